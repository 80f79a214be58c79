"""Runs of Douglas-Rachford and ADMM, written without drverify."""

import numpy as np
from support.proxes import soft

CENTRE = np.array([3.0, -0.5])
LASSO = {"f": "l1(2)", "g": "quadratic(eye(2), [-3, 1/2])", "gamma": 0.25}
"""Its solution is [2, 0], and its fixed point [2.25, -0.125]."""
LINES = {"f": "span([1, 0])", "g": "span([4, 3])"}
"""Every step shrinks w by the cosine 4/5, and the residual is 3/5 of ‖w‖."""


def towards_centre(x, t=0.25):
    return (x + t * CENTRE) / (1 + t)


def lasso_step(w, relaxation=1):
    x = soft(w, 0.25)
    return w + relaxation * (towards_centre(2 * x - w) - x)


def admm_step(z, u):
    x = soft(z - u, 0.25)
    z = towards_centre(x + u)
    return z, u + x - z


def lines_step(w):
    x, direction = w * [1, 0], np.array([0.8, 0.6])
    return w + direction * (direction @ (2 * x - w)) - x


def apart_step(w):
    """The unit disc, and the halfplane x₀ ≥ 3."""
    x = w / max(1, np.linalg.norm(w))
    return w + np.maximum(2 * x - w, [3, -np.inf]) - x


def orbit(step, start=(-4.0, 7.0), steps=40):
    points = [np.array(start)]
    for _ in range(steps):
        points.append(step(points[-1]))
    return np.array(points)


def admm_orbit(steps=40):
    states = orbit(lambda state: np.array(admm_step(*state)), [[5.0, 1.0], [0.0, 0.0]], steps)
    return states[:, 0], states[:, 1]
