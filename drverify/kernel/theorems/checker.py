"""Checking the certificate of a theorem, and saying what it establishes."""

from collections.abc import Mapping
from contextlib import suppress

from drverify.kernel.checker import assumptions, exhibit, generic, with_room
from drverify.kernel.classes import RECIPES
from drverify.kernel.logic import Hypothesis
from drverify.kernel.reading import Rejected, Unreadable, entry, expect
from drverify.kernel.rules import refute
from drverify.kernel.sorts import Sorts
from drverify.kernel.syntax import Tree, parse, read_statement
from drverify.kernel.theorems.analysis import assumed_limits
from drverify.kernel.theorems.development import Development, Discharge, Step, start
from drverify.kernel.theorems.finite import TRUE, Existing, Finite
from drverify.kernel.theorems.rules import take
from drverify.kernel.theorems.statement import Theorem
from drverify.kernel.theorems.trees import conjuncts, number, subtrees

MAX_STEPS = 1000


def verify(document: Mapping[str, object]) -> list[str]:
    """The lines that say what was verified. Raises `Rejected` or `Unreadable` otherwise."""
    table, example = entry(document, "statement", dict), entry(document, "example", dict)
    if len(steps := entry(document, "proof", list)) > MAX_STEPS:
        raise Unreadable(f"the proof has more than the limit of {MAX_STEPS:,} steps")
    try:
        development = begin(table, _check_finite)
        try:
            first = read_statement(opening(development, entry(example, "integers", dict, {})))
            rest = {key: value for key, value in example.items() if key != "integers"}
            with_room(lambda size: exhibit(first, size, rest))
        except Rejected as failure:
            raise Rejected(f"example: {failure}") from None
        for position, step in enumerate(steps, 1):
            try:
                take(development, step)
            except Rejected as failure:
                raise Rejected(f"step {position} ({step['rule']}): {failure}") from None
    except RecursionError:
        raise Unreadable("it is nested too deeply, or a definition refers to itself") from None
    if development.suppositions:
        raise Rejected("the proof ends under a supposition")
    if not set(conjuncts(development.theorem.claim)) <= set(development.facts.values()):
        raise Rejected("the proof ends without the claim")
    return _describe(table)


def begin(table: object, discharge: Discharge) -> Development:
    development = Development(Theorem(table), discharge)
    assumed_limits(development)
    return development


def opening(development: Development, integers: Mapping[str, object]) -> dict[str, object]:
    """What the assumptions say of the first terms, as a finite statement. An example of it shows that they
    are not absurd on their face. What they say of series or of later terms is not tried, nor is an equation
    between powers of terms, whose solutions are seldom rational."""
    theorem, pinned = development.theorem, {}
    for name in theorem.integers:
        if (value := expect(integers.get(name), int, f"the value of {name}")) < 0:
            raise Rejected(f"{name} is negative")
        pinned[name] = number(value)
    existing, readable = Existing(numbers=development.existing.numbers), list[Tree]()
    for tree in (theorem.normal(each, pinned) for each in theorem.assume):
        for part in [theorem.at(tree, number(start(tree)))] if tree[0] == "all" else [tree]:
            is_curve = tree[0] == "all" and part[0] == "==" and any(x[0] == "^" for x in subtrees(part))
            with suppress(Rejected):
                Finite(theorem, existing, pinned=pinned).read(part)
                readable += [] if is_curve and theorem.is_arithmetic(part) else [part]
    return Finite(theorem, existing, pinned=pinned).table(readable, TRUE)


def _check_finite(table: dict[str, object], step: Step) -> None:
    Sorts(statement := read_statement(table))

    def check(size: int) -> None:
        context = generic(statement, size)
        context.suppose(*assumptions(statement), Hypothesis("claim", statement.claim, False))
        refute(context, entry(step, "proof", list))

    with_room(check)


def _describe(table: dict[str, object]) -> list[str]:
    lines, index = ["Proved:"], table["index"]
    for key, noun in (("parameters", "real"), ("integers", "natural"), ("vectors", "vectors")):
        if names := entry(table, key, list, []):
            lines.append(f"  for all {noun} {', '.join(names)}")
    for name, text in entry(table, "members", dict, {}).items():
        lines.append(
            f"  let {name} = {text}" if parse(text)[0] in RECIPES else f"  for every {name} in {text}"
        )
    let = entry(table, "let", dict, {})
    lines += [f"  let {name} = {text}" for name, text in let.items()]
    declared = {*let, *(name for key in ("parameters", "integers") for name in entry(table, key, list, []))}
    for name, default in (("gamma", "1"), ("alpha", "1/2")):
        lines += [f"  let {name} = {default}, by default"] if name not in declared else []
    for name, sequence in entry(table, "sequences", dict, {}).items():
        first, anything = sequence.get("first", []), f"any {sequence['kind']}"
        lines += [f"  let {name}({k}) = {text or anything}" for k, text in enumerate(first)]
        lines.append(
            f"  let {name}({index}{f' + {len(first)}' if first else ''}) = {sequence.get('rule', anything)}"
        )
    lines += [f"  assume {text}" for text in entry(table, "assume", list, [])]
    lines.append(f"  claim {table['claim']}")
    return [
        *lines,
        "The claim holds in every finite dimension. An example satisfies the assumptions at the start.",
    ]
