"""The hinge loss."""

import numpy as np
from flint import fmpq

from drverify.arithmetic.constants import Constant, clip
from drverify.arithmetic.numbers import Vector, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, call, indicator
from drverify.catalogue.data import as_size
from drverify.catalogue.program import Program
from drverify.catalogue.registry import entry


class Hinge(Function):
    native = True

    def value(self, x: Vector) -> Scalar:
        return sum(max(1 - entry, fmpq()) for entry in x)

    def conjugate_value(self, u: Vector) -> Scalar:
        return sum(u) + indicator(all(-1 <= entry <= 0 for entry in u))

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        n = self.dimension
        return w + clip(1 - w, *self.for_step(step, lambda: (Constant(zeros(n)), Constant(zeros(n) + step))))

    def program(self) -> Program:
        n = self.dimension
        program = Program.free(n, n)
        program.c[n:] += 1
        rows = np.block([[-identity(n), -identity(n)], [zeros(n, n), -identity(n)]])
        return program.below(rows, np.concatenate([zeros(n) - 1, zeros(n)]))

    def coordinates(self) -> list[Function]:
        return [hinge(1)] * self.dimension


@entry("size n -> function n", "hinge(3)")
def hinge(n: int) -> Function:
    """Σ max(0, 1 - xᵢ)."""
    return Hinge(size := as_size(n), lambda: call("hinge", size))
