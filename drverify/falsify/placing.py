"""Moves a drawn vector to where its assumptions hold: by projection, then along a line."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial, reduce
from operator import and_

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import Matrix, Vector, identity, objects, zeros
from drverify.arithmetic.simplex import maximise
from drverify.catalogue.base import Function, Set
from drverify.catalogue.calculus import compose, shift
from drverify.catalogue.polyhedron import Polyhedron
from drverify.claims import tree
from drverify.claims.values import as_point
from drverify.falsify.conditions import Conditions, comparisons
from drverify.falsify.line import UNUSABLE, draw_where, zeros_of
from drverify.strategies._numbers import FRACTIONS, one_in, pick, small, vectors


def place(
    draw: st.DrawFn, drawn: Vector, conditions: Conditions, landmarks: Sequence[Vector]
) -> Vector | None:
    """`landmarks` are points of the problem, near which a bounded region may lie."""
    if conditions.hold(drawn):
        return drawn
    n = len(drawn)
    regions, rest = list[Set](), list[tree.Node]()
    for statement in conditions.statements:
        region = None
        with suppress(*UNUSABLE):
            region = _region(statement, conditions, n)
        regions += [] if region is None else [region]
        rest += [statement] if region is None else []
    settle = partial(_settle, regions=regions, equations=rest, conditions=conditions)
    point = settle(drawn)
    if regions and (one_in(draw, 2) or not conditions.hold(point)):
        inner = _well_inside(regions) if not one_in(draw, 2) else None
        inner = settle(draw(vectors(n, extreme=False))) if inner is None else inner
        point = point + (inner - point) * pick(draw, FRACTIONS)
    if conditions.hold(point):
        return point
    for anchor in map(settle, (*landmarks, zeros(n), small(draw, n))):
        found = _along(draw, anchor, point - anchor, rest, conditions)
        if found is not None:
            return found
    return None


def _region(statement: tree.Node, conditions: Conditions, n: int) -> Set | None:
    """The closed convex set that a statement confines the vector to, if it plainly names one."""
    if not isinstance(statement, tree.Compare) or statement.operator == "!=":
        return None
    scope, other = conditions.at(zeros(n)), conditions.opposite(statement)
    if statement.operator == "in":
        S = None if conditions.depends(statement.right) else scope.value(statement.right)
        if not isinstance(S, Set) or other is not None:
            return S if isinstance(S, Set) else None
        form = _affine(lambda v: as_point(conditions.at(v).value(statement.left), S.dimension).ravel(), n)
        return None if form is None else compose(shift(S, -form[1]), form[0]).domain()
    if statement.operator == "==" and other == tree.Call("T", (tree.Name(conditions.name), None)):
        return scope.derived("fix")  # type: ignore[no-any-return]
    form = _affine(partial(conditions.difference, statement), n) if any(comparisons(statement)) else None
    if form is None:
        return None
    A, offset = form
    if statement.operator == "==":
        return Polyhedron(zeros(0, n), zeros(0), A, -offset)
    return Polyhedron(A, -offset) if "<" in statement.operator else Polyhedron(-A, offset)


def _affine(function: Callable[[Vector], Vector], n: int) -> tuple[Matrix, Vector] | None:
    """The map's matrix and offset, if it looks affine. A wrong guess only costs an example."""
    offset = function(zeros(n))
    probe = objects([fmpq((-3) ** k * 7, k + 11) for k in range(n)])
    ahead = function(probe)
    if not is_zero(ahead + function(-probe) - offset * 2):
        return None
    matrix = np.column_stack([function(axis) - offset for axis in identity(n)])
    return (matrix, offset) if is_zero(matrix @ probe + offset - ahead) else None


def _settle(point: Vector, regions: list[Set], equations: list[tree.Node], conditions: Conditions) -> Vector:
    if regions:
        try:
            point = reduce(and_, regions).project(point)
        except UNUSABLE:
            for region in regions:
                with suppress(*UNUSABLE):
                    point = region.project(point)
    for statement in equations:
        if isinstance(statement, tree.Compare) and statement.operator == "==":
            with suppress(*UNUSABLE):
                point = _fixed_point(statement, point, conditions)
    return point


def _fixed_point(equation: tree.Compare, point: Vector, conditions: Conditions) -> Vector:
    """For v == F(v). A prox fixes the minimisers; any other F is applied a few times."""
    image = conditions.opposite(equation)
    if isinstance(image, tree.Call) and image.name == "prox" and image.arguments[0] is not None:
        h: Function = conditions.at(point).value(image.arguments[0])
        point = h.prox(point, 10**30)
        if h.as_program is not None and not conditions.hold(point, [equation]):
            best = h.as_program.minimiser()
            return point if best is None else best[: len(point)]
    for _ in range(0 if image is None else 4):
        if image is not None and not conditions.hold(point, [equation]):
            point = as_point(conditions.at(point).value(image), len(point)).ravel()
    return point


def _well_inside(regions: list[Set]) -> Vector | None:
    """A point that meets the inequalities strictly, if one does."""
    polyhedra = [region for region in regions if isinstance(region, Polyhedron)]
    if len(polyhedra) < len(regions):
        return None
    P = reduce(and_, polyhedra)
    margin = identity(P.dimension + 1)[-1]
    A = np.vstack([np.column_stack([P.A, zeros(len(P.A)) + 1]), margin])
    best = maximise(margin, A, np.append(P.b, fmpq(1)), np.column_stack([P.E, zeros(len(P.E))]), P.e).point
    return None if best is None else best[:-1]


def _along(
    draw: st.DrawFn, anchor: Vector, direction: Vector, rest: list[tree.Node], conditions: Conditions
) -> Vector | None:
    def on_line(node: tree.Compare, t: fmpq) -> Vector:
        return conditions.difference(node, anchor + direction * t)

    if is_zero(direction):
        direction = identity(len(anchor))[0]
    breaks = [fmpq(), fmpq(1)]
    for node in (node for statement in rest for node in comparisons(statement)):
        breaks += zeros_of(partial(on_line, node))
    t = draw_where(draw, lambda t: conditions.hold(anchor + direction * t), breaks)
    return None if t is None else anchor + direction * t
