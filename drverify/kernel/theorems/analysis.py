"""The rules of analysis. Each is a textbook fact about sequences in finite dimension."""

from drverify.kernel.reading import Rejected, entry
from drverify.kernel.syntax import RELATIONS, Tree
from drverify.kernel.theorems.continuity import FIXED, Passage
from drverify.kernel.theorems.development import Development, Limit, Step, delay
from drverify.kernel.theorems.trees import INFINITY, is_decided, minus, number, square

ZERO, ONE = number(0), number(1)


def assumed_limits(development: Development) -> None:
    """An assumption has a value, so each limit that it cannot do without exists."""

    def needed(tree: Tree) -> list[Tree]:
        if tree[0] in ("lim", "converges"):
            return [("lim", *tree[1:])]
        is_strict = tree[0] in FIXED or tree[0] in RELATIONS or tree[0] == "subgradient"
        return [each for part in tree[1:] for each in needed(part)] if is_strict else []

    for label, tree in development.facts.items():
        for k, limit in enumerate(needed(tree), 1):
            development.add_limit(f"{label}.{k}", development.theorem.at(limit, development.here), limit)


def continuity(development: Development, step: Step, name: str) -> None:
    """A continuous function of convergent sequences tends to its value at their limits."""
    passage, term = Passage(development, step), development.term(step, "of")
    if passage.along and delay(step):
        raise Rejected("a limit along a subsequence says nothing of the terms before")
    value = passage.limit(development.theorem.later(term, delay(step)))
    stated = development.closed(step, "to") if "to" in step else value
    same = [("==", value, stated)] if "to" in step else []
    development.show([*passage.conditions, development.has_value(value), *same], step)
    development.add_limit(name, term, stated, passage.along)


def passage(development: Development, step: Step, name: str) -> None:
    """A closed condition that holds at every large index holds in the limit."""
    fact, limits = development.fact(step.get("of"), "all", "eventually"), Passage(development, step)
    theorem = development.theorem
    conclusion = limits.statement(theorem.later(theorem.at(fact, development.here), delay(step)))
    # Two sides that may both be infinite are never compared, so this shows that it has a value.
    development.show([*limits.conditions, is_decided(conclusion)], step)
    development.add(name, conclusion)


def unique(development: Development, step: Step, name: str) -> None:
    """A subsequence of a convergent sequence has the same limit."""
    first, second = development.limit(step.get("of")), development.limit(step.get("and"))
    development.finest({first.along, second.along})
    if first.term != second.term:
        raise Rejected("the limits are of different sequences")
    development.add(name, ("==", first.value, second.value))


def descent(development: Development, step: Step, name: str) -> None:
    """If V ≥ 0, D ≥ 0, c > 0 and V' + cD ≤ (1 + a)V + e, with a and e nonnegative and summable, then V
    converges, D tends to 0 and D is summable. This is Robbins and Siegmund's lemma without chance. V is
    `of` less its `floor`, and a and e are `scale` times the terms of the series `growth` and `errors`.
    With D = 0 it is monotone convergence, and with V = 0 the comparison test."""
    theorem, energy, fall = (
        development.theorem,
        development.term(step, "of"),
        development.term(step, "by", "0"),
    )
    floor, weight = development.closed(step, "floor", "0"), development.closed(step, "weight", "1")
    goals = [("<", energy, INFINITY), (">=", energy, floor)]
    goals += [("<", floor, INFINITY)] if "floor" in step else []
    goals += [(">", weight, ZERO), ("<", weight, INFINITY)] if "weight" in step else []
    goals += [(">=", fall, ZERO), ("<", fall, INFINITY)] if "by" in step else []
    after, allowed = theorem.later(energy, 1), energy
    after = ("+", after, ("*", weight, fall) if "weight" in step else fall)
    scale = development.closed(step, "scale", "1")
    goals += [(">=", scale, ZERO), ("<", scale, INFINITY)] if "scale" in step else []
    for key, factor in (("growth", minus(energy, floor)), ("errors", ONE)):
        for label in entry(step, key, list, []):
            relation, series, bound = development.fact(label, "<", "<=")
            if series[0] != "series":
                raise Rejected(f"{label} is no bound on a series")
            term = theorem.at(series, development.here)
            goals += [(">=", term, ZERO), *([("<", bound, INFINITY)] if relation == "<=" else [])]
            allowed = ("+", allowed, ("*", ("*", scale, term), factor))
    development.show([theorem.later(goal, delay(step)) for goal in (*goals, ("<=", after, allowed))], step)
    development.add_limit(f"{name}.terms", fall, ZERO)
    development.add_limit(name, energy, theorem.bind("lim", energy))
    series = theorem.bind("series", fall)
    if series[2] in development.existing.summands:
        development.existing.numbers[series] = series
        development.add(f"{name}.series", ("<", series, INFINITY))
        development.add_limit(f"{name}.sums", ("sum", *series[1:], development.here), series)


