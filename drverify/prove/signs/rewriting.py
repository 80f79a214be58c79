"""Rewriting a polynomial in the parameters until its sign is evident.

The kernel sees that sums and products of nonnegative things are nonnegative, and no more. So a polynomial is
factored, and each factor is rewritten in powers of the distances to a variable's bounds, or as a completed
square, with coefficients that are treated in the same way.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly

from drverify.kernel.algebra import (
    ANY,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Signs,
    Value,
)
from drverify.kernel.records import TermRecord
from drverify.kernel.syntax import parse
from drverify.prove.sdp.budget import spend
from drverify.prove.sdp.numbers import is_number
from drverify.prove.signs.ansatz import variables
from drverify.prove.signs.charts import coefficients
from drverify.prove.state import spelling
from drverify.prove.state.domain import TINY, Domain
from drverify.prove.state.script import Script
from drverify.prove.state.spelling import grouped, over, power, times, total

Polynomial: TypeAlias = fmpq_mpoly

MAX_ATTEMPTS = 400

MAX_PROJECTIONS = 2


class Limit(NamedTuple):
    """A bound slope × variable + offset ≥ 0, with spellings of it and of its slope's absolute value."""

    text: str
    slope: Polynomial
    offset: Polynomial
    steepness: str


def _convolve(left: list[Polynomial], right: list[Polynomial]) -> list[Polynomial]:
    terms = [left[0] * 0] * (len(left) + len(right) - 1)
    for (i, a), (j, b) in product(enumerate(left), enumerate(right)):
        terms[i + j] = terms[i + j] + a * b
    return terms


def _substituted(
    parts: list[Polynomial], top: list[Polynomial], bottom: list[Polynomial]
) -> list[Polynomial]:
    """The coefficients in t of bottomᵈ Σ partsⱼ (top/bottom)ʲ, for top and bottom linear in t."""
    result, scale = [parts[-1]], [parts[-1] * 0 + 1]
    for part in reversed(parts[:-1]):
        scale = _convolve(scale, bottom)
        result = [a + part * b for a, b in zip(_convolve(result, top), scale, strict=True)]
    return result


