"""Epigraphs, polyhedral and curved."""

from functools import cached_property, partial

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import Vector, identity, objects
from drverify.arithmetic.pencil import Pencil, times, total
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.roots import increasing_root, polynomial_root, rational_above
from drverify.catalogue.base import Function, Set, call, indicator
from drverify.catalogue.norms import L2
from drverify.catalogue.program import Program
from drverify.catalogue.quadratic import Quadratic
from drverify.catalogue.registry import entry
from drverify.catalogue.second_order import soc
from drverify.catalogue.univariate import Univariate
from drverify.errors import Unsupported


class Epigraph(Set):
    def __init__(self, h: Function) -> None:
        super().__init__(h.dimension + 1, lambda: call("epigraph", h))
        self.h = h

    def value(self, x: Vector) -> Scalar:
        return indicator(self.h.value(x[:-1]) <= x[-1])

    @cached_property
    def is_empty(self) -> bool:
        return not self.h.is_proper

    def conjugate_value(self, u: Vector) -> Scalar:
        """The perspective of h*. Upwards it is inf, provided that the set has a point."""
        if self.is_empty:
            return -INF
        if u[-1] < 0:
            return self.h.conjugate_value(u[:-1] / -u[-1]) * -u[-1]
        return INF if u[-1] > 0 else self.h.domain().conjugate_value(u[:-1])

    def program(self) -> Program:
        inner, n = self.h.program(), self.h.dimension
        if not is_zero(inner.Q):
            raise Unsupported(f"{self} is not a polyhedron")
        rows = identity(inner.size + 1)
        moved = inner.substituted(n + 1, np.delete(rows, n, axis=0))
        return moved.domain().below((moved.c - rows[n])[None, :], objects([-moved.k]))

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        """(p, t + λ) with p = prox(h, x, λ), at the λ where h(p) = t + λ.

        h(p) falls with λ from h at the nearest point of the domain, which so bounds λ if it is finite.
        """
        h, x, t = self.h, w[:-1], w[-1]
        if self.value(w) == 0:
            return w
        if self.as_program is not None:
            return super()._prox(w, step)
        if isinstance(h, Univariate):
            return h.nearest_in_epigraph(x[0], t)
        nearest = x if isinstance(h, Quadratic) else h.domain().project(x)
        if (height := h.value(nearest)) <= t:
            return np.append(nearest, t)
        high = rational_above(height - t)
        if isinstance(h, Quadratic):
            numerator, determinant = self._pencil.numerator(x, -h.c), self._pencil.determinant
            above = times(objects([t - h.k, fmpq(1)]), times(determinant, determinant))
            secular = total([above, -self._pencil.form(numerator) / 2, -times(determinant, numerator @ h.c)])
            multiplier = polynomial_root(list(secular), fmpq(), high)
            return np.append(self._pencil.at(numerator, multiplier), t + multiplier)
        multiplier = increasing_root(partial(self._clearance, x, t), fmpq(), high, list(w))
        return np.append(h.proximal(x, multiplier), t + multiplier)

    def _clearance(self, x: Vector, t: Scalar, multiplier: Scalar) -> Scalar:
        return t + multiplier - self.h.value(self.h.proximal(x, multiplier))

    @cached_property
    def _pencil(self) -> Pencil:
        return Pencil(self.h.program().Q)


@entry(
    "function n -> set n+1",
    "epigraph(l1(1) - 1)",
    "epigraph(linf(2))",
    "epigraph(l2(2))",
    "epigraph(quadratic([[2]], [0]) - 1)",
    "epigraph(quadratic([[2, 1], [1, 1]], [1, 0]))",
    "epigraph(huber(1, 1) + box([-2], [3]))",
    "epigraph(2*l2(2) + 1)",
    "epigraph(function(x, exp(x) - 2))",
)
def epigraph(h: Function) -> Set:
    """{(x, t): h(x) ≤ t}."""
    return soc(h.dimension + 1) if isinstance(h, L2) else Epigraph(h)
