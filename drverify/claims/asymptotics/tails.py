"""Numbers that stand for the terms of a sequence at every late index j at once.

A comparison gives the answer that holds for all j from some index on, and notes that index, or raises
`Undecided`. So whatever an algorithm computes from them inside `for_late_indices` is what it computes from
the terms themselves, for each j from `Start.index` on.
"""

from __future__ import annotations

import math
from typing import Any

from flint import fmpq, fmpq_poly

from drverify.arithmetic import elementary
from drverify.arithmetic.extended import is_infinite
from drverify.arithmetic.real import Real, Scalar, sign
from drverify.claims.asymptotics.recurrences import NoLastingSign, Recurrent, X
from drverify.claims.asymptotics.validity import hold_from
from drverify.errors import Undefined, Unsupported

_LARGEST_EXPONENT = 12


def _no_form() -> Unsupported:
    return Unsupported("no closed form is known for these terms")


class Late:
    """The operations that follow from +, *, `inverse` and `sign`. Each kind defines those that it can."""

    def __add__(self, other: Scalar) -> Scalar:
        raise _no_form()

    def __mul__(self, other: Scalar) -> Scalar:
        raise _no_form()

    def inverse(self) -> Scalar:
        raise _no_form()

    def sign(self) -> int:
        raise _no_form()

    def __radd__(self, other: Scalar) -> Scalar:
        return self.__add__(other)

    def __rmul__(self, other: Scalar) -> Scalar:
        return self.__mul__(other)

    def __neg__(self) -> Scalar:
        return self * -1

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other

    def __rsub__(self, other: Scalar) -> Scalar:
        return -self + other

    def __truediv__(self, other: Scalar) -> Scalar:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Scalar) -> Scalar:
        return self.inverse() * other

    def __abs__(self) -> Scalar:
        try:
            return self * self.sign()
        except NoLastingSign as error:
            if error.period > 1:
                raise
            return root(self * self)

    def power(self, exponent: Scalar) -> Scalar:
        if not isinstance(exponent, fmpq) or exponent.q > 2 or abs(exponent) > _LARGEST_EXPONENT:
            raise _no_form()
        base = elementary.sqrt(self) if exponent.q == 2 else self
        base = base if exponent > 0 else 1 / base
        pairs, odd = divmod(abs(int(exponent.p)), 2)
        return math.prod([base * base] * pairs if pairs else [], start=base if odd else fmpq(1))

    def __pow__(self, exponent: int) -> Scalar:
        return self.power(fmpq(exponent))

    def _compare(self, other: Scalar, *wanted: int) -> Any:
        if is_infinite(other):
            return -sign(other) in wanted
        if not isinstance(self, Root) and not isinstance(other, Root | Real):
            return _sign(self - other) in wanted
        mine, theirs = _sign(self), _sign(other)
        by_squares = mine == theirs != 0
        return (mine * _sign(_square(self) - _square(other)) if by_squares else sign(mine - theirs)) in wanted

    def __eq__(self, other: object) -> Any:
        return self._compare(other, 0)

    def __lt__(self, other: Scalar) -> Any:
        return self._compare(other, -1)

    def __le__(self, other: Scalar) -> Any:
        return self._compare(other, -1, 0)

    def __gt__(self, other: Scalar) -> Any:
        return self._compare(other, 1)

    def __ge__(self, other: Scalar) -> Any:
        return self._compare(other, 0, 1)

    def __bool__(self) -> bool:
        return self.sign() != 0

    def __float__(self) -> float:
        raise _no_form()

    def __repr__(self) -> str:
        return "a late term"


def _sign(value: Scalar) -> int:
    return value.sign() if isinstance(value, Late) else sign(value)


def _square(value: Scalar) -> Scalar:
    square = value.square if isinstance(value, Root) else value * value
    if not isinstance(square, Tail | fmpq):
        raise _no_form()
    return square


