"""Optimal, infeasible or unbounded: found in floats, and certified only by the kernel."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq

from drverify.errors import Unsupported
from drverify.kernel.program import check
from drverify.kernel.reading import Rejected, Unreadable, loads
from drverify.programs import certificate
from drverify.programs.auxiliary import gap_program, ray_program, violation_program
from drverify.programs.elimination import TooLarge
from drverify.programs.kkt import exact_optimum
from drverify.programs.point import Point
from drverify.programs.program import Program, Vector, floats, largest
from drverify.programs.scaling import Units, better_units
from drverify.programs.solvers import Guess, Status, guess

_ROUNDING = 1e-15
_SOLVER_TOLERANCE = 1e-7
_CONFIRMED = " confirmed in exact rationals"


@dataclass(frozen=True)
class Decision:
    status: Status
    reason: str
    """What the certificate shows, or why there is none."""
    certificate: dict[str, Any] | None = None
    objective: float | None = None
    x: Vector | None = None
    y: Vector | None = None
    ray: Vector | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Gap:
    """The shortest v for which l ≤ Ax + v ≤ u has a solution."""

    vector: Vector
    moves_equalities: bool
    """v is zero on the equalities, unless they contradict one another."""


@dataclass(frozen=True)
class _Optimum:
    """Of an auxiliary program: in floats, and exactly unless there is an obstacle."""

    x: Vector
    value: fmpq | float
    exact: Point | Unsupported

    @property
    def point(self) -> Point:
        if isinstance(self.exact, Unsupported):
            raise self.exact
        return self.exact

    @property
    def is_zero(self) -> bool:
        return bool(abs(self.value) <= (0 if isinstance(self.exact, Point) else _SOLVER_TOLERANCE))


def decide(program: Program) -> Decision:
    """The status, with a certificate if the kernel accepts one and the program's reading is not in doubt."""
    decision = _decide(program)
    if decision.certificate is None and (units := better_units(program)):
        rescaled = _restored(_decide(units.applied_to(program)), units, program)
        # Tolerances mean more in the better units, so their uncertified answer is preferred too.
        if rescaled.status != "unknown" and (rescaled.certificate or "rounding" not in decision.reason):
            decision = rescaled
    return replace(decision, certificate=None, reason=program.doubt) if program.doubt else decision


def _restored(decision: Decision, units: Units, program: Program) -> Decision:
    """A decision about the program in `units`, as one about the program itself. The kernel checks again."""
    x, y, ray = (
        None if vector is None else vector * floats(factors)
        for vector, factors in (
            (decision.x, units.variables),
            (decision.y, units.multipliers),
            (decision.ray, units.variables),
        )
    )
    objective = None if decision.objective is None else decision.objective / float(units.objective)
    restored = Decision(decision.status, decision.reason, None, objective, x, y, ray)
    if (document := decision.certificate) is None:
        return restored

    def exact(key: str) -> list[fmpq]:
        factors = units.multipliers if key == "multipliers" else units.variables
        return [fmpq(entry) * factor for entry, factor in zip(document[key], factors, strict=True)]

    if decision.status == "optimal":
        return _optimal(Point(program, exact("point"), exact("multipliers")))
    restored = replace(restored, reason=decision.reason.removesuffix(_CONFIRMED))
    if decision.status == "infeasible":
        return _certified(restored, lambda: certificate.infeasibility(program, exact("multipliers")))
    return _certified(restored, lambda: certificate.unboundedness(program, exact("point"), exact("ray")))


def _decide(program: Program) -> Decision:
    first = guess(program)
    try:
        return _optimal(exact_optimum(program, first))
    except Unsupported as error:
        uncertified = _in_floats(program, first, str(error))
        if isinstance(error, TooLarge) and first.status == "optimal":
            return uncertified
    try:
        found = _without_optimum(program)
    except Unsupported:
        return uncertified
    if found is None:
        return uncertified if first.status == "optimal" else _insist(program)
    decision, margin = found
    if first.status != "optimal":
        return decision
    if decision.certificate is None:
        return uncertified
    if program.from_floats and margin <= _ROUNDING * _magnitude(program, first):
        reason = (
            f"taken digit for digit the data are {decision.status}, by {margin:.1e}, which is rounding error"
        )
        return replace(uncertified, reason=reason)
    note = (
        f"The problem is {decision.status} by only {margin:.1e}. "
        f"A solver with tolerances may report an optimum of {uncertified.objective:.10g}."
    )
    return replace(decision, notes=(note,))


