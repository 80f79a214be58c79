"""Proximal maps, distances and the operator T."""

from __future__ import annotations

from typing import TYPE_CHECKING

from flint import fmpq

from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, Set
from drverify.claims.signatures import OPERATOR, builtin
from drverify.claims.values import Run

if TYPE_CHECKING:
    from drverify.claims.evaluator import Evaluator


@builtin("operator n, vector n, scalar -> point n", uses=("gamma",))
def prox(scope: Evaluator, h: Function, w: Vector, step: Scalar = None) -> Vector:
    return h.prox(w, scope.named("gamma", fmpq(1)) if step is None else step)


@builtin("operator n, vector n, scalar -> point n", uses=("gamma",))
def reflect(scope: Evaluator, h: Function, w: Vector, step: Scalar = None) -> Vector:
    return h.reflect(w, scope.named("gamma", fmpq(1)) if step is None else step)


@builtin("vector n, set n -> scalar")
def dist(w: Vector, S: Set) -> Scalar:
    return S.distance(w)


@builtin("vector n, count -> point n", uses=OPERATOR)
def T(scope: Evaluator, w: Vector, k: int = 1) -> Vector:
    if k == 0:
        return w
    if ("T", id(w)) not in scope.memo:
        scope.memo["T", id(w)] = Run(scope.splitting.iterates(w.ravel())), w
    return scope.splitting.after(scope.memo["T", id(w)][0][k - 1]).reshape(w.shape)
