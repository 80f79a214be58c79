"""A convex function of one variable, given by a formula."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from flint import fmpq

from drverify.arithmetic.extended import INF, is_infinite
from drverify.arithmetic.jet import Jet
from drverify.arithmetic.numbers import Vector, objects
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.roots import increasing_root
from drverify.catalogue.base import Function, Set
from drverify.catalogue.box import Box
from drverify.errors import Unsupported

Gradient = Callable[[Scalar, Scalar, Scalar], Scalar]
"""The derivative of what is minimised, from x, h(x) and h'(x)."""


class Formula(Protocol):
    """Convex and finite strictly between its rational or infinite `ends`. Equal formulas compare equal."""

    @property
    def ends(self) -> tuple[Scalar, Scalar]: ...

    def __call__(self, x: object) -> Any:
        """The value at a number, or at a `Jet`."""

    def height(self, side: int, u: Scalar) -> Scalar:
        """The limit of h(x) - ux at the end on the side ±1."""

    def slope(self, side: int) -> Scalar:
        """The limit of h'(x) there."""


class Univariate(Function):
    """weight × formula + constant, for a positive weight; at a finite end its limit, and beyond that inf."""

    is_proper = True

    def __init__(
        self, unscaled: Formula, spelling: Callable[[], str], weight: Scalar = 1, constant: Scalar = 0
    ) -> None:
        super().__init__(1, spelling)
        self.unscaled, self.weight, self.constant = unscaled, weight, constant
        self.ends = {-1: unscaled.ends[0], 1: unscaled.ends[1]}

    def affine_of(self, weight: Scalar, constant: Scalar, spelling: Callable[[], str]) -> Univariate:
        """weight × h + constant."""
        return Univariate(self.unscaled, spelling, self.weight * weight, self.constant * weight + constant)

    def formula(self, x: object) -> Any:
        return self.unscaled(x) * self.weight + self.constant

    def height(self, side: int, u: Scalar) -> Scalar:
        return self.unscaled.height(side, u / self.weight) * self.weight + self.constant

    def slope(self, side: int) -> Scalar:
        return self.unscaled.slope(side) * self.weight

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

    def _minimiser(self, gradient: Gradient, inputs: list[Scalar]) -> Scalar:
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

        return increasing_root(partial(self._from_right, gradient), bracket[-1], bracket[1], inputs, is_root)

    def _from_right(self, gradient: Gradient, x: Scalar) -> Scalar:
        return gradient(x, *self.jet(x, 1))

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return objects([self._minimiser(partial(_of_prox, w[0], step), [w[0], step])])

    def conjugate_value(self, u: Vector) -> Scalar:
        for side in (-1, 1):
            if u[0] * side >= self.slope(side) * side:
                return (
                    INF
                    if is_infinite(self.ends[side]) and u[0] != self.slope(side)
                    else -self.height(side, u[0])
                )
        x = self._minimiser(partial(_of_conjugate, u[0]), [u[0]])
        return u[0] * x - self.formula(x)

    def nearest_in_epigraph(self, x: Scalar, t: Scalar) -> Vector:
        """It minimises the convex function ½(p - x)² + ½max(h(p) - t, 0)²."""
        p = objects([self._minimiser(partial(_of_distance, x, t), [x, t])])
        return objects([p[0], max(self.value(p), t)])


def _of_prox(w: Scalar, step: Scalar, x: Scalar, value: Scalar, slope: Scalar) -> Scalar:
    return x - w + slope * step


def _of_conjugate(u: Scalar, x: Scalar, value: Scalar, slope: Scalar) -> Scalar:
    return slope - u


def _of_distance(x: Scalar, t: Scalar, p: Scalar, value: Scalar, slope: Scalar) -> Scalar:
    return p - x + (value - t) * slope if value > t else p - x
