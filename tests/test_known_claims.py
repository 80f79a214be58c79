"""No verdict contradicts a known answer. `tests/fuzz/verdicts.py` is the long form of these tests."""

from random import Random

import pytest
from support import known_claims as known
from support.deciding import a_tenth_of_the_budgets, budgets, judged


def verdicts(claims):
    found = [judged(claim) for claim in claims]
    for claim, (verdict, reason) in zip(claims, found, strict=True):
        assert verdict not in ("wrong", "fault"), (claim, reason)
    return [verdict for verdict, _ in found]


@pytest.mark.parametrize("problem", known.PROBLEMS)
def test_a_problem_built_from_its_answer_gives_that_answer_and_no_other(problem):
    random = Random(1)
    for _ in range(5):
        assert verdicts(known.twins(random, problem(random))) == ["proved", "refuted"]


@pytest.mark.parametrize("symmetry", known.SYMMETRIES)
def test_verdicts_survive_a_symmetry(symmetry):
    random = Random(2)
    found = [
        verdicts(known.twins(random, symmetry(random, problem(random)))) for problem in known.PROBLEMS * 2
    ]
    assert found.count(["proved", "refuted"]) >= 9


@pytest.mark.parametrize("seed", range(4))
def test_a_claim_for_all_parameters_agrees_with_its_special_values(seed):
    always, nearly, *instances = verdicts(known.for_all_parameters(Random(seed)))
    assert always in ("proved", "tested") and nearly == "refuted"
    assert instances == ["proved", "refuted", "proved"]


def test_a_tight_bound_for_a_class_is_proved_and_no_better_one():
    random = Random(3)
    for _ in range(3):
        assert verdicts(known.for_a_class(random)) == ["proved", "refuted"]


def test_a_tenth_of_the_budget_may_lose_a_verdict_and_never_reverses_one():
    assert len(budgets()) >= 10
    random = Random(4)
    with a_tenth_of_the_budgets():
        found = [verdict for _ in range(25) for verdict in verdicts(known.any_claims(random))]
    assert {"proved", "refuted"} <= set(found)
