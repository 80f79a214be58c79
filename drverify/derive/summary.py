"""The closed forms of a case's problem, for `drverify derive`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.mistakes import cause_of
from drverify.claims.parser import PRECEDENCE
from drverify.claims.spelling import unparse
from drverify.claims.tree import Member, Name
from drverify.errors import Undefined, Unsupported
from drverify.evidence import Block, Formula, Text

if TYPE_CHECKING:
    from drverify.derive.parametric.cases import Row

_OF_THE_OPERATOR = ("fix", "solutions", "dual_solutions", "gap", "contraction", "rate", "error_bound")
_OF_A_RUN = ("limit", "shadow_limit", "steps")
_WORK = 150_000


def closed_forms(case: Case) -> list[Block]:
    """Nothing if the case defines no problem."""
    if not (case.defines("f") and case.defines("g")):
        return []
    operator = [Name(name) for name in ("f", "g", "gamma", "alpha") if case.defines(name)]
    start = [Name("start")] if case.defines("start") else []
    if any(isinstance(node, Member) for node in case.reachable(operator)):
        raise Unsupported("f or g stands for a whole family of examples")
    if any(isinstance(node, Member) for node in case.reachable(start)):
        case, start = (
            replace(case, let={name: node for name, node in case.let.items() if name != "start"}),
            [],
        )
    if all(map(case.is_constant, operator + start)):
        from drverify.derive import forms, quantities

        scope = Evaluator(case, derived=quantities.quantity)
        return forms.closed_forms(scope.splitting, scope.start)
    return list(_by_cases(case))


def _by_cases(case: Case) -> Iterator[Block]:
    from drverify.derive.parametric.derivation import Derivation

    derivation = Derivation(case, work=_WORK)
    blocks = derivation.blocks()
    if assumed := derivation.assumptions():
        yield Formula(" and ".join(unparse(node, PRECEDENCE["and"]) for node in assumed), "Assuming")
    for block in blocks:
        yield _shown("T", partial(derivation.operator, block, blocks[-1].stop))
    for name in _OF_THE_OPERATOR + _OF_A_RUN * case.defines("start"):
        if not case.defines(name):
            yield _shown(name, partial(derivation.cases, name))


def _shown(name: str, derive: Callable[[], list["Row"]]) -> Block:
    from drverify.derive.parametric.cases import table

    try:
        rows = derive()
    except (Undefined, Unsupported) as error:
        return Text(f"{name}: no closed form: {cause_of(error)}")
    ((label, text),) = rows[0].entry.texts.items()
    if len(rows) > 1:
        return table(f"{label}, by cases", rows)
    return Formula(f"{label} == {text}") if rows[0].entry.values else Text(f"{label}: {text}")
