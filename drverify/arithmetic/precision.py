"""flint's working precision, which is one setting for the whole process."""

import os
import threading

from flint import ctx

_turn = threading.RLock()


class working_precision:
    """Inside, balls are computed with `bits`; afterwards the precision is what it was.

    Threads take turns, so none sees another's setting. Nothing else in drverify may set `flint.ctx.prec`.
    It is entered for every operation of a run, where a generator's overhead would show.
    """

    __slots__ = ("_before", "_bits")

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        _turn.acquire()
        try:
            self._before, ctx.prec = ctx.prec, self._bits
        except BaseException:
            _turn.release()
            raise

    def __exit__(self, *_: object) -> None:
        ctx.prec = self._before
        _turn.release()


def _renew() -> None:
    """A forked child has no thread to give the lock back."""
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew)
