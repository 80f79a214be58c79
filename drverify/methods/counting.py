"""How many iterations a method needs from one start."""

from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from typing import Any

from flint import fmpq

from drverify.arithmetic.mixing import plain
from drverify.arithmetic.numbers import Vector, arithmetic_of
from drverify.catalogue.base import Set
from drverify.errors import InputError
from drverify.methods.feasibility import as_tolerance, shared_dimension

LIMIT = 1000
_ONE = fmpq(1)


def iterations_to(
    run: Iterable[Any], tolerance: object = 0, A: Set | None = None, B: Set | None = None, limit: int = LIMIT
) -> int | None:
    """The least k ≤ `limit` whose iterate is within `tolerance` of the sets given, or None.

    The point watched is the shadow, if the method has one. With no set, ‖wₖ₊₁ - wₖ‖ is tested.
    """
    allowed, sets = as_tolerance(tolerance, "the tolerance"), [S for S in (B, A) if S is not None]
    bound = None
    for k, offsets in enumerate(islice(offsets_of(run, sets), limit + 1)):
        for offset in offsets:
            bound = arithmetic_of(offset).number(allowed * allowed) if bound is None else bound
            if not offset @ offset <= bound:
                break
        else:
            return k
    return None


def offsets_of(run: Iterable[Any], sets: list[Set]) -> Iterator[Iterable[Vector]]:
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


def _part(step: object, *names: str) -> Vector:
    for name in names:
        if (point := getattr(step, name, None)) is not None:
            return plain(point)  # type: ignore[no-any-return]
    raise InputError(f"the iterates of this run have no part called {' or '.join(names)}")
