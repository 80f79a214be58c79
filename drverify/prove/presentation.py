"""The examples in a certificate, and its names, in the claim language. `explanation` tells its proof."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from drverify.evidence import Block, Formula, Table
from drverify.kernel.algebra import SCALAR, Value
from drverify.kernel.checker import assumptions, generic, with_room
from drverify.kernel.logic import Context, Hypothesis
from drverify.kernel.records import PointRecord
from drverify.kernel.rules import conclude, follow, suppositions
from drverify.kernel.suprema import approaching
from drverify.kernel.syntax import parse, read_statement
from drverify.prove.state import spelling
from drverify.prove.state.script import Step
from drverify.prove.state.spelling import grouped

Document = dict[str, Any]


def all_steps(proof: Sequence[Step]) -> Iterator[Step]:
    for step in proof:
        yield step
        for case in step.get("proofs", ()):
            yield from all_steps(case)


def summary(document: Document) -> str:
    statement = document["statement"]
    scope = [noun for noun in ("parameters", "vectors", "members") if statement.get(noun)]
    nouns = " and ".join(filter(None, [", ".join(scope[:-1]), *scope[-1:]]))
    return f"for all {nouns}, by a certificate that the kernel checked"


class Namer:
    """Turns the kernel's spelling into the claim language, in which a name has no full stop."""

    def __init__(self, context: Context) -> None:
        self.context, statement = context, context.statement
        taken = {*statement.parameters, *statement.vectors, *statement.members, *statement.let}
        self.gap = next(
            "_" * k for k in range(9) if not any(re.fullmatch(rf"[xuvwrat]{'_' * k}[0-9]+", n) for n in taken)
        )

    def __call__(self, text: str) -> str:
        context = self.context
        for index, radicand in reversed(context.roots.items()):
            if (name := context.unknowns[index][0]) in text and radicand.order != SCALAR:
                text = re.sub(rf"\b{re.escape(name)}\b", f"sqrt({spelling.written(context, radicand)})", text)
        text = re.sub(r"\bvalue\((\w+), ", r"\1(", spelling.spelt_out(context, text))
        if "t" not in context.values and not context.statement.declares("t"):
            text = re.sub(r"\bt\.[0-9]+", "t", text)
        return re.sub(r"\b([xuvwrt])\.([0-9]+)", rf"\1{self.gap}\2", text)

    def vector(self, value: Value) -> str:
        return self(spelling.combination(self.context, value))

    def legend(self) -> list[Block]:
        rows: list[list[str | Formula]] = []
        for number, point in self.context.points.items():
            halves = [(letter, half) for letter, half in (("x", point.x), ("u", point.u))]
            cells = [
                "" if half is None else self._named(f"{letter}.{number}", self.vector(half))
                for letter, half in halves
            ]
            value = self(f"v.{number}") if f"v.{number}" in self.context.values else ""
            rows.append([point.member, *cells, Formula(value) if value else ""])
        header = ["Member", "Point", "Subgradient, normal or image there", "Value there"]
        products: list[list[str | Formula]] = [
            [
                Formula(
                    f"{side.name}{'.T' * side.transposed} @ {grouped(self.vector(x))} == {self.vector(image)}"
                )
            ]
            for side, _, x, image in self.context.products
            if side.name.isidentifier()
        ]
        tables = [
            Table("The points: x = prox(h, w) gives x and the subgradient (w - x)/step", header, rows),
            Table("The products with matrices", ["Product"], products),
        ]
        return [table for table in tables if table.rows]

    def _named(self, name: str, text: str) -> Formula:
        return Formula(text if text == self(name) else f"{self(name)} == {text}")


def with_family(context: Context, step: Step) -> Context:
    """The context in which the example of an `attain` step is read."""
    if "family" in step:
        context = approaching(context, parse(step.get("below", "1")))[0]
        follow(context, step["family"])
    return context


def replayed_names(document: Document) -> tuple[str, Callable[[str], str]]:
    """For a proof about one worst case: its expression, and the way to write the texts of its first `attain`
    step."""
    statement = read_statement(document["statement"])

    def reach(context: Context, proof: Sequence[Step]) -> Context | None:
        for step in proof:
            if step["rule"] == "attain":
                return with_family(context, step)
            for branch, case in zip(suppositions(context, step), step.get("proofs", ()), strict=True):
                if found := reach(branch, case):
                    return found
            conclude(context, step)
        return None

    def replay(size: int) -> Namer:
        context = generic(statement, size)
        context.suppose(*assumptions(statement), Hypothesis("claim", statement.claim, False))
        return Namer(reach(context, document["proof"]) or context)

    (number,) = document["statement"]["worst"].values()
    return number, with_room(replay)


def attaining_blocks(step: Step, number: str, name: Callable[[str], str]) -> list[Block]:
    """The example, or the family of examples, of an `attain` step on the worst case of `number`."""
    label = "Approached, as t tends to 0, by" if "family" in step else "Attained by"
    relation = "==" if step["by"] == "inf" else ">="
    found: list[Block] = [Formula(name(f"worst({number}) {relation} {step['by']}"), f"{label} this example")]
    found += [points_table(step["points"], name)] if step.get("points") else []
    return found + [Formula(name(f"{key} == {listed(entries)}")) for key, entries in step["values"].items()]


def listed(texts: Sequence[str]) -> str:
    return f"[{', '.join(texts)}]"


def points_table(points: dict[str, list[PointRecord]], name: Callable[[str], str] = str) -> Table:
    rows: list[list[str | Formula]] = [
        [
            member,
            *(Formula(name(text)) for text in (listed(row["x"]), listed(row["u"]), row.get("value", "0"))),
        ]
        for member, table in points.items()
        for row in table
    ]
    header = ["Member", "Point", "Subgradient, normal or image there", "Value there, for a function"]
    return Table("Points that extend to a member of each class", header, rows)
