"""What a refutation names, and who it blames."""

import signal

import numpy as np
import pytest
from support.proxes import ball, huber, norm, shrink, soft

from drverify.audit.prox import audit_prox
from drverify.audit.step import audit_step
from drverify.errors import InputError


def l1(x):
    return np.abs(x).sum()


@pytest.mark.parametrize(
    "prox",
    [
        lambda x, t: huber(x, t) * (1 if t > 0.3 else 0.9),
        lambda x, t: huber(x, min(t, 2)),
        lambda x, t: huber(x, t, 1),
        lambda x, t: huber(x, t) + (x > 3),
    ],
)
def test_the_named_call_is_a_wrong_one(prox):
    fault = audit_prox(prox, dim=1, examples=60).counterexample
    assert fault.got == prox(fault.x, fault.step) != pytest.approx(huber(fault.x, fault.step))
    assert len(fault.calls) >= 2 and all(call.got == prox(call.x, call.step) for call in fault.calls)


def test_every_property_that_fails_is_reported():
    def careless(x, t):
        x[:] = x / norm(x) * max(norm(x) - 2 * t, 0)
        return x

    report = audit_prox(careless, like="l2(2)", examples=30)
    assert {"finite", "input unchanged", "agreement with the reference"} <= {
        f.property for f in report.faults
    }
    assert report.faults[0] is report.counterexample and "Also fails" in str(report)


@pytest.mark.parametrize(
    ("options", "verdict", "words"),
    [
        ({"value": lambda x: 0.0}, "unknown", "`value` is the likelier culprit"),
        ({"value": norm, "like": "l1(2)"}, "refuted", "`value` is the likelier culprit"),
        ({"value": lambda x: l1(x) / 2}, "refuted", "twice `value`"),
        ({"value": norm}, "refuted", "either may be"),
    ],
)
def test_a_value_that_disagrees(options, verdict, words):
    report = audit_prox(soft, dim=2, examples=20, **options)
    assert report.verdict == verdict and "disagree" in report.reason and words in report.reason


def test_a_wrong_conjugate_is_blamed_when_the_prox_matches_its_reference():
    fault = audit_prox(shrink, like="l2(2)", conjugate=lambda x: 2 * ball(x), examples=10).counterexample
    assert fault.got == pytest.approx(2 * ball(fault.x))


def test_the_step_may_come_first():
    assert audit_prox(lambda tau, v: soft(v, tau), like="l1(3)", examples=10)
    with pytest.raises(InputError, match="order of the arguments"):
        audit_prox(lambda a, b: soft(b, a), like="l1(3)", examples=10)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="there is no alarm signal")
def test_a_call_that_never_ends_is_named():
    def endless(x, t=1):
        while x[0] == 2:
            pass
        return soft(x, t)

    handler = signal.getsignal(signal.SIGALRM)
    report = audit_prox(endless, dim=1, timeout=1)
    assert report.verdict == "unknown" and "prox([2.0], step 1.0)" in report.reason
    assert "step([2.0])" in audit_step(endless, start=[4], timeout=1).reason
    assert signal.getsignal(signal.SIGALRM) is handler
