"""Limits that need no cluster point: squeezed, vanishing and monotone terms, and means."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.continuity import Passage
from drverify.kernel.theorems.development import start
from drverify.kernel.theorems.trees import INFINITY, affine, minus, number, spell, square, subtrees
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.decay import factors
from drverify.prove.theorems.induction import helped
from drverify.prove.theorems.lyapunov import Run
from drverify.prove.theorems.scenes import weights
from drverify.prove.theorems.shapes import (
    ONE,
    ZERO,
    factors_of,
    outermost,
    product,
    quotient,
    replaced,
    sides,
    whole,
)
from drverify.prove.theorems.summability import (
    convergent_series,
    summable,
    upper_bounds,
)

MAX_SHIFT = 3


def known(author: Author, tree: Tree, labels: Sequence[str] | None = None) -> list[dict[str, str]]:
    """Citations of the limits, by default those of whole sequences, whose terms occur in an expression."""
    theorem, found = author.theorem, []
    parts = {*subtrees(tree), *subtrees(theorem.later(author.unfolded(tree), 0))}
    shifts = {*map(number, range(MAX_SHIFT + 1))}
    with suppress(Rejected):
        shifts |= {author.at(index, 0) for index in author.indices([tree]) if author.varies(index)}
    for label in (
        [name for name, limit in author.limits.items() if not limit.along] if labels is None else labels
    ):
        limit = author.limits[label]
        for shift in [ZERO] if limit.along else sorted(shifts, key=spell):
            with suppress(Rejected):
                if author.varies(limit.term) and theorem.later(limit.term, theorem.natural(shift)) in parts:
                    found.append({"limit": label} | ({} if shift == ZERO else {"shift": spell(shift)}))
    return found


def by_continuity(
    author: Author, term: Tree, to: Tree | None = None, labels: Sequence[str] | None = None
) -> str | None:
    term = author.theorem.later(term, 0)
    for delay in range(MAX_SHIFT):
        cited = known(author, later := author.theorem.later(term, delay), labels)
        with suppress(Rejected):
            Passage(author, {"known": cited}).limit(later)
            return author.take("continuity", of=term, known=cited, to=to, from_=delay or None)
    return None


def limit_of(author: Author, term: Tree) -> str | None:
    term = author.theorem.later(term, 0)
    return next(
        (label for label, each in author.limits.items() if each.term == term and not each.along), None
    )


def squeezed(author: Author, term: Tree, value: Tree, size: str, factor: Tree = ONE) -> str | None:
    """From a limit `size` of 0, which times `factor` bounds a term's gap from a value, or its square."""
    bound = (
        size
        if factor == ONE
        else by_continuity(author, ("*", factor, author.limits[size].term), ZERO, [size])
    )
    return bound and author.take("squeeze", of=term, to=value, bound=bound)


def tends(author: Author, term: Tree, value: Tree) -> str | None:
    """Show a limit from a bound on the gap that vanishes, or from the gap being summable."""
    theorem, is_vector = author.theorem, author.theorem.is_vector(term)
    gap = theorem.later(minus(term, value), 0)
    for fact in [author.facts[label] for label in reversed([*author.basic, *author.helpful])]:
        pair = sides(theorem.at(fact, author.here)) if fact[0] == "all" else None
        if not pair or not author.varies(pair[1]):
            continue
        for shift, delay in dict.fromkeys([(0, start(fact)), (max(start(fact), 1), 0)]):
            bound = _in_factors(author, theorem.later(pair[1], shift))
            for candidate in [bound, ("^", bound, number(2))] if is_vector else [bound]:
                size = vanishes(author, candidate)
                if label := size and author.take(
                    "squeeze", of=term, to=value, bound=size, from_=delay or None
                ):
                    return label
    if is_vector and value == ZERO and (inner := _under_matrix(author, theorem.later(term, 0))):
        found = limit_of(author, inner) or tends(author, inner, ZERO)
        if label := found and by_continuity(author, term, ZERO):
            return label
    if is_vector and (label := summable(author, ("norm", gap), search=False)):
        size = by_continuity(author, square(gap), ZERO, [f"{label}.terms"])
        return size and squeezed(author, term, value, size)
    if not is_vector and (gap[0] == "norm" or (gap[0] == "^" and gap[1][0] == "norm")):
        inner = gap[1] if gap[0] == "norm" else gap[1][1]
        return tends(author, inner, ZERO) and by_continuity(author, term, value)
    small = square(gap) if is_vector else gap
    size = _thinned(author, small) or ((label := summable(author, small)) and f"{label}.terms")
    size = size or _averaged(author, small)
    return size and squeezed(author, term, value, size)


