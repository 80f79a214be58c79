"""The engine's entry: which evaluation a case gets, and what may be concluded from it."""

from dataclasses import replace

from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.evaluator import Derived
from drverify.claims.explanation import conjuncts
from drverify.errors import InternalError
from drverify.evidence import Effort, Finding
from drverify.falsify.closed import decide_closed
from drverify.falsify.conditions import derives


def decide(case: Case, effort: Effort, derived: Derived, guarded: Derived | None = None) -> Finding:
    """`guarded` is `derived` with a watchdog. Every value behind `proved` or `refuted` comes from it."""
    guarded = guarded or derived
    if not (case.variables() or case.members() or case.has_sequences()):
        return decide_closed(case, guarded)
    if not case.has_classes():
        return _hunt(case, effort, derived, guarded)
    parts = list(conjuncts(case, case.claim))
    consequences = [part for part in (_for_each_member(case, node) for node in parts) if part is not None]
    beyond = Finding("unknown", "not supported: examples do not settle a worst case over a class")
    if not consequences or _has_worst_case(case, *case.assume):
        return beyond
    finding = _hunt(replace(case, claim=tuple(consequences)), effort, derived, guarded)
    return beyond if finding.verdict == "tested" and consequences != parts else finding


def _hunt(case: Case, effort: Effort, derived: Derived, guarded: Derived) -> Finding:
    from drverify.falsify.hunt import Hunt
    from drverify.falsify.runs.hunt import RunHunt, is_needed

    return (RunHunt if is_needed(case) else Hunt)(case, effort, derived, guarded).run()


def cross_examine(case: Case, effort: Effort, guarded: Derived) -> None:
    """Tries a claim that was proved for all values where its formulas are likeliest to break.

    These are the starts at rest, those that land exactly, eigenvectors, and the claim's own constants.
    """
    if not derives(case, *case.assume, *case.claim):
        return
    from drverify.falsify.hunt import Hunt

    if case.has_sequences():  # These examples have no values for integers or first terms.
        return
    hunt = Hunt(case, effort, guarded, guarded)
    if (example := hunt.cross_examine()) is not None:
        raise InternalError(f"the case analysis is contradicted at {hunt.spelt(example)}: the claim is false")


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
