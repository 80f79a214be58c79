"""The norms ℓ₁, ℓ₂ and ℓ∞."""

import numpy as np

from drverify.arithmetic.constants import Constant, clip
from drverify.arithmetic.linear import norm
from drverify.arithmetic.numbers import Matrix, Vector, arithmetic_of, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.affine import space
from drverify.catalogue.base import Function, Set, call, indicator
from drverify.catalogue.data import as_size
from drverify.catalogue.program import Program
from drverify.catalogue.registry import entry
from drverify.catalogue.simplex import water_level


def within(n: int, radius: Scalar) -> tuple[Constant, Constant]:
    return Constant(zeros(n) - radius), Constant(zeros(n) + radius)


def _least_bounds(spread: Matrix) -> Program:
    """min Σz subject to |x| ≤ spread z."""
    n, lifted = spread.shape
    program = Program.free(n, lifted)
    program.c[n:] += 1
    return program.below(np.block([[identity(n), -spread], [-identity(n), -spread]]), zeros(2 * n))


class L1(Function):
    native = packable = True

    def value(self, x: Vector) -> Scalar:
        return sum(map(abs, x))

    def conjugate_value(self, u: Vector) -> Scalar:
        return indicator(all(-1 <= entry <= 1 for entry in u))

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return w - clip(w, *self.for_step(step, lambda: within(self.dimension, step)))

    def program(self) -> Program:
        return _least_bounds(identity(self.dimension))

    def coordinates(self) -> list[Function]:
        return [l1(1)] * self.dimension


class L2(Function):
    native = True

    def value(self, x: Vector) -> Scalar:
        return norm(x)

    def conjugate_value(self, u: Vector) -> Scalar:
        return indicator(u @ u <= 1)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        length, radius = norm(w), arithmetic_of(w).number(step)
        return w - w * (radius / length) if length > radius else w * 0

    def domain(self) -> Set:
        return space(self.dimension)


class LInfinity(Function):
    def value(self, x: Vector) -> Scalar:
        return max(map(abs, x))

    def conjugate_value(self, u: Vector) -> Scalar:
        return indicator(sum(map(abs, u)) <= 1)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        level = water_level(map(abs, w), step)
        return clip(w, *within(self.dimension, level)) if level > 0 else w * 0

    def program(self) -> Program:
        return _least_bounds(zeros(self.dimension, 1) + 1)


@entry("size n -> function n", "l1(3)")
def l1(n: int) -> Function:
    """Σ |xᵢ|."""
    return L1(size := as_size(n), lambda: call("l1", size))


@entry("size n -> function n", "l2(3)", "l2(1)")
def l2(n: int) -> Function:
    """‖x‖."""
    return l1(1) if (size := as_size(n)) == 1 else L2(size, lambda: call("l2", size))


@entry("size n -> function n", "linf(3)")
def linf(n: int) -> Function:
    """max |xᵢ|."""
    return l1(1) if (size := as_size(n)) == 1 else LInfinity(size, lambda: call("linf", size))
