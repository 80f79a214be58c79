"""From a TOML file to its entries. Every key is checked here; no expression is."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, get_args

from drverify.casebook.entries import Casebook, Definition, Entry, place
from drverify.casebook.syntax import case_lines, parse_toml
from drverify.errors import InputError
from drverify.evidence import Verdict
from drverify.text import read_text, shorten, suggestion

FORMAT = 1
MAX_BYTES = 8 * 2**20
MAX_ID_LENGTH = 200
MAX_EXAMPLES = 10**6
MAX_LIST_DEPTH = 8

_FILE_KEYS = ("format", "title", "note", "paper", "let", "case")
_TEXT_KEYS = ("source", "title", "note", "corrects", "sharpens")
_LIST_KEYS = ("parameters", "vectors", "integers", "sequences", "assume", "lemmas", "claim", "show")
_SCOPES = ("whole", "part", "instance")
_CASE_KEYS = ("id", *_TEXT_KEYS, *_LIST_KEYS, "let", "expect", "proof", "examples", "scope", "typo")
_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    Decimal: "a decimal number",
    str: "text",
    list: "a list",
    dict: "a table",
}


def read_casebook(path: Path, name: str) -> list[Entry]:
    text = read_text(path, MAX_BYTES)
    document = parse_toml(text, str(path))
    try:
        casebook = _casebook(document, name, str(path))
        tables = _case_tables(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    lines = case_lines(text)
    entries: dict[str, Entry] = {}
    for number, table in enumerate(tables):
        line = lines[number] if len(lines) == len(tables) else None
        try:
            entry = read_entry(table, casebook, line)
        except InputError as error:
            called = shorten(table["id"], 60) if isinstance(table.get("id"), str) else f"#{number + 1}"
            raise InputError(f"{place(str(path), line, called)}{error}") from None
        if entries.setdefault(entry.id, entry) is not entry:
            raise InputError(entry.locate("duplicate `id`: an earlier case has it too. Rename one of them."))
    for entry in entries.values():
        if entry.corrects and (entry.corrects not in entries or entry.corrects == entry.id):
            hint = suggestion(entry.corrects, entries.keys() - {entry.id})
            problem = f"`corrects` names `{entry.corrects}`, which is no other case of this file.{hint}"
            raise InputError(entry.locate(problem))
    return list(entries.values())


def read_entry(table: Mapping[str, Any], casebook: Casebook, line: int | None = None) -> Entry:
    _refuse_unknown_keys(table, _CASE_KEYS)
    identifier = _text(table, "id")
    if not identifier.strip():
        raise InputError('`id` is missing. Give the case a name, as in id = "two-lines".')
    if len(identifier) > MAX_ID_LENGTH:
        raise InputError(f"`id` is longer than the limit of {MAX_ID_LENGTH} characters.")
    fields: dict[str, Any] = {key: _text(table, key) for key in _TEXT_KEYS if key in table}
    fields |= {key: _texts(table, key) for key in _LIST_KEYS if key in table}
    if fields.get("claim") == ():
        raise InputError("`claim` is an empty list. State a claim, or leave the key out and give a `note`.")
    if fields.get("lemmas") and "claim" not in fields:
        raise InputError("`lemmas` are the steps towards a `claim`, and the case has none.")
    return Entry(
        casebook,
        identifier,
        _expectation(table),
        line,
        let=_definitions(table),
        proof=_proof(table),
        examples=_examples(table),
        scope=_scope(table),
        typo=_typo(table),
        **fields,
    )


def _casebook(document: Mapping[str, Any], name: str, path: str) -> Casebook:
    version = document.get("format")
    if version is None:
        raise InputError(f"`format` is missing. Begin a casebook with the line: format = {FORMAT}")
    if type(version) is not int:
        raise InputError(f"`format` must be a whole number, not {_sort(version)}. Write: format = {FORMAT}")
    if not 0 < version < 10**6:
        raise InputError(f"there is no such `format`. Write: format = {FORMAT}")
    if version > FORMAT:
        raise InputError(
            f"format {version} is newer than format {FORMAT}, which this drverify reads. Upgrade drverify."
        )
    for key in document:
        if key in _CASE_KEYS and key not in _FILE_KEYS:
            raise InputError(f"`{key}` is a key of a case. Put a [[case]] line above it.")
    _refuse_unknown_keys(document, _FILE_KEYS)
    title, note, paper = (_text(document, key) for key in ("title", "note", "paper"))
    return Casebook(name, path, title, note, paper, _definitions(document))


def _case_tables(document: Mapping[str, Any]) -> list[dict[str, Any]]:
    tables = document.get("case", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("`case` must be a list of tables. Begin each with [[case]], in double brackets.")
    if not tables:
        raise InputError("the casebook has no cases. Begin each with the line [[case]].")
    return tables


def _refuse_unknown_keys(table: Mapping[str, Any], known: Collection[str]) -> None:
    for key in table:
        if key in known:
            continue
        if key in _FILE_KEYS:
            hint = " It belongs at the top of the file, above the first [[case]]."
        elif key in ("f", "g", "gamma", "alpha", "start"):
            hint = f" Did you mean `let.{key}`?"
        else:
            hint = suggestion(key, known) or f" The keys are {', '.join(known)}."
        raise InputError(f"unknown key `{shorten(key, 60)}`.{hint}")


def _sort(value: object) -> str:
    return _TYPE_NAMES.get(type(value), f"a {type(value).__name__}")


def _text(table: Mapping[str, Any], key: str) -> str:
    value = table.get(key, "")
    if not isinstance(value, str):
        raise InputError(f"`{key}` must be text in quotes, not {_sort(value)}.")
    return value


def _texts(table: Mapping[str, Any], key: str) -> tuple[str, ...]:
    items = table[key] if isinstance(table[key], list) else [table[key]]
    for item in items:
        if not isinstance(item, str):
            raise InputError(f"`{key}` must be text in quotes, or a list of such texts, not {_sort(item)}.")
    return tuple(items)


def _typo(table: Mapping[str, Any]) -> bool:
    value = table.get("typo", False)
    if not isinstance(value, bool):
        raise InputError(f"`typo` must be true or false, with no quotes, not {_sort(value)}.")
    if value and not table.get("corrects"):
        raise InputError(
            "`typo` belongs to the case that `corrects` the misprint, and this one corrects none."
        )
    return value


def _expectation(table: Mapping[str, Any]) -> Verdict:
    if "expect" not in table:
        return "tested" if "claim" in table else "unknown"
    word = _text(table, "expect")
    verdicts: tuple[Verdict, ...] = get_args(Verdict)
    for verdict in verdicts:
        if word == verdict:
            return verdict
    raise InputError(
        f"`expect` is `{shorten(word, 60)}`, but must be one of {', '.join(verdicts)}."
        + suggestion(word, verdicts)
    )


def _scope(table: Mapping[str, Any]) -> str:
    word = _text(table, "scope")
    if "scope" in table and word not in _SCOPES:
        raise InputError(
            f"`scope` is `{shorten(word, 60)}`, but must be one of {', '.join(_SCOPES)}."
            + suggestion(word, _SCOPES)
        )
    return word


def _examples(table: Mapping[str, Any]) -> int | None:
    count = table.get("examples")
    if count is None or (type(count) is int and 1 <= count <= MAX_EXAMPLES):
        return count
    raise InputError(f"`examples` must be a whole number from 1 to {MAX_EXAMPLES:,}.")


def _proof(table: Mapping[str, Any]) -> tuple[Mapping[str, Any], ...]:
    steps = table.get("proof", [])
    if not isinstance(steps, list) or not all(isinstance(step, dict) for step in steps):
        raise InputError("`proof` must be a list of tables, one for each inequality that it uses.")
    _refuse_deep_nesting(steps, "proof")
    return tuple(steps)


def _definitions(table: Mapping[str, Any]) -> dict[str, Definition]:
    definitions = table.get("let", {})
    if not isinstance(definitions, dict):
        raise InputError(f'`let` must be a table, as in let.f = "l1(2)", not {_sort(definitions)}.')
    for name, value in definitions.items():
        _refuse_deep_nesting(value, f"let.{name}")
        _check_definition(value, name)
    return definitions


def _check_definition(value: object, name: str) -> None:
    if isinstance(value, list):
        for item in value:
            _check_definition(item, name)
    elif type(value) not in (str, int, Decimal):
        raise InputError(
            f"`let.{name}` must be an expression in quotes, a number or a list of them, not {_sort(value)}."
        )


def _refuse_deep_nesting(value: object, key: str, depth: int = 0) -> None:
    if isinstance(value, list | dict):
        if depth == MAX_LIST_DEPTH:
            raise InputError(f"`{key}` is nested deeper than the limit of {MAX_LIST_DEPTH} levels.")
        for item in value.values() if isinstance(value, dict) else value:
            _refuse_deep_nesting(item, key, depth + 1)
