"""Reading a certificate: its limits, its fields and the two ways in which it can fail."""

import json
import os
import re
from typing import Any, TypeVar

from flint import fmpq, fmpz

FORMAT, THEOREM_FORMAT = 1, 2  # Format 2 adds one kind of certificate, and only that kind has it.
MAX_BYTES = 64_000_000
MAX_DIGITS = 20_000

Kind = TypeVar("Kind")
_RATIONAL = re.compile(r"(-?[0-9]+)(?:/([0-9]+))?")
_KINDS = {dict: "an object", list: "a list", str: "a string", int: "an integer"}


class Unreadable(ValueError):
    """The file is not a certificate of this format, or is beyond the limits."""


class Rejected(ValueError):
    """The certificate is well formed, and does not establish its statement."""


def load(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            return loads(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise Unreadable(f"cannot be read: {error.strerror}") from None


def loads(data: bytes) -> dict[str, Any]:
    if len(data) > MAX_BYTES:
        raise Unreadable(f"larger than the limit of {MAX_BYTES:,} bytes")
    try:
        document = json.loads(data, object_pairs_hook=_without_repeats, parse_int=_small_integer)
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"not usable as JSON: {error}") from None
    return expect(document, dict, "a certificate")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # A repeated key could show a reader one claim and the kernel another.
    if len(table := dict(pairs)) < len(pairs):
        raise ValueError("an object repeats a key")
    return table


def _small_integer(digits: str) -> int:
    if len(digits) > 100:
        raise ValueError("a bare integer is over the limit of 100 digits")
    return int(digits)


def expect(value: Any, kind: type[Kind], what: str) -> Kind:
    if type(value) is not kind:
        raise Unreadable(f"{what} must be {_KINDS[kind]}")
    return value


def entry(table: Any, key: str, kind: type[Kind], default: Kind | None = None) -> Kind:
    return expect(expect(table, dict, f"what holds `{key}`").get(key, default), kind, f"`{key}`")


def rational(text: Any) -> fmpq:
    """The number written as "7" or "-3/4"."""
    match = _RATIONAL.fullmatch(expect(text, str, "a number"))
    if match is None:
        raise Unreadable(f"{text[:40]!r} is not a rational number")
    top, bottom = match[1], match[2] or "1"
    if max(len(top), len(bottom)) > MAX_DIGITS:
        raise Unreadable(f"a number is over the limit of {MAX_DIGITS:,} digits")
    if not bottom.strip("0"):
        raise Unreadable(f"{text[:40]!r} has a zero denominator")
    return fmpq(fmpz(top), fmpz(bottom))
