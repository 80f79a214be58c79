"""TOML with exact numbers, tolerant of what is pasted from a paper, with errors that say what to write."""

import re
import tomllib
from decimal import Decimal
from typing import Any

from drverify.errors import InputError

MAX_KEY_PARTS = 32

_BASIC = r'"(?:[^"\\\n]|\\.)*+"'
_LITERAL = r"'[^'\n]*+'"
# tomllib takes quadratic time over a dotted key.
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+(?:[\w-]++|{_BASIC}|{_LITERAL})[ \t]*+){{{MAX_KEY_PARTS}}}")
# Strings and comments are matched, even unclosed ones, only so that they are stepped over.
_TOKEN = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    rf"|{_BASIC}?|{_LITERAL}?|#.*"
    r"|(?P<word>[\w-]++)(?P<key>(?=\s*+=))?"
    r"|(?P<sign>[−\u00a0\u2009\u202f\u200b\ufeff])"
)
_HEADER = re.compile(r"^[ \t]*\[\[[ \t]*case[ \t]*\]\]", re.MULTILINE)
_HINTS = (
    (r"[“”‘’„]", 'Write straight quotes, as in "x", in place of curly ones.'),
    (r"=\s*-?\d+,\d", "Write a decimal with a point, as in 3.1, and a list in brackets."),
    (r"^\s*\[case\]", "Begin each case with [[case]], in double brackets."),
    (r'"[^"]*\\[^"\\]', "A backslash is an escape between double quotes: write 'single quotes' instead."),
    (r"^[^=\"']+=[^\"']*[A-Za-z(/^*]", 'Put text and expressions in quotes, as in let.gamma = "1/3".'),
)


def parse_toml(text: str, path: str) -> dict[str, Any]:
    if long_key := _LONG_KEY.search(text):
        line = text.count("\n", 0, long_key.start()) + 1
        raise InputError(f"{path}:{line}: a key has more than {MAX_KEY_PARTS} dotted parts.")
    if not text.isascii():
        text = _TOKEN.sub(_as_toml, text)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), text, path)) from None
    except RecursionError:
        raise InputError(f"{path}: lists or tables are nested too deeply.") from None
    except (ValueError, ArithmeticError):
        raise InputError(f"{path}: a number has too many digits or too large an exponent.") from None


def case_lines(text: str) -> list[int]:
    """The line of each `[[case]]` header."""
    lines, line, seen = [], 1, 0
    for header in _HEADER.finditer(text):
        line += text.count("\n", seen, header.start())
        seen = header.start()
        lines.append(line)
    return lines


def _as_toml(token: re.Match[str]) -> str:
    """Outside strings TOML is ASCII, yet `let.γ = −1` has only one meaning."""
    if token["sign"]:
        return "-" if token["sign"] == "−" else " "
    if token["key"] is not None and not token["word"].isascii():
        return f'"{token["word"]}"'
    return token[0]


def _explain(complaint: str, text: str, path: str) -> str:
    position = re.search(r" \(at line (\d+), column (\d+)\)$", complaint)
    if not position:
        return f"{path}: not valid TOML: {complaint[:200]}. Is a quote or a bracket left open?"
    number, column = int(position[1]), int(position[2]) - 1
    line = text.split("\n")[number - 1]
    start = max(0, column - 70)
    cause = complaint[: position.start()][:200]
    if cause.startswith("Cannot overwrite"):
        hint = "This key is given twice. Is a [[case]] line missing above it?"
    else:
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line[:500])), "")
    excerpt = line[start : start + 100].replace("\t", " ")
    heading = f"{path}:{number}: not valid TOML: {cause}. {hint}".rstrip()
    return f"{heading}\n    {excerpt}\n    {' ' * (column - start)}^"
