"""Inputs at which proxes go wrong: zeros, ties, likely branch points, and every scale."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drverify.audit.findings import Floats, written

_PLAIN_STEPS = (1.0, 1.0, 1.0, 2.0, 0.5, 0.25, 3.0, 0.1, 10.0)
_PLAIN_PHASES = (1, 1j, -1j, 0.6 + 0.8j, 1 + 1j)
_PLAIN_NUMBERS = (1.0, 1.0, 1.0, 0.5, 2.0, 1.5, 3.0, 0.25, 0.1, 4.0, 5.0, 10.0)


@dataclass(frozen=True)
class Space:
    """The arguments that the code accepts.

    Within the audit a point is flat, and in float64. A complex entry is its two parts, side by side.
    """

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    symmetric: bool = False
    largest: float = 1e12
    flattened: bool = False
    """Whether the code takes a symmetric matrix as one vector."""

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c"

    @property
    def size(self) -> int:
        return math.prod(self.shape) * (1 + self.is_complex)

    def entries(self, x: Floats) -> Floats:
        """The flat point in the code's own numbers, real or complex."""
        return np.ascontiguousarray(x, dtype=float).view(complex) if self.is_complex else x

    def flat(self, entries: Floats) -> Floats:
        """The inverse of `entries` and `argument`."""
        return entries.astype(complex if self.is_complex else float).ravel().view(float)

    def shaped(self, x: Floats) -> Floats:
        return self.entries(x).reshape(self.shape)

    def written(self, x: Floats) -> str:
        return written(self.entries(x))

    def nearest(self, x: Floats) -> Floats:
        if self.symmetric:
            square = self.shaped(x)
            x = self.flat(square + square.conj().T) / 2
        x = np.minimum(np.maximum(x, -self.largest), self.largest)
        return x if self.dtype in (float, complex) else x.astype(np.float32).astype(float)

    def argument(self, x: Floats, dtype: Any = None) -> Floats:
        """A new array, as the code takes it."""
        return self.entries(x).reshape(-1 if self.flattened else self.shape).astype(dtype or self.dtype)


class Sampler:
    def __init__(self, space: Space, seed: int) -> None:
        self.space = space
        self.random = np.random.default_rng(seed)
        self.unit = 1.0
        """The scale of a small problem. Half of the ordinary points are drawn at it."""
        self._moduli = Sampler(replace(space, dtype=np.dtype(float)), seed + 1) if space.is_complex else None

    def choice(self, options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def magnitude(self, low: float, high: float) -> float:
        """Between 10^low and 10^high, with every decade as likely."""
        return float(10 ** self.random.uniform(low, high))

    def step(self) -> float:
        if (chance := self.random.random()) < 0.6:
            return float(self.choice(_PLAIN_STEPS))
        return self.magnitude(-1.5, 1.5) if chance < 0.85 else self.magnitude(-4, 4)

    def scale(self, step: float) -> float:
        """Branch points lie near the step or near the function's own data."""
        if (chance := self.random.random()) < 0.7:
            return (step if chance < 0.25 else 1) * self.magnitude(-0.7, 1)
        return self.magnitude(-2, 2.5) if chance < 0.94 else self.magnitude(-12, -2)

    def direction(self) -> Floats:
        vector = self.space.nearest(self.random.normal(size=self.space.size))
        return vector / float(np.linalg.norm(vector))

    def axis(self) -> Floats:
        vector = np.zeros(self.space.size)
        vector[self.random.integers(self.space.size)] = self.choice((1, -1))
        return vector

    def plain_points(self) -> Iterator[Floats]:
        """Those that a person would try first."""
        n = self.space.size
        yield np.zeros(n)
        for number, sign in itertools.product((1, 0.5, 1.5, 2, 1 / n), (1, -1)):
            yield self.space.nearest(np.eye(1, n)[0] * number * sign)
            yield self.space.nearest(np.ones(n) * number * sign)

    def point(self, step: float, scale: float | None = None) -> Floats:
        if scale is None and self.unit < 1 and self.random.random() < 0.5:
            return self.space.nearest(self.point(step, self.scale(step)) * self.unit)
        if self._moduli is not None:
            x = self._moduli.point(step, scale)
            plain = self.random.random() < 0.4
            phases = (
                self.random.choice(_PLAIN_PHASES, len(x))
                if plain
                else 1j ** self.random.uniform(0, 4, len(x))
            )
            return self.space.nearest(self.space.flat(x * phases))
        shape, factor = self.space.shape, 1 if scale is None else scale
        if len(shape) == 2 and self.random.random() < 0.3:
            x = self._with_spectrum(self._special(min(shape), step)) * factor
        elif self.random.random() < 0.35:
            x = self._special(self.space.size, step) * factor
        else:
            x = self._generic(self.scale(step) if scale is None else scale)
        return self.space.nearest(x)

    def whole_point(self) -> Floats:
        reach = self.choice((1, 3, 3, 10, 100))
        return np.trunc(self.space.nearest(self.random.integers(-reach, reach + 1, self.space.size) * 1.0))

    def _special(self, n: int, step: float) -> Floats:
        """Few distinct magnitudes, so that ties and exact branch points are common."""
        a, b = self.choice(_PLAIN_NUMBERS), self.choice(_PLAIN_NUMBERS)
        likely = (a, b, step, a * step, a * (1 + step), a + step, abs(a - step))
        palette = [0.0, *(self.choice(likely) for _ in range(self.choice((1, 2, 3))))]
        entries = self.random.choice(palette[self.random.integers(2) :], n)
        return entries * self.random.choice(self.choice(((1, -1), (1, -1), (1,), (-1,))), n)  # type: ignore[no-any-return]

    def _generic(self, scale: float) -> Floats:
        n = self.space.size
        x = self.random.normal(size=n) * scale
        some = self.random.random(n) < 0.5
        match self.random.integers(8):
            case 0:
                x[some] = 0
            case 1:
                x[some] = x[0]
            case 2:
                x[some] = np.copysign(np.abs(x).max(), x[some])
            case 3:
                x[some] = self.random.normal(size=n)[some]
            case 4:
                x = np.abs(x) * self.choice((1, 1, -1))
        return x

    def _with_spectrum(self, spectrum: Floats) -> Floats:
        """A matrix with these singular values or eigenvalues, which are often equal or zero."""
        rotated = self.random.random() < 0.7
        left, right = (
            (np.linalg.qr(self.random.normal(size=(n, n)))[0] if rotated else np.eye(n))[:, : len(spectrum)]
            for n in self.space.shape
        )
        if self.space.symmetric or (left.shape == right.shape and self.random.random() < 0.5):
            right = left
        return ((left * spectrum) @ right.T).ravel()
