"""Whether the Hessian is positive semidefinite: a test in floats for the input, and squares that prove it."""

import heapq
from collections.abc import Sequence

import numpy as np
from flint import fmpq
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from drverify.errors import InputError, Unsupported
from drverify.programs.program import ZERO, Program, Terms, Vector, decimal

Square = tuple[fmpq, Terms]
"""A weight times the square of a linear form."""

ROUNDING = 1e-13
"""With P scaled to a unit diagonal, rounding its entries can move an eigenvalue by this times its norm."""
_LARGEST_DENSE = 1500
_MOST_PRODUCTS = 3_000_000
"""The budget of an exact factorisation, in products of short numbers."""


def require_convex(program: Program) -> None:
    """Refuse a Hessian that is indefinite by more than rounding."""
    fault = "the Hessian is not positive semidefinite, so the problem is not convex"
    if program.maximise:
        fault = "the Hessian of a maximisation is not negative semidefinite, so the problem is not convex"
    for j, row in enumerate(program.hessian):
        if row and row.get(j, ZERO) <= 0:
            cause = "the wrong sign" if j in row else "a zero beside entries that are not zero"
            raise InputError(
                f"{fault}: its diagonal has {cause}, at {program.variables[j]}{_extent(program)}"
            )
    if not _dominant(program.hessian):
        used, _, unit = _unit_diagonal(program.P)
        if positive_factors(unit, ROUNDING * abs(unit).sum(axis=1).max()) is None:
            raise InputError(
                f"{fault}: its part in {len(used)} variables has an eigenvalue of the wrong sign"
                + _extent(program)
            )


def _extent(program: Program) -> str:
    """How far from convex the Hessian is, and the remedy if rounding could be the cause."""
    used = np.flatnonzero(np.diff(program.P.indptr))
    P = program.P[used][:, used]
    if len(used) <= _LARGEST_DENSE:
        least, greatest = np.linalg.eigvalsh(P.toarray())[[0, -1]]
    else:
        greatest = abs(P).sum(axis=1).max()
        shifts = greatest * 10.0 ** np.arange(-14, 2)
        least = -next((shift for shift in shifts if positive_factors(P, shift) is not None), shifts[-1])
    sizes = f" (about {program.sign * least:.1e}, against {program.sign * greatest:.3g} at the other end)"
    if not 0 < -least <= 1e-4 * greatest:
        return sizes
    return (
        f"{sizes}. Rounding to float32 or to few digits does this to a singular matrix: compute it in "
        f"float64 and save every digit, or add {program.sign * -3 * least:.0e} to its diagonal"
    ) + (" after converting it to float64" if program.from_floats else "")


def squares(program: Program) -> list[Square]:
    """Squares whose sum differs from xᵀPx by a diagonally dominant form, or Unsupported."""
    if _dominant(program.hessian):
        return []
    return _rounded_squares(program.P) or _exact_squares(program.hessian)


def positive_factors(symmetric: sparse.sparray, shift: float) -> SuperLU | None:
    """The LDLᵀ factors of the matrix plus `shift` times the identity, if that is positive definite."""
    shifted = sparse.csc_array(symmetric + shift * sparse.eye_array(symmetric.shape[0]))
    try:
        factors = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    return factors if (factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all() else None


def _dominant(hessian: Sequence[Terms]) -> bool:
    return all(2 * row.get(j, ZERO) >= sum(map(abs, row.values())) for j, row in enumerate(hessian))


def _unit_diagonal(P: sparse.csr_array) -> tuple[NDArray[np.intp], Vector, sparse.csr_array]:
    used = np.flatnonzero(P.diagonal())
    roots = np.sqrt(P.diagonal()[used])
    scaling = sparse.diags_array(1 / roots)
    return used, roots, scaling @ P[used][:, used] @ scaling


def _rounded_squares(P: sparse.csr_array) -> list[Square]:
    """Cholesky's factor of P less a little of its diagonal, which then covers the rounding errors."""
    used, roots, unit = _unit_diagonal(P)
    needed = 1e-14 * roots.sum() / roots.min()
    if (factors := positive_factors(unit, -needed)) is None:
        return []
    order = np.argsort(factors.perm_c)
    forms = sparse.csc_array(sparse.diags_array(roots[order]) @ factors.L)
    if (np.diff(forms.indptr).astype(float) ** 2).sum() > 2 * _MOST_PRODUCTS:
        raise Unsupported("the Hessian's factor is too large to check exactly")
    variables, values = used[order][forms.indices].tolist(), forms.data.tolist()
    return [
        (decimal(repr(weight)), {variables[k]: decimal(repr(values[k])) for k in range(start, end)})
        for weight, start, end in zip(
            factors.U.diagonal().tolist(), forms.indptr, forms.indptr[1:], strict=False
        )
    ]


def _exact_squares(hessian: Sequence[Terms]) -> list[Square]:
    """Symmetric elimination, shortest row first."""
    rows = {j: dict(row) for j, row in enumerate(hessian) if row}
    queue = sorted((len(row), j) for j, row in rows.items())
    found, products = [], 0
    while queue:
        length, j = heapq.heappop(queue)
        if not length or length != len(rows.get(j, ())):
            continue
        row = rows.pop(j)
        pivot = row.get(j, ZERO)
        if pivot <= 0:
            raise Unsupported("the Hessian is positive semidefinite only up to rounding, and not as written")
        products += length**2 * (1 + pivot.height_bits() // 200)
        if products > _MOST_PRODUCTS:
            raise Unsupported("the Hessian is nearly singular, and too large to factorise exactly")
        found.append((1 / pivot, row))
        others = {k: value for k, value in row.items() if k != j}
        for i, entry in others.items():
            target, ratio = rows[i], entry / pivot
            del target[j]
            for k, value in others.items():
                target[k] = target.get(k, ZERO) - ratio * value
                if not target[k]:
                    del target[k]
            heapq.heappush(queue, (len(target), i))
    return found
