"""Cases with parameters and vectors, in one line."""

from drverify.claims.building import build_case
from drverify.derive.engine import decide
from drverify.evidence import Effort


def case_of(claim=(), parameters="", vectors="", assume=(), **let):
    return build_case(
        "case", parameters=parameters.split(), vectors=vectors.split(), let=let, assume=assume, claim=claim
    )


def finding_of(claim, parameters="", vectors="", assume=(), **let):
    return decide(case_of(claim, parameters, vectors, assume, **let), Effort(illustrate=True))
