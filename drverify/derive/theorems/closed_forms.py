"""Deciding a statement about a whole run from the closed forms of its sequences, case by case."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from drverify.arithmetic.real import Scalar, lenient
from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.explanation import sides
from drverify.claims.mistakes import cause_of
from drverify.claims.sequences import is_endless
from drverify.claims.spelling import spell, unparse
from drverify.claims.tree import Kind, Node
from drverify.derive.parametric.budget import Budget, Exhausted
from drverify.derive.parametric.checking import disagreement, samples
from drverify.derive.parametric.paths import Leaf
from drverify.derive.parametric.points import locate, simplest
from drverify.derive.parametric.region import Empty, Point
from drverify.derive.parametric.space import Scope, Space, all_hold
from drverify.derive.quantities import quantity
from drverify.derive.theorems.rewriting import free_names
from drverify.derive.theorems.scope import Reader
from drverify.derive.theorems.statements import (
    VACUOUS,
    Attempt,
    Statement,
    integers_of,
    premises_of,
    statement_of,
)
from drverify.errors import InputError, Nonexistent, Undefined, Unsupported
from drverify.evidence import Counterexample
from drverify.text import counted
from drverify.watchdog.guard import Watchdog

WORK = 120_000
_WORK_ON_NUMBERS = 1_000_000
_MOST_CASES, _POINTS = 60, 3
_CHECKED = (*range(6), 11, 24)
"""The indices at which a proof is compared with the definitions as they are written."""


class Outcome(NamedTuple):
    """Whether the statement `holds` on one case, or else the index of its first `failure`."""

    holds: bool
    failure: int | None = None
    recurrences: Mapping[str, tuple[int, int]] = {}
    """The order of each closed form, and the index from which it holds."""


def by_closed_forms(
    written: Case, case: Case, original: Node, node: Node, facts: Sequence[Statement], seed: int
) -> Attempt:
    """`node` is a statement of the rewritten `case`, and `original` is how it is `written`."""
    statement = statement_of(case, node)._replace(facts=tuple(facts))
    space = _space(case, [node, *(fact.body for fact in facts if _has_limit(case, node))])
    held: list[Leaf[Outcome | None]] = []
    try:
        for leaf in space.explore(lambda scope: _outcome(case, Reader(scope, space.ring.budget), statement)):
            if leaf.outcome is None:
                continue
            if isinstance(leaf.outcome, Outcome) and leaf.outcome.holds:
                held.append(leaf)
                if len(held) > _MOST_CASES:
                    return Attempt(False, f"there are more than {_MOST_CASES} cases")
                continue
            with suppress(Empty):
                return _failure(written, case, space, original, statement, leaf)
        space.ring.budget.work = _WORK_ON_NUMBERS
        if not _confirm(written, case, space, original, statement, held, seed):
            return Attempt(False, VACUOUS)
    except Exhausted as error:
        return Attempt(False, str(error))
    used = {
        name: form
        for leaf in held
        if isinstance(leaf.outcome, Outcome)
        for name, form in leaf.outcome.recurrences.items()
    }
    details = [
        f"From the index {start} on, {name} obeys a linear recurrence of order {order}."
        for name, (order, start) in used.items()
        if len(held) == 1 and not name.endswith("^·")
    ]
    cases = f", in {counted(len(held), 'case')}" * bool(space.names)
    return Attempt(True, f"by the closed form of the run{cases}", details=details)


def _has_limit(case: Case, node: Node) -> bool:
    return any(map(is_endless, case.reachable([node])))


def _space(case: Case, nodes: list[Node]) -> Space:
    """The parameters, vectors and arbitrary first terms that bear on the statement."""
    roots = [*nodes, *case.assume]
    used = set().union(*(free_names(case, root) for root in roots))
    parameters = [name for name in case.parameters if name in used]
    vectors = {name: length for name, length in case.vectors.items() if name in used}
    for name in dict.fromkeys(n.name for n in case.reachable(roots) if isinstance(n, tree.Term)):
        sequence = case.sequences[name]
        for index in filter(sequence.is_arbitrary, range(sequence.rule.offset if sequence.rule else 0)):
            if sequence.kind is Kind.VECTOR:
                vectors[f"{name}[{index}]"] = int(case.shapes[name][0])
            else:
                parameters.append(f"{name}[{index}]")
    names = [*parameters, *vectors]
    # The space would read the assumptions with an evaluator that knows no terms.
    return Space(
        replace(case, vectors=vectors, assume=()), names, Budget(WORK if names else _WORK_ON_NUMBERS)
    )


def _at(reader: Reader, letter: str, index: Scalar) -> Evaluator:
    if letter in reader.model.case.integers:
        return reader.at({letter: index})
    return reader.at({}).binding({letter: index})


def _outcome(case: Case, reader: Reader, statement: Statement) -> Outcome | None:
    """None if the assumptions exclude these values."""
    model, premises = reader.model, premises_of(case)
    if not all_hold(reader.at({}), [node for node in case.assume if node not in premises]):
        return None
    if premises:
        (integer,) = set().union(*(integers_of(case, node) for node in premises))
        if model.first_failure(lambda k: not all_hold(reader.at({integer: k}), premises)) is None:
            return None
    letter, index, reader.facts = statement.letter, None, statement.facts
    try:
        if letter is None:
            holds = reader.at({}).holds(statement.body)
        else:
            index = model.first_failure(lambda k: _at(reader, letter, k).holds(statement.implication))
            holds = index is None
    except Nonexistent:
        # Only a plain comparison says that its limits exist.
        is_nested = any(node.kind is Kind.STATEMENT for node in case.reachable(tree.children(statement.body)))
        if is_nested or not isinstance(statement.body, tree.Compare) or statement.body.operator == "!=":
            raise
        return Outcome(False)
    forms = model.closed.items()
    return Outcome(holds, index, {n: (max(e.order for e in form.entries), form.start) for n, form in forms})


def _reader(case: Case, space: Space, point: Point) -> Reader:
    """At one point, where derived quantities are compared with the plain iteration."""
    budget, derived = space.ring.budget, Watchdog(quantity)
    return Reader(Scope(case, space.at(point).values, budget, {}, derived), budget, derived)


def _failure(
    written: Case, case: Case, space: Space, original: Node, statement: Statement, leaf: Leaf[Outcome | None]
) -> Attempt:
    """A counterexample is computed afresh at one point, and at its index from the case as it is written."""
    obstacle = cause_of(leaf.outcome) if isinstance(leaf.outcome, Unsupported) else None
    if obstacle and not space.names:
        return Attempt(False, obstacle)
    point = locate(leaf.region)
    if isinstance(leaf.outcome, InputError):
        where = f" at {space.spelt(point)}" if point and space.names else ""
        return Attempt(False, f"it has no value{where} ({cause_of(leaf.outcome)})")
    space.ring.budget.work = _WORK_ON_NUMBERS
    with suppress(InputError, Unsupported), lenient(False):
        if point is not None:
            reader = _reader(space.case, space, point := simplest(leaf.region, point))
            if (outcome := _outcome(case, reader, statement)) is not None and not outcome.holds:
                return _refutation(written, space, point, statement_of(written, original), statement, outcome)
    return Attempt(False, obstacle or "a case in which it fails could not be ruled out")


def _refutation(
    written: Case, space: Space, point: Point, original: Statement, statement: Statement, outcome: Outcome
) -> Attempt:
    values = {name: spell(value) for name, value in space.at(point).values.items() if name in space.names}
    scope: Evaluator = _reader(space.case, space, point).at({})
    node = statement.body
    if original.letter is not None and outcome.failure is not None:
        values[original.letter] = str(outcome.failure)
        scope, node = (
            _at(_reader(written, space, point), original.letter, fmpq(outcome.failure)),
            original.body,
        )
        if scope.holds(original.implication):
            raise disagreement(space, point, f"the claim holds at the index {outcome.failure}")
    shown: tuple[str | None, str | None] = None, None
    reason = "false" + " at " * bool(values) + ", ".join(f"{name} = {text}" for name, text in values.items())
    try:
        shown = sides(scope, node)
    except Nonexistent as error:
        reason += f": {cause_of(error)}"
    except Unsupported:
        pass
    example = Counterexample(
        {str(name): text for name, text in values.items()}, unparse(original.body), *shown
    )
    return Attempt(False, f"{reason}, by the closed form of the run", example)


def _confirm(
    written: Case,
    case: Case,
    space: Space,
    node: Node,
    proved: Statement,
    held: list[Leaf[Outcome | None]],
    seed: int,
) -> bool:
    """Decides it again at some points, and there follows the case as it is written. False with no point."""
    for leaf in held:
        with suppress(Empty):
            if locate(leaf.region) is not None:
                break
    statement, points = statement_of(written, node), [point for _, point in samples(held, seed)]
    is_plain = not _has_limit(written, statement.implication)
    for point in points[: _POINTS if space.names else 1]:
        with suppress(Undefined, Unsupported), lenient(False):
            if (
                outcome := _outcome(case, _reader(space.case, space, point), proved)
            ) is None or not outcome.holds:
                raise disagreement(space, point, "the claim is false, or an assumption fails")
        with suppress(InputError, Unsupported), lenient(False):
            reader = _reader(written, space, point)
            for k in _CHECKED if is_plain else ():
                if statement.letter and not _at(reader, statement.letter, fmpq(k)).holds(
                    statement.implication
                ):
                    raise disagreement(space, point, f"the claim is false at the index {k}")
    return bool(points)
