"""Corollary 2 of Giselsson and Boyd: a rate from every start, for a strongly convex f and a surjective C."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from drverify.methods.rules import rate_bound, step_rule
from drverify.programs.convexity import ROUNDING, positive_factors
from drverify.programs.splitting import Settings, Splitting
from drverify.text import counted

_LARGEST_DENSE = 1000


@dataclass(frozen=True)
class GlobalRate:
    """The corollary's rate at a setting and at its best γ with α = 1, or the assumptions that fail."""

    failures: tuple[str, ...] = ()
    rate: float | None = None
    best_gamma: float | None = None
    best_rate: float | None = None


def corollary_2(splitting: Splitting, settings: Settings) -> GlobalRate:
    rows, variables = splitting.C.shape
    failures = []
    try:
        if len(splitting.b):
            failures.append(f"f is not smooth, because it holds {counted(len(splitting.b), 'equality row')}")
        if (curvature := _extremes(splitting.P)) is None:
            failures.append("f is not strongly convex, because the Hessian is singular")
        if not rows:
            failures.append("there is no inequality or bound for g to hold")
        elif rows > variables:
            shape = f"{rows:,} rows for {counted(variables, 'variable')}"
            failures.append(f"C does not have full row rank, with {shape}")
        if failures or curvature is None:
            return GlobalRate(tuple(failures))
        C = splitting.C if settings.metric is None else sparse.diags_array(settings.metric) @ splitting.C
        if (gains := _extremes(C @ C.T)) is None:
            return GlobalRate(("C does not have full row rank, because its rows are dependent",))
    except ArpackNoConvergence:
        return GlobalRate(("the extreme eigenvalues of P and CCᵀ could not be computed",))
    # The dual function's strong convexity θ²/β and smoothness ‖C‖²/σ.
    strong, smooth = gains[0] / curvature[1], gains[1] / curvature[0]
    best = float(step_rule(strong, smooth))
    rate = float(rate_bound(strong, smooth, settings.gamma, settings.alpha))
    return GlobalRate((), rate, best, float(rate_bound(strong, smooth, best, 1)))


def _extremes(symmetric: sparse.sparray) -> tuple[float, float] | None:
    """The least and the greatest eigenvalue of a semidefinite matrix; None if it is singular in floats."""
    size = symmetric.shape[0]
    if not (symmetric.diagonal() > 0).all():
        return None
    if size <= _LARGEST_DENSE:
        least, greatest = np.linalg.eigvalsh(symmetric.toarray())[[0, -1]]
    elif (factors := positive_factors(symmetric, 0)) is None:
        return None
    else:
        start, tolerance = np.random.default_rng(0).standard_normal(size), 1e-4
        # A Ritz value lies inside the spectrum; widening it by its tolerance keeps the rate a bound.
        greatest, inverse = (
            (1 + tolerance) * eigsh(operator, 1, which="LA", v0=start, tol=tolerance, maxiter=100)[0][0]
            for operator in (symmetric, LinearOperator((size, size), factors.solve, dtype=float))
        )
        least = 1 / inverse
    return (float(least), float(greatest)) if least > ROUNDING / 100 * greatest else None
