"""Leaving out the space on which a matrix acts, where a claim sees it only through the matrix.

In ADMM each subgradient of f is some Aᵀv, and each x counts only as Ax. A law between two points is then, by
one adjoint equation, the same law between the points (Ax, v). Nothing is lost, since a multiple of the
identity realises any such points. The program that is left is that of Douglas-Rachford splitting.
"""

from dataclasses import replace
from typing import Final, NamedTuple

from drverify.kernel.algebra import Value
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.kernel.matrices import Side
from drverify.kernel.reading import Rejected
from drverify.kernel.records import TermRecord
from drverify.kernel.syntax import parse
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.matrix_laws import preimage, slopes
from drverify.prove.sdp.linear_algebra import echelon
from drverify.prove.state import spelling

ENDS: Final = ("from", "to")


class Reduced(NamedTuple):
    rows: list[Row]
    adjoints: dict[tuple[str, int, int], TermRecord]
    """The equation that has been added to each law between two points."""

    def completed(self, terms: list[TermRecord]) -> list[TermRecord]:
        """The terms of a sum of the rows, as the kernel needs them."""
        keys = [(term.get("law", ""), term.get("from", 0), term.get("to", 0)) for term in terms]
        pairs = [(key, term) for key, term in zip(keys, terms, strict=True) if key in self.adjoints]
        extra: list[TermRecord] = [{**self.adjoints[key], "weight": term["weight"]} for key, term in pairs]
        return [*terms, *extra]


def reduced(context: Context, rows: list[Row]) -> Reduced:
    """For proofs alone: the solution of the rows that are left says nothing of the space that has gone."""
    found = Reduced(rows, {})
    for name, (family, *_) in context.statement.members.items():
        if family == "linear_map":
            found = _without(context, name, found) or found
    return found


def _without(context: Context, name: str, before: Reduced) -> Reduced | None:
    there, back = Side(name, False), Side(name, True)
    vectors = [each.vector for each in context.products if each.side == there]
    vectors += [each.image for each in context.products if each.side == back]
    source = {index for vector in vectors for index in context.vector_unknowns(vector)}
    others = [row for row in before.rows if row.term.get("of") not in (name, f"{name}.T")]
    touching = [row for row in others if not source.isdisjoint(used(row.value))]
    if not touching or any(row.term.get("law") not in ("monotone", "convex") for row in touching):
        return None
    if len(echelon(slopes(context, vectors))) < len(vectors):
        return None
    duals = {
        k: _dual(context, back, context.points[k].u) for k in {r.term[end] for r in touching for end in ENDS}
    }
    rows, adjoints = [row for row in others if source.isdisjoint(used(row.value))], dict(before.adjoints)
    for row in touching:
        law, (i, j) = row.term["law"], (row.term[end] for end in ENDS)
        (a, v), (b, w) = ((context.points[k].x, duals[k]) for k in (i, j))
        if a is None or b is None or w is None or (law == "monotone" and v is None):
            return None
        rest, image = context.split(there, a - b)
        if rest.top or (law, i, j) in adjoints:
            return None
        slope = v - w if v and law == "monotone" else -w
        value = context.reduce(row.value + context.matrix_form("adjoint", there, a - b, slope))
        if not source.isdisjoint(used(value)):
            return None
        at, against = (spelling.combination(context, each) for each in (a - b, slope))
        adjoints[law, i, j] = {"law": "adjoint", "of": name, "at": at, "with": against}
        rows += [replace(row, value=value, lines=(slope, image) if row.lines else ())] if value.top else []
    return Reduced(rows, adjoints)


def _dual(context: Context, back: Side, u: Value | None) -> Value | None:
    """The v with Aᵀv = u, unless it takes a division that the kernel does not see to be safe."""
    if u is None or (v := preimage(context, back, u)) is None:
        return None
    try:
        context.evaluate(parse(spelling.combination(context, v)))
    except Rejected:
        return None
    return v
