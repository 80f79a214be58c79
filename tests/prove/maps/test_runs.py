"""The built-in runs on classes are the runs of `methods`, and theorems about them are proved."""

from dataclasses import replace

import pytest
from flint import fmpq
from support.proving import case, finding, verdict

from drverify.arithmetic.numbers import objects
from drverify.casebook.instances import by_short_cycles
from drverify.claims.building import build_case
from drverify.claims.evaluator import Evaluator
from drverify.claims.tree import Term, walk
from drverify.evidence import Effort
from drverify.prove.engine import decide
from drverify.prove.maps.runs import as_sequences
from drverify.prove.theorems import engine as theorems

PAIR = {"f": "convex()", "g": "convex()"}
COUPLED = {**PAIR, "A": "linear_map(injective=1)", "B": "linear_map(injective=1/2)", "b": "A @ xs + B @ ys"}
SOLUTION = ["A.T @ us in subgradient(f, xs)", "B.T @ us in subgradient(g, ys)"]


@pytest.mark.parametrize(
    ("run", "parts"),
    [
        ("douglas_rachford(f, g, w, 3, 3/4)", "governing shadow partner"),
        ("peaceman_rachford(f, g, w, 1/2)", "governing"),
        ("admm(f, g, w, 3, 3/4)", "x y multiplier"),
        ("admm(f, g, w, 3, 3/4, A, B, b, u)", "x y multiplier"),
        ("admm(f, g, w, 3, 3/4, A, B, b, u, M)", "x y multiplier"),
        ("constrained_douglas_rachford(f, g, w, 3, 3/4, A, B, b)", "governing shadow partner x y"),
        ("dual_douglas_rachford(f, g, w, 3, 3/4, A, B, b)", "governing shadow partner"),
        ("dual_douglas_rachford(f, g, w, 3)", "governing shadow partner"),
    ],
)
def test_the_sequences_have_the_values_of_the_method(run, parts):
    classes = {
        **PAIR,
        "f": "convex(strong=1)",
        "A": "linear_map()",
        "B": "linear_map()",
        "M": "symmetric_map()",
    }
    concrete = {
        "f": "quadratic([[2, 1], [1, 3]], [1, 0])",
        "g": "l1(2)",
        "A": "[[1, 2], [0, 1]]",
        "B": "[[-1, 0], [1, 3]]",
        "M": "[[2, 1], [1, 1]]",
    }
    claims = [f"r[2].{part} == w" for part in parts.split()]
    values = {name: objects([fmpq(x), fmpq(y)]) for name, x, y in (("w", 5, -7), ("b", 1, 2), ("u", -3, 4))}
    original = case(claims, "", "w b u", **concrete, r=run)
    rewritten = as_sequences(case(claims, "", "w b u", **classes, r=run))
    shapes = dict.fromkeys(rewritten.sequences, (2,))
    rewritten = replace(rewritten, let={**rewritten.let, **original.let}, shapes=shapes)
    for before, after in zip(original.claim, rewritten.claim, strict=True):
        assert any(isinstance(node, Term) for node in walk(after))
        expected = Evaluator(original, values).value(before.left)
        assert list(Evaluator(rewritten, values).value(after.left)) == list(expected)


def admm_energy(k):
    return f"norm(r[{k}].multiplier - us)^2/rho + rho*norm(A @ (r[{k}].x - xs))^2"


def test_the_energy_of_admm_falls_by_the_residuals():
    def found(k):
        residuals = f"rho*norm(A @ r[2].x + B @ r[{k}].y - b)^2 + rho*norm(A @ (r[2].x - r[1].x))^2"
        claim, run = (
            f"{admm_energy(2)} + {residuals} <= {admm_energy(1)}",
            "admm(f, g, x0, rho, 1/2, A, B, b, u0)",
        )
        return finding(claim, "rho", "x0 u0 xs ys us", SOLUTION, **COUPLED, r=run)

    assert found(1).verdict == "proved"
    assert "r[2].y" in found(2).counterexample.statement


