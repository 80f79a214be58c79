"""From a floating-point solution to an exact KKT point.

The equations of the guessed active set are solved in rationals, which nearly always suffices. Where floats
could not tell the active set, an LP is refined, and a QP is finished by an exact active-set method.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq

from drverify.errors import Unsupported
from drverify.programs.active_set import descend
from drverify.programs.point import Point
from drverify.programs.program import INFINITY, ONE, ZERO, Program, Vector, decimal, floats, largest
from drverify.programs.solvers import Guess, guess, simplex

_ROUNDS = 8
_HORIZON = 10**5
"""Magnified slacks and multipliers are cut off at this size, so that floats still resolve the rest."""


def exact_optimum(program: Program, first: Guess) -> Point:
    """An exact KKT point near the guess, or Unsupported."""
    # Unknowns that the equations leave free keep these values, so they should be short.
    centre = Point(program, _short(first.x, 12), _short(first.y, 12))
    if program.is_linear:
        return _refined(centre, first)
    if first.status in ("infeasible", "unbounded"):
        raise Unsupported("the floating-point solver found no optimum")
    point = centre.on_face(first.active)
    if not point.error:
        return point
    # A feasible start on as much of the guessed face as there is: the least slack, weighted by multiplier.
    weights = np.zeros(len(first.y))
    for i, side in first.active.items():
        weights[i] = side * max(abs(first.y[i]) / (largest(first.y) or 1), 1e-6)
    nothing = replace(program, hessian=[{}] * len(first.x), linear=[ZERO] * len(first.x))
    slack = replace(nothing, linear=Point(nothing, centre.x, _short(-weights, 1)).gradient)
    return descend(Point(program, exact_optimum(slack, guess(slack)).x, centre.y), first.active)


def _refined(point: Point, basis: Guess) -> Point:
    """Gleixner, Steffy and Wolter, Iterative Refinement for Linear Programming.

    The LP is shifted to the point and magnified until its fault is of size one, where floats see it.
    """
    program = point.program
    for _ in range(_ROUNDS):
        if basis.status != "optimal":
            raise Unsupported("the simplex method found no optimum that holds in exact arithmetic")
        point = point.on_face(basis.active, basis.pinned)
        if not point.error:
            return point
        rows = list(zip(program.constraints, point.activities, strict=True))
        # One side at a time: a pivot that mends a small fault on one may be a long step on the other.
        violation = max((abs(value - row.project(value)) for row, value in rows), default=ZERO)
        primal, dual = (_zoom(violation), ONE) if violation else (ONE, _zoom(point.error))
        l = _magnified([ZERO if row.lower is None else row.lower - value for row, value in rows], primal)
        u = _magnified([ZERO if row.upper is None else row.upper - value for row, value in rows], primal)
        l[np.isinf(program.l)], u[np.isinf(program.u)] = -np.inf, np.inf
        q = _magnified(point.gradient, dual) - program.A.T @ np.where(l == u, 0, _magnified(point.y, dual))
        basis = simplex(q, program.A, l, u, basis)
    raise Unsupported(f"{_ROUNDS} rounds of refinement did not find the exact basis")


def _short(values: Vector, digits: int) -> list[fmpq]:
    return [decimal(f"{value:.{digits}g}") for value in values]


def _zoom(error: fmpq) -> fmpq:
    return fmpq(2) ** max(0, error.q.bit_length() - error.p.bit_length())


def _magnified(values: Sequence[fmpq], zoom: fmpq) -> Vector:
    horizon = fmpq(INFINITY if zoom == 1 else _HORIZON)
    return floats(max(-horizon, min(horizon, zoom * value)) for value in values)
