"""The step and the relaxation that minimise `rate` or `contraction`.

A piece is a pair of linear relations, so its resolvent J at one step gives the reflection at s times that
step: (J - s(I - J))(J + s(I - J))⁻¹. The objective is then the largest of finitely many algebraic functions.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from flint import fmpq

from drverify.arithmetic.extended import Between
from drverify.arithmetic.linear import is_zero, product
from drverify.arithmetic.numbers import identity
from drverify.arithmetic.real import Scalar
from drverify.derive.algebra.spectrum import eigen_factors, real_zeros
from drverify.derive.constants import minimax, rates
from drverify.derive.constants.family import Family, Pair
from drverify.derive.operator.atlas import Single
from drverify.derive.operator.piecewise import Operator
from drverify.derive.sets import curved
from drverify.derive.sets.intersections import only_point
from drverify.derive.sets.polyhedral import optimal
from drverify.errors import Undefined, Unsupported

Setting = Literal["gamma", "alpha"]


def with_setting(operator: Operator, setting: Setting, value: Scalar) -> Operator:
    given = operator.splitting
    return Operator(replace(given, gamma=value) if setting == "gamma" else replace(given, alpha=value))


def _leaves(operator: Operator) -> list[Operator]:
    return [block for _, block in operator.blocks] or [operator]


def _final_pair(operator: Operator) -> Pair:
    """The pieces of the two proxes that every run ends in, whatever the step and the relaxation."""
    if (piece := operator.affine) is None and (w := only_point(optimal(operator).fix)) is not None:
        piece = operator.locate(w)
        excess = (*piece.shadow.excess(w), *piece.partner.excess(piece.shadow(w) * 2 - w))
        piece = piece if all(value < 0 for value in excess) else None
    if piece is None:
        raise Unsupported("the best setting for the rate is derived when one piece surrounds all of fix")
    return Pair(piece.shadow.matrix, piece.partner.matrix)


def _all_pairs(operator: Operator, setting: Setting) -> Iterator[Pair]:
    first, second = operator.atlases
    if setting == "alpha" or isinstance(second, Single):
        yield from (Pair(piece.shadow.matrix, piece.partner.matrix) for piece, _ in operator.cells)
    elif isinstance(first, Single):
        yield from (Pair(first.piece(None).matrix, piece.matrix) for _, piece in second.over(operator.space))
    else:
        raise Unsupported("the best step for the contraction is derived when one of the proxes is affine")


def _singular_steps(operator: Operator) -> Iterator[Scalar]:
    """Where the reflection in f loses rank, and so may miss some pieces of g."""
    for leaf in _leaves(operator):
        first, second = leaf.atlases
        if leaf.dimension > 1 and not isinstance(second, Single):
            for factor in eigen_factors(first.piece(None).matrix):
                yield from (leaf.splitting.gamma * j / (1 - j) for j in real_zeros(factor) if 0 < j < 1)


def family(operator: Operator, setting: Setting, of_rate: bool) -> Family:
    if of_rate:
        curved.require_fixed_point(operator, "rate")
        pairs = [_final_pair(leaf) for leaf in _leaves(operator)]
    else:
        pairs = [pair for leaf in _leaves(operator) for pair in _all_pairs(leaf, setting)]
    return Family(pairs, operator.splitting.alpha, setting == "gamma", of_rate)


def best(operator: Operator, setting: Setting, of_rate: bool) -> Scalar:
    """The smallest value of the setting at which the objective is least, with the other setting as it is."""
    if setting == "gamma" and operator.is_feasibility:
        raise Undefined("for two sets the step makes no difference, so there is no best one")
    model = family(operator, setting, of_rate)
    found = fmpq(1, 2) if setting == "alpha" and _is_rotation(model) else minimax.minimiser(model)
    unit = operator.splitting.gamma if setting == "gamma" else fmpq(1)
    if isinstance(found, Between):
        return replace(found, likely=found.likely * unit)
    found = found * unit
    if of_rate and any(leaf.affine is None for leaf in _leaves(operator)):
        tuned = with_setting(operator, setting, found)
        if tuned.splitting.alpha > 1 and rates.contraction(tuned) > 1:
            raise Unsupported("the best setting near fix makes T expansive elsewhere")
    if (
        not of_rate
        and setting == "gamma"
        and (others := [s for s in _singular_steps(operator) if s != found])
    ):
        return min(
            sorted([found, *others]), key=lambda s: rates.contraction(with_setting(operator, setting, s))
        )
    return found


def _is_rotation(model: Family) -> bool:
    """With N orthogonal, |1 - α + αe^(iθ)| is least at α = 1/2 for every angle."""
    if not model.of_rate or not all(
        is_zero(product(J, J) - J) and is_zero(J - J.T) for p in model.pairs for J in p
    ):
        return False
    return any(not is_zero(pair.reflections() - identity(len(pair.first))) for pair in model.pairs)
