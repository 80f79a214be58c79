"""The statements of a case as claims about one index, and what an attempt to settle one of them comes to."""

from dataclasses import dataclass, field
from typing import NamedTuple

from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.sequences import is_endless
from drverify.claims.tree import Kind, Node
from drverify.derive.theorems.rewriting import free_names
from drverify.errors import Unsupported
from drverify.evidence import Counterexample

VACUOUS = "no values that satisfy the assumptions were found"


class Statement(NamedTuple):
    """`body` holds for each value of `letter` that meets the `premises`. With no letter it simply holds."""

    letter: str | None
    body: Node
    premises: tuple[Node, ...] = ()
    facts: tuple["Statement", ...] = ()
    """Statements that are known, and may be used to decide it."""

    @property
    def implication(self) -> Node:
        return either(*map(negation, self.premises), self.body)


@dataclass
class Attempt:
    """`reason` says how the statement was proved, or why it was not."""

    is_proved: bool
    reason: str
    counterexample: Counterexample | None = None
    details: list[str] = field(default_factory=list)
    """The steps of the proof, for a report."""

    @property
    def is_final(self) -> bool:
        """Whether another method is of no use."""
        return self.is_proved or self.counterexample is not None or self.reason == VACUOUS


def negation(node: Node) -> Node:
    return tree.Unary("not", node, place=node.place, kind=Kind.STATEMENT)


def either(*nodes: Node) -> Node:
    return tree.Logic("or", nodes, place=nodes[-1].place, kind=Kind.STATEMENT) if len(nodes) > 1 else nodes[0]


def integers_of(case: Case, node: Node) -> set[str]:
    return free_names(case, node) & set(case.integers)


def premises_of(case: Case) -> tuple[Node, ...]:
    """The assumptions that restrict an integer."""
    return tuple(node for node in case.assume if integers_of(case, node))


def statement_of(case: Case, node: Node) -> Statement:
    """`Unsupported` if it and the assumptions name more than one integer."""
    premises = premises_of(case)
    letters = set().union(*(integers_of(case, part) for part in (node, *premises)))
    if len(letters) > 1:
        raise Unsupported(f"no method is known for {' and '.join(sorted(letters))} at once")
    if not integers_of(case, node):
        match node:
            case tree.Call("all", (tree.Each() as each,)) if is_endless(each):
                return Statement(each.variable, each.body)
        return Statement(None, node)
    return Statement(letters.pop(), node, premises)
