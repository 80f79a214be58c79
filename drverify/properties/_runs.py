"""The iteration under test, and its runs at a chosen precision."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import mpmath
import numpy as np

from drverify.arithmetic.numbers import EXACT, FLOAT, Arithmetic, Vector, exact_array, objects, zeros
from drverify.audit.accuracy import DOUBLE, ULPS
from drverify.audit.laws import Orbit
from drverify.audit.options import as_callable, as_count, evaluated, shown
from drverify.audit.precision import orbit_of, tolerance
from drverify.audit.rigour import norm
from drverify.audit.subject import described
from drverify.casebook.problem import Problem
from drverify.catalogue.affine import point
from drverify.catalogue.base import Set
from drverify.catalogue.data import as_vector
from drverify.derive.problem import numbers_of
from drverify.derive.quantities import quantity
from drverify.derive.sets.intersections import is_nothing
from drverify.errors import InputError, Undefined, Unsupported
from drverify.methods.douglas_rachford import Splitting

_LARGEST = 10**100


class StepFailed(Exception):
    """The user's step raised, or returned no point."""


class Subject:
    """T, or the user's `step` in its place, with what is known of the problem."""

    def __init__(self, problem: Problem | None, step: Callable[[Any], Any] | None, digits: int, fix: object):
        if not (isinstance(problem, Problem) or (problem is None and step is not None)):
            raise InputError(f"expected a drverify.Problem, or None and a step, not {shown(problem)}")
        self.splitting: Splitting | None = None
        self.start: Vector | None = None
        if problem is not None:
            self.splitting, self.start = numbers_of(problem)
        self.step = None if step is None else as_callable(step, "step")
        if self.step is not None:
            _require_one_argument(self.step)
        self.digits = as_count(digits, "digits", 6)
        self.float_accuracy = 0.0
        """Once the step has answered in floats, the relative error that those are allowed."""
        fix = evaluated(fix, "fix")
        self._fix: Set | None = fix if fix is None or isinstance(fix, Set) else point(as_vector(fix, "fix"))
        known = [part.dimension for part in (self.splitting, self._fix) if part is not None]
        if len(set(known)) > 1:
            raise InputError(f"fix has dimension {known[1]}, and the problem has dimension {known[0]}")
        self.dimension = next(iter(known), None)

    @cached_property
    def _fixed_points(self) -> Set | None:
        if self._fix is None and self.splitting is not None:
            with suppress(Unsupported, Undefined):
                fix: Set = quantity("fix", self.splitting)
                if not is_nothing(fix):
                    fix.project(zeros(fix.dimension))  # Some curved sets have no projection.
                return fix
        return self._fix

    @property
    def has_no_fixed_point(self) -> bool:
        return self._fixed_points is not None and is_nothing(self._fixed_points)

    @property
    def fix(self) -> Set | None:
        """The fixed points, if they are known and there are any."""
        return None if self.has_no_fixed_point else self._fixed_points

    @cached_property
    def _size_of_data(self) -> float:
        if self.splitting is None:
            return 1.0
        step = next(self.splitting.iterates(FLOAT.array(zeros(self.splitting.dimension))))
        return float(max(norm(step.shadow), norm(step.partner)))

    @property
    def relative(self) -> Any:
        return max(tolerance(self.digits), self.float_accuracy)

    def run(self, start: Vector, steps: int, exactly: bool = False, until_rest: bool = False) -> Orbit:
        """Up to `steps` steps: fewer if the run stands still or overflows. Only T can be run `exactly`.

        With `until_rest`, a step that is shorter than the tolerance ends it too.
        """
        points: list[Vector] = []
        for w in self._iterates(start, EXACT if exactly else Arithmetic(digits=self.digits)):
            points.append(w)
            is_still = len(points) > 1 and (
                norm(w - points[-2]) <= self.relative if until_rest else all(w == points[-2])
            )
            if len(points) > steps or is_still or (len(points) > 1 and max(map(abs, w)) > _LARGEST):
                break
        if exactly:
            return Orbit(objects(points), np.zeros(len(points), dtype=object))
        return orbit_of(objects(points), self.relative, self._size_of_data)

    def _iterates(self, start: Vector, arithmetic: Arithmetic) -> Iterator[Vector]:
        w = arithmetic.array(start)
        if self.step is None:
            assert self.splitting is not None
            yield from (iterate.governing for iterate in self.splitting.iterates(w))
        while True:
            yield w
            w = self._call(w, arithmetic)

    def _call(self, w: Vector, arithmetic: Arithmetic) -> Vector:
        """The step gets numbers of mpmath's own context, set so that its functions have these digits."""
        assert self.step is not None
        try:
            with mpmath.workdps(self.digits):
                answer = self._answer(self.step, w)
        except Exception as error:
            raise StepFailed(f"the step raised {described(error)}") from error
        try:
            entries = objects(answer).ravel()
            self.float_accuracy = max(self.float_accuracy, _float_accuracy(answer, entries))
            if entries.size == w.size and not any(mpmath.isinf(v) for v in FLOAT.array(entries)):
                return arithmetic.array(exact_array(entries))
        except (TypeError, ValueError, OverflowError):
            pass
        raise StepFailed(f"the step returned {shown(answer)} in place of {w.size} finite real numbers")

    def _answer(self, step: Callable[[Any], Any], w: Vector) -> Any:
        """Code that cannot take mpmath's numbers, as LAPACK cannot, is given floats."""
        try:
            return step(objects(w, mpmath.mpf))
        except (TypeError, ValueError, AttributeError):
            answer = step(FLOAT.array(w))
            self.float_accuracy = max(self.float_accuracy, DOUBLE)
            return answer


def _float_accuracy(answer: object, entries: Vector) -> float:
    """A short float among `mpf`s, such as the bound that clipped one, has lost nothing."""
    if isinstance(answer, np.ndarray) and answer.dtype.kind == "f":
        return max(DOUBLE, ULPS * float(np.finfo(answer.dtype).eps))
    floats = (float(v) for v in entries if isinstance(v, float | np.floating))
    return DOUBLE if any(v != float(f"{v:.12g}") for v in floats) else 0.0


def _require_one_argument(step: Callable[[Any], Any]) -> None:
    try:
        signature = inspect.signature(step)
    except (TypeError, ValueError):
        return
    try:
        signature.bind(None)
    except TypeError:
        raise InputError(f"step must take (w) alone, and this takes {signature}") from None
