"""Euclidean balls."""

from drverify.arithmetic.constants import Constant
from drverify.arithmetic.linear import is_zero, norm
from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.affine import point
from drverify.catalogue.base import Set, call, indicator
from drverify.catalogue.box import Box
from drverify.catalogue.data import as_vector
from drverify.catalogue.registry import entry
from drverify.errors import Undefined


class Ball(Set):
    """The radius is positive."""

    native, is_cone, is_empty = True, False, False

    def __init__(self, centre: Vector, radius: Scalar) -> None:
        super().__init__(len(centre), lambda: call("ball", centre, radius))
        self.centre, self.radius = centre, radius
        self._centre, self._radius = Constant(centre), Constant(radius)

    def value(self, x: Vector) -> Scalar:
        offset = x - self.centre
        return indicator(offset @ offset <= self.radius * self.radius)

    def conjugate_value(self, u: Vector) -> Scalar:
        return self.centre @ u + self.radius * norm(u)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        centre, radius = self._centre.like(w), self._radius.like(w)
        length = norm(w - centre)
        return centre + (w - centre) * (radius / length) if length > radius else w.copy()

    def _maximiser(self, u: Vector) -> Vector:
        return self.centre if is_zero(u) else self.centre + u * (self.radius / norm(u))


@entry("vector n, scalar -> set n", "ball([1, -1, 0], 3/2)", "ball([1], 2)", "ball([1, 1], 0)")
def ball(c: object, r: object) -> Set:
    """{x: ‖x - c‖ ≤ r}."""
    centre, (radius,) = as_vector(c, "c"), as_vector(r, "r", 1)
    if radius < 0:
        raise Undefined("this ball is empty: its radius is negative")
    if len(centre) == 1:
        return Box(centre - radius, centre + radius, lambda: call("ball", centre, radius))
    return point(centre) if radius == 0 else Ball(centre, radius)
