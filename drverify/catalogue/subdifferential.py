"""Subdifferentials and normal cones."""

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import is_zero, norm, product
from drverify.arithmetic.numbers import Vector, identity, objects, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.affine import point
from drverify.catalogue.base import Function, Set, call, indicator
from drverify.catalogue.box import Box
from drverify.catalogue.data import as_vector
from drverify.catalogue.norms import L2
from drverify.catalogue.polyhedron import empty
from drverify.catalogue.program import Program
from drverify.catalogue.quadratic import AffineOperator
from drverify.catalogue.registry import entry
from drverify.catalogue.univariate import Univariate


class Subdifferential(Set):
    def __init__(self, h: Function, x: Vector) -> None:
        super().__init__(h.dimension, lambda: call("subgradient", h, x))
        self.h, self.x = h, x

    def value(self, u: Vector) -> Scalar:
        """u is a subgradient at x exactly when x = prox(h, x + u)."""
        return indicator(is_zero(self.h.proximal(self.x + u, fmpq(1)) - self.x))

    def program(self) -> Program:
        """The u with (u, 0) = Qv + c + Aᵀλ + Eᵀμ, for λ ≥ 0 on the rows that are active at v."""
        inner, n = self.h.program(), self.dimension
        v = inner.lift(self.x)
        if v is None:
            return empty(n).program()
        active = inner.A[np.array([slack == 0 for slack in inner.b - product(inner.A, v)], dtype=bool)]
        program = Program.free(n, len(active) + len(inner.E))
        balance = np.hstack([identity(inner.size)[:, :n], -active.T, -inner.E.T])
        signs = -identity(program.size)[n : n + len(active)]
        return program.equal(balance, product(inner.Q, v) + inner.c).below(signs, zeros(len(active)))

    @property
    def is_empty(self) -> bool:
        """There is none outside the domain, and 0 is a normal of a set at each of its points."""
        if self.as_program is not None:
            return super().is_empty
        if self.h.value(self.x) == INF:
            return True
        return False if isinstance(self.h, Set) else super().is_empty


@entry(
    "operator n, vector n -> set n", "subgradient(l1(3), [1, 0, -2])", "subgradient(simplex(3), [1, 0, 0])"
)
def subgradient(h: Function, x: object) -> Set:
    """The subdifferential of h at x: for a set its normal cone, and for an operator its values."""
    at = as_vector(x, "x", h.dimension)
    if isinstance(h, AffineOperator):
        return point(product(h.Q, at) + h.c)
    if isinstance(h, L2) and not is_zero(at):
        return point(at / norm(at))
    if isinstance(h, Univariate):
        low, high = h.subgradients(at[0]) if h.value(at) < INF else (INF, INF)
        return empty(1) if low == INF or high == -INF else Box(objects([low]), objects([high]))
    return Subdifferential(h, at)
