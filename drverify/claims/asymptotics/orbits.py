"""Closed forms of runs: guessed from exact terms, then proved by induction on the rules."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from flint import fmpq

from drverify.arithmetic.numbers import is_rational, objects
from drverify.arithmetic.real import Scalar
from drverify.claims.asymptotics.recurrences import LONGEST_PERIOD, NoLastingSign, Recurrent, X
from drverify.claims.asymptotics.tails import Harmonic, Tail, index, tail
from drverify.claims.asymptotics.validity import for_late_indices, hold_from
from drverify.claims.mistakes import cause_of
from drverify.errors import InputError, Unsupported

FARTHEST = 5000
"""The most terms that are computed one by one before a closed form takes over."""
_WINDOWS = (range(2, 22), range(20, 56), range(120, 156))
_DENOMINATORS = (X**0, X + 1, (X + 1) * (X + 2))

Result = TypeVar("Result")


def entries(value: object) -> list[Scalar]:
    return list(value.flat) if isinstance(value, np.ndarray) else [value]


def entrywise(change: Callable[[Scalar], Scalar], value: object) -> Any:
    return objects(value, change) if isinstance(value, np.ndarray) else change(value)


@dataclass(frozen=True)
class ClosedForm:
    """The terms from the index `first` on: a number or a vector, with entries that may be `Tail`s."""

    terms: Any
    first: int = 0
    head: Mapping[int, Any] = field(default_factory=dict)
    """Earlier terms, where this is all that is known of an arbitrary sequence."""
    text: str = ""

    def __call__(self, position: int) -> Any:
        if position in self.head:
            return self.head[position]
        return entrywise(lambda e: e.at(position) if isinstance(e, Tail | Harmonic) else e, self.terms)

    def along(self, position: Tail) -> Any:
        stride, first = position.as_affine()
        hold_from(-((first - self.first) // stride))
        return entrywise(
            lambda e: e.along(stride, first) if isinstance(e, Tail | Harmonic) else e, self.terms
        )

    @property
    def order(self) -> int:
        return max((entry.above.order for entry in entries(self.terms) if isinstance(entry, Tail)), default=1)

    def __repr__(self) -> str:
        return self.text


def behaviour(forms: Iterable[ClosedForm]) -> str:
    """What a run with these closed forms does, as a verb."""
    moving = [entry for form in forms for entry in entries(form.terms) if isinstance(entry, Tail | Harmonic)]
    growth = max((entry.growth if isinstance(entry, Tail) else (1, 1) for entry in moving), default=(0, 0))
    if growth > (1, 0):
        return "grow geometrically" if growth[0] > 1 else "drift"
    if any(entry.limit() is None for entry in moving):
        return "circle for ever"
    return "converge, by a linear recurrence" if moving else "come to rest"


class Line(NamedTuple):
    """A sequence's exact terms, and its rule, which gives the term at j + `offset` from the letter j."""

    term: Callable[[int], Any]
    offset: int
    rule: Callable[[Tail], Any]


def at_late_indices(compute: Callable[[Tail], Result]) -> tuple[list[Result], int]:
    """With p results, `compute(p·i + r)` is the r-th for every i from the returned number on."""
    period = 1
    while True:
        try:
            with for_late_indices() as start:
                return [compute(index(period, residue)) for residue in range(period)], start.index
        except NoLastingSign as error:
            period *= error.period
            if error.period == 1 or period > LONGEST_PERIOD:
                raise Unsupported(str(error)) from None
        except (InputError, ZeroDivisionError, TypeError) as error:
            # A TypeError comes from an algorithm that needs the numbers themselves, such as a root finder.
            raise Unsupported(f"no closed form is known for these terms: {cause_of(error)}") from None


def establish(lines: Mapping[Hashable, Line], forms: dict[Hashable, ClosedForm]) -> bool:
    """Adds to `forms`, where the rules read them, closed forms for sequences that depend on one another.

    If the rules carry the forms into themselves for all j ≥ N, and the forms agree with the run up to there,
    they agree with it for ever: each term is defined from finitely many others, and none from itself.
    """
    for window in _WINDOWS:
        is_proved = False
        try:
            if any(_is_hopeless(line.term(window.start), window.start) for line in lines.values()):
                return False
            guesses = {name: guess(line.term, window) for name, line in lines.items()}
            found = {name: form for name, form in guesses.items() if form is not None}
            forms.update(found)
            is_proved = len(found) == len(lines) and _is_invariant(lines, found)
        except (InputError, Unsupported):
            pass
        finally:
            for name in () if is_proved else lines:
                forms.pop(name, None)
        if is_proved:
            return True
    return False


def _is_hopeless(term: object, position: int) -> bool:
    """The terms of a rational recurrence gain about as many digits at each step as at the first."""
    return not all(isinstance(e, fmpq) and e.height_bits() < 2000 + 100 * position for e in entries(term))


def _is_invariant(lines: Mapping[Hashable, Line], forms: Mapping[Hashable, ClosedForm]) -> bool:
    def steps(j: Tail) -> bool:
        return all(
            _same(line.rule(j), forms[name].along(j.plus(line.offset))) for name, line in lines.items()
        )

    outcomes, since = at_late_indices(steps)
    end = since * len(outcomes)
    return (
        all(outcomes)
        and end <= FARTHEST
        and all(
            _same(line.term(i), forms[name](i))
            for name, line in lines.items()
            for i in range(forms[name].first, end + line.offset)
        )
    )


def _same(left: Any, right: Any) -> bool:
    return all(isinstance(gap, fmpq) and not gap for gap in entries(left - right))


def guess(term: Callable[[int], Any], window: range) -> ClosedForm | None:
    """A form that fits the terms in the window, but perhaps for the first few."""
    if not all(is_rational(objects(term(i))) for i in window):
        return None
    terms = [term(i) for i in window]
    found = []
    for column in zip(*map(entries, terms), strict=True):
        if (form := next(_fitting(column, window), None)) is None:
            return None
        found.append(form)
    closed = ClosedForm(objects(found) if isinstance(terms[0], np.ndarray) else found[0])
    misses = [i for i, value in zip(window, terms, strict=True) if not _same(closed(i), value)]
    return ClosedForm(closed.terms, max(misses, default=window.start - 1) + 1)


def _fitting(column: Sequence[fmpq], window: range) -> Iterator[Scalar]:
    for below in _DENOMINATORS:
        cleared = [value * below(i) for i, value in zip(window, column, strict=True)]
        if above := Recurrent.guessed(cleared, window.start):
            yield tail(above, below)
    if weight := (column[-1] - column[-2]) * window[-1]:
        rest = [value - fmpq.harmonic(i) * weight for i, value in zip(window, column, strict=True)]
        if above := Recurrent.guessed(rest, window.start):
            yield Harmonic(tail(above), weight)
