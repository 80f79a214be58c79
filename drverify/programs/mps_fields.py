"""One line of an MPS file: its fields, and the numbers in them."""

import re
from collections.abc import Callable

from flint import fmpq

from drverify.errors import InputError
from drverify.programs.program import INFINITY, decimal

NUMBER = re.compile(r"[+-]?(?=\.?[0-9])[0-9]{0,200}(\.[0-9]{0,200})?([ed][+-]?0{0,3}[0-9]{1,3})?", re.I)
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.I)
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))


def lines_of(text: str) -> list[str]:
    """`str.splitlines` would also end a comment at a form feed or U+2028, and read its rest as data."""
    return re.split(r"\r\n?|\n", text.removesuffix("\n").removesuffix("\r"))


def free_fields(line: str) -> list[str]:
    return line.split()


def fixed_fields(line: str) -> list[str]:
    fields = [line[start:end].strip() for start, end in _FIXED_FIELDS]
    if "".join("".join(fields).split()) != "".join(line[:72].split()):
        raise InputError("the fields are not in the columns of fixed format")
    return [field for field in fields if field]


def uncommented(line: str, is_name: Callable[[str], bool]) -> str:
    """The line up to its comment: a word that begins with `$`, is the third or later, and names nothing."""
    if "$" in line:
        for word in list(re.finditer(r"\S+", line))[2:]:
            if word[0].startswith("$") and not is_name(word[0]):
                return line[: word.start()].rstrip()
    return line


def number(text: str, *, infinite: bool = False) -> fmpq:
    if _INFINITE.fullmatch(text):
        value = fmpq(-INFINITY if text[0] == "-" else INFINITY)
    elif NUMBER.fullmatch(text):
        value = decimal(text.lower().replace("d", "e"))
    else:
        raise InputError(f"{text[:40]!r} is not a number")
    if abs(value) >= INFINITY and not infinite:
        raise InputError(f"the coefficient {text[:40]} is infinite (1e20 or more)")
    return value


def misshapen(section: str, expected: str, fields: list[str]) -> InputError:
    return InputError(f"a line of {section} holds {expected}, not {' '.join(fields)[:60]!r}")
