"""What a claim comes to on one example."""

from dataclasses import dataclass
from typing import Literal

from drverify.arithmetic.real import lenient
from drverify.claims.evaluator import Evaluator
from drverify.claims.mistakes import cause_of
from drverify.claims.tree import Logic
from drverify.errors import Nonexistent, Unsupported


@dataclass(frozen=True)
class Outcome:
    """`doubt` says why the result is only a guess, or why there is none."""

    result: Literal["holds", "fails", "excluded", "undecided"]
    doubt: str | None = None


def trial(scope: Evaluator, guessing: bool) -> Outcome:
    """Without a `doubt`, the outcome is exact, provided that `scope` had made no guess before."""
    case = scope.case
    with lenient(guessing) as record:
        try:
            if not scope.holds(Logic("and", case.assume)):
                return Outcome("excluded", record.guess)
            holds = scope.holds(Logic("and", case.claim))
        except Unsupported as error:
            return Outcome("undecided", cause_of(error))
        except Nonexistent as error:
            return Outcome("fails", cause_of(error))
    return Outcome("holds" if holds else "fails", record.guess)
