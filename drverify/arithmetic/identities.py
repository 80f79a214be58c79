"""Whether a number with transcendental parts, such as sqrt(π²) - π, cancels as a formula.

It is written as a quotient of polynomials in some real numbers, the generators, by the laws of exp and log.
The numerator is then reduced by true equations among them: rⁿ = u for a root, and sin² + cos² = 1. Nothing
needs the generators to be independent. If they are not, an identity may be missed, and none is invented.
"""

from collections.abc import Hashable, Iterator
from itertools import islice
from math import prod
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from drverify.arithmetic.atoms import FIRST_PRECISION, Atom, Combination, atoms_in_order, enclose
from drverify.arithmetic.precision import working_precision
from drverify.arithmetic.scalar import Scalar, rational

_MOST_ATOMS, _MOST_GENERATORS, _MOST_PRODUCTS, _MOST_CONJUGATES = 80, 24, 20_000, 4
_PARTS, _LARGEST_POWER = 12, 2400
"""exp(qm) is a power of exp(m/12) if it can be, so that exp(m/2) and exp(m) share a generator."""


class _TooLarge(Exception):
    pass


class _Quotient(NamedTuple):
    """`below` is not zero at the generators."""

    above: fmpq_mpoly
    below: fmpq_mpoly

    def plus(self, other: "_Quotient") -> "_Quotient":
        above = _times(self.above, other.below) + _times(other.above, self.below)
        return _lowest(above, _times(self.below, other.below))

    def times(self, other: "_Quotient") -> "_Quotient":
        return _lowest(_times(self.above, other.above), _times(self.below, other.below))

    def scaled(self, factor: fmpq) -> "_Quotient":
        return _Quotient(self.above * factor, self.below)

    def power(self, exponent: int) -> "_Quotient":
        """Of a number that is not zero."""
        above, below = self if exponent > 0 else self[::-1]
        return _lowest(above ** abs(exponent), below ** abs(exponent))


