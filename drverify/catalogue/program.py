"""The form that every piecewise linear-quadratic function has, and its calculus."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from drverify.arithmetic.complementarity import QuadraticSolver
from drverify.arithmetic.linear import is_zero, product
from drverify.arithmetic.numbers import Matrix, Vector, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.simplex import maximise


@dataclass(frozen=True, eq=False)
class Program:
    """h(x) = min over z of ½vᵀQv + c·v + k subject to Av ≤ b and Ev = e, where v = (x, z) and x ∈ Rⁿ."""

    n: int
    Q: Matrix
    c: Vector
    k: Scalar
    A: Matrix
    b: Vector
    E: Matrix
    e: Vector

    @staticmethod
    def free(n: int, lifted: int = 0) -> Program:
        """The zero function, with `lifted` entries of z to build on."""
        size = n + lifted
        return Program(
            n, zeros(size, size), zeros(size), fmpq(), zeros(0, size), zeros(0), zeros(0, size), zeros(0)
        )

    @property
    def size(self) -> int:
        return len(self.c)

    @property
    def lifted(self) -> int:
        return self.size - self.n

    def below(self, A: Matrix, b: Vector) -> Program:
        return replace(self, A=np.vstack([self.A, A]), b=np.concatenate([self.b, b]))

    def equal(self, E: Matrix, e: Vector) -> Program:
        return replace(self, E=np.vstack([self.E, E]), e=np.concatenate([self.e, e]))

    def domain(self) -> Program:
        return replace(self.scaled(fmpq()), k=fmpq())

    def scaled(self, weight: Scalar) -> Program:
        return replace(self, Q=self.Q * weight, c=self.c * weight, k=self.k * weight)

    def objective(self, v: Vector) -> Scalar:
        return product(v, product(self.Q, v)) / 2 + product(self.c, v) + self.k

    def substituted(self, n: int, M: Matrix, d: Vector | None = None) -> Program:
        """The same program in new variables u, where v = Mu + d and the first n of u are the argument."""
        d = zeros(self.size) if d is None else d
        return Program(
            n,
            product(M.T, product(self.Q, M)),
            product(self.c + product(self.Q, d), M),
            self.objective(d),
            product(self.A, M),
            self.b - product(self.A, d),
            product(self.E, M),
            self.e - product(self.E, d),
        )

    def composed(self, M: Matrix, d: Vector | None = None) -> Program:
        """x ↦ h(Mx + d)."""
        n = M.shape[1]
        change = np.block([[M, zeros(self.n, self.lifted)], [zeros(self.lifted, n), identity(self.lifted)]])
        return self.substituted(n, change, None if d is None else np.concatenate([d, zeros(self.lifted)]))

    def image(self, M: Matrix) -> Program:
        """y ↦ min {h(x): Mx = y}."""
        m = len(M)
        moved = self.substituted(m, identity(m + self.size)[m:])
        return moved.equal(np.hstack([-identity(m), M, zeros(m, self.lifted)]), zeros(m))

    def __add__(self, other: Program) -> Program:
        rows = identity(self.size + other.lifted)
        left = self.substituted(self.n, rows[: self.size])
        right = other.substituted(self.n, np.vstack([rows[: self.n], rows[self.size :]]))
        total = replace(left, Q=left.Q + right.Q, c=left.c + right.c, k=left.k + right.k)
        return total.below(right.A, right.b).equal(right.E, right.e)

    def conjugate(self) -> Program:
        """By duality, h*(u) = min ½yᵀQy + b·λ + e·μ - k over λ ≥ 0 with Qy + Aᵀλ + Eᵀμ = (u, 0) - c."""
        curved = [i for i in range(self.size) if not is_zero(self.Q[i])]
        n, m = self.n, len(self.A)
        dual = Program.free(n, len(curved) + m + len(self.E))
        after = n + len(curved)
        dual.Q[n:after, n:after] = self.Q[np.ix_(curved, curved)]
        dual.c[after:] = np.concatenate([self.b, self.e])
        balance = np.hstack([-identity(self.size)[:, :n], self.Q[:, curved], self.A.T, self.E.T])
        signs = -identity(dual.size)[after : after + m]
        return replace(dual, k=-self.k).equal(balance, -self.c).below(signs, zeros(m))

    def minimiser(self, tilt: Vector | None = None) -> Vector | None:
        """The v that minimises the objective less `tilt`·x; None if it is infeasible or unbounded."""
        c = self.c if tilt is None else self.c - np.concatenate([tilt, zeros(self.lifted)])
        if not is_zero(self.Q):
            return QuadraticSolver(self.Q, self.A, self.b, self.E, self.e).minimiser(c)
        found = maximise(-c, self.A, self.b, self.E, self.e)
        return found.point if found.status == "optimal" else None

    def lift(self, x: Vector) -> Vector | None:
        """The best v = (x, z); None outside the domain."""
        if not self.lifted:
            inside = all(product(self.A, x) <= self.b) and is_zero(product(self.E, x) - self.e)
            return x if inside else None
        z = self.composed(zeros(self.n, 0), x).minimiser()
        return None if z is None else np.concatenate([x, z])
