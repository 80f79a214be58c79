"""Opial's lemma for a sequence that no rule gives, and twins that each lack one of its hypotheses."""

import pytest
from support.theorems import finding, is_proved

from drverify.evidence import Text

FEJER = "all(2*conj(C)(x[j] - x[j+1]) <= norm(x[j])^2 - norm(x[j+1])^2 for j in naturals)"
FALLS = "all(norm(x[j+1] - c)^2 <= norm(x[j] - c)^2 for j in naturals)"
CLUSTERS = "lim(a[j] - prox(C, a[j]) for j in naturals) == 0"
SETTING = {"vectors": "x[] c", "lemmas": ["all(a[j] in A for j in naturals)", FALLS]}
SETTING |= {"sequences": ["a[k] = prox(A, x[k])"], "A": "subspace()", "C": "convex_set()"}


def test_a_fejer_sequence_that_clusters_in_its_set_converges():
    found = finding("lim(a) in C", assume=["c in C and c in A", FEJER, CLUSTERS], illustrate=True, **SETTING)
    assert found.verdict == "proved"
    assert any("farthest cluster point" in each.text for each in found.evidence if isinstance(each, Text))


@pytest.mark.parametrize("assume", [[FEJER], [FALLS, CLUSTERS]])
def test_each_hypothesis_is_needed(assume):
    # x alternates between 1 and -1, with C = {0} in the first and C the whole line in the second.
    assert not is_proved("converges(a)", assume=["c in C and c in A", *assume], **SETTING)
