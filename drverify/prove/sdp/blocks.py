"""Exact points of a `Cone` by the method for large pencils, with its blocks set along one diagonal."""

from collections.abc import Callable, Collection

from flint import arb, fmpq

from drverify.prove.sdp.decomposing import BREAKDOWNS, Failure, decompose
from drverify.prove.sdp.facial_reduction import FLOATS, PRECISE, Cone, interior
from drverify.prove.sdp.floats import triangle
from drverify.prove.sdp.linear_algebra import Vector
from drverify.prove.sdp.numbers import approximate, field_basis
from drverify.prove.sdp.pencil import Pencil, Term

MAX_SMALL, MAX_WIDTH = 100, 1500
"""Widths of cones: for which exact elimination is quick, and which this method takes."""


def search(cone: Cone, strict: Collection[int], wanted: Callable[[Vector], bool]) -> Vector | None:
    """A point that is `wanted`, by each method in turn. A small cone gets the simplest one from exact
    elimination."""
    if (
        cone.width <= MAX_SMALL
        and (inside := interior(cone, FLOATS))
        and (inside.certain or wanted(inside.point))
    ):
        return inside.point if wanted(inside.point) else None
    if not isinstance(found := exact_point(cone, strict), Failure):
        return found if wanted(found) else None
    inside = interior(cone, PRECISE) if cone.width <= MAX_SMALL else None
    return inside.point if inside and wanted(inside.point) else None


def exact_point(cone: Cone, strict: Collection[int]) -> Vector | Failure:
    """A point of the greatest rank, if one of its entries `strict`, each a block of size 1, is positive."""
    if cone.width > MAX_WIDTH:
        return Failure.BORDERLINE
    places: list[tuple[int, int] | None] = [None] * cone.free
    size = 0
    for block in cone.sizes:
        places += [(size + i, size + j) for i, j in triangle(block)] if block != 1 else [None]
        size += block if block != 1 else 0
    terms = [
        Term(
            {place: fmpq(1)} if place else {},
            {key: line[k] for key, line in enumerate(cone.equations) if line[k]},
            free=k < cone.free or place is not None,
            strict=k in strict,
        )
        for k, place in enumerate(places)
    ]
    basis = field_basis(entry for term in terms for entry in term.linear.values())
    try:
        found = decompose(Pencil(size, terms, lambda entry: arb(approximate(entry)), basis))
    except BREAKDOWNS:
        return Failure.BORDERLINE
    return found if isinstance(found, Failure) else [found.weights.get(k, fmpq(0)) for k in range(cone.width)]
