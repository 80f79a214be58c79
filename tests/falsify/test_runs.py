"""Claims about sequences and maps, put to the falsifier alone. Each true claim has a false twin."""

import re

import pytest

import drverify
from drverify.casebook import engines
from drverify.claims.building import build_case
from drverify.claims.evaluator import Evaluator
from drverify.claims.named_runs import with_runs_as_sequences
from drverify.claims.small_indices import short_cycles
from drverify.claims.unrolling import plainest
from drverify.evidence import Effort


def decide(claim, examples=25, **keys):
    case = plainest(build_case("case", claim=claim, **keys))
    return engines.falsifier().decide(case, Effort(examples=examples))


HALVING = {"sequences": ["a[0] = 3", "a[k+1] = a[k]/2 + 1"], "integers": ["k"]}
FIBONACCI = {"sequences": ["F[0] = 0", "F[1] = 1", "F[k] = F[k-1] + F[k-2]"], "integers": ["k"]}
CLIPPED = {"sequences": ["a[0] = 90", "a[k+1] = max(a[k] - 1, a[k]/2, 0) - min(a[k], 0)"], "integers": ["k"]}
TURNING = {"sequences": ["x[0] = [1, 0]", "x[k+1] = [[3/5, -4/5], [4/5, 3/5]] @ x[k]"], "integers": ["k"]}
APART = {"let": {"f": "ball([0], 1)", "g": "box([3], [4])"}, "sequences": ["w[0] = 7", "w[k+1] = T(w[k])"]}
MEANS = {
    "sequences": ["s[k] = (-1)^k", "m[k] = sum(s[j] for j in range(k + 1))/(k + 1)"],
    "integers": ["k"],
}

CONCRETE = [
    (HALVING, "a[k] == 2 + 2^-k", "a[k] >= 2 + 10^-30"),
    (HALVING, "lim(a) == 2", "lim(a) > 2"),
    (HALVING, "sum(a[j] - 2 for j in naturals) == 2", "sum(a) < inf"),
    (HALVING, "rate(a[j] - 2 for j in naturals) == 1/2", "rate(a[j] - 2 for j in naturals) < 1/2"),
    (HALVING, "eventually(a[j] < 2.001 for j in naturals)", "eventually(a[j] == 2 for j in naturals)"),
    (HALVING, "any(a[j] < 2 + 10^-9 for j in naturals)", "any(a[j] == 2 for j in naturals)"),
    (FIBONACCI, "F[k+1]^2 - F[k]*F[k+2] == (-1)^k", "F[k] <= 1000*1.61^k"),
    (FIBONACCI, "rate(F) == (1 + sqrt(5))/2", "lim(F) == 1"),
    (CLIPPED, "lim(a) == 0", "a[k+1] == a[k] - 1"),
    (CLIPPED, "rate(a) == 1/2", "eventually(a[j] <= 0 for j in naturals)"),
    (TURNING, "norm(x[k]) == 1", "converges(x)"),
    (TURNING, "not eventually(x[j][0] >= 0 for j in naturals)", "x[k][0] > -0.999"),
    (APART, "lim(w[j+1] - w[j] for j in naturals) == 2", "converges(w)"),
    (MEANS, "lim(m) == 0 and not converges(s)", "eventually(m[j] > 0 for j in naturals)"),
    (MEANS, "0 <= m[k] <= 1/(k + 1)", "sum(m) < inf"),
    ({}, "sum(1/(j + 1)^2 for j in naturals) < inf", "sum(1/(j + 1)^2 for j in naturals) <= 3/2"),
    ({}, "sum(1/sqrt(j + 1) for j in naturals) == inf", "sum(1/(j + 1) for j in naturals) < inf"),
    (
        {},
        "lim((2*j + (-1)^j)/(j + 1) for j in naturals) == 2",
        "converges(j*(-1)^j/(j + 1) for j in naturals)",
    ),
    ({"integers": ["k"], "assume": "k >= 5"}, "2^k > k^2", "2^k > k^3"),
    ({}, "quadratic(diag([1, 3])) in convex(1, 3)", "linear([[1, 1], [-1, 1]]) in monotone(cocoercive=0.51)"),
]


@pytest.mark.parametrize(("keys", "true", "false"), CONCRETE)
def test_a_concrete_run_is_decided_exactly(keys, true, false):
    assert decide(true, **keys).verdict == "proved"
    assert decide(false, **keys).verdict == "refuted"


