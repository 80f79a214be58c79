"""The primal active-set method for a convex QP, in exact rationals."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from drverify.errors import Unsupported
from drverify.programs.elimination import MOST_BITS, TooLarge, solve
from drverify.programs.point import Point
from drverify.programs.program import ONE, ZERO, dot

_WORK = 40_000
"""The most steps, times the number of variables and constraints."""


def descend(point: Point, expected: Mapping[int, int]) -> Point:
    """From a feasible point to a KKT point, starting with the `expected` active rows that it meets."""
    program, rows = point.program, point.program.constraints
    active = {i: side for i, side in expected.items() if point.activities[i] == rows[i].limit(side)}
    active |= {i: 1 for i, row in enumerate(rows) if row.is_fixed}
    steps = min(400, 5 + _WORK // (len(point.x) + len(rows)))
    for _ in range(steps):
        target = point.on_face(active)
        # Without a stationary point, the face has a direction of descent without curvature.
        flat = any(target.gradient) or any(target.activities[i] != point.activities[i] for i in active)
        direction = (
            _flat_descent(point, active) if flat else [b - a for a, b in zip(point.x, target.x, strict=True)]
        )
        block = _first_block(point, direction)
        if block and (flat or block[0] < 1):
            length, i, active[i] = block
            x = [entry + length * change for entry, change in zip(point.x, direction, strict=True)]
            if max(entry.height_bits() for entry in x) > MOST_BITS:
                raise TooLarge("the exact active-set method met numbers that are too long")
            point = Point(program, x, point.y)
        elif flat:
            raise Unsupported("the floating-point optimum does not hold in exact arithmetic")
        elif wrong := [i for i, side in active.items() if side * target.y[i] < 0 and not rows[i].is_fixed]:
            # The least index, as in Bland's rule against cycling.
            del active[min(wrong)]
            point = Point(program, target.x, point.y)
        else:
            return target
    raise Unsupported(f"the exact active-set method did not finish in {steps} steps")


def _flat_descent(point: Point, active: Mapping[int, int]) -> list[fmpq]:
    """A direction d along the active rows with Pd = 0 and qᵀd = -1."""
    program = point.program
    equations = [*(program.constraints[i].terms for i in active), *program.hessian]
    slope = {j: value for j, value in enumerate(program.linear) if value}
    return solve([*equations, slope], [ZERO] * len(equations) + [-ONE], len(point.x))


def _first_block(point: Point, direction: Sequence[fmpq]) -> tuple[fmpq, int, int] | None:
    """How far the point can move, and the row and side that stop it."""
    blocks = []
    for i, row in enumerate(point.program.constraints):
        if slope := dot(row.terms, direction):
            side = 1 if slope > 0 else -1
            if (limit := row.limit(side)) is not None:
                blocks.append(((limit - point.activities[i]) / slope, i, side))
    return min(blocks, default=None)
