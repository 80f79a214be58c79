"""Pairs of sets that meet, or do not, by construction."""

from hypothesis import strategies as st

from drverify.catalogue.base import Set
from drverify.catalogue.polyhedron import halfspace
from drverify.strategies._numbers import POSITIVE, dimension, nonzero, one_in, pick, small
from drverify.strategies._sets import affine_sets, polyhedra, supporting


@st.composite
def feasible_pairs(draw: st.DrawFn, n: int | None = None) -> tuple[Set, Set]:
    """Two polyhedra with a common point, which often only touch."""
    common = small(draw, dimension(draw, n))
    f, g = draw(pick(draw, (affine_sets, polyhedra))(through=common)), draw(polyhedra(through=common))
    if one_in(draw, 4) and (contact := supporting(draw, f, common)):
        g &= halfspace(-contact[1], -contact[1] @ common)
    return f, g


@st.composite
def slater_pairs(draw: st.DrawFn, n: int | None = None) -> tuple[Set, Set]:
    """An affine set, and a polyhedron whose interior it meets."""
    common = small(draw, dimension(draw, n))
    return draw(affine_sets(through=common)), draw(polyhedra(around=common))


@st.composite
def infeasible_pairs(draw: st.DrawFn, n: int | None = None) -> tuple[Set, Set]:
    """Two nonempty polyhedra on opposite sides of a slab."""
    n = dimension(draw, n)
    normal, near = nonzero(draw, n), small(draw, n)
    far = near + normal * pick(draw, POSITIVE)
    return (
        draw(polyhedra(through=near)) & halfspace(normal, normal @ near),
        draw(polyhedra(through=far)) & halfspace(-normal, -normal @ far),
    )
