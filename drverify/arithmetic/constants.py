"""Exact data that meets vectors of every arithmetic, converted once for each."""

from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from flint import arb_mat

from drverify.arithmetic.linear import is_zero, product, to_flint
from drverify.arithmetic.numbers import (
    Arithmetic,
    Matrix,
    Vector,
    arithmetic_of,
    is_rational,
    objects,
)
from drverify.arithmetic.packed import Packed
from drverify.arithmetic.packed_digits import PackedDigits
from drverify.arithmetic.real import enclose

Held = TypeVar("Held", Vector, Packed, PackedDigits)
"""The forms in which a vector is held. A map gives back the one that it was given."""


class Constant:
    def __init__(self, value: Any) -> None:
        self.exact = value
        self._converted: dict[Arithmetic, Any] = {}

    def like(self, vector: Vector) -> Any:
        arithmetic = arithmetic_of(vector)
        if arithmetic.is_exact:
            return self.exact
        if arithmetic not in self._converted:
            convert = arithmetic.array if isinstance(self.exact, np.ndarray) else arithmetic.number
            self._converted[arithmetic] = convert(self.exact)
        return self._converted[arithmetic]


class AffineMap:
    """w ↦ matrix w + offset."""

    def __init__(self, matrix: Matrix, offset: Vector) -> None:
        self.matrix, self.offset = Constant(matrix), Constant(offset)
        self._balls: dict[int, list[arb_mat]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return AffineMap, (self.matrix.exact, self.offset.exact)

    @cached_property
    def is_rational(self) -> bool:
        return is_rational(self.matrix.exact) and is_rational(self.offset.exact)

    @cached_property
    def _packed(self) -> tuple[Any, Any, Packed | None]:
        offset = self.offset.exact
        numerators, denominator = to_flint(self.matrix.exact).numer_denom()
        return numerators, denominator, None if is_zero(offset) else Packed.of(offset)

    def __call__(self, w: Held) -> Held:
        return cast(Held, self._image(w))

    def _image(self, w: Vector | Packed | PackedDigits) -> object:
        if isinstance(w, Packed):
            numerators, denominator, offset = self._packed
            image = Packed(numerators * w.numerators, denominator * w.denominator)
            return image if offset is None else image + offset
        if isinstance(w, PackedDigits):
            return self._in_digits(w)
        arithmetic = arithmetic_of(w)
        if arithmetic.digits is not None:
            return self._in_digits(PackedDigits.of(w, arithmetic)).unpack()
        if arithmetic.is_exact and len(w) > 5 and self.is_rational and is_rational(w):
            return self(Packed.of(w)).unpack()
        return product(self.matrix.like(w), w) + self.offset.like(w)

    def _in_digits(self, w: PackedDigits) -> PackedDigits:
        if w.precision not in self._balls:
            tables = self.matrix.exact, self.offset.exact[:, None]
            self._balls[w.precision] = [
                arb_mat([[enclose(c, w.precision) for c in row] for row in t]) for t in tables
            ]
        matrix, offset = self._balls[w.precision]
        return w.mapped(lambda column: matrix * column + offset)


def clip(w: Held, lower: Constant, upper: Constant) -> Held:
    if isinstance(w, Packed | PackedDigits):
        return w.clip(lower.exact, upper.exact)
    if w.dtype != object:
        return np.clip(w, lower.like(w), upper.like(w))
    bounds = zip(w, lower.like(w), upper.like(w), strict=True)
    return objects([low if x < low else high if x > high else x for x, low, high in bounds])
