"""Interiors and relative interiors. They are not closed, so they are asked about and never built as sets."""

from drverify.arithmetic.linear import is_semidefinite, is_zero, product
from drverify.arithmetic.numbers import Vector
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Set
from drverify.catalogue.calculus import MovedSet
from drverify.catalogue.ellipsoid import Ellipsoid
from drverify.catalogue.epigraph import Epigraph
from drverify.catalogue.polyhedron import inner_point as inner_point
from drverify.catalogue.product import Product
from drverify.catalogue.second_order import SecondOrderCone
from drverify.catalogue.semidefinite import SemidefiniteCone
from drverify.catalogue.sums import Intersection
from drverify.errors import Unsupported


def is_inside(x: Vector, S: Set, relative: bool = False) -> bool:
    """Whether x is in the interior of S; if `relative`, in its interior within its affine hull.

    An epigraph's is the part strictly above that of its domain, which a closure does not change.
    """
    if S.value(x) != 0:
        return False
    if S.as_program is not None:
        return _inside_polyhedron(x, S, relative)
    match S:
        case Ball():
            return bool(product(x - S.centre, x - S.centre) < S.radius * S.radius)
        case Ellipsoid():
            return bool(product(x - S.centre, product(S.matrix, x - S.centre)) < 1)
        case SecondOrderCone():
            return bool(product(x[:-1], x[:-1]) < x[-1] * x[-1])
        case SemidefiniteCone():
            # The symmetric matrices are a proper subspace of the n² entries.
            return relative and is_semidefinite(x.reshape(S.order, S.order), strictly=True)
        case Epigraph():
            return bool(S.h.value(x[:-1]) < x[-1]) and is_inside(x[:-1], S.h.domain(), relative)
        case MovedSet():
            return is_inside((x - S.centre) / S.factor, S.h, relative)
        case Product():
            return all(
                is_inside(block, part, relative)
                for part, (_, block) in zip(S.factors, S.blocks(x), strict=True)
            )
        case Intersection():
            # A point on the relative boundary of one part can still be relatively interior to both together.
            if (inside := is_inside(x, S.h, relative) and is_inside(x, S.k, relative)) or not relative:
                return inside
    raise Unsupported(f"no method is known to find the interior of {S}")


def _inside_polyhedron(x: Vector, S: Set, relative: bool) -> bool:
    P = S.polyhedron()
    active = [(a, b) for a, b in zip(P.A, P.b, strict=True) if product(a, x) == b]
    if relative:
        return all(P.conjugate_value(-a) == -b for a, b in active)
    return is_zero(P.E) and all(is_zero(a) for a, _ in active)


def inner_point_of_both(A: Set, B: Set) -> Vector | None:
    """If one polyhedron meets the interior of the other at all, it does so here. None if they are apart."""
    both = (A & B).polyhedron()
    return None if both.is_empty else inner_point(both)
