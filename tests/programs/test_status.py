from dataclasses import replace

import numpy as np
import pytest
from flint import fmpq

from drverify.kernel.checker import check
from drverify.programs import elimination
from drverify.programs.active_set import descend
from drverify.programs.arrays import from_arrays
from drverify.programs.point import Point
from drverify.programs.reading import read_program
from drverify.programs.scaling import Units
from drverify.programs.status import decide, least_change

INF = np.inf


def exactly(*arrays):
    return replace(from_arrays(*arrays), from_floats=False)


def planted(seed):
    """A degenerate LP or QP with dependent rows and a singular Hessian, built around a known optimum."""
    rng = np.random.default_rng(seed)
    n, m = 8, 14
    A, factor = rng.integers(-3, 4, (m, n)), rng.integers(-2, 3, (seed % 6, n))
    A[0] = A[1] + A[2]
    P, x = factor.T @ factor, rng.integers(-3, 4, n)
    below, above = rng.choice([0, 0, 1, INF], m), rng.choice([0, 2, INF], m)
    y = (above == 0) * rng.integers(0, 3, m) - (below == 0) * rng.integers(0, 3, m)
    q = -P @ x - A.T @ y
    return (P, q, A, A @ x - below, A @ x + above), x, fmpq(int(x @ P @ x + 2 * q @ x), 2)


@pytest.mark.parametrize("seed", range(24))
def test_a_planted_optimum_is_certified_exactly(seed):
    arrays, _, optimum = planted(seed)
    certificate = decide(from_arrays(*arrays)).certificate
    assert certificate["objective"] == str(optimum)
    assert check(certificate)


@pytest.mark.parametrize("seed", range(24))
def test_differences_below_the_solvers_tolerances_are_resolved(seed):
    (P, q, A, l, u), _, _ = planted(seed)
    rng = np.random.default_rng(seed)
    shift = 1e-11 * rng.integers(-1, 2, len(l))
    decision = decide(exactly(P, q + 1e-11 * rng.integers(-1, 2, len(q)), A, l + shift, u + shift))
    assert check(decision.certificate)


@pytest.mark.parametrize("seed", range(1, 6))
def test_the_active_set_method_needs_no_guess(seed):
    (P, q, A, l, u), x, _ = planted(seed)
    program = from_arrays(P, q + 1, np.vstack([A, np.eye(8)]), np.append(l, x - 5), np.append(u, x + 5))
    start = Point(program, [fmpq(int(entry)) for entry in x], [fmpq(0)] * len(program.constraints))
    assert descend(start, {}).error == 0


@pytest.mark.parametrize(
    ("total", "status"),
    [("0.3", "optimal"), ("0.29999999999999999999", "infeasible"), ("0.30000000000000000001", "optimal")],
)
@pytest.mark.parametrize("hessian", ["", "QUADOBJ\n x x 2\n"])
def test_the_status_is_that_of_the_decimals(saved, total, status, hessian):
    text = f"ROWS\n N c\n L sum\nCOLUMNS\n x c -1 sum 1\n y sum 1\nRHS\n r sum {total}\n"
    decision = decide(read_program(saved(f"{text}BOUNDS\n LO b x 0.1\n LO b y 0.2\n{hessian}ENDATA\n")))
    assert (decision.status, decision.certificate["status"]) == (status, status)
    assert any("by only 1.0e-20" in note for note in decision.notes) == (status == "infeasible")


def test_floats_that_are_infeasible_by_rounding_are_not_certified():
    sides = [0.1, 0.2, 0.1 + 0.2]
    decision = decide(from_arrays(None, [1, 1], [[1, 0], [0, 1], [1, 1]], sides, sides))
    assert (decision.status, decision.certificate) == ("optimal", None)
    assert "rounding" in decision.reason


