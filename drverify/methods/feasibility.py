"""What the methods for feasibility problems ask of their input."""

from drverify.arithmetic.numbers import Vector, arithmetic_named, exact_array
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.spelling import spell
from drverify.catalogue.affine import Affine
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Set
from drverify.catalogue.data import as_vector
from drverify.catalogue.ellipsoid import Ellipsoid
from drverify.catalogue.second_order import SecondOrderCone
from drverify.catalogue.semidefinite import SemidefiniteCone
from drverify.errors import InputError, Undefined


def shared_dimension(*sets: Set) -> int:
    if not sets:
        raise InputError("at least one set is needed")
    for S in sets:
        if not isinstance(S, Set):
            raise InputError(f"this method takes sets, and {S!r} is not one")
        if S.dimension != sets[0].dimension:
            raise InputError(f"the sets have dimensions {sets[0].dimension} and {S.dimension}")
    return sets[0].dimension


def starting_point(
    start: object, dimension: int, arithmetic: str | int | None, name: str = "start"
) -> Vector:
    """`start` as a flat, finite vector of the chosen arithmetic."""
    chosen = arithmetic_named(arithmetic, start)
    return chosen.array(as_vector(exact_array(start).ravel(), name, dimension))


def as_tolerance(value: object, name: str) -> Scalar:
    (number,) = as_vector(value, name, 1)
    if number < 0:
        raise Undefined(f"{name} must be at least 0, not {spell(number, 30)}")
    return number


def is_affine(S: Set) -> bool:
    """Whether the set is affine, however it was written. `Unsupported` if that is not known."""
    if isinstance(S, Affine | Ball | Ellipsoid | SecondOrderCone | SemidefiniteCone):
        return isinstance(S, Affine)
    points, rays, _ = S.polyhedron().generators
    return len(points) == 1 and not len(rays)
