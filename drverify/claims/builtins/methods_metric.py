"""Metrics, preconditioning, and the rules for the step and the relaxation."""

from typing import Any

from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function
from drverify.claims.builtins.methods_maps import Restartable
from drverify.claims.signatures import builtin
from drverify.claims.values import Run
from drverify.methods import curvature, diagonal_metric, rules
from drverify.methods import metric as in_metric
from drverify.methods.douglas_rachford import HALF

builtin("scalar, scalar, scalar, scalar -> scalar")(rules.rate_bound)
builtin("scalar, scalar, scalar -> scalar")(rules.relaxation_limit)
builtin("scalar, scalar -> scalar")(rules.step_rule)
builtin("matrix n n, matrix n n, any -> any")(curvature.curvature)
builtin("matrix n n, matrix m n, matrix k n -> matrix m m")(curvature.dual_hessian)
builtin("matrix n n, matrix n n -> matrix n n")(diagonal_metric.best_diagonal_metric)
builtin("matrix n n, count -> matrix n n")(diagonal_metric.equilibrate)
builtin("operator n, vector n, any, scalar -> point n")(in_metric.metric_prox)
builtin("function n, any -> function n")(in_metric.precondition)


@builtin("operator n, operator n, vector n, any, scalar, scalar -> run n")
def metric_douglas_rachford(
    f: Function, g: Function, start: Vector, metric: Any, gamma: Scalar = 1, alpha: Scalar = HALF
) -> Run:
    return Restartable(
        "Douglas-Rachford in a metric",
        lambda w: in_metric.metric_douglas_rachford(f, g, w, metric, gamma, alpha),
        start,
    )
