"""Error bounds: the least constant, the relative Hoffman constants, and the modulus of subtransversality."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.linear import inverse, is_zero, norm, null_space, product, projector
from drverify.arithmetic.numbers import Matrix, Vector, identity, is_rational, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Set
from drverify.derive.algebra.brackets import ends, greatest
from drverify.derive.algebra.cones import Cone, as_row
from drverify.derive.algebra.matrices import moving_part
from drverify.derive.algebra.polyhedra import (
    cone_over,
    feasible_set,
    from_cone,
    is_void,
    least_image,
    point_of,
)
from drverify.derive.algebra.rayleigh import Region, Supremum, supremum
from drverify.derive.algebra.spectrum import largest_eigenvalue, root
from drverify.derive.operator import checks
from drverify.derive.operator.atlas import atlas_of, limited, residual_table
from drverify.derive.operator.merging import merged_cells
from drverify.derive.operator.pieces import Piece
from drverify.derive.operator.piecewise import Operator, is_numeric
from drverify.derive.sets import curved
from drverify.derive.sets.intersections import is_nothing
from drverify.derive.sets.polyhedral import optimal
from drverify.errors import Undefined, Unsupported

_WITH_WITNESS = 6
"""Up to this dimension an affine T is searched like any other, which also finds the worst direction."""


def _radius(radius: Scalar | None) -> Scalar | None:
    if radius is not None and radius < 0:
        raise Undefined("the radius R must not be negative")
    return None if radius is None or radius == INF else radius


def _regions(target: Set, parts: list[tuple[Cone, Matrix]]) -> Iterator[Region]:
    """Where both the distance to the target and the residual are norms of affine maps."""
    projection = atlas_of(target, fmpq(1))
    for cone, residual in parts:
        for part, piece in projection.over(cone):
            yield Region(part, residual_table(piece), residual)


def least_error_bound(operator: Operator, radius: Scalar | None) -> Supremum:
    """The least H with dist(w, fix) ≤ H‖w - T(w)‖, for all w or those within `radius` of `fix`.

    On each cell of T, cut by the cells of the projection onto `fix`, both sides are norms of affine maps, and
    H is the largest supremum of their quotient.
    """
    radius = _radius(radius)
    key = (least_error_bound, str(radius) if type(radius) is fmpq else id(radius))
    if key not in operator.memo:
        operator.memo[key] = _error_bound(operator, radius), radius
    return operator.memo[key][0]  # type: ignore[no-any-return]


def _error_bound(operator: Operator, radius: Scalar | None) -> Supremum:
    if is_nothing(fix := curved.sets_of(operator).fix):
        if radius is not None:
            raise Undefined("T has no fixed point, so no point is within R of one")
        return Supremum(INF)
    if radius is not None and radius == 0:
        return Supremum(fmpq())
    if operator.blocks:
        return _of_blocks(operator, radius)
    if not operator.is_piecewise:
        return _of_curved(operator, fix, radius)
    if operator.affine is not None and (
        operator.dimension > _WITH_WITNESS or not operator.affine.is_rational
    ):
        return Supremum(_of_affine(operator.affine.matrix))
    parts = [(cone, residual_table(piece)) for piece, cone in operator.cells]
    found = supremum(limited(_regions(fix, parts)), radius)
    z = found.witness
    if operator.is_numeric and z is not None and is_numeric(z) and z[-1] == 1:
        checks.check_error_bound(operator.splitting, fix, z[:-1], ends(found.value)[0])
    return found


def _of_affine(matrix: Matrix) -> Scalar:
    """One over the least positive singular value of G = I - M."""
    G = identity(len(matrix)) - matrix
    gram, still = product(G.T, G), projector(null_space(G))
    if is_rational(G) and is_zero(product(matrix.T, matrix) - (rest := identity(len(G)) - gram)):
        # Written by the rate c, 1/√(1 - c²) is recognised as equal without any bound on its height.
        square = largest_eigenvalue(moving_part(rest))
        return fmpq() if np.trace(still) == len(G) else 1 / root(1 - square)
    return root(largest_eigenvalue(inverse(gram + still) - still))


def _of_blocks(operator: Operator, radius: Scalar | None) -> Supremum:
    """The worst block decides, with the others at a fixed point."""
    found = [(where, least_error_bound(block, radius)) for where, block in operator.blocks]
    value = greatest(part.value for _, part in found)
    where, worst = next((where, part) for where, part in found if ends(part.value)[0] is ends(value)[0])
    if worst.witness is None or not operator.is_piecewise:
        return Supremum(value)
    z = np.append(point_of(optimal(operator).fix), fmpq(1)) * worst.witness[-1]
    z[where] = worst.witness[:-1]
    return Supremum(value, z)


def _of_curved(operator: Operator, fix: Set, radius: Scalar | None) -> Supremum:
    """A lower bound, from exact points. Between two bounded sets w - T(w) is bounded and `fix` is not
    everything, so with no radius the constant is infinite.
    """
    problem, n = operator.splitting, operator.dimension
    if radius is None and curved.has_bounded_steps(operator):
        return Supremum(INF)
    low, axes = fmpq(), np.vstack([identity(n), -identity(n)]) if operator.is_numeric else zeros(0, n)
    for w in np.vstack([axes, axes * 10, axes * 1000]):
        with suppress(Unsupported):
            nearest = fix.project(w)
            distance = norm(w - nearest)
            if radius is not None and distance > radius:
                w, distance = nearest + (w - nearest) * (radius / distance), radius
            low = max(low, distance / norm(w - problem.T(w))) if distance > 0 else low
    return Supremum(Between(low, INF, "the error bound of a curved problem has only a lower bound"))


def relative_hoffman(table: Matrix, cone: Cone, radius: Scalar | None) -> Supremum:
    """H(G|P), or H^R(G|P), of Peña, Vera and Zuluaga. `table` is G, and `cone` is the cone over P."""
    if (zero_set := cone.within(map(as_row, table))).has_point:
        return supremum(_regions(from_cone(zero_set), [(cone, table)]))
    if radius is None:
        raise Undefined("G has no zero on P, so there is no H(G|P); H^R(G|P) needs a radius")
    P = from_cone(cone)
    z = np.append(least_image(table, P.A, P.b, P.E, P.e), fmpq(1))  # type: ignore[arg-type]
    return Supremum(radius / norm(product(table, z)), z)


def hoffman_of_map(M: Matrix, c: Vector, P: Set, radius: Scalar | None) -> Scalar:
    if not (cone := cone_over(P.polyhedron())).has_point:
        raise Undefined("P is empty")
    return relative_hoffman(Piece.everywhere(M, c).table, cone, _positive(radius)).value


def _positive(radius: Scalar | None) -> Scalar | None:
    if radius is not None and not 0 < radius < INF:
        raise Undefined("the radius R must be positive and finite")
    return radius


def hoffman_constants(operator: Operator, radius: Scalar | None) -> list[Scalar | None]:
    """For each merged piece, with G = I - T. Without a radius, None for a piece that misses `fix`."""
    tables = [(residual_table(piece), cone) for piece, cone in merged_cells(operator)]
    return [
        relative_hoffman(table, cone, radius).value
        if radius is not None or cone.within(map(as_row, table)).has_point
        else None
        for table, cone in tables
    ]


def hoffman(operator: Operator, radius: Scalar | None) -> Scalar:
    curved.require_fixed_point(operator, "Hoffman constant")
    if operator.affine is not None:
        return least_error_bound(operator, None).value
    return greatest(value for value in hoffman_constants(operator, _positive(radius)) if value is not None)


def subtransversality(B: Set, A: Set) -> Supremum:
    """S(B|A), the supremum over x in A of dist(x, A ∩ B)/dist(x, B)."""
    if A.as_program is None or B.as_program is None:
        raise Unsupported("the modulus of subtransversality is derived only for polyhedra")
    if is_void(both := feasible_set(A.as_program + B.as_program)):
        raise Undefined("the sets do not meet, so there is no modulus of subtransversality")
    pieces = atlas_of(B, fmpq(1)).over(cone_over(A.polyhedron()))
    return supremum(limited(_regions(both, [(cone, residual_table(piece)) for cone, piece in pieces])))
