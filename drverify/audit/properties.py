"""What a prox must satisfy.

Each property gives a lower bound on the error of the worst answer involved, so one accuracy serves them all.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drverify.arithmetic.numbers import FLOAT
from drverify.audit.accuracy import Accuracy
from drverify.audit.findings import Call, Fault, Floats, literal
from drverify.audit.reference import Reference
from drverify.audit.rigour import Convert, Formula, as_is, binary, norm
from drverify.audit.subject import Broken, Subject


@dataclass(frozen=True)
class Reading:
    """The property fails if `error` exceeds `allowed`."""

    error: Formula
    allowed: float
    fault: Callable[[], Fault]
    size: float | None = None
    """What the error is relative to, if it is a distance."""
    is_gross: bool = False
    """Whether `allowed` is the limit for a bounded set, and less than the input's size would allow."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One property at one input. A property that does not apply there reads None."""

    property: "Property"
    points: tuple[Floats, ...]
    step: float
    fraction: float = 0.5
    """The second step of the resolvent identity, as a part of the first."""


class Property:
    name: str

    def __init__(self, prox: Subject, accuracy: Accuracy) -> None:
        self.prox, self.accuracy, self.space = prox, accuracy, prox.space

    def read(self, trial: Trial) -> Reading | None:
        raise NotImplementedError

    def untested(self, passed: int) -> str | None:
        """Why so many passes say nothing, if they do not."""
        return None

    def remark(self) -> str | None:
        """What was seen that is no fault."""
        return None

    def fault(self, trial: Trial, message: str, got: object, wanted: object, *test: str) -> Fault:
        got, wanted = (self.space.shaped(v) if isinstance(v, np.ndarray) else v for v in (got, wanted))
        return self.prox.fault(self.name, message, trial.points[0], trial.step, got, wanted, test)

    def conflict(self, trial: Trial, calls: Sequence[Call], why: str, *test: str) -> Fault:
        """A fault of several calls together."""
        listed = (
            f"{calls[0]} and {calls[1]} cannot both" if len(calls) == 2 else f"{len(calls)} calls cannot all"
        )
        fault = self.fault(trial, f"{listed} be right: {why}.", None, None, *test)
        return replace(fault, calls=tuple(calls)).blaming(calls[0])

    def limits(self, step: float, *points: Floats) -> tuple[float, float]:
        size = self.accuracy.size(step, *points)
        return self.accuracy.allowance(step, size), size

    def literal(self, x: Floats) -> str:
        return literal(self.space.argument(x))


def _within(difference: str, bound: float) -> str:
    return f"assert np.linalg.norm({difference}) <= {bound:.3g}"


class Answers(Property):
    """The call itself checks for exceptions, NaN, the shape and an overwritten input."""

    name = "finite answer, input unchanged"

    def read(self, trial: Trial) -> Reading:
        self.prox(trial.points[0], trial.step)
        return Reading(lambda _: 0, 1, lambda: self.fault(trial, "", None, None))


class Agreement(Property):
    name = "agreement with the reference"

    def __init__(self, prox: Subject, accuracy: Accuracy, like: Reference) -> None:
        super().__init__(prox, accuracy)
        self.like = like
        self._margins = np.zeros(2)
        """The greatest errors of the identity and of the zero map, in allowances."""

    def read(self, trial: Trial) -> Reading:
        (x,), step = trial.points, trial.step
        p, nearly = self.prox(x, step), self.like(x, step)
        allowed, size = self.limits(step, x, p)
        self._margins = np.maximum(self._margins, np.array([norm(nearly - x), norm(nearly)]) / allowed)

        def error(number: Convert) -> Any:
            return norm(number(p) - (nearly if number is as_is else self.like(number(x), step)))

        def fault() -> Fault:
            wanted = FLOAT.array(self.like(binary(x), step))
            message = f"The answer is {norm(p - wanted):.3g} away from the exact prox of {self.like}."
            return self.fault(
                trial, message, p, wanted, _within(f"p - {self.space.written(wanted)}", allowed)
            )

        return Reading(error, allowed, fault, size)

    def untested(self, passed: int) -> str | None:
        if not passed:
            return f"no prox is known for {self.like}"
        if self.accuracy.unit < 1 and self._margins.min() <= 1:
            size, trivial = (("small", "the identity"), ("steep or small", "the zero map"))[
                self._margins.argmin()
            ]
            return f"{self.like} is so {size} that {trivial} would pass too. Audit it at a scale nearer 1"
        return None


