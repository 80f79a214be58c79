"""Text into tokens. Signs and Greek letters pasted from a paper become their plain spellings."""

import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from flint import fmpq, fmpz

from drverify.claims.mistakes import located, mistake
from drverify.claims.tree import Place
from drverify.errors import InputError

LONGEST_EXPRESSION = 1_000_000
MOST_DIGITS = 10_000
KEYWORDS = frozenset({"and", "or", "not", "in", "implies", "for"})

_SIGNS = {
    **dict.fromkeys("≤⩽≦⊆⊂", "<="),
    **dict.fromkeys("≥⩾≧⊇⊃", ">="),
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("·⋅∙•×∗", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("⇒⟹", "implies"),
    **{"≠": "!=", "∈": "in", "∩": "&", "∧": "and", "∨": "or", "¬": "not", "**": "^", "∥": "‖", "||": "‖"},
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_FRACTIONS = "¼½¾⅓⅔⅕⅛"
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\u2060\ufeff]+)
    |(?P<number>(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+−]?[0-9]+)?|[{_FRACTIONS}])
    |(?P<raised>⁻?[{_RAISED}]+|ᵀ)
    |(?P<word>∞|[^\W\d{_RAISED}{_FRACTIONS}ᵀ][^\W{_RAISED}{_FRACTIONS}ᵀ]*)
    |(?P<sign>\*\*|\|\||[<>=!]=|.)""",
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    kind: Literal["number", "word", "sign", "end"]
    text: str
    start: int
    end: int


def plain_name(word: str) -> str:
    """γ is gamma, Γ is Gamma and w₀ is w0."""
    if word.isascii():
        return word
    if word == "∞":
        return "inf"
    return "".join(_greek(letter) or letter for letter in unicodedata.normalize("NFKC", word))


def _greek(letter: str) -> str | None:
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").replace("FINAL ", "").split()
    if len(words) != 4 or words[0] != "GREEK":
        return None
    return words[3].capitalize() if words[1] == "CAPITAL" else words[3].lower()


def exact_literal(text: str) -> fmpq:
    if len(text) < 20 and text.isascii() and text.isdigit():
        return fmpq(int(text))
    if text in _FRACTIONS:
        return fmpq(*map(int, unicodedata.normalize("NFKC", text).split("⁄")))
    digits, _, exponent = text.lower().replace("_", "").replace("−", "-").partition("e")
    if len(digits) > MOST_DIGITS or abs(Decimal(exponent[:20] or 0)) > MOST_DIGITS or len(exponent) > 20:
        raise InputError(f"this number is past the limit of {MOST_DIGITS:,} digits")
    whole, _, fraction = digits.partition(".")
    return fmpz(whole + fraction) * fmpq(10) ** (int(exponent or 0) - len(fraction))


def tokens(source: str, key: str) -> Iterator[Token]:
    if len(source) > LONGEST_EXPRESSION:
        message = f"this expression is past the limit of {LONGEST_EXPRESSION:,} characters"
        raise located(InputError(message), Place(key, source, 0, 1))
    for match in _TOKEN.finditer(source):
        text, (start, end) = match.group(), match.span()
        if match.lastgroup == "number":
            yield Token("number", text, start, end)
        elif match.lastgroup == "word":
            if not text.isascii():
                _refuse_juxtaposed(text, Place(key, source, start, end))
            yield Token("sign" if text in KEYWORDS else "word", plain_name(text), start, end)
        elif text == "ᵀ":
            yield from (Token("sign", ".", start, end), Token("word", "T", start, end))
        elif match.lastgroup == "raised":
            yield Token("sign", "^", start, end)
            if text[0] == "⁻":
                yield Token("sign", "-", start, end)
            yield Token("number", unicodedata.normalize("NFKC", text.lstrip("⁻")), start, end)
        elif text == "∉":
            yield from (Token("sign", "not", start, end), Token("sign", "in", start, end))
        elif match.lastgroup == "sign":
            yield Token("sign", _SIGNS.get(text, text), start, end)
    yield Token("end", "", len(source), len(source))


def _refuse_juxtaposed(word: str, place: Place) -> None:
    letters = unicodedata.normalize("NFKC", word)
    if len(letters) > 1 and all(map(_greek, letters)):
        raise mistake(f"a product needs its sign: write {'*'.join(word[:8])}", place)
