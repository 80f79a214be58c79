"""Runs with more digits than a float has, and the tolerance that those digits earn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drverify.arithmetic.numbers import FLOAT, Arithmetic, Vector, objects
from drverify.audit import laws
from drverify.audit.findings import Audit, Fault
from drverify.audit.options import evaluated
from drverify.audit.problem import Problem
from drverify.audit.rigour import norm

FLOAT_DIGITS = 15
FLOAT_DATA = 2.0**-40
"""The relative error of a step whose data were floats, which the reference reads as decimals."""
_MOST_GUARD_DIGITS = 8


def tolerance(digits: int) -> Any:
    """The error allowed to one step, relative to its size. A few digits are left for the conditioning."""
    return Arithmetic(digits=digits).context.mpf(10) ** (min(_MOST_GUARD_DIGITS, digits // 3) - digits)


def claimed(value: object, name: str, arithmetic: Arithmetic) -> Any:
    """A claimed upper bound. A float may be the true constant rounded down, so it is raised by its error."""
    value = evaluated(value, name)
    number = arithmetic.number(value)
    if isinstance(value, float) and value != float(f"{value:.12g}"):
        return number * (1 + arithmetic.number(2.0**-50))
    return number


def orbit_of(points: Vector, relative: Any, data: Any = 1, first: int = 0) -> laws.Orbit:
    """Each error is relative to the largest of 1, the problem's `data`, the point and the one before it."""
    sizes = [max(1, data, norm(w)) for w in points]
    errors = [relative * max(pair) for pair in zip(sizes, [sizes[0], *sizes], strict=False)]
    return laws.Orbit(points, objects(errors), first)


@dataclass(frozen=True)
class LongRun:
    """The governing points of a run that was saved in mpmath."""

    points: Vector
    digits: int
    first: int

    @staticmethod
    def of(iterates: Any, duals: Any) -> "LongRun | None":
        """None for floats. The numbers' own lengths tell the precision: their context may have changed."""
        parts = [iterates] if duals is None else [iterates, duals]
        if any(isinstance(part, np.ndarray) and part.dtype != object for part in parts):
            return None
        tables = [objects([objects(row).ravel() for row in part]) for part in parts]
        # The start is often given with other digits than the steps then have.
        bits = min(max(map(_bits, table[1:].flat), default=0) for table in tables)
        if (digits := int(bits * np.log10(2)) - 1) <= FLOAT_DIGITS:
            return None
        points = sum(Arithmetic(digits=digits + 5).array(table) for table in tables)
        return LongRun(objects(points)[len(parts) - 1 :], digits, len(parts) - 1)

    def judged(self, report: Audit, problem: Problem, claims: dict[str, Any], stated: float | None) -> Audit:
        """`report`, which found no fault in floats, after the same laws at the run's own precision."""
        arithmetic = Arithmetic(digits=self.digits + 5)
        fine = tolerance(self.digits) if stated is None else stated
        coarse = max(fine, FLOAT_DATA) if stated is None else stated
        exact = {
            name: claimed(value, name, arithmetic) for name, value in claims.items() if value is not None
        }
        problem = replace(problem, **exact)
        data = (
            max(map(norm, problem.iteration.proxes(FLOAT.array(self.points[0] * 0))))
            if problem.iteration
            else 1
        )
        faults: list[Fault] = []
        for known, relative in ((replace(problem, iteration=None, fix=None), fine), (problem, coarse)):
            orbit = orbit_of(self.points, relative, data, self.first)
            faults += filter(None, (law.first_fault(orbit) for law in known.requirements(orbit)))
        note = (
            f"Then at the run's {self.digits} digits: relative accuracy {float(fine):.2g}, "
            f"and {float(coarse):.2g} against f, g and fix."
        )
        report = replace(report, notes=[*report.notes, note])
        return _refuted(report, faults) if faults else report


def _refuted(report: Audit, faults: Sequence[Fault]) -> Audit:
    fault = min(faults, key=lambda fault: fault.iteration or 0)
    floats = {k: FLOAT.array(v) for k in ("x", "got") if isinstance(v := getattr(fault, k), np.ndarray)}
    fault = replace(fault, **floats)  # type: ignore[arg-type]
    reason = f"Step {fault.iteration} is the first that fails ({fault.property}). {fault.message}"
    return replace(report, verdict="refuted", reason=reason, counterexample=fault, faults=[fault], checks={})


def _bits(number: object) -> int:
    return int(number._mpf_[3]) if hasattr(number, "_mpf_") else 0
