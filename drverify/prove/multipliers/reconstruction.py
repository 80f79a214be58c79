"""Rational functions of the parameters, from their exact values near one sample."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product
from math import prod

from flint import fmpq

from drverify.kernel.algebra import Value
from drverify.prove.sdp.linear_algebra import nullspace
from drverify.prove.sdp.numbers import Entry, Sample, as_value, element
from drverify.prove.signs.homogeneity import Scaling
from drverify.prove.state.domain import Domain
from drverify.prove.state.script import Script

Oracle = Callable[[Sample], list[fmpq] | None]
"""The values of some functions at a sample, or None where they follow another formula."""
Exponents = list[tuple[int, ...]]

MAX_DEGREE = 6
MAX_UNKNOWNS = 130


class _Stream:
    """The oracle's answers near the centre, along some variables; asked for only when needed."""

    def __init__(self, oracle: Oracle, samples: Iterator[Sample]) -> None:
        self.oracle, self.samples, self.misses = oracle, samples, 0
        self.found: dict[Sample, list[fmpq]] = {}

    def take(self, count: int) -> list[tuple[Sample, list[fmpq]]] | None:
        while len(self.found) < count:
            sample = next(self.samples, None)
            if sample is None or self.misses > 8 + len(self.found):
                return None
            if sample not in self.found:
                if (answer := self.oracle(sample)) is None:
                    self.misses += 1
                else:
                    self.found[sample] = answer
        return list(islice(self.found.items(), count))


def symmetry(script: Script, values: Sequence[Value]) -> Scaling:
    """A rescaling of the unknowns that only multiplies each of some values by a factor."""
    return Scaling(script, [part for value in values for part in (value.top, value.bottom)])


def interpolate(
    domain: Domain, variables: Sequence[int], centre: Sample, oracle: Oracle, scaling: Scaling | None = None
) -> list[Entry] | None:
    """The rational functions of `variables` that the oracle evaluates near `centre`, or None if it follows
    none of modest degree. Under a `scaling` they are homogeneous, which spares one variable."""
    if scaling is None or scaling.unit is None or scaling.unit not in variables:
        return _interpolate(domain, variables, centre, oracle)
    context, unit = domain.context, scaling.unit
    doubled = tuple(x * fmpq(2) ** scaling.weights.get(k, 0) for k, x in enumerate(centre))
    functions = _interpolate(domain, [k for k in variables if k != unit], centre, oracle)
    if functions is None or (before := oracle(centre)) is None or (after := oracle(doubled)) is None:
        return None
    ratio, found = Value(context.ring.gen(unit), context.ring.constant(centre[unit])), []

    def power(count: int) -> Value:
        above, below = (ratio.top, ratio.bottom) if count > 0 else (ratio.bottom, ratio.top)
        return Value(above ** abs(count), below ** abs(count))

    for function, old, new in zip(functions, before, after, strict=True):
        value, growth = as_value(context, function), new / old if old else fmpq(1)
        for k in set(variables) - {unit}:
            unknown = context.ring.gen(k)
            value = value.replace(
                unknown, Value(unknown, context.one.top) * power(-scaling.weights.get(k, 0))
            )
        found.append(element(context, value * power(growth.p.bit_length() - growth.q.bit_length())))
    return found


def _interpolate(
    domain: Domain, variables: Sequence[int], centre: Sample, oracle: Oracle
) -> list[Entry] | None:
    """Each function's degrees are found along the axes, and then its coefficients in general position."""
    if (values := oracle(centre)) is None:
        return None
    if not variables:
        return list(values)
    axes = [_Stream(oracle, domain.nearby(centre, [index])) for index in variables]
    space, functions = _Stream(oracle, domain.nearby(centre, variables)), []
    for k, value in enumerate(values):
        if (others := space.take(2)) is not None and all(answer[k] == value for _, answer in others):
            functions.append(value)
            continue
        degrees = [_degrees(axis, index, k) for axis, index in zip(axes, variables, strict=True)]
        if None in degrees:
            return None
        top, bottom = (list(product(*(range(pair[side] + 1) for pair in degrees if pair))) for side in (0, 1))
        if len(top) + len(bottom) > MAX_UNKNOWNS or (fit := _fit(space, variables, k, top, bottom)) is None:
            return None
        ring = domain.context.ring
        gens = [ring.gen(index) for index in variables]
        above, below = (
            sum(
                (
                    number * prod(map(pow, gens, powers))
                    for number, powers in zip(numbers, side, strict=False)
                ),
                ring.constant(0),
            )
            for numbers, side in ((fit, top), (fit[len(top) :], bottom))
        )
        if not below:
            return None
        functions.append(element(domain.context, Value(above, below)))
    return functions


def _degrees(axis: _Stream, index: int, k: int) -> tuple[int, int] | None:
    for degree in range(MAX_DEGREE + 1):
        powers: Exponents = [(power,) for power in range(degree + 1)]
        if (fit := _fit(axis, [index], k, powers, powers)) is not None:
            above, below = (
                max((j for j, x in enumerate(side) if x), default=0)
                for side in (fit[: degree + 1], fit[degree + 1 :])
            )
            return above, below
    return None


def _fit(
    stream: _Stream, variables: Sequence[int], k: int, top: Exponents, bottom: Exponents
) -> list[fmpq] | None:
    """Coefficients with top = value × bottom at more samples than it takes to determine them."""
    width = len(top) + len(bottom)
    if (data := stream.take(width + (len(variables) > 1))) is None:
        return None
    equations = []
    for sample, answer in data:
        point = [sample[index] for index in variables]
        above, below = (
            [prod(map(pow, point, powers), start=fmpq(1)) for powers in side] for side in (top, bottom)
        )
        equations.append([*above, *(-answer[k] * each for each in below)])
    return next(iter(nullspace(equations, width).values()), None)
