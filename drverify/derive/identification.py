"""`identified_at`: from which step the signs of x - u show the support for good."""

from contextlib import suppress

from flint import fmpq

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.linear import product
from drverify.arithmetic.numbers import Vector, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.derive.atlas import Single
from drverify.derive.operator import Operator
from drverify.derive.pieces import Piece
from drverify.derive.sets import is_orthant, support
from drverify.derive.tails import Tail
from drverify.derive.walk import Walk
from drverify.errors import Undecided, Undefined, Unsupported

_BUDGET, _EXPANSIVE_BUDGET = 20_000, 450
"""An expansive run that does not settle soon is most likely chaotic."""


def _wanted(operator: Operator) -> Piece:
    """The rows Aw < b which say that x - u = 2 prox(f, w) - w is positive just on the support."""
    chosen, n = support(operator), operator.dimension
    if not (operator.is_piecewise and isinstance(operator.atlases[0], Single)):
        raise Unsupported("identified_at is derived only when f is a subspace or an affine set")
    if not is_orthant(operator.splitting.g):
        raise Undefined("identified_at is defined for a subspace f and the orthant g")
    signs = identity(n) * [fmpq(-1 if i in chosen else 1) for i in range(n)]
    return Piece(identity(n), zeros(n), signs, zeros(n)).after(operator.atlases[0].piece(None).mixed(-1, 2))


def _verdict(tail: Tail, wanted: Piece) -> bool | None:
    """True if the signs are right from here on, False if one is wrong again and again, None if not known."""
    rows = [(product(wanted.A, p.matrix), wanted.b - product(wanted.A, p.offset)) for p in tail.cycle.phases]
    if all(tail.keeps(A, b, strictly=True) for A, b in rows):
        return True
    wrong = any(tail.keeps(-A[i : i + 1], -b[i : i + 1]) for A, b in rows for i in range(len(A)))
    return False if wrong else None


def identified_at(operator: Operator, start: Vector) -> Scalar:
    wanted, walk, since, next_test = _wanted(operator), Walk(operator, start), 0, 0
    budget = _BUDGET if operator.splitting.alpha <= 1 else _EXPANSIVE_BUDGET
    with suppress(Undecided):
        while walk.can_go_on(budget):
            is_right = all(value < 0 for value in walk.excess(wanted))
            since = since if is_right else walk.count + 1
            if walk.tail is not None and walk.count >= next_test:
                next_test = walk.count + 1 + walk.count // 8
                if (tail := walk.outlook(walk.word_ahead())) and (
                    verdict := _verdict(tail, wanted)
                ) is not None:
                    return fmpq(since) if verdict else INF
            # A jump could pass over the last wrong sign. A subspace has no drift to jump along in any case.
            walk.advance(may_jump=False)
            if walk.stopped:
                return fmpq(since) if is_right else INF
    why = f"the signs were followed for {walk.count:,} steps, and are not settled"
    return Between(
        fmpq(since), INF, why, Between(fmpq(since), fmpq(since)) if 2 * since < walk.count else None
    )
