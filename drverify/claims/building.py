"""A case from the texts of its entries."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import Any

from drverify.catalogue.base import Function
from drverify.catalogue.data import as_size
from drverify.claims import sequences as series
from drverify.claims import tree
from drverify.claims.case import Case, Extent
from drverify.claims.circularity import refuse_circles
from drverify.claims.dimensions import Length, open_lengths
from drverify.claims.mistakes import mistake
from drverify.claims.parser import DEEPEST_NESTING, parse, parse_definition
from drverify.claims.signatures import RUN
from drverify.claims.slips import misspelt_settings
from drverify.claims.spelling import unparse
from drverify.claims.tokens import KEYWORDS, MOST_DIGITS, plain_name
from drverify.claims.tree import Kind, Name, Node, Place
from drverify.claims.typed import CONVEX, Typed
from drverify.claims.typed_sequences import SequenceTyper, numbers_as_vectors
from drverify.errors import InputError
from drverify.stack import deep_recursion

_MOST_OPEN_KINDS = 6


@dataclass(frozen=True)
class _Text:
    """A case that is parsed and not yet typed."""

    id: str
    declared: dict[str, tuple[str, int | None]]
    """The key that declares each variable, and a vector's length if it is given."""
    sequences: dict[str, series.Sequence]
    own: dict[str, Node]
    shared: dict[str, Node]
    listed: dict[str, list[Node]]
    proof: tuple[Mapping[str, Any], ...]

    def names(self, key: str) -> tuple[str, ...]:
        return tuple(name for name, (where, _) in self.declared.items() if where == key)


@deep_recursion()
def build_case(
    id: str,
    *,
    parameters: Sequence[str] = (),
    vectors: Sequence[str] = (),
    integers: Sequence[str] = (),
    shared_let: Mapping[str, Any] | None = None,
    let: Mapping[str, Any] | None = None,
    sequences: Sequence[str] = (),
    assume: Sequence[str] = (),
    lemmas: Sequence[str] = (),
    claim: Sequence[str] = (),
    show: Sequence[str] = (),
    proof: Sequence[Mapping[str, Any]] = (),
) -> Case:
    """Parses and types every entry. Of `shared_let`, only what the case uses is typed."""
    declared, arbitrary = _declared({"parameters": parameters, "vectors": vectors, "integers": integers})
    own, shared = _parsed(let or {}), _parsed(shared_let or {})
    if twice := sorted(own.keys() & {*declared, *arbitrary}):
        key = "integers" if declared.get(twice[0], ("",))[0] == "integers" else "parameters or vectors"
        raise InputError(f"let.{twice[0]}: {twice[0]} is also declared in {key}")
    lines = [parse_definition(text, key) for key, text in _keyed("sequences", sequences)]
    defined = series.read_lines(lines, arbitrary)
    for left, _ in lines:
        if isinstance(left, tree.Index) and (name := unparse(left.base)) in {*declared, *own}:
            where = "let" if name in own else declared[name][0]
            raise mistake(f"{name} is a sequence, so it cannot also be in {where}", left.place)
    statements = {"assume": assume, "lemmas": lemmas, "claim": claim, "show": show}
    listed = {key: [parse(t, k) for k, t in _keyed(key, texts)] for key, texts in statements.items()}
    case = _with_kinds(_Text(id, declared, arbitrary | defined, own, shared, listed, tuple(proof)))
    refuse_circles(case)
    return replace(case, warnings=tuple(misspelt_settings(case, own, shared)))


def _with_kinds(text: _Text) -> Case:
    """Finds which sequences hold vectors.

    Most lines force their kind. Of the readings that remain and have a type, the one is taken in which
    numbers stand least often for vectors, and then the one with the fewest vectors.
    """
    kinds = {name: sequence.kind for name, sequence in text.sequences.items()}
    while Kind.ANY in kinds.values():
        typer = _typer(text, kinds)
        found = {name: typer.sequence(name, written).kind for name, written in text.sequences.items()}
        if found == kinds:
            break
        kinds = found
    undecided = [name for name, kind in kinds.items() if kind is Kind.ANY]
    if not undecided:
        return _typed(text, kinds)
    choices: Iterable[tuple[Kind, ...]] = product((Kind.VECTOR, Kind.SCALAR), repeat=len(undecided))
    if len(undecided) > _MOST_OPEN_KINDS:
        choices = [(kind,) * len(undecided) for kind in (Kind.VECTOR, Kind.SCALAR)]
    # A mistake that no choice is to blame for is the one to report.
    _statements(text, _typer(text, kinds))
    cases, errors = [], []
    for choice in choices:
        try:
            cases.append(_typed(text, kinds | dict(zip(undecided, choice, strict=True))))
        except InputError as error:
            errors.append(error)
    if not cases:
        raise errors[0]
    return min(cases, key=lambda case: (numbers_as_vectors(case.roots()), len(case.shapes)))


def _typer(text: _Text, kinds: Mapping[str, Kind]) -> SequenceTyper:
    """A typer that has read the case's own definitions."""
    variables = {
        name: Typed(Name(name, kind=Kind.VECTOR), (Length(length),))
        if key == "vectors"
        else Typed(Name(name, kind=Kind.SCALAR))
        for name, (key, length) in text.declared.items()
    }
    typer = SequenceTyper(variables, text.shared | text.own, kinds, text.names("parameters"))
    typer.later = set(text.own)
    for name, node in text.own.items():
        typer.define(name, node.place)
        typer.later.remove(name)
    return typer


