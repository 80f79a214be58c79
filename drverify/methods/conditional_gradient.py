"""Feasible inexact projections by the conditional gradient (Frank-Wolfe) method."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from drverify.arithmetic.numbers import Vector, arithmetic_of, objects
from drverify.arithmetic.real import Scalar, compact, lenient
from drverify.catalogue.base import Set
from drverify.errors import Undefined, Unsupported
from drverify.methods.feasibility import as_tolerance, shared_dimension, starting_point
from drverify.methods.registry import method

MOST_CALLS = 10_000
_LONGEST_STEP_BITS = 256
_SHORT_STEP_BITS = 32
_MOST_TERMS = 6


class Approach(NamedTuple):
    """A `point` y of the set, the oracle's `vertex` z, and the `gap` ⟨u - y, z - y⟩ that z maximises."""

    point: Vector
    vertex: Vector
    gap: Scalar


@method("set n, vector n, vector n -> run n")
def conditional_gradient(
    C: Set, u: object, start: object, *, arithmetic: str | int | None = None
) -> Iterator[Approach]:
    """The endless run that minimises ‖y - u‖ over a compact C from `start` ∈ C, with exact line search."""
    target = starting_point(u, shared_dimension(C), arithmetic, "u")
    return _iterates(C, target, point_of(C, start, target, "start"))


@method("set n, vector n, vector n, scalar -> vector n")
def inexact_projection(C: Set, u: object, start: object, tolerance: object) -> Vector:
    """A point y of C with ⟨u - y, z - y⟩ ≤ `tolerance` for every z in C, searched for from `start` ∈ C."""
    target = starting_point(u, shared_dimension(C), None, "u")
    allowed = arithmetic_of(target).number(as_tolerance(tolerance, "the tolerance"))
    return project_within(C, target, point_of(C, start, target, "start"), allowed)[0]


def project_within(C: Set, u: Vector, y: Vector, tolerance: Scalar) -> tuple[Vector, int]:
    """`inexact_projection` without its checks, and with its number of calls of the oracle."""
    if _is_written_alike(u, y):
        return u, 0
    if not _is_shown(lambda: tolerance > 0):
        return C.proximal(u, fmpq(1)), 0
    if _is_shown(lambda: u in C):
        return u, 0
    for calls, step in enumerate(islice(_iterates(C, u, y), MOST_CALLS), 1):
        if step.gap <= tolerance:
            return step.point, calls
    raise Unsupported(f"conditional gradient did not reach its tolerance in {MOST_CALLS:,} steps")


def point_of(C: Set, given: object, like: Vector, name: str) -> Vector:
    """`given` in the arithmetic of `like`. An exact point is refused if it is outside C."""
    point = starting_point(given, C.dimension, None, name)
    if (arithmetic_of(point).is_exact or arithmetic_of(like).is_exact) and point not in C:
        raise Undefined(f"{name} must be a point of {C}")
    return arithmetic_of(like).array(point)


def _is_written_alike(u: Vector, y: Vector) -> bool:
    """A run often returns to its last projection, a boundary point whose membership no interval settles."""
    return all(isinstance(entry, fmpq) and not entry for entry in flattened(u) - flattened(y))


def _is_shown(statement: Callable[[], Any]) -> bool:
    """For a choice where the other branch gives an inexact projection too, so nothing is guessed."""
    try:
        with lenient(False):
            return bool(statement())
    except Unsupported:
        return False


def _iterates(C: Set, u: Vector, y: Vector) -> Iterator[Approach]:
    while True:
        z = C.maximiser(u - y)
        gap = (u - y) @ (z - y)
        yield Approach(y, z, gap)
        length = (z - y) @ (z - y)
        if gap >= length:
            y = z
        elif gap > 0:
            y = flattened(y + (z - y) * _shortened(gap / length))


def _shortened(step: Scalar) -> Scalar:
    """Exact line search doubles a fraction's digits each time. A shorter step keeps the point in the set."""
    if not isinstance(step, fmpq) or step.height_bits() <= _LONGEST_STEP_BITS:
        return step
    scale = fmpz(2) ** (_SHORT_STEP_BITS + step.q.bit_length() - step.p.bit_length())
    return fmpq((step * scale).floor(), scale)


def flattened(point: Vector) -> Vector:
    """The same point, with no irrational entry a long sum: a run then costs linear time."""
    return objects([compact(entry, _MOST_TERMS) for entry in point]) if point.dtype == object else point
