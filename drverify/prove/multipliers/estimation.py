"""Closing a case with many points, by a performance estimation problem that is solved in floats first."""

from contextlib import suppress

from drverify.kernel.algebra import POSITIVE, ZERO, Value
from drverify.kernel.logic import Context
from drverify.kernel.records import TermRecord
from drverify.prove.multipliers import inequalities
from drverify.prove.multipliers.closing import Inexact
from drverify.prove.multipliers.coefficients import Unsuited
from drverify.prove.multipliers.inequalities import Pairs, Row
from drverify.prove.multipliers.matrix_blocks import WithBlocks, read
from drverify.prove.sdp.decomposing import BREAKDOWNS, Failure
from drverify.prove.sdp.generation import FEW, decompose_sparsely
from drverify.prove.sdp.numbers import is_number
from drverify.prove.sdp.optimum import Optimum, Unsettled, is_least, least_ratio
from drverify.prove.sdp.pencil import Pencil
from drverify.prove.signs.positivity import Signer
from drverify.prove.state.domain import pinned
from drverify.prove.state.script import Doubt, Script, Stuck

MAX_SMALL = 4
MAX_PAIRS = 12_000


def close(signer: Signer, known: list[Row]) -> tuple[list[TermRecord], bool] | None:
    """The terms of a sum, and whether the bound is tight. Raises `Doubt` if there seem to be none.
    None if the case is left to the exact methods, which give a small one a shorter proof.

    The laws between neighbouring points are tried first: most proofs in print need no others, and there are a
    few for each step where all the laws are as many as the square of the steps."""
    context = signer.context
    if not (any(row.signs == POSITIVE for row in known) and _is_large(context)):
        return None
    near, every = _neighbours(context), _pairs(context)
    try:
        plain = [*inequalities.all_laws(context, near), *known]
        reading = read(signer, plain)
        found = decompose_sparsely(reading.terms, range(len(reading.terms)), reading.pencil)
        if isinstance(found, Failure) and near != every:
            if len(every) > MAX_PAIRS:
                return None
            wider = _neighbours(context, across=True)
            rows, far = [*plain, *_between(context, wider - near)], _between(context, every - wider)
            reading = read(signer, [*rows, *far])
            first = [*range(len(rows)), *range(len(rows) + len(far), len(reading.terms))]
            found = decompose_sparsely(reading.terms, first, reading.pencil)
    except (Unsuited, *BREAKDOWNS):
        return None
    is_complete = isinstance(reading, WithBlocks) or not any(row.whole for row in reading.rows)
    if found is Failure.INFEASIBLE and is_complete:
        samples = signer.domain.samples if context.statement.parameters else []
        raise Doubt(context, samples[0] if samples else None)
    if found is Failure.BORDERLINE and pinned(context):
        raise Inexact("the bound seems tight, and an enclosed constant needs room")
    return None if isinstance(found, Failure) else (reading.written(found), not found.is_definite)


def optimum(
    context: Context, rows: list[Row], large: Value, small: Value, digits: int = 60
) -> Optimum | None:
    """The supremum of large/small where `rows` hold, and `small` is positive; None where it seems infinite.
    It is a guess, to so many digits if the problem allows. Raises `Stuck` if there is none."""
    extra = [Row({}, large, POSITIVE), Row({}, -small, ZERO)]

    def posed(rows: list[Row]) -> tuple[Pencil, int, int]:
        reading = read(Signer(Script(context)), [*rows, Row({}, small, POSITIVE), *extra], scaling=False)
        return reading.pencil(reading.terms), len(rows) + 1, len(rows) + 2

    pairs = _neighbours(context, across=True)
    near = [row for row in rows if "from" not in row.term or (row.term["from"], row.term["to"]) in pairs]
    try:
        # One solve with all the laws confirms what a dozen have found with those between neighbours.
        with suppress(Unsettled):
            found = least_ratio(*posed(near), digits) if len(rows) > max(FEW, 2 * len(near)) else None
            if found and is_least(*posed(rows), float(found.value)):
                return found
        return least_ratio(*posed(rows), digits)
    except (Unsuited, Unsettled, *BREAKDOWNS):
        raise Stuck("the semidefinite program for the worst case could not be solved") from None


def _is_large(context: Context) -> bool:
    # Exact elimination is slow with roots of numbers, and cannot use that a parameter hardly varies.
    has_surds = any(is_number(context, radicand) for radicand in context.roots.values())
    most = MAX_SMALL - (has_surds and not context.statement.parameters)
    return len(context.points) + len(context.products) // 2 > most or bool(pinned(context))


def _between(context: Context, pairs: Pairs) -> list[Row]:
    return [row for row in inequalities.all_laws(context, pairs) if "from" in row.term]


def _pairs(context: Context) -> Pairs:
    points = context.points.items()
    return {(i, j) for i, a in points for j, b in points if a.member == b.member}


def _neighbours(context: Context, across: bool = False) -> Pairs:
    """Each point with itself, with the next of its member, and with the first, which is usually a solution.
    With `across`, also with the last, and with its counterpart if the points are those of two runs."""
    members: dict[str, list[int]] = {}
    for number, point in context.points.items():
        members.setdefault(point.member, []).append(number)
    near = {
        (i, j)
        for numbers in members.values()
        for place, i in enumerate(numbers)
        for j in (numbers if len(numbers) <= 5 else (numbers[0], *numbers[place : place + 2]))
    }
    for numbers in members.values() if across else ():
        near |= {
            *zip(numbers, numbers[len(numbers) // 2 :], strict=False),
            *((i, numbers[-1]) for i in numbers),
        }
    return near | {(j, i) for i, j in near}
