"""Minkowski sums of sets."""

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import norm, rank
from drverify.arithmetic.numbers import Vector, identity
from drverify.arithmetic.real import Scalar
from drverify.catalogue.affine import Affine
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Set, indicator
from drverify.catalogue.calculus import MovedSet
from drverify.catalogue.product import Product
from drverify.catalogue.program import Program
from drverify.errors import Unsupported


class MinkowskiSum(Set):
    """The sum of two polyhedra is one. That of curved sets need not be closed, so it has only its support."""

    def __init__(self, first: Set, second: Set) -> None:
        super().__init__(first.dimension, lambda: f"({first} + {second})")
        self.first, self.second = first, second

    def conjugate_value(self, u: Vector) -> Scalar:
        return -INF if self.is_empty else self.first.conjugate_value(u) + self.second.conjugate_value(u)

    def _maximiser(self, u: Vector) -> Vector:
        return self.first.maximiser(u) + self.second.maximiser(u)

    def program(self) -> Program:
        if self.first.as_program is None or self.second.as_program is None:
            raise Unsupported(f"no projection or membership test is known for {self}")
        return Product([self.first, self.second]).program().image(np.hstack([identity(self.dimension)] * 2))

    def domain(self) -> Set:
        if self.as_program is None:
            raise Unsupported(f"{self} is not known to be closed")
        return self

    @property
    def is_empty(self) -> bool:
        return self.first.is_empty or self.second.is_empty


class Rounded(MinkowskiSum):
    """The points within a radius of a set. It is closed if the set is, since a ball is compact."""

    second: Ball

    def domain(self) -> Set:
        self.first.domain()
        return self

    def value(self, x: Vector) -> Scalar:
        return indicator(self.first.distance(x - self.second.centre) <= self.second.radius)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        nearest = self.first.proximal(w - self.second.centre, step) + self.second.centre
        length, radius = norm(w - nearest), self.second.radius
        return nearest + (w - nearest) * (radius / length) if length > radius else w


def minkowski_sum(S: Set, other: Set) -> Set:
    for first, second in ((S, other), (other, S)):
        if isinstance(second, Affine) and rank(second.E) == second.dimension:
            return MovedSet(first, fmpq(1), second.origin)
    for first, second in ((S, other), (other, S)):
        if isinstance(first, Ball) and isinstance(second, Ball):
            return Ball(first.centre + second.centre, first.radius + second.radius)
        if isinstance(second, Ball):
            return Rounded(first, second)
    return MinkowskiSum(S, other)
