"""Text as people save it, and as it is safe to show."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from drverify.errors import InputError

# The UTF-32 marks come first, because one of them begins with a UTF-16 mark.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Controls that drive a terminal, overrides that reorder a line, and surrogates that cannot be encoded.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def read_text(path: str | Path, limit: int) -> str:
    """A file of at most `limit` bytes in UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes.")
    return decode(data, str(path))


def decode(data: bytes, name: str = "the input") -> str:
    """What `read_text` makes of a file's bytes. An error calls them `name`."""
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}:{line}: this is not readable text. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{name}: this is a binary file, not text.")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Without a mark, UTF-16 shows in the zero byte beside each Latin letter.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) // 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Reading a file that is partly UTF-8 as Windows-1252 would silently garble that part.
        if not data.decode("utf-8", errors="ignore").isascii():
            raise
        return data.decode("cp1252")


def printable(text: str) -> str:
    """`text` with every control character but newline and tab spelt out, as in `\\x1b`."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def shorten(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def listed(items: Any) -> list[Any]:
    """One text or object, or several, as a list."""
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` may be a misspelling of."""
    from difflib import get_close_matches

    spellings = {choice.lower(): choice for choice in choices}
    return next((spellings[match] for match in get_close_matches(word.lower()[:200], spellings, n=1)), None)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence, with its leading space, that offers the choice nearest to `word`; or nothing."""
    return "" if (choice := nearest(word, choices)) is None else f" Did you mean `{choice}`?"