def least_change(program: Program) -> Gap | None:
    """The gap vector of an infeasible program; None if the solvers fail."""
    equalities = [row for row in program.constraints if row.is_equality]
    try:
        contradict = not _optimum(violation_program(replace(program, constraints=equalities))).is_zero
        movable = [i for i, row in enumerate(program.constraints) if contradict or not row.is_equality]
        optimum = _optimum(gap_program(program, movable))
    except Unsupported:
        return None
    vector = np.zeros(len(program.constraints))
    vector[movable] = optimum.x[len(program.variables) :]
    if isinstance(optimum.exact, Unsupported):
        vector[np.abs(vector) <= _SOLVER_TOLERANCE * largest(vector)] = 0
    return Gap(vector, contradict)


def _optimal(point: Point) -> Decision:
    program = point.program
    objective = float(program.sign * program.objective(point.x))
    reason = "a KKT point and the Hessian's convexity were" if not program.is_linear else "a KKT point was"
    decision = Decision("optimal", reason, None, objective, floats(point.x), floats(point.y))
    return _certified(decision, lambda: certificate.optimality(program, point.x, point.y))


def _in_floats(program: Program, solution: Guess, reason: str) -> Decision:
    if solution.status != "optimal":
        return Decision(solution.status, reason)
    return Decision("optimal", reason, None, program.source_objective(solution.x), solution.x, solution.y)


def _insist(program: Program) -> Decision:
    """For a feasible program without a ray, whose optimum the first solver missed."""
    second = guess(program, insist=True)
    try:
        return _optimal(exact_optimum(program, second))
    except Unsupported as error:
        if second.status == "optimal":
            return _in_floats(program, second, str(error))
        return Decision("unknown", "the problem seems feasible and bounded, and no solver found its optimum")


def _without_optimum(program: Program) -> tuple[Decision, float] | None:
    """The decision with its margin, if the program is infeasible or unbounded."""
    m, n = len(program.constraints), len(program.variables)
    violation = _optimum(violation_program(program))
    if not violation.is_zero:
        decision = Decision("infeasible", "a Farkas vector was")
        decision = _certified(decision, lambda: certificate.infeasibility(program, violation.point.y[:m]))
        return decision, float(violation.value)
    descent = _optimum(ray_program(program))
    if descent.is_zero:
        return None
    decision = Decision("unbounded", "a feasible point and a ray were", x=violation.x[:n], ray=descent.x)
    decision = _certified(
        decision, lambda: certificate.unboundedness(program, violation.point.x[:n], descent.point.x)
    )
    return decision, -float(descent.value)


def _optimum(program: Program) -> _Optimum:
    first = guess(program, insist=True)
    try:
        point = exact_optimum(program, first)
    except Unsupported as error:
        if first.status != "optimal":
            raise
        return _Optimum(first.x, float(program.q @ first.x), error)
    return _Optimum(floats(point.x), program.objective(point.x), point)


def _certified(decision: Decision, write: Callable[[], dict[str, Any]]) -> Decision:
    try:
        document = write()
        # As it will be saved, so that the limits on a file apply too.
        check(loads(json.dumps(document, indent=1).encode()))
    except Unsupported as error:
        return replace(decision, reason=str(error))
    except (Rejected, Unreadable) as error:
        return replace(decision, reason=f"the kernel does not accept the certificate: {error}")
    return replace(decision, reason=decision.reason + _CONFIRMED, certificate=document)


def _magnitude(program: Program, solution: Guess) -> float:
    """The size of the sums that the constraints and the gradient are made of."""
    parts: Sequence[Vector] = (
        abs(program.A) @ abs(solution.x),
        abs(program.P) @ abs(solution.x),
        abs(program.q),
    )
    return float(sum(part.sum() for part in parts))
