"""What each name that runs over naturals comes to: exactly where the terms have a closed form."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NoReturn, Protocol

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF, is_infinite
from drverify.arithmetic.numbers import objects
from drverify.arithmetic.real import Scalar, may_guess, sign
from drverify.claims import tree
from drverify.claims.asymptotics import estimates, series
from drverify.claims.asymptotics.orbits import FARTHEST, ClosedForm, at_late_indices, entries, entrywise
from drverify.claims.asymptotics.recurrences import Oscillates
from drverify.claims.asymptotics.tails import Harmonic, Root, Tail, index, tail
from drverify.claims.evaluator import Evaluator
from drverify.claims.operators import comparison
from drverify.claims.sequences import RATE
from drverify.claims.values import whole
from drverify.errors import InputError, Unsupported

_FEWEST_TERMS = 64
_OPERATIONS_PER_INDEX = 60

Body = Callable[[Scalar], Any]
"""The value of a `for`'s body at an index, which may be a `Tail`."""


@dataclass
class Progress:
    horizon: int
    """How many indices are looked at where no closed form covers the rest."""
    reached: int | None = None
    """The least index at which such a look ended. None while every answer covers all indices."""

    @property
    def allowance(self) -> int:
        """The operations after which such a look ends early."""
        return self.horizon * _OPERATIONS_PER_INDEX

    def stop(self, last: int, why: str, cause: Unsupported) -> None:
        """Notes a guess from the indices up to `last`, or raises `cause` where none is allowed."""
        if not may_guess(why):
            raise cause
        self.reached = last if self.reached is None else min(last, self.reached)


class Scope(Protocol):
    progress: Progress

    @property
    def operations(self) -> int: ...
    def binding(self, bound: dict[str, Any]) -> Evaluator: ...
    def body(self, each: tree.Each) -> Body: ...
    def first_index(self, is_wanted: Callable[[Scalar], bool]) -> int | None: ...


def _first_terms(scope: Scope, body: Body, cause: Unsupported) -> list[Any]:
    if not may_guess(estimates.WHY):
        raise cause
    terms, spent = list[Any](), scope.operations
    while len(terms) < _FEWEST_TERMS or (
        len(terms) < scope.progress.horizon and scope.operations - spent < scope.progress.allowance
    ):
        terms.append(body(fmpq(len(terms))))
    scope.progress.stop(len(terms) - 1, estimates.WHY, cause)
    return terms


def _limit(scope: Scope, _: tree.Each, body: Body) -> Any:
    try:
        parts, _since = at_late_indices(body)
        limits = [series.limit(column) for column in zip(*map(entries, parts), strict=True)]
    except Unsupported as error:
        return estimates.limit(_first_terms(scope, lambda j: body(j + 1), error))
    if any(limit is None for limit in limits):
        return None
    return objects(limits) if isinstance(parts[0], np.ndarray) else limits[0]


def _extended_limit(scope: Scope, each: tree.Each, body: Body) -> Any:
    """Numbers tend to ±inf if they keep one sign and their reciprocals tend to 0."""
    if (limit := _limit(scope, each, body)) is not None or each.body.kind is not tree.Kind.SCALAR:
        return limit

    def late(j: Tail) -> int:
        if isinstance(part := body(j), Harmonic):
            return sign(part.weight) if series.limit([part.rest]) is not None else _unknown()
        if is_infinite(part):
            return sign(part)
        return series.direction(part) if part != 0 and series.limit([1 / part]) == 0 else 0

    with suppress(Oscillates):
        directions = set(at_late_indices(late)[0])
        return INF * directions.pop() if directions in ({1}, {-1}) else None
    return None


def _unknown() -> NoReturn:
    raise Unsupported("it is not known whether these numbers tend to infinity")


def _rate(scope: Scope, _: tree.Each, body: Body) -> Scalar:
    try:
        return series.rate(at_late_indices(body)[0])
    except Unsupported as error:
        return estimates.rate(_first_terms(scope, lambda j: body(j + 1), error))


