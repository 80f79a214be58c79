"""The closed forms of a case's problem, for `drverify derive`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from drverify.arithmetic.extended import Between
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.mistakes import cause_of
from drverify.claims.parser import PRECEDENCE
from drverify.claims.signatures import OPERATOR, RUN
from drverify.claims.spelling import unparse
from drverify.claims.tree import Member, Name, Node
from drverify.errors import Undefined, Unsupported
from drverify.evidence import Block, Formula, Text

if TYPE_CHECKING:
    from drverify.derive.parametric.cases import Row

_OF_THE_OPERATOR = ("fix", "solutions", "dual_solutions", "gap", "contraction", "rate", "error_bound")
_WHERE_THEY_EXIST = ("friedrichs", "support", "best_step", "best_relaxation")
_OF_A_RUN = ("rate", "limit", "shadow_limit", "steps")
_WORK_ON_AN_EXTRA = 60_000


def closed_forms(case: Case, progress: Callable[[list[Block]], None] = lambda _: None) -> list[Block]:
    """Nothing if the case defines no problem. With parameters, `progress` is told what there is so far."""
    if not (case.defines("f") and case.defines("g")):
        return []
    if _has_members(case, OPERATOR):
        raise Unsupported("f or g stands for a whole family of examples")
    if _has_members(case, ["start"]):
        case = _without_start(case)
    if _is_constant(case, RUN):
        return _of_numbers(case)
    blocks: list[Block] = []
    for block in _by_cases(case):
        blocks.append(block)
        progress(blocks)
    return blocks


def _has_members(case: Case, names: Iterable[str]) -> bool:
    return any(isinstance(node, Member) for node in case.reachable(map(Name, names)))


def _is_constant(case: Case, names: Iterable[str]) -> bool:
    return all(case.is_constant(Name(name)) for name in names)


def _without_start(case: Case) -> Case:
    """What is assumed of the start goes with it."""
    return replace(
        case,
        let={name: node for name, node in case.let.items() if name != "start"},
        vectors={name: length for name, length in case.vectors.items() if name != "start"},
        assume=tuple(node for node in case.assume if not _needs_start(case, node)),
    )


def _needs_start(case: Case, node: Node) -> bool:
    return case.defines("start") and Name("start") in case.reachable([node])


def _of_numbers(case: Case) -> list[Block]:
    from drverify.derive import quantities
    from drverify.derive.presentation import formulas

    scope = Evaluator(case, derived=quantities.quantity)
    return formulas.closed_forms(scope.splitting, scope.start)


def _by_cases(case: Case) -> Iterator[Block]:
    from drverify.derive.parametric.derivation import Derivation

    run = Derivation(case, work=_WORK_ON_AN_EXTRA)
    if assumed := run.assumptions():
        yield Formula(" and ".join(unparse(node, PRECEDENCE["and"]) for node in assumed), "Assuming")
    is_apart = not any(_needs_start(case, Name(name)) for name in OPERATOR)
    bare = _without_start(case) if is_apart else case
    if _is_constant(bare, OPERATOR):
        yield from _of_numbers(bare)
    else:
        operator, extras = Derivation(bare), Derivation(bare, work=_WORK_ON_AN_EXTRA)
        blocks = operator.blocks()
        for block in blocks:
            yield from _shown("T", partial(operator.operator, block, blocks[-1].stop))
        for name in (name for name in _OF_THE_OPERATOR if not case.defines(name)):
            yield from _shown(name, partial(operator.cases, name))
        for name in (name for name in _WHERE_THEY_EXIST if not case.defines(name)):
            yield from _shown(name, partial(extras.cases, name), is_optional=True)
    if case.defines("start"):
        yield Text("From the start:")
        for name in (name for name in _OF_A_RUN if not case.defines(name)):
            yield from _shown(name, partial(run.cases, name))


def _shown(name: str, derive: Callable[[], list["Row"]], is_optional: bool = False) -> list[Block]:
    from drverify.derive.parametric.cases import table

    try:
        rows = derive()
    except (Undefined, Unsupported) as error:
        return [] if is_optional else [Text(f"{name}: not derived: {cause_of(error)}")]
    if is_optional and not any(row.entry.values for row in rows):
        return []
    ((label, text),) = rows[0].entry.texts.items()
    if len(rows) > 1:
        return [table(f"{label}, by cases", rows)]
    is_exact = any(not isinstance(value, Between) for value in rows[0].entry.values.values())
    return [Formula(f"{label} == {text}") if is_exact else Text(f"{label}: {text}")]
