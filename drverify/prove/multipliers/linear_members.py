"""Worst cases on the line: each member linear, with the least or the greatest slope of its class.

Most tight bounds are attained by such members. They give the kernel of the proof's squares in closed form,
for all parameters at once and with no solver.
"""

from collections.abc import Iterator
from itertools import product

from drverify.kernel.algebra import POSITIVE
from drverify.prove.multipliers.system import System
from drverify.prove.sdp.facial_reduction import Cone
from drverify.prove.sdp.linear_algebra import Vector, form, nullspace

MAX_MEMBERS = 3


def corners(system: System) -> Iterator[list[Vector]]:
    """For each choice of extreme members, a basis of the values on the line that the `pivots` may take."""
    pairs = {(row.term["from"], row.term["to"]): row.lines for row in system.rows if row.lines}
    members: dict[str, list[list[Vector]]] = {}
    for (number, _), lines in pairs.items():
        members.setdefault(system.context.points[number].member, []).append([*map(system.coordinates, lines)])
    if len(members) <= MAX_MEMBERS and not (system.scalars or system.wholes) and system.pivots:
        for choice in product(*(zip(*lines, strict=True) for lines in members.values())):
            equations = [line for lines in choice for line in lines]
            if basis := list(nullspace(equations, len(system.pivots)).values()):
                yield basis


def narrowed(system: System) -> Cone | None:
    """The multipliers whose squares vanish wherever extreme members make the claim an equality."""
    goals = [table for row, table in zip(system.rows, system.tables, strict=True) if row.signs == POSITIVE]
    if len(goals) != 1 or not all(map(system.is_inner, goals[0])):
        return None
    goal = system.matrix(goals[0], system.pivots)
    tight = [basis for basis in corners(system) if not any(form(goal, a, b) for a in basis for b in basis)]
    return system.cone.within({0: [vector for basis in tight for vector in basis]}) if tight else None
