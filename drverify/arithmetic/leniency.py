"""Where a comparison that cannot be settled may be guessed, and the record that one was."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Leniency:
    guess: str | None = None
    """Why some comparison was guessed, if one was."""


_LENIENCY: ContextVar[Leniency | None] = ContextVar("leniency", default=None)


@contextmanager
def lenient(allowed: bool = True) -> Iterator[Leniency]:
    """Inside, numbers too close to tell apart count as equal. After a `guess`, nothing is proved."""
    record = Leniency()
    token = _LENIENCY.set(record if allowed else None)
    try:
        yield record
    finally:
        _LENIENCY.reset(token)


def may_guess(why: str) -> bool:
    """Whether a comparison that cannot be settled may be guessed. If so, that is recorded."""
    if record := _LENIENCY.get():
        record.guess = why
    return record is not None
