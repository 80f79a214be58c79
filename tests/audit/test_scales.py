"""Tolerances that follow the problem, sets that are not convex, and complex input."""

import json

import numpy as np
import pytest
from support.proxes import ball, indicator, norm, shrink, simplex, soft

from drverify.audit.prox import audit_prox
from drverify.errors import InputError

FEW = {"examples": 30}


@pytest.mark.parametrize("weight", [1e-5, 1e-9])
def test_a_small_problem_is_audited_at_its_own_scale(weight):
    for options in ({"like": f"{weight}*l2(2)"}, {"dim": 2, "value": lambda x: weight * norm(x)}):
        assert audit_prox(lambda x, t: shrink(x, weight * t), **options, **FEW)
        assert audit_prox(lambda x, t: shrink(x, 2 * weight * t), **options, **FEW).verdict == "refuted"
    like = f"ball([0, 0], {weight})"
    assert audit_prox(lambda x: weight * ball(x / weight), like=like, **FEW)
    assert audit_prox(lambda x: 0 * x, like=like, **FEW).verdict == "refuted"


def test_a_problem_too_small_to_tell_from_nothing():
    assert audit_prox(lambda x, t: x.copy(), like="1e-30*l1(2)", **FEW).verdict == "unknown"


@pytest.mark.parametrize("options", [{"like": "simplex(3)"}, {"dim": 3, "projection": True}])
def test_a_large_input_excuses_no_answer_far_from_a_bounded_set(options):
    assert audit_prox(lambda x: simplex(x - x.max()), dtype="float32", **options, **FEW)
    report = audit_prox(lambda x: simplex(x - x.max()) * (x.max() < 1e8), dtype="float32", **options, **FEW)
    fault = report.counterexample
    assert (fault.calls[0] if fault.calls else fault).x.max() >= 1e8


@pytest.mark.parametrize("tolerance", [1e-4, 3e-5, 4e-6])
@pytest.mark.parametrize("seed", range(2))
def test_a_loose_iteration_is_not_taken_for_float32(tolerance, seed):
    def bisected(x):
        low, high = 0.0, np.abs(x).max()
        for _ in range(200):
            if high - low > tolerance:
                middle = (low + high) / 2
                low, high = (middle, high) if np.abs(soft(x, middle)).sum() > 1 else (low, middle)
        return soft(x, low)

    report = audit_prox(bisected, like="l1_ball(3)", seed=seed, largest=1e3, examples=10)
    assert report.verdict == "refuted" and "default for float64" in str(report)


def best_rank_one(X, index=0):
    left, values, right = np.linalg.svd(X)
    return values[index] * np.outer(left[:, index], right[index])


def keep(order):
    return lambda x: x * np.isin(np.arange(4), np.argsort(order(x))[-2:])


@pytest.mark.parametrize(
    ("right", "wrong", "dim", "member"),
    [
        (keep(np.abs), keep(np.positive), 4, lambda x: np.count_nonzero(x) <= 2),
        (best_rank_one, lambda X: best_rank_one(X, 1), (2, 2), lambda X: np.linalg.matrix_rank(X) <= 1),
        (np.round, np.floor, 2, lambda x: (x == np.round(x)).all()),
    ],
)
def test_a_set_that_is_not_convex_is_noticed(right, wrong, dim, member):
    for value in (member, indicator(member)):
        assert "not convex" in str(audit_prox(right, dim=dim, value=value, **FEW).require())
        assert audit_prox(wrong, dim=dim, value=value, **FEW).verdict == "refuted"


def test_answers_outside_by_rounding_are_noted():
    report = audit_prox(ball, dim=3, value=lambda x: x @ x <= 1, **FEW)
    assert report and "value(prox(x)) is infinite" in str(report)


def by_moduli(x, t):
    return np.exp(1j * np.angle(x)) * np.maximum(np.abs(x) - t, 0)


@pytest.mark.parametrize("options", [{"like": "l1(2)"}, {"dim": 2, "value": lambda x: np.abs(x).sum()}])
def test_complex_input(options):
    def by_parts(x, t):
        return soft(x.real, t) + 1j * soft(x.imag, t)

    for dtype in ("complex128", np.complex64):
        assert audit_prox(by_moduli, dtype=dtype, **options, **FEW)
    for wrong in (by_parts, lambda x, t: by_moduli(x, t).conj(), lambda x, t: by_moduli(x, t).real):
        report = audit_prox(wrong, dtype=complex, **options, examples=10)
        json.dumps(report.to_json(), allow_nan=False)
        for fault in report.faults or [None]:
            exec(fault.reproduction, {"prox": by_moduli, "value": options.get("value")})  # noqa: S102
            with pytest.raises(AssertionError):
                exec(fault.reproduction, {"prox": wrong, "value": options.get("value")})  # noqa: S102


def test_a_reference_for_complex_input_must_ignore_signs():
    assert audit_prox(shrink, like="l2(2)", dtype=complex, examples=5)
    with pytest.raises(InputError, match="moduli"):
        audit_prox(shrink, like="simplex(2)", dtype=complex)


@pytest.mark.parametrize("dtype", [float, complex])
def test_the_nuclear_norm(dtype):
    def prox(X, t):
        left, values, right = np.linalg.svd(X, full_matrices=False)
        return (left * np.maximum(values - t, 0)) @ right

    assert audit_prox(prox, like="nuclear(3, 2)", dtype=dtype, **FEW)
    assert (
        audit_prox(lambda X, t: soft(X, t), like="nuclear(2, 2)", dtype=dtype, examples=5).verdict
        == "refuted"
    )


def test_groups_may_be_rows_or_stretches_of_a_vector():
    def by_rows(X, t):
        return X * np.maximum(1 - t / (norm(X, axis=1, keepdims=True) + 1e-300), 0)

    assert audit_prox(by_rows, like="group_l2(2, 3)", **FEW)
    assert audit_prox(
        lambda x, t: np.append(shrink(x[:3], t), shrink(x[3:], t)), like="group_l2(2, 3)", **FEW
    )
    assert audit_prox(by_rows, like="group_l2(3, 2)", dim=(2, 3), examples=5).verdict == "refuted"


@pytest.mark.parametrize("dtype", ["float64", "complex128"])
def test_a_multiple_of_the_nuclear_norm_takes_matrices(dtype):
    def threshold(X, step):
        U, values, V = np.linalg.svd(X, full_matrices=False)
        return U * np.maximum(values - 3 * step, 0) @ V

    assert audit_prox(threshold, like="3*nuclear(2, 3)", dtype=dtype, examples=5)
