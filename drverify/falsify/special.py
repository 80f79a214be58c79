"""Values at which a claim is likeliest to break, and which a random draw would never hit.

Each is a guess that is then tried like any other example, so a wrong one costs only time.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, combinations, islice
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.elementary import PI, exp, floor, log, sqrt
from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import Vector, objects
from drverify.arithmetic.real import Real, Scalar, lenient
from drverify.arithmetic.spelling import spell
from drverify.claims import tree
from drverify.claims.evaluator import Evaluator
from drverify.claims.tree import Kind, Node
from drverify.falsify.conditions import Variable, comparisons, derives, variables_in
from drverify.falsify.line import UNUSABLE, local_roots
from drverify.falsify.sampler import Example, Sampler
from drverify.falsify.vacuity import premises
from drverify.methods.douglas_rachford import Iterate

Feature = Callable[[Evaluator], Any]
"""A number or a vector, whose zeros are special."""

_MOST_FEATURES, _MOST_ENTRIES, _FIRST_INTEGERS, _FEW_ZEROS = 12, 4, 6, 3
_LATE = 120
"""Steps after which a run is taken to be in its last regime, if it has not come to rest before."""
_AT_REST = fmpq(1, 10**4)
_INVERSES: dict[str, Callable[[Scalar], Scalar]] = {"exp": log, "log": exp, "sqrt": lambda y: y * y}
_ANGLES = tuple(PI * fmpq(k, 12) for k in (6, 12, 2, 3, 4))


def level(sampler: Sampler, example: Example) -> Iterator[Example]:
    """The example with the entries of its vectors all equal, or alternating in sign."""
    names = [name for name in sampler.movable if name in sampler.case.vectors]
    forms: list[Callable[[Vector], Vector]] = [lambda w: w * 0 + 1]
    if (sampler.case.assume or any(premises(sampler.case))) and not sampler.derives:
        # Assumptions most often fix or bound the sum or the norm, and most often by 1.
        forms += [lambda w: w * 0 + sum(w) / len(w), lambda w: w * 0 + 1 / sqrt(fmpq(len(w)))]
    forms.append(lambda w: objects([fmpq((-1) ** i) for i in range(len(w))]))
    # With the others at zero, a difference of two vectors is level too.
    zero = example | {name: example[name] * 0 for name in names}
    single = [(others, [name]) for others in (zero, example) for name in names if len(names) > 1]
    for form in forms if names else ():
        for others, group in [(example, names), *single]:
            yield others | {name: form(example[name]) for name in group}


def stretched(sampler: Sampler, example: Example, n: int) -> Iterator[Example]:
    """The example at another length, with one entry repeated. Few draws meet a bound on many entries."""
    if not sampler.members:
        free = [name for name in sampler.movable if sampler.case.vectors.get(name, 1) is None]
        for choose in (max, min):
            yield example | {name: objects([choose(example[name])] * n) for name in free}


def small_integers(sampler: Sampler, example: Example) -> Iterator[Example]:
    """The example with an `any_integer` at an end of its range, a number of the case or a feature's zero."""
    for serial, member in sampler.members.items():
        if member.name == "any_integer" and serial not in sampler.pinned:
            with suppress(*UNUSABLE):
                least, greatest = sampler.scope(example).member_arguments(member).values()
                zeros = _Number(sampler, serial, None).zeros(example, _features(sampler, serial))
                written = [int(c) for c in (*zeros, *sampler.constants) if isinstance(c, fmpq) and c.q == 1]
                for k in dict.fromkeys([*range(least, least + _FIRST_INTEGERS), greatest, *written]):
                    if least <= k <= greatest:
                        yield example | {serial: fmpq(k)}


def singular(sampler: Sampler, example: Example) -> Iterator[Example]:
    """The example with one number moved to a zero of one of the claim's features, or to one of its constants.

    The numbers are the parameters and the first entries of the vectors, and they take turns. Before that, all
    are moved at once, each to a zero of one of the innermost expressions.
    """
    numbers: list[_Number] = []
    for name in sampler.movable:
        entries = range(len(example[name]))[:_MOST_ENTRIES] if name in sampler.case.vectors else [None]
        numbers += [_Number(sampler, name, index) for index in entries]
    if len(numbers) > 1:
        yield from islice(_joint(example, numbers, _FEW_ZEROS if len(numbers) <= 2 else 1), _FEW_ZEROS**2)
    streams = [number.special(example) for number in numbers]
    while streams:
        for stream in list(streams):
            if (found := next(stream, None)) is None:
                streams.remove(stream)
            else:
                yield found


def _joint(example: Example, numbers: list["_Number"], choices: int) -> Iterator[Example]:
    """Each number is moved in turn, since its zeros may depend on those before it."""
    if not numbers:
        yield example
        return
    first, *rest = numbers
    zeros: list[Scalar] = []
    for zero in first.zeros(example, reversed(list(_features(first.sampler, first.name)))):
        zeros += [] if any(spell(zero) == spell(other) for other in zeros) else [zero]
        if len(zeros) == choices:
            break
    for moved in [first.at(example, zero) for zero in zeros] or [example]:
        yield from _joint(moved, rest, choices)


