"""A typed node with its lengths, and the types of the operators."""

from dataclasses import replace
from typing import NamedTuple

from drverify.claims import tree
from drverify.claims.dimensions import Length, Relations
from drverify.claims.mistakes import mistake
from drverify.claims.tree import Kind, Node

NUMERIC = (Kind.SCALAR, Kind.VECTOR, Kind.MATRIX)
CONVEX = (Kind.SET, Kind.FUNCTION, Kind.OPERATOR)
Shape = tuple[Length, ...]


class Typed(NamedTuple):
    node: Node
    shape: Shape = ()

    @property
    def kind(self) -> Kind:
        return self.node.kind

    @property
    def is_zero(self) -> bool:
        return isinstance(self.node, tree.Number) and self.node.value == 0

    def require(self, *kinds: Kind, role: str = "this") -> None:
        if self.kind not in (*kinds, Kind.ANY):
            wanted = " or ".join(kind.value for kind in kinds)
            raise mistake(f"{role} must be {wanted}, and is {self.kind.value}", self.node.place)


def as_point(value: Typed, length: Length, relations: Relations, role: str = "this") -> None:
    """A vector of that length, a matrix with that many entries, or 0."""
    place = value.node.place
    if value.kind is Kind.MATRIX:
        length.unify(relations.combine("*", list(value.shape), place), place)
    elif value.kind is Kind.VECTOR:
        length.unify(value.shape[0], place)
    elif value.kind is not Kind.SCALAR:
        value.require(Kind.VECTOR, role=role)
    elif not value.is_zero:
        relations.number_as_vector(length, place)


def entrywise(values: list[Typed], place: tree.Place, firmly: bool = True) -> tuple[Kind, Shape]:
    """Numbers broadcast against vectors or matrices of one shape."""
    for value in values:
        value.require(*NUMERIC)
    if any(value.kind is Kind.ANY for value in values):
        known = next((value for value in values if value.shape), None)
        return (known.kind, known.shape) if known else (Kind.ANY, ())
    first, *others = [value for value in values if value.shape] or values
    for other in others:
        if other.kind is not first.kind:
            raise mistake(f"{first.kind.value} and {other.kind.value} do not combine entry by entry", place)
        for mine, theirs in zip(first.shape, other.shape, strict=True):
            mine.unify(theirs, place, firmly=firmly)
    return first.kind, first.shape


def either(then: Typed, otherwise: Typed, place: tree.Place) -> tuple[Kind, Shape]:
    """The type of a choice, as far as both branches agree on it."""
    if then.kind is not otherwise.kind:
        return Kind.ANY, ()
    for mine, theirs in zip(then.shape, otherwise.shape, strict=True):
        mine.unify(theirs, place)
    return then.kind, then.shape


def binary(node: tree.Binary, left: Typed, right: Typed) -> tuple[Kind, Shape]:
    sign, kinds = node.operator, (left.kind, right.kind)
    if left.kind in CONVEX or right.kind in CONVEX:
        return _convex(node, left, right)
    if sign == "&" and kinds == (Kind.INDICES, Kind.INDICES):
        return Kind.INDICES, ()
    if Kind.ANY in kinds and sign in "@&":
        return Kind.ANY, ()
    if sign == "@" and left.kind in NUMERIC[1:] and right.kind in NUMERIC[1:]:
        left.shape[-1].unify(right.shape[0], node.place)
        shape = (*left.shape[:-1], *right.shape[1:])
        return NUMERIC[len(shape)], shape
    if sign == "^" and left.kind is Kind.MATRIX:
        left.shape[0].unify(left.shape[1], node.place, "the numbers of rows and columns")
    both_arrays = left.shape and right.shape
    if set(kinds) <= {*NUMERIC, Kind.ANY} and (sign in "+-" or (sign in "*/^" and not both_arrays)):
        if sign == "^":
            right.require(Kind.SCALAR, role="an exponent")
        return entrywise([left, right], node.place, firmly=False)
    advice = ""
    if sign == "*" and both_arrays:
        advice = (
            "; write dot(u, v)" if kinds == (Kind.VECTOR, Kind.VECTOR) else "; write @ for a matrix product"
        )
    elif sign == "&" and Kind.SET not in kinds:
        advice = "; write `and` between statements"
    raise _mismatch(node, left, right, advice)


