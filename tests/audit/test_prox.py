import functools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.proxes import FAULTY, RIGHT, ball, bisected_simplex, huber, indicator, norm, shrink, soft

from drverify.audit.options import as_function
from drverify.audit.prox import assert_prox, audit_prox
from drverify.catalogue.registry import entries
from drverify.errors import InputError


def cases(table, faulty):
    return [
        pytest.param(sample, options, id=f"{name}-{mode}")
        for name, sample in table.items()
        for mode, options in sample.modes(faulty).items()
    ]


def reproduces(fault, **names):
    with np.errstate(all="ignore"), pytest.raises((AssertionError, ZeroDivisionError)):
        exec(fault.reproduction, names)  # noqa: S102
    return True


@pytest.mark.parametrize(("sample", "options"), cases(FAULTY, faulty=True))
def test_each_fault_is_found_and_reproduced(sample, options):
    report = audit_prox(sample.prox, **options)
    assert report.verdict == "refuted"
    assert reproduces(report.counterexample, prox=sample.prox, value=sample.value)
    json.dumps(report.to_json(), allow_nan=False)


@pytest.mark.parametrize(("sample", "options"), cases(RIGHT, faulty=False))
def test_right_code_passes(sample, options):
    assert audit_prox(sample.prox, examples=40, **options).verdict == "tested"


@pytest.mark.parametrize("text", [entry.examples[0] for entry in entries().values() if entry.examples])
def test_the_catalogue_raises_no_alarm(text):
    function = as_function(text, "like")
    assert audit_prox(function.prox, like=function, examples=4).verdict == "tested"


def test_a_failure_has_a_small_input_and_both_values():
    fault = audit_prox(lambda x, t: huber(x, t, 1), like="huber(1, 1)").counterexample
    (x,) = fault.x
    assert (fault.step, x) == (1, round(x, 1))
    assert fault.got == pytest.approx([x - 1]) and fault.wanted == pytest.approx([x / 2])
    exec(fault.reproduction, {"prox": huber})  # noqa: S102


@pytest.mark.parametrize(
    ("name", "property"),
    [
        ("NaN at zero", "finite"),
        ("input overwritten", "input unchanged"),
        ("integers truncated", "integer input"),
        ("exception", "no exception"),
        ("step ignored", "resolvent identity"),
        ("not a subdifferential", "cyclic monotonicity"),
        ("branch point", "firm nonexpansiveness"),
    ],
)
def test_the_property_is_named(name, property):
    assert audit_prox(FAULTY[name].prox, dim=3).counterexample.property == property


@pytest.mark.parametrize("answer", [None, "text", [1.0, 2.0], [1j, 0, 0], ([1, 2, 3], {})])
def test_an_answer_that_is_no_vector_is_a_finding(answer):
    assert audit_prox(lambda x, t: answer, dim=3).counterexample.property == "shape"


def test_the_tolerance_follows_the_precision():
    def slightly_long(x, t):
        return soft(x, t) * (1 + 2e-6)

    assert audit_prox(slightly_long, like="l1(3)").verdict == "refuted"
    assert audit_prox(slightly_long, like="l1(3)", dtype=np.float32, examples=40).verdict == "tested"


def test_an_iterative_prox_states_its_accuracy():
    rough = functools.partial(bisected_simplex, rounds=10)
    assert audit_prox(rough, like="simplex(3)").verdict == "refuted"
    assert audit_prox(rough, like="simplex(3)", accuracy=2e-3, examples=40).verdict == "tested"
    assert audit_prox(lambda x, t: soft(x, t + 1e-9), like="l1(3)", accuracy=1e-12).verdict == "refuted"


def test_a_wrong_float_reference_refutes_nothing(monkeypatch):
    like = as_function("l1(3)", "like")
    exact = like.proximal
    monkeypatch.setattr(like, "proximal", lambda w, t: exact(w, t) + int(w.dtype == float))
    assert audit_prox(soft, like=like, examples=10).verdict != "refuted"


def test_the_moreau_identity():
    assert audit_prox(shrink, dim=3, conjugate=ball, examples=40).checks["Moreau identity"] > 40
    box = functools.partial(np.clip, a_min=-1, a_max=1)
    fault = audit_prox(shrink, dim=3, conjugate=lambda x: box(x)).counterexample
    assert fault.property == "Moreau identity"
    assert reproduces(fault, prox=shrink, conjugate=box)


