"""Proofs of a bare statement, as an induction step needs them."""

import pytest

from drverify.kernel.rules import refute
from drverify.kernel.syntax import read_statement
from drverify.prove.proving import denied, proof_steps
from drverify.prove.state.script import Stuck

TINY = "1/10^30"


def halpern_step(slack):
    return {
        "parameters": ["k"],
        "vectors": ["a", "x"],
        "members": {"f": "monotone()"},
        "let": {
            "y": "a/(k + 2) + (k + 1)/(k + 2)*reflect(f, x)",
            "r": "x - reflect(f, x)",
            "s": "y - reflect(f, y)",
        },
        "assume": ["k >= 0", "k/2*norm(r)^2 + dot(r, x - a) <= 0"],
        "claim": f"((k + 1)/2 + {slack})*norm(s)^2 + dot(s, y - a) <= 0",
    }


def implied_sign(slack):
    return {
        "parameters": ["b", "t"],
        "vectors": ["w", "z"],
        "members": {"C": "monotone(cocoercive=b)"},
        "let": {"d": "gradient(C, w) - gradient(C, z)"},
        "assume": ["b >= 0", "t > 0", "t < 2*b"],
        "claim": f"norm(w - z - t*d)^2 <= (1 - {slack})*norm(w - z)^2",
    }


@pytest.mark.parametrize("statement", [halpern_step, implied_sign])
def test_the_kernel_accepts_the_steps_and_a_nearly_true_claim_has_none(statement):
    refute(denied(read_statement(statement(0)), 96), proof_steps(statement(0)))
    with pytest.raises(Stuck):
        proof_steps(statement(TINY))


def test_contradictory_assumptions_need_no_example():
    assert proof_steps({"parameters": ["k"], "assume": ["k > 1", "k < 0"], "claim": "k == 5"})


def test_an_empty_budget_is_stuck():
    with pytest.raises(Stuck, match="budget"):
        proof_steps(halpern_step(0), budget=0)


def test_a_weight_of_any_sign_still_needs_a_denominator_that_is_not_zero():
    table = {"parameters": ["t"], "vectors": ["a", "b"], "claim": "dot(a, b) >= 0"}
    assert proof_steps(table | {"assume": ["(t^2 - t + 1)*(dot(a, b) - norm(a)^2) == 0"]})
    with pytest.raises(Stuck):
        proof_steps(table | {"assume": ["(t^2 - t)*(dot(a, b) - norm(a)^2) == 0"]})
