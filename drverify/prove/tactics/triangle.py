"""A bound p + q on the contraction, from the triangle inequality.

Published factors are often such a sum, as |1 - alpha| + alpha*delta is. Its square has a root in it, and so
have the multipliers, while each of the two parts has a bound whose square is rational.
"""

from collections.abc import Iterator
from contextlib import suppress

from drverify.kernel.algebra import ANY, NONNEGATIVE, POSITIVE, VECTOR, Value
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.kernel.reading import Rejected
from drverify.kernel.records import TermRecord
from drverify.kernel.syntax import parse
from drverify.prove.multipliers.inequalities import pair_laws
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.domain import is_parametric
from drverify.prove.state.script import Script, Stuck
from drverify.prove.state.spelling import times
from drverify.prove.tactics.bounds import Pursue, exceeding_pair
from drverify.prove.tactics.chaining import subtrees


def triangle(pursue: Pursue, signer: Signer) -> bool:
    """Close the case of a `bound` step, by splitting Tw - Tz in two. Whether that succeeded."""
    context, script = signer.context, signer.script
    if script.aim is None or "triangle" in script.tried:
        return False
    script.tried |= {"triangle"}
    bound, (w, z) = context.scalar(parse(script.aim)), exceeding_pair(context)
    start, end = w - z, context.reduce(context.step(w) - context.step(z))

    def bounded(trial: Script, vector: Value, square: Value) -> str:
        """The label of a lemma that the vector's square is at most `square` times that of `start`."""

        def without_excess(case: Script) -> None:
            case.context.facts = [each for each in case.context.facts if each[0] != "excess"]
            pursue(case, True)

        text = Signer(trial).ensure(context.reduce(square), ANY)
        ends = [spelling.combination(context, each) for each in (start, vector)]
        return trial.lemma(f"{text}*norm({ends[0]})^2 >= norm({ends[1]})^2", without_excess)

    for part, p, is_parallel in parts(signer, bound, start, end):
        trial, q, rest = script.branch(), context.reduce(bound - p), context.reduce(end - part)
        with suppress(Stuck):
            inner = Signer(trial)
            c, second = inner.ensure(bound, NONNEGATIVE), inner.ensure(q, POSITIVE)
            first = inner.ensure(p, NONNEGATIVE if is_parallel else POSITIVE)
            terms: list[TermRecord] = [
                {"fact": "excess", "weight": second},
                {"fact": bounded(trial, rest, q * q), "weight": c},
                {"square": spelling.combination(context, q * (part / p) - rest), "weight": first},
            ]
            if not is_parallel:
                terms.append({"fact": bounded(trial, part, p * p), "weight": f"{times(c, second)}/({first})"})
            trial.finish(terms)
            script.adopt(trial)
            return True
    # The square of a mean is at most the mean of the squares.
    alpha = context.setting("alpha")
    kept = context.one - alpha
    square = context.reduce((bound * bound - kept) / alpha)
    if not kept.top or set(used(square)) & set(used(alpha)) or _has_root(context, square):
        return False
    trial, far = script.branch(), context.reduce((end - kept * start) / alpha)
    with suppress(Stuck):
        weights = [Signer(trial).ensure(each, NONNEGATIVE) for each in (alpha, alpha * kept)]
        terms = [
            {"fact": "excess", "weight": "1"},
            {"fact": bounded(trial, far, square), "weight": weights[0]},
        ]
        trial.finish([*terms, {"square": spelling.combination(context, start - far), "weight": weights[1]}])
        script.adopt(trial)
        return True
    return False


def parts(signer: Signer, bound: Value, start: Value, end: Value) -> Iterator[tuple[Value, Value, bool]]:
    """A part of `end`, the share p of the bound that it may need, and whether it is ±p times `start`."""
    context = signer.context
    alpha = context.setting("alpha")
    for multiple in (context.one - alpha, *_arguments_of_abs(context)):
        for side, size in ((1, multiple), (-1, -multiple)) if multiple.top else ():
            rest = context.reduce((bound - size) / alpha)
            is_simpler = rest.top and not _has_root(context, rest * rest)
            if is_simpler and set(used(rest)).isdisjoint(used(alpha)) and signer.sign(multiple) == side:
                yield multiple * start, size, True
    roots = {index: 0 for index in used(bound) if index in context.roots}
    if roots and not any(bound.bottom.degrees()[index] > 0 for index in roots):
        rational = Value(bound.top.subs(roots), bound.bottom)
        if rational.top and (part := _radius(context, end)) is not None:
            yield part, rational, False


def _has_root(context: Context, value: Value) -> bool:
    return not context.roots.keys().isdisjoint(used(context.reduce(value)))


def _arguments_of_abs(context: Context) -> Iterator[Value]:
    for tree in subtrees(context.statement):
        if tree[0] == "abs" and context.statement.is_parametric(tree, set()):
            with suppress(Rejected):
                value = context.branch().scalar(tree[1])
                if all(k < len(context.unknowns) for k in used(value)):
                    yield value


def _radius(context: Context, end: Value) -> Value | None:
    """One law confines the last prox to a ball. This is what `end` owes to its offset from the centre."""
    last = max((k for k in used(end) if context.unknowns[k][1] == VECTOR), default=None)
    for row in pair_laws(context) if last is not None else ():
        slope = row.value.top.derivative(last)
        if curvature := slope.derivative(last):
            share = Value(end.top.derivative(last), end.bottom * curvature)
            if is_parametric(context, share):
                return context.reduce(share * Value(slope, context.one.top, order=VECTOR))
    return None
