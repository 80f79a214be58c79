"""The rules of proof. A proof is a list of steps that leads its hypotheses to a contradiction."""

import re
from typing import Any

from flint import fmpq

from drverify.kernel import suprema
from drverify.kernel.algebra import NONNEGATIVE, POSITIVE, SCALAR, VECTOR, ZERO, Value
from drverify.kernel.classes import law, law_names
from drverify.kernel.example import Example, growth
from drverify.kernel.jensen import jensen
from drverify.kernel.logic import INFINITY, Context, Hypothesis, Unordered
from drverify.kernel.reading import Rejected, Unreadable, entry, expect
from drverify.kernel.syntax import QUANTITIES, Tree, parse


def refute(context: Context, proof: Any) -> None:
    follow(context, proof)
    if not context.absurd:
        obstacles = [f"; in {each.label}, {each.obstacle}" for each in context.pending if each.obstacle]
        raise Rejected("the proof ends without a contradiction" + "".join(obstacles[:1]))


def follow(context: Context, proof: Any) -> None:
    for number, step in enumerate(expect(proof, list, "a proof"), 1):
        rule = entry(step, "rule", str)
        try:
            branches = suppositions(context, step)
            proofs = entry(step, "proofs", list, [])
            if len(proofs) != len(branches):
                raise Rejected(f"{len(branches)} cases need a proof, and {len(proofs)} have one")
            for branch, subproof in zip(branches, proofs, strict=True):
                refute(branch, subproof)
            conclude(context, step)
        except Rejected as failure:
            raise Rejected(f"step {number} ({rule}): {failure}") from None


def suppositions(context: Context, step: Any) -> list[Context]:
    """The contexts that must each be refuted before the step may be taken."""
    match step["rule"]:
        case "lemma":
            cases = [Hypothesis(entry(step, "name", str), _existing(context, step, "statement"), False)]
        case "cases":
            cases = context.cases(_pending(context, step))
        case "bound" if entry(step, "of", str) in context.statement.worst:
            return [suprema.exceeding(context, step["of"], parse(step.get("by")))]
        case "bound":
            return [_exceeding(context, step)]
        case _:
            return []
    branches = [context.branch() for _ in cases]
    for branch, case in zip(branches, cases, strict=True):
        if step["rule"] != "cases":
            branch.suppose(case)
        elif isinstance((hypothesis := _pending(context, step)).obstacle, Unordered):
            branch.pending.insert(branch.pending.index(hypothesis), case)  # It is read once they are known.
            branch.suppose()
        else:
            branch.pending.remove(hypothesis)
            branch.suppose(case)
    return branches


def conclude(context: Context, step: Any) -> None:
    """Take a step whose `suppositions` have been refuted."""
    match step["rule"]:
        case "lemma":
            context.suppose(Hypothesis(entry(step, "name", str), parse(step.get("statement")), True))
        case "cases":
            context.absurd = True
        case "sign":
            if (value := context.evaluate(parse(step.get("of")))).order == VECTOR:
                raise Rejected("a vector has no sign")
            context.learn(value, value.signs)
        case "solve":
            names = [name for name, _ in context.unknowns]
            if entry(step, "for", str) not in names:
                raise Rejected("there is no such unknown")
            context.solve(_equation(context, step), names.index(step["for"]))
        case "bound":
            name = step["of"] if step["of"] in context.statement.worst else _quantity(step)
            context.bounds[name] = bound = context.scalar(parse(step.get("by")))
            context.learn(bound - context.quantity(name), NONNEGATIVE)
        case "attain":
            _attain(context, step)
        case "inside" | "support":
            context.suppose(Hypothesis(entry(step, "name", str), _from_ball(context, step), True))
        case "sum":
            _sum(context, entry(step, "terms", list))
        case _:
            raise Unreadable(f"there is no rule called {step['rule'][:40]!r}")
    context.suppose()


def _attain(context: Context, step: Any) -> None:
    """A supremum is at least what one example reaches, or what a family of examples tends to."""
    name, by, place = entry(step, "of", str), parse(step.get("by")), context
    if by != INFINITY:
        context.parametric(by)  # Before there is a family, on whose parameter it must not depend.
    elif "family" not in step:
        raise Rejected("it takes a family of examples to reach infinity")
    level = by
    if "family" in step:
        place, t = suprema.approaching(context, parse(step.get("below", "1")))
        follow(place, step["family"])
        level = suprema.level_near(by, t)
    if name in context.statement.worst:
        suprema.reach(Example(place, step), name, level, step)
    else:
        reach_quantity(place, step, place.parametric(level))
    suprema.attained(context, name, by)


def reach_quantity(context: Context, step: Any, level: Value) -> None:
    """Check that `contraction` or one of its like is at least `level` at the step's example."""
    name, example = _quantity(step), Example(context, step)
    example.values |= dict.fromkeys(_shifts(context), example.basis[0] - example.basis[0])
    example.interpolate(entry(step, "points", dict))
    w, z = (example.coordinates(entry(step, key, list), "f") for key in ("w", "z"))
    example.attain(name, level, w, z)


def _pending(context: Context, step: Any) -> Hypothesis:
    for hypothesis in context.pending:
        if hypothesis.label == entry(step, "of", str):
            return hypothesis
    raise Rejected("no open hypothesis has that label")


def _existing(context: Context, step: Any, key: str) -> Tree:
    """A name that is yet to be made could come to mean different things in two cases."""
    if not context.values.keys() >= set(re.findall(r"\w+\.[0-9]+", entry(step, key, str))):
        raise Rejected(f"the {step['rule']} names an unknown that does not exist yet")
    return parse(step[key])


