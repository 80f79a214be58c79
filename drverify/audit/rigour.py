"""One formula serves twice: in floats to search, and exactly to decide."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic import linear
from drverify.arithmetic.numbers import exact, objects
from drverify.arithmetic.real import Real, Scalar, lenient
from drverify.errors import Unsupported

Convert = Callable[[Any], Any]
Formula = Callable[[Convert], Scalar]
"""A number computed from floats, each of which it first passes through the given conversion."""


def as_is(value: object) -> Any:
    return value


def binary(value: Any) -> Any:
    """The rational that a float or an `mpf` is, or an array of those. An exact number stays as it is."""
    if isinstance(value, np.ndarray):
        return objects(value, binary)
    if hasattr(value, "_mpf_") or isinstance(value, fmpq | Real):
        return exact(value)
    return fmpq(*float(value).as_integer_ratio())


def norm(vector: Any) -> Any:
    return linear.norm(vector) if vector.dtype == object else math.hypot(*vector.tolist())


def surely_exceeds(formula: Formula, bound: float) -> bool:
    """The only way to a refutation by numbers. What cannot be decided does not exceed."""
    try:
        with lenient(False):
            return math.isfinite(bound) and bool(formula(binary) > binary(bound))
    except Unsupported:
        return False
