"""The index from which a computation with late terms is right."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from drverify.arithmetic.real import lenient


@dataclass
class Start:
    index: int = 0


_START: ContextVar[Start] = ContextVar("start")


@contextmanager
def for_late_indices() -> Iterator[Start]:
    token = _START.set(start := Start())
    try:
        with lenient(False):
            yield start
    finally:
        _START.reset(token)


def hold_from(index: int) -> None:
    """Notes that what is being computed is right only from this index on."""
    start = _START.get()
    start.index = max(start.index, index)
