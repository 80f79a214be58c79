"""Derived formulas against the plain iteration in mpmath. A disagreement is a fault, never a verdict."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from random import Random

from drverify.arithmetic.linear import norm
from drverify.arithmetic.numbers import Arithmetic, Vector, objects
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Set
from drverify.derive.algebra.cones import Cone, as_matrix
from drverify.derive.operator.pieces import Piece
from drverify.errors import InternalError
from drverify.methods.douglas_rachford import Splitting

_SAMPLES = 4
_DIGITS = (60, 400, 4000)
"""Data of very different sizes can swamp a fixed precision, so only a disagreement at all of these counts."""


def _agree(splitting: Splitting, start: Vector, steps: int, expected: Vector, what: str) -> None:
    for digits in _DIGITS:
        arithmetic = Arithmetic(digits=digits)
        w, target = arithmetic.array(start), arithmetic.array(expected)
        reached = splitting.after(next(islice(splitting.iterates(w), steps - 1, None)))
        if norm(reached - target) <= (1 + norm(w) + norm(target)) * arithmetic.context.mpf(10) ** -40:
            return
    raise InternalError(f"{what} disagrees with the plain iteration")


def check_pieces(splitting: Splitting, cells: Sequence[tuple[Piece, Cone]]) -> None:
    """At a random point in each of a few cells."""
    random = Random(0)
    for piece, cone in random.sample(cells, min(_SAMPLES, len(cells))):
        generators = as_matrix([*cone.rays, *cone.lines], cone.width)
        total = objects([random.randint(1, 9) for _ in generators]) @ generators
        w = total[:-1] / total[-1]
        _agree(splitting, w, 1, piece(w), "a piece of T")


def check_regime(splitting: Splitting, start: Vector, steps: int, predicted: Vector | None) -> None:
    if predicted is not None:
        _agree(splitting, start, steps, predicted, "the closed form of a run")


def check_fixed(splitting: Splitting, w: Vector) -> None:
    _agree(splitting, w, 1, w, "a derived fixed point")


def check_error_bound(splitting: Splitting, fix: Set, w: Vector, constant: Scalar) -> None:
    """The point that is said to attain the constant does."""
    for digits in _DIGITS:
        arithmetic = Arithmetic(digits=digits)
        point = arithmetic.array(w)
        distance, residual = fix.distance(point), norm(point - splitting.T(point))
        if (
            abs(distance - residual * arithmetic.number(constant))
            <= distance * arithmetic.context.mpf(10) ** -30
        ):
            return
    raise InternalError("the error bound disagrees with the plain operator at the point that attains it")
