"""Claims that fail only where a random draw would not look, and claims that examples do not test."""

import pytest
from support.deciding import answer

from drverify.claims.building import build_case
from drverify.derive.quantities import quantity
from drverify.evidence import Effort
from drverify.falsify.engine import decide

SOFT = {"f": "l1(1)", "g": "zero(1)"}
TIGHT = "(k/(k + 1))^k/(k + 1)"
"""The worst residual of a firmly nonexpansive map, by Gu and Yang."""


def finding(claim, seed=0, **entries):
    return decide(build_case("case", claim=[claim], **entries), Effort(seed, examples=30), quantity)


@pytest.mark.parametrize(
    ("claim", "let", "values"),
    [
        ("t != pi", {}, {"pi"}),
        ("3*t + 1 != exp(1)", {}, {"-1/3 + exp(1)/3"}),
        ("exp(t) != 3", {}, {"log(3)"}),
        ("t^2 != 7", {}, {"sqrt(7)", "-sqrt(7)"}),
        ("abs(17*t - 113) > 0", {}, {"113/17"}),
        ("steps > 0", SOFT | {"start": "[exp(t/10^12) - 2]"}, {"1000000000000*log(2)"}),
        ("sin(2*t) < 1", {}, {"pi/4"}),
        ("steps > 0", SOFT | {"start": "[t^2 - 3]"}, {"sqrt(3)", "-sqrt(3)"}),
        ("steps > 0", SOFT | {"f": "shift(l1(1), [5])", "start": "[t^2 - 1]"}, {"sqrt(6)", "-sqrt(6)"}),
    ],
)
def test_constants_and_roots_are_tried(claim, let, values):
    assert finding(claim, parameters=["t"], let=let).counterexample.values["t"] in values


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("bound", [2, 5, 7])
def test_equal_entries_are_tried_up_to_length_eight(bound, seed):
    found = finding(f"sum(w) <= {bound}.99*max(abs(w))", seed, vectors=["w"])
    assert found.verdict == "refuted" and found.counterexample.values["w"].count(",") >= bound


@pytest.mark.parametrize(
    ("claim", "entries"),
    [
        ("w[1] != pi", {"vectors": ["w[3]"]}),
        ("norm(w - [1, pi, 3]) > 0", {"vectors": ["w"]}),
        ("abs(s - pi) + abs(t - sqrt(2)) > 0", {"parameters": ["s", "t"]}),
        ("(t + 1)/(t - 5) != 13/11", {"parameters": ["t"]}),
        ("sum(w) <= 2.7", {"vectors": ["w"], "assume": ["norm(w) <= 1"]}),
        ("k != 3", {"let": {"k": "any_integer(0, 100000)"}}),
        ("k != 777", {"let": {"k": "any_integer(0, 100000)"}}),
        ("k^2 != 1369", {"let": {"k": "any_integer(0, 100000)"}}),
        ("t^3 != pi", {"parameters": ["t"]}),
        ("2^t != 5", {"parameters": ["t"]}),
        ("sin(t) != 0", {"parameters": ["t"], "assume": ["t > 10"]}),
        ("norm(w) != pi", {"vectors": ["w"]}),
        ("sum(w - u) <= 5*max(abs(w - u))", {"vectors": ["u", "w"]}),
        ("sum(w) <= 7*max(w)", {"vectors": ["w"], "assume": ["min(w) > 2"]}),
        ("norm(w) == 1 implies sum(w) <= 2.7", {"vectors": ["w"]}),
        ("x in C implies x in 2*C", {"vectors": ["x"], "let": {"C": "convex_set()"}}),
        ("norm(p) > 0", {"parameters": ["s", "t"], "let": {"p": "[s^2 - 2, t^2 - 3]"}}),
    ],
)
def test_a_claim_that_fails_on_a_thin_set_is_refuted(claim, entries):
    assert finding(claim, **entries).verdict == "refuted"