def _under_matrix(author: Author, term: Tree) -> Tree | None:
    """The v in c Aᵀv, as in ADMM's dual residual. With no bound on A, no multiple of ‖v‖ bounds it."""
    match term:
        case ("*", factor, inner) if not author.varies(factor):
            return _under_matrix(author, inner)
        case ("@", matrix, inner) if outermost(matrix, ["transpose"]) and matrix[0] != "@":
            found: Tree = inner
            return found
    return None


def divergent_series(author: Author) -> list[str]:
    facts = author.facts.items()
    return [label for label, fact in facts if fact[::2] == ("==", INFINITY) and fact[1][0] == "series"]


def _thinned(author: Author, term: Tree) -> str | None:
    """A term that converges tends to 0 if it is summable against weights that are not."""
    theorem = author.theorem
    options: list[tuple[str | None, Tree]] = [
        (label, ("*", theorem.at(author.facts[label][1], author.here), term))
        for label in divergent_series(author)
    ]
    if term[0] == "*" and author.varies(term[1]) and affine(term[1], theorem.naturals):
        options.append((None, term[2]))  # As for o(1/k).
    for label, weighted in options:
        if (paid := summable(author, weighted)) and (limit := monotone(author, term)):
            part = author.take("thin", of=term, diverges=label, converges=f"{paid}.series")
            if zero := part and author.take("unique", of=limit, and_=part):
                with helped(author, zero):
                    return by_continuity(author, term, ZERO, [limit])
    return None


def _averaged(author: Author, energy: Tree) -> str | None:
    """A term that is drawn towards a vanishing one at each step, by shares that are not summable."""
    theorem, after = author.theorem, author.theorem.later(energy, 1)
    names = {each[0] for each in outermost(author.unfolded(after), theorem.sequences)}
    names |= set(Run(author, energy).inputs)
    for label, (term, value, along) in reversed(list(author.limits.items())[:12]):
        is_read = any(each[0] in names for each in outermost(term, theorem.sequences))
        if along or not is_read or label.endswith(".sums") or not author.varies(term):
            continue
        if not theorem.is_vector(term) and not theorem.is_arithmetic(term):
            continue
        gap = minus(whole(term), value)
        error = square(gap) if theorem.is_vector(term) else gap
        options: list[tuple[Tree, Tree, dict[str, object]]] = [
            (theorem.at(author.facts[x][1], author.here), ONE, {"diverges": x})
            for x in divergent_series(author)
        ]
        options.append((("/", ONE, ("+", author.here, number(2))), ONE, {"scale": "1/2"}))
        for bound in upper_bounds(author, after):  # As in a' ≤ ca + db.
            kept, added = (replaced(bound, {energy: x, term: y}) for x, y in ((ONE, ZERO), (ZERO, ONE)))
            if not author.varies(minus(kept, added)):
                options.insert(
                    0, (minus(ONE, kept), ("/", added, minus(ONE, kept)), {"scale": minus(ONE, kept)})
                )
        for inverse, size in islice(weights(author, [("-", energy), minus(energy, after), error]), 1):
            share: Tree = ("/", ONE, ("+", inverse, ONE))
            options.insert(0, (share, size, {"scale": share}))
        for share, size, fields in options:
            small = by_continuity(author, product([size, error]), ZERO, [label])
            if found := small and author.take("average", of=energy, weight=share, bound=small, **fields):
                return found
    return None


def agreement(author: Author, wholes: Sequence[str], labels: Sequence[str]) -> list[str]:
    """That each of some limits is also what continuity makes it, from the limits with these `labels`."""
    found = []
    for label in wholes:
        part = by_continuity(author, author.limits[label].term, None, labels)
        found.append(part and author.take("unique", of=part, and_=label))
    return [label for label in found if label]


