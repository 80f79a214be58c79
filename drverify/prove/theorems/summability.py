"""Finite sums of series: by a function that falls by each term, by comparison or by the root test."""

from collections.abc import Iterator
from itertools import chain

from flint import fmpq

from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import INFINITY, minus, number
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.decay import factors, rate_below
from drverify.prove.theorems.induction import helped, prepare
from drverify.prove.theorems.invariants import every
from drverify.prove.theorems.lyapunov import Run
from drverify.prove.theorems.shapes import (
    ONE,
    ZERO,
    cancelled,
    outermost,
    product,
    sides,
    total,
)


def convergent_series(author: Author) -> list[str]:
    return [
        label for label, fact in author.facts.items() if fact[0] in ("<", "<=") and fact[1][0] == "series"
    ]


def falls(author: Author, energy: Tree, fall: Tree) -> str | None:
    """A descent in which `energy` pays for `fall`."""
    theorem = author.theorem
    drop = minus(energy, theorem.later(energy, 1))
    for factor in factors(author, fall, drop):
        weight = None if factor == ONE else cancelled(("/", ONE, factor))
        if label := author.take("descent", of=energy, by=fall, weight=weight):
            return label
    # Where the step changes along the run, the weight has to come from the bounds on it.
    is_varying = any(not each.is_vector and not each.rule for each in theorem.sequences.values())
    guesses = [
        number(fmpq(1, 1000)),
        *(("/", ("^", ("name", name), number(2)), number(4)) for name in theorem.parameters),
    ]
    for guess in guesses if is_varying and not theorem.is_arithmetic(energy) else ():
        if label := author.take("descent", of=energy, by=fall, weight=guess):
            return label
    return None


def summable(author: Author, term: Tree, search: bool = True) -> str | None:
    """A descent that shows a nonnegative term to be summable, and so to vanish."""
    theorem = author.theorem
    prepare(author, theorem.bind("series", term))
    for name, limit in author.limits.items():
        if name.endswith(".terms") and limit.term == theorem.later(term, 0):
            return name.removesuffix(".terms")
    for bound in upper_bounds(author, term):
        if theorem.is_arithmetic(bound) and not outermost(bound, theorem.sequences):
            summable(author, bound)
    if errors := convergent_series(author):
        own = [label for label in errors if author.facts[label][1] == theorem.bind("series", term)]
        for chosen in [own] if own else [[label] for label in errors]:
            if label := author.take("descent", of=ZERO, by=term, errors=chosen):
                return label
    if theorem.is_arithmetic(term) and not outermost(term, theorem.sequences):
        # A geometric series, or one that falls like 1/j², is paid for by a multiple of its own tail.
        tails = [term, *(("*", ("+", author.here, number(k)), term) for k in (2, 10))]
        return next(filter(None, (falls(author, tail, term) for tail in tails)), None)
    if label := _by_root_test(author, term, search):
        return label
    if not search:
        return None
    run = Run(author, term)
    for energy in map(run.about, run.offered()):
        if label := falls(author, energy, term):
            return label
        for scale in (None, number(2)) if errors and run.inputs else ():
            if label := author.take("descent", of=energy, by=term, errors=errors, scale=scale):
                return label
    for lag in run.lags(term):
        # What pays for a later term pays for this one, once the terms between are added to it.
        later, between = theorem.later(term, lag), [theorem.later(term, k) for k in range(lag)]
        offered = [run.about(each) for each in run.offered()] if lag else []
        scaled = (
            product([c, each])
            for each in offered
            for c in factors(author, later, minus(each, theorem.later(each, 1)))
        )
        for energy in chain(scaled, map(run.about, paying(run, later))):
            if label := author.take("descent", of=total([energy, *between]), by=term):
                return label
    return None


def _by_root_test(author: Author, term: Tree, search: bool) -> str | None:
    """From a known rate below 1. No quadratic function pays for a norm, so for one a rate is searched for."""
    decay = author.theorem.bind("decay", term)
    known_rates = (
        label for label, fact in author.facts.items() if fact[0] in ("<", "<=") and fact[1] == decay
    )
    label = next(known_rates, None)
    label = label or (rate_below(author, term, ONE) if search and term[0] in ("norm", "dist") else None)
    series = label and author.take("root", of=label)
    return series and author.take("descent", of=ZERO, by=term, errors=[series])


def paying(run: Run, fall: Tree, floor: Tree = ZERO) -> Iterator[Tree]:
    """Functions that are searched for, at least `floor`, which drop by at least `fall` at each step."""

    def drop(energy: Tree) -> Tree:
        return minus(energy, run.theorem.later(energy, 1))

    yield from run.weigh(fall, drop)
    if run.author.names_in([*run.moves, fall]) & {*run.theorem.parameters}:
        yield from run.weigh(fall, drop, signed=True)
    else:
        yield from run.fit([floor, fall], lambda energy: [energy, drop(energy)])


def upper_bounds(author: Author, term: Tree) -> list[Tree]:
    facts = [author.facts[label] for label in (*author.basic, *author.helpful)]
    pairs = [sides(author.theorem.at(fact, author.here)) for fact in facts if fact[0] == "all"]
    return [
        pair[1]
        for pair in pairs
        if pair and pair[0] == author.theorem.later(term, 0) and author.varies(pair[1])
    ]


def series_bound(author: Author, series: Tree, bound: Tree) -> str | None:
    """The series is at most a bound if all its partial sums are."""
    term = author.theorem.at(series, author.here)
    partial: Tree = ("<=", ("sum", *series[1:], author.here), bound)
    if not (label := summable(author, term)) or bound == INFINITY:
        return label and f"{label}.series"
    with helped(author, *author.helpful):
        every_sum = every(author, partial, 0)
    return every_sum and author.take("passage", of=every_sum, known=[{"limit": f"{label}.sums"}])
