"""What every benchmark shares: a stopwatch and the record of one figure."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    target: str
    met: bool
    detail: str = ""


def seconds(work: Callable[[], object], repeat: int = 3) -> float:
    """The least wall time of `repeat` runs, which is the one least disturbed by other processes."""
    times = []
    for _ in range(repeat):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)
