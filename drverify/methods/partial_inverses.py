"""Spingarn's method of partial inverses."""

from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpq

from drverify.arithmetic.numbers import Vector, zeros
from drverify.catalogue.base import Function, Set
from drverify.catalogue.own import OwnProjection
from drverify.errors import InputError, Undefined
from drverify.methods.feasibility import is_affine, shared_dimension, starting_point
from drverify.methods.registry import method


class Pair(NamedTuple):
    """The `shadow` a in the subspace, the `dual` b orthogonal to it, and the `governing` point a - b."""

    governing: Vector
    shadow: Vector
    dual: Vector


@method("set n, operator n, vector n -> run n", "Partial inverses")
def partial_inverses(
    A: Set, g: Function, start: object, *, arithmetic: str | int | None = None
) -> Iterator[Pair]:
    """The endless search for a in the subspace A and b orthogonal to A with b ∈ ∂g(a).

    The first pair is the one with a - b = `start`.
    """
    if shared_dimension(A) != g.dimension:
        raise InputError(f"A has dimension {A.dimension} and g has dimension {g.dimension}")
    if not isinstance(A, OwnProjection) and (not is_affine(A) or zeros(A.dimension) not in A):
        raise Undefined(f"partial inverses need a linear subspace, and {A} is not one")
    return _iterates(A, g, starting_point(start, A.dimension, arithmetic))


def _iterates(A: Set, g: Function, start: Vector) -> Iterator[Pair]:
    a = A.project(start)
    b = a - start
    while True:
        yield Pair(a - b, a, b)
        point = g.proximal(a + b, fmpq(1))
        slope = a + b - point
        a, b = A.project(point), slope - A.project(slope)
