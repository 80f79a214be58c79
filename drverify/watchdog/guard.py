"""Which check a quantity gets, and when a suspicion becomes a fault."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import Between, is_infinite
from drverify.arithmetic.numbers import Arithmetic, Vector
from drverify.arithmetic.real import Real, Scalar, lenient
from drverify.arithmetic.spelling import spell
from drverify.catalogue.base import Set
from drverify.errors import InputError, InternalError, Unsupported
from drverify.watchdog import operator, runs
from drverify.watchdog.iteration import GLANCE, Iteration, Look, Problem, Run, closer_looks, size
from drverify.watchdog.runs import Range, Suspicion

Check = Callable[[Look], bool | None]


class Watchdog:
    """Stands in for `derived(name, problem, *arguments)`, and compares each answer with the iteration.

    A quantity of a run takes the start first. A disagreement that outlasts two closer looks, with more digits
    and more steps, raises `InternalError`. Of a bracket only the rigorous ends are checked.
    """

    def __init__(self, derived: Callable[..., object]) -> None:
        self._derived = derived
        self._glanced: tuple[Problem, Vector, Run] | None = None
        self.agreed: dict[str, bool] = {}
        """For each quantity that was checked: False if a run was ever too slow to tell."""

    def __call__(self, name: str, problem: Problem | None, *arguments: object) -> object:
        value = self._derived(name, problem, *arguments)
        if problem is not None:
            with lenient():  # Its own guesses are no doubt about the value.
                try:
                    if check := self._check(name, problem, value, *arguments):
                        agrees = self._look(check, name, problem, value, *arguments)
                        self.agreed[name] = self.agreed.get(name, True) and agrees
                except (Unsupported, InputError):
                    self.agreed[name] = False
        return value

    def summary(self) -> str:
        names = {agrees: [name for name in self.agreed if self.agreed[name] == agrees] for agrees in (1, 0)}
        parts = [
            f"{words} {', '.join(names[agrees])}"
            for agrees, words in ((1, "agrees on"), (0, "is too slow to tell for"))
            if names[agrees]
        ]
        return f"The plain iteration in high precision {', and '.join(parts)}." if parts else ""

    @staticmethod
    def _look(check: Check, name: str, problem: Problem, value: object, *arguments: object) -> bool:
        try:
            return bool(check(GLANCE))
        except Suspicion:
            points = [given for given in arguments if isinstance(given, np.ndarray)]
        for look in closer_looks(problem, *points):
            try:
                return bool(check(look))
            except Suspicion as suspicion:
                seen = str(suspicion)
        where = "".join(f" from {spell(point, 30)}" for point in points)
        raise InternalError(f"{name}{where} was derived as {spell(value, 30)}, but {seen}")

    def _check(
        self, name: str, problem: Problem, value: object, given: object = None, *_: object
    ) -> Check | None:
        T = partial(Iteration, problem)
        if isinstance(given, np.ndarray):
            return self._check_of_run(name, problem, value, given) if _is_exact(given) else None
        run = partial(Run, problem, operator.samples(problem.f.dimension)[0])
        match name, value:
            case "fix", Set() as S:
                return lambda look: operator.fix(T(look), S, run(look))
            case "solutions", Set() as S:
                return lambda look: operator.solutions(S, run(look))
            case "rate", _:
                return lambda look: operator.worst_rate(run(look), _logarithms(value))
            case "contraction", _:
                return lambda look: operator.contraction(T(look), _logarithms(value))
            case "error_bound", _ if _logarithms(value)[1] == math.inf:
                return None
            case "error_bound", _ if isinstance(fix := self._derived("fix", problem), Set):
                radius = math.inf if given is None else _logarithms(given)[0]
                return lambda look: operator.error_bound(T(look), _logarithms(value), fix, radius)
        return None

    def _check_of_run(self, name: str, problem: Problem, value: object, start: Vector) -> Check | None:
        run = partial(self._run, problem, start)
        match name, value:
            case "rate", _:
                return lambda look: runs.rate(run(look), _logarithms(value))
            case "steps", _:
                return lambda look: runs.steps(run(look), _counts(value))
            case "identified_at", _ if isinstance(support := self._derived("support", problem), frozenset):
                return lambda look: runs.identified_at(run(look), _counts(value), support)
            case "limit", np.ndarray() as point if _is_exact(point):
                return lambda look: runs.limit(run(look), point)
            case "shadow_limit", np.ndarray() as point if _is_exact(point):
                return lambda look: runs.shadow_limit(run(look), point)
        return None

    def _run(self, problem: Problem, start: Vector, look: Look) -> Run:
        """The quantities of one run share a glance at it."""
        if look != GLANCE:
            return Run(problem, start, look)
        if self._glanced is None or self._glanced[0] is not problem or self._glanced[1] is not start:
            self._glanced = problem, start, Run(problem, start, look)
        return self._glanced[2]


def _is_exact(vector: Vector) -> bool:
    return all(isinstance(entry, fmpq | Real) for entry in vector)


def _ends(value: Scalar) -> tuple[Scalar, Scalar]:
    return (value.low, value.high) if isinstance(value, Between) else (value, value)


def _logarithms(value: Scalar) -> Range:
    def logarithm(end: Scalar) -> float:
        if end <= 0:
            return -math.inf
        return math.inf if is_infinite(end) else size(Arithmetic(digits=20).array([end]))

    low, high = _ends(value)
    return logarithm(low), logarithm(high)


def _counts(value: Scalar) -> Range:
    """A count too large for a float is far past every budget, so any other such count serves for it."""
    low, high = (float(end if is_infinite(end) else max(min(end, 10**18), 0)) for end in _ends(value))
    return low, high
