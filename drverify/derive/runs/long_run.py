"""`steps`, `limit`, `shadow_limit` and the `rate` of one run."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import Vector, identity, is_rational
from drverify.arithmetic.real import Scalar
from drverify.catalogue.slopes import is_round
from drverify.derive.algebra.brackets import Conjecture, greatest
from drverify.derive.algebra.polyhedra import feasible_set
from drverify.derive.operator import estimates
from drverify.derive.operator.piecewise import Operator, is_numeric
from drverify.derive.runs import fejer_ball
from drverify.derive.runs.curved_run import CurvedRun
from drverify.derive.runs.exact_run import ExactRun
from drverify.derive.runs.periodic_regime import Regime
from drverify.derive.sets import curved, polyhedral
from drverify.derive.sets.intersections import is_nothing, only_point
from drverify.errors import Undecided, Undefined, Unsupported

_SHORT, _LONG = 150, 6000
"""Steps to take before other arguments are tried, and in all."""
_SHORT_CURVED = 30
_MOST_RUNS_KEPT = 8
_MOST_SPELT = 10**30


def stretch_bounds(operator: Operator) -> tuple[Scalar, Scalar]:
    """The least and the most that one step can multiply a distance by: T = (1 - α)I + αN, N nonexpansive."""
    alpha = operator.splitting.alpha
    return max(fmpq(), 1 - alpha * 2), max(fmpq(1), alpha * 2 - 1)


class Run:
    """The run from one start. Exact steps come first, then arguments about `fix`, and last an estimate."""

    def __init__(self, operator: Operator, start: Vector) -> None:
        self.operator, self.start = operator, start
        self.is_averaged = bool(operator.splitting.alpha < 1)
        self.is_numeric = operator.is_numeric and is_numeric(start)
        self.exact = (ExactRun if operator.is_piecewise else CurvedRun)(operator, start)

    @cached_property
    def _parts(self) -> list[Run]:
        if self.operator.affine is not None and self.operator.dimension <= 2:
            return []
        return [Run(block, self.start[where]) for where, block in self.operator.blocks]

    @cached_property
    def _observed(self) -> estimates.Observation:
        """It takes over from an exact run that has jumped, which it could not follow."""
        return estimates.Observation(
            self.operator, self.exact.point if isinstance(self.exact, ExactRun) else self.start
        )

    def _follow(self, budget: int) -> bool:
        with suppress(Undecided):
            return self.exact.follow(budget)
        return False

    def _settles_soon(self) -> bool:
        return self._follow(
            _SHORT if isinstance(self.exact, ExactRun) else _SHORT_CURVED if self.is_numeric else 4
        )

    def _settles(self) -> bool:
        if self._settles_soon() or isinstance(self.exact, ExactRun):
            # An expansive run that has not settled by now is most likely chaotic.
            return self._follow(_LONG if self._is_near else 3 * _SHORT)
        return self.is_numeric and self._observed.has_stopped and self._follow(len(self._observed.steps) + 1)

    @property
    def _why(self) -> str:
        if self.exact.count >= _MOST_SPELT:
            return "the run was followed exactly past a long jump, and its future is not settled"
        if not isinstance(self.exact, ExactRun):
            return (
                f"the problem is curved, and its run had not stopped after {self.exact.count:,} exact steps"
            )
        return f"the run was followed exactly for {self.exact.count:,} steps, and its future is not settled"

    def _never_stops(self) -> bool:
        """Whether that is shown, of a run that has not stopped so far."""
        if curved.has_fixed_point(self.operator) is False:
            return True
        if self.operator.splitting.alpha < fmpq(1, 2):
            return self.exact.count > 0
        return self._is_near and fejer_ball.never_lands(self.operator, self.exact.point)

    @property
    def _guide(self) -> estimates.Observation | None:
        """The observed run, if there are only numbers and the exact run has not passed where it stops."""
        if not self.is_numeric:
            return None
        seen = self._observed
        is_wrong = (
            isinstance(self.exact, CurvedRun) and seen.has_stopped and self.exact.count >= len(seen.steps)
        )
        return None if is_wrong else seen

    def _estimate(self, name: str) -> estimates.Observation:
        if self._guide is None and self.is_numeric:
            raise Unsupported(f"{name} has no closed form here, and the steps become too short to follow")
        return self._observed

    def steps(self) -> Scalar:
        """The least k with wₖ in `fix`. If the run is not settled, the steps that it made are a lower bound.

        Below α = 1/2, T = (1 - α)I + αN is injective, so only a fixed point is mapped to a fixed point.
        """
        if self._parts:
            return greatest(part.steps() for part in self._parts)
        if self.operator.splitting.alpha < fmpq(1, 2):
            return fmpq() if is_zero(self.operator.splitting.T(self.start) - self.start) else INF
        for settles in (self._settles_soon, self._settles):
            if settles():
                return fmpq(self.exact.count) if self.exact.stopped else INF
            if self._never_stops():
                return INF
        return Between(fmpq(self.exact.count), INF, self._why, self._likely_steps())

    def _likely_steps(self) -> Between | None:
        likely = self._guide.stop() if self._guide else None
        return (
            likely + self.exact.count if likely is not None and isinstance(self.exact, ExactRun) else likely
        )

    @property
    def _is_near(self) -> bool:
        """Whether the run stays in the ball about its nearest fixed point, among pieces that are known."""
        return isinstance(self.exact, ExactRun) and bool(self.operator.splitting.alpha <= 1)

    def _sure_limit(self) -> Vector | None:
        """An averaged run converges to a fixed point, and there may be only one that it can reach."""
        if not self.is_averaged or (found := curved.known_sets(self.operator)) is None:
            return None
        if (only := only_point(found.fix)) is not None or not self._is_near or not self.exact.count:
            return only
        return None if is_nothing(found.fix) else fejer_ball.landing_point(self.operator, self.exact.point)

    def limit(self) -> Vector:
        if self._parts:
            return np.concatenate([part.limit() for part in self._parts])
        if not self.is_numeric and (sure := self._sure_limit()) is not None:
            return sure
        for settles in (self._settles_soon, self._settles):
            if settles():
                return self.exact.point if self.exact.regime is None else self._limit_of(self.exact.regime)
            exists = curved.fixed_point_or_doubt(self.operator, "limit") and self.is_averaged
            if (sure := self._sure_limit()) is not None:
                return sure
        return self._estimate("limit").limit(exists)

    def _limit_of(self, regime: Regime) -> Vector:
        if not regime.has_fixed_centre or not (self.is_averaged or regime.decay < 1):
            raise Undefined("the run does not converge, so there is no limit")
        # A point of `fix` is a plainer way to write an irrational centre.
        sure = (
            None
            if is_rational(regime.centre) or not self.is_numeric
            else only_point(polyhedral.optimal(self.operator).fix)
        )
        return regime.centre if sure is None else sure

    def _sure_shadow(self) -> Vector | None:
        """The limit of the shadows of an averaged run, if there is only one point that it can be.

        With a fixed point they converge to a solution. For two sets whose gap is attained they converge to a
        point of f that is nearest to g (Bauschke and Moursi, On the Douglas-Rachford algorithm). A bounded
        set attains it.
        """
        operator, (f, g) = self.operator, (self.operator.splitting.f, self.operator.splitting.g)
        if not self.is_averaged:
            return None
        if operator.is_feasibility and operator.is_piecewise:
            moved = g.program().composed(identity(operator.dimension), polyhedral.gap(operator))
            return only_point(feasible_set(f.program() + moved))
        if (found := curved.known_sets(operator)) is None:
            return None
        if not is_nothing(found.fix):
            return only_point(found.solutions)
        if operator.is_feasibility and (pair := curved.exact_pair(operator)) is not None:
            return pair[0]  # type: ignore[no-any-return]
        return (
            estimates.nearest_pair(operator, exists=True)[0]
            if operator.is_feasibility and (is_round(f) or is_round(g))
            else None
        )

    def shadow_limit(self) -> Vector:
        if self._parts:
            return np.concatenate([part.shadow_limit() for part in self._parts])
        problem = self.operator.splitting
        if not self.is_numeric and (sure := self._sure_shadow()) is not None:
            return sure
        for settles in (self._settles_soon, self._settles):
            if settles():
                return self.exact.shadow if self.exact.regime is None else self._shadow_of(self.exact.regime)
            if (sure := self._sure_shadow()) is not None:
                return sure
            if (sure := self._sure_limit()) is not None:
                return problem.f.proximal(sure, problem.gamma)
        exists = self.is_averaged and bool(curved.has_fixed_point(self.operator))
        return self._estimate("shadow_limit").shadow_limit(exists)

    def _shadow_of(self, regime: Regime) -> Vector:
        if self.is_averaged and regime.has_fixed_centre:
            return regime.cycle.word[0].shadow(self._limit_of(regime))
        phases = zip(regime.cycle.word, regime.cycle.phases, strict=True)
        first, *others = (
            regime.limit_of(piece.shadow.after(phase), self.is_averaged) for piece, phase in phases
        )
        if first is None or any(other is None or not is_zero(other - first) for other in others):
            raise Undefined("the shadow sequence does not converge, so there is no shadow_limit")
        return first

    def quick_rate(self) -> Scalar | None:
        return self.rate() if self._settles_soon() else None

    def rate(self) -> Scalar:
        """limsup dist(wₖ, fix)^(1/k), which needs a fixed point.

        A piecewise affine T has an error bound near `fix`, so in a regime with a fixed centre the distance
        decays as the transient does. In any other regime the steps do not vanish, and the rate is at least 1.
        """
        if self._parts:
            return greatest(part.rate() for part in self._parts)
        if not self._settles_soon():
            curved.fixed_point_or_doubt(self.operator, "rate")
        if not self._settles():
            return self._rate_bracket()
        if (regime := self.exact.regime) is None:
            return fmpq()
        if regime.has_fixed_centre:
            return regime.decay
        curved.require_fixed_point(self.operator, "rate")
        return max(regime.decay, fmpq(1))

    def _rate_bracket(self) -> Scalar:
        """For a run that is not settled, and so may yet land on its limit and have the rate 0.

        A positive lower bound therefore needs a proof that it never does.
        """
        if not curved.has_fixed_point(self.operator):
            return Conjecture(fmpq(), INF, self._why, self._guide.rate if self._guide else None)
        least, high = stretch_bounds(self.operator)
        low = least if self.exact.count else fmpq()
        with suppress(Unsupported):
            if self.is_averaged and self._is_near and (limit := self._sure_limit()) is not None:
                least, high = fejer_ball.rate_bounds(self.operator, limit)
                low = max(low, least) if self._never_stops() else low
        return (
            low if low >= high else Between(low, high, self._why, self._guide.rate if self._guide else None)
        )


def run_of(operator: Operator, start: Vector) -> Run:
    runs: dict[tuple[object, ...], Run] = operator.memo.setdefault(run_of, {})
    key = tuple((x.p, x.q) if type(x) is fmpq else id(x) for x in start)
    if key not in runs:
        if len(runs) >= _MOST_RUNS_KEPT:
            del runs[next(iter(runs))]
        runs[key] = Run(operator, start.copy())
    return runs[key]
