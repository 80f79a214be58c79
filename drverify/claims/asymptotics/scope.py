"""The evaluator for cases with `naturals` and `integers`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.numbers import is_rational, objects
from drverify.arithmetic.real import Scalar
from drverify.claims import tree
from drverify.claims.asymptotics import series
from drverify.claims.asymptotics.endless import OVER_NATURALS, Progress, partial_sum
from drverify.claims.asymptotics.orbits import (
    FARTHEST,
    ClosedForm,
    Line,
    at_late_indices,
    entries,
    establish,
)
from drverify.claims.asymptotics.tails import Late, Tail, geometric, root
from drverify.claims.asymptotics.validity import hold_from
from drverify.claims.case import Case
from drverify.claims.evaluator import Derived, Evaluator
from drverify.claims.operators import arithmetic, comparison
from drverify.claims.sequences import NATURALS, is_endless
from drverify.claims.signatures import RUN
from drverify.claims.tree import Node
from drverify.claims.values import MOST_STEPS, Run, as_point, whole
from drverify.errors import InternalError, PastLimit, Undefined, Unsupported

_OPERATOR = tree.Call("fix")
_FIRST_LOOK = 10
_NEAR = 200
_PROBES = (250, 400, 600, 1001, 1600, 2500, 4000, 6400, 10_000, 16_000)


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
        loops = (node for root in case.roots() for node in tree.walk(root) if isinstance(node, tree.Each))
        self._has_long_loops = not all(map(is_endless, loops))
        self._read: dict[int, tuple[Node, set[str]]] = {}
        self._rules = {
            name: tree.Each(s.rule.body, s.rule.letter, NATURALS)
            for name, s in case.sequences.items()
            if s.rule
        }
        """Each rule as a `for`, which binds its letter."""

    def reads(self, node: Node) -> set[str]:
        """`Case.free_names`, kept."""
        if id(node) not in self._read:
            self._read[id(node)] = node, self.case.free_names(node)
        return self._read[id(node)][1]

    def with_integer(self, name: str, value: Scalar) -> SequenceEvaluator:
        """An evaluator in which one of `integers` has this value. It shares what does not depend on that."""
        case, inner = self.case, copy(self)
        stale = {key for key, node in case.let.items() if name in self.reads(node)}
        inner.values = {key: known for key, known in self.values.items() if key not in stale} | {name: value}
        inner._outer = self, stale
        if stale & set(RUN) or name in RUN or any(name in self._read_by(s) for s in case.sequences):
            inner.memo = {}
        return inner

    def named(self, name: str, default: object = None) -> Any:
        if self._outer and name in self.case.let and name not in self._outer[1]:
            return self._outer[0].named(name)
        return super().named(name, default)

    def _read_by(self, name: str) -> set[str]:
        """What a sequence's own lines read, apart from its index letter."""
        sequence = self.case.sequences[name]
        found = set[str]().union(*map(self.reads, sequence.first.values()))
        return found | self.reads(self._rules[name]) if sequence.rule else found

    def value(self, node: Node) -> Any:
        if type(node) is tree.Binary and node.operator == "^":
            return self.guarded(SequenceEvaluator._power, node)
        if type(node) is tree.Call and (rule := _CALLS.get(node.name)):
            return self.guarded(rule, node)
        if type(node) is tree.Compare and node.operator == "in" and node.right == _OPERATOR:
            return self.guarded(SequenceEvaluator._is_fixed, node)
        return super().value(node)

    def _is_fixed(self, node: tree.Compare) -> bool:
        """`z in fix`, by one step, which needs no closed form of the whole set."""
        z = as_point(self.value(node.left), self.splitting.dimension).ravel()
        return comparison("==", self.splitting.T(z), z)

    def instances(self, node: tree.Each) -> Iterator[Evaluator]:
        if is_endless(node):
            # Only an explanation asks, and it wants one at which the body is false.
            body = self.body(node)
            found = self.first_index(lambda j: not body(j))
            return iter([] if found is None else [self.binding({node.variable: fmpq(found)})])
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
            return self._far(name, position, lambda: Evaluator.term(self, name, position))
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
                self._by_rule(name, position.plus(-rule.offset))
                if rule
                else self.named_sequence(name).along(position)
            )
        group = [s for s in self.case.sequences if s in self._read_by(name) and name in self._read_by(s)]
        return self._closed(name, {s: self._line(s) for s in group}).along(position)

    def _far(self, key: Hashable, position: Scalar, stepwise: Callable[[], Any]) -> Any:
        """A term far out comes from the closed form, once that is proved."""
        if isinstance(position, fmpq) and position > _NEAR and key in self.memo.get("proved", ()):
            form, steps = self.memo["forms"][key], whole(position, "an index")
            if form.first <= steps <= MOST_STEPS:
                return self.charged(objects(form(steps)), steps)[()]
        return stepwise()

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
        if key not in forms:
            if key in failed or not establish(lines, forms):
                failed.update(lines)
                raise Unsupported("the run is not seen to follow a linear recurrence")
            self.memo.setdefault("proved", set()).update(lines)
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
            steps = whole(count, "the argument k")
            return self._far(key, count, lambda: self.charged(run[steps].governing, steps))
        line = Line(lambda i: run[i].governing, 1, lambda j: splitting.T(self.memo["forms"][key].along(j)))
        return self._closed(key, {key: line}).along(count)

    def first_index(self, is_wanted: Callable[[Scalar], bool], patient: bool = False) -> int | None:
        """An index that is wanted, the least one unless that is far out, or None if none is.

        If `patient`, an index at which `is_wanted` has no value is an error only if no later one is wanted.
        """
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
        found, end = search(range(end, stop), Progress(horizon).allowance)
        if found is None and needed is not None and not self._has_long_loops:
            # A slow run does its worst long after the start, and before its closed form settles the matter.
            for j in (j for j in (*_PROBES, needed - len(outcomes)) if end <= j < min(needed, MOST_STEPS)):
                with suppress(PastLimit, Unsupported):
                    if search(range(j, j + 1))[0] is not None:
                        return j
        if found is None and gaps:
            raise gaps[0]
        if found is None and (needed is None or end < needed):
            self.progress.stop(end - 1, "only finitely many indices were looked at", cause)
        elif found is None and any(outcomes):
            raise InternalError("a closed form is contradicted by the terms that it stands for")
        return found

    def body(self, each: tree.Each) -> Callable[[Scalar], Any]:
        """A `Tail` has one index, so a body that runs over another must not read the first."""
        known = {name: self.values.get(name) for name in self.case.integers} | dict(self.bound)
        late = {n for n, value in known.items() if any(isinstance(e, Late) for e in entries(value))}
        if late and late & self.case.free_names(each.body, [each.variable]):
            raise Unsupported("no closed form is known in two indices")
        return lambda j: self.binding({each.variable: j}).value(each.body)

    def _endless(self, node: tree.Call) -> Any:
        each = node.arguments[0]
        if not (isinstance(each, tree.Each) and is_endless(each)):
            return self._finite(node)
        is_fixed = self.reads(node).isdisjoint({*self.bound, *self.case.integers})
        if not is_fixed or node not in self.memo:
            value = OVER_NATURALS[node.name](self, each, self.body(each))
            if not is_fixed:
                return self._existing(node, value)
            self.memo[node] = value
        return self._existing(node, self.memo[node])

    def _finite(self, node: tree.Call) -> Any:
        match node:
            case tree.Call("sum", (tree.Each(over=tree.Call("range")) as each,)):
                *start, stop = map(self.value, tree.children(each.over))
                if isinstance(stop, Tail):
                    return partial_sum(self, each, start, stop)
        return self._call(node)

    @staticmethod
    def _existing(node: tree.Call, value: object) -> Any:
        if node.name == "converges":
            return value is not None
        if value is None:
            raise series.NoLimit("this has no limit")
        return value


_CALLS: dict[str, Callable[[SequenceEvaluator, tree.Call], Any]] = {
    **dict.fromkeys(OVER_NATURALS, SequenceEvaluator._endless),
    "norm": SequenceEvaluator._norm,
    "T": SequenceEvaluator._steps,
}
