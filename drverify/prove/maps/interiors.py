"""An interior point, as the centre of a ball in the set whose radius is one more parameter."""

from collections.abc import Iterator

from drverify.claims.case import Case
from drverify.claims.tree import Call, Logic, Name, Node, Unary


def are_supposed(case: Case, claim: Node) -> bool:
    """Whether each `in_interior` is a hypothesis: something that is true wherever the statement fails.
    Only then may "for some radius" be moved to the front, where it becomes "for every radius". A worst case
    is taken at fixed parameters, and so allows no new one."""
    roots = [*((node, True) for node in case.assume), (claim, False)]
    rest = [each for node, truth in roots for each in _others(case, node, truth)]
    nodes = case.reachable(rest)
    return not any(isinstance(node, Call) and node.name in ("in_interior", "worst") for node in nodes)


def _others(case: Case, node: Node, truth: bool) -> Iterator[Node]:
    """The parts of a statement that is supposed to have this truth value, less its true `in_interior`s."""
    match node:
        case Name(name) if name in case.let:
            yield from _others(case, case.let[name], truth)
        case Unary("not", operand):
            yield from _others(case, operand, not truth)
        case Logic(_, operands):
            for operand in operands:
                yield from _others(case, operand, truth)
        case Call("in_interior", arguments) if truth:
            yield from filter(None, arguments)
        case _:
            yield node
