"""The engine's entry: which evaluation a case gets, and what may be concluded from it."""

from dataclasses import replace

from drverify.claims import tree
from drverify.claims.case import MAPS, Case
from drverify.claims.evaluator import Derived
from drverify.claims.explanation import conjuncts
from drverify.evidence import Effort, Finding
from drverify.falsify.closed import decide_closed


def decide(case: Case, effort: Effort, derived: Derived) -> Finding:
    if case.has_sequences() or any(member.name in MAPS for member in case.members()):
        return Finding("unknown", "")
    if not case.variables() and not case.members():
        return decide_closed(case, derived)
    from drverify.falsify.hunt import Hunt

    if not case.has_classes():
        return Hunt(case, effort, derived).run()
    parts = list(conjuncts(case, case.claim))
    consequences = [part for part in (_for_each_member(case, node) for node in parts) if part is not None]
    beyond = Finding("unknown", "not supported: examples do not settle a worst case over a class")
    if not consequences or _has_worst_case(case, *case.assume):
        return beyond
    finding = Hunt(replace(case, claim=tuple(consequences)), effort, derived).run()
    return beyond if finding.verdict == "tested" and consequences != parts else finding


def _is_worst_case(case: Case, node: tree.Node) -> bool:
    names = ("contraction", "error_bound", *(() if case.defines("start") else ("rate",)))
    return isinstance(node, tree.Call) and node.name in names


def _has_worst_case(case: Case, *nodes: tree.Node) -> bool:
    return any(_is_worst_case(case, node) for node in case.reachable(nodes))


def _for_each_member(case: Case, node: tree.Node) -> tree.Node | None:
    """What a statement says of every single member. Of a worst case, only an upper bound says anything."""
    if not _has_worst_case(case, node):
        return node
    if isinstance(node, tree.Compare):
        for worst, bound, sign in ((node.left, node.right, "<"), (node.right, node.left, ">")):
            if _is_worst_case(case, worst) and not _has_worst_case(case, bound, *tree.children(worst)):
                if sign in node.operator:
                    return node
                if node.operator == "==":
                    return replace(node, operator=f"{sign}=")
    return None
