"""How far from the true answer right code may be."""

from collections.abc import Callable, Iterable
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


@dataclass
class Accuracy:
    """Errors are Euclidean, and relative to the largest of 1, the step, the input and the answer."""

    stated: float | None
    epsilon: float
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

    def generous(self, step: float, size: float) -> float:
        # A linear solve loses digits with its condition number, which grows with the step.
        return self.relative * size * (1 if self.is_double or self.stated is not None else 1 + step / 8)

    def allowance(self, step: float, size: float) -> float:
        """Large inputs are held to what ordinary ones achieved, so that they hide no fault of size 1."""
        if self.stated is not None or not self.is_double or size <= ORDINARY:
            return self.generous(step, size)
        relative = min(DOUBLE, max(64 * self.observed, _FINEST * (1 + step)))
        return max(DOUBLE * ORDINARY, relative * size)

    def observe(self, error: float, size: float) -> None:
        if size <= ORDINARY:
            self.observed = max(self.observed, error / size)

    def has_digits_for(self, x: Floats, step: float) -> bool:
        """Whether 1 and the step still count beside `x`. If not, right code may raise or divide by zero."""
        return bool(np.abs(x).max() * self.epsilon < 0.01 * min(1, step))


def size_of(step: float, *points: Floats) -> float:
    return float(max(1.0, step, *map(norm, points)))


def is_rough(
    function: Callable[[Floats, float], Floats], near: Iterable[tuple[Floats, float]], sampler: Sampler
) -> bool:
    """Whether answers carry more noise than float64 makes, as they do if float32 is used inside.

    Over a millionth of the input, the second difference of a piecewise smooth map is about 1e-12.
    """
    rough = 0
    for centre, step in near:
        reach = norm(centre) or 1.0
        x = centre + sampler.direction() * reach * 1e-3
        shift, stretch = sampler.direction() * reach * 1e-6, sampler.random.uniform(1e-6, 2e-6)
        with suppress(Broken):
            a, b, c = (function(x + k * shift, step * (1 + k * stretch)) for k in (-1, 0, 1))
            rough += 1e-9 < norm(a - 2 * b + c) / max(reach, norm(b)) < np.inf
    return rough >= 3
