"""A number that depends on the variables: a quotient of polynomials, whose comparisons steer a path."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce, wraps
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpz

from drverify.arithmetic.real import Real, Scalar
from drverify.derive.parametric import generators, notation, radicals, transcendental
from drverify.derive.parametric.budget import Exhausted
from drverify.derive.parametric.paths import Path
from drverify.derive.parametric.polynomials import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Signs,
)
from drverify.derive.parametric.region import Empty
from drverify.errors import InputError, Unsupported

Operation = Callable[["Symbolic", Scalar], Scalar]
_RATIONAL = (fmpq, int, fmpz)
_MOST_TERMS = 1500
_LARGEST_DEGREE = 64
_MOST_BITS = 4096
_TOO_LARGE = "a formula grew too large"


def _deferring(operation: Operation) -> Operation:
    """numpy's `@` on objects frees one twice if a sum or a product raises, so those return their error."""

    @wraps(operation)
    def attempt(left: Symbolic, right: Scalar) -> Scalar:
        try:
            return operation(left, right)
        except (Unsupported, InputError, Exhausted, Empty, ZeroDivisionError) as error:
            return _Failed(left.path, error)

    return attempt


class Symbolic:
    """`numerator`/`denominator`. The denominator is monic, and vanishes nowhere in the path's region."""

    __slots__ = ("denominator", "is_sum_of_squares", "numerator", "path")

    def __init__(self, path: Path, numerator: fmpq_mpoly, denominator: fmpq_mpoly) -> None:
        self.path, self.numerator, self.denominator = path, numerator, denominator
        self.is_sum_of_squares = False
        """Seen as it is built, since the solver would find that hard to see once it is multiplied out."""

    @staticmethod
    def of(path: Path, numerator: fmpq_mpoly, denominator: fmpq_mpoly | None = None) -> Scalar:
        """The quotient in lowest terms, as a plain rational if that is what it is."""
        region, one = path.region, path.ring.one
        numerator = region.reduced(numerator)
        if denominator is None or denominator.is_one():
            denominator, cost = one, 1 + len(numerator) // 16
        else:
            if (denominator := region.reduced(denominator)).is_zero():
                raise Empty
            common = numerator.gcd(denominator) * denominator.leading_coefficient()
            cost = 3 + (len(numerator) + len(denominator)) // 2
            numerator, denominator = numerator / common, denominator / common
        path.ring.budget.spend(cost)
        if numerator.is_constant() and denominator.is_one():
            return numerator.leading_coefficient() if numerator else fmpq()
        if (
            len(numerator) + len(denominator) > _MOST_TERMS
            or numerator.total_degree() + denominator.total_degree() > _LARGEST_DEGREE
            or numerator.leading_coefficient().height_bits() > _MOST_BITS
        ):
            raise Unsupported(_TOO_LARGE)
        return Symbolic(path, numerator, denominator)

    def like(self, numerator: fmpq_mpoly, denominator: fmpq_mpoly | None = None) -> Scalar:
        return Symbolic.of(self.path, numerator, denominator)

    def parts(self, other: Scalar) -> tuple[fmpq_mpoly, fmpq_mpoly] | None:
        """The numerator and denominator of a number that can be combined with this one."""
        if isinstance(other, Real):
            other = generators.lift(self, other)
        if isinstance(other, Symbolic):
            assert other.path is self.path, "a value outlived its path"
            self.path.ring.budget.spend(len(self.numerator) * len(other.numerator) // 200)
            return other.numerator, other.denominator
        one = self.path.ring.one
        return (one * other, one) if isinstance(other, _RATIONAL) else None

    @_deferring
    def __add__(self, other: Scalar) -> Scalar:
        if isinstance(other, _RATIONAL) and not other:
            return self
        if (parts := self.parts(other)) is None:
            return NotImplemented
        top, bottom = parts
        if bottom == self.denominator:
            total = self.like(self.numerator + top, bottom)
        else:
            total = self.like(self.numerator * bottom + top * self.denominator, self.denominator * bottom)
        return _marked(total, self.is_sum_of_squares and _is_sum_of_squares(other))

    @_deferring
    def __mul__(self, other: Scalar) -> Scalar:
        if isinstance(other, _RATIONAL) and other in (0, 1):
            return self if other else fmpq()
        if (parts := self.parts(other)) is None:
            return NotImplemented
        product = self.like(self.numerator * parts[0], self.denominator * parts[1])
        is_square = parts == (self.numerator, self.denominator)
        return _marked(product, is_square or (self.is_sum_of_squares and _is_sum_of_squares(other)))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Scalar:
        return Symbolic(self.path, -self.numerator, self.denominator)

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other if isinstance(other, (Symbolic, Real, *_RATIONAL)) else NotImplemented

    def __rsub__(self, other: Scalar) -> Scalar:
        return (-self).__add__(other)

    def __truediv__(self, other: Scalar) -> Scalar:
        return self * (fmpq(1) / other) if isinstance(other, (Symbolic, Real, *_RATIONAL)) else NotImplemented

    def __rtruediv__(self, other: Scalar) -> Scalar:
        if not isinstance(other, (Real, *_RATIONAL)):
            return NotImplemented
        if not self:
            raise ZeroDivisionError
        return _marked(self.like(self.denominator, self.numerator), self.is_sum_of_squares) * other

    def __pow__(self, exponent: int) -> Scalar:
        if abs(exponent) > _LARGEST_DEGREE:
            raise Unsupported(_TOO_LARGE)
        if exponent < 0:
            return (1 / self) ** -exponent
        if exponent < 2:
            return self if exponent else fmpq(1)
        half = (self * self) ** (exponent // 2)
        return half * self if exponent % 2 else half

    def __abs__(self) -> Scalar:
        return self if self >= 0 else -self

    def _compare(self, other: Scalar, wanted: Signs) -> bool:
        if not isinstance(other, (Symbolic, Real, *_RATIONAL)):
            return NotImplemented  # type: ignore[no-any-return]
        difference: Any = self - other
        if isinstance(difference, fmpq):
            return (difference > 0) - (difference < 0) in wanted
        if difference.is_sum_of_squares and wanted in (NEGATIVE, NONNEGATIVE):
            return wanted == NONNEGATIVE
        if wanted in (ZERO, NONZERO):
            return self.path.has_sign(wanted, difference.numerator)
        direction = self.path.sign_of_nonzero(difference.denominator)
        return self.path.has_sign(wanted, difference.numerator * direction)

    def __eq__(self, other: object) -> bool:
        return self._compare(other, ZERO)

    def __lt__(self, other: Scalar) -> bool:
        return self._compare(other, NEGATIVE)

    def __le__(self, other: Scalar) -> bool:
        return self._compare(other, NONPOSITIVE)

    def __gt__(self, other: Scalar) -> bool:
        return self._compare(other, POSITIVE)

    def __ge__(self, other: Scalar) -> bool:
        return self._compare(other, NONNEGATIVE)

    def __bool__(self) -> bool:
        return bool(self._compare(0, NONZERO))

    def __float__(self) -> float:
        raise Unsupported("this needs a number, and has a formula in the variables")

    def sqrt(self) -> Scalar:
        return radicals.square_root(self)

    def power(self, exponent: Scalar) -> Scalar:
        return radicals.power(self, exponent)

    def exp(self) -> Scalar:
        return transcendental.exponential(self)

    def log(self) -> Scalar:
        return transcendental.logarithm(self)

    def sin(self) -> Scalar:
        return transcendental.on_circle(self)[1]

    def cos(self) -> Scalar:
        return transcendental.on_circle(self)[0]

    def polynomial_factors(self, coefficients: Sequence[Scalar]) -> list[list[Scalar]]:
        """The monic factors of a monic polynomial, each as often as it occurs; all by increasing power."""
        ring = self.path.ring
        parts = [part for part in map(self.parts, coefficients) if part is not None]
        common = reduce(lambda a, b: a * b / a.gcd(b), (denominator for _, denominator in parts))
        unknown = ring.symbols[0]
        whole = sum(top * (common / bottom) * unknown**k for k, (top, bottom) in enumerate(parts))
        found = []
        for factor, count in ring.polynomial(whole).factors[1]:
            rest, row = factor.flint, []
            while rest:
                rest, coefficient = divmod(rest, unknown)
                row.append(coefficient)
            # The leading coefficient divides `common`, so it does not vanish.
            found += [[self.like(coefficient, row[-1]) for coefficient in row]] * count * (len(row) > 1)
        return found

    def __repr__(self) -> str:
        return notation.quotient(self.path.region, self.numerator, self.denominator)


class _Failed(Symbolic):
    """The result of an operation that could not be done. Any use but a sum or a product raises its error."""

    def __init__(self, path: Path, error: Exception) -> None:
        self.path, self.is_sum_of_squares, self._error = path, False, error

    def __getattr__(self, name: str) -> Any:
        raise self._error if name in ("numerator", "denominator") else AttributeError(name)


def _is_sum_of_squares(value: Scalar) -> bool:
    return value.is_sum_of_squares if isinstance(value, Symbolic) else bool(value >= 0)


def _marked(value: Scalar, is_sum_of_squares: bool) -> Scalar:
    if isinstance(value, Symbolic):
        value.is_sum_of_squares = is_sum_of_squares
    return value
