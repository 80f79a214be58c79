"""From a floating-point solution to an exact KKT point.

The equations of the guessed active set are solved in rationals. If the result breaks an inequality, the
problem is shifted to it and magnified until the fault is of size one, where floats can see it, and solved
again for a better guess (Gleixner, Steffy and Wolter, Iterative Refinement for Linear Programming).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from drverify.errors import Unsupported
from drverify.programs.elimination import solve
from drverify.programs.program import INFINITY, ONE, ZERO, Program, Vector, decimal, dot, floats, rational
from drverify.programs.solvers import Guess, guess_again

_ROUNDS = 8
_HORIZON = 10**5
"""Magnified slacks and multipliers are cut off at this size, so that floats still resolve the rest."""


@dataclass(frozen=True)
class Point:
    """Variables x and multipliers y of a program."""

    program: Program
    x: Sequence[fmpq]
    y: Sequence[fmpq]

    @cached_property
    def activities(self) -> list[fmpq]:
        return [dot(row.terms, self.x) for row in self.program.constraints]

    @cached_property
    def gradient(self) -> list[fmpq]:
        """Px + q + Aᵀy."""
        total = [
            q + dot(row, self.x) for q, row in zip(self.program.linear, self.program.hessian, strict=True)
        ]
        for row, y in zip(self.program.constraints, self.y, strict=True):
            if y:
                for j, value in row.terms.items():
                    total[j] += value * y
        return total

    @cached_property
    def error(self) -> fmpq:
        """Zero exactly at a KKT point."""
        rows = zip(self.program.constraints, self.activities, self.y, strict=True)
        return max(map(abs, [*self.gradient, *(value - row.project(value + y) for row, value, y in rows)]))


def exact_optimum(program: Program, guess: Guess) -> Point:
    """An exact KKT point near `guess`, or Unsupported."""
    if guess.status in ("infeasible", "unbounded"):
        raise Unsupported("the floating-point solver found no optimum")
    # Unknowns that the equations leave free keep these values, so they should be short.
    centre = Point(program, *([decimal(f"{entry:.12g}") for entry in part] for part in (guess.x, guess.y)))
    for _ in range(_ROUNDS):
        point = _on_active_set(centre, guess)
        if not point.error:
            return point
        if program.is_linear or point.error < centre.error:
            centre = point
        elif not centre.error:
            return centre
        centre, guess = _refined(centre, guess)
    raise Unsupported(f"{_ROUNDS} rounds of refinement did not find the exact active set")


def _on_active_set(centre: Point, guess: Guess) -> Point:
    program, n = centre.program, len(centre.x)
    # In a basis, an equality may be basic and so follow from the others.
    fixed = (program.l == program.u) & (guess.basis is None)
    active = {
        i: row.lower if guess.at_lower[i] else row.upper
        for i, row in enumerate(program.constraints)
        if guess.at_lower[i] or guess.at_upper[i] or fixed[i]
    }
    start = Point(program, centre.x, [y if i in active else ZERO for i, y in enumerate(centre.y)])
    stationarity = [dict(row) for row in program.hessian]
    for i in active:
        for j, value in program.constraints[i].terms.items():
            stationarity[j][n + i] = value
    equations = [program.constraints[i].terms for i in active] + stationarity
    sides = [limit - start.activities[i] for i, limit in active.items()] + [
        -entry for entry in start.gradient
    ]
    equations += [{j: ONE} for j in guess.pinned]
    sides += [-centre.x[j] for j in guess.pinned]
    step = solve(equations, sides, n + len(centre.y))
    moved = [entry + change for entry, change in zip([*start.x, *start.y], step, strict=True)]
    return Point(program, moved[:n], moved[n:])


def _refined(centre: Point, last: Guess) -> tuple[Point, Guess]:
    program = centre.program
    rows = list(zip(program.constraints, centre.activities, strict=True))
    primal = dual = _zoom(centre.error)
    if program.is_linear:
        # A pivot that mends a small fault on one side may be a long step on the other.
        violation = max((abs(value - row.project(value)) for row, value in rows), default=ZERO)
        primal, dual = (_zoom(violation), ONE) if violation else (ONE, dual)
    l = _magnified([ZERO if row.lower is None else row.lower - value for row, value in rows], primal)
    u = _magnified([ZERO if row.upper is None else row.upper - value for row, value in rows], primal)
    l[np.isinf(program.l)], u[np.isinf(program.u)] = -np.inf, np.inf
    visible = np.where(l == u, 0, _magnified(centre.y, dual))
    guess = guess_again(program, _magnified(centre.gradient, dual) - program.A.T @ visible, l, u, last)
    if guess.status in ("infeasible", "unbounded"):
        raise Unsupported("the floating-point optimum does not hold up in exact arithmetic")
    x = [entry + rational(change) / primal for entry, change in zip(centre.x, guess.x, strict=True)]
    y = [entry + rational(change) / dual for entry, change in zip(centre.y, guess.y - visible, strict=True)]
    return Point(program, x, y), guess


def _zoom(error: fmpq) -> fmpq:
    return fmpq(2) ** max(0, error.q.bit_length() - error.p.bit_length())


def _magnified(values: Sequence[fmpq], zoom: fmpq) -> Vector:
    horizon = fmpq(INFINITY if zoom == 1 else _HORIZON)
    return floats(max(-horizon, min(horizon, zoom * value)) for value in values)
