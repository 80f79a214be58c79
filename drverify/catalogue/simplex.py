"""The probability simplex."""

from collections.abc import Iterable

from drverify.arithmetic.numbers import Vector, identity, objects, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Set, call
from drverify.catalogue.data import as_size
from drverify.catalogue.polyhedron import Polyhedron
from drverify.catalogue.registry import entry


def water_level(values: Iterable[Scalar], volume: Scalar) -> Scalar:
    """The θ with Σ max(valuesᵢ - θ, 0) = volume."""
    total, level = -volume, None
    for count, value in enumerate(sorted(values, reverse=True), 1):
        if level is not None and value <= level:
            break
        total = total + value
        level = total / count
    return level


class Simplex(Polyhedron):
    is_empty = False

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return objects([max(entry, entry * 0) for entry in w - water_level(w, 1)])

    def conjugate_value(self, u: Vector) -> Scalar:
        return max(u)

    def _maximiser(self, u: Vector) -> Vector:
        return -self.A[max(range(self.dimension), key=u.__getitem__)]  # type: ignore[no-any-return]


@entry("size n -> set n", "simplex(4)", "simplex(1)")
def simplex(n: int) -> Set:
    """{x ≥ 0: Σ xᵢ = 1}."""
    size = as_size(n)
    return Simplex(
        -identity(size), zeros(size), zeros(1, size) + 1, zeros(1) + 1, lambda: call("simplex", size)
    )
