"""The Douglas-Rachford iteration in mpmath, and what can be read from the lengths of its steps.

A size is kept as its logarithm to base 10, a float, since the sizes themselves pass the range of floats.
"""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

from drverify.arithmetic.numbers import Arithmetic, Vector, objects
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.spelling import spell
from drverify.catalogue.base import Function

_SPARE_DIGITS = 30
_ROUNDING = 10
"""Digits that the proxes, and the sum of all their rounding errors, may cost."""
_DEAR_STEP = 5
"""How many steps by formula one step costs when a prox solves a program or an equation."""
_PATIENCE = 100
_SUDDEN = 4
"""A stop falls at least this many times as far as any step before it."""
_MOST_DIGITS = 20_000


class Problem(Protocol):
    @property
    def f(self) -> Function: ...
    @property
    def g(self) -> Function: ...
    @property
    def gamma(self) -> Scalar: ...
    @property
    def alpha(self) -> Scalar: ...


def size(vector: Vector) -> float:
    """log₁₀ of the Euclidean norm."""
    square = sum(entry * entry for entry in vector)
    if not square:
        return -math.inf
    return float(math.log10(int(square.man)) + square.exp * math.log10(2)) / 2


@dataclass(frozen=True)
class Look:
    """How closely to look: at steps down to 10^-`depth`, and at no more than `steps` of them."""

    depth: int
    steps: int


GLANCE = Look(12, 300)


def closer_looks(problem: Problem, *points: Vector) -> list[Look]:
    """For a suspicion. They reach well below the finest detail of the data, which can hide a slow mode."""
    text = " ".join(map(spell, (problem.f, problem.g, problem.gamma, problem.alpha, *points)))
    numerals = map(len, re.findall(r"\d+", text))
    exponents = map(int, re.findall(r"(?:\^|\de|exp)\(?-?(\d{1,9})", text))
    detail = min(4 * max([*numerals, *exponents, 0]), _MOST_DIGITS)
    return [Look(60, 2_000), Look(400 + detail, 20_000)]


class Iteration:
    """The operator T, with enough digits for a look at points no larger than 10^`scale`."""

    def __init__(self, problem: Problem, look: Look, scale: int = 0) -> None:
        self.problem, self.look = problem, look
        self.digits = look.depth + max(scale, 0) + _SPARE_DIGITS
        self.arithmetic = Arithmetic(digits=self.digits)
        self._relaxation = 2 * self.arithmetic.number(problem.alpha)
        self.growth = math.log10(max(1.0, float(self._relaxation) - 1))
        """T is Lipschitz with constant max(1, 2α - 1), so one step magnifies an error by no more."""
        self.cost = 1 if problem.f.native and problem.g.native else _DEAR_STEP

    def step(self, w: Vector) -> tuple[Vector, Vector]:
        """The shadow of w, and T(w) - w."""
        x = self.problem.f.proximal(w, self.problem.gamma)
        y = self.problem.g.proximal(x + x - w, self.problem.gamma)
        return x, (y - x) * self._relaxation

    def noise(self, *points: Vector) -> float:
        """The size below which a step from these points is rounding."""
        return max(0.0, *map(size, points)) - self.digits + _ROUNDING


class Run:
    """The run from `start`, made as far as it is asked for. Its lists have one entry for each step."""

    def __init__(self, problem: Problem, start: Vector, look: Look) -> None:
        scale = math.ceil(max(0.0, size(Arithmetic(digits=15).array(start))))
        self.T = Iteration(problem, look, min(scale, _MOST_DIGITS))
        # A far start needs about as many more steps as it has binary digits.
        self.budget = look.steps // self.T.cost + 4 * min(scale, _MOST_DIGITS)
        self.points: list[Vector] = []
        self.shadows: list[Vector] = []
        self.lengths: list[float] = []
        self.noises: list[float] = []
        self._next = self.T.arithmetic.array(start)

    def reaches(self, k: int) -> bool:
        """Makes step k, unless it is past the budget or rounding has grown to hide the steps."""
        while len(self.points) <= k < self.budget:
            w = self._next
            x, move = self.T.step(w)
            noise = max(self.T.noise(w, x), self.noises[-1] + self.T.growth if self.noises else -math.inf)
            self.points.append(w)
            self.shadows.append(x)
            self.lengths.append(size(move))
            self.noises.append(noise)
            # An exactly computed prox would take ever longer over entries that shrink without end.
            least = -4 * self.T.digits
            self._next = objects([_flushed(entry, least) for entry in w + move])
        return k < len(self.points) and (self.noises[k] < -self.T.look.depth or self.moves(k))

    def moves(self, k: int) -> bool:
        """Whether step k is certainly not zero."""
        return self.lengths[k] > self.noises[k]

    @cached_property
    def end(self) -> int | None:
        """The first step shorter than the look's depth, or None if the run is too slow to get there."""
        k, target = 0, -self.T.look.depth
        while self.reaches(k):
            if self.lengths[k] < target:
                return k
            if k * self.T.cost >= _PATIENCE:
                pace = (self.lengths[k // 2] - self.lengths[k]) / (k - k // 2)
                if pace * (self.budget - k) < self.lengths[k] - target:
                    return None
            k += 1
        return None

    @property
    def stop(self) -> int | None:
        """The step that falls from plain sight into the noise. Steps that only fade away are no stop."""
        if (k := self.end) is None or self.moves(k):
            return None
        usual = max((a - b for a, b in pairwise(self.lengths[:k])), default=0)
        return k if k == 0 or self.lengths[k - 1] - _SUDDEN * usual > self.noises[k] else None

    def decay(self, caution: float) -> tuple[float, float] | None:
        """Bounds on log₁₀ of the rate, from the later half of a run that got to its end.

        They allow for a Jordan block's polynomial factor and for uneven steps, `caution` times over.
        """
        if self.end is None:
            return None
        if self.stop is not None:
            return -math.inf, -math.inf
        half = self.lengths[self.end // 2 : self.end + self.moves(self.end)]
        if len(half) < 5:
            return -math.inf, 0.0
        fall, uneven = half[0] - half[-1], max(abs(a - b) for a, b in pairwise(half))
        slack = caution * (uneven + fall / 100 + len(self.points[0]) * math.log10(2))
        # Where one step makes much of the fall, the run may be converging faster than at any rate.
        low = -math.inf if 3 * uneven > fall else -(fall + slack) / (len(half) - 1)
        return low, -(fall - slack) / (len(half) - 1)


def _flushed(entry: Any, least_bits: int) -> Any:
    return entry * 0 if entry.exp + entry.bc < least_bits else entry
