"""Which argument a statement needs: induction over an integer, a limit, a series, a rate or a tail."""

from contextlib import suppress
from graphlib import TopologicalSorter

from flint import fmpq

from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.continuity import Passage
from drverify.kernel.theorems.development import start
from drverify.kernel.theorems.trees import (
    BINDERS,
    INFINITY,
    affine,
    conjuncts,
    mentions,
    minus,
    number,
    subtrees,
)
from drverify.prove.theorems import limits
from drverify.prove.theorems.author import Author, Failure
from drverify.prove.theorems.citations import WIDE, Citation
from drverify.prove.theorems.convergence import converge
from drverify.prove.theorems.decay import linear_rate, rate_below
from drverify.prove.theorems.induction import helped, induct, prepare
from drverify.prove.theorems.invariants import every
from drverify.prove.theorems.lagrangian import by_tangents
from drverify.prove.theorems.lyapunov import Run
from drverify.prove.theorems.means import with_jensen
from drverify.prove.theorems.shadows import has_one_cluster_point
from drverify.prove.theorems.shapes import ONE, ZERO, outermost, replaced, sides
from drverify.prove.theorems.summability import series_bound, summable

WANTED = {
    **dict.fromkeys(
        ("lim", "converges"), "found no function that falls along the run and settles this limit"
    ),
    "series": "found no nonnegative function that falls by each term of the series",
    "decay": "found no Lyapunov function that shrinks at this rate; only upper bounds on a rate are proved",
}
ENDLESS = ("lim", "converges", "series", "decay")
MAX_START = 8
FLOORS = (ZERO, number(fmpq(-1, 1000)))
"""For terms that have values only while they are positive, or not negative."""


def define(author: Author) -> None:
    """Show that the sequences exist, each after those that it reads, and find the signs of numbers."""
    theorem, reads = author.theorem, dict[str, set[str]]()
    for name, (_, first, rule) in theorem.sequences.items():
        if first or not rule:
            bodies = [theorem.later(body, 0) for body in (*first, rule) if body]
            reads[name] = {name} | {
                each[0] for body in bodies for each in subtrees(body) if each[0] in theorem.sequences
            }
    for _ in reads:
        reads = {name: set().union(*(reads[other] for other in others)) for name, others in reads.items()}
    groups = {
        name: tuple(other for other in reads if other in reads[name] and name in reads[other])
        for name in reads
    }
    order = TopologicalSorter(
        {groups[name]: sorted({groups[x] for x in reads[name]} - {groups[name]}) for name in reads}
    )
    for group in order.static_order():
        if set(group) <= author.existing.sequences:
            continue
        for name in group:
            prepare(author, theorem.later(theorem.sequences[name].rule or ZERO, 0))
        is_vector = any(theorem.sequences[name].is_vector for name in group)
        floors = [{}] if is_vector else [{}, *({"above": each, "base": {}} for each in FLOORS)]
        if not any(author.take("exist", sequences=list(group), **fields) for fields in floors):
            continue
        for name in group:
            term: Tree = (name, author.here)
            if not theorem.sequences[name].rule and _has_hidden_sign(author, term):
                with author.reaching(WIDE):
                    author.basic += filter(None, [author.always((">=", term, ZERO))])
            if theorem.sequences[name].rule and theorem.is_arithmetic(term):
                found = (
                    induct(author, (sign, term, least), max(len(theorem.sequences[name].first) - 1, 0))
                    for sign, least in ((">=", ONE), (">", ZERO), (">=", ZERO))
                )
                author.basic += [label] if (label := next(filter(None, found), None)) else []


def _has_hidden_sign(author: Author, term: Tree) -> bool:
    """Whether an arbitrary number is assumed to be at least something that varies, and no constant."""
    theorem = author.theorem
    pairs = [sides(theorem.at(fact, author.here)) for fact in theorem.assume if fact[0] == "all"]
    below = [pair[0] for pair in pairs if pair and pair[1] == term]
    return bool(below) and all(map(author.varies, below))


