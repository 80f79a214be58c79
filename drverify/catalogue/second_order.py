"""The second-order cone."""

import numpy as np

from drverify.arithmetic.linear import norm
from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Set, call, indicator
from drverify.catalogue.box import orthant
from drverify.catalogue.data import as_size
from drverify.catalogue.polyhedron import polyhedron
from drverify.catalogue.registry import entry


class SecondOrderCone(Set):
    native, is_cone, is_empty = True, True, False

    def value(self, x: Vector) -> Scalar:
        return indicator(x[-1] >= 0 and x[:-1] @ x[:-1] <= x[-1] * x[-1])

    def conjugate_value(self, u: Vector) -> Scalar:
        return self.value(-u)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        length, height = norm(w[:-1]), w[-1]
        if length <= height:
            return w.copy()
        if length <= -height:
            return w * 0
        level = (length + height) / 2
        return np.append(w[:-1] * (level / length), level)


@entry("size n -> set n", "soc(3)", "soc(2)", "soc(1)")
def soc(n: int) -> Set:
    """{x: the last entry is at least the norm of the rest}."""
    size = as_size(n)
    if size < 3:
        return orthant(1) if size == 1 else polyhedron([[1, -1], [-1, -1]], [0, 0])
    return SecondOrderCone(size, lambda: call("soc", size))
