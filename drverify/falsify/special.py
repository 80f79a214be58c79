"""Values at which a claim is likeliest to break, and which a random draw would never hit.

Each is a guess that is then tried like any other example, so a wrong one costs only time.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations, islice
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.elementary import PI, exp, log, sqrt
from drverify.arithmetic.linear import is_zero, norm
from drverify.arithmetic.numbers import Vector, is_rational, objects
from drverify.arithmetic.real import Real, Scalar, lenient
from drverify.claims import tree
from drverify.claims.evaluator import Evaluator
from drverify.claims.tree import Kind, Node
from drverify.falsify.conditions import comparisons, derives, variables_in
from drverify.falsify.line import UNUSABLE, local_roots
from drverify.falsify.sampler import Example, Sampler
from drverify.methods.douglas_rachford import Iterate

Feature = Callable[[Evaluator], Any]
"""A number or a vector, whose zeros are special."""

_MOST_FEATURES = 12
_LATE = 120
"""Steps after which a run is taken to be in its last regime, if it has not come to rest before."""
_AT_REST = fmpq(1, 10**4)
_INVERSES: dict[str, Callable[[Scalar], Scalar]] = {"exp": log, "log": exp, "sqrt": lambda y: y * y}
_ANGLES = tuple(PI * fmpq(k, 12) for k in (6, 12, 2, 3, 4))


def level(sampler: Sampler, example: Example) -> Iterator[Example]:
    """The example with the entries of its vectors all equal, or alternating in sign."""
    names = [name for name in sampler.movable if name in sampler.case.vectors]
    forms: list[Callable[[Vector], Vector]] = [
        lambda w: w * 0 + 1,
        lambda w: objects([fmpq((-1) ** i) for i in range(len(w))]),
    ]
    if sampler.case.assume and not sampler.derives:
        # These keep what assumptions most often fix: the sum, and the norm.
        forms += [lambda w: w * 0 + sum(w) / len(w), lambda w: w * 0 + norm(w) / sqrt(fmpq(len(w)))]
    groups = [names, *([name] for name in names if len(names) > 1)] if names else []
    for group in groups:
        for form in forms:
            yield example | {name: form(example[name]) for name in group}


def singular(sampler: Sampler, example: Example) -> Iterator[Example]:
    """The example with one number moved to a zero of one of the claim's features, or to one of its constants.

    The numbers are the parameters and the first entry of each vector, and they take turns.
    """
    streams = [_moved(sampler, example, name) for name in sampler.movable]
    while streams:
        for stream in list(streams):
            if (found := next(stream, None)) is None:
                streams.remove(stream)
            else:
                yield found


def _moved(sampler: Sampler, example: Example, name: str) -> Iterator[Example]:
    def at(value: Scalar) -> Example:
        return example | {name: objects([value, *example[name][1:]]) if is_vector else value}

    def measure(feature: Feature, value: Scalar) -> Vector:
        return objects(feature(sampler.scope(at(value)))).ravel()

    is_vector = name in sampler.case.vectors
    present = example[name][0] if is_vector else example[name]
    for feature in islice(_features(sampler, example, name), _MOST_FEATURES):
        roots = []
        with lenient(), suppress(*UNUSABLE):
            roots = local_roots(partial(measure, feature), present)
        yield from map(at, roots)
    yield from map(at, () if is_vector else (c for c in sampler.constants if isinstance(c, Real)))


def _features(sampler: Sampler, example: Example, name: str) -> Iterator[Feature]:
    """Those of the run, the two sides of each comparison less each other, and then the expressions."""
    case = sampler.case
    if sampler.derives and case.defines("start"):
        yield from _of_the_run(sampler, example, name)
    nodes = dict.fromkeys(
        node
        for node in case.reachable(case.claim)
        if not isinstance(node, tree.Name) and name in sampler.needs(node) and not derives(case, node)
    )
    for node in nodes:
        if isinstance(node, tree.Compare) and any(comparisons(node)):
            yield partial(_difference, node)
    for node in nodes:
        match node:
            case tree.Call("sin" | "cos", (Node() as angle,)):
                yield partial(_from_angles, angle)
            case _ if node.kind in (Kind.SCALAR, Kind.VECTOR):
                yield partial(Evaluator.value, node=node)


def _from_angles(angle: Node, scope: Evaluator) -> list[Scalar]:
    return [scope.value(angle) - special for special in _ANGLES]


def _difference(node: tree.Compare, scope: Evaluator) -> Any:
    """Zero where the sides are equal. An outer function is undone, to leave a polynomial if that can be."""
    for side, other in ((node.left, node.right), (node.right, node.left)):
        match side:
            case tree.Call(outer, (Node() as inner, *rest)) if not any(rest) and other.kind is Kind.SCALAR:
                if outer == "norm":
                    return sum(objects(scope.value(inner)).ravel() ** 2) - scope.value(other) ** 2
                if outer in _INVERSES and inner.kind is Kind.SCALAR and scope.case.is_constant(other):
                    return scope.value(inner) - _INVERSES[outer](scope.value(other))
    left, right = (objects(scope.value(side)).ravel() for side in (node.left, node.right))
    return left - right


def _of_the_run(sampler: Sampler, example: Example, name: str) -> Iterator[Feature]:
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
            if not is_rational(step := iterate.partner - iterate.shadow):
                return
            if max(map(abs, step)) < _AT_REST:
                rest = iterate.governing if is_zero(step) else None
                break
    if rest is not None:
        # Unlike a step, this still depends on the start where the run only drifts.
        yield lambda scope: scope.start - rest
    yield partial(_step, late)
    yield partial(_turn, late)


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