@pytest.mark.parametrize(
    ("claim", "sequences"),
    [
        ("a[k] == 1", ["a[0] = 1", "a[k+1] = where(k == 9000, 2, a[k])"]),
        ("lim(a) == 1", ["a[0] = 1", "a[k+1] = where(k == 9000, 2, a[k])"]),
        ("lim(a) == 0", ["a[0] = 0", "a[k+1] = a[k] + max(0, 1.001^k - 10^6)"]),
        ("converges(a)", ["a[0] = 1", "a[k+1] = a[k] + 1/((k + 2)*log(k + 2))"]),
        ("k^2 < 10^12", []),
        ("sum((-1)^j/(j + 1) for j in naturals) == inf", []),
        ("all(j <= k + 5000 for j in naturals)", []),
    ],
)
def test_what_goes_wrong_only_late_is_not_proved(claim, sequences):
    assert decide(claim, sequences=sequences, integers=["k"]).verdict != "proved"


def test_a_run_that_only_looks_divergent_refutes_nothing():
    sequences = ["a[0] = 0", "a[k+1] = min(a[k] + 1, 10^6)"]
    assert decide("converges(a)", sequences=sequences).verdict != "refuted"


def test_the_least_failing_integers_are_given():
    assert decide("2^k <= k^4 + 1", integers=["k"]).counterexample.values == {"k": "17"}
    assert decide("m*n != 6", integers=["m", "n"]).counterexample.values == {"m": "1", "n": "6"}


def test_a_rule_may_read_an_integer():
    keys = {"integers": ["N"], "assume": "N >= 1", "sequences": ["a[0] = 1", "a[k+1] = a[k]*(1 + 1/N)"]}
    assert decide("a[N] < 3", **keys).verdict == "tested"
    assert decide("a[N] < 5/2", **keys).counterexample.values == {"N": "6"}


GRADIENT = {
    "vectors": ["p"],
    "let": {"h": "convex(strong=1, smooth=3)"},
    "sequences": ["x[k+1] = x[k] - gradient(h, x[k])/2"],
    "assume": "gradient(h, p) == 0",
}
ERRORS = {
    "vectors": ["p", "e[]"],
    "let": {"N": "nonexpansive()"},
    "sequences": ["x[k+1] = (x[k] + N(x[k]))/2 + e[k]"],
}
ADMM = {
    "vectors": ["x[]", "y[]"],
    "let": {"A": "linear_map()", "f": "convex(strong=1)", "g": "convex(strong=1)"},
    "sequences": ["r[k] = A @ x[k] - y[k]", "u[k+1] = u[k] + r[k+1]"],
    "assume": [
        "all(-(A.T @ (u[j] + A @ x[j+1] - y[j])) in subgradient(f, x[j+1]) for j in naturals)",
        "all(u[j+1] in subgradient(g, y[j+1]) for j in naturals)",
    ],
}


def summable(power):
    return ERRORS | {"assume": ["N(p) == p", f"sum(norm(e[j])^{power} for j in naturals) < inf"]}


def sides(member):
    return {"vectors": ["x", "u"], "let": {"A": member}}


CLASSES = [
    (
        GRADIENT,
        "rate(norm(x[j] - p) for j in naturals) <= 1/2",
        GRADIENT,
        "rate(norm(x[j] - p) for j in naturals) < 1/2",
    ),
    (GRADIENT, "lim(x) == p", GRADIENT, "eventually(x[j] == p for j in naturals)"),
    (summable(1), "converges(x)", summable(2), "converges(x)"),
    (
        ADMM,
        "sum(norm(x[j+1] - x[j])^2 for j in naturals) < inf",
        ADMM,
        "eventually(r[j] == 0 for j in naturals)",
    ),
    (
        {"parameters": ["a[]"], "assume": "all(0 <= a[j+1] <= a[j] for j in naturals)"},
        "converges(a)",
        {"parameters": ["a[]"], "assume": "lim(a[j+1] - a[j] for j in naturals) == 0"},
        "converges(a)",
    ),
    (
        sides("linear_map(injective=1)"),
        "norm(A @ x) >= norm(x)",
        sides("linear_map(injective=1)"),
        "norm(A.T @ u) >= norm(u)",
    ),
    (
        sides("linear_map(norm=2)"),
        "norm(A.T @ u) <= 2*norm(u)",
        sides("linear_map(surjective=1)"),
        "A @ x != 0 or x == 0 or rank(A) == 0",
    ),
    (
        {"vectors": ["x"], "let": {"Q": "symmetric_map(1, 2)"}},
        "norm(prox(quadratic(Q, 0), x)) <= norm(x)/2",
        {"vectors": ["x"], "let": {"Q": "symmetric_map()", "R": "symmetric_map()"}},
        "Q @ (R @ x) == R @ (Q @ x)",
    ),
    (
        {"vectors": ["x", "y"], "let": {"N": "nonexpansive(2)"}},
        "norm(N(x) - N(y)) <= 2*norm(x - y)",
        {"vectors": ["x", "y"], "let": {"N": "nonexpansive()"}},
        "dot(N(x) - N(y), x - y) >= 0",
    ),
]