class InSet(Property):
    """A large input excuses errors along a bounded set, but no answer that is far from it."""

    name = "membership of the reference"

    def __init__(self, prox: Subject, accuracy: Accuracy, like: Reference) -> None:
        super().__init__(prox, accuracy)
        self.like = like

    def read(self, trial: Trial) -> Reading | None:
        (x,), step = trial.points, trial.step
        p = self.prox(x, step)
        usual, size = self.limits(step, x, p)
        if (allowed := self.accuracy.gross(size)) >= usual:
            return None

        def distance(number: Convert) -> Any:
            return norm(number(p) - self.like(number(p), 1.0))

        def fault() -> Fault:
            wanted = FLOAT.array(self.like(binary(x), step))
            message = f"The answer is {distance(as_is):.3g} away from {self.like}."
            return self.fault(
                trial, message, p, wanted, _within(f"p - {self.space.written(wanted)}", allowed)
            )

        return Reading(distance, allowed, fault, is_gross=True)


class FirmlyNonexpansive(Property):
    """Equivalently, the reflection 2 prox - I is nonexpansive."""

    name = "firm nonexpansiveness"

    def read(self, trial: Trial) -> Reading:
        (x, y), step = trial.points, trial.step
        p, q = self.prox(x, step), self.prox(y, step)
        allowed, size = self.limits(step, x, y, p, q)

        def error(number: Convert) -> Any:
            apart = number(x) - number(y)
            return (norm((number(p) - number(q)) * 2 - apart) - norm(apart)) / 4

        def fault() -> Fault:
            return self.conflict(
                trial,
                [self.prox.call(x, step), self.prox.call(y, step)],
                "every prox of a convex function has ‖p - q‖² ≤ (p - q)·(x - y), "
                f"and these have {(p - q) @ (p - q):.9g} against {(p - q) @ (x - y) + 0:.9g}",
                f"y = {self.literal(y)}",
                f"q, d = {self.prox.spelt('y', step)}, np.ravel(x - y)",
                f"assert np.linalg.norm(2 * (p - q) - d) <= np.linalg.norm(d) + {4 * allowed:.3g}",
            )

        return Reading(error, allowed, fault, size)


class CyclicallyMonotone(Property):
    """This tells a prox from the resolvent of an operator that is no subdifferential."""

    name = "cyclic monotonicity"

    def read(self, trial: Trial) -> Reading | None:
        xs, step = np.array(trial.points), trial.step
        ps = np.array([self.prox(x, step) for x in xs])
        if (xs == xs[0]).all():
            return None
        allowed, size = self.limits(step, *xs, *ps)

        def circulation(x: Any, p: Any) -> Any:
            return ((x - p) * (np.roll(p, -1, 0) - p)).sum()

        def error(number: Convert) -> Any:
            # The sum is Σ pᵢ·Δxᵢ + ½‖Δpᵢ‖², so errors of δ raise it by at most δ Σ(‖Δxᵢ‖ + 2‖Δpᵢ‖).
            x, p = number(xs), number(ps)
            around_x, around_p = (sum(map(norm, np.roll(v, -1, 0) - v)) for v in (x, p))
            return circulation(x, p) / (around_x + 2 * around_p)

        def fault() -> Fault:
            total = circulation(xs, ps)
            return self.conflict(
                trial,
                [self.prox.call(x, step) for x in xs],
                f"around their cycle Σ (xᵢ - pᵢ)·(pᵢ₊₁ - pᵢ) is {total:.3g}, and for the prox of a convex "
                "function it is at most 0",
                f"xs = {literal(np.array([self.space.argument(x) for x in xs]))}",
                f"ps = np.array([{self.prox.spelt('x', step)} for x in xs])",
                f"assert np.vdot(xs.reshape(ps.shape) - ps, np.roll(ps, -1, 0) - ps).real <= {total / 2:.3g}",
            )

        return Reading(error, allowed, fault, size)


