"""The options that the audits share, checked."""

import math
import numbers
from typing import Any

import numpy as np

from drverify.arithmetic.numbers import FLOAT, to_float
from drverify.audit.findings import Floats
from drverify.catalogue.base import Function
from drverify.catalogue.registry import as_catalogue
from drverify.errors import InputError
from drverify.text import shorten

MOST_ENTRIES = 10_000


def shown(value: object) -> str:
    return shorten(repr(value), 60)


def evaluated(value: object, name: str) -> Any:
    """Text is read in the claim language, and a sympy set as one of the catalogue."""
    if not isinstance(value, str):
        return as_catalogue(value)
    from drverify.claims.building import build_case, typed_expression
    from drverify.claims.evaluator import Evaluator

    case = build_case("audit")
    return Evaluator(case).value(typed_expression(case, value, name))


def as_array(value: object, name: str) -> Any:
    """Text is evaluated, a sparse matrix is made dense, and rows of unequal lengths are refused."""
    given = evaluated(value, name)
    given = given.toarray() if hasattr(given, "toarray") else given
    try:
        np.ndim(given)
    except ValueError:
        raise InputError(f"{name} must have rows of one length, not {shown(value)}") from None
    return given


def as_function(value: object, name: str) -> Function | None:
    function = evaluated(value, name)
    if function is not None and not isinstance(function, Function):
        raise InputError(f"{name} must be a function or set of drverify, such as l1(3), not {shown(value)}")
    return function


def as_number(value: object, name: str) -> float | None:
    """A finite number that is not negative."""
    if value is None:
        return None
    given = evaluated(value, name)
    try:
        number = to_float(given)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{name} must be a finite number that is not negative, not {shown(value)}")
    return number


def as_count(value: object, name: str, least: int) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {shown(value)}")
    return int(value)


def as_shape(dim: object) -> tuple[int, ...]:
    shape = tuple(as_count(n, "dim", 1) for n in (dim if isinstance(dim, tuple | list) and dim else [dim]))
    if math.prod(shape) > MOST_ENTRIES:
        raise InputError(f"dim asks for {math.prod(shape):,} entries, and the limit is {MOST_ENTRIES:,}")
    return shape


def as_point(value: object, name: str, size: int | None = None) -> Floats:
    given = evaluated(value, name)
    try:
        point = np.atleast_1d(FLOAT.array(given))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a vector of numbers, not {shown(value)}") from None
    if size is not None and point.size != size:
        raise InputError(f"{name} has {point.size} entries, and the dimension is {size}")
    if not np.isfinite(point).all():
        raise InputError(f"{name} has an entry that is not finite")
    return point


def as_callable(value: object, name: str) -> Any:
    if not callable(value):
        raise InputError(f"{name} must be a function that can be called, not {shown(value)}")
    return value