def test_a_step_in_a_metric_is_nonexpansive_in_that_metric_alone():
    let = {**PAIR, "M": "symmetric_map(least=1/2)"}
    let |= {name: f"metric_douglas_rachford(f, g, {start}, M)" for name, start in ("rw", "sz")}
    let["d"] = "r[1].governing - s[1].governing"
    assert verdict("dot(d, M @ d) <= dot(w - z, M @ (w - z))", "", "w z", **let) == "proved"
    assert verdict("norm(d) <= norm(w - z)", "", "w z", **let) == "refuted"


def test_a_subproblem_must_be_known_to_have_a_minimiser():
    let = {"g": "convex()", "A": "linear_map()", "r": "admm(f, g, w, 1, 1/2, A)"}
    claim = "A.T @ r[1].multiplier in subgradient(f, r[1].x)"
    assert verdict(claim, "", "w", f="convex(strong=1)", **let) == "proved"
    assert "one minimiser" in finding(claim, "", "w", f="convex()", **let).reason


def test_the_dual_run_has_the_rate_of_giselsson_and_boyd():
    def found(factor, *assume):
        let = {**PAIR, "f": "convex(strong=m, smooth=M)", "A": "linear_map(norm=L, surjective=theta)"}
        let |= {name: f"dual_douglas_rachford(f, g, {start}, gamma, 1, A)" for name, start in ("rw", "sz")}
        claim = f"norm(r[1].governing - s[1].governing) <= {factor}*norm(w - z)"
        return verdict(claim, "gamma L theta m M", "w z", ["m > 0", "theta > 0", *assume], **let)

    factor = "(gamma*L^2 - m)/(gamma*L^2 + m)"
    assert found(factor, "gamma^2*L^2*theta^2 >= m*M") == "proved"
    assert found(factor) == "refuted"


def theorem(claim, *sequences, assume=(), vectors=(), **let):
    built = build_case(
        "test", integers=["k"], vectors=vectors, let=let, sequences=sequences, assume=assume, claim=[claim]
    )
    found = theorems.decide(built, Effort())
    return found and found.verdict


def test_each_step_of_a_theorem_knows_a_matrix_to_be_square():
    claim, line, A = "norm(A.T @ u[k]) >= norm(u[k])", "u[k+1] = u[k]/2", "linear_map(injective=1)"
    assert theorem(claim, line, assume=["dim(A) == dim(A.T)"], A=A) == "proved"
    assert theorem(claim, line, A=A) == "unknown"


def test_a_power_of_a_matrix_is_a_sequence():
    let = {"vectors": ["x"], "Q": "symmetric_map(least=-1/2, greatest=1/2)"}
    assert theorem("norm(Q^k @ x) <= norm(x)/2^k", **let) == "proved"
    assert theorem("norm(Q^k @ x) <= norm(x)/2^(k + 1)", **let) == "unknown"


def test_a_metric_lies_on_the_space_of_the_constraint():
    let = {**PAIR, "A": "linear_map()", "K": "symmetric_map()"}
    shapes = case("admm(f, g, x, A=A, metric=K)[1].x == x", "", "x", **let).shapes
    assert shapes[3] == shapes[2][:1] != shapes["x"]


def test_a_run_may_project_on_an_epigraph():
    let = {"h": "convex(smooth=1)", "f": "span([1, 0])", "g": "epigraph(h)"}
    assert theorem("w[k+1][1] >= 0", "w[k+1] = T(w[k])", **let) == "proved"
    assert theorem("w[k+1][1] > 0", "w[k+1] = T(w[k])", **let) == "unknown"


