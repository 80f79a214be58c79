"""What a person is told where there is no proof, and where constants are about another iteration."""

import pytest
from support.proving import finding

import drverify
from drverify.casebook import deciding
from drverify.casebook.entries import Casebook
from drverify.casebook.reading import read_entry
from drverify.evidence import Effort, Formula, Plot, Text
from drverify.prove.multipliers.closing import Inexact
from drverify.prove.sdp.budget import Exhausted
from drverify.prove.state.script import Doubt, Stuck
from drverify.prove.tactics.search import Prover


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        (Doubt(None), "looks false"),
        (Inexact(), "borderline"),
        (Exhausted(), "says nothing of the claim"),
        (Stuck("r.12 vanishes"), "says nothing against the claim: the sign of a weight"),
    ],
)
def test_a_failed_search_says_what_the_numbers_suggest(monkeypatch, failure, words):
    def combine(*arguments):
        raise failure

    monkeypatch.setattr(Prover, "combine", combine)
    found = finding("norm(prox(f, w) - prox(f, z)) <= norm(w - z)", vectors="w z", f="convex()")
    assert found.verdict == "unknown" and words in found.reason


def test_the_part_that_kept_a_proof_from_being_tried_is_quoted():
    claim = "exp(norm(prox(f, w) - prox(f, z))) <= exp(norm(w - z))"
    result = drverify.check_claim(claim, vectors=["w", "z"], let={"f": "convex()"}, examples=3)
    assert "no proof was tried: `exp(norm(prox(f, w) - prox(f, z)))`" in result.reason


def job(illustrate=False, **keys):
    let = {"f": "convex(strong=1, smooth=3)", "g": "convex()"}
    entry = read_entry({"id": "case", "vectors": ["w", "z"], "let": let, **keys}, Casebook(""))
    return deciding.Job("case", entry, Effort(illustrate=illustrate))


@pytest.mark.parametrize(
    ("step", "is_other"), [("T({})", False), ("prox(g, {0} - gradient(f, {0})/2)", True)]
)
def test_derive_says_when_its_constants_are_not_about_the_steps_of_the_case(step, is_other):
    claim = f"norm({step.format('w')} - {step.format('z')}) <= norm(w - z)"
    blocks = deciding.derive(job(claim=claim)).finding.evidence
    assert (
        any(isinstance(each, Text) and "plain Douglas-Rachford" in each.text for each in blocks) == is_other
    )


def test_a_shown_worst_case_has_a_formula_a_certificate_and_a_plot():
    shown = "worst(norm(prox(f, w) - prox(f, z))/norm(w - z))"
    found = deciding.decide(job(True, parameters=["gamma"], show=[shown])).finding
    assert Formula(f"{shown} == 1/(gamma + 1)", "over all members") in found.evidence and found.certificates
    (series,) = next(each for each in found.evidence if isinstance(each, Plot)).series
    assert series.y == pytest.approx([1 / (1 + x) for x in series.x], abs=1e-4)
