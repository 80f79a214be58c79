"""A number that depends on an index, and compares as it does for all large values of the index.

The ordinary evaluator and the catalogue's proxes run on these unchanged. Each comparison moves the `start` of
their `Horizon` out to where its outcome is settled for good, so that the result is right from there on.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial, wraps
from itertools import takewhile
from typing import NoReturn, cast

from flint import fmpq, fmpz

from drverify.arithmetic import elementary
from drverify.arithmetic.extended import INF, Between, Infinity
from drverify.arithmetic.numbers import is_rational
from drverify.arithmetic.real import Real, Scalar, sign
from drverify.derive.algebra.spectrum import ONE, ZERO, root
from drverify.derive.parametric.scalar import Symbolic
from drverify.derive.theorems.recurrent import Recurrent
from drverify.errors import Undefined, Unsupported

_WAITS = (0, *(2**j for j in range(13)))
_SYMBOLIC_WAIT, _IRRATIONAL_WAIT, _OSCILLATING_WAIT = 2, 128, 64
_CONSTANTS = (int, fmpz, fmpq, Real, Symbolic)
_LARGEST_POWER = 16
_UNIT = Recurrent.geometric(ONE)


class Unsettled(Unsupported):
    """A sign was not shown to settle. It may yet do so on each class of indices modulo some number."""


@dataclass(eq=False)
class Horizon:
    """All recurrences and outcomes so far hold from the index `start` on.

    Unless it `is_explicit`, outcomes hold only from some index that is not worked out. That is enough for a
    limit or a rate, and needs no bound that is uniform in the parameters.
    """

    is_explicit: bool
    start: int = 0
    terms: dict[tuple[str, int, int], object] = field(default_factory=dict)
    """The sequences of the case, by name, stride and offset."""

    def index(self, stride: int, offset: int) -> Eventual:
        """stride × k + offset."""
        steady = Recurrent.geometric(ONE).factors
        return Eventual(self, Recurrent(steady * 2, lambda k: fmpq(stride * k + offset)))

    def at_most_zero(self, sequence: Recurrent, strictly: bool) -> bool:
        """Whether sₖ ≤ 0, or sₖ < 0, for all large k. False means that it fails for all large k."""
        sequence = sequence.trimmed(self.start)
        if not sequence.order:
            return not strictly
        if not self.is_explicit and (leading := sequence.leading(self.start)) is not None:
            return bool(leading.weight < 0)
        for wait in takewhile(partial(self._is_worth_waiting, sequence), _WAITS):
            start = self.start + wait
            if sequence.is_zero(start):
                self.start = start
                return not strictly
            for outcome, side in ((True, sequence), (False, -sequence)):
                if side.is_negative(start, strictly == outcome):
                    self.start = start
                    return outcome
        raise Unsettled("a sign along the run was not shown to settle")

    def _is_worth_waiting(self, sequence: Recurrent, wait: int) -> bool:
        """Each wait may split a case with parameters, and a sequence with no leading term seldom settles."""
        data = [sequence.terms(self.start, sequence.order), *sequence.factors]
        if any(isinstance(x, Symbolic) for part in data for x in part):
            return wait <= _SYMBOLIC_WAIT
        if not all(map(is_rational, data)):
            return wait <= _IRRATIONAL_WAIT
        return wait != _OSCILLATING_WAIT or sequence.leading(self.start) is not None


def _deferring(operation: Callable[[Eventual, Eventual], Scalar]) -> Callable[[Eventual, Scalar], Scalar]:
    """numpy's `@` on objects frees one twice if a sum or a product raises, so those return their error."""

    @wraps(operation)
    def attempt(left: Eventual, right: Scalar) -> Scalar:
        try:
            return NotImplemented if (other := left.lifted(right)) is None else operation(left, other)
        except Exception as error:
            return _Failed(error)

    return attempt


