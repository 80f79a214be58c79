"""The methods for feasibility problems, under the names that they have in Python."""

from functools import partial
from typing import Any

from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, Set
from drverify.claims.builtins.methods_maps import Restartable
from drverify.claims.signatures import builtin
from drverify.claims.tree import Kind
from drverify.claims.values import Run, require
from drverify.methods import approximate, projections
from drverify.methods import conditional_gradient as frank_wolfe
from drverify.methods import homogenisation as lifting
from drverify.methods import partial_inverses as spingarn
from drverify.methods import product_space as pierra

builtin("set n ... -> set n")(pierra.least_squares)
builtin("set n -> set n+1")(lifting.homogenisation)
builtin("set n, vector n, vector n, scalar -> vector n")(frank_wolfe.inexact_projection)
builtin("any, vector n -> scalar")(approximate.lyapunov_margin)


@builtin("set n, vector n -> vector n")
def maximiser(S: Set, u: Vector) -> Vector:
    return S.maximiser(u)


@builtin("set n, set n, vector n -> run n")
def alternating_projections(A: Set, B: Set, start: Vector) -> Run:
    return Restartable("Alternating projections", partial(projections.alternating_projections, A, B), start)


@builtin("set n, set n, vector n -> run n")
def reflection_projection(A: Set, B: Set, start: Vector) -> Run:
    return Restartable("Reflection-projection", partial(projections.reflection_projection, A, B), start)


@builtin("vector m, set n ... -> run k")
def product_space(start: Vector, *sets: Set) -> Run:
    return Restartable("Product space", lambda w: pierra.product_space(w, *sets), start)


@builtin("set n, operator n, vector n -> run n")
def partial_inverses(A: Set, g: Function, start: Vector) -> Run:
    return Restartable("Partial inverses", partial(spingarn.partial_inverses, A, g), start)


@builtin("set n, vector m -> run n+1")
def homogenised_douglas_rachford(L: Set, start: Vector | None = None) -> Run:
    return Restartable(
        "Homogenised Douglas-Rachford", partial(lifting.homogenised_douglas_rachford, L), start
    )


@builtin("set n, vector n, vector n -> run n")
def conditional_gradient(C: Set, u: Vector, start: Vector) -> Run:
    return Run(frank_wolfe.conditional_gradient(C, u, start))


@builtin("set n, set n, vector n, any, any, vector n, vector n, scalar -> run n")
def approximate_douglas_rachford(
    A: Set,
    B: Set,
    start: Vector,
    epsilon: Any,
    delta: Any = None,
    y_A: Vector | None = None,
    y_B: Vector | None = None,
    first_tolerance: Scalar = None,
) -> Run:
    for name, forcing in (("epsilon", epsilon), ("delta", delta)):
        if forcing is not None:
            require(forcing, Kind.SCALAR, Kind.VECTOR, role=f"the argument {name}")
    settings = epsilon, delta, y_A, y_B, first_tolerance
    return Restartable(
        "Approximate Douglas-Rachford",
        lambda w: approximate.approximate_douglas_rachford(A, B, w, *settings),
        start,
    )
