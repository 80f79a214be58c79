"""`drverify.worst`: the worst case of an expression, from Python."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy

from drverify.casebook.arguments import as_entry
from drverify.casebook.deciding import built
from drverify.casebook.entries import Casebook, Entry
from drverify.casebook.illustrating import illustrations
from drverify.casebook.problem import formula
from drverify.casebook.reading import read_entry
from drverify.claims.checking import check_definitions
from drverify.claims.parser import parse
from drverify.claims.unrolling import plainest
from drverify.display import Displayed
from drverify.errors import InputError
from drverify.evidence import Block, Finding, Text
from drverify.prove.presentation import replayed_names
from drverify.prove.worst_values import Region, worst_calls, worst_value
from drverify.stack import deep_recursion

DIGITS = 30


@dataclass(frozen=True)
class Worst(Displayed):
    """A supremum that lies from `lower` to `upper`. They are fractions, or infinite floats where no finite
    bound is known; with parameters, the formula in `exact` takes their place.

    `example` attains the lower bound, or tends to it as its parameter t tends to 0. It has a `dimension`,
    `values` of the vectors and `points` of each member, in the claim language. `note` says what is missing.
    """

    lower: Fraction | float
    upper: Fraction | float
    exact: sympy.Expr | None
    example: Mapping[str, Any] | None = field(repr=False)
    certificates: tuple[Mapping[str, Any], ...] = field(repr=False)
    note: str = ""
    entry: Entry | None = field(default=None, repr=False, compare=False)

    def blocks(self) -> list[Block]:
        """The value and its example; with parameters, a plot too."""
        return illustrations(self.entry, Finding("unknown", "")) if self.entry else [Text(repr(self))]

    stands_for_formula = True

    def _sympy_(self) -> sympy.Expr:
        """So that a worst case can be used wherever its exact value can."""
        if self.exact is None:
            raise InputError("this worst case is only bracketed: use its `lower` or `upper`")
        return self.exact

    def __str__(self) -> str:
        if self.exact is None:
            value = f"from {float(self.lower):.12g} to {float(self.upper):.12g}"
        elif self.exact.is_number and self.exact.is_finite and not self.exact.is_Integer:
            value = f"{self.exact}, which is about {float(self.exact):.6g}"
        else:
            value = str(self.exact)
        return "; ".join(filter(None, [value, self.note.removeprefix("; ")]))

    def __float__(self) -> float:
        if self.lower == self.upper:
            return float(self.lower)
        if self.exact is not None and self.exact.free_symbols:
            raise TypeError("this worst case depends on parameters: substitute numbers for them in `exact`")
        return float(self.upper if self.lower == -math.inf else (self.lower + self.upper) / 2)


@deep_recursion()
def worst(
    expression: object,
    *,
    let: Mapping[str, object] | None = None,
    parameters: object = (),
    vectors: object = (),
    sequences: str | Iterable[str] = (),
    assume: object = (),
) -> Worst:
    """The supremum of a number over all vectors, members and dimensions that meet the assumptions.

    The keywords are those of `check_claim`. Raises `Unsupported`, with the reason, if no bound is certified.
    """

    def entry_of(table: dict[str, Any]) -> Entry:
        (text,) = table["show"]
        parse(str(text))  # So that it is one expression, and cannot close the bracket that is put round it.
        return read_entry({"id": "worst", **table, "show": [f"worst({text})"]}, Casebook(""))

    entry, repairs, given = as_entry(
        entry_of,
        let,
        show=[expression],
        parameters=parameters,
        vectors=vectors,
        sequences=sequences,
        assume=assume,
    )
    check_definitions(case := plainest(built(entry)))
    call, *inner = worst_calls(case, case.show)
    if inner:
        raise InputError("give the expression alone, without worst(...) in it")
    value = worst_value(case, call)
    symbols = {name: sympy.Symbol(name) for name in case.parameters} | given

    def read(text: str) -> sympy.Expr:
        return formula(parse(text), symbols)

    regions, exact = value.regions, None
    pieces = [
        (read(r.low), sympy.And(*map(read, r.conditions))) for r in regions if r.low and r.low == r.high
    ]
    if len(pieces) == len(regions) and not value.notes:
        exact = sympy.Piecewise(*pieces)
    first, is_whole = regions[0], not regions[0].conditions
    return Worst(
        _rational(read(first.low), -1) if first.low and is_whole else -math.inf,
        _rational(read(first.high), 1) if first.high and is_whole else math.inf,
        exact,
        _example(first),
        tuple(region.certificate for region in regions),
        "; ".join(value.notes) + repairs,
        entry,
    )


def _rational(value: sympy.Expr, side: int) -> Fraction | float:
    """The number itself, or a fraction just to one side of it."""
    if value.free_symbols or value is sympy.oo:
        return side * math.inf if value.free_symbols else math.inf
    if not value.is_Rational:
        value = (sympy.floor if side < 0 else sympy.ceiling)(value * 10**DIGITS) / 10**DIGITS
    return Fraction(int(value.p), int(value.q))


def _example(region: Region) -> dict[str, Any] | None:
    if (step := region.example()) is None:
        return None
    _, name = replayed_names(region.certificate)

    def spelt(part: object) -> Any:
        if isinstance(part, dict):
            return {key: spelt(each) for key, each in part.items()}
        return (
            [*map(spelt, part)] if isinstance(part, list) else name(part) if isinstance(part, str) else part
        )

    return {key: spelt(step[key]) for key in ("dimension", "values", "points", "matrices") if key in step}
