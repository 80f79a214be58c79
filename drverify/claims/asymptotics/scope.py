"""The evaluator for cases with `naturals` and `integers`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF, is_infinite
from drverify.arithmetic.numbers import is_rational, objects
from drverify.arithmetic.real import Scalar, may_guess
from drverify.claims import tree
from drverify.claims.asymptotics import estimates, series
from drverify.claims.asymptotics.orbits import (
    FARTHEST,
    ClosedForm,
    Line,
    at_late_indices,
    entries,
    entrywise,
    establish,
)
from drverify.claims.asymptotics.recurrences import Oscillates
from drverify.claims.asymptotics.tails import Late, Root, Tail, geometric, hold_from, index, root, tail
from drverify.claims.case import Case
from drverify.claims.evaluator import Derived, Evaluator
from drverify.claims.operators import arithmetic, comparison
from drverify.claims.sequences import NATURALS, RATE, is_endless
from drverify.claims.signatures import RUN
from drverify.claims.tree import Node
from drverify.claims.values import Run, as_point, whole
from drverify.errors import InputError, InternalError, Undefined, Unsupported

_OPERATOR = tree.Call("fix")
_FIRST_LOOK = 10
_OPERATIONS_PER_INDEX = 60


@dataclass
class Progress:
    horizon: int
    """How many indices are looked at where no closed form covers the rest."""
    reached: int | None = None
    """The least index at which such a look ended. None while every answer covers all indices."""
    names: dict[int, tuple[Node, set[str]]] = field(default_factory=dict)
    rules: dict[str, Node] = field(default_factory=dict)
    """Each rule as a `for`, which binds its letter."""

    def stop(self, last: int, why: str, cause: Unsupported) -> None:
        if not may_guess(why):
            raise cause
        self.reached = last if self.reached is None else min(last, self.reached)


class SequenceEvaluator(Evaluator):
    """Its answers are exact, unless a guess is allowed and noted, as for any comparison.

    `values` also has each arbitrary first term, as under "x[0]", and each arbitrary sequence's `ClosedForm`.
    """

    def __init__(
        self,
        case: Case,
        values: Mapping[str | int, Any] | None = None,
        derived: Derived | None = None,
        horizon: int = 200,
    ) -> None:
        super().__init__(case, values, derived)
        self.progress = Progress(horizon)
        self._outer: tuple[SequenceEvaluator, set[str]] | None = None
        """The evaluator that keeps the definitions, but for those named, which read an integer."""
        for name, sequence in case.sequences.items():
            if rule := sequence.rule:
                self.progress.rules[name] = tree.Each(rule.body, rule.letter, NATURALS)

    def reads(self, node: Node) -> set[str]:
        """`Case.free_names`, kept."""
        if id(node) not in self.progress.names:
            self.progress.names[id(node)] = node, self.case.free_names(node)
        return self.progress.names[id(node)][1]

    def with_integer(self, name: str, value: Scalar) -> SequenceEvaluator:
        """An evaluator in which one of `integers` has this value. It shares what does not depend on that."""
        case, inner = self.case, copy(self)
        stale = {key for key, node in case.let.items() if name in self.reads(node)}
        inner.values = {key: known for key, known in self.values.items() if key not in stale} | {name: value}
        inner._outer = self, stale
        if stale & set(RUN) or name in RUN or any(name in self._read_by(s) for s in case.sequences):
            inner.memo = {}
        return inner

    def named(self, name: str, default: Any = None) -> Any:
        if self._outer and name in self.case.let and name not in self._outer[1]:
            return self._outer[0].named(name)
        return super().named(name, default)

    def _read_by(self, name: str) -> set[str]:
        """What a sequence's own lines read, apart from its index letter."""
        sequence = self.case.sequences[name]
        found = set[str]().union(*map(self.reads, sequence.first.values()))
        return found | self.reads(self.progress.rules[name]) if sequence.rule else found

    def value(self, node: Node) -> Any:
        if type(node) is tree.Binary and node.operator == "^":
            return self.guarded(SequenceEvaluator._power, node)
        if type(node) is tree.Call and (rule := _CALLS.get(node.name)):
            return self.guarded(rule, node)
        return super().value(node)

    def instances(self, node: tree.Each) -> Iterator[Evaluator]:
        if is_endless(node):
            return (self.binding({node.variable: fmpq(j)}) for j in range(FARTHEST + 1))
        return super().instances(node)

    def _power(self, node: tree.Binary) -> Any:
        base, exponent = self.value(node.left), self.value(node.right)
        return geometric(base, exponent) if isinstance(exponent, Tail) else arithmetic("^", base, exponent)

    def _norm(self, node: tree.Call) -> Any:
        """A sum of squares needs no proof of its sign."""
        (argument,) = tree.children(node)
        parts = entries(self.value(argument))
        if any(isinstance(part, Late) for part in parts):
            return abs(parts[0]) if len(parts) == 1 else root(sum(part * part for part in parts))
        return self.called(node, [objects(parts)])

    def term(self, name: str, position: Scalar) -> Any:
        if not isinstance(position, Tail):
            return super().term(name, position)
        rule = self.case.sequences[name].rule
        if any(
            isinstance(self.values.get(read), Late) for read in self._read_by(name) & {*self.case.integers}
        ):
            raise Unsupported("no closed form is known in two indices")
        stride, first = position.as_affine()
        if rule is None or name not in self._read_by(name):
            begins = rule.offset if rule else max(self.case.sequences[name].first, default=-1) + 1
            hold_from(-((first - begins) // stride))
            return (
                self._by_rule(name, position - rule.offset)
                if rule
                else self.named_sequence(name).along(position)
            )
        group = [s for s in self.case.sequences if s in self._read_by(name) and name in self._read_by(s)]
        return self._closed(name, {s: self._line(s) for s in group}).along(position)

    def _by_rule(self, name: str, letter: Tail) -> Any:
        rule = self.case.sequences[name].rule
        assert rule is not None
        return self.as_term(name, self.binding(None).binding({rule.letter: letter}).value(rule.body))

    def _line(self, name: str) -> Line:
        if (rule := self.case.sequences[name].rule) is None:
            raise Unsupported(f"no rule gives the later terms of {name}")
        return Line(lambda i: self.term(name, fmpq(i)), rule.offset, lambda j: self._by_rule(name, j))

    def _closed(self, key: Hashable, lines: Mapping[Hashable, Line]) -> ClosedForm:
        forms, failed = self.memo.setdefault("forms", {}), self.memo.setdefault("no form", set())
        if key not in forms and (key in failed or not establish(lines, forms)):
            failed.update(lines)
            raise Unsupported("the run is not seen to follow a linear recurrence")
        return forms[key]  # type: ignore[no-any-return]

    def _steps(self, node: tree.Call) -> Any:
        """T(w, k), as a sequence that is shared by all calls with the same w."""
        w, *counts = map(self.value, tree.children(node))
        count = counts[0] if counts else None
        if count is None or np.ndim(w) != 1 or not is_rational(w):
            return self.called(node, [w, count])
        if not self.reads(_OPERATOR).isdisjoint(self.case.integers):
            return self.called(node, [w, count])
        splitting, key = self.splitting, ("T", *map(str, w))
        if key not in self.memo:
            self.memo[key] = Run(splitting.iterates(as_point(w, splitting.dimension)))
        run = self.memo[key]
        if not isinstance(count, Tail):
            return run[whole(count, "the argument k")].governing
        line = Line(lambda i: run[i].governing, 1, lambda j: splitting.T(self.memo["forms"][key].along(j)))
        return self._closed(key, {key: line}).along(count)

    def first_index(self, is_wanted: Callable[[Scalar], bool], patient: bool = False) -> int | None:
        """The least index that is wanted, or None if none is. If `patient`, an index at which `is_wanted` has
        no value is an error only if no later one is wanted."""
        gaps: list[Undefined] = []

        def search(indices: range, allowance: float = np.inf) -> tuple[int | None, int]:
            spent = self.operations
            for j in indices:
                if self.operations - spent > allowance:
                    return None, j
                try:
                    if is_wanted(fmpq(j)):
                        return j, j
                except Undefined as error:
                    if not patient:
                        raise
                    gaps.append(error)
            return None, max(indices.stop, indices.start)

        found, end = search(range(_FIRST_LOOK))
        if found is not None:
            return found
        horizon, needed, outcomes = self.progress.horizon, None, [False]
        cause = Unsupported(f"a closed form holds only beyond the index {FARTHEST:,}")
        try:
            outcomes, since = at_late_indices(is_wanted)
            needed = len(outcomes) * (since + any(outcomes))
            if any(outcomes) and needed <= FARTHEST:
                horizon = FARTHEST
        except Unsupported as error:
            cause = error
        stop = horizon if needed is None else min(needed, horizon)
        found, end = search(range(end, stop), horizon * _OPERATIONS_PER_INDEX)
        if found is None and gaps:
            raise gaps[0]
        if found is None and (needed is None or end < needed):
            self.progress.stop(end - 1, "only finitely many indices were looked at", cause)
        elif found is None and any(outcomes):
            raise InternalError("a closed form is contradicted by the terms that it stands for")
        return found

    def _body(self, each: tree.Each) -> Callable[[Scalar], Any]:
        """A `Tail` has one index, so a body that runs over another must not read the first."""
        known = {name: self.values.get(name) for name in self.case.integers} | dict(self.bound)
        late = {n for n, value in known.items() if any(isinstance(e, Late) for e in entries(value))}
        if late and late & self.case.free_names(each.body, [each.variable]):
            raise Unsupported("no closed form is known in two indices")
        return lambda j: self.binding({each.variable: j}).value(each.body)

    def _first_terms(self, body: Callable[[Scalar], Any], cause: Unsupported) -> list[Any]:
        count = max(self.progress.horizon, 64)
        self.progress.stop(count - 1, estimates.WHY, cause)
        return [body(fmpq(j)) for j in range(count)]

    def _endless(self, node: tree.Call) -> Any:
        each = node.arguments[0]
        if not (isinstance(each, tree.Each) and is_endless(each)):
            return self._partial_sum(node, each) if node.name == "sum" else self._call(node)
        is_fixed = self.reads(node).isdisjoint({*self.bound, *self.case.integers})
        if not is_fixed or node not in self.memo:
            value = _OVER_NATURALS[node.name](self, each, self._body(each))
            if not is_fixed:
                return self._existing(node, value)
            self.memo[node] = value
        return self._existing(node, self.memo[node])

    @staticmethod
    def _existing(node: tree.Call, value: Any) -> Any:
        if node.name == "converges":
            return value is not None
        if value is None:
            raise series.NoLimit("this has no limit")
        return value

    def _limit(self, _: tree.Each, body: Callable[[Scalar], Any]) -> Any:
        try:
            parts, _since = at_late_indices(body)
            limits = [series.limit(column) for column in zip(*map(entries, parts), strict=True)]
        except Unsupported as error:
            return estimates.limit(self._first_terms(lambda j: body(j + 1), error))
        if any(limit is None for limit in limits):
            return None
        return objects(limits) if isinstance(parts[0], np.ndarray) else limits[0]

    def _rate(self, _: tree.Each, body: Callable[[Scalar], Any]) -> Scalar:
        try:
            return series.rate(at_late_indices(body)[0])
        except Unsupported as error:
            return estimates.rate(self._first_terms(lambda j: body(j + 1), error))

    def _eventually(self, each: tree.Each, body: Callable[[Scalar], Any]) -> bool:
        def holds(j: Tail) -> bool:
            claim = each.body
            if isinstance(claim, tree.Compare) and claim.operator not in ("in", "!="):
                inner = self.binding({each.variable: j})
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
            outcomes = self._first_terms(lambda j: body(j + 1), error)
            if not all(outcomes[-len(outcomes) // 4 :]):
                raise
            return True

    def _series(self, _: tree.Each, body: Callable[[Scalar], Any]) -> Any:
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
            return estimates.limit(list(accumulate(self._first_terms(body, error))))
        parts = [part for part, _ in outcomes]
        head = sum((body(fmpq(j)) for j in range(since * len(parts))), fmpq())
        if endless:
            return None if isinstance(parts[0], np.ndarray) else head + endless[0]
        rests = [
            entrywise(
                lambda e: e.series(since) if isinstance(e, Tail) else None if isinstance(e, Root) else e, p
            )
            for p in parts
        ]
        if not any(entry is None for rest in rests for entry in entries(rest)):
            return sum(rests, head)
        if isinstance(parts[0], np.ndarray):
            raise Unsupported("the sum of this series has no closed form")
        return head if is_infinite(head) else self._convergent(body, since * len(parts))

    def _convergent(self, body: Callable[[Scalar], Any], known: int) -> Scalar:
        """A partial sum bounds the series from below, if no later term is negative."""
        low, likely = -INF, None
        sums = list(accumulate(body(fmpq(j)) for j in range(max(known, 64))))
        with suppress(Unsupported):
            signs, since = at_late_indices(lambda j: series.direction(body(j)))
            low = sums[-1] if min(signs) >= 0 and since * len(signs) <= len(sums) else low
        with suppress(Unsupported):
            likely = getattr(estimates.limit(sums), "likely", None)
        return series.Finite(low, INF, "the sum of a series is known only roughly", likely)

    def _partial_sum(self, node: tree.Call, each: Node | None) -> Any:
        if not (
            isinstance(each, tree.Each) and isinstance(each.over, tree.Call) and each.over.name == "range"
        ):
            return self._call(node)
        *start, stop = (self.value(end) for end in tree.children(each.over))
        if not isinstance(stop, Tail):
            return self._call(node)
        body, first = self._body(each), whole(start[0], "the start of a range") if start else 0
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


_OVER_NATURALS: dict[str, Callable[[SequenceEvaluator, tree.Each, Callable[[Scalar], Any]], Any]] = {
    "all": lambda scope, _, body: scope.first_index(lambda j: not body(j)) is None,
    "any": lambda scope, _, body: scope.first_index(body) is not None,
    "eventually": SequenceEvaluator._eventually,
    "sum": SequenceEvaluator._series,
    "lim": SequenceEvaluator._limit,
    "converges": SequenceEvaluator._limit,
    RATE: SequenceEvaluator._rate,
}
_CALLS: dict[str, Callable[[SequenceEvaluator, tree.Call], Any]] = {
    **dict.fromkeys(_OVER_NATURALS, SequenceEvaluator._endless),
    "norm": SequenceEvaluator._norm,
    "T": SequenceEvaluator._steps,
}
