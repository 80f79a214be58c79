"""The value of `worst(e)` where no claim names it: for `show`, `derive` and Python."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from flint import fmpq

from drverify.claims.case import Case
from drverify.claims.spelling import unparse
from drverify.claims.tree import Call, Compare, Kind, Node, Number
from drverify.claims.unrolling import plainest
from drverify.errors import Unsupported
from drverify.evidence import Block, Formula, Plot, Series, Text
from drverify.kernel.checker import check, with_room
from drverify.kernel.reading import FORMAT, Rejected, Unreadable
from drverify.kernel.syntax import Statement, read_statement
from drverify.prove import presentation, reasons
from drverify.prove.constants import BUDGET, conditions, plain_formula, start_of
from drverify.prove.maps.runs import as_sequences
from drverify.prove.proving import PROOF_BUDGET, proof_steps
from drverify.prove.sdp.budget import Exhausted, allowance
from drverify.prove.state.script import Script, Step, Stuck
from drverify.prove.statement import Foreign, Transcript
from drverify.prove.suprema.guessing import Guesser
from drverify.prove.suprema.settling import SupremumProver
from drverify.prove.tactics.search import Prover
from drverify.prove.witnesses.assumptions import satisfying

NARROW = fmpq(1, 10**9)
PLOTTED = 25


@dataclass(frozen=True)
class Region:
    """Where the `conditions` on the parameters hold, the kernel has accepted `certificate` for these bounds.
    They are the same where the value is exact, and None where there is none."""

    conditions: list[str]
    low: str | None
    high: str | None
    certificate: dict[str, Any]

    def example(self) -> Step | None:
        """The step of the proof that attains or approaches the lower bound."""
        steps = presentation.all_steps(self.certificate["proof"])
        return next((step for step in steps if step["rule"] == "attain"), None)

    def is_settled(self) -> bool:
        with suppress(ValueError):
            return self.low == self.high or bool(
                self.low and self.high and fmpq(self.high) - fmpq(self.low) < NARROW
            )
        return False


@dataclass(frozen=True)
class WorstValue:
    regions: list[Region]
    notes: list[str] = field(default_factory=list)
    """What was not found, and why."""


def worst_calls(case: Case, roots: Iterable[Node]) -> list[Call]:
    found = [node for node in case.reachable(roots) if isinstance(node, Call) and node.name == "worst"]
    return list(dict.fromkeys(reversed(found)))


def worst_value(case: Case, call: Call) -> WorstValue:
    """Raises `Unsupported`, with the reason, if nothing can be certified."""
    transcript, table = _transcribed(case, call)
    statement, (name,) = read_statement(table), table["worst"]
    lengths = [*case.vectors.values(), *case.dimensions.values()]
    dimension = min(filter(None, lengths), default=None)
    try:
        with allowance(2 * PROOF_BUDGET):
            guesses, notes = with_room(partial(_guesses, statement, name))
    except (Stuck, Exhausted, Unreadable) as failure:
        raise Unsupported(reasons.plain(failure)) from None
    regions = [] if notes or transcript.widened else _fewer(table, guesses, dimension)
    for where, low, high in guesses if not regions else ():
        # An example of the class says nothing of a particular member.
        ends = [(None if transcript.widened else low, high), (None, high)]
        for pair in dict.fromkeys(pair for pair in ends if any(pair) and pair != (None, "inf")):
            if (region := _certified(table, where, *pair, dimension)) is not None:
                regions.append(region)
                break
        else:
            place = f" where {' and '.join(where)}" if where else ""
            notes.append(f"numerically it is {high or low}{place}, and that was not proved")
    if not all(region.is_settled() for region in regions):
        notes.append(reasons.why_wide(statement, bool(transcript.widened)))
    if not regions:
        raise Unsupported("; ".join(notes))
    return WorstValue(regions, notes)


def _fewer(
    table: dict[str, Any], guesses: list[tuple[list[str], str | None, str | None]], dimension: int | None
) -> list[Region]:
    """The same formulas on merged regions, if each of those can be certified."""
    pieces = [(where, (low, high)) for where, low, high in guesses if low and high]
    if not 2 < len(pieces) == len(guesses):
        return []
    from drverify.prove.regions import merged  # It needs z3.

    fewer = merged(read_statement(table), pieces)
    found = [_certified(table, where, *ends, dimension) for where, ends in fewer if len(fewer) < len(pieces)]
    return list(filter(None, found)) if all(found) else []


def _transcribed(case: Case, call: Call) -> tuple[Transcript, dict[str, Any]]:
    claim = Compare("<=", call, Number(fmpq(0), kind=Kind.SCALAR), kind=Kind.STATEMENT)
    case = plainest(as_sequences(replace(case, claim=(claim,), show=(), lemmas=(), proof=())))
    transcript = Transcript(case)
    try:
        return transcript, transcript.statement(case.claim[0])
    except Foreign as foreign:
        raise Unsupported(reasons.why_foreign(foreign)) from None


def _guesses(
    statement: Statement, name: str, size: int
) -> tuple[list[tuple[list[str], str | None, str | None]], list[str]]:
    """The bounds in each region of the parameters, and notes on the regions that have none."""
    found, notes, prover = list[tuple[list[str], str | None, str | None]](), list[str](), SupremumProver()

    def settle(script: Script) -> None:
        if not script.domain().is_inhabited():
            raise Stuck("found no values of the parameters")
        where, trial = conditions(script.context), script.branch()
        try:
            if script.domain().variables:
                low = high = prover.formula(trial, name)
                ends: tuple[str | None, str | None] = low, high
            else:
                ends = prover.locate(trial, name)
            spelt = [text and plain_formula(trial.context, text) for text in ends]
            found.append((where, spelt[0], spelt[1]))
        except Stuck as stuck:
            notes.append((f"where {' and '.join(where)}, " if where else "") + reasons.plain(stuck))
        script.finish([])

    Prover(settle).run(Script(start_of(statement, name, size)))
    is_uniform = not notes and len({each[1:] for each in found}) == 1
    return [([], *found[0][1:])] if is_uniform else found, notes


def _certified(
    table: dict[str, Any], where: list[str], low: str | None, high: str | None, dimension: int | None
) -> Region | None:
    (name,) = table["worst"]
    sides = [f"{name} {relation} {text}" for relation, text in ((">=", low), ("<=", high)) if text]
    table = table | {"claim": f"{name} == {low}" if low == high else " and ".join(sides)}
    table |= {"assume": [*table.get("assume", []), *where]} if where else {}
    with suppress(Stuck, Exhausted, Rejected, Unreadable), allowance(BUDGET):
        if witness := with_room(lambda size: satisfying(read_statement(table), size, dimension)):
            document = {"format": FORMAT, "kind": "proof", "statement": table, "example": witness.table}
            check(document := document | {"proof": (proof := proof_steps(table))})
            steps = presentation.all_steps(proof)
            if all(step.get("dimension", 1) <= (dimension or step.get("dimension", 1)) for step in steps):
                return Region(where, low, high, document)
    return None


def worst_blocks(
    case: Case, roots: Iterable[Node], illustrate: bool
) -> tuple[list[Block], list[dict[str, Any]]]:
    """Each worst case that some expressions hold, in words, and the certificates for it. With `illustrate`,
    also its example and a plot."""
    blocks, certificates = list[Block](), []
    for call in worst_calls(case, roots):
        text, regions = call.place.text or unparse(call), []
        try:
            value = worst_value(case, call)
            regions, notes = value.regions, value.notes
        except Unsupported as reason:
            notes = [str(reason)]
        for region in regions:
            bounds = (
                f"{text} == {region.low}"
                if region.low == region.high
                else " <= ".join(filter(None, (region.low, text, region.high)))
            )
            label = f"where {' and '.join(region.conditions)}" if region.conditions else "over all members"
            blocks.append(Formula(bounds, label))
            certificates.append(region.certificate)
            if illustrate and (step := region.example()) is not None:
                number, name = presentation.replayed_names(region.certificate)
                blocks += presentation.attaining_blocks(step, number, name)
        blocks += [Text(f"{text}: {note}.") for note in notes]
        with suppress(Unsupported, Stuck, Exhausted, Rejected, Unreadable), allowance(PROOF_BUDGET):
            blocks += with_room(partial(_plot, _transcribed(case, call)[1], text)) if illustrate else []
    return blocks, certificates


def _plot(table: dict[str, Any], title: str, size: int) -> list[Block]:
    """The numerical worst case against the step, or else the last parameter, with the others fixed."""
    statement, (name,) = read_statement(table), table["worst"]
    script = Script(start_of(statement, name, size))
    context, domain, guesser = script.context, script.domain(), Guesser(script, name)
    if not domain.variables or not domain.samples:
        return []
    names = {k: context.unknowns[k][0] for k in domain.variables}
    axis = max(names, key=lambda k: (names[k] == "gamma", k))
    base = next((each for each in domain.small() if all(each[k] for k in names)), domain.samples[0])
    fixed = {k: base[k] for k in names}
    wide = [side * fmpq(round(2 ** (k / 16) * 1024), 1024) for k in range(-96, 81) for side in (1, -1)]
    inside = sorted(x for x in wide if domain.contains(domain.sample(fixed | {axis: x})))
    if len(inside) < 2:
        return []
    is_long = inside[0] > 0 and inside[-1] >= 32
    low, high = inside[0], inside[-1]
    grid = (
        inside[:: 1 + len(inside) // PLOTTED]
        if is_long
        else [low + (high - low) * fmpq(k, PLOTTED) for k in range(PLOTTED + 1)]
    )
    points = []
    for x in grid:
        with suppress(Stuck, ZeroDivisionError):
            sample = domain.sample(fixed | {axis: x})
            if domain.contains(sample) and (estimate := guesser.estimate(sample, 8)) is not None:
                points.append((float(x), float(estimate.value)))
    others = ", ".join(f"{names[k]} = {fixed[k]}" for k in names if k != axis)
    label = f"numerical, at {others}" if others else "numerical"
    series = Series(label, [x for x, _ in points], [y for _, y in points])
    return [Plot(title, names[axis], "worst case", [series], log_x=is_long)] if points else []
