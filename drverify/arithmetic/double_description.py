"""From the inequalities of a polyhedral cone to its generators, by Motzkin's double description."""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from drverify.arithmetic.linear import null_space, product
from drverify.arithmetic.numbers import Matrix, Vector, is_rational, zeros
from drverify.arithmetic.packed import Packed
from drverify.arithmetic.real import sign
from drverify.errors import Unsupported

MOST_RAYS = 20_000


class Generators(NamedTuple):
    """The convex hull of `points`, plus the cone of `rays`, plus the span of `lines`; each by rows."""

    points: Matrix
    rays: Matrix
    lines: Matrix


def generators_of(A: Matrix, b: Vector, E: Matrix, e: Vector) -> Generators:
    """A least set of generators of {x: Ax ≤ b, Ex = e}, from the cone over it. No point if it is empty."""
    height = np.concatenate([zeros(A.shape[1]), [fmpq(-1)]])
    rays, lines = cone_generators(np.vstack([height, np.column_stack([A, -b])]), np.column_stack([E, -e]))
    raised = np.array([ray[-1] > 0 for ray in rays], dtype=bool)
    return Generators(rays[raised, :-1] / rays[raised, -1:], rays[~raised, :-1], lines[:, :-1])


def constraints_of(generators: Generators) -> tuple[Matrix, Vector, Matrix, Vector]:
    """A, b, E and e of a nonempty polyhedron: the inequalities (a, β) that hold on it form a cone."""
    points, rays, lines = generators
    holds = np.vstack(
        [np.column_stack([points, zeros(len(points)) - 1]), np.column_stack([rays, zeros(len(rays))])]
    )
    facets, equations = cone_generators(holds, np.column_stack([lines, zeros(len(lines))]))
    facets = facets[np.array([any(points @ row[:-1] == row[-1]) for row in facets], dtype=bool)]
    return facets[:, :-1], facets[:, -1], equations[:, :-1], equations[:, -1]


def primitive(vector: Vector) -> Vector:
    """A positive multiple with coprime integer entries, if they are rational."""
    if not vector.size or not is_rational(vector):
        return vector
    entries = Packed.of(vector).numerators.entries()
    common = entries[0] * 0
    for entry in entries:
        common = common.gcd(entry)
    return np.array([fmpq(entry, common or 1) for entry in entries], dtype=object)


def cone_generators(A: Matrix, E: Matrix) -> tuple[Matrix, Matrix]:
    """The extreme rays, and a basis of the lineality space, of {x: Ax ≤ 0, Ex = 0}, as rows."""
    lines = list(null_space(E))
    rays: list[tuple[Vector, int]] = []  # each with the bit mask of the rows that it meets with equality
    for index, row in enumerate(A):
        bit = 1 << index
        crossing = next((k for k, line in enumerate(lines) if product(row, line) != 0), None)
        if crossing is None:
            rays = _cut(rays, row, bit)
            continue
        line = lines.pop(crossing)
        line = line / -product(row, line)
        lines = [primitive(other + line * product(row, other)) for other in lines]
        rays = [(primitive(ray + line * product(row, ray)), tight | bit) for ray, tight in rays]
        rays.append((primitive(line), bit - 1))
    n = A.shape[1]
    return _stack([ray for ray, _ in rays], n), _stack([primitive(line) for line in lines], n)


def _cut(rays: list[tuple[Vector, int]], row: Vector, bit: int) -> list[tuple[Vector, int]]:
    values = [product(row, ray) for ray, _ in rays]
    signs = [sign(value) for value in values]
    masks = [tight for _, tight in rays]
    kept = [(ray, tight | (0 if s else bit)) for (ray, tight), s in zip(rays, signs, strict=True) if s <= 0]
    for i in (i for i, s in enumerate(signs) if s > 0):
        for j in (j for j, s in enumerate(signs) if s < 0):
            shared = masks[i] & masks[j]
            if not any(shared & mask == shared for k, mask in enumerate(masks) if k != i and k != j):
                kept.append((primitive(rays[j][0] * values[i] - rays[i][0] * values[j]), shared | bit))
        if len(kept) > MOST_RAYS:
            raise Unsupported(f"a polyhedron has more than {MOST_RAYS:,} vertices, rays or facets")
    return kept


def _stack(rows: list[Vector], n: int) -> Matrix:
    return np.array(rows, dtype=object).reshape(len(rows), n)