def is_absurd(author: Author) -> bool:
    """Whether what is assumed of numbers is seen to conflict, at the first few indices or in the limit."""
    theorem = author.theorem
    rules = [
        x for x in author.basic if author.facts[x][0] == "all" and theorem.is_arithmetic(author.facts[x])
    ]
    sums = [fact[1] for fact in theorem.assume if fact[0] in ("<", "<=") and fact[1][0] == "series"]
    if not (rules or sums):
        return False
    for series in sums:
        summable(author, theorem.at(series, author.here), search=False)
    with helped(author):
        plain = [x for x in (*author.basic, *limits.in_the_limit(author)) if author.facts[x][0] != "all"]
    using = [{"fact": x, "at": str(start(author.facts[x]) + k)} for x in rules for k in range(2)]
    using += [{"fact": x} for x in plain if not mentions(author.facts[x], "inf")]
    using = [
        x for x in using if theorem.is_arithmetic(author.cited(x)) and author.is_readable(author.cited(x))
    ]
    return bool(author.take("follows", statement=("<", ZERO, ZERO), using=using))


def prove(author: Author, statement: Tree, least: dict[str, int]) -> bool:
    """Add the statement to the facts, and make it available to later ones. `least` has a value of each
    integer that meets the assumptions."""
    for part in conjuncts(statement):
        if not (labels := _prove(author, part, least)):
            return False
        author.helpful += [label for label in labels if label not in author.helpful]
    return True


def _prove(author: Author, statement: Tree, least: dict[str, int]) -> list[str]:
    theorem = author.theorem
    if label := author.label(statement):
        return [label]
    if statement[0] in ("any", "eventually"):
        return [label] if (label := _sometime(author, statement)) else []
    denial, *others = statement[1:] if statement[0] == "or" else [statement]
    if denial[0] == "not" and outermost(denial, ENDLESS):
        return [label] if (label := _conditional(author, denial[1], others, least)) else []
    if statement[0] == "all":
        body = theorem.at(statement, author.here)
        return [label] if _settle(author, body) and (label := _every(author, body, start(statement))) else []
    integers = [name for name in theorem.integers if mentions(statement, name)]
    if not _settle(author, statement):
        return []
    guards = [
        each for each in theorem.assume if each[0] != "all" and any(mentions(each, name) for name in integers)
    ]
    is_general = all(theorem.is_arithmetic(each) and sides(each) for each in guards)
    prepare(author, statement)
    if label := _in_the_limit(author, statement):
        return [label]
    is_named = any(mentions(author.facts[each], name) for each in author.helpful for name in integers)
    is_late = any(least.get(name, 0) > 2 for name in integers)
    is_direct = not integers or not is_general or (is_named and (is_late or not guards))
    if is_direct and (label := author.follows(statement) or _at_one_mean(author, statement, integers)):
        return [label]
    if author.limits and (not integers or outermost(statement, ["lim"])):
        author.basic = [*author.basic, *limits.in_the_limit(author)]
        if not integers:
            return [label] if (label := author.follows(statement) or _termwise(author, statement)) else []
    failure = None
    for name in reversed(integers):
        body = theorem.normal(statement, {name: author.here})
        own = [theorem.normal(each, {name: author.here}) for each in guards if mentions(each, name)]
        # A late start makes a long base case, and is seldom what the induction needs.
        first = least.get(name, 0)
        starts = [first] if first <= 2 else [0, 1, *([first] if first <= MAX_START else [])]
        label = next(filter(None, (_every(author, body, each) for each in starts)), None)
        failure = failure or author.failure
        index: Tree = ("name", name)
        for low, high in filter(None, map(sides, guards)) if not label else ():
            if high == index and low[0] != "number" and affine(low, theorem.integers):  # Count from there.
                label, index = _every(author, theorem.later(body, low), 0), theorem.normal(minus(high, low))
                break
        if (
            not label
            and own
            and index[0] == "name"
            and (is_late or not all(author.always(each, first) for each in own))
        ):
            label = _every(author, ("or", *(("not", each) for each in own), body), 0)
        if label and (instance := author.take("instance", of=label, at=index)):
            with helped(author, instance):
                if author.follows(statement):
                    return [*([instance] if guards else []), label]
    if integers and is_general and guards and (label := author.follows(statement)):
        return [label]
    author.failure = failure or author.failure
    return []


