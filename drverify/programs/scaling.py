"""Changes of units: Ruiz's equilibration for linear algebra, and an exact one for badly scaled programs."""

from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq
from scipy import sparse
from scipy.sparse.linalg import lsqr

from drverify.programs.program import Program, Vector

_ORDINARY_DECADES = 6
"""Solvers cope with data within this many powers of ten of 1."""


@dataclass(frozen=True)
class Units:
    """A program in other units: x = variables·x̃, and each row and the objective times a factor."""

    variables: list[fmpq]
    rows: list[fmpq]
    objective: fmpq

    def applied_to(self, program: Program) -> Program:
        d, c = self.variables, self.objective
        return replace(
            program,
            hessian=[
                {j: c * d[i] * v * d[j] for j, v in row.items()} for i, row in enumerate(program.hessian)
            ],
            linear=[c * unit * value for unit, value in zip(d, program.linear, strict=True)],
            constant=c * program.constant,
            constraints=[
                replace(
                    row,
                    terms={j: e * value * d[j] for j, value in row.terms.items()},
                    lower=None if row.lower is None else e * row.lower,
                    upper=None if row.upper is None else e * row.upper,
                )
                for e, row in zip(self.rows, program.constraints, strict=True)
            ],
        )

    @property
    def multipliers(self) -> list[fmpq]:
        """y = multipliers·ỹ."""
        return [e / self.objective for e in self.rows]


def better_units(program: Program) -> Units | None:
    """Powers of ten that bring the data near 1, or None if they are near it already.

    As in Curtis and Reid, On the Automatic Scaling of Matrices for Gaussian Elimination, they minimise the
    sum of the squared logarithms of the scaled entries. Limits count a tenth as much as coefficients.
    """
    m, n = program.A.shape
    A, P, costs = program.A.tocoo(), program.P.tocoo(), np.flatnonzero(program.q)
    # The unknowns are the exponents of the variables, the rows and the objective.
    groups = [
        (1.0, A.data, [A.col, n + A.row]),
        (1.0, P.data, [P.row, P.col, np.full(P.nnz, n + m)]),
        (1.0, program.q[costs], [costs, np.full(len(costs), n + m)]),
    ]
    for side in (program.l, program.u):
        finite = np.flatnonzero(np.isfinite(side) & (side != 0))
        groups.append((0.1, side[finite], [n + finite]))
    logs = [np.log10(np.maximum(np.abs(values), 1e-300)) for _, values, _ in groups]
    if np.abs(np.concatenate(logs)).max(initial=0) <= _ORDINARY_DECADES:
        return None
    identity = sparse.eye_array(n + m + 1, format="csr")
    system = sparse.vstack([w * sum(identity[index] for index in unknowns) for w, _, unknowns in groups])
    targets = np.concatenate([-group[0] * log for group, log in zip(groups, logs, strict=True)])
    exponents = np.clip(lsqr(system, targets, iter_lim=500)[0], -100, 100)
    powers = [fmpq(10) ** round(exponent) for exponent in exponents.tolist()]
    return Units(powers[:n], powers[n:-1], powers[-1])


def equilibrate(symmetric: sparse.csr_array) -> Vector:
    """Ruiz's scaling, which brings the largest entry of each row near 1.

    `methods.diagonal_metric.equilibrate` is another thing: the metric of a paper, exact and dense, which
    evens the rows' Euclidean lengths and needs a semidefinite matrix. This takes large indefinite ones.
    """
    entries = abs(symmetric).tocoo()
    units = np.ones(symmetric.shape[0])
    for _ in range(8):
        peaks = np.zeros_like(units)
        np.maximum.at(peaks, entries.row, entries.data * units[entries.row] * units[entries.col])
        units /= np.sqrt(np.where(peaks > 0, peaks, 1))
    return units
