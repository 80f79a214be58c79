"""Values: quotients of polynomials, each with the signs that it may have.

An unknown stands for a real number or for a vector. A vector is a linear form in the vector unknowns, and
an inner product is the product of two such forms, in which the monomial a*b stands for <a, b>. That reading
is faithful as long as no monomial has more than two vector unknowns and no denominator has any.
"""

from functools import cache
from typing import Any

from drverify.kernel.reading import Rejected, Unreadable

Signs = frozenset[int]
NEGATIVE, ZERO, POSITIVE = Signs({-1}), Signs({0}), Signs({1})
NONPOSITIVE, NONZERO, NONNEGATIVE = NEGATIVE | ZERO, NEGATIVE | POSITIVE, ZERO | POSITIVE
ANY = NONZERO | ZERO
SIGNS = {"<": NEGATIVE, "<=": NONPOSITIVE, "==": ZERO, "!=": NONZERO, ">=": NONNEGATIVE, ">": POSITIVE}

SCALAR, VECTOR, QUADRATIC = 0, 1, 2
"""Orders: how many vector unknowns a monomial may hold. A quadratic value is a real number too."""

MAX_PRODUCT = 4_000_000


@cache
def product_signs(left: Signs, right: Signs) -> Signs:
    return Signs(a * b for a in left for b in right)


@cache
def sum_signs(left: Signs, right: Signs) -> Signs:
    return ANY if -1 in product_signs(left, right) else Signs(a or b for a in left for b in right)


def sign_of(number: Any) -> Signs:
    return ZERO if not number else POSITIVE if number > 0 else NEGATIVE


class Unproved(Rejected):
    """A side condition, that `value` has one of `signs`, is not evident from what is known."""

    def __init__(self, what: str, value: "Value", signs: Signs) -> None:
        super().__init__(f"it is not evident that {what}")
        self.value, self.signs = value, signs


class Undecided(Unproved):
    """It is not evident whether `value` has one of `signs`, and either answer would do."""


class Unconfirmed(Rejected):
    """In an example, it is not evident that `value` has one of `signs`."""

    def __init__(self, message: str, value: "Value", signs: Signs) -> None:
        super().__init__(message)
        self.value, self.signs = value, signs


class Value:
    """top/bottom in lowest terms, with bottom monic and never zero. `infinite` is 1 or -1 if the value has
    a term that may be that multiple of infinity, and otherwise 0."""

    __slots__ = ("bottom", "infinite", "order", "signs", "top")

    def __init__(self, top: Any, bottom: Any, signs: Signs = ANY, order: int = SCALAR, infinite: int = 0):
        if not bottom.is_one():
            lead = bottom.leading_coefficient()
            common = lead if bottom.is_constant() else lead * top.gcd(bottom)
            top, bottom = top / common, bottom / common
        self.top, self.bottom, self.order, self.infinite = top, bottom, order, infinite
        self.signs = signs if top else signs & ZERO

    def having(self, signs: Signs) -> "Value":
        value = Value.__new__(Value)  # It is in lowest terms already.
        value.top, value.bottom, value.order, value.infinite = (
            self.top,
            self.bottom,
            self.order,
            self.infinite,
        )
        value.signs = self.signs & signs
        return value

    def constant(self, number: Any) -> "Value":
        ring = self.top.context()
        return Value(
            ring.constant(number), self.bottom if self.bottom.is_one() else ring.constant(1), sign_of(number)
        )

    def __neg__(self) -> "Value":
        return Value(-self.top, self.bottom, product_signs(self.signs, NEGATIVE), self.order, -self.infinite)

    def __add__(self, other: "Value") -> "Value":
        order = max(self.order, other.order)
        if (self.order == VECTOR) != (other.order == VECTOR):
            if (other if self.order == VECTOR else self).top:
                raise Rejected("a vector is added to a number")
            order = VECTOR
        if self.infinite * other.infinite < 0:
            raise Rejected("two values that may both be infinite are compared or subtracted")
        if self.bottom == other.bottom:
            top, bottom = self.top + other.top, self.bottom
        else:
            top = _times(self.top, other.bottom) + _times(other.top, self.bottom)
            bottom = _times(self.bottom, other.bottom)
        return Value(top, bottom, sum_signs(self.signs, other.signs), order, self.infinite or other.infinite)

    def __sub__(self, other: "Value") -> "Value":
        return self + -other

    def __mul__(self, other: "Value") -> "Value":
        if self.order and other.order:
            raise Rejected("two vectors or two inner products are multiplied")
        if other.top.is_one() and other.bottom.is_one() and not other.infinite and not other.order:
            return self
        if other.infinite:
            self, other = other, self
        if self.infinite and (other.infinite or other.signs not in (POSITIVE, NEGATIVE)):
            raise Unproved("the factor of a value that may be infinite is positive", other, POSITIVE)
        signs, infinite = (
            product_signs(self.signs, other.signs),
            self.infinite and self.infinite * min(other.signs),
        )
        top, bottom = _times(self.top, other.top), _times(self.bottom, other.bottom)
        return Value(top, bottom, signs, self.order + other.order, infinite)

    def __truediv__(self, other: "Value") -> "Value":
        """The caller knows that `other` is not zero."""
        if other.order or other.infinite or not other.top:
            raise Rejected("a divisor must be a finite number other than zero")
        return (
            self
            if other.top == other.bottom
            else self * Value(other.bottom, other.top, other.signs & NONZERO)
        )

    def dot(self, other: "Value") -> "Value":
        signs = NONNEGATIVE if self.top == other.top and self.bottom == other.bottom else ANY
        return Value(_times(self.top, other.top), _times(self.bottom, other.bottom), signs, QUADRATIC)

    def replace(self, monomial: Any, by: "Value") -> "Value":
        """The same value, given that `monomial` equals `by`."""
        one = monomial.context().constant(1)

        def horner(polynomial: Any) -> Value:
            quotient, rest = divmod(polynomial, monomial)
            kept = Value(rest, one)
            return horner(quotient) * Value(by.top, by.bottom) + kept if quotient else kept

        result = horner(self.top) / horner(self.bottom)
        return Value(result.top, result.bottom, self.signs, self.order, self.infinite)


def _times(left: Any, right: Any) -> Any:
    if right.is_one():
        return left
    if len(left) * len(right) > MAX_PRODUCT:
        raise Unreadable(f"a product is over the limit of {MAX_PRODUCT:,} terms")
    return left * right
