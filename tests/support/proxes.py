"""Right and faulty proxes on R³, written without drverify."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

norm = np.linalg.norm
A = np.array([1.0, -2.0, 2.0])
Q = np.array([[2.0, 1, 3], [1, 5, 6], [3, 6, 9]])  # Singular.


class Sample(NamedTuple):
    prox: Callable
    like: str | None
    value: Callable | None
    self_evident: bool = True
    """For a fault: whether it shows with neither `like` nor `value`."""

    def modes(self, faulty):
        modes = {"like": {"like": self.like}, "value": {"dim": 3, "value": self.value}}
        modes = {name: options for name, options in modes.items() if options[name] is not None}
        return modes | ({"alone": {"dim": 3}} if self.self_evident or not faulty else {})


def soft(x, t):
    return np.sign(x) * np.maximum(np.abs(x) - t, 0)


def shrink(x, t):
    return x * (1 - t / norm(x)) if norm(x) > t else 0 * x


def ball(x):
    return x / norm(x) if norm(x) > 1 else x


def simplex(x, total=1):
    ordered = np.sort(x)[::-1]
    levels = (np.cumsum(ordered) - total) / np.arange(1, len(x) + 1, dtype=ordered.dtype)
    return np.maximum(x - levels[ordered > levels][-1], 0)


def linf(x, t):
    return x - np.sign(x) * simplex(np.abs(x), t) if np.abs(x).sum() > t else 0 * x


def huber(x, t, branch=None):
    return np.where(np.abs(x) <= (branch or 1 + t), x / (1 + t), x - t * np.sign(x))


def plane(x, t=None):
    return x - (A @ x - 1) / 9 * A


def indicator(contains):
    return lambda x: 0.0 if contains(x) else math.inf


def single(prox):
    """Computes in float32, and hides it."""
    return lambda x, t: prox(x.astype(np.float32), np.float32(t)).astype(float)


def overwriting(x, t):
    x[:] = soft(x, t)
    return x


def truncating(x, t):
    out = np.empty_like(x)
    out[:] = soft(x, t)
    return out


def refusing_integers(x, t):
    out = x.copy()
    out -= np.clip(x, -t, t)
    return out


def reusing(x, t, buffer=np.zeros(3)):  # noqa: B008
    buffer[:] = soft(x, t)
    return buffer


def simplex_without_ties(x):
    distinct = np.unique(x)[::-1]
    levels = (np.cumsum(distinct) - 1) / np.arange(1, len(distinct) + 1)
    return np.maximum(x - levels[distinct > levels][-1], 0)


def bisected_simplex(x, rounds=100):
    low, high = x.max() - 1, x.max()
    for _ in range(rounds):
        middle = (low + high) / 2
        low, high = (middle, high) if sum(max(v - middle, 0) for v in x.tolist()) > 1 else (low, middle)
    return np.maximum(x - middle, 0)


def quadratic(x, t):
    kind = x.dtype if x.dtype.kind == "f" else float
    return np.linalg.solve(np.eye(3, dtype=kind) + t * Q.astype(kind), x - t * A.astype(kind))


L1 = "l1(3)", lambda x: np.abs(x).sum()
L2 = "l2(3)", norm
LINF = "linf(3)", lambda x: np.abs(x).max()
HUBER = "huber(3, 1)", lambda x: np.where(np.abs(x) <= 1, x * x / 2, np.abs(x) - 0.5).sum()
BALL = "ball([0, 0, 0], 1)", indicator(lambda x: norm(x) <= 1)
BOX = "box([-1, -1, -1], [2, 2, 2])", indicator(lambda x: x.min() >= -1 and x.max() <= 2)
SIMPLEX = "simplex(3)", indicator(lambda x: x.min() >= 0 and abs(x.sum() - 1) <= 1e-9)
PLANE = "affine([[1, -2, 2]], [1])", indicator(lambda x: A @ x == 1)
HALFSPACE = "halfspace([1, -2, 2], 1)", indicator(lambda x: A @ x <= 1)
QUADRATIC = f"quadratic({Q.tolist()}, {A.tolist()})", lambda x: x @ Q @ x / 2 + A @ x
_PROJECTOR = (np.eye(3) - np.outer(A, A) / 9).astype(np.float32)
_TURN = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 0]])

FAULTY = {
    "branch point": Sample(lambda x, t: huber(x, t, 1), *HUBER),
    "branch point off by 1e-3": Sample(lambda x, t: huber(x, t, 1.001 + t), *HUBER),
    "threshold late by 1e-3": Sample(lambda x, t: np.where(abs(x) > t + 1e-3, soft(x, t), 0.0), *L1),
    "threshold off in float32": Sample(single(lambda x, t: (abs(x) > t + 1e-3) * soft(x, t)), *L1),
    "sphere off by 1e-3": Sample(lambda x: x / norm(x) if norm(x) > 1.001 else x, *BALL),
    "branch point left out": Sample(lambda x, t: np.where(abs(x) == t, x, soft(x, t)), *L1),
    "no case for inside the ball": Sample(lambda x: x / norm(x) if x.any() else x, *BALL),
    "no case for inside the halfspace": Sample(plane, *HALFSPACE, False),
    "step ignored": Sample(lambda x, t: soft(x, 1), *L1),
    "step squared": Sample(lambda x, t: shrink(x, t * t), *L2),
    "step inverted": Sample(lambda x, t: huber(x, 1 / t), *HUBER),
    "other function": Sample(shrink, *L1, False),
    "weight off by 1e-3": Sample(lambda x, t: soft(x, 1.001 * t), *L1, False),
    "smaller ball": Sample(lambda x: 0.999 * ball(x / 0.999), *BALL, False),
    "larger ball": Sample(lambda x: 1.001 * ball(x / 1.001), *BALL, False),
    "larger simplex": Sample(lambda x: simplex(x, 2), *SIMPLEX, False),
    "plane of the simplex": Sample(lambda x: x - (x.sum() - 1) / 3, *SIMPLEX, False),
    "rescaled onto the simplex": Sample(lambda x: (abs(x) + 1e-9) / (abs(x) + 1e-9).sum(), *SIMPLEX),
    "not a subdifferential": Sample(lambda x, t: np.linalg.solve(np.eye(3) + t * _TURN, x), None, None),
    "NaN at zero": Sample(lambda x, t: x / norm(x) * max(norm(x) - t, 0), *L2),
    "NaN at a zero entry": Sample(lambda x, t: x / abs(x) * np.maximum(abs(x) - t, 0), *L1),
    "ties": Sample(simplex_without_ties, *SIMPLEX),
    "ties of the largest": Sample(lambda x, t: linf(x, t * (abs(x) == abs(x).max()).sum()), *LINF),
    "input overwritten": Sample(overwriting, *L1),
    "integers truncated": Sample(truncating, *L1),
    "unshrunk beyond 1e6": Sample(lambda x, t: np.where(abs(x) > 1e6, x, soft(x, t)), *L1),
    "clipped beyond 1e6": Sample(lambda x, t: soft(np.clip(x, -1e6, 1e6), t), *L1),
    "zero beyond 1e9": Sample(lambda x: ball(x) if norm(x) < 1e9 else 0 * x, *BALL),
    "exception": Sample(lambda x, t: soft(x, t) + 0 / float(x[1] - 2), *L1),
}

RIGHT = {
    "soft threshold": Sample(soft, *L1),
    "by Moreau": Sample(lambda x, t: x - t * np.clip(x / t, -1, 1), *L1),
    "float32 out": Sample(lambda x, t: soft(x, t).astype(np.float32), *L1),
    "float32 inside": Sample(single(shrink), *L2),
    "float32 in part": Sample(lambda x, t: x - np.clip(x.astype(np.float32), -t, t).astype(float), *L1),
    "float32 value": Sample(soft, None, lambda x: float(np.abs(x.astype(np.float32)).sum())),
    "float32 simplex": Sample(single(lambda x, t: simplex(x)), *SIMPLEX),
    "float32 ball": Sample(single(lambda x, t: ball(x)), *BALL),
    "float32 solve": Sample(single(quadratic), *QUADRATIC),
    "float32 constants": Sample(lambda x: _PROJECTOR @ x + A / 9, *PLANE),
    "a list": Sample(lambda x, t: huber(x, t).tolist(), *HUBER),
    "its input": Sample(ball, *BALL),
    "a view": Sample(lambda x, t: x[:], "zero(3)", lambda x: 0),
    "one buffer": Sample(reusing, *L1),
    "no step": Sample(lambda x: soft(x, 1), *L1),
    "a radius": Sample(lambda x, radius=1: radius * ball(x / radius), *BALL),
    "warnings": Sample(lambda x, t: np.where(norm(x) > t, x * (1 - t / norm(x)), 0), *L2),
    "guarded division": Sample(lambda x, t: x * max(1 - t / (norm(x) + 1e-12), 0), *L2),
    "integers refused": Sample(refusing_integers, *L1),
    "box": Sample(lambda x, t: np.clip(x, -1, 2), *BOX),
    "simplex": Sample(simplex, *SIMPLEX),
    "simplex, exact test": Sample(simplex, None, indicator(lambda x: x.min() >= 0 and x.sum() == 1)),
    "simplex, loose test": Sample(simplex, None, lambda x: x.min() >= -1e-6 and np.isclose(x.sum(), 1)),
    "plane": Sample(plane, *PLANE),
    "halfspace": Sample(lambda x: plane(x) if A @ x > 1 else x, *HALFSPACE),
    "largest entry": Sample(linf, *LINF),
    "quadratic": Sample(quadratic, *QUADRATIC),
    "cancelling barrier": Sample(
        lambda x, t: (x + np.sqrt(x * x + 4 * t)) / 2, None, lambda x: -sum(map(math.log, x))
    ),
    "steep on a plane": Sample(
        lambda x, t: plane(x / (1 + t)),
        None,
        lambda x: x @ x / 2 + 50 * (A @ x - 1) if abs(A @ x - 1) < 1e-6 else math.inf,
    ),
}