@pytest.mark.parametrize(("keys", "true", "other", "false"), CLASSES)
def test_a_claim_about_classes_is_tested_and_its_twin_refuted(keys, true, other, false):
    assert decide(true, 12, **keys).verdict == "tested"
    assert decide(false, 100, **other).verdict == "refuted"


def test_the_reason_says_how_far_a_run_was_followed():
    finding = decide("a[k] > 0", integers=["k"], sequences=["a[0] = 1", "a[k+1] = a[k]/(k + 1)"])
    assert finding.verdict == "tested"
    assert int(re.search(r"up to k = (\d+)", finding.reason)[1]) > 100


def test_a_slow_member_breaks_a_bound_far_out():
    keys = GRADIENT | {"let": {"h": "convex(smooth=2)"}, "integers": ["k"]}
    finding = decide("k^2*(h(x[k]) - h(p)) <= 50*norm(x[0] - p)^2", **keys)
    assert finding.verdict == "refuted"
    assert int(finding.counterexample.values["k"]) > 200


def test_a_limit_is_refuted_by_a_cycle_that_no_quadratic_has():
    """Lessard, Recht and Packard: the heavy ball with Polyak's tuning has a run of period 3."""
    result = drverify.check_claim(
        "converges(x)",
        let={"h": "convex(strong=1, smooth=25)"},
        sequences="x[k+1] = x[k] - gradient(h, x[k])/9 + 4/9*(x[k] - x[k-1])",
        examples=5,
        timeout=300,
    )
    assert result.verdict == "refuted"
    assert "every 3 steps" in result.reason
    assert result.certificates


@pytest.mark.parametrize("rule", ["-x[k]*k/(k + 1)", "k*e[k] - x[k]", "-T(x[k], k)"])
def test_a_return_is_no_cycle_where_the_rule_changes_with_k(rule):
    let = {"f": "convex()", "g": "convex()"}
    case = build_case("", vectors=["e[]"], let=let, sequences=f"x[k+1] = {rule}", claim="converges(x)")
    assert not list(short_cycles(case))


@pytest.mark.parametrize(
    ("run", "parts"),
    [
        ("douglas_rachford(f, g, [5, -3], 2, 3/4)", ("governing", "shadow", "partner")),
        ("peaceman_rachford(f, g, [5, -3], 1/3)", ("governing", "shadow", "partner")),
        ("admm(f, g, [5, -3], 2, 4/5, multiplier=[1, 2])", ("x", "y", "multiplier")),
        ("admm(f, g, [5, -3])", ("x", "y", "multiplier")),
    ],
)
def test_a_run_read_as_sequences_has_the_iterates_of_its_method(run, parts):
    let = {"f": "quadratic([[2, 1], [1, 1]], [1, -4])", "g": "l1(2)", "r": run}
    case = build_case("", let=let, claim=[f"r[{k}].{part} == 0" for part in parts for k in (0, 3)])
    rewritten = with_runs_as_sequences(case)
    assert rewritten.has_sequences()
    for before, after in zip(case.claim, rewritten.claim, strict=True):
        assert list(Evaluator(case).value(before.left)) == list(Evaluator(rewritten).value(after.left))


def test_a_slow_rotation_breaks_a_bound_that_fails_late():
    # The residual is about 1/sqrt(e*k) at the angle 1/sqrt(k), which passes 3/k near k = 25.
    keys = {"sequences": ["x[k+1] = prox(A, x[k])"], "let": {"A": "monotone()"}, "integers": ["k"]}
    keys |= {"vectors": ["p"], "assume": ["0 in subgradient(A, p)"]}
    assert decide("norm(x[k+1] - x[k]) <= 3*norm(x[0] - p)/(k + 1)", 100, **keys).verdict == "refuted"


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("lim(a) == inf", "proved"),
        ("lim(a) > 5", "proved"),
        ("lim(a) < 5", "refuted"),
        ("converges(a)", "refuted"),
    ],
)
def test_numbers_may_tend_to_infinity(claim, verdict):
    assert decide(claim, sequences=["a[0] = 1", "a[k+1] = 2*a[k]"]).verdict == verdict
