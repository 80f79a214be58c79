"""Coordinates for the unknown vectors, once the matrices are given.

The products are then linear equations, which are solved exactly. What remains is a few quadratic inequalities
in a few numbers. A local search in floats finds a point with room to spare, and it is rounded.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from drverify.kernel.algebra import POSITIVE, VECTOR, Value
from drverify.kernel.logic import Context
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.system import Monomial, monomials
from drverify.prove.sdp.budget import spend
from drverify.prove.sdp.linear_algebra import Matrix, Vector, combine, inner, nullspace
from drverify.prove.sdp.numbers import Entry, approximate, element

STARTS = 2


@dataclass(frozen=True)
class Placement:
    context: Context
    dimension: int
    places: dict[int, Vector]
    numbers: dict[Monomial, Entry]

    def coordinates(self, vector: Value, spell: Callable[[Entry], str]) -> list[str]:
        return [
            spell(entry)
            for entry in combine(_slopes(self.context, vector, [*self.places]), [*self.places.values()])
        ]

    def number(self, value: Value) -> Entry:
        total = fmpq(0)
        for key, coefficient in monomials(self.context, value).items():
            is_inner = len(key) == 2 and key[0] in self.places
            total += coefficient * (
                inner(*map(self.places.__getitem__, key))
                if is_inner
                else self.numbers.get(key, fmpq(not key))
            )
        return total


def _slopes(context: Context, vector: Value, unknowns: list[int]) -> Vector:
    return [element(context, Value(vector.top.derivative(k), vector.bottom)) for k in unknowns]


class Placer:
    def __init__(self, context: Context, rows: list[Row]) -> None:
        self.context, self.rows = context, rows
        self.named = [(name, context.values[name]) for name in context.statement.vectors]
        self.named += [
            (p.member, x) for p in context.points.values() for x in (p.x, p.u) if x and p.member != "fix"
        ]
        self.tables = [monomials(context, row.value) for row in rows]
        vectors = [*(x for _, x in self.named), *(x for each in context.products for x in each[2:])]
        found = {k for vector in vectors for k in context.vector_unknowns(vector)}
        keys = dict.fromkeys(key for table in self.tables for key in table)
        self.unknowns = sorted(found | {k for key in keys for k in key if context.unknowns[k][1] == VECTOR})
        self.keys = [key for key in keys if not (key and key[0] in self.unknowns)]
        places = {index: place for place, index in enumerate(self.unknowns)}
        self.forms = np.zeros((len(rows), len(places), len(places)))
        self.linear = np.zeros((len(rows), len(self.keys)))
        for r, table in enumerate(self.tables):
            for key, entry in table.items():
                if key in self.keys:
                    self.linear[r, self.keys.index(key)] = float(approximate(entry))
                elif len(key) == 2 and key[1] in places:
                    self.forms[r, places[key[0]], places[key[1]]] = float(approximate(entry))
        self.forms = (self.forms + self.forms.transpose(0, 2, 1)) / 2
        self.chance = np.random.default_rng(0)

    def placements(
        self, matrices: dict[str, Matrix], length: Callable[[str], int], dimension: int
    ) -> Iterator[Placement]:
        """Ever finer roundings of a point at which all rows seem to hold."""
        basis = self._solutions(matrices, length, dimension)
        if (
            not basis
            or (
                found := self._search(
                    np.array([[float(approximate(x)) for x in v] for v in basis]), dimension
                )
            )
            is None
        ):
            return
        shares, numbers = found
        for grid in (1, 2, 4, 10, 20, 100, 1000, 10**4, 10**6):
            point = combine([fmpq(round(x * grid), grid) for x in shares], basis)
            places = {k: point[i * dimension : (i + 1) * dimension] for i, k in enumerate(self.unknowns)}
            values = {
                key: fmpq(round(x * 10 * grid**2), 10 * grid**2)
                for key, x in zip(self.keys, numbers, strict=True)
                if key
            }
            yield Placement(self.context, dimension, places, values)

    def _solutions(
        self, matrices: dict[str, Matrix], length: Callable[[str], int], dimension: int
    ) -> list[Vector]:
        """A basis of the coordinates that obey the products, and keep each vector in its own space."""
        context, zero, lines = self.context, fmpq(0), []

        def entry(vector: Value, axis: int) -> Vector:
            return [
                x if k == axis else zero
                for x in _slopes(context, vector, self.unknowns)
                for k in range(dimension)
            ]

        for name, vector in self.named:
            lines += [entry(vector, axis) for axis in range(length(name), dimension)]
        for side, _, vector, image in context.products:
            if side.name in matrices:
                rows = (
                    [*map(list, zip(*matrices[side.name], strict=True))]
                    if side.transposed
                    else matrices[side.name]
                )
                entries = [entry(vector, axis) for axis in range(dimension)]
                lines += entries[len(rows[0]) :] + [
                    entry(image, axis) for axis in range(len(rows), dimension)
                ]
                lines += [
                    combine([-fmpq(1), *row], [entry(image, i), *entries[: len(row)]])
                    for i, row in enumerate(rows)
                ]
        # Backwards, so that the statement's own vectors are the free ones, and get the simple numbers.
        solutions = nullspace([line[::-1] for line in lines], len(self.unknowns) * dimension)
        return [vector[::-1] for vector in solutions.values()]

    def _search(self, basis: np.ndarray, dimension: int) -> tuple[np.ndarray, np.ndarray] | None:
        """Shares of the basis and the other numbers that make the least row greatest."""
        from scipy.optimize import minimize

        spread = basis.reshape(len(basis), -1, dimension)
        forms = np.einsum("aid,rij,bjd->rab", spread, self.forms, spread, optimize=True)
        sizes = np.abs(forms).max(axis=(1, 2)) + np.abs(self.linear).max(axis=1, initial=0)
        strict = np.array([row.signs == POSITIVE for row in self.rows], dtype=bool)
        if (strict & (sizes < 1e-12)).any():
            return None
        live, count = sizes >= 1e-12, len(basis)
        forms, linear = forms[live] / sizes[live, None, None], self.linear[live] / sizes[live, None]
        unit = count + self.keys.index(()) if () in self.keys else None
        if unit is not None:  # The constant 1 is a number like the others, which must be positive.
            forms = np.concatenate([forms, np.zeros((1, count, count))])
            linear = np.vstack([linear, np.eye(len(self.keys))[unit - count]])
        if not len(forms):
            return self.chance.uniform(-1, 1, count), np.zeros(len(self.keys))

        def room(z: np.ndarray) -> np.ndarray:
            return np.asarray(forms @ z[:count] @ z[:count] + linear @ z[count:-1] - z[-1])

        def slopes(z: np.ndarray) -> np.ndarray:
            return np.hstack([2 * forms @ z[:count], linear, -np.ones((len(forms), 1))])

        # The rows are homogeneous. A sphere in the directions that the strict ones see keeps the search
        # from making all points one.
        weights, axes = np.linalg.eigh(forms[: live.sum()][strict[live]])
        seen = np.einsum("rak,rk,rbk->ab", axes, np.abs(weights), axes)
        sphere = {
            "type": "eq",
            "fun": lambda z: z[:count] @ seen @ z[:count] - 1,
            "jac": lambda z: np.append(2 * seen @ z[:count], np.zeros(len(z) - count)),
        }
        gain = -np.eye(count + len(self.keys) + 1)[-1]
        for _ in range(STARTS):
            spend(3 + forms.size / 2000)
            z = minimize(
                lambda z: (-z[-1], gain),
                np.append(self.chance.uniform(-1, 1, len(gain) - 1), -1),
                jac=True,
                method="SLSQP",
                bounds=[(-10, 10)] * count + [(-1000, 1000)] * (len(gain) - count),
                constraints=[{"type": "ineq", "fun": room, "jac": slopes}, *[sphere][: int(seen.any())]],
                options={"maxiter": 80, "ftol": 1e-12},
            ).x
            # With no room, as at a worst case, the coarse roundings may still hit the point exactly.
            rows = room(z) + z[-1]
            if (
                rows.min() > -1e-7
                and rows[: live.sum()][strict[live]].min(initial=1) > 1e-8
                and (unit is None or z[unit] > 1e-8)
            ):
                scale = 1 / np.abs(z[:count]).max(initial=1e-9) if unit is None else z[unit] ** -0.5
                return z[:count] * scale, z[count:-1] * scale**2
        return None
