"""The central path of a subspace against a cone, in floats. Nothing that comes from here is trusted.

The cone is that of some semidefinite matrices and nonnegative numbers, and e is its identity. The path
leads to the largest t such that a point s of the subspace has trace 1 and z = s - t e in the cone. Its dual x
is in the cone, and x - t e is orthogonal to the subspace. So t > 0 gives an interior point, t < 0 shows that
the subspace meets the cone only at 0, and at t = 0 the limit of x exposes the face in which they touch.

This is the method of Nesterov and Todd with Mehrotra's corrector. It is here beside Clarabel because a step
costs the square of the number of multipliers, not the cube of the number of matrix entries; and because a
basis kept orthonormal in the scaled space reaches 13 digits, which it takes to tell a face from a small
margin.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

GAP = 2e-13
NOISE = 3e-15
MAX_ITERATIONS = 70
STAYS, FALLS = 0.12, 0.75
"""Orders of decay: below the first a number is positive in the limit, and above the second its dual is."""


@cache
def _triangle(size: int) -> tuple[Indices, Floats, Indices]:
    """Where the upper triangle is in a flat matrix, its scales, and where each entry is in the triangle."""
    rows, columns = np.triu_indices(size)
    places = np.zeros((size, size), dtype=np.intp)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return rows * size + columns, np.where(rows == columns, 1, np.sqrt(2)), places


class Layout:
    """A point lists each matrix's upper triangle, scaled to keep inner products, and then the numbers."""

    def __init__(self, sizes: Sequence[int], count: int) -> None:
        self.sizes, self.count, self.order = sizes, count, sum(sizes) + count
        self.split = sum(size * (size + 1) // 2 for size in sizes)
        self.identity = self.pack(*map(np.eye, sizes), np.ones(count))

    def pack(self, *parts: Floats) -> Floats:
        """The matrices, and then the numbers."""
        triangles = []
        for size, matrices in zip(self.sizes, parts[:-1], strict=True):
            upper, scales, _ = _triangle(size)
            triangles.append(matrices.reshape(*matrices.shape[:-2], size**2).take(upper, axis=-1) * scales)
        return np.concatenate([*triangles, parts[-1]], axis=-1)

    def unpack(self, points: Floats) -> list[Floats]:
        parts, start = [], 0
        for _, scales, places in map(_triangle, self.sizes):
            parts.append((points[..., start : (start := start + len(scales))] / scales).take(places, axis=-1))
        return [*parts, points[..., start:]]

    def by_block(self, spectrum: Floats) -> list[Floats]:
        start = 0
        return [spectrum[start : (start := start + size)] for size in (*self.sizes, self.count)]


class Iterate(NamedTuple):
    gap: float
    spectrum: Floats
    """The eigenvalues of each of z's matrices in rising order, and then z's numbers."""


@dataclass(frozen=True)
class End:
    """Where the path was left. The largest t is between `margin` and `margin + gap`."""

    margin: float
    gap: float
    point: Floats
    dual: Floats
    history: list[Iterate]

    @property
    def is_inside(self) -> bool:
        return self.margin > max(self.gap, NOISE)

    @property
    def is_outside(self) -> bool:
        return self.margin + self.gap < -max(self.gap, NOISE)

    def orders(self) -> Floats:
        """The power of the gap at which each of the spectrum falls. It is 0 for one that stays, 1 for one
        whose dual stays, and in between where both vanish, that is, where complementarity is not strict."""
        last = self.history[-1]
        earlier = next((each for each in self.history[::-1] if each.gap > 300 * last.gap), self.history[0])
        return np.log(earlier.spectrum / last.spectrum) / max(float(np.log(earlier.gap / last.gap)), 1)


def follow(layout: Layout, basis: Floats, closely: bool = False) -> End:
    """`basis` has orthonormal rows. Stops once the sign of t is clear, or with `closely`, six digits of
    it."""
    e, order = layout.identity, layout.order
    traces = basis @ e
    if (length := float(traces @ traces)) < 1e-20:
        return End(-1, 0, 0 * e, e / order, [])
    start = traces @ basis / length
    *matrices, numbers = layout.unpack(start)
    least = min(float(each.min(initial=1)) for each in (*map(np.linalg.eigvalsh, matrices), numbers))
    if least > 0.1 / order:
        return End(least, 0, start, e / order, [])
    # z moves along the subspace's points of trace 0, and along e. A reflection sets the former apart.
    mirror = traces.copy()
    mirror[0] += np.copysign(np.sqrt(length), traces[0])
    moves = basis - np.outer(mirror, mirror @ basis) * (2 / (mirror @ mirror))
    moves[0] = e / np.sqrt(order)
    state = _Scaled(layout, moves)
    state.move_to(e / order, start + (1 / order - least) * e)
    history: list[Iterate] = []
    while True:
        x, z, spectrum = state.unscaled()
        margin, gap = float(1 - e @ z) / order, float(state.values @ state.values)
        history.append(Iterate(gap, spectrum))
        end = End(margin, gap, z + margin * e, x, history)
        is_clear = gap < 1e-6 * abs(margin) if closely else end.is_inside or end.is_outside
        if is_clear or gap < GAP or len(history) > MAX_ITERATIONS:
            return end
        try:
            state.advance()
        except np.linalg.LinAlgError:
            return end


class _Scaled:
    """Coordinates in which x and z are the same diagonal point, `values`, and z's `moves` are orthonormal.
    Steps of x are orthogonal to those, so that Newton's equations are one projection."""

    def __init__(self, layout: Layout, moves: Floats) -> None:
        self.layout, self.moves = layout, moves
        self.values = np.ones(layout.order)
        self._primal, self._dual = [*map(np.eye, layout.sizes)], [*map(np.eye, layout.sizes)]
        self._ratios = np.ones(layout.count)

    def unscaled(self) -> tuple[Floats, Floats, Floats]:
        *diagonals, numbers = self.layout.by_block(self.values)
        xs, zs = (
            [each * np.sqrt(diagonal) for each, diagonal in zip(side, diagonals, strict=True)]
            for side in (self._dual, self._primal)
        )
        spectra = [np.linalg.svd(z, compute_uv=False)[::-1] ** 2 for z in zs]
        return (
            self.layout.pack(*(x @ x.T for x in xs), numbers / self._ratios),
            self.layout.pack(*(z @ z.T for z in zs), numbers * self._ratios),
            np.maximum(np.concatenate([*spectra, numbers * self._ratios]), 1e-300),
        )

    def move_to(self, x: Floats, z: Floats) -> None:
        (*xs, x_numbers), (*zs, z_numbers), (*matrices, numbers) = map(self.layout.unpack, (x, z, self.moves))
        diagonals, ratios = [], np.sqrt(z_numbers / x_numbers)
        for k, pair in enumerate(zip(xs, zs, strict=True)):
            x_factor, z_factor = map(np.linalg.cholesky, pair)
            left, values, right = np.linalg.svd(x_factor.T @ z_factor)
            dual, primal = x_factor @ left / np.sqrt(values), z_factor @ right.T / np.sqrt(values)
            matrices[k] = dual.T @ matrices[k] @ dual
            self._primal[k], self._dual[k] = self._primal[k] @ primal, self._dual[k] @ dual
            diagonals.append(values)
        moves = self.layout.pack(*matrices, numbers / ratios)
        self.moves = np.linalg.inv(np.linalg.cholesky(moves @ moves.T)) @ moves
        self._ratios = self._ratios * ratios
        self.values = np.concatenate([*diagonals, np.sqrt(x_numbers * z_numbers)])

    def advance(self) -> None:
        layout = self.layout
        *diagonals, numbers = layout.by_block(self.values)
        here = layout.pack(*map(np.diag, diagonals), numbers)
        dx, dz = self._split(-here)
        gap = float(here @ here)
        ratio = float((here + min(self._reach(dx), 1) * dx) @ (here + min(self._reach(dz), 1) * dz)) / gap
        centre = max(ratio**2, 0.01) * gap / layout.order
        (*xs, x_numbers), (*zs, z_numbers) = layout.unpack(dx), layout.unpack(dz)
        targets = (
            (2 * centre * np.eye(len(diagonal)) - a @ b - b @ a) / np.add.outer(diagonal, diagonal)
            for a, b, diagonal in zip(xs, zs, diagonals, strict=True)
        )
        dx, dz = self._split(layout.pack(*targets, (centre - x_numbers * z_numbers) / numbers) - here)
        primal, dual = min(0.9 * self._reach(dx), 1), min(0.9 * self._reach(dz), 1)
        self.move_to(here + primal * dx, here + dual * dz)

    def _split(self, total: Floats) -> tuple[Floats, Floats]:
        dz = (self.moves @ total) @ self.moves
        return total - dz, dz

    def _reach(self, step: Floats) -> float:
        """How far a step may go before it leaves the cone."""
        (*matrices, numbers), (*diagonals, values) = (
            self.layout.unpack(step),
            self.layout.by_block(self.values),
        )
        rates = [
            np.linalg.eigvalsh(matrix / np.sqrt(np.outer(diagonal, diagonal)))
            for matrix, diagonal in zip(matrices, diagonals, strict=True)
        ]
        return 1 / max(1e-9, *(-float(each.min(initial=0)) for each in (*rates, numbers / values)))
