"""An exact run without pieces. Its square roots and roots of equations often cancel when it stops."""

from contextlib import suppress
from dataclasses import replace

from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, Set
from drverify.derive.algebra.matrices import is_plainly_zero
from drverify.derive.operator.piecewise import Operator
from drverify.errors import Undecided


class _Remembering(Set):
    """A set that knows its last projection to be a member. On a curved boundary no test could tell."""

    def __init__(self, inner: Function) -> None:
        super().__init__(inner.dimension, inner.__repr__)
        self._inner = inner
        self._last: Vector | None = None

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        if self._last is None or not is_plainly_zero(w - self._last):
            self._last = self._inner.proximal(w, step)
        return self._last


class CurvedRun:
    """After `count` steps that were shown to move it, the run has perhaps `stopped` at `point`."""

    regime = None

    def __init__(self, operator: Operator, start: Vector) -> None:
        problem = operator.splitting
        f, g = (_Remembering(h) if isinstance(h, Set) else h for h in (problem.f, problem.g))
        self._iterates = replace(problem, f=f, g=g).iterates(start)
        self.point = self.shadow = start
        self.count, self.stopped, self._is_stuck = 0, False, False

    def follow(self, budget: int) -> bool:
        while not (self.stopped or self._is_stuck) and self.count < budget:
            self._is_stuck = True
            with suppress(Undecided):
                step = next(self._iterates)
                self.point, self.shadow = step.governing, step.shadow
                self.stopped = is_zero(step.partner - step.shadow)
                self.count, self._is_stuck = self.count + (not self.stopped), False
        return self.stopped
