"""A prox that the user wrote, as a function that a method can run on. No verdict ever rests on one."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from drverify.arithmetic.mixing import mixing
from drverify.arithmetic.numbers import FLOAT, Vector, arithmetic_of, objects
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, Set
from drverify.errors import InputError, Unsupported

STEP_NAMES = (
    *("step", "stepsize", "step_size", "tau", "gamma", "t", "lam", "lamb", "lmbda", "lambd", "lambda_"),
    *("γ", "τ", "λ", "eta", "scaling"),
)
"""In order of preference. Any other optional parameter, such as a radius, keeps its default."""


def is_own(value: object) -> bool:
    """Whether it is a callable, or an object with a `prox` method, from outside the catalogue."""
    return not isinstance(value, Function | str) and callable(getattr(value, "prox", value))


class OwnProx(Function):
    """`prox` takes (x, step) or (x), and is given a copy of x and the step in the arithmetic of the run.

    If it cannot take exact numbers it is given floats. A float in its answer means its decimal.
    """

    native = True

    def __init__(self, prox: Any, dimension: int) -> None:
        self.prox_of = getattr(prox, "prox", prox)
        name = getattr(prox, "__name__", type(prox).__name__)
        super().__init__(dimension, lambda: f"<your {name}>")
        self._place = _place_of_step(self.prox_of)

    def value(self, x: Vector) -> Scalar:
        raise Unsupported(f"{self} is only a prox, and has no value")

    def _call(self, w: Vector, step: Scalar) -> Any:
        if self._place is None:
            return self.prox_of(w)
        return self.prox_of(w, **{self._place: step}) if self._place else self.prox_of(w, step)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        arithmetic = arithmetic_of(w)
        try:
            answer = self._call(mixing(w.copy()), mixing(arithmetic.number(step)))
        except TypeError:
            if not arithmetic.is_exact:
                raise
            answer = self._call(FLOAT.array(w), FLOAT.number(step))
        if answer is None or (size := objects(answer).size) != self.dimension:
            found = "None" if answer is None else f"{size} numbers"
            raise InputError(f"{self} returned {found} for a point with {self.dimension} entries")
        return np.ravel(arithmetic.array(answer))


class OwnProjection(OwnProx, Set):
    is_empty = False

    def value(self, x: Vector) -> Scalar:
        raise Unsupported(f"{self} is only a projection, and has no test of membership")


def _place_of_step(prox: Callable[..., Any]) -> str | None:
    """The keyword of the step; "" if it is the second argument, and None if there is none."""
    try:
        parameters = list(inspect.signature(prox).parameters.values())
    except (TypeError, ValueError):
        return None
    rest = [p for p in parameters[1:] if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    required = [p for p in rest if p.default is p.empty]
    if len(required) > 1 or not parameters:
        raise InputError(
            f"a prox must take (x, step) or (x), and this takes {inspect.signature(prox)}. "
            "Fix its other arguments with a lambda or functools.partial."
        )
    step = next(iter(required + [p for name in STEP_NAMES for p in rest if p.name == name]), None)
    if step is None:
        return "" if any(p.kind is p.VAR_POSITIONAL for p in parameters) else None
    return "" if step is rest[0] and step.kind is not step.KEYWORD_ONLY else step.name
