"""Polyhedra as answers: their hidden equations are found, and a few generators spell them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from drverify.arithmetic.complementarity import QuadraticSolver
from drverify.arithmetic.linear import echelon, is_zero, product, solution_set
from drverify.arithmetic.numbers import Matrix, Vector, zeros
from drverify.arithmetic.simplex import maximise
from drverify.catalogue.affine import Affine
from drverify.catalogue.base import call
from drverify.catalogue.polyhedron import Polyhedron, empty
from drverify.catalogue.program import Program
from drverify.derive.algebra.cones import Cone, as_matrix, as_row
from drverify.derive.algebra.matrices import diagonal_blocks

_SMALL = 6
_MOST_SPELT = 8


def slack_rows(A: Matrix, b: Vector, E: Matrix, e: Vector) -> list[int] | None:
    """The inequalities that some point meets strictly; None if there is no point.

    Each round maximises the total slack of the rest, up to 1, and so finds another or shows there is none.
    """
    if (hull := solution_set(E, e)) is None:
        return None
    A, b = product(A, hull[1].T), b - product(A, hull[0])
    tight = list(range(len(A)))
    while tight:
        pull, total = -A[tight].sum(axis=0), b[tight].sum()
        found = maximise(pull, np.vstack([A, pull]), np.append(b, 1 - total))
        if found.point is None:
            # The cap may have cut off every point.
            found = maximise(zeros(A.shape[1]), A, b)
        if found.point is None:
            return None
        slack = b - product(A, found.point)
        if len(rest := [i for i in tight if slack[i] == 0]) == len(tight):
            break
        tight = rest
    return [i for i in range(len(A)) if i not in tight]


def answer(A: Matrix, b: Vector, E: Matrix, e: Vector) -> Polyhedron:
    """{Aw ≤ b, Ew = e}, which must have a point that meets all the inequalities strictly."""
    table = echelon(np.column_stack([E, e]))[0]
    E, e = table[:, :-1], table[:, -1]
    hull = solution_set(E, e)
    assert hull is not None
    binding = [i for i, row in enumerate(product(A, hull[1].T)) if not is_zero(row)]
    if not binding:
        return Affine(E, hull[0], lambda: _spelt(hull[0][None, :], zeros(0, A.shape[1]), hull[1]))
    A, b = A[binding], b[binding]
    plain = Polyhedron(A, b, E, e)
    if len(hull[1]) > _SMALL:
        return plain

    def spelling() -> str:
        generators = plain.generators
        return _spelt(*generators) if sum(map(len, generators)) <= _MOST_SPELT else repr(plain)

    return Polyhedron(A, b, E, e, spelling)


def _spelt(points: Matrix, rays: Matrix, lines: Matrix) -> str:
    if not len(rays) and len(lines) == points.shape[1]:
        return call("space", len(lines))
    parts = [call(name, *rows) for name, rows in (("cone", rays), ("span", lines)) if len(rows)]
    if len(points) > 1 or not parts or not is_zero(points):
        parts.insert(0, call("hull" if len(points) > 1 else "point", *points))
    return parts[0] if len(parts) == 1 else f"({' + '.join(parts)})"


def from_cone(cone: Cone) -> Polyhedron:
    """The polyhedron that `cone` is the cone over."""
    if not cone.has_point:
        return empty(cone.width - 1)
    facets = as_matrix(cone.facet_rows(), cone.width)
    span = solution_set(
        as_matrix([*cone.rays, *cone.lines], cone.width), zeros(len(cone.rays) + len(cone.lines))
    )
    assert span is not None
    return answer(facets[:, :-1], -facets[:, -1], span[1][:, :-1], -span[1][:, -1])


def cone_over(P: Polyhedron) -> Cone:
    return Cone.over(P.A, P.b, P.E, P.e)


def image_of(cones: Sequence[tuple[Cone, Matrix]], n: int) -> Polyhedron:
    """The convex hull of the images of polyhedra, each under its own linear map of (w, 1)."""

    def mapped(vectors: Sequence[tuple[object, ...]], table: Matrix) -> list[tuple[object, ...]]:
        rows = as_matrix(vectors, table.shape[1])
        return list(map(as_row, np.column_stack([product(rows, table.T), rows[:, -1]])))

    rays = [ray for cone, table in cones for ray in mapped(cone.rays, table)]
    lines = [line for cone, table in cones for line in mapped(cone.lines, table)]
    return from_cone(Cone.generated_by(n + 1, rays, lines))


def feasible_set(program: Program) -> Polyhedron:
    """The x for which some z meets the constraints of the program."""
    A, b, n = program.A, program.b, program.n
    if (slack := slack_rows(A, b, program.E, program.e)) is None:
        return empty(n)
    tight = [i for i in range(len(A)) if i not in slack]
    A, b, E, e = A[slack], b[slack], np.vstack([program.E, A[tight]]), np.concatenate([program.e, b[tight]])
    if not program.lifted:
        return answer(A, b, E, e)
    # With z first, the echelon form expresses as much of z as it can by the rest.
    order = [*range(n, program.size), *range(n), program.size]
    equations, pivots = echelon(np.column_stack([E, e])[:, order])
    rows = np.column_stack([A, b])[:, order]
    rows = rows - product(rows[:, pivots], equations)
    if is_zero(rows[:, : program.lifted]):
        equations = equations[[i for i, column in enumerate(pivots) if column >= program.lifted]]
        return answer(rows[:, -n - 1 : -1], rows[:, -1], equations[:, -n - 1 : -1], equations[:, -1])
    table = zeros(n, program.size + 1)
    np.fill_diagonal(table, fmpq(1))
    return image_of([(Cone.over(A, b, E, e), table)], n)


def product_of(parts: Sequence[Polyhedron]) -> Polyhedron:
    if any(map(is_void, parts)):
        return empty(sum(part.dimension for part in parts))
    A, E = (diagonal_blocks([getattr(part, name) for part in parts]) for name in "AE")
    return answer(
        A, np.concatenate([part.b for part in parts]), E, np.concatenate([part.e for part in parts])
    )


def is_void(P: Polyhedron) -> bool:
    """Whether a polyhedron from this module is empty. Those that are have the one row 0 ≤ -1."""
    return len(P.A) == 1 and is_zero(P.A) and bool(P.b[0] < 0)


def least_image(table: Matrix, A: Matrix, b: Vector, E: Matrix, e: Vector) -> Vector | None:
    """A point of the polyhedron whose image under the affine map is shortest."""
    M, c = table[:, :-1], table[:, -1]
    return QuadraticSolver(product(M.T, M), A, b, E, e).minimiser(product(c, M))


def point_of(P: Polyhedron) -> Vector:
    point = maximise(zeros(P.dimension), P.A, P.b, P.E, P.e).point
    assert point is not None
    return point
