"""Room on Python's stack for deeply nested claims, lent and given back."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

FRAMES = 12_000
"""A dozen for each link of the longest chain of definitions that the typer accepts."""

_lock = threading.Lock()
_limits_found: list[int] = []


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Inside, the recursion limit is at least `FRAMES`. It also serves as a decorator.

    The limit belongs to the process, so the last thread to leave restores what the first one found.
    """
    with _lock:
        _limits_found.append(sys.getrecursionlimit())
        sys.setrecursionlimit(max(_limits_found[-1], FRAMES))
    try:
        yield
    finally:
        with _lock:
            sys.setrecursionlimit(_limits_found.pop())
