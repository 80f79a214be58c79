"""Whether one convex set lies in another."""

from contextlib import suppress

import numpy as np

from drverify.arithmetic.linear import norm
from drverify.arithmetic.numbers import identity, zeros
from drverify.arithmetic.spelling import is_exact_spelling
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Set
from drverify.catalogue.sums import Intersection
from drverify.errors import InputError, Unsupported


def is_subset(inner: Set, outer: Set) -> bool:
    if inner.dimension != outer.dimension:
        raise InputError(f"the dimensions differ: {inner.dimension} and {outer.dimension}")
    if inner is outer:
        return True
    if inner.as_program is None and (inner.is_empty or outer.is_empty):
        return inner.is_empty
    if outer.as_program is not None:
        P = outer.polyhedron()
        rows = zip(np.vstack([P.A, P.E, -P.E]), np.concatenate([P.b, P.e, -P.e]), strict=True)
        return all(inner.conjugate_value(a) <= b for a, b in rows)
    if isinstance(outer, Intersection):
        return is_subset(inner, outer.h) and is_subset(inner, outer.k)
    if isinstance(inner, Intersection):
        for part in (inner.h, inner.k):
            with suppress(Unsupported):
                if is_subset(part, outer):
                    return True
    if isinstance(inner, Ball) and isinstance(outer, Ball):
        return bool(norm(inner.centre - outer.centre) + inner.radius <= outer.radius)
    if inner.as_program is not None:
        points, rays, lines = inner.polyhedron().generators
        directions = (*rays, *lines, *-lines) if len(points) else ()
        if not all(point in outer for point in points) or (directions and isinstance(outer, Ball)):
            return False
        if not directions or outer.is_cone:
            return all(direction in outer for direction in directions)
    elif _same_spelling(inner, outer):
        return True
    n = inner.dimension
    # One point outside is enough to say no, so try the projections of a few.
    for probe in (zeros(n), *identity(n), *-identity(n), zeros(n) + 1, zeros(n) - 1):
        if any(inner.project(probe * scale) not in outer for scale in (1, 1000)):
            return False
    raise Unsupported(f"no method is known to show that {inner} lies in {outer}")


def _same_spelling(first: Set, second: Set) -> bool:
    """Only a spelling with exact numbers, and without a formula's free names, determines its set."""
    text = repr(first)
    return text == repr(second) and is_exact_spelling(text) and "function(" not in text
