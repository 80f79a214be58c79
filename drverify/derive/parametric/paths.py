"""Running a computation once for each way that its comparisons can go.

A comparison that the region does not settle splits it in two. The computation goes on in one part and is
started again in the other, so the regions in which it ends always cover the one it began in.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from flint import fmpq_mpoly

from drverify.arithmetic.real import lenient
from drverify.derive.parametric.polynomials import (
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Condition,
    Polynomial,
    Signs,
    raised,
    sign_of,
    times,
)
from drverify.derive.parametric.region import Empty, Region
from drverify.errors import InputError, Undefined, Unsupported

Result = TypeVar("Result", covariant=True)
MOST_DECISIONS = 60
_COST_OF_A_PATH = 100
_SHORT, _LONGEST_SQUARED = 20, 120


class Path:
    """One run of the computation. Its `region` shrinks as it goes, and `others` collects what is cut off."""

    def __init__(self, region: Region) -> None:
        self.region, self.ring = region, region.ring
        self.others: list[Region] = []
        self.has_ended = False
        """From then on, a comparison that would split the region is `Unsupported`."""

    def has_sign(self, wanted: Signs, flint: fmpq_mpoly) -> bool:
        """Whether the sign of a polynomial is among those wanted. It is taken factor by factor."""
        region = self.region
        constant, factors = self.ring.polynomial(region.reduced(flint)).factors
        while True:
            possible = times(sign_of(constant), region.signs_of_product(factors))
            if possible <= wanted or not possible & wanted:
                return possible <= wanted
            signs = {p: raised(region.signs(p), exponent) for p, exponent in factors}
            unsettled = [(p, exponent) for p, exponent in factors if len(signs[p]) > 1]
            turning = [p for p, _ in unsettled if signs[p] >= NONZERO]
            if wanted in (ZERO, NONZERO) or not turning:
                self._decide(next(p for p, _ in unsettled if 0 in signs[p]), NONZERO)
            elif len(turning) > 1:
                self._decide(turning[0], NONNEGATIVE)
            else:
                rest = times(
                    sign_of(constant), region.signs_of_product(f for f in factors if f[0] is not turning[0])
                )
                self._decide(turning[0], times(wanted, rest - ZERO))

    def sign_of_nonzero(self, flint: fmpq_mpoly) -> int:
        """The sign of a polynomial that is known to vanish nowhere in the region."""
        if flint.is_one():
            return 1
        for factor, _ in self.ring.polynomial(self.region.reduced(flint)).factors[1]:
            self.region.learn(Condition(factor, NONZERO))
        return 1 if self.has_sign(POSITIVE, flint) else -1

    def _decide(self, polynomial: Polynomial, signs: Signs) -> None:
        """Make it known whether the sign of an irreducible polynomial is among `signs`."""
        region, condition = self.region, Condition(polynomial, signs)
        possible = region.signs(polynomial)
        region.learn(Condition(polynomial, possible))
        if (holds := self._without_root(condition)) is not None:
            region.learn(condition if holds else condition.opposite)
            return
        # The run goes on where no new equation holds: a fresh start makes better use of one.
        first, second = Condition(polynomial, signs & possible), Condition(polynomial, possible - signs)
        if first.signs == ZERO:
            first, second = second, first
        points = []
        for side, other in ((first, second), (second, first)):
            may_hold, point = region.meet([side])
            if not may_hold:
                region.learn(other)
                return
            points.append(point)
        if self.has_ended:
            raise Unsupported("this depends on the values of the variables")
        if len(region.facts) >= MOST_DECISIONS:
            raise Unsupported(f"one case needs more than {MOST_DECISIONS} comparisons")
        rest = region.copy()
        rest.narrow(second, points[1] and dict(points[1]))
        self.others.append(rest)
        region.narrow(first, points[0])

    def _without_root(self, condition: Condition) -> bool | None:
        """The sign of a + b√r, from those of a, b and a² - b²r. The solver is far quicker without roots."""
        polynomial, wanted = condition
        generator = self.region.generators.get(root := polynomial.symbols[0])
        if generator is None or generator.operation != "sqrt" or polynomial.flint.degrees()[root] > 1:
            return None
        b, a = divmod(polynomial.flint, self.ring.symbols[root])
        radicand = generator.numerator.flint
        if a.is_zero():
            return self.has_sign(wanted, b * radicand)
        if len(a) + len(b) > _LONGEST_SQUARED:
            raise Unsupported("a formula with roots grew too large")
        if (holds := self._with_root(condition)) is not None:
            return holds
        first, second = self._direction(a), self._direction(b)
        if first != second:
            return self.has_sign(wanted, (a * a - b * b * radicand) * first)
        if (first in wanted) == (0 in wanted):
            return first in wanted
        return (0 if self.has_sign(ZERO, a) and self.has_sign(ZERO, b * radicand) else first) in wanted

    def _with_root(self, condition: Condition) -> bool | None:
        """Squaring doubles the degree, so a short formula with one root first goes to the solver as it is."""
        polynomial, region = condition.polynomial, self.region
        symbols = region.under(polynomial.symbols)
        if (
            len(polynomial.flint) <= _SHORT
            and len(symbols & region.generators.keys()) == 1
            and len(symbols) > 3
        ):
            for holds, contrary in ((True, condition.opposite), (False, condition)):
                if not region.meet([contrary])[0]:
                    return holds
        return None

    def _direction(self, part: fmpq_mpoly) -> int:
        """1 if it is nowhere negative in the region, -1 if nowhere positive; the region splits if need be."""
        constant, factors = self.ring.polynomial(self.region.reduced(part)).factors
        for factor, exponent in factors:
            if exponent % 2 and self.region.signs(factor) >= NONZERO:
                self._decide(factor, NONNEGATIVE)
        return -1 if -1 in times(sign_of(constant), self.region.signs_of_product(factors)) else 1


@dataclass(frozen=True)
class Leaf(Generic[Result]):
    """How the computation ends, everywhere in the region of `path`."""

    path: Path
    outcome: Result | InputError | Unsupported

    @property
    def region(self) -> Region:
        return self.path.region


def explore(region: Region, compute: Callable[[Path], Result]) -> Iterator[Leaf[Result]]:
    """Leaves that cover `region`. One whose region has no `point` may be empty.

    Once a path has ended without an answer, the regions with the fewest conditions go first: its neighbours
    would most likely end the same way, and leave no work for the simple cases.
    """
    pending, is_blocked = [region.copy()], False
    while pending:
        path = Path(pending.pop(0 if is_blocked else -1))
        path.ring.budget.spend(_COST_OF_A_PATH)
        leaf: Leaf[Result] | None
        try:
            with lenient(False):
                leaf = Leaf(path, compute(path))
        except (InputError, Unsupported) as error:
            leaf, is_blocked = Leaf(path, error), is_blocked or isinstance(error, Unsupported)
        except ZeroDivisionError:
            leaf = Leaf(path, Undefined("division by zero"))
        except Empty:
            leaf = None
        pending += path.others
        path.has_ended = True
        if leaf is not None:
            yield leaf
