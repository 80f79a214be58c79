"""What the modules here need of a transcript."""

from typing import Protocol

from drverify.claims.case import Case
from drverify.claims.tree import Name, Node

BINDING = {"or": 1, "and": 2, "not": 3, "&": 5, "+": 6, "-": 6, "*": 7, "/": 7, "@": 7, "^": 9}
COMPARISON, NEGATION, PRIMARY = 4, 8, 10


class Foreign(Exception):
    """The case says something that no statement about classes can."""

    part = ""
    """The smallest expression that does, as it was written."""


class Writer(Protocol):
    case: Case
    implied: dict[str, None]

    def text(self, node: Node, least: int = 0) -> str:
        """In the kernel's syntax, and in parentheses unless it binds at least so tightly."""

    def variable(self, hint: str, is_vector: bool) -> str:
        """The name of a new vector or parameter of the statement."""


def resolved(case: Case, node: Node) -> Node:
    while isinstance(node, Name) and node.name in case.let:
        node = case.let[node.name]
    return node
