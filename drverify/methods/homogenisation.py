"""A nonnegative point of an affine subspace, through a linear subspace one dimension up."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drverify.arithmetic.extended import INF
from drverify.arithmetic.numbers import Vector, identity, zeros
from drverify.catalogue.affine import Affine, affine
from drverify.catalogue.base import Set
from drverify.catalogue.box import box
from drverify.errors import Undefined
from drverify.methods.douglas_rachford import Splitting
from drverify.methods.feasibility import is_affine, shared_dimension, starting_point
from drverify.methods.registry import method


class Lifting(NamedTuple):
    """A Douglas-Rachford iterate in Rⁿ⁺¹. With `partner` = (t, x), where t ≥ 1, the `point` is x/t ≥ 0."""

    governing: Vector
    shadow: Vector
    partner: Vector
    point: Vector


@method("set n -> set n+1")
def homogenisation(L: Set) -> Set:
    """The span of {(1, x): x ∈ L}, which for L = {x: Ex = e} is {(t, x): Ex = te}."""
    n = shared_dimension(L)
    if not is_affine(L):
        raise Undefined(f"homogenisation needs an affine subspace, and {L} is not one")
    flat = L if isinstance(L, Affine) else L.polyhedron()
    # On an affine set every valid inequality has a constant left side.
    rows = np.vstack([flat.E, flat.A, zeros(1, n)])
    return affine(np.column_stack([-rows @ L.project(zeros(n)), rows]), zeros(len(rows)))


@method("set n, vector m -> run n+1", "Homogenised Douglas-Rachford")
def homogenised_douglas_rachford(
    L: Set, start: object = None, *, arithmetic: str | int | None = None
) -> Iterator[Lifting]:
    """The endless run on the homogenisation of L and [1, ∞) × R₊ⁿ, by default from (1, 0, …, 0)."""
    subspace = homogenisation(L)
    corner = identity(subspace.dimension)[0]
    w = starting_point(corner if start is None else start, subspace.dimension, arithmetic)
    return (
        Lifting(step.governing, step.shadow, step.partner, step.partner[1:] / step.partner[0])
        for step in Splitting.of(subspace, box(corner, INF)).iterates(w)
    )
