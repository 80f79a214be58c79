"""The supremum of ‖Dz‖/‖Gz‖ over polyhedral cones, exactly.

Where it is attained inside a face, it is the largest generalised eigenvalue on the span of that face, which
also bounds it on all smaller faces. So faces are searched from the largest bound down.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import echelon, inverse, is_semidefinite, is_zero, null_space, product, rank
from drverify.arithmetic.numbers import Matrix, Vector, identity, is_rational, zeros
from drverify.arithmetic.real import Scalar
from drverify.derive.algebra.brackets import bracket
from drverify.derive.algebra.cones import Cone, as_matrix, as_row
from drverify.derive.algebra.matrices import is_plainly_zero
from drverify.derive.algebra.number_fields import as_real, in_own_field
from drverify.derive.algebra.polyhedra import least_image
from drverify.derive.algebra.spectrum import largest_eigenvalue, root
from drverify.derive.algebra.trust_region import least_on_sphere

MOST_FACES = 30_000


@dataclass(frozen=True, eq=False)
class Region:
    """Where two regions share a face, their ratios must agree on it."""

    cone: Cone
    top: Matrix
    bottom: Matrix

    @cached_property
    def rows(self) -> Matrix:
        return as_matrix(self.cone.rows, self.cone.width)

    @cached_property
    def is_rational(self) -> bool:
        return all(map(is_rational, (self.rows, self.top, self.bottom)))

    @cached_property
    def idle(self) -> int:
        """The mask of the rays on which both maps vanish."""
        rays = as_matrix(self.cone.rays, self.cone.width)
        images = product(rays, np.vstack([self.top, self.bottom]).T)
        return sum(1 << j for j, image in enumerate(images) if is_plainly_zero(image))


@dataclass(frozen=True)
class Supremum:
    """`value` is a number, INF or a bracket. The `witness` z attains it, or its lower end."""

    value: Scalar
    witness: Vector | None = None


def _square(vector: Vector) -> Scalar:
    return product(vector, vector)


@dataclass(eq=False)
class _Face:
    """A face of a region, with the forms ‖Dz‖² = A and ‖Gz‖² = B on its span."""

    region: Region
    mask: int
    bound: Scalar = field(init=False)
    """The largest squared ratio on the span."""

    def __post_init__(self) -> None:
        cone = self.region.cone
        self.basis = echelon(as_matrix([*cone.rays_of(self.mask), *cone.lines], cone.width))[0]
        top, bottom = (product(table, self.basis.T) for table in (self.region.top, self.region.bottom))
        self.A, self.B = product(top.T, top), product(bottom.T, bottom)

    def exceeds(self, floor: Scalar) -> bool:
        """Sets the bound, unless it is quickly seen to be at most `floor`."""
        if type(floor) is fmpq and self.region.is_rational and is_semidefinite(self.B * floor - self.A):
            return False
        # Directions on which both forms vanish do not matter.
        kept = echelon(self.A + self.B)[1]
        A, B = self.A[kept][:, kept], self.B[kept][:, kept]
        self.bound = INF if rank(B) < len(B) else largest_eigenvalue(product(inverse(B), A))
        return bool(self.bound > floor)

    def __lt__(self, other: _Face) -> bool:
        return bool(self.bound > other.bound)

    def attaining(self, radius: Scalar | None) -> Vector | None:
        """A z in the face at which the bound is attained, with ‖Dz‖ ≤ `radius` × its last entry."""
        exact = self.region.is_rational and (radius is None or type(radius * radius) is fmpq)
        pencil = (
            self.B
            if self.bound is INF
            else self.B * (in_own_field(self.bound) if exact else self.bound) - self.A
        )
        span, top = product(null_space(pencil), self.basis), self.region.top
        best = Cone.whole(len(span)).cut(map(as_row, product(self.region.rows, span.T)))
        generators = product(as_matrix(best.generators, len(span)), span)
        moving = next((z for z in generators if not is_zero(product(top, z))), None)
        if moving is None or radius is None:
            points = [z for z in generators if z[-1] > 0 and not is_zero(product(top, z))]
            return points[0] if points else moving
        count, table = len(generators), zeros(len(top), len(generators) + 1)
        table[:, :-1] = product(top, generators.T)
        weights = least_image(table, -identity(count), zeros(count), generators[:, -1:].T, zeros(1) + 1)
        if (
            weights is None
            or _square(product(top, nearest := product(weights, generators))) > radius * radius
        ):
            return None
        if not is_zero(product(top, nearest)):
            return nearest  # type: ignore[no-any-return]
        return nearest + moving * min(fmpq(1), radius * radius / _square(product(top, moving)))  # type: ignore[no-any-return]


class _Search:
    def __init__(self, radius: Scalar | None) -> None:
        self.radius, self.best, self.witness = radius, fmpq(), None
        self.heap: list[_Face] = []
        self.seen: set[object] = set()

    def offer(self, square: Scalar, z: Vector | None) -> None:
        if square > self.best:
            self.best, self.witness = square, z  # type: ignore[assignment]

    def seed(self, region: Region) -> None:
        """Rational ratios at the generators prune most faces without an eigenvalue."""
        for z in as_matrix(region.cone.generators, region.cone.width):
            top, bottom = _square(product(region.top, z)), _square(product(region.bottom, z))
            if bottom > 0 and (self.radius is None or top <= (self.radius * z[-1]) ** 2):
                self.offer(top / bottom, z)

    def push(self, region: Region, mask: int) -> None:
        cone, idle = region.cone, region.idle if self.radius is None else 0
        # Idle rays change no ratio, so the faces that hold them all have all the ratios.
        if idle & ~mask or not (mask & ~idle or cone.lines):
            return
        key = (frozenset(cone.rays_of(mask & ~idle)), cone.lines) if region.is_rational else (region, mask)
        if key in self.seen or (self.radius is not None and not any(z[-1] > 0 for z in cone.rays_of(mask))):
            return
        self.seen.add(key)
        if (face := _Face(region, mask)).exceeds(self.best):
            heapq.heappush(self.heap, face)

    def explore(self, face: _Face) -> None:
        """Settles the face with the largest bound: by a point of it that attains the bound, or by its facets.

        If no such point lies in the face, the quotient is largest on its boundary or, with a radius, on the
        sphere.
        """
        if (z := face.attaining(self.radius)) is not None:
            self.offer(face.bound, z)
            return
        region = face.region
        if self.radius is not None:
            square = self.radius * self.radius
            ceiling = INF if self.best == 0 else square / self.best
            worth, found = least_on_sphere(
                face.basis, region.rows, region.top, region.bottom, square, ceiling
            )
            for least, z in found:
                self.offer(as_real(square / least), z)
            if not worth:
                return
        for mask in region.cone.facets_of(face.mask):
            self.push(region, mask)


def supremum(regions: Iterable[Region], radius: Scalar | None = None) -> Supremum:
    """Over the z with Dz ≠ 0, and 0 if there is none. With a `radius`, over z = (w, 1) with ‖Dz‖ ≤ it."""
    search, regions = _Search(radius), list(regions)
    for region in regions:
        if region.is_rational:
            search.seed(region)
    for region in regions:
        search.push(region, region.cone.top_face)
    while search.heap and search.heap[0].bound > search.best and len(search.seen) < MOST_FACES:
        search.explore(heapq.heappop(search.heap))
    value = root(search.best)
    if search.heap and search.heap[0].bound > search.best:
        value = bracket(value, root(search.heap[0].bound), f"the search stopped after {MOST_FACES:,} faces")
    witness = search.witness
    if witness is not None:
        witness = witness / witness[-1] if witness[-1] > 0 else witness
        witness[:] = [as_real(entry) for entry in witness]
    return Supremum(value, witness)
