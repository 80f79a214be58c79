"""Checks of the quantities of T itself, on seeded samples. They answer as the checks of a run do.

A sample bounds a supremum from below, so these catch a constant that is too small and not one too large.
"""

import math
from collections.abc import Iterator
from random import Random

from flint import fmpq

from drverify.arithmetic.numbers import Vector, objects
from drverify.catalogue.base import Set
from drverify.watchdog import runs
from drverify.watchdog.iteration import Iteration, Run, size
from drverify.watchdog.runs import Range, Suspicion

_SCALES = (fmpq(3), fmpq(1000), fmpq(1, 3))
_FOLLOWED = 4
"""Steps along which a sample is followed, since a run turns towards the slowest direction."""
_TOLERANCE = 1e-9
_JUST_OUTSIDE = 1000


def samples(n: int) -> list[Vector]:
    random = Random(n)
    return [objects([scale * fmpq(random.randint(-999, 999), 997) for _ in range(n)]) for scale in _SCALES]


def _points(T: Iteration) -> Iterator[Vector]:
    return map(T.arithmetic.array, samples(T.problem.f.dimension))


def fix(T: Iteration, S: Set, run: Run) -> bool | None:
    """T(z) = z on the set and not just outside it, and a run from elsewhere ends in it."""
    if S.is_empty:
        if run.stop is not None:
            raise Suspicion(f"a run stops after {run.stop} steps")
        return None
    for w in _points(T):
        z = S.project(w)
        if _moves(T, z):
            raise Suspicion("T moves a point of that set")
        if size(w - z) > -T.look.depth / 2 and not _moves(T, z + (w - z) / _JUST_OUTSIDE):
            raise Suspicion("T fixes a point just outside that set")
    if run.end is not None:
        _require_member(run, run.points[run.end], S)
    return True


def solutions(S: Set, run: Run) -> bool | None:
    if run.end is None:
        return None
    _require_member(run, run.shadows[run.end], S)
    return True


def _moves(T: Iteration, w: Vector) -> bool:
    x, move = T.step(w)
    return size(move) > T.noise(w, x)


def _require_member(run: Run, point: Vector, S: Set) -> None:
    # Where the sets only approach each other the steps fade too, but not suddenly or geometrically.
    decay = run.decay(1)
    if decay and decay[1] < 0 and (S.is_empty or size(point - S.project(point)) > -run.T.look.depth / 2):
        raise Suspicion("a run ends outside that set")


def worst_rate(run: Run, logarithm: Range) -> bool | None:
    return runs.rate(run, (-math.inf, logarithm[1]))


def contraction(T: Iteration, logarithm: Range) -> bool | None:
    for w in _points(T):
        image, apart = w + T.step(w)[1], w[::-1] / _JUST_OUTSIDE
        for _ in range(_FOLLOWED):
            after = w + apart + T.step(w + apart)[1] - image
            if size(after) < -T.look.depth:
                break
            if (ratio := size(after) - size(apart)) > logarithm[1] + _TOLERANCE:
                raise Suspicion(f"T stretches a pair of points by {_spelt(ratio)}")
            apart = after
    return True


def error_bound(T: Iteration, logarithm: Range, S: Set, radius: float) -> bool | None:
    """`S` is the set of fixed points, and `radius` the logarithm of the greatest distance from it."""
    if S.is_empty:
        return None
    for w in _points(T):
        for _ in range(_FOLLOWED):
            z = S.project(w)
            if (excess := size(w - z) - radius) > 0:
                w = z + (w - z) / T.arithmetic.number(10) ** (excess + _TOLERANCE)
            if (distance := size(w - z)) < -T.look.depth:
                break
            move = T.step(w)[1]
            if (ratio := distance - size(move)) > logarithm[1] + _TOLERANCE:
                raise Suspicion(f"a point is {_spelt(ratio)} times its step away from the fixed points")
            w = w + move
    return True


def _spelt(logarithm: float) -> str:
    return f"{10**logarithm:.10g}" if abs(logarithm) < 300 else f"10^{logarithm:.0f}"
