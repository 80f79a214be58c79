"""Whether one convex set lies in another.

Each rule answers True or False where its hypotheses hold, and None or `Unsupported` elsewhere. If no rule
answers, the question is `Unsupported`.
"""

from contextlib import suppress

import numpy as np

from drverify.arithmetic.linear import is_semidefinite, is_zero, norm, product
from drverify.arithmetic.numbers import Matrix, Vector, identity, objects, zeros
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Set
from drverify.catalogue.calculus import MovedSet
from drverify.catalogue.ellipsoid import Ellipsoid
from drverify.catalogue.epigraph import Epigraph
from drverify.catalogue.product import Product
from drverify.catalogue.quadratic import Quadratic
from drverify.catalogue.structure import built_alike, normal_form
from drverify.catalogue.sums import Intersection
from drverify.errors import InputError, Unsupported


def is_subset(inner: Set, outer: Set) -> bool:
    if inner.dimension != outer.dimension:
        raise InputError(f"the dimensions differ: {inner.dimension} and {outer.dimension}")
    if inner is outer:
        return True
    first, second = normal_form(inner), normal_form(outer)
    failure = Unsupported(f"no method is known to show that {inner} lies in {outer}")
    for rule in _RULES:
        try:
            if (answer := rule(first, second)) is not None:
                return answer
        except Unsupported as error:
            # A tie or a spent budget says more than that a rule does not apply.
            failure = failure if type(error) is Unsupported and rule is not _in_polyhedron else error
    raise failure


def _alike(inner: Set, outer: Set) -> bool | None:
    return (inner.as_program is None and built_alike(inner, outer)) or None


def _empty(inner: Set, outer: Set) -> bool | None:
    """The empty set lies in every set, and no other lies in it."""
    return inner.is_empty if inner.as_program is None and (inner.is_empty or outer.is_empty) else None


def _in_polyhedron(inner: Set, outer: Set) -> bool | None:
    """A set lies in {x: a·x ≤ b} exactly when its support function at a is at most b."""
    if outer.as_program is None:
        return None
    return all(inner.conjugate_value(a) <= b for a, b in outer.polyhedron().halfspaces())


def _intersections(inner: Set, outer: Set) -> bool | None:
    if isinstance(outer, Intersection):
        return is_subset(inner, outer.h) and is_subset(inner, outer.k)
    for part in (inner.h, inner.k) if isinstance(inner, Intersection) else ():
        with suppress(Unsupported):
            if is_subset(part, outer):
                return True
    return None


def _products(inner: Set, outer: Set) -> bool | None:
    """A nonempty product lies in one with the same blocks exactly when each factor does."""
    if not (isinstance(inner, Product) and isinstance(outer, Product)):
        return None
    if [S.dimension for S in inner.factors] != [S.dimension for S in outer.factors]:
        return None
    return inner.is_empty or all(map(is_subset, inner.factors, outer.factors))


def _ellipsoids(inner: Set, outer: Set) -> bool | None:
    """Two balls, by their radii. About a common centre, M's ellipsoid lies in N's exactly when N ⪯ M."""
    if isinstance(inner, Ball) and isinstance(outer, Ball):
        return bool(norm(inner.centre - outer.centre) + inner.radius <= outer.radius)
    if not (isinstance(inner, Ball | Ellipsoid) and isinstance(outer, Ball | Ellipsoid)):
        return None
    M, N, offset = _shape(inner), _shape(outer), inner.centre - outer.centre
    # Any point of a cylinder's axis serves as its centre.
    return is_semidefinite(M - N) if is_zero(product(M, offset)) or is_zero(product(N, offset)) else None


def _shape(S: Ball | Ellipsoid) -> Matrix:
    return S.matrix if isinstance(S, Ellipsoid) else identity(S.dimension) / (S.radius * S.radius)


def _translated_cones(inner: Set, outer: Set) -> bool | None:
    """For a convex cone K, a + tK lies in b + tK exactly when a does."""
    (K, t, a), (L, s, _) = (
        (S.h, S.factor, S.centre) if isinstance(S, MovedSet) else (S, 1, zeros(S.dimension))
        for S in (inner, outer)
    )
    return a in outer if built_alike(K, L) and K.is_cone and t * s > 0 else None


def _parabolas(inner: Set, outer: Set) -> bool | None:
    """The epigraph of h lies in that of k when h - k ≥ 0; for quadratics, when its bordered matrix is PSD."""
    if not (isinstance(inner, Epigraph) and isinstance(outer, Epigraph)):
        return None
    h, k = inner.h, outer.h
    if not (isinstance(h, Quadratic) and isinstance(k, Quadratic)):
        return None
    last = np.append(h.c - k.c, objects([(h.k - k.k) * 2]))
    return is_semidefinite(np.vstack([np.column_stack([h.Q - k.Q, h.c - k.c]), last]))


def _generators(inner: Set, outer: Set) -> bool | None:
    """A polyhedron lies in a closed convex set when its points do and its directions recede in it.

    No direction recedes in a ball, and those of a cone are its members.
    """
    if inner.as_program is None:
        return None
    points, rays, lines = inner.polyhedron().generators
    directions = (*rays, *lines, *-lines) if len(points) else ()
    if not all(point in outer for point in points) or (directions and isinstance(outer, Ball)):
        return False
    return all(direction in outer for direction in directions) if not directions or outer.is_cone else None


def _probes(n: int) -> list[Vector]:
    return [zeros(n), *identity(n), *-identity(n), zeros(n) + 1, zeros(n) - 1]


def _reaches_further(inner: Set, outer: Set) -> bool | None:
    """A subset's support function is nowhere the greater."""
    beyond = any(inner.conjugate_value(u) > outer.conjugate_value(u) for u in _probes(inner.dimension))
    return False if beyond else None


def _has_point_outside(inner: Set, outer: Set) -> bool | None:
    """A projection onto a set is a member of it."""
    points = (inner.project(probe * scale) for probe in _probes(inner.dimension) for scale in (1, 1000))
    return False if any(point not in outer for point in points) else None


_RULES = (
    _alike,
    _empty,
    _in_polyhedron,
    _intersections,
    _products,
    _ellipsoids,
    _translated_cones,
    _parabolas,
    _generators,
    _reaches_further,
    _has_point_outside,
)
