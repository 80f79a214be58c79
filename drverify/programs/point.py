"""Primal and dual points of a program in exact rationals, and the linear equations of an active set."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from drverify.programs.elimination import solve
from drverify.programs.program import ONE, ZERO, Program, dot


@dataclass(frozen=True)
class Point:
    """Variables x and multipliers y."""

    program: Program
    x: Sequence[fmpq]
    y: Sequence[fmpq]

    @cached_property
    def activities(self) -> list[fmpq]:
        return [dot(row.terms, self.x) for row in self.program.constraints]

    @cached_property
    def gradient(self) -> list[fmpq]:
        """Px + q + Aᵀy."""
        parts = zip(self.program.hessian, self.program.linear, self.program.columns, strict=True)
        return [dot(row, self.x) + q + dot(column, self.y) for row, q, column in parts]

    @cached_property
    def error(self) -> fmpq:
        """Zero exactly at a KKT point."""
        rows = zip(self.program.constraints, self.activities, self.y, strict=True)
        return max(map(abs, [*self.gradient, *(value - row.project(value + y) for row, value, y in rows)]))

    def on_face(self, active: Mapping[int, int], pinned: Sequence[int] = ()) -> "Point":
        """A stationary point with each `active` row at its lower (-1) or upper (1) limit, if there is one.

        The `pinned` variables are zero, and whatever the equations leave free keeps its value here.
        """
        program, n = self.program, len(self.x)
        y = [ZERO] * len(self.y)
        # Of dependent rows the earlier ones are met, and their multipliers take up the correction.
        order = sorted(active, key=lambda i: (not program.constraints[i].is_fixed, -abs(self.y[i])))
        equations, sides = [{j: ONE} for j in pinned], [-self.x[j] for j in pinned]
        stationarity = [dict(row) for row in program.hessian]
        for unknown, i in enumerate(order, n):
            row, y[i] = program.constraints[i], self.y[i]
            equations.append(row.terms)
            sides.append(row.limit(active[i]) - self.activities[i])
            for j, value in row.terms.items():
                stationarity[j][unknown] = value
        sides += [-entry for entry in Point(program, self.x, y).gradient]
        step = solve(equations + stationarity, sides, n + len(order))
        for i, change in zip(order, step[n:], strict=True):
            y[i] += change
        return Point(program, [entry + change for entry, change in zip(self.x, step[:n], strict=True)], y)
