"""Diagonal metrics that make a Hessian well conditioned: the best by an SDP, and cheap ones.

The searches are in floats. What they find is rounded to short decimals, which are exact from then on.
"""

import numpy as np

from drverify.arithmetic.linear import rank
from drverify.arithmetic.numbers import FLOAT, Matrix, Vector, arithmetic_of, exact, exact_array, identity
from drverify.errors import InputError, Unsupported
from drverify.methods.curvature import as_hessian, blocks, factor, hessian_bounds
from drverify.methods.registry import method

LARGEST_RANK = 50
"""The cost of the SDP grows with the sixth power of a block's rank."""
_DIGITS = 7
_LEAST_WEIGHT = 1e-6
"""For a singular Hessian the infimum may need a weight of 0, which no metric has."""


def _rounded(diagonal: Vector) -> Vector:
    return exact_array([exact(float(f"{entry:.{_DIGITS}g}")) for entry in diagonal])


def _as_matrix(diagonal: Vector, like: object) -> Matrix:
    return arithmetic_of(like).array(identity(len(diagonal)) * diagonal)


def _floats(matrix: Matrix) -> Matrix:
    if not np.isfinite(converted := FLOAT.array(matrix)).all():
        raise Unsupported("the Hessian has an entry too large for floats")
    return converted


@method("matrix n n, count -> matrix n n")
def equilibrate(H: object, sweeps: int = 0) -> Matrix:
    """A cheap diagonal metric M: the diagonal of H (Jacobi's), with 1 in place of 0.

    Each of the `sweeps` then brings the rows of M^(-1/2) H M^(-1/2) closer to one length (Ruiz's method).
    `programs` has its own scaling, in the largest entry of a row, for sparse and indefinite KKT matrices.
    """
    hessian = as_hessian(H, "H")
    if not 0 <= sweeps <= 1000:
        raise InputError(f"the number of sweeps must be from 0 to 1,000, not {sweeps}")
    diagonal = exact_array([entry if entry > 0 else 1 for entry in hessian.diagonal()])
    if not sweeps:
        return _as_matrix(diagonal, H)
    entries, metric = _floats(hessian), _floats(diagonal)
    for _ in range(sweeps):
        lengths = np.linalg.norm(entries / np.outer(np.sqrt(metric), np.sqrt(metric)), axis=1)
        metric = metric * np.where(lengths > 0, lengths, 1)
    return _as_matrix(_rounded(metric), H)


@method("matrix n n, matrix n n -> matrix n n")
def best_diagonal_metric(H: object, L: object = None) -> Matrix:
    """The diagonal M that minimises `curvature(H, L, M).condition`, to about six digits, with σβ near 1."""
    lower, upper = hessian_bounds(H, L)
    diagonal, solved = np.ones(len(lower)), dict[bytes, Vector]()
    for block in blocks(lower, upper):
        parts = [matrix[np.ix_(block, block)] for matrix in (lower, upper)]
        if not parts[0].any():
            continue
        if (key := _floats(np.array(parts)).tobytes()) not in solved:
            roots = [factor(_floats(part), rank(part) if part.dtype == object else None) for part in parts]
            solved[key] = 1 / _best_weights(*roots)
        diagonal[block] = solved[key]
    return _as_matrix(_rounded(diagonal), H)


def _best_weights(lower: Matrix, upper: Matrix) -> Vector:
    """The k that minimises λmax(Uᵀ diag(k) U)/λmin(Rᵀ diag(k) R), for the factors R of H and U of L."""
    if lower.shape[1] > LARGEST_RANK:
        raise Unsupported(
            f"the Hessian has a block of rank {lower.shape[1]}, and the SDP's limit is {LARGEST_RANK}; "
            "use equilibrate"
        )

    def extremes(weights: Vector) -> tuple[float, float]:
        least, greatest = (np.linalg.svd(np.sqrt(weights)[:, None] * root)[1] for root in (lower, upper))
        return least[-1] ** 2, greatest[0] ** 2

    weights = 1 / (lower**2).sum(axis=1)
    if len(weights) > 1:
        least, greatest = extremes(weights)
        units = np.sqrt(weights)[:, None]
        weights = weights * _solve(units * lower / np.sqrt(least), units * upper / np.sqrt(greatest))
    return weights / np.sqrt(np.prod(extremes(weights)))  # type: ignore[no-any-return]


def _solve(lower: Matrix, upper: Matrix) -> Vector:
    """Minimise t over k ≥ 0 with Rᵀ diag(k) R ⪰ I and Uᵀ diag(k) U ⪯ tI. All ones is feasible."""
    import clarabel
    from scipy import sparse

    n, size = lower.shape
    i, j = np.tril_indices(size)
    scale, eye = np.where(i == j, 1, np.sqrt(2)), (i == j).astype(float)
    # Whitening R leaves the first constraint as it is, and gives its terms one size.
    basis, singular, _ = np.linalg.svd(lower, full_matrices=False)
    below, above = ((root[:, i] * root[:, j] * scale).T for root in (basis, upper))
    rows = np.block([[-np.eye(n), np.zeros((n, 1))], [-below, 0 * eye[:, None]], [above, -eye[:, None]]])
    bounds = np.concatenate([np.full(n, -_LEAST_WEIGHT), -eye / singular[i] ** 2, 0 * eye])
    cones = [clarabel.NonnegativeConeT(n), clarabel.PSDTriangleConeT(size), clarabel.PSDTriangleConeT(size)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    cost = sparse.csc_matrix((n + 1, n + 1)), np.eye(n + 1)[n]
    solution = clarabel.DefaultSolver(*cost, sparse.csc_matrix(rows), bounds, cones, settings).solve()
    if str(solution.status) not in ("Solved", "AlmostSolved"):
        raise Unsupported(f"the SDP for the best diagonal metric was not solved: {solution.status}")
    return np.maximum(solution.x[:n], _LEAST_WEIGHT)  # type: ignore[no-any-return]
