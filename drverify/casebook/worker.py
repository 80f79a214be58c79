"""The inside of a worker process: take a call from the pipe, make it, send back what happened.

Messages to the pool are pairs of a kind and a value. Only the standard library is loaded here.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Literal

from drverify.stack import deep_recursion

Signal = Literal["pause", "resume", "checkpoint", "done", "raised", "memory"]

MAX_MEMORY = 4 * 2**30
_PR_SET_PDEATHSIG = 1

_replies: IO[bytes] | None = None


def checkpoint(value: object) -> None:
    """Leave `value` with the pool, as the outcome of the call if it should not return."""
    _reply("checkpoint", value)


@contextmanager
def untimed() -> Iterator[None]:
    """Stop the call's clock, so that whichever call first needs a library does not pay for loading it."""
    _reply("pause")
    try:
        yield
    finally:
        _reply("resume")


def describe(error: BaseException) -> str:
    description = f"{type(error).__name__}: {error}"
    if os.environ.get("DRVERIFY_TRACEBACK"):
        import traceback

        description += "\n" + "".join(traceback.format_exception(error))
    return description


def framed(message: object) -> bytes:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return len(data).to_bytes(8, "big") + data


def read_messages(pipe: IO[bytes]) -> Iterator[bytes]:
    """Each whole message, still pickled, until the other end is gone."""
    while len(header := pipe.read(8)) == 8:
        size = int.from_bytes(header, "big")
        data = pipe.read(size)
        if len(data) < size:
            return
        yield data


@deep_recursion()
def serve() -> None:
    global _replies
    # The pipes move aside, so that a library that prints or reads cannot disturb them.
    requests, _replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _confine()
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    _reply("resume")
    while True:
        request = calls.get()
        try:
            function, argument = pickle.loads(request)
            _reply("done", function(argument))
        except MemoryError:
            _reply("memory")
        except BaseException as error:  # A panic in Clarabel's Rust is not an Exception.
            _reply("raised", describe(error))


def _reply(kind: Signal, value: object = None) -> None:
    if _replies is not None:
        _replies.write(framed((kind, value)))
        _replies.flush()


def _listen(requests: IO[bytes], calls: queue.SimpleQueue[bytes]) -> None:
    try:
        for request in read_messages(requests):
            calls.put(request)
    finally:
        os._exit(0)


def _confine() -> None:
    """Cap the memory, and die with the parent even inside native code, where `_listen` cannot run."""
    if sys.platform == "win32":
        return
    import resource

    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for limit, cap in ((resource.RLIMIT_DATA, min(MAX_MEMORY, physical // 2)), (resource.RLIMIT_CORE, 0)):
        soft, hard = resource.getrlimit(limit)
        if soft == resource.RLIM_INFINITY or soft > cap:
            with suppress(ValueError, OSError):
                resource.setrlimit(limit, (cap, hard))
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
