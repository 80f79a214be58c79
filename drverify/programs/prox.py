"""ADMM's x-step, factorised once: from w to Ĉx, where x minimises f(x) + ½‖Ĉx − w‖² and Ĉ is C scaled.

The map is affine, Gw + c, and G is symmetric with eigenvalues in [0, 1].
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from drverify.errors import Unsupported
from drverify.programs.program import Vector, largest
from drverify.programs.scaling import equilibrate
from drverify.programs.splitting import Splitting

LARGEST_DENSE = 600
"""The most rows of C for which G is formed."""
_LARGEST_PIVOTED = 1500
"""Beyond this size, pivoting for stability could fill the factors."""
_MOST_PASSES = 6


class Prox:
    def __init__(self, splitting: Splitting, scaling: Vector) -> None:
        self.size = splitting.size
        n, equalities = len(splitting.q), len(splitting.b)
        C = sparse.csr_array(sparse.diags_array(scaling) @ splitting.C)
        # Bounds go on the diagonal. Longer rows get a multiplier each, because CᵀC could be dense.
        long = np.diff(C.indptr) > 1
        short = sparse.diags_array((~long).astype(float)) @ C
        chosen = sparse.eye_array(self.size, format="csr")[long]
        system = sparse.block_array(
            [
                [splitting.P + short.T @ short, splitting.B.T, C[long].T],
                [splitting.B, None, None],
                [C[long], None, -chosen @ chosen.T],
            ],
            format="csr",
        )
        self._units = equilibrate(system)
        units = sparse.diags_array(self._units)
        self._system = sparse.csr_array(units @ system @ units)
        spread = sparse.vstack([short.T, sparse.csr_array((equalities, self.size)), chosen])
        self._input = sparse.csr_array(units @ spread)
        self._output = sparse.csr_array(C @ sparse.eye_array(n, len(self._units)) @ units)
        self._constant = self._units * np.concatenate([-splitting.q, splitting.b, np.zeros(long.sum())])
        self._factorise(np.repeat([1.0, -1.0, 0.0], [n, equalities, long.sum()]))
        self._last = self._solve(self._constant)
        if largest(self._system @ self._last - self._constant) > 1e-6 * largest(self._constant):
            raise Unsupported("the x-step has no solution")
        self._offset = self._output @ self._last

        # Both in about nanoseconds. They are counts, so that no choice depends on the machine.
        sparse_cost = self._passes * (25_000 + 50 * len(self._units) + 2 * self._factors.nnz)
        dense_cost = 2_000 + self.size**2 // 5 if self.size <= LARGEST_DENSE else sparse_cost
        self._dense = dense_cost < sparse_cost
        self.step_cost = 6_000 + 30 * self.size + min(sparse_cost, dense_cost)
        self.setup_cost = 7_000_000 + 20 * sparse_cost + int(self._factors.nnz**1.5 / 16)
        self.setup_cost += self._dense * self.size * sparse_cost

    def __call__(self, w: Vector) -> Vector:
        if self._dense:
            return self.matrix.dot(w) + self._offset  # type: ignore[no-any-return]
        # Correcting the last solution leaves an error in proportion to the change in w, which tends to zero.
        right = self._input @ w + self._constant
        for _ in range(self._passes):
            self._last = self._last + self._factors.solve(right - self._system @ self._last)
        return self._output @ self._last  # type: ignore[no-any-return]

    def linear(self, w: Vector) -> Vector:
        """Gw."""
        return self._output @ self._solve(self._input @ w)  # type: ignore[no-any-return]

    @cached_property
    def matrix(self) -> Vector:
        """G."""
        G = self.linear(np.eye(self.size))
        return (G + G.T) / 2

    def minimiser(self, w: Vector) -> Vector:
        """x, followed by the multipliers of the equalities."""
        return self._units * self._solve(self._input @ w + self._constant)

    def _factorise(self, signs: Vector) -> None:
        """Dependent equalities make the system singular, so factorise a nearby one, and refine solves."""
        recipes = [(1e-13, "COLAMD", 0.5)] * (len(signs) <= _LARGEST_PIVOTED)
        recipes += [(shift, "MMD_AT_PLUS_A", 0.0) for shift in (1e-9, 1e-7, 1e-11)]
        probe = self._system @ np.random.default_rng(0).standard_normal(len(signs))
        for shift, ordering, threshold in recipes:
            nearby = sparse.csc_array(self._system + sparse.diags_array(shift * signs))
            try:
                self._factors = splu(nearby, ordering, threshold, options={"SymmetricMode": not threshold})
            except RuntimeError:
                continue
            remainder = probe
            for self._passes in range(1, _MOST_PASSES + 1):
                remainder = remainder - self._system @ self._factors.solve(remainder)
                if largest(remainder) <= 1e-6 * largest(probe):
                    return
        raise Unsupported("the x-step's linear system is too ill-conditioned to solve in floats")

    def _solve(self, right: Vector) -> Vector:
        solution, remainder = np.zeros_like(right), right
        for _ in range(_MOST_PASSES):
            solution += self._factors.solve(remainder)
            before, remainder = largest(remainder), right - self._system @ solution
            if not 1e-14 * largest(right) < largest(remainder) < before / 2:
                break
        return solution
