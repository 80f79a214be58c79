"""A convex function of one variable, given by a formula."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import fmpq

from drverify.arithmetic.extended import INF, is_infinite
from drverify.arithmetic.jet import Jet
from drverify.arithmetic.numbers import Vector, objects
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.roots import increasing_root
from drverify.catalogue.base import Function, Set
from drverify.catalogue.box import Box
from drverify.errors import Unsupported

Limit = Callable[[int, Scalar], Scalar]


class Univariate(Function):
    """`formula` is convex between the rational or infinite `ends`, and also evaluates on a `Jet`.

    At the end on a side ±1, `height(side, u)` is the limit of h(x) - ux and `slope(side)` that of h'(x).
    """

    def __init__(
        self,
        formula: Callable[[Scalar], Scalar],
        ends: tuple[Scalar, Scalar],
        height: Limit,
        slope: Callable[[int], Scalar],
        spelling: Callable[[], str],
    ) -> None:
        super().__init__(1, spelling)
        self.formula, self.ends = formula, {-1: ends[0], 1: ends[1]}
        self.height, self.slope = height, slope

    def affine_of(self, weight: Scalar, constant: Scalar, spelling: Callable[[], str]) -> Univariate:
        """weight × h + constant."""
        return Univariate(
            lambda x: self.formula(x) * weight + constant,
            (self.ends[-1], self.ends[1]),
            lambda side, u: self.height(side, u / weight) * weight + constant,
            lambda side: self.slope(side) * weight,
            spelling,
        )

    def domain(self) -> Set:
        return Box(objects([self.ends[-1]]), objects([self.ends[1]]))

    def value(self, x: Vector) -> Scalar:
        for side, end in self.ends.items():
            if x[0] * side >= end * side:
                return self.height(side, fmpq()) if x[0] == end else INF
        return self.formula(x[0])

    def jet(self, x: Scalar, side: int) -> tuple[Scalar, Scalar]:
        """The value at an interior point, and the derivative there from the given side."""
        jet = Jet.of(self.formula(Jet(x, fmpq(side))))
        return jet.value, jet.slope * side

    def subgradients(self, x: Scalar) -> tuple[Scalar, Scalar]:
        """The least and the greatest, at a point of the closed domain."""
        for side, end in self.ends.items():
            if x == end:
                return (self.slope(side), INF) if side > 0 else (-INF, self.slope(side))
        return self.jet(x, -1)[1], self.jet(x, 1)[1]

    def _minimiser(self, gradient: Callable[[Scalar, Scalar, Scalar], Scalar], inputs: list[Scalar]) -> Any:
        """Where an increasing `gradient(x, h(x), h'(x))` changes sign, or the finite end it points to."""
        bracket = dict(self.ends)
        for side, end in self.ends.items():
            if not is_infinite(end):
                limits = self.height(side, fmpq()), self.slope(side)
                if limits[0] < INF and gradient(end, *limits) * side <= 0:
                    return end
                continue
            reach = fmpq(1) + sum(abs(other) for other in self.ends.values() if not is_infinite(other))
            while gradient(reach * side, *self.jet(reach * side, side)) * side <= 0:
                if (reach := reach * 4).height_bits() > 2000:
                    raise Unsupported(f"a minimiser for {self} lies too far out to find")
            bracket[side] = reach * side

        def is_root(x: fmpq) -> bool:
            return bool(gradient(x, *self.jet(x, -1)) <= 0 <= gradient(x, *self.jet(x, 1)))

        return increasing_root(
            lambda x: gradient(x, *self.jet(x, 1)), bracket[-1], bracket[1], inputs, is_root
        )

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return objects([self._minimiser(lambda x, _, slope: x - w[0] + slope * step, [w[0], step])])

    def conjugate_value(self, u: Vector) -> Scalar:
        for side in (-1, 1):
            if u[0] * side >= self.slope(side) * side:
                return (
                    INF
                    if is_infinite(self.ends[side]) and u[0] != self.slope(side)
                    else -self.height(side, u[0])
                )
        x = self._minimiser(lambda _, __, slope: slope - u[0], [u[0]])
        return u[0] * x - self.formula(x)

    def nearest_in_epigraph(self, x: Scalar, t: Scalar) -> Vector:
        """It minimises the convex function ½(p - x)² + ½max(h(p) - t, 0)²."""

        def gradient(p: Scalar, value: Scalar, slope: Scalar) -> Scalar:
            return p - x + (value - t) * slope if value > t else p - x

        p = objects([self._minimiser(gradient, [x, t])])
        return objects([p[0], max(self.value(p), t)])
