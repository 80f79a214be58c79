"""The assumptions that bear on one variable, once the others in them have values."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drverify.arithmetic.extended import is_infinite
from drverify.arithmetic.numbers import Vector
from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.mistakes import cause_of
from drverify.claims.signatures import builtins
from drverify.claims.tree import Kind, Node
from drverify.claims.typed import NUMERIC
from drverify.errors import Undefined
from drverify.falsify.line import UNUSABLE

Variable = str | int
"""A parameter or vector by name, or a member by serial number."""


def variables_in(case: Case, *nodes: Node) -> frozenset[Variable]:
    found: set[Variable] = set()
    for node in case.reachable(nodes):
        if isinstance(node, tree.Member):
            found.add(node.serial)
        elif isinstance(node, tree.Name) and (node.name in case.parameters or node.name in case.vectors):
            found.add(node.name)
    return frozenset(found)


def derives(case: Case, *nodes: Node) -> bool:
    """Whether they need a derived quantity of the problem."""
    calls = (node for node in case.reachable(nodes) if isinstance(node, tree.Call))
    return any(call.name != "T" and "f" in builtins()[call.name].uses for call in calls)


def comparisons(node: Node) -> Iterator[tree.Compare]:
    """Those between numbers or vectors, wherever `and`, `or` and `not` put them."""
    if isinstance(node, tree.Compare):
        if node.operator != "in" and {node.left.kind, node.right.kind} <= {*NUMERIC, Kind.ANY}:
            yield node
    elif isinstance(node, tree.Logic | tree.Unary):
        for child in tree.children(node):
            yield from comparisons(child)


@dataclass(frozen=True)
class Conditions:
    name: str
    statements: Sequence[Node]
    at: Callable[[Any], Evaluator]
    """An evaluator in which the variable has the given value."""
    depends: Callable[[Node], bool]
    """Whether an expression involves the variable."""
    obstacles: list[str]
    """Collects the reasons for which a statement could not be evaluated."""

    def hold(self, value: object, statements: Sequence[Node] | None = None) -> bool:
        scope = self.at(value)
        try:
            return all(map(scope.holds, self.statements if statements is None else statements))
        except UNUSABLE as error:
            self.obstacles.append(cause_of(error))
            return False

    def difference(self, node: tree.Compare, value: object) -> Vector:
        """Left side less right side, as a flat array."""
        scope = self.at(value)
        left, right = (
            np.ravel(np.array(scope.value(side), dtype=object)) for side in (node.left, node.right)
        )
        if any(map(is_infinite, (*left, *right))):
            raise Undefined("an infinite side has no difference")
        return left - right  # type: ignore[no-any-return]

    def opposite(self, node: tree.Compare) -> Node | None:
        """The other side, if one side is the variable alone."""
        for side, other in ((node.left, node.right), (node.right, node.left)):
            if side == tree.Name(self.name):
                return other
        return None
