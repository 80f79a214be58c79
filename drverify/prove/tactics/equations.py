"""Moves that use an equation to get rid of an unknown. Each says whether it has made a step."""

from contextlib import suppress
from functools import partial
from itertools import combinations

from flint.utils.flint_exceptions import DomainError

from drverify.kernel.algebra import ANY, NONNEGATIVE, NONZERO, VECTOR, ZERO, Value
from drverify.kernel.records import TermRecord
from drverify.prove.multipliers import inequalities
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.sdp.numbers import is_number
from drverify.prove.signs.ansatz import variables
from drverify.prove.signs.positivity import Signer
from drverify.prove.signs.rewriting import Polynomial
from drverify.prove.state import spelling
from drverify.prove.state.domain import is_parameter, is_parametric, is_quantity, quantities_in
from drverify.prove.state.script import Script, Split, Step
from drverify.prove.state.spelling import grouped, power, times


def solve_equation(script: Script) -> bool:
    """Use one equation among the parameters: split it into its factors, or eliminate a parameter in which it
    is linear. An inequality that can only hold as an equation, such as -x² >= 0, is first made one."""
    context = script.context
    for label, fact in list(context.facts):
        if (
            0 not in fact.signs
            or not is_parametric(context, fact)
            or (label and quantities_in(context, fact))
        ):
            continue
        if fact.signs != ZERO and fact.top.total_degree() < 2:
            continue
        signer, whole = Signer(script), spelling.factored(context, fact)
        evident = script.evident(whole)
        if not evident or (evident == ZERO and context.settle(fact).signs != ZERO):  # As in -x² ≥ 0.
            script.take({"rule": "sign", "of": whole})
            return True
        roots = [context.roots[k] for k in variables(fact.top) if k in context.roots]
        if fact.signs != ZERO or any(context.settle(each).signs == ZERO for each in roots):
            continue  # Such a root would only be taken afresh; its radicand's equation is the one to solve.
        parts = [part for part, _ in fact.top.factor()[1]]
        if parts[0].total_degree() < fact.top.total_degree():
            for part in parts:
                signer.orient(part)
            if not script.evident(whole):
                script.take({"rule": "sign", "of": whole})
                return True
            if all(signer.evident(part) != ZERO for part in parts):
                for part in (part for part in parts if 0 in signer.evident(part)):
                    raise Split(spelling.condition(context, part, NONZERO))
            continue
        text = signer.text(fact.top)
        if not fact.bottom.is_one():
            text = times(grouped(signer.ensure(fact, ANY)), grouped(signer.text(fact.bottom)))
        if _eliminate(signer, fact.top, {"rule": "solve", "equation": text}):
            return True
    return False


def simplify_root(script: Script) -> bool:
    """A root of a square goes. A root of a product of parameters takes the place of one of them."""
    context = script.context
    roots = [(index, radicand) for index, radicand in context.roots.items() if is_parameter(context, index)]
    for index, radicand in roots:
        try:
            root = Value(radicand.top.sqrt(), radicand.bottom.sqrt())
        except DomainError:
            continue
        signer, name = Signer(script), context.unknowns[index][0]
        for value, signs in (
            (signer.value(root.bottom), NONZERO),
            (root if signer.sign(root) > 0 else -root, NONNEGATIVE),
        ):
            if not is_number(context, value):
                script.take({"rule": "sign", "of": signer.ensure(value, signs)})
        script.take({"rule": "solve", "root": name, "for": name})
        return True
    products = [
        pair
        for pair in roots
        if len(pair[1].top) == len(pair[1].bottom) == 1 and not is_number(context, pair[1])
    ]
    products.sort(key=lambda pair: pair[1].top.total_degree() + pair[1].bottom.total_degree())
    return any(unfold(Signer(script), index) for index, _ in products)


def unfold(signer: Signer, index: int) -> bool:
    """Make a root a parameter in its own right, by solving its definition for another."""
    context = signer.context
    equation = context.ring.gen(index) ** 2 * context.roots[index].bottom - context.roots[index].top
    return _eliminate(signer, equation, {"rule": "solve", "root": context.unknowns[index][0]})


def _eliminate(signer: Signer, polynomial: Polynomial, step: Step) -> bool:
    context, degrees = signer.context, polynomial.degrees()
    linear = [k for k in reversed(variables(polynomial)) if degrees[k] == 1 and is_parameter(context, k)]
    linear = [k for k in linear if k not in context.roots or not is_number(context, context.roots[k])]

    def cost(index: int) -> tuple[bool, bool, bool, int, int]:
        slope = polynomial.derivative(index)
        return (
            not is_quantity(context, index),
            0 in signer.evident(slope),
            index in context.roots,
            len(slope),
            slope.total_degree(),
        )

    if not linear:
        return False
    index = min(linear, key=cost)
    if not (slope := polynomial.derivative(index)).is_constant():
        signer.script.take({"rule": "sign", "of": signer.ensure(signer.value(slope), NONZERO)})
    signer.script.take(step | {"for": context.unknowns[index][0]})
    return True


def straighten(script: Script) -> bool:
    """Where a class has only one slope, say so of a pair of points."""
    context = script.context
    for (i, a), (j, b) in combinations(context.points.items(), 2):
        if not (a.member == b.member and a.x and a.u and b.x and b.u):
            continue
        if (found := inequalities.slope(context, context.member(a.member))) is None:
            continue
        key, slope = found
        bend = context.reduce(a.u - b.u - slope * (a.x - b.x))
        statement = f"{spelling.combination(context, Value(bend.top, context.one.top, order=VECTOR))} == 0"
        if not bend.top or statement in script.tried:
            continue
        script.tried |= {statement}
        # In each of the three classes, these laws add up to minus the square of the bend.
        signer = Signer(script)
        last = max(index for index in variables(bend.top) if context.unknowns[index][1] == VECTOR)
        if not (coefficient := bend.top.derivative(last)).is_constant():
            script.take({"rule": "sign", "of": signer.ensure(signer.value(coefficient), NONZERO)})
        size, scale = signer.ensure(slope, NONNEGATIVE), power(grouped(signer.text(bend.bottom)), 2)
        laws = {
            "smooth": {"curvature": "1"},
            "lipschitz": {"lipschitz": "1", "monotone": times("2", size)},
            "cocoercive": {"cocoercive": size, "monotone": size},
        }[key]
        terms: list[TermRecord] = [
            {"law": law, "from": i, "to": j, "weight": times(weight, scale)} for law, weight in laws.items()
        ]
        script.lemma(statement, partial(_close_with_denial, terms))
        return True
    return False


def collapse(signer: Signer, rows: list[Row]) -> bool:
    """Where a hypothesis is that a vector's square is not positive, as an error's is at a tolerance of 0,
    say that the vector is zero."""
    script, context = signer.script, signer.context
    for row in rows:
        top, lead = row.value.top, row.value.top.leading_coefficient()
        if (
            not (row.signs == ZERO or (row.signs == NONNEGATIVE and lead < 0))
            or not row.value.bottom.is_one()
            or not row.value.order
        ):
            continue
        with suppress(DomainError):
            vector = Value((top / lead).sqrt(), context.one.top, order=VECTOR)
            if (statement := f"{spelling.combination(context, vector)} == 0") not in script.tried:
                script.tried |= {statement}
                term: TermRecord = {**row.term, "weight": times(row.factor, str(-1 / lead))}
                script.lemma(statement, partial(_close_with_denial, [term]))
                return True
    return False


def _close_with_denial(terms: list[TermRecord], case: Script) -> None:
    case.finish([{"fact": case.context.facts[-1][0], "weight": "1"}, *terms])
