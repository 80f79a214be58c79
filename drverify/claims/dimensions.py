"""Lengths that are inferred by unification, and the relations among them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from drverify.claims.mistakes import mistake
from drverify.claims.tree import Place


class Length:
    """One of a class of lengths known to be equal. `derived` ones are a sum or product of others."""

    def __init__(self, value: int | None = None, derived: bool = False) -> None:
        self._value, self._derived, self._parent = value, derived, self
        self._firm = self
        """The parent in a finer partition, which sums of vectors do not coarsen."""
        self._sums: list[tuple[Length, Length, Place]] = []

    @property
    def _firm_root(self) -> Length:
        root = self
        while root._firm is not root:
            root = root._firm
        self._firm = root
        return root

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

    def unify(self, other: Length, place: Place, what: str = "the lengths", firmly: bool = True) -> None:
        mine, theirs = self._root, other._root
        if None not in (mine._value, theirs._value) and mine._value != theirs._value:
            raise mistake(f"{what} differ: {mine._value} and {theirs._value}", place)
        mine._value = theirs._value if mine._value is None else mine._value
        mine._derived |= theirs._derived
        theirs._parent = mine
        if theirs is not mine:
            mine._sums += theirs._sums
        if firmly:
            other._firm_root._firm = self._firm_root
        elif theirs is not mine or self._firm_root is not other._firm_root:
            mine._sums.append((self, other, place))


def open_lengths(maps: Iterable[tuple[Length, ...]]) -> Callable[[Length], str]:
    """Names the open lengths: each side of a map has its own letter, and all the others are n."""
    sides = dict.fromkeys(side._root for shape in maps for side in shape[::-1] if side.value is None)
    letters = {side: "nmpqr"[i] if i < 5 else f"n{i}" for i, side in enumerate(sides)}
    return lambda length: letters.get(length._root, "n")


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
        self._sides: list[tuple[Length, Length, Place]] = []

    def keep_apart(self, rows: Length, columns: Length, place: Place) -> None:
        """The two sides of a map, which a sum of vectors may not be the only thing to join."""
        self._sides.append((rows, columns, place))

    def combine(self, sign: str, parts: list[Length], place: Place) -> Length:
        relation = _Relation(sign, parts, Length(derived=True), place)
        if not relation.settle():
            self._open.append(relation)
        return relation.whole

    def all_but_last(self, whole: Length) -> Length | None:
        """The open length n, if `whole` is known as n + 1."""
        for relation in self._open:
            first, *rest = relation.parts
            if (
                relation.sign == "+"
                and relation.whole._root is whole._root
                and [x.value for x in rest] == [1]
            ):
                return first
        return None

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
        for rows, columns, place in self._sides:
            ends = {rows._firm_root, columns._firm_root}
            if rows._root is columns._root and rows.value is None and len(ends) == 2:
                sums = rows._root._sums
                across = [where for a, b, where in sums if {a._firm_root, b._firm_root} == ends]
                raise mistake(
                    "this adds vectors from the two sides of a linear map, which are two spaces; is a .T "
                    "missing? For a square A, assume `dim(A) == dim(A.T)`",
                    across[0] if across else sums[-1][2] if sums else place,
                )
