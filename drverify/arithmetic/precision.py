"""flint's working precision, which is one setting for the whole process."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_turn = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Inside, balls are computed with `bits`; afterwards the precision is what it was.

    Threads take turns, so none sees another's setting. Nothing else in drverify may set `flint.ctx.prec`.
    """
    with _turn, ctx.workprec(bits):
        yield


def _renew() -> None:
    """A forked child has no thread to give the lock back."""
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew)