def _within(development: Development, step: Step, gap: Tree, bound: Limit) -> None:
    """From some index on, the square of a vector, or the size of a number, is at most the bound's term."""
    theorem = development.theorem
    sizes = [square(gap)] if theorem.is_vector(gap) else [gap, ("-", gap)]
    development.show([theorem.later(("<=", size, bound.term), delay(step)) for size in sizes], step)


def squeeze(development: Development, step: Step, name: str) -> None:
    """What is within a vanishing distance of a value tends to it."""
    term, value = development.term(step, "of"), development.closed(step, "to")
    if (bound := development.limit(step.get("bound"))).value != ZERO:
        raise Rejected("the bound is not known to tend to 0")
    _within(development, step, minus(term, value), bound)
    development.add_limit(name, term, value, bound.along)


def cluster(development: Development, step: Step, name: str) -> None:
    """A bounded sequence has a convergent subsequence (Bolzano and Weierstrass). Here its distance from a
    `centre` is bounded by a sequence that converges. The subsequence takes the step's name, and
    may be taken from `within` that of another limit."""
    theorem, term, bound = (
        development.theorem,
        development.term(step, "of"),
        development.limit(step.get("bound")),
    )
    parent = development.finest(
        {bound.along, development.limit(step["within"]).along if "within" in step else ""}
    )
    centre = development.closed(step, "centre", "0")
    _within(development, step, minus(term, centre), bound)
    point = theorem.declare(entry(step, "point", str), like=term)
    development.add_limit(name, term, point, name)
    development.parents[name] = parent
    if not parent:
        development.centres[name] = centre


def sole(development: Development, step: Step, name: str) -> None:
    """A bounded sequence tends to a point if its farthest cluster point from there is that point. A `cluster`
    step may choose any convergent subsequence, so one that is within no other is taken to be the farthest."""
    limit = development.limit(step.get("of"))
    if (centre := development.centres.get(str(step["of"]))) is None:
        raise Rejected("the limit is not a cluster point chosen from the whole sequence")
    development.show([("==", limit.value, centre)], step)
    development.add_limit(name, limit.term, centre)


def cauchy(development: Development, step: Step, name: str) -> None:
    """A sequence whose steps have summable lengths is a Cauchy sequence, and so converges."""
    theorem, term = development.theorem, development.term(step, "of")
    move = minus(theorem.later(term, 1), term)
    lengths = theorem.bind("series", ("norm" if theorem.is_vector(term) else "abs", move))
    if development.fact(step.get("lengths"), "<")[1] != lengths:
        raise Rejected("the fact is no bound on the sum of the lengths of the steps")
    development.add_limit(name, term, theorem.bind("lim", term))


def near(development: Development, step: Step, name: str) -> None:
    """The definition of a limit: the terms are eventually within any positive distance of it."""
    limit, radius = development.limit(step.get("of")), development.closed(step, "radius")
    if limit.along:
        raise Rejected("the limit is only along a subsequence")
    development.show([(">", radius, ZERO), ("<", radius, INFINITY)], step)
    gap = minus(limit.term, limit.value)
    within = (
        ("<", square(gap), ("^", radius, number(2))),
        ("and", ("<", gap, radius), ("<", ("-", gap), radius)),
    )
    development.add(
        name, development.theorem.bind("eventually", within[not development.theorem.is_vector(gap)])
    )


