"""Polynomials in the variables of a case, and conditions on their signs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from math import prod
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from drverify.arithmetic.linear import is_semidefinite
from drverify.arithmetic.numbers import zeros
from drverify.arithmetic.real import Scalar
from drverify.derive.parametric.budget import Budget

Signs = frozenset[int]
NEGATIVE, ZERO, POSITIVE = (frozenset({s}) for s in (-1, 0, 1))
NONPOSITIVE, NONZERO, NONNEGATIVE = NEGATIVE | ZERO, NEGATIVE | POSITIVE, ZERO | POSITIVE
ANY = NONZERO | ZERO
RELATIONS = {NEGATIVE: "<", ZERO: "==", POSITIVE: ">", NONPOSITIVE: "<=", NONZERO: "!=", NONNEGATIVE: ">="}

_MOST_FUNCTIONS = 12
_MOST_CONSTANTS = 8

Monomial = tuple[tuple[int, int], ...]
"""Symbols with their positive exponents."""


@cache
def times(first: Signs, second: Signs) -> Signs:
    return frozenset(a * b for a in first for b in second)


@cache
def raised(signs: Signs, exponent: int) -> Signs:
    return signs if exponent % 2 else frozenset(map(abs, signs))


@cache
def plus(first: Signs, second: Signs) -> Signs:
    if any(a * b < 0 for a in first for b in second):
        return ANY
    return frozenset(a or b for a in first for b in second)


def sign_of(number: fmpq) -> Signs:
    return POSITIVE if number > 0 else NEGATIVE if number < 0 else ZERO


class Polynomial:
    """A flint polynomial with what has been computed about it. A ring has one object for each."""

    def __init__(self, ring: Ring, flint: fmpq_mpoly) -> None:
        self.ring, self.flint = ring, flint

    @cached_property
    def terms(self) -> list[tuple[Monomial, fmpq]]:
        self.ring.budget.spend(len(self.flint))
        symbols = self.symbols
        return [
            (tuple((s, int(exponents[s])) for s in symbols if exponents[s]), coefficient)
            for exponents, coefficient in self.flint.terms()
        ]

    @cached_property
    def symbols(self) -> tuple[int, ...]:
        return tuple(s for s, degree in enumerate(self.flint.degrees()) if degree > 0)

    @cached_property
    def has_generators(self) -> bool:
        return any(s not in self.ring.names for s in self.symbols)

    @cached_property
    def is_constant(self) -> bool:
        return all(s in self.ring.constants for s in self.symbols)

    @cached_property
    def degree(self) -> int:
        return int(self.flint.total_degree())

    @cached_property
    def factors(self) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
        """A constant, and the irreducible factors with their exponents, simplest first."""
        self.ring.budget.spend(5 + len(self.flint) * max(self.degree, 0) // 4)
        constant, factors = self.flint.factor()
        parts = [(self.ring.polynomial(factor), int(exponent)) for factor, exponent in factors]
        return constant, sorted(parts, key=lambda part: (part[0].degree, len(part[0].flint)))

    @cached_property
    def quadratic_signs(self) -> Signs:
        """The signs that it can take anywhere, if it is a quadratic with a semidefinite matrix."""
        if self.degree != 2:
            return ANY
        place = {s: i for i, s in enumerate(self.symbols, 1)}
        form = zeros(len(place) + 1, len(place) + 1)
        for monomial, coefficient in self.terms:
            i, j, *_ = [*(place[s] for s, exponent in monomial for _ in range(exponent)), 0, 0]
            form[i, j] += coefficient
            form[j, i] += coefficient
        self.ring.budget.spend(len(form) ** 2 // 2)
        for direction, matrix in ((POSITIVE, form), (NEGATIVE, -form)):
            if is_semidefinite(matrix):
                return direction if is_semidefinite(matrix, strictly=True) else direction | ZERO
        return ANY

    def at(self, point: Mapping[int, Scalar]) -> Scalar:
        if all(type(point[s]) is fmpq for s in self.symbols):
            self.ring.budget.spend(1 + len(self.flint) // 20)
            values = [fmpq()] * len(self.ring.symbols)
            for s in self.symbols:
                values[s] = point[s]
            return self.flint(*values)
        self.ring.budget.spend(5 * len(self.flint))
        return sum((prod((point[s] ** e for s, e in m), start=c) for m, c in self.terms), fmpq())


class Condition(NamedTuple):
    """The sign of `polynomial` is among `signs`."""

    polynomial: Polynomial
    signs: Signs

    @property
    def opposite(self) -> Condition:
        return Condition(self.polynomial, ANY - self.signs)


Clause = tuple[Condition, ...]
"""At least one of these holds."""


def symbols_of(clauses: Iterable[Clause]) -> set[int]:
    return {s for clause in clauses for condition in clause for s in condition.polynomial.symbols}


class Ring:
    """`names` are the variables, as the claim language spells them.

    The symbols are a spare unknown, then those for functions of the variables such as roots and sines, then
    the variables, then those for irrational constants. Division by an equation removes the earliest it can.
    """

    def __init__(self, names: Sequence[str], budget: Budget) -> None:
        self.names = dict(enumerate(names, 1 + _MOST_FUNCTIONS))
        self.budget = budget
        size = 1 + _MOST_FUNCTIONS + len(names) + _MOST_CONSTANTS
        # Each is handed out from the end, so that a symbol comes before those that define it.
        self.functions = range(_MOST_FUNCTIONS, 0, -1)
        self.constants = range(size - 1, size - 1 - _MOST_CONSTANTS, -1)
        self.context = fmpq_mpoly_ctx.get(("x", size), "lex")
        self.symbols = self.context.gens()
        self.one = self.context.constant(1)
        self._polynomials: dict[str, Polynomial] = {}
        self._symbols = [self.polynomial(symbol) for symbol in self.symbols]

    def symbol(self, index: int) -> Polynomial:
        return self._symbols[index]

    def polynomial(self, flint: fmpq_mpoly) -> Polynomial:
        self.budget.spend(1 + len(flint) // 4)
        key = str(flint)
        if key not in self._polynomials:
            self._polynomials[key] = Polynomial(self, flint)
        return self._polynomials[key]
