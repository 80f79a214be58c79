"""What every run of Douglas-Rachford satisfies, and what may be claimed of one.

`errors[k]` bounds the error with which wₖ was computed from the iterate before it, and then saved.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from drverify.arithmetic.numbers import FLOAT
from drverify.audit.findings import Fault, Floats
from drverify.audit.iteration import Iteration
from drverify.audit.rigour import Convert, as_is, binary, norm, surely_exceeds
from drverify.catalogue.base import Set

Side = Callable[[int, Convert], Any]


@dataclass(frozen=True)
class Orbit:
    points: Floats
    errors: Floats
    first: int = 0
    """The number of the first point, as the user counts."""

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def residuals(self) -> Floats:
        return np.linalg.norm(np.diff(self.points, axis=0), axis=1)  # type: ignore[no-any-return]

    def apart(self, i: int, j: int, number: Convert) -> Any:
        return norm(number(self.points[i]) - number(self.points[j]))

    def distance(self, k: int, fix: Set, number: Convert) -> Any:
        w = number(self.points[k])
        return norm(w - fix.proximal(w, binary(1)))

    def error(self, *steps: int) -> Any:
        return max(self.errors[k] for k in steps)

    def name(self, k: int) -> str:
        return f"w[{k + self.first}]"

    def residual(self, k: int) -> str:
        return f"‖{self.name(k)} - {self.name(k - 1)}‖"


@dataclass(frozen=True)
class Law:
    """left(k) ≤ right(k) + slack(k) at each of `steps`."""

    name: str
    steps: range
    left: Side
    right: Side
    slack: Callable[[int], float]
    message: Callable[[int], str]
    values: Callable[[int], tuple[Any, Any]] | None = None
    """What was got and wanted, where the two sides do not say it best."""

    def excess(self, k: int, number: Convert) -> Any:
        return self.left(k, number) - self.right(k, number)

    def first_fault(self, orbit: Orbit) -> Fault | None:
        for k in self.steps:
            slack = self.slack(k)
            if self.excess(k, as_is) > slack and surely_exceeds(partial(self.excess, k), slack):
                sides = float(self.left(k, as_is)), f"at most {float(self.right(k, as_is)):.12g}"
                got, wanted = self.values(k) if self.values else sides
                x = orbit.points[k]
                return Fault(self.name, self.message(k), x, got=got, wanted=wanted, iteration=k + orbit.first)
        return None


def agreement(orbit: Orbit, iteration: Iteration, hint: Callable[[int], str]) -> Law:
    def after(k: int, number: Convert) -> Any:
        return iteration.T(number(orbit.points[k - 1]))

    return Law(
        "agreement with the reference",
        range(1, len(orbit)),
        lambda k, number: norm(number(orbit.points[k]) - after(k, number)),
        lambda k, number: 0,
        lambda k: (1 + 2 * float(iteration.alpha)) * orbit.error(k - 1, k),
        lambda k: f"{orbit.name(k)} is not T({orbit.name(k - 1)}).{hint(k)}",
        lambda k: (orbit.points[k], FLOAT.array(after(k, binary))),
    )


def monotone_residual(orbit: Orbit) -> Law:
    return Law(
        "monotone residual",
        range(2, len(orbit)),
        lambda k, number: orbit.apart(k, k - 1, number),
        lambda k, number: orbit.apart(k - 1, k - 2, number),
        lambda k: 4 * orbit.error(k - 2, k - 1, k),
        lambda k: f"The residual grows: {orbit.residual(k)} exceeds {orbit.residual(k - 1)}.",
    )


def linear_rate(orbit: Orbit, rate: float, burn_in: int) -> Law:
    return Law(
        "claimed rate",
        range(max(burn_in - orbit.first, 0) + 2, len(orbit)),
        lambda k, number: orbit.apart(k, k - 1, number),
        lambda k, number: orbit.apart(k - 1, k - 2, number) * number(rate),
        lambda k: 2 * (1 + rate) * orbit.error(k - 2, k - 1, k),
        lambda k: f"{orbit.residual(k)} exceeds {float(rate):.12g} times {orbit.residual(k - 1)}.",
    )


def fejer(orbit: Orbit, fix: Set | None) -> Law:
    """Without the fixed points, the end of the run stands in for one: T is nonexpansive there too."""
    last = len(orbit) - 1
    if fix is not None:

        def from_nearest(j: int, k: int, number: Convert) -> Any:
            return norm(number(orbit.points[j]) - fix.proximal(number(orbit.points[k - 1]), binary(1)))

        return Law(
            "Fejér monotonicity",
            range(1, len(orbit)),
            lambda k, number: from_nearest(k, k, number),
            lambda k, number: from_nearest(k - 1, k, number),
            lambda k: 4 * orbit.error(k - 1, k),
            lambda k: f"{orbit.name(k)} moves away from the fixed point nearest to {orbit.name(k - 1)}.",
        )
    return Law(
        "Fejér monotonicity",
        range(1, last),
        lambda k, number: orbit.apart(k, last, number),
        lambda k, number: orbit.apart(k - 1, last - 1, number),
        lambda k: 4 * orbit.error(k - 1, k, last - 1, last),
        lambda k: (
            f"{orbit.name(k)} is farther from {orbit.name(last)} "
            f"than {orbit.name(k - 1)} is from {orbit.name(last - 1)}."
        ),
    )


def error_bound(orbit: Orbit, bound: float, fix: Set | None, burn_in: int) -> Law:
    """A run stays in the ball about a fixed point that it is in, so it moves at most twice the distance."""
    last = len(orbit) - 1
    drift = 2 * np.cumsum(orbit.errors[::-1])[::-1]

    def distance(k: int, number: Convert) -> Any:
        return orbit.apart(k, last, number) / 2 if fix is None else orbit.distance(k, fix, number)

    def message(k: int) -> str:
        known = f", which is at least half that to {orbit.name(last)}," if fix is None else ""
        return (
            f"The distance from {orbit.name(k)} to the fixed points{known} "
            f"exceeds {float(bound):.12g} times {orbit.residual(k + 1)}."
        )

    return Law(
        "claimed error bound",
        range(max(burn_in - orbit.first, 0), last),
        distance,
        lambda k, number: orbit.apart(k + 1, k, number) * number(bound),
        lambda k: 2 * (1 + bound) * orbit.error(k, k + 1) + (drift[k] if fix is None else 0),
        message,
    )