class Eventual:
    """`top` × √`radicand` / `bottom`, where `bottom` > 0 and `radicand` ≥ 0 for all large indices."""

    def __init__(
        self, horizon: Horizon, top: Recurrent, bottom: Recurrent = _UNIT, radicand: Recurrent = _UNIT
    ) -> None:
        self.horizon, self.top, self.bottom, self.radicand = horizon, top, bottom, radicand
        self.is_nonnegative = False
        """Seen as it is built, as a sum of squares is, whose recurrence would hardly show it."""
        self.square_of: Eventual | None = None

    @property
    def is_recurrent(self) -> bool:
        """Whether it is its `top` alone."""
        return self.bottom is _UNIT and self.radicand is _UNIT

    def lifted(self, other: Scalar) -> Eventual | None:
        if isinstance(other, Eventual):
            if other.horizon is not self.horizon:
                raise Unsupported("an expression depends on two indices at once")
            return other
        if not isinstance(other, _CONSTANTS):
            return None
        constant = Eventual(self.horizon, Recurrent.geometric(other * ONE))
        constant.is_nonnegative = other.is_sum_of_squares if isinstance(other, Symbolic) else other >= 0
        return constant

    def _times(self, first: Recurrent, second: Recurrent) -> Recurrent:
        if first is _UNIT or second is _UNIT:
            return second if first is _UNIT else first
        return first.trimmed(self.horizon.start) * second.trimmed(self.horizon.start)

    @_deferring
    def __add__(self, other: Eventual) -> Scalar:
        if not (self.top.order and other.top.order):
            return self if self.top.order else other
        if self.radicand is not other.radicand and not (self.radicand + -other.radicand).is_zero(
            self.horizon.start
        ):
            raise Unsupported("a sum of different square roots along the run has no recurrence")
        top, bottom = self.top + other.top, self.bottom
        if other.bottom is not bottom:
            top = self._times(self.top, other.bottom) + self._times(other.top, bottom)
            bottom = self._times(bottom, other.bottom)
        total = Eventual(self.horizon, top, bottom, self.radicand)
        total.is_nonnegative = self.is_nonnegative and other.is_nonnegative
        return total

    @_deferring
    def __mul__(self, other: Eventual) -> Scalar:
        top, bottom = self._times(self.top, other.top), self._times(self.bottom, other.bottom)
        if self.radicand is other.radicand:
            result = Eventual(self.horizon, self._times(top, self.radicand), bottom)
        else:
            result = Eventual(self.horizon, top, bottom, self._times(self.radicand, other.radicand))
        result.is_nonnegative = other is self or (self.is_nonnegative and other.is_nonnegative)
        result.square_of = self if other is self else None
        return result

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Eventual:
        return Eventual(self.horizon, -self.top, self.bottom, self.radicand)

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other if isinstance(other, (Eventual, *_CONSTANTS)) else NotImplemented

    def __rsub__(self, other: Scalar) -> Scalar:
        return -self + other

    def __truediv__(self, other: Scalar) -> Scalar:
        return self * (ONE / other) if isinstance(other, (Eventual, *_CONSTANTS)) else NotImplemented

    def __rtruediv__(self, other: Scalar) -> Scalar:
        if not (direction := self._sign()):
            raise ZeroDivisionError
        top, below = self.bottom, self._times(self.top, self.radicand).trimmed(self.horizon.start)
        if below.order == 1:
            start, ratio = self.horizon.start, -below.factors[0][0]
            top, below = (
                self._times(top, Recurrent.geometric(ONE / below.term(start), ONE / ratio, start)),
                _UNIT,
            )
        elif direction < 0:
            top, below = -top, -below
        return Eventual(self.horizon, top, below, self.radicand) * other

    def __pow__(self, exponent: int) -> Scalar:
        if abs(exponent) > _LARGEST_POWER:
            raise Unsupported("a power along the run is too high")
        if exponent < 2:
            return self if exponent == 1 else (1 / self) ** -exponent if exponent else ONE
        half = (self * self) ** (exponent // 2)
        return half * self if exponent % 2 else half

    def power(self, exponent: Scalar) -> Scalar:
        if not (isinstance(exponent, fmpq) and exponent.q <= 2):
            raise Unsupported("only whole powers and square roots are followed along a run")
        return (self if exponent.q == 1 else self.sqrt()) ** int(exponent.p)

    def sqrt(self) -> Scalar:
        if self.square_of is not None:
            return abs(self.square_of)
        if self.radicand is not _UNIT:
            raise Unsupported("a root of a root is not followed along a run")
        if self < 0:
            raise Undefined("the square root of a negative number")
        start = self.horizon.start
        if not (inner := self._times(self.top, self.bottom).trimmed(start)).order:
            return ZERO
        if inner.order == 1 and inner.term(start) >= 0 and (ratio := -inner.factors[0][0]) > 0:
            top = Recurrent.geometric(elementary.sqrt(inner.term(start)), root(ratio), start)
            result = Eventual(self.horizon, top, self.bottom)
        else:
            result = Eventual(self.horizon, _UNIT, self.bottom, inner)
        result.is_nonnegative = True
        return result

    def __abs__(self) -> Scalar:
        return self if self >= 0 else -self

    def _squared(self) -> Eventual:
        return cast(Eventual, self * self)

    def _is_below_zero(self, strictly: bool) -> bool:
        if strictly and self.is_nonnegative:
            return False
        has_sign = self.horizon.at_most_zero(self.top, strictly)
        if self.radicand is _UNIT or has_sign != strictly:
            return has_sign
        # Now it turns on whether the root is 0.
        return self.horizon.at_most_zero(-self.radicand, True) == strictly

    def _sign(self) -> int:
        return 1 if not self._is_below_zero(False) else -1 if self._is_below_zero(True) else 0

    def _is_below(self, other: Eventual, strictly: bool) -> bool:
        """Two different roots are compared by their signs, and then by their squares."""
        if not self.top.order:
            return not other._is_below_zero(not strictly)
        if not other.top.order:
            return self._is_below_zero(strictly)
        if self.radicand is other.radicand:
            return cast(Eventual, self - other)._is_below_zero(strictly)
        is_negative = self._is_below_zero(True)
        if is_negative != other._is_below_zero(True):
            return is_negative
        small, large = (other, self) if is_negative else (self, other)
        return small._squared()._is_below(large._squared(), strictly)

    def _compared(self, other: Scalar, strictly: bool, is_above: bool) -> bool:
        if isinstance(other, Infinity):
            return (other.sign < 0) == is_above
        if (lifted := self.lifted(other)) is None:
            raise Unsupported("a run is compared with something that is not known exactly")
        return lifted._is_below(self, strictly) if is_above else self._is_below(lifted, strictly)

    def __lt__(self, other: Scalar) -> bool:
        return self._compared(other, True, False)

    def __le__(self, other: Scalar) -> bool:
        return self._compared(other, False, False)

    def __gt__(self, other: Scalar) -> bool:
        return self._compared(other, True, True)

    def __ge__(self, other: Scalar) -> bool:
        return self._compared(other, False, True)

    def __eq__(self, other: object) -> bool:
        return self <= other and self >= other

    def __bool__(self) -> bool:
        return self != 0

    def _unsupported(self) -> NoReturn:
        raise Unsupported("this function of a run has no recurrence")

    __float__ = exp = log = sin = cos = _unsupported

    def limit(self) -> Scalar | None:
        """None if it is shown to have no finite limit."""
        start = self.horizon.start
        if self.radicand is not _UNIT:
            square = self._squared().limit()
            return square if square is None or square == 0 else root(square) * self._sign()
        if self.bottom is _UNIT:
            return self.top.limit(start)
        if (below := self.bottom.leading(start)) is None:
            raise Unsettled("a denominator has no leading term")
        if (top := self.top.growth(start)) != below.root:
            return ZERO if top < below.root else None
        if (above := self.top.leading(start)) is None:
            raise Unsettled("a numerator has no leading term")
        if above.degree == below.degree:
            return above.weight / below.weight
        return ZERO if above.degree < below.degree else None

    def rate(self) -> Scalar:
        """limsup of the k-th root of its modulus."""
        start, top = self.horizon.start, self.top
        if self.radicand is not _UNIT:
            return root(self._squared().rate())
        if (below := self.bottom.leading(start)) is None:
            raise Unsettled("a denominator has no leading term")
        return top.growth(start) / below.root

    def series(self) -> Scalar:
        """The sum from the horizon on: exact, INF for nonnegative terms, or else a bracket.

        For a square root with the rate r < 1, and q = (1 + r)/2, √sₖ ≤ (sₖ/qᵏ + qᵏ)/2 gives the bracket.
        """
        start = self.horizon.start
        if self.is_recurrent and (total := self.top.series(start)) is not None:
            return total
        if self.bottom is _UNIT and self.is_nonnegative and (rate := self.rate()) < 1:
            q = (1 + rate) / 2
            bound = (self._squared().top * Recurrent.geometric(ONE, 1 / q, start)).series(start)
            return Between(ZERO, (bound + 1 / (1 - q)) / 2, "a series of square roots is only bracketed")
        if self.bottom is _UNIT and self.rate() >= 1 and sign(self) > 0:
            return INF
        raise Unsupported("this series has no closed form")


class _Failed(Eventual):
    """The result of an operation that could not be done. Any use but a sum or a product raises its error."""

    def __init__(self, error: Exception) -> None:
        self._error = error

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("_") else self._error
