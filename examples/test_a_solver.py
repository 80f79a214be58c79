# %% [markdown]
# # Property-test your own solver
# Run this file with pytest.

# %%
import numpy as np
from hypothesis import given, settings

import drverify
from drverify import properties, strategies


def soft_threshold(x, step):
    return np.sign(x) * np.maximum(np.abs(x) - step, 0)


def basis_pursuit_step(w):
    """Douglas-Rachford for min ‖x‖₁ subject to x₀ + 2x₁ = 2."""
    x = w - np.array([1, 2]) * (w[0] + 2 * w[1] - 2) / 5
    return w + soft_threshold(2 * x - w, 1) - x


def relaxed_step(problem):
    """A solver for any problem, from its two proxes."""

    def step(w):
        x = problem.f.prox(w, problem.gamma)
        return w + (problem.g.prox(2 * x - w, problem.gamma) - x) * (2 * problem.alpha)

    return step


# %%
def test_the_prox():
    drverify.assert_prox(soft_threshold, like=drverify.l1(3))


def test_the_step():
    problem = drverify.Problem(drverify.affine([[1, 2]], [2]), drverify.l1(2))
    properties.fejer(problem, step=basis_pursuit_step).require()


@settings(max_examples=10, deadline=None)
@given(strategies.problems())
def test_the_solver_on_any_problem(problem):
    properties.fejer(problem, step=relaxed_step(problem), examples=3).require()