class ResolventIdentity(Property):
    """If p = prox(x, t), then p = prox(p + λ(x - p), λt)."""

    name = "resolvent identity"

    def second(self, trial: Trial) -> tuple[float, float]:
        """λ, which must be a power of two or zero for λt to be exact, and the second step."""
        return trial.fraction, trial.fraction * trial.step

    def claim(self, fraction: float, step: float) -> str:
        return f"if x goes to p, then p + {fraction:g} (x - p) must go to p as well at step {step:g}"

    def read(self, trial: Trial) -> Reading:
        (x,), (fraction, second) = trial.points, self.second(trial)
        p = self.prox(x, trial.step)
        y = self.space.nearest(p + (x - p) * fraction)
        q = self.prox(y, second)
        usual, size = self.limits(trial.step, x, p, q)
        allowed = usual if fraction else min(usual, self.accuracy.gross(size))

        def error(number: Convert) -> Any:
            rounding = norm(number(p) + (number(x) - number(p)) * number(fraction) - number(y))
            return (norm(number(q) - number(p)) - rounding) / 3

        def fault() -> Fault:
            return self.conflict(
                trial,
                [self.prox.call(x, trial.step), self.prox.call(y, second, p)],
                self.claim(fraction, second),
                f"y = (p + {fraction!r} * (x.ravel() - p)).reshape(x.shape).astype(x.dtype)",
                _within(f"{self.prox.spelt('y', second)} - p", 3 * allowed),
            )

        return Reading(error, allowed, fault, size, allowed < usual)


class Idempotent(ResolventIdentity):
    name = "idempotence"

    def second(self, trial: Trial) -> tuple[float, float]:
        return 0.0, trial.step

    def claim(self, fraction: float, step: float) -> str:
        return "a projection must leave its own answer where it is"


class ConstantOnNormals(ResolventIdentity):
    name = "constant along normals"

    def second(self, trial: Trial) -> tuple[float, float]:
        return trial.fraction, 1.0

    def claim(self, fraction: float, step: float) -> str:
        return f"a projection that sends x to p must send p + {fraction:g} (x - p) to p as well"


class MoreauIdentity(Property):
    """x = prox(f, x, t) + t prox(f*, x/t, 1/t)."""

    name = "Moreau identity"

    def __init__(self, prox: Subject, accuracy: Accuracy, conjugate: Subject) -> None:
        super().__init__(prox, accuracy)
        self.conjugate = conjugate

    def read(self, trial: Trial) -> Reading:
        # A power of two has an exact reciprocal.
        (x,), step = trial.points, float(2.0 ** np.round(np.log2(trial.step)))
        y = self.space.nearest(x / step)
        p, q = self.prox(x, step), self.conjugate(y, 1 / step)
        size = self.accuracy.size(step, x, p, q * step)
        allowed = self.accuracy.allowance(max(step, 1 / step), size)

        def error(number: Convert) -> Any:
            rounding = norm(number(x) - number(y) * number(step))
            return (norm(number(p) + number(q) * number(step) - number(x)) - rounding) / 2

        def fault() -> Fault:
            return self.conflict(
                replace(trial, step=step),
                [self.prox.call(x, step, x - q * step), self.conjugate.call(y, 1 / step, (x - p) / step)],
                "prox(x, t) + t conjugate(x/t, 1/t) must be x",
                f"q = {self.conjugate.spelt(f'x / {step!r}', 1 / step)}",
                _within(f"p + {step!r} * q - x.ravel()", 2 * allowed),
            )

        return Reading(error, allowed, fault, size)


class WholeNumbers(Property):
    """An array of integers gets the answer of the same floats, or else is refused openly."""

    name = "integer input"
    refusal: str | None = None

    def remark(self) -> str | None:
        return self.refusal and f"Arrays of integers are refused, with {self.refusal}"

    def read(self, trial: Trial) -> Reading | None:
        x, step = np.trunc(trial.points[0]), trial.step
        p = self.prox(x, step)
        try:
            q = self.prox.answer(x, step, np.int64)
        except Broken as broken:
            if broken.fault.property == "no exception":
                self.refusal = broken.fault.got
                return None
            fault = replace(broken.fault, property=self.name)
            return Reading(lambda _: 1, 0.5, lambda: fault)
        allowed, size = self.limits(step, x, p)

        def truncated() -> Fault:
            message = "An array of integers gets another answer than the same numbers as floats."
            test = _within(f"p - {self.prox.spelt('x.astype(float)', step)}", 2 * allowed)
            got, wanted = q.reshape(self.space.shape), p.reshape(self.space.shape)
            return self.prox.fault(self.name, message, x, step, got, wanted, (test,), np.int64)

        return Reading(lambda number: norm(number(q) - number(p)) / 2, allowed, truncated, size)
