"""ADMM as people write it: with matrices, relaxation and a penalty that changes."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from support.commands import drverify
from support.proxes import soft
from support.runs import LASSO, admm_orbit, lasso_step, orbit

from drverify.audit.run import audit_run
from drverify.audit.step import audit_step
from drverify.errors import InputError

A, b, C = np.array([[1.0, -1, 0], [0.5, 2, -1]]), np.array([0.5, -1]), np.array([4.0, -3, 1])
PROBLEM = {"f": "quadratic(eye(3), [-4, 3, -1])", "g": "l1(2)", "A": A, "B": -2 * np.eye(2), "b": b}
GAMMAS = [2.0] * 4 + [0.5] * 3 + [1.5] + [0.3] * 12


def step(z, u, gamma=1.0, alpha=0.5, b=b):
    """For ½‖x - C‖² + ‖z‖₁ with Ax - 2z = b."""
    x = np.linalg.solve(gamma * np.eye(3) + A.T @ A, gamma * C + A.T @ (2 * z + b - u))
    h = 2 * alpha * A @ x + (1 - 2 * alpha) * (2 * z + b)
    z = soft((h - b + u) / 2, gamma / 4)
    return x, z, u + h - 2 * z - b


def loop(gammas, power=1, saves_first=False, **options):
    """`power` is 1 for the right rescaling, 0 for none, and -1 for the wrong way round."""
    z, u = np.array([1.0, -2]), np.zeros(2)
    zs, us = [z], [u]
    for gamma, following in zip(gammas, [*gammas[1:], gammas[-1]], strict=True):
        x, z, before = step(z, u, gamma, **options)
        u = before * (following / gamma) ** power
        zs.append(z), us.append(before if saves_first else u)
    return np.array(zs), np.array(us), x


@pytest.mark.parametrize("alpha", [0.5, 0.8])
@pytest.mark.parametrize("gammas", [GAMMAS, list(np.geomspace(3, 0.2, 12))])
def test_a_right_adaptive_loop_passes_with_x_or_z_as_its_answer(gammas, alpha):
    zs, us, x = loop(gammas, alpha=alpha)
    options = PROBLEM | {"A": sparse.csr_array(A), "duals": us, "gamma": gammas, "alpha": alpha}
    assert audit_run(zs, answer=x, **options) and audit_run(zs, answer=zs[-1], **options)


def test_an_answer_that_is_wrong_only_along_the_kernel_of_A():
    zs, us, x = loop([1.0] * 80)
    for wrong in (x + 0.01, x + 0.01 * np.cross(*A), zs[-1] + 0.01):
        assert audit_run(zs, duals=us, answer=wrong, **PROBLEM).counterexample.property == "reported answer"


@pytest.mark.parametrize(("power", "words"), [(0, "was not rescaled"), (-1, "wrong way round")])
def test_a_dual_that_is_not_rescaled_is_named(power, words):
    zs, us, _ = loop(GAMMAS, power)
    report = audit_run(zs, duals=us, gamma=GAMMAS, **PROBLEM)
    assert (report.counterexample.property, report.counterexample.iteration) == ("rescaled dual", 4)
    assert words in report.reason
    assert report.counterexample.wanted == pytest.approx(loop(GAMMAS)[1][4])
    assert words in audit_run(zs, duals=us, gamma=GAMMAS, B=PROBLEM["B"]).reason


@pytest.mark.parametrize("first", [1, 2])
def test_a_forgotten_rescaling_is_named_even_at_the_start(first):
    gammas = [0.1] * first + [0.2, 0.4] + [0.8] * 8
    zs, us, _ = loop(gammas, power=0)
    fault = audit_run(zs, duals=us, gamma=gammas, **PROBLEM).counterexample
    assert (fault.property, fault.iteration) == ("rescaled dual", first)


def test_other_ways_to_save_a_right_loop():
    zs, us, _ = loop(GAMMAS, saves_first=True)
    for gammas in (GAMMAS, [GAMMAS[0], *GAMMAS]):
        report = audit_run(zs, duals=us, gamma=gammas, **PROBLEM)
        assert report and "before its rescaling" in str(report)
    zs, us, _ = loop(GAMMAS)
    assert audit_run(zs[:5], duals=us[:5], gamma=GAMMAS[:4], **PROBLEM)
    assert audit_run(zs, duals=us, gamma=GAMMAS, B=PROBLEM["B"])


def test_a_change_of_penalty_that_is_not_stated_refutes_nothing():
    zs, us, _ = loop([1.0] * 15 + [4.0] * 15)
    assert audit_run(2 * zs, duals=us).verdict == "unknown"
    assert audit_run(2 * zs, duals=us, gamma=1).verdict == "refuted"
    growing = np.outer(1.5 ** np.arange(20), [1, 2])
    assert audit_run(growing, duals=growing).verdict == "refuted"


def test_other_faults_are_not_put_down_to_the_penalty():
    zs, us, _ = loop(GAMMAS, b=-b)
    assert audit_run(zs, duals=us, gamma=GAMMAS, **PROBLEM).counterexample.iteration == 2
    z, u = admm_orbit()
    assert "multipliers" in audit_run(z, duals=u / 0.25, **LASSO).reason


def test_z_and_u_of_different_lengths():
    # ½(x - 3)² + |z| with (x, x) - (z, 2z) = (0, 1).
    def tall(z, u):
        x = (3 + np.sum(z * [1, 2] + [0, 1] - u)) / 3
        z = soft(np.array([(x - np.array([0, 1]) + u) @ [1, 2] / 5]), 1 / 5)
        return z, u + x - z * [1, 2] - [0, 1]

    problem = {"f": "quadratic([[1]], [-3])", "g": "l1(1)", "A": [[1], [1]], "B": [[-1], [-2]], "b": [0, 1]}
    assert audit_step(tall, admm=True, examples=4, steps=10, **problem)
    assert not audit_step(tall, admm=True, examples=4, steps=10, **problem | {"b": [1, 0]})


def test_each_way_for_a_step_to_learn_its_size():
    def by_number(z, u, k, power=1):
        _, z, u = step(z, u, GAMMAS[k])
        return z, u * (GAMMAS[min(k + 1, 19)] / GAMMAS[k]) ** power

    def with_next(z, u, rho, next_rho):
        _, z, u = step(z, u, 1 / rho)
        return z, u * rho / next_rho

    options, counter = PROBLEM | {"admm": True, "gamma": GAMMAS, "examples": 3}, itertools.count()
    for function in (step, by_number, with_next, lambda z, u: by_number(z, u, next(counter))):
        audit_step(function, **options).require()
    assert "not rescaled" in audit_step(lambda z, u, k: by_number(z, u, k, 0), **options).reason


def test_an_unfinished_run_and_a_small_one():
    run = orbit(lasso_step, steps=3)
    assert "stopped early" in str(audit_run(run, answer=soft(run[-1], 0.25), **LASSO))
    assert "not converged" not in str(audit_run(orbit(lasso_step, steps=100), answer=[2, 0], **LASSO))
    run = orbit(lasso_step) * 1e-8
    assert audit_run(run)
    run[7] += 2e-8
    assert audit_run(run).counterexample.iteration == 7


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gamma": [1, 2]}, "2 entries, and the run has 20 steps"),
        ({"gamma": [1, -1] * 10}, "gamma must be"),
        ({"A": A.T}, "A has 3 rows, and B has 2"),
        ({"A": np.eye(2)}, "f has dimension 3, and A has 2 columns"),
        ({"A": [[1, 2], [3]]}, "rows of one length"),
        ({"b": [1, 2, 3]}, "b has length 3"),
        ({"duals": None}, "belong to ADMM"),
        ({"gamma": GAMMAS, "fix": [0, 0]}, "constant gamma"),
    ],
)
def test_bad_input_is_explained(change, message):
    zs, us, _ = loop(GAMMAS)
    with pytest.raises(InputError, match=message):
        audit_run(zs, **{"duals": us} | PROBLEM | change)


def test_saved_runs_and_the_command(tmp_path):
    zs, us, _ = loop(GAMMAS)
    np.savez(tmp_path / "run.npz", z=zs, u=us, A=A, B=PROBLEM["B"], b=b, gamma=GAMMAS)
    assert audit_run(tmp_path / "run.npz", f=PROBLEM["f"], g=PROBLEM["g"])
    rhos = 1 / np.array([*GAMMAS, 0.3])
    np.savetxt(tmp_path / "run.csv", np.column_stack([zs, us, rhos]), delimiter=",", header="z1,z2,u1,u2,rho")
    np.savetxt(tmp_path / "A.csv", A, delimiter=",")
    flags = ["--f", PROBLEM["f"], "--g", "l1(2)", "--A", "A.csv", "--B", "-2*eye(2)", "--b", "[1/2, -1]"]
    assert drverify("audit", "run.csv", *flags, cwd=tmp_path).returncode == 0
    assert drverify("audit", "run.csv", *flags, "--gamma", str([2] * 20), cwd=tmp_path).returncode == 1


@pytest.mark.parametrize(
    ("made", "told", "words"),
    [
        ({"alpha": 0.8}, {}, "alpha = 0.8"),
        ({"b": -b}, {}, "is not T("),
        ({}, {"gamma": [1 / gamma for gamma in np.geomspace(3, 0.2, 12)]}, "Pass gamma = 1/ρ"),
    ],
)
def test_another_fault_at_a_change_is_not_blamed_on_the_rescaling(made, told, words):
    gammas = list(np.geomspace(3, 0.2, 12))
    zs, us, _ = loop(gammas, **made)
    report = audit_run(zs, duals=us, **PROBLEM | {"gamma": gammas} | told)
    assert report.verdict == "refuted" and words in report.reason and "rescale" not in report.reason


def test_a_penalty_that_keeps_changing_unstated_is_no_fault():
    zs, us, _ = loop([1.0] * 10 + [1.0, 1.0, 2.0, 0.5] * 15)
    assert audit_run(zs, duals=us, B=PROBLEM["B"]).verdict == "unknown"


def test_a_large_problem_with_a_new_penalty_at_each_step():
    n, gammas = 40, np.geomspace(1, 0.1, 30)
    D, signal = np.diff(np.eye(n), axis=0), np.random.default_rng(0).normal(size=n)
    zs, us = [np.zeros(n - 1)], [np.zeros(n - 1)]
    for gamma, following in zip(gammas, [*gammas[1:], gammas[-1]], strict=True):
        x = np.linalg.solve(gamma * np.eye(n) + D.T @ D, gamma * signal + D.T @ (zs[-1] - us[-1]))
        zs.append(soft(D @ x + us[-1], gamma))
        us.append((us[-1] + D @ x - zs[-1]) * following / gamma)
    f = f"quadratic(eye({n}), {(-signal).tolist()})"
    assert audit_run(zs, duals=us, f=f, g=f"l1({n - 1})", A=D, gamma=gammas)
