"""Families of examples, for a worst case that is infinite or that no example attains.

With s = 1/t, each vector is sought as x + s x', each value as v + s v' + s² v'', and the constant 1 likewise;
then all is divided through by what the constant has become. Every row is then a polynomial in s, and it holds
for all s > 0 if its coefficients do. Those are the rows of another performance estimation problem.
"""

from collections.abc import Callable

from drverify.kernel.algebra import NONNEGATIVE, POSITIVE, SCALAR, VECTOR, ZERO, Value
from drverify.prove.multipliers.gram import Configuration
from drverify.prove.multipliers.inequalities import Row, norms
from drverify.prove.multipliers.system import Monomial, System, monomials
from drverify.prove.sdp.numbers import Entry, as_value
from drverify.prove.state.script import Stuck
from drverify.prove.state.spelling import grouped, total
from drverify.prove.suprema.probing import Piece


class Curve:
    def __init__(self, piece: Piece, limit: Value | None, divides: bool) -> None:
        """The expression is to be at least `limit` - t; or with no limit, at least 1/t. Unless the curve
        `divides`, the constant stays as it is."""
        self.context = context = piece.context.branch()
        self.zero = context.one.constant(0)
        self._terms: dict[Monomial, list[Value]] = {}
        if not divides:
            self._terms[()] = [context.one, self.zero, self.zero]
        if any(row.whole or norms(context, row.value) for row in piece.reaching(context.one)):
            raise Stuck("no family of examples is sought where there are matrices, or sums of norms")
        rows = [*piece.rows, Row({}, piece.small, POSITIVE), Row({}, context.one, POSITIVE)]
        spread = []
        for row in rows:
            parts = self.spread(row.value)
            spread += [
                Row({}, part, ZERO if row.signs == ZERO else NONNEGATIVE) for part in parts if part.top
            ]
            spread += [Row({}, parts[0] + parts[1] + parts[2], POSITIVE)] if row.signs == POSITIVE else []
        large, small = self.spread(piece.large), self.spread(piece.small)
        if limit is None:
            parts = self._sum((0, context.one, large), (piece.power, -context.one, small))
        else:  # For a square, (c - t)² <= c² - c t as long as t <= c.
            slope = limit if piece.power == 2 else context.one
            parts = self._sum((1, context.one, large), (1, -limit * slope, small), (0, slope, small))
        self.system = System(context, [*spread, *(Row({}, x, NONNEGATIVE) for x in parts if x.top)])

    def _sum(self, *summands: tuple[int, Value, list[Value]]) -> list[Value]:
        """The coefficients of a sum of polynomials, each times a power of s and a factor."""
        parts = [self.zero] * 5
        for shift, factor, polynomial in summands:
            for degree, part in enumerate(polynomial, shift):
                parts[degree] = self.context.reduce(parts[degree] + factor * part)
        return parts

    def _unknown(self, key: Monomial) -> list[Value]:
        """The coefficients that take the place of one unknown, or of the constant."""
        if key not in self._terms:
            context = self.context
            order = context.unknowns[key[0]][1] if key else SCALAR
            own = [Value(context.ring.gen(k), context.one.top, order=order) for k in key]
            for _ in range((2 if order == VECTOR else 3) - len(own)):
                own.append(context.fresh(f"v.{len(context.unknowns)}'", order))
            self._terms[key] = own
        return self._terms[key]

    def spread(self, value: Value) -> list[Value]:
        """The coefficients of a number or a vector, by rising powers of s."""
        summands = []
        for key, entry in monomials(self.context, value).items():
            if len(key) == 2:
                (a, da), (b, db) = self._unknown(key[:1]), self._unknown(key[1:])
                parts = [a.dot(b), a.dot(db) + da.dot(b), da.dot(db)]
            else:
                parts = self._unknown(key)
            summands.append((0, as_value(self.context, entry), parts))
        return self._sum(*summands)[:3]

    def coordinates(
        self, found: Configuration, t: str, spell: Callable[[Entry], str], vector: Value
    ) -> list[str]:
        start, slope, _ = (found.coordinates(part, spell) for part in self.spread(vector))
        scale = self._polynomial(found, t, spell, self.context.one)
        texts = [_in_powers(t, [a, b]) for a, b in zip(start, slope, strict=True)]
        return [text if scale == "1" or text == "0" else f"{grouped(text)}/sqrt({scale})" for text in texts]

    def number(self, found: Configuration, t: str, spell: Callable[[Entry], str], value: Value) -> str:
        top, bottom = (self._polynomial(found, t, spell, each) for each in (value, self.context.one))
        return top if bottom == "1" or top == "0" else f"{grouped(top)}/{grouped(bottom)}"

    def _polynomial(self, found: Configuration, t: str, spell: Callable[[Entry], str], value: Value) -> str:
        return _in_powers(t, [spell(found.number(part)) for part in self.spread(value)])


def _in_powers(t: str, texts: list[str]) -> str:
    return total([text + ("", f"/{t}", f"/{t}^2")[k] for k, text in enumerate(texts) if text != "0"])
