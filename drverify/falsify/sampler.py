"""Examples that meet a case's assumptions, built one variable at a time."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from drverify.arithmetic.extended import is_infinite
from drverify.arithmetic.numbers import Vector, is_rational
from drverify.arithmetic.real import Real, Scalar, lenient
from drverify.catalogue.base import Set
from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.evaluator import Derived, Evaluator
from drverify.claims.explanation import conjuncts
from drverify.claims.mistakes import cause_of
from drverify.claims.signatures import builtins
from drverify.claims.tree import Kind, Node
from drverify.falsify.conditions import Conditions, Variable, comparisons, derives, variables_in
from drverify.falsify.line import UNUSABLE, draw_where, zeros_of
from drverify.falsify.members import members, touching
from drverify.falsify.placing import place
from drverify.falsify.ranges import Ranges
from drverify.strategies._numbers import SCALES, dimension, fraction, one_in, ordinary, pick, vectors

Example = dict[Variable, Any]
_RETRIES = 5
_TINY = fmpq(1, 10**9)


class _DeadEnd(Exception):
    pass


class Sampler:
    def __init__(self, case: Case, derived: Derived) -> None:
        self.case, self._derived = case, derived
        self.members = {member.serial: member for member in case.members()}
        self._needs: dict[int, frozenset[Variable]] = {}
        self._assumptions = [*conjuncts(case, case.assume), *_tacit_assumptions(case)]
        self._ranges = Ranges(case, self._assumptions)
        self._orders = self._order(False), self._order(True)
        self.constants = list(_constants(case))
        self._literals = sorted({c for c in self.constants if isinstance(c, fmpq)})[-40:]
        # A member is drawn for the values that it depends on, and need not be one for others.
        self.pinned = {v for serial, member in self.members.items() for v in self.needs(member) - {serial}}
        self.movable = [name for name in case.variables() if name not in self.pinned]
        self._lets = {name: variables_in(case, node) for name, node in case.let.items()}
        problem = [tree.Name(name) for name in ("f", "g", "gamma", "alpha") if case.defines(name)]
        self._problem = variables_in(case, *problem)
        self.derives = derives(case, *case.assume, *case.claim)
        self._free: list[Variable] = [n for n in case.variables() if case.vectors.get(n, 1) is None]
        self._free += [
            s for s, m in self.members.items() if case.dimensions[s] is None and m.kind is not Kind.SCALAR
        ]
        self.has_free_length = bool(self._free)
        nodes = case.reachable(case.assume + case.claim)
        self.prefers_rationals = bool(self.members) and any(node.kind is Kind.RUN for node in nodes)
        """A method's run on generated sets can take minutes from an irrational start."""
        self.obstacles: list[str] = []
        self.evaluations = 0
        self._latest: Evaluator | None = None
        self._fixed_zeros: dict[Node, list[Scalar]] = {}

    def needs(self, node: Node) -> frozenset[Variable]:
        if id(node) not in self._needs:
            self._needs[id(node)] = variables_in(self.case, node)
        return self._needs[id(node)]

    def _order(self, bounds_last: bool) -> list[Variable]:
        """Each member follows what it depends on. A parameter that bounds vectors may follow them too."""
        case, order = self.case, list[Variable]()
        used = case.variables()

        def visit(variable: Variable) -> None:
            if isinstance(variable, int):
                for other in sorted(self.needs(self.members[variable]) - {variable}, key=str):
                    visit(other)
            if variable not in order:
                order.append(variable)

        late = [
            side.name
            for statement in self._assumptions
            if bounds_last and self.needs(statement) & case.vectors.keys()
            for node in comparisons(statement)
            for side in (node.left, node.right)
            if isinstance(side, tree.Name) and side.name in case.parameters
        ]
        early = [name for name in used if name in case.parameters and name not in late]
        wanted: list[Variable] = [*early, *self.members, *(n for n in used if n in case.vectors), *late]
        for variable in wanted:
            visit(variable)
        return order

    def scope(self, example: Example) -> Evaluator:
        """An evaluator that keeps what the last one computed from values that have not changed."""
        scope, last = Evaluator(self.case, example, self._derived), self._latest
        if last is not None:
            same = {variable for variable, value in example.items() if last.values.get(variable) is value}
            scope.values |= {
                n: v for n, v in last.values.items() if n in self._lets and self._lets[str(n)] <= same
            }
            if self._problem <= same and "splitting" in last.memo:
                scope.memo["splitting"] = last.memo["splitting"]
        self._latest = scope
        self.evaluations += 1
        return scope

    def example(self, draw: st.DrawFn, length: int | None = None) -> Example | None:
        """At the free `length`, if given. None if the first variables left no room for a later one."""
        n = dimension(draw, length) if self.has_free_length else 1
        order = pick(draw, self._orders) if self._orders[0] != self._orders[1] else self._orders[0]
        for attempt in range(3):
            try:
                with lenient():
                    return self._build(draw, order, n, modest=attempt > 0)
            except _DeadEnd:
                pass
            except UNUSABLE as error:
                self.obstacles.append(cause_of(error))
        return None

    def free_length(self, example: Example) -> int:
        """1 where the case has none."""
        if not self._free:
            return 1
        value = example[self._free[0]]
        return int(value.shape[-1] if isinstance(value, np.ndarray) else value.dimension)

    def extremes(self, example: Example) -> Iterator[Example]:
        """The example with one variable at zero, at a far scale or at a number of the case."""
        for factor in (0, 10**12, fmpq(1, 10**12), -1):
            yield from ({**example, name: example[name] * factor} for name in self.movable)
        for mark in reversed(self._literals):
            yield from ({**example, name: mark} for name in self.movable if name in self.case.parameters)

    def _build(self, draw: st.DrawFn, order: list[Variable], n: int, modest: bool) -> Example:
        example: Example = {}
        for variable in order:
            conditions = self._conditions(variable, example)
            if isinstance(variable, int):
                value = self._member(
                    draw, self.members[variable], example, self.case.dimensions[variable] or n
                )
                value = value if conditions.hold(value) else None
            elif variable in self.case.vectors:
                value = self._vector(draw, conditions, example, self.case.vectors[variable] or n, modest)
            else:
                value = self._parameter(draw, conditions, example, modest)
            if value is None:
                raise _DeadEnd
            example[variable] = value
        return example

    def _member(self, draw: st.DrawFn, member: tree.Member, example: Example, n: int) -> Any:
        # Nothing checks later that it is a member, so no guess may go into making it.
        with lenient(False):
            arguments = Evaluator(self.case, example, self._derived).member_arguments(member)
            others = [S for S in example.values() if isinstance(S, Set) and S.dimension == n]
            if (found := touching(draw, member.name, arguments, others)) is not None:
                return found
            # A curved member's derived quantities are slow estimates, which refute nothing.
            return draw(members(member.name, arguments, n, self.derives))

    def _conditions(self, variable: Variable, example: Example) -> Conditions:
        known = {*example, variable}
        return Conditions(
            str(variable),
            [
                node
                for node in self._assumptions
                if variable in self.needs(node) and self.needs(node) <= known
            ],
            lambda value: self.scope({**example, variable: value}),
            lambda node: variable in self.needs(node),
            self.obstacles,
        )

    def _parameter(self, draw: st.DrawFn, conditions: Conditions, example: Example, modest: bool) -> Scalar:
        low, high = self._ranges.of(conditions.name, example)

        def allowed(value: Scalar) -> bool:
            return low <= value <= high and conditions.hold(value)

        # Faults gather where a parameter ties with another, or with a number of the claim.
        marks = [*self._literals, *(example[name] for name in self.case.parameters if name in example)]
        if marks and one_in(draw, 6):
            value = pick(draw, marks) * pick(draw, (1, 1, -1, 1 + _TINY, 1 - _TINY))
        else:
            value = fraction(draw) if modest else ordinary(draw) * pick(draw, SCALES)
        if not conditions.statements and is_infinite(low) and is_infinite(high):
            return value
        if not one_in(draw, 3) and allowed(value):
            return value
        breaks = [low, high]
        for node in (node for statement in conditions.statements for node in comparisons(statement)):
            other = conditions.opposite(node)
            if other is not None and other.kind is Kind.SCALAR and not conditions.depends(other):
                breaks.append(self.scope(example).value(other))
            else:
                breaks += self._zeros(node, conditions)
        found = draw_where(draw, allowed, breaks)
        return value if found is None and allowed(value) else found

    def _zeros(self, node: tree.Compare, conditions: Conditions) -> list[Scalar]:
        if node not in self._fixed_zeros:
            zeros = zeros_of(partial(conditions.difference, node))
            if len(self.needs(node)) > 1:
                return zeros
            self._fixed_zeros[node] = zeros
        return self._fixed_zeros[node]

    def _vector(
        self, draw: st.DrawFn, conditions: Conditions, example: Example, n: int, modest: bool
    ) -> Vector | None:
        earlier = [v for v in example.values() if isinstance(v, np.ndarray) and v.shape == (n,)]
        drawn = draw(vectors(n, extreme=not modest))
        if modest:
            drawn = drawn / 10
        elif earlier and (closeness := pick(draw, (None,) * 9 + (fmpq(), fmpq(1, 1000), _TINY))) is not None:
            drawn = pick(draw, earlier) + drawn * closeness
        if not conditions.statements:
            return drawn
        landmarks = list(islice(self._landmarks(conditions, example, n), 3))
        for _ in range(_RETRIES if self.prefers_rationals else 1):
            if (placed := place(draw, drawn, conditions, landmarks)) is None or is_rational(placed):
                break
        return placed

    def _landmarks(self, conditions: Conditions, example: Example, n: int) -> Iterator[Vector]:
        """The other vectors in the assumptions, and a point of each set in them."""
        for node in (node for statement in conditions.statements for node in tree.walk(statement)):
            if node.kind in (Kind.VECTOR, Kind.SET) and not conditions.depends(node):
                with suppress(*UNUSABLE):
                    value = self.scope(example).value(node)
                    point = value if node.kind is Kind.VECTOR else value.project([0] * value.dimension)
                    if point.shape == (n,):
                        yield point


def _tacit_assumptions(case: Case) -> Iterator[Node]:
    """A step or a relaxation that the claim uses is positive."""
    calls = (node for node in case.reachable(case.assume + case.claim) if isinstance(node, tree.Call))
    used = {name for call in calls for name in builtins()[call.name].uses}
    for name in ("gamma", "alpha"):
        if name in used and name in case.parameters and name in case.variables():
            yield tree.Compare(">", tree.Name(name, kind=Kind.SCALAR), tree.Number(fmpq(), kind=Kind.SCALAR))


def _constants(case: Case) -> Iterator[Scalar]:
    """The numbers written in a case, such as 3/4, 10^-5 and pi/2."""

    def is_plain(part: Node) -> bool:
        if isinstance(part, tree.Call):
            return part.name in ("pi", "sqrt", "exp", "log", "sin", "cos")
        return isinstance(part, tree.Number | tree.Unary | tree.Binary)

    scope = Evaluator(case)
    for node in dict.fromkeys(case.reachable(case.assume + case.claim)):
        if all(map(is_plain, tree.walk(node))):
            with suppress(*UNUSABLE):
                if isinstance(value := scope.value(node), fmpq | Real):
                    yield value