class Tail(Late):
    """u(j)/q(j), for a recurrent u and a monic polynomial q. A constant is never a `Tail`: see `tail`."""

    def __init__(self, above: Recurrent, below: fmpq_poly) -> None:
        self.above, self.below = above, below

    def at(self, index: int) -> fmpq:
        return self.above(index) / self.below(index)

    def along(self, stride: int, first: int) -> Scalar:
        return tail(self.above.along(stride, first), self.below(X * stride + first))

    def plus(self, offset: int) -> Tail:
        """For an index."""
        stride, first = self.as_affine()
        return index(stride, first + offset)

    def _over(self, below: fmpq_poly) -> Recurrent:
        return (
            self.above if below == self.below else self.above * Recurrent.of_polynomial(below // self.below)
        )

    def __add__(self, other: Scalar) -> Scalar:
        if isinstance(other, fmpq | int):
            if not other:
                return self
            other = Tail(Recurrent(X - 1, [fmpq(other)]), X**0)
        if not isinstance(other, Tail):
            if isinstance(other, Real | Root):
                raise _no_form()
            return NotImplemented
        below = self.below * other.below // self.below.gcd(other.below)
        return tail(self._over(below) + other._over(below), below)

    def __mul__(self, other: Scalar) -> Scalar:
        if isinstance(other, fmpq | int):
            return tail(self.above.scaled(fmpq(other)), self.below)
        if isinstance(other, Tail):
            return tail(self.above * other.above, self.below * other.below)
        return (
            root(self * self * _square(other), self.sign() * sign(other))
            if isinstance(other, Real)
            else NotImplemented
        )

    def as_geometric(self) -> tuple[fmpq, fmpq_poly] | None:
        """(r, p) with u(j) = rʲp(j), if the recurrence has only one root."""
        (factor, count), *others = self.above.polynomial.factor()[1]
        if others or factor.degree() > 1:
            return None
        ratio = -factor[0] / factor[1]
        return ratio, _through([self.above(j) / ratio**j for j in range(count)])

    def as_affine(self) -> tuple[int, int]:
        """(a, b) if this is the index a·j + b with a ≥ 1."""
        if self.below == 1 and self.above.polynomial == (X - 1) ** 2:
            first, stride = self.above(0), self.above(1) - self.above(0)
            if first.q == stride.q == 1 and stride > 0:
                return int(stride), int(first)
        raise _no_form()

    def inverse(self) -> Scalar:
        if (form := self.as_geometric()) is None:
            raise _no_form()
        hold_from(Recurrent.of_polynomial(form[1]).lasting_sign[1])
        return tail(Recurrent(X - 1 / form[0], [fmpq(1)]) * Recurrent.of_polynomial(self.below), form[1])

    def sign(self) -> int:
        direction, since = self.above.lasting_sign
        hold_from(max(since, Recurrent.of_polynomial(self.below).lasting_sign[1]))
        return direction

    def sqrt(self) -> Scalar:
        if self.sign() < 0:
            raise Undefined("the square root of a negative number")
        return root(self)

    @property
    def growth(self) -> tuple[Scalar, Scalar]:
        radius, degree = self.above.growth
        return radius, fmpq(degree - self.below.degree())

    def limit(self) -> fmpq | None:
        """None if there is no finite one. Only the polynomial part of u, of q's degree, can contribute."""
        if self.growth != (1, 0):
            return fmpq() if self.growth < (1, 0) else None
        degree = self.below.degree()
        rest, remainder = divmod(self.above.polynomial, (X - 1) ** (degree + 1))
        if remainder != 0:
            return None
        value = self.above.applied(rest * (X - 1) ** degree, 0) / (rest(1) * math.factorial(degree))
        error = self - value
        return value if not isinstance(error, Tail) or error.growth < (1, 0) else None

    def series(self, first: int) -> fmpq | None:
        """The sum from `first` on, if the terms fall geometrically and have no denominator."""
        if self.below != 1 or not self.growth[0] < 1:
            return None
        # The sums from first + k on satisfy the recurrence too.
        heads = [sum((self.above(first + i) for i in range(k)), fmpq()) for k in range(self.above.order + 1)]
        polynomial = self.above.polynomial
        return sum(
            (c * head for c, head in zip(polynomial.coeffs(), heads, strict=True)), fmpq()
        ) / polynomial(1)


def tail(above: Recurrent, below: fmpq_poly = X**0) -> Scalar:
    if (leading := below.leading_coefficient()) != 1:
        above, below = above.scaled(1 / leading), below / leading
    if not above.order or (below == 1 and above.polynomial == X - 1):
        return above(0)
    return Tail(above, below)


def index(stride: int = 1, first: int = 0) -> Tail:
    return Tail(Recurrent.of_polynomial(X * stride + first), X**0)


def geometric(base: Scalar, exponent: Tail) -> Scalar:
    if isinstance(base, Real) and base > 0:
        return root(geometric(_square(base), exponent))
    if not isinstance(base, fmpq) or not base:
        raise _no_form()
    direction = sign(exponent.above(1) - exponent.above(0)) or 1
    stride, first = (
        direction * part for part in Tail(exponent.above.scaled(fmpq(direction)), exponent.below).as_affine()
    )
    return tail(Recurrent(X - elementary.power(base, fmpq(stride)), [elementary.power(base, fmpq(first))]))


def _through(values: list[fmpq]) -> fmpq_poly:
    """The polynomial with these values at 0, 1, 2, …, by Newton's forward differences."""
    total, binomial = X * 0, X**0
    for k in range(len(values)):
        total += binomial * values[0]
        binomial = binomial * (X - k) / (k + 1)
        values = [later - earlier for earlier, later in zip(values, values[1:], strict=False)]  # noqa: RUF007
    return total


class Root(Late):
    """±√square, where `square` is known not to be negative."""

    def __init__(self, square: Tail, direction: int) -> None:
        self.square, self.direction = square, direction

    def __add__(self, other: Scalar) -> Scalar:
        if is_infinite(other) or (isinstance(other, fmpq | int) and not other):
            return other or self
        raise _no_form()

    def __mul__(self, other: Scalar) -> Scalar:
        if isinstance(other, Root) and other.square is self.square:
            return self.square * (self.direction * other.direction)
        other = fmpq(other) if isinstance(other, int) else other
        direction = other.direction if isinstance(other, Root) else _sign(other)
        return root(self.square * _square(other), self.direction * direction)

    def inverse(self) -> Scalar:
        return root(self.square.inverse(), self.direction)

    def sign(self) -> int:
        return self.direction * self.square.sign()

    @property
    def growth(self) -> tuple[Scalar, Scalar]:
        radius, degree = self.square.growth
        return elementary.sqrt(radius), degree / 2

    def limit(self) -> Scalar:
        square = self.square.limit()
        return None if square is None else elementary.sqrt(square) * self.direction

    def series(self, first: int) -> Scalar:
        """The sum from `first` on, if the terms are geometric and fall. Otherwise None."""
        square = self.square
        if square.above.order != 1 or square.below != 1 or not square.growth[0] < 1:
            return None
        ratio = elementary.sqrt(square.at(first + 1) / square.at(first))
        return elementary.sqrt(square.at(first)) * self.direction / (1 - ratio)


def root(square: Scalar, direction: int = 1) -> Scalar:
    """direction·√square, for a square that is known not to be negative."""
    if not isinstance(square, Tail):
        return elementary.sqrt(square) * direction
    if square.above.order == 1 and square.below == 1:
        ratio, first = (elementary.sqrt(part) for part in (square.at(1) / square.at(0), square.at(0)))
        if isinstance(ratio, fmpq) and isinstance(first, fmpq):
            return tail(Recurrent(X - ratio, [first * direction]))
    return Root(square, direction)


class Harmonic(Late):
    """rest + weight·(1 + 1/2 + … + 1/j), with weight ≠ 0: a slow drift. No `rest` cancels a logarithm."""

    def __init__(self, rest: Scalar, weight: fmpq) -> None:
        self.rest, self.weight = rest, weight

    def at(self, index: int) -> fmpq:
        return (self.rest.at(index) if isinstance(self.rest, Tail) else self.rest) + fmpq.harmonic(
            index
        ) * self.weight

    def along(self, stride: int, first: int) -> Scalar:
        if stride != 1 or not 0 <= first <= _LARGEST_EXPONENT:
            raise _no_form()
        rest = self.rest.along(1, first) if isinstance(self.rest, Tail) else self.rest
        steps = [tail(Recurrent(X - 1, [self.weight]), X + i + 1) for i in range(first)]
        return Harmonic(sum(steps, rest), self.weight)

    def __add__(self, other: Scalar) -> Scalar:
        if isinstance(other, Harmonic):
            rest, weight = self.rest + other.rest, self.weight + other.weight
            return Harmonic(rest, weight) if weight else rest
        if not isinstance(other, Tail | fmpq | int):
            raise _no_form()
        return Harmonic(self.rest + other, self.weight)

    def __mul__(self, other: Scalar) -> Scalar:
        if not isinstance(other, fmpq | int):
            raise _no_form()
        return Harmonic(self.rest * other, self.weight * other) if other else fmpq()

    def limit(self) -> None:
        return None
