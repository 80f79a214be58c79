"""Curvature, diagonal metrics and the rules, against hand calculation, numpy and cvxpy."""

from itertools import islice

import numpy as np
import pytest
from flint import fmpq

from drverify.arithmetic.elementary import sqrt
from drverify.arithmetic.extended import INF
from drverify.arithmetic.numbers import FLOAT, exact_array, is_rational
from drverify.catalogue.affine import affine, point
from drverify.catalogue.quadratic import quadratic, zero
from drverify.errors import InputError, Unsupported
from drverify.methods.curvature import curvature, dual_hessian
from drverify.methods.diagonal_metric import LARGEST_RANK, best_diagonal_metric, equilibrate
from drverify.methods.douglas_rachford import douglas_rachford
from drverify.methods.rules import rate_bound, relaxation_limit, step_rule


def gram(seed, n, rank):
    rng = np.random.default_rng(seed)
    root = rng.integers(-4, 5, (n, rank)) * rng.choice([1, 10, 1000], (n, 1))
    return root @ root.T


def test_the_rules_on_numbers():
    assert rate_bound(fmpq(1, 10), 1, 3) == fmpq(10, 13)
    assert step_rule(1, 4) == fmpq(1, 2) and rate_bound(1, 4, fmpq(1, 2), 1) == fmpq(1, 3)
    assert relaxation_limit(1, 4, fmpq(1, 2)) == fmpq(3, 2)
    assert rate_bound(0, INF) == relaxation_limit(1, INF) == 1
    assert step_rule(1, 2) == 1 / sqrt(fmpq(2))
    assert step_rule(1.0, 4) == 0.5 and isinstance(rate_bound(0.1, 1, 3), float)


@pytest.mark.parametrize(("excess", "trend"), [(fmpq(-1, 100), -1), (0, 0), (fmpq(1, 100), 1)])
def test_the_relaxation_limit_parts_convergence_from_divergence(excess, trend):
    alpha = relaxation_limit(1, 4, 1) + excess
    run = douglas_rachford(quadratic([[1, 0], [0, 4]]), zero(2), [0, 1], 1, alpha)
    size = abs(next(islice(run, 10, None)).governing[1])
    assert (size > 1) - (size < 1) == trend


def test_the_rate_bound_is_attained():
    run = douglas_rachford(quadratic([[1, 0], [0, 4]]), point([0, 0]), [0, 1], 1, fmpq(1, 3))
    assert next(islice(run, 1, None)).governing[1] == rate_bound(1, 4, 1, fmpq(1, 3))


def test_curvature_is_exact():
    assert curvature([[2, 1], [1, 2]]) == (1, 3, 3)
    assert curvature([[1, 1], [1, 1]]) == (2, 2, 1)
    assert curvature([[2, 0], [0, 9]], [[4, 0], [0, 9]], [1, 3]) == (2, 4, 2)
    assert curvature([[1, 1], [1, 2]]).smooth == (3 + sqrt(fmpq(5))) / 2


@pytest.mark.parametrize("rank", [2, 4])
@pytest.mark.parametrize("convert", [np.ndarray.tolist, np.asarray])
def test_curvature_agrees_with_numpy(rank, convert):
    H, M = gram(1, 4, rank), np.diag([1, 2, 3, 4]) + 1
    values = np.sort(np.linalg.eigvals(np.linalg.solve(M, H)).real)[-rank:]
    found = curvature(convert(H), metric=convert(M))
    assert [float(found.strong), float(found.smooth)] == pytest.approx([values[0], values[-1]], rel=1e-6)


@pytest.mark.parametrize("convert", [np.ndarray.tolist, np.asarray])
def test_the_dual_hessian_is_the_pseudoinverse_seen_through_the_matrix(convert):
    Q, A = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 4]]), np.array([[1, 2, 3], [0, 1, -1]])
    assert np.allclose(FLOAT.array(dual_hessian(convert(Q), A)), A @ np.linalg.pinv(Q) @ A.T)
    B = np.array([[1, -2, 1]])
    corner = np.linalg.inv(np.block([[Q, B.T], [B, 0]]))[:3, :3]
    assert np.allclose(FLOAT.array(dual_hessian(convert(Q), A, B)), A @ corner @ A.T)
    assert not dual_hessian(convert(Q), A, np.eye(3)).any()


