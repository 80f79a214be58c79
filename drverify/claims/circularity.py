"""Checks that every term of every sequence is defined from finitely many others, none of them itself."""

import math
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from flint import fmpq

from drverify.claims import tree
from drverify.claims.case import Case, implicit_names
from drverify.claims.mistakes import mistake
from drverify.claims.sequences import affine
from drverify.claims.tree import Node, Place

LARGEST_FIXED_INDEX = 10_000
"""Of a term that a definition reads and that depends on that definition's sequence."""

Form = dict[str, fmpq]
_LETTER = "#"


class _Reading(NamedTuple):
    """A line reads `name` at the index `last`, counted from its letter if `moves`. `inf` is not known."""

    name: str
    moves: bool
    last: float
    and_before: bool
    place: Place


Lines = dict[tuple[str, int | None], list[_Reading]]
"""What each line reads, by its sequence and its first term's index, or None for the rule."""


def refuse_circles(case: Case) -> None:
    lines: Lines = {}
    for name, sequence in case.sequences.items():
        for index, body in sequence.first.items():
            lines[name, index] = list(_readings(case, body, {}, set()))
        if rule := sequence.rule:
            letter = {"": fmpq(), _LETTER: fmpq(1)}
            lines[name, None] = list(_readings(case, rule.body, {rule.letter: (letter, letter)}, set()))
    reaches = {name: _reached(lines, name) for name in case.sequences}
    lines = {key: [r for r in readings if key[0] in reaches[r.name]] for key, readings in lines.items()}
    for (name, _), readings in lines.items():
        for reading in readings:
            if reading.last > LARGEST_FIXED_INDEX:
                raise mistake(
                    f"circular definition: {name} needs this term, which is not seen to come earlier",
                    reading.place,
                )
    _refuse_circular_rules(case, lines)
    _refuse_circular_terms(case, lines)


def _reached(lines: Lines, name: str) -> set[str]:
    found, pending = {name}, [name]
    while pending:
        top = pending.pop()
        new = {r.name for key, readings in lines.items() if key[0] == top for r in readings} - found
        found |= new
        pending += new
    return found


def _readings(
    case: Case, node: Node, bounds: Mapping[str, tuple[Form | None, Form | None]], seen: set[str]
) -> Iterator[_Reading]:
    """`bounds` has the least and the greatest value of each bound variable, where they are known."""
    if isinstance(node, tree.Term):
        least, greatest = (_extreme(case, node.index, bounds, side) for side in (0, 1))
        slope = greatest.get(_LETTER, 0) if greatest else None
        last = int(greatest[""].ceil()) if greatest and slope in (0, 1) else math.inf
        yield _Reading(node.name, slope == 1, last, least != greatest, node.place)
    if isinstance(node, tree.Each):
        yield from _readings(case, node.over, bounds, seen)
        yield from _readings(
            case, node.body, {**bounds, node.variable: _range(case, node.over, bounds)}, seen
        )
        return
    named = [node.name] if isinstance(node, tree.Name) and node.name not in bounds else []
    for name in implicit_names(node) if isinstance(node, tree.Call) else named:
        if name in case.let and name not in seen:
            seen.add(name)
            yield from _readings(case, case.let[name], {}, seen)
    for child in tree.children(node):
        yield from _readings(case, child, bounds, seen)


def _range(
    case: Case, over: Node, bounds: Mapping[str, tuple[Form | None, Form | None]]
) -> tuple[Form | None, Form | None]:
    if not (isinstance(over, tree.Call) and over.name == "range"):
        return None, None
    *start, stop = (end for end in over.arguments if end is not None)
    greatest = _extreme(case, tree.Binary("-", stop, tree.Number(fmpq(1))), bounds, 1)
    return (start and _extreme(case, start[0], bounds, 0)) or {"": fmpq()}, greatest


def _extreme(
    case: Case, index: Node, bounds: Mapping[str, tuple[Form | None, Form | None]], side: int
) -> Form | None:
    """A lower (0) or upper (1) bound on an index, affine in the line's letter."""
    if (form := affine(index)) is None:
        return None
    total = {"": form.pop(""), _LETTER: fmpq()}
    for name, weight in form.items():
        if name in bounds:
            part = bounds[name][side if weight > 0 else 1 - side]
        else:
            part = {"": value.value} if isinstance(value := case.let.get(name), tree.Number) else None
        if part is None:
            return None
        for key, coefficient in part.items():
            total[key] += weight * coefficient
    return total


def _refuse_circular_rules(case: Case, lines: Lines) -> None:
    """Round every cycle of rules the index must fall. Floyd and Warshall's method finds the greatest rise."""
    rules = {name: sequence.rule for name, sequence in case.sequences.items() if sequence.rule}
    rise = {a: dict.fromkeys(rules, -math.inf) for a in rules}
    for a, rule in rules.items():
        for reading in lines[a, None]:
            if reading.moves and reading.name in rules:
                rise[a][reading.name] = max(rise[a][reading.name], reading.last - rule.offset)
    for via, rule in rules.items():
        if rise[via][via] >= 0:
            raise mistake(f"circular definition: this term needs itself or a later term of {via}", rule.place)
        for a in rules:
            if rise[a][via] > -math.inf:
                rise[a] = {b: max(rise[a][b], rise[a][via] + rise[via][b]) for b in rules}


def _refuse_circular_terms(case: Case, lines: Lines) -> None:
    """Any other cycle passes through a reading at a fixed index, and finitely many terms lie below those."""
    fixed = [reading for readings in lines.values() for reading in readings if not reading.moves]
    pending = [(reading.name, int(reading.last), reading.and_before) for reading in fixed]
    # (name, i, True) stands for all the terms up to i.
    needs: dict[tuple[str, int, bool], list[tuple[str, int, bool]]] = {}
    while pending:
        name, index, and_before = term = pending.pop()
        if term in needs or index < 0:
            continue
        rule = case.sequences[name].rule
        if and_before:
            needs[term] = [(name, index, False), (name, index - 1, True)]
        else:
            letter = index - rule.offset if rule else -1
            readings = lines[name, None] if letter >= 0 else lines.get((name, index), [])
            needs[term] = [(r.name, int(r.last) + letter * r.moves, r.and_before) for r in readings]
        pending += needs[term]
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        reading = next(r for r in fixed if (r.name, r.last, r.and_before) in error.args[1])
        raise mistake("circular definition: this term is needed to compute itself", reading.place) from None
