"""Exact points of a region: any one, a simple one, and random ones."""

from random import Random

from flint import fmpq

from drverify.arithmetic.elementary import PI
from drverify.arithmetic.real import Scalar
from drverify.derive.parametric.polynomials import ZERO, Condition
from drverify.derive.parametric.region import Empty, Point, Region

_SIMPLE = [fmpq(text) for text in ("0", "1", "-1", "2", "-2", "1/2", "3", "-1/2", "-3", "3/2", "1/3", "4")]
_ANGLES = [PI * fmpq(k, 12) for k in (6, 12, 3, 4, 2, 8, 9, 10, -6, -12, 18, 24)]
_TRIES = 60


def _variables(region: Region, point: Point) -> Point:
    return {s: point[s] for s in region.ring.names}


def locate(region: Region) -> Point | None:
    """A point of the region, if one can be found. `Empty` if there is none."""
    if region.point is None:
        may_hold, region.point = region.meet(region.facts)
        if not may_hold:
            raise Empty
    random = Random(0)
    # The solver knows little about exp, log, sin and cos, so its answers may be no true points.
    choices = _SIMPLE + _ANGLES * any(g.operation == "cos" for g in region.generators.values())
    for _ in range(_TRIES):
        if region.point is not None:
            break
        point = {s: random.choice(choices) for s in region.ring.names}
        region.point = point if region.holds(region.facts, point) else None
    return region.point


def _size(value: Scalar) -> int:
    return _SIMPLE.index(value) if isinstance(value, fmpq) and value in _SIMPLE else len(_SIMPLE)


def simplest(region: Region, point: Point) -> Point:
    """Gives each variable in turn the simplest value that leaves a choice for the others."""
    ring, fixed = region.ring, region.copy()
    fixed.point = _variables(region, point)
    for s in reversed(ring.names):
        assert fixed.point is not None
        for value in _SIMPLE[: _size(fixed.point[s]) + 1]:
            condition = Condition(ring.polynomial(ring.symbols[s] - value), ZERO)
            moved: Point | None = _variables(region, fixed.point) | {s: value}
            if moved is not None and not region.holds(region.facts, moved):
                moved = fixed.meet([condition])[1]
            if moved is not None:
                fixed.facts.append(condition)
                fixed.point = moved
                break
    assert fixed.point is not None
    return fixed.point


def wander(region: Region, point: Point, random: Random) -> Point:
    """A random point of the region, reached one variable at a time."""
    for s in [*region.ring.names] * 3:
        moved = _variables(region, point) | {s: fmpq(random.randint(-40, 60), random.randint(7, 19))}
        if region.holds(region.facts, moved):
            point = moved
    return point
