"""Runs of OSQP, counted at equal accuracy in the problem's own units.

OSQP tests the residuals of the rows that it is given, so scaling a row changes what its tolerance means.
A run counts only once the residuals of the unscaled problem pass the same test.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from drverify.errors import InputError
from drverify.programs.osqp_tuning.family import Family, Member
from drverify.programs.program import Vector, largest

MOST_ITERATIONS = 20_000


@dataclass(frozen=True)
class Recipe:
    row_scale: Vector
    settings: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Count:
    iterations: int
    excess: float
    """The unscaled residuals over their tolerance; infinite if OSQP did not report a solution."""
    x: Vector
    y: Vector
    has_optimum: bool = True

    @property
    def is_solved(self) -> bool:
        return self.excess < math.inf


def load_osqp() -> Any:
    try:
        import osqp
    except ImportError:
        raise InputError("tuning for OSQP needs OSQP itself: pip install 'drverify[osqp]'") from None
    if int(osqp.__version__.partition(".")[0]) < 1:
        raise InputError(f"tuning needs OSQP 1.0 or later, and {osqp.__version__} is installed")
    return osqp


class Solver:
    """OSQP with one recipe. Every run starts from zero, and is tested at every iteration."""

    def __init__(self, family: Family, recipe: Recipe) -> None:
        self.family, self.recipe = family, recipe
        self._P = sparse.csc_matrix(sparse.triu(family.P))
        self._A = sparse.csc_matrix(sparse.diags_array(recipe.row_scale) @ family.A)
        for matrix in (self._P, self._A):
            matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
        self._osqp: Any = None
        self.setups = self.iterations = 0

    def run(
        self, member: Member, tolerance: float, limit: int = MOST_ITERATIONS, tighter: float = 1
    ) -> Count:
        """Until OSQP stops of its own accord."""
        e, settings, osqp = self.recipe.row_scale, self.recipe.settings, load_osqp()
        stop = {"eps_abs": tolerance / tighter, "eps_rel": tolerance / tighter, "max_iter": limit}
        try:
            # OSQP's own scaling depends on q, and an adapted rho would carry over to the next run.
            if self._osqp is None or settings.get("scaling", 1) or settings.get("adaptive_rho", True):
                self._osqp, self.setups = osqp.OSQP(), self.setups + 1
                fixed = {"verbose": False, "check_termination": 1, "warm_starting": False}
                self._osqp.setup(
                    self._P, member.q, self._A, e * member.l, e * member.u, **fixed | stop | settings
                )
            else:
                self._osqp.update(q=member.q, l=e * member.l, u=e * member.u)
                self._osqp.update_settings(**stop)
        except osqp.OSQPException:
            self._osqp = None
            return Count(limit, math.inf, 0 * member.q, 0 * e)
        result = self._osqp.solve(raise_error=False)
        self.iterations += result.info.iter
        if result.info.status != "solved":
            usable = "infeasible" not in result.info.status and np.isfinite(result.x).all()
            return Count(limit, math.inf, np.array(result.x), e * result.y, bool(usable))
        x, y = np.array(result.x), e * result.y
        return Count(result.info.iter, self._residuals(member, x, y) / tolerance, x, y)

    def accurate_run(self, member: Member, tolerance: float) -> Count:
        """With OSQP's tolerance tightened, if need be, until the unscaled problem meets the given one."""
        for halvings in range(12):
            count = self.run(member, tolerance, tighter=2.0**halvings)
            if count.excess <= 1 or not count.is_solved:
                return count
        return Count(MOST_ITERATIONS, math.inf, count.x, count.y)

    def _residuals(self, member: Member, x: Vector, y: Vector) -> float:
        """OSQP's test of the primal residual. Its dual residual and its gap do not depend on the scaling."""
        Ax = self.family.A @ x
        # A row with a multiplier must be at that limit.
        pressed = np.abs(y) > 1e-9 * largest(y)
        limit = np.where(y > 0, member.u, member.l)
        z = np.where(pressed & (np.abs(limit) < 1e19), limit, np.clip(Ax, member.l, member.u))
        return largest(Ax - z) / (1 + max(largest(Ax), largest(z)))
