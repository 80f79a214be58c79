"""The splitting of Giselsson and Boyd, section VI: minimise f(x) + g(Cx).

f is the objective on the affine set Bx = b, and g is the indicator of the box l ≤ z ≤ u.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from drverify.programs.program import Mask, Program, Vector, largest

_SMALL = 1e-3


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

    @cached_property
    def row_units(self) -> Vector:
        """What the stopping rule divides each row of C by: 1, unless all its coefficients are small."""
        return np.array([_unit(peak) for peak in _row_peaks(self.C)])

    @cached_property
    def primal_unit(self) -> float:
        """The least size that the stopping rule takes for Cx: 1, unless the data make x small."""
        sizes = [self.l / self.row_units, self.u / self.row_units]
        sizes.append(self.b / np.array([_unit(peak) for peak in _row_peaks(self.B)]))
        reach = largest(self.q) / largest(self.P.data) if largest(self.P.data) else 0.0
        return _unit(max(reach, *(largest(size[np.isfinite(size)]) for size in sizes)))

    @cached_property
    def dual_unit(self) -> float:
        """The least size that the stopping rule takes for the gradient: 1, unless the objective is small."""
        return _unit(max(largest(self.q), largest(self.P.data) * self.primal_unit))


def _unit(size: float) -> float:
    return size if 0 < size < _SMALL else 1.0


def _row_peaks(rows: sparse.csr_array) -> list[float]:
    return [largest(rows.data[start:end]) for start, end in pairwise(rows.indptr)]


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
