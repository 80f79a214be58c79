"""What the modules here need of a transcript."""

from typing import Protocol

from drverify.claims.case import Case
from drverify.claims.explanation import conjuncts
from drverify.claims.sequences import offset_of
from drverify.claims.tree import Apply, Binary, Call, Compare, Index, Name, Node, Number, Slice, Term, walk
from drverify.kernel.syntax import QUANTITIES
from drverify.prove.maps.formulas import ZERO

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


def is_fixed(case: Case, node: Node) -> bool:
    """Whether it names no integer and no index letter, and so is the same at every step."""
    names = (each.name for each in walk(node) if isinstance(each, Name))
    return all(case.defines(name) and name not in case.integers for name in names)


def is_total(case: Case, node: Node) -> bool:
    """Whether it plainly has a finite value always, so that leaving it out or assuming something of it
    hides no case."""
    for part in case.reachable([node]):
        match part:
            case Binary("/" | "^", _, right) if not (
                isinstance(right, Number) and right.value.q == 1 and right.value > 0
            ):
                return False
            case Call("prox" | "reflect", (_, _, None)):
                pass
            case Call(name) if name not in ("dot", "norm", "abs", "min", "max", "transpose"):
                return False
            case Term(_, index) if (offset_of(index) or ("", -1))[1] < 0:
                return False
            case Apply() | Index() | Slice():
                return False
    return True


def is_positive(case: Case, node: Node) -> bool:
    """Whether it is a positive fraction, or is assumed to be positive in so many words."""
    facts = list(conjuncts(case, case.assume))
    if Compare(">", node, ZERO) in facts or Compare("<", ZERO, node) in facts:
        return True
    match resolved(case, node):
        case Number(value):
            return bool(value > 0)
        case Binary("/" | "*" | "+", left, right):
            return is_positive(case, left) and is_positive(case, right)
    return False


def has_worst_case(case: Case, node: Node) -> bool:
    return any(isinstance(n, Call) and n.name in ("worst", *QUANTITIES) for n in case.reachable([node]))


def is_upper_bound(case: Case, claim: Node) -> bool:
    """On one worst case, so that it holds of a part of a class if it holds of the whole."""
    if not isinstance(claim, Compare) or claim.operator not in ("<", "<=", ">", ">="):
        return False
    small, large = (claim.left, claim.right) if claim.operator[0] == "<" else (claim.right, claim.left)
    return (
        isinstance(small, Call) and small.name in ("worst", *QUANTITIES) and not has_worst_case(case, large)
    )
