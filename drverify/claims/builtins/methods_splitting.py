"""Douglas-Rachford splitting and its relatives, as runs. None reads the case's own `gamma` or `alpha`."""

from typing import Any

from drverify.arithmetic.numbers import Matrix, Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function
from drverify.claims.builtins.methods_maps import Restartable
from drverify.claims.signatures import builtin
from drverify.claims.values import Run
from drverify.methods import admm as multipliers
from drverify.methods import constrained, dual, subproblem
from drverify.methods import douglas_rachford as primal
from drverify.methods import peaceman_rachford as unaveraged
from drverify.methods.douglas_rachford import HALF

_COUPLED = "operator n, operator m, vector {}, scalar, scalar, matrix k n, matrix k m, any"


@builtin("operator n, operator n, vector n, scalar, scalar -> run n")
def douglas_rachford(f: Function, g: Function, start: Vector, gamma: Scalar = 1, alpha: Scalar = HALF) -> Run:
    return Restartable("Douglas-Rachford", lambda w: primal.douglas_rachford(f, g, w, gamma, alpha), start)


@builtin("operator n, operator n, vector n, scalar -> run n")
def peaceman_rachford(f: Function, g: Function, start: Vector, gamma: Scalar = 1) -> Run:
    return Restartable("Peaceman-Rachford", lambda w: unaveraged.peaceman_rachford(f, g, w, gamma), start)


@builtin("operator n, matrix m n, vector m, any -> vector n")
def nearest(h: Function, A: Matrix, w: Vector, weight: Any = 1) -> Vector:
    return subproblem.nearest(h, A, subproblem.as_metric(weight, len(w)))(w)


@builtin(_COUPLED.format("k") + " -> run k")
def dual_douglas_rachford(
    f: Function,
    g: Function,
    start: Vector,
    gamma: Scalar = 1,
    alpha: Scalar = HALF,
    A: Matrix | None = None,
    B: Matrix | None = None,
    b: Any = None,
) -> Run:
    return Restartable(
        "The dual iteration", lambda w: dual.dual_douglas_rachford(f, g, w, gamma, alpha, A, B, b), start
    )


@builtin(_COUPLED.format("k") + " -> run k")
def constrained_douglas_rachford(
    f: Function,
    g: Function,
    start: Vector,
    gamma: Scalar = 1,
    alpha: Scalar = HALF,
    A: Matrix | None = None,
    B: Matrix | None = None,
    b: Any = None,
) -> Run:
    return Restartable(
        "Douglas-Rachford",
        lambda w: constrained.constrained_douglas_rachford(f, g, w, gamma, alpha, A, B, b),
        start,
    )


@builtin(_COUPLED.format("n") + ", any, any -> run n")
def admm(
    f: Function,
    g: Function,
    start: Vector,
    gamma: Scalar = 1,
    alpha: Scalar = HALF,
    A: Matrix | None = None,
    B: Matrix | None = None,
    b: Any = None,
    multiplier: Any = 0,
    metric: Any = None,
) -> Run:
    return Run(multipliers.admm(f, g, start, gamma, alpha, A, B, b, multiplier, metric))
