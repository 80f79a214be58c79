"""The type of a call of a built-in, read from its signature."""

import re
from collections import defaultdict
from collections.abc import Callable

from drverify.claims import tree
from drverify.claims.dimensions import Length, Relations
from drverify.claims.mistakes import mistake, suggestion
from drverify.claims.signatures import Builtin, Slot
from drverify.claims.tree import Kind, Node
from drverify.claims.typed import CONVEX, Shape, Typed, as_point, entrywise

ACCEPTED = {
    **dict.fromkeys(("scalar", "size", "count"), (Kind.SCALAR,)),
    "statement": (Kind.STATEMENT,),
    "indices": (Kind.INDICES,),
    "vector": (Kind.VECTOR,),
    "matrix": (Kind.MATRIX,),
    "set": (Kind.SET,),
    "function": (Kind.FUNCTION, Kind.SET),
    "operator": (Kind.OPERATOR, Kind.FUNCTION, Kind.SET),
    "map": (Kind.MAP,),
    "run": (Kind.RUN,),
    "any": (Kind.ANY, *Kind),
}
SPANS = {"span": "space", "cone": "orthant", "hull": "simplex"}
"""The sets that combine vectors, each with the set of its weights."""


def arranged(call: tree.Call, known: Builtin) -> list[Node | None]:
    """The arguments in the signature's order, with None for one left out."""
    names = [slot.name for slot in known.slots]
    usage = f"{call.name}({', '.join(names)}{', ...' if known.is_variadic else ''})" if names else call.name
    if len(call.arguments) > len(names) and not known.is_variadic:
        comma = re.search(r"(\d+),(\d+)[^\]]*$", call.place.text[-200:])
        advice = f"; for a decimal, write {comma[1]}.{comma[2]}" if comma else ""
        raise mistake(f"too many arguments for {usage}{advice}", call.place)
    given = [*call.arguments, *[None] * (len(names) - len(call.arguments))]
    for name, value in call.keywords:
        if name not in names or known.is_variadic:
            raise mistake(f"{usage} has no argument called {name}{suggestion(name, names)}", call.place)
        if given[names.index(name)] is not None:
            raise mistake(f"the argument {name} is given twice", value.place)
        given[names.index(name)] = value
    for slot, argument in zip(known.slots, given, strict=False):
        if argument is None and slot.required:
            raise mistake(f"{usage} needs its argument {slot.name}", call.place)
    return given


class Spans:
    """`span(M)` would take the matrix as one point. That is meant only where points are those of `psd(n)`."""

    def __init__(self) -> None:
        self._matrices: list[tuple[str, Typed]] = []
        self._of_psd: list[Length] = []

    def note(self, name: str, arguments: list[Typed], result: Shape) -> None:
        if name == "psd":
            self._of_psd += result
        elif name in SPANS:
            self._matrices += [(name, value) for value in arguments if value.kind is Kind.MATRIX]

    def check(self) -> None:
        for name, matrix in self._matrices:
            rows, columns = (length.value for length in matrix.shape)
            is_point = rows and rows == columns and any(n.value == rows * rows for n in self._of_psd)
            if not is_point and 1 not in (rows, columns):
                raise mistake(
                    f"{name} takes vectors, and this is a matrix M; write {name}(M[0], M[1], ...) for its "
                    f"rows, or image({SPANS[name]}({columns or 'n'}), M) for its columns",
                    matrix.node.place,
                )


