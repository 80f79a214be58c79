"""Convex sets. Each can be made to pass `through` a point, or to lie `around` one, which is then interior."""

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from drverify.arithmetic.numbers import Matrix, Vector, exact_array, identity, objects, zeros
from drverify.catalogue.affine import affine, point, space, span
from drverify.catalogue.ball import ball
from drverify.catalogue.base import Set
from drverify.catalogue.box import box, orthant
from drverify.catalogue.calculus import shift
from drverify.catalogue.cone import cone
from drverify.catalogue.ellipsoid import ellipsoid
from drverify.catalogue.polyhedron import Polyhedron, halfspace
from drverify.catalogue.registry import as_catalogue
from drverify.catalogue.second_order import soc
from drverify.strategies._numbers import (
    FRACTIONS,
    POSITIVE,
    dimension,
    matrices,
    nonzero,
    one_in,
    pick,
    semidefinite_matrices,
    small,
    vectors,
)

_SLACKS = (fmpq(), fmpq(1), fmpq(), *POSITIVE[1:8])


def _anchor(draw: st.DrawFn, n: int | None, through: object, around: object = None) -> Vector:
    given = through if around is None else around
    if given is not None:
        return exact_array(given).ravel()
    # The origin is common, so that sets drawn apart still often meet.
    n = dimension(draw, n)
    return small(draw, n) if one_in(draw, 2) else zeros(n)


def _slack(draw: st.DrawFn, count: int, strict: bool) -> Vector:
    return objects([pick(draw, POSITIVE[:9] if strict else _SLACKS) for _ in range(count)])


def _normals(draw: st.DrawFn, n: int) -> Matrix:
    """With repeated, opposite and dependent rows among them."""
    return draw(matrices(pick(draw, range(1, n + 3)), n))


@st.composite
def subspaces(draw: st.DrawFn, n: int | None = None, through: object = None) -> Set:
    """Linear subspaces of every dimension from 0 to n."""
    given = [] if through is None else [exact_array(through).ravel()]
    n = len(given[0]) if given else dimension(draw, n)
    count = pick(draw, (*range(1, n), *range(1, n), *range(1, n), 0, n))
    return span(*([*given, *small(draw, count, n)[len(given) :]] or [zeros(n)]))


@st.composite
def affine_sets(draw: st.DrawFn, n: int | None = None, through: object = None) -> Set:
    """Affine sets, from a point to the whole space, by equations that may be redundant."""
    anchor = _anchor(draw, n, through)
    n = len(anchor)
    rows = draw(matrices(pick(draw, (*range(1, n), *range(1, n + 1))), n))
    return affine(rows, rows @ anchor)


@st.composite
def hyperplanes(draw: st.DrawFn, n: int | None = None, through: object = None) -> Set:
    anchor = _anchor(draw, n, through)
    normal = nonzero(draw, len(anchor))
    return affine([normal], [normal @ anchor])


@st.composite
def halfspaces(draw: st.DrawFn, n: int | None = None, through: object = None, around: object = None) -> Set:
    anchor = _anchor(draw, n, through, around)
    normal = nonzero(draw, len(anchor))
    return halfspace(normal, normal @ anchor + _slack(draw, 1, around is not None)[0])


@st.composite
def polyhedra(
    draw: st.DrawFn,
    n: int | None = None,
    through: object = None,
    around: object = None,
    bounded: bool = False,
) -> Set:
    """Nonempty polyhedra: flat and affine ones among them, with redundant rows and degenerate vertices."""
    anchor, strict = _anchor(draw, n, through, around), around is not None
    n = len(anchor)
    form = pick(draw, ("rows", "rows", "box", "rows", *(() if strict else ("flat", "flat", "affine"))))
    if form == "affine" and not bounded:
        return draw(affine_sets(through=anchor))
    if form == "box":
        return box(anchor - _slack(draw, n, strict), anchor + _slack(draw, n, strict))
    rows = _normals(draw, n)
    if bounded:
        rows = np.vstack([rows[:2], -identity(n), zeros(1, n) + 1])
    slack = _slack(draw, len(rows), strict)
    if form in ("flat", "affine"):
        # Two opposite rows hide the equation, as a user's own data may.
        normal = nonzero(draw, n)
        rows, slack = np.vstack([rows, normal, -normal]), np.append(slack, zeros(2))
    return Polyhedron(rows, rows @ anchor + slack)


