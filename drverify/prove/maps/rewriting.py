"""A case as one that the transcription can read; and its finding, put back."""

import re
from collections.abc import Callable
from dataclasses import replace

from drverify.claims.case import Case
from drverify.claims.explanation import conjuncts
from drverify.claims.tree import Apply, Binary, Call, Compare, Kind, Logic, Node
from drverify.claims.unrolling import as_written, plainest
from drverify.evidence import Finding
from drverify.prove.maps.editing import Editor
from drverify.prove.maps.epigraphs import without_epigraphs
from drverify.prove.maps.formulas import Formula
from drverify.prove.maps.interiors import by_normals
from drverify.prove.maps.membership import narrowed
from drverify.prove.maps.runs import as_sequences, without_powers
from drverify.prove.maps.widening import widened
from drverify.prove.maps.writer import has_worst_case, is_upper_bound, resolved

Decide = Callable[[Case], Finding | None]
CONTRACTION = Call("contraction")


def decided(case: Case, decide: Decide) -> Finding | None:
    written = as_sequences(case)
    unrolled = without_powers(narrowed(case if written is case else plainest(written)))
    finding = _with_epigraphs(unrolled, lambda plain: _with_classes(plain, decide))
    for restate in (_as_ratio, _by_values):
        if (
            finding
            and finding.verdict in ("tested", "unknown")
            and (same := restate(unrolled)) is not unrolled
        ):
            other = _with_classes(same, decide)
            finding = other if other and other.verdict in ("proved", "refuted") else finding
    if finding and finding.counterexample and written is not case:
        example = as_written(unrolled, finding.counterexample)
        for name in written.sequences.keys() - case.sequences.keys():
            run, _, part = name.rpartition("_")
            text = re.sub(rf"\b{name}(\[\d+\])", rf"{run}\1.{part}", example.statement)
            example = replace(example, statement=text)
        finding.counterexample = example
    return finding


def _as_ratio(case: Case) -> Case:
    """With `contraction` as the `worst` that defines it, whose examples may have matrices of any shape. The
    two agree where only parameters are assumed about."""
    nodes, assumed = list(case.reachable(case.claim)), list(case.reachable(case.assume))
    if CONTRACTION not in nodes or not any(node.kind is Kind.MATRIX for node in nodes):
        return case
    if any(node.kind not in (Kind.SCALAR, Kind.STATEMENT) or node == CONTRACTION for node in assumed):
        return case
    editor = Editor(case)
    points = [Formula(editor.variable(name, Kind.VECTOR)) for name in "wz"]
    images = [Formula(Call("T", (each.node, None), kind=Kind.VECTOR)) for each in points]
    top, bottom = (Formula(Call("norm", ((a - b).node,), kind=Kind.SCALAR)) for a, b in (images, points))
    worst = Call("worst", ((top / bottom).node,), kind=Kind.SCALAR)
    return editor.replacing(lambda node: worst if node == CONTRACTION else None)


def _by_values(case: Case) -> Case:
    """With each claimed subgradient of a sum or a composition as the inequality that defines it. Their values
    need no qualification."""
    editor = Editor(case)

    def change(node: Node) -> Node | None:
        match node:
            case Compare("in", u, Call("subgradient", (Node(kind=Kind.FUNCTION) as h, Node() as x))):
                match resolved(case, h):
                    case Binary("+") | Call("compose") if x.kind is Kind.VECTOR:
                        y = Formula(editor.variable("elsewhere", Kind.VECTOR))
                        here, there = (Formula(Apply(h, each, kind=Kind.SCALAR)) for each in (x, y.node))
                        rise = Formula(Call("dot", (u, (y - Formula(x)).node), kind=Kind.SCALAR))
                        finite = Compare("<", here.node, Call("inf", kind=Kind.SCALAR), kind=node.kind)
                        above = Compare(">=", there.node, (here + rise).node, kind=node.kind)
                        return Logic("and", (finite, above), kind=node.kind, place=node.place)
        return None

    return editor.denying(change)


def _with_epigraphs(case: Case, decide: Decide) -> Finding | None:
    """First with each as any convex set, which is quick where it serves, and then point by point."""
    plain, is_equivalent, halves = without_epigraphs(case)
    finding = decide(case)
    if plain is case or (finding and finding.verdict == "proved"):
        return finding
    finding = decide(plain)
    if finding and finding.verdict == "tested":
        return Finding("unknown", "found no proof for every step that a projection on the epigraph may take")
    if finding and finding.verdict == "refuted" and not is_equivalent:
        return Finding("unknown", "found no proof that needs nothing more of the domain of the function")
    if finding and finding.counterexample:
        values = dict(finding.counterexample.values)
        for name, (x, t) in halves.items():
            if {x, t} <= values.keys():
                values = {name: f"{values.pop(x)[:-1]}, {values.pop(t)}]"} | values
        finding.counterexample = replace(finding.counterexample, values=values)
    return finding


def _with_classes(case: Case, decide: Decide) -> Finding | None:
    """Where a class stands for something particular, the answer is a proof or nothing."""
    wide, members = widened(case)
    if not members:
        return decide(by_normals(wide))
    if any(
        has_worst_case(case, each) and not is_upper_bound(case, each) for each in conjuncts(case, case.claim)
    ):
        return None
    finding = decide(by_normals(wide))
    if not finding or finding.verdict != "proved":
        return None
    finding.tight = None
    is_assumed = any(node in members for node in wide.reachable(wide.assume))
    return finding if not is_assumed or all(map(_is_at_origin, finding.certificates)) else None


def _is_at_origin(certificate: dict[str, object]) -> bool:
    """Whether its example has only zero vectors, and so serves for any matrix or epigraph."""
    example = certificate["example"]
    assert isinstance(example, dict)
    points = [row[key] for rows in example.get("points", {}).values() for row in rows for key in "xu"]
    vectors = [each for each in example.get("values", {}).values() if isinstance(each, list)]
    return all(entry == "0" for vector in (*points, *vectors) for entry in vector)