@pytest.mark.parametrize(
    ("f", "start", "least"),
    [("l1(1)", "[t*sqrt(2)]", "100"), ("l1(1) + quadratic([[1/2]], [0])", "[t]", "10^20")],
)
def test_a_far_or_irrational_start_that_lands_exactly_is_found(f, start, least):
    let = SOFT | {"f": f, "start": start, "alpha": "3/4"}
    assert finding("rate > 0", parameters=["t"], assume=[f"t > {least}"], let=let).verdict == "refuted"


def test_the_lengths_are_named():
    found = finding("sum(w) <= 8*max(abs(w))", vectors=["w"])
    assert (found.verdict, found.examples) == ("tested", 30)
    assert "lengths tried: 1, 2, 3, 4, 5, 6, 7, 8" in found.reason
    assert finding("w == w", vectors=["w"], assume=["dim(w) <= 2"]).reason.endswith("lengths tried: 1, 2")
    assert "lengths" not in finding("w == w", vectors=["w[2]"]).reason


@pytest.mark.parametrize(
    ("claim", "remark"),
    [
        ("t^2 < 0 implies t == 5", "`t^2 < 0` never varied: it was false"),
        ("t > 1 implies exp(t) > 0", "`exp(t) > 0` never varied: it was true"),
        ("(t^2 >= 0) == (abs(t) >= 0)", "abs(t) >= 0"),
        ("all(t^2 + k < 0 implies t > k for k in range(3))", "`t^2 + k < 0` never varied"),
        ("t > 1 implies t > 0", None),
        ("(t > 0) == (t^3 > 0)", None),
    ],
)
def test_a_side_that_never_varied_is_named(claim, remark):
    found = finding(claim, parameters=["t"])
    assert found.verdict == "tested"
    assert remark in found.reason if remark else "never varied" not in found.reason


@pytest.mark.parametrize(
    ("claim", "is_vacuous"),
    [
        ("abs(x[k]) > abs(x[0]) implies k > 5", True),
        ("all(abs(x[j]) > abs(x[0]) implies j > 5 for j in naturals) and k >= 0", True),
        ("abs(x[k]) < abs(x[0]) implies k > 0", False),
    ],
)
def test_a_side_that_never_varied_along_a_sequence_is_named(claim, is_vacuous):
    found = finding(claim, parameters=["t"], integers=["k"], sequences=["x[0] = t", "x[k+1] = x[k]/2"])
    assert (found.verdict, "never varied" in found.reason) == ("tested", is_vacuous)


@pytest.mark.parametrize(
    "claim",
    [
        "meets_interior(A, A)",
        "A != A - A + point(c) or A == point(c) or meets_interior(A, A)",
        "meets_interior(A, A) and meets_interior(B, B) implies meets_interior(A, B)",
    ],
)
def test_generated_polyhedra_are_sometimes_flat_affine_or_only_touching(claim):
    let = {"A": "any_polyhedron(through=c)", "B": "any_polyhedron(through=c)"}
    case = build_case("case", claim=[claim], let=let, vectors=["c[2]"])
    assert decide(case, Effort(examples=60), quantity).verdict == "refuted"


@pytest.mark.parametrize(
    ("greatest", "bound", "verdict"),
    [
        (2, TIGHT, "proved"),
        (2, f"{TIGHT} - 10^-3*(k - 1)", "refuted"),
        (7, "1", "proved"),
        (21, "1", "tested"),
    ],
)
def test_small_integers_go_to_the_prover(greatest, bound, verdict):
    let = {"f": "monotone()", "g": "monotone()", "k": f"any_integer(1, {greatest})"}
    claim = f"norm(T(w, k + 1) - T(w, k))^2 <= ({bound})*norm(w - z)^2"
    found = answer(claim, let=let, vectors=("w", "z"), assume=("T(z) == z",)).finding
    assert found.verdict == verdict
    assert "k = 2" in found.reason
    assert verdict != "proved" or len(found.certificates) == greatest
