"""Typed trees that are written with Python's operators."""

from dataclasses import dataclass

from drverify.claims import tree
from drverify.claims.tree import Kind, Node
from drverify.claims.unrolling import number

ZERO, ONE, HALF = number(0), number(1), tree.Binary("/", number(1), number(2), kind=Kind.SCALAR)
MINUS_ONE = tree.Unary("-", ONE, kind=Kind.SCALAR)


@dataclass(frozen=True)
class Formula:
    """A tree whose operators make larger trees, so that a method reads as it is printed. A number may stand
    for that multiple of the identity."""

    node: Node

    def __add__(self, other: "Formula") -> "Formula":
        return other if self.node == ZERO else self if other.node == ZERO else self._joined("+", other)

    def __sub__(self, other: "Formula") -> "Formula":
        return self if other.node == ZERO else -other if self.node == ZERO else self._joined("-", other)

    def __neg__(self) -> "Formula":
        return Formula(tree.Unary("-", self.node, kind=self.node.kind))

    def __mul__(self, other: "Formula") -> "Formula":
        if ONE in (self.node, other.node):
            return other if self.node == ONE else self
        if self.node == MINUS_ONE:
            return -other
        return self._joined("@" if self.node.kind is Kind.MATRIX else "*", other)

    def __truediv__(self, other: "Formula") -> "Formula":
        """The inverse of `other`, applied to this."""
        if other.node.kind is Kind.MATRIX:
            return Formula(tree.Call("inv", (other.node,), kind=Kind.MATRIX)) * self
        return (
            self
            if other.node == ONE
            else Formula(tree.Binary("/", self.node, other.node, kind=self.node.kind))
        )

    def _joined(self, sign: str, other: "Formula") -> "Formula":
        kinds = (self.node.kind, other.node.kind)
        kind = next(kind for kind in (Kind.VECTOR, Kind.MATRIX, Kind.SCALAR) if kind in kinds)
        return Formula(tree.Binary(sign, self.node, other.node, kind=kind))
