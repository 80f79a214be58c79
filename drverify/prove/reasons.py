"""Why there is no proof, in words for the person who made the claim, and what they can do next."""

import re

from drverify.kernel.syntax import Statement
from drverify.prove.maps.writer import Foreign
from drverify.prove.multipliers.closing import Inexact
from drverify.prove.sdp.budget import Exhausted
from drverify.prove.state.script import Doubt

WRITE_A_PROOF = "Give the inequalities and their weights as a `proof`, or fix some of the parameters"
NO_WITNESS = "found no values that satisfy the assumptions"
NORMS = (
    "no proof was found for this sum or product of norms, which says nothing against the claim. Bound each "
    "norm by a parameter in `assume`, or give a `proof`"
)
NECESSARY = (
    "the inequalities between the points of an operator with `lipschitz`, or with both `strong` and "
    "`cocoercive`, are only necessary"
)


def plain(failure: Exception) -> str:
    """A failure's own words, unless they name an unknown that only the search knows."""
    return (
        "the sign of a weight could not be shown"
        if re.search(r"\b[a-z]\.[0-9]", str(failure))
        else str(failure)
    )


def why_foreign(foreign: Foreign) -> str:
    subject = f"`{foreign.part}` is outside the prover's language" if foreign.part else str(foreign)
    return f"no proof was tried: {subject}"


def why_wide(statement: Statement, is_widened: bool) -> str:
    if is_widened:
        return "the bound is that of the whole class of a particular function or set"
    if has_loose_class(statement):
        return f"{NECESSARY}, so no member need attain the upper bound"
    return "no closer bounds could be certified"


def why_unproved(failure: Exception, statement: Statement, is_widened: bool, where: dict[str, str]) -> str:
    """Where neither a proof nor a counterexample was found. `where` is the parameters that are in doubt."""
    if isinstance(failure, Doubt):
        place = " at " + ", ".join(f"{key} = {x}" for key, x in where.items()) if where else ""
        if is_widened:
            return (
                f"numerically the claim is false{place} for the class of a particular function or set, so a "
                "proof needs more than that class; state as assumptions what it needs"
            )
        if has_loose_class(statement):
            return (
                f"numerically the class's inequalities do not imply the claim{place}, but {NECESSARY}, so it "
                "may be true all the same; no counterexample was found"
            )
        return (
            f"numerically the claim looks false{place}, but no exact counterexample was found. Check its "
            "constant with worst(...), and look for a missing assumption"
        )
    if isinstance(failure, Inexact):
        return (
            "numerically the claim is borderline: it is tight, or false by very little, and no exact proof "
            "was found. Loosen its constant a little, or compute it with worst(...)"
        )
    advice = WRITE_A_PROOF if statement.parameters else "Try fewer steps, or give a `proof`"
    if isinstance(failure, Exhausted):
        return f"the search used up its budget, which says nothing of the claim. {advice}"
    return f"the search stopped, which says nothing against the claim: {plain(failure)}"


def why_tested(failure: Exception, count: int) -> str:
    cause = (
        "the numerical problem is in doubt at other values" if isinstance(failure, Doubt) else plain(failure)
    )
    done = f"proved at {count} sampled values of the parameters, but not for all values"
    return f"{done}: {cause}. {WRITE_A_PROOF}"


def has_loose_class(statement: Statement) -> bool:
    keys = [
        {argument[1][1] for argument in tree[1:]}
        for tree in statement.members.values()
        if tree[0] == "monotone"
    ]
    return any("lipschitz" in each or len(each) > 1 for each in keys)