def _from_ball(context: Context, step: Any) -> Tree:
    """A set holds the ball of radius r about p. So a point w is in the set or outside the ball; and the
    normal u = w - x at its projection x has ⟨u, x - y⟩ ≥ 0 for the ball's point y = p + r u/‖u‖."""
    if (label := entry(step, "of", str)) not in context.balls:
        raise Rejected("no ball has that label")
    (_, place, p, r), w = context.balls[label], _existing(context, step, "at")
    if step["rule"] == "inside":
        distance = ("^", ("norm", ("+", w, ("-", p))), ("number", fmpq(2)))
        return ("or", (">", distance, ("*", r, r)), ("in", w, place))
    u = ("+", w, ("-", x := ("prox", place, w, ("number", fmpq(1)))))
    return (">=", ("dot", u, ("+", x, ("-", p))), ("*", r, ("norm", u)))


def _shifts(context: Context) -> list[str]:
    """A worst case over all members is also one over the vectors that a shift or a linear term may read."""
    trees = context.statement.members.values()
    reads = any(tree[0] in ("quadratic", "shift") and tree[-1][0] != "number" for tree in trees)
    return context.statement.vectors if reads else []


def _quantity(step: Any) -> str:
    if (name := entry(step, "of", str)) not in QUANTITIES:
        raise Unreadable(f"there is no quantity called {name[:40]!r}")
    return name


def _equation(context: Context, step: Any) -> Value:
    if "root" not in step:
        return context.require(context.scalar(parse(step.get("equation"))), ZERO, "the equation holds")
    for index, radicand in context.roots.items():
        if context.unknowns[index][0] == step["root"]:
            root = Value(context.ring.gen(index), context.one.top)
            if step["for"] != step["root"]:
                return root * root - radicand
            del context.roots[index]  # Taken afresh, the root of what has become a square is no root.
            context.cache.clear()
            return root - context.root(radicand)
    raise Rejected("there is no such root")


def _exceeding(context: Context, step: Any) -> Context:
    """Were the bound false, some members, which need not be those of the hypotheses, would exceed it."""
    name, bound = _quantity(step), context.scalar(parse(step.get("by")))
    context.require(bound, NONNEGATIVE, "the bound is not negative")
    if name == "rate" and not context.is_well_posed():
        context.require(context.one - bound, POSITIVE, "the bound is below 1, so that there is a fixed point")
    branch = context.with_other_members()
    for vector in _shifts(context):
        branch.fresh(vector, VECTOR)
    branch.count += 2
    w, z = (branch.fresh(f"w.{branch.count - k}", VECTOR) for k in (1, 0))
    branch.learn(growth(branch, name, bound, w, z), POSITIVE, "excess")
    return branch


def term(context: Context, table: Any) -> Value:
    """A value whose sign is known."""
    if "fact" in expect(table, dict, "a term"):
        for label, value in reversed(context.facts):
            if label and label == table["fact"]:
                return value
        raise Rejected(f"there is no fact {table['fact']!r}")
    if "law" in table and "of" in table:
        matrix, at = parse(table["of"]), parse(table.get("at"))
        return context.matrix_law(entry(table, "law", str), matrix, at, parse(table.get("with", "0")))
    if "law" in table:
        a, b = (context.points.get(entry(table, key, int)) for key in ("from", "to"))
        if a and b and a.member == b.member and table["law"] in law_names(context.member(a.member), a, b):
            return law(table["law"], context.member(a.member), a, b, context.dot)
        raise Rejected(f"the law {table['law']!r} does not hold between those points")
    if "mean" in table:
        numbers = [expect(number, int, "a point") for number in entry(table, "of", list)]
        shares = [context.scalar(parse(text)) for text in entry(table, "shares", list)]
        return jensen(context, entry(table, "mean", int), list(zip(numbers, shares, strict=False)))
    if "cauchy" in table:
        p, q = parse(table["cauchy"]), parse(table.get("with"))
        gap = context.evaluate(("+", ("*", ("norm", p), ("norm", q)), ("-", ("dot", p, q))))
        return gap.having(NONNEGATIVE)
    if "contracts" in table and "contraction" in context.bounds:
        w, z = context.vector(parse(table["contracts"])), context.vector(parse(table.get("with")))
        return (-growth(context, "contraction", context.bounds["contraction"], w, z)).having(NONNEGATIVE)
    if "square" in table:
        base = context.scalar(parse(table["square"]), (SCALAR, VECTOR))
        return base.dot(base) if base.order == VECTOR else (base * base).having(NONNEGATIVE)
    raise Rejected("a term is of no kind that is available here")


def _sum(context: Context, terms: list[Any]) -> None:
    """Terms that are nonnegative, and not all zero, cannot add up to zero."""
    sums, strict = [context.one.constant(0)], False
    for number, table in enumerate(terms, 1):
        product = term(context, table) * context.scalar(parse(table.get("weight")))
        if not product.signs <= NONNEGATIVE:
            raise Rejected(f"it is not evident that term {number} is nonnegative")
        strict |= product.signs <= POSITIVE
        sums.append(context.reduce(Value(product.top, product.bottom, order=product.order)))
        # Sums of equally many terms are added, so that a short term does not pay for a long total.
        while len(sums) > (number.bit_count() if number < len(terms) else 1):
            sums.append(context.settle(sums.pop() + sums.pop()))
    if sums[0].top:
        raise Rejected("the terms do not add up to zero")
    if not strict:
        raise Rejected("no term is evidently positive")
    context.absurd = True
