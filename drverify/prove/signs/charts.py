"""Coordinates for the parameters in which a polynomial identity is small, and its degeneracies are plain.

A parameter that only sets a scale is put to 1. One with limits a ≥ 0 and b > 0 may be replaced by a/b, or by
a if it has no other limit. Every boundary is then at 0 or at infinity, where the orders to which the
multipliers must vanish can be read from the monomials.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import mul
from typing import TypeAlias

from flint import fmpq_mpoly

from drverify.kernel.algebra import NONZERO, POSITIVE, Value
from drverify.kernel.knowledge import used
from drverify.kernel.records import TermRecord
from drverify.prove.sdp.numbers import sparse_terms
from drverify.prove.signs.homogeneity import Scaling
from drverify.prove.state import spelling
from drverify.prove.state.script import Script, Split
from drverify.prove.state.spelling import grouped, over, power, times

Polynomial: TypeAlias = fmpq_mpoly
Scale = tuple[Polynomial, str]
"""A polynomial in the chart, and a spelling of it in which the kernel sees that it is nonnegative."""


@dataclass(frozen=True)
class Part:
    """Something to be multiplied: a known inequality or equation, or, with `vectors`, their products."""

    term: TermRecord
    polynomial: Polynomial
    factor: str = "1"
    strict: bool = False
    free: bool = False
    vectors: Sequence[tuple[Polynomial, Value]] = ()
    """Each as it enters the identity, and as it is to be written."""


def coefficients(polynomial: Polynomial, index: int) -> list[Polynomial]:
    """By rising powers of one unknown."""
    found, unknown = [], polynomial.context().gen(index)
    while polynomial:
        polynomial, rest = divmod(polynomial, unknown)
        found.append(rest)
    return found


class Chart:
    """The `parts` and the `bounds` in the coordinates, which keep the places of the `unknowns`."""

    def __init__(
        self, script: Script, parts: Sequence[Part], bounds: Sequence[Polynomial], unknowns: Sequence[int]
    ) -> None:
        self.script, self.context = script, script.context
        self.parts, self.unknowns, self._opened = list(parts), list(unknowns), set[int]()
        self.bounds = [(bound, grouped(spelling.expanded(self.context, bound))) for bound in bounds]
        self._images = {k: Value(self.context.ring.gen(k), self.context.one.top) for k in unknowns}
        while self._drop_scale():
            pass

    def _drop_scale(self) -> bool:
        vectors = (vector for part in self.parts for vector, _ in part.vectors)
        polynomials = [
            *(bound for bound, _ in self.bounds),
            *(part.polynomial for part in self.parts),
            *vectors,
        ]
        if (scaling := Scaling(self.script, polynomials)).unit not in self.unknowns:
            return False

        def factor(polynomial: Polynomial) -> Value:
            value = scaling.factor(polynomial)
            return self.restored(value.top) / self.restored(value.bottom)

        def text(polynomial: Polynomial) -> str:
            return spelling.factored(self.context, factor(polynomial))

        self.parts = [
            replace(
                part,
                polynomial=scaling.dropped(part.polynomial),
                factor=times(part.factor, text(part.polynomial)),
                vectors=[(scaling.dropped(v), whole * factor(v)) for v, whole in part.vectors],
            )
            for part in self.parts
        ]
        self.bounds = [
            (dropped, times(old, text(bound)))
            for bound, old in self.bounds
            if not (dropped := scaling.dropped(bound)).is_constant()
        ]
        self.unknowns.remove(scaling.unit)
        self._images = {k: self._images[k] * factor(self.context.ring.gen(k)) for k in self.unknowns}
        return True

    def restored(self, polynomial: Polynomial) -> Value:
        """A polynomial in the coordinates, as a function of the parameters."""
        one = self.context.one
        terms = (
            reduce(mul, (self._images[k] for k in key), one.constant(number))
            for key, number in sparse_terms(polynomial)
        )
        return sum(terms, one.constant(0))

    def open_out(self) -> None:
        """Bring the limits to 0 and infinity. Raises `Split` where both limits of one may be met."""
        roots = self.context.roots
        fixed = {*roots, *(k for radicand in roots.values() for k in used(radicand))}
        pending = [k for k in self.unknowns if k not in fixed]
        while limits := [(k, found) for k in pending if (found := self._limits(k))]:
            # One whose limits name the others goes first, while those are still plain.
            index, found = max(limits, key=lambda pair: max(len(limit) for limit, _ in pair[1]))
            pending.remove(index)
            self._replace(index, *found)

    def _is_plain(self, bound: Polynomial) -> bool:
        """Whether the signs of the new coordinates imply a bound."""
        return all(number > 0 and self._opened.issuperset(key) for key, number in sparse_terms(bound))

    def _limits(self, index: int) -> list[Scale]:
        """The longest bound on each side that has the slope 1 or -1. One that is strict comes last."""
        sides = {}
        for bound, text in sorted(self.bounds, key=lambda pair: len(pair[0])):
            is_new = any(bound.derivative(k) for k in self._opened)
            if not is_new and (slope := bound.derivative(index)) and slope.is_constant():
                size = abs(slope.leading_coefficient())
                sides[slope == size] = bound / size, grouped(times(str(1 / size), text))
        return sorted(sides.values(), key=lambda limit: self.script.evident(limit[1]) == POSITIVE)

    def _replace(self, index: int, near: Scale, far: Scale | None = None) -> None:
        one, s = self.context.one, self.context.ring.gen(index)
        image, growth, text = self.restored(near[0]), one, "1"
        top, bottom = near[0].derivative(index) * (s - near[0]) + s, one.top
        if far is not None:
            if self.script.evident(far[1]) != POSITIVE:
                raise Split(spelling.condition(self.context, self.restored(far[0]).top, NONZERO))
            image = image / self.restored(far[0])
            growth, text = one + image, f"(1 + {over(near[1], far[1])})"
            top, bottom = near[0].derivative(index) * (s * far[0] - near[0]) + s * (1 + s), 1 + s

        def moved(polynomial: Polynomial) -> tuple[Polynomial, int]:
            """With the denominator multiplied out, and the power of it that this takes."""
            parts = coefficients(polynomial, index)[::-1] or [polynomial]
            total = parts[0]
            for count, part in enumerate(parts[1:], 1):
                total = total * top + part * bottom**count
            return total, len(parts) - 1

        def vector(polynomial: Polynomial, whole: Value) -> tuple[Polynomial, Value]:
            polynomial, count = moved(polynomial)
            return polynomial, reduce(mul, [growth] * count, whole)

        for k, part in enumerate(self.parts):
            polynomial, count = moved(part.polynomial)
            self.parts[k] = replace(
                part,
                polynomial=polynomial,
                factor=times(part.factor, power(text, count)),
                vectors=[vector(*pair) for pair in part.vectors],
            )
        others = [(*moved(bound), old) for bound, old in self.bounds]
        self._opened.add(index)
        self.bounds = [(s, over(near[1], far[1]) if far else near[1])] + [
            (bound, times(old, power(text, count)))
            for bound, count, old in others
            if bound % s
            and (not self._is_plain(bound) or (not count and len(bound) == 1 and bound.total_degree()))
        ]
        self._images[index] = image
