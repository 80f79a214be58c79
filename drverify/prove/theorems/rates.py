"""The best linear rate that a quadratic Lyapunov function certifies, by bisection."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from drverify.claims.case import Case
from drverify.claims.tree import Compare, Kind, Node, Number
from drverify.evidence import Effort
from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.syntax import Tree, parse
from drverify.kernel.theorems.trees import number
from drverify.prove.statement import Foreign
from drverify.prove.theorems import engine
from drverify.prove.theorems.author import Author, Weary
from drverify.prove.theorems.claims import define
from drverify.prove.theorems.decay import shrinking
from drverify.prove.theorems.lyapunov import Run
from drverify.prove.theorems.presentation import Speller

GRID = 10**6


class Certified(NamedTuple):
    rate: fmpq
    function: str
    """In the claim language, at the index `letter`."""
    letter: str
    certificate: dict[str, object]


def best_rate(case: Case, rate: Node) -> Certified | None:
    """For a node `rate(e for j in naturals)`: the least multiple of 1/GRID below 1 that is found to bound it.
    None if there is none, or if the rate depends on parameters."""
    with suppress(Foreign, Rejected, Unreadable, Weary):
        transcript, table, _ = engine.statements(_bounded(case, rate, fmpq(1)))[0]
        define(author := Author(table))
        atom = author.theorem.claim[1]
        best = _bisected(Run(author, term := author.theorem.at(atom, author.here)), term)
        # The function at the very edge may have too little room to be made exact.
        for steps in (steps for steps in (best, best + 10, best + 100) if steps < GRID):
            finding = engine.decide(_bounded(case, rate, fmpq(steps, GRID)), Effort())
            for certificate in finding.certificates if finding else ():
                energy = next(step["energy"] for step in certificate["proof"] if step["rule"] == "geometric")
                function = Speller(author, transcript.shown)(parse(energy))
                return Certified(fmpq(steps, GRID), function, author.theorem.index, certificate)
    return None


def _bounded(case: Case, rate: Node, bound: fmpq) -> Case:
    claim = Compare("<=", rate, Number(bound, kind=Kind.SCALAR), kind=Kind.STATEMENT)
    return replace(case, claim=(claim,), lemmas=())


def _bisected(run: Run, term: Tree) -> int:
    """More history is taken in for as long as it helps."""
    best = GRID
    for history, basis in enumerate(run.bases()):

        def serves(steps: int, basis: list[Tree] = basis) -> bool:
            return any(shrinking(run, term, number(fmpq(steps, GRID)), [basis]))

        if best > 20 and serves(high := best - 20):
            low = high - 200 if best < GRID and not serves(high - 200) else 0
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (low, middle) if serves(middle) else (middle, high)
            best = high
        elif best < GRID and history > 0:
            break
    return best