def _in_factors(author: Author, tree: Tree) -> Tree:
    """With each denominator that varies in a factor of its own, which is how the kernel sees it vanish."""
    if tree[0] == "+":
        return ("+", *(_in_factors(author, each) for each in tree[1:]))
    under = [
        pair for pair in factors_of(tree) if pair[1] < 0 and author.varies(pair[0]) and pair[0][0] != "sum"
    ]
    if not under or (tree[0] == "/" and under == [(tree[2], -1)]):
        return tree
    return product(
        [quotient([x for x in factors_of(tree) if x not in under]), *(quotient([x]) for x in under)]
    )


def vanishes(author: Author, term: Tree) -> str | None:
    """Show that an expression tends to 0 by continuity, its geometric factors having been seen to."""
    for power in subtrees(term):
        if power[0] == "^" and author.varies(power[2]) and not limit_of(author, power):
            summable(author, power)
    for each in outermost(term, author.theorem.sequences):
        if author.theorem.is_arithmetic(each) and not limit_of(author, each):
            summable(author, each, search=False)
    return by_continuity(author, term, ZERO)


def monotone(author: Author, term: Tree, hint: Tree | None = None) -> str | None:
    """A sequence of numbers that falls or rises towards a bound, up to summable errors, converges.
    `hint` is what the limit is claimed to be."""
    theorem, series = author.theorem, convergent_series(author)
    facts = [theorem.at(fact, author.here) for fact in author.facts.values() if fact[0] == "all"]
    ends = [side for fact in facts for side in sides(fact) or () if not author.varies(side)]
    options: list[dict[str, object]] = [{}, {"errors": series}]
    for one in series:
        options.append({"growth": [one], "errors": [x for x in series if x != one]})
    if not theorem.is_arithmetic(term) and (run := Run(author, term)).rest:
        ends.insert(0, run.about(run.resting(term)))
    options = options if series else [{}]
    if theorem.is_arithmetic(term) and hint is not None:
        ends, options = [hint, *ends], [*options, {"from_": 1}]
    for sign in (ONE, number(-1)):
        for floor in dict.fromkeys([ZERO, *ends]):
            for fields in options:
                energy, least = product([sign, term]), None if floor == ZERO else product([sign, floor])
                if label := author.take("descent", of=energy, floor=least, **fields):
                    return label if sign == ONE else _negated(author, term, label)
    return None


def by_lengths(author: Author, term: Tree) -> str | None:
    """A sequence converges if its steps shrink geometrically, or are otherwise known to be summable."""
    theorem = author.theorem
    move = minus(theorem.later(term, 1), term)
    length = theorem.later(("norm" if theorem.is_vector(term) else "abs", move), 0)
    label = summable(author, length, search=False)
    if not label and length[0] == "norm":
        # If ‖d‖² ≤ c(‖d‖² - ‖d'‖²), then ‖d‖ ≤ 2c(‖d‖ - ‖d'‖).
        drop = minus(square(move), theorem.later(square(move), 1))
        for factor in factors(author, square(move), drop):
            weight = ("/", ONE, ("*", number(2), factor))
            if label := author.take("descent", of=length, by=length, weight=weight):
                break
    return label and author.take("cauchy", of=term, lengths=f"{label}.series")


def in_the_limit(author: Author) -> list[str]:
    """What the rules of the convergent sequences, and the facts about every index, say of the limits."""
    theorem, found = author.theorem, list[str | None]()
    for label in (*author.basic, *author.helpful):
        if author.facts[label][0] in ("all", "eventually"):
            cited = known(author, theorem.at(author.facts[label], author.here))
            found += [author.take("passage", of=label, known=cited)] if cited else []
    for name, (_, first, rule) in theorem.sequences.items():
        if rule and first and limit_of(author, (name, author.here)):
            term = theorem.later((name, author.here), len(first))
            cited = known(author, theorem.later(author.unfolded(term), 0))
            cited = [each for each in cited if each.get("shift") != str(len(first))]
            later = by_continuity(author, term)
            with helped(author, *filter(None, found)):
                if later and (by_rule := author.take("continuity", of=term, known=cited)):
                    found.append(author.take("unique", of=by_rule, and_=later))
    return [label for label in found if label]


def _negated(author: Author, term: Tree, label: str) -> str | None:
    limit = author.limits[label]
    size = by_continuity(author, ("abs", minus(limit.term, limit.value)), ZERO, [label])
    return size and squeezed(author, term, ("-", limit.value), size)
