"""Algebraic numbers that no radicals write."""

from flint import fmpq_poly

from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import Vector, is_rational
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.roots import real_roots
from drverify.claims.signatures import builtin
from drverify.errors import PastLimit, Undefined, Unsupported

LARGEST_DEGREE = 500


@builtin("vector n, count -> scalar")
def real_root(coefficients: Vector, k: int) -> Scalar:
    """Of the distinct real roots in increasing order, number k from 0. The highest power comes first."""
    if not is_rational(coefficients):
        raise Unsupported("real_root takes rational coefficients only")
    if coefficients.size > LARGEST_DEGREE + 1:
        raise PastLimit(f"the degree is past the limit of {LARGEST_DEGREE}")
    if is_zero(coefficients):
        raise Undefined("every number is a root of the zero polynomial")
    roots = real_roots(fmpq_poly(list(coefficients.ravel()[::-1])))
    if k >= len(roots):
        raise Undefined(f"there is no root {k}: this has {len(roots)} real roots, numbered from 0")
    return roots[k]
