"""Problems written in the claim language, and their derived quantities."""

from drverify.arithmetic.numbers import exact_array
from drverify.claims.building import build_case
from drverify.claims.evaluator import Evaluator
from drverify.derive.quantities import quantity


def holds(claim, **let):
    """Without leniency, so an estimate or a wide bracket raises `Undecided`."""
    case = build_case("case", let=let, claim=[claim])
    return Evaluator(case, derived=quantity).holds(case.claim[0])


def splitting(f, g, **let):
    return Evaluator(build_case("case", let={"f": f, "g": g, **let}, claim=["gap == gap"])).splitting


def derive(name, f, g, *arguments, **let):
    exact = [exact_array(x)[()] if x is not None else None for x in arguments]
    return quantity(name, splitting(f, g, **let), *exact)