def test_the_dual_hessian_is_that_of_the_conjugate():
    Q, A, B, u = [[2, 1], [1, 3]], exact_array([[1, 2], [0, 1]]), [[1, 1]], exact_array([3, -1])
    dual = (quadratic(Q) + affine(B, [0])).conjugate()
    assert dual(u @ A) == u @ dual_hessian(Q, A, B) @ u / 2


def test_jacobi_is_best_in_the_plane():
    H = [[4, 30], [30, 900]]
    assert curvature(H, metric=equilibrate(H)).condition == 3
    M = best_diagonal_metric(H)
    assert is_rational(M)
    found = curvature(H, metric=M)
    assert 3 <= found.condition < 3 + fmpq(1, 10**5)
    assert abs(found.strong * found.smooth - 1) < fmpq(1, 10**5)


@pytest.mark.parametrize("seed", range(3))
def test_the_best_metric_matches_another_formulation(seed):
    cvxpy = pytest.importorskip("cvxpy")
    H = gram(seed, 5, 7)
    L = H + np.diag(H.diagonal()) * seed
    units = np.outer(*[H.diagonal() ** -0.5] * 2)
    m, s = cvxpy.Variable(5), cvxpy.Variable()
    cvxpy.Problem(cvxpy.Maximize(s), [s * (L * units) << cvxpy.diag(m), cvxpy.diag(m) << H * units]).solve(
        "CLARABEL"
    )
    assert curvature(H, L, best_diagonal_metric(H, L)).condition == pytest.approx(1 / s.value, rel=1e-4)


def test_the_best_metric_of_a_singular_hessian():
    # The first rows make a tight frame only as the third weight goes to 0; the second at positive weights.
    for rows in ([[1, 0], [0, 5], [7, 7]], [[10, 0], [1, 2], [-3, 6]]):
        H = (np.array(rows) @ np.array(rows).T).tolist()
        assert 1 <= curvature(H, metric=best_diagonal_metric(H)).condition < 1 + fmpq(1, 10**4)


def test_blocks_are_scaled_apart_and_a_zero_row_is_left_alone():
    H = [[2, 0, 1, 0], [0, 0, 0, 0], [1, 0, 2, 0], [0, 0, 0, 10**9]]
    M = best_diagonal_metric(H)
    assert M[1, 1] == 1 and abs(curvature(H, metric=M).condition - 3) < fmpq(1, 10**5)


def test_sweeps_equalise_the_rows():
    H = gram(3, 5, 6)
    units = equilibrate(H, 40).diagonal() ** -0.5
    assert np.linalg.norm(H * np.outer(units, units), axis=1) == pytest.approx(1, rel=1e-5)
    assert is_rational(equilibrate(H.tolist(), 2))


def test_a_large_sdp_is_declined():
    with pytest.raises(Unsupported, match="use equilibrate"):
        best_diagonal_metric(np.eye(LARGEST_RANK + 1) + 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: curvature([[0]]), "no curvature"),
        (lambda: curvature([[1.0, 2], [2, 1]]), "not positive semidefinite"),
        (lambda: curvature([[1.0, 2], [0, 1]]), "not symmetric"),
        (lambda: curvature([[2]], [[1]]), "L - H semidefinite"),
        (lambda: curvature([[1, 0], [0, 0]], [[1, 0], [0, 1]]), "H must be positive definite"),
        (lambda: dual_hessian([[1]], [[1, 2]]), "A has 2 columns"),
        (lambda: equilibrate([[float("nan")]]), "finite"),
        (lambda: rate_bound(2, 1), "strong <= smooth"),
        (lambda: step_rule(0, 1), "strong must be positive"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