@dataclass(frozen=True)
class _Number:
    """A parameter or an `any_integer`, or the entry `index` of a vector."""

    sampler: Sampler
    name: Variable
    index: int | None

    def special(self, example: Example) -> Iterator[Example]:
        sampler = self.sampler
        is_run = sampler.derives and sampler.case.defines("start")
        values = chain(
            self.zeros(example, _of_the_run(sampler, example, self.name) if is_run else ()),
            self.zeros(example, _features(sampler, self.name)),
            (c for c in sampler.constants if isinstance(c, Real)),
        )
        return (self.at(example, value) for value in values)

    def zeros(self, example: Example, features: Iterable[Feature]) -> Iterator[Scalar]:
        def measure(feature: Feature, value: Scalar) -> Vector:
            return objects(feature(self.sampler.scope(self.at(example, value)))).ravel()

        present = example[self.name] if self.index is None else example[self.name][self.index]
        for feature in islice(features, _MOST_FEATURES):
            roots = []
            with lenient(), suppress(*UNUSABLE, ZeroDivisionError):
                roots = local_roots(partial(measure, feature), present)
            yield from roots

    def at(self, example: Example, value: Scalar) -> Example:
        if self.index is None:
            return example | {self.name: value}
        vector = example[self.name].copy()
        vector[self.index] = value
        return example | {self.name: vector}


def _features(sampler: Sampler, name: Variable) -> Iterator[Feature]:
    """The two sides of each comparison less each other, and then the expressions, outermost first."""
    case = sampler.case

    def is_cheap(node: Node) -> bool:
        return not derives(case, node) and all(part.kind is not Kind.RUN for part in case.reachable([node]))

    nodes = dict.fromkeys(
        node
        for node in case.reachable(case.claim)
        if not isinstance(node, tree.Name | tree.Index | tree.Member)
        and name in sampler.needs(node)
        and is_cheap(node)
    )
    for node in nodes:
        if isinstance(node, tree.Compare) and any(comparisons(node)):
            yield partial(_difference, node)
    for node in nodes:
        match node:
            case tree.Call("sin" | "cos", (Node() as angle,)):
                yield partial(_from_angles, angle)
            case tree.Binary("-", left, right) if {left.kind, right.kind} == {Kind.SCALAR}:
                yield partial(_difference, node)
            case _ if node.kind in (Kind.SCALAR, Kind.VECTOR):
                yield partial(Evaluator.value, node=node)


def _from_angles(angle: Node, scope: Evaluator) -> list[Scalar]:
    """The assumptions may keep the angle far from 0, so the turn that it is in is tried too."""
    value = scope.value(angle)
    turns = floor(value / (PI * 2))
    near = [PI * (turns * 2 + fmpq(k, 2)) for k in range(5)] if turns != 0 else []
    return [value - special for special in (*_ANGLES, *near)]


def _difference(node: tree.Compare | tree.Binary, scope: Evaluator) -> Any:
    """Zero where the sides are equal. An outer function is undone, to leave a polynomial if that can be."""
    for side, other in ((node.left, node.right), (node.right, node.left)):
        match side:
            case tree.Call(outer, (Node() as inner, *rest)) if not any(rest) and other.kind is Kind.SCALAR:
                if outer == "norm":
                    return sum(objects(scope.value(inner)).ravel() ** 2) - scope.value(other) ** 2
                if outer in _INVERSES and inner.kind is Kind.SCALAR and scope.case.is_constant(other):
                    return scope.value(inner) - _INVERSES[outer](scope.value(other))
            case tree.Binary("^", base, exponent) if (
                side.kind is Kind.SCALAR and scope.case.is_constant(base) and scope.case.is_constant(other)
            ):
                return scope.value(exponent) - log(scope.value(other)) / log(scope.value(base))
            case tree.Binary("/", above, below) if {side.kind, other.kind} == {Kind.SCALAR}:
                return scope.value(above) - scope.value(other) * scope.value(below)
    left, right = (objects(scope.value(side)).ravel() for side in (node.left, node.right))
    return left - right


def _of_the_run(sampler: Sampler, example: Example, name: Variable) -> Iterator[Feature]:
    """Zero where the run starts at rest, where it lands later, and where it moves along an eigenvector."""
    case = sampler.case
    problem = [tree.Name(part) for part in ("f", "g", "gamma", "alpha") if case.defines(part)]
    yield partial(_step, 0)
    # A late step is a polynomial of low degree in the start, but not in the data of the problem.
    if name in variables_in(case, *problem) or name not in variables_in(case, tree.Name("start")):
        return
    late, rest = 0, None
    with lenient(), suppress(*UNUSABLE):
        for late, iterate in enumerate(islice(_run(sampler.scope(example)), _LATE)):  # noqa: B007
            if not all(map(_is_short, step := iterate.partner - iterate.shadow)):
                return
            if max(map(abs, step)) < _AT_REST:
                rest = iterate.governing if is_zero(step) else None
                break
    if rest is not None:
        # Unlike a step, this still depends on the start where the run only drifts.
        yield lambda scope: scope.start - rest
    yield partial(_step, late)
    yield partial(_turn, late)


def _is_short(x: Scalar) -> bool:
    """Unlike the nested roots of a curved run, which soon cost too much."""
    return not isinstance(x, Real) or (len(x.terms) <= 2 and not any(any(part.below()) for part in x.terms))


def _run(scope: Evaluator) -> Iterator[Iterate]:
    assert scope.start is not None
    return scope.splitting.iterates(scope.start)


def _steps(scope: Evaluator) -> Iterator[Vector]:
    return (iterate.partner - iterate.shadow for iterate in _run(scope))


def _step(k: int, scope: Evaluator) -> Vector:
    return next(islice(_steps(scope), k, None))


def _turn(k: int, scope: Evaluator) -> list[Scalar]:
    """Minors that vanish when steps k and k + 1 are parallel."""
    a, b = islice(_steps(scope), k, k + 2)
    pairs = combinations(np.flatnonzero([not is_zero(objects(pair)) for pair in zip(a, b, strict=True)]), 2)
    return [a[i] * b[j] - a[j] * b[i] for i, j in islice(pairs, 3)]
