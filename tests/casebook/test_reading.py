from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.commands import FORMAT_1, casebook

from drverify.casebook.collecting import collect
from drverify.casebook.reading import read_casebook
from drverify.casebook.syntax import parse_toml
from drverify.errors import InputError

CASE = 'format = 1\n[[case]]\nid = "a"\n'


def read(tmp_path, text):
    path = tmp_path / "book.toml"
    path.write_text(text, encoding="utf-8")
    return read_casebook(path, "book")


def test_bare_numbers_are_exact(tmp_path):
    (entry,) = read(tmp_path, CASE + "let.gamma = 3.1000000000000000000001\nlet.M = [[1, 0.1], ['1/3', 2]]")
    assert entry.let == {"gamma": Decimal("3.1000000000000000000001"), "M": [[1, Decimal("0.1")], ["1/3", 2]]}


def test_one_text_stands_for_a_list_of_it(tmp_path):
    (entry,) = read(tmp_path, CASE + 'parameters = "t"\nassume = "t > 0"\nclaim = "t >= 0"')
    assert (entry.parameters, entry.assume, entry.claim) == (("t",), ("t > 0",), ("t >= 0",))


def test_the_default_expectation_depends_on_there_being_a_claim(tmp_path):
    entries = read(tmp_path, CASE + 'claim = "1 < 2"\n[[case]]\nid = "b"\nnote = "Not a claim."')
    assert [entry.expect for entry in entries] == ["tested", "unknown"]


def test_greek_keys_and_pasted_signs_need_no_quotes(tmp_path):
    (entry,) = read(
        tmp_path, CASE + "let.γ\u00a0= −1.5  # it's α = 2\nnote = '''\nγ = −1'''\ntitle = \"β = \\\"−\""
    )
    assert entry.let == {"γ": Decimal("-1.5")}
    assert (entry.note, entry.title) == ("γ = −1", 'β = "−')


MISTAKES = {
    "": r"`format` is missing.*format = 1",
    "format = 2\nnovelty = 1": r"format 2 is newer",
    'format = "1"': r"`format` must be a whole number, not text",
    "format = true": r"`format` must be a whole number",
    "format = 0": r"no such `format`",
    "format = 1": r"no cases",
    "format = 1\ntitel = 'x'": r"unknown key `titel`. Did you mean `title`",
    "format = 1\nclaim = 'x'": r"`claim` is a key of a case",
    "format = 1\n[case]\nid = 'a'": r"\[\[case\]\], in double brackets",
    "format = 1\n[[case]]\nclaim = '1 < 2'": r":2: case `#1`: `id` is missing",
    "format = 1\n[[case]]\nid = 7": r"`id` must be text",
    CASE + "clam = 'x'": r":2: case `a`: unknown key `clam`. Did you mean `claim`",
    CASE + "gamma = 2": r"Did you mean `let.gamma`",
    CASE + "paper = 'x'": r"top of the file",
    CASE + "[[case]]\nid = 'a'": r":4: case `a`: duplicate `id`",
    CASE + "expect = 'proven'": r"Did you mean `proved`",
    CASE + "claim = true": r"`claim` must be text",
    CASE + "claim = []": r"`claim` is an empty list",
    CASE + "let = 'f'": r"`let` must be a table",
    CASE + "let.f.g = 1": r"`let.f` must be an expression.*not a table",
    CASE + "let.f = [1979-05-27]": r"`let.f` must be an expression.*not a date",
    CASE + "examples = 0": r"`examples` must be a whole number from 1",
    CASE + "proof = 'obvious'": r"`proof` must be a list of tables",
    CASE + "corrects = 'bb'\n[[case]]\nid = 'bbb'": r"`corrects` names `bb`.*Did you mean `bbb`",
    CASE + "corrects = 'a'": r"no other case",
    CASE + "let.gamma = 3,1": r":4: not valid TOML.*decimal with a point",
    CASE + "let.f = l1(2)": r"in quotes",
    CASE + "claim = “1 < 2”": r"straight quotes",
    CASE + "id = 'b'\n": r"given twice",
    CASE + 'note = "\\gamma"': r"single quotes",
    CASE + "claim = ['x'": r"left open",
    CASE + "let.x = " + "[" * 20 + "]" * 20: r"nested deeper",
    CASE + "let.x = " + "[" * 5000 + "]" * 5000: r"nested (too deeply|deeper)",
    CASE + "let.x = " + "9" * 5000: r"too many digits",
    CASE + "let.x = 1e" + "9" * 30: r"too large an exponent",
    CASE + "a." * 100_000 + "a = 1": r"dotted parts",
}


@pytest.mark.parametrize("text", MISTAKES, ids=MISTAKES.values())
def test_a_mistake_is_named_with_its_file(tmp_path, text):
    with pytest.raises(InputError, match=rf"book\.toml.*{MISTAKES[text]}"):
        read(tmp_path, text)


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(st.integers(0, 1100), st.integers(0, 12), st.text("[]{}=.,\"'\\\n #1eγ−", max_size=4))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, start, length, insertion):
    text = FORMAT_1.read_text(encoding="utf-8")
    try:
        entries = read(tmp_path_factory.getbasetemp(), text[:start] + insertion + text[start + length :])
    except InputError as error:
        assert "book.toml" in str(error)
    else:
        assert all(isinstance(claim, str) for entry in entries for claim in entry.claim)


def test_tolerance_changes_no_valid_document():
    text = 'a = """γ = "−" ""\\"""""\n"δ" = \'ε = −\'\nb = [\'\'\'\'ζ = 1\'\'\'\'\', "#−"]'
    assert parse_toml(text, "") == {"a": 'γ = "−" """"', "δ": "ε = −", "b": ["'ζ = 1''", "#−"]}


def names(*paths, only=()):
    return [f"{entry.casebook.name}:{entry.id}" for entry in collect(paths, only)]


@pytest.fixture
def shelf(tmp_path):
    for name in ("one/rates", "two/rates", "a b", ".hidden/rates"):
        casebook(tmp_path / f"{name}.toml", 'id = "first"', 'id = "second"')
    (tmp_path / "pyproject.toml").write_text("[project]")
    return tmp_path


def test_a_casebook_is_named_by_its_path_below_the_folder(shelf):
    assert names(shelf, only=["first"]) == ["a b:first", "one/rates:first", "two/rates:first"]
    assert names(shelf / "one" / "rates.toml") == ["rates:first", "rates:second"]


def test_files_of_one_name_are_told_apart_and_none_is_read_twice(shelf):
    found = names(shelf / "one", shelf / "two", shelf / "one" / "rates.toml", only=["first"])
    assert found == ["one/rates:first", "two/rates:first"]


def test_only_may_name_the_casebook(shelf):
    assert names(shelf, only=["two/rates/second"]) == ["two/rates:second"]
    with pytest.raises(InputError, match=r"`secnod`\. Did you mean `second`"):
        names(shelf, only=["first", "secnod"])


def test_a_path_with_no_casebook_is_refused(shelf):
    (shelf / "empty").mkdir()
    with pytest.raises(InputError, match="has no casebooks"):
        names(shelf / "empty")
    with pytest.raises(InputError, match=r"no such file or folder. Did you mean `a b\.toml`"):
        names(shelf / "a b.tml")
