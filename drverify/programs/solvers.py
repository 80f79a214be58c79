"""Floating-point solutions, which serve as guesses at the active set: simplex for LPs, interior point for QPs."""

from dataclasses import dataclass
from typing import Any, Literal

import clarabel
import highspy
import numpy as np
from scipy import sparse

from drverify.programs.highs import silent_highs
from drverify.programs.program import Mask, Program, Vector

Status = Literal["optimal", "infeasible", "unbounded", "unknown"]


@dataclass(frozen=True)
class Guess:
    """If optimal, Px + q + Aᵀy ≈ 0, with y ≤ 0 at a lower limit and y ≥ 0 at an upper one."""

    status: Status
    x: Vector
    y: Vector
    at_lower: Mask
    at_upper: Mask
    basis: Any = None
    """The simplex method's, from which it can go on."""

    @property
    def pinned(self) -> list[int]:
        """The variables outside the basis, which the active constraints do not determine."""
        statuses = self.basis.col_status if self.basis else []
        return [j for j, status in enumerate(statuses) if status != highspy.HighsBasisStatus.kBasic]


def guess(program: Program, *, insist: bool = False) -> Guess:
    """`insist` is for a program known to have an optimum, so that signs of the opposite are ignored."""
    if program.is_linear:
        return _simplex(program.q, program.A, program.l, program.u, None)
    return _interior_point(program.P, program.q, program.A, program.l, program.u, insist)


def guess_again(program: Program, q: Vector, l: Vector, u: Vector, last: Guess) -> Guess:
    """Solve the program with another linear term and other limits."""
    if program.is_linear:
        return _simplex(q, program.A, l, u, last.basis)
    return _interior_point(program.P, q, program.A, l, u, insist=False)


def _simplex(q: Vector, A: sparse.csr_array, l: Vector, u: Vector, start: Any) -> Guess:
    m, n = A.shape
    for presolve in ("on", "off"):
        highs = silent_highs()
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("presolve", presolve)
        highs.setOptionValue("simplex_iteration_limit", 10_000 + 20 * (m + n))
        highs.addVars(n, np.full(n, -np.inf), np.full(n, np.inf))
        highs.changeColsCost(n, np.arange(n), q)
        highs.addRows(m, l, u, A.nnz, A.indptr[:-1], A.indices, A.data)
        if start:
            highs.setBasis(start)
        highs.run()
        outcome = highs.getModelStatus()
        if outcome == highspy.HighsModelStatus.kOptimal:
            solution, basis = highs.getSolution(), highs.getBasis()
            sides = np.array([int(side) for side in basis.row_status])
            at_lower = (sides == int(highspy.HighsBasisStatus.kLower)) & np.isfinite(l)
            at_upper = (sides == int(highspy.HighsBasisStatus.kUpper)) & np.isfinite(u)
            x, y = np.array(solution.col_value), -np.array(solution.row_dual)
            return Guess("optimal", x, y, at_lower, at_upper, basis)
    names: dict[object, Status] = {
        highspy.HighsModelStatus.kInfeasible: "infeasible",
        highspy.HighsModelStatus.kUnbounded: "unbounded",
    }
    return _without_solution(names.get(outcome, "unknown"), m, n)


def _interior_point(
    P: sparse.csr_array, q: Vector, A: sparse.csr_array, l: Vector, u: Vector, insist: bool
) -> Guess:
    m, n = A.shape
    equal = l == u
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
    data = sparse.csc_matrix(sparse.triu(P)), q, sparse.csc_matrix(signed @ A), sides
    solution = clarabel.DefaultSolver(*data, cones, settings).solve()
    names: dict[str, Status] = {
        "Solved": "optimal",
        "PrimalInfeasible": "infeasible",
        "DualInfeasible": "unbounded",
    }
    status = names.get(str(solution.status).removeprefix("Almost"), "unknown")
    x, y = np.array(solution.x), signed.T @ np.array(solution.z)
    if status in ("infeasible", "unbounded") or not np.isfinite(x).all() or not np.isfinite(y).all():
        return _without_solution(status, m, n)
    shifted = A @ x + y
    return Guess(status, x, y, shifted < l, shifted > u)


def _without_solution(status: Status, m: int, n: int) -> Guess:
    return Guess(status, np.zeros(n), np.zeros(m), np.zeros(m, dtype=bool), np.zeros(m, dtype=bool))
