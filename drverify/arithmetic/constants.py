"""Exact data that meets vectors of every arithmetic, converted once for each."""

from functools import cached_property
from typing import Any

import numpy as np
from flint import arb_mat, ctx

from drverify.arithmetic.linear import is_zero, product, to_flint
from drverify.arithmetic.numbers import (
    Arithmetic,
    Matrix,
    Vector,
    arithmetic_of,
    is_rational,
    objects,
    to_ball,
)
from drverify.arithmetic.packed import Packed
from drverify.arithmetic.real import enclose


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
        self._balls: dict[int, arb_mat] = {}

    @cached_property
    def is_rational(self) -> bool:
        return is_rational(self.matrix.exact) and is_rational(self.offset.exact)

    @cached_property
    def _packed(self) -> tuple[Any, Any, Packed | None]:
        offset = self.offset.exact
        numerators, denominator = to_flint(self.matrix.exact).numer_denom()
        return numerators, denominator, None if is_zero(offset) else Packed.of(offset)

    def __call__(self, w: Any) -> Any:
        if isinstance(w, Packed):
            numerators, denominator, offset = self._packed
            image = Packed(numerators * w.numerators, denominator * w.denominator)
            return image if offset is None else image + offset
        arithmetic = arithmetic_of(w)
        if arithmetic.digits is not None:
            return self._in_balls(w, arithmetic)
        if arithmetic.is_exact and len(w) > 5 and self.is_rational and is_rational(w):
            return self(Packed.of(w)).unpack()
        return product(self.matrix.like(w), w) + self.offset.like(w)

    def _in_balls(self, w: Vector, arithmetic: Arithmetic) -> Vector:
        """flint multiplies an order of magnitude faster than mpmath."""
        precision = arithmetic.context.prec + 32
        if precision not in self._balls:
            table = np.column_stack([self.matrix.exact, self.offset.exact])
            self._balls[precision] = arb_mat([[enclose(c, precision) for c in row] for row in table])
        with ctx.workprec(precision):
            image = self._balls[precision] * arb_mat(len(w) + 1, 1, [*map(to_ball, w), 1])
            return objects(image.entries(), arithmetic.from_ball)


def clip(w: Any, lower: Constant, upper: Constant) -> Any:
    if isinstance(w, Packed):
        return w.clip(lower.exact, upper.exact)
    if w.dtype != object:
        return np.clip(w, lower.like(w), upper.like(w))
    bounds = zip(w, lower.like(w), upper.like(w), strict=True)
    return objects([low if x < low else high if x > high else x for x, low, high in bounds])
