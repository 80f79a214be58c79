"""Calling somebody's step, again and again."""

import inspect
import math
from collections.abc import Callable
from itertools import takewhile
from typing import Any

import numpy as np

from drverify.audit.accuracy import DOUBLE, SINGLE_EPSILON, ULPS, uses_float32
from drverify.audit.clock import Clock
from drverify.audit.findings import Fault, Floats, literal, written
from drverify.audit.inputs import Sampler, Space
from drverify.audit.iterates import Iterates, usable
from drverify.audit.options import shown
from drverify.audit.problem import Problem
from drverify.audit.subject import described, name_of, real_array
from drverify.errors import InputError

_COUNTERS = ("k", "i", "n", "it", "iter", "iteration", "index", "count")
_PENALTIES = ("rho", "ρ", "penalty")

State = list[Floats]
"""w, or z and u."""


class _Failed(Exception):
    def __init__(self, property: str, message: str) -> None:
        self.property, self.message = property, message


class Stepper:
    """With a list for gamma, the parameters after the state say what the step is told.

    One named as a counter, such as `k`, gets the number of the step from 0. Any other gets the step size, or
    its reciprocal if it is called `rho`, and a second one gets the next. A step that is told only its own
    size cannot rescale u for the next, so that is done for it. One that is told nothing must count.
    """

    def __init__(self, function: Callable[..., Any], space: Space, problem: Problem, clock: Clock) -> None:
        self.function, self.space, self.problem, self.clock = function, space, problem, clock
        length = problem.dual_length(space.size)
        self.shapes = [space.shape, space.shape if length == space.size else (length,)][: 1 + problem.admm]
        self.gammas = [float(gamma) for gamma in problem.gammas or ()]
        self.extras = _parameters(function)[len(self.shapes) :][:2] if self.gammas else []
        self.keeps_count = bool(problem.changes) and not self.extras
        self.rescales = problem.admm and len(self.extras) == 1 and self.extras[0] not in _COUNTERS

    def told(self, k: int) -> list[float]:
        if self.extras[:1] and self.extras[0] in _COUNTERS:
            return [k]
        sizes = (self.gammas[min(k + ahead, len(self.gammas) - 1)] for ahead in range(len(self.extras)))
        return [1 / size if self.extras[0] in _PENALTIES else size for size in sizes]

    def factor(self, k: int) -> float:
        """What u is multiplied by after step k, on the step's behalf."""
        return self.gammas[k + 1] / self.gammas[k] if self.rescales and k + 1 < len(self.gammas) else 1.0

    def initial(self, start: Floats) -> State:
        return [start.astype(float), *(np.zeros(math.prod(shape)) for shape in self.shapes[1:])]

    def __call__(self, state: State, k: int) -> State:
        arguments = [part.reshape(shape).copy() for part, shape in zip(state, self.shapes, strict=True)]
        try:
            result = self.clock.call(
                lambda: _invoke(self.function, [*arguments, *self.told(k)]),
                lambda: f"step({', '.join(map(written, state))})",
            )
        except _Unfit as error:
            raise InputError(f"the step must take (w), or (z, u) with admm: {error}") from None
        except (Exception, SystemExit) as error:
            raise _Failed("no exception", f"The step raised {described(error)}") from error
        admm = self.problem.admm
        parts = result[-2:] if admm and isinstance(result, tuple | list | np.ndarray) else [result]
        rows = [real_array(part, old.size) for part, old in zip(parts, state, strict=False)]
        if len(after := [row.astype(float) for row in rows if row is not None]) != len(state):
            wanted = f"(z, u) of {state[0].size} and {state[-1].size}" if admm else state[0].size
            raise _Failed("shape", f"The step returned {shown(result)} in place of {wanted} real numbers.")
        after[-1] *= self.factor(k)
        return after

    def run(self, start: Floats, steps: int) -> tuple[Iterates, Fault | None]:
        """The run as far as it goes, and the fault of a call that ended it."""
        states, fault = [self.initial(start)], None
        try:
            while len(states) <= steps and usable(np.concatenate(states[-1])[None]):
                states.append(self(states[-1], len(states) - 1))
        except _Failed as failed:
            is_even = len(set(self.shapes)) == 1
            x = np.squeeze(states[-1]) if is_even else np.concatenate(states[-1])
            fault = Fault(failed.property, failed.message, x, iteration=len(states))
        points, *duals = (np.array(column) for column in zip(*states, strict=True))
        return Iterates("step", points, next(iter(duals), None), sets_scale=False), fault

    def default_accuracy(self, sampler: Sampler) -> float:
        def once(x: Floats, _: float) -> Floats:
            state = self.initial(x)
            try:
                return np.concatenate(self(state, 0))
            except _Failed:
                return np.full(sum(map(len, state)), math.nan)

        near = [(sampler.direction() * sampler.magnitude(-1, 1), 1.0) for _ in range(40)]
        return ULPS * SINGLE_EPSILON if uses_float32(once, near, sampler) else DOUBLE

    def reproduction(self, start: Floats, steps: int) -> str:
        state, last = ("z, u", "[-2:]") if self.problem.admm else ("w", "")
        parts = zip(self.initial(start), self.shapes, strict=True)
        lines = [
            f"import numpy as np  # step is {name_of(self.function)}",
            f"{state} = {', '.join(literal(part.reshape(shape)) for part, shape in parts)}",
        ]
        if self.extras:
            lines.append(f"for told, factor in {[(self.told(k), self.factor(k)) for k in range(steps)]}:")
            lines += [f"    {state} = step({state}, *told){last}", *["    u = factor * u"] * self.rescales]
        else:
            lines += [f"for _ in range({steps}):", f"    {state} = step({state}){last}"]
        return "\n".join([*lines, f"    print({state})"])


class _Unfit(Exception):
    """The function does not take these arguments."""


def _invoke(function: Callable[..., Any], arguments: list[Any]) -> Any:
    try:
        return function(*arguments)
    except TypeError as error:
        if error.__traceback__ and not error.__traceback__.tb_next:
            raise _Unfit(error) from None
        raise


def _parameters(function: Callable[..., Any]) -> list[str]:
    """The names of the positional parameters that are required, or are plainly about the step size."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    wanted = takewhile(lambda p: p.default is p.empty or p.name in (*_PENALTIES, "gamma"), positional)
    return [p.name.lower() for p in wanted]
