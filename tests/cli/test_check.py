import json
import os
import shutil

import pytest
from support.commands import FORMAT_1, casebook, cases, drverify, modules_loaded

TRUE = 'id = "true"\nclaim = "1/3 < 0.34"'
FALSE = 'id = "false"\nparameters = ["t"]\nclaim = "t + 1 <= t"'
HEAVY = {"numpy", "scipy", "sympy", "mpmath", "matplotlib", "hypothesis", "clarabel", "highspy", "z3", "rich"}


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    out = tmp_path_factory.mktemp("check") / "my report"
    return drverify("check", FORMAT_1, "--json", "--out", out, "--jobs", 1), out


def test_the_json_document_is_also_saved(checked):
    done, out = checked
    assert done.returncode == 0, done.stdout
    document = json.loads(done.stdout)
    assert document == json.loads((out / "results.json").read_text())
    assert document["format"] == 1
    expected = {
        "casebook": "format-1",
        "source": "Example 1(ii)",
        "verdict": "refuted",
        "expected": "refuted",
    }
    assert expected.items() <= cases(done)["halves"].items()
    assert set(cases(done)["halves"]["counterexample"]["values"]) == {"w"}


def test_the_report_has_mathematics_and_pictures(checked):
    page = (checked[1] / "index.html").read_text(encoding="utf-8")
    assert "<math>" in page
    assert "<svg" in page
    assert "internal error" not in page
    assert "Not drawn" not in page


def test_recheck_accepts_the_report_with_the_kernel_alone(checked):
    done = drverify("recheck", checked[1])
    assert done.returncode == 0
    assert cases(checked[0])["nonexpansive"]["certificates"][0].rpartition("/")[2] in done.stdout
    assert modules_loaded("recheck", checked[1]).isdisjoint(HEAVY)


def test_recheck_tells_a_missing_certificate_from_an_unreadable_one(checked, tmp_path):
    out = shutil.copytree(checked[1], tmp_path / "copy")
    certificate = out / cases(checked[0])["nonexpansive"]["certificates"][0]
    certificate.write_text("{")
    assert drverify("recheck", out).returncode == 2
    certificate.unlink()
    done = drverify("recheck", out)
    assert (done.returncode, "missing" in done.stdout) == (1, True)


def test_recheck_refuses_a_folder_with_nothing_to_check(tmp_path):
    assert drverify("recheck", tmp_path).returncode == 2


def test_a_surprise_is_status_1_and_shows_both_sides(tmp_path):
    book = casebook(tmp_path / "book.toml", TRUE, FALSE, top='title = "γ"')
    done = drverify("check", book, "--jobs", 1, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 1
    for phrase in ("proved   true", "EXPECTED tested", "left side:", "right side:", "1 proved, 1 refuted"):
        assert phrase in done.stdout


def test_a_slip_is_status_2_and_leaves_the_earlier_report(checked, tmp_path):
    before = (checked[1] / "results.json").read_text()
    book = casebook(tmp_path / "book.toml", TRUE, 'id = "slip"\nclaim = "sqtr(4) == 2"')
    done = drverify("check", book, "--out", checked[1], "--json")
    assert (done.returncode, done.stdout) == (2, "")
    for phrase in ("book.toml:6", "`slip`", "sqtr", "sqrt"):
        assert phrase in done.stderr
    assert (checked[1] / "results.json").read_text() == before


def test_a_late_mistake_is_status_2_and_keeps_the_other_results(tmp_path):
    bad = 'id = "bad"\nlet.f = "box([2], [1])"\nclaim = "prox(f, [0]) == [0]"'
    done = drverify("check", casebook(tmp_path / "book.toml", bad, TRUE), "--json", "--jobs", 1)
    assert (done.returncode, cases(done)["true"]["verdict"]) == (2, "proved")
    assert "case `bad`" in done.stderr


def test_a_file_from_windows_with_pasted_signs_gives_the_clean_result(tmp_path):
    text = (
        'format = 1\r\n[[case]]\r\nid = "a"\r\nlet.γ = 3\r\nclaim = "2·gamma² − 1 ≥ 17"\r\nexpect = "proved"'
    )
    (tmp_path / "my book.toml").write_bytes(text.encode("utf-16"))
    assert drverify("check", tmp_path).returncode == 0


@pytest.mark.parametrize(
    "flags",
    [
        ["--jobs", 0],
        ["--timeout", "nan"],
        ["--examples", "x"],
        ["--only", "nothing"],
        ["--out", FORMAT_1],
        ["-x"],
    ],
)
def test_a_bad_flag_is_status_2(flags):
    done = drverify("check", FORMAT_1, *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert "error" in done.stderr.lower()


def test_help_loads_nothing_heavy():
    assert modules_loaded("--help").isdisjoint(HEAVY | {"flint", "jinja2"})


def test_version():
    done = drverify("--version")
    assert (done.returncode, done.stdout.split()[0]) == (0, "drverify")
