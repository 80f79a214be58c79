"""A region of the variables' space: the conditions that cut it out, and what follows from them.

Only `signs` and an "impossible" from `meet` can lead to a proof. The point that a region keeps just saves
asking whether a side of a split exists.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce

from flint import fmpq, fmpq_mpoly

from drverify.arithmetic.real import Atom, Scalar, sign
from drverify.derive.parametric.polynomials import (
    ANY,
    POSITIVE,
    ZERO,
    Clause,
    Condition,
    Polynomial,
    Ring,
    Signs,
    plus,
    raised,
    sign_of,
    symbols_of,
    times,
)
from drverify.derive.parametric.solver import solve
from drverify.errors import InputError, Unsupported

Operation = str | tuple[str, int] | Atom
"""A function by its name, ("radical", n) for an nth root, or an irrational constant."""
Point = dict[int, Scalar]
"""Exact values of all the variables, and of those generators that have been needed."""


class Empty(Exception):
    """The region, which was not known to have a point, turns out to have none."""


@dataclass(frozen=True)
class Generator:
    """A symbol that stands for `function(numerator/denominator)`. Its `axioms` hold all over the region."""

    operation: Operation
    numerator: Polynomial
    denominator: Polynomial
    function: Callable[[Scalar], Scalar]
    axioms: tuple[Clause, ...] = ()
    is_algebraic: bool = False
    """Whether the axioms determine it. If not, a solution of them need not be a true point."""


@dataclass
class Region:
    ring: Ring
    facts: list[Condition] = field(default_factory=list)
    """The decisions that led here."""
    known: dict[Polynomial, Signs] = field(default_factory=dict)
    """The facts, and those of their consequences that have come up."""
    equations: list[fmpq_mpoly] = field(default_factory=list)
    """Polynomials that vanish in the region, and are divided out of every value."""
    solved: list[fmpq_mpoly] = field(default_factory=list)
    """More that vanish, which are solved for a variable instead."""
    generators: dict[int, Generator] = field(default_factory=dict)
    point: Point | None = None

    @staticmethod
    def everywhere(ring: Ring) -> Region:
        return Region(ring, point={s: fmpq(k) for k, s in enumerate(ring.names, 1)})

    def copy(self) -> Region:
        return replace(
            self,
            facts=list(self.facts),
            known=dict(self.known),
            equations=list(self.equations),
            solved=list(self.solved),
            generators=dict(self.generators),
            point=None if self.point is None else dict(self.point),
        )

    def learn(self, condition: Condition) -> None:
        """Record a consequence of the facts."""
        before = self.known.get(condition.polynomial, ANY)
        after = self.known[condition.polynomial] = before & condition.signs
        if not after:
            raise Empty
        if after == ZERO != before:
            self.equations.append(condition.polynomial.flint)

    def narrow(self, condition: Condition, point: Point | None) -> None:
        self.facts.append(condition)
        self.learn(condition)
        self.point = point

    def reduced(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """A polynomial with the same values in the region, from which the equations are divided out."""
        while self.equations:
            self.ring.budget.spend(len(self.equations) * (1 + len(polynomial) // 10) // 4)
            before, polynomial = polynomial, reduce(fmpq_mpoly.__mod__, self.equations, polynomial)
            if len(self.equations) == 1 or polynomial == before:
                break
        return polynomial

    def signs(self, polynomial: Polynomial) -> Signs:
        """At least the signs that it takes in the region, found without the solver."""
        found = self.known.get(polynomial, ANY)
        if len(found) > 1:
            found &= self._signs_of_terms(polynomial)
        if len(found) > 1:
            found &= polynomial.quadratic_signs
        if len(found) > 1 and polynomial.is_constant:
            with suppress(Unsupported):
                found &= {sign(self.value(polynomial, {}))}
        if not found:
            raise Empty
        return found

    def _signs_of_terms(self, polynomial: Polynomial) -> Signs:
        symbols = {s: self.known.get(self.ring.symbol(s), ANY) for s in polynomial.symbols}
        total = ZERO
        for monomial, coefficient in polynomial.terms:
            factors = (raised(symbols[s], exponent) for s, exponent in monomial)
            if (total := plus(total, reduce(times, factors, sign_of(coefficient)))) == ANY:
                break
        return total

    def signs_of_product(self, factors: Iterable[tuple[Polynomial, int]]) -> Signs:
        return reduce(times, (raised(self.signs(p), exponent) for p, exponent in factors), POSITIVE)

    def under(self, symbols: Iterable[int]) -> set[int]:
        """The symbols, with all that their definitions use."""
        found = set(symbols)
        for s, generator in reversed(self.generators.items()):
            if s in found:
                found.update(generator.numerator.symbols, generator.denominator.symbols)
        return found

    def value(self, polynomial: Polynomial, point: Point) -> Scalar:
        for s in polynomial.symbols:
            if s not in point:
                g = self.generators[s]
                point[s] = g.function(self.value(g.numerator, point) / self.value(g.denominator, point))
        return polynomial.at(point)

    def holds(self, conditions: Iterable[Condition], point: Point) -> bool | None:
        """None if that cannot be told."""
        try:
            return all(sign(self.value(p, point)) in signs for p, signs in conditions)
        except (Unsupported, InputError, ZeroDivisionError):
            return None

    def meet(self, conditions: Sequence[Condition]) -> tuple[bool, Point | None]:
        """Whether the conditions may hold somewhere in the region, and a point where they do, if found."""
        if self.point is not None and self.holds(conditions, self.point):
            return True, self.point
        clauses = self._connected([(condition,) for condition in conditions])
        answer = solve(self.ring, clauses)
        if answer == "impossible":
            return False, None
        if isinstance(answer, str):
            return True, None
        base = self.point or dict.fromkeys(self.ring.names, fmpq(1))
        point = {s: answer.get(s, base[s]) for s in self.ring.names}
        exact = all(self.generators[s].is_algebraic for s in answer if s in self.generators)
        if (exact and self.point is not None) or self.holds([*self.facts, *conditions], point):
            return True, point
        return True, None

    def _connected(self, wanted: list[Clause]) -> list[Clause]:
        """With the facts and axioms that bear on them. Leaving one out can only add solutions."""
        pending = [((fact,), self.under(fact.polynomial.symbols)) for fact in self.facts]
        self.ring.budget.spend(len(pending))
        symbols, count = self.under(symbols_of(wanted)), 0
        while count != len(symbols):
            count = len(symbols)
            for _, used in pending:
                if used & symbols:
                    symbols |= used
            for s, generator in self.generators.items():
                if s in symbols:
                    symbols |= self.under(symbols_of(generator.axioms))
        axioms = [axiom for s, g in self.generators.items() if s in symbols for axiom in g.axioms]
        return [*(clause for clause, used in pending if used & symbols), *axioms, *wanted]
