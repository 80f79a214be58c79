"""What a counterexample certificate says, as a finding."""

from contextlib import suppress

from flint import fmpq

from drverify.evidence import Counterexample, Finding
from drverify.kernel.algebra import SIGNS, VECTOR, Value
from drverify.kernel.checker import exhibit, particular, with_room
from drverify.kernel.classes import MATRICES, RECIPES, SETS
from drverify.kernel.logic import Context, Hypothesis
from drverify.kernel.reading import Rejected
from drverify.kernel.records import PointRecord
from drverify.kernel.rules import follow
from drverify.kernel.syntax import read_statement
from drverify.prove.explanation.narration import blocks
from drverify.prove.presentation import Document, Namer, all_steps, listed, points_table
from drverify.prove.sdp.numbers import element
from drverify.prove.witnesses.members import exact


def refutation(document: Document, members: dict[str, str], claim: str) -> Finding:
    example = document["example"]
    values = {
        name: text if isinstance(text, str) else listed(text) for name, text in example["values"].items()
    }
    if "proof" in document:
        return _worst_case(document, values, claim)
    points = example["points"]
    values |= {
        name: listed([listed(row) for row in rows]) for name, rows in example.get("matrices", {}).items()
    }
    classes = [
        name
        for name, tree in read_statement(document["statement"]).members.items()
        if tree[0] not in (*MATRICES, *RECIPES)
    ]
    values |= members or {name: _through(rows) for name, rows in points.items() if name in classes}
    left, right = with_room(lambda size: _sides(document, size))
    reason = f"false in dimension {example['dimension']}, by an exact example that the kernel checked"
    return Finding(
        "refuted",
        reason,
        [points_table(points)] if points else [],
        Counterexample(values, claim, left, right),
    )


def _through(rows: list[PointRecord]) -> str:
    pairs = ", ".join(f"({listed(row['x'])}, {listed(row['u'])})" for row in rows)
    return f"any member of its class whose graph holds {pairs}"


def _worst_case(document: Document, values: dict[str, str], claim: str) -> Finding:
    steps = {step["rule"]: step for step in all_steps(document["proof"]) if "by" in step}
    evidence, left = blocks(document), None
    for name, rows in steps["attain"]["points"].items() if "attain" in steps else ():
        values[name] = _through(rows)
        if steps["attain"]["dimension"] == 1 and len(rows) == 2:
            with suppress(ValueError):
                if fmpq(rows[0]["x"][0]) or fmpq(rows[0]["u"][0]):
                    continue
                x, u = fmpq(rows[1]["x"][0]), fmpq(rows[1]["u"][0])
                is_set = document["statement"]["members"][name].startswith(SETS)
                values[name] = (
                    "point([0])"
                    if not x and u
                    else "span([1])"
                    if is_set
                    else f"quadratic([[{u / x}]], [0])"
                    if x
                    else values[name]
                )
    if "attain" in steps:
        values |= {
            name: listed([*map(listed, rows)]) for name, rows in steps["attain"].get("matrices", {}).items()
        }
        values |= {
            key: listed(entries)
            for key, entries in (("w", steps["attain"].get("w")), ("z", steps["attain"].get("z")))
            if entries and key not in values
        }
        values |= {key: listed(entries) for key, entries in steps["attain"].get("values", {}).items()}
    context = with_room(lambda size: _replayed(document, size))
    namer, ends = Namer(context), dict[str, dict[str, str]]()
    values = {name: namer(text) for name, text in values.items()}
    for step in all_steps(document["proof"]):
        if "by" in step:
            number = document["statement"].get("worst", {}).get(step["of"])
            relations = ends.setdefault(namer(f"worst({number})") if number else step["of"], {})
            relations["<=" if step["rule"] == "bound" else ">="] = namer(step["by"])
    facts = []
    for quantity, relations in ends.items():
        if (low := relations.get(">=")) and low in ("inf", relations.get("<=")):
            relations, left = {"==": low}, low if len(ends) == 1 else None
        facts += [f"{quantity} {relation} {by}" for relation, by in relations.items()]
    reason = f"{' and '.join(facts) or 'false'}, by a certificate that the kernel checked"
    finding = Finding("refuted", reason, evidence, Counterexample(values, claim))
    finding.tight = left
    return finding


def _replayed(document: Document, size: int) -> Context:
    """The context at the end of a counterexample's proof, which knows the roots that its steps name."""
    statement = read_statement(document["statement"])
    context = particular(statement, size, document["example"]["values"])
    context.suppose(Hypothesis("claim", statement.claim, True))
    follow(context, document["proof"])
    return context


def _sides(document: Document, size: int) -> tuple[str | None, str | None]:
    statement = read_statement(document["statement"])
    if statement.claim[0] not in SIGNS:
        return None, None
    example, texts = exhibit(statement, size, document["example"]), []
    for side in statement.claim[1:]:
        try:
            value = example.evaluate(side)
        except Rejected:
            return None, None
        slopes = [Value(value.top.derivative(axis), value.bottom) for axis in example.axes]
        spelt = [exact(element(example, each)) for each in (slopes if value.order == VECTOR else [value])]
        texts.append(listed(spelt) if value.order == VECTOR else spelt[0])
    return texts[0], texts[1]
