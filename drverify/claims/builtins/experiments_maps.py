"""For the run of any method: maps over its starts and its orbit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from drverify.arithmetic.numbers import FLOAT, Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Set
from drverify.catalogue.outline import outline
from drverify.claims.builtins.methods import Restartable
from drverify.claims.signatures import builtin
from drverify.claims.tree import Kind
from drverify.claims.values import Run, parts_of, require
from drverify.errors import InputError
from drverify.evidence import Heatmap, Plot, Series
from drverify.experiments import maps
from drverify.methods import counting

if TYPE_CHECKING:
    from drverify.claims.evaluator import Evaluator


@builtin("run n, any, any, scalar, set m, set m, count, count -> any")
def iteration_map(
    run: Run,
    lo: Vector,
    hi: Vector,
    tolerance: Scalar = 0,
    A: Set | None = None,
    B: Set | None = None,
    points: int = maps.POINTS,
    limit: int = counting.LIMIT,
) -> Heatmap:
    return _drawn(run, maps.iteration_map, lo, hi, tolerance, A, B, points, limit)


@builtin("run n, any, any, count, set m, count -> any")
def distance_map(run: Run, lo: Vector, hi: Vector, step: int, S: Set, points: int = maps.POINTS) -> Heatmap:
    return _drawn(run, maps.distance_map, lo, hi, step, S, points)


@builtin("run n, count, set m, set m, set m -> any")
def orbit(
    scope: Evaluator, run: Run, steps: int, A: Set | None = None, B: Set | None = None, C: Set | None = None
) -> Plot:
    """The planar parts of the iterates up to `steps`, among sets that are labelled as `let` named them."""
    iterates = [run[k] for k in range(steps + 1)]
    paths = {part: FLOAT.array([getattr(step, part) for step in iterates]) for part in _planar(iterates[0])}
    sets = [S for S in (A, B, C) if S is not None]
    if not paths or any(S.dimension != 2 for S in sets):
        raise InputError("an orbit is drawn in the plane, and this run or one of its sets is not in it")
    seen = np.vstack(list(paths.values()))
    seen = np.vstack([seen, *(S.project(seen[-1]) for S in sets)])
    (x, y), half = (seen.min(axis=0) + seen.max(axis=0)) / 2, 0.65 * np.ptp(seen, axis=0).max() or 1.0
    window = float(x - half), float(x + half), float(y - half), float(y + half)
    names = {id(value): str(name) for name, value in scope.values.items()}
    regions = [(names.get(id(S), "set"), outline(S, window)) for S in sets]
    series = [Series(name, p[:, 0].tolist(), p[:, 1].tolist(), "region") for name, p in regions]
    series += [Series(part, p[:, 0].tolist(), p[:, 1].tolist(), "orbit") for part, p in paths.items()]
    title = f"{run.name if isinstance(run, Restartable) else 'The run'}, to iterate {steps}"
    return Plot(title, "first entry", "second entry", series, window=window)


def _planar(step: object) -> list[str]:
    return [part for part in parts_of(step) if np.shape(getattr(step, part)) == (2,)]


def _drawn(run: Run, draw: Callable[..., Heatmap], lo: object, hi: object, *settings: object) -> Heatmap:
    for name, corner in (("lo", lo), ("hi", hi)):
        require(corner, Kind.VECTOR, Kind.SCALAR, role=f"the argument {name}")
    if not isinstance(run, Restartable):
        raise InputError("a map needs a method that starts from one point of the plane")
    picture = draw(run.method, lo, hi, *settings)
    return replace(picture, title=f"{run.name}. {picture.title}")
