"""The function that a user gives as `value`, and what can be seen of it from outside."""

import itertools
import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from drverify.audit.accuracy import size_of, uses_float32
from drverify.audit.findings import Floats
from drverify.audit.inputs import Sampler
from drverify.audit.options import shown
from drverify.audit.reference import SMALL
from drverify.audit.rigour import norm
from drverify.audit.subject import Broken, Subject, described, real_array
from drverify.errors import InputError


class Value:
    """True means 0; False, NaN and an exception mean outside the domain."""

    def __init__(self, function: Callable[..., Any], prox: Subject, sampler: Sampler) -> None:
        self.function, self.prox, self.space = function, prox, prox.space
        self.members: deque[Floats] = deque(maxlen=40)
        """Some points where it is finite."""
        self.is_boolean = False
        self._least, self._greatest, self._ever_infinite = math.inf, -math.inf, False
        self._answered, self._error = False, ""
        self._inputs = [*sampler.plain_points(), *(sampler.point(1.0) for _ in range(150))]
        ordinary = [
            abs(at_x) for x in self._inputs if (at_x := self.remember(x)) < math.inf and norm(x) <= 10
        ]
        peak = max(ordinary, default=0.0)
        for x in self._inputs[-30:]:
            with suppress(Broken):
                self.remember(self.space.nearest(prox(x, 1.0)))
        self.unit = peak if 1e-100 < peak < SMALL and not self._ever_infinite else 1.0
        """Its size at ordinary points, if that is small."""
        single = uses_float32(lambda x, _: np.array([self(x)]), [(x, 1.0) for x in self.members], sampler)
        self.rounding = 2.0**-18 if single else 2.0**-44

    def __call__(self, x: Floats) -> float:
        value = self._evaluate(x)
        if value == math.inf:
            self._ever_infinite = True
        else:
            self._least, self._greatest = min(self._least, value), max(self._greatest, value)
        return value

    def _evaluate(self, x: Floats) -> float:
        try:
            result = self.prox.clock.call(
                lambda: self.function(self.space.argument(x)), lambda: f"value({self.space.written(x)})"
            )
        except Exception as error:
            self._error = described(error)
            return math.inf
        self._answered = True
        if isinstance(result, bool | np.bool_):
            self.is_boolean = True
            return 0.0 if result else math.inf
        if not isinstance(result, float):
            if (array := real_array(result, 1)) is None:
                raise InputError(f"value must return one number, and returned {shown(result)}")
            result = array[0]
        return float(result) if math.isfinite(result) else math.inf

    @property
    def is_indicator(self) -> bool:
        return self._least == self._greatest == 0

    @property
    def is_constant(self) -> bool:
        return self._least == self._greatest and not self._ever_infinite

    def remember(self, x: Floats) -> float:
        if (value := self(x)) < math.inf:
            self.members.append(x)
        return value

    def require_answers(self) -> None:
        if not self._answered:
            raise InputError(f"value raised an exception at every point, such as {self._error}")

    def noise(self, size: float, *values: float) -> float:
        """The error of a value, with the cancellation inside a quadratic."""
        if self.is_indicator:
            return 0.0
        return self.rounding * (self.unit * size * size + sum(map(abs, values)))

    def is_convex(self) -> bool:
        """False only if some midpoint lies clearly above a chord, or a chord clearly leaves the domain."""
        for x, y in zip(self._inputs, self._inputs[1:] + self._inputs[:1], strict=True):
            for other in (y, 0 * y):
                a, middle, b = self(x), self(self.space.nearest((x + other) / 2)), self(other)
                margin = 1e-4 * (self.unit * size_of(1, x, y) ** 2 + abs(a) + abs(b))
                if (a + b) / 2 + margin < middle < math.inf:
                    return False
        pairs = itertools.combinations(list(self.members)[-16:], 2) if self._ever_infinite else ()
        return not any(self._leaves_domain(x, y) for x, y in pairs)

    def _leaves_domain(self, x: Floats, y: Floats) -> bool:
        """Rounding alone takes a chord out of a flat set, but then the prox hardly moves it."""
        stretch = [self.space.nearest(x + (y - x) * part) for part in np.linspace(0.43, 0.54, 12)]
        if any(self(z) < math.inf for z in stretch):
            return False
        with suppress(Broken):
            moves = [norm(self.prox(z, 1e-4) - z) for z in (stretch[6], x, y)]
            return bool(moves[0] > 0.01 * norm(x - y) + 10 * max(moves[1:]) + 1e-4 * size_of(1, x, y))
        return False
