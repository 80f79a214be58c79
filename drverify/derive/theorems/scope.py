"""An evaluator that also knows `all`, `any`, `eventually`, `sum`, `lim` and `rate` over naturals."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import Between
from drverify.arithmetic.numbers import objects
from drverify.arithmetic.real import Scalar
from drverify.claims import tree
from drverify.claims.evaluator import Derived
from drverify.claims.operators import arithmetic, comparison
from drverify.claims.sequences import RATE, is_endless, offset_of
from drverify.claims.signatures import OPERATOR
from drverify.claims.tree import Node
from drverify.derive.algebra.brackets import bracket
from drverify.derive.algebra.spectrum import root
from drverify.derive.parametric.budget import Budget
from drverify.derive.parametric.space import Scope
from drverify.derive.quantities import quantity
from drverify.derive.theorems import squeezing
from drverify.derive.theorems.eventual import Eventual
from drverify.derive.theorems.model import Late, Model, Value
from drverify.derive.theorems.rewriting import free_names
from drverify.derive.theorems.statements import Statement
from drverify.errors import InputError, Nonexistent, Undefined, Unsupported
from drverify.methods.douglas_rachford import Splitting

_SOME_INDEX = 2
"""A term that shows the shape of the others."""


class Reader:
    """Evaluates nodes in models. What depends on no index and no term is computed once, by `fixed`."""

    def __init__(self, fixed: Scope, budget: Budget, derived: Derived = quantity) -> None:
        self.fixed, self.budget, self.derived, case = fixed, budget, derived, fixed.case
        self.shared = {
            name
            for name in case.let
            if not free_names(case, tree.Name(name)) & set(case.integers)
            and not any(isinstance(n, tree.Term) or is_endless(n) for n in case.reachable([tree.Name(name)]))
        }
        self.facts: tuple[Statement, ...] = ()
        self.model = Model(case, dict(fixed.values), self.evaluate)

    def evaluate(self, model: Model, node: Node, letters: Mapping[str, Scalar]) -> Value:
        return RunScope(self, model, {}).binding(letters).value(node)

    def at(self, integers: Mapping[str, Scalar]) -> RunScope:
        return RunScope(self, self.model, integers)


class RunScope(Scope):
    def __init__(self, reader: Reader, model: Model, integers: Mapping[str, Scalar]) -> None:
        super().__init__(model.case, model.given, reader.budget, {}, reader.derived)
        self.values.update(integers.items())
        self.reader, self.model = reader, model

    def named(self, name: str, default: object = None) -> Any:
        return self.reader.fixed.named(name) if name in self.reader.shared else super().named(name, default)

    @property
    def splitting(self) -> Splitting:
        is_shared = all(name in self.reader.shared or name not in self.case.let for name in OPERATOR)
        is_fixed = is_shared and not set(OPERATOR) & set(self.case.integers)
        return self.reader.fixed.splitting if is_fixed else super().splitting

    def value(self, node: Node) -> Any:
        match node:
            case tree.Term(name, index):
                return self.model.term(name, self.value(index))
            case tree.Call(name, (tree.Each() as each,)) if is_endless(each):
                names = free_names(self.case, each)
                if any(_moves(self.bound.get(n, self.values.get(n))) for n in names):
                    raise Unsupported("an expression depends on two indices at once")
                return _OVER_NATURALS[name](self, each)
            case tree.Binary("^", base, exponent):
                if _moves(power := self.value(exponent)):
                    raise Unsupported("this exponent is not followed along the run")
                return self.guarded(lambda *_: arithmetic("^", self._operand(base), power), node)
        return super().value(node)

    def body(self, each: tree.Each) -> Callable[[Scalar], Value]:
        return lambda index: self.binding({each.variable: index}).value(each.body)

    def _all(self, each: tree.Each) -> bool:
        return self.model.first_failure(self.body(each)) is None

    def _any(self, each: tree.Each) -> bool:
        body = self.body(each)
        return self.model.first_failure(lambda index: not body(index)) is not None

    def _eventually(self, each: tree.Each) -> bool:
        return all(part.value for part in self.model.late(self.body(each), is_explicit=False))

    def _limit(self, each: tree.Each) -> Value | None:
        """None if there is no finite one."""
        if (known := self._limit_of_a_run(each)) is not None:
            return known
        try:
            return self._closed_limit(each)
        except Unsupported:
            if (known := self._squeezed(each)) is None:
                raise
            return known

    def _late_bounds(self, each: tree.Each) -> Iterator[squeezing.Inequality]:
        """The inequalities that are known to hold for all large indices."""
        for bound in squeezing.inequalities(self.case, self.reader.facts, each):
            with suppress(Unsupported):
                if all(self._eventually(squeezing.over(each, node)) for node in bound.premises):
                    yield bound

    def _squeezed(self, each: tree.Each) -> Value | None:
        """A sequence between two with one limit has it too, as has one whose distance from it tends to 0."""
        lows, highs = [], []
        for small, large, _ in self._late_bounds(each):
            with suppress(Unsupported):
                if large == each.body:
                    lows.append(self._closed_limit(squeezing.over(each, small)))
                elif small == each.body:
                    highs.append(self._closed_limit(squeezing.over(each, large)))
                elif (centre := squeezing.centre_of(self.case, small, each)) is not None and (
                    self._closed_limit(squeezing.over(each, large)) == 0
                ):
                    zero = arithmetic("*", fmpq(), self.body(each)(fmpq(_SOME_INDEX)))
                    return arithmetic("+", zero, self.value(centre))
        return next((a for a in lows for b in highs if a is not None and b is not None and a == b), None)

    def _closed_limit(self, each: tree.Each) -> Value | None:
        """It must be the same on each class of indices."""
        body = self.body(each)

        def limits(index: Eventual) -> Value | None:
            value = body(index)
            entries = [x.limit() for x in _lifted(index, value)]
            if any(entry is None for entry in entries):
                return None
            return objects(entries).reshape(np.shape(value)) if np.ndim(value) else entries[0]

        first, *others = (part.value for part in self.model.late(limits, is_explicit=False))
        agree = first is not None and all(x is not None and comparison("==", x, first) for x in others)
        return first if agree else None

    def _limit_of_a_run(self, each: tree.Each) -> Value | None:
        """`limit` or `shadow_limit`, if the body is the run of T or its shadow, and that is derived exactly.

        Those need no closed form: an averaged run converges to the only fixed point from every start.
        """
        node, letter, name = each.body, each.variable, "limit"
        while True:
            match node:
                case tree.Call("prox", (tree.Name("f"), Node() as inner, None)) if name == "limit":
                    node, name = inner, "shadow_limit"
                    continue
                case tree.Term(of, index) if (offset_of(index) or ("", 0))[0] == letter:
                    rule = self.case.sequences[of].rule
                case _:
                    return None
            if rule is None or rule.letter in OPERATOR:
                return None
            if rule.offset:
                break
            node, letter = rule.body, rule.letter
        if rule.offset != 1 or rule.body != tree.Call("T", (tree.Term(of, tree.Name(rule.letter)), None)):
            return None
        with suppress(InputError, Unsupported):
            if np.ndim(start := self.model.term(of, fmpq())) == 1:
                found = self.derived(name, start)
                return None if any(isinstance(entry, Between) for entry in found) else found
        return None

    def _lim(self, each: tree.Each) -> Value:
        if (limit := self._limit(each)) is None:
            # Numbers may tend to ±inf, so a claim about their limit is not called false for want of one.
            raise (Nonexistent if each.body.kind is tree.Kind.VECTOR else Undefined)(
                "there is no finite limit"
            )
        return limit

    def _rate(self, each: tree.Each) -> Scalar:
        """Exact, or else bracketed by the rate of an upper bound, if the terms are nonnegative."""
        try:
            return self._closed_rate(each)
        except Unsupported:
            bounds, rates = list(self._late_bounds(each)), []
            for large in (bound.large for bound in bounds if bound.small == each.body):
                with suppress(Unsupported):
                    rates.append(self._closed_rate(squeezing.over(each, large)))
            if not rates or not any(bound[:2] == (tree.Number(fmpq()), each.body) for bound in bounds):
                raise
            return bracket(fmpq(), min(rates), "the rate is only bounded by that of a lemma")

    def _closed_rate(self, each: tree.Each) -> Scalar:
        body = self.body(each)

        def rate(index: Eventual) -> Scalar:
            (value,) = _lifted(index, body(index))
            if value < 0:
                raise Unsupported("a rate is taken of negative numbers")
            return value.rate()

        return max(root(part.value, part.stride) for part in self.model.late(rate, is_explicit=False))

    def _sum(self, each: tree.Each) -> Value:
        body = self.body(each)

        def rest(index: Eventual) -> Value:
            value = body(index)
            entries = _lifted(index, value)
            # Summing may move the horizon, and all the entries must then be summed from there.
            for _ in range(2):
                start, sums = index.horizon.start, [entry.series() for entry in entries]
            if start != index.horizon.start:
                raise Unsupported("this series has no closed form")
            return objects(sums).reshape(np.shape(value)) if np.ndim(value) else sums[0]

        def whole(part: Late) -> Value:
            total = part.value
            for k in range(part.offset, part.first, part.stride):
                total = arithmetic("+", total, body(fmpq(k)))
            return total

        first, *others = map(whole, self.model.late(rest, is_explicit=True))
        for other in others:
            first = arithmetic("+", first, other)
        return first


def _moves(value: Value) -> bool:
    return any(isinstance(x, Eventual) for x in (value.flat if isinstance(value, np.ndarray) else [value]))


def _lifted(index: Eventual, value: Value) -> list[Eventual]:
    entries = [index.lifted(x) for x in (value.flat if isinstance(value, np.ndarray) else [value])]
    if any(entry is None for entry in entries):
        raise Unsupported("a sequence is infinite, or not known exactly")
    return [entry for entry in entries if entry is not None]


_OVER_NATURALS: dict[str, Callable[[RunScope, tree.Each], Value]] = {
    "all": RunScope._all,
    "any": RunScope._any,
    "eventually": RunScope._eventually,
    "lim": RunScope._lim,
    "converges": lambda scope, each: scope._limit(each) is not None,
    "sum": RunScope._sum,
    RATE: RunScope._rate,
}
