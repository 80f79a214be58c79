"""A case from the texts of its entries."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from drverify.catalogue.base import Function
from drverify.catalogue.data import as_size
from drverify.claims.case import Case
from drverify.claims.dimensions import Length
from drverify.claims.mistakes import mistake
from drverify.claims.parser import DEEPEST_NESTING, parse
from drverify.claims.signatures import RUN
from drverify.claims.tokens import KEYWORDS, MOST_DIGITS, plain_name
from drverify.claims.tree import Kind, Name, Node, Place
from drverify.claims.typed import CONVEX, Typed
from drverify.claims.typer import Typer
from drverify.errors import InputError
from drverify.stack import deep_recursion


@deep_recursion()
def build_case(
    id: str,
    *,
    parameters: Sequence[str] = (),
    vectors: Sequence[str] = (),
    shared_let: Mapping[str, Any] | None = None,
    let: Mapping[str, Any] | None = None,
    assume: Sequence[str] = (),
    claim: Sequence[str] = (),
    show: Sequence[str] = (),
    proof: Sequence[Mapping[str, Any]] = (),
) -> Case:
    """Parses and types every entry. Of `shared_let`, only what the case uses is typed."""
    variables = _declared(parameters, vectors)
    own, shared = _parsed(let or {}), _parsed(shared_let or {})
    if twice := sorted(own.keys() & variables.keys()):
        raise InputError(f"let.{twice[0]}: {twice[0]} is also declared in parameters or vectors")
    typer = Typer(variables, shared | own)
    typer.later = set(own)
    for name, node in own.items():
        typer.define(name, node.place)
        typer.later.remove(name)
    typer.problem(tuple(name for name in ("f", "g", "start") if name in own), Place(), needed=False)
    statements = [
        tuple(typer.statement(node) for node in _listed(key, texts))
        for key, texts in (("assume", assume), ("claim", claim))
    ]
    shown = tuple(typer.type(node).node for node in _listed("show", show))
    used = set(typer.definitions)
    for name in (n for n in shared if n in RUN or proof):
        with suppress(InputError):
            typer.define(name, Place())
    with suppress(InputError):
        typer.problem(("f", "g", "start"), Place(), needed=False)
    typer.relations.finish()
    lengths = {name: value.shape[0] for name, value in variables.items() if value.shape}
    for name, length in lengths.items():
        if length.value is None and not length.is_free:
            raise InputError(f'vectors: the length of {name} cannot be told; give it, as in "{name}[3]"')
    for size, place in typer.members:
        if size is not None and size.value is None and not size.is_free:
            raise mistake("the dimension here cannot be told; fix it through a vector such as w[3]", place)
    return Case(
        id,
        tuple(name for name in variables if name not in lengths),
        {name: length.value for name, length in lengths.items()},
        {name: value.node for name, value in typer.definitions.items()},
        statements[0],
        statements[1],
        {serial: size.value if size else None for serial, (size, _) in enumerate(typer.members)},
        shown,
        tuple(proof),
        frozenset(typer.definitions.keys() - used if claim else ()),
    )


@deep_recursion()
def typed_expression(case: Case, text: str, key: str) -> Node:
    """One more expression in the names of a case."""
    names = {name: Typed(Name(name, kind=Kind.SCALAR)) for name in case.parameters}
    names |= {name: Typed(Name(name, kind=Kind.VECTOR), (Length(n),)) for name, n in case.vectors.items()}
    for name, node in case.let.items():
        axes = 2 if node.kind is Kind.MATRIX else node.kind in (Kind.VECTOR, Kind.RUN, *CONVEX)
        names[name] = Typed(node, tuple(Length() for _ in range(axes)))
    typer = Typer(names, {})
    node = typer.type(parse(text, key)).node
    if typer.members:
        raise mistake("a class cannot be named here; define it with let", typer.members[0][1])
    return node


def _declared(parameters: Iterable[str], vectors: Iterable[str]) -> dict[str, Typed]:
    declared: dict[str, Typed] = {}
    for key, names in (("parameters", parameters), ("vectors", vectors)):
        for text in names:
            sized = re.fullmatch(r"(.*)\[([0-9]{1,15})\]", text) if key == "vectors" else None
            name = _name(sized[1] if sized else text, key)
            if name in declared:
                raise InputError(f"{key}: {name} is declared twice")
            length = Length(as_size(int(sized[2]), f"vectors: the length of {name}") if sized else None)
            kind, shape = (Kind.VECTOR, (length,)) if key == "vectors" else (Kind.SCALAR, ())
            declared[name] = Typed(Name(name, kind=kind), shape)
    return declared


def _name(text: str, key: str) -> str:
    name = plain_name(text.strip())
    if not name.isidentifier() or name in KEYWORDS:
        raise InputError(f"{key}: {text[:60]!r} is not a name; use one word of letters, digits and _")
    return name


def _parsed(definitions: Mapping[str, Any]) -> dict[str, Node]:
    parsed = {}
    for key, value in definitions.items():
        if (name := _name(key, "let")) in parsed:
            raise InputError(f"let.{key}: {name} is defined twice")
        parsed[name] = parse(_source(value, f"let.{key}"), f"let.{key}")
    return parsed


def _listed(key: str, texts: Sequence[str]) -> list[Node]:
    texts = [texts] if isinstance(texts, str) else texts
    return [parse(text, f"{key}[{i}]" if len(texts) > 1 else key) for i, text in enumerate(texts)]


def _source(value: Any, key: str, depth: int = 0) -> str:
    """The expression that a bare number, a list or a catalogue object stands for."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple) and depth < DEEPEST_NESTING:
        return f"[{', '.join(_source(item, key, depth + 1) for item in value)}]"
    if isinstance(value, int) and not isinstance(value, bool):
        if value.bit_length() > 4 * MOST_DIGITS:
            raise InputError(f"{key}: this number is past the limit of {MOST_DIGITS:,} digits")
        value = Decimal(value)
    if isinstance(value, float | Decimal) and value == value:
        return str(value).replace("Infinity", "inf")
    if isinstance(value, str | Fraction | Function) or type(value).__module__.startswith(("flint", "sympy")):
        return str(value)
    raise InputError(f"{key}: expected a number, a list or an expression in quotes")
