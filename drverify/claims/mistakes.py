"""Messages that point at the place of a mistake in an expression."""

from collections.abc import Iterable
from typing import TypeVar

from drverify.claims.tree import Place
from drverify.errors import InputError
from drverify.text import nearest

Error = TypeVar("Error", bound=InputError)
_CONTEXT = 40


def located(error: Error, place: Place) -> Error:
    """`error` with the key, the column and a marked excerpt. The innermost place is the one kept."""
    if hasattr(error, "cause") or not place.source:
        return error
    left = max(place.start - _CONTEXT, 0)
    marked = max(min(place.end - place.start, 2 * _CONTEXT), 1)
    excerpt = "".join(
        c if c.isprintable() else " " for c in place.source[left : place.start + marked + _CONTEXT]
    )
    lead = "…" if left else ""
    pointer = " " * (len(lead) + place.start - left) + "^" * marked
    where = f"{place.key}, " if place.key else ""
    placed = type(error)(f"{where}column {place.start + 1}: {error}\n    {lead}{excerpt}\n    {pointer}")
    vars(placed)["cause"] = str(error)
    return placed


def cause_of(error: Exception) -> str:
    """The message without its place."""
    return str(getattr(error, "cause", error))


def mistake(message: str, place: Place) -> InputError:
    return located(InputError(message), place)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A clause for the end of a mistake, where `text.suggestion` gives a sentence."""
    name = nearest(word, (name for name in known if " " not in name))
    return "" if name is None else f"; did you mean {name}?"
