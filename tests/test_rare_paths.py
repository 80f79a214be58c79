"""Claims that take the engines off their main paths, each beside a false twin. Answers are worked by hand."""

import numpy as np
import pytest
import sympy

import drverify
from drverify.casebook.arguments import as_entry
from drverify.casebook.deciding import Job, decide
from drverify.casebook.entries import Casebook
from drverify.casebook.reading import read_entry
from drverify.evidence import Effort


def verdict(claim, let=None, **keys):
    """Of `check_claim`, without starting a process."""
    entry, *_ = as_entry(
        lambda table: read_entry({"id": "c", **table}, Casebook("")), let, claim=claim, **keys
    )
    return decide(Job("", entry, Effort(examples=20))).finding.verdict


CYLINDER = {"f": "affine([[0, 0, 1]], [0])", "g": "product(ball([0, 0], 1), orthant(1))"}
TWINS = {
    "a formula with abs and a quotient": (
        {"let": {"h": "function(x, abs(1 - x)/2)"}},
        "norm(prox(h, [3]) - [{}]) < 1/10^9",
        ("5/2", "2.500001"),
    ),
    "a formula with a sine": (
        {"let": {"h": "function(x, x^2 + x + sin(x)^2)"}},
        "[{}] in subgradient(h, [0])",
        ("1", "1.000001"),
    ),
    "a formula with a reciprocal": (
        {"let": {"h": "function(x, 2*x^2 + 1/(1 + x^2))"}},
        "[{}] in subgradient(h, [1])",
        ("7/2", "9/2"),
    ),
    # The fixed points are the unit disc plus the ray upwards.
    "the distance to a disc plus a ray": ({"let": CYLINDER}, "dist([3, 4, -3], fix) == {}", ("5", "4")),
    "a point of a disc plus a ray": ({"let": CYLINDER}, "[3/5, 4/5, {}] in fix", ("7", "-1/10^9")),
    "the gap of an unaveraged run that converges": (
        {"let": {"f": "quadratic([[3]], [1])", "g": "l1(1)", "alpha": 1}},
        "gap == [{}]",
        ("0", "1/10^9"),
    ),
    "a rule whose letter is also a name": (
        {"let": {"j": 3}, "sequences": ["a[0] = j", "a[j+1] = a[j] + j"]},
        "a[4] == {}",
        ("9", "15"),
    ),
    "an empty sum of vectors": (
        {"let": {"N": "nonexpansive()"}, "sequences": ["x[k+1] = N(x[k])"], "vectors": ["y"]},
        "norm(y + sum(x[j] for j in range(0))) <= {}*norm(y)",
        ("1", "0.999"),
    ),
    "a square matrix": (
        {"let": {"A": "linear_map(norm=2)"}, "vectors": ["x"], "assume": ["dim(A) == dim(A.T)"]},
        "dot(x, A @ x) <= {}*norm(x)^2",
        ("2", "1.999"),
    ),
    "a matrix in a class of matrices": (
        {"let": {"A": "linear_map(norm=2, injective=1)"}},
        "A.T @ A in symmetric_map(least=1, greatest={})",
        ("4", "3.999"),
    ),
    "a product in a class of matrices": (
        {"let": {"A": "linear_map(norm=2, injective=1)", "B": "linear_map(norm=3, injective=2)"}},
        "A @ B in linear_map(norm=6, injective={})",
        ("2", "2.001"),
    ),
}


@pytest.mark.parametrize(("case", "claim", "values"), TWINS.values(), ids=TWINS)
def test_the_true_twin_is_proved_and_the_false_one_refuted(case, claim, values):
    verdicts = [verdict(claim.format(value), **case) for value in values]
    assert verdicts == ["proved", "refuted"]


def test_a_cubic_eigenvalue_over_square_roots_agrees_with_numpy():
    Q = np.array([[2, 2**0.5, 0], [2**0.5, 3, 1], [0, 1, 5 + 3**0.5]])
    factor = float(1 / (1 + np.linalg.eigvalsh(Q)[0]))
    let = {
        "f": "quadratic([[2, sqrt(2), 0], [sqrt(2), 3, 1], [0, 1, 5 + sqrt(3)]], [0, 0, 0])",
        "g": "zero(3)",
    }
    assert verdict(f"abs(rate - {factor:.12f}) < 1/10^9", let=let) == "proved"
    assert verdict(f"rate > {factor:.12f} + 1/10^9", let=let) == "refuted"


