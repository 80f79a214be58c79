"""Interior points. One that is supposed is the centre of a ball in the set, whose radius is one more
parameter. One that is claimed is a point of the set with no normal but 0."""

from collections.abc import Iterator

from drverify.claims.case import Case
from drverify.claims.tree import Call, Compare, Kind, Logic, Name, Node, Unary
from drverify.prove.maps.editing import Editor
from drverify.prove.maps.formulas import ZERO


def by_normals(case: Case) -> Case:
    """The same case with no `in_interior` left to prove. In finite dimensions a convex set has a normal other
    than 0 at each of its other points (Rockafellar, "Convex Analysis", Theorem 11.6)."""
    editor = Editor(case)

    def change(node: Node) -> Node | None:
        match node:
            case Call("in_interior", (Node(kind=Kind.VECTOR) as point, Node() as place)):
                normal = editor.variable("normal", Kind.VECTOR)
                cone = Call("subgradient", (place, point), kind=Kind.SET)
                other = Unary("not", Compare("in", normal, cone, kind=node.kind), kind=node.kind)
                only = Logic("or", (other, Compare("==", normal, ZERO, kind=node.kind)), kind=node.kind)
                inside = Compare("in", point, place, kind=node.kind)
                return Logic("and", (inside, only), kind=node.kind, place=node.place)
        return None

    return editor.denying(change)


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
