"""The data of a set or function: made exact, and checked."""

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import is_infinite
from drverify.arithmetic.linear import is_semidefinite, is_symmetric
from drverify.arithmetic.numbers import Matrix, Vector, exact, exact_array
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.spelling import spell
from drverify.errors import InputError, PastLimit, Undefined

LARGEST_DIMENSION = 2_000


def as_size(value: object, name: str = "the dimension") -> int:
    number = exact(value)
    if not isinstance(number, fmpq) or number.q != 1 or number < 1:
        raise Undefined(f"{name} must be a whole number of at least 1, not {spell(number, 30)}")
    if number > LARGEST_DIMENSION:
        raise PastLimit(f"{name} is {spell(number, 30)}, and the limit is {LARGEST_DIMENSION:,}")
    return int(number)


def as_positive(value: object, name: str) -> Scalar:
    number = exact(value)
    if is_infinite(number) or not number > 0:
        raise Undefined(f"{name} must be positive and finite, not {spell(number, 30)}")
    return number


def as_vector(entries: object, name: str, length: int | None = None, unbounded: bool = False) -> Vector:
    """A matrix is read row by row, and a lone number fills the given length."""
    vector = exact_array(entries)
    vector = np.full(length or 1, vector[()], dtype=object) if vector.ndim == 0 else vector.ravel()
    if length is None:
        as_size(len(vector), f"the length of {name}")
    elif len(vector) != length:
        raise InputError(f"{name} has length {len(vector)}, and needs length {length}")
    return vector if unbounded else finite(vector, name)


def as_matrix(entries: object, name: str) -> Matrix:
    matrix = np.atleast_2d(exact_array(entries))
    if matrix.ndim != 2:
        raise InputError(f"{name} must be a matrix, given as a list of rows")
    as_size(matrix.shape[1], f"the number of columns of {name}")
    return finite(matrix, name)


def as_rows(vectors: tuple[object, ...]) -> Matrix:
    if not vectors:
        raise InputError("at least one vector is needed")
    if any(sum(side > 1 for side in exact_array(vector).shape) > 1 for vector in vectors):
        raise InputError(
            "this takes vectors, and was given a matrix; for an array M pass *M for its rows, *M.T for its "
            "columns, or M.ravel() for the matrix as one point"
        )
    first = as_vector(vectors[0], "the first vector")
    return np.array([as_vector(v, f"vector {i + 1}", len(first)) for i, v in enumerate(vectors)])


def as_semidefinite(entries: object, name: str) -> Matrix:
    matrix = as_matrix(entries, name)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be square, and is {matrix.shape[0]} by {matrix.shape[1]}")
    if not is_symmetric(matrix):
        raise Undefined(f"{name} is not symmetric, as a positive semidefinite (PSD) matrix must be")
    if not is_semidefinite(matrix):
        raise Undefined(f"{name} is not positive semidefinite (PSD)")
    return matrix


def finite(values: Vector, name: str = "this") -> Vector:
    """Needed before a product too: numpy's `@` on objects is not safe against an exception in an entry."""
    if any(map(is_infinite, values.flat)):
        raise Undefined(f"{name} has an infinite entry")
    return values
