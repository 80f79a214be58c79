"""Long-lived worker processes, each killed and replaced when a call outlasts its time.

`concurrent.futures` cannot stop one running call, and `multiprocessing` would import the user's main script
again, so these are plain subprocesses that speak over their standard input and output.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any, Generic, Protocol, TypeAlias, TypeVar, cast

from drverify.casebook.worker import framed, read_messages
from drverify.text import shorten

A = TypeVar("A")
V = TypeVar("V")

LOADING_SECONDS = 120.0
"""How long a worker may take to start, or to load a library, while the clock of its call stands still."""

_QUICK_SECONDS, _QUICK_STREAK = 0.02, 8
_PIPE_BYTES = 4096
_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "RAYON")
_Inbox: TypeAlias = "queue.SimpleQueue[tuple[_Worker, bytes | None]]"


@dataclass(frozen=True)
class Outcome(Generic[V]):
    """What a call returned; or, with a `failure`, its last checkpoint if it left one."""

    value: V | None
    seconds: float
    failure: str = ""
    fault: bool = False
    """Whether the failure is an exception that nothing expected, and not a lack of time or memory."""


class Runner(Protocol):
    def run(
        self, function: Callable[[A], V], arguments: Sequence[A], timeout: float
    ) -> Iterator[tuple[int, Outcome[V]]]:
        """Call a module-level `function` on each argument. Yield positions and outcomes as calls end."""

    def close(self) -> None: ...


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Pool:
    """Up to `jobs` workers, started when first needed. Use one pool from one thread, and close it."""

    def __init__(self, jobs: int | None = None) -> None:
        self.jobs = jobs or cores()
        self._idle: list[_Worker] = []
        self._busy: list[_Worker] = []
        self._inbox: _Inbox = queue.SimpleQueue()

    def run(
        self, function: Callable[[A], V], arguments: Sequence[A], timeout: float
    ) -> Iterator[tuple[int, Outcome[V]]]:
        self._dismiss(self._busy)
        waiting = deque(enumerate(arguments))
        ended: list[tuple[int, Outcome[V]]] = []
        while waiting or self._busy or ended:
            # Workers get their next calls first, so that they do not wait while the caller handles outcomes.
            while waiting and len(self._busy) < self.jobs:
                position, argument = waiting.popleft()
                self._hire().begin(position, framed((function, argument)), timeout)
            for worker in self._busy:
                while worker.is_quick and len(waiting) > _QUICK_STREAK * (self.jobs - 1):
                    if not worker.queue(waiting[0][0], framed((function, waiting[0][1]))):
                        break
                    waiting.popleft()
            yield from ended
            ended = []
            if self._busy:
                position, outcome, returned = self._next_outcome()
                waiting.extendleft((queued, arguments[queued]) for queued in reversed(returned))
                ended = [(position, outcome)]

    def hire_early(self, preparation: str) -> None:
        """Starts a worker now, which runs the statements `preparation` before its first call."""
        self._idle.append(_Worker(self._inbox, preparation))

    def close(self) -> None:
        self._dismiss(self._busy)
        self._dismiss(self._idle)

    def _hire(self) -> "_Worker":
        while self._idle and not self._idle[-1].alive():
            self._idle.pop().stop()
        self._busy.append(self._idle.pop() if self._idle else _Worker(self._inbox))
        return self._busy[-1]

    def _next_outcome(self) -> tuple[int, Outcome[Any], list[int]]:
        """A call's position and outcome, and the positions queued behind it if its worker is lost."""
        outcome = None
        while outcome is None:
            worker = min(self._busy, key=lambda worker: worker.deadline)
            left = worker.deadline - time.monotonic()
            try:
                # The short wait lets Ctrl-C through on Windows.
                worker, message = self._inbox.get(timeout=max(0, min(left, 0.5)))
                outcome = worker.hear(message) if worker in self._busy else None
            except queue.Empty:
                outcome = worker.expire() if left <= 0 else None
        position = worker.position
        if outcome.failure:
            self._busy.remove(worker)
            worker.stop()
            return position, outcome, [queued for queued, _ in worker.queued]
        if not worker.advance(outcome.seconds):
            self._busy.remove(worker)
            self._idle.append(worker)
        return position, outcome, []

    @staticmethod
    def _dismiss(workers: list["_Worker"]) -> None:
        while workers:
            workers.pop().stop()


