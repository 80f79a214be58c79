"""Counts of iterations, and their pictures over the starting points, for the run of any method."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from flint import fmpq

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Set
from drverify.claims.signatures import builtin
from drverify.claims.tree import Kind
from drverify.claims.values import Run, require
from drverify.errors import InputError
from drverify.evidence import Heatmap
from drverify.methods import counting


class Restartable(Run):
    """A run that keeps its `method`, a function from a start to the iterates."""

    def __init__(self, name: str, method: Callable[[Any], Iterator[Any]], start: Any) -> None:
        super().__init__(method(start))
        self.name, self.method = name, method


@builtin("run n, scalar, set m, set m, count -> scalar")
def iterations_to(
    run: Run, tolerance: Scalar = 0, A: Set | None = None, B: Set | None = None, limit: int = counting.LIMIT
) -> Scalar:
    found = counting.iterations_to((run[k] for k in count()), tolerance, A, B, limit)
    if found is None:
        return Between(fmpq(limit + 1), INF, f"the run had not arrived after {limit:,} iterations")
    return fmpq(found)


@builtin("run n, any, any, scalar, set m, set m, count, count -> any")
def iteration_map(
    run: Run,
    lo: Vector,
    hi: Vector,
    tolerance: Scalar = 0,
    A: Set | None = None,
    B: Set | None = None,
    points: int = counting.POINTS,
    limit: int = counting.LIMIT,
) -> Heatmap:
    return _drawn(run, counting.iteration_map, lo, hi, tolerance, A, B, points, limit)


@builtin("run n, any, any, count, set m, count -> any")
def distance_map(
    run: Run, lo: Vector, hi: Vector, step: int, S: Set, points: int = counting.POINTS
) -> Heatmap:
    return _drawn(run, counting.distance_map, lo, hi, step, S, points)


def _drawn(run: Run, draw: Callable[..., Heatmap], lo: Any, hi: Any, *settings: Any) -> Heatmap:
    for name, corner in (("lo", lo), ("hi", hi)):
        require(corner, Kind.VECTOR, Kind.SCALAR, role=f"the argument {name}")
    if not isinstance(run, Restartable):
        raise InputError("a map needs a method that starts from one point of the plane")
    picture = draw(run.method, lo, hi, *settings)
    return replace(picture, title=f"{run.name}. {picture.title}")
