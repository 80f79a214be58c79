"""Alternating projections and reflection-projection, the classical rivals of Douglas-Rachford."""

from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpq

from drverify.arithmetic.numbers import Vector
from drverify.catalogue.base import Set
from drverify.methods.feasibility import shared_dimension, starting_point
from drverify.methods.registry import method

_ONE = fmpq(1)


class Alternation(NamedTuple):
    """The `governing` point z, and its `partner`, the nearest point of B."""

    governing: Vector
    partner: Vector


@method("set n, set n, vector n -> run n", "Alternating projections")
def alternating_projections(
    A: Set, B: Set, start: object, *, arithmetic: str | int | None = None
) -> Iterator[Alternation]:
    """The endless run of z ↦ P_A P_B z."""
    return _iterates(A, B, starting_point(start, shared_dimension(A, B), arithmetic), reflecting=False)


@method("set n, set n, vector n -> run n", "Reflection-projection")
def reflection_projection(
    A: Set, B: Set, start: object, *, arithmetic: str | int | None = None
) -> Iterator[Alternation]:
    """The endless run of z ↦ P_A R_B z."""
    return _iterates(A, B, starting_point(start, shared_dimension(A, B), arithmetic), reflecting=True)


def _iterates(A: Set, B: Set, z: Vector, reflecting: bool) -> Iterator[Alternation]:
    while True:
        y = B.proximal(z, _ONE)
        yield Alternation(z, y)
        z = A.proximal(y * 2 - z if reflecting else y, _ONE)
