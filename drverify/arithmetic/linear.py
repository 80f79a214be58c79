"""Exact linear algebra over any ordered field. Rational matrices go to flint.

These are small dense arrays, whose entries may be irrational or depend on parameters. The large sparse
rational systems of an LP need another algorithm, which `programs` has.
"""

from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from drverify.arithmetic.elementary import sqrt
from drverify.arithmetic.elimination import reduced_rows
from drverify.arithmetic.numbers import Matrix, Vector, identity, is_rational, zeros
from drverify.arithmetic.real import Scalar
from drverify.errors import Undefined


def to_flint(matrix: Matrix) -> fmpq_mat:
    return fmpq_mat(*matrix.shape, list(matrix.flat))


def from_flint(matrix: fmpq_mat) -> Matrix:
    return np.array(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def product(left: Matrix, right: Matrix) -> Any:
    """`left @ right`, fast for large rational matrices and exact for empty ones."""
    if not (left.size and right.size):
        return zeros(*left.shape[:-1], *right.shape[1:])[()]
    if left.ndim == right.ndim == 2 and left.size > 16 and is_rational(left) and is_rational(right):
        return from_flint(to_flint(left) * to_flint(right))
    return left @ right


def norm(vector: Vector) -> Scalar:
    """The Euclidean norm, or the Frobenius norm of a matrix."""
    flat = vector.ravel()
    if flat.dtype != object:
        scale = float(np.abs(flat).max(initial=0.0))
        return scale * float(np.linalg.norm(flat / scale)) if 0 < scale < np.inf else scale
    return abs(flat[0]) if len(flat) == 1 else sqrt(product(flat, flat))


def is_zero(values: Vector) -> bool:
    return all(value == 0 for value in values.flat)


def echelon(matrix: Matrix) -> tuple[Matrix, list[int]]:
    """The nonzero rows of the reduced row echelon form, and their pivot columns."""
    # A rational pivot needs no sign test, and with parameters no case split.
    reduced = reduced_rows(matrix.tolist(), lambda row, column: (not isinstance(row[column], fmpq),))
    rows = zeros(len(reduced), matrix.shape[1])
    for place, row in enumerate(reduced.values()):
        rows[place] = row
    return rows, list(reduced)


def pivot(table: Matrix, row: int, column: int) -> None:
    """Make `column` the unit vector of `row` by row operations, in place."""
    table[row] = table[row] * (fmpq(1) / table[row, column])
    for other in range(len(table)):
        factor = table[other, column]
        if other != row and not (isinstance(factor, fmpq) and not factor):
            table[other] = table[other] - table[row] * factor
    table[:, column] = fmpq()
    table[row, column] = fmpq(1)


def solution_set(matrix: Matrix, target: Vector) -> tuple[Vector, Matrix] | None:
    """A solution of `matrix` x = `target` and a basis of the null space as rows; None if there is none."""
    n = matrix.shape[1]
    rows, pivots = echelon(np.column_stack([matrix, target]))
    if n in pivots:
        return None
    free = [j for j in range(n) if j not in pivots]
    point, basis = zeros(n), zeros(len(free), n)
    point[pivots] = rows[:, n]
    basis[:, free] = identity(len(free))
    basis[:, pivots] = -rows[:, free].T
    return point, basis


def solve(matrix: Matrix, target: Vector) -> Vector | None:
    found = solution_set(matrix, target)
    return None if found is None else found[0]


def null_space(matrix: Matrix) -> Matrix:
    """A basis, as rows."""
    found = solution_set(matrix, zeros(len(matrix)))
    assert found is not None
    return found[1]


def rank(matrix: Matrix) -> int:
    return len(echelon(matrix)[1])


def inverse(matrix: Matrix) -> Matrix:
    n = len(matrix)
    rows, pivots = echelon(np.hstack([matrix, identity(n)]))
    if pivots != list(range(n)):
        raise Undefined("the matrix is singular")
    return rows[:, n:]


def projector(rows: Matrix) -> Matrix:
    """The orthogonal projector onto the span of `rows`."""
    basis = rows[echelon(rows.T)[1]]
    return product(basis.T, product(inverse(product(basis, basis.T)), basis))  # type: ignore[no-any-return]


def is_symmetric(matrix: Matrix) -> bool:
    return all(matrix[i, j] == matrix[j, i] for i in range(len(matrix)) for j in range(i))


def is_semidefinite(matrix: Matrix, strictly: bool = False) -> bool:
    """Whether a symmetric matrix is positive semidefinite, by Schur complements."""
    while len(matrix):
        corner, edge, matrix = matrix[0, 0], matrix[0, 1:], matrix[1:, 1:]
        if not strictly and all(isinstance(entry, fmpq) and not entry for entry in edge):
            if corner < 0:
                return False
        elif corner > 0:
            matrix = matrix - np.outer(edge / corner, edge)
        elif strictly or corner < 0 or not is_zero(edge):
            return False
    return True


def characteristic(matrix: Matrix) -> tuple[list[Scalar], list[Matrix]]:
    """det(tI - M) and the adjugate of tI - M, by increasing powers of t (Faddeev and LeVerrier)."""
    n = len(matrix)
    coefficients, adjugate, term = [fmpq(1)], [], identity(n)
    for k in range(1, n + 1):
        adjugate.append(term)
        term = product(matrix, term)
        coefficients.append(-sum(term.diagonal()) / k)
        term = term + identity(n) * coefficients[-1]
    return coefficients[::-1], adjugate[::-1]
