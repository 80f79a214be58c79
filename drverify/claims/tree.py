"""The tree of an expression. Nodes compare and hash by structure, whatever their place or type."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from enum import Enum
from functools import cached_property
from typing import Any

from flint import fmpq


class Kind(Enum):
    SCALAR = "a number"
    VECTOR = "a vector"
    MATRIX = "a matrix"
    STATEMENT = "a statement"
    SET = "a set"
    FUNCTION = "a function"
    OPERATOR = "a monotone operator"
    MAP = "a map"
    INDICES = "a set of indices"
    RUN = "a run"
    ANY = "a value"


@dataclass(frozen=True)
class Place:
    """Characters `start` to `end` of `source`, the text of the casebook's entry `key`."""

    key: str = ""
    source: str = ""
    start: int = 0
    end: int = 0

    @property
    def text(self) -> str:
        return self.source[self.start : self.end]


@dataclass(frozen=True)
class Node:
    place: Place = field(default=Place(), compare=False, repr=False, kw_only=True)
    kind: Kind = field(default=Kind.ANY, compare=False, repr=False, kw_only=True)

    @cached_property
    def descendants(self) -> "tuple[Node, ...]":
        """Parents first, and from left to right. Every engine goes through a claim many times."""
        found, stack = [], [*children(self)][::-1]
        while stack:
            found.append(top := stack.pop())
            stack += [*children(top)][::-1]
        return tuple(found)


@dataclass(frozen=True)
class Number(Node):
    value: fmpq


@dataclass(frozen=True)
class Name(Node):
    """A parameter, a vector, a `let` or a bound variable. Before typing, any bare word."""

    name: str


@dataclass(frozen=True)
class Call(Node):
    """A built-in. After typing, `pi`, `inf`, `fix` and the like are calls with no argument, and keywords
    are folded into `arguments` in the signature's order, with None for one left out."""

    name: str
    arguments: tuple[Node | None, ...] = ()
    keywords: tuple[tuple[str, Node], ...] = ()


@dataclass(frozen=True)
class Member(Node):
    """Any member of a class or generator, such as `convex(strong=1)`. Made by typing. Each occurrence in
    the text is its own member, told apart by `serial`; `arguments` are as in a typed `Call`."""

    name: str
    arguments: tuple[Node | None, ...]
    serial: int


@dataclass(frozen=True)
class Apply(Node):
    """The value `function(argument)` of a convex function, of a set's indicator, or of a `Kind.MAP`."""

    function: Node
    argument: Node


@dataclass(frozen=True)
class Unary(Node):
    """`-` or `not`."""

    operator: str
    operand: Node


@dataclass(frozen=True)
class Binary(Node):
    """`+ - * / ^ @ &`."""

    operator: str
    left: Node
    right: Node


@dataclass(frozen=True)
class Compare(Node):
    """`== != < <= > >= in`. A chain is parsed into `and`, and `not in` into `not`."""

    operator: str
    left: Node
    right: Node


@dataclass(frozen=True)
class Logic(Node):
    """`and` or `or`."""

    operator: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Bracket(Node):
    """`[a, b]`: a vector, or a matrix by rows."""

    items: tuple[Node, ...]


@dataclass(frozen=True)
class Brace(Node):
    """`{0, 2}`: a set of indices."""

    items: tuple[Node, ...]


@dataclass(frozen=True)
class Index(Node):
    base: Node
    index: Node


@dataclass(frozen=True)
class Term(Node):
    """`name[index]`, where `name` is a sequence. Made by typing."""

    name: str
    index: Node


@dataclass(frozen=True)
class Slice(Node):
    base: Node
    start: Node | None
    stop: Node | None


@dataclass(frozen=True)
class Field(Node):
    """`run[3].shadow`."""

    base: Node
    name: str


@dataclass(frozen=True)
class Each(Node):
    """`[body for variable in over]`, also as the sole argument of `all`, `sum`, `lim` and the like."""

    body: Node
    variable: str
    over: Node


_PARTS: dict[type, list[str]] = {
    kind: [slot.name for slot in fields(kind) if "Node" in str(slot.type)] for kind in Node.__subclasses__()
}


def children(node: Node) -> Iterator[Node]:
    for name in _PARTS.get(type(node), ()):
        value = getattr(node, name)
        for item in value if isinstance(value, tuple) else (value,):
            child = item[1] if isinstance(item, tuple) else item
            if isinstance(child, Node):
                yield child


def mapped(node: Node, change: Callable[[Node], Node]) -> Node:
    """The node with `change` applied to each of its children."""

    def changed(value: object) -> Any:
        if isinstance(value, tuple):
            return tuple(map(changed, value))
        return change(value) if isinstance(value, Node) else value

    parts = {name: changed(getattr(node, name)) for name in _PARTS.get(type(node), ())}
    return replace(node, **parts) if parts else node


def binds(node: Node, variable: str) -> bool:
    """Whether it is a `for` or a formula in that variable."""
    if isinstance(node, Call) and node.name == "function":
        return node.arguments[:1] == (Name(variable),)
    return isinstance(node, Each) and node.variable == variable


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it. Names are not followed; `Case.reachable` does that."""
    return iter((node, *node.descendants))
