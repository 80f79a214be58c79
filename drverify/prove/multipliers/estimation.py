"""Closing a case with many points, by a performance estimation problem that is solved in floats first."""

from collections.abc import Iterator

from drverify.kernel.algebra import POSITIVE
from drverify.kernel.logic import Context
from drverify.prove.multipliers import inequalities
from drverify.prove.multipliers.coefficients import Reading, Unsuited
from drverify.prove.multipliers.inequalities import Pairs, Row
from drverify.prove.sdp.decomposing import Failure, decompose
from drverify.prove.signs.positivity import Signer
from drverify.prove.state.script import Doubt, Step

MAX_SMALL = 4
MAX_ENTRIES = 30_000_000
"""Of all the laws' matrices together, which are held densely."""


def close(signer: Signer, known: list[Row]) -> tuple[list[Step], bool] | None:
    """The terms of a sum, and whether the bound is tight. Raises `Doubt` if there seem to be none.
    None if the case is left to the exact methods, which give a small one a shorter proof.

    The laws between neighbouring points are tried first: most proofs in print need no others, and there are a
    few for each step where all the laws are as many as the square of the steps."""
    context = signer.context
    if not (any(row.signs == POSITIVE for row in known) and _is_large(context)):
        return None
    outcome = None
    for pairs in _selections(context):
        rows = [*inequalities.all_laws(context, pairs), *known]
        try:
            reading = Reading(signer, rows)
            found = decompose(reading.pencil)
        except (Unsuited, ZeroDivisionError, OverflowError):
            return None
        if not isinstance(found, Failure):
            return reading.terms(found), not found.is_definite
        # Here a matrix inequality is known at a few vectors only.
        outcome = found if pairs is None and not any(row.whole for row in rows) else None
    if outcome is Failure.INFEASIBLE:
        raise Doubt(
            context,
            signer.domain.samples[0] if context.statement.parameters and signer.domain.samples else None,
        )
    return None


def _is_large(context: Context) -> bool:
    return len(context.points) > MAX_SMALL


def _selections(context: Context) -> Iterator[Pairs | None]:
    members: dict[str, list[int]] = {}
    for number, point in context.points.items():
        members.setdefault(point.member, []).append(number)
    if max(map(len, members.values()), default=0) > 5:
        near = {
            (i, j)
            for numbers in members.values()
            for place, i in enumerate(numbers)
            for j in (numbers[0], *numbers[place : place + 2])
        }
        yield near | {(j, i) for i, j in near}
    if sum(len(numbers) ** 2 for numbers in members.values()) * len(context.points) ** 2 <= MAX_ENTRIES:
        yield None
