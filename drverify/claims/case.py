"""A case after parsing and typing: what every engine is given."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from drverify.claims.sequences import NATURALS, Sequence
from drverify.claims.signatures import builtins
from drverify.claims.tree import Call, Compare, Each, Kind, Member, Name, Node, Term, children, walk

MAPS = frozenset({"linear_map", "symmetric_map", "nonexpansive"})
CLASSES = frozenset({"convex", "convex_set", "convex_cone", "subspace", "affine_set", "monotone"}) | MAPS
"""Members with these names are what the prover reasons about; any other `Member` is a generator."""

Extent = int | str
"""A length, or the letter of an open one: n, and with a linear map also m, p and so on."""


@dataclass(frozen=True)
class Case:
    """For all variables, arbitrary terms and members that satisfy `assume`, each `claim` holds."""

    id: str
    parameters: tuple[str, ...] = ()
    vectors: Mapping[str, int | None] = field(default_factory=dict)
    """Each vector's length. None is an open one, which any n ≥ 1 may fill; `shapes` says which."""
    let: Mapping[str, Node] = field(default_factory=dict)
    assume: tuple[Node, ...] = ()
    claim: tuple[Node, ...] = ()
    dimensions: Mapping[int, int | None] = field(default_factory=dict)
    """The dimension of each `Member`, by serial; None as for `vectors`."""
    show: tuple[Node, ...] = ()
    """Expressions whose values, or plots, go into the report."""
    proof: tuple[Mapping[str, Any], ...] = ()
    """A person's own proof, as written in the casebook."""
    idle: frozenset[str] = frozenset()
    """Definitions of the whole file that neither the case's own nor its statements use."""
    integers: tuple[str, ...] = ()
    """Variables that range over 0, 1, 2, …"""
    sequences: Mapping[str, Sequence] = field(default_factory=dict)
    lemmas: tuple[Node, ...] = ()
    """Steps towards the claim, each to be proved in turn."""
    shapes: Mapping[str | int, tuple[Extent, ...]] = field(default_factory=dict)
    """The length of each vector and sequence of vectors, by name, and the dimension of each member, by
    serial. A member of `linear_map` has two: its rows and its columns."""
    origins: Mapping[str, str] = field(default_factory=dict)
    """After `unroll`, the term that each new name stands for, as in {"x_0": "x[0]"}."""
    runs: Mapping[Node, tuple[Extent, ...]] = field(default_factory=dict)
    """The length of the points of each call of a method."""
    warnings: tuple[str, ...] = ()

    def defines(self, name: str) -> bool:
        """Whether the name has one value. That of a sequence has not."""
        return name in self.let or self.is_variable(name)

    def is_variable(self, name: str) -> bool:
        return name in self.parameters or name in self.vectors or name in self.integers

    def roots(self) -> list[Node]:
        """Every tree of the case."""
        lines = [body for sequence in self.sequences.values() for body in sequence.bodies]
        return [*self.let.values(), *lines, *self.assume, *self.lemmas, *self.claim, *self.show]

    @cached_property
    def _stated(self) -> tuple[Node, ...]:
        """What the assumptions and the claim depend on."""
        return tuple(self.reachable(self.assume + self.claim))

    def has_sequences(self) -> bool:
        """Whether its statements depend on a term, on `naturals` or on one of `integers`."""
        return any(
            isinstance(n, Term) or n == NATURALS or (isinstance(n, Name) and n.name in self.integers)
            for n in (*self._stated, *self.reachable(self.lemmas))
        )

    def reachable(self, roots: Iterable[Node]) -> Iterator[Node]:
        """Every node that `roots` depend on, through names, sequences and the problem that `T` stands for."""
        pending, seen = list(roots), set()
        while pending:
            for node in walk(pending.pop()):
                yield node
                if type(node) is Name:
                    if node.name in self.let and node.name not in seen:
                        seen.add(node.name)
                        pending.append(self.let[node.name])
                elif type(node) is Call:
                    pending += [_named(name) for name in implicit_names(node) if self.defines(name)]
                elif type(node) is Term and node.name in self.sequences and node.name not in seen:
                    seen.add(node.name)
                    pending.extend(self.sequences[node.name].bodies)

    def free_names(self, node: Node, bound: Iterable[str] = ()) -> set[str]:
        """The variables, definitions and sequences that `node` depends on, as `reachable` finds them, but
        without those that a `for` or a rule binds."""
        pending, found, opened = [(node, frozenset(bound))], set[str](), set[str]()
        while pending:
            node, inner = pending.pop()
            names = [node.name] if isinstance(node, Name | Term) and node.name not in inner else []
            names += [n for n in implicit_names(node) if self.defines(n)] if isinstance(node, Call) else []
            found.update(names)
            for name in set(names) - opened:
                opened.add(name)
                pending += [(self.let[name], frozenset())] if name in self.let else []
                if sequence := self.sequences.get(name):
                    pending += [(body, frozenset()) for body in sequence.first.values()]
                    pending += [(rule.body, frozenset([rule.letter]))] if (rule := sequence.rule) else []
            if isinstance(node, Each):
                pending += [(node.over, inner), (node.body, inner | {node.variable})]
            else:
                pending += [(child, inner) for child in children(node)]
        return found

    def is_constant(self, node: Node) -> bool:
        """Whether `node` has one value, whatever the variables, arbitrary terms and members are."""
        return not any(
            isinstance(n, Member)
            or (isinstance(n, Name) and self.is_variable(n.name))
            or (
                isinstance(n, Term)
                and (n.name not in self.sequences or self.sequences[n.name].has_arbitrary_terms)
            )
            for n in self.reachable([node])
        )

    def members(self) -> list[Member]:
        """The members that the assumptions and the claim depend on, in the order of the text."""
        found = {n.serial: n for n in self._stated if isinstance(n, Member)}
        return [found[serial] for serial in sorted(found)]

    def has_classes(self) -> bool:
        return any(member.name in CLASSES for member in self.members())

    def variables(self) -> list[str]:
        """The parameters and vectors that the assumptions and the claim depend on."""
        used = {n.name for n in self._stated if isinstance(n, Name)}
        return [name for name in (*self.parameters, *self.vectors) if name in used]


@cache
def _named(name: str) -> Name:
    return Name(name)


def is_membership(node: Node) -> bool:
    """Whether it is like `h in convex()`. The member on the right then only names its class."""
    if not (isinstance(node, Compare) and node.operator == "in" and isinstance(node.right, Member)):
        return False
    is_point = node.right.kind is Kind.SET and node.left.kind is not Kind.SET
    return node.right.name in CLASSES and not is_point


def implicit_names(call: Call) -> tuple[str, ...]:
    """The names of the problem that a call reads without being given them."""
    if call.name in ("prox", "reflect") and call.arguments[2] is not None:
        return ()
    return builtins()[call.name].uses