def test_a_projection_is_idempotent_and_lands_in_its_set():
    def inside(x):
        return norm(x) <= 1

    assert audit_prox(lambda x: (x + ball(x)) / 2, dim=3, examples=20).verdict == "tested"
    fault = audit_prox(lambda x: (x + ball(x)) / 2, dim=3, projection=True).counterexample
    assert fault.property == "idempotence"
    assert (
        audit_prox(lambda x: np.clip(x, -1, 1), dim=3, value=inside).counterexample.property == "membership"
    )
    assert audit_prox(ball, dim=3, value=inside, examples=40).checks["idempotence"] > 40


def nuclear(X, t):
    left, values, right = np.linalg.svd(X, full_matrices=False)
    return (left * np.maximum(values - t, 0)) @ right


def test_matrices_with_equal_singular_values():
    def careless(X, t):
        values = np.linalg.svd(X, compute_uv=False)
        return X if abs(values[0] - values[1]) < 1e-12 else nuclear(X, t)

    options = {"dim": (3, 2), "value": lambda X: np.linalg.norm(X, "nuc")}
    assert audit_prox(nuclear, examples=30, **options).verdict == "tested"
    x = audit_prox(careless, **options).counterexample.x
    assert x.shape == (3, 2) and x.any() and np.ptp(np.linalg.svd(x, compute_uv=False)) < 1e-12


def test_the_semidefinite_cone_gets_symmetric_matrices_or_their_rows():
    def project(X):
        values, vectors = np.linalg.eigh(X)
        return (vectors * np.maximum(values, 0)) @ vectors.T

    def flat(x):
        return project(x.reshape(math.isqrt(len(x)), -1)).ravel()

    for prox in (project, flat):
        assert audit_prox(prox, like="psd(3)", examples=20).verdict == "tested"
    assert audit_prox(project, like="psd(2)", symmetric=False).verdict == "refuted"


def test_a_nonconvex_function_is_tested_for_optimality_only():
    def hard(weight):
        return lambda x, t: x * (np.abs(x) > math.sqrt(weight * t))

    assert audit_prox(hard(2), dim=3, value=np.count_nonzero, examples=40).verdict == "tested"
    assert audit_prox(hard(1), dim=3, value=np.count_nonzero).verdict == "refuted"


@pytest.mark.parametrize(
    "prox",
    [
        lambda x, *, gamma: soft(x, gamma),
        lambda x, weight=1, step=1: soft(x, weight * step),
        lambda *arguments: soft(*arguments),
        lambda x, *rest: soft(x, *rest),
    ],
)
def test_the_step_is_found_in_the_signature(prox):
    assert audit_prox(prox, dim=2, examples=5).checks["resolvent identity"] > 5


def test_a_value_that_is_never_finite_tests_nothing():
    assert audit_prox(soft, dim=2, value=indicator(lambda x: False), examples=5).verdict == "unknown"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give dim"),
        ({"dim": 0}, "dim must be"),
        ({"dim": 2, "like": "l1(3)"}, "has dimension 3"),
        ({"like": norm}, "like must be"),
        ({"dim": 3, "value": 1}, "value must be"),
        ({"dim": 3, "value": np.abs}, "one number"),
        ({"dim": 3, "value": lambda: 0, "examples": 1}, "at every point"),
        ({"dim": 3, "accuracy": math.nan}, "accuracy must be"),
        ({"dim": 3, "dtype": int}, "dtype must be"),
        ({"dim": 3, "symmetric": True}, "square"),
        ({"dim": 3, "conjugate": lambda x, t, c: x}, "must take"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        audit_prox(soft, **options)


def test_the_asserting_form_shows_the_report():
    assert assert_prox(soft, like="l1(2)", examples=5).verdict == "tested"
    with pytest.raises(AssertionError, match=r"(?s)refuted.*got.*wanted.*To reproduce"):
        assert_prox(shrink, like="l1(2)")


def test_the_seed_alone_decides_even_inside_hypothesis(tmp_path, monkeypatch):
    def report(seed):
        return audit_prox(FAULTY["sphere off by 1e-3"].prox, dim=3, seed=seed).to_json()

    @given(st.integers(0, 2))
    @settings(database=None, deadline=None, derandomize=True, max_examples=3)
    def inside(seed):
        assert report(seed) == outside[seed]

    with monkeypatch.context() as patch:
        patch.chdir(tmp_path)
        outside = [report(seed) for seed in range(3)]
    assert not list(tmp_path.iterdir())
    inside()