def _statements(text: _Text, typer: SequenceTyper) -> dict[str, tuple[Node, ...]]:
    return {
        key: tuple(typer.type(node).node if key == "show" else typer.statement(node) for node in nodes)
        for key, nodes in text.listed.items()
    }


def _typed(text: _Text, kinds: Mapping[str, Kind]) -> Case:
    typer = _typer(text, kinds)
    written = [*text.own.values(), *text.shared.values()]
    # Beside a linear map f and g may live on its two sides, and only a use of T makes those one.
    if not any(isinstance(n, tree.Call) and n.name == "linear_map" for r in written for n in tree.walk(r)):
        typer.problem(tuple(n for n in ("f", "g", "start") if n in text.own), Place(), needed=False)
    sequences = {name: typer.sequence(name, lines) for name, lines in text.sequences.items()}
    listed = _statements(text, typer)
    used = set(typer.definitions)
    if maps := bool(typer.maps):
        listed["assume"] = tuple(node for node in listed["assume"] if not typer.joins_lengths(node))
    for name in (n for n in text.shared if n not in kinds and (n in RUN or text.proof)):
        with suppress(InputError):
            typer.define(name, Place())
    if not maps:
        with suppress(InputError):
            typer.problem(("f", "g", "start"), Place(), needed=False)
    typer.relations.finish()
    typer.spans.check()
    shapes = _shapes(typer)
    return Case(
        text.id,
        text.names("parameters"),
        {name: typer.variables[name].shape[0].value for name in text.names("vectors")},
        {name: value.node for name, value in typer.definitions.items()},
        listed["assume"],
        listed["claim"],
        {serial: size.value if size else None for serial, (size, _) in enumerate(typer.members)},
        listed["show"],
        text.proof,
        frozenset(typer.definitions.keys() - used if listed["claim"] else ()),
        text.names("integers"),
        sequences,
        listed["lemmas"],
        shapes,
        runs={call: _extents(typer, shape) for call, shape in typer.runs.items()},
    )


def _shapes(typer: SequenceTyper) -> dict[str | int, tuple[Extent, ...]]:
    lengths: dict[str | int, tuple[Length, ...]] = {}
    for name, value in (typer.variables | typer.terms).items():
        if value.shape:
            lengths[name] = value.shape
            if value.shape[0].value is None and not value.shape[0].is_free and name in typer.variables:
                raise InputError(f'vectors: the length of {name} cannot be told; give it, as in "{name}[3]"')
    for serial, (size, place) in enumerate(typer.members):
        lengths[serial] = typer.maps.get(serial, (size,) if size else ())
        if any(length.value is None and not length.is_free for length in lengths[serial]):
            raise mistake("the dimension here cannot be told; fix it through a vector such as w[3]", place)
    return {key: _extents(typer, shape) for key, shape in lengths.items()}


def _extents(typer: SequenceTyper, shape: tuple[Length, ...]) -> tuple[Extent, ...]:
    letter = open_lengths(typer.maps.values())
    return tuple(length.value or letter(length) for length in shape)


@deep_recursion()
def typed_expression(case: Case, text: str, key: str) -> Node:
    """One more expression in the names of a case."""
    names = {name: Typed(Name(name, kind=Kind.SCALAR)) for name in (*case.parameters, *case.integers)}
    names |= {name: Typed(Name(name, kind=Kind.VECTOR), (Length(n),)) for name, n in case.vectors.items()}
    for name, node in case.let.items():
        axes = 2 if node.kind is Kind.MATRIX else node.kind in (Kind.VECTOR, Kind.RUN, Kind.MAP, *CONVEX)
        names[name] = Typed(node, tuple(Length() for _ in range(axes)))
    typer = SequenceTyper(names, {}, {name: sequence.kind for name, sequence in case.sequences.items()})
    unrolled = {term: name for name, term in case.origins.items()}

    def renamed(node: Node) -> Node:
        name = unrolled.get(unparse(node)) if isinstance(node, tree.Index) else None
        return Name(name, place=node.place) if name else tree.mapped(node, renamed)

    node = typer.type(renamed(parse(text, key))).node
    if typer.members:
        raise mistake("a class cannot be named here; define it with let", typer.members[0][1])
    return node


def _declared(
    keys: Mapping[str, Iterable[str]],
) -> tuple[dict[str, tuple[str, int | None]], dict[str, series.Sequence]]:
    """The variables, and the arbitrary sequences."""
    declared: dict[str, tuple[str, int | None]] = {}
    arbitrary: dict[str, series.Sequence] = {}
    for key, names in keys.items():
        for text in [names] if isinstance(names, str) else names:
            endless = key != "integers" and text.endswith("[]")
            sized = re.fullmatch(r"(.*)\[([0-9]{1,15})\]", text) if key == "vectors" else None
            name = _name(sized[1] if sized else text[:-2] if endless else text, key)
            if name in declared or name in arbitrary:
                raise InputError(f"{key}: {name} is declared twice")
            if endless:
                arbitrary[name] = series.Sequence(Kind.VECTOR if key == "vectors" else Kind.SCALAR)
            else:
                length = as_size(int(sized[2]), f"vectors: the length of {name}") if sized else None
                declared[name] = key, length
    return declared, arbitrary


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


def _keyed(key: str, texts: Sequence[str]) -> list[tuple[str, str]]:
    texts = [texts] if isinstance(texts, str) else texts
    return [(f"{key}[{i}]" if len(texts) > 1 else key, text) for i, text in enumerate(texts)]


def _source(value: object, key: str, depth: int = 0) -> str:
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
