"""The sequences of a case at given values of its variables, and what is true of them for all large indices.

A recursive sequence gets a closed form by guessing a linear recurrence from its first terms and putting the
guess into the rule that defines it: for all large indices at once, with `Eventual` numbers, and for the
earlier ones one by one. The definitions are not circular, so what satisfies them is the sequence.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from drverify.arithmetic.numbers import Vector, objects, zeros
from drverify.arithmetic.real import Scalar
from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.mistakes import cause_of
from drverify.claims.operators import comparison
from drverify.claims.tree import Kind, Node
from drverify.claims.values import whole
from drverify.derive.theorems.eventual import Eventual, Horizon, Unsettled
from drverify.derive.theorems.guessing import guesses
from drverify.derive.theorems.recurrent import Recurrent, as_index
from drverify.errors import InputError, Unsupported

MOST_TERMS = 10_000
_STRIDES = (1, 2, 3, 4, 6, 8, 12)

Value = Any
"""What the evaluator gives: a number, an array, a statement or a set."""
Evaluate = Callable[["Model", Node, Mapping[str, Scalar]], Value]
"""The value of a node in a model, with these values for its letters."""


class Late(NamedTuple):
    """A `value` that is right at the indices `stride` × k + `offset`, for all k from its horizon on."""

    stride: int
    offset: int
    horizon: Horizon
    value: Value

    @property
    def first(self) -> int:
        return self.stride * self.horizon.start + self.offset


@dataclass(frozen=True)
class ClosedForm:
    """The entries of a sequence's terms, from the index `start` on."""

    start: int
    entries: list[Recurrent]
    shape: tuple[int, ...]

    def built(self, entry: Callable[[Recurrent], Scalar]) -> Value:
        values = [entry(sequence) for sequence in self.entries]
        return objects(values).reshape(self.shape) if self.shape else values[0]


