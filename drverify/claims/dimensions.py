"""Lengths that are inferred by unification, and the relations among them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from drverify.claims.mistakes import mistake
from drverify.claims.tree import Place


class Length:
    """One of a class of lengths known to be equal. `derived` ones are a sum or product of others."""

    def __init__(self, value: int | None = None, derived: bool = False) -> None:
        self._value, self._derived, self._parent = value, derived, self

    @property
    def _root(self) -> Length:
        root = self
        while root._parent is not root:
            root = root._parent
        self._parent = root
        return root

    @property
    def value(self) -> int | None:
        return self._root._value

    @property
    def is_free(self) -> bool:
        return self.value is None and not self._root._derived

    def unify(self, other: Length, place: Place, what: str = "the lengths") -> None:
        mine, theirs = self._root, other._root
        if None not in (mine._value, theirs._value) and mine._value != theirs._value:
            raise mistake(f"{what} differ: {mine._value} and {theirs._value}", place)
        mine._value = theirs._value if mine._value is None else mine._value
        mine._derived |= theirs._derived
        theirs._parent = mine


@dataclass(frozen=True)
class _Relation:
    sign: str
    parts: list[Length]
    whole: Length
    place: Place

    def settle(self) -> bool:
        known = [part.value for part in self.parts if part.value is not None]
        combined = sum(known) if self.sign == "+" else math.prod(known)
        missing = [part for part in self.parts if part.value is None]
        if not missing:
            self.whole.unify(Length(combined), self.place)
            return True
        if len(missing) > 1 or (whole := self.whole.value) is None:
            return False
        rest = whole - combined if self.sign == "+" else whole // combined
        missing[0].unify(Length(max(rest, 1)), self.place)
        return self.settle()


class Relations:
    def __init__(self) -> None:
        self._open: list[_Relation] = []
        self._must_be_one: list[tuple[Length, Place]] = []

    def combine(self, sign: str, parts: list[Length], place: Place) -> Length:
        relation = _Relation(sign, parts, Length(derived=True), place)
        if not relation.settle():
            self._open.append(relation)
        return relation.whole

    def number_as_vector(self, length: Length, place: Place) -> None:
        """A number may stand for a vector where something else makes the length 1."""
        self._must_be_one.append((length, place))

    def finish(self) -> None:
        while len(still_open := [r for r in self._open if not r.settle()]) < len(self._open):
            self._open = still_open
        for length, place in self._must_be_one:
            if length.value != 1:
                size = f" of length {length.value}" if length.value else ""
                raise mistake(f"expected a vector{size} here, and this is a number; write [a, b, ...]", place)
