"""Sequences: their records, and the reading of the lines that define them."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from flint import fmpq

from drverify.claims import tree
from drverify.claims.mistakes import mistake
from drverify.claims.tree import Kind, Node, Place

MOST_SEQUENCES = 100
LARGEST_OFFSET = 100
"""Of the c in `x[k + c]`, and of the index of a first term."""

NATURALS = tree.Call("naturals", kind=Kind.INDICES)
RATE = "rate of"
"""The typed name of `rate(e for j in naturals)`, apart from the `rate` of the case's own run."""


@dataclass(frozen=True)
class Rule:
    """The term at `letter + offset` is `body`, for `letter` = 0, 1, 2, …

    A line that reads `x[k - 1]`, or whose earliest terms are given apart, is shifted into this form.
    """

    letter: str
    offset: int
    body: Node
    place: Place = field(default=Place(), compare=False, repr=False)


@dataclass(frozen=True)
class Sequence:
    """Numbers or vectors, indexed from 0. A term that neither `first` nor `rule` gives is arbitrary."""

    kind: Kind
    first: Mapping[int, Node] = field(default_factory=dict)
    """All lie before the rule's offset. The number 0 may stand for the zero vector."""
    rule: Rule | None = None

    def is_arbitrary(self, index: int) -> bool:
        return index not in self.first and (self.rule is None or index < self.rule.offset)

    @property
    def has_arbitrary_terms(self) -> bool:
        return self.rule is None or len(self.first) < self.rule.offset

    @property
    def bodies(self) -> list[Node]:
        return [*self.first.values(), *([self.rule.body] if self.rule else [])]


def is_endless(node: Node | None) -> bool:
    """Whether it is a `for` over `naturals`."""
    return isinstance(node, tree.Each) and node.over == NATURALS


def affine(node: Node) -> dict[str, fmpq] | None:
    """The coefficient of each name, and the constant under "". None if `node` is not affine in its names."""
    match node:
        case tree.Number(value):
            return {"": value}
        case tree.Name(name):
            return {"": fmpq(), name: fmpq(1)}
        case tree.Unary("-", operand) if (form := affine(operand)) is not None:
            return {name: -weight for name, weight in form.items()}
        case tree.Binary("+" | "-" | "*" as sign, left, right):
            a, b = affine(left), affine(right)
            if a is None or b is None or (sign == "*" and min(len(a), len(b)) > 1):
                return None
            if sign == "*":
                factor, form = (a[""], b) if len(a) == 1 else (b[""], a)
                form = {name: factor * weight for name, weight in form.items()}
            else:
                direction = 1 if sign == "+" else -1
                form = {name: a.get(name, fmpq()) + direction * b.get(name, fmpq()) for name in a | b}
            return {name: weight for name, weight in form.items() if weight or not name}
    return None


def offset_of(index: Node) -> tuple[str, int] | None:
    """("k", c) for the index k + c, and ("", c) for the whole number c."""
    form = affine(index)
    if form is None or form[""].q != 1:
        return None
    letters = [name for name in form if name]
    if len(letters) > 1 or any(form[name] != 1 for name in letters):
        return None
    return "".join(letters), int(form[""])


def read_lines(lines: list[tuple[Node, Node]], arbitrary: Collection[str]) -> dict[str, Sequence]:
    """The untyped sequences that lines `left = right` define. `arbitrary` names those declared with `[]`."""
    firsts: dict[str, dict[int, Node]] = {}
    rules: dict[str, Rule] = {}
    for left, body in lines:
        name, letter, offset = _left_side(left)
        if name in arbitrary:
            raise mistake(
                f"{name} is declared as an arbitrary sequence, so no line may define it", left.place
            )
        first = firsts.setdefault(name, {})
        if len(firsts) > MOST_SEQUENCES:
            raise mistake(f"past the limit of {MOST_SEQUENCES} sequences", left.place)
        if name in rules if letter else offset in first:
            raise mistake(f"{left.place.text} is defined twice", left.place)
        if letter:
            rules[name] = Rule(letter, offset, body, left.place)
        else:
            first[offset] = body
    names = {*firsts, *arbitrary}
    return {
        name: Sequence(
            Kind.ANY, first, _from_zero(name, rules[name], first, names) if name in rules else None
        )
        for name, first in firsts.items()
    }


def _left_side(left: Node) -> tuple[str, str, int]:
    if not (isinstance(left, tree.Index) and isinstance(left.base, tree.Name)):
        raise mistake("a line defines one term: write x[k+1] = ..., or x[0] = ...", left.place)
    position = offset_of(left.index)
    if position is None or (not position[0] and position[1] < 0):
        raise mistake(
            "the index here is a whole number from 0, or a letter plus one, as in k+1", left.index.place
        )
    if abs(position[1]) > LARGEST_OFFSET:
        raise mistake(f"this index is past the limit of {LARGEST_OFFSET}", left.index.place)
    return left.base.name, *position


def _from_zero(name: str, rule: Rule, first: Collection[int], names: Collection[str]) -> Rule:
    """The rule from the least value of its letter at which it reads no index below 0 and gives a new term."""
    shift = max(0, -rule.offset, *(-c for c in _offsets_read(rule.body, rule.letter, names)))
    if shift > LARGEST_OFFSET:
        raise mistake(f"this line reads further back than the limit of {LARGEST_OFFSET} terms", rule.place)
    while rule.offset + shift in first:
        shift += 1
    if late := [index for index in first if index > rule.offset + shift]:
        raise mistake(f"{name}[{late[0]}] is defined twice: by this line and by one of its own", rule.place)
    if not shift:
        return rule
    return replace(rule, offset=rule.offset + shift, body=_shifted(rule.body, rule.letter, shift))


def _offsets_read(node: Node, letter: str, names: Collection[str]) -> Iterator[int]:
    # A branch of `where` may well be one that is not taken at the start.
    if (isinstance(node, tree.Call) and node.name == "where") or tree.binds(node, letter):
        return
    if isinstance(node, tree.Index) and isinstance(node.base, tree.Name) and node.base.name in names:
        position = offset_of(node.index)
        if position and position[0] == letter:
            yield position[1]
    for child in tree.children(node):
        yield from _offsets_read(child, letter, names)


def _shifted(node: Node, letter: str, shift: int) -> Node:
    position = offset_of(node)
    if position and position[0] == letter:
        name, offset = tree.Name(letter, place=node.place), position[1] + shift
        size = tree.Number(fmpq(abs(offset)), place=node.place)
        return tree.Binary("+" if offset > 0 else "-", name, size, place=node.place) if offset else name
    if isinstance(node, tree.Each) and node.variable == letter:
        return replace(node, over=_shifted(node.over, letter, shift))
    return node if tree.binds(node, letter) else tree.mapped(node, lambda part: _shifted(part, letter, shift))
