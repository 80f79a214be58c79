"""What a prox must satisfy.

Each property gives a lower bound on the error of the worst answer involved, so one accuracy serves them all.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drverify.arithmetic.numbers import FLOAT
from drverify.audit.accuracy import Accuracy, size_of
from drverify.audit.findings import Fault, Floats, literal, written
from drverify.audit.rigour import Convert, Formula, binary, norm
from drverify.audit.subject import Broken, Subject
from drverify.catalogue.base import Function


@dataclass(frozen=True)
class Reading:
    """The property fails if `error` exceeds `allowed`."""

    error: Formula
    allowed: float
    fault: Callable[[], Fault]
    size: float | None = None
    """What the error is relative to, if it is a distance."""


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

    def fault(self, trial: Trial, message: str, got: Any, wanted: Any, *test: str) -> Fault:
        got, wanted = (v.reshape(self.space.shape) if isinstance(v, np.ndarray) else v for v in (got, wanted))
        return self.prox.fault(self.name, message, trial.points[0], trial.step, got, wanted, test)

    def limits(self, step: float, *points: Floats) -> tuple[float, float]:
        size = size_of(step, *points)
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

    def __init__(self, prox: Subject, accuracy: Accuracy, like: Function) -> None:
        super().__init__(prox, accuracy)
        self.like = like

    def read(self, trial: Trial) -> Reading:
        (x,), step = trial.points, trial.step
        p = self.prox(x, step)
        allowed, size = self.limits(step, x, p)

        def reference(number: Convert) -> Any:
            return self.like.proximal(number(x), binary(step))

        def fault() -> Fault:
            wanted = FLOAT.array(reference(binary))
            message = f"The answer is {norm(p - wanted):.3g} away from the exact prox of {self.like}."
            return self.fault(trial, message, p, wanted, _within(f"p - {written(wanted)}", allowed))

        return Reading(lambda number: norm(number(p) - reference(number)), allowed, fault, size)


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
            return self.fault(
                trial,
                f"x goes to p = {written(p)} and y = {written(y)} goes to q = {written(q)}, "
                "but every prox of a convex function has ‖p - q‖² ≤ (p - q)·(x - y).",
                f"‖p - q‖² = {(p - q) @ (p - q):.9g}",
                f"at most {(p - q) @ (x - y) + 0:.9g}",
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
            return self.fault(
                trial,
                f"Around a cycle of {len(xs)} points from x, Σ (xᵢ - pᵢ)·(pᵢ₊₁ - pᵢ) is positive, "
                "so this is the prox of no convex function.",
                float(total),
                "at most 0",
                f"xs = {literal(np.array([self.space.argument(x) for x in xs]))}",
                f"ps = np.array([{self.prox.spelt('x', step)} for x in xs])",
                f"assert np.sum((xs.reshape(ps.shape) - ps) * (np.roll(ps, -1, 0) - ps)) <= {total / 2:.3g}",
            )

        return Reading(error, allowed, fault, size)


class ResolventIdentity(Property):
    """If p = prox(x, t), then p = prox(p + λ(x - p), λt)."""

    name = "resolvent identity"

    def second(self, trial: Trial) -> tuple[float, float]:
        """λ, which must be a power of two or zero for λt to be exact, and the second step."""
        return trial.fraction, trial.fraction * trial.step

    def claim(self, fraction: float, step: float) -> str:
        return f"y = p + {fraction:g} (x - p) must go to p as well at step {step:g}"

    def read(self, trial: Trial) -> Reading:
        (x,), (fraction, second) = trial.points, self.second(trial)
        p = self.prox(x, trial.step)
        y = self.space.nearest(p + (x - p) * fraction)
        q = self.prox(y, second)
        allowed, size = self.limits(trial.step, x, p, q)

        def error(number: Convert) -> Any:
            rounding = norm(number(p) + (number(x) - number(p)) * number(fraction) - number(y))
            return (norm(number(q) - number(p)) - rounding) / 3

        def fault() -> Fault:
            return self.fault(
                trial,
                f"x goes to p = {written(p)}, so {self.claim(fraction, second)}.",
                q,
                p,
                f"y = (p + {fraction!r} * (x.ravel() - p)).reshape(x.shape).astype(x.dtype)",
                _within(f"{self.prox.spelt('y', second)} - p", 3 * allowed),
            )

        return Reading(error, allowed, fault, size)


class Idempotent(ResolventIdentity):
    name = "idempotence"

    def second(self, trial: Trial) -> tuple[float, float]:
        return 0.0, trial.step

    def claim(self, fraction: float, step: float) -> str:
        return "a projection must leave p where it is"


class ConstantOnNormals(ResolventIdentity):
    name = "constant along normals"

    def second(self, trial: Trial) -> tuple[float, float]:
        return trial.fraction, 1.0

    def claim(self, fraction: float, step: float) -> str:
        return f"a projection must send y = p + {fraction:g} (x - p) to p as well"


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
        size = size_of(step, x, p, q * step)
        allowed = self.accuracy.allowance(max(step, 1 / step), size)

        def error(number: Convert) -> Any:
            rounding = norm(number(x) - number(y) * number(step))
            return (norm(number(p) + number(q) * number(step) - number(x)) - rounding) / 2

        def fault() -> Fault:
            return self.fault(
                replace(trial, step=step),
                "prox(x, t) + t conjugate(x/t, 1/t) must be x, so one of the two is wrong.",
                p + q * step,
                x,
                f"q = {self.conjugate.spelt(f'x / {step!r}', 1 / step)}",
                _within(f"p + {step!r} * q - x.ravel()", 2 * allowed),
            )

        return Reading(error, allowed, fault, size)


class WholeNumbers(Property):
    """An array of integers gets the answer of the same floats, or else is refused openly."""

    name = "integer input"
    refusal: str | None = None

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
