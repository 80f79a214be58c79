"""Checks of the quantities of one run.

Each takes the run and what was derived. It returns True if they agree and None if the run is too slow to
tell, and raises `Suspicion` otherwise.
"""

import math

from drverify.arithmetic.numbers import Vector
from drverify.watchdog.iteration import GLANCE, Run, size

Range = tuple[float, float]
"""The ends of a derived bracket, which are equal for an exact value."""
_STEPS_AFTER_IDENTIFICATION = 20


class Suspicion(Exception):
    """What the iteration shows instead. Only one that outlasts the closest look is a fault."""


def rate(run: Run, logarithm: Range) -> bool | None:
    """Steps that decay geometrically have the rate of dist(wₖ, fix).

    That distance is at most the sum of the later steps, and at least one step over 2α.
    """
    if (seen := run.decay(1 if run.T.look == GLANCE else 3)) is None:
        return None
    if seen[1] < logarithm[0] or logarithm[1] < seen[0]:
        if run.stop is not None:
            raise Suspicion(f"the run stops after {run.stop} steps")
        raise Suspicion(f"the steps of the run decay at about {10 ** (sum(seen) / 2):.3g}")
    return True


def steps(run: Run, count: Range) -> bool | None:
    low, high = count
    if high < math.inf:
        if not run.reaches(k := int(high)):
            return None
        if run.moves(k):
            raise Suspicion(f"the run still moves after {k} steps")
        if low < 1 or run.moves(math.ceil(low) - 1):
            return True
    if run.stop is not None and run.stop < low:
        raise Suspicion(f"the run stops after {run.stop} steps")
    return True if run.end is not None and run.stop is None and high == math.inf else None


def limit(run: Run, point: Vector) -> bool | None:
    """A limit is a fixed point, and the run ends near it."""
    w = run.T.arithmetic.array(point)
    x, move = run.T.step(w)
    if size(move) > run.T.noise(w, x):
        raise Suspicion("T moves that point")
    return _ends_near(run, run.points, w)


def shadow_limit(run: Run, point: Vector) -> bool | None:
    return _ends_near(run, run.shadows, run.T.arithmetic.array(point))


def _ends_near(run: Run, sequence: list[Vector], point: Vector) -> bool | None:
    if run.end is None:
        return None
    if size(sequence[run.end] - point) > -run.T.look.depth / 2:
        raise Suspicion("the run ends elsewhere")
    return True


def identified_at(run: Run, count: Range, support: frozenset[int]) -> bool | None:
    """The signs are those of x - u = 2x - w: positive on the support, and negative off it."""

    def margin(k: int) -> float:
        """Positive if the signs are certainly right, negative if certainly wrong, and else zero."""
        reflected = run.shadows[k] * 2 - run.points[k]
        least = min(entry if i in support else -entry for i, entry in enumerate(reflected))
        seen = size(reflected[:1] * 0 + least)
        return 0 if seen <= run.noises[k] else (seen + run.T.digits) * (1 if least > 0 else -1)

    low, high = count
    if low == math.inf:
        if run.end is not None and margin(run.end) - run.T.digits > -run.T.look.depth / 2:
            raise Suspicion("the run ends with the right signs")
        return None if run.end is None else True
    if high == math.inf or not run.reaches(first := int(high)):
        return None
    if low == high > 0 and margin(first - 1) > 0:
        raise Suspicion(f"the signs are already right at step {first - 1}")
    for k in range(first, first + _STEPS_AFTER_IDENTIFICATION):
        if run.reaches(k) and margin(k) < 0:
            raise Suspicion(f"a sign is wrong at step {k}")
    return True
