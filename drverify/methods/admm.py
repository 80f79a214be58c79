"""The alternating direction method of multipliers, with relaxation and a metric."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from drverify.arithmetic.formats import kept_short
from drverify.arithmetic.linear import inverse
from drverify.arithmetic.numbers import Vector, arithmetic_of
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function
from drverify.catalogue.data import as_positive, as_vector
from drverify.methods.constrained import coupling, starting
from drverify.methods.douglas_rachford import HALF
from drverify.methods.registry import method
from drverify.methods.subproblem import Map, as_metric, linear_map, nearest


class AdmmIterate(NamedTuple):
    """The `multiplier` u is that of the Lagrangian f(x) + g(y) - u·(Ax + By - b), and y answers x and u."""

    x: Vector
    y: Vector
    multiplier: Vector


@dataclass(frozen=True)
class Admm:
    """The method, given its two minimisations and its linear maps. W is the penalty times the metric."""

    x_step: Map
    """w ↦ a minimiser of f(x) + ½‖Ax - w‖² in W; `y_step` likewise for g and B."""
    y_step: Map
    A: Map
    B: Map
    b: Vector
    W: Map
    W_inverse: Map
    alpha: Scalar

    def iterates(self, x: Vector, u: Vector) -> Iterator[AdmmIterate]:
        Ax = self.A(x)
        while True:
            shift = self.W_inverse(u)
            y = self.y_step(self.b - Ax + shift)
            yield AdmmIterate(x, y, u)
            relaxed = Ax + (self.b - self.B(y) - Ax) * (self.alpha * 2)
            Ax = self.A(x := kept_short(self.x_step(relaxed + shift)))
            u = kept_short(u + self.W(relaxed - Ax))


@method("operator n, operator m, vector n, scalar, scalar, matrix k n, matrix k m, any, any, any -> run n")
def admm(
    f: Function,
    g: Function,
    start: object,
    gamma: object = 1,
    alpha: object = HALF,
    A: object = None,
    B: object = None,
    b: object = None,
    multiplier: object = 0,
    metric: object = None,
    *,
    arithmetic: str | int | None = None,
) -> Iterator[AdmmIterate]:
    """The endless run for the least f(x) + g(y) with Ax + By = b, from x₀ = `start` and u₀ = `multiplier`.

    γ is the penalty, and α = 1/2 is no relaxation. Each step updates y, then x, then u.
    """
    A, B, b = coupling(f, g, A, B, b)
    W = as_metric(metric, len(b)) * as_positive(gamma, "the penalty gamma")
    x = starting(start, f.dimension, arithmetic)
    numbers = arithmetic_of(x)
    steps = Admm(
        nearest(f, A, W),
        nearest(g, B, W),
        linear_map(A),
        linear_map(B),
        numbers.array(b),
        linear_map(W),
        linear_map(inverse(W)),
        numbers.number(as_positive(alpha, "the relaxation alpha")),
    )
    return steps.iterates(x, numbers.array(as_vector(multiplier, "the multiplier", len(b))))
