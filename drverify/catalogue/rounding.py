"""Float matrices that are symmetric and semidefinite only up to rounding, such as `A.T @ A`.

Rounding moves entry (i, j) of a Gram matrix by a few ε√(QᵢᵢQⱼⱼ), which a relative rise of the diagonal by
a few nε makes up for. An exact matrix is never changed, and nor is one that is further off.
"""

from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import is_infinite
from drverify.arithmetic.linear import is_semidefinite, is_symmetric
from drverify.arithmetic.numbers import Matrix, exact, exact_array, is_rational, objects
from drverify.catalogue.phrases import is_symbolic

_SLACK = 100
"""Rounding is taken to be at most this many nε."""


def nearly_semidefinite(entries: object, name: str) -> tuple[Any, tuple[str, ...]]:
    """(Q + Qᵀ)/2, with its diagonal times 1 + δ for the least power of ten δ that is needed, if any."""
    return _repaired(entries, name, symmetric=True)


def nearly_monotone(entries: object, name: str) -> tuple[Any, tuple[str, ...]]:
    """M with its diagonal times 1 + δ, likewise."""
    return _repaired(entries, name, symmetric=False)


def _repaired(entries: object, name: str, symmetric: bool) -> tuple[Any, tuple[str, ...]]:
    if (epsilon := _epsilon(entries)) is None:
        return entries, ()
    matrix = exact_array(entries)
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or any(map(is_infinite, matrix.flat)):
        return entries, ()
    tolerance, diagonal = exact(epsilon) * _SLACK * len(matrix), np.diag(matrix.diagonal()) + fmpq()
    middle, changes = (matrix + matrix.T) / 2, []
    if symmetric and not is_symmetric(matrix):
        if not _is_small(matrix - middle, matrix, tolerance):
            return entries, ()
        matrix, changes = middle, [f"replaced by ({name} + {name}ᵀ)/2"]
    if not is_semidefinite(middle):
        powers = (k for k in range(17, 2, -1) if fmpq(1, 10**k) <= tolerance)
        if not (k := next((k for k in powers if is_semidefinite(middle + diagonal / 10**k)), 0)):
            return entries, ()
        matrix = matrix + diagonal / 10**k
        changes.append(f"had its diagonal multiplied by 1 + 10^-{k}")
    if not changes:
        return entries, ()
    done = " and ".join(changes).replace("replaced", "was replaced")
    return matrix, (f"{name}, read as decimals, {done} to undo rounding",)


def _epsilon(entries: object) -> float | None:
    """The precision of a matrix of floats, among which may be rationals."""
    if isinstance(entries, np.ndarray) and entries.dtype != object:
        return float(np.finfo(entries.dtype).eps) if entries.dtype.kind == "f" else None
    if is_symbolic(entries):
        return None
    floats = [entry for entry in objects(entries).flat if isinstance(entry, float | np.floating)]
    if not floats or not is_rational(exact_array(entries)):
        return None
    return max(float(np.finfo(type(entry)).eps) for entry in floats)


def _is_small(error: Matrix, matrix: Matrix, tolerance: fmpq) -> bool:
    return bool((error * error <= np.outer(matrix.diagonal(), matrix.diagonal()) * tolerance**2).all())