@st.composite
def cones(draw: st.DrawFn, n: int | None = None, through: object = None, around: object = None) -> Set:
    """Polyhedral cones, pointed or not, by inequalities or by generators."""
    if through is None and around is None:
        rows = _normals(draw, dimension(draw, n))
        form = pick(draw, ("rows", "rays", "rows", "orthant"))
        if form == "orthant":
            return orthant(rows.shape[1])
        return cone(*rows) if form == "rays" else Polyhedron(rows, zeros(len(rows)))
    anchor = _anchor(draw, n, through, around)
    normals = _normals(draw, len(anchor))
    facing = [-a if a @ anchor > 0 else a for a in normals if around is None or a @ anchor != 0]
    return Polyhedron(objects(facing), zeros(len(facing))) if facing else space(len(anchor))


@st.composite
def convex_cones(draw: st.DrawFn, n: int | None = None) -> Set:
    n = dimension(draw, n)
    form = pick(draw, (cones, subspaces, cones, None))
    return soc(n) if form is None else draw(form(n))


@st.composite
def convex_sets(
    draw: st.DrawFn,
    n: int | None = None,
    through: object = None,
    around: object = None,
    bounded: bool = False,
) -> Set:
    """Nonempty closed convex sets: polyhedra, balls, ellipsoids, affine sets and second-order cones."""
    anchor, strict = _anchor(draw, n, through, around), around is not None
    n, around = len(anchor), anchor if strict else None
    forms = ["polyhedron", "ball", "polyhedron", "ellipsoid"]
    forms += ([] if bounded else ["halfspace", "cone"]) + (
        [] if strict else ["point" if bounded else "affine"]
    )
    match pick(draw, forms):
        case "polyhedron":
            return draw(polyhedra(n, anchor, around, bounded))
        case "halfspace":
            return draw(halfspaces(n, anchor, around))
        case "point":
            return point(anchor)
        case "affine":
            return draw(affine_sets(through=anchor))
        case "cone":
            return shift(soc(n), anchor - identity(n)[-1] * _slack(draw, 1, strict)[0])
        case "ball":
            offset = small(draw, n)
            return ball(anchor + offset, sum(map(abs, offset)) + _slack(draw, 1, strict)[0])
    M, offset = draw(semidefinite_matrices(n, definite=True)), small(draw, n)
    return ellipsoid(
        anchor + offset, M / (offset @ M @ offset + _slack(draw, 1, strict or not any(offset))[0])
    )


def supporting(draw: st.DrawFn, S: Set, at: object = None) -> tuple[Vector, Vector] | None:
    """A boundary point of a polyhedron, or else the given one, and an outer normal there, if there is one."""
    P, anchor = S.polyhedron(), S.project(small(draw, S.dimension) * 3) if at is None else exact_array(at)
    normals = [a for a, b in zip(P.A, P.b, strict=True) if a @ anchor == b] + list(P.E)
    normals = [a for a in normals if any(a)]
    return (anchor, pick(draw, normals)) if normals and anchor in S else None


@st.composite
def points_in(draw: st.DrawFn, S: Set) -> Vector:
    """Projections onto a nonempty set, which are often on its boundary, and points between two of them."""
    S = as_catalogue(S)
    first: Vector = S.project(draw(vectors(S.dimension)))
    if not one_in(draw, 2):
        return first
    second = S.project(draw(vectors(S.dimension, extreme=False)))
    return first + (second - first) * pick(draw, FRACTIONS)  # type: ignore[no-any-return]
