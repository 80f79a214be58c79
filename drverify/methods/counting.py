"""How many iterations a method needs: from one start, and as a picture over the starts in a rectangle."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, pairwise
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.numbers import FLOAT, Vector, arithmetic_of
from drverify.catalogue.base import Set
from drverify.catalogue.data import as_size, as_vector
from drverify.errors import InputError
from drverify.evidence import Heatmap
from drverify.methods.feasibility import as_tolerance, shared_dimension

Method = Callable[[Vector], Iterable[Any]]
"""From a start to the iterates."""

LIMIT = 1000
POINTS = 25
_MOST_POINTS = 500
_ROUNDING = 1e-12
_ONE = fmpq(1)


def iterations_to(
    run: Iterable[Any], tolerance: Any = 0, A: Set | None = None, B: Set | None = None, limit: int = LIMIT
) -> int | None:
    """The least k ≤ `limit` whose iterate is within `tolerance` of the sets given, or None.

    The point watched is the shadow, if the method has one. With no set, ‖wₖ₊₁ - wₖ‖ is tested.
    """
    allowed, sets = as_tolerance(tolerance, "the tolerance"), [S for S in (B, A) if S is not None]
    bound = None
    for k, offsets in enumerate(islice(_offsets(run, sets), limit + 1)):
        for offset in offsets:
            bound = arithmetic_of(offset).number(allowed * allowed) if bound is None else bound
            if not offset @ offset <= bound:
                break
        else:
            return k
    return None


def iteration_map(
    method: Method,
    lo: Any,
    hi: Any,
    tolerance: Any = 0,
    A: Set | None = None,
    B: Set | None = None,
    points: int = POINTS,
    limit: int = LIMIT,
) -> Heatmap:
    """`iterations_to` in floats, from each start on a grid between the corners `lo` and `hi`."""
    x, y = _axes(lo, hi, points)
    given = FLOAT.number(as_tolerance(tolerance, "the tolerance"))
    allowed = max(given, _ROUNDING * max(map(abs, x + y)))

    def count(start: Vector) -> float:
        found = iterations_to(method(start), allowed, A, B, limit)
        return math.nan if found is None else float(found)

    goal = "a step of at most" if A is None and B is None else "a distance of at most"
    title = f"Iterations to {goal} {given:g}, by start" if given else "Iterations to arrive, by start"
    return Heatmap(title, x, y, _sampled(count, x, y), "iterations")


def distance_map(method: Method, lo: Any, hi: Any, step: int, S: Set, points: int = POINTS) -> Heatmap:
    """The distance to S of the point watched at one step, in floats, from each start on a grid."""
    x, y = _axes(lo, hi, points)

    def distance(start: Vector) -> float:
        (offset,) = next(islice(_offsets(method(start), [S]), step, None))
        return float(np.linalg.norm(offset))

    return Heatmap(f"Distance after {step} iterations, by start", x, y, _sampled(distance, x, y), "distance")


def _offsets(run: Iterable[Any], sets: list[Set]) -> Iterator[Iterable[Vector]]:
    """For each iterate, the vectors that must all be short."""
    if not sets:
        for before, after in pairwise(_part(step, "governing", "point") for step in run):
            yield [after - before]
        return
    n = shared_dimension(*sets)
    for step in run:
        point = _part(step, "point", "shadow", "governing")
        if len(point) != n:
            raise InputError(f"the run's points have length {len(point)}, and the set has dimension {n}")
        yield (point - S.proximal(point, _ONE) for S in sets)


def _part(step: Any, *names: str) -> Vector:
    for name in names:
        if (point := getattr(step, name, None)) is not None:
            return point  # type: ignore[no-any-return]
    raise InputError(f"the iterates of this run have no part called {' or '.join(names)}")


def _axes(lo: Any, hi: Any, points: int) -> tuple[list[float], list[float]]:
    low, high = (FLOAT.array(as_vector(corner, name, 2)) for corner, name in ((lo, "lo"), (hi, "hi")))
    if not np.all(np.isfinite([low, high])) or not np.all(low < high):
        raise InputError("lo must be less than hi in both coordinates, and both within the range of floats")
    if not 2 <= as_size(points, "points") <= _MOST_POINTS:
        raise InputError(f"points must be from 2 to {_MOST_POINTS}, not {points}")
    x, y = np.linspace(low, high, points).T.tolist()
    return x, y


def _sampled(value: Callable[[Vector], float], x: list[float], y: list[float]) -> list[list[float]]:
    # A run that overflows never passes its test, and leaves a blank.
    with np.errstate(all="ignore"):
        return [[value(np.array([across, up])) for across in x] for up in y]
