import numpy as np
import pytest
from support.proxes import soft
from support.runs import LASSO, LINES, admm_orbit, admm_step, apart_step, lasso_step, lines_step, orbit

from drverify.audit.run import audit_run
from drverify.audit.step import audit_step
from drverify.errors import InputError


def failure(report):
    assert report.verdict == "refuted", report
    return report.counterexample.property, report.counterexample.iteration


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("options", [{}, LASSO, {"fix": [2.25, -0.125]}])
def test_a_right_run_passes(options, dtype):
    report = audit_run(orbit(lasso_step, steps=200).astype(dtype), **options)
    assert (report.verdict, report.gap) == ("tested", None)


def test_the_first_wrong_step_is_named():
    run = orbit(lasso_step)
    run[7] += 1e-4
    report = audit_run(run, **LASSO)
    assert failure(report) == ("agreement with the reference", 7)
    assert report.counterexample.wanted == pytest.approx(lasso_step(run[6]), abs=1e-14)
    run[7] += 2
    assert failure(audit_run(run)) == ("monotone residual", 7)
    run[3, 0] = np.nan
    assert failure(audit_run(run)) == ("finite", 3)


def test_a_run_that_overflows_fails_where_it_first_grows():
    assert failure(audit_run([[3.0**k, 0] for k in range(400)])) == ("monotone residual", 2)


def test_fejer_monotonicity():
    away = [[2 - 0.5**k, 0] for k in range(20)]
    assert failure(audit_run(away, fix=[0, 0])) == ("Fejér monotonicity", 1)
    # Its steps shrink, but it goes out and comes back.
    loop = [[0, 0], [4, 0], [4, 3], [1.5, 2], [0.5, 0.5], [0, 0], [0, 0], [0, 0]]
    assert failure(audit_run(loop)) == ("Fejér monotonicity", 1)


def test_a_claimed_rate():
    run = orbit(lines_step)
    assert audit_run(run, rate="4/5").verdict == "tested"
    assert failure(audit_run(run, rate=0.7999)) == ("claimed rate", 2)
    assert failure(audit_run(run, rate=0.79, burn_in=10)) == ("claimed rate", 12)
    assert audit_run(run, rate=0.5, burn_in=100).verdict == "unknown"


def test_a_claimed_error_bound():
    run = orbit(lines_step)
    for known in ({}, {"fix": "point([0, 0])"}, LINES):
        assert audit_run(run, error_bound="5/3", **known).verdict == "tested"
        assert failure(audit_run(run, error_bound=1.66 if known else 0.8, **known)) == (
            "claimed error bound",
            0,
        )


def test_the_answer_is_the_shadow():
    run = orbit(lasso_step, steps=100)
    for right in ([2, 0], soft(run[-2], 0.25)):
        assert audit_run(run, answer=right, **LASSO).verdict == "tested"
    report = audit_run(run, answer=run[-1], **LASSO)
    assert "governing point" in report.reason
    assert report.counterexample.wanted == pytest.approx([2, 0], abs=1e-8)
    assert "not the shadow" in audit_run(run, answer=[2.01, 0.1], **LASSO).reason


def test_another_convention_is_recognised():
    swapped = LASSO | {"f": LASSO["g"], "g": LASSO["f"]}
    assert "other order" in audit_run(orbit(lasso_step), **swapped).reason
    assert "half this alpha" in audit_run(orbit(lasso_step), alpha=1, **LASSO).reason


def test_an_infeasible_run_shows_its_gap():
    report = audit_run(orbit(apart_step, steps=300))
    assert report.verdict == "tested" and "infeasible" in str(report)
    assert report.gap == pytest.approx([2, 0], abs=1e-2)
    assert audit_run([[1 / k, 0] for k in range(1, 100)]).gap is None


def test_admm():
    z, u = admm_orbit(150)
    assert audit_run(z, duals=u, answer=z[-1], **LASSO).verdict == "tested"
    assert failure(audit_run(z, duals=u / 0.25, **LASSO)) == ("agreement with the reference", 2)


@pytest.mark.parametrize(
    ("iterates", "options", "message"),
    [
        ([[1, 2]], {}, "at least 2"),
        ([[1, 2], [1]], {}, "one length"),
        (np.ones((5, 3)), LASSO, "dimension 2"),
        (np.ones((5, 2)), {"f": "l1(2)"}, "both f and g"),
        (np.ones((5, 2)), {"answer": [1, 1]}, "f and g"),
        (np.ones((5, 2)), {"alpha": 1.5}, "at most 1"),
        (np.ones((5, 2)), {"rate": -1}, "rate must be"),
        (np.ones((5, 2)), {"duals": np.ones((4, 2))}, "shape"),
    ],
)
def test_bad_input_is_explained(iterates, options, message):
    with pytest.raises(InputError, match=message):
        audit_run(iterates, **options)


FEW = {"examples": 6, "steps": 30}


def test_right_steps_pass():
    def in_place(w):
        w[:] = lasso_step(w.astype(np.float32)).astype(np.float32)
        return w

    for step in (lasso_step, in_place):
        assert audit_step(step, **LASSO, **FEW).verdict == "tested"
    assert audit_step(admm_step, admm=True, **LASSO, **FEW).verdict == "tested"
    assert audit_step(lines_step, dim=2, rate=0.8, **FEW).verdict == "tested"
    assert audit_step(apart_step, start=[0, 1]).gap == pytest.approx([2, 0], abs=0.02)


def test_wrong_steps_are_found(capsys):
    assert audit_step(lambda w: lasso_step(w, 12), dim=2).verdict == "refuted"
    assert failure(audit_step(np.sign, dim=2))[0] == "nonexpansiveness"
    assert failure(audit_step(lambda w: w[5], dim=2)) == ("no exception", 1)
    assert failure(audit_step(lambda w: None, dim=2)) == ("shape", 1)
    assert audit_step(lambda z, u: admm_step(z, -u), admm=True, **LASSO).verdict == "refuted"
    fault = audit_step(lambda w: lasso_step(w, 1.001), **LASSO).counterexample
    names = {"step": lambda w: lasso_step(w, 1.001)}
    exec(fault.reproduction, names)  # noqa: S102
    assert (names["w"] == fault.got).all()


def test_a_step_with_another_signature_is_bad_input():
    with pytest.raises(InputError, match="with admm"):
        audit_step(admm_step, dim=2)


def test_only_a_tested_audit_is_true():
    run = orbit(lines_step)
    reports = audit_run(run), audit_run(run, rate=0.5), audit_run(run, rate=0.5, burn_in=100)
    assert list(map(bool, reports)) == [True, False, False]