def test_a_hessian_that_is_convex_only_up_to_rounding_is_not_certified():
    decision = decide(exactly([[1, 1], [1, 1 - 1e-15]], [1, 1], np.eye(2), [0, 0], [1, 1]))
    assert (decision.status, decision.certificate) == ("optimal", None)
    assert "only up to rounding" in decision.reason


def test_a_dense_hessian_of_floats_is_certified():
    factor = np.random.default_rng(0).standard_normal((30, 20)) * np.logspace(-2, 2, 20)
    P, q = factor.T @ factor, np.ones(20)
    decision = decide(from_arrays(P, q, None, None, None))
    assert decision.objective == pytest.approx(-q @ np.linalg.solve(P, q) / 2)
    assert check(decision.certificate)


@pytest.mark.parametrize("slope", [1, 1e-13])
def test_unbounded_has_a_point_and_a_ray(slope):
    decision = decide(exactly(np.diag([2, 0]), [1, -slope], [[1, 1]], [4], [INF]))
    assert (decision.status, decision.ray.tolist()) == ("unbounded", [0, 1])
    assert decision.x.sum() >= 4
    assert check(decision.certificate)


def test_a_ray_without_a_feasible_point_is_infeasible():
    decision = decide(exactly(None, [0, -1], [[1, 0], [1, 0]], [1, -INF], [INF, 0]))
    assert decision.certificate["status"] == "infeasible"


def test_beyond_the_exact_budget_the_status_is_not_certified(monkeypatch):
    monkeypatch.setattr(elimination, "LARGEST_BLOCK", 1)
    decision = decide(exactly([[2, 1], [1, 2]], [-3, -3], None, None, None))
    assert (decision.status, decision.certificate) == ("optimal", None)
    assert decision.objective == pytest.approx(-3)


def test_the_gap_holds_the_equalities_unless_they_contradict_one_another():
    A = [[1, 1], [1, 0], [0, 1]]
    held = least_change(exactly(None, [0, 0], A, [1, 2, 2], [1, INF, INF]))
    assert (held.vector.tolist(), held.moves_equalities) == ([0, 1.5, 1.5], False)
    moved = least_change(exactly(None, [0, 0], A, [1, 2, 2], [1, 2, 2]))
    assert (moved.vector.tolist(), moved.moves_equalities) == ([-1, 1, 1], True)


@pytest.mark.parametrize("seed", range(10))
def test_singular_sparse_systems_are_solved(seed):
    rng = np.random.default_rng(seed)
    M = rng.integers(-5, 6, (12, 10)) * (rng.random((12, 10)) < 0.05 + 0.04 * seed)
    sides = (M @ rng.integers(-9, 10, 10)).tolist()
    equations = [{j: fmpq(entry) for j, entry in enumerate(row) if entry} for row in M.tolist()]
    solution = elimination.solve(equations, [fmpq(side) for side in sides], 10)
    assert [sum(a * b for a, b in zip(row, solution, strict=True)) for row in M.tolist()] == sides


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_survives_extreme_units(seed):
    (P, q, A, l, u), _, optimum = planted(seed)
    rng = np.random.default_rng(seed)
    columns, rows = ([fmpq(10) ** int(k) for k in rng.integers(-14, 3, size)] for size in (len(q), len(l)))
    program = exactly(P, q, A, l, u)
    program = Units(columns, rows[: len(program.l)], fmpq(1, 10**9)).applied_to(program)
    assert decide(program).certificate["objective"] == str(optimum / 10**9)


@pytest.mark.parametrize(
    ("cost", "upper", "status"), [(1, INF, "optimal"), (1, 9, "infeasible"), (-1, INF, "unbounded")]
)
def test_a_coefficient_that_highs_drops_still_counts(cost, upper, status):
    decision = decide(exactly(None, [cost * 3e-15], [[2e-15], [1]], [1, 0], [INF, upper]))
    assert decision.certificate["status"] == status
    assert decision.objective == (1.5 if status == "optimal" else None)
