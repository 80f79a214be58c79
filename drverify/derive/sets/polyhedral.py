"""`fix`, `solutions`, `dual_solutions`, `gap` and `support` of piecewise linear-quadratic problems."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import is_zero, null_space, product, projector, solution_set
from drverify.arithmetic.numbers import Matrix, Vector, identity, zeros
from drverify.catalogue.base import Function, Set
from drverify.catalogue.box import Box, orthant
from drverify.catalogue.polyhedron import Polyhedron, empty
from drverify.catalogue.program import Program
from drverify.catalogue.subdifferential import Subdifferential
from drverify.derive.algebra.cones import Cone, as_row
from drverify.derive.algebra.polyhedra import (
    answer,
    feasible_set,
    image_of,
    is_void,
    least_image,
    point_of,
    product_of,
    slack_rows,
)
from drverify.derive.operator import checks
from drverify.derive.operator.pieces import Piece
from drverify.derive.operator.piecewise import NO_PROX, Operator, remembered
from drverify.errors import Undefined, Unsupported

Shape = TypeVar("Shape", bound=Set, covariant=True)


class Optimal(NamedTuple, Generic[Shape]):
    """Polyhedra if the problem is piecewise linear-quadratic."""

    fix: Shape
    solutions: Shape
    dual_solutions: Shape


def _programs(operator: Operator) -> tuple[Program, Program] | None:
    f, g = operator.splitting.f.as_program, operator.splitting.g.as_program
    return None if f is None or g is None else (f, g)


@remembered
def optimal(operator: Operator) -> Optimal[Polyhedron]:
    if operator.affine is not None:
        found = _of_affine(operator)
    elif operator.blocks:
        parts = zip(*(optimal(block) for _, block in operator.blocks), strict=True)
        return Optimal(*map(product_of, parts))
    elif (programs := _programs(operator)) is not None:
        found = _of_programs(operator, *programs)
    else:
        found = _of_cells(operator)
    if operator.is_numeric and not is_void(found.fix):
        checks.check_fixed(operator.splitting, point_of(found.fix))
    return found


def _nothing(n: int) -> Optimal[Polyhedron]:
    return Optimal(empty(n), empty(n), empty(n))


def _views(operator: Operator, shadow: Piece) -> list[Matrix]:
    """w, x = prox(f, w) and u = (w - x)/γ, as linear maps of (w, 1)."""
    w = identity(operator.dimension + 1)[:-1]
    return [w, shadow.table, (w - shadow.table) * (fmpq(1) / operator.splitting.gamma)]


def _of_affine(operator: Operator) -> Optimal[Polyhedron]:
    piece, n = operator.affine, operator.dimension
    assert piece is not None
    if (fixed := solution_set(identity(n) - piece.matrix, piece.offset)) is None:
        return _nothing(n)

    def image(table: Matrix) -> Polyhedron:
        E = null_space(product(fixed[1], table[:, :-1].T))
        return answer(zeros(0, n), zeros(0), E, product(E, product(table[:, :-1], fixed[0]) + table[:, -1]))

    return Optimal(*map(image, _views(operator, piece.shadow)))


def fixed_part(piece: Piece, cone: Cone) -> Cone:
    return cone.within(map(as_row, piece.mixed(-1, 1).table))


def _of_cells(operator: Operator) -> Optimal[Polyhedron]:
    """For monotone operators that are not subdifferentials, whose `fix` need not be a sum of two sets."""
    parts = [(fixed_part(piece, cone), _views(operator, piece.shadow)) for piece, cone in operator.cells]
    parts = [part for part in parts if part[0].has_point]
    return Optimal(*(image_of([(c, views[k]) for c, views in parts], operator.dimension) for k in range(3)))


def _of_programs(operator: Operator, f: Program, g: Program) -> Optimal[Polyhedron]:
    """The sets of two piecewise linear-quadratic functions, by a quadratic program.

    Such a problem has a dual solution just if it has a solution, and the dual solutions are ∂f(x) ∩ -∂g(x) at
    any solution x.
    """
    problem, n, total = operator.splitting, operator.dimension, f + g
    if (v := total.minimiser()) is None:
        if any(program.domain().minimiser() is None for program in (f, g)):
            raise Unsupported(NO_PROX)
        return _nothing(n)
    # All minimisers of a convex quadratic program share Qv and c·v.
    shared = np.vstack([total.Q, total.c])
    X = feasible_set(total.equal(shared, product(shared, v)))
    slopes = [Subdifferential(h, v[:n]).program() for h in (problem.f, problem.g)]
    U = feasible_set(slopes[0] + slopes[1].composed(-identity(n)))
    # fix = X + γU, and the directions of X are orthogonal to those of U: a projection tells the terms apart.
    x, u, along = v[:n], point_of(U), projector(null_space(X.E))
    to_x, to_u = along, (identity(n) - along) * (fmpq(1) / problem.gamma)
    w = x + u * problem.gamma
    both = X.program().composed(to_x, x - product(to_x, w)) + U.program().composed(to_u, u - product(to_u, w))
    return Optimal(answer(both.A, both.b, both.E, both.e), X, U)


def least_on(table: Matrix, piece: Piece) -> Vector:
    point = least_image(table, piece.A, piece.b, zeros(0, piece.A.shape[1]), zeros(0))
    assert point is not None
    return point


def _nearest_pair(first: Program, second: Program) -> Matrix:
    n, rows = first.n, identity(first.size + second.size)
    both = first.substituted(len(rows), rows[: first.size]) + second.substituted(
        len(rows), rows[first.size :]
    )
    x, y = rows[:n], rows[first.size : first.size + n]
    v = least_image(np.column_stack([y - x, zeros(n)]), both.A, both.b, both.E, both.e)
    if v is None:
        raise Undefined("a set is empty, or a function is nowhere finite")
    return np.array([product(x, v), product(y, v)], dtype=object)


@remembered
def nearest_pair(operator: Operator) -> Matrix:
    if operator.blocks:
        return np.hstack([nearest_pair(block) for _, block in operator.blocks])
    return _nearest_pair(operator.splitting.f.program(), operator.splitting.g.program())


@remembered
def gap(operator: Operator) -> Vector:
    """The shortest (T(w) - w)/(2α).

    For functions it is the sum of the shortest vectors in dom g - dom f and in -γ(dom f* + dom g*): Banjac,
    On the minimal displacement vector of the Douglas-Rachford operator.
    """
    problem, n = operator.splitting, operator.dimension
    if operator.affine is None and operator.blocks:
        return np.concatenate([gap(block) for _, block in operator.blocks])
    if operator.affine is None and (programs := _programs(operator)) is not None:
        x, y = nearest_pair(operator)
        if operator.is_feasibility or (is_zero(y - x) and not is_void(optimal(operator).fix)):
            return y - x  # type: ignore[no-any-return]
        u, v = _nearest_pair(programs[0].conjugate(), programs[1].conjugate().composed(-identity(n)))
        return y - x + (v - u) * problem.gamma  # type: ignore[no-any-return]
    pieces = [operator.affine] if operator.affine else [cell.piece for cell in operator.cells]
    moves = [piece.mixed(-1, 1) for piece in pieces]
    shortest = min((move(least_on(move.table, move)) for move in moves), key=lambda d: product(d, d))
    return shortest * (fmpq(1, 2) / problem.alpha)  # type: ignore[no-any-return]


@remembered
def support(operator: Operator) -> frozenset[int]:
    """The indices where some point of the two sets is positive."""
    f, g, n = operator.splitting.f, operator.splitting.g, operator.dimension
    if not (isinstance(f, Set) and isinstance(g, Set) and any(is_orthant(S) for S in (g, f))):
        raise Undefined("support is defined for a set, usually a subspace, and the orthant")
    both = orthant(n).program() + (f if is_orthant(g) else g).program()
    return frozenset(i for i in slack_rows(both.A, both.b, both.E, both.e) or () if i < n)


def is_orthant(S: Function) -> bool:
    """`Unsupported` if that cannot be told."""
    if isinstance(S, Box):
        return is_zero(S.lower) and all(end == INF for end in S.upper)
    return isinstance(S, Set) and zeros(S.dimension) in S and orthant(S.dimension) == S
