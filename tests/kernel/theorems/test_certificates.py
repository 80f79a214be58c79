"""Certificates of theorems, altered."""

import copy
import json
import random
from contextlib import suppress
from pathlib import Path

import pytest
from flint import fmpq
from support.proving import changed, mutated

from drverify.kernel.formats import check
from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.syntax import parse
from drverify.kernel.theorems.trees import spell

SAVED = json.loads((Path(__file__).parents[2] / "fixtures" / "theorem-format-2.json").read_text())
FAILURES = (Rejected, Unreadable)


def test_a_saved_certificate_is_accepted():
    assert "  assume z in fix" in check(SAVED)


@pytest.mark.parametrize("position", range(len(SAVED["proof"])))
def test_no_step_can_be_left_out(position):
    with pytest.raises(FAILURES):
        check(changed(SAVED, ("proof", position), lambda _: None))


@pytest.mark.parametrize(
    ("path", "new"),
    [
        (("assume",), []),
        (("claim",), "lim(j, w(j)) == z"),
        (("sequences", "w", "rule"), "2*T(w(n)) - w(n)"),
        (("sequences", "w", "rule"), "T(w(n + 1))"),
        (("members", "f"), "nothing()"),
    ],
)
def test_the_proof_is_of_its_own_statement(path, new):
    with pytest.raises(FAILURES):
        check(changed(SAVED, ("statement", *path), lambda _: new))


def test_an_unknown_key_or_format_is_refused():
    document = copy.deepcopy(SAVED)
    document["statement"]["assumptions"] = ["z == 0"]
    with pytest.raises(Unreadable, match="assumptions"):
        check(document)
    for version in (1, 3):
        with pytest.raises(Unreadable):
            check(SAVED | {"format": version})


def test_a_damaged_certificate_is_never_a_crash():
    chance, accepted = random.Random(0), 0
    for _ in range(120):
        with suppress(*FAILURES):
            accepted += bool(check(mutated(SAVED, chance)))
    assert accepted < 60


def test_a_spelt_tree_has_the_same_value():
    def grown(depth):
        head = chance.choice(["+", "-", "*", "/", "^"]) if depth else "number"
        if head == "number":
            return ("number", fmpq(chance.choice([-3, -1, 2, 5]), chance.randint(1, 2)))
        if head == "^":
            return (head, grown(depth - 1), ("number", fmpq(chance.choice([-1, 2, 3]))))
        return (head, *(grown(chance.randrange(depth)) for _ in range(1 if head == "-" else 2)))

    def value(tree):
        if tree[0] == "number":
            return tree[1]
        a, *rest = map(value, tree[1:])
        b = rest[0] if rest else None
        ways = {"+": lambda: sum(rest, a), "-": lambda: -a, "*": lambda: a * b, "/": lambda: a / b}
        return ways.get(tree[0], lambda: a ** int(b))()

    chance = random.Random(1)
    for tree in (grown(4) for _ in range(500)):
        with suppress(ZeroDivisionError):
            assert value(tree) == value(parse(spell(tree)))
