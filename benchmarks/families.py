"""Generated families of QPs: each gives P, A, and a function that draws a member (q, l, u)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import expm

Member = tuple[Any, Any, Any]
Family = tuple[sparse.csc_matrix, sparse.csc_matrix, Callable[[], Member]]


def _sampled(F: Any, G: Any, period: float) -> tuple[Any, Any]:
    """The dynamics x' = Fx + Gu, with the input held over each period."""
    n, m = G.shape
    flow = expm(period * np.block([[F, G], [np.zeros((m, n + m))]]))
    return flow[:n, :n], flow[:n, n:]


def masses(random: np.random.Generator, count: int = 4, horizon: int = 10) -> Family:
    """Bring a chain of masses and springs to rest. The states are variables, tied by equalities."""
    one = np.eye(count)
    springs = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * one
    forces = np.vstack([np.zeros((count, count - 1)), np.diff(one, axis=0).T])
    F, G = _sampled(np.block([[0 * one, one], [springs, -0.05 * one]]), forces, 0.5)
    n, m = G.shape
    states = sparse.kron(sparse.eye(horizon, k=-1), F) - sparse.eye(horizon * n)
    A = sparse.vstack(
        [sparse.hstack([states, sparse.kron(sparse.eye(horizon), G)]), sparse.eye(horizon * (n + m))]
    )
    P = sparse.diags(np.append(np.ones(horizon * n), np.full(horizon * m, 0.1)))
    limits = np.append(np.full(horizon * n, 4.0), np.full(horizon * m, 0.5))

    def member() -> Member:
        start = np.append(-F @ random.uniform(-1, 1, n), np.zeros((horizon - 1) * n))
        return np.zeros(P.shape[0]), np.append(start, -limits), np.append(start, limits)

    return P.tocsc(), A.tocsc(), member


def servo(random: np.random.Generator, horizon: int = 20) -> Family:
    """Turn a load on a flexible shaft to a target, within limits on voltage and torque; condensed."""
    F = np.array([[0, 1, 0, 0], [-50, -1, 2.5, 0], [0, 0, 0, 1], [125, 0, -6.25, -10.0]])
    F, G = _sampled(F, np.array([[0], [0], [0], [1.0]]), 0.1)
    powers = [np.linalg.matrix_power(F, k) for k in range(horizon + 1)]

    def response(row: Any) -> tuple[Any, Any]:
        pulse = [(row @ power @ G).item() for power in powers]
        forced = [[pulse[i - j] if j <= i else 0 for j in range(horizon)] for i in range(horizon)]
        return np.array([row @ power for power in powers[1:]]), np.array(forced)

    (free_angle, angle), (free_torque, torque) = (
        response(np.eye(4)[0]),
        response(np.array([1250, 0, -62.5, 0])),
    )
    changes = np.eye(horizon) - np.eye(horizon, k=-1)
    P = 1e3 * angle.T @ angle + 1e-3 * changes.T @ changes
    limits = np.repeat([220.0, 80.0], horizon)

    def member() -> Member:
        x, target = random.normal(size=4) * [0.01, 0.05, 0.2, 1], random.uniform(-2, 2)
        drift = np.append(np.zeros(horizon), free_torque @ x)
        return 1e3 * angle.T @ (free_angle @ x - target), -limits - drift, limits - drift

    return sparse.csc_matrix(P), sparse.csc_matrix(np.vstack([np.eye(horizon), torque])), member


def lasso(random: np.random.Generator, features: int = 30, points: int = 60) -> Family:
    """‖y‖² + λΣt with y = Dx - b and -t ≤ x ≤ t, for new observations b and weights λ."""
    D = random.normal(size=(points, features)) * (random.random((points, features)) < 0.3)
    one, zero = sparse.eye(features), np.zeros(features)
    A = sparse.bmat([[D, -sparse.eye(points), None], [one, None, -one], [one, None, one]])
    P = sparse.diags(np.concatenate([zero, np.full(points, 2.0), zero]))

    def member() -> Member:
        b = D @ (random.normal(size=features) * (random.random(features) < 0.4)) + 0.3 * random.normal(
            size=points
        )
        weight = np.abs(D.T @ b).max() * 10 ** random.uniform(-1.3, -0.3)
        q = np.concatenate([zero, np.zeros(points), zero + weight])
        return q, np.concatenate([b, zero - np.inf, zero]), np.concatenate([b, zero, zero + np.inf])

    return P.tocsc(), A.tocsc(), member


def portfolio(random: np.random.Generator, assets: int = 80, factors: int = 8) -> Family:
    """A long-only portfolio under a factor model of risk, for new expected returns and aversions."""
    loadings = random.normal(size=(factors, assets)) * (random.random((factors, assets)) < 0.5)
    P = sparse.diags(2 * np.append(random.random(assets) * np.sqrt(factors), np.ones(factors)))
    A = sparse.bmat(
        [[loadings, -sparse.eye(factors)], [np.ones((1, assets)), None], [sparse.eye(assets), None]]
    )
    totals = np.append(np.zeros(factors), 1)

    def member() -> Member:
        returns = random.normal(size=assets) * 10 ** random.uniform(-0.5, 0.5)
        return (
            np.append(-returns, np.zeros(factors)),
            np.append(totals, np.zeros(assets)),
            np.append(totals, np.ones(assets)),
        )

    return P.tocsc(), A.tocsc(), member


FAMILIES = {"masses": masses, "servo": servo, "lasso": lasso, "portfolio": portfolio}
