"""The search for a proof of one statement of the kernel, with no example and no fallback."""

from contextlib import suppress

from drverify.kernel.algebra import NONNEGATIVE, ZERO
from drverify.kernel.checker import assumptions, generic, with_room
from drverify.kernel.logic import Context, Hypothesis
from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.rules import refute
from drverify.kernel.syntax import Statement, read_statement
from drverify.prove.presentation import all_steps
from drverify.prove.sdp.budget import Exhausted, allowance
from drverify.prove.state import spelling
from drverify.prove.state.domain import Domain
from drverify.prove.state.script import Script, Step, Stuck
from drverify.prove.suprema.settling import SupremumProver
from drverify.prove.tactics.pruning import pruned
from drverify.prove.tactics.search import Prover

PROOF_BUDGET = 6000


def proof_steps(table: dict[str, object], budget: float = PROOF_BUDGET) -> list[Step]:
    """Steps by which the kernel leads the assumptions of a statement and the denial of its claim to a
    contradiction. `table` is the `statement` of a certificate. The assumptions may be contradictory.

    Raises `Stuck` in every other case, and its subclass `Doubt` where the numbers suggest that the claim is
    false. The work is taken from `budget`, and from no allowance of the caller's.
    """
    try:
        statement = read_statement(table)
        with allowance(budget):
            return with_room(lambda size: _accepted(statement, size))
    except (Exhausted, Unreadable, Rejected) as failure:
        raise Stuck(str(failure)) from None


def denied(statement: Statement, size: int) -> Context:
    """Where a proof starts: the assumptions hold, and the claim does not."""
    context = generic(statement, size)
    context.suppose(*assumptions(statement), Hypothesis("claim", statement.claim, False))
    return context


def hidden_signs(statement: Statement, size: int) -> list[str]:
    """Constants of classes that seem positive though no assumption says so, where a value is taken with no
    subgradient. Claimed first, they are known by the time that the value is read, which then has one."""
    if not statement.parameters:
        return []
    context = denied(statement, size)
    members = {point.member for point in context.points.values() if point.x is None or point.u is None}
    return [
        f"{spelling.spelt_out(context, spelling.factored(context, constant))} > 0"
        for name in sorted(members)
        for constant in context.member(name).constants.values()
        if context.settle(constant).signs == NONNEGATIVE
        if not Domain(context).also(constant.having(ZERO)).is_inhabited()
    ]


def drafts(start: Context, prover: Prover) -> list[list[Step]]:
    """One proof, first without the signs that it seems not to need and then as it was found. The kernel
    has seen neither whole."""
    prover.run(script := Script(start.branch()))
    if sum(step["rule"] == "sign" for step in all_steps(script.steps)) > 2:
        with suppress(Rejected):
            return [pruned(start, script.steps), script.steps]
    return [script.steps]


def _accepted(statement: Statement, size: int) -> list[Step]:
    *shorter, whole = drafts(denied(statement, size), SupremumProver())
    for steps in shorter:
        with suppress(Rejected):
            refute(denied(statement, size), steps)
            return steps
    refute(denied(statement, size), whole)
    return whole