def _conditional(author: Author, premise: Tree, others: list[Tree], least: dict[str, int]) -> str | None:
    """That a statement about limits is false, or else one of the `others` holds."""
    if premise[0] != "converges" and outermost(premise, ["lim", "decay"]) and not _settle(author, premise):
        return None
    conclusion = None if not others else others[0] if len(others) == 1 else ("or", *others)
    wholes = [label for label, limit in author.limits.items() if not limit.along]
    prepare(author, premise)
    with author.supposing(premise) as label:
        if label and conclusion:
            return author.take("conclude", statement=conclusion) if prove(author, conclusion, least) else None
        if label and premise[0] == "converges":
            author.basic += [*limits.agreement(author, wholes, [f"{label}.1"]), *limits.in_the_limit(author)]
        # With a goal that names nothing, nothing bears on it.
        facts = [each for each in (*author.basic, *author.helpful) if author.facts[each][0] not in BINDERS]
        using = author.bearing([author.facts[each] for each in facts], facts)
        return label and author.take("conclude", using=using)


def _at_one_mean(author: Author, statement: Tree, integers: list[str]) -> str | None:
    """Jensen's inequality at a fixed number of steps, on which the step may depend."""
    for name in integers[-1:]:
        convexity = with_jensen(author, author.theorem.normal(statement, {name: author.here}))[0]
        instances = [author.take("instance", of=label, at=("name", name)) for label in convexity]
        if instances and all(instances):
            with helped(author, *filter(None, instances), *author.helpful):
                return author.follows(statement)
    return None


def _termwise(author: Author, statement: Tree) -> str | None:
    """A weak inequality between limits, from the same between the terms."""
    terms = {each: author.theorem.at(each, author.here) for each in outermost(statement, ["lim"])}
    body, failure = author.theorem.later(replaced(statement, terms), 0), author.failure
    if terms and statement[0] in ("<=", ">=") and (label := every(author, body, 0) or every(author, body, 1)):
        passed = author.take("passage", of=label, known=limits.known(author, body))
        with helped(author, *filter(None, [passed])):
            return author.follows(statement)
    author.failure = failure
    return None


def _in_the_limit(author: Author, statement: Tree) -> str | None:
    """A statement about a limit that is an earlier fact about every index, with the limits put in."""
    for label in reversed(author.helpful) if outermost(statement, ["lim"]) else ():
        if (fact := author.facts[label])[0] == "all":
            cited = limits.known(author, body := author.theorem.at(fact, author.here))
            with suppress(Rejected):
                passed = Passage(author, {"known": cited}).statement(author.theorem.later(body, 0))
                if author.theorem.normal(passed) == _with_limits(author, statement) and (
                    found := author.take("passage", of=label, known=cited)
                ):
                    with helped(author, found):
                        return author.follows(statement)
    return None


def _with_limits(author: Author, statement: Tree) -> Tree:
    """With each limit's value in its place, and an inequality's smaller side first."""
    tree = ("<=", *pair) if (pair := sides(statement)) else statement
    return author.theorem.normal(replaced(tree, author.existing.numbers))


def _every(author: Author, body: Tree, first: int) -> str | None:
    prepare(author, body)
    convexity, relaxed = with_jensen(author, body)
    if convexity:
        with helped(author, *convexity, *author.helpful):
            if label := author.always(body, first):
                return label
        if label := every(author, relaxed, first):
            with helped(author, *convexity, label):
                return author.always(body, first)
    return every(author, body, first)


def _settle(author: Author, statement: Tree) -> bool:
    """Show that each limit, series and rate in a statement has a value, with the bound asked of it."""
    theorem, pair = author.theorem, sides(statement)
    for atom in outermost(statement, ENDLESS):
        term = theorem.at(atom, author.here)
        if author.varies(atom) or not _settle(author, term):
            return False
        prepare(author, term)
        bound = pair[1] if pair and pair[0] == atom else None
        label: str | None = None
        if atom[0] == "series":
            label = series_bound(author, atom, bound if bound and statement[0][-1] == "=" else INFINITY)
        elif atom[0] == "decay":
            search = linear_rate if statement[0][-1] == "=" else rate_below
            label = search(author, term, bound) if bound else None
        else:
            others = [
                side
                for side in statement[1:]
                if statement[0] == "==" and atom in statement[1:] and side != atom
            ]
            if _limit(author, term, next((each for each in others if not outermost(each, BINDERS)), None)):
                continue
        if not label:
            author.failure = Failure(Rejected(WANTED[atom[0]]))
            return False
        author.helpful += [label] if label not in author.helpful else []
    return True


