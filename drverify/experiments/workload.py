"""Quadratic programs that differ only in their vectors, and how many iterations ADMM needs on them.

This is an experiment, in floats. The programs are the columns of one matrix, and ADMM runs on all at once.
"""

import math
from dataclasses import dataclass

import numpy as np

from drverify.arithmetic.numbers import FLOAT, Matrix, Vector
from drverify.catalogue.data import as_positive, as_vector
from drverify.errors import Undefined, Unsupported
from drverify.methods.admm import Admm
from drverify.methods.douglas_rachford import HALF
from drverify.methods.subproblem import as_metric, is_diagonal

TOLERANCE = 1e-3
LIMIT = 2000


@dataclass(frozen=True)
class Template:
    """Minimise ½zᵀHz + q·z subject to Bz = b and lower ≤ Cz ≤ upper, with q and b left open."""

    H: Matrix
    B: Matrix
    C: Matrix
    lower: Vector
    upper: Vector

    def solve(self, q: Vector, b: Vector) -> Vector:
        """By an interior-point method, so that ADMM is measured against something other than itself."""
        import clarabel
        from scipy import sparse

        rows, bounds = np.vstack([self.C, -self.C]), np.concatenate([self.upper, -self.lower])
        finite = np.isfinite(bounds)
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        solution = clarabel.DefaultSolver(
            sparse.csc_matrix(np.triu(self.H)),
            q,
            sparse.csc_matrix(np.vstack([self.B, rows[finite]])),
            np.concatenate([b, bounds[finite]]),
            [clarabel.ZeroConeT(len(b)), clarabel.NonnegativeConeT(int(finite.sum()))],
            settings,
        ).solve()
        if str(solution.status) not in ("Solved", "AlmostSolved"):
            raise Unsupported(f"a quadratic program was not solved: {solution.status}")
        return np.array(solution.x)


@dataclass(frozen=True)
class Workload:
    """A template, and for each program a column of q, of b and of the solutions."""

    template: Template
    q: Matrix
    b: Matrix
    solutions: Matrix


def admm_iterations(
    programs: Workload,
    gammas: object,
    alpha: object = HALF,
    metric: object = None,
    tolerance: object = TOLERANCE,
    limit: int = LIMIT,
) -> Vector:
    """For each penalty, the mean number of steps from z = 0, u = 0 until ‖z - z*‖ ≤ `tolerance` max(‖z*‖, 1).

    The cost and the equations are f, the box is g, and Cz = y joins them. A mean past `limit` is inf.
    """
    weights = as_metric(metric, len(programs.template.C))
    if not is_diagonal(weights):
        raise Undefined("the metric must be diagonal, so that the step in the box is a clipping")
    penalties = [float(as_positive(gamma, "the penalty gamma")) for gamma in as_vector(gammas, "gammas")]
    relaxation, diagonal = float(as_positive(alpha, "the relaxation alpha")), FLOAT.array(weights.diagonal())
    lengths = np.maximum(np.linalg.norm(programs.solutions, axis=0), 1)
    radii = float(as_positive(tolerance, "the tolerance")) * lengths
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array([_mean(programs, gamma * diagonal, relaxation, radii, limit) for gamma in penalties])


def _mean(workload: Workload, weights: Vector, alpha: float, radii: Vector, limit: int) -> float:
    from scipy import sparse

    template, W = workload.template, weights[:, None]
    pull, C = template.C.T * weights, sparse.csr_array(template.C)
    gain, offsets = _equality_constrained(template.H + pull @ template.C, template.B, pull, workload)

    def method(columns: Vector) -> Admm:
        offset, lower, upper = offsets[:, columns], template.lower[:, None], template.upper[:, None]
        return Admm(
            x_step=lambda w: gain @ w + offset,
            y_step=lambda w: np.clip(-w, lower, upper),
            A=C.__matmul__,
            B=np.negative,
            b=np.zeros_like(W),
            W=W.__mul__,
            W_inverse=(1 / W).__mul__,
            alpha=alpha,
        )

    count, total = len(radii), 0
    columns, x, u = np.arange(count), np.zeros_like(workload.solutions), np.zeros((len(W), count))
    while len(columns):
        # Once half of the programs have arrived, the run goes on without them.
        waiting, targets = np.ones(len(columns), dtype=bool), workload.solutions[:, columns]
        for step in method(columns).iterates(x, u):
            waiting &= ~(np.linalg.norm(step.x - targets, axis=0) <= radii[columns])
            if 2 * waiting.sum() <= len(columns):
                break
            if (total := total + int(waiting.sum())) > limit * count:
                return math.inf
        columns, x, u = columns[waiting], step.x[:, waiting], step.multiplier[:, waiting]
    return total / count


def _equality_constrained(G: Matrix, B: Matrix, pull: Matrix, workload: Workload) -> tuple[Matrix, Matrix]:
    """The minimiser of ½zᵀGz + (q - pull w)·z with Bz = b is gain w + offset; one offset a program."""
    n, m = pull.shape
    right = np.block([[pull, -workload.q], [np.zeros((len(B), m)), workload.b]])
    try:
        solved = np.linalg.solve(np.block([[G, B.T], [B, np.zeros((len(B), len(B)))]]), right)
    except np.linalg.LinAlgError:
        raise Unsupported("the step in z has no unique minimiser") from None
    return np.ascontiguousarray(solved[:n, :m]), solved[:n, m:]
