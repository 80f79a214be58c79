"""The expected values are worked by hand, or by the plain iteration written here."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import drverify
from drverify import properties

# Two lines at an angle with sine 3/5: T turns and shrinks by 4/5, and ‖w - T(w)‖ = (3/5)‖w‖.
LINES = drverify.Problem(drverify.span([1, 0]), drverify.span([4, 3]))
LINE, QUADRANT = drverify.affine([[1, 5]], [6]), drverify.orthant(2)


def turn(w):
    return np.array([4 * w[0] - 3 * w[1], 3 * w[0] + 4 * w[1]]) * 4 / 25


def line_step(w):
    x = w - np.array([1, 5]) * (w[0] + 5 * w[1] - 6) / 26
    return w + np.maximum(2 * x - w, 0) - x


def steps_from(start):
    w, k = np.array([Fraction(v) for v in start]), 0
    while any(line_step(w) != w):
        w, k = line_step(w), k + 1
    return k


@pytest.mark.parametrize("step", [None, turn])
def test_an_error_bound_false_in_its_thirtieth_digit_is_refuted(step):
    assert properties.error_bound(LINES, Fraction(5, 3), step=step, examples=5).verdict == "tested"
    result = properties.error_bound(LINES, Fraction(5, 3) - Fraction(1, 10**30), step=step)
    assert result.verdict == "refuted" and result.counterexample.values["start"] == "[0, 1]"
    assert result.counterexample.left != result.counterexample.right


def test_the_tolerance_follows_the_digits():
    nearly = Fraction(5, 3) - Fraction(1, 10**30)
    assert properties.error_bound(LINES, nearly, step=turn, digits=20, examples=5)
    nearer = Fraction(5, 3) - Fraction(1, 10**350)
    assert not properties.error_bound(LINES, nearer, step=turn, digits=400, starts=[[1, 0]])


def test_a_float_bound_is_excused_its_own_rounding():
    diagonal = drverify.Problem(drverify.span([1, 0]), drverify.span([1, 1]))
    assert properties.error_bound(diagonal, 1.414213562373095, examples=3)
    assert not properties.error_bound(diagonal, 1.41421356, examples=3)


def test_fejer_holds_for_a_right_step_and_fails_for_one_that_slides_along_the_fixed_points():
    problem = drverify.Problem(LINE, QUADRANT)
    assert properties.fejer(problem, examples=5) and properties.fejer(problem, step=line_step, examples=5)
    result = properties.fejer(problem, step=lambda w: line_step(w) + mpmath.mpf(10) ** -25)
    assert result.verdict == "refuted"
    with pytest.raises(AssertionError, match="moves away"):
        result.require()
    # It nears the nearest point of the axis, and leaves those far to the left.
    slide = properties.fejer(None, step=lambda w: [w[0] + abs(w[1]) / 2, w[1] / 2], fix="span([1, 0])")
    assert slide.verdict == "refuted" and "fixed point [-" in slide.reason


def test_too_much_relaxation_is_refuted_exactly():
    problem = drverify.Problem(drverify.span([1, 0]), drverify.span([4, 3]), alpha=1 + Fraction(1, 10**20))
    assert properties.fejer(problem).verdict == "refuted"


def test_a_step_has_the_digits_in_mpmath_and_may_answer_in_floats():
    before = mpmath.mp.dps
    assert properties.error_bound(LINES, "5/3", step=lambda w: turn(w) * mpmath.sqrt(2) ** 2 / 2, examples=3)
    assert mpmath.mp.dps == before
    inverse = np.linalg.inv([[16 / 25, -12 / 25], [12 / 25, 16 / 25]])
    result = properties.error_bound(LINES, "5/3", step=lambda w: np.linalg.solve(inverse, w), examples=5)
    assert result and "in floats" in result.reason
    assert properties.error_bound(LINES, "5/3", step=lambda w: turn(w).astype(np.float32), examples=5)
    clipped = properties.fejer(None, step=lambda w: np.clip(w, -0.5, 0.5), starts=[[9, 9]])
    assert clipped and "at 50 digits" in clipped.reason


@pytest.mark.parametrize("step", [lambda w: w[:1], lambda w: None, lambda w: 1 / 0, lambda w: w * np.nan])
def test_a_broken_step_is_refuted(step):
    assert properties.fejer(LINES, step=step).verdict == "refuted"


@pytest.mark.parametrize("step", [None, line_step])
def test_termination_is_counted_from_the_start_alone(step):
    problem, k = drverify.Problem(LINE, QUADRANT, start=[-40, 30]), steps_from([-40, 30])
    assert properties.terminates(problem, within=k, step=step).examples == 1
    assert properties.terminates(problem, within=k - 1, step=step).verdict == "refuted"


def test_convergence_is_not_taken_for_termination():
    assert properties.terminates(LINES, within=2000).verdict == "refuted"
    assert properties.terminates(LINES, within=20, step=turn).verdict == "refuted"
    assert properties.terminates(LINES, within=600, step=turn, starts=[[1, 0]]).verdict == "unknown"
    assert properties.terminates(LINES, within=5, step=lambda w: w).verdict == "refuted"


def test_without_a_fixed_point_nothing_terminates():
    apart = drverify.Problem(drverify.point([-1, -1]), QUADRANT)
    assert not properties.terminates(apart) and not properties.error_bound(apart, 100)
    assert properties.fejer(apart, examples=3)


def test_the_support_is_identified():
    def step(w):
        x = np.array([1, 1, 0]) * (w[0] + w[1]) / 2
        return np.maximum(x, w - x)

    plane = drverify.span([1, 1, 0]), drverify.orthant(3)
    for own in (None, step):
        assert properties.identifies_support(drverify.Problem(*plane), step=own, examples=5)
        # Here x - u = (w[1], w[0], -w[2]), which is (9, -1, -1) at the start.
        late = drverify.Problem(*plane, start=[-1, 9, 1])
        assert properties.identifies_support(late, within=1, step=own)
        assert properties.identifies_support(late, within=0, step=own).verdict == "refuted"
        tie = drverify.Problem(*plane, start=[1, 1, 0])
        assert properties.identifies_support(tie, step=own).verdict == "refuted"


@settings(max_examples=8)
@given(drverify.strategies.problems(), st.integers(0, 3))
def test_they_work_inside_given(problem, seed):
    properties.fejer(problem, examples=3, steps=5, seed=seed).require()


def test_unusable_input_is_named():
    with pytest.raises(drverify.InputError, match="this one has t"):
        properties.fejer(drverify.Problem(LINE, QUADRANT, gamma=sympy.Symbol("t", positive=True)))
    with pytest.raises(drverify.InputError, match="length of an iterate"):
        properties.fejer(None, step=turn)
    with pytest.raises(drverify.InputError, match=r"takes \(w, gamma\)"):
        properties.fejer(LINES, step=lambda w, gamma: w)
    with pytest.raises(drverify.InputError, match="orthant"):
        properties.identifies_support(LINES)
    with pytest.raises(drverify.InputError, match="list of points"):
        properties.fejer(LINES, starts=[1, 2])


def test_a_saved_run_is_audited_at_its_own_precision():
    with mpmath.workdps(100):
        run = [np.array([mpmath.mpf(1), mpmath.mpf(2)])]
        for _ in range(30):
            run.append(turn(run[-1]))
    lines = {"f": drverify.span([1, 0]), "g": drverify.span([4, 3])}
    assert drverify.audit_run(run, rate=0.8, error_bound="5/3", **lines)
    assert drverify.audit_run(iter(run), rate=Fraction(4, 5), accuracy=1e-90)
    for rate in (0.8 - 1e-9, Fraction(4, 5) - Fraction(1, 10**60)):
        report = drverify.audit_run(run, rate=rate)
        assert report.counterexample.property == "claimed rate" and report.to_json()["verdict"] == "refuted"
    assert drverify.audit_run([w.astype(float) for w in run], rate=0.8 - 1e-9)
    assert drverify.audit_run([[mpmath.mpf(float(v)) for v in w] for w in run], rate=0.8)
