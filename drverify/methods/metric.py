"""Douglas-Rachford splitting in the norm √(xᵀMx), and the change of variable that does the same."""

from collections.abc import Iterator
from typing import Any

from drverify.arithmetic.linear import inverse, product
from drverify.arithmetic.numbers import Matrix, Vector, identity, objects
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, call
from drverify.catalogue.data import as_matrix, as_positive, as_vector
from drverify.catalogue.program import Program
from drverify.errors import InputError
from drverify.methods.douglas_rachford import HALF, Iterate, Splitting
from drverify.methods.registry import method
from drverify.methods.subproblem import Map, as_metric, linear_map, nearest


class _InMetric(Function):
    """h with its prox taken in another norm. It serves the iteration, and nothing that assumes Euclid's."""

    native = True

    def __init__(self, h: Function, metric: object) -> None:
        super().__init__(h.dimension, h.__repr__)
        self.h, self.metric = h, as_metric(metric, h.dimension)

    def _prox(self, w: Vector, step: Scalar) -> Any:
        return self.for_step(step, lambda: nearest(self.h, identity(self.dimension), self.metric / step))(w)


class _Preconditioned(Function):
    native = True

    def __init__(self, h: Function, D: Matrix) -> None:
        super().__init__(h.dimension, lambda: call("precondition", h, D))
        self.h, self.D, self._undo = h, D, inverse(D.T)

    def value(self, x: Vector) -> Scalar:
        return self.h.value(product(x, self.D))

    def conjugate_value(self, u: Vector) -> Scalar:
        return self.h.conjugate_value(product(u, self._undo))

    def program(self) -> Program:
        return self.h.program().composed(self.D.T)

    def _prox(self, w: Vector, step: Scalar) -> Any:
        def build() -> Map:
            minimiser, undo = (
                nearest(self.h, self._undo, identity(self.dimension) / step),
                linear_map(self._undo),
            )
            return lambda w: undo(minimiser(w))

        return self.for_step(step, build)(w)


@method("operator n, vector n, any, scalar -> point n")
def metric_prox(h: Function, w: object, metric: object, step: object = 1) -> Vector:
    """The minimiser of h(x) + (x - w)ᵀM(x - w)/(2 step)."""
    return _InMetric(h, metric).prox(w, as_positive(step, "the step"))


@method("operator n, operator n, vector n, any, scalar, scalar -> run n", "Douglas-Rachford in a metric")
def metric_douglas_rachford(
    f: Function,
    g: Function,
    start: object,
    metric: object,
    gamma: object = 1,
    alpha: object = HALF,
    *,
    arithmetic: str | int | None = None,
) -> Iterator[Iterate]:
    """The endless run with both proxes taken in the metric, a positive definite matrix or its diagonal."""
    return Splitting.of(_InMetric(f, metric), _InMetric(g, metric), gamma, alpha).run(start, arithmetic)


@method("function n, any -> function n")
def precondition(h: Function, D: object) -> Function:
    """x ↦ h(Dᵀx), for an invertible D or its diagonal. Splitting it is splitting h in the metric (DᵀD)⁻¹."""
    n = h.dimension
    matrix = identity(n) * as_vector(D, "D", n) if objects(D).ndim < 2 else as_matrix(D, "D")
    if matrix.shape != (n, n):
        raise InputError(f"D must be {n} by {n}, and is {matrix.shape[0]} by {matrix.shape[1]}")
    return _Preconditioned(h, matrix)
