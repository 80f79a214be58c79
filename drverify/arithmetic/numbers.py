"""The three arithmetics, and the way into each of them."""

import copyreg
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz
from numpy.typing import NDArray

from drverify.arithmetic.atoms import as_rational
from drverify.arithmetic.extended import INF, Infinity
from drverify.arithmetic.real import Real, Scalar, approximate
from drverify.errors import InputError

Vector = NDArray[Any]
"""float64, or objects of one arithmetic."""
Matrix = NDArray[Any]


def exact(value: Any) -> Scalar:
    """A Python, numpy, mpmath or sympy number as an exact one. A float means its shortest decimal."""
    if type(value) is fmpq or type(value) is Real:
        return value
    if isinstance(value, fmpq | Real):
        return value.plain() if hasattr(value, "plain") else value
    if isinstance(value, int | fmpz | np.integer):
        return fmpq(int(value))
    if type(value).__module__.startswith("sympy"):
        from drverify.arithmetic.symbolic import from_sympy

        return from_sympy(value)
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    if isinstance(value, float | np.floating | Decimal) or hasattr(value, "_mpf_"):
        if value != value:
            raise InputError("NaN is not a number that can be used here")
        if abs(value) == math.inf:
            return INF if value > 0 else -INF
        if hasattr(value, "_mpf_"):
            return as_rational(to_ball(value))
        return fmpq(*Decimal(str(value)).as_integer_ratio())
    if not (hasattr(value, "__neg__") and hasattr(value, "__rsub__")) or isinstance(
        value, complex | np.ndarray
    ):
        raise InputError(f"expected a real number, not {value!r}")
    return value


def to_ball(value: Any) -> arb:
    """An mpmath number as an exact ball."""
    negative, mantissa, exponent, _ = value._mpf_
    return arb((-int(mantissa) if negative else int(mantissa), int(exponent)))


def to_float(value: Scalar) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def objects(entries: Any, convert: Callable[[Any], object] | None = None) -> Vector:
    """An array of objects with the shape of `entries`, each passed through `convert`."""
    foreign = type(entries).__module__.startswith(("sympy", "flint", "mpmath")) and hasattr(entries, "tolist")
    source = entries.tolist() if foreign else entries
    table = np.array(source, dtype=object)
    if convert is not None:
        table.flat[:] = [convert(entry) for entry in table.flat]
    return table


def exact_array(entries: object) -> Vector:
    return objects(entries, exact)


def zeros(*shape: int) -> Vector:
    return np.full(shape, fmpq(), dtype=object)


def identity(n: int) -> Matrix:
    matrix = zeros(n, n)
    np.fill_diagonal(matrix, fmpq(1))
    return matrix


def is_rational(values: Vector) -> bool:
    return all(isinstance(value, fmpq) for value in values.flat)


@dataclass(frozen=True)
class Arithmetic:
    """Exact numbers by default; otherwise float64, or mpmath with `digits` in a context of its own."""

    floats: bool = False
    digits: int | None = None

    @property
    def is_exact(self) -> bool:
        return not self.floats and self.digits is None

    @property
    def context(self) -> Any:
        return _context(self.digits)

    def number(self, value: object) -> Scalar:
        if self.floats:
            return to_float(value)
        if self.digits is None:
            return exact(value)
        if hasattr(value, "_mpf_"):
            return self.context.mpf(value)
        if isinstance(value := exact(value), Infinity):
            return self.context.mpf(float(value))
        return self.from_ball(approximate(value, self.context.prec + 8))

    def from_ball(self, ball: arb) -> Scalar:
        mantissa, exponent = ball.mid().man_exp()
        return self.context.mpf((int(mantissa), int(exponent)))

    def array(self, entries: object) -> Vector:
        if not self.floats:
            return objects(entries, self.number)
        if isinstance(entries, np.ndarray) and entries.dtype != object:
            return entries.astype(float)
        return objects(entries, to_float).astype(float)


@cache
def _context(digits: int) -> Any:
    from mpmath import MPContext

    context = MPContext()
    context.dps = digits
    # Each context has a class of its own, which pickle cannot find by name.
    copyreg.pickle(context.mpf, lambda value: (_restored, (digits, value._mpf_)))
    return context


def _restored(digits: int, parts: tuple[int, ...]) -> Scalar:
    return _context(digits).make_mpf(parts)


EXACT, FLOAT = Arithmetic(), Arithmetic(floats=True)


def arithmetic_of(entries: object) -> Arithmetic:
    """Numeric numpy arrays and floats ask for float64, mpf for its own precision, the rest for exact."""
    if isinstance(entries, np.ndarray) and entries.dtype != object:
        return FLOAT
    for entry in entries.flat if isinstance(entries, np.ndarray) else objects(entries).flat:
        if type(entry) is fmpq:
            continue
        if isinstance(entry, float | np.floating):
            return FLOAT
        if hasattr(entry, "_mpf_") and hasattr(entry, "context"):
            return Arithmetic(digits=entry.context.dps)
    return EXACT


def arithmetic_named(choice: str | int | None, entries: object) -> Arithmetic:
    """`"exact"`, `"float"`, a number of digits, or None for the arithmetic that `entries` are in."""
    if choice is None:
        return arithmetic_of(entries)
    if isinstance(choice, int) and choice > 0:
        return Arithmetic(digits=choice)
    if choice not in ("exact", "float"):
        raise InputError(f'arithmetic is "exact", "float" or a number of digits, not {choice!r}')
    return EXACT if choice == "exact" else FLOAT
