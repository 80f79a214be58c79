"""Convex quadratic programs, solved exactly over any ordered field by Lemke's method."""

import numpy as np
from flint import fmpq

from drverify.arithmetic.linear import inverse, is_semidefinite, pivot, product, solution_set
from drverify.arithmetic.numbers import Matrix, Vector, identity, zeros


def lemke(M: Matrix, q: Vector) -> Vector | None:
    """z ≥ 0 with Mz + q ≥ 0 and z·(Mz + q) = 0, for a monotone M; None if there is none.

    The lexicographic ratio test rules out cycling on redundant or degenerate constraints.
    """
    n = len(q)
    if all(entry >= 0 for entry in q):
        return zeros(n)
    table = np.column_stack([q, identity(n), -M, zeros(n) - 1])
    basic, artificial = list(range(1, n + 1)), 2 * n + 1
    entering, row = artificial, min(reversed(range(n)), key=q.__getitem__)
    while True:
        pivot(table, row, entering)
        leaving, basic[row] = basic[row], entering
        if leaving == artificial:
            values = dict(zip(basic, table[:, 0], strict=True))
            return np.array([values.get(n + 1 + i, fmpq()) for i in range(n)], dtype=object)
        entering = leaving + n if leaving <= n else leaving - n
        rows = [i for i in range(n) if table[i, entering] > 0]
        if not rows:
            return None
        for column in range(n + 1):
            ratios = [table[i, column] / table[i, entering] for i in rows]
            least = min(ratios)
            rows = [i for i, ratio in zip(rows, ratios, strict=True) if ratio is least or ratio == least]
            if len(rows := [i for i in rows if basic[i] == artificial] or rows) == 1:
                break
        row = rows[0]


class QuadraticSolver:
    """Minimises ½vᵀQv + c·v subject to Av ≤ b and Ev = e, for many c. Q is positive semidefinite."""

    def __init__(self, Q: Matrix, A: Matrix, b: Vector, E: Matrix, e: Vector) -> None:
        self._flat = solution_set(E, e)
        if self._flat is None:
            return
        origin, basis = self._flat
        self._pull = product(Q, origin)
        self._A, self._b = product(A, basis.T), b - product(A, origin)
        Q = product(product(basis, Q), basis.T)
        self._inverse = inverse(Q) if is_semidefinite(Q, strictly=True) else None
        if self._inverse is not None:
            self._M = product(product(self._A, self._inverse), self._A.T)
        else:
            # Each free variable is the difference of two nonnegative ones.
            A = np.hstack([self._A, -self._A])
            self._M = np.block([[np.block([[Q, -Q], [-Q, Q]]), A.T], [-A, zeros(len(A), len(A))]])

    def minimiser(self, c: Vector) -> Vector | None:
        """None if the program is infeasible or unbounded."""
        if self._flat is None:
            return None
        origin, basis = self._flat
        c = product(basis, c + self._pull)
        if self._inverse is not None:
            multipliers = lemke(self._M, self._b + product(self._A, product(self._inverse, c)))
            if multipliers is None:
                return None
            reduced = -product(self._inverse, c + product(multipliers, self._A))
        else:
            z = lemke(self._M, np.concatenate([c, -c, self._b]))
            if z is None:
                return None
            reduced = z[: len(c)] - z[len(c) : 2 * len(c)]
        return origin + product(reduced, basis)  # type: ignore[no-any-return]
