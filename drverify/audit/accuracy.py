"""How far from the true answer right code may be."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from drverify.audit.findings import Floats
from drverify.audit.inputs import Sampler
from drverify.audit.rigour import norm
from drverify.audit.subject import Broken

SINGLE_EPSILON = 2.0**-23
DOUBLE = 2.0**-22
"""Far above the rounding of float64, because constants kept in float32 cannot be seen from outside."""
ULPS = 128
"""The error of a lower precision, in units of its machine epsilon."""
ORDINARY = 1e3
"""The size up to which an input is not large."""
_FINEST = 2.0**-36
_GROSS = 0.05

Map = Callable[[Floats, float], Floats]


@dataclass
class Accuracy:
    """Errors are Euclidean, and relative to `size`."""

    stated: float | None
    epsilon: float
    unit: float = 1.0
    """The problem's own scale, where that is small."""
    extent: float = math.inf
    """For a projection on a bounded set, about the length of its farthest point."""
    observed: float = 0.0
    """The greatest relative error that ordinary inputs have shown."""

    @property
    def is_double(self) -> bool:
        return self.epsilon < SINGLE_EPSILON

    @property
    def relative(self) -> float:
        if self.stated is not None:
            return self.stated
        return DOUBLE if self.is_double else ULPS * self.epsilon

    def size(self, step: float, *points: Floats) -> float:
        """The largest of the unit, the step in that unit, and the points."""
        # Code for a small problem may still add numbers of size 1 on the way.
        unit = min(1.0, max(self.unit, 8 * self.epsilon / self.relative))
        return float(max(unit, unit * step, *map(norm, points)))

    def generous(self, step: float, size: float) -> float:
        # A linear solve loses digits with its condition number, which grows with the step.
        return self.relative * size * (1 if self.is_double or self.stated is not None else 1 + step / 8)

    def allowance(self, step: float, size: float) -> float:
        """Large inputs are held to what ordinary ones achieved, so that they hide no fault of size 1."""
        if self.stated is not None or not self.is_double or size <= ORDINARY:
            return self.generous(step, size)
        relative = min(DOUBLE, max(64 * self.observed, _FINEST * (1 + step)))
        return max(DOUBLE * ORDINARY, relative * size)

    def gross(self, size: float) -> float:
        """How far from its bounded set an answer may lie, however large the input was."""
        if self.stated is not None:
            return math.inf
        return max(_GROSS * self.extent, 1e3 * 2.0**-52 * size, self.generous(1, self.size(1)))

    def observe(self, error: float, size: float) -> None:
        if size <= ORDINARY:
            self.observed = max(self.observed, error / size)

    def has_digits_for(self, x: Floats, step: float) -> bool:
        """Whether 1 and the step still count beside `x`."""
        return bool(np.abs(x).max() * self.epsilon < 0.01 * min(1, step))


def size_of(step: float, *points: Floats) -> float:
    return float(max(1.0, step, *map(norm, points)))


def uses_float32(function: Map, near: Sequence[tuple[Floats, float]], sampler: Sampler) -> bool:
    """Whether float32 is used inside, by marks that a loose tolerance in float64 does not leave."""
    return _rounds_its_input(function, near, sampler) or _has_float32_noise(function, near, sampler)


def _rounds_its_input(function: Map, near: Sequence[tuple[Floats, float]], sampler: Sampler) -> bool:
    """Whether the answer jumps just where the input passes from one float32 to the next, and not beside."""
    marks = 0
    for centre, step in near:
        x = sampler.space.nearest(centre + sampler.direction() * (norm(centre) or 1.0) * 1e-3).astype("f")
        gap = np.spacing(x).astype(float)
        with suppress(Broken):
            a, b, c = (function(x + gap * part, step) for part in (0.498, 0.499, 0.501))
            marks += norm(c - b) > 30 * norm(b - a) + 1e-10 * norm(b)
    return marks >= 3


def _has_float32_noise(function: Map, near: Sequence[tuple[Floats, float]], sampler: Sampler) -> bool:
    """Over a millionth of the input, the second difference of a piecewise smooth map is about 1e-12.

    Rounding to float32 makes it about 1e-7. The jumps of a loose iteration are larger, wherever they matter.
    """
    noise = []
    for centre, step in near:
        reach = norm(centre) or 1.0
        x = centre + sampler.direction() * reach * 1e-3
        shift, stretch = sampler.direction() * reach * 1e-6, sampler.random.uniform(1e-6, 2e-6)
        with suppress(Broken):
            a, b, c = (function(x + k * shift, step * (1 + k * stretch)) for k in (-1, 0, 1))
            noise.append(norm(a - 2 * b + c) / max(reach, norm(b)))
    slight, jumps = sum(1e-9 < size < 4e-7 for size in noise), sum(4e-7 <= size < np.inf for size in noise)
    return slight >= 3 and slight > 2 * jumps
