"""Exact numbers as Python's callers get them: they mix with `Fraction`, float, mpf and sympy.

flint's rationals are fast, and mix with nothing: `fmpq(1, 2) == Fraction(1, 2)` is false. So they stay
inside, and results leave as the subclasses here. `numbers.exact` takes them back.
"""

import math
import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from flint import fmpq

from drverify.arithmetic.elementary import floor, power
from drverify.arithmetic.numbers import exact, objects, to_float
from drverify.arithmetic.real import Real, Scalar, approximate
from drverify.arithmetic.scalar import rational

Result = TypeVar("Result")


def _binary(operation: Callable[[Any, Any], Any], reflected: bool = False) -> Callable[[Any, Any], Any]:
    """With a float the result is a float. mpf, sympy and arrays do the operation themselves."""

    def apply(self: Any, other: Any) -> Any:
        if isinstance(other, float | complex):
            mine = float(self)
        elif isinstance(other, fmpq | Real | int | Fraction | np.integer):
            mine, other = self.plain(), exact(other)
        else:
            return NotImplemented
        return mixing(operation(other, mine) if reflected else operation(mine, other))

    return apply


def _comparison(relation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Exact, as for `Fraction`: a float counts as the binary fraction that it is."""

    def apply(self: Any, other: Any) -> Any:
        if isinstance(other, float):
            if not math.isfinite(other):
                return relation(0.0, other)
            other = Fraction(other)
        if not isinstance(other, fmpq | Real | int | Fraction | np.integer):
            return NotImplemented
        return relation(self.plain(), exact(other))

    return apply


def _quotient(a: Scalar, b: Scalar) -> Scalar:
    return floor(a / b)


def _remainder(a: Scalar, b: Scalar) -> Scalar:
    return a - b * _quotient(a, b)


def _power(base: Any, exponent: Any) -> Any:
    return base**exponent if isinstance(base, float | complex) else power(base, exponent)


class _Mixing:
    __slots__ = ()
    __add__, __radd__ = _binary(operator.add), _binary(operator.add, True)
    __sub__, __rsub__ = _binary(operator.sub), _binary(operator.sub, True)
    __mul__, __rmul__ = _binary(operator.mul), _binary(operator.mul, True)
    __truediv__, __rtruediv__ = _binary(operator.truediv), _binary(operator.truediv, True)
    __floordiv__, __rfloordiv__ = _binary(_quotient), _binary(_quotient, True)
    __mod__, __rmod__ = _binary(_remainder), _binary(_remainder, True)
    __pow__, __rpow__ = _binary(_power), _binary(_power, True)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def plain(self) -> Scalar:
        raise NotImplementedError

    def __neg__(self) -> Any:
        return mixing(-self.plain())

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return mixing(abs(self.plain()))

    def __divmod__(self, other: object) -> tuple[Any, Any]:
        return self // other, self % other

    def __int__(self) -> int:
        size = int(rational(floor(abs(self.plain()))))
        return size if self >= 0 else -size

    __trunc__ = __int__

    def __round__(self, digits: int | None = None) -> Any:
        """To the nearest, and a tie to the even one."""
        unit = fmpq(10) ** -(digits or 0)
        raised = self.plain() / unit + fmpq(1, 2)
        count = int(rational(floor(raised)))
        count -= bool(count % 2 and raised == count)
        return count if digits is None else mixing(count * unit)

    def __format__(self, style: str) -> str:
        """A style for floats, such as `.3f`, shows the nearest float."""
        is_numeric = style[-1:] in tuple("eEfFgG%") or "." in style
        return format(to_float(self.plain()) if is_numeric else str(self), style)

    def sqrt(self) -> Any:
        """What `numpy.sqrt` and `numpy.linalg.norm` call."""
        return self ** fmpq(1, 2)

    def __reduce__(self) -> tuple[Any, ...]:
        return mixing, (self.plain(),)

    def _sympy_(self) -> Any:
        from drverify.arithmetic.symbolic import to_sympy

        return to_sympy(self.plain())

    def _mpmath_(self, precision: int, rounding: str) -> Any:
        from mpmath import libmp, mp

        value: Any = self.plain()
        value = approximate(value, precision + 32).fmpq() if isinstance(value, Real) else value
        return mp.make_mpf(libmp.from_rational(int(value.p), int(value.q), precision, rounding))


class Rational(_Mixing, fmpq):  # type: ignore[misc]
    __hash__ = fmpq.__hash__

    def plain(self) -> fmpq:
        return fmpq(self.p, self.q)

    @property
    def numerator(self) -> int:
        return int(self.p)

    @property
    def denominator(self) -> int:
        return int(self.q)

    def as_integer_ratio(self) -> tuple[int, int]:
        return self.numerator, self.denominator


class Irrational(_Mixing, Real):
    """An exact real number that is not written as a rational."""

    __slots__ = ()

    def plain(self) -> Real:
        return Real(self.constant, self.terms)


numbers.Rational.register(Rational)


def mixing(value: Any) -> Any:
    """The same number, array or record of them, with every exact number one that mixes."""
    if hasattr(value, "viewed"):
        return value.viewed(mixing)
    if type(value) is fmpq:
        return Rational(value.p, value.q)
    if type(value) is Real:
        return Irrational(value.constant, value.terms)
    if isinstance(value, np.ndarray):
        return objects(value, mixing) if value.dtype == object else value
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(mixing, value))
    return value


def plain(values: Any) -> Any:
    """An array without numbers that mix, for the algorithms."""
    mixed = values.dtype == object and any(isinstance(entry, _Mixing) for entry in values.flat)
    return objects(values, exact) if mixed else values


def like(argument: object, result: Result) -> Result:
    """`result` as numbers that mix, unless the argument is in flint's own, as the package's arguments are."""
    if isinstance(argument, np.ndarray) and argument.dtype != object:
        return result
    entries = argument.flat if isinstance(argument, np.ndarray) else objects(argument).flat
    return result if any(map(_is_internal, entries)) else mixing(result)


def _is_internal(entry: object) -> bool:
    kind = type(entry)
    return kind is fmpq or (kind.__module__.startswith("drverify") and not isinstance(entry, _Mixing))
