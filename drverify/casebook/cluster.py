"""The same calls on a Dask cluster.

Each Dask thread hands its calls to a worker process of its own, so that the limits on time and memory hold as
they do locally, and a case that crashes takes no Dask worker with it.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from drverify.casebook.pool import A, Outcome, Pool, V
from drverify.errors import InputError

CONNECT_SECONDS = 10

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
        self._positions: dict[Any, int] = {}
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
        from distributed import as_completed

        self._positions = positions = {
            self._client.submit(_call, self._name, function, argument, timeout, pure=False): position
            for position, argument in enumerate(arguments)
        }
        for future in as_completed(positions, loop=self._client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                failure = f"the cluster lost the case: {type(error).__name__}: {error}"
                outcome = Outcome(None, 0.0, failure, fault=True)
            yield positions.pop(future), outcome

    def close(self) -> None:
        with suppress(Exception):  # The cluster may be gone, and its processes with it.
            self._client.cancel(list(self._positions))
            self._client.run(_dismiss, self._name, on_error="ignore")
        self._client.close()


def _call(client: str, function: Callable[[A], V], argument: A, timeout: float) -> Outcome[V]:
    pool = _pools.setdefault(client, {}).setdefault(threading.get_ident(), Pool(jobs=1))
    ((_, outcome),) = pool.run(function, [argument], timeout)
    return outcome


def _dismiss(client: str) -> None:
    for pool in _pools.pop(client, {}).values():
        pool.close()
