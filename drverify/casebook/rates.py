"""What `derive` prints of each `rate(e for j in naturals)` in a case about classes."""

from drverify.arithmetic.spelling import spell
from drverify.claims.case import Case
from drverify.claims.evaluator import Derived
from drverify.claims.sequences import RATE
from drverify.claims.spelling import unparse
from drverify.claims.tree import Call
from drverify.evidence import Block, Formula, Text
from drverify.falsify.runs.slowest import slowest
from drverify.prove.theorems.rates import GRID, best_rate


def linear_rates(case: Case, derived: Derived) -> list[Block]:
    nodes = case.reachable(case.claim + case.show)
    blocks: list[Block] = []
    for rate in dict.fromkeys(node for node in nodes if isinstance(node, Call) and node.name == RATE):
        if found := best_rate(case, rate):
            blocks.append(
                Formula(f"{unparse(rate)} <= 0.{int(found.rate * GRID):06}", "The best certified rate")
            )
            blocks.append(Formula(found.function, f"Its Lyapunov function, at step {found.letter}"))
        else:
            cause = ". The search needs numbers for the parameters" if case.parameters else ""
            blocks.append(Text(f"No quadratic Lyapunov function shows {unparse(rate)} to be below 1{cause}."))
        if not case.parameters and (example := slowest(case, rate, derived)):
            members = ", ".join(f"{name} = {text}" for name, text in example[1].items())
            blocks.append(
                Formula(f"{unparse(rate)} == {spell(example[0])}", "The slowest linear members found")
            )
            blocks.append(Text(f"That is about {float(example[0]):.6f}, for {members}."))
    return blocks