class Model:
    """`given` has the arbitrary terms, by names such as "w[0]"."""

    def __init__(self, case: Case, given: Mapping[str | int, Value], evaluate: Evaluate) -> None:
        self.case, self.given, self.evaluate = case, given, evaluate
        self.closed: dict[str, ClosedForm] = {}
        self._terms: dict[tuple[str, int], Value] = {}
        self._trying: frozenset[str] = frozenset()
        self._hopeless: dict[str, Unsupported] = {}
        self._parent: Model | None = None

    def term(self, name: str, index: Scalar) -> Value:
        if self._parent is not None and name not in self._trying and not self._reads(name) & self._trying:
            return self._parent.term(name, index)
        if isinstance(index, Eventual):
            return self._late_term(name, index)
        position = whole(index, "an index")
        if position > MOST_TERMS:
            raise Unsupported(f"a term lies beyond the index {MOST_TERMS:,}")
        if (form := self.closed.get(name)) is not None and position >= form.start:
            return form.built(lambda sequence: sequence.term(position))
        if (name, position) not in self._terms:
            # From the bottom up, so that the recursion stays shallow.
            is_deep = position > 0 and (name, position - 1) not in self._terms and name in self._reads(name)
            for k in range(0 if is_deep else position, position + 1):
                if (name, k) not in self._terms:
                    self._terms[name, k] = self._defined(name, k)
        return self._terms[name, position]

    def _defined(self, name: str, index: int) -> Value:
        sequence = self.case.sequences[name]
        if index in sequence.first:
            value = self.evaluate(self, sequence.first[index], {})
        elif sequence.rule and index >= sequence.rule.offset:
            letter = {sequence.rule.letter: fmpq(index - sequence.rule.offset)}
            value = self.evaluate(self, sequence.rule.body, letter)
        elif f"{name}[{index}]" in self.given:
            value = self.given[f"{name}[{index}]"]
        else:
            raise Unsupported(f"{name} is an arbitrary sequence")
        if sequence.kind is Kind.VECTOR and not np.ndim(value) and name in self.case.shapes:
            (length,) = self.case.shapes[name]
            return objects([entry + value for entry in zeros(int(length))])
        return value

    def _reads(self, name: str) -> set[str]:
        """The sequences that its definition depends on."""
        nodes = self.case.reachable(self.case.sequences[name].bodies)
        return {node.name for node in nodes if isinstance(node, tree.Term)}

    def _late_term(self, name: str, index: Eventual) -> Value:
        horizon, rule = index.horizon, self.case.sequences[name].rule
        if rule is None:
            raise Unsupported(f"{name} is an arbitrary sequence")
        if not index.is_recurrent or (position := as_index(index.top, horizon.start)) is None:
            raise Unsupported(f"an index of {name} is not of the form a*k + b")
        stride, offset = position
        if not stride:
            return self.term(name, fmpq(offset))
        if (name, stride, offset) not in horizon.terms:
            is_recursive = rule.offset > 0 and name in self._reads(name)
            form = self._closed_form(name) if is_recursive else None
            horizon.start = max(horizon.start, -((offset - (form.start if form else rule.offset)) // stride))
            horizon.terms[name, stride, offset] = (
                form.built(lambda sequence: Eventual(horizon, sequence.along(stride, offset)))
                if form
                else self.evaluate(
                    self, rule.body, {rule.letter: horizon.index(stride, offset - rule.offset)}
                )
            )
        return horizon.terms[name, stride, offset]

    def late(self, compute: Callable[[Eventual], Value], is_explicit: bool) -> list[Late]:
        """A function of the index, on each class of large indices modulo the first stride that settles it."""
        for stride in _STRIDES:
            with suppress(Unsettled):
                found = []
                for offset in range(stride):
                    horizon = Horizon(is_explicit)
                    try:
                        found.append(Late(stride, offset, horizon, compute(horizon.index(stride, offset))))
                    except (InputError, TypeError, ZeroDivisionError) as error:
                        # Whether the claim has a value is for plain numbers to say.
                        raise Unsupported(f"no closed form ({cause_of(error)})") from None
                return found
        raise Unsupported("a sign along the run was not shown to settle")

    def first_failure(self, holds: Callable[[Scalar], bool]) -> int | None:
        """The least index at which a statement is false, or None if it is true at all of them."""
        parts = self.late(holds, is_explicit=True)
        end = max(part.first for part in parts) + 1
        failure = next((k for k in range(end) if not holds(fmpq(k))), None)
        if failure is None and not all(part.value for part in parts):
            raise Unsupported("a statement that fails for large indices was not seen to fail")
        return failure

    def _closed_form(self, name: str) -> ClosedForm:
        if name not in self.closed and name not in self._hopeless:
            group = [
                other
                for other in sorted(self._reads(name))
                if name in self._reads(other) and self._offset(other) > 0
            ]
            self._hopeless[name] = Unsupported(f"no linear recurrence was found for {name}")
            if (forms := next(filter(self._satisfy_their_rules, self._guesses(group)), None)) is not None:
                self.closed |= forms
        if name not in self.closed:
            raise self._hopeless[name]
        return self.closed[name]

    def _offset(self, name: str) -> int:
        rule = self.case.sequences[name].rule
        return rule.offset if rule else 0

    def _guesses(self, group: list[str]) -> Iterator[dict[str, ClosedForm]]:
        def state(index: int) -> Vector:
            return objects([x for name in group for x in np.ravel(self.term(name, fmpq(index)))])

        # Terms that are given apart are left out, so that the rules are all that must be checked.
        for start, factors in guesses(state, max(map(self._offset, group))):
            order, forms = sum(len(factor) - 1 for factor in factors), {}
            for name in group:
                terms = [self.term(name, fmpq(start + k)) for k in range(max(order, 1))]
                columns = zip(*map(np.ravel, terms), strict=True)
                entries = [Recurrent.continuing(factors, column[:order], start) for column in columns]
                forms[name] = ClosedForm(start, [e.trimmed(start) for e in entries], np.shape(terms[0]))
            yield forms

    def _satisfy_their_rules(self, forms: dict[str, ClosedForm]) -> bool:
        trial = Model(self.case, self.given, self.evaluate)
        trial.closed, trial._trying, trial._parent = dict(forms), frozenset(forms), self
        with suppress(Unsupported):
            return all(trial._obeys(name) for name in forms)
        return False

    def _obeys(self, name: str) -> bool:
        rule = self.case.sequences[name].rule
        assert rule is not None

        def holds(k: Scalar) -> bool:
            return comparison(
                "==", self.term(name, k + rule.offset), self.evaluate(self, rule.body, {rule.letter: k})
            )

        parts = self.late(holds, is_explicit=True)
        early = range(max(0, self.closed[name].start - rule.offset), max(part.first for part in parts))
        return all(part.value for part in parts) and all(holds(fmpq(k)) for k in early)
