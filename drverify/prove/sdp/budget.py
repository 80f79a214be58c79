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


def spend(units: float) -> None:
    _LEFT.set(_LEFT.get() - units)
    if _LEFT.get() < 0:
        raise Exhausted
