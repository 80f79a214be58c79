"""The audit of one step of Douglas-Rachford or ADMM, given as a function."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from drverify.audit.accuracy import DOUBLE, SINGLE_EPSILON, ULPS, is_rough, size_of
from drverify.audit.findings import Audit, Fault, Floats, literal, written
from drverify.audit.inputs import Sampler, Space
from drverify.audit.iterates import Iterates, usable
from drverify.audit.options import as_callable, as_count, as_number, as_point, as_shape, shown
from drverify.audit.problem import Problem
from drverify.audit.rigour import Convert, norm, surely_exceeds
from drverify.audit.run import judge
from drverify.audit.subject import described, name_of, quietly, real_array
from drverify.errors import InputError
from drverify.text import counted


def audit_step(
    step: Callable[..., Any],
    *,
    dim: int | Sequence[int] | None = None,
    admm: bool = False,
    start: Any = None,
    f: Any = None,
    g: Any = None,
    gamma: Any = 1,
    alpha: Any = 0.5,
    fix: Any = None,
    rate: Any = None,
    error_bound: Any = None,
    burn_in: int = 0,
    accuracy: float | None = None,
    steps: int = 100,
    examples: int = 20,
    seed: int = 0,
) -> Audit:
    """Run `step` from `start`, or from `examples` generated starts, and audit each run as `audit_run` does.

    `step(w)` returns the next governing point. With `admm`, `step(z, u)` returns (z, u) or (x, z, u), and u
    starts at zero. A step may overwrite its arguments. It must also be nonexpansive from one run to another.
    """
    problem = Problem.of(f, g, gamma, alpha, admm, fix, rate, error_bound, burn_in)
    given = None if start is None else as_point(start, "start")
    if dim is None:
        if given is not None:
            dim = given.shape
        elif problem.splitting is not None:
            dim = problem.splitting.dimension
        else:
            raise InputError("give dim, start, or f and g, so that the length of an iterate is known")
    space = Space(as_shape(dim), np.dtype(float))
    if given is not None and given.size != space.size:
        raise InputError(f"start has {given.size} entries, and the dimension is {space.size}")
    sampler, stated = Sampler(space, as_count(seed, "seed", 0)), as_number(accuracy, "accuracy")
    steps, examples = as_count(steps, "steps", 3), as_count(examples, "examples", 1)
    with quietly():
        stepper = _Stepper(as_callable(step, "the step"), space, admm)
        starts = list(_starts(sampler, examples)) if given is None else [given.ravel()]
        relative = stepper.default_accuracy(sampler) if stated is None else stated
        report = _audit(stepper, problem.in_dimension(space.size), starts, steps, relative)
    notes = [note.replace("as stated", "the default") if stated is None else note for note in report.notes]
    return replace(report, subject=name_of(step), notes=notes)


def _starts(sampler: Sampler, count: int) -> Iterator[Floats]:
    """Short whole numbers first, which make a fault easy to follow."""
    for index in range(count):
        if index < 4:
            yield np.zeros(sampler.space.size) if index == 1 else sampler.whole_point()
        else:
            yield sampler.point(1.0, sampler.magnitude(2, 8) if index % 5 == 4 else None)


class _Failed(Exception):
    def __init__(self, property: str, message: str) -> None:
        self.property, self.message = property, message


class _Stepper:
    """A state is w in one row, or z and u in two."""

    def __init__(self, function: Callable[..., Any], space: Space, admm: bool) -> None:
        self.function, self.space, self.admm = function, space, admm

    def initial(self, start: Floats) -> Floats:
        return np.array([start, 0 * start] if self.admm else [start])

    def __call__(self, state: Floats) -> Floats:
        try:
            result = self.function(*map(self.space.argument, state))
        except (Exception, SystemExit) as error:
            if isinstance(error, TypeError) and error.__traceback__ and not error.__traceback__.tb_next:
                raise InputError(f"the step must take (w), or (z, u) with admm: {error}") from None
            raise _Failed("no exception", f"The step raised {described(error)}") from error
        parts = result[-2:] if self.admm and isinstance(result, tuple | list | np.ndarray) else [result]
        rows = [row for part in parts if (row := real_array(part, self.space.size)) is not None]
        if len(rows) != len(state):
            wanted = "(z, u)" if self.admm else f"{self.space.size} real numbers"
            raise _Failed("shape", f"The step returned {shown(result)} in place of {wanted}.")
        return np.array(rows, dtype=float)

    def run(self, start: Floats, steps: int) -> tuple[Floats, _Failed | None]:
        states = [self.initial(start)]
        try:
            while len(states) <= steps and usable(states[-1]) == len(states[-1]):
                states.append(self(states[-1]))
        except _Failed as failed:
            return np.array(states), failed
        return np.array(states), None

    def default_accuracy(self, sampler: Sampler) -> float:
        def once(x: Floats, _: float) -> Floats:
            states, failed = self.run(x, 1)
            return x * math.nan if failed else states[-1].ravel()

        near = [(sampler.direction() * sampler.magnitude(-1, 2), 1.0) for _ in range(30)]
        return ULPS * SINGLE_EPSILON if is_rough(once, near, sampler) else DOUBLE

    def reproduction(self, start: Floats, steps: int) -> str:
        state, last = ("z, u", "[-2:]") if self.admm else ("w", "")
        first = ", ".join(literal(self.space.argument(row)) for row in self.initial(start))
        return (
            f"import numpy as np  # step is {name_of(self.function)}\n{state} = {first}\n"
            f"for _ in range({steps}):\n    {state} = step({state}){last}\n    print({state})"
        )


def _audit(stepper: _Stepper, problem: Problem, starts: list[Floats], steps: int, relative: float) -> Audit:
    checks, reports, earlier = Counter[str](), list[Audit](), list[Floats]()
    for start in starts:
        states, failed = stepper.run(start, steps)
        run = Iterates("step", states[:, 0], states[:, 1] if stepper.admm else None)
        report = judge(run, problem, relative)
        governing, fault = states.sum(axis=1)[int(stepper.admm) :], report.counterexample
        if fault is None:
            if failed:
                fault = Fault(failed.property, failed.message, states[-1].squeeze(), iteration=len(states))
            else:
                fault = _expansion(governing, earlier, relative, int(stepper.admm))
        if fault is not None:
            count = fault.iteration or 0
            reason = f"From {written(start)}, step {count} is the first that fails ({fault.property}). "
            fault = replace(fault, reproduction=stepper.reproduction(start, count))
            return replace(
                report, verdict="refuted", reason=reason + fault.message, counterexample=fault, checks={}
            )
        if report.verdict == "unknown":
            return report
        checks.update(report.checks)
        checks["nonexpansiveness"] += len(earlier) * min(len(governing) - 1, _COMPARED)
        earlier = [*earlier[-19:], governing]
        reports.append(report)
    # A far start travels straight for a long time, so a gap counts only if every run shows one.
    shown_run = next((report for report in reports if report.gap is None), reports[0])
    reason = f"No fault in {counted(len(starts), 'run')} of {counted(steps, 'step')}."
    return replace(shown_run, reason=reason, checks=dict(+checks))


_COMPARED = 5
"""How many steps of two runs are compared."""


def _expansion(run: Floats, others: list[Floats], relative: float, first: int) -> Fault | None:
    def growth(other: Floats, k: int, number: Convert) -> Any:
        return norm(number(run[k]) - number(other[k])) - norm(number(run[k - 1]) - number(other[k - 1]))

    for k in range(1, min(len(run), _COMPARED + 1)):
        for other in others:
            allowed = 4 * relative * size_of(1, run[k], run[k - 1], other[k], other[k - 1])
            after, before = norm(run[k] - other[k]), norm(run[k - 1] - other[k - 1])
            if after - before > allowed and surely_exceeds(partial(growth, other, k), allowed):
                message = f"The step takes x and {written(other[k - 1])} farther apart."
                wanted = f"at most {before:.12g}"
                return Fault(
                    "nonexpansiveness", message, run[k - 1], None, after, wanted, iteration=k + first
                )
    return None
