"""What the operators and comparisons mean on values."""

import operator
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.elementary import LARGEST_POWER_BITS, power
from drverify.arithmetic.linear import inverse, product
from drverify.arithmetic.numbers import identity, objects
from drverify.arithmetic.real import Real
from drverify.catalogue.data import finite
from drverify.claims.tree import Kind
from drverify.claims.typed import CONVEX, NUMERIC
from drverify.claims.values import as_point, kind_of, require, whole
from drverify.errors import InputError, PastLimit, Undefined

_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "&": operator.and_,
}
ORDER = {"==": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def arithmetic(sign: str, left: Any, right: Any) -> Any:
    kinds = {kind_of(left), kind_of(right)}
    try:
        if kinds <= set(NUMERIC) and sign != "&":
            return _bounded(_numeric(sign, left, right))
        if (kinds & set(CONVEX) or kinds == {Kind.INDICES}) and sign in _ARITHMETIC:
            if sign == "-" and kind_of(left) is Kind.VECTOR:
                return -right + left
            return _ARITHMETIC[sign](left, right)
    except ZeroDivisionError:
        raise Undefined("division by zero") from None
    except TypeError:
        if kinds <= set(NUMERIC):
            raise
    raise InputError(f"`{sign}` does not join {kind_of(left).value} and {kind_of(right).value}")


def _numeric(sign: str, left: Any, right: Any) -> Any:
    arrays = isinstance(left, np.ndarray) + isinstance(right, np.ndarray)
    if sign == "^":
        require(right, Kind.SCALAR, role="an exponent")
        if kind_of(left) is Kind.MATRIX:
            return _matrix_power(finite(left), whole(right, "the power of a matrix", None))
        return objects(left, lambda entry: power(entry, right)) if arrays else power(left, right)
    if sign == "@":
        if arrays < 2 or left.shape[-1] != right.shape[0]:
            raise InputError(f"`@` does not join the shapes {np.shape(left)} and {np.shape(right)}")
        return product(finite(left), finite(right))
    if arrays == 2 and sign in "*/":
        raise InputError(f"`{sign}` does not join two vectors or matrices; write dot(u, v) or M @ v")
    if arrays == 1:
        # Entry by entry, since a number of another field need not know what to do with an array.
        left, right = (np.array(side, dtype=object) for side in (left, right))
    elif arrays:
        _same_shape(left, right)
    return _ARITHMETIC[sign](left, right)


def _bounded(value: object) -> Any:
    """Repeated squaring through `let` would otherwise outgrow any memory."""
    for entry in value.flat if isinstance(value, np.ndarray) else (value,):
        parts = (entry.constant, *entry.terms.values()) if isinstance(entry, Real) else (entry,)
        if any(isinstance(part, fmpq) and part.height_bits() > 4 * LARGEST_POWER_BITS for part in parts):
            raise PastLimit(f"this has more than {4 * LARGEST_POWER_BITS:,} bits, the limit on a number")
    return value


def _matrix_power(matrix: Any, exponent: int) -> Any:
    if exponent < 0:
        return _matrix_power(inverse(matrix), -exponent)
    if exponent < 2:
        return matrix if exponent else identity(len(matrix))
    half = _matrix_power(_bounded(product(matrix, matrix)), exponent // 2)
    return product(half, matrix) if exponent % 2 else half


def _same_shape(left: Any, right: Any) -> None:
    if left.shape != right.shape:
        sizes = [" by ".join(map(str, side.shape)) for side in (left, right)]
        raise InputError(f"the lengths differ: {sizes[0]} and {sizes[1]}")


def comparison(sign: str, left: Any, right: Any) -> bool:
    """Between vectors, a comparison holds when it does in every entry; != is the negation of ==."""
    if sign == "!=":
        return not comparison("==", left, right)
    kinds = {kind_of(left), kind_of(right)}
    if sign == "in":
        if isinstance(right, frozenset):
            return any(require(left, Kind.SCALAR, role="an index") == index for index in right)
        return as_point(left, require(right, Kind.SET, role="what follows `in`").dimension) in right
    if kinds <= set(NUMERIC):
        a, b = (np.array(side, dtype=object) for side in (left, right))
        if a.ndim and b.ndim:
            _same_shape(*((a, b) if a.ndim == b.ndim else (a := a.ravel(), b := b.ravel())))
        return all(ORDER[sign](x, y) for x, y in np.broadcast(a, b))
    if kinds in ({Kind.SET}, {Kind.INDICES}) or (kinds == {Kind.STATEMENT} and sign == "=="):
        return bool(ORDER[sign](left, right))
    raise InputError(f"`{sign}` does not join {kind_of(left).value} and {kind_of(right).value}")
