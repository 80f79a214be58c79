"""Each true claim stands beside one that is nearly true."""

import subprocess
import sys

import pytest
from support.variables import case_of, finding_of

from drverify.derive.engine import decide
from drverify.derive.parametric import region, verdict
from drverify.derive.parametric.scalar import Symbolic
from drverify.errors import InternalError
from drverify.evidence import Effort, Table

DELTA = "max((gamma*beta - 1)/(gamma*beta + 1), (1 - gamma*sigma)/(1 + gamma*sigma))"
BEST = "(sqrt(beta/sigma) - 1)/(sqrt(beta/sigma) + 1)"

# The true claim, the nearly true one, the parameters and the assumptions.
SCALAR = [
    ("(t^2 - 2)^2 >= 0", "(t^2 - 2)^2 > 0", "t", []),
    ("t^2 + 1/10^30 > 0", "t^2 - 1/10^30 > 0", "t", []),
    ("s^2 + t^2 >= 2*s*t", "s^2 + t^2 > 2*s*t", "s t", []),
    ("s*t > 0", "s*t > 1/10^20", "s t", ["s > 0", "t > 0"]),
    ("s^4 + t^4 + 2 >= 4*s*t", "s^4 + t^4 + 2 > 4*s*t", "s t", []),
    ("sqrt(t^2) == abs(t)", "sqrt(t^2) == t", "t", ["t > -1/10^20"]),
    ("sqrt(t^2 + 1) > t", "sqrt(t^2 + 1) > t + 1/10^20", "t", []),
    ("sqrt(s) + sqrt(t) >= sqrt(s + t)", "sqrt(s) + sqrt(t) > sqrt(s + t)", "s t", ["s >= 0", "t > 0"]),
    ("t^2 + 2 >= 2*sqrt(2)*t", "t^2 + 2 > 2*sqrt(2)*t", "t", []),
    ("t < 3.1415927", "t < 3.1415926", "t", ["t < pi"]),
    ("t^3 >= 2", "t^3 > 2", "t", ["t >= 2^(1/3)"]),
    ("t^(1/3) <= t", "t^(1/3) < t", "t", ["t >= 1"]),
    ("s == t", "s == t + 1/10^20", "s t", ["s <= t", "t <= s"]),
    ("1/t < 0", "1/t < -1/10^20", "t", ["t < 0"]),
    ("exp(t) >= 1 + t", "exp(t) > 1 + t", "t", []),
    ("log(s) <= log(t)", "log(s) < log(t)", "s t", ["0 < s <= t"]),
    ("cos(2*t) == 1 - 2*sin(t)^2", "cos(2*t) == 1 - 2*sin(t)^2 + 1/10^20", "t", []),
    ("cos(t) >= 0", "cos(t) > 0", "t", ["0 < t <= pi/2"]),
    ("sqrt(1 - cos(t)^2) == sin(t)", "sqrt(1 - sin(t)^2) == cos(t)", "t", ["0 < t < pi"]),
    (f"{DELTA} >= {BEST}", f"{DELTA} > {BEST}", "sigma beta gamma", ["0 < sigma <= beta", "gamma > 0"]),
]


@pytest.mark.parametrize(("true", "false", "parameters", "assume"), SCALAR)
def test_claims_about_numbers(true, false, parameters, assume):
    assert finding_of(true, parameters, assume=assume).verdict == "proved"
    assert finding_of(false, parameters, assume=assume).verdict == "refuted"


FIRM = "norm(T(w) - T(z))^2 + {}*norm(w - T(w) - z + T(z))^2 <= norm(w - z)^2"
OF_VECTORS = [
    (FIRM.format(1), FIRM.format("1.000001"), "", "w z", [], {"f": "span([1, 2])", "g": "orthant(2)"}),
    (
        "T(w) == max(x, w - x)",
        "T(w) == max(x, w - x) and T(w) != [t^2 - 2, 0]",
        "t",
        "w",
        [],
        {"f": "span([1, t])", "g": "orthant(2)", "x": "prox(f, w)"},
    ),
    (
        "norm(T(w)) <= norm(w)",
        "norm(T(w)) < norm(w)",
        "gamma",
        "w",
        ["gamma > 0"],
        {"f": "l1(2)", "g": "span([1, 2])"},
    ),
    ("norm(prox(f, w)) <= r", "norm(prox(f, w)) < r", "r", "w", ["r > 0"], {"f": "ball([0, 0, 0], r)"}),
    (
        "dot(w - prox(f, w), z - prox(f, w)) <= 0",
        "dot(w - prox(f, w), z - prox(f, w)) < 0 or w in f",
        "",
        "w z",
        ["z in f"],
        {"f": "halfspace([1, 2], 1)"},
    ),
]


@pytest.mark.parametrize(("true", "false", "parameters", "vectors", "assume", "let"), OF_VECTORS)
def test_claims_about_vectors(true, false, parameters, vectors, assume, let):
    assert finding_of(true, parameters, vectors, assume, **let).verdict == "proved"
    assert finding_of(false, parameters, vectors, assume, **let).verdict == "refuted"


