"""One value for each parameter, member, vector, arbitrary first term and arbitrary sequence of a case."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice, product
from random import Random
from typing import Any

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import identity
from drverify.arithmetic.spelling import spell
from drverify.claims import tree
from drverify.claims.asymptotics.orbits import ClosedForm
from drverify.claims.asymptotics.recurrences import Recurrent, X
from drverify.claims.asymptotics.scope import SequenceEvaluator
from drverify.claims.asymptotics.tails import Harmonic, geometric, index, tail
from drverify.claims.case import CLASSES, MAPS, Case, Extent, implicit_names, is_membership
from drverify.claims.evaluator import Derived
from drverify.claims.explanation import conjuncts
from drverify.claims.sequences import is_endless
from drverify.claims.tree import Kind, Node
from drverify.claims.unrolling import number
from drverify.errors import Unsupported
from drverify.falsify.conditions import variables_in
from drverify.falsify.members import members
from drverify.falsify.runs import simple
from drverify.falsify.runs.equations import Values, following, is_equation, residual, solved
from drverify.falsify.sampler import Example, Sampler
from drverify.strategies._search import search

_MOST_CORNERS = 96
"""How many combinations of corner members are tried in turn, shared among the choices of lengths."""
_STRIDE = 7919
_SETTINGS = 60
_MEMBERS = 12
_PROFILES: dict[str, Any] = {
    **{f"({r})^j": geometric(fmpq(r), index()) for r in ("1/2", "-1/2", "9/10", "1/10", "-1")},
    "1": fmpq(1),
    "1/(j + 1)": tail(Recurrent.of_polynomial(X**0), X + 1),
    "1/(j + 1)^2": tail(Recurrent.of_polynomial(X**0), (X + 1) ** 2),
    "sum(1/(i + 1) for i in range(j))": Harmonic(fmpq(), fmpq(1)),
}


class Examples:
    """Two of three early examples take their members from the corners of the classes, in turn."""

    def __init__(self, case: Case, derived: Derived, seed: int, only_simple: bool = False) -> None:
        self._only_simple = only_simple
        self.case, self.derived, self.rng = case, derived, Random(seed)
        nodes = list(case.reachable(case.assume + case.claim))
        named = [node.right for node in nodes if isinstance(node, tree.Compare) and is_membership(node)]
        self.members = [member for member in case.members() if member not in named]
        read = {node.name for node in nodes if isinstance(node, tree.Term)}
        sequences = {name: sequence for name, sequence in case.sequences.items() if name in read}
        self.arbitrary = [name for name, sequence in sequences.items() if sequence.rule is None]
        self.starts = [
            f"{name}[{i}]"
            for name, sequence in sequences.items()
            for i in range(sequence.rule.offset if sequence.rule else 0)
            if sequence.is_arbitrary(i)
        ]
        self.vectors = [name for name in case.variables() if name in case.vectors]
        self.parameters = [name for name in case.variables() if name in case.parameters]
        self.names = [*self.parameters, *self.vectors, *self.starts, *self.arbitrary]
        assumed = [n for n in conjuncts(case, case.assume) if case.free_names(n).isdisjoint(case.integers)]
        self._settings = [Example()]
        if self.parameters:
            self._settings = _draws(
                self._parameter_sampler(assumed, nodes).example, seed, _SETTINGS // (6 if only_simple else 1)
            )
        self._generated: dict[str, list[Any]] = {}
        self._equations = list(filter(is_equation, assumed))
        self._recurring = [
            (each.variable, part)
            for node in assumed
            if isinstance(node, tree.Call) and node.name == "all"
            for each in node.arguments
            if isinstance(each, tree.Each) and is_endless(each)
            for part in conjuncts(case, [each.body])
            if is_equation(part)
        ]
        self._pinned = variables_in(case, *self.members)
        self._drawn = self._corner = 0
        self._letters = sorted({e for shape in case.shapes.values() for e in shape if isinstance(e, str)})
        layouts = sorted(islice(product((1, 2), repeat=len(self._letters)), 8), key=sum)
        slow = (
            [(lengths, True) for lengths in dict.fromkeys((layouts[0], layouts[-1]))]
            if read or case.integers
            else []
        )
        self._layouts = [(layouts[0], False), *slow, *((lengths, False) for lengths in layouts[1:])]
        """The choices of open lengths, for slow members or not, whose corners are still to come."""
        self._corners_left = _MOST_CORNERS
        self._profiles = list(_PROFILES) if self.arbitrary else []
        """Each is first tried with the first corners, under which errors simply add up."""
        self.is_simple = False
        """Whether the members of the latest example are all simple ones."""

    def _parameter_sampler(self, assumed: list[Node], nodes: list[Node]) -> Sampler:
        case, own = self.case, {*self.parameters, *self.case.let}
        kept = [n for n in assumed if case.free_names(n) <= own and variables_in(case, n) <= own]
        settings = {name for node in nodes if isinstance(node, tree.Call) for name in implicit_names(node)}
        for name in {"gamma", "alpha"} & settings & set(self.parameters):
            kept.append(tree.Compare(">", tree.Name(name, kind=Kind.SCALAR), number(0), kind=Kind.STATEMENT))
        wanted = tuple(tree.Name(name, kind=Kind.SCALAR) for name in self.parameters)
        return Sampler(replace(case, assume=tuple(sorted(kept, key=repr)), claim=wanted), self.derived)

    def scope(self, example: Mapping[Any, Any], horizon: int = 64) -> SequenceEvaluator:
        return SequenceEvaluator(self.case, example, self.derived, horizon)

    def example(self) -> Example | None:
        """None if this attempt came to nothing. Inequalities among the assumptions may not hold."""
        self._drawn += 1
        rng, in_turn = self.rng, self._drawn % 3 > 0 and bool(self._layouts)
        if not self._settings:
            return None
        example = dict(rng.choice(self._settings))
        sizes = self._layouts[0][0] if in_turn else [rng.choice((1, 2, 2, 2, 3)) for _ in self._letters]
        lengths = dict(zip(self._letters, sizes, strict=True))
        scale = rng.choice((1, 1, 1, fmpq(1, 8)))
        value = partial(self._value, lengths, scale)
        example |= {name: value(name) for name in (*self.vectors, *self.starts)}
        if in_turn and len(set(sizes)) > 1 and rng.random() < 0.5:
            # A corner matrix that is not square, or its transpose, sends the last axis to 0.
            moved = [name for name in (*self.vectors, *self.starts) if np.ndim(example[name])]
            example |= {name: example[name] * identity(len(example[name]))[-1] for name in moved}
        profile = self._profiles.pop() if in_turn and self._profiles else None
        example |= {name: self._sequence(value(name), value(name), profile) for name in self.arbitrary}
        self.is_simple = in_turn or self._only_simple or rng.random() < 0.75
        if not self._add_members(example, lengths, in_turn):
            return None
        if self._equations:
            if (settled := self._settled(example)) is None:
                return None
            example |= settled.items()
        if self._recurring and self.arbitrary:
            tied = set[str]().union(*(self.case.free_names(node) for _, node in self._recurring))
            draws = {name: partial(value, name) for name in self.arbitrary if name in tied}
            example |= (following(self.scope(example), self._recurring, draws) or {}).items()
        return example

    def _value(self, lengths: Mapping[str, int], scale: fmpq, name: str) -> Any:
        if shape := self.case.shapes.get(name.partition("[")[0]):
            return simple.small_vector(self.rng, _size(shape[0], lengths)) * scale
        entry = simple.small_vector(self.rng, 1)[0] * scale
        return abs(entry) if self.rng.random() < 0.7 else entry

    def _sequence(self, size: Any, centre: object, profile: str | None) -> ClosedForm:
        if not profile and self.rng.random() < 0.15:
            return ClosedForm(size * 0, text=f"j ↦ {spell(size * 0)}")
        if profile:
            size = identity(np.size(size))[0] if np.ndim(size) else fmpq(1)
        chosen = profile or self.rng.choice(list(_PROFILES))
        terms, text = size * _PROFILES[chosen], f"j ↦ {spell(size)}*{chosen}"
        if profile or self.rng.random() < 0.75:
            return ClosedForm(terms, text=text)
        return ClosedForm(terms + centre, text=f"{text} + {spell(centre)}")

    def _add_members(self, example: Example, lengths: Mapping[str, int], in_turn: bool) -> bool:
        rng, code, combinations = self.rng, self._corner * _STRIDE, 1
        variety = simple.Variety() if in_turn else simple.any_variety(rng)
        corners = (
            simple.slow_corners
            if in_turn and self._layouts[0][1]
            else partial(simple.corners, variety=variety)
        )
        is_centred = in_turn or rng.random() < 0.3
        # A member that another depends on was typed first, so it has the smaller serial.
        for member in self.members:
            moduli = self.scope(example).member_arguments(member)
            shape = tuple(_size(e, lengths) for e in self.case.shapes[member.serial] or ("n",))
            if member.name in CLASSES and (self.is_simple or member.name in MAPS):
                if not (choices := corners(member.name, moduli, shape)):
                    self._layouts = self._layouts[in_turn:]
                    return False
                code, position = divmod(code, len(choices))
                combinations *= len(choices)
                found = choices[position] if in_turn else rng.choice(choices)
                found = found if is_centred else simple.displaced(member.name, found, rng)
                if member.name == "nonexpansive" and not self.is_simple:
                    h = self._generate("convex", {}, shape[0])
                    found = simple.reflection(h, moduli.get("lipschitz", fmpq(1)))
            else:
                found = self._generate(member.name, moduli, shape[-1])
            example[member.serial] = found
        if in_turn and not self._profiles:
            self._corner += 1
            if self._corner >= min(combinations, self._corners_left // len(self._layouts)):
                self._corners_left -= self._corner
                self._layouts, self._corner = self._layouts[1:], 0
        return True

    def _generate(self, name: str, moduli: dict[str, Any], n: int) -> Any:
        key = f"{name} {n} {spell([*moduli.items()])}"
        if key not in self._generated:
            strategy = members(name, moduli, n, True)
            self._generated[key] = _draws(lambda draw: draw(strategy), self.rng.getrandbits(32), _MEMBERS)
        if not self._generated[key]:
            raise Unsupported(f"no member of {name} was found")
        return self.rng.choice(self._generated[key])

    def _settled(self, example: Example) -> Values | None:
        """The named vectors move before the first terms do, so that a run seldom starts at rest."""

        def leftover(values: Values) -> Any:
            return residual(self.scope({**example, **values}), self._equations)

        read = set[str]().union(*map(self.case.free_names, self._equations))
        movable = [n for n in (*self.vectors, *self.starts) if n.partition("[")[0] in read - self._pinned]
        origin = {name: example[name] * 0 for name in movable if name in self.vectors}
        if self.rng.random() < 0.7 and is_zero(leftover(origin)):
            return origin
        return solved(leftover, {name: example[name] for name in movable})


def _draws(one: Callable[[st.DrawFn], Any], seed: int, count: int) -> list[Any]:
    found = []

    def attempt(draw: st.DrawFn) -> bool:
        found.append(one(draw))
        return False

    search(attempt, seed, count)
    return [value for value in found if value is not None]


def _size(extent: Extent, lengths: Mapping[str, int]) -> int:
    return extent if isinstance(extent, int) else lengths.get(extent, 2)
