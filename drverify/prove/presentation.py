"""A certificate as a person would write it: these inequalities, these weights, this sum of squares."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from drverify.evidence import Block, Formula, Table, Text
from drverify.kernel.algebra import ANY, SCALAR, SIGNS, VECTOR, ZERO, Value
from drverify.kernel.checker import assumptions, generic, particular, with_room
from drverify.kernel.classes import SETS
from drverify.kernel.logic import Context, Hypothesis
from drverify.kernel.records import PointRecord, TermRecord
from drverify.kernel.rules import conclude, follow, suppositions, term
from drverify.kernel.suprema import approaching
from drverify.kernel.syntax import parse, read_statement
from drverify.prove.state import spelling
from drverify.prove.state.script import Step
from drverify.prove.state.spelling import grouped, times

Document = dict[str, Any]

MAX_FORMULA = 600

LAWS = {
    "monotone": "{} is monotone",
    "lipschitz": "{} is Lipschitz",
    "cocoercive": "{} is cocoercive",
    "curvature": "the curvature of {} is bounded",
    "convex": "{} is convex",
    "smooth": "{} is smooth and convex",
    "orthogonal": "{} is a cone",
}
MATRIX_LAWS = {
    "adjoint": "the transpose of {}",
    "norm": "the norm of {} is bounded",
    "injective": "{} is injective",
    "range": "the nonzero singular values of {} are bounded below",
    "singular": "the singular values of {} are bounded",
    "least": "the eigenvalues of {} are bounded below",
    "greatest": "the eigenvalues of {} are bounded above",
    "between": "the eigenvalues of {} are bounded",
}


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


def blocks(document: Document, entries: Sequence[tuple[str, str, str]] = ()) -> list[Block]:
    statement = read_statement(document["statement"])

    def replay(size: int) -> list[Block]:
        texts = {f"assumption {k}": text for k, text in enumerate(document["statement"].get("assume", ()), 1)}
        writer = _Writer(texts, {f"inequality {k}": entry[0] for k, entry in enumerate(entries, 1)})
        writer.worst = document["statement"].get("worst", {})
        if document["kind"] == "proof":
            context = generic(statement, size)
            context.suppose(*assumptions(statement), Hypothesis("claim", statement.claim, False))
            writer.texts["claim"] = _denial(document["statement"]["claim"])
            writer.out.append(Text("Suppose that the claim is false."))
        else:
            context = particular(statement, size, document["example"]["values"])
            context.suppose(Hypothesis("claim", statement.claim, True))
        writer.write(context, document["proof"])
        signs = [[sign] for sign in dict.fromkeys(writer.signs)]
        return writer.out + (
            [Table("Signs that the cases use", ["Evident as written"], signs)] if signs else []
        )

    return with_room(replay)


def _excess(step: Step, count: int) -> str:
    w, z = f"w.{count - 1}", f"w.{count}"
    distance, image = f"{w} - {z}", f"T({w}) - T({z})"
    large, small = (distance, f"{distance} - ({image})") if step["of"] == "error_bound" else (image, distance)
    return f"norm({large})^2 > {grouped(step['by'])}^2*norm({small})^2"


def _denial(statement: str) -> str:
    relation = parse(statement)[0]
    if relation in SIGNS and statement.count(f" {relation} ") == 1:
        return statement.replace(f" {relation} ", f" {spelling.RELATION[ANY - SIGNS[relation]]} ")
    return f"not ({statement})"


class _Writer:
    def __init__(self, texts: dict[str, str], names: dict[str, str]) -> None:
        self.texts, self.names, self.out = texts, names, list[Block]()
        self.shown: list[Block] = []
        self.signs: list[Formula] = []
        self.worst: dict[str, str] = {}

    def write(self, context: Context, proof: Sequence[Step]) -> None:
        for step in proof:
            name, branches = Namer(context), suppositions(context, step)
            match step["rule"]:
                case "lemma":
                    self.texts[step["name"]] = _denial(step["statement"])
                    self.out.append(Formula(name(self.texts[step["name"]]), "First the case"))
                    self.write(branches[0], step["proofs"][0])
                    self.texts[step["name"]] = step["statement"]
                    self.out.append(
                        Formula(name(step["statement"]), "That case is impossible, so from here on")
                    )
                case "cases":
                    for number, (branch, case) in enumerate(zip(branches, step["proofs"], strict=True), 1):
                        self.out.append(Text(f"Alternative {number} of {len(branches)} in the {step['of']}."))
                        self.write(branch, case)
                case "bound" | "attain" if step["of"] in self.worst:
                    self._supremum(Namer(_with_family(context, step)), branches, step)
                case "bound":
                    self.out.append(
                        Formula(
                            name(f"{step['of']} <= {step['by']}"),
                            "To be shown, by supposing that two points exceed it",
                        )
                    )
                    self.texts["excess"] = _excess(step, branches[0].count - len(branches[0].points))
                    self.write(branches[0], step["proofs"][0])
                case "attain":
                    self.out.append(
                        Formula(
                            name(f"{step['of']} >= {step['by']}"), "Attained by members through these points"
                        )
                    )
                    self.out += [
                        points_table(step["points"], name),
                        Formula(name(f"w == {listed(step['w'])} and z == {listed(step['z'])}"), "At"),
                    ]
                case "sign" if len(step["of"]) <= MAX_FORMULA:
                    relation = spelling.RELATION.get(context.evaluate(parse(step["of"])).signs)
                    if relation is not None:
                        self.signs.append(Formula(name(f"{step['of']} {relation} 0")))
                case "solve":
                    before = name(step["for"])
                    conclude(context, step)
                    after = name(spelling.factored(context, context.values[step["for"]]))
                    self.out.append(Formula(f"{before} == {after}", "Substitute"))
                    continue
                case "inside" | "support":
                    fact = (
                        "is in the set or outside the ball"
                        if step["rule"] == "inside"
                        else "has a projection whose normal points away from the ball"
                    )
                    self.out.append(Formula(name(step["at"]), f"By {step['of']}, this point {fact}"))
                case "sum":
                    return self._sum(context, step["terms"])
            conclude(context, step)

    def _supremum(self, name: Namer, branches: Sequence[Context], step: Step) -> None:
        number, by = self.worst[step["of"]], step["by"]
        if step["rule"] == "bound":
            self.out.append(
                Formula(name(f"worst({number}) <= {by}"), "To be shown, by supposing that it is exceeded")
            )
            self.texts["excess"] = f"{number} > {by}"
            return self.write(branches[0], step["proofs"][0])
        self.out += attaining_blocks(step, number, name)

    def _sum(self, context: Context, terms: Sequence[TermRecord]) -> None:
        name = Namer(context)
        if any("law" in each for each in terms) and (legend := name.legend()) != self.shown:
            self.out += legend
            self.shown = legend
        rows: list[list[str | Formula]] = []
        for each in terms:
            reason, text = self._describe(context, each)
            side = "-1" if "fact" in each and -1 in term(context, each).signs else "1"
            rows.append([reason, Formula(name(text)), Formula(name(times(side, each["weight"])))])
        self.out.append(
            Table(
                "With these weights the inequalities add up to 0 > 0",
                ["Because", "Inequality", "Weight"],
                rows,
            )
        )

    def _describe(self, context: Context, table: TermRecord) -> tuple[str, str]:
        if "fact" in table:
            label, value = table["fact"], term(context, table)
            spelt = f"{spelling.written(context, value)} {spelling.RELATION[value.signs]} 0"
            reason = self.names.get(label, "the claim is false" if label.startswith("claim") else label)
            if label == "excess":
                reason = "the bound is exceeded"
            return reason, self.texts.get(label, spelt)
        if "law" in table and "of" in table:
            value = term(context, table)
            return MATRIX_LAWS[table["law"]].format(table["of"]), _matrix_law(context, table, value)
        if "law" in table:
            member = context.points[table["from"]].member
            relation = "==" if term(context, table).signs == ZERO else ">="
            return LAWS[table["law"]].format(member), f"{_law(context, table)} {relation} 0"
        if "mean" in table:
            member = context.points[table["mean"]].member
            return (
                f"Jensen's inequality for {member}",
                f"{spelling.written(context, term(context, table))} >= 0",
            )
        if "cauchy" in table:
            a, b = table["cauchy"], table["with"]
            return "Cauchy-Schwarz", f"norm({a})*norm({b}) - dot({a}, {b}) >= 0"
        if "contracts" in table:
            a, b, factor = (
                table["contracts"],
                table["with"],
                grouped(spelling.factored(context, context.bounds["contraction"])),
            )
            return "one step", f"{factor}^2*norm({a} - {grouped(b)})^2 - norm(T({a}) - T({b}))^2 >= 0"
        if table["square"] == "1":
            return "the weight's sign", "1 > 0"
        is_vector = context.evaluate(parse(table["square"])).order == VECTOR
        return "a square", f"norm({table['square']})^2 >= 0" if is_vector else f"({table['square']})^2 >= 0"


def _matrix_law(context: Context, table: TermRecord, value: Value) -> str:
    return f"{spelling.written(context, value)} {'==' if table['law'] == 'adjoint' else '>='} 0"


def _law(context: Context, table: TermRecord) -> str:
    i, j = table["from"], table["to"]
    a, b = context.points[i], context.points[j]
    member = context.member(a.member)
    constants = {key: grouped(spelling.factored(context, value)) for key, value in member.constants.items()}
    strong, dx, du = constants.get("strong"), f"(x.{i} - x.{j})", f"(u.{i} - u.{j})"
    bent = f"{du} - {times(strong, dx)}" if strong else du[1:-1]
    match table["law"]:
        case "orthogonal":
            return f"dot(x.{i}, u.{i})"
        case "monotone":
            return f"dot({bent}, {dx[1:-1]})"
        case "curvature":
            return f"dot({bent}, {times(constants['smooth'], dx)} - {du})"
        case "cocoercive":
            return f"dot({du[1:-1]}, {dx[1:-1]}) - {times(constants['cocoercive'], f'norm{du}^2')}"
        case "lipschitz":
            return f"{constants['lipschitz']}^2*norm{dx}^2 - norm{du}^2"
    own = "" if member.family in SETS and a.u is not None else f"{member.name}(x.{i}) "
    if b.x is None:
        return f"{own}+ conj({member.name})(u.{j}) - dot(x.{i}, u.{j})".removeprefix("+ ")
    gap = own + ("" if member.family in SETS else f"- {member.name}(x.{j}) ") + f"- dot(u.{j}, {dx[1:-1]})"
    gap += f" - {strong}/2*norm{dx}^2" if strong else ""
    if table["law"] == "convex":
        return gap
    return f"({constants['smooth']}{f' - {strong}' if strong else ''})*({gap}) - norm({bent})^2/2"


def _with_family(context: Context, step: Step) -> Context:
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
                return _with_family(context, step)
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
