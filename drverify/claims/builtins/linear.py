"""Vectors and matrices."""

from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic import linear, numbers
from drverify.arithmetic.numbers import Matrix, Vector
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.roots import real_roots
from drverify.catalogue.base import Function
from drverify.catalogue.data import as_size, finite
from drverify.claims.signatures import builtin
from drverify.claims.tree import Kind
from drverify.claims.typed import NUMERIC
from drverify.claims.values import MOST_STEPS, require
from drverify.errors import InputError, PastLimit, Undefined, Unsupported


@builtin("vector n, vector n -> scalar")
def dot(u: Vector, v: Vector) -> Scalar:
    return linear.product(u.ravel(), v.ravel())


@builtin("vector n -> scalar")
def norm(v: Vector) -> Scalar:
    return linear.norm(v)


@builtin("size n -> matrix n n")
def eye(n: int) -> Matrix:
    return numbers.identity(n)


@builtin("size n -> vector n")
def zeros(n: int) -> Vector:
    return numbers.zeros(n)


@builtin("size n -> vector n")
def ones(n: int) -> Vector:
    return numbers.zeros(n) + 1


@builtin("vector n -> matrix n n")
def diag(v: Vector) -> Matrix:
    if sum(side > 1 for side in v.shape) > 1:
        raise InputError(
            "diag takes a vector; for the diagonal of a matrix M write [M[i, i] for i in range(n)]"
        )
    matrix = numbers.identity(as_size(v.size))
    np.fill_diagonal(matrix, v.ravel())
    return matrix


@builtin("matrix n n -> matrix n n")
def inv(M: Matrix) -> Matrix:
    return linear.inverse(M)


@builtin("any -> any")
def transpose(M: object) -> Any:
    return require(M, Kind.MATRIX, Kind.VECTOR).T


@builtin("matrix n n -> scalar")
def trace(M: Matrix) -> Scalar:
    return sum(M.diagonal())


@builtin("matrix n n -> scalar")
def det(M: Matrix) -> Scalar:
    return linear.to_flint(M).det() if numbers.is_rational(M) else linear.characteristic(-finite(M))[0][0]


@builtin("matrix m n -> scalar")
def rank(M: Matrix) -> Scalar:
    return fmpq(linear.rank(M))


@builtin("matrix n n -> vector n")
def eigenvalues(M: Matrix) -> Vector:
    """In increasing order, each as often as it occurs."""
    if not numbers.is_rational(M):
        raise Unsupported("eigenvalues are computed for rational matrices only")
    factors = linear.to_flint(M).charpoly().factor()[1]
    values = [root for factor, count in factors for root in real_roots(factor) * count]
    if len(values) < len(M):
        raise Undefined("this matrix has eigenvalues that are not real")
    return numbers.objects(sorted(values))


@builtin("vector n ... -> vector total")
def concat(*parts: Vector) -> Vector:
    if sum(part.size for part in parts) > MOST_STEPS:
        raise PastLimit(f"this vector is past the limit of {MOST_STEPS:,} entries")
    return np.concatenate([part.ravel() for part in parts])


@builtin("any -> scalar")
def dim(x: object) -> Scalar:
    """The length of a vector, a matrix's number of rows, the number of indices, or the n of a set's Rⁿ."""
    if isinstance(x, Function):
        return fmpq(x.dimension)
    return fmpq(len(require(x, *NUMERIC[1:], Kind.INDICES)))


@builtin("vector n -> indices")
def positive(v: Vector) -> frozenset[int]:
    """The indices of the positive entries."""
    return frozenset(i for i, entry in enumerate(v.flat) if entry > 0)
