"""Any number of sets as two: the diagonal and the Cartesian product (Pierra's product space)."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np
from flint import fmpq

from drverify.arithmetic.numbers import Vector, objects, zeros
from drverify.catalogue.affine import diagonal
from drverify.catalogue.base import Set
from drverify.catalogue.calculus import MovedSet
from drverify.catalogue.minkowski import MinkowskiSum
from drverify.catalogue.product import Product
from drverify.errors import InputError, Undefined, Unsupported
from drverify.methods.feasibility import shared_dimension, starting_point
from drverify.methods.registry import method


class Consensus(NamedTuple):
    """A Douglas-Rachford iterate with one block for each set. Every block of the `shadow` is `point`."""

    governing: Vector
    shadow: Vector
    partner: Vector
    point: Vector


@method("vector m, set n ... -> run k", "Product space")
def product_space(start: object, *sets: Set, arithmetic: str | int | None = None) -> Iterator[Consensus]:
    """The endless run of Douglas-Rachford on the diagonal and the product of the sets.

    `start` is one point, or one for each set. The `point` tends to a minimiser of Σ dist(x, Cᵢ)², if any.
    """
    n, size = shared_dimension(*sets), objects(start).size
    if size not in (n, n * len(sets)):
        raise InputError(f"start has length {size}, and needs length {n} or {n * len(sets)}")
    w = starting_point(start, size, arithmetic)
    return _iterates(sets, np.resize(w, (len(sets), n)))


def _iterates(sets: Sequence[Set], w: Vector) -> Iterator[Consensus]:
    while True:
        x = w.sum(axis=0) / len(sets)
        y = np.array([C.proximal(x * 2 - block, fmpq(1)) for C, block in zip(sets, w, strict=True)])
        yield Consensus(w.ravel(), np.tile(x, len(sets)), y.ravel(), x)
        w = w + y - x


@method("set n ... -> set n")
def least_squares(*sets: Set) -> Set:
    """The minimisers of Σ dist(x, Cᵢ)² for polyhedra: ∩(Cᵢ - gᵢ), with the shortest g that lets them meet."""
    n = shared_dimension(*sets)
    for C in sets:
        if C.as_program is None:
            raise Unsupported(
                f"{C} is not a polyhedron; product_space approaches its least-squares solutions"
            )
        if C.is_empty:
            raise Undefined(f"{C} is empty, so no distance to it is finite")
    shifts = MinkowskiSum(Product(sets), diagonal(n, len(sets))).project(zeros(n * len(sets)))
    moved: list[Set] = [MovedSet(C, fmpq(1), -g) for C, g in zip(sets, shifts.reshape(-1, n), strict=True)]
    return reduce(and_, moved)
