"""Exact linear algebra on lists of entries.

Unlike `arithmetic.linear` it asks for no sign and splits no case: a pivot that is not identically zero
will do, and the simplest is chosen. The kernel checks whatever comes of it.
"""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from drverify.prove.sdp.numbers import Element, Entry

Vector = list[Entry]
Matrix = list[Vector]


def complexity(entry: Entry) -> int:
    return len(entry.value.top) + len(entry.value.bottom) if isinstance(entry, Element) else 0


def inner(left: Sequence[Entry], right: Sequence[Entry]) -> Entry:
    return sum([a * b for a, b in zip(left, right, strict=True) if a and b], fmpq(0))


def combine(weights: Sequence[Entry], vectors: Sequence[Vector]) -> Vector:
    return [inner(weights, column) for column in zip(*vectors, strict=True)]


def form(matrix: Matrix, left: Vector, right: Vector) -> Entry:
    return inner(left, [inner(row, right) for row in matrix])


def echelon(rows: Sequence[Vector]) -> dict[int, Vector]:
    """The rows of the reduced echelon form, by the column of their leading 1."""
    if not rows or not rows[0]:
        return {}
    try:
        reduced, rank = fmpq_mat(list(rows)).rref()
    except TypeError:
        return _symbolic_echelon(rows)
    return {next(k for k, entry in enumerate(row) if entry): row for row in reduced.tolist()[:rank]}


def _symbolic_echelon(rows: Sequence[Vector]) -> dict[int, Vector]:
    waiting, done = list(rows), dict[int, Vector]()
    for column in range(len(rows[0])):
        candidates = [k for k, row in enumerate(waiting) if row[column]]
        if not candidates:
            continue
        chosen = waiting.pop(
            min(candidates, key=lambda k: (complexity(waiting[k][column]), sum(map(complexity, waiting[k]))))
        )
        pivot = [entry / chosen[column] if entry else entry for entry in chosen]
        waiting = [eliminated(row, pivot, column) for row in waiting]
        done = {key: eliminated(row, pivot, column) for key, row in done.items()} | {column: pivot}
    return done


def eliminated(row: Vector, pivot: Vector, column: int) -> Vector:
    factor = row[column]
    return [a - factor * b if b else a for a, b in zip(row, pivot, strict=True)] if factor else row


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
