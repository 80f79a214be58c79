"""Pairs of sets that meet, or do not, by construction."""

from hypothesis import strategies as st

from drverify.catalogue.base import Set
from drverify.catalogue.polyhedron import halfspace
from drverify.strategies._numbers import POSITIVE, dimension, nonzero, pick, small
from drverify.strategies._sets import affine_sets, polyhedra


@st.composite
def feasible_pairs(draw: st.DrawFn, n: int | None = None) -> tuple[Set, Set]:
    """Two polyhedra with a common point, often only on their boundaries."""
    common = small(draw, dimension(draw, n))
    return draw(pick(draw, (affine_sets, polyhedra))(through=common)), draw(polyhedra(through=common))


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
