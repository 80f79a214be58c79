"""Exact real numbers: rational combinations of atoms that can be enclosed to any precision.

A comparison raises the precision until the enclosure excludes zero. An algebraic number whose enclosure
is smaller than Liouville's bound is zero, and so is a number that cancels as a formula. Anything else is
`Undecided`.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable
from functools import partial

from flint import arb, fmpq, fmpz

from drverify.arithmetic.atoms import CLOSE, LAST_PRECISION, Combination, is_within, shared
from drverify.arithmetic.atoms import FIRST_PRECISION as FIRST_PRECISION
from drverify.arithmetic.atoms import Atom as Atom
from drverify.arithmetic.atoms import approximate as approximate
from drverify.arithmetic.atoms import atoms_in_order as atoms_in_order
from drverify.arithmetic.atoms import enclose as enclose
from drverify.arithmetic.identities import cancels
from drverify.arithmetic.leniency import Leniency as Leniency
from drverify.arithmetic.leniency import lenient as lenient
from drverify.arithmetic.leniency import may_guess as may_guess
from drverify.arithmetic.liouville import zero_bound
from drverify.arithmetic.scalar import Scalar as Scalar
from drverify.arithmetic.scalar import rational as rational
from drverify.errors import Undecided

_CHEAP_ZERO_BOUND = 2048
_HOPELESS = 1500
_LARGEST_EXPONENT = 4096
_RATIONAL = (fmpq, int, fmpz)


def atom(
    operation: Hashable,
    inputs: tuple[Scalar, ...],
    compute: Callable[..., arb],
    degree: int | None = None,
    height: Callable[[int], int] = operator.pos,
) -> Real:
    """The value of `operation` on `inputs`. Equal calls share an atom."""
    return Real(fmpq(), {shared(Atom(operation, inputs, compute, degree, height)): fmpq(1)})


def _restored(_: list[Atom], constant: fmpq, terms: dict[Atom, fmpq]) -> Real:
    return Real(constant, terms)


class Real(Combination):
    """An exact number that is not known to be rational."""

    __slots__ = ()

    def __add__(self, other: Scalar) -> Scalar:
        if isinstance(other, _RATIONAL):
            return Real(self.constant + other, self.terms)
        if not isinstance(other, Real):
            return NotImplemented
        terms = dict(self.terms)
        for part, coefficient in other.terms.items():
            if total := terms.get(part, 0) + coefficient:
                terms[part] = total
            else:
                del terms[part]
        constant = self.constant + other.constant
        return Real(constant, terms) if terms else constant

    def __mul__(self, other: Scalar) -> Scalar:
        if isinstance(other, _RATIONAL):
            if not other:
                return fmpq()
            return Real(self.constant * other, {a: c * other for a, c in self.terms.items()})
        return _product(self, other) if isinstance(other, Real) else NotImplemented

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Scalar:
        return self * -1

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other if isinstance(other, (Real, *_RATIONAL)) else NotImplemented

    def __rsub__(self, other: Scalar) -> Scalar:
        return (-self).__add__(other)

    def __truediv__(self, other: Scalar) -> Scalar:
        if isinstance(other, _RATIONAL):
            return self * (fmpq(1) / other)
        return self * _inverse(other) if isinstance(other, Real) else NotImplemented

    def __rtruediv__(self, other: Scalar) -> Scalar:
        return _inverse(self) * other if isinstance(other, _RATIONAL) else NotImplemented

    def __pow__(self, exponent: int) -> Scalar:
        if exponent < 0:
            return 1 / self**-exponent
        if exponent < 2:
            return self if exponent else fmpq(1)
        half = (self * self) ** (exponent // 2)
        return half * self if exponent % 2 else half

    def __abs__(self) -> Scalar:
        return self * sign(self)

    def _compare(self, other: Scalar, *wanted: int) -> bool:
        return sign(self - other) in wanted if isinstance(other, (Real, *_RATIONAL)) else NotImplemented

    def __eq__(self, other: object) -> bool:
        return self._compare(other, 0)

    def __lt__(self, other: Scalar) -> bool:
        return self._compare(other, -1)

    def __le__(self, other: Scalar) -> bool:
        return self._compare(other, -1, 0)

    def __gt__(self, other: Scalar) -> bool:
        return self._compare(other, 1)

    def __ge__(self, other: Scalar) -> bool:
        return self._compare(other, 0, 1)

    def __bool__(self) -> bool:
        return sign(self) != 0

    def __float__(self) -> float:
        return float(approximate(self, 60))

    def __reduce__(self) -> tuple[object, ...]:
        # With the atoms listed from the bottom up, pickle never recurses far.
        return _restored, (list(atoms_in_order(self)), self.constant, self.terms)

    def __repr__(self) -> str:
        return f"Real({approximate(self, 70).str(20, radius=False)})"


def surd(radicand: fmpq) -> Scalar:
    """The square root of a rational ≥ 0, with the square factors that are easy to find taken out."""
    if not radicand:
        return radicand
    outside, inside = 1 / fmpq(radicand.q), fmpz(1)
    for whole in (radicand.p, radicand.q):
        for factor, power in whole.factor() if whole.bit_length() < 64 else [(whole, 1)]:
            root, rest = factor.sqrtrem()
            outside *= factor ** (power // 2) if rest else root**power
            inside *= factor ** (power % 2) if rest else 1
    return _whole_surd(inside) * outside


def _half(height: int) -> int:
    return (height + 1) // 2


def _whole_surd(radicand: fmpz) -> Scalar:
    root, rest = radicand.sqrtrem()
    return atom("sqrt", (fmpq(radicand),), arb.sqrt, 2, _half) if rest else fmpq(root)


def _product(left: Real, right: Real) -> Scalar:
    size = len(left.terms) * len(right.terms)
    if size > 1 and (size > 64 or not all(a.is_surd for a in (*left.terms, *right.terms))):
        return _opaque_product(left, right)
    total = left * right.constant + Real(fmpq(), right.terms) * left.constant
    for a, c in left.terms.items():
        for b, d in right.terms.items():
            total = total + _atom_product(a, b) * (c * d)
    return total


def _atom_product(a: Atom, b: Atom) -> Scalar:
    if a is b and a.operation == "sqrt":
        return a.inputs[0]
    if a.is_surd and b.is_surd:
        m, n = a.radicand, b.radicand
        common = m.gcd(n)
        return _whole_surd((m // common) * (n // common)) * common
    if a.operation == b.operation == "exp":
        return _exponential(a.inputs[0] + b.inputs[0])
    return _opaque_product(Real(fmpq(), {a: fmpq(1)}), Real(fmpq(), {b: fmpq(1)}))


def _exponential(exponent: Scalar) -> Scalar:
    return fmpq(1) if isinstance(exponent, fmpq) and not exponent else atom("exp", (exponent,), arb.exp)


def _opaque_product(left: Real, right: Real) -> Real:
    return atom("*", (left, right), operator.mul, 1)


def _inverse(value: Real) -> Scalar:
    if not sign(value):
        raise ZeroDivisionError
    (first, coefficient), *others = value.terms.items()
    if not others and not value.constant and first.operation == "sqrt":
        return value / (coefficient * coefficient * first.inputs[0])
    if not others and not value.constant and first.operation == "exp":
        return _exponential(-first.inputs[0]) / coefficient
    if len(value.terms) + bool(value.constant) <= 2 and all(a.is_surd for a in value.terms):
        conjugate = value - Real(fmpq(), {first: 2 * coefficient})
        norm = value * conjugate
        if isinstance(norm, fmpq) and norm:
            return conjugate / norm
    return atom("1/", (value,), partial(operator.truediv, 1), 1)


def compact(value: Scalar, terms: int) -> Scalar:
    """The same number, as one atom if it has more than `terms`: a long run then costs linear time."""
    if isinstance(value, Real) and len(value.terms) > terms:
        return atom("=", (value,), operator.pos, 1)
    return value


def _without_logarithms(value: Real) -> Scalar | None:
    """For Σ nᵢ log aᵢ with small whole nᵢ, or a multiple of it: Π aᵢ^nᵢ - 1, which has the same sign."""
    if value.constant or any(part.operation != "log" for part in value.terms):
        return None
    common = math.lcm(*(int(c.q) for c in value.terms.values()))
    powers = {part: int((c * common).p) for part, c in value.terms.items()}
    if sum(map(abs, powers.values())) > _LARGEST_EXPONENT:
        return None
    return math.prod(part.inputs[0] ** n for part, n in powers.items()) - 1


def sign(value: Scalar) -> int:
    if not isinstance(value, Real):
        return 1 if value > 0 else -1 if value < 0 else 0
    precision, bound = FIRST_PRECISION, None
    while (ball := enclose(value, precision)).contains(0) or not ball.is_finite():
        if precision == FIRST_PRECISION:
            if (difference := _without_logarithms(value)) is not None:
                return sign(difference)
            if (bound := zero_bound(value)) is None and cancels(value):
                return 0
        if bound is not None and is_within(ball, bound):
            return 0
        costly = bound is None or bound > _CHEAP_ZERO_BOUND
        if costly and is_within(ball, CLOSE) and may_guess("two numbers agree to 120 decimal places"):
            return 0
        if precision >= LAST_PRECISION + 2 * (bound or 0) or (bound is None and is_within(ball, _HOPELESS)):
            raise Undecided("two numbers could be neither told apart nor shown equal")
        precision *= 2
    return 1 if ball > 0 else -1
