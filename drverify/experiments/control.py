"""Linear model predictive control as a quadratic program, and the programs that a closed loop meets."""

from dataclasses import dataclass

import numpy as np

from drverify.arithmetic.extended import INF
from drverify.arithmetic.numbers import FLOAT, Matrix, Vector, identity, zeros
from drverify.catalogue.data import as_matrix, as_positive, as_semidefinite, as_size, as_vector
from drverify.errors import InputError, Undefined
from drverify.experiments.workload import Template, Workload


@dataclass(frozen=True, eq=False)
class Controller:
    """Minimise ½zᵀ `hessian` z + q·z with `dynamics` z = (Ax₀, 0, …) and `lower` ≤ `rows` z ≤ `upper`.

    For each stage k, z holds the state xₖ₊₁, the input uₖ, and the outputs' slacks below and above.
    """

    hessian: Matrix
    dynamics: Matrix
    rows: Matrix
    lower: Vector
    upper: Vector
    A: Matrix
    B: Matrix

    fields = ("hessian", "dynamics", "rows", "lower", "upper")


def linear_mpc(
    A: object,
    B: object,
    Q: object,
    R: object,
    horizon: int,
    input_limit: object,
    C: object = None,
    output_limit: object = INF,
    slack_weight: object = None,
) -> Controller:
    """The controller of x⁺ = Ax + Bu with stage cost ½((x - r)ᵀQ(x - r) + uᵀRu), for a reference r.

    It keeps |u| ≤ `input_limit` and |Cx| ≤ `output_limit`. Given a `slack_weight`, an output may pass its
    limit by s at the cost ½ `slack_weight` s².
    """
    A, B, Q, R = as_matrix(A, "A"), as_matrix(B, "B"), as_semidefinite(Q, "Q"), as_semidefinite(R, "R")
    n, m = B.shape
    C = zeros(0, n) if C is None else as_matrix(C, "C")
    p = len(C)
    for name, matrix, shape in (("A", A, (n, n)), ("Q", Q, (n, n)), ("R", R, (m, m)), ("C", C, (p, n))):
        if matrix.shape != shape:
            raise InputError(f"B is {n} by {m}, so {name} must be {shape[0]} by {shape[1]}")
    inputs, outputs = (
        _limit(input_limit, "input_limit", m),
        _limit(output_limit, "output_limit", max(p, 1))[:p],
    )
    slacks = 0 if slack_weight is None else 2 * p
    stages = as_size(horizon, "the horizon")
    as_size(stages * (n + m + slacks), "the number of variables")

    x, u, s = np.split(identity(n + m + slacks), [n, n + m])
    cost = x.T @ Q @ x + u.T @ R @ u
    if slacks:
        cost = cost + s.T @ s * as_positive(slack_weight, "slack_weight")
        rows, free = np.vstack([u, C @ x + s[:p], C @ x - s[p:], s]), zeros(p) + INF
        lower = np.concatenate([-inputs, -outputs, -free, zeros(slacks)])
        upper = np.concatenate([inputs, free, outputs, free, free])
    else:
        rows, upper = np.vstack([u, C @ x]), np.concatenate([inputs, outputs])
        lower = -upper
    same, before = np.eye(stages, dtype=object), np.eye(stages, k=-1, dtype=object)
    dynamics = np.kron(same, x - B @ u) - np.kron(before, A @ x)
    bounds = np.tile(lower, stages), np.tile(upper, stages)
    return Controller(np.kron(same, cost), dynamics, np.kron(same, rows), *bounds, A, B)


def _limit(entries: object, name: str, length: int) -> Vector:
    limit = as_vector(entries, name, length, unbounded=True)
    if any(entry < 0 for entry in limit):
        raise Undefined(f"{name} must not be negative")
    return limit


def closed_loop(controller: Controller, state: object, references: object) -> Workload:
    """The programs met from `state`, one for each row of `references`, if each is solved and its first input
    applied. In floats."""
    template = Template(*(FLOAT.array(getattr(controller, name)) for name in Controller.fields))
    A, B, targets = (
        FLOAT.array(m) for m in (controller.A, controller.B, as_matrix(references, "references"))
    )
    n, m = B.shape
    if targets.shape[1] != n:
        raise InputError(f"each reference must be a state, with {n} entries")
    x, stages, programs = FLOAT.array(as_vector(state, "the state", n)), len(template.B) // n, []
    for reference in targets:
        wanted = np.tile(np.pad(reference, (0, len(template.H) // stages - n)), stages)
        q, b = -template.H @ wanted, np.pad(A @ x, (0, len(template.B) - n))
        programs.append((q, b, z := template.solve(q, b)))
        x = A @ x + B @ z[n : n + m]
    return Workload(template, *map(np.column_stack, zip(*programs, strict=True)))
