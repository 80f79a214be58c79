"""A method's count of iterations, or its distance to a set, as a picture over the starts in a rectangle."""

import math
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import numpy as np

from drverify.arithmetic.numbers import FLOAT, Vector
from drverify.catalogue.base import Set
from drverify.catalogue.data import as_size, as_vector
from drverify.errors import InputError
from drverify.evidence import Heatmap
from drverify.methods.counting import LIMIT, iterations_to, offsets_of
from drverify.methods.feasibility import as_tolerance

Method = Callable[[Vector], Iterable[Any]]
"""From a start to the iterates."""

POINTS = 25
_MOST_POINTS = 500
_ROUNDING = 1e-12


def iteration_map(
    method: Method,
    lo: object,
    hi: object,
    tolerance: object = 0,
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


def distance_map(method: Method, lo: object, hi: object, step: int, S: Set, points: int = POINTS) -> Heatmap:
    """The distance to S of the point watched at one step, in floats, from each start on a grid."""
    x, y = _axes(lo, hi, points)

    def distance(start: Vector) -> float:
        (offset,) = next(islice(offsets_of(method(start), [S]), step, None))
        return float(np.linalg.norm(offset))

    return Heatmap(f"Distance after {step} iterations, by start", x, y, _sampled(distance, x, y), "distance")


def _axes(lo: object, hi: object, points: int) -> tuple[list[float], list[float]]:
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
