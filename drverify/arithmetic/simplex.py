"""The simplex method with Bland's rule, exact over any ordered field and safe under degeneracy."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from flint import fmpq

from drverify.arithmetic.linear import product, solution_set
from drverify.arithmetic.numbers import Matrix, Vector, zeros
from drverify.arithmetic.real import Scalar


@dataclass(frozen=True)
class Optimum:
    """`point` is optimal, or for an unbounded problem feasible."""

    status: Literal["optimal", "infeasible", "unbounded"]
    point: Vector | None = None
    value: Scalar = None


def maximise(c: Vector, A: Matrix, b: Vector, E: Matrix | None = None, e: Vector | None = None) -> Optimum:
    """Maximise c·x subject to Ax ≤ b and Ex = e."""
    if E is None or e is None or not len(E):
        return _Dictionary(c, A, b).solve()
    flat = solution_set(E, e)
    if flat is None:
        return Optimum("infeasible")
    origin, basis = flat
    found = maximise(product(basis, c), product(A, basis.T), b - product(A, origin))
    if found.point is None:
        return found
    point = origin + product(found.point, basis)
    return Optimum(found.status, point, product(c, point) if found.status == "optimal" else None)


class _Dictionary:
    """Row i says basic[i] = table[i, -1] + Σⱼ table[i, j] nonbasic[j]; the last row is the objective.

    Variables below n are the free ones, the next m are slacks, and n + m is the artificial one.
    """

    def __init__(self, c: Vector, A: Matrix, b: Vector) -> None:
        self.m, self.n = A.shape
        self.table = zeros(self.m + 1, self.n + 2)
        self.table[:-1, : self.n], self.table[:-1, -1], self.table[-1, : self.n] = -A, b, c
        self.artificial = self.n + self.m
        self.basic = list(range(self.n, self.artificial))
        self.nonbasic = [*range(self.n), self.artificial]

    def exchange(self, row: int, column: int) -> None:
        table = self.table
        reciprocal = fmpq(1) / table[row, column]
        solved = table[row] * -reciprocal
        solved[column] = reciprocal
        for other, factor in enumerate(table[:, column].copy()):
            if other != row and not (isinstance(factor, fmpq) and not factor):
                table[other, column] = fmpq()
                table[other] += solved * factor
        table[row] = solved
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]

    def bounded_rows(self) -> list[int]:
        return [i for i, variable in enumerate(self.basic) if variable >= self.n]

    def climb(self, feasibility: bool) -> bool:
        """Pivot until the objective, or minus the artificial variable, is greatest. False if unbounded."""
        while not feasibility or self.artificial in self.basic:
            gains = -self.table[self.basic.index(self.artificial)] if feasibility else self.table[-1]
            order = sorted(range(self.n + 1), key=self.nonbasic.__getitem__)
            column = next(
                (j for j in order if self.n <= self.nonbasic[j] < self.artificial and gains[j] > 0), None
            )
            if column is None:
                break
            blocking = [i for i in self.bounded_rows() if self.table[i, column] < 0]
            if not blocking:
                return False
            blocking.sort(key=lambda i: (self.basic[i] != self.artificial, self.basic[i]))
            self.exchange(min(blocking, key=lambda i: -self.table[i, -1] / self.table[i, column]), column)
        return True

    def solve(self) -> Optimum:
        table = self.table
        for column in range(self.n):
            row = next((i for i in self.bounded_rows() if table[i, column] != 0), None)
            if row is not None:
                self.exchange(row, column)
        if violated := [i for i in self.bounded_rows() if table[i, -1] < 0]:
            table[violated, self.n] = fmpq(1)
            self.exchange(min(violated, key=lambda i: table[i, -1]), self.n)
            self.climb(feasibility=True)
            if self.artificial in self.basic:
                return Optimum("infeasible")
        lines = [j for j, variable in enumerate(self.nonbasic) if variable < self.n]
        bounded = all(table[-1, j] == 0 for j in lines) and self.climb(feasibility=False)
        values = dict(zip(self.basic, table[:-1, -1], strict=True))
        point = np.array([values.get(j, fmpq()) for j in range(self.n)], dtype=object)
        return Optimum("optimal", point, table[-1, -1]) if bounded else Optimum("unbounded", point)