class Rewriter:
    def __init__(self, script: Script, domain: Domain | None = None) -> None:
        self.script, self.context, self.chosen = script, script.context, domain
        self.failed: set[tuple[str, frozenset[int]]] = set()
        self.known: dict[str, Signs] = {}
        self.attempts = 0
        self._bounds: list[Polynomial] = []
        self._extracted = self._is_ready = False
        self._projections = 0

    @cached_property
    def domain(self) -> Domain:
        return self.chosen or self.script.domain()

    def value(self, polynomial: Polynomial, signs: Signs = ANY) -> Value:
        return Value(polynomial, self.context.one.top, signs)

    def text(self, polynomial: Polynomial) -> str:
        return spelling.expanded(self.context, polynomial)

    def evident(self, polynomial: Polynomial) -> Signs:
        text = self.text(polynomial)
        if len(self.known.get(text, NONZERO)) > 1:
            self.known[text] = self.script.evident(text)
        return self.known[text]

    def seen(self, polynomial: Polynomial) -> Signs:
        """The signs that it has at the samples."""
        numbers = [polynomial(*sample) for sample in self.domain.samples]
        return Signs(1 if number > 0 else -1 for number in numbers if abs(number) > TINY)

    def bounds(self) -> list[Polynomial]:
        """The polynomials that are known to be nonnegative, the shortest first."""
        if not self._extracted:
            self._extracted = True
            for _ in range(2):  # A fact's factor may have its sign from a later fact.
                for fact in self.domain.constraints:
                    if not fact.signs >= NONZERO and fact.signs != ZERO and not is_number(self.context, fact):
                        self._extract(fact if fact.signs <= NONNEGATIVE else -fact)
            for k in self.domain.variables:
                if (variable := self.orient(self.context.ring.gen(k))) is not None:
                    self._add_bound(variable)
            for bound in list(self._bounds):
                self._extract_squares(bound)
            for bound in list(self._bounds):
                self._extract_slopes(bound)
            self._is_ready = True
        return self._bounds

    def _add_bound(self, polynomial: Polynomial) -> None:
        polynomial = polynomial / abs(polynomial.leading_coefficient())
        if polynomial not in self._bounds:
            self._bounds = sorted([*self._bounds, polynomial], key=lambda p: (p.total_degree(), len(p)))

    def _extract(self, fact: Value) -> None:
        """Divide a nonnegative fact by those of its factors whose sign is strict."""
        constant, parts = spelling.factors(fact)
        whole, rest = spelling.product(self.context, constant, parts), self.context.ring.constant(constant)
        divisors: list[tuple[Polynomial, int]] = []
        for part, count in sorted(parts, key=lambda pair: (pair[1] > 0, len(pair[0]))):
            last = count > 0 and rest.is_constant() and len(divisors) == len(parts) - 1
            signed = None if last else self.orient(part)
            if signed is not None and (count < 0 or self.evident(signed) == POSITIVE):
                divisors.append((signed, -count))
                rest *= 1 if signed == part or count % 2 == 0 else -1
            elif count < 0:  # A denominator of unknown sign: multiply by an even power of it.
                divisors.append((part, -count + count % 2))
                rest *= part ** (count % 2)
            elif count % 2 and count > 1 and self.evident(part) <= NONZERO:
                divisors.append((part, 1 - count))
                rest *= part
            else:
                rest *= part**count
        if not rest.is_constant():
            scale = spelling.product(self.context, fmpq(1), divisors)
            text = grouped(whole) + (scale[1:] if scale == "1" or scale.startswith("1/") else f"*{scale}")
            if self.evident(rest) <= fact.signs | POSITIVE or self.record(rest, text):
                self._add_bound(rest)

    def _extract_squares(self, bound: Polynomial) -> None:
        """From a ≥ b ≥ 0, where b has all the roots, it follows that a ≥ 0 and a² ≥ b²."""
        roots = {k: 0 for k in variables(bound) if k in self.context.roots}
        if not roots or not (a := bound.subs(roots)) or not (b := self.nonnegative(a - bound)):
            return
        whole = grouped(self.text(bound))
        for text in (f"{whole} + {b}", f"{whole}*({whole} + 2*{b})"):
            value = self.context.scalar(parse(text))
            if not is_number(self.context, value) and self.record(value.top, text):
                self._extract(value)

    def _extract_slopes(self, bound: Polynomial) -> None:
        """From a v ≥ b > 0 and v > 0 it follows that a > 0, and only then is the bound a limit on v."""
        for index in variables(bound):
            offset, slope, *higher = coefficients(bound, index)
            name = self.context.unknowns[index][0]
            if higher or not self.evident(slope) >= NONZERO or self.script.evident(name) != POSITIVE:
                continue
            rest = self._positive(-offset, frozenset({index}))
            if rest and self.record(slope, f"(({self.text(bound)}) + {rest})/{name}"):
                self._extract(self.value(slope, POSITIVE))

    def record(self, polynomial: Polynomial, text: str) -> bool:
        """Let the kernel note the sign of a polynomial, from another way of writing it."""
        spend(len(text) / 200)
        if not self.script.evident(text) <= NONNEGATIVE:
            return False
        self.script.take({"rule": "sign", "of": text})
        self.known.pop(self.text(polynomial), None)
        return True

    def orient(self, part: Polynomial, banned: frozenset[int] = frozenset()) -> Polynomial | None:
        """`part` or its negative, whichever has been shown to be nonnegative."""
        for signed in (part, -part):
            if self.evident(signed) <= NONNEGATIVE:
                return signed
        return next((signed for signed in (part, -part) if self.show(signed, banned)), None)

    def show(self, part: Polynomial, banned: frozenset[int] = frozenset()) -> bool:
        """Try to show an irreducible polynomial nonnegative, with no use of the `banned` variables."""
        key = (self.text(part), banned)
        if self.script.done:
            return True
        if key in self.failed or self.attempts > MAX_ATTEMPTS or -1 in self.seen(part):
            return False
        self.attempts += 1
        spend(2 + len(part) / 2)
        self.failed.add(key)
        if any(self.record(part, text) for text in self._rewritings(part, banned)) or self._conjugate(
            part, banned
        ):
            return True
        return not banned and self._project() and (self.evident(part) <= NONNEGATIVE or self.show(part))

    def show_strictly(self, part: Polynomial) -> bool:
        """Try to show a polynomial positive that is known to be nonnegative."""
        if self.evident(part) != NONNEGATIVE:
            return False
        spend(2 + len(part) / 2)
        for text in self._rewritings(part, frozenset()):
            if self.script.evident(text) == POSITIVE:
                return self.record(part, text)
        return self._project() and (self.evident(part) == POSITIVE or self.show_strictly(part))

    def _project(self) -> bool:
        """Add what follows from a lower and an upper bound on the same variable. Whether anything does."""
        if self._projections == MAX_PROJECTIONS or not self._is_ready:
            return False
        self._projections += 1
        bounds = list(self.bounds())
        for index in sorted({index for bound in bounds for index in variables(bound)}):
            lower, upper = self._limits(index, frozenset(), bounds)
            for low, high in product(lower, upper):
                self._width(low, high)
        if len(self._bounds) > len(bounds):
            self.failed.clear()
        return len(self._bounds) > len(bounds)

    def _limits(
        self, index: int, banned: frozenset[int], bounds: list[Polynomial]
    ) -> tuple[list[Limit], list[Limit]]:
        """The bounds that limit a variable from below, and from above."""
        lower, upper = list[Limit](), list[Limit]()
        for bound in bounds:
            if bound.degrees()[index] == 1 and banned.isdisjoint(variables(bound)):
                offset, slope = coefficients(bound, index)
                for side, signed in ((lower, slope), (upper, -slope)):
                    if steepness := self._positive(signed, banned | {index}):
                        side.append(Limit(grouped(self.text(bound)), slope, offset, steepness))
        return lower, upper

    def _width(self, low: Limit, high: Limit) -> Polynomial | None:
        """A multiple of the distance between two limits, if it is positive."""
        width = low.slope * high.offset - high.slope * low.offset
        spread = total([times(high.steepness, low.text), times(low.steepness, high.text)])
        if not width.is_constant() and not self.evident(width) <= self.script.evident(spread):
            self.record(width, spread)
        if not width.is_constant():
            self._extract(self.value(width, self.evident(width)))
        return width if self.evident(width) == POSITIVE else None

    def nonnegative(self, polynomial: Polynomial, banned: frozenset[int] = frozenset()) -> str | None:
        """A spelling in which the kernel sees that a polynomial is nonnegative."""
        if polynomial.is_constant():
            return str(polynomial) if not polynomial or polynomial.leading_coefficient() > 0 else None
        if -1 in self.seen(polynomial):
            return None
        spend(len(polynomial) / 20)
        constant, parts = spelling.factors(self.value(polynomial))
        for k, (part, count) in enumerate(parts):
            if (signed := self.orient(part, banned)) is not None and signed != part:
                parts[k], constant = (signed, count), constant * (-1) ** count
        text = spelling.product(self.context, constant, parts)
        return text if self.script.evident(text) <= NONNEGATIVE else None

    def _positive(self, polynomial: Polynomial, banned: frozenset[int]) -> str | None:
        text = self.nonnegative(polynomial, banned)
        return text if text is not None and self.script.evident(text) == POSITIVE else None

    def _series(self, parts: list[Polynomial], monomials: list[str], banned: frozenset[int]) -> str | None:
        if any(-1 in self.seen(part) for part in parts):
            return None
        terms = []
        for part, monomial in zip(parts, monomials, strict=True):
            if part:
                if (text := self.nonnegative(part, banned)) is None:
                    return None
                terms.append(times(text, monomial))
        return f"({total(terms)})"

    def _rewritings(self, polynomial: Polynomial, banned: frozenset[int]) -> Iterator[str]:
        """Texts that equal the polynomial and are evidently nonnegative. For each variable: its Taylor series
        at a limit, its Bernstein form between two limits, and its completed square, wherever all their
        coefficients can be shown nonnegative without that variable."""
        degrees = polynomial.degrees()
        for index in sorted(variables(polynomial), key=lambda k: (degrees[k], -k)):
            parts, rest = coefficients(polynomial, index), banned | {index}
            degree, (lower, upper) = len(parts) - 1, self._limits(index, banned, list(self.bounds()))
            for limit, sign in [*((each, 1) for each in lower), *((each, -1) for each in upper)]:
                # The unknown is (limit - offset)/slope.
                one = self.context.ring.constant(sign)
                terms = _substituted(parts, [-limit.offset * one, one], [limit.slope * one, one * 0])
                if series := self._series(terms, [power(limit.text, j) for j in range(degree + 1)], rest):
                    yield over(series, power(grouped(limit.steepness), degree))
            for low, high in product(lower, upper):
                # Bernstein's form: the unknown is a weighted mean of its limits.
                for count in (degree, degree + 2, degree + 6) if (width := self._width(low, high)) else ():
                    padded = [*parts, *[polynomial * 0] * (count - degree)]
                    terms = _substituted(padded, [-low.offset, high.offset], [low.slope, -high.slope])
                    monomials = [
                        times(power(low.text, j), power(high.text, count - j)) for j in range(count + 1)
                    ]
                    if series := self._series(terms, monomials, rest):
                        yield over(series, power(grouped(self.text(width)), count))
            lead = degree == 2 and self._positive(4 * parts[2], rest)
            if lead and (excess := self.nonnegative(4 * parts[2] * parts[0] - parts[1] ** 2, rest)):
                yield f"(({self.text(polynomial.derivative(index))})^2 + {excess})/({lead})"

    def _conjugate(self, polynomial: Polynomial, banned: frozenset[int]) -> bool:
        """a + b√e has the sign of the larger term, as a² - b²e tells."""
        roots = [index for index in variables(polynomial) if index in self.context.roots]
        if not roots or len(parts := coefficients(polynomial, roots[-1])) != 2:
            return False
        other = parts[0] - parts[1] * self.context.ring.gen(roots[-1])
        for conjugate in (other, -other):
            whole = self.context.reduce(self.value(polynomial * conjugate))
            weight = self._positive(conjugate, banned)
            top = weight and self.nonnegative(whole.top * whole.bottom, banned | {roots[-1]})
            if top and (below := self._positive(whole.bottom**2, banned)):
                text, rest = self.text(polynomial), f"{top}/({below})"
                terms: list[TermRecord] = [
                    {"square": "1", "weight": f"-({text})*{weight}"},
                    {"square": "1", "weight": rest},
                ]
                relation = ">" if self.script.evident(rest) == POSITIVE else ">="
                self.script.lemma_by_sum(f"{text} {relation} 0", terms)
                self.known.pop(text, None)
                return True
        return False
