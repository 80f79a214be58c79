"""What is known of the problem that a run solves, and what is claimed of the run."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from drverify.arithmetic.numbers import FLOAT
from drverify.audit import laws
from drverify.audit.findings import Fault, Floats
from drverify.audit.options import as_count, as_function, as_number, as_point, evaluated
from drverify.audit.rigour import Convert, binary, norm, surely_exceeds
from drverify.catalogue.affine import point
from drverify.catalogue.base import Set
from drverify.catalogue.data import as_positive
from drverify.errors import InputError, Undefined, Unsupported
from drverify.methods.douglas_rachford import Splitting

_MOST_DERIVED = 12
"""The largest dimension in which the fixed points are worked out."""


@dataclass(frozen=True)
class Problem:
    """ADMM on f(x) + g(z), with x = z, is Douglas-Rachford on z + u with g first, and is held as that."""

    splitting: Splitting | None
    admm: bool
    alpha: float
    fix: Set | None
    rate: float | None
    error_bound: float | None
    burn_in: int

    @staticmethod
    def of(
        f: Any,
        g: Any,
        gamma: Any,
        alpha: Any,
        admm: bool,
        fix: Any,
        rate: Any,
        error_bound: Any,
        burn_in: Any,
    ) -> "Problem":
        f, g = as_function(f, "f"), as_function(g, "g")
        if (f is None) != (g is None):
            raise InputError("give both f and g, or neither")
        as_number(gamma, "gamma"), as_number(alpha, "alpha")
        gamma = as_positive(evaluated(gamma, "gamma"), "the step gamma")
        alpha = as_positive(evaluated(alpha, "alpha"), "the relaxation alpha")
        if alpha > 1:
            raise InputError(
                "alpha must be at most 1, beyond which T may expand. T(w) = w + 2 alpha (y - x), so plain "
                "Douglas-Rachford and ADMM have alpha = 1/2."
            )
        splitting = None if f is None else Splitting.of(f, g, gamma, alpha)
        if splitting and admm:
            splitting = _swapped(splitting)
        if (fix := evaluated(fix, "fix")) is not None and not isinstance(fix, Set):
            fix = point(as_point(fix, "fix"))
        claims = as_number(rate, "rate"), as_number(error_bound, "error_bound")
        return Problem(splitting, admm, float(alpha), fix, *claims, as_count(burn_in, "burn_in", 0))

    def in_dimension(self, n: int) -> "Problem":
        """Checked against the iterates' length, and with the fixed points if an error bound needs them."""
        for name, part in (("f and g have", self.splitting), ("fix has", self.fix)):
            if part is not None and part.dimension != n:
                raise InputError(f"{name} dimension {part.dimension}, and each iterate has {n} entries")
        if self.fix is None and self.splitting and self.error_bound is not None and n <= _MOST_DERIVED:
            from drverify.derive.quantities import quantity

            with suppress(Unsupported, Undefined):
                fix = quantity("fix", self.splitting)
                return self if fix.is_empty else replace(self, fix=fix)
        return self

    def requirements(self, orbit: laws.Orbit) -> Iterator[laws.Law]:
        """The most telling first: it is the one reported when two fail at one step."""
        if splitting := self.splitting:
            yield laws.agreement(orbit, splitting, lambda k: _likely_mistake(orbit, splitting, k))
        yield laws.monotone_residual(orbit)
        if self.rate is not None:
            yield laws.linear_rate(orbit, self.rate, self.burn_in)
        if self.error_bound is not None:
            yield laws.error_bound(orbit, self.error_bound, self.fix, self.burn_in)
        yield laws.fejer(orbit, self.fix)

    def wrong_answer(self, orbit: laws.Orbit, answer: Floats, error: float) -> Fault | None:
        """Either prox of the last two steps will do: all lie within a few residuals of the shadow."""
        assert self.splitting is not None
        splitting, last = self.splitting, len(orbit) - 1

        def miss(number: Convert) -> Any:
            distances = []
            for w in orbit.points[-2:]:
                step = next(splitting.iterates(number(w)))
                spread = norm(step.partner - step.shadow) / 2
                distances.append(norm(number(answer) - (step.shadow + step.partner) / 2) - spread)
            return min(distances)

        allowed = error + 4 * orbit.error(last, max(last - 1, 0))
        if not surely_exceeds(miss, allowed):
            return None
        w = orbit.points[last]
        shadow = FLOAT.array(splitting.f.proximal(binary(w), splitting.gamma))
        prox = f"prox({'g' if self.admm else 'f'}, w)"
        message = f"The answer is not the shadow {prox} of the last iterate."
        if min(norm(answer - v) for v in orbit.points[-2:]) <= allowed:
            message = f"The answer is the governing point w, which solves nothing. Report its shadow {prox}."
        return Fault("reported answer", message, w, got=answer, wanted=shadow, iteration=last + orbit.first)


def _swapped(splitting: Splitting) -> Splitting:
    return replace(splitting, f=splitting.g, g=splitting.f)


def _likely_mistake(orbit: laws.Orbit, splitting: Splitting, k: int) -> str:
    """A usual difference of convention that explains step k and those after it, as a sentence."""
    alpha, gamma = splitting.alpha, splitting.gamma
    variants = {
        "f and g in the other order": _swapped(splitting),
        "twice this alpha": replace(splitting, alpha=alpha * 2),
        "half this alpha": replace(splitting, alpha=alpha / 2),
        "the step 1/gamma": replace(splitting, gamma=1 / gamma),
        "the step 1": replace(splitting, gamma=binary(1)),
    }
    steps, w = range(k, min(k + 5, len(orbit))), orbit.points
    for name, variant in variants.items():
        if all(norm(variant.T(w[j - 1]) - w[j]) <= 4 * orbit.error(j - 1, j) for j in steps):
            return f" It matches the iteration with {name}."
    return ""
