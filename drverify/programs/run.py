"""ADMM from zero, in floats, under the one stopping rule.

The state is s = z + y/ρ in scaled units: z is its projection on the box, and the rest is the multiplier.
This loop is apart from `methods.admm`, which serves any functions in any arithmetic: here a box and one
sparse factorisation let steps be taken and judged in batches, a hundred thousand to a run.
"""

import numpy as np
from numpy.typing import NDArray

from drverify.programs.program import Vector, largest
from drverify.programs.prox import Prox
from drverify.programs.splitting import Settings, Splitting

TOLERANCE = 1e-7
MOST_STEPS = 100_000
_BATCH_ENTRIES = 12_000
"""Steps are taken in batches of about this many numbers, and each batch is then judged at once."""
_SAMPLES_PER_DECADE = 20


class Run:
    """A run that can be continued. Histories are indexed by step, from step 1."""

    def __init__(self, splitting: Splitting, settings: Settings) -> None:
        self.splitting, self.settings = splitting, settings
        self.scaling = settings.scaling(splitting.size)
        self.prox = Prox(splitting, self.scaling)
        self.lower, self.upper = self.scaling * splitting.l, self.scaling * splitting.u
        self.steps = 0
        self.stopped = self.converged = False
        self.state = self._z = self._w = self.move = np.zeros(splitting.size)
        self.settled_at = 1
        """The step since which the state has stayed on one piece."""
        self.displacements: dict[int, Vector] = {}
        """z − Cx in the problem's units, at a sample of the steps that includes the last."""
        self._transposed = splitting.C.T.tocsr().multiply(self.scaling).tocsr()
        self._residuals: list[Vector] = []
        self._moves: list[Vector] = []

    @property
    def residuals(self) -> Vector:
        """The larger of the relative primal and dual residuals."""
        return np.concatenate(self._residuals)

    @property
    def moves(self) -> Vector:
        """The length of each step of the state."""
        return np.concatenate(self._moves)

    @property
    def x(self) -> Vector:
        return self.prox.minimiser(self._w)[: len(self.splitting.q)]

    def piece(self, states: Vector) -> NDArray[np.int8]:
        """-1 where the lower limit is active, 1 for the upper one, and 0 for neither."""
        sides = (states > self.upper).astype(np.int8) - (states < self.lower)
        return np.where(self.lower == self.upper, np.int8(1), sides)

    def advance(self, last_step: int) -> None:
        """Go on until the rule is met, or to `last_step`."""
        longest = min(512, 4 + _BATCH_ENTRIES // (1 + self.splitting.size))
        while not self.stopped and self.steps < last_step:
            self._judge(*self._batch(min(last_step - self.steps, longest, 4 + self.steps // 8)))

    def _batch(self, count: int) -> tuple[Vector, Vector, Vector]:
        """Rows 1 to `count` hold the new s, z and Ĉx; row 0 holds the last s and z."""
        S, Z, V = np.empty((3, count + 1, self.splitting.size))
        S[0], Z[0] = s, z = self.state, self._z
        prox, lower, upper = self.prox, self.lower, self.upper
        relaxation = np.full(len(s), 2.0 * self.settings.alpha)
        for next_s, next_z, next_v in zip(S[1:], Z[1:], V[1:], strict=True):
            next_v[:] = prox(z + z - s)
            s = np.add(s, relaxation * (next_v - z), out=next_s)
            z = np.minimum(np.maximum(s, lower), upper, out=next_z)
        return S, Z, V

    def _judge(self, S: Vector, Z: Vector, V: Vector) -> None:
        W, U = 2 * Z[:-1] - S[:-1], S[1:] - Z[1:]
        z, Cx = Z[1:] / self.scaling, V[1:] / self.scaling
        data, units = self.splitting, self.splitting.row_units
        sizes = np.maximum(np.maximum(_peaks(z / units), _peaks(Cx / units)), data.primal_unit)
        primal = _peaks((z - Cx) / units) / sizes
        # The x-step makes Px + q + Bᵀν equal to Ĉᵀ(w − Ĉx).
        dual = _peaks((self._transposed @ (U + W - V[1:]).T).T)
        dual /= np.maximum(_peaks((self._transposed @ U.T).T), max(data.dual_unit, largest(data.q)))
        residuals = np.maximum(primal, dual)
        met = np.flatnonzero(residuals <= TOLERANCE)
        count = int(met[0]) + 1 if len(met) else len(residuals)

        pieces = self.piece(S[: count + 1])
        if len(changes := np.flatnonzero((pieces[1:] != pieces[:-1]).any(axis=1))):
            self.settled_at = self.steps + int(changes[-1]) + 1
        self._residuals.append(residuals[:count])
        self._moves.append(np.linalg.norm(np.diff(S[: count + 1], axis=0), axis=1))
        if _sample(self.steps) == _sample(self.steps + count):
            self.displacements.pop(self.steps, None)
        self.steps += count
        self.displacements[self.steps] = z[count - 1] - Cx[count - 1]
        self.state, self._z, self._w, self.move = S[count], Z[count], W[count - 1], S[count] - S[count - 1]
        if len(met):
            self.stopped, self.converged = True, self._is_solution()

    def _is_solution(self) -> bool:
        """Check against the data, so that an inaccurate x-step cannot pass for convergence."""
        data, solution = self.splitting, self.prox.minimiser(self._w)
        x, multipliers = np.split(solution, [len(data.q), len(data.q) + len(data.b)])[:2]
        gradient = [data.P @ x, data.q, data.B.T @ multipliers, self._transposed @ (self.state - self._z)]
        box = [data.C @ x / data.row_units, -self._z / self.scaling / data.row_units]
        return largest(data.B @ x - data.b) <= TOLERANCE * max(1, largest(abs(data.B) @ abs(x))) and all(
            largest(np.sum(terms, axis=0)) <= 2 * TOLERANCE * max(unit, *map(largest, terms))
            for terms, unit in ((gradient, data.dual_unit), (box, data.primal_unit))
        )


def _peaks(rows: Vector) -> Vector:
    return np.abs(rows).max(axis=1, initial=0)  # type: ignore[no-any-return]


def _sample(step: int) -> int:
    return int(_SAMPLES_PER_DECADE * np.log10(1 + step))
