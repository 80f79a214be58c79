"""Short ways to evaluate the claim language in tests."""

from fractions import Fraction

from drverify.claims.building import build_case
from drverify.claims.evaluator import Evaluator


def value_of(text, **let):
    return Evaluator(build_case("test", let={**let, "result": text})).named("result")


def fractions(vector):
    return [Fraction(int(entry.p), int(entry.q)) for entry in vector]
