"""What is known of the problem that a run solves, and what is claimed of the run."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drverify.arithmetic.real import Scalar
from drverify.audit import laws
from drverify.audit.findings import Floats
from drverify.audit.iteration import Coupling, Iteration
from drverify.audit.options import as_array, as_count, as_function, as_number, as_point, evaluated
from drverify.audit.rigour import binary, norm
from drverify.catalogue.affine import point
from drverify.catalogue.base import Function, Set
from drverify.catalogue.data import as_positive
from drverify.errors import InputError, Undefined, Unsupported
from drverify.methods.douglas_rachford import Splitting

_MOST_DERIVED = 12
"""The largest dimension in which the fixed points are worked out."""


@dataclass(frozen=True)
class Problem:
    admm: bool
    functions: tuple[Function, Function] | None
    coupling: Coupling | None
    iteration: Iteration | None
    """With the first step size."""
    gammas: list[Scalar] | None
    """One for each step, if a list was given."""
    gamma_is_known: bool
    alpha: float
    fix: Set | None
    rate: float | None
    error_bound: float | None
    burn_in: int

    @staticmethod
    def of(
        admm: bool,
        *,
        f: Any,
        g: Any,
        A: object,
        B: object,
        b: object,
        gamma: object,
        alpha: object,
        fix: object,
        rate: object,
        error_bound: object,
        burn_in: object,
    ) -> "Problem":
        f, g = as_function(f, "f"), as_function(g, "g")
        if (f is None) != (g is None):
            raise InputError("give both f and g, or neither")
        given = as_array(1 if gamma is None else gamma, "gamma")
        if np.ndim(given) > 1 or not np.size(given):
            raise InputError("gamma must be a number, or a list with one for each step")
        gammas = [_positive(entry, "gamma") for entry in (given if np.ndim(given) else [given])]
        if (alpha := _positive(alpha, "alpha")) > 1:
            raise InputError(
                "alpha must be at most 1, beyond which T may expand. T(w) = w + 2 alpha (y - x), so plain "
                "Douglas-Rachford and ADMM have alpha = 1/2."
            )
        coupling = None
        if any(part is not None for part in (A, B, b)):
            if not admm:
                raise InputError("A, B and b belong to ADMM: give a run its duals u, or a step admm=True")
            coupling = Coupling(A, B, b)
        iteration = None
        if f is not None:
            if coupling is None and f.dimension != g.dimension:
                remedy = ". For ADMM on Ax = z, give A" * admm
                raise InputError(f"f has dimension {f.dimension} and g has dimension {g.dimension}{remedy}")
            plain = (g.proximal, f.proximal) if admm else (f.proximal, g.proximal)
            first, second = coupling.proxes(f, g) if coupling else plain
            iteration = Iteration(first, second, gammas[0], alpha)
        if (fix := evaluated(fix, "fix")) is not None and not isinstance(fix, Set):
            fix = point(as_point(fix, "fix"))
        if fix is not None and any(other != gammas[0] for other in gammas):
            raise InputError("the fixed points move when the step changes, so fix needs a constant gamma")
        return Problem(
            admm,
            None if f is None else (f, g),
            coupling,
            iteration,
            gammas if np.ndim(given) else None,
            gamma is not None or f is not None,
            float(alpha),
            fix,
            as_number(rate, "rate"),
            as_number(error_bound, "error_bound"),
            as_count(burn_in, "burn_in", 0),
        )

    @property
    def dimension(self) -> int | None:
        """The length of an iterate, which for ADMM is z."""
        if self.coupling:
            return int(self.coupling.B.shape[1])
        return self.functions[1].dimension if self.functions else None

    @property
    def changes(self) -> list[int]:
        """The rows after which the step size is another than before."""
        gammas = self.gammas or []
        return [k for k in range(1, len(gammas)) if gammas[k] != gammas[k - 1]]

    def dual_length(self, n: int) -> int:
        return len(self.coupling.b) if self.coupling else n

    def image(self, z: Floats) -> Floats:
        """-Bz, of one z or of one in each row."""
        return -z @ self.coupling.B.T if self.coupling else z

    def from_row(self, k: int) -> "Problem":
        """With the step size of the step that follows row k."""
        if self.gammas is None or self.iteration is None:
            return self
        return replace(self, iteration=replace(self.iteration, gamma=self.gammas[k]))

    def in_dimension(self, n: int) -> "Problem":
        """Checked against the iterates' length, and with the fixed points if an error bound needs them."""
        if self.dimension not in (None, n):
            holder = "z in Ax + Bz = b has" if self.coupling else "f and g have"
            raise InputError(f"{holder} dimension {self.dimension}, and each iterate has {n} entries")
        if self.fix is not None and self.fix.dimension != self.dual_length(n):
            raise InputError(
                f"fix has dimension {self.fix.dimension}, and w has {self.dual_length(n)} entries"
            )
        wanted = self.fix is None and self.error_bound is not None and n <= _MOST_DERIVED
        if wanted and self.functions and self.iteration and not (self.coupling or self.changes):
            from drverify.derive.quantities import quantity

            first, second = self.functions[::-1] if self.admm else self.functions
            with suppress(Unsupported, Undefined):
                fix = quantity("fix", Splitting.of(first, second, self.iteration.gamma, self.iteration.alpha))
                return self if fix.is_empty else replace(self, fix=fix)
        return self

    def requirements(self, orbit: laws.Orbit) -> Iterator[laws.Law]:
        """The most telling first: it is the one reported when two fail at one step."""
        if iteration := self.iteration:
            yield laws.agreement(orbit, iteration, lambda k: _likely_mistake(orbit, iteration, k))
        yield laws.monotone_residual(orbit)
        if self.rate is not None:
            yield laws.linear_rate(orbit, self.rate, self.burn_in)
        if self.error_bound is not None:
            yield laws.error_bound(orbit, self.error_bound, self.fix, self.burn_in)
        yield laws.fejer(orbit, self.fix)


def _positive(value: object, name: str) -> Scalar:
    as_number(value, name)
    return as_positive(evaluated(value, name), f"the {'step' if name == 'gamma' else 'relaxation'} {name}")


def _likely_mistake(orbit: laws.Orbit, iteration: Iteration, k: int) -> str:
    """A usual difference of convention that explains step k and those after it, as a sentence."""
    alpha, gamma = iteration.alpha, iteration.gamma
    variants = {
        "f and g in the other order": replace(iteration, first=iteration.second, second=iteration.first),
        "twice this alpha": replace(iteration, alpha=alpha * 2),
        "half this alpha": replace(iteration, alpha=alpha / 2),
        "the step 1/gamma": replace(iteration, gamma=1 / gamma),
        "the step 1": replace(iteration, gamma=binary(1)),
    }
    steps, w = range(k, min(k + 5, len(orbit))), orbit.points
    if (move := iteration.T(w[k - 1]) - w[k - 1]).any():
        fitted = float(alpha) * float((w[k] - w[k - 1]) @ move / (move @ move))
        # In one dimension any wrong step is a multiple of the right one, so more steps must agree.
        if 0 < fitted <= 1 and (len(steps) > 2 or np.count_nonzero(move) > 1):
            variants[f"alpha = {fitted:.6g}"] = replace(iteration, alpha=binary(fitted))
    for name, variant in variants.items():
        if all(norm(variant.T(w[j - 1]) - w[j]) <= 4 * orbit.error(j - 1, j) for j in steps):
            return f" It matches the iteration with {name}."
    return ""