class CallTyping:
    """Binds the letters of a signature to the lengths of the arguments."""

    def __init__(self, call: tree.Call, known: Builtin, relations: Relations) -> None:
        self.call, self.known, self.relations = call, known, relations
        self.letters: dict[str, Length] = defaultdict(Length)
        self.parts: list[Length] = []

    def result(self, arguments: list[Typed | None], size: Callable[[Node], Length]) -> tuple[Kind, Shape]:
        given = [(self.known.slot(i), value) for i, value in enumerate(arguments) if value is not None]
        values = [value for _, value in given]
        if self.known.result.sort == "entrywise":
            kind, shape = entrywise(values, self.call.place)
            return (Kind.SCALAR, ()) if self.known.is_variadic and len(values) == 1 else (kind, shape)
        numbers = [(s, v) for s, v in given if s.sort in ("vector", "filled") and v.kind is Kind.SCALAR]
        for slot, value in given:
            if self.known.result.dimensions == ("total",):
                self._add_part(slot, value)
            elif not any(value is number for _, number in numbers):
                self._bind(slot, value, size)
        for slot, value in numbers:
            if slot.dimensions[0] not in self.letters:
                self.letters[slot.dimensions[0]] = Length(1)
            if slot.sort == "vector":
                as_point(value, self.letters[slot.dimensions[0]], self.relations)
        self._couple({slot.name: value for slot, value in given})
        return self._outcome(given)

    def _couple(self, given: dict[str, Typed]) -> None:
        """For Ax + Bz = b in Rᵏ: a matrix left out is square, and b, a multiplier and a metric have k rows.
        With no constraint, a metric is on the space of the points."""
        matrices = [s for s in self.known.slots if s.name in ("A", "B") and s.sort == "matrix"]
        metric = given.get("metric")
        if metric and metric.kind is Kind.MATRIX and self.known.result.sort in ("run", "point"):
            letter = (matrices[0] if matrices else self.known.result).dimensions[0]
            for side in metric.shape:
                self.letters[letter].unify(side, metric.node.place, "the sizes of the metric and its space")
        if len(matrices) < 2 or self.known.result.sort != "run":
            return
        rows = self.letters[matrices[0].dimensions[0]]
        for slot in matrices:
            if slot.name not in given:
                columns = self.letters[slot.dimensions[1]]
                if None not in (rows.value, columns.value) and rows.value != columns.value:
                    a, b = (columns.value, rows.value) if slot.name == "A" else (rows.value, columns.value)
                    raise mistake(f"in Ax + By = b, Ax has {a} entries and By has {b}", self.call.place)
                rows.unify(columns, self.call.place)
        for name in ("b", "multiplier"):
            if name in given and given[name].kind is Kind.VECTOR:
                rows.unify(given[name].shape[0], given[name].node.place)

    def _add_part(self, slot: Slot, value: Typed) -> None:
        value.require(*ACCEPTED[slot.sort], *((Kind.SCALAR,) if slot.sort == "vector" else ()))
        self.parts.append(value.shape[0] if value.shape else Length(1 if value.kind is Kind.SCALAR else None))

    def _bind(self, slot: Slot, value: Typed, size: Callable[[Node], Length]) -> None:
        role, place = f"the argument {slot.name} of {self.call.name}", value.node.place
        lengths = [Length(int(d)) if d.isdigit() else self.letters[d] for d in slot.dimensions]
        if slot.sort in ("vector", "filled"):
            as_point(value, lengths[0], self.relations, role)
            return
        shape = value.shape
        if slot.sort == "matrix" and value.kind in (Kind.SCALAR, Kind.VECTOR):
            shape = (Length(1), *(shape or (Length(1),)))
        else:
            value.require(*ACCEPTED[slot.sort], role=role)
        for length, actual in zip(
            lengths, (size(value.node),) if slot.sort == "size" else shape, strict=False
        ):
            length.unify(actual, place)

    def _outcome(self, given: list[tuple[Slot, Typed]]) -> tuple[Kind, Shape]:
        sort, shape = self.known.result.sort, tuple(map(self._length, self.known.result.dimensions))
        if sort == "point":
            square = next((v for s, v in given if s.sort == "vector" and v.kind is Kind.MATRIX), None)
            return (Kind.MATRIX, square.shape) if square else (Kind.VECTOR, shape)
        if sort in ("same", "conjugate"):
            kinds = [value.kind for _, value in given if value.kind in CONVEX]
            if sort == "conjugate" or not kinds:
                kinds.append(Kind.FUNCTION)
            return max(kinds, key=CONVEX.index), shape
        return ACCEPTED[sort][0], shape

    def _length(self, written: str) -> Length:
        if written == "total":
            return self.relations.combine("+", self.parts, self.call.place)
        for sign in "+*":
            if sign in written:
                return self.relations.combine(
                    sign, list(map(self._length, written.split(sign))), self.call.place
                )
        return Length(int(written)) if written.isdigit() else self.letters[written]
