"""Experiments on model predictive controllers. What floats measure enters a claim as an estimate."""

import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.numbers import FLOAT, Matrix, Vector, exact, exact_array, objects
from drverify.arithmetic.real import Scalar
from drverify.claims.signatures import builtin
from drverify.errors import InputError
from drverify.experiments import control, workload
from drverify.methods.douglas_rachford import HALF

builtin("matrix n n, matrix n m, matrix n n, matrix m m, count, any, matrix p n, any, scalar -> any")(
    control.linear_mpc
)

_MOST_KEPT = 16
_kept: dict[Hashable, Any] = {}


def _once(experiment: Callable[..., Any], *arguments: object) -> Any:
    """A case is evaluated several times, and an experiment depends only on its data as floats."""
    key = experiment, *map(_as_floats, arguments)
    if key not in _kept:
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        _kept[key] = experiment(*arguments)
    return _kept[key]


def _as_floats(value: object) -> Hashable:
    if isinstance(value, control.Controller | workload.Workload | workload.Template):
        return tuple(map(_as_floats, vars(value).values()))
    if value is None:
        return None
    floats = FLOAT.array(value if isinstance(value, np.ndarray) else exact_array(value))
    return floats.shape, floats.tobytes()


@builtin("any, vector n, matrix k n -> any")
def closed_loop(controller: object, state: Vector, references: Matrix) -> Any:
    if not isinstance(controller, control.Controller):
        raise InputError("the argument controller must come from linear_mpc")
    return _once(control.closed_loop, controller, state, references)


@builtin("any, vector k, scalar, any, scalar, count -> vector k")
def admm_iterations(
    programs: object,
    gammas: Vector,
    alpha: Scalar = HALF,
    metric: object = None,
    tolerance: Scalar = workload.TOLERANCE,
    limit: int = workload.LIMIT,
) -> Vector:
    if not isinstance(programs, workload.Workload):
        raise InputError("the argument programs must come from closed_loop")

    def estimate(mean: float) -> Between:
        likely = Between(exact(limit if math.isinf(mean) else mean), exact(mean))
        return Between(-INF, INF, "the iterations were counted in floats", likely)

    return objects(
        _once(workload.admm_iterations, programs, gammas, alpha, metric, tolerance, limit), estimate
    )
