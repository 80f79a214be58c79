"""Worst cases on the line: each member linear, with the least or the greatest slope of its class.

Most tight bounds are attained by such members. They give the kernel of the proof's squares in closed form,
for all parameters at once and with no solver.
"""

from collections.abc import Iterator
from itertools import product

from drverify.kernel.algebra import POSITIVE, Value
from drverify.kernel.logic import Context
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
    if system.wholes or any("of" in row.term for row in system.rows):
        for side, _, vector, image in system.context.products:
            if side.name.isidentifier():
                if not (sizes := _extreme_sizes(system.context, side.name)):
                    return
                members.setdefault(side.name, []).append(
                    [system.coordinates(image - size * vector) for size in sizes]
                )
    if len(members) <= MAX_MEMBERS and not system.scalars and system.pivots:
        for choice in product(*(zip(*lines, strict=True) for lines in members.values())):
            equations = [line for lines in choice for line in lines]
            if basis := list(nullspace(equations, len(system.pivots)).values()):
                yield basis


def _extreme_sizes(context: Context, name: str) -> list[Value]:
    """The least and the greatest number that is a matrix of this class, as far as there are any."""
    member = context.member(name)
    if member.family == "symmetric_map":
        return list(member.constants.values())
    floors = [member.constants[key] for key in ("injective", "surjective") if key in member.constants]
    return [*(floors[:1] or [context.one.constant(0)]), *filter(None, [member.constants.get("norm")])]


def narrowed(system: System) -> Cone | None:
    """The multipliers whose squares vanish wherever extreme members make the claim an equality."""
    goals = [table for row, table in zip(system.rows, system.tables, strict=True) if row.signs == POSITIVE]
    if len(goals) != 1 or not all(map(system.is_inner, goals[0])):
        return None
    goal = system.matrix(goals[0], system.pivots)
    tight = [basis for basis in corners(system) if not any(form(goal, a, b) for a in basis for b in basis)]
    return system.cone.within({0: [vector for basis in tight for vector in basis]}) if tight else None
