"""The audit of one step of Douglas-Rachford or ADMM, given as a function."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from drverify.audit.accuracy import size_of
from drverify.audit.clock import Clock, OutOfTime
from drverify.audit.findings import Audit, Fault, Floats, written
from drverify.audit.inputs import Sampler, Space
from drverify.audit.options import as_callable, as_count, as_number, as_point, as_shape
from drverify.audit.problem import Problem
from drverify.audit.rigour import Convert, norm, surely_exceeds
from drverify.audit.run import default_accuracy, report_on
from drverify.audit.stepper import Stepper
from drverify.audit.subject import name_of, quietly
from drverify.errors import InputError
from drverify.text import counted

_COMPARED = 5
"""How many steps of two runs are compared."""


def audit_step(
    step: Callable[..., Any],
    *,
    dim: int | Sequence[int] | None = None,
    admm: bool = False,
    start: object = None,
    f: object = None,
    g: object = None,
    A: object = None,
    B: object = None,
    b: object = None,
    gamma: object = 1,
    alpha: object = 0.5,
    fix: object = None,
    rate: object = None,
    error_bound: object = None,
    burn_in: int = 0,
    accuracy: float | None = None,
    steps: int = 100,
    examples: int = 20,
    seed: int = 0,
    timeout: float | None = None,
) -> Audit:
    """Run `step` from `start`, or from `examples` generated starts, and audit each run as `audit_run` does.

    `step(w)` returns the next governing point. With `admm`, `step(z, u)` returns (z, u) or (x, z, u), and u
    starts at zero. A step may overwrite its arguments. It must also be nonexpansive from one run to another.
    With a list for `gamma`, a run has one step for each entry; `Stepper` says how the step learns of it.
    """
    claims = {"fix": fix, "rate": rate, "error_bound": error_bound, "burn_in": burn_in}
    problem, clock = (
        Problem.of(admm, f=f, g=g, A=A, B=B, b=b, gamma=gamma, alpha=alpha, **claims),
        Clock(timeout),
    )
    given = None if start is None else as_point(start, "start")
    if dim is None:
        if given is not None:
            dim = given.shape
        elif problem.dimension is not None:
            dim = problem.dimension
        else:
            raise InputError("give dim, start, or f and g, so that the length of an iterate is known")
    space = Space(as_shape(dim), np.dtype(float))
    if given is not None and given.size != space.size:
        raise InputError(f"start has {given.size} entries, and the dimension is {space.size}")
    sampler, stated = Sampler(space, as_count(seed, "seed", 0)), as_number(accuracy, "accuracy")
    steps, examples = as_count(steps, "steps", 3), as_count(examples, "examples", 1)
    problem, steps = problem.in_dimension(space.size), len(problem.gammas) if problem.gammas else steps
    stepper = Stepper(as_callable(step, "the step"), space, problem, clock)
    try:
        with quietly(), clock.running():
            count = 1 if stepper.keeps_count else examples
            starts = list(_starts(sampler, count)) if given is None else [given.ravel()]
            relative = (
                stepper.default_accuracy(sampler) if stated is None and not stepper.keeps_count else stated
            )
            report = _audit(stepper, starts, steps, relative, stated is not None)
    except OutOfTime as late:
        report = Audit("", "unknown", str(late))
    return replace(report, subject=name_of(step))


def _starts(sampler: Sampler, count: int) -> Iterator[Floats]:
    """Short whole numbers first, which make a fault easy to follow."""
    for index in range(count):
        if index < 4:
            yield np.zeros(sampler.space.size) if index == 1 else sampler.whole_point()
        else:
            yield sampler.point(1.0, sampler.magnitude(2, 8) if index % 5 == 4 else None)


def _audit(
    stepper: Stepper, starts: list[Floats], steps: int, accuracy: float | None, is_stated: bool
) -> Audit:
    checks, reports, earlier, problem = Counter[str](), list[Audit](), list[Floats](), stepper.problem
    first = int(problem.admm)
    for start in starts:
        run, failed = stepper.run(start, steps)
        relative = default_accuracy(run) if accuracy is None else accuracy
        report = report_on(run, problem, relative, is_stated)
        governing = run.points if run.duals is None else problem.image(run.points) + run.duals
        # Only while the step size stays the same do two runs follow one map.
        governing = governing[first : next(iter(problem.changes), None)]
        faults = [*report.faults, *filter(None, [failed])]
        faults = faults or list(filter(None, [_expansion(governing, earlier, relative, first)]))
        if faults:
            count = faults[0].iteration or 0
            fault = faults[0] = replace(faults[0], reproduction=stepper.reproduction(start, count))
            reason = f"From {written(start)}, step {count} is the first that fails ({fault.property}). "
            report = replace(report, counterexample=fault, faults=faults, checks={})
            return replace(report, verdict="refuted", reason=reason + fault.message)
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
