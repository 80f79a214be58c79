"""`identified_at`: from which step the signs of x - u show the support for good."""

from contextlib import suppress

from flint import fmpq

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.linear import product
from drverify.arithmetic.numbers import Vector, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.derive.operator.atlas import Single
from drverify.derive.operator.pieces import Piece
from drverify.derive.operator.piecewise import Operator
from drverify.derive.runs.exact_run import ExactRun
from drverify.derive.runs.periodic_regime import Regime
from drverify.derive.sets.polyhedral import is_orthant, support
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


def _verdict(regime: Regime, wanted: Piece) -> bool | None:
    """True if the signs are right from here on, False if one is wrong again and again, None if not known."""
    rows = [
        (product(wanted.A, p.matrix), wanted.b - product(wanted.A, p.offset)) for p in regime.cycle.phases
    ]
    if all(regime.keeps(A, b, strictly=True) for A, b in rows):
        return True
    wrong = any(regime.keeps(-A[i : i + 1], -b[i : i + 1]) for A, b in rows for i in range(len(A)))
    return False if wrong else None


def identified_at(operator: Operator, start: Vector) -> Scalar:
    """The least k from which the signs are right for good; INF if one is wrong again and again; else a
    bracket.

    The run is followed step by step until it stops, or its regime shows one of the two.
    """
    wanted, exact, since, next_test = _wanted(operator), ExactRun(operator, start), 0, 0
    budget = _BUDGET if operator.splitting.alpha <= 1 else _EXPANSIVE_BUDGET
    with suppress(Undecided):
        while exact.can_go_on(budget):
            is_right = all(value < 0 for value in exact.excess(wanted))
            since = since if is_right else exact.count + 1
            if exact.regime is not None and exact.count >= next_test:
                next_test = exact.count + 1 + exact.count // 8
                if (regime := exact.outlook(exact.word_ahead())) and (
                    verdict := _verdict(regime, wanted)
                ) is not None:
                    return fmpq(since) if verdict else INF
            # A jump could pass over the last wrong sign. A subspace has no drift to jump along in any case.
            exact.advance(may_jump=False)
            if exact.stopped:
                return fmpq(since) if is_right else INF
    why = f"the signs were followed for {exact.count:,} steps, and are not settled"
    return Between(
        fmpq(since), INF, why, Between(fmpq(since), fmpq(since)) if 2 * since < exact.count else None
    )
