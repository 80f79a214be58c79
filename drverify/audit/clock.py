"""A time limit on somebody's code."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from drverify.audit.options import as_number
from drverify.errors import InputError

LONGEST_CALL = 20.0
"""In seconds, where no limit is given for the whole audit."""


class OutOfTime(BaseException):
    """No Exception, so that the audited code does not catch it."""


class Clock:
    """An alarm signal ends a call that overruns. Where there is none, time is checked between calls."""

    def __init__(self, timeout: object = None) -> None:
        self.limit = as_number(timeout, "timeout")
        if self.limit == 0:
            raise InputError("timeout must be a positive number of seconds")
        self._began = time.monotonic()
        self._has_alarm = False
        self._running: Callable[[], str] | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Borrow the alarm signal, and hand it back with any timer that was set."""
        usable = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
        if not usable or signal.getsignal(signal.SIGALRM) is None:
            yield
            return
        borrowed, (delay, interval) = time.monotonic(), signal.setitimer(signal.ITIMER_REAL, 0)
        handler, self._has_alarm = signal.signal(signal.SIGALRM, self._ring), True
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, handler)
            self._has_alarm = False
            if delay:
                signal.setitimer(signal.ITIMER_REAL, max(delay + borrowed - time.monotonic(), 1e-3), interval)

    def call(self, work: Callable[[], Any], description: Callable[[], str]) -> Any:
        left = LONGEST_CALL if self.limit is None else self._began + self.limit - time.monotonic()
        if left <= 0:
            raise OutOfTime(f"The time limit of {self.limit:g} s ran out.")
        if not self._has_alarm:
            return work()
        self._running = description
        # It rings again, in case a bare `except` swallows it.
        signal.setitimer(signal.ITIMER_REAL, min(left, 1e8), 0.05)
        try:
            return work()
        finally:
            self._running = None
            signal.setitimer(signal.ITIMER_REAL, 0)

    def _ring(self, *_: object) -> None:
        if self._running is not None:
            limit = f"{LONGEST_CALL:g} s for one call" if self.limit is None else f"{self.limit:g} s"
            raise OutOfTime(f"The time limit of {limit} ran out in {self._running()}.")
