"""Ctrl-C, and a polite request to end, as events that a command can finish tidily after."""

import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType

INTERRUPTED = 130


def interruptible() -> AbstractContextManager[None]:
    """SIGTERM raises KeyboardInterrupt too."""
    return _handled(signal.default_int_handler)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """An interrupt takes effect only when the block has ended."""
    received = []
    with _handled(lambda number, frame: received.append(number)):
        yield
    if received:
        raise KeyboardInterrupt


@contextmanager
def _handled(handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
