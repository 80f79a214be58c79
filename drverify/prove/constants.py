"""The tight constants of a problem over classes."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from flint import fmpq

from drverify.claims.case import Case
from drverify.claims.tree import Call, Compare, Kind, Number
from drverify.errors import Unsupported
from drverify.evidence import Block, Formula, Text
from drverify.kernel.checker import assumptions, generic, with_room
from drverify.kernel.logic import Context, Hypothesis
from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.rules import follow
from drverify.kernel.syntax import Statement, parse, read_statement
from drverify.prove.explanation.scalars import Scalars
from drverify.prove.presentation import all_steps
from drverify.prove.sdp.budget import Exhausted, allowance
from drverify.prove.sdp.numbers import approximate, element
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.script import Script, Stuck
from drverify.prove.statement import Foreign, Transcript
from drverify.prove.suprema.settling import SupremumProver
from drverify.prove.tactics.quantities import Settlement
from drverify.prove.tactics.search import Prover
from drverify.prove.tactics.unbounded import error_bound_is_infinite

BUDGET = 3000
Range = tuple[str, str]
"""A lower and an upper bound, which are the same where the value is known exactly."""


def tight_constants(case: Case) -> list[Block]:
    """`contraction` and `error_bound`, each exactly or within a bracket, where f and g are classes."""
    blocks: list[Block] = []
    for name in ("contraction", "error_bound") if case.defines("f") and case.defines("g") else ():
        try:
            if (pieces := tight_pieces(case, name)) is None:
                return []
        except Unsupported as stuck:
            blocks.append(Text(f"{stuck}."))
            continue
        for where, (low, high) in pieces:
            label = f"where {' and '.join(where)}" if where else "over all members"
            blocks.append(Formula(f"{name} == {low}" if low == high else f"{low} <= {name} <= {high}", label))
    return blocks


def tight_pieces(case: Case, name: str) -> list[tuple[list[str], Range]] | None:
    """The conditions and the value in each region of the parameters. None unless f and g are classes."""
    transcript = Transcript(_about_parameters(case))
    try:
        table = transcript.statement(
            Compare(">=", Call(name, kind=Kind.SCALAR), Number(fmpq(0), kind=Kind.SCALAR))
        )
    except Foreign:
        return None
    if transcript.widened:
        return None
    try:
        with allowance(BUDGET):
            return with_room(partial(_pieces, read_statement(table), name))
    except (Stuck, Unreadable, Exhausted) as stuck:
        raise Unsupported(f"{name}: {stuck}") from None


def _about_parameters(case: Case) -> Case:
    kept = [
        node for node in case.assume if not any(each.kind is Kind.VECTOR for each in case.reachable([node]))
    ]
    return replace(case, assume=tuple(kept))


def start_of(statement: Statement, name: str, size: int) -> Context:
    """The assumptions, and a worst case of which nothing is known."""
    context = generic(statement, size)
    if name in statement.worst:
        context.suppose(*assumptions(statement))
        context.quantity(name)
        return context
    # Naming the quantity brings up the conditions under which it exists.
    context.suppose(*assumptions(statement), Hypothesis("quantity", parse(f"{name} >= 0"), True))
    return context


def conditions(context: Context) -> list[str]:
    """What the cases and substitutions so far say of the parameters."""
    number = _scalars(context)
    cases = [
        number.condition(fact, spelling.RELATION[fact.signs])
        for label, fact in context.facts
        if label.startswith("lemma") and fact.bottom.is_one()
    ]
    cases += [
        f"{key} == {text}"
        for key in context.statement.parameters
        if (text := number.alone(context.values[key])) != key
    ]
    return [spelling.spelt_out(context, text) for text in cases]


def _scalars(context: Context) -> Scalars:
    return Scalars([context], lambda index: context.unknowns[index][0])


def _pieces(statement: Statement, name: str, size: int) -> list[tuple[list[str], Range]]:
    """The value in each region of the parameters."""
    from drverify.prove.regions import merged  # Only here does the prover need z3.

    pieces = []

    def settle(script: Script) -> None:
        if not script.domain().is_inhabited():
            raise Stuck("found no values of the parameters")
        pieces.append((conditions(script.context), _value(script, name)))
        script.finish([])

    Prover(settle).run(Script(start_of(statement, name, size)))
    return merged(statement, pieces)


def _value(script: Script, name: str) -> Range:
    """Raises `Stuck` unless the kernel accepts the steps that establish it."""
    start, trial = script.context.branch(), script.branch()
    if name in start.statement.worst:
        if None in SupremumProver().locate(trial, name):
            raise Stuck("only one bound was found")
    elif name == "error_bound" and error_bound_is_infinite(trial):
        return "inf", "inf"
    elif not (worst := Settlement(Prover().pursue, Signer(trial), name)).settle_exactly(None):
        worst.settle_roughly(None)
    try:
        follow(start, trial.steps)
    except Rejected as rejection:
        raise Stuck(str(rejection)) from None
    texts = {step["rule"]: step["by"] for step in trial.steps if "by" in step}
    return plain_formula(trial.context, texts["attain"]), plain_formula(trial.context, texts["bound"])


def plain_formula(context: Context, text: str) -> str:
    """A formula in the parameters as one fraction. Infinity and roots stay as they were found."""
    if "r." not in text and "sqrt" not in text:
        with suppress(Rejected):
            text = _scalars(context).alone(context.scalar(parse(text)))
    return spelling.spelt_out(context, text)


def room_to_spare(statement: Statement, document: dict[str, Any], size: int) -> str | None:
    """The worst case itself, where a proved claim bounds it by a larger number."""
    names = [step["of"] for step in all_steps(document["proof"]) if step["rule"] == "bound"]
    if statement.parameters or statement.claim[0] not in ("<", "<=", ">", ">=") or not names:
        return None
    sides = [side for side in statement.claim[1:] if side != ("name", names[0])]
    if len(sides) != 1 or names[0] == "rate":
        return None
    with allowance(BUDGET), suppress(Stuck, Rejected, Exhausted):
        script = Script(start_of(statement, names[0], size))
        low, high = _value(script, names[0])
        gap = script.context.evaluate(("+", sides[0], ("-", parse(high))))
        if approximate(element(script.context, gap)) > 0:
            return high if low == high else f"{float(fmpq(high)):.9g}"
    return None
