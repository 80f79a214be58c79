"""Vectors and symmetric matrices as lists of entries, which have no order.

A pivot that is not identically zero will do, and no case is split: the kernel checks what comes of it.
"""

from collections.abc import Sequence

from flint import fmpq

from drverify.arithmetic.elimination import eliminated, reduced_rows
from drverify.prove.sdp.numbers import Element, Entry

Vector = list[Entry]
Matrix = list[Vector]


def complexity(entry: Entry) -> int:
    """Its number of terms, and 0 for a rational. A simple pivot keeps the other entries simple."""
    return len(entry.value.top) + len(entry.value.bottom) if isinstance(entry, Element) else 0


def inner(left: Sequence[Entry], right: Sequence[Entry]) -> Entry:
    return sum([a * b for a, b in zip(left, right, strict=True) if a and b], fmpq(0))


def combine(weights: Sequence[Entry], vectors: Sequence[Vector]) -> Vector:
    return [inner(weights, column) for column in zip(*vectors, strict=True)]


def form(matrix: Matrix, left: Vector, right: Vector) -> Entry:
    return inner(left, [inner(row, right) for row in matrix])


def echelon(rows: Sequence[Vector]) -> dict[int, Vector]:
    """The rows of the reduced echelon form, by the column of their leading 1."""
    return reduced_rows(rows, lambda row, column: (complexity(row[column]), sum(map(complexity, row))))


def nullspace(rows: Sequence[Vector], width: int) -> dict[int, Vector]:
    """A basis of the solutions, by the free column in which each has its 1."""
    reduced, basis = echelon(rows), {}
    for column in range(width):
        if column not in reduced:
            vector = [fmpq(0)] * width
            vector[column] = fmpq(1)
            for leading, row in reduced.items():
                vector[leading] = -row[column]
            basis[column] = vector
    return basis


def squares(matrix: Matrix) -> list[tuple[Entry, Vector]] | None:
    """Pairs (d, v) whose d v vᵀ add up to a symmetric matrix. None if what is left has a zero diagonal, for
    then the matrix is indefinite."""
    found = []
    while pivots := [k for k, row in enumerate(matrix) if row[k]]:
        k = min(pivots, key=lambda index: complexity(matrix[index][index]))
        weight = matrix[k][k]
        vector = [entry / weight if entry else entry for entry in matrix[k]]
        found.append((weight, vector))
        matrix = [eliminated(row, vector, k) for row in matrix]
    return None if any(entry for row in matrix for entry in row) else found
