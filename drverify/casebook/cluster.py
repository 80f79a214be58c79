"""The same calls on a Dask cluster.

Each Dask thread hands its calls to a worker process of its own, so that the limits on time and memory hold as
they do locally, and a case that crashes takes no Dask worker with it.
"""

import os
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from drverify.casebook.pool import A, Outcome, Pool, V
from drverify.errors import InputError

if TYPE_CHECKING:
    from distributed import Future

CONNECT_SECONDS = 10
"""How long to wait for the scheduler, for its first worker, and for a new one after the last has died."""
_POLL_SECONDS = 1

_pools: dict[str, dict[int, Pool]] = {}
"""On a Dask worker: for each client, the pool of each thread."""


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
            from distributed.comm import resolve_address
        except ImportError:
            raise InputError("--scheduler needs Dask. Install drverify with its `cluster` extra.") from None
        self._name = os.urandom(8).hex()
        self._positions: dict[Future, int] = {}
        try:
            resolve_address(address)  # A client that is given a malformed address cannot be closed.
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"no Dask scheduler answers at `{address}`: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            self._client.close()
            raise InputError(f"the Dask scheduler at `{address}` has no workers.") from None

    def run(
        self, function: Callable[[A], V], arguments: Sequence[A], timeout: float
    ) -> Iterator[tuple[int, Outcome[V]]]:
        ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._positions = positions = {
            self._client.submit(_call, self._name, function, argument, timeout, pure=False): position
            for position, argument in enumerate(arguments)
        }
        for future in positions:
            future.add_done_callback(ended.put)
        while positions and (future := self._next(ended)) is not None:
            # A result lives on the worker that made it, and `result` would wait for ever for a dead one.
            outcome: Outcome[V]
            try:
                outcome = future.result(timeout=CONNECT_SECONDS)
            except TimeoutError:
                future.add_done_callback(ended.put)
                if not self._has_workers():
                    break
                continue
            except Exception as error:
                outcome = _lost(f"{type(error).__name__}: {error}")
            yield positions.pop(future), outcome
        with suppress(Exception):  # The scheduler may be gone too.
            self._client.cancel(list(positions))
        while positions:
            yield positions.pop(next(iter(positions))), _lost("it has no workers left")

    def _next(self, ended: "queue.SimpleQueue[Future]") -> "Future | None":
        """A call that has ended, or None once the cluster has been without workers for a while."""
        seen = time.monotonic()
        while time.monotonic() - seen < CONNECT_SECONDS:
            with suppress(queue.Empty):
                return ended.get(timeout=_POLL_SECONDS)
            if self._has_workers():
                seen = time.monotonic()
        return None

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.nthreads())
        except Exception:  # Dask has many ways to say that its scheduler is gone.
            return False

    def close(self) -> None:
        with suppress(Exception):  # The cluster may be gone, and its processes with it.
            self._client.cancel(list(self._positions))
            self._client.run(_dismiss, self._name, on_error="ignore")
        self._client.close()


def _lost(why: str) -> Outcome[V]:
    return Outcome(None, 0.0, f"the cluster lost the case: {why}", fault=True)


def _call(client: str, function: Callable[[A], V], argument: A, timeout: float) -> Outcome[V]:
    pool = _pools.setdefault(client, {}).setdefault(threading.get_ident(), Pool(jobs=1))
    ((_, outcome),) = pool.run(function, [argument], timeout)
    return outcome


def _dismiss(client: str) -> None:
    for pool in _pools.pop(client, {}).values():
        pool.close()