def geometric(development: Development, step: Step, name: str) -> None:
    """If 0 ≤ e, e^p ≤ V and V' ≤ c^p V from some index on, with c ≥ 0, then limsup e^(1/j) ≤ c."""
    theorem, term, energy = (
        development.theorem,
        development.term(step, "of"),
        development.term(step, "energy"),
    )
    factor, power = development.closed(step, "factor"), entry(step, "power", int, 1)
    if power not in (1, 2):
        raise Rejected("the power is 1 or 2")
    small, ratio = (term, factor) if power == 1 else (("^", term, number(2)), ("^", factor, number(2)))
    goals = [(">=", factor, ZERO), ("<", factor, INFINITY), (">=", term, ZERO), ("<", energy, INFINITY)]
    goals += [("<=", small, energy), ("<=", theorem.later(energy, 1), ("*", ratio, energy))]
    development.show([theorem.later(goal, delay(step)) for goal in goals], step)
    decay = theorem.bind("decay", term)
    development.existing.numbers[decay] = decay
    development.add(name, ("<=", decay, factor))


def root(development: Development, step: Step, name: str) -> None:
    """Cauchy's root test: nonnegative terms with limsup e^(1/j) < 1 have a finite sum."""
    _, decay, factor = development.fact(step.get("of"), "<=", "<")
    if decay[0] != "decay":
        raise Rejected("the fact is no bound on a rate")
    term = development.theorem.at(decay, development.here)
    development.show([("<", factor, ONE), (">=", term, ZERO), ("<", term, INFINITY)], step)
    development.add(name, ("<", development.theorem.bind("series", term), INFINITY))


def _unsummable(development: Development, step: Step) -> tuple[Tree, list[Tree]]:
    """Weights with an infinite sum, and what must be shown of them: the terms of the series that
    `diverges`, or else those of the harmonic series times a positive `scale`."""
    if "diverges" not in step:
        scale = development.closed(step, "scale", "1")
        return ("/", scale, ("+", development.here, ONE)), [(">", scale, ZERO), ("<", scale, INFINITY)]
    _, series, top = development.fact(step["diverges"], "==")
    if series[0] != "series" or top != INFINITY:
        raise Rejected("the fact does not say that a series is infinite")
    weight = development.theorem.at(series, development.here)
    return weight, [(">=", weight, ZERO), ("<", weight, INFINITY)]


def thin(development: Development, step: Step, name: str) -> None:
    """If t, e ≥ 0, Σt is infinite and Σte is finite, then e tends to 0 along some subsequence, which takes
    the step's name."""
    term, (weight, goals) = development.term(step, "of"), _unsummable(development, step)
    if (series := development.fact(step.get("converges"), "<")[1])[0] != "series":
        raise Rejected("the fact is no bound on a series")
    weighted: Tree = ("<=", ("*", weight, term), development.theorem.at(series, development.here))
    development.show([*goals, (">=", term, ZERO), ("<", term, INFINITY), weighted], step)
    development.add_limit(name, term, ZERO, name)
    development.parents[name] = ""


def average(development: Development, step: Step, name: str) -> None:
    """If V ≥ 0 and V' ≤ (1 - t)V + tb, where b tends to 0, 0 ≤ t ≤ 1 and Σt is infinite, then V tends to 0.
    This is Toeplitz's lemma on weighted means."""
    energy, share = development.term(step, "of"), development.term(step, "weight")
    (least, goals), bound = _unsummable(development, step), development.limit(step.get("bound"))
    if bound.value != ZERO or bound.along:
        raise Rejected("the bound is not known to tend to 0")
    mean: Tree = ("+", ("*", minus(ONE, share), energy), ("*", share, bound.term))
    goals += [("<=", least, share), ("<=", share, ONE), (">=", energy, ZERO), ("<", energy, INFINITY)]
    development.show([*goals, ("<=", development.theorem.later(energy, 1), mean)], step)
    development.add_limit(name, energy, ZERO)


def jensen(development: Development, step: Step, name: str) -> None:
    """A convex function at a weighted mean is at most the weighted mean of its values."""
    theorem, function, point = (
        development.theorem,
        development.closed(step, "function"),
        development.term(step, "of"),
    )
    terms: list[Tree] = [point, ("value", function, point)]
    if "weight" in step:
        weight = development.term(step, "weight")
        development.show([(">", weight, ZERO)], step)
        terms = [("*", weight, terms[0]), ("*", weight, terms[1]), weight]
    sums = [(*theorem.bind("sum", term, ZERO)[:3], development.here) for term in terms]
    if any(total[2] not in development.existing.summands for total in sums) or theorem.is_vector(terms[1]):
        raise Rejected("it is not known that the sums exist")
    mass = sums[2] if "weight" in step else development.here
    bound = ("<=", ("value", function, ("/", sums[0], mass)), ("/", sums[1], mass))
    development.add(name, theorem.bind("all", bound, ONE))
