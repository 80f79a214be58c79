"""A wrong formula is planted in `derive`, and no verdict may come of it."""

import pytest
from flint import fmpq
from support.deciding import answer

from drverify.derive import dispatch

DRIFT = {"f": "l1(1)", "g": "zero(1)", "alpha": "3/4"}


@pytest.fixture
def no_run_lands(monkeypatch):
    """Every rate is 1/2, which is true of all starts of `DRIFT` but the multiples of 3/2."""
    value_of = dispatch.value_of
    monkeypatch.setattr(
        dispatch, "value_of", lambda name, *rest: fmpq(1, 2) if name == "rate" else value_of(name, *rest)
    )


@pytest.mark.parametrize(
    ("claim", "keys"),
    [
        ("rate == 1/2", {"let": DRIFT | {"start": "[30]"}}),
        ("rate == 0", {"let": DRIFT | {"start": "[30]"}}),
        ("rate == 1/2", {"let": DRIFT | {"start": "[t/7 + 1/11]"}, "parameters": ("t",)}),
        ("rate == 1/2", {"let": DRIFT | {"start": "[t^2 + 1/11]"}, "parameters": ("t",)}),
    ],
)
def test_a_planted_fault_gives_no_verdict(no_run_lands, claim, keys):
    given = answer(claim, **keys)
    assert given.fault and given.finding.verdict == "unknown"
    assert "the run stops" in given.finding.reason


def test_a_report_says_what_was_compared():
    given = answer("steps == 20", let=DRIFT | {"start": "[30]"}, illustrate=True)
    assert any("agrees on steps" in getattr(block, "text", "") for block in given.finding.evidence)
