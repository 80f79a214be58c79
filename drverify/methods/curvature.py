"""How strongly convex and how smooth a function is in a metric, and the Hessian of its dual."""

from typing import NamedTuple

import numpy as np

from drverify.arithmetic.linear import inverse, is_semidefinite, null_space, product, projector, to_flint
from drverify.arithmetic.numbers import Matrix, Vector, arithmetic_of, identity, is_rational
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.roots import real_roots
from drverify.catalogue.data import as_matrix, as_semidefinite
from drverify.errors import InputError, Undefined, Unsupported
from drverify.methods.registry import method
from drverify.methods.subproblem import as_metric

_ROUNDING = 1e-12
"""In floats, an eigenvalue of a matrix with unit diagonal counts as 0 below this fraction of the largest."""


class Curvature(NamedTuple):
    """σ, β and the condition number β/σ."""

    strong: Scalar
    smooth: Scalar
    condition: Scalar


def blocks(*matrices: Matrix) -> list[Vector]:
    """The finest split of the indices for which all the symmetric matrices are block diagonal."""
    linked = np.logical_or.reduce([matrix != 0 for matrix in matrices])
    labels = np.arange(len(linked))
    for row in linked:
        if row.any():
            labels[np.isin(labels, labels[row])] = labels[row].min()
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def factor(matrix: Matrix, rank: int | None = None) -> Matrix:
    """A float R of full column rank with RRᵀ = `matrix`."""
    units = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1))
    values, vectors = np.linalg.eigh(matrix / np.outer(units, units))
    if values[0] < -1e3 * _ROUNDING * values[-1]:
        raise Undefined("the Hessian is not positive semidefinite (PSD)")
    kept = values > _ROUNDING * values[-1] if rank is None else np.arange(len(values)) >= len(values) - rank
    if not (values[kept] > 0).all():
        raise Unsupported("the Hessian is too ill-conditioned for floats")
    return units[:, None] * vectors[:, kept] * np.sqrt(values[kept])  # type: ignore[no-any-return]


def as_hessian(entries: object, name: str) -> Matrix:
    """Exact and checked, or float64 and symmetric up to rounding."""
    if not arithmetic_of(entries).floats:
        return as_semidefinite(entries, name)
    matrix: Matrix = np.atleast_2d(np.asarray(entries, dtype=float))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not np.isfinite(matrix).all():
        raise InputError(f"{name} must be a square matrix of finite numbers")
    if np.abs(matrix - matrix.T).max() > 1e3 * _ROUNDING * np.abs(matrix).max():
        raise Undefined(f"{name} is not symmetric")
    symmetric: Matrix = (matrix + matrix.T) / 2
    factor(symmetric)
    return symmetric


def hessian_bounds(H: object, L: object) -> tuple[Matrix, Matrix]:
    """H and L, with L = H if it is None. Where they differ, H must be definite and below L."""
    lower = as_hessian(H, "H")
    if L is None:
        return lower, lower
    upper = as_hessian(L, "L")
    if upper.shape != lower.shape:
        raise InputError(f"H has {len(lower)} rows, and L has {len(upper)}")
    if lower.dtype == upper.dtype == object:
        ordered = is_semidefinite(upper - lower)
        definite = is_semidefinite(lower, strictly=True)
    else:
        lower, upper = lower.astype(float), upper.astype(float)
        ordered = np.linalg.eigvalsh(upper - lower)[0] >= -1e3 * _ROUNDING * np.abs(upper).max()
        definite = factor(lower).shape[1] == len(lower)
    if not (ordered and (definite or (lower == upper).all())):
        raise Undefined("with two bounds on the Hessian, H must be positive definite and L - H semidefinite")
    return lower, upper


def _positive_eigenvalues(hessian: Matrix, metric: Matrix) -> list[Scalar]:
    """Those of M⁻¹H."""
    if hessian.dtype != object:
        root = np.linalg.solve(np.linalg.cholesky(metric.astype(float)), factor(hessian))
        return [float(value) ** 2 for value in np.linalg.svd(root, compute_uv=False)]
    values, polynomials = [], []
    for block in blocks(hessian, metric):
        part = product(inverse(metric[np.ix_(block, block)]), hessian[np.ix_(block, block)])
        if len(part) == 1:
            values.append(part[0, 0])
        elif not is_rational(part):
            raise Unsupported("eigenvalues are computed for rational matrices only")
        elif (polynomial := to_flint(part).charpoly()) not in polynomials:
            polynomials.append(polynomial)
            values.extend(real_roots(polynomial))
    return [value for value in values if value > 0]


@method("matrix n n, matrix n n, any -> any")
def curvature(H: object, L: object = None, metric: object = None) -> Curvature:
    """σ and β, in the metric M, of a function whose Hessian lies between H and L, or is H.

    σ is the least eigenvalue of M⁻¹H that is not 0, and β the greatest of M⁻¹L. For a singular H, then,
    `condition` is the pseudo condition number.
    """
    lower, upper = hessian_bounds(H, L)
    M = as_metric(metric, len(lower))
    if not (least := _positive_eigenvalues(lower, M)):
        raise Undefined("the Hessian is zero, so there is no curvature")
    strong, smooth = min(least), max(least if upper is lower else _positive_eigenvalues(upper, M))
    return Curvature(*map(arithmetic_of(H).number, (strong, smooth, smooth / strong)))


@method("matrix n n, matrix m n, matrix k n -> matrix m m")
def dual_hessian(Q: object, A: object, equalities: object = None) -> Matrix:
    """AQ⁺Aᵀ, the Hessian of u ↦ f*(Aᵀu) for a quadratic f with Hessian Q.

    If f is confined to a set Bx = b, give B as `equalities`: Q⁺ is then taken on the null space of B.
    """
    hessian, rows = as_hessian(Q, "Q"), as_matrix(A, "A")
    fixed = None if equalities is None else as_matrix(equalities, "equalities")
    for name, matrix in (("A", rows), ("equalities", fixed)):
        if matrix is not None and matrix.shape[1] != len(hessian):
            raise InputError(f"{name} has {matrix.shape[1]} columns, and needs {len(hessian)}")
    if hessian.dtype != object:
        free = np.eye(len(hessian)) if fixed is None else _float_null_space(fixed.astype(float))
        if not free.size:
            return np.zeros((len(rows), len(rows)))
        root = rows.astype(float) @ free @ np.linalg.pinv(factor(free.T @ hessian @ free), rtol=0).T
        return root @ root.T  # type: ignore[no-any-return]
    flat = projector(null_space(hessian if fixed is None else np.vstack([hessian, fixed])))
    free = identity(len(hessian)) if fixed is None else null_space(fixed)
    # Adding the projector onto the flat directions makes Q invertible, and changes Q⁺ by that projector.
    reduced = inverse(product(free, product(hessian + flat, free.T)))
    response = product(free.T, product(reduced, free)) - flat
    return arithmetic_of(Q).array(product(rows, product(response, rows.T)))


def _float_null_space(matrix: Matrix) -> Matrix:
    """An orthonormal basis, as columns."""
    return np.linalg.svd(matrix)[2][np.linalg.matrix_rank(matrix) :].T
