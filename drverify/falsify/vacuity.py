"""Notices an implication or an equivalence that the examples did not put to the test."""

from collections.abc import Iterator
from contextlib import suppress

from flint import fmpq

from drverify.arithmetic.real import lenient
from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.explanation import conjuncts
from drverify.claims.sequences import is_endless
from drverify.claims.spelling import unparse
from drverify.claims.tree import Kind, Node
from drverify.falsify.line import UNUSABLE
from drverify.text import shorten

INDICES = 12
"""How many values of an index that has no end are looked at."""
_MOST_NAMED = 3


class Sides:
    """The truth values that each side of the claim's implications and equivalences has taken."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._sides = {id(node): sides for node in case.reachable(case.claim) if (sides := _sides_of(node))}
        self._seen: dict[Node, set[bool]] = {}

    def observe(self, scope: Evaluator) -> None:
        """Evaluates the sides that have not varied yet, in a scope in which the claim held."""
        if self._sides:
            for statement in self._case.claim:
                self._visit(scope, statement)

    @property
    def are_open(self) -> bool:
        """Whether some side has yet to vary."""
        return bool(self._sides) and any(map(self._is_open, self._case.claim))

    def _visit(self, scope: Evaluator, node: Node) -> None:
        if not self._is_open(node):
            return
        for side in self._sides.get(id(node), ()):
            if len(seen := self._seen.setdefault(side, set())) < 2:
                with lenient(), suppress(*UNUSABLE):
                    seen.add(scope.holds(side))
        if isinstance(node, tree.Each):
            with lenient(), suppress(*UNUSABLE):
                first = (scope.binding({node.variable: fmpq(j)}) for j in range(INDICES))
                for inner in first if is_endless(node) else scope.instances(node):
                    self._visit(inner, node.body)
        elif isinstance(node, tree.Name):
            self._visit(scope.binding(None), self._case.let[node.name])
        else:
            for child in tree.children(node):
                self._visit(scope, child)

    def _is_open(self, node: Node) -> bool:
        below = (side for part in self._case.reachable([node]) for side in self._sides.get(id(part), ()))
        return any(len(self._seen.get(side, ())) < 2 for side in below)

    def remarks(self) -> Iterator[str]:
        extent = f", at indices below {INDICES}" if self._case.has_sequences() else ""
        fixed = [(side, True in seen) for side, seen in self._seen.items() if len(seen) == 1]
        # A side with nothing in it to vary is no fault of the examples.
        for side, truth in [pair for pair in fixed if self._can_vary(pair[0])][:_MOST_NAMED]:
            text = shorten(" ".join(side.place.text.split()) or unparse(side), 80)
            yield f"`{text}` never varied: it was {'true' if truth else 'false'} on every example{extent}"

    def _can_vary(self, side: Node) -> bool:
        case = self._case
        bound = (n for n in tree.walk(side) if isinstance(n, tree.Name) and not case.defines(n.name))
        return not case.is_constant(side) or any(bound)


def premises(case: Case) -> Iterator[Node]:
    """Of the implications that the claim consists of; an equivalence has two."""
    for node in conjuncts(case, case.claim):
        sides = _sides_of(node)
        for side in sides if isinstance(node, tree.Compare) else sides[:1]:
            if not case.is_constant(side):
                yield side


def _sides_of(node: Node) -> tuple[Node, ...]:
    match node:
        case tree.Logic("or", (tree.Unary("not", premise), conclusion)):
            return premise, conclusion
        case tree.Compare("==" | "!=", left, right) if left.kind is Kind.STATEMENT:
            return left, right
    return ()
