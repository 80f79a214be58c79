"""A prox against the user's own function: its answer lies in the domain, and no other point does better."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from drverify.audit.accuracy import Accuracy, is_rough, size_of
from drverify.audit.findings import Fault, Floats, written
from drverify.audit.inputs import Sampler
from drverify.audit.options import shown
from drverify.audit.properties import Property, Reading, Trial
from drverify.audit.rigour import Convert, as_is, norm
from drverify.audit.subject import Subject, described, real_array
from drverify.errors import InputError

EDGE = 2e-4
"""How far, relative to the point, the tolerance in a test of membership may move the edge of the domain."""
_MOST_AXES = 24


class Value:
    """The user's function. True means 0; False, NaN and an exception mean outside the domain."""

    def __init__(self, function: Callable[..., Any], prox: Subject, sampler: Sampler) -> None:
        self.function, self.space = function, prox.space
        self.members: deque[Floats] = deque(maxlen=40)
        """Some points where it is finite."""
        self.only_zero, self.is_boolean = True, False
        self._answered, self._error = False, ""
        inputs = [*sampler.plain_points(), *(sampler.point(1.0) for _ in range(150))]
        for x in inputs:
            self.remember(x)
        self._inputs = inputs
        rough = is_rough(lambda x, _: np.array([self(x)]), ((x, 1.0) for x in self.members), sampler)
        self.rounding = 2.0**-18 if rough else 2.0**-44

    def __call__(self, x: Floats) -> float:
        try:
            result = self.function(self.space.argument(x))
        except Exception as error:
            self._error = described(error)
            return math.inf
        self._answered = True
        if isinstance(result, bool | np.bool_):
            self.is_boolean = True
            return 0.0 if result else math.inf
        if not isinstance(result, float):
            if (array := real_array(result, 1)) is None:
                raise InputError(f"value must return one number, and returned {shown(result)}")
            result = array[0]
        if not math.isfinite(result):
            return math.inf
        self.only_zero &= bool(result == 0)
        return float(result)

    @property
    def is_indicator(self) -> bool:
        return self.only_zero and bool(self.members)

    def remember(self, x: Floats) -> float:
        if (value := self(x)) < math.inf:
            self.members.append(x)
        return value

    def require_answers(self) -> None:
        if not self._answered:
            raise InputError(f"value raised an exception at every point, such as {self._error}")

    def noise(self, size: float, *values: float) -> float:
        """The error of a value, with the cancellation inside a quadratic."""
        return 0.0 if self.only_zero else self.rounding * (size * size + sum(map(abs, values)))

    def is_convex(self) -> bool:
        """False only if some midpoint lies clearly above a chord."""
        for x, y in zip(self._inputs, self._inputs[1:] + self._inputs[:1], strict=True):
            for other in (y, 0 * y):
                a, middle, b = self(x), self(self.space.nearest((x + other) / 2)), self(other)
                if (a + b) / 2 + 1e-4 * (size_of(1, x, y) ** 2 + abs(a) + abs(b)) < middle < math.inf:
                    return False
        return True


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

    def __init__(self, prox: Subject, accuracy: Accuracy, value: Value, sampler: Sampler) -> None:
        super().__init__(prox, accuracy)
        self.value, self.sampler = value, sampler

    def read(self, trial: Trial) -> Reading | None:
        (x,), step = trial.points, trial.step
        answer = self.prox(x, step)
        p = self.space.nearest(answer)
        error = self.accuracy.generous(step, size_of(step, x, p)) + norm(p - answer)
        at_p = self.value.remember(p)
        if at_p == math.inf:
            # Rounding may have put the answer just outside a set, on which the value is known to be 0.
            if not self.value.is_indicator or norm(self.prox(x, 64 * step) - answer) > error:
                return None
            at_p = 0.0

        def gain(z: Floats, at_z: float, number: Convert = as_is) -> Any:
            change = (number(p) - number(z)) @ (number(p) + number(z) - number(x) * 2)
            return number(at_p) - number(at_z) + change / (number(step) * 2)

        z, at_z = max(self._rivals(x, p, error, gain), key=lambda rival: gain(*rival), default=(p, at_p))
        allowed = self.value.noise(size_of(1, p, z), at_p, at_z) + error * error / step
        if gain(z, at_z) > allowed:
            allowed = 4 * allowed + 2 * self._nearby_gain(x, p, at_p, z, at_z, step, error, gain)

        def fault() -> Fault:
            cost = f"np.sum((z - x.ravel()) ** 2) / {2 * step!r}"
            if not self.value.is_boolean:
                cost = f"value(z.reshape(x.shape)) + {cost}"
            return self.fault(
                trial,
                f"The point z = {written(z)} beats the answer: "
                f"value(z) + ‖z - x‖²/(2 step) is lower there by {gain(z, at_z):.3g}.",
                answer,
                f"a point at least as good as {written(z)}",
                f"cost = lambda z: {cost}",
                f"assert cost(p) <= cost(np.array({written(z)})) + {allowed:.3g}",
            )

        return Reading(lambda number: gain(z, at_z, number), allowed, fault)

    def _rivals(
        self, x: Floats, p: Floats, error: float, gain: Callable[..., Any]
    ) -> Iterator[tuple[Floats, float]]:
        members = self.value.members
        far = [x, 0 * x, *(self.sampler.choice(members) for _ in range(3 if members else 0))]
        yield from ((z, at_z) for z in far if (at_z := self.value(z)) < math.inf)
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
                f"z = (p + {written(inner - p)}).reshape(x.shape)",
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
