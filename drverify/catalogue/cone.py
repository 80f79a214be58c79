"""Cones and polytopes by their generators, and polar cones."""

import numpy as np

from drverify.arithmetic.numbers import Matrix, Vector, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Set, call
from drverify.catalogue.data import as_rows
from drverify.catalogue.lifted import LiftedSet
from drverify.catalogue.polyhedron import Polyhedron
from drverify.catalogue.program import Program
from drverify.catalogue.registry import entry
from drverify.errors import Undefined


def _weights(count: int) -> Program:
    return Program.free(count).below(-identity(count), zeros(count))


class GeneratedCone(LiftedSet):
    is_cone, is_empty = True, False

    def __init__(self, rays: Matrix) -> None:
        super().__init__(_weights(len(rays)).image(rays.T), lambda: call("cone", *rays))
        self._polar = Polyhedron(rays, zeros(len(rays)))

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return w - self._polar.proximal(w, step)

    def conjugate_value(self, u: Vector) -> Scalar:
        return self._polar.value(u)


class Polar(Set):
    """The polar of a closed convex cone K. Its projection is w less that onto K (Moreau)."""

    is_cone, is_empty = True, False

    def __init__(self, K: Set) -> None:
        super().__init__(K.dimension, lambda: call("polar", K))
        self.K, self.native, self.packable = K, K.native, K.packable

    def value(self, x: Vector) -> Scalar:
        return self.K.conjugate_value(x)

    def conjugate_value(self, u: Vector) -> Scalar:
        return self.K.value(u)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return w - self.K.proximal(w, step)

    def program(self) -> Program:
        return self.K.program().conjugate().domain()


@entry("vector n ... -> set n", "cone([1, 1], [1, -2])", "cone([1, 0, 0], [-1, 0, 0], [0, 1, 1], [0, 2, 2])")
def cone(*vectors: object) -> Set:
    """The nonnegative combinations of the vectors."""
    return GeneratedCone(as_rows(vectors))


@entry("vector n ... -> set n", "hull([0, 0], [2, 0], [1, 0], [0, 1])")
def hull(*points: object) -> Set:
    """The convex hull of the points."""
    rows = as_rows(points)
    total = zeros(1, len(rows)) + 1
    return LiftedSet(
        _weights(len(rows)).equal(total, np.array(total[0, :1])).image(rows.T), lambda: call("hull", *rows)
    )


@entry("set n -> set n", "polar(cone([1, 1], [1, -2]))", "polar(soc(3))", "polar(span([1, 2, 3]))")
def polar(K: Set) -> Set:
    """{u: u·x ≤ 0 for every x in the cone K}."""
    if not K.is_cone:
        raise Undefined(f"polar takes a cone, and {K} is not one")
    return Polar(K)
