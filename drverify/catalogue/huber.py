"""Huber's loss."""

import numpy as np

from drverify.arithmetic.constants import clip
from drverify.arithmetic.numbers import Vector, arithmetic_of, identity
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, call, indicator
from drverify.catalogue.data import as_positive, as_size
from drverify.catalogue.norms import l1, within
from drverify.catalogue.program import Program
from drverify.catalogue.registry import entry


class Huber(Function):
    native = True

    def __init__(self, n: int, delta: Scalar) -> None:
        super().__init__(n, lambda: call("huber", n, delta))
        self.delta = delta
        self._slopes = within(n, delta)

    def value(self, x: Vector) -> Scalar:
        slope = clip(x, *self._slopes)
        return slope @ (x - slope / 2)

    def conjugate_value(self, u: Vector) -> Scalar:
        return u @ u / 2 + indicator(all(-self.delta <= entry <= self.delta for entry in u))

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        step = arithmetic_of(w).number(step)
        pull: Vector = clip(w / (1 + step), *self._slopes) * step
        return w - pull

    def program(self) -> Program:
        """min over z of ½‖x - z‖² + δ‖z‖₁."""
        n = self.dimension
        program = l1(n).program().scaled(self.delta).substituted(n, identity(3 * n)[n:])
        program.Q[: 2 * n, : 2 * n] = np.block([[identity(n), -identity(n)], [-identity(n), identity(n)]])
        return program

    def coordinates(self) -> list[Function]:
        return [Huber(1, self.delta)] * self.dimension


@entry("size n, scalar -> function n", "huber(3, 1/2)")
def huber(n: int, delta: object) -> Function:
    """Σ of xᵢ²/2 where |xᵢ| ≤ δ, and of δ|xᵢ| - δ²/2 elsewhere."""
    return Huber(as_size(n), as_positive(delta, "delta"))
