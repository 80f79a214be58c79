"""A run against its laws, stretch by stretch: on each, the step size is constant and one T applies."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from drverify.audit.findings import Fault
from drverify.audit.iterates import Iterates, usable
from drverify.audit.laws import Orbit
from drverify.audit.problem import Problem
from drverify.audit.rigour import norm
from drverify.errors import InputError


@dataclass
class Judgement:
    whole: Orbit
    """The finite part of the run."""
    last: Orbit
    """Its last stretch."""
    faults: list[Fault] = field(default_factory=list)
    """The first failure of each law, in the order of their steps."""
    checks: Counter[str] = field(default_factory=Counter)

    @property
    def fault(self) -> Fault | None:
        return self.faults[0] if self.faults else None


def judged(run: Iterates, problem: Problem, relative: float) -> Judgement:
    """`Unsupported` if the reference iteration cannot be computed."""
    whole, broken = _orbit(run, problem, relative)
    result, end = Judgement(whole, whole, [broken] if broken else []), len(whole) + whole.first
    for start, stop in pairwise(
        [whole.first, *(k for k in problem.changes if whole.first < k < end - 1), end - 1]
    ):
        rows = slice(start - whole.first, stop + 1 - whole.first)
        points, errors = whole.points[rows].copy(), whole.errors[rows].copy()
        if run.duals is not None and problem.gammas and stop in problem.changes and len(points) > 1:
            # The stretch ended with the dual in its own scale, before that was changed.
            back = float(problem.gammas[stop - 1] / problem.gammas[stop])
            points[-1] += run.duals[stop].astype(float) * (back - 1)
            errors[-1] *= max(1, back)
        result.last = Orbit(points, errors, start)
        _apply_laws(result, problem.from_row(min(start, len(run.points) - 2)))
    result.faults.sort(key=lambda fault: fault.iteration or 0)
    return result


def _apply_laws(result: Judgement, problem: Problem) -> None:
    orbit = result.last
    for law in problem.requirements(orbit):
        result.checks[law.name] += len(law.steps)
        # The end of a run is no guide to its earlier steps once something has gone wrong on the way.
        misled = result.faults and problem.fix is None and law.name == "Fejér monotonicity"
        if not misled and all(fault.property != law.name for fault in result.faults):
            result.faults += filter(None, [law.first_fault(orbit)])


def _orbit(run: Iterates, problem: Problem, relative: float) -> tuple[Orbit, Fault | None]:
    """The finite part of the run. ADMM may start from any z and u, so its first row obeys no law."""
    points, first, gain = run.points.astype(float), 0, 1.0
    if problem.coupling:
        gain = max(gain, float(np.linalg.norm(problem.coupling.B, 2)))
        sizes, points = np.linalg.norm(abs(points) @ abs(problem.coupling.B.T), axis=1), problem.image(points)
    else:
        sizes = np.linalg.norm(points, axis=1)
    duals = np.zeros(len(points))
    if run.duals is not None:
        points, first, duals = points + run.duals, 1, np.linalg.norm(run.duals, axis=1)
    data = 0.0
    if problem.iteration is not None:
        # A step is computed from the problem's data, which may be larger than the iterates.
        data = max(map(norm, problem.iteration.proxes(np.zeros(points.shape[1]))))
        data = max(data, norm(problem.coupling.b)) if problem.coupling else data
    peak = max(data, float((sizes + duals).max()))
    unit = max(peak, min(1.0, 2.0**-46 / relative)) if run.sets_scale and peak < 1e-3 and relative else 1.0
    sizes = np.maximum(np.maximum(sizes, unit) + duals, data)
    sizes[1:] = np.maximum(sizes[1:], sizes[:-1])
    errors = relative * sizes + (gain + first) * run.rounding
    end, fault = usable(points), None
    if end < len(points) and not np.isfinite(points[end]).all():
        fault = Fault("finite", "The iterate has NaN or infinity in it.", points[end], iteration=end)
    orbit = Orbit(points[first:end], errors[first:end], first)
    if end < len(points) and fault is None and (end < 3 + first or orbit.residuals[-1] <= orbit.residuals[0]):
        raise InputError(f"{run.name}: iterate {end} has an entry beyond the limit of 1e100")
    return orbit, fault
