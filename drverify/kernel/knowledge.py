"""What is known at one place in a proof: the unknowns, their roots, and the signs of some values."""

import copy
from contextlib import suppress
from math import prod
from typing import Any, Self

from flint import fmpq, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from drverify.kernel.algebra import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    QUADRATIC,
    SCALAR,
    VECTOR,
    ZERO,
    Signs,
    Unproved,
    Value,
    product_signs,
    sign_of,
)
from drverify.kernel.reading import MAX_DIGITS, Rejected, Unreadable

MAX_DEGREE = 400
MAX_WORK = 20_000_000


class Crowded(Exception):
    """The polynomial ring has no unknown left. The caller starts again with a larger one."""


class Knowledge:
    def __init__(self, size: int) -> None:
        self.ring = fmpq_mpoly_ctx.get(("x", size), "lex")
        self.one = Value(self.ring.constant(1), self.ring.constant(1), POSITIVE)
        self.unknowns: list[tuple[str, int]] = []  # The name and the order of each.
        self.values: dict[str, Value] = {}  # What each name of an unknown stands for now.
        self.roots: dict[int, Value] = {}  # The radicand of each unknown that is a square root.
        self.facts: list[tuple[str, Value]] = []  # A label, or "", and a value whose signs are known.
        self.cache: dict[Any, Any] = {}
        self.absurd = False
        self.work = [0]  # One count for all branches.

    def branch(self) -> Self:
        twin = copy.copy(self)
        vars(twin).update(
            {key: held.copy() for key, held in vars(self).items() if type(held) in (list, dict)}
        )
        twin.work = self.work
        return twin

    def fresh(self, name: str, order: int) -> Value:
        if len(self.unknowns) == self.ring.nvars():
            raise Crowded
        self.values[name] = Value(self.ring.gen(len(self.unknowns)), self.one.top, order=order)
        self.unknowns.append((name, order))
        return self.values[name]

    def spend(self, work: int) -> None:
        self.work[0] += work
        if self.work[0] > MAX_WORK:
            raise Unreadable("checking it takes more work than the limit allows")

    def settle(self, value: Value) -> Value:
        """`value` with the squares of roots multiplied out, and with all that is evident about its sign."""
        if value.bottom.is_one() and value.top.is_constant() and value.order == SCALAR:
            number = value.top.leading_coefficient() if value.top else fmpq(0)
            if number.height_bits() < 256:  # Most values are such, and have no more to be done.
                self.spend(12 + len(self.facts))
                return value.having(sign_of(number))
        numbers = value.top.coeffs() + value.bottom.coeffs()
        bits, degree = (
            max(map(fmpq.height_bits, numbers)),
            value.top.total_degree() + value.bottom.total_degree(),
        )
        if bits > 7 * MAX_DIGITS or degree > MAX_DEGREE:
            raise Unreadable("a value is over the limit on digits or on degree")
        self.spend(10 + len(self.facts) + len(numbers) * (1 + bits // 256))
        value = self.reduce(value)
        if value.order != SCALAR and not value.bottom.is_one() and self.roots:
            value = self._cleared(value)
        if value.order == VECTOR or not value.top:
            return value
        if value.top.is_constant() and value.bottom.is_one():
            return value.having(sign_of(value.top.leading_coefficient()))
        if self.roots and value.order == SCALAR and all(map(self._is_number, used(value))):
            return value.having(Signs({self._sign(value.top) * self._sign(value.bottom)}))
        lead = value.top.leading_coefficient()
        for _, fact in self.facts:
            if len(fact.top) == len(value.top) and fact.bottom == value.bottom:
                ratio = lead / fact.top.leading_coefficient()
                if fact.top * ratio == value.top:
                    value = value.having(product_signs(fact.signs, sign_of(ratio)))
        return value

    def reduce(self, value: Value) -> Value:
        for index, radicand in reversed(self.roots.items()):
            if not any(part.derivative(index).derivative(index) for part in (value.top, value.bottom)):
                continue
            square = self.ring.gen(index) ** 2
            if radicand.order == SCALAR:
                value = value.replace(square, radicand)
                continue
            # The square of a norm is an inner product, which must not meet another.
            quotient, rest = divmod(value.top, square)
            factor = Value(quotient, value.bottom)
            if quotient and not any(self.unknowns[k][1] == VECTOR for k in used(factor)):
                total = factor * radicand + Value(rest, value.bottom)
                value = Value(total.top, total.bottom, value.signs, QUADRATIC, value.infinite)
        return value

    def _is_number(self, index: int) -> bool:
        """Whether an unknown is a root of a number, however deeply nested."""
        if (key := ("is a number", index)) not in self.cache:
            self.cache[key] = index in self.roots and all(map(self._is_number, used(self.roots[index])))
        return bool(self.cache[key])

    def _cleared(self, value: Value) -> Value:
        """The same value, with a denominator that is a number made rational: (a + b√e)(a - b√e) has no √e.
        Sums of many such values then need no common denominator."""
        factor, bottom = self.one, Value(value.bottom, self.one.top)
        while (indices := used(bottom)) and all(map(self._is_number, indices)):
            root = self.ring.gen(indices[-1])
            b, a = divmod(bottom.top, root)
            if not self._sign(a - b * root):
                return value
            conjugate = Value(a - b * root, self.one.top)
            factor, bottom = self.reduce(factor * conjugate), self.reduce(bottom * conjugate)
        if indices:
            return value
        result = self.reduce(Value(value.top, self.one.top, order=value.order) * (factor / bottom))
        return Value(result.top, result.bottom, value.signs, result.order, value.infinite)

    def _bounds(self, polynomial: Any, bits: int) -> tuple[fmpq, fmpq]:
        """Rationals below and above a polynomial in roots of numbers. A product of roots grows with each.
        Raises ZeroDivisionError where so many bits do not keep a denominator from zero."""
        indices, low, high = used(Value(polynomial, self.one.top)), fmpq(0), fmpq(0)
        for k in indices:
            if ("root", k, bits) not in self.cache:
                tops, bottoms = (
                    self._bounds(part, bits) for part in (self.roots[k].top, self.roots[k].bottom)
                )
                if bottoms[0] <= 0 <= bottoms[1]:
                    raise ZeroDivisionError
                ends = [(max(a / b, fmpq(0)) * 4**bits).floor().isqrt() for a in tops for b in bottoms]
                self.cache["root", k, bits] = fmpq(min(ends), 2**bits), fmpq(max(ends) + 1, 2**bits)
        for exponents, number in polynomial.terms():
            factors = [(self.cache["root", k, bits], exponents[k]) for k in indices if exponents[k]]
            a, b = (prod((root[side] ** count for root, count in factors), start=number) for side in (0, 1))
            low, high = low + min(a, b), high + max(a, b)
        return low, high

    def _sign(self, polynomial: Any) -> int:
        """The sign of a polynomial in roots of numbers. Close rational bounds mostly tell. Failing that,
        a + b√e has the sign of a, or of b if b²e > a², which triples the work with each root."""
        self.spend(100)
        with suppress(ZeroDivisionError):
            height = max(map(fmpq.height_bits, polynomial.coeffs()), default=0)
            for bits in (64, 256 * (1 + height // 128)):
                low, high = self._bounds(polynomial, bits)
                if low > 0 or high < 0:
                    return 1 if low > 0 else -1
        value = self.reduce(Value(polynomial, self.one.top))
        if not (indices := used(value)):
            return min(sign_of(value.top.leading_coefficient())) if value.top else 0
        if not value.bottom.is_one():
            return self._sign(value.top) * self._sign(value.bottom)
        e = self.roots[indices[-1]]
        b, a = divmod(value.top, self.ring.gen(indices[-1]))
        excess = self._sign(b * b * e.top - a * a * e.bottom) * self._sign(e.bottom)
        if excess == 0:
            return self._sign(a) if self._sign(a) == self._sign(b) else 0
        return self._sign(b if excess > 0 else a)

    def require(self, value: Value, signs: Signs, what: str) -> Value:
        if not (value.signs <= signs or (value := self.settle(value)).signs <= signs):
            raise Unproved(what, value, signs)
        return value

    def learn(self, value: Value, signs: Signs, label: str = "") -> Value:
        value = self.settle(Value(value.top, value.bottom, value.signs & signs, value.order))
        self.absurd |= not value.signs & signs
        if value.top:
            self.facts.append((label, value))
            self.cache.clear()
        return value

    def absolute(self, value: Value) -> Value:
        if self.settle(value).signs <= NONPOSITIVE:
            value = -self.settle(value)
        return self.require(value, NONNEGATIVE, "the argument of abs, min or max keeps one sign")

    def root(self, radicand: Value) -> Value:
        """The caller knows that `radicand` is not negative."""
        signs = radicand.signs - NEGATIVE
        known = [(Value(self.ring.gen(k), self.one.top, NONNEGATIVE), e) for k, e in self.roots.items()]
        for root, square in [(self.one, self.one), *known]:
            try:
                ratio = Value(radicand.top * square.bottom, radicand.bottom * square.top)
                if not any(self.unknowns[k][1] == VECTOR for k in used(ratio)):
                    factor = Value(ratio.top.sqrt(), ratio.bottom.sqrt())
                    self.require(Value(ratio.bottom.sqrt(), self.one.top), NONZERO, "")
                    return (self.absolute(factor) * root).having(signs)
            except (ArithmeticError, ValueError, DomainError):
                continue
        index = len(self.unknowns)
        root = self.fresh(f"r.{index}", SCALAR)
        self.roots[index] = radicand
        return self.learn(root, signs)

    def coefficient(self, equation: Value, index: int) -> Value:
        return Value(equation.top.derivative(index), self.one.top)

    def solve(self, equation: Value, index: int) -> None:
        """Replace an unknown everywhere by what `equation` == 0 makes it."""
        slope = self.coefficient(equation, index)
        if equation.top.degrees()[index] != 1 or (equation.order == QUADRATIC):
            raise Rejected("the equation is not linear in its unknown")
        # Only its sign is taken from the settled slope, in which a norm's square has become an inner product.
        self.require(slope, NONZERO, "the coefficient of the unknown is not zero")
        unknown = self.ring.gen(index)
        self.substitute(index, Value(unknown * slope.top - equation.top, slope.top))

    def substitute(self, index: int, by: Value) -> None:
        self._check_invariant(by, self.unknowns[index][1])
        facts, roots, self.facts, self.roots = self.facts, self.roots, [], {}
        for k, radicand in roots.items():
            radicand = self.replaced(radicand, index, by)
            if k != index and all(other < k for other in used(radicand)):
                self.roots[k] = radicand
            else:  # No longer defined by earlier unknowns, the root is an unknown like any other.
                facts = [*facts, ("", (Value(self.ring.gen(k) ** 2, self.one.top) - radicand).having(ZERO))]
        self.values = {name: self.replaced(value, index, by) for name, value in self.values.items()}
        self.cache.clear()
        for label, fact in facts:
            self.learn(
                self.replaced(Value(fact.top, fact.bottom, order=fact.order), index, by), fact.signs, label
            )

    def _check_invariant(self, value: Value, order: int) -> None:
        """Each monomial above the line has `order` vector unknowns, and none below it has any."""
        vectors = [k for k in used(value) if self.unknowns[k][1] == VECTOR]
        for part, count in ((value.top, order), (value.bottom, 0)):
            if any(sum(exponents[k] for k in vectors) != count for exponents in part.monoms()):
                raise Rejected("solving would put a vector where a number belongs")

    def replaced(self, value: Value, index: int, by: Value) -> Value:
        return self.reduce(value.replace(self.ring.gen(index), by)) if index in used(value) else value


def used(value: Value) -> list[int]:
    """The unknowns in a value, earliest first."""
    parts = [part.degrees() for part in (value.top, value.bottom) if not part.is_constant()]
    return sorted({index for degrees in parts for index, degree in enumerate(degrees) if degree})