def _times(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
    if len(first) * len(second) > _MOST_PRODUCTS or first.total_degree() > _LARGEST_POWER:
        raise _TooLarge
    return first * second


def _lowest(above: fmpq_mpoly, below: fmpq_mpoly) -> _Quotient:
    """A common factor divides `below`, and so is not zero."""
    common = above.gcd(below) * below.leading_coefficient()
    return _Quotient(above / common, below / common)


def cancels(value: Combination) -> bool:
    """True if it is shown to be zero. False shows nothing."""
    parts = list(islice(atoms_in_order(value), _MOST_ATOMS + 1))
    if len(parts) > _MOST_ATOMS:
        return False
    enclose(value, FIRST_PRECISION)
    with working_precision(FIRST_PRECISION):
        try:
            field = _Field(parts)
            return field.vanishes(field.number(value).above, _MOST_CONJUGATES)
        except _TooLarge:
            return False


class _Field:
    """Each generator comes before the earlier ones in the order of terms, so that it leads its equation."""

    def __init__(self, parts: list[Atom]) -> None:
        self._context = fmpq_mpoly_ctx.get(("y", _MOST_GENERATORS), "lex")
        self._one = self._context.constant(1)
        self._places: dict[Hashable, int] = {}
        self._balls = [arb()] * _MOST_GENERATORS
        self._equations: dict[int, fmpq_mpoly] = {}
        self._formulas: dict[Atom, _Quotient] = {}
        for part in parts:
            self._formulas[part] = self._formula(part)

    def number(self, value: Scalar | Combination) -> _Quotient:
        if not isinstance(value, Combination):
            return _Quotient(self._one * rational(value), self._one)
        total = self.number(value.constant)
        for part, coefficient in value.terms.items():
            total = total.plus(self._formulas[part].scaled(coefficient))
        return total

    def _generator(self, key: Hashable, ball: arb, equation: list[fmpq_mpoly] | None = None) -> _Quotient:
        """`equation` has the coefficients, by increasing power, of a polynomial of which it is a root."""
        if key not in self._places:
            if (place := _MOST_GENERATORS - 1 - len(self._places)) < 0:
                raise _TooLarge
            self._places[key], self._balls[place] = place, ball
            if equation:
                self._equations[place] = sum(
                    c * self._context.gen(place) ** k for k, c in enumerate(equation)
                )
        return _Quotient(self._context.gen(self._places[key]), self._one)

    def _formula(self, part: Atom) -> _Quotient:
        match part.operation:
            case "=":
                return self.number(part.inputs[0])
            case "*":
                return self.number(part.inputs[0]).times(self.number(part.inputs[1]))
            case "1/":
                return self.number(part.inputs[0]).power(-1)
            case "sqrt":
                return self._root(part, 2)
            case ("radical", n):
                return self._root(part, n)
            case ("root", coefficients, _):
                return self._generator(part, part.ball, [self._one * c for c in coefficients])
            case "log":
                return self._logarithm(part.inputs[0])
            case "exp" if (exponent := self.number(part.inputs[0])).below.is_one():
                total = self.number(fmpq(1))
                for monomial, coefficient in exponent.above.terms():
                    total = total.times(self._exponential(monomial, coefficient))
                return total
            case "sin" | "cos":
                key, angle = str(self.number(part.inputs[0])), enclose(part.inputs[0], FIRST_PRECISION)
                cosine = self._generator(("cos", key), angle.cos())
                if part.operation == "cos":
                    return cosine
                return self._generator(
                    ("sin", key), angle.sin(), [cosine.above**2 - 1, self._one * 0, self._one]
                )
        return self._generator(part, part.ball)

    def _root(self, part: Atom, n: int) -> _Quotient:
        """For r = ⁿ√(a/b), the generator is s = rb, with sⁿ = abⁿ⁻¹."""
        above, below = self.number(part.inputs[0])
        for _ in range(n - 1):
            above = _times(above, below)
        equation = [-above, *[self._one * 0] * (n - 1), self._one]
        return _lowest(self._generator(part, part.ball * self._ball(below), equation).above, below)

    def _logarithm(self, value: Scalar | Combination) -> _Quotient:
        """log |value|, for a value that is not zero."""
        total = self.number(fmpq())
        for term, weight in self._logarithms(value):
            total = total.plus(term.scaled(fmpq(1) * weight))
        return total

    def _logarithms(self, value: Scalar | Combination) -> Iterator[tuple[_Quotient, fmpq | int]]:
        if not isinstance(value, Combination):
            for whole, side in ((abs(rational(value).p), 1), (rational(value).q, -1)):
                for prime, count in whole.factor() if whole.bit_length() < 64 else [(whole, 1)]:
                    yield self._generator(prime, arb(prime).log()), side * count
            return
        (part, coefficient), *others = value.terms.items()
        if others or value.constant:
            yield (
                self._generator(("log", str(self.number(value))), abs(enclose(value, FIRST_PRECISION)).log()),
                1,
            )
            return
        yield self._logarithm(coefficient), 1
        match part.operation:
            case "exp":
                yield self.number(part.inputs[0]), 1
            case "*" | "=" | "1/" | "sqrt":
                weight = {"1/": -1, "sqrt": fmpq(1, 2)}.get(part.operation, 1)
                yield from ((self._logarithm(factor), weight) for factor in part.inputs)
            case ("radical", n):
                yield self._logarithm(part.inputs[0]), fmpq(1, n)
            case _:
                yield self._generator(("log", part), abs(part.ball).log()), 1

    def _exponential(self, monomial: tuple[fmpz, ...], multiple: fmpq) -> _Quotient:
        """exp(multiple × monomial). A whole number is the key of its own logarithm."""
        if abs(multiple) * _PARTS > _LARGEST_POWER:
            raise _TooLarge
        if sum(monomial) == 1 and multiple.q == 1:
            key = next(key for key, place in self._places.items() if monomial[place])
            if isinstance(key, fmpz):
                return self.number(fmpq(key) ** multiple.p)
        unit = fmpq(1, _PARTS) if _PARTS % multiple.q == 0 else abs(multiple)
        ball = (self._ball(self._context.term(exp_vec=monomial)) * unit).exp()
        return self._generator(("exp", monomial, str(unit)), ball).power(int((multiple / unit).p))

    def _ball(self, polynomial: fmpq_mpoly) -> arb:
        terms = (
            prod((self._balls[place] ** int(e) for place, e in enumerate(monomial) if e), start=arb(c))
            for monomial, c in polynomial.terms()
        )
        return sum(terms, arb())

    def vanishes(self, polynomial: fmpq_mpoly, conjugates: int) -> bool:
        """For a square root s, a + bs is zero if a² - b²s² is and a - bs is not, or if a and b are."""
        for place in sorted(self._equations):
            if polynomial.degrees()[place] * len(self._equations[place]) * len(polynomial) > _MOST_PRODUCTS:
                raise _TooLarge
            polynomial %= self._equations[place]
        if polynomial.is_zero():
            return True
        degrees = polynomial.degrees()
        roots = [
            p for p, equation in self._equations.items() if equation.degrees()[p] == 2 and degrees[p] > 0
        ]
        if not roots or not conjugates:
            return False
        b, a = divmod(polynomial, root := self._context.gen(min(roots)))
        if not abs(self._ball(conjugate := a - b * root)) > 0:
            return self.vanishes(a, conjugates - 1) and self.vanishes(b, conjugates - 1)
        return self.vanishes(_times(polynomial, conjugate), conjugates - 1)
