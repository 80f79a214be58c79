"""The central path of a subspace against a cone, in floats. Nothing that comes from here is trusted.

The cone is that of one semidefinite matrix and some nonnegative numbers, and e is its identity. The path
leads to the largest t such that a point s of the subspace has trace 1 and z = s - t e in the cone. Its dual x
is in the cone, and x - t e is orthogonal to the subspace. So t > 0 gives an interior point, t < 0 shows that
the subspace meets the cone only at 0, and at t = 0 the limit of x exposes the face in which they touch.

This is the method of Nesterov and Todd with Mehrotra's corrector. It is here beside Clarabel because a step
costs the square of the number of multipliers, not the cube of the number of matrix entries; and because a
basis kept orthonormal in the scaled space reaches 13 digits, which it takes to tell a face from a small
margin.
"""

from dataclasses import dataclass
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


class Layout:
    """A point lists the matrix's upper triangle, scaled to keep inner products, and then the numbers."""

    def __init__(self, size: int, count: int) -> None:
        self.size, self.count = size, count
        rows, columns = np.triu_indices(size)
        self.split, self._upper = len(rows), rows * size + columns
        self._scales = np.where(rows == columns, 1, np.sqrt(2))
        self._places = np.zeros((size, size), dtype=np.intp)
        self._places[rows, columns] = self._places[columns, rows] = np.arange(self.split)
        self.identity = self.pack(np.eye(size), np.ones(count))

    def pack(self, matrices: Floats, numbers: Floats) -> Floats:
        flat = matrices.reshape(*matrices.shape[:-2], self.size**2)
        return np.concatenate([flat.take(self._upper, axis=-1) * self._scales, numbers], axis=-1)

    def unpack(self, points: Floats) -> tuple[Floats, Floats]:
        triangles = points[..., : self.split] / self._scales
        return triangles.take(self._places, axis=-1), points[..., self.split :]


class Iterate(NamedTuple):
    gap: float
    spectrum: Floats
    """The eigenvalues of z's matrix in rising order, and then z's numbers."""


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
    e, order = layout.identity, layout.size + layout.count
    traces = basis @ e
    if (length := float(traces @ traces)) < 1e-20:
        return End(-1, 0, 0 * e, e / order, [])
    start = traces @ basis / length
    matrix, numbers = layout.unpack(start)
    least = float(min(np.linalg.eigvalsh(matrix).min(initial=1), numbers.min(initial=1)))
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
        self.order = layout.size + layout.count
        self.values = np.ones(self.order)
        self._primal, self._dual, self._ratios = (
            np.eye(layout.size),
            np.eye(layout.size),
            np.ones(layout.count),
        )

    def unscaled(self) -> tuple[Floats, Floats, Floats]:
        layout, roots = self.layout, np.sqrt(self.values[: self.layout.size])
        x, z, numbers = self._dual * roots, self._primal * roots, self.values[layout.size :]
        spectrum = np.concatenate([np.linalg.svd(z, compute_uv=False)[::-1] ** 2, numbers * self._ratios])
        return (
            layout.pack(x @ x.T, numbers / self._ratios),
            layout.pack(z @ z.T, numbers * self._ratios),
            np.maximum(spectrum, 1e-300),
        )

    def move_to(self, x: Floats, z: Floats) -> None:
        layout = self.layout
        (x_matrix, x_numbers), (z_matrix, z_numbers) = layout.unpack(x), layout.unpack(z)
        x_factor, z_factor = np.linalg.cholesky(x_matrix), np.linalg.cholesky(z_matrix)
        left, values, right = np.linalg.svd(x_factor.T @ z_factor)
        dual, primal = x_factor @ left / np.sqrt(values), z_factor @ right.T / np.sqrt(values)
        ratios = np.sqrt(z_numbers / x_numbers)
        matrices, numbers = layout.unpack(self.moves)
        moves = layout.pack(dual.T @ matrices @ dual, numbers / ratios)
        self.moves = np.linalg.inv(np.linalg.cholesky(moves @ moves.T)) @ moves
        self._primal, self._dual, self._ratios = (
            self._primal @ primal,
            self._dual @ dual,
            self._ratios * ratios,
        )
        self.values = np.concatenate([values, np.sqrt(x_numbers * z_numbers)])

    def advance(self) -> None:
        layout, size = self.layout, self.layout.size
        diagonal, numbers = self.values[:size], self.values[size:]
        here = layout.pack(np.diag(diagonal), numbers)
        dx, dz = self._split(-here)
        gap = float(here @ here)
        ratio = float((here + min(self._reach(dx), 1) * dx) @ (here + min(self._reach(dz), 1) * dz)) / gap
        centre = max(ratio**2, 0.01) * gap / self.order
        (a, a_numbers), (b, b_numbers) = layout.unpack(dx), layout.unpack(dz)
        target = (2 * centre * np.eye(size) - a @ b - b @ a) / np.add.outer(diagonal, diagonal)
        dx, dz = self._split(layout.pack(target, (centre - a_numbers * b_numbers) / numbers) - here)
        primal, dual = min(0.9 * self._reach(dx), 1), min(0.9 * self._reach(dz), 1)
        self.move_to(here + primal * dx, here + dual * dz)

    def _split(self, total: Floats) -> tuple[Floats, Floats]:
        dz = (self.moves @ total) @ self.moves
        return total - dz, dz

    def _reach(self, step: Floats) -> float:
        """How far a step may go before it leaves the cone."""
        matrix, numbers = self.layout.unpack(step)
        roots = np.sqrt(self.values[: self.layout.size])
        rates = np.linalg.eigvalsh(matrix / np.outer(roots, roots)), numbers / self.values[self.layout.size :]
        return 1 / max(1e-9, *(-float(each.min(initial=0)) for each in rates))
