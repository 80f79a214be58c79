"""A proof that a person wrote: named inequalities with weights, checked as a referee would check them."""

from typing import Any, NamedTuple

from flint import fmpq

from drverify.claims.building import typed_expression
from drverify.claims.explanation import conjuncts
from drverify.claims.tree import Compare, Kind
from drverify.errors import InputError
from drverify.evidence import Block, Formula, Text
from drverify.kernel.algebra import POSITIVE, ZERO, Value
from drverify.kernel.syntax import parse
from drverify.prove.multipliers import inequalities
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.system import Combination, System
from drverify.prove.presentation import Namer
from drverify.prove.sdp.numbers import Entry as Weight
from drverify.prove.sdp.numbers import as_value, at, element
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.script import Script, Stuck
from drverify.prove.statement import Transcript
from drverify.prove.tactics.search import Prover

KEYS = ("name", "inequality", "weight")


class Entry(NamedTuple):
    name: str
    inequality: str
    weight: str


class Gap(Stuck):
    """Where a written proof goes wrong."""

    def __init__(self, reason: str, *evidence: Block) -> None:
        super().__init__(reason)
        self.evidence = [Text(f"The written proof fails: {reason}."), *evidence]


def transcribe(transcript: Transcript, table: dict[str, Any]) -> list[Entry]:
    """The case's proof in the kernel's spelling. The definitions that it needs are added to `table`."""
    case, entries = transcript.case, []
    if case.proof and len(list(conjuncts(case, case.claim))) > 1:
        raise InputError("proof: a written proof is for a single inequality, and this case claims several")
    for position, entry in enumerate(case.proof):
        key = f"proof[{position}]"
        if extra := sorted(set(entry) - set(KEYS)):
            raise InputError(f"{key}: there is no key {extra[0]!r}; the keys are {', '.join(KEYS)}")
        if not isinstance(entry.get("inequality"), str):
            raise InputError(
                f'{key}: give the inequality in quotes, as in inequality = "dot(x - y, u - v) >= 0"'
            )
        inequality = typed_expression(case, entry["inequality"], f"{key}.inequality")
        weight = typed_expression(case, str(entry.get("weight", 1)), f"{key}.weight")
        if (
            not isinstance(inequality, Compare)
            or inequality.operator in ("!=", "in")
            or inequality.left.kind is not Kind.SCALAR
        ):
            raise InputError(
                f"{key}.inequality: expected one comparison of two numbers, by <=, <, >=, > or =="
            )
        if weight.kind is not Kind.SCALAR:
            raise InputError(f"{key}.weight: expected a number, not {weight.kind.value}")
        name = str(entry.get("name", f"inequality {position + 1}"))
        transcript.guarded = True  # What the proof mentions must not narrow the claim.
        entries.append(Entry(name, transcript.text(inequality), transcript.text(weight)))
    if entries:
        table |= transcript.declarations()
    return entries


def prover(entries: list[Entry]) -> Prover:
    return Prover(lambda script: _follow(script, entries))


def _follow(script: Script, entries: list[Entry]) -> None:
    context = script.context
    for position, entry in enumerate(entries):
        if (label := f"inequality {position + 1}") not in script.tried:
            script.tried |= {label}
            try:
                script.take({"rule": "lemma", "name": label, "statement": entry.inequality}, _justify)
            except Stuck:
                raise Gap(
                    f"“{entry.name}” was not found to follow from the classes and the assumptions"
                ) from None
            return  # The inequality may have side conditions of its own.
    signer = Signer(script)
    known = {row.term["fact"]: inequalities.squared(signer, row) for row in inequalities.hypotheses(context)}
    goal = next((row for label, row in known.items() if label.startswith("claim")), None)
    if goal is None:
        raise Gap("the claim is not one inequality between inner products, or between two norms")
    weighted = [(fmpq(1), goal)]
    for position, entry in enumerate(entries):
        row, weight = known.get(f"inequality {position + 1}"), context.scalar(parse(entry.weight))
        if row is not None:
            _check_sign(signer, entry, weight, row)
            weighted.append((element(context, weight), row))
    _close(signer, weighted)


def _justify(case: Script) -> None:
    """From the classes and the assumptions alone: the denial of the claim could prove anything."""
    case.context.facts = [each for each in case.context.facts if not each[0].startswith("claim")]
    Prover().refute(case)


def _where(signer: Signer, value: Value) -> str | None:
    """Parameters at which a value is negative, in words."""
    context = signer.context
    domain = signer.domain.also(Value(-value.top, value.bottom, POSITIVE))
    if (sample := next(domain.small(), None)) is None:
        return None
    values = [
        f"{name} = {at(element(context, context.values[name]), sample)}"
        for name in context.statement.parameters
    ]
    return f" at {', '.join(values)}" if values else ""


def _check_sign(signer: Signer, entry: Entry, weight: Value, row: Row) -> None:
    if row.signs != ZERO and (place := _where(signer, weight)) is not None:
        raise Gap(f"the weight of “{entry.name}” is negative{place}", Formula(entry.weight, "Weight"))


def _close(signer: Signer, weighted: list[tuple[Weight, Row]]) -> None:
    """What the weighted inequalities leave of the claim must be a sum of squares."""
    context = signer.context
    terms = [
        Value(row.value.top, row.value.bottom, order=row.value.order) * as_value(context, w)
        for w, row in weighted
    ]
    left = context.reduce(-sum(terms[1:], terms[0]))
    namer = Namer(context)
    leftover = [Formula(namer(spelling.written(context, left)), "Left over"), *namer.legend()]
    system = System(context, [Row({}, -left, POSITIVE)])
    points = [each for each in system.cone.generators() if system.weights(each)[0]] if left.top else []
    found = system.combination(points[0]) if points else None
    if left.top and found is None:
        raise Gap("what is left over is not a sum of squares", *leftover)
    squares = found.squares if found else []
    extra = found.weights[1:] if found else []
    for weight, _ in (*squares, *extra):
        if (place := _where(signer, as_value(context, weight))) is not None:
            raise Gap(f"what is left over can be negative{place}", *leftover)
    try:
        signer.script.finish(
            Combination([*(pair for pair in weighted if pair[0]), *extra], squares).terms(signer)
        )
    except Stuck as stuck:
        raise Gap(str(stuck), *leftover) from None
