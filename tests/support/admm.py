"""ADMM written out densely from its definition, and small programs: a second opinion for `analyze`."""

from dataclasses import dataclass

import numpy as np


@dataclass
class PlainAdmm:
    P: np.ndarray
    q: np.ndarray
    A: np.ndarray
    l: np.ndarray
    u: np.ndarray
    gamma: float = 1
    alpha: float = 0.5
    metric: object = None

    def __post_init__(self):
        equal = self.l == self.u
        self.B, self.b = self.A[equal], self.l[equal]
        self.C, self.lower, self.upper = self.A[~equal], self.l[~equal], self.u[~equal]
        self.rho = self.gamma * (np.ones(len(self.C)) if self.metric is None else np.array(self.metric)) ** 2
        corner = np.zeros((len(self.b), len(self.b)))
        system = np.block([[self.P + self.C.T @ (self.rho[:, None] * self.C), self.B.T], [self.B, corner]])
        self.inverse = np.linalg.inv(system)

    def step(self, z, y):
        right = np.concatenate([self.C.T @ (self.rho * z - y) - self.q, self.b])
        x, nu = np.split(self.inverse @ right, [len(self.q)])
        relaxed = 2 * self.alpha * self.C @ x + (1 - 2 * self.alpha) * z
        z = np.clip(relaxed + y / self.rho, self.lower, self.upper)
        return x, nu, z, y + self.rho * (relaxed - z)

    def solve(self, steps=100_000):
        """The list of (z, y) up to the step that meets the stopping rule."""
        z = y = np.zeros(len(self.C))
        history = []
        for _ in range(steps):
            x, nu, z, y = self.step(z, y)
            history.append((z, y))
            dual = self.P @ x + self.q + self.B.T @ nu + self.C.T @ y
            if _small(self.C @ x - z, self.C @ x, z) and _small(dual, self.q, self.C.T @ y):
                break
        return history

    def jacobian(self):
        """Of the map s = z + y/ρ → s⁺ at the limit, by differences, in the norm of the metric."""
        z, y = self.solve()[-1]
        roots = np.sqrt(self.rho)

        def operator(scaled):
            z = np.clip(scaled / roots, self.lower, self.upper)
            _, _, z, y = self.step(z, self.rho * (scaled / roots - z))
            return roots * z + y / roots

        limit = roots * z + y / roots
        return np.array([(operator(limit + 1e-6 * e) - operator(limit)) / 1e-6 for e in np.eye(len(z))]).T


def _small(residual, *scales):
    return np.abs(residual).max() <= 1e-7 * max(1, *(np.abs(scale).max() for scale in scales))


def random_qp(seed, n=6, rows=4, equalities=1):
    """Strongly convex and feasible, with bounds and two-digit data."""
    rng = np.random.default_rng(seed)
    factor, A = rng.integers(-3, 4, (n, n)), rng.integers(-20, 21, (equalities + rows, n)) / 10
    room = np.concatenate([np.zeros(equalities), np.ones(rows + n)])
    P, q = (factor.T @ factor + np.eye(n)) / 4, rng.integers(-99, 100, n) / 10
    return P, q, np.vstack([A, np.eye(n)]), -room, 2 * room
