"""From weights in floats, inside a face, to an exact sum of squares.

After Peyrl and Parrilo, "Computing sum of squares decompositions with rational coefficients": some weights
are rounded, and the face's equations are solved exactly for the rest. A small move keeps S(λ) definite on the
face.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from flint import fmpq

from drverify.prove.sdp.central_path import Floats
from drverify.prove.sdp.linear_algebra import Matrix, Vector, echelon, inner, squares
from drverify.prove.sdp.numbers import Entry, from_float
from drverify.prove.sdp.pencil import Face, independent, reciprocal_powers

MAX_BITS = 3000
"""Elimination is exact as long as its numbers are expected to be shorter than this."""

Square = tuple[Entry, dict[int, Entry]]
"""d and the entries of v, for d v vᵀ."""


class Decomposition(NamedTuple):
    """Weights by term, under which the linear parts cancel and the matrices add up to the `squares`."""

    weights: dict[int, Entry]
    squares: list[Square]
    is_definite: bool


def rounded(face: Face, weights: Floats) -> Decomposition | None:
    """`weights` are scaled. None if they are not close to an interior point of the face."""
    if not (weights[face.strict] > 0).any() or (exact := _exact_weights(face, weights)) is None:
        return None
    return completed(face, exact)


def completed(face: Face, exact: Vector, exactly: bool = False) -> Decomposition | None:
    """The squares that some exact solution of the face's equations leaves, if it has the right signs. With
    `exactly`, floats are not asked to factor its matrix."""
    if any(face.pencil.rough(x) < 0 for x, signed in zip(exact, face.signed, strict=True) if signed):
        return None
    total: dict[tuple[int, int], Entry] = defaultdict(fmpq)
    for weight, term in zip(exact, face.terms, strict=True):
        for (i, j), entry in term.matrix.items() if weight else ():
            if i not in face.kernel and j not in face.kernel:
                total[i, j] += weight * entry
    matrix = [[total[min(i, j), max(i, j)] for j in face.kept] for i in face.kept]
    if (parts := _squares(face, matrix, exactly)) is None:
        return None
    found = []
    for weight, short in parts:
        # The one extension to all coordinates that is orthogonal to the kernel.
        vector = {face.kept[place]: entry for place, entry in short.items()}
        entries = list(vector.values())
        vector |= {key: -inner(entries, [each[i] for i in vector]) for key, each in face.kernel.items()}
        found.append((weight, {i: vector[i] for i in sorted(vector) if vector[i]}))
    return Decomposition({k: x for k, x in zip(face.support, exact, strict=True) if x}, found, False)


def _exact_weights(face: Face, weights: Floats) -> Vector | None:
    """The coarsest rounding that keeps a part of the margin. The heaviest strict term has the weight 1."""
    scales, unit = face.pencil.term_scales[face.support], int(np.argmax(weights * face.strict))
    weights = weights / (weights[unit] * scales[unit])
    chosen, equations, _ = face.scaled_equations
    preference = np.where(face.signed, np.abs(weights), np.abs(weights).max())
    preference[unit] = 1e-200
    solved = independent(equations.T, preference)
    if unit in solved or len(solved) < len(chosen):
        return None
    least = np.linalg.eigvalsh(face.matrix(weights)).min(initial=np.inf)
    for bits in range(3, 58, 3):
        grid = (
            reciprocal_powers(np.maximum(np.abs(weights), 0 if bits > 53 else ~face.signed / 1e3)) * 2.0**bits
        )
        given = np.round(weights * grid) / grid
        given[solved] = 0
        trial = given.copy()
        trial[solved] = np.linalg.solve(equations[:, solved], -equations @ given)
        if (trial > weights / 4)[face.signed].all() and (
            np.linalg.eigvalsh(face.matrix(trial)).min(initial=np.inf) >= max(least / 4, 0)
        ):
            break
    else:
        return None
    exact: Vector = [from_float(x) for x in given * scales]
    rows = [
        [*(equation.get(k, fmpq(0)) for k in solved), -_value(equation, exact)]
        for equation in (face.equations[k] for k in chosen)
    ]
    if list(reduced := echelon(rows)) != list(range(len(solved))):
        return None
    for column, k in enumerate(solved):
        exact[k] = reduced[column][-1]
    return None if any(_value(equation, exact) for equation in face.equations) else exact


def _value(equation: dict[int, Entry], weights: Vector) -> Entry:
    return inner(list(equation.values()), [weights[k] for k in equation])


def _squares(face: Face, matrix: Matrix, exactly: bool) -> list[Square] | None:
    entries = [entry for row in matrix for entry in row]
    is_short = all(isinstance(x, fmpq) and x.height_bits() * len(matrix) < MAX_BITS for x in entries)
    if not (exactly or is_short or len(matrix) < 3):
        return _dominant(face, matrix)
    parts = squares(matrix)
    if parts is None or any(face.pencil.rough(weight) < 0 for weight, _ in parts):
        return None
    return [(weight, {i: x for i, x in enumerate(vector) if x}) for weight, vector in parts]


def _dominant(face: Face, matrix: Matrix) -> list[Square] | None:
    """Squares of short rational vectors, for a definite matrix whose entries are long or irrational.

    A rounded Cholesky factor of the matrix less half its least eigenvalue leaves a diagonally dominant rest,
    which is a nonnegative combination of the squares of eᵢ and of eᵢ ± eⱼ."""
    size, rough = len(matrix), face.pencil.rough
    numbers = np.array([[rough(entry) for entry in row] for row in matrix])
    scales = reciprocal_powers(np.sqrt(np.abs(numbers.diagonal())))
    numbers *= np.outer(scales, scales)
    if (least := np.linalg.eigvalsh(numbers)[0]) < 1e-15:
        return None
    grid = np.exp2(np.ceil(np.log2(8 * size / least)))
    factor = np.round(np.linalg.cholesky(numbers - least / 2 * np.eye(size)) * grid) / grid / scales[:, None]
    rows, units = [[from_float(x) for x in row] for row in factor], [from_float(1 / x) for x in scales]
    found: list[Square] = []
    diagonal = [(matrix[i][i] - inner(rows[i], rows[i])) / units[i] ** 2 for i in range(size)]
    for j in range(size):
        for i in range(j):
            if rest := (matrix[i][j] - inner(rows[i], rows[j])) / (units[i] * units[j]):
                side = fmpq(1 if rough(rest) > 0 else -1)
                found.append((rest := rest * side, {i: units[i], j: side * units[j]}))
                diagonal[i], diagonal[j] = diagonal[i] - rest, diagonal[j] - rest
    if any(rough(entry) <= 0 for entry in diagonal):
        return None
    columns: list[Square] = [
        (fmpq(1), {i: row[j] for i, row in enumerate(rows) if row[j]}) for j in range(size)
    ]
    return [*columns, *found, *((entry, {i: units[i]}) for i, entry in enumerate(diagonal))]
