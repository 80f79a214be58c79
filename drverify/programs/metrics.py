"""Diagonal metrics and penalties to start tuning from."""

import numpy as np
from scipy import sparse

from drverify.errors import Unsupported
from drverify.programs.prediction import Solution
from drverify.programs.program import Vector, largest
from drverify.programs.prox import LARGEST_DENSE, Prox
from drverify.programs.scaling import equilibrate
from drverify.programs.splitting import Settings, Splitting

_WEAK = 1e-4
"""A penalty this far below the curvature measures the curvature, and stands in for it where there is none."""


def equilibrated(splitting: Splitting) -> Vector:
    """The metric that gives each row of C length 1, once Ruiz's method has chosen the variables' units."""
    rows = sparse.vstack([splitting.B, splitting.C[np.diff(splitting.C.indptr) > 1]])
    units = equilibrate(sparse.block_array([[splitting.P, rows.T], [rows, None]], format="csr"))
    return _inverse_roots(splitting.C.power(2) @ units[: len(splitting.q)] ** 2)


def papers_rule(splitting: Splitting) -> Settings | None:
    """Section VI of Giselsson and Boyd, for the Hessian M = C·P₁₁·Cᵀ of the dual function; None if M is zero.

    The metric is Jacobi's, which nearly minimises the condition number of EME, and γ = 1/√(λmax·λmin>0).
    """
    curvature = splitting.P.diagonal()
    if not curvature.any():
        return None
    inverse = 1 / np.maximum(curvature, curvature[curvature > 0].min())
    metric = _inverse_roots(splitting.C.power(2) @ inverse)
    if splitting.size > LARGEST_DENSE:
        # With P's diagonal for P, EME has a unit diagonal, so its eigenvalues lie around 1.
        return Settings(1, 0.5, metric)
    # G = (I + (γEME)⁻¹)⁻¹, and is 1 along the directions without curvature, which the rule leaves out.
    try:
        gains, vectors = np.linalg.eigh(Prox(splitting, np.sqrt(_WEAK) * metric).matrix)
    except Unsupported:
        return None
    curved = (gains > 1e-13) & (gains < 1 - 1e-6)
    if not curved.any():
        return None
    root = vectors[:, curved] * np.sqrt(gains[curved] / (1 - gains[curved]) / _WEAK)
    jacobi = _inverse_roots((root**2).sum(axis=1), 1e-10)
    singular = np.linalg.svd(jacobi[:, None] * root, compute_uv=False)
    return Settings(float(1 / (singular[0] * singular[-1])), 0.5, metric * jacobi)


def gamma_from_data(splitting: Splitting, metric: Vector) -> float:
    """The penalty that matches the objective's curvature, and its slope over the distance to a limit."""
    n, squares = len(splitting.q), splitting.C.power(2).sum(axis=1)
    lengths = np.sqrt(np.concatenate([squares, squares, splitting.B.power(2).sum(axis=1)]))
    limits = np.abs(np.concatenate([splitting.l, splitting.u, splitting.b]))
    usable = np.isfinite(limits) & (limits > 0) & (lengths > 0)
    reach = np.median(limits[usable] / lengths[usable]) if usable.any() else 1.0
    stiffness = splitting.P.diagonal().sum() + np.sqrt(n) * np.linalg.norm(splitting.q) / reach
    return float(stiffness / ((metric**2 @ squares) or 1)) or 1.0


def balanced_gamma(metric: Vector, solution: Solution) -> float:
    """The penalty at which the primal and the dual solution are equally far from the start."""
    primal, dual = float(np.linalg.norm(metric * solution.z)), float(np.linalg.norm(solution.y / metric))
    return dual / primal if primal and solution.sides.any() and 1e-30 < dual / primal < 1e30 else 1.0


def _inverse_roots(values: Vector, negligible: float = 0) -> Vector:
    return 1 / np.sqrt(np.where(values > negligible * largest(values), values, 1))
