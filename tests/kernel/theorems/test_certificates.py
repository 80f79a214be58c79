"""Certificates of theorems, altered."""

import copy
import json
import random
from contextlib import suppress
from pathlib import Path

import pytest
from flint import fmpq
from support.proving import changed, mutated
from support.theorems import finding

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


@pytest.mark.parametrize(
    ("claim", "assume", "rule"),
    [
        ("converges(a) implies lim(a) >= 1", ["all(a[j] > 1 for j in naturals)"], "conclude"),
        ("sum(a[j]^2 for j in naturals) < inf", ["rate(a[j]^2 for j in naturals) <= 1/2"], "root"),
        (
            "lim((j + 1)*a[j] for j in naturals) == 0",
            ["all(0 <= a[j+1] <= a[j] for j in naturals)", "sum(a[j] for j in naturals) < inf"],
            "thin",
        ),
        (
            "lim(a) == 0",
            ["lim(b) == 0", "all(0 <= a[j] and a[j+1] <= a[j]/2 + b[j] for j in naturals)"],
            "average",
        ),
    ],
)
def test_a_proof_needs_its_last_rule_and_its_first_assumption(claim, assume, rule):
    (document,) = finding(claim, parameters="a[] b[]", assume=assume).certificates
    position = [step["rule"] for step in document["proof"]].index(rule)
    with pytest.raises(FAILURES):
        check(changed(document, ("proof", position), lambda _: None))
    with pytest.raises(FAILURES):
        check(changed(document, ("statement", "assume", 0), lambda _: "0 == 0"))


def test_a_proof_may_not_end_under_a_supposition():
    (document,) = finding("converges(a) implies converges(a)", parameters="a[]").certificates
    step = next(step for step in document["proof"] if step["rule"] == "suppose")
    statement = document["statement"] | {"claim": step["statement"]}
    with pytest.raises(Rejected, match="under a supposition"):
        check(
            document
            | {"statement": statement, "proof": document["proof"][: document["proof"].index(step) + 1]}
        )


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
