"""Polyhedral cones that know their rows and their generators, and can be cut one row at a time.

A polyhedron {Aw ≤ b} is the cone {(w, t): Aw ≤ bt, t ≥ 0}. Rational vectors are kept as coprime Python
integers: a partition of R⁶ makes millions of small products.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import mul
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.numbers import Matrix, Vector
from drverify.arithmetic.real import Scalar, sign
from drverify.errors import Unsupported

MOST_RAYS = 3000
Row = tuple[Scalar, ...]


def as_row(entries: Iterable[Scalar]) -> Row:
    """A positive multiple, in coprime integers if the entries are rational."""
    row: tuple[Any, ...] = tuple(entries)
    kinds = set(map(type, row))
    if not kinds <= {int, fmpq}:
        return row
    if fmpq in kinds:
        scale = math.lcm(*(int(entry.denominator) for entry in row))
        row = tuple(int((entry * scale).numerator) for entry in row)
    common = math.gcd(*row)
    return tuple(entry // common for entry in row) if common > 1 else row


def as_matrix(rows: Sequence[Row], width: int) -> Matrix:
    entries = [fmpq(entry) if type(entry) is int else entry for row in rows for entry in row]
    return np.array(entries, dtype=object).reshape(len(rows), width)


def dot(left: Row, right: Row) -> Scalar:
    return sum(map(mul, left, right))


def negated(row: Row) -> Row:
    return tuple(-entry for entry in row)


def homogeneous(A: Matrix, b: Vector) -> list[Row]:
    return [as_row([*row, -level]) for row, level in zip(A, b, strict=True)]


def _mix(first: Row, weight: Scalar, second: Row, other_weight: Scalar) -> Row:
    return as_row([x * weight + y * other_weight for x, y in zip(first, second, strict=True)])


@dataclass(frozen=True, eq=False)
class Cone:
    """{z: row·z ≤ 0 for all `rows`} = cone(`rays`) + span(`lines`), by Motzkin's double description."""

    width: int
    rows: tuple[Row, ...]
    rays: tuple[Row, ...]
    tight: tuple[int, ...]
    """For each ray, the bit mask of the rows that vanish on it."""
    lines: tuple[Row, ...]

    @staticmethod
    def whole(width: int) -> Cone:
        return Cone(width, (), (), (), tuple(tuple(int(i == j) for j in range(width)) for i in range(width)))

    @staticmethod
    def over(A: Matrix, b: Vector, E: Matrix | None = None, e: Vector | None = None) -> Cone:
        """The cone over {Aw ≤ b, Ew = e}."""
        n = A.shape[1]
        equations = [] if E is None or e is None else homogeneous(E, e)
        return Cone.whole(n + 1).within(equations).cut([(0,) * n + (-1,), *homogeneous(A, b)])

    @staticmethod
    def generated_by(width: int, rays: Iterable[Row], lines: Iterable[Row]) -> Cone:
        polar = Cone.whole(width).within(lines).cut(rays)
        return Cone.whole(width).within(polar.lines).cut(polar.rays)

    @property
    def generators(self) -> tuple[Row, ...]:
        return (*self.rays, *self.lines, *map(negated, self.lines))

    @property
    def has_point(self) -> bool:
        """Whether the polyhedron that this is the cone over is nonempty."""
        return any(ray[-1] > 0 for ray in self.rays)

    def satisfies(self, row: Row) -> bool:
        return all(dot(row, ray) <= 0 for ray in self.rays) and all(dot(row, v) == 0 for v in self.lines)

    def __le__(self, other: Cone) -> bool:
        return all(map(self.satisfies, other.rows))

    def cut(self, rows: Iterable[Row]) -> Cone:
        cone: Cone | None = self
        for row in rows:
            assert cone is not None
            cone = cone._cut(row, may_flatten=True)
        assert cone is not None
        return cone

    def within(self, equations: Iterable[Row]) -> Cone:
        return self.cut(side for row in equations for side in (row, negated(row)))

    def part(self, rows: Iterable[Row]) -> Cone | None:
        """The cut, or None if it has a lower dimension. It is `self` if the rows cut nothing off."""
        cone = self
        for row in rows:
            if (smaller := cone._cut(row, may_flatten=False)) is None:
                return None
            cone = smaller
        return cone

    def _cut(self, row: Row, may_flatten: bool) -> Cone | None:
        values = [dot(row, ray) for ray in self.rays]
        slopes = [dot(row, line) for line in self.lines]
        # A rational slope needs no sign test, and with parameters no case split.
        for k in sorted(range(len(slopes)), key=lambda k: type(slopes[k]) is not int):
            if slopes[k] != 0:
                return self._across(row, k, values, slopes)
        signs = [sign(value) for value in values]
        if 1 not in signs:
            return self
        return self._between(row, values, signs) if may_flatten or -1 in signs else None

    def _across(self, row: Row, k: int, values: list[Scalar], slopes: list[Scalar]) -> Cone:
        """The row crosses line k, half of which becomes a ray."""
        bit, size = 1 << len(self.rows), abs(slopes[k])
        inward = negated(self.lines[k]) if slopes[k] > 0 else self.lines[k]

        def slid(vector: Row, value: Scalar) -> Row:
            return vector if type(value) is int and not value else _mix(vector, size, inward, value)

        return Cone(
            self.width,
            (*self.rows, row),
            (*map(slid, self.rays, values), inward),
            (*(mask | bit for mask in self.tight), bit - 1),
            tuple(slid(line, slopes[j]) for j, line in enumerate(self.lines) if j != k),
        )

    def _between(self, row: Row, values: list[Scalar], signs: list[int]) -> Cone:
        """The cut by a row that vanishes on the lines and separates the rays.

        The rays on its inner side stay, and each adjacent pair on opposite sides gives a new one on it. Two
        rays are adjacent just if no third is tight on all the rows that both are tight on.
        """
        bit, masks, needed = 1 << len(self.rows), self.tight, self.width - len(self.lines) - 2
        rays = [ray for ray, s in zip(self.rays, signs, strict=True) if s <= 0]
        tight = [mask if s else mask | bit for mask, s in zip(masks, signs, strict=True) if s <= 0]
        inside = [j for j, s in enumerate(signs) if s < 0]
        for i in (i for i, s in enumerate(signs) if s > 0):
            for j in inside:
                shared = masks[i] & masks[j]
                if shared.bit_count() >= needed and sum(shared & mask == shared for mask in masks) == 2:
                    rays.append(_mix(self.rays[j], values[i], self.rays[i], -values[j]))
                    tight.append(shared | bit)
            if len(rays) > MOST_RAYS:
                raise Unsupported(f"a polyhedron has more than {MOST_RAYS:,} vertices and rays")
        return Cone(self.width, (*self.rows, row), tuple(rays), tuple(tight), self.lines)

    @cached_property
    def _on_row(self) -> list[int]:
        """For each row, the bit mask of the rays on which it vanishes. Such a mask stands for a face."""
        return [
            sum(1 << j for j, mask in enumerate(self.tight) if mask >> i & 1) for i in range(len(self.rows))
        ]

    @property
    def top_face(self) -> int:
        return (1 << len(self.rays)) - 1

    def rays_of(self, face: int) -> list[Row]:
        return [ray for j, ray in enumerate(self.rays) if face >> j & 1]

    def facets_of(self, face: int) -> list[int]:
        proper = {face & mask for mask in self._on_row} - {face}
        return sorted(a for a in proper if not any(a & b == a != b for b in proper))

    def facet_rows(self) -> list[Row]:
        """One row for each facet."""
        return [self.rows[self._on_row.index(facet)] for facet in self.facets_of(self.top_face)]

    def faces(self) -> Iterator[list[Row]]:
        """The rays of each nonempty face of the polyhedron that this is the cone over."""
        points = sum(1 << j for j, ray in enumerate(self.rays) if ray[-1] > 0)
        pending, seen = [self.top_face] if points else [], set[int]()
        while pending:
            face = pending.pop()
            yield self.rays_of(face)
            fresh = [facet for facet in self.facets_of(face) if facet & points and facet not in seen]
            seen.update(fresh)
            pending.extend(fresh)

    def is_covered_by(self, others: Sequence[Cone]) -> bool:
        """Whether this lies in their union: what the first leaves over must lie in that of the rest."""
        others = [other for other in others if self.part(other.rows) is not None]
        if not others:
            return False
        rest = self
        for row in others[0].rows:
            if not rest.satisfies(row):
                if not rest.cut([negated(row)]).is_covered_by(others[1:]):
                    return False
                rest = rest.cut([row])
        return True
