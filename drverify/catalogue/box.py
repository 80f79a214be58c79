"""Boxes, with bounds that may be infinite."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from flint import fmpq

from drverify.arithmetic.constants import Constant, clip
from drverify.arithmetic.extended import INF, is_infinite
from drverify.arithmetic.numbers import Vector, identity, objects, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, Set, call, indicator
from drverify.catalogue.data import as_size, as_vector
from drverify.catalogue.program import Program
from drverify.catalogue.registry import entry
from drverify.errors import Undefined


class Box(Set):
    """Some number lies between each pair of bounds."""

    native, is_empty = True, False

    def __init__(self, lower: Vector, upper: Vector, spelling: Callable[[], str] | None = None) -> None:
        super().__init__(len(lower), spelling or (lambda: call("box", lower, upper)))
        self.lower, self.upper = lower, upper
        self._bounds = Constant(lower), Constant(upper)
        self.packable = all(isinstance(end, fmpq) or is_infinite(end) for end in (*lower, *upper))

    def value(self, x: Vector) -> Scalar:
        return indicator(
            all(low <= t <= high for low, t, high in zip(self.lower, x, self.upper, strict=True))
        )

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return clip(w, *self._bounds)

    def _corner(self, u: Vector) -> Vector:
        rest = clip(zeros(self.dimension), *self._bounds)
        return objects(
            [self.upper[i] if t > 0 else self.lower[i] if t < 0 else rest[i] for i, t in enumerate(u)]
        )

    def conjugate_value(self, u: Vector) -> Scalar:
        return self._corner(u) @ u

    def _maximiser(self, u: Vector) -> Vector:
        corner = self._corner(u)
        return super()._maximiser(u) if any(map(is_infinite, corner)) else corner

    def program(self) -> Program:
        rows, bounds = identity(self.dimension), np.concatenate([-self.lower, self.upper])
        finite = [i for i, bound in enumerate(bounds) if not is_infinite(bound)]
        return Program.free(self.dimension).below(np.vstack([-rows, rows])[finite], bounds[finite])

    def coordinates(self) -> list[Function]:
        return [Box(self.lower[i : i + 1], self.upper[i : i + 1]) for i in range(self.dimension)]

    @cached_property
    def is_cone(self) -> bool:
        return all(is_infinite(end) or end == 0 for end in (*self.lower, *self.upper))


@entry("filled n, filled n -> set n", "box([0, -1, 2], [1, inf, 2])", "box([-inf], [1/3])")
def box(lo: object, hi: object) -> Set:
    """{x: lo ≤ x ≤ hi}."""
    length = None if objects(lo).ndim else objects(hi).size
    lower = as_vector(lo, "lo", length, unbounded=True)
    upper = as_vector(hi, "hi", len(lower), unbounded=True)
    for i, (low, high) in enumerate(zip(lower, upper, strict=True)):
        if low > high or low == INF or high == -INF:
            raise Undefined(f"this box is empty: no number lies between lo[{i}] and hi[{i}]")
    return Box(lower, upper)


@entry("size n -> set n", "orthant(3)")
def orthant(n: int) -> Set:
    """{x: x ≥ 0}."""
    size = as_size(n)
    return Box(zeros(size), np.full(size, INF, dtype=object), lambda: call("orthant", size))
