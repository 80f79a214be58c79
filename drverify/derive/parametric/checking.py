"""Comparing what was derived on a path with plain evaluation at points of its region."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from random import Random
from typing import TypeVar

from drverify.arithmetic.numbers import Arithmetic, Vector, objects
from drverify.arithmetic.real import lenient
from drverify.claims.building import typed_expression
from drverify.claims.evaluator import Evaluator
from drverify.claims.mistakes import cause_of
from drverify.claims.operators import comparison
from drverify.claims.spelling import spell
from drverify.derive.parametric.budget import Exhausted
from drverify.derive.parametric.paths import Leaf
from drverify.derive.parametric.points import wander
from drverify.derive.parametric.polynomials import ZERO
from drverify.derive.parametric.region import Empty, Point, Region
from drverify.derive.parametric.space import Space
from drverify.errors import InputError, InternalError, Undefined, Unsupported

Outcome = TypeVar("Outcome")
_MOST_POINTS = 8
_LEAST_POINTS = 3
_MOST_ENDS = 4
_PRECISE = Arithmetic(digits=50)


def samples(leaves: Sequence[Leaf[Outcome]], seed: int) -> Iterator[tuple[Leaf[Outcome], Point]]:
    """Random points, in as many different leaves as their number allows, and then a few ends of leaves."""
    random = Random(seed)
    located = [(leaf, leaf.region.point) for leaf in leaves if leaf.region.point is not None]
    random.shuffle(located)
    for leaf, point in (located * _LEAST_POINTS)[: min(max(len(located), _LEAST_POINTS), _MOST_POINTS)]:
        yield leaf, wander(leaf.region, point, random)
    yield from islice(
        ((leaf, end) for leaf, _ in located[:_MOST_POINTS] for end in _ends(leaf.region)), _MOST_ENDS
    )


def _ends(region: Region) -> Iterator[Point]:
    """Points where one of the region's last weak inequalities is tight: formulas break there first."""
    weak = [fact for fact in region.facts if 0 in fact.signs and fact.signs != ZERO]
    for fact in weak[:-3:-1]:
        end = None
        with suppress(Unsupported, Empty, Exhausted):
            end = region.meet([fact._replace(signs=ZERO)])[1]
        if end is not None:
            yield end


@contextmanager
def comparing(space: Space, point: Point) -> Iterator[Evaluator]:
    """The plain evaluator. What it cannot tell is let pass; what it finds undefined is a disagreement."""
    try:
        with lenient(False):
            yield space.at(point)
    except Undefined as error:
        raise disagreement(space, point, f"plain evaluation has no value ({cause_of(error)})") from None
    except (Unsupported, Empty, Exhausted):
        pass


def disagreement(space: Space, point: Point, what: str) -> InternalError:
    return InternalError(f"the case analysis is contradicted at {space.spelt(point)}: {what}")


def check_formulas(space: Space, point: Point, scope: Evaluator, formulas: Mapping[str, str]) -> None:
    """Each formula is read back as it will be printed, and compared with the expression it stands for."""
    for name, text in formulas.items():
        try:
            nodes = [typed_expression(space.case, source, "") for source in (name, text)]
        except InputError:
            # A bracket, an estimate or a rounded constant does not read back.
            continue
        plain, derived = map(scope.value, nodes)
        with lenient() as record:
            agree = comparison("==", plain, derived)
        if not (agree or record.guess):
            raise disagreement(space, point, f"{name} is {spell(plain, 30)}, and not {text}")


def check_step(space: Space, point: Point, scope: Evaluator, w: Vector, image: Vector) -> None:
    """`image` against one step of the iteration from `w` in mpmath."""
    numeric, expected = scope.splitting.T(_PRECISE.array(w)), _PRECISE.array(objects(image))
    if any(abs(a - b) > 1e-20 * (1 + abs(b)) for a, b in zip(numeric, expected, strict=True)):
        raise disagreement(space, point, f"the iteration does not take {spell(w, 30)} to {spell(image, 30)}")