def test_an_expansive_operator_whose_runs_all_stop_gets_no_positive_rate():
    """T(w) = |w| - w, which is 0 after two steps."""
    let = {"f": "quadratic([[3]], [0])", "g": "orthant(1)", "alpha": 2}
    assert verdict("contraction == 2", let=let) == "proved"
    assert verdict("rate > 0", let=let) in ("refuted", "unknown")


def test_the_rate_of_a_nonlinear_recurrence_is_never_decided_wrongly():
    """The slope of the rule at its fixed point 0 is 1/2."""
    case = {"sequences": ["a[0] = 1", "a[k+1] = sin(a[k])/2"]}
    assert verdict("rate(a[j] for j in naturals) <= 0.6", **case) in ("proved", "tested")
    assert verdict("rate(a[j] for j in naturals) <= 0.4", **case) in (
        "refuted",
        "unknown",
    )


@pytest.mark.parametrize(
    "name", ["convex_set", "convex_cone", "subspace", "affine_set", "convex", "monotone"]
)
def test_each_class_made_in_python_has_a_firmly_nonexpansive_prox_and_no_contraction(name):
    case = {"let": {"h": getattr(drverify, name)()}, "vectors": ["x", "y"]}
    claim = "norm(prox(h, x) - prox(h, y))^2 <= {}*dot(x - y, prox(h, x) - prox(h, y))"
    assert verdict(claim.format(1), **case) == "proved"
    assert verdict(claim.format(0.999), **case) == "refuted"


@pytest.mark.parametrize(
    ("make", "image"),
    [
        (lambda L: drverify.linear_map(norm=L), "A @ x - A @ y"),
        (lambda L: drverify.symmetric_map(least=0, greatest=L), "A @ x - A @ y"),
        (lambda L: drverify.nonexpansive(lipschitz=L), "A(x) - A(y)"),
    ],
)
def test_each_class_of_maps_made_in_python_keeps_its_symbolic_bound(make, image):
    case = {"let": {"A": make(sympy.Symbol("L", positive=True))}, "vectors": ["x", "y"]}
    assert verdict(f"norm({image}) <= L*norm(x - y)", **case) == "proved"
    assert verdict(f"norm({image}) <= 0.999*L*norm(x - y)", **case) == "refuted"


def test_operators_on_symbolic_functions_and_sets_mean_what_they_do_on_numbers():
    t = sympy.Symbol("t", positive=True)
    square, ray = drverify.quadratic([[t]], [0]), drverify.box([t], [sympy.oo])
    proxes = {
        "2/(1 + 2*t)": square * 2,
        "4/(2 + t)": square / 2,
        "2/(1 + t)": 1 + square - 3,
        "2*t/(1 + t)": square.conjugate(),
        "-t": -ray,
        "min(max(2, t), t + 1)": ray & drverify.box([0], [t + 1]),
    }
    for value, h in proxes.items():
        assert verdict(f"prox(h, [2]) == [{value}]", let={"h": h}) == "proved", value


def test_a_claim_that_fails_only_for_a_small_parameter_is_refuted():
    """The radius of the ball is a parameter, and must be below 1/10."""
    case = {"vectors": ["p", "q"], "assume": ["norm(p - q) <= 1/10", "q not in C"]}
    assert verdict("not in_interior(p, C)", {"C": "convex_set()"}, **case) == "refuted"


@pytest.mark.parametrize(("greatest", "expected"), [("2", "proved"), ("2.000001", "refuted")])
def test_a_matrix_is_a_multiple_of_the_identity_only_if_its_bounds_meet(greatest, expected):
    assert (
        verdict("Q @ x == 2*x", {"Q": f"symmetric_map(least=2, greatest={greatest})"}, vectors=["x"])
        == expected
    )
