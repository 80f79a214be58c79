"""Convex quadratics, and affine monotone operators."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from flint import fmpq

from drverify.arithmetic.constants import AffineMap
from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import inverse, is_semidefinite, is_zero, product, solve
from drverify.arithmetic.numbers import Matrix, Vector, identity, is_rational, zeros
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.spelling import spell
from drverify.catalogue.base import Function, call
from drverify.catalogue.data import as_matrix, as_semidefinite, as_size, as_vector
from drverify.catalogue.program import Program
from drverify.catalogue.registry import entry
from drverify.catalogue.rounding import nearly_monotone, nearly_semidefinite
from drverify.errors import InputError, Undefined, Unsupported


class AffineOperator(Function):
    """x ↦ Qx + c, monotone. Its `prox` is its resolvent, and it has no value."""

    native, is_proper = True, True

    def __init__(self, Q: Matrix, c: Vector) -> None:
        super().__init__(len(c), self._spell)
        self.Q, self.c = Q, c
        self.packable = is_rational(Q) and is_rational(c)

    def _spell(self) -> str:
        return call("linear", self.Q, self.c)

    def resolvent(self, step: Scalar) -> AffineMap:
        def build() -> AffineMap:
            matrix = inverse(identity(self.dimension) + self.Q * step)
            return AffineMap(matrix, product(matrix, self.c) * -step)

        return self.for_step(step, build)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return self.resolvent(step)(w)

    def value(self, x: Vector) -> Scalar:
        raise Unsupported(f"{self} is an operator, and has no function value")


class Quadratic(AffineOperator):
    """½xᵀQx + c·x + k, whose gradient is the operator."""

    def __init__(self, Q: Matrix, c: Vector, k: Scalar = 0) -> None:
        super().__init__(Q, c)
        self.k = fmpq() + k

    def _spell(self) -> str:
        text = call("quadratic", self.Q, self.c)
        return text if isinstance(self.k, fmpq) and not self.k else f"({text} + ({spell(self.k)}))"

    def value(self, x: Vector) -> Scalar:
        return product(x, product(self.Q, x)) / 2 + product(self.c, x) + self.k

    def conjugate_value(self, u: Vector) -> Scalar:
        x = solve(self.Q, u - self.c)
        return INF if x is None else product(u - self.c, x) / 2 - self.k

    def conjugate(self) -> Function:
        if not is_semidefinite(self.Q, strictly=True):
            return super().conjugate()
        P = inverse(self.Q)
        return Quadratic(P, -product(P, self.c), product(self.c, product(P, self.c)) / 2 - self.k)

    def program(self) -> Program:
        return replace(Program.free(self.dimension), Q=self.Q, c=self.c, k=self.k)

    def coordinates(self) -> list[Function] | None:
        off_diagonal = self.Q - np.diag(self.Q.diagonal())
        if not (is_rational(off_diagonal) and is_zero(off_diagonal)):
            return None
        return [
            Quadratic(self.Q[i : i + 1, i : i + 1], self.c[i : i + 1], 0 if i else self.k)
            for i in range(self.dimension)
        ]

    @property
    def curvature(self) -> Scalar:
        """The κ with Q = κI, or None unless there is one whatever the parameters."""
        rest = self.Q - identity(self.dimension) * self.Q[0, 0]
        return self.Q[0, 0] if is_rational(rest) and is_zero(rest) else None


@entry(
    "matrix n n, vector n -> function n",
    "quadratic([[2, 1], [1, 3]], [-2, 3])",
    "quadratic([[1, 1], [1, 1]], [1, 0])",
    repairs={"Q": nearly_semidefinite},
)
def quadratic(Q: object, c: object = 0) -> Function:
    """½xᵀQx + c·x."""
    matrix = as_semidefinite(Q, "Q")
    return Quadratic(matrix, as_vector(c, "c", len(matrix)))


@entry("size n -> function n", "zero(2)")
def zero(n: int) -> Function:
    """0 everywhere."""
    size = as_size(n)
    return Quadratic(zeros(size, size), zeros(size))


@entry(
    "matrix n n, vector n -> operator n", "linear([[1, -2], [2, 0]], [1, 0])", repairs={"M": nearly_monotone}
)
def linear(M: object, c: object = 0) -> Function:
    """The monotone operator x ↦ Mx + c."""
    matrix = as_matrix(M, "M")
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"M must be square, and is {matrix.shape[0]} by {matrix.shape[1]}")
    if not is_semidefinite(matrix + matrix.T):
        raise Undefined("this operator is not monotone: M + Mᵀ is not positive semidefinite (PSD)")
    return AffineOperator(matrix, as_vector(c, "c", len(matrix)))
