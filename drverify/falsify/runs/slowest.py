"""The greatest rate among simple members, whose runs are linear. It bounds the worst rate from below."""

from contextlib import suppress

from drverify.arithmetic.real import Scalar
from drverify.claims.case import Case
from drverify.claims.evaluator import Derived
from drverify.claims.explanation import member_name, shown
from drverify.claims.tree import Node
from drverify.errors import PastLimit, Undefined, Unsupported
from drverify.falsify.runs.examples import Examples

ATTEMPTS, HORIZON = 120, 30


def slowest(case: Case, rate: Node, derived: Derived) -> tuple[Scalar, dict[str, str]] | None:
    """The exact rate of the slowest run that is found, and the members that have it."""
    examples, best = Examples(case, derived, 0), None
    for _ in range(ATTEMPTS):
        with suppress(Undefined, PastLimit, Unsupported):
            if (example := examples.example()) is None or not examples.is_simple:
                continue
            scope = examples.scope(example, HORIZON)
            if all(map(scope.holds, case.assume)) and (best is None or scope.value(rate) > best[0]):
                best = (
                    scope.value(rate),
                    {member_name(case, m): shown(example[m.serial]) for m in examples.members},
                )
    return best
