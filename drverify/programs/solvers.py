"""Floating-point guesses at the active set: by simplex for an LP, and by interior point for a QP."""

from dataclasses import dataclass, field
from typing import Any, Literal

import clarabel
import numpy as np
from highspy import HighsBasisStatus, HighsModelStatus
from scipy import sparse

from drverify.programs.highs import SMALLEST, silent_highs
from drverify.programs.program import Program, Vector

Status = Literal["optimal", "infeasible", "unbounded", "unknown"]

_HIGHS: dict[object, Status] = {
    HighsModelStatus.kInfeasible: "infeasible",
    HighsModelStatus.kUnbounded: "unbounded",
}
_CLARABEL: dict[str, Status] = {
    "Solved": "optimal",
    "PrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
}


@dataclass(frozen=True)
class Guess:
    """If optimal, Px + q + Aᵀy ≈ 0, with y ≤ 0 at a lower limit and y ≥ 0 at an upper one."""

    status: Status
    x: Vector
    y: Vector
    active: dict[int, int] = field(default_factory=dict)
    """The rows at their lower (-1) or upper (1) limit."""
    basis: Any = None

    @property
    def pinned(self) -> list[int]:
        """The variables outside the simplex basis, which the active rows do not determine."""
        return [j for j, status in enumerate(self.basis.col_status) if status != HighsBasisStatus.kBasic]


def guess(program: Program, *, insist: bool = False) -> Guess:
    """`insist` is for a program known to have an optimum, so that signs of the opposite are ignored."""
    if program.is_linear:
        return simplex(program.q, program.A, program.l, program.u)
    return _interior_point(program, insist)


def simplex(q: Vector, A: sparse.csr_array, l: Vector, u: Vector, start: Guess | None = None) -> Guess:
    m, n = A.shape
    # Presolve may leave open whether the LP is infeasible or unbounded, and can be wrong about either.
    for presolve in ("on", "off"):
        highs = silent_highs()
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("presolve", presolve)
        highs.setOptionValue("simplex_iteration_limit", 10_000 + 20 * (m + n))
        highs.addVars(n, np.full(n, -np.inf), np.full(n, np.inf))
        highs.changeColsCost(n, np.arange(n), q)
        highs.addRows(m, l, u, A.nnz, A.indptr[:-1], A.indices, A.data)
        if start:
            highs.setBasis(start.basis)
        highs.run()
        if highs.getModelStatus() == HighsModelStatus.kOptimal:
            solution, basis = highs.getSolution(), highs.getBasis()
            active = {}
            for i, status in enumerate(basis.row_status):
                if status == HighsBasisStatus.kLower and np.isfinite(l[i]):
                    active[i] = -1
                elif status == HighsBasisStatus.kUpper and np.isfinite(u[i]):
                    active[i] = 1
            return Guess("optimal", np.array(solution.col_value), -np.array(solution.row_dual), active, basis)
    # Without the coefficients that it dropped, HiGHS has judged another problem.
    whole = not (np.abs(A.data) <= SMALLEST).any()
    return Guess(
        _HIGHS.get(highs.getModelStatus(), "unknown") if whole else "unknown", np.zeros(n), np.zeros(m)
    )


def _interior_point(program: Program, insist: bool) -> Guess:
    A, l, u = program.A, program.l, program.u
    m, n = A.shape
    equal = np.array([row.is_fixed for row in program.constraints], dtype=bool)
    below, above = np.isfinite(l) & ~equal, np.isfinite(u) & ~equal
    identity = sparse.eye_array(m, format="csr")
    signed = sparse.vstack([identity[equal], identity[above], -identity[below]], format="csr")
    sides = np.concatenate([u[equal], u[above], -l[below]])
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = 1e-7
    if insist:
        settings.tol_infeas_rel = settings.reduced_tol_infeas_rel = 0
    data = sparse.csc_matrix(sparse.triu(program.P)), program.q, sparse.csc_matrix(signed @ A), sides
    solution = clarabel.DefaultSolver(*data, cones, settings).solve()
    status = _CLARABEL.get(str(solution.status).removeprefix("Almost"), "unknown")
    x, y = np.array(solution.x), signed.T @ np.array(solution.z)
    if status in ("infeasible", "unbounded") or not (np.abs(np.append(x, y)) < 1e100).all():
        return Guess(status, np.zeros(n), np.zeros(m))
    shifted = A @ x + y
    active = {
        int(i): -1 if shifted[i] < l[i] else 1 for i in np.flatnonzero((shifted < l) | (shifted > u) | equal)
    }
    return Guess(status, x, y, active)
