"""The run and its prediction, against ADMM written out from its definition."""

import numpy as np
import pytest
from scipy import sparse
from support.admm import PlainAdmm, random_qp

from drverify.programs import global_rate, prox, spectrum
from drverify.programs.arrays import from_arrays
from drverify.programs.prediction import box_solution, outcome
from drverify.programs.run import Run
from drverify.programs.splitting import Settings, split
from drverify.programs.status import decide

INF = np.inf


def predicted(arrays, steps=100_000, **settings):
    program = from_arrays(*arrays)
    splitting, decision = split(program), decide(program)
    run = Run(splitting, Settings(**settings))
    run.advance(steps)
    return outcome(run, box_solution(program, splitting, decision.x, decision.y))


@pytest.mark.parametrize("settings", [{}, {"gamma": 0.3, "alpha": 0.8, "metric": np.linspace(0.5, 2, 10)}])
@pytest.mark.parametrize("seed", range(5))
def test_every_figure_agrees_with_plain_admm(seed, settings):
    plain = PlainAdmm(*random_qp(seed), **settings)
    result, history, jacobian = predicted(random_qp(seed), **settings), plain.solve(), plain.jacobian()
    assert (result.converged, result.iterations) == (True, len(history))
    values, vectors = np.linalg.eig(jacobian)
    assert result.rate_predicted == pytest.approx(np.abs(values).max(), abs=1e-6)
    assert result.error_bound == pytest.approx(
        np.linalg.norm(np.linalg.inv(np.eye(10) - jacobian), 2), rel=1e-4
    )
    shares = np.abs(vectors[:, np.abs(values).argmax()]) ** 2
    assert result.slowest_mode == pytest.approx(
        {f"A[{i + 1}]": s for i, s in enumerate(shares) if s >= 0.01}, abs=1e-4
    )
    pieces = [np.sign(y.round(12)).tolist() for _, y in history]
    assert result.identified_at == 1 + max(
        (k for k, piece in enumerate(pieces, 1) if piece != pieces[-1]), default=0
    )
    assert result.active == [f"A[{i + 1}]" for i, side in enumerate(pieces[-1]) if side]


def test_the_rate_of_one_active_bound():
    # For ½px² with x ≥ 1, the multiplier's error shrinks by p/(p + γ) at each step.
    result = predicted(([[9]], [0], [[1]], [1], [INF]))
    assert (result.rate_predicted, result.error_bound) == pytest.approx((0.9, 10))
    assert result.rate_observed == pytest.approx(0.9, abs=1e-6)
    assert not result.caveats


def test_dependent_equalities_change_nothing():
    P, q, A, l, u = random_qp(0)
    doubled = predicted((P, q, np.vstack([2 * A[:1], A]), np.append(0, l), np.append(0, u)))
    assert doubled.iterations == len(PlainAdmm(P, q, A, l, u).solve())


@pytest.mark.parametrize("seed", range(3))
def test_the_methods_for_large_problems_agree_with_plain_admm(monkeypatch, seed):
    for module, name in ((prox, "LARGEST_DENSE"), (prox, "_LARGEST_PIVOTED"), (spectrum, "LARGEST_DENSE")):
        monkeypatch.setattr(module, name, 0)
    arrays = random_qp(seed, n=40, rows=20, equalities=5)
    result, plain = predicted(arrays), PlainAdmm(*arrays)
    jacobian = plain.jacobian()
    assert result.iterations == len(plain.solve())
    assert result.rate_predicted == pytest.approx(np.abs(np.linalg.eigvals(jacobian)).max(), abs=1e-6)
    assert result.error_bound == pytest.approx(
        np.linalg.norm(np.linalg.inv(np.eye(60) - jacobian), 2), rel=1e-3
    )


def test_a_dense_row_leaves_the_factors_sparse():
    n = 2000
    A = sparse.vstack([np.ones((1, n)), sparse.eye_array(n)])
    splitting = split(from_arrays(sparse.eye_array(n), np.ones(n), A, np.zeros(n + 1), np.ones(n + 1)))
    assert Run(splitting, Settings()).prox.step_cost < n**2 / 4


def test_a_run_short_of_its_last_piece_is_flagged():
    # The iterate creeps towards the bound at 1000, one unit a step.
    result = predicted((None, [-1], [[1]], [0], [1000]), steps=50)
    assert (result.converged, result.iterations, result.identified_at, result.active) == (
        False,
        50,
        None,
        ["A[0]"],
    )
    assert "not reached its last piece" in result.caveats[0]


def test_degeneracy_is_flagged():
    tight_without_multiplier = predicted(([[1]], [-1], [[1]], [-INF], [1]))
    assert "tight with a zero multiplier" in tight_without_multiplier.caveats[0]
    repeated_row = predicted(([[1]], [-5], [[1], [1]], [-INF, -INF], [1, 1]))
    assert "not unique" in repeated_row.caveats[0]
    assert repeated_row.rate_predicted == pytest.approx(1 / 3)


@pytest.mark.parametrize("largest_dense", [0, 10])
def test_corollary_2(monkeypatch, largest_dense):
    monkeypatch.setattr(global_rate, "_LARGEST_DENSE", largest_dense)
    # σ = 1, β = 4, θ² = 1 and ‖C‖² = 9, so the dual is 1/4-strongly convex and 9-smooth.
    result = predicted((np.diag([1, 2, 4]), [9, 9, 9], np.diag([3, 2, 1]), [0] * 3, [1] * 3))
    bound = result.corollary
    assert (bound.rate, bound.best_gamma, bound.best_rate) == pytest.approx((0.9, 2 / 3, 5 / 7), rel=1e-3)
    assert result.rate_predicted <= bound.rate


@pytest.mark.parametrize(
    ("P", "A", "upper", "failure"),
    [
        (np.ones((2, 2)), np.eye(2), [1, 1], "not strongly convex"),
        (np.eye(2), np.eye(2), [0, 1], "not smooth"),
        (np.eye(2), [[1, 1], [2, 2]], [1, 1], "rows are dependent"),
        (np.eye(2), [[1, 0], [0, 1], [1, 1]], [1, 1, 1], "3 rows for 2 variables"),
    ],
)
def test_the_assumption_that_fails_is_named(P, A, upper, failure):
    bound = global_rate.corollary_2(split(from_arrays(P, [1, 1], A, np.zeros(len(upper)), upper)), Settings())
    (named,) = bound.failures
    assert failure in named
    assert bound.rate is None
