"""Which method gives which derived quantity."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.numbers import Matrix, Vector, zeros
from drverify.arithmetic.real import Scalar, lenient
from drverify.catalogue.base import Set
from drverify.catalogue.slopes import is_round
from drverify.derive.algebra.brackets import ends
from drverify.derive.constants import error_bounds, rates, tuning
from drverify.derive.operator import estimates, merging
from drverify.derive.operator.piecewise import Operator
from drverify.derive.runs.identification import identified_at
from drverify.derive.runs.long_run import run_of
from drverify.derive.sets import curved, polyhedral
from drverify.derive.sets.intersections import is_nothing
from drverify.errors import Undefined, Unsupported
from drverify.methods.douglas_rachford import Splitting


@lru_cache(maxsize=16)
def operator_of(splitting: Splitting) -> Operator:
    return Operator(splitting)


def _solutions(operator: Operator) -> Set:
    found = curved.known_sets(operator)
    f, g = operator.splitting.f, operator.splitting.g
    if found is None and isinstance(f, Set) and isinstance(g, Set):
        return f & g
    return (found or curved.sets_of(operator)).solutions


def _always_converges(operator: Operator) -> bool:
    return not is_nothing(curved.sets_of(operator).fix) and ends(rates.worst_rate(operator))[1] < 1


def _gap(operator: Operator) -> Vector:
    if not (operator.is_feasibility or operator.splitting.alpha < 1 or _always_converges(operator)):
        raise Unsupported("with alpha ≥ 1 the steps of a run need not have a limit")
    if operator.is_piecewise:
        return polyhedral.gap(operator)
    if operator.blocks:
        return np.concatenate([_gap(block) for _, block in operator.blocks])
    if (gap := curved.exact_gap(operator)) is not None:
        return gap
    if (found := curved.known_sets(operator)) is not None and not is_nothing(found.solutions):
        return zeros(operator.dimension)
    if not operator.is_feasibility:
        return estimates.Observation(operator, zeros(operator.dimension)).gap()
    x, y = estimates.nearest_pair(operator)
    return y - x  # type: ignore[no-any-return]


def _nearest_pair(operator: Operator) -> Matrix:
    if not operator.is_feasibility:
        raise Undefined("nearest_pair is defined for two sets")
    if operator.is_piecewise:
        return polyhedral.nearest_pair(operator)
    if (pair := curved.exact_pair(operator)) is not None:
        return pair
    # The least distance is attained if one of the sets is bounded, or if they meet.
    is_bounded = is_round(operator.splitting.f) or is_round(operator.splitting.g)
    return estimates.nearest_pair(operator, is_bounded or bool(curved.has_fixed_point(operator)))


def _started(start: Vector | None) -> Vector:
    if start is None:
        raise Undefined("this quantity belongs to a run, and no start is defined")
    return start


def _rate(operator: Operator, start: Vector | None = None) -> Scalar:
    return rates.worst_rate(operator) if start is None else run_of(operator, start).rate()


_OF_OPERATOR: dict[str, Callable[..., Any]] = {
    "fix": lambda operator: curved.sets_of(operator).fix,
    "solutions": _solutions,
    "dual_solutions": lambda operator: curved.sets_of(operator).dual_solutions,
    "gap": _gap,
    "nearest_pair": _nearest_pair,
    "support": polyhedral.support,
    "contraction": rates.contraction,
    "rate": _rate,
    "error_bound": lambda operator, R=None: error_bounds.least_error_bound(operator, R).value,
    "hoffman": lambda operator, R=None: error_bounds.hoffman(operator, R),
    "friedrichs": lambda operator: rates.friedrichs_cosine(operator.splitting.f, operator.splitting.g),
    "best_step": lambda operator: tuning.best(operator, "gamma", of_rate=True),
    "best_relaxation": lambda operator: tuning.best(operator, "alpha", of_rate=True),
    "best_contraction_step": lambda operator: tuning.best(operator, "gamma", of_rate=False),
    "best_contraction_relaxation": lambda operator: tuning.best(operator, "alpha", of_rate=False),
    "piece_count": lambda operator: fmpq(merging.piece_count(operator)),
    "steps": lambda operator, start: run_of(operator, _started(start)).steps(),
    "limit": lambda operator, start: run_of(operator, _started(start)).limit().copy(),
    "shadow_limit": lambda operator, start: run_of(operator, _started(start)).shadow_limit().copy(),
    "identified_at": lambda operator, start: identified_at(operator, _started(start)),
}
_OF_ARGUMENTS: dict[str, Callable[..., Any]] = {
    "friedrichs_cosine": rates.friedrichs_cosine,
    "subtransversality": lambda B, A: error_bounds.subtransversality(B, A).value,
    "relative_hoffman": lambda M, c, P, R=None: error_bounds.hoffman_of_map(M, c, P, R),
}


def value_of(name: str, splitting: Splitting | None, *arguments: object) -> Any:
    # Results are kept, and may later be used for a proof: so no comparison here is ever guessed.
    with lenient(False):
        if name in _OF_ARGUMENTS:
            return _OF_ARGUMENTS[name](*arguments)
        if name not in _OF_OPERATOR or splitting is None:
            raise Unsupported(f"{name} is not a derived quantity of a problem")
        return _OF_OPERATOR[name](operator_of(splitting), *arguments)
