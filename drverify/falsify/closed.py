"""A claim with nothing left to quantify."""

from drverify.arithmetic.real import lenient
from drverify.claims.case import Case
from drverify.claims.evaluator import Derived, Evaluator
from drverify.claims.explanation import conjuncts, counterexample, sides
from drverify.claims.spelling import unparse
from drverify.evidence import Block, Finding, Formula, Table
from drverify.falsify.trial import trial


def decide_closed(case: Case, derived: Derived) -> Finding:
    scope = Evaluator(case, derived=derived)
    outcome = trial(scope, guessing=True)
    if outcome.doubt and outcome.result != "undecided":
        strict = Evaluator(case, derived=derived)
        if not (second := trial(strict, guessing=False)).doubt:
            scope, outcome = strict, second
    match outcome.result, outcome.doubt:
        case "holds", None:
            return Finding("proved", "by exact computation", _values(scope))
        case "fails", None:
            return Finding(
                "refuted", "by exact computation", counterexample=counterexample(scope, case.claim)
            )
        case "holds", doubt:
            return Finding("tested", f"holds numerically, unproved: {doubt}", _values(scope), examples=1)
        case "fails", doubt:
            return Finding("unknown", f"it seems false, but that is not confirmed: {doubt}")
        case "excluded", _:
            return Finding("unknown", "nothing satisfies the assumptions: one of them is false")
    return Finding("unknown", f"not supported: {outcome.doubt}")


def _values(scope: Evaluator) -> list[Block]:
    rows = []
    with lenient():
        for node in conjuncts(scope.case, scope.case.claim):
            left, right = sides(scope, node)
            if left is not None and right is not None:
                rows.append((Formula(unparse(node)), Formula(left), Formula(right)))
    return [Table("Both sides, evaluated", ("Statement", "Left", "Right"), rows)] if rows else []
