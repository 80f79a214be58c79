"""The exact value of a typed tree, given values for its variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.numbers import Vector, is_rational, objects
from drverify.catalogue.base import Set
from drverify.catalogue.calculus import Scaled
from drverify.claims import tree
from drverify.claims.case import Case, is_membership
from drverify.claims.membership import belongs
from drverify.claims.mistakes import located
from drverify.claims.operators import arithmetic, comparison
from drverify.claims.signatures import Builtin, builtins
from drverify.claims.tree import Kind, Node
from drverify.claims.typed import CONVEX, NUMERIC
from drverify.claims.typed_calls import SPANS
from drverify.claims.values import (
    MOST_STEPS,
    Map,
    Run,
    as_point,
    checked,
    kind_of,
    manageable,
    parts_of,
    require,
    whole,
)
from drverify.errors import InputError, Nonexistent, PastLimit, Undefined, Unsupported
from drverify.methods.douglas_rachford import HALF, Splitting

Derived = Callable[..., Any]
"""`derived(name, splitting, *arguments)` is a derived quantity. One of a run takes the start first."""

MOST_OPERATIONS = 5_000_000
_DEEPEST_TERM = 12


class _Needed(Exception):
    """Unwinds the stack, so that the term in it is computed first."""


class Evaluator:
    """`values` has the parameters and vectors by name, and the members by serial number.

    An arbitrary first term is there as "x[0]", and an arbitrary sequence as a function of the index.
    """

    def __init__(
        self, case: Case, values: Mapping[str | int, Any] | None = None, derived: Derived | None = None
    ) -> None:
        self.case, self._derived = case, derived
        self.values: dict[str | int, Any] = dict(values or {})
        """It also collects each definition's value, as that is first needed."""
        self.memo: dict[Any, Any] = {}
        self._bound: dict[str, Any] = {}
        self._operations, self._depth = [0], [0]

    def value(self, node: Node) -> Any:
        return self.guarded(_RULES[type(node)], node)

    def guarded(self, rule: Callable[[Any, Any], Any], node: Node) -> Any:
        """`rule(self, node)`, counted as an operation, and with its mistakes placed at the node."""
        self._operations[0] += 1
        try:
            if self._operations[0] > MOST_OPERATIONS:
                raise Unsupported(f"the claim takes more than {MOST_OPERATIONS:,} operations")
            return rule(self, node)
        except ZeroDivisionError:
            raise located(Undefined("division by zero"), node.place) from None
        except InputError as error:
            raise located(error, node.place) from None

    @property
    def operations(self) -> int:
        return self._operations[0]

    def holds(self, node: Node) -> bool:
        value = self.value(node)
        try:
            return bool(require(value, Kind.STATEMENT))
        except InputError as error:
            raise located(error, node.place) from None

    def named(self, name: str, default: object = None) -> Any:
        if name not in self.values:
            if name not in self.case.let:
                if default is None or self.case.defines(name):
                    raise Unsupported(f"{name} has no value here")
                return default
            self.values[name] = self.binding(None).value(self.case.let[name])
        return self.values[name]

    def binding(self, bound: Mapping[str, Any] | None) -> Evaluator:
        """The same evaluator with more bound variables, or with none."""
        if bound is None and not self._bound:
            return self
        inner = copy(self)
        inner._bound = {} if bound is None else {**self._bound, **bound}
        return inner

    @property
    def bound(self) -> Mapping[str, Any]:
        return self._bound

    @property
    def splitting(self) -> Splitting:
        if "splitting" not in self.memo:
            parts = self.named("f"), self.named("g"), self.named("gamma", 1), self.named("alpha", HALF)
            self.memo["splitting"] = Splitting.of(*parts)
        return self.memo["splitting"]  # type: ignore[no-any-return]

    @property
    def start(self) -> Vector | None:
        if not self.case.defines("start"):
            return None
        if "start" not in self.memo:
            self.memo["start"] = as_point(self.named("start"), self.splitting.dimension).ravel()
        return self.memo["start"]  # type: ignore[no-any-return]

    def derived(self, name: str, *arguments: object) -> Any:
        if self._derived is None:
            raise Unsupported(f"{name} is not available here")
        key = (name, *map(id, arguments))
        if key not in self.memo:
            splitting = self.splitting if builtins()[name].uses else None
            try:
                self.memo[key] = self._derived(name, splitting, *arguments), arguments
            except Undefined as error:
                raise Nonexistent(str(error)) from None
        return self.memo[key][0]

    def member_arguments(self, member: tree.Member) -> dict[str, Any]:
        """What a member was given, by name. `Undefined` if its class has no such members."""
        known = builtins()[member.name]
        values = [None if part is None else self.value(part) for part in member.arguments]
        given = self._keywords(known, checked(known, values, {}))
        try:
            known.function(**given)
        except InputError as error:
            raise located(error, member.place) from None
        return given

    def instances(self, node: tree.Each) -> Iterator[Evaluator]:
        """An evaluator for each value of the bound variable."""
        over = require(self.value(node.over), Kind.VECTOR, Kind.MATRIX, Kind.INDICES)
        for item in map(fmpq, sorted(over)) if isinstance(over, frozenset) else over:
            yield self.binding({node.variable: item})

    @staticmethod
    def _keywords(known: Builtin, values: list[Any]) -> dict[str, Any]:
        return {
            slot.name: value for slot, value in zip(known.slots, values, strict=True) if value is not None
        }

    def _call(self, node: tree.Call) -> Any:
        known, first = builtins()[node.name], node.arguments[0] if node.arguments else None
        if node.name == "function":
            return known.function(self, *node.arguments)
        if node.name == "worst":
            return known.function(first)
        if node.name == "where" and first is not None:
            return self.value(node.arguments[1 if self.holds(first) else 2] or first)
        if node.name in ("all", "any") and isinstance(first, tree.Each):
            return known.function(inner.holds(first.body) for inner in self.instances(first))
        return self.called(node, [None if part is None else self.value(part) for part in node.arguments])

    def called(self, node: tree.Call, arguments: list[Any]) -> Any:
        known = builtins()[node.name]
        scope = (self,) if known.takes_scope else ()
        values = checked(known, arguments, {"n": self.splitting.dimension} if "f" in known.uses else {})
        if node.name in SPANS:
            # Typing has refused every matrix but one that stands for a point.
            values = [
                v.ravel() if a and a.kind is Kind.MATRIX else v
                for a, v in zip(node.arguments, values, strict=True)
            ]
        if known.is_variadic:
            return known.function(*scope, *values)
        return known.function(*scope, **self._keywords(known, values))

    def _member(self, node: tree.Member) -> Any:
        if node.serial not in self.values:
            raise Unsupported(f"{node.name}(...) stands for a whole class, and has no one value")
        return self.values[node.serial]

    def _name(self, node: tree.Name) -> Any:
        return self._bound[node.name] if node.name in self._bound else self.named(node.name)

    def _apply(self, node: tree.Apply) -> Any:
        h = require(self.value(node.function), Kind.FUNCTION, Kind.SET, Kind.MAP)
        x = as_point(self.value(node.argument), h.dimension).ravel()
        return h.apply(x) if isinstance(h, Map) else h.value(x)

    def term(self, name: str, position: object) -> Any:
        """Only the terms that it needs are computed, and a long chain of them from the bottom up."""
        wanted = name, whole(position, "an index")
        if wanted[1] > MOST_STEPS:
            raise PastLimit(f"the index {wanted[1]:,} is past the limit of {MOST_STEPS:,}")
        if wanted in self.memo:
            return self.memo[wanted]
        depth = self._depth[0]
        if depth >= _DEEPEST_TERM:
            raise _Needed(wanted)
        pending = [wanted]
        while pending:
            self._depth[0] = depth + 1
            try:
                self.memo[pending[-1]] = self._computed(*pending[-1])
                pending.pop()
            except _Needed as needed:
                if depth:
                    raise
                pending.append(needed.args[0])
            finally:
                self._depth[0] = depth
        return self.memo[wanted]

    def _computed(self, name: str, index: int) -> Any:
        if (sequence := self.case.sequences.get(name)) is None:
            raise Unsupported(f"{name} has no value here")
        if sequence.is_arbitrary(index):
            key = f"{name}[{index}]"
            return self.values[key] if key in self.values else self.named_sequence(name)(index)
        scope, rule = self.binding(None), sequence.rule
        if rule and index >= rule.offset:
            value = scope.binding({rule.letter: fmpq(index - rule.offset)}).value(rule.body)
        else:
            value = scope.value(sequence.first[index])
        return self.charged(
            objects(self.as_term(name, value), lambda entry: manageable(entry, index)), index
        )[()]

    def charged(self, term: Vector, index: int) -> Vector:
        """A rational term costs by its digits, and an irrational one by the run behind it."""
        if is_rational(term):
            self._operations[0] += min(max(entry.height_bits() for entry in term.flat) // 50, 1000)
        else:
            self._operations[0] += min(3 * index, 1000)
        return term

    def named_sequence(self, name: str) -> Any:
        """What gives the arbitrary terms of a sequence, by their index."""
        if name not in self.values:
            raise Unsupported(f"{name} has no value here")
        return self.values[name]

    def as_term(self, name: str, value: object) -> Any:
        """A number among vectors is the zero vector, such as an empty sum."""
        if name not in self.case.shapes:
            return require(value, Kind.SCALAR, role="a term")
        return value if kind_of(value) is Kind.VECTOR else as_point(value, self._length(name)).ravel()

    def _length(self, name: str) -> int:
        (extent,) = self.case.shapes[name]
        if isinstance(extent, int):
            return extent
        for key, value in self.values.items():
            shape = self.case.shapes.get(key.partition("[")[0] if isinstance(key, str) else key, ())
            if extent in shape and (sizes := np.shape(value) or getattr(value, "dimension", None)):
                return sizes if isinstance(sizes, int) else sizes[shape.index(extent)]
        raise Unsupported(f"the length of {name} is not known here")

    def _compare(self, node: tree.Compare) -> bool:
        if is_membership(node) and isinstance(node.right, tree.Member):
            return belongs(self.value(node.left), node.right.name, self.member_arguments(node.right))
        return comparison(node.operator, self.value(node.left), self.value(node.right))

    def _unary(self, node: tree.Unary) -> Any:
        if node.operator == "not":
            return not self.holds(node.operand)
        return -require(self.value(node.operand), *NUMERIC, Kind.SET)

    def _binary(self, node: tree.Binary) -> Any:
        return arithmetic(node.operator, self._operand(node.left), self._operand(node.right))

    def _operand(self, node: Node) -> Any:
        """A function that happens to be an indicator adds and scales as a function, not as a set."""
        value = self.value(node)
        return Scaled(value, fmpq(1)) if isinstance(value, Set) and node.kind in CONVEX[1:] else value

    def _logic(self, node: tree.Logic) -> bool:
        """One operand can settle the whole, even if another cannot be decided."""
        settling, undecided = node.operator == "or", None
        for operand in node.operands:
            try:
                if self.holds(operand) == settling:
                    return settling
            except Unsupported as error:
                undecided = undecided or error
        if undecided:
            raise undecided
        return not settling

    def _index(self, node: tree.Index) -> Any:
        base = require(self.value(node.base), Kind.VECTOR, Kind.MATRIX, Kind.RUN)
        index = whole(self.value(node.index), "an index", 0 if isinstance(base, Run) else None)
        if not isinstance(base, Run) and not -len(base) <= index < len(base):
            raise Undefined(f"there is no entry {index}: the length is {len(base)}, and indices start from 0")
        return base[index]

    def _slice(self, node: tree.Slice) -> Any:
        base = require(self.value(node.base), Kind.VECTOR, Kind.MATRIX)
        start, stop = (
            whole(self.value(end), "an index", None) if end else None for end in (node.start, node.stop)
        )
        if not len(part := base[start:stop]):
            raise Undefined("this slice has no entries")
        return part

    def _field(self, node: tree.Field) -> Any:
        record = self.value(node.base)
        if node.name not in parts_of(record):
            raise InputError(
                f"there is no part {node.name}; this has {', '.join(parts_of(record)) or 'none'}"
            )
        part = getattr(record, node.name)
        return fmpq(part) if type(part) is int else part


def _stack(items: list[Any]) -> Any:
    kinds = {kind_of(item) for item in items}
    if kinds == {Kind.STATEMENT}:
        return items
    if not (kinds <= {Kind.SCALAR} or kinds == {Kind.VECTOR}) or len({np.shape(item) for item in items}) > 1:
        raise InputError("the entries must be all numbers, or all vectors of one length")
    return objects(items)


_RULES: dict[type, Callable[[Evaluator, Any], Any]] = {
    tree.Number: lambda _, node: node.value,
    tree.Name: Evaluator._name,
    tree.Call: Evaluator._call,
    tree.Member: Evaluator._member,
    tree.Apply: Evaluator._apply,
    tree.Unary: Evaluator._unary,
    tree.Binary: Evaluator._binary,
    tree.Compare: Evaluator._compare,
    tree.Logic: Evaluator._logic,
    tree.Bracket: lambda scope, node: _stack([scope.value(item) for item in node.items]),
    tree.Brace: lambda scope, node: frozenset(whole(scope.value(item), "an index") for item in node.items),
    tree.Index: Evaluator._index,
    tree.Term: lambda scope, node: scope.term(node.name, scope.value(node.index)),
    tree.Slice: Evaluator._slice,
    tree.Field: Evaluator._field,
    tree.Each: lambda scope, node: _stack([inner.value(node.body) for inner in scope.instances(node)]),
}