def _eventually(scope: Scope, each: tree.Each, body: Body) -> bool:
    def holds(j: Tail) -> bool:
        claim = each.body
        if isinstance(claim, tree.Compare) and claim.operator not in ("in", "!="):
            inner = scope.binding({each.variable: j})
            left, right = inner.value(claim.left), inner.value(claim.right)
            if all(isinstance(entry, Tail | fmpq) for entry in (*entries(left), *entries(right))):
                # Terms that are not all 0 are not 0 from any index on.
                if claim.operator == "==" and any(isinstance(gap, Tail) for gap in entries(left - right)):
                    return False
                with suppress(Oscillates):
                    return comparison(claim.operator, left, right)
                return False
        return bool(body(j))

    try:
        return all(at_late_indices(holds)[0])
    except Unsupported as error:
        outcomes = _first_terms(scope, lambda j: body(j + 1), error)
        if not all(outcomes[-len(outcomes) // 4 :]):
            raise
        return True


def _series(scope: Scope, _: tree.Each, body: Body) -> Any:
    def late(j: Tail) -> tuple[Any, list[int]]:
        part = body(j)
        return part, [0 if series.is_summable(e) else series.direction(e) for e in entries(part)]

    try:
        outcomes, since = at_late_indices(late)
        if since * len(outcomes) > FARTHEST:
            raise Unsupported(f"a closed form holds only beyond the index {FARTHEST:,}")
        signs = [set(column) - {0} for column in zip(*(signs for _, signs in outcomes), strict=True)]
        endless = [series.divergent_sum(directions) for directions in signs if directions]
    except Unsupported as error:
        return estimates.limit(list(accumulate(_first_terms(scope, body, error))))
    parts = [part for part, _ in outcomes]
    head = sum((body(fmpq(j)) for j in range(since * len(parts))), fmpq())
    if endless:
        return None if isinstance(parts[0], np.ndarray) else head + endless[0]
    rests = [entrywise(lambda e: e.series(since) if isinstance(e, Tail | Root) else e, p) for p in parts]
    if not any(entry is None for rest in rests for entry in entries(rest)):
        return sum(rests, head)
    if isinstance(parts[0], np.ndarray):
        raise Unsupported("the sum of this series has no closed form")
    return head if is_infinite(head) else _convergent(body, since * len(parts))


def _convergent(body: Body, known: int) -> Scalar:
    """A partial sum bounds the series from below, if no later term is negative."""
    low, likely = -INF, None
    sums = list(accumulate(body(fmpq(j)) for j in range(max(known, _FEWEST_TERMS))))
    with suppress(Unsupported):
        signs, since = at_late_indices(lambda j: series.direction(body(j)))
        low = sums[-1] if min(signs) >= 0 and since * len(signs) <= len(sums) else low
    with suppress(Unsupported):
        likely = getattr(estimates.limit(sums), "likely", None)
    return series.Finite(low, INF, "the sum of a series is known only roughly", likely)


def partial_sum(scope: Scope, each: tree.Each, start: list[Scalar], stop: Tail) -> Any:
    """Over range(*start, stop)."""
    body, first = scope.body(each), whole(start[0], "the start of a range") if start else 0
    (part, *others), since = at_late_indices(body)
    since = max(since, first)
    if others or since > FARTHEST:
        raise Unsupported("no closed form is known for these sums")
    sums = ClosedForm(entrywise(_summed, part), since)
    with suppress(InputError):
        return sums.along(stop) - sums(since) + sum((body(fmpq(j)) for j in range(first, since)), fmpq())
    raise Unsupported("a term of a sum has no value")


def _summed(entry: Scalar) -> Scalar:
    if isinstance(entry, fmpq):
        return index() * entry
    if not (isinstance(entry, Tail) and entry.below == 1):
        raise Unsupported("no closed form is known for these sums")
    return tail(entry.above.partial_sums())


OVER_NATURALS: dict[str, Callable[[Scope, tree.Each, Body], Any]] = {
    "all": lambda scope, _, body: scope.first_index(lambda j: not body(j)) is None,
    "any": lambda scope, _, body: scope.first_index(body) is not None,
    "eventually": _eventually,
    "sum": _series,
    "lim": _extended_limit,
    "converges": _limit,
    RATE: _rate,
}
