"""What the first terms of a sequence suggest of its end. Callers record each use as a guess."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.numbers import objects
from drverify.arithmetic.real import Real, Scalar, approximate
from drverify.claims.asymptotics.orbits import entries
from drverify.errors import Undecided

WHY = "a limit was estimated from a finite run"
_MOST_BITS = 100_000


def _rounded(term: object) -> list[fmpq]:
    if not all(isinstance(entry, fmpq | Real) for entry in entries(term)):
        raise Undecided("a term is not finite")
    balls = [approximate(entry, 200) for entry in entries(term)]
    if any(abs(ball) > arb((1, _MOST_BITS)) for ball in balls):
        raise Undecided("the terms of a sequence grow too fast to be followed")
    return [ball.fmpq() if abs(ball) > arb((1, -_MOST_BITS)) else fmpq() for ball in balls]


def limit(terms: Sequence[Any]) -> Any:
    """Brackets round the last term if the run settles, and None if it blows up or keeps swinging."""
    rows = [_rounded(term) for term in terms]
    n = len(rows)

    def spread(part: list[list[fmpq]]) -> fmpq:
        return max(max(column) - min(column) for column in zip(*part, strict=True))

    earlier, later = spread(rows[n // 4 : n // 2]), spread(rows[n // 2 :])
    noise = max(map(abs, rows[-1])) / 2**180
    if later <= earlier * fmpq(4, 5) + noise:
        margin = 5 * later + noise
        brackets = [Between(-INF, INF, WHY, Between(x - margin, x + margin, WHY)) for x in rows[-1]]
        return objects(brackets) if hasattr(terms[0], "shape") else brackets[0]
    path = sum(spread([a, b]) for a, b in pairwise(rows[n // 2 :]))
    if later > 50 * earlier > 0 or (later >= earlier > 0 and path > 6 * later):
        return None
    raise Undecided("a run is too slow to tell where it goes")


def rate(terms: Sequence[Scalar]) -> Between:
    """From the largest terms of the second and of the last quarter, with room for a polynomial factor."""
    sizes, n = [abs(_rounded(term)[0]) for term in terms], len(terms)
    earlier, later = max(sizes[n // 4 : n // 2]), max(sizes[3 * n // 4 :])
    if not earlier and later:
        raise Undecided("a run is too slow to tell its rate")
    ratio = approximate(later / earlier, 60).root(n // 2).mid().fmpq() if later else fmpq()
    margin = 1 + fmpq(10, n)
    return Between(fmpq(), INF, WHY, Between(ratio / margin, ratio * margin, WHY))
