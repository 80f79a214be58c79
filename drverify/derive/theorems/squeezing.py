"""What the statements that are already proved say of a sequence that has no closed form."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.tree import Kind, Node
from drverify.claims.unrolling import number
from drverify.derive.theorems.rewriting import free_names, substituted
from drverify.derive.theorems.statements import Statement

_SIZES = ("norm", "abs", "dist")


class Inequality(NamedTuple):
    """`small` ≤ `large` wherever the `premises` hold, all in the letter of one `for`."""

    small: Node
    large: Node
    premises: tuple[Node, ...]


def inequalities(case: Case, facts: Sequence[Statement], each: tree.Each) -> Iterator[Inequality]:
    """Those among the facts that compare numbers, and that a norm or a distance is nonnegative."""
    index = tree.Name(each.variable, kind=Kind.SCALAR)
    for letter, body, premises, _ in facts:
        if letter is None or not isinstance(body, tree.Compare) or body.left.kind is not Kind.SCALAR:
            continue
        if body.right.kind is not Kind.SCALAR or each.variable in free_names(case, body) - {letter}:
            continue
        inner = case.reachable([body, *premises])
        if each.variable != letter and any(tree.binds(node, each.variable) for node in inner):
            continue  # The fact has a `for` of its own, which would capture the letter.
        left, right, *given = (
            substituted(case, node, letter, index) for node in (body.left, body.right, *premises)
        )
        if body.operator in ("<", "<=", "=="):
            yield Inequality(left, right, tuple(given))
        if body.operator in (">", ">=", "=="):
            yield Inequality(right, left, tuple(given))
    if isinstance(size := _unsquared(each.body), tree.Call) and size.name in _SIZES:
        yield Inequality(number(0), each.body, ())


def centre_of(case: Case, distance: Node, each: tree.Each) -> Node | None:
    """The constant c if `distance` is the norm of the body minus c, or the square of that."""
    match _unsquared(distance):
        case tree.Call("norm" | "abs", (Node() as inner,)) if inner == each.body:
            return number(0)
        case tree.Call("norm" | "abs", (tree.Binary("-", left, right),)) if each.body in (left, right):
            other = right if left == each.body else left
            is_constant = each.variable not in free_names(case, other)
            return other if is_constant and other.kind is each.body.kind else None
    return None


def over(each: tree.Each, body: Node) -> tree.Each:
    return replace(each, body=body)


def _unsquared(node: Node) -> Node:
    return (
        node.left
        if isinstance(node, tree.Binary) and (node.operator, node.right) == ("^", number(2))
        else node
    )