@pytest.mark.parametrize(("factor", "expected"), [("4/5", "proved"), ("0.79", "refuted")])
def test_admm_contracts_as_its_dual_does(factor, expected):
    let = {**PAIR, "f": "convex(strong=1, smooth=4)", "A": "linear_map(norm=2, surjective=1)"}
    let["r"] = "admm(f, g, x0, 1, 1/2, A, multiplier=u0)"
    before, after = (f"norm(A @ (r[{k}].x - xs) + r[{k}].multiplier - us)" for k in (1, 2))
    assume = ["A.T @ us in subgradient(f, xs)", "-us in subgradient(g, A @ xs)"]
    assert verdict(f"{after} <= {factor}*{before}", "", "x0 u0 xs us", assume, **let) == expected


@pytest.mark.parametrize(("most", "expected"), [("1", "proved"), ("1.01", "refuted")])
def test_relaxed_admm_is_nonexpansive_for_every_penalty(most, expected):
    let = {**COUPLED, "r": "admm(f, g, x0, rho, a, A, B, b, u0)"}
    before, after = (f"norm(rho*(A @ (r[{k}].x - xs)) + r[{k}].multiplier - us)" for k in (1, 2))
    assume = [f"0 < a <= {most}", "rho > 0", *SOLUTION]
    assert verdict(f"{after} <= {before}", "rho a", "x0 u0 xs ys us", assume, **let) == expected


def test_a_run_with_matrices_finds_its_point_of_rest():
    let = {**COUPLED, "r": "constrained_douglas_rachford(f, g, w, 1, 1/2, A, B, b)"}
    claim, vectors = "lim(A @ r[j].x + B @ r[j].y for j in naturals) == {}", ["w", "xs", "ys", "us"]
    assert theorem(claim.format("b"), assume=SOLUTION, vectors=vectors, **let) == "proved"
    assert theorem(claim.format("b"), assume=SOLUTION[:1], vectors=vectors, **let) == "unknown"


def test_each_step_has_a_projection_of_its_own_though_its_letter_is_an_integer():
    line, let = "x[k+1] = prox(epigraph(h), concat(x[k], [0]))[:-1]", {"h": "convex(smooth=1)"}
    assert theorem("x[k+2] == x[k+1]", line, **let) == "unknown"
    closer = "norm(x[k+1] - p) <= norm(x[k] - p)"
    assert theorem(closer, line, assume=["h(p) <= 0"], vectors=["p"], **let) == "proved"


def test_arbitrary_sequences_may_go_round_in_a_cycle():
    def moves(A):
        assume = ["all(A @ x[j+1] == A @ x[j]/2 for j in naturals)"]
        built = build_case("test", vectors=["x[]"], let={"A": A}, assume=assume, claim=["converges(x)"])
        return by_short_cycles(built, lambda instance: decide(instance, Effort()))

    assert moves("linear_map()").verdict == "refuted"
    assert moves("linear_map(injective=1)") is None


def test_a_multiplier_that_is_left_out_is_a_zero_vector():
    claim = "norm(r[2].multiplier - us + rho*(r[2].x - xs)) <= norm(r[1].multiplier - us + rho*(r[1].x - xs))"
    assume = ["us in subgradient(f, xs)", "-us in subgradient(g, xs)"]
    assert verdict(claim, "rho", "w xs us", assume, **PAIR, r="admm(f, g, w, rho)") == "proved"


STEP = "douglas_rachford(f, f, x, t)[0].shadow == prox(f, x, t)"


@pytest.mark.parametrize(
    ("claim", "is_true"),
    [
        (STEP, True),
        (f"t >= 1 implies {STEP}", True),
        (["t > 0", STEP], False),
        (f"t > 0 or (t > 1 and {STEP})", False),
        ("where(t > 0, norm(douglas_rachford(f, f, x, t)[0].shadow), -1) >= 0", False),
        ("t*norm(prox(f, x))^2 >= 0", False),
    ],
)
def test_the_step_of_a_run_is_positive_only_where_the_run_is_read(claim, is_true):
    unread = "douglas_rachford(f, f, x, t)[1].shadow"
    assert (verdict(claim, "t", "x", f="convex()", z=unread) == "proved") == is_true
