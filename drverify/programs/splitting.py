"""The splitting of Giselsson and Boyd, section VI: minimise f(x) + g(Cx).

f is the objective on the affine set Bx = b, and g is the indicator of the box l ≤ z ≤ u.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from drverify.programs.program import Mask, Program, Vector


@dataclass(frozen=True)
class Splitting:
    P: sparse.csr_array
    q: Vector
    B: sparse.csr_array
    b: Vector
    C: sparse.csr_array
    l: Vector
    u: Vector
    names: Sequence[str]
    """Of the rows of C."""
    in_box: Mask
    """Which of the program's constraints are rows of C."""

    @property
    def size(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Settings:
    """ADMM on E·Cx = E·z, with penalty `gamma`, relaxation `alpha` and E = diag(metric)."""

    gamma: float = 1
    alpha: float = 0.5
    metric: Vector | None = None

    def scaling(self, size: int) -> Vector:
        """√γ·E. Scaled by this, the penalty is 1 and the operator is nonexpansive in the plain norm."""
        return float(np.sqrt(self.gamma)) * (np.ones(size) if self.metric is None else self.metric)


def split(program: Program) -> Splitting:
    box = np.array([not row.is_equality for row in program.constraints], dtype=bool)
    names = [row.name for row in program.constraints if not row.is_equality]
    A, l, u = program.A, program.l, program.u
    return Splitting(program.P, program.q, A[~box], l[~box], A[box], l[box], u[box], names, box)
