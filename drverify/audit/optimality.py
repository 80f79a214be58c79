"""A prox against the user's own function: its answer lies in the domain, and no other point does better."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from drverify.audit.accuracy import Accuracy, size_of
from drverify.audit.findings import Fault, Floats
from drverify.audit.inputs import Sampler
from drverify.audit.properties import Property, Reading, Trial
from drverify.audit.rigour import Convert, as_is, norm
from drverify.audit.subject import Broken, Subject
from drverify.audit.value import Value

EDGE = 2e-4
"""How far, relative to the point, the tolerance in a test of membership may move the edge of the domain."""
_MOST_AXES = 24


def _edge(error: float, p: Floats) -> float:
    return max(error, EDGE * size_of(1, p))


def _neighbours(p: Floats, radius: float, prox: Subject) -> Iterator[Floats]:
    """Points whose convex hull holds the ball about `p`."""
    reach = radius * math.sqrt(p.size) * (2 if prox.space.symmetric else 1)
    for index in range(p.size):
        for shift in (reach, -reach):
            moved = p.copy()
            moved[index] += shift
            yield prox.space.nearest(moved)


class Optimal(Property):
    """The answer minimises value(z) + ‖z - x‖²/(2 step)."""

    name = "optimality"

    def __init__(
        self, prox: Subject, accuracy: Accuracy, value: Value, sampler: Sampler, convex: bool
    ) -> None:
        super().__init__(prox, accuracy)
        self.value, self.sampler, self.convex = value, sampler, convex
        self._answers, self._outside = 0, list[Floats]()

    def untested(self, passed: int) -> str | None:
        self.value.require_answers()
        if not passed:
            return "`value` was infinite at every answer"
        if not self.convex and 3 * len(self._outside) > 2 * self._answers:
            return "`value` was infinite at most answers, and that need not be rounding"
        return None

    def remark(self) -> str | None:
        if not self._outside:
            return None
        x = min(self._outside, key=lambda x: abs(math.log(norm(x) or 1e-300)))
        return (
            f"value(prox(x)) is infinite for {len(self._outside):,} of {self._answers:,} inputs, such as "
            f"x = {self.space.written(x)}. Rounding can put an answer just outside a set, so this is no "
            "fault, but a solver that evaluates `value` there gets inf."
        )

    def read(self, trial: Trial) -> Reading | None:
        (x,), step = trial.points, trial.step
        answer = self.prox(x, step)
        p = self.space.nearest(answer)
        error = self.accuracy.generous(step, self.accuracy.size(step, x, p)) + norm(p - answer)
        at_p = self.value.remember(p)
        self._answers += 1
        if at_p == math.inf:
            self._outside.append(x)
            # Rounding may have put the answer just outside a set, on which the value is known to be 0.
            if not self.value.is_indicator or norm(self.prox(x, 64 * step) - answer) > error:
                return None
            at_p = 0.0

        def gain(z: Floats, at_z: float, number: Convert = as_is) -> Any:
            change = (number(p) - number(z)) @ (number(p) + number(z) - number(x) * 2)
            return number(at_p) - number(at_z) + change / (number(step) * 2)

        z, at_z = max(
            self._rivals(x, p, step, error, gain), key=lambda rival: gain(*rival), default=(p, at_p)
        )
        allowed = self.value.noise(size_of(1, p, z), at_p, at_z) + error * error / step
        if gain(z, at_z) > allowed:
            allowed = 4 * allowed + 2 * self._nearby_gain(x, p, at_p, z, at_z, step, error, gain)

        def fault() -> Fault:
            cost = f"np.sum(abs(z - x.ravel()) ** 2) / {2 * step!r}"
            if not self.value.is_boolean:
                cost = f"value(z.reshape(x.shape)) + {cost}"
            return self.fault(
                trial,
                f"The point z = {self.space.written(z)} beats the answer: "
                f"value(z) + ‖z - x‖²/(2 step) is lower there by {gain(z, at_z):.3g}.",
                answer,
                f"a point at least as good as {self.space.written(z)}",
                f"cost = lambda z: {cost}",
                f"assert cost(p) <= cost(np.array({self.space.written(z)})) + {allowed:.3g}",
            )

        return Reading(lambda number: gain(z, at_z, number), allowed, fault)

    def _rivals(
        self, x: Floats, p: Floats, step: float, error: float, gain: Callable[..., Any]
    ) -> Iterator[tuple[Floats, float]]:
        members = self.value.members
        far = [x, 0 * x, *(self.sampler.choice(members) for _ in range(3 if members else 0))]
        elsewhere = [] if self.convex else self._other_branches(x, p, step)
        yield from ((z, at_z) for z in (*far, *elsewhere) if (at_z := self.value(z)) < math.inf)
        axes = np.zeros((min(p.size, _MOST_AXES), p.size))
        axes[range(len(axes)), self.sampler.random.permutation(p.size)[: len(axes)]] = 1
        for direction in (*(z - p for z in far), p, p - x, *axes, *-axes):
            if not (length := norm(direction)):
                continue
            # The cost is convex, so a ray that starts uphill is left at once.
            distance, best = 8 * error, 0.0
            for _ in range(40):
                z = self.space.nearest(p + direction * (distance / length))
                if (at_z := self.value(z)) == math.inf or (gained := gain(z, at_z)) <= best:
                    break
                yield z, at_z
                distance, best = 2 * distance, gained

    def _other_branches(self, x: Floats, p: Floats, step: float) -> list[Floats]:
        """Without convexity a better point may lie far off, as on another support or at another rank.

        The code's own answers to distorted inputs lie on such branches. So may x on their supports.
        """
        random, found = self.sampler.random, []
        for y in (
            x - p,
            x - p / 2,
            *(x * np.exp(random.normal(size=x.size) * spread) for spread in (0.2, 1)),
        ):
            with suppress(Broken):
                z = self.prox(self.space.nearest(y), step)
                found += [z, x * (z != 0), p * (z != 0)]
        return [self.space.nearest(z) for z in (*found, x * (p != 0))]

    def _nearby_gain(
        self,
        x: Floats,
        p: Floats,
        at_p: float,
        z: Floats,
        at_z: float,
        step: float,
        error: float,
        gain: Callable[..., Any],
    ) -> float:
        """How much better than `p` the true prox can be, if it lies within `error` of it."""
        edge = _edge(error, p)
        if all(self.value(y) < math.inf for y in _neighbours(p, edge, self.prox)):
            # A convex cost falls on one side of p by no more than it rises on the other.
            return float(max(abs(gain(y, self.value(y))) for y in _neighbours(p, error, self.prox)))
        nearby = [y for radius in edge * 0.03 ** np.arange(5) for y in _neighbours(p, radius, self.prox)]
        slopes = [
            abs(at_y - at_p) / norm(y - p)
            for y, at_y in [(z, at_z), *((y, self.value(y)) for y in nearby)]
            if at_y < math.inf and norm(y - p)
        ]
        steepest = max(slopes, default=0.0) * math.sqrt(p.size)
        return float(edge * (steepest + (norm(x - p) + edge / 2) / step) / 2)


class InDomain(Property):
    """The value may be infinite at the answer, by rounding, but not much farther in.

    If the domain holds the ball of radius r about c, and comes within δ of p, it holds p + (c - p) δ/(δ + r).
    A flat domain is treated likewise within the affine hull of its known points.
    """

    name = "membership"

    def __init__(self, prox: Subject, accuracy: Accuracy, value: Value) -> None:
        super().__init__(prox, accuracy)
        self.value = value
        self._core: tuple[Floats, Floats, float] | None = None
        self._misses = 0

    def read(self, trial: Trial) -> Reading | None:
        (x,), step = trial.points, trial.step
        answer = self.prox(x, step)
        p = inner = self.space.nearest(answer)
        error = self.accuracy.generous(step, size_of(step, x, p)) + norm(p - answer)
        outside = self.value(p) == math.inf
        if outside:
            if self._misses % 32 == 0:
                self._core = self._find_core() or self._core
            self._misses += 1
            if self._core is None:
                return None
            centre, basis, radius = self._core
            if len(basis) < p.size:
                if norm(p - centre) > 10 * size_of(1, centre):
                    return None
                error = _edge(error, p)
            offset = basis.T @ (basis @ (p - centre))
            if norm(centre + offset - p) > error:
                return None
            inner = self.space.nearest(centre + offset * (radius / (radius + 2 * error)))
            outside = self.value(inner) == math.inf

        def fault() -> Fault:
            test = "value(z)" if self.value.is_boolean else "np.isfinite(value(z))"
            return self.fault(
                trial,
                "The answer is outside the domain of `value`, and by more than rounding: "
                "so is a point farther in.",
                answer,
                "a point of the domain",
                f"z = (p + {self.space.written(inner - p)}).reshape(x.shape)",
                f"assert {test}",
            )

        return Reading(lambda _: int(outside), 0.5, fault)

    def _find_core(self) -> tuple[Floats, Floats, float] | None:
        """A centre, an orthonormal basis and a radius: a ball that lies in the domain."""
        if len(self.value.members) < 2:
            return None
        members = np.array(sorted(self.value.members, key=norm))
        members = members[: max(2, 3 * len(members) // 4)]
        centre = members.mean(axis=0)
        size = size_of(1, centre)
        _, spread, directions = np.linalg.svd(members - centre, full_matrices=False)
        axes, hull = np.eye(centre.size), directions[spread > 0.05 * size]
        # The hull is of use only if it is known to more digits than the test of membership asks for.
        is_flat = 0 < len(hull) == (spread > 1e-14 * size).sum() and self._holds(centre, axes, 1e-11 * size)
        for basis in (axes, hull) if is_flat else (axes,):
            for reach in size * 0.5 ** np.arange(-2, 9):
                if self._holds(centre, basis, reach):
                    return centre, basis, reach / math.sqrt(len(basis))
        return None

    def _holds(self, centre: Floats, basis: Floats, reach: float) -> bool:
        points = (centre + direction * shift for direction in basis for shift in (reach, -reach))
        return all(self.value(self.space.nearest(y)) < math.inf for y in points)
