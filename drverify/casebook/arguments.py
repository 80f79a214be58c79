"""The keys of a case, from the Python and sympy values that a caller gave for them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from itertools import chain, combinations, islice
from numbers import Integral, Rational, Real
from typing import TYPE_CHECKING, Any, NamedTuple

from drverify.casebook.deciding import built
from drverify.casebook.entries import Entry
from drverify.claims.tokens import plain_name
from drverify.errors import InputError, Unsupported
from drverify.text import listed

if TYPE_CHECKING:
    from drverify.catalogue.phrases import Writer

_MOST_READINGS = 64
_DECLARING = ("parameters", "vectors", "integers")
_SIGNS = ("zero", "nonzero", "positive", "negative", "nonnegative", "nonpositive")


class Reading(NamedTuple):
    entry: Entry
    repairs: str
    """A clause on any data that had to be repaired."""
    symbols: dict[str, Any]
    """The caller's sympy symbols, by their names in the entry."""


def as_entry(
    read: Callable[[dict[str, Any]], Entry],
    let: Mapping[str, Any] | None,
    proof: Iterable[Any] = (),
    **lists: Any,
) -> Reading:
    """What `read` makes of the table that a casebook would have.

    `lists` are the keys that hold statements or names. sympy has one type for a vector and for a matrix of
    one column. A column in `let` is the matrix if it is transposed, or if the case is ill-typed without that.
    """
    let, proof, lists = dict(let or {}), list(proof), {key: listed(items) for key, items in lists.items()}

    def reading(matrices: Iterable[str]) -> Reading:
        values = _Values(let | {name: let[name].tolist() for name in matrices})
        entry, symbols = (
            read(_table(values, proof, lists)),
            values.writer.symbols if values.has_written else {},
        )
        repairs = "".join(f"; {note}" for note in values.notes)
        return Reading(entry, repairs, {plain_name(name): symbol for name, symbol in symbols.items()})

    columns = [name for name, value in let.items() if _is_column(value) and name != "start"]
    if not columns:
        return reading(())
    texts = " ".join(text for text in chain(let.values(), *lists.values()) if isinstance(text, str))
    transposed = set(map("".join, re.findall(r"(\w+?)\s*(?:\.T\b|ᵀ)|transpose\(\s*(\w+)\s*\)", texts)))
    likeliest = transposed.intersection(columns)
    changes = chain.from_iterable(combinations(columns, size) for size in range(len(columns) + 1))
    for changed in chain(islice(changes, _MOST_READINGS), [set(columns) - likeliest]):
        with suppress(InputError):
            found = reading(likeliest.symmetric_difference(changed))
            with suppress(Unsupported):
                built(found.entry)
            return found
    return reading(likeliest)


def _is_column(value: object) -> bool:
    return (
        type(value).__module__.startswith("sympy.matrices")
        and hasattr(value, "tolist")
        and getattr(value, "cols", 0) == 1
    )


def _table(values: _Values, proof: list[Any], lists: dict[str, list[Any]]) -> dict[str, Any]:
    """A sympy symbol that is neither declared nor defined by `let` becomes a parameter, a whole number or a
    vector. What it was made to be is assumed."""
    table = {key: [values.written(item, key) for item in items] for key, items in lists.items()}
    written = {str(name): values.written(value, f"let.{name}") for name, value in values.let.items()}
    # A parameter named gamma is the step already.
    definitions = {
        name: text
        for name, text in written.items()
        if not (getattr(values.let.get(name), "is_Symbol", False) and plain_name(text) == plain_name(name))
    }
    steps = values.written(proof, "proof")
    if values.has_written:
        _declare(values.writer, table, definitions)
    return {**table, "let": definitions, "proof": steps}


class _Values:
    def __init__(self, let: dict[str, Any]) -> None:
        self.let, self.notes, self.has_written = let, list[str](), False

    @cached_property
    def writer(self) -> Writer:
        """Loaded late, so that a claim in plain text loads no library in the caller's process."""
        from drverify.catalogue.phrases import Writer

        self.has_written = True
        return Writer("dim(f)" if "f" in self.let else None)

    def written(self, value: object, key: str) -> Any:
        """What has no form in a casebook is left for the reader to refuse."""
        package = type(value).__module__.partition(".")[0]
        if package in ("drverify", "flint", "sympy") or (
            isinstance(value, bool) and key in ("claim", "assume")
        ):
            try:
                text = self.writer.text(value, "vector" if key == "let.start" else "")
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
            self.notes += [f"in {key}, {note}" for note in getattr(value, "notes", ())]
            return text
        if hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, Mapping):
            return {str(name): self.written(item, key) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.written(item, key) for item in value]
        if isinstance(value, bool) or not isinstance(value, Real):
            return value
        if isinstance(value, Integral):
            return int(value)
        return (
            f"{value.numerator}/{value.denominator}" if isinstance(value, Rational) else Decimal(str(value))
        )


def _declare(writer: Writer, table: dict[str, list[Any]], definitions: Mapping[str, Any]) -> None:
    for key in (*_DECLARING, "assume"):
        table.setdefault(key, [])
    declared = {key: {_bare(str(text)) for text in table[key]} for key in _DECLARING}
    taken = set(map(plain_name, definitions)).union(*declared.values())
    for name, symbol in writer.symbols.items():
        if not symbol.is_Symbol:
            if plain_name(name) not in taken:
                table["vectors"].append(f"{name}[{symbol.rows}]")
            continue
        _refuse_other_properties(symbol)
        whole = plain_name(name) in declared["integers"]
        if plain_name(name) not in taken:
            whole = bool(symbol.is_integer and symbol.is_nonnegative)
            table["integers" if whole else "parameters"].append(name)
        if symbol.is_integer and not whole:
            table["assume"].append(f"floor({name}) == {name}")
    table["assume"] += writer.signs()


def _bare(declaration: str) -> str:
    return plain_name(re.sub(r"\[.*", "", declaration).strip())


def _refuse_other_properties(symbol: Any) -> None:
    """Left out, a property such as `prime=True` would let a value that lacks it refute the claim."""
    made = symbol.assumptions0
    signs = {word: True for word in (*_SIGNS, "integer") if made.get(word)}
    known = symbol.func("x", real=True, **signs).assumptions0
    if others := sorted(f"{word}={value}" for word, value in made.items() if known.get(word) != value):
        raise InputError(
            f"the symbol {symbol} has {', '.join(others[:3])}. Only a sign, real and integer can be assumed"
        )