def _limit(author: Author, term: Tree, hint: Tree | None) -> bool:
    """`hint` is what the limit is claimed to be."""
    theorem = author.theorem
    if label := limits.limit_of(author, term) or limits.by_continuity(author, term):
        is_unnamed = outermost(author.limits[label].value, ["lim"])
        if hint is not None and is_unnamed and (other := limits.tends(author, term, hint)):
            author.helpful += filter(None, [author.take("unique", of=label, and_=other)])
        return True
    if hint == ZERO and limits.vanishes(author, term):
        return True
    if hint is not None and (by_tangents(author, term, hint) or limits.tends(author, term, hint)):
        return True
    if not theorem.is_vector(term) and limits.monotone(author, term, hint):
        return True
    if converge(author, term) and (limits.limit_of(author, term) or limits.by_continuity(author, term)):
        return True
    if hint is None and theorem.is_vector(term) and has_one_cluster_point(author, term):
        return True
    run = Run(author, term)
    if run.rest and run.state:
        rest = run.about(run.resting(term))
        return hint is None and not author.varies(rest) and bool(limits.tends(author, term, rest))
    for each in [run.term(name, 0) for name in run.names] or [term]:
        if not limits.limit_of(author, each):
            limits.by_lengths(author, each)
    return bool(limits.limit_of(author, term) or limits.by_continuity(author, term))


def _sometime(author: Author, statement: Tree) -> str | None:
    """That something holds at some index, or eventually: at once, or past every index that a fact names."""
    theorem, body = author.theorem, author.theorem.at(statement, author.here)
    if not _settle(author, body):
        return None
    prepare(author, body)
    for index in map(number, range(3)):
        if label := author.take("exhibit", statement=statement, at=index, earlier={}):
            return label
    tails, beyond = list[str](), ZERO
    for label in [*_neighbourhoods(author, body), *author.basic, *author.helpful]:
        if author.facts[label][0] in ("any", "eventually"):
            name = author.new_name("N")
            tails += filter(None, [author.take("witness", of=label, index=name)])
            beyond = theorem.normal(("+", beyond, ("name", name)))
    if not tails:
        return None
    plain = [label for label in (*author.basic, *author.helpful) if author.facts[label][0] in ("==", "in")]
    with helped(author, *tails, *author.helpful):
        for shift in range(3):
            index = theorem.normal(("+", beyond, number(shift)))
            if body[0] == "==" and (using := _constant(author, body, index)):
                using += author.bearing([body], plain)
                if label := author.take("exhibit", statement=statement, at=index, earlier={}, using=using):
                    return label
            if label := author.take("exhibit", statement=statement, at=index, earlier={}):
                return label
            if statement[0] == "eventually" and induct(author, theorem.later(body, index), 0):
                return author.take("exhibit", statement=statement, at=index)
    return None


def _neighbourhoods(author: Author, body: Tree) -> list[str]:
    """That the convergent sequences are eventually within each radius that the statements name."""
    radii = [side for side in sides(body) or () if not author.varies(side) and side != ZERO]
    for term in [side for side in sides(body) or () if author.varies(side)] if radii else ():
        if label := limits.tends(author, term, ZERO) or (
            _limit(author, term, None) and limits.limit_of(author, term)
        ):
            value = author.limits[label].value
            for radius in (minus(radii[0], value), minus(value, radii[0])):
                if found := author.take("near", of=label, radius=radius):
                    return [found]
    balls = [author.facts[label][3] for label in author.basic if author.facts[label][0] == "holds_ball"]
    if balls:
        for side in filter(author.varies, body[1:]):
            _limit(author, side, None)
    whole = [
        label
        for label, limit in author.limits.items()
        if not limit.along and limit.term[0] in author.theorem.sequences
    ]
    return [
        found
        for radius in balls
        for label in whole
        if (found := author.take("near", of=label, radius=("/", radius, number(4))))
    ]


def _constant(author: Author, body: Tree, index: Tree) -> list[Citation] | None:
    """A convergent sequence that stands still from an index on is at its limit from there."""
    theorem = author.theorem
    for term in [side for side in body[1:] if author.varies(side)][:1]:
        tail = theorem.later(term, index)
        if not (still := author.always(("==", theorem.later(tail, 1), tail))):
            return None
        with helped(author, still):
            same = induct(author, ("==", tail, author.at(tail, 0)), 0)
        if same and (limit := author.take("passage", of=same, known=limits.known(author, tail))):
            return [{"fact": same, "at": theorem.index}, {"fact": limit}]
    return None
