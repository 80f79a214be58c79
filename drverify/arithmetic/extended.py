"""Values that are not plain numbers: ±∞, and a number known only to lie between two others."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from drverify.arithmetic.real import Scalar, may_guess, sign
from drverify.errors import Undecided, Undefined

Ends = tuple[Scalar, Scalar]


@dataclass(frozen=True, eq=False)
class Infinity:
    sign: int

    def __neg__(self) -> Infinity:
        return Infinity(-self.sign)

    def __abs__(self) -> Infinity:
        return Infinity(1)

    def __add__(self, other: Scalar) -> Scalar:
        if isinstance(other, Between):
            return other + self
        if -self == other:
            raise Undefined("inf - inf has no value")
        return self

    def __mul__(self, other: Scalar) -> Infinity:
        if not (direction := sign(other)):
            raise Undefined("0 * inf has no value")
        return Infinity(self.sign * direction)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other

    def __rsub__(self, other: Scalar) -> Scalar:
        return -self + other

    def __truediv__(self, other: Scalar) -> Scalar:
        if isinstance(other, Infinity):
            raise Undefined("inf / inf has no value")
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Scalar) -> fmpq:
        return fmpq()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Between):
            return NotImplemented
        return isinstance(other, Infinity | float) and float(self) == float(other)

    def __lt__(self, other: Scalar) -> bool:
        return NotImplemented if isinstance(other, Between) else self.sign < 0 and self != other

    def __gt__(self, other: Scalar) -> bool:
        return NotImplemented if isinstance(other, Between) else self.sign > 0 and self != other

    def __le__(self, other: Scalar) -> bool:
        return NotImplemented if isinstance(other, Between) else not self > other

    def __ge__(self, other: Scalar) -> bool:
        return NotImplemented if isinstance(other, Between) else not self < other

    def __hash__(self) -> int:
        return hash(float(self))

    def __float__(self) -> float:
        return self.sign * math.inf

    def _sympy_(self) -> Any:
        import sympy

        return self.sign * sympy.oo

    def _mpmath_(self, precision: int, rounding: str) -> float:
        return float(self)

    def __repr__(self) -> str:
        return "inf" if self.sign > 0 else "-inf"


INF = Infinity(1)


def is_infinite(value: Scalar) -> bool:
    return isinstance(value, Infinity)


@dataclass(frozen=True, eq=False)
class Between:
    """A rigorous bracket low ≤ x ≤ high. A comparison that it does not settle is `Undecided`.

    `likely` is a narrower bracket that is only an estimate. It serves where guesses are allowed, and
    there a number inside it counts as equal to x.

    A bracket settles a comparison only if x `exists`, perhaps as ±inf. One from -inf to inf never claims
    that, and nor does a result that may be inf - inf, 0 × inf or 1/0.
    """

    low: Scalar
    high: Scalar
    why: str = "the value is known only within a bracket"
    likely: Between | None = None
    exists: bool = True

    def __post_init__(self) -> None:
        if is_infinite(self.low) and is_infinite(self.high) and self.low != self.high:
            object.__setattr__(self, "exists", False)

    def map(self, increasing: Callable[[Scalar], Scalar]) -> Between:
        return self._with(0, lambda a, _: (increasing(a[0]), increasing(a[1])))

    def _with(self, other: Scalar, rule: Callable[[Ends, Ends], Ends]) -> Between:
        estimated = self.likely is not None or _likely(other) is not other
        likely = (
            (self if self.likely is None else self.likely)._with(_likely(other), rule) if estimated else None
        )
        exists = self.exists and (not isinstance(other, Between) or other.exists)
        try:
            return Between(*rule(_ends(self), _ends(other)), self.why, likely, exists)
        except Undefined:
            return Between(-INF, INF, self.why, likely)

    def __add__(self, other: Scalar) -> Between:
        return self._with(other, lambda a, b: (a[0] + b[0], a[1] + b[1]))

    def __mul__(self, other: Scalar) -> Between:
        def corners(a: Ends, b: Ends) -> Ends:
            if any(any(map(is_infinite, p)) and q[0] <= 0 <= q[1] for p, q in ((a, b), (b, a))):
                return -INF, INF
            products = [x * y for x in a for y in b]
            return min(products), max(products)

        return self._with(other, corners)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Between:
        return self * -1

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other

    def __rsub__(self, other: Scalar) -> Scalar:
        return -self + other

    def __truediv__(self, other: Scalar) -> Scalar:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Scalar) -> Scalar:
        def reciprocal(a: Ends, _: Ends) -> Ends:
            if not a[0] <= 0 <= a[1]:
                return fmpq(1) / a[1], fmpq(1) / a[0]
            return -INF, INF

        if self == 0:
            raise ZeroDivisionError
        return self._with(0, reciprocal) * other

    def __abs__(self) -> Between:
        return self._with(0, lambda a, _: (max(a[0], -a[1], fmpq()), max(-a[0], a[1])))

    def _has_sign(self, other: Scalar, wanted: set[int]) -> bool:
        """Whether the sign of self - other is among those wanted."""
        possible = _signs(_ends(self), _ends(other))
        exists = self.exists and (not isinstance(other, Between) or other.exists)
        if exists and (possible <= wanted or not possible & wanted):
            return possible <= wanted
        mine, theirs = _likely(self), _likely(other)
        loose = [x for x in (self, other) if isinstance(x, Between) and x.likely is None]
        possible = _signs(_ends(mine), _ends(theirs))
        if (loose and (len(possible) > 1 or not exists)) or not may_guess(self.why):
            raise Undecided(self.why)
        return (0 if 0 in possible else possible.pop()) in wanted

    def __lt__(self, other: Scalar) -> bool:
        return self._has_sign(other, {-1})

    def __le__(self, other: Scalar) -> bool:
        return self._has_sign(other, {-1, 0})

    def __gt__(self, other: Scalar) -> bool:
        return self._has_sign(other, {1})

    def __ge__(self, other: Scalar) -> bool:
        return self._has_sign(other, {0, 1})

    def __eq__(self, other: object) -> bool:
        return self._has_sign(other, {0})

    def __bool__(self) -> bool:
        return self != 0


def _ends(value: Scalar) -> Ends:
    return (value.low, value.high) if isinstance(value, Between) else (value, value)


def _likely(value: Scalar) -> Scalar:
    return value.likely if isinstance(value, Between) and value.likely is not None else value


def _signs(a: Ends, b: Ends) -> set[int]:
    meet = a[0] <= b[1] and b[0] <= a[1]
    return {s for s, possible in ((-1, a[0] < b[1]), (0, meet), (1, a[1] > b[0])) if possible}
