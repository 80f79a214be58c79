"""Exact real numbers: rational combinations of atoms that can be enclosed to any precision.

A comparison raises the precision until the enclosure excludes zero. An algebraic number whose enclosure
is smaller than Liouville's bound is zero. Anything else is `Undecided`.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import Any
from weakref import WeakValueDictionary

from flint import arb, fmpq, fmpz

from drverify.arithmetic.leniency import Leniency as Leniency
from drverify.arithmetic.leniency import lenient as lenient
from drverify.arithmetic.leniency import may_guess as may_guess
from drverify.arithmetic.precision import working_precision
from drverify.arithmetic.scalar import Scalar as Scalar
from drverify.arithmetic.scalar import rational as rational
from drverify.errors import Undecided

FIRST_PRECISION = 256
_LAST_PRECISION = 1 << 15
_LARGEST_ZERO_BOUND = 1 << 18
_CHEAP_ZERO_BOUND = 2048
_CLOSE = 400
_HOPELESS = 1500
_LARGEST_EXPONENT = 4096
_RATIONAL = (fmpq, int, fmpz)


class Atom:
    """`compute` maps enclosures of the inputs to an enclosure of the value, at flint's working precision.

    An atom with a `degree` is algebraic of at most that degree over its inputs, and `height` bounds its
    absolute logarithmic Weil height, in bits, given the sum of theirs. Neither is a lambda, so that a
    number can be pickled.
    """

    __slots__ = ("__weakref__", "ball", "compute", "degree", "height", "inputs", "operation", "precision")

    def __init__(
        self,
        operation: Any,
        inputs: tuple[Scalar, ...],
        compute: Callable[..., arb],
        degree: int | None = None,
        height: Callable[[int], int] = operator.pos,
    ) -> None:
        self.operation, self.inputs, self.compute = operation, inputs, compute
        self.degree, self.height = degree, height
        self.ball, self.precision = arb(), 0

    def __reduce__(self) -> tuple[Any, ...]:
        # As pairs, the inputs do not each list the atoms under them again.
        inputs = [(x.constant, x.terms) if isinstance(x, Real) else x for x in self.inputs]
        return _restored_atom, (self.operation, inputs, self.compute, self.degree, self.height)

    def below(self) -> Iterator[Atom]:
        for value in self.inputs:
            if isinstance(value, Real):
                yield from value.terms

    @property
    def is_surd(self) -> bool:
        return bool(self.operation == "sqrt") and isinstance(self.inputs[0], fmpq)

    @property
    def radicand(self) -> fmpz:
        """The whole number under the root of a surd."""
        return rational(self.inputs[0]).p


_SHARED: WeakValueDictionary[Hashable, Atom] = WeakValueDictionary()


def atom(
    operation: Hashable,
    inputs: tuple[Scalar, ...],
    compute: Callable[..., arb],
    degree: int | None = None,
    height: Callable[[int], int] = operator.pos,
) -> Real:
    """The value of `operation` on `inputs`. Equal calls share an atom, so that their difference cancels."""
    key = (operation, *(_structure(value) for value in inputs))
    found = _SHARED.get(key)
    if found is None:
        found = _SHARED[key] = Atom(operation, inputs, compute, degree, height)
    return Real(fmpq(), {found: fmpq(1)})


def _restored_atom(operation: Hashable, pairs: list[Any], *rest: Any) -> Atom:
    inputs = tuple(Real(*x) if isinstance(x, tuple) else x for x in pairs)
    # The root of a function is not determined by its inputs, and so is not shared.
    return (
        Atom(operation, inputs, *rest)
        if operation == "zero"
        else next(iter(atom(operation, inputs, *rest).terms))
    )


def _restored(_: list[Atom], constant: fmpq, terms: dict[Atom, fmpq]) -> Real:
    return Real(constant, terms)


def _structure(value: Scalar) -> Hashable:
    if isinstance(value, Real):
        return _structure(value.constant), frozenset((id(a), c.p, c.q) for a, c in value.terms.items())
    return rational(value).p, rational(value).q


class Real:
    """`constant` + Σ coefficient × atom, with at least one term."""

    __slots__ = ("constant", "terms")

    def __init__(self, constant: fmpq, terms: dict[Atom, fmpq]) -> None:
        self.constant, self.terms = constant, terms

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

    def _compare(self, other: Scalar, *wanted: int) -> Any:
        return sign(self - other) in wanted if isinstance(other, (Real, *_RATIONAL)) else NotImplemented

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
        return sign(self) != 0

    def __float__(self) -> float:
        return float(approximate(self, 60))

    def __reduce__(self) -> tuple[Any, ...]:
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


def atoms_in_order(value: Real, wanted: Callable[[Atom], bool] = lambda _: True) -> Iterator[Atom]:
    """The `wanted` atoms under `value`, each after those it depends on. Runs are too deep for recursion."""
    stack, seen = [(a, False) for a in value.terms], set()
    while stack:
        top, ready = stack.pop()
        if ready:
            yield top
        elif top not in seen and wanted(top):
            seen.add(top)
            stack.append((top, True))
            stack.extend((a, False) for a in top.below())


def enclose(value: Scalar, precision: int) -> arb:
    """A ball that contains an exact number, computed with `precision` bits."""
    with working_precision(precision):
        if isinstance(value, Real):
            for part in atoms_in_order(value, lambda a: a.precision < precision):
                part.ball, part.precision = part.compute(*map(_ball, part.inputs)), precision
        return _ball(value)


def _ball(value: Scalar) -> arb:
    if isinstance(value, Real):
        return sum((a.ball * c for a, c in value.terms.items()), arb(value.constant))
    return arb(value)


def approximate(value: Scalar, bits: int) -> arb:
    """A point with `bits` correct bits; zero for a number that stays indistinguishable from it."""
    precision = max(FIRST_PRECISION, bits + 32)
    while (ball := enclose(value, precision)).rel_accuracy_bits() < bits:
        if ball.contains(0) and _within(ball, 2 * bits + _CLOSE):
            return arb()
        if precision > _LAST_PRECISION + 8 * bits:
            raise Undecided(f"a number could not be computed to {bits} bits")
        precision *= 2
    return ball.mid()


def _within(ball: arb, bits: int) -> bool:
    return bool(ball.abs_upper() < arb((1, -bits)))


def _zero_bound(value: Real) -> int | None:
    """Bits b with |value| ≥ 2⁻ᵇ unless it is zero: its degree times its height, by Liouville's inequality."""
    heights: dict[Atom, int] = {}

    def height(number: Scalar) -> int:
        if not isinstance(number, Real):
            return int(rational(number).height_bits())
        coefficients = (number.constant, *number.terms.values())
        denominator = fmpz(1)
        for coefficient in coefficients:
            denominator = denominator.lcm(coefficient.q)
        length = sum(abs(c.p) * (denominator // c.q) for c in coefficients)
        return int(max(denominator, length).bit_length()) + sum(heights[a] for a in number.terms)

    degree = 1
    for part in atoms_in_order(value):
        if part.degree is None:
            return None
        degree *= part.degree
        heights[part] = part.height(sum(map(height, part.inputs)))
        if degree * heights[part] > _LARGEST_ZERO_BOUND:
            return None
    bound = degree * height(value)
    return bound if bound <= _LARGEST_ZERO_BOUND else None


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
            bound = _zero_bound(value)
        if bound is not None and _within(ball, bound):
            return 0
        costly = bound is None or bound > _CHEAP_ZERO_BOUND
        if costly and _within(ball, _CLOSE) and may_guess("two numbers agree to 120 decimal places"):
            return 0
        if precision >= _LAST_PRECISION + 2 * (bound or 0) or (bound is None and _within(ball, _HOPELESS)):
            raise Undecided("two numbers could be neither told apart nor shown equal")
        precision *= 2
    return 1 if ball > 0 else -1