def _convex(node: tree.Binary, left: Typed, right: Typed) -> tuple[Kind, Shape]:
    sign = node.operator
    h, other = (left, right) if left.kind in CONVEX else (right, left)
    if other.kind in CONVEX:
        h.shape[0].unify(other.shape[0], node.place, "the dimensions")
        widest = max(h.kind, other.kind, key=CONVEX.index)
        if sign == "+" or (sign in "-&" and widest is Kind.SET):
            return widest, h.shape
    elif other.kind is Kind.ANY:
        return (h.kind, h.shape) if sign in "*/&" else (Kind.ANY, ())
    elif other.kind is Kind.VECTOR and h.kind is Kind.SET and sign in "+-":
        h.shape[0].unify(other.shape[0], node.place)
        return Kind.SET, h.shape
    elif other.kind is Kind.SCALAR and (sign == "*" or (sign == "/" and h is left)):
        return h.kind, h.shape
    elif (
        other.kind is Kind.SCALAR
        and h.kind is not Kind.OPERATOR
        and (sign == "+" or (sign == "-" and h is left))
    ):
        return Kind.FUNCTION, h.shape
    raise _mismatch(
        node, left, right, "; write h(x) for a function's value" if h.kind is Kind.FUNCTION else ""
    )


def compare(node: tree.Compare, left: Typed, right: Typed, relations: Relations) -> None:
    sign, kinds = node.operator, {left.kind, right.kind}
    if sign == "in":
        right.require(Kind.SET, Kind.INDICES, role="what follows `in`")
        if right.kind is Kind.SET:
            as_point(left, right.shape[0], relations)
        elif right.kind is Kind.INDICES:
            left.require(Kind.SCALAR, role="an index")
    elif kinds == {Kind.SET}:
        left.shape[0].unify(right.shape[0], node.place, "the dimensions")
    elif kinds <= set(NUMERIC):
        narrow, wide = sorted((left, right), key=lambda side: len(side.shape))
        if kinds == {Kind.VECTOR, Kind.MATRIX}:
            as_point(wide, narrow.shape[0], relations)
        elif len(kinds) > 1 and sign in ("==", "!="):
            as_point(narrow, relations.combine("*", list(wide.shape), node.place), relations)
        else:
            entrywise([left, right], node.place)
    elif not (
        Kind.ANY in kinds or kinds == {Kind.INDICES} or (kinds == {Kind.STATEMENT} and sign in ("==", "!="))
    ):
        advice = "; write point(p) for the set of one point" if kinds == {Kind.SET, Kind.VECTOR} else ""
        raise _mismatch(node, left, right, advice)


def membership(value: Typed, member: Typed, place: tree.Place) -> None:
    """A set counts as a function, a function as an operator, and an operator or a square matrix as a map."""
    kinds = CONVEX[: CONVEX.index(member.kind) + 1] if member.kind in CONVEX else (member.kind,)
    value.require(
        *kinds,
        *((Kind.OPERATOR, Kind.MATRIX) if member.kind is Kind.MAP else ()),
        role="a member of this class",
    )
    for axis, length in enumerate(value.shape):
        length.unify(member.shape[min(axis, len(member.shape) - 1)], place)


def _mismatch(node: tree.Binary | tree.Compare, left: Typed, right: Typed, advice: str) -> Exception:
    return mistake(
        f"`{node.operator}` does not join {left.kind.value} and {right.kind.value}{advice}", node.place
    )


def element(value: Typed) -> tuple[Kind, Shape]:
    kinds = {Kind.VECTOR: Kind.SCALAR, Kind.INDICES: Kind.SCALAR, Kind.MATRIX: Kind.VECTOR}
    return kinds.get(value.kind, Kind.ANY), value.shape[1:]


def stacked(node: Node, count: Length, kind: Kind, shape: Shape) -> Typed:
    if kind not in NUMERIC:
        return Typed(node)
    return Typed(replace(node, kind=NUMERIC[len(shape) + 1]), (count, *shape))


def reshaped(name: str, value: Typed) -> tuple[Kind, Shape]:
    value.require(Kind.VECTOR, Kind.MATRIX)
    return element(value) if name == "sum" else (value.kind, value.shape[::-1])
