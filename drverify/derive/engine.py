"""The engine for claims about a concrete problem that hold for all values of its parameters and vectors."""

from drverify.claims.case import Case
from drverify.evidence import Effort, Finding


def decide(case: Case, effort: Effort) -> Finding | None:
    """None if there is nothing to vary, or if the claim is about the members of a class or a generator."""
    if not case.claim or not case.variables() or case.members():
        return None
    from drverify.derive.parametric.verdict import verdict

    return verdict(case, effort)
