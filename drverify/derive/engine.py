"""The engine for claims about a concrete problem that hold for all values of its variables and indices."""

from drverify.claims.case import Case
from drverify.evidence import Effort, Finding


def decide(case: Case, effort: Effort) -> Finding | None:
    """None if there is nothing to vary, or if the claim is about the members of a class or a generator."""
    if not case.claim or case.members():
        return None
    if case.lemmas or case.has_sequences():
        from drverify.derive.theorems import verdict as theorems

        return theorems.verdict(case, effort)
    if not case.variables():
        return None
    from drverify.derive.parametric.verdict import verdict

    return verdict(case, effort)
