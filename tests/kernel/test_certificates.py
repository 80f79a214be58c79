"""The kernel accepts saved certificates, and rejects each way of altering them."""

import json
import random
import subprocess
import sys
from pathlib import Path

import pytest
from support.proving import changed, mutated, places

from drverify.kernel.checker import check
from drverify.kernel.reading import Rejected, Unreadable, load, loads

FIXTURES = Path(__file__).parent.parent / "fixtures"
PROOF = load(FIXTURES / "certificate-format-1.json")
COUNTEREXAMPLE = load(FIXTURES / "counterexample-format-1.json")


def paths(document, key):
    return [path for path in places(document) if path[-1] == key]


def test_format_1_is_still_read():
    lines = check(PROOF)
    assert lines[0] == "Proved:"
    assert "  for every f in convex(strong=sigma, smooth=beta)" in lines
    assert f"  claim {PROOF['statement']['claim']}" in lines
    assert check(COUNTEREXAMPLE)[0] == "Refuted:"


def test_every_weight_matters():
    assert len(paths(PROOF, "weight")) > 10
    for path in paths(PROOF, "weight"):
        with pytest.raises(Rejected, match="add up to zero"):
            check(changed(PROOF, path, lambda weight: f"({weight})*(1 + 1/10^30)"))


def test_every_case_matters():
    for path in paths(PROOF, "proofs"):
        with pytest.raises(Rejected, match="need a proof"):
            check(changed(PROOF, path, lambda cases: cases[1:]))
        with pytest.raises(Rejected, match="without a contradiction"):
            check(changed(PROOF, path, lambda cases: [[] for _ in cases]))


@pytest.mark.parametrize(
    ("path", "change"),
    [
        (("claim",), lambda claim: claim + " - 1/10^30"),
        (("claim",), lambda claim: claim + " + 1/10^30"),
        (("claim",), lambda claim: claim.replace("==", "<")),
        (("claim",), lambda claim: claim.replace("contraction", "error_bound")),
        (("members", "f"), lambda _: "monotone(strong=sigma, lipschitz=beta)"),
        (("members", "f"), lambda _: "convex(smooth=beta)"),
        (("members", "f"), lambda _: "convex(strong=sigma, smooth=2*beta)"),
        (("members", "g"), lambda _: "convex(strong=1)"),
        (("let", "alpha"), lambda _: "1/2"),
        (("assume",), lambda _: None),
        (("assume",), lambda assume: [*assume, "sigma > beta"]),
    ],
)
def test_an_altered_statement_is_rejected(path, change):
    with pytest.raises(Rejected):
        check(changed(PROOF, ("statement", *path), change))


@pytest.mark.parametrize(
    ("path", "change"),
    [
        (("statement", "members", "f"), lambda _: "monotone(lipschitz=99/100)"),
        (("statement", "members", "f"), lambda _: "convex(smooth=1)"),
        (("statement", "claim"), lambda claim: claim.replace(">=", "<=")),
        (("example", "points", "f"), lambda points: points[1:]),
        (("example", "values", "w"), lambda _: COUNTEREXAMPLE["example"]["values"]["z"]),
        (("kind",), lambda _: "proof"),
    ],
)
def test_an_altered_counterexample_is_not_accepted(path, change):
    with pytest.raises((Rejected, Unreadable)):
        check(changed(COUNTEREXAMPLE, path, change))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("7" * 1_000_000, "limit"),
        ("7" * 30_000, "digits"),
        ("((9^400)^400)^400", "limit"),
        ("9^9^9^9", "limit|range"),
        ("(" * 50_000 + "1" + ")" * 50_000, "nested"),
        ("(sigma + beta + gamma + 1)^400", "limit"),
        ("1 +", "unexpected"),
        ("__import__('os')", "unexpected"),
    ],
    ids=lambda text: text[:20],
)
def test_an_oversized_or_malformed_entry_is_refused(text, message):
    with pytest.raises((Unreadable, Rejected), match=message):
        check(changed(PROOF, paths(PROOF, "weight")[0], lambda _: text))


@pytest.mark.parametrize(
    "data",
    [b"", b"[]", b"\xff", b'{"format": 1, "format": 1}', b"[" * 10**6, b'{"format": ' + b"1" * 10**6 + b"}"],
    ids=len,
)
def test_a_damaged_file_is_unreadable(data):
    with pytest.raises(Unreadable):
        check(loads(data))


def test_a_newer_format_is_refused_by_name():
    with pytest.raises(Unreadable, match="format 2"):
        check(PROOF | {"format": 2})


@pytest.mark.parametrize("document", [PROOF, COUNTEREXAMPLE], ids=["proof", "counterexample"])
def test_random_damage_gives_a_clear_answer(document):
    chance, refused = random.Random(1), 0
    for _ in range(90):
        try:
            check(json.loads(json.dumps(mutated(document, chance))))
        except (Rejected, Unreadable):
            refused += 1
    assert refused > 60


def test_checking_loads_no_solver():
    script = (
        "import sys; from drverify.kernel import checker, reading;"
        f"checker.check(reading.load({str(FIXTURES / 'certificate-format-1.json')!r}));"
        "print([m for m in ('numpy', 'scipy', 'sympy', 'clarabel', 'drverify.prove') if m in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"
