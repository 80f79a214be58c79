"""Checking a certificate, and saying what it establishes."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from drverify.kernel.algebra import SCALAR, VECTOR
from drverify.kernel.classes import MATRICES
from drverify.kernel.example import Example
from drverify.kernel.knowledge import Crowded
from drverify.kernel.logic import Context, Hypothesis
from drverify.kernel.logic import assumptions as assumptions
from drverify.kernel.reading import FORMAT, Rejected, Unreadable, entry
from drverify.kernel.records import Certificate
from drverify.kernel.rules import refute
from drverify.kernel.sorts import Sorts, sorts_of
from drverify.kernel.syntax import Statement, parse, read_statement

Result = TypeVar("Result")
RING_SIZES = (16, 96, 288, 1024)


def check(document: Mapping[str, Any]) -> list[str]:
    """The lines that say what was verified. Raises `Rejected` or `Unreadable` otherwise."""
    if entry(document, "format", int) != FORMAT:
        raise Unreadable(f"format {document['format']} is not known; this version reads format {FORMAT}")
    kind = entry(document, "kind", str)
    if kind == "program":
        from drverify.kernel import program

        return program.check(dict(document))
    if kind not in ("proof", "counterexample"):
        raise Unreadable(f"there is no kind of certificate called {kind[:40]!r}")
    require_known_keys(document)
    try:
        statement = read_statement(entry(document, "statement", dict))
        sorts = sorts_of(statement)
        with_room(lambda size: _verify(statement, document, size))
    except RecursionError:
        raise Unreadable("it is nested too deeply, or a definition refers to itself") from None
    return _describe(cast(Certificate, document), sorts)


def require_known_keys(document: Mapping[str, object]) -> None:
    """A reader could take a key beside the statement for a part of it."""
    for key in document.keys() - Certificate.__annotations__.keys():
        raise Rejected(f"a certificate has no key {key[:40]!r}")


def with_room(work: Callable[[int], Result]) -> Result:
    """Do `work` in the smallest ring that has enough unknowns."""
    for size in RING_SIZES:
        try:
            return work(size)
        except Crowded:
            continue
    raise Unreadable(f"it has more than the limit of {RING_SIZES[-1]} unknowns")


def generic(statement: Statement, size: int) -> Context:
    """Unknown parameters and vectors, of which nothing is supposed yet."""
    context = Context(statement, size)
    for name in (*statement.parameters, *statement.vectors):
        context.fresh(name, VECTOR if name in statement.vectors else SCALAR)
    return context


def particular(statement: Statement, size: int, values: Any) -> Context:
    """The parameters at given numbers."""
    context = Context(statement, size)
    for name in statement.parameters:
        context.values[name] = context.parametric(parse(entry(values, name, str)))
    return context


def exhibit(statement: Statement, size: int, table: Any) -> Example:
    """An example that satisfies the assumptions, and gives a value to each number that has a worst case."""
    values = entry(table, "values", dict, {})
    example = Example(particular(statement, size, values), table)
    example.populate(table)
    for hypothesis in assumptions(statement):
        example.confirm(hypothesis._replace(given=False))
    for tree in statement.worst.values():
        example.scalar(tree)
    return example


def _verify(statement: Statement, document: Mapping[str, Any], size: int) -> None:
    table, denial = entry(document, "example", dict), Hypothesis("claim", statement.claim, False)
    try:
        example = exhibit(statement, size, table)
        if document["kind"] == "counterexample" and "proof" not in document:
            return example.confirm(denial)
    except Rejected as failure:
        raise Rejected(f"example: {failure}") from None
    if document["kind"] == "proof":
        context = generic(statement, size)
        context.suppose(*assumptions(statement), denial)
    else:  # A claim about a worst case is false at the example's parameters if it is absurd there.
        context = particular(statement, size, table.get("values"))
        context.suppose(denial._replace(truth=True))
    refute(context, entry(document, "proof", list))


def _settings(sorts: Sorts) -> list[str]:
    """The step and the relaxation that the statement reads without naming them."""
    return [
        f"  with the {noun} {name}" + ("" if sorts.statement.declares(name) else f" = {default}, the default")
        for noun, name, default in (("step", "gamma", "1"), ("relaxation", "alpha", "1/2"))
        if name in sorts.settings
    ]


def _describe(document: Certificate, sorts: Sorts) -> list[str]:
    statement, example = document["statement"], document["example"]
    lines = ["Proved:" if document["kind"] == "proof" else "Refuted:"]
    for names, noun in ((sorts.statement.parameters, "real"), (sorts.statement.vectors, "vectors")):
        if names:
            lines.append(f"  for all {noun} {', '.join(names)}")
    for name, text in statement.get("members", {}).items():
        lines.append(f"  let {name} = {text}" if name in sorts.built else f"  for every {name} in {text}")
    lines += [f"  let {name} = {text}" for name, text in statement.get("let", {}).items()]
    lines += [
        f"  let {name} be the supremum of {text} under the assumptions, supposing that it ever has a value"
        for name, text in statement.get("worst", {}).items()
    ]
    lines += _settings(sorts)
    lines += [f"  assume {text}" for text in statement.get("assume", [])]
    lines.append(f"  claim {statement['claim']}")
    if document["kind"] == "proof":
        return [*lines, "The claim holds in every dimension, and an example satisfies the assumptions."]
    lines.append("The assumptions hold and the claim fails, for members that exist, at:")
    for name in (*statement.get("parameters", []), *statement.get("vectors", [])):
        value = example["values"][name]
        lines.append(f"  {name} = {value if isinstance(value, str) else '[' + ', '.join(value) + ']'}")
    for name, rows in example.get("matrices", {}).items():
        if name in sorts.statement.members and sorts.statement.members[name][0] in MATRICES:
            lines.append(f"  {name} = [{', '.join('[' + ', '.join(row) + ']' for row in rows)}]")
    return lines
