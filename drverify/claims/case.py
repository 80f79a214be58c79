"""A case after parsing and typing: what every engine is given."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from drverify.claims.signatures import builtins
from drverify.claims.tree import Call, Member, Name, Node, walk

CLASSES = frozenset({"convex", "convex_set", "convex_cone", "subspace", "affine_set", "monotone"})
"""Members with these names are what the prover reasons about; any other `Member` is a generator."""


@dataclass(frozen=True)
class Case:
    """For all `parameters`, `vectors` and members that satisfy `assume`, every `claim` holds."""

    id: str
    parameters: tuple[str, ...] = ()
    vectors: Mapping[str, int | None] = field(default_factory=dict)
    """Each vector's length. None is the case's one free dimension, which any n ≥ 1 may fill."""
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

    def defines(self, name: str) -> bool:
        return name in self.let or name in self.parameters or name in self.vectors

    def reachable(self, roots: Iterable[Node]) -> Iterator[Node]:
        """Every node that `roots` depend on, through names and through the problem that `T` stands for."""
        pending, seen = list(roots), set()
        while pending:
            for node in walk(pending.pop()):
                yield node
                if isinstance(node, Name) and node.name in self.let and node.name not in seen:
                    seen.add(node.name)
                    pending.append(self.let[node.name])
                elif isinstance(node, Call):
                    pending.extend(Name(name) for name in implicit_names(node) if self.defines(name))

    def is_constant(self, node: Node) -> bool:
        """Whether `node` has one value, whatever the parameters, vectors and members are."""
        return not any(
            isinstance(n, Member)
            or (isinstance(n, Name) and (n.name in self.parameters or n.name in self.vectors))
            for n in self.reachable([node])
        )

    def members(self) -> list[Member]:
        """The members that the assumptions and the claim depend on, in the order of the text."""
        found = {n.serial: n for n in self.reachable(self.assume + self.claim) if isinstance(n, Member)}
        return [found[serial] for serial in sorted(found)]

    def has_classes(self) -> bool:
        return any(member.name in CLASSES for member in self.members())

    def variables(self) -> list[str]:
        """The parameters and vectors that the assumptions and the claim depend on."""
        used = {n.name for n in self.reachable(self.assume + self.claim) if isinstance(n, Name)}
        return [name for name in (*self.parameters, *self.vectors) if name in used]


def implicit_names(call: Call) -> tuple[str, ...]:
    """The names of the problem that a call reads without being given them."""
    if call.name in ("prox", "reflect") and call.arguments[2] is not None:
        return ()
    return builtins()[call.name].uses
