"""The controller's program and the batched counts, against cvxpy and the plain iterator."""

import math

import numpy as np
import pytest

from drverify.arithmetic.numbers import FLOAT
from drverify.casebook.checking import check_claim
from drverify.catalogue.affine import affine
from drverify.catalogue.box import box
from drverify.catalogue.quadratic import quadratic
from drverify.errors import InputError, Unsupported
from drverify.experiments.control import closed_loop, linear_mpc
from drverify.experiments.workload import admm_iterations
from drverify.methods.admm import admm

A, B, C = np.array([[1, 0.5], [0, 1]]), np.array([[0.125], [0.5]]), np.array([[0, 1]])
Q, R = np.diag([10, 1]), [[0.1]]
REFERENCES = [[3, 0]] * 3 + [[-1, 0]] * 2


@pytest.mark.parametrize("slack_weight", [None, 50])
def test_the_closed_loop_follows_the_controller_written_out(slack_weight):
    cvxpy = pytest.importorskip("cvxpy")
    programs = closed_loop(linear_mpc(A, B, Q, R, 3, 1, C, 0.7, slack_weight), [0.5, 0], REFERENCES)
    state = np.array([0.5, 0])
    for reference, z in zip(REFERENCES, programs.solutions.T, strict=True):
        u, x, cost, limits = cvxpy.Variable((3, 1)), state, 0, []
        for k in range(3):
            x = A @ x + B @ u[k]
            cost += cvxpy.quad_form(x - reference, Q) + 0.1 * cvxpy.sum_squares(u[k])
            if slack_weight:
                cost += slack_weight * cvxpy.square(cvxpy.pos(cvxpy.abs(x[1]) - 0.7))
            else:
                limits.append(cvxpy.abs(x[1]) <= 0.7)
        cvxpy.Problem(cvxpy.Minimize(cost), [*limits, cvxpy.abs(u) <= 1]).solve("CLARABEL")
        state = A @ state + B @ u.value[0]
        assert z[:3] == pytest.approx([*state, u.value[0, 0]], abs=1e-4)


@pytest.mark.parametrize(("alpha", "metric"), [(0.5, None), (0.9, [1, 5] * 3)])
def test_the_counts_are_those_of_admm_on_each_program(alpha, metric):
    controller = linear_mpc(A, B, Q, R, 3, 1, C, 0.7)
    programs, g = closed_loop(controller, [0.5, 0], REFERENCES), box(controller.lower, controller.upper)

    def count(gamma, q, b, z):
        f = quadratic(controller.hessian, q) + affine(controller.dynamics, b)
        run = admm(f, g, np.zeros(9), gamma, alpha, controller.rows, metric=metric)
        return next(k for k, step in enumerate(run) if np.linalg.norm(step.x - z) <= 1e-3 * np.linalg.norm(z))

    columns = list(zip(programs.q.T, programs.b.T, programs.solutions.T, strict=True))
    expected = [np.mean([count(gamma, *column) for column in columns]) for gamma in (1, 4)]
    assert list(admm_iterations(programs, [1, 4], alpha, metric)) == expected
    assert admm_iterations(programs, [1], alpha, metric, limit=int(expected[0]) - 1)[0] == math.inf


def test_a_run_that_overflows_never_arrives():
    programs = closed_loop(linear_mpc(A, B, Q, R, 2, 1), [0, 0], REFERENCES)
    assert admm_iterations(programs, [1], 50)[0] == math.inf


def test_the_program_of_one_stage():
    controller = linear_mpc([[2]], [[3]], [[5]], [[7]], 1, 4, [[1]], 6, 9)
    assert FLOAT.array(controller.hessian).tolist() == np.diag([5, 7, 9, 9]).tolist()
    assert controller.dynamics.tolist() == [[1, -3, 0, 0]]
    assert FLOAT.array(controller.lower).tolist() == [-4, -6, -math.inf, 0, 0]


@pytest.mark.parametrize(
    ("claim", "verdict"), [("> 1", "tested"), ("< 1", "unknown"), ("== counts[0]", "tested")]
)
def test_a_count_in_floats_proves_and_refutes_nothing(claim, verdict):
    let = {
        "programs": "closed_loop(linear_mpc([[1]], [[1]], [[1]], [[1]], 2, 1), [5], [[0], [1]])",
        "counts": "admm_iterations(programs, [1])",
    }
    assert check_claim(f"counts[0] {claim}", let=let).verdict == verdict


def test_bad_input_is_named():
    with pytest.raises(InputError, match="R must be 1 by 1"):
        linear_mpc(A, B, Q, Q, 3, 1)
    with pytest.raises(InputError, match="input_limit must not be negative"):
        linear_mpc(A, B, Q, R, 3, -1)
    controller = linear_mpc(A, B, Q, R, 2, 1, C, 0.7)
    with pytest.raises(InputError, match="each reference must be a state"):
        closed_loop(controller, [0, 0], [[1]])
    with pytest.raises(Unsupported, match="Infeasible"):
        closed_loop(controller, [0, 9], REFERENCES)
    with pytest.raises(InputError, match="must be diagonal"):
        admm_iterations(closed_loop(controller, [0, 0], REFERENCES), [1], metric=np.eye(4) + 1)