class _Worker:
    """The parent's handle on one process, and the clock of the call that it is making."""

    def __init__(self, inbox: _Inbox, preparation: str = "pass") -> None:
        environment = os.environ | {f"{library}_NUM_THREADS": "1" for library in _THREAD_COUNTS}
        environment |= {
            "VECLIB_MAXIMUM_THREADS": "1",
            "PYTHONHASHSEED": "0",
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        }
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                f"{preparation}; from drverify.casebook.worker import serve; serve()",
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the parent, which then stops its workers.
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._running_since: float | None = None  # The clock stands until the process says that it is up.
        self.queued: deque[tuple[int, int]] = deque()  # The position and size of each call sent ahead.
        self._streak = 0
        threading.Thread(target=self._relay, args=(inbox,), daemon=True).start()

    def begin(self, position: int, call: bytes, timeout: float) -> None:
        self._timeout = timeout
        self._turn_to(position)
        self._send(call)

    @property
    def is_quick(self) -> bool:
        """Whether its recent calls took little longer than passing a message, so that waiting would show."""
        return self._streak >= _QUICK_STREAK

    def queue(self, position: int, call: bytes) -> bool:
        """Sends a call ahead, if it fits in the pipe: a worker stuck in native code must not block us."""
        if len(call) + sum(size for _, size in self.queued) > _PIPE_BYTES:
            return False
        self.queued.append((position, len(call)))
        self._send(call)
        return True

    def advance(self, seconds: float) -> bool:
        """After a call that took `seconds`, starts the clock of the next one in the queue, if any."""
        self._streak = self._streak + 1 if seconds < _QUICK_SECONDS else 0
        if not self.queued:
            return False
        self._turn_to(self.queued.popleft()[0])
        return True

    def _turn_to(self, position: int) -> None:
        self.position = position
        self._checkpoint: Any = None
        self._spent = 0.0
        self._set_clock(running=self._running_since is not None)

    def _send(self, call: bytes) -> None:
        with suppress(OSError):  # The relay reports a worker that has died.
            self._requests.write(call)
            self._requests.flush()

    def hear(self, message: bytes | None) -> Outcome[Any] | None:
        if message is None:
            return self._failed(self._cause_of_death())
        kind, value = pickle.loads(message)
        match kind:
            case "done":
                return Outcome(value, self._seconds())
            case "raised":
                return self._failed(f"internal error: {value}", fault=True)
            case "memory":
                return self._failed("out of memory")
            case "checkpoint":
                self._checkpoint = value
            case "pause" | "resume":
                self._spent = self._seconds()
                self._set_clock(running=kind == "resume")
        return None

    def expire(self) -> Outcome[Any]:
        if self._running_since is None:
            return self._failed(f"the worker did not load its libraries within {LOADING_SECONDS:g} s")
        return self._failed(f"out of time: stopped at the timeout of {self._timeout:g} s")

    def alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._log.close()
        with suppress(OSError):
            self._requests.close()

    def _relay(self, inbox: _Inbox) -> None:
        with cast(IO[bytes], self._process.stdout) as replies:
            for message in read_messages(replies):
                inbox.put((self, message))
        inbox.put((self, None))

    def _set_clock(self, running: bool) -> None:
        now = time.monotonic()
        self._running_since = now if running else None
        self.deadline = now + (self._timeout - self._spent if running else LOADING_SECONDS)

    def _seconds(self) -> float:
        return self._spent + (0 if self._running_since is None else time.monotonic() - self._running_since)

    def _failed(self, failure: str, fault: bool = False) -> Outcome[Any]:
        return Outcome(self._checkpoint, self._seconds(), failure, fault)

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=5)
        status = self._process.returncode or 0
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 1000))
        last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        # FLINT, GMP and Rust abort when an allocation fails, and say so.
        if "alloc" in last_words.lower() or "MemoryError" in last_words:
            return "out of memory"
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return f"the worker process died ({how})" + (f": {shorten(last_words, 200)}" if last_words else "")
