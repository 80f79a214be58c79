"""A limit on the search. It is a count of work, so that a verdict never depends on the machine's speed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LEFT: ContextVar[float] = ContextVar("work left", default=float("inf"))


class Exhausted(Exception):
    """Unlike `Stuck`, this ends every tactic at once."""

    def __init__(self) -> None:
        super().__init__("the search used up its budget")


@contextmanager
def allowance(units: float) -> Iterator[None]:
    """A unit is about what the smallest semidefinite program costs."""
    token = _LEFT.set(units)
    try:
        yield
    finally:
        _LEFT.reset(token)


@contextmanager
def share(units: float) -> Iterator[None]:
    """At most so much of what is left, for one attempt. If that is used up, the search goes on after it."""
    granted = min(units, before := _LEFT.get())
    _LEFT.set(granted)
    try:
        yield
    except Exhausted:
        if granted == before:
            raise
    finally:
        _LEFT.set(before - granted + max(_LEFT.get(), 0))


def spend(units: float) -> None:
    _LEFT.set(_LEFT.get() - units)
    if _LEFT.get() < 0:
        raise Exhausted
