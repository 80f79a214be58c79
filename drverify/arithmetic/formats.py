"""The form in which a long run holds its vectors. Each form adds, subtracts and scales like an array."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq

from drverify.arithmetic.numbers import Vector, arithmetic_of, is_rational, objects
from drverify.arithmetic.packed import Packed
from drverify.arithmetic.packed_digits import PackedDigits
from drverify.arithmetic.real import Scalar, compact

Held: TypeAlias = Vector | Packed | PackedDigits
_MOST_TERMS = 100


def packed(vector: Vector) -> Held:
    """The fastest form for proxes with rational data. Floats and irrational entries stay as they are."""
    arithmetic = arithmetic_of(vector)
    if arithmetic.digits is not None:
        return PackedDigits.of(arithmetic.array(vector), arithmetic)
    return Packed.of(vector) if is_rational(vector) else vector


def unpacked(held: Held) -> Vector:
    return held if isinstance(held, np.ndarray) else held.unpack()


def scaling(factor: Scalar, like: Vector) -> Callable[[Any], Any]:
    """Multiplication by an exact number, in the arithmetic of `like`. By 1 it costs nothing."""
    if isinstance(factor, fmpq) and factor == 1:
        return lambda w: w
    number = arithmetic_of(like).number(factor)
    return lambda w: w * number


def kept_short(w: object) -> Any:
    """The same vector, in the same form. An irrational entry would otherwise gain terms at every step."""
    if isinstance(w, np.ndarray) and w.dtype == object and arithmetic_of(w).is_exact:
        return objects([compact(entry, _MOST_TERMS) for entry in w])
    return w
