"""The rules of logic and induction, and the taking of a step."""

from collections.abc import Callable, Mapping

from drverify.kernel.reading import Rejected, Unreadable, entry, expect
from drverify.kernel.syntax import Tree
from drverify.kernel.theorems import analysis
from drverify.kernel.theorems.development import Development, Step, start
from drverify.kernel.theorems.trees import INFINITY, affine, is_decided, number


def exist(development: Development, step: Step, name: str) -> None:
    """Recursion: sequences exist if their first terms have values, and each later term has one whenever the
    earlier ones do. If they are all to be `above` a number, the earlier ones may be taken to be. A sum
    exists if all its terms are finite."""
    theorem, existing = development.theorem, development.existing
    if "summand" in step:
        term = development.term(step, "summand")
        development.show([development.has_value(term)], step)
        existing.summands.add(theorem.bind("series", term)[2])
        return
    names = [expect(each, str, "the name of a sequence") for each in entry(step, "sequences", list)]
    floors = [development.closed(step, "above")] if "above" in step else []
    base, later, earlier = list[Tree](), list[Tree](), list[Tree]()
    for each in names:
        if each not in theorem.sequences:
            raise Rejected(f"there is no sequence {each[:40]!r}")
        is_vector, first, _ = theorem.sequences[each]
        for k in range(len(first) + 1):
            goals, term = (
                (base, (each, number(k))) if k < len(first) else (later, (each, _index(development, k)))
            )
            goals += [development.has_value(term, is_vector), *((">", term, floor) for floor in floors)]
        earlier += [
            (">", (each, _index(development, k)), floor) for k in range(len(first)) for floor in floors
        ]
    if floors:  # The first terms must not rest on what is supposed of the earlier ones.
        development.show(base, entry(step, "base", dict), making=names)
    development.show(later if floors else [*base, *later], step, earlier, making=names)
    existing.sequences.update(names)


def follows(development: Development, step: Step, name: str) -> None:
    """A statement follows from facts. One about every j does if it follows at any index in its range."""
    goal = statement = development.closed(step, "statement")
    if statement[0] == "all":
        goal = development.theorem.at(statement, _index(development, start(statement)))
    development.show([goal], step)
    development.add(name, statement)


def induction(development: Development, step: Step, name: str) -> None:
    """What holds at its first index, and passes from each index to the next, holds at all of them."""
    theorem, statement = development.theorem, development.closed(step, "statement")
    if statement[0] != "all":
        raise Rejected("induction proves a statement about every index")
    first = start(statement)
    now, after = (theorem.at(statement, _index(development, first + k)) for k in (0, 1))
    try:
        development.show([theorem.at(statement, number(first))], entry(step, "base", dict))
    except Rejected as failure:
        raise Rejected(f"base: {failure}") from None
    development.show([after], step, given=[now] if entry(step, "hypothesis", bool, True) else [])
    development.add(name, statement)


def instance(development: Development, step: Step, name: str) -> None:
    """What holds at every index from m holds at a whole number that is above m - 1."""
    fact, index = development.fact(step.get("of"), "all"), development.closed(step, "at")
    if affine(index, development.theorem.naturals) is None:
        raise Rejected("the index is not a whole number")
    development.show([(">", index, number(start(fact) - 1))], step)
    development.add(name, development.theorem.at(fact, index))


def witness(development: Development, step: Step, name: str) -> None:
    """Name an index at which something holds, or from which it holds."""
    theorem, fact = development.theorem, development.fact(step.get("of"), "any", "eventually")
    index = theorem.declare(entry(step, "index", str))
    body = theorem.at(fact, development.here)
    tail = theorem.bind("all", theorem.later(body, index), number(0))
    development.add(name, tail if fact[0] == "eventually" else theorem.at(fact, index))


def exhibit(development: Development, step: Step, name: str) -> None:
    """Something holds at some index, or eventually, if it does `at` this one, or from it on. `any` is read
    from the left, so its earlier instances must have values."""
    theorem, statement = development.theorem, development.closed(step, "statement")
    if statement[0] not in ("any", "eventually"):
        raise Rejected("the statement is not about some index")
    index, body = theorem.natural(development.closed(step, "at")), theorem.at(statement, development.here)
    if statement[0] == "any" and index != number(0):
        development.show([is_decided(body)], entry(step, "earlier", dict))
    development.show(
        [theorem.at(statement, index) if statement[0] == "any" else theorem.later(body, index)], step
    )
    development.add(name, statement)


def suppose(development: Development, step: Step, name: str) -> None:
    """Open a conditional proof. What is supposed must be true or false: that terms with values converge,
    that a series of nonnegative terms is finite, or a statement about what is known to exist."""
    theorem, statement = development.theorem, development.closed(step, "statement")
    match statement:
        case ("converges", *_):
            goal = development.has_value(term := theorem.at(statement, development.here))
        case ("<", ("series", *_) as series, top) if top == INFINITY:
            goal = (">=", theorem.at(series, development.here), number(0))
        case _:
            goal = is_decided(statement)
    development.show([goal], step)
    development.open(statement)
    development.add(name, development.assumed(statement))
    if statement[0] == "converges":
        limit: Tree = ("lim", *statement[1:])
        development.add_limit(f"{name}.1", term, development.existing.numbers.get(limit, limit))


def conclude(development: Development, step: Step, name: str) -> None:
    """Close the last conditional proof: what it supposed is false, or else the `statement` holds. With no
    statement it has led to a contradiction. All that it added is forgotten."""
    statement = development.closed(step, "statement") if "statement" in step else None
    development.show([statement or ("<", number(0), number(0))], step)
    denial: Tree = ("not", development.close(statement or number(0)))
    development.add(name, ("or", denial, statement) if statement else denial)


def _index(development: Development, shift: int) -> Tree:
    return development.theorem.later(development.here, shift)


RULES: Mapping[str, Callable[[Development, Step, str], None]] = {
    rule.__name__: rule
    for rule in (
        *(exist, follows, induction, instance, witness, exhibit, suppose, conclude),
        *(analysis.continuity, analysis.passage, analysis.unique, analysis.descent, analysis.squeeze),
        *(analysis.cluster, analysis.cauchy, analysis.near, analysis.geometric, analysis.jensen),
        *(analysis.sole, analysis.root, analysis.thin, analysis.average),
    )
}


def take(development: Development, step: Step) -> None:
    if (rule := entry(step, "rule", str)) not in RULES:
        raise Unreadable(f"there is no rule called {rule[:40]!r}")
    if not (name := entry(step, "name", str)):
        raise Unreadable("a step needs a name")
    RULES[rule](development, step, name)
