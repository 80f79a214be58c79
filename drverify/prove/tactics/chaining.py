"""A bound on several steps of T, chained from a bound on one."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

from flint import fmpq

from drverify.arithmetic.roots import simplest_between
from drverify.kernel.algebra import NONNEGATIVE, POSITIVE, VECTOR, Value
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.kernel.reading import Rejected
from drverify.kernel.records import TermRecord
from drverify.kernel.syntax import Statement, Tree
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.sdp.numbers import approximate, element, is_number
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.domain import is_parametric
from drverify.prove.state.script import Stuck
from drverify.prove.state.spelling import grouped, power, times
from drverify.prove.tactics.bounds import Pursue, root_text
from drverify.prove.tactics.bounds import bound as bound_by


def subtrees(statement: Statement) -> Iterator[Tree]:
    pending = [statement.claim, *statement.let.values()]
    while pending:
        yield (tree := pending.pop())
        pending += tree[1:] if tree[0] not in ("number", "name") else ()


def _orbits(context: Context, least: int) -> list[list[Value]]:
    """The runs that the statement mentions, each as far as the points already made allow."""
    calls = [tree for tree in subtrees(context.statement) if tree[0] == "T"]
    if not calls or sum(point.member != "fix" for point in context.points.values()) < 2 * least:
        return []
    trees = dict.fromkeys(
        [tree[1] for tree in calls] + [("name", name) for name in context.statement.vectors]
    )
    starts, orbits = [], []
    for tree in trees:
        with suppress(Rejected):
            starts.append(context.branch().vector(tree))
    starts += [point.x for point in context.points.values() if point.member == "fix" and point.x]
    for start in starts:
        trial, orbit = context.branch(), [start]
        with suppress(Rejected):
            while trial.count == context.count and len(orbit) <= len(context.points) // 2 + 1:
                orbit.append(trial.step(orbit[-1]))
            if all(index < len(context.unknowns) for index in used(start)):
                orbits.append(orbit if trial.count == context.count else orbit[:-1])
    return [orbit for orbit in orbits if orbit]


def chain(pursue: Pursue, signer: Signer, rows: list[Row], least: int) -> bool:
    """Close s |Tᵏa - Tᵏb|² > c |a - b|² by k uses of a bound on the contraction."""
    context, script = signer.context, signer.script
    goals = [row for row in rows if row.signs == POSITIVE and row.term != {"fact": "excess"}]
    orbits = _orbits(context, least) if goals and f"chain {least}" not in script.tried else []
    script.tried |= {f"chain {least}"}
    for first, second in [*combinations(orbits, 2), *((orbit, orbit[1:]) for orbit in orbits)]:
        gaps = [a - b for a, b in zip(first, second, strict=False)]
        if len(gaps) <= least or not gaps[0].top:
            continue
        for goal in goals:
            if (match := _match(context, goal.value, gaps)) is None:
                continue
            count, scale, limit = match
            for text in _factors(signer, count, limit / scale) if count >= least else ():
                trial = script.branch()
                with suppress(Stuck):
                    bound_by(pursue, trial, "contraction", text, thorough=True)
                    inner, factor = Signer(trial), trial.context.bounds["contraction"]
                    lead = inner.ensure(scale, NONNEGATIVE)
                    terms: list[TermRecord] = [{**goal.term, "weight": goal.factor}]
                    rest = scale
                    for k in reversed(range(count)):
                        ends = [spelling.combination(context, orbit[k]) for orbit in (first, second)]
                        weight = times(lead, power(grouped(text), 2 * (count - 1 - k)))
                        terms.append({"contracts": ends[0], "with": ends[1], "weight": weight})
                        rest = trial.context.reduce(rest * factor * factor)
                    if (rest := trial.context.reduce(limit - rest)).top:
                        terms.append(
                            {
                                "square": spelling.combination(context, gaps[0]),
                                "weight": inner.ensure(rest, NONNEGATIVE),
                            }
                        )
                    trial.finish(terms)
                    script.adopt(trial)
                    return True
    return False


def _match(context: Context, goal: Value, gaps: list[Value]) -> tuple[int, Value, Value] | None:
    """k, s and c with goal = s |gapₖ|² - c |gap₀|²."""
    last = max((index for index in used(goal) if context.unknowns[index][1] == VECTOR), default=None)
    count = next((k for k, gap in enumerate(gaps) if last in used(gap)), 0)
    if not count:
        return None
    square = gaps[count].dot(gaps[count])
    above, below = (Value(each.top.derivative(last).derivative(last), each.bottom) for each in (goal, square))
    if not above.top or not is_parametric(context, above):
        return None
    rest, start = context.reduce(above / below * square - goal), gaps[0].dot(gaps[0])
    limit = Value(rest.top * start.bottom, rest.bottom * start.top)
    return (count, above / below, limit) if is_parametric(context, limit) else None


def _factors(signer: Signer, count: int, limit: Value) -> Iterator[str]:
    """Bounds for one step whose 2k-th power is at most `limit`: one that the claim names, or a number."""
    context, seen = signer.context, set()
    for tree in subtrees(context.statement):
        if tree[0] == "number" or not context.statement.is_parametric(tree, set()):
            continue
        trial = context.branch()
        with suppress(Rejected):
            base, total = trial.scalar(tree), context.one
            if (
                len(trial.unknowns) > len(context.unknowns)
                or (key := (str(base.top), str(base.bottom))) in seen
            ):
                continue
            seen.add(key)
            for _ in range(count):
                total = context.reduce(total * base)
            for square, whole in ((base * base, total * total), (base, total)):
                if context.vanishes(whole - limit):
                    yield (
                        root_text(signer, element(context, square))
                        if square is base
                        else signer.ensure(base if signer.sign(base) > 0 else -base, NONNEGATIVE)
                    )
                    return
    if is_number(context, limit) and (number := approximate(element(context, limit))) >= 0:
        unit = 10**40 * number.q
        root = fmpq((number * unit**count).floor().root(count), unit)
        yield root_text(
            signer, root if root**count == number else simplest_between(root * (1 - fmpq(1, 10**30)), root)
        )