def test_a_counterexample_may_be_irrational():
    example = finding_of("t^2 != 2", "t", assume=["t > 0"]).counterexample
    assert (example.values, example.left, example.right) == ({"t": "sqrt(2)"}, "2", "2")


def test_a_counterexample_with_no_formula_comes_with_its_equation():
    finding = finding_of("t^3 - t != 1", "t")
    assert finding.verdict == "refuted"
    assert "1.3247" in finding.reason
    assert "t^3 == t + 1" in finding.reason


def test_a_counterexample_is_simple():
    example = finding_of("s + t < 1/1000", "s t", assume=["s > 1/7", "t > -1/9"]).counterexample
    assert example.values == {"s": "1", "t": "0"}


@pytest.mark.parametrize(
    ("claim", "place"),
    [
        ("(t^2 - 1)/(t - 1) == t + 1", "t = 1"),
        ("(t^2 - 2)/(t^2 - 2) == 1", "t = sqrt(2)"),
        ("0*(1/(3*t - 7)) == 0", "t = 7/3"),
        ("sqrt(t - 1)^2 == t - 1", "t = 1/2"),
        ("det(inv([[t, 2], [1, t]])) != 0", "t = sqrt(2)"),
    ],
)
def test_a_claim_with_no_value_somewhere_is_not_proved(claim, place):
    finding = finding_of(claim, "t", assume=["t > 0"])
    assert finding.verdict == "unknown"
    assert f"no value at {place}" in finding.reason
    assert finding_of(claim, "t", assume=["t > 3"]).verdict == "proved"


def test_a_problem_that_does_not_exist_somewhere_is_not_proved():
    finding = finding_of("norm(prox(f, w)) <= norm(w)", "gamma", "w", f="l1(1)")
    assert finding.verdict == "unknown"
    assert "gamma = 0" in finding.reason
    assert "must be positive" in finding.reason


def test_a_pole_does_not_hide_a_counterexample():
    assert finding_of("1/t != 1/5", "t").counterexample.values == {"t": "5"}


def test_one_assumption_may_guard_an_earlier_one():
    assert finding_of("t < 1", "t", assume=["1/t > 1", "t > 0"]).verdict == "proved"


@pytest.mark.parametrize("assume", [["t > 1", "t < 0"], ["t^2 < 0"], ["exp(t) > 100", "t < 4", "t > 3"]])
def test_nothing_is_proved_of_no_values(assume):
    assert finding_of("t == t", "t", assume=assume).verdict == "unknown"


def test_a_solution_of_the_axioms_alone_refutes_nothing():
    assert finding_of("exp(t) >= 1 + t + t^2/2 + t^3/6", "t").verdict == "unknown"


def test_sines_are_not_taken_to_stay_in_one_period():
    assert finding_of("sin(t) < 0", "t", assume=["4 < t < 7"]).verdict != "proved"


def test_a_solver_that_cannot_tell_proves_nothing(monkeypatch):
    monkeypatch.setattr(region, "solve", lambda *_: "unknown")
    assert finding_of("s^4 + t^4 + 2 >= 4*s*t", "s t").verdict == "unknown"
    assert finding_of("(t - 1000)^2 > 0", "t").verdict == "unknown"


def test_an_exhausted_budget_proves_nothing(monkeypatch):
    monkeypatch.setattr(verdict, "WORK", 2_000)
    finding = finding_of(FIRM.format(1), "", "w z", f="span([1, 2])", g="orthant(2)")
    assert (finding.verdict, "budget" in finding.reason) == ("unknown", True)


def test_a_fault_in_the_algebra_is_an_internal_error(monkeypatch):
    monkeypatch.setattr(Symbolic, "__abs__", lambda self: self)
    with pytest.raises(InternalError, match="the claim is false"):
        finding_of("abs(t) == t", "t", assume=["t < 0"])
    with pytest.raises(InternalError, match="the claim holds"):
        finding_of("abs(t) >= 0", "t")


def test_vectors_of_any_length_are_refuted_but_never_proved():
    assert finding_of("dot(u, v)^2 == dot(u, u)*dot(v, v)", vectors="u v").verdict == "refuted"
    assert finding_of("dim(u) <= 2 and dot(u, u) >= 0", vectors="u") is None


def test_the_cases_are_listed_and_merged():
    (table,) = finding_of("max(t, 0) + max(-t, 0) + 0*abs(t - 5) >= t", "t").evidence
    assert isinstance(table, Table)
    assert sorted([cell.source for cell in row] for row in table.rows) == [["t <= 0", "-t"], ["t >= 0", "t"]]


def test_other_kinds_of_case_are_left_alone():
    assert decide(case_of("1 < 2", "t"), Effort()) is None
    assert decide(case_of("norm(prox(f, w)) >= 0", vectors="w[2]", f="convex()"), Effort()) is None


def test_the_engine_loads_no_solver_until_it_is_needed():
    code = "import sys, drverify.derive.engine; sys.exit(bool({'z3', 'sympy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
