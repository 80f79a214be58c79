"""The Douglas-Rachford iterator against the same loop in `fractions.Fraction` and in `mpmath.matrix`."""

from collections import deque
from fractions import Fraction
from itertools import islice
from typing import Any

import mpmath
import numpy as np

import drverify
from benchmarks.measuring import Figure, seconds

STEPS = 100


def _problem(n: int) -> tuple[Any, list[list[Fraction]], list[int]]:
    """A random subspace of half the dimension, its projector, and a start."""
    random = np.random.default_rng(1)
    f = drverify.span(*random.integers(-9, 10, (n // 2, n)).tolist())
    columns = [f.project(axis) for axis in np.eye(n, dtype=int).tolist()]
    projector = [[Fraction(int(entry.p), int(entry.q)) for entry in column] for column in columns]
    return f, projector, random.integers(-9, 10, n).tolist()


def _ours(f: Any, start: list[int], arithmetic: str | int) -> Any:
    run = drverify.douglas_rachford(f, drverify.orthant(len(start)), start, arithmetic=arithmetic)
    return deque(islice(run, STEPS + 1), maxlen=1)[0].governing


def _exact() -> Figure:
    f, P, start = _problem(20)

    def plain() -> list[Fraction]:
        w = [Fraction(entry) for entry in start]
        for _ in range(STEPS):
            x = [sum((p * entry for p, entry in zip(row, w, strict=True)), Fraction()) for row in P]
            w = [c + max(2 * a - c, 0) - a for a, c in zip(x, w, strict=True)]
        return w

    assert [Fraction(int(entry.p), int(entry.q)) for entry in _ours(f, start, "exact")] == plain()
    ours, theirs = seconds(lambda: _ours(f, start, "exact"), repeat=40), seconds(plain, repeat=9)
    detail = f"{ours:.3f} s against {theirs:.2f} s"
    return Figure(
        "100 exact steps in R²⁰, against `Fraction`",
        theirs / ours,
        "times faster",
        "≥ 30",
        theirs >= 30 * ours,
        detail,
    )


def _precise() -> Figure:
    f, projector, start = _problem(50)
    context = mpmath.MPContext()
    context.dps = 100
    P = context.matrix([[context.mpf(p.numerator) / p.denominator for p in row] for row in projector])

    def plain() -> Any:
        w = context.matrix(start)
        for _ in range(STEPS):
            x = P * w
            w = w + (2 * x - w).apply(lambda entry: max(entry, 0)) - x
        return w

    assert max(abs(a - b) for a, b in zip(_ours(f, start, 100), plain(), strict=True)) < 1e-90
    ours, theirs = seconds(lambda: _ours(f, start, 100), repeat=40), seconds(plain, repeat=9)
    detail = f"{ours:.3f} s against {theirs:.2f} s"
    name = "100 steps at 100 digits in R⁵⁰, against `mpmath.matrix`"
    return Figure(name, theirs / ours, "times faster", "≥ 5", theirs >= 5 * ours, detail)


def measure() -> list[Figure]:
    return [_exact(), _precise()]
