"""Interiors, relative interiors, and the constraint qualifications that are stated with them."""

from drverify.arithmetic.numbers import Vector
from drverify.catalogue import interior
from drverify.catalogue.base import Set
from drverify.claims.signatures import builtin


@builtin("vector n, set n -> statement")
def in_interior(x: Vector, S: Set) -> bool:
    return interior.is_inside(x.ravel(), S)


@builtin("vector n, set n -> statement")
def in_relative_interior(x: Vector, S: Set) -> bool:
    return interior.is_inside(x.ravel(), S, relative=True)


@builtin("set n -> vector n")
def inner_point(S: Set) -> Vector:
    return interior.inner_point(S)


@builtin("set n, set n -> statement")
def meets_interior(A: Set, B: Set) -> bool:
    """Slater's condition: A has a point in the interior of B."""
    x = interior.inner_point_of_both(A, B)
    return x is not None and interior.is_inside(x, B)


@builtin("set n, set n -> statement")
def relative_interiors_meet(A: Set, B: Set) -> bool:
    x = interior.inner_point_of_both(A, B)
    return x is not None and all(interior.is_inside(x, S, relative=True) for S in (A, B))
