"""Steps that bound a worst case from below: by one example, or by a family that tends to the bound."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from typing import cast

from flint import fmpq
from flint.utils.flint_exceptions import DomainError

from drverify.kernel import suprema
from drverify.kernel.algebra import ANY, NONNEGATIVE, NONZERO, POSITIVE, Unconfirmed, Unproved, Value
from drverify.kernel.example import Example
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import Tree, parse
from drverify.prove.multipliers import gram, inequalities, rescaling
from drverify.prove.multipliers.gram import Configuration
from drverify.prove.multipliers.parametric_gram import configurations
from drverify.prove.multipliers.system import System
from drverify.prove.sdp.numbers import Entry, as_value, element, is_number
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.domain import pinned
from drverify.prove.state.script import Doubt, Script, Step, Stuck
from drverify.prove.suprema import scalar_matrices
from drverify.prove.suprema.curves import Curve
from drverify.prove.suprema.probing import Piece, pieces
from drverify.prove.suprema.simple_members import worst_simple
from drverify.prove.witnesses import matrices
from drverify.prove.witnesses.examples import Found, Search
from drverify.prove.witnesses.members import exact
from drverify.prove.witnesses.tables import Parameters, Table

MAX_SIGNS = 150
TRIES = 60


def attain(script: Script, name: str, text: str) -> None:
    """Show by an example that a worst case is at least `text`. Raises `Stuck` or `Split` otherwise."""
    script.take({"rule": "sign", "of": text})  # Its roots have to exist before anything is built on them.
    level = script.context.scalar(parse(text))
    if not script.domain().variables:
        return _with_numbers(script, name, text)
    doubt = None
    for system, factors in _reaching(script, name, level):
        try:
            for found in _solutions(script, system):
                trial = script.branch()
                with suppress(Stuck):
                    spell = _speller(trial, found)
                    table = _table(
                        system.context, partial(found.coordinates, spell=spell), _numbers(found, spell)
                    )
                    table |= matrices.listed_scalars(factors, table["dimension"], spell)
                    _convince(trial, name, parse(text), table)
                    trial.take(_attaining(name, text, table))
                    return script.adopt(trial)
        except Doubt as failure:
            doubt = failure
    raise doubt or Stuck("found no example that attains the value for all parameters")


def approach(script: Script, name: str, text: str) -> None:
    """The same by a family of examples. `text` may be "inf"."""
    if text != "inf":
        script.take({"rule": "sign", "of": text})
    limit = None if text == "inf" else script.context.scalar(parse(text))
    for piece, divides in product(_pieces(script, name, limit or script.context.one), (False, True)):
        if piece.power == 2 and piece.side < 0:
            continue
        curve, trial = Curve(piece, limit, divides), script.branch()
        below = Signer(trial).ensure(limit, POSITIVE) if limit and piece.power == 2 else "1"
        for found in _solutions(script, curve.system, doubting=False):
            context, t = suprema.approaching(trial.context, parse(below))
            family = Script(context)
            with suppress(Stuck):
                spell = _speller(family, found)
                vector = partial(curve.coordinates, found, t[1], spell)
                table = _table(piece.context, vector, partial(curve.number, found, t[1], spell))
                _convince(family, name, suprema.level_near(parse(text), t), table)
                trial.take(_attaining(name, text, {**table, "below": below, "family": family.steps}))
                return script.adopt(trial)
    raise Stuck(f"found no family of examples that tends to {text}")


def _attaining(name: str, text: str, example: Table) -> Step:
    return cast(Step, {"rule": "attain", "of": name, "by": text, **example})


def _reaching(script: Script, name: str, level: Value) -> Iterator[tuple[System, dict[str, Entry]]]:
    for piece in _pieces(script, name, level):
        ratio = level if piece.power == 1 else level * level * level.constant(piece.side)
        yield from scalar_matrices.systems(piece.context, piece.reaching(ratio))


def _pieces(script: Script, name: str, level: Value) -> list[Piece]:
    is_positive = bool(level.top) and Signer(script).sign(level) > 0
    return pieces(script.context, name, 1 if is_positive else -1)


def _numbers_for_parameters(context: Context) -> Parameters:
    pins = {context.unknowns[index][0]: str(number) for index, number in pinned(context).items()}
    return {key: exact(element(context, context.values[key])) for key in context.statement.parameters} | pins


def simplest_reach(context: Context, name: str) -> tuple[fmpq, Table] | None:
    """The worst of the simple members, in a context with no free parameter."""
    with suppress(Rejected):
        return worst_simple(context.statement, context.ring.nvars(), name, _numbers_for_parameters(context))
    return None


def _with_numbers(script: Script, name: str, text: str) -> None:
    """Such an example is a counterexample to the statement that the expression stays below the level."""
    context, statement = script.context, script.context.statement
    level = parse(spelling.spelt_out(context, text))
    reached = suprema.compared(statement, name, ">=", level)
    search = Search(replace(statement, claim=("not", reached), worst={}), context.ring.nvars(), True)
    parameters = _numbers_for_parameters(context)
    found = search.interpolated(parameters) or search.explicit(parameters, 1, TRIES)
    if not found and (simple := simplest_reach(context, name)):
        found = Found(simple[1], {})
    if not found:
        raise Stuck(f"found no example that reaches {text}")
    attain_at(script, name, text, found.table)


def attain_at(script: Script, name: str, text: str, table: Table) -> None:
    """By a given example. It must serve for the whole interval of an enclosed constant."""
    table = {**table, "values": {key: table["values"][key] for key in script.context.statement.vectors}}
    if pinned(script.context):
        _convince(script, name, parse(text), table)
    try:
        script.take(_attaining(name, text, table))
    except Rejected as rejection:
        raise Stuck(str(rejection)) from None


def _solutions(script: Script, system: System, doubting: bool = True) -> Iterator[Configuration]:
    if system.scalars or system.wholes:
        return
    weights = rescaling.scale_weights(system) if system.parameters else None
    if weights and all(sample[k] > 0 for sample in script.domain().samples for k in weights):
        for each in _solutions(script, rescaling.at_one(system)):
            yield rescaling.rescaled(each, system, weights)
    elif system.parameters:
        lines = [line for row in inequalities.pair_laws(system.context) for line in row.lines]
        with suppress(*() if doubting else (Doubt,)):
            yield from configurations(Signer(script), system, lines)
    elif found := gram.satisfying(system):
        for dimension, tolerance in product(range(1, min(len(found.axes), 3) + 1), (2, 6, 50)):
            if (simpler := found.rounded(dimension, fmpq(1, tolerance))).is_feasible():
                yield simpler
                break
        yield found


def _speller(script: Script, found: Configuration) -> Callable[[Entry], str]:
    def spell(entry: Entry) -> str:
        is_square = any(entry is square for square, _ in found.axes)
        return Signer(script).ensure(as_value(script.context, entry), NONNEGATIVE if is_square else ANY)

    return spell


def _numbers(found: Configuration, spell: Callable[[Entry], str]) -> Callable[[Value], str]:
    return lambda value: spell(found.number(value))


def _table(context: Context, vector: Callable[[Value], list[str]], number: Callable[[Value], str]) -> Table:
    points: dict[str, list[Table]] = {}
    for point in context.points.values():
        if point.x and point.u and point.member != "fix":
            row: Table = {"x": vector(point.x), "u": vector(point.u)}
            row |= {"value": number(point.value)} if point.value else {}
            if row not in points.setdefault(point.member, []):
                points[point.member].append(row)
    values = {name: vector(context.values[name]) for name in context.statement.vectors}
    return {"dimension": len(next(iter(values.values()), ["0"])), "values": values, "points": points}


def _convince(script: Script, name: str, level: Tree, table: Table) -> None:
    """Supply the signs that the kernel asks for, until it accepts the example."""
    for _ in range(MAX_SIGNS):
        example, count = Example(script.context, {"dimension": 1}), len(script.steps)
        try:  # The bounds of its matrices may need signs too.
            return suprema.reach(example := Example(script.context, table), name, level, table)
        except (Unproved, Unconfirmed) as gap:
            if own := [k for k in used(gap.value) if k >= len(script.context.unknowns)]:
                _share_root(script, example, own[0])
            else:
                script.take({"rule": "sign", "of": Signer(script).ensure(gap.value, gap.signs)})
        except Rejected as failure:
            raise Stuck(str(failure)) from None
        if script.done:
            return
        if len(script.steps) == count:
            break
    raise Stuck("the signs in an example were not shown")


def _share_root(script: Script, example: Example, index: int) -> None:
    """The example took a root of its own. Let it find that as a multiple of a known one, or make it known."""
    context, signer = script.context, Signer(script)
    if index not in example.roots:
        raise Stuck("an example depends on more than the parameters")
    radicand = example.roots[index]
    if own := [k for k in used(radicand) if k >= len(context.unknowns)]:
        return _share_root(script, example, own[0])
    for square in (context.one, *(each for each in context.roots.values() if not each.order)):
        ratio = Value(radicand.top * square.bottom, radicand.bottom * square.top)
        with suppress(DomainError):
            factor = Value(ratio.top.sqrt(), ratio.bottom.sqrt())
            for value, signs in (
                (signer.value(ratio.bottom.sqrt()), NONZERO),
                (factor if signer.sign(factor) > 0 else -factor, NONNEGATIVE),
            ):
                if not is_number(context, value):
                    script.take({"rule": "sign", "of": signer.ensure(value, signs)})
            return
    script.take({"rule": "sign", "of": f"sqrt({signer.ensure(radicand, NONNEGATIVE)})"})
