"""The parameters' range at one place in a proof, and rational samples from it."""

import copy
import random
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import chain, islice, pairwise, product

import numpy as np
from flint import arb, fmpq, fmpq_poly
from numpy.typing import NDArray

from drverify.arithmetic.roots import simplest_between
from drverify.kernel.algebra import SCALAR, Value, sign_of
from drverify.kernel.knowledge import Knowledge, used
from drverify.kernel.model import Model
from drverify.kernel.syntax import QUANTITIES
from drverify.prove.sdp.budget import spend
from drverify.prove.sdp.central_path import Floats
from drverify.prove.sdp.numbers import Sample, evaluate, from_float, near, with_roots

SMALL = [fmpq(1), fmpq(2), fmpq(1, 2), fmpq(0), fmpq(3), fmpq(-1), fmpq(1, 4), fmpq(4), fmpq(3, 2), fmpq(10)]
SAMPLES = 24
TINY = fmpq(1, 10**100)
NARROW = fmpq(1, 10**15)
SCATTERED = 6000
MODEST = [fmpq(top, bottom) for top in range(1, 14) for bottom in (3, 5, 7) if top % bottom]
PALETTE = [
    *MODEST,
    *(x * scale for x in MODEST for scale in (fmpq(1, 1000), fmpq(1, 30), fmpq(1, 5), 5, 30, 1000)),
    *(whole + side * x / 50 for x in MODEST[::2] for whole in (1, 2) for side in (1, -1)),
    *(-x * scale for x in MODEST for scale in (1, 30)),
]
_FLOATS = np.array([float(x) for x in PALETTE])


def is_parameter(context: Knowledge, index: int) -> bool:
    """Whether an unknown is a number that owes nothing to vectors or to function values."""
    if index in context.roots:
        return is_parametric(context, context.roots[index])
    name, order = context.unknowns[index]
    return order == SCALAR and not name.startswith("v.")


def is_parametric(context: Knowledge, value: Value) -> bool:
    return all(is_parameter(context, index) for index in used(value))


def is_quantity(context: Model, index: int) -> bool:
    """Whether an unknown is a worst case."""
    return (name := context.unknowns[index][0]) in QUANTITIES or name in context.statement.worst


def quantities_in(context: Model, value: Value) -> list[int]:
    return [index for index in used(value) if is_quantity(context, index)]


def pinned(context: Knowledge) -> dict[int, fmpq]:
    """The middle of each interval, too narrow for floats, to which the facts confine a parameter."""
    ends: dict[tuple[int, bool], fmpq] = {}
    for _, fact in context.facts:
        is_bound = len(fact.top) == 2 and fact.bottom.is_one() and fact.top.total_degree() == 1
        if is_bound and len(fact.signs - {0}) == 1 and len(indices := used(fact)) == 1:
            slope, rest = fact.top.coeffs()
            key = indices[0], (slope > 0) == (1 in fact.signs)
            ends[key] = (max if key[1] else min)(end := -rest / slope, ends.get(key, end))
    return {
        index: (low + high) / 2
        for (index, is_lower), low in ends.items()
        if is_lower and (high := ends.get((index, False))) is not None and 0 < high - low < NARROW * abs(low)
        if is_parameter(context, index) and index not in context.roots
    }


class Implied(str):
    """The empty label of a fact that follows from the others, so that no sample need be tried on it."""


class Domain:
    """`constraints` are the facts about parameters; with `whole`, about worst cases too. Samples are taken
    from `pool` where they fit, and new ones are added to it."""

    def __init__(self, context: Model, pool: list[Sample] | None = None, whole: bool = False) -> None:
        self.context, self.pool, self.random = context, [] if pool is None else pool, random.Random(0)
        facts = [
            (label, fact)
            for label, fact in context.facts
            if fact.order == SCALAR
            and is_parametric(context, fact)
            and (whole or not quantities_in(context, fact))
        ]
        self.constraints = [fact for _, fact in facts]
        self.tests = [fact for label, fact in facts if not isinstance(label, Implied)]
        free = {index for value in context.values.values() if value.order == SCALAR for index in used(value)}
        free = {k for k in free if whole or not is_quantity(context, k)}
        self.pins = pinned(context)
        self.variables = sorted(k for k in free - {*context.roots, *self.pins} if is_parameter(context, k))

    def _changed(self, constraints: list[Value], tests: list[Value]) -> "Domain":
        other = copy.copy(self)
        other.constraints, other.tests = constraints, tests
        vars(other).pop("samples", None)
        return other

    def also(self, constraint: Value) -> "Domain":
        return self._changed([*self.constraints, constraint], [constraint, *self.tests])

    def without(self, constraint: Value) -> "Domain":
        """Nor with what may have followed from it."""
        top = constraint.top
        kept = [
            each
            for each in self.tests
            if each.top * top.leading_coefficient() != top * each.top.leading_coefficient()
        ]
        return self._changed(kept, kept)

    def sample(self, numbers: dict[int, fmpq]) -> Sample | None:
        numbers = numbers | self.pins
        try:
            return with_roots(
                self.context, [numbers.get(k, fmpq(0)) for k in range(len(self.context.unknowns))]
            )
        except ZeroDivisionError:
            return None

    def violated(self, sample: Sample | None) -> list[Value]:
        return [each for each in self.tests if sample is None or not _holds(each, sample)]

    def contains(self, sample: Sample | None) -> bool:
        return sample is not None and all(_holds(each, sample) for each in self.tests)

    def small(self) -> Iterator[Sample]:
        """Samples made of the simplest numbers, the simplest first, and then any."""
        count = len(self.variables)
        width = next((k for k in range(len(SMALL), 1, -1) if k**count <= 5000), 1)
        for choice in sorted(product(range(width), repeat=count), key=sum):
            sample = self.sample({k: SMALL[i] for k, i in zip(self.variables, choice, strict=True)})
            if sample is not None and self.contains(sample):
                yield sample
        if count:
            yield from self.samples

    @cached_property
    def samples(self) -> list[Sample]:
        """Samples in general position, of all sizes. Those of modest size come first."""
        return sorted(
            islice(self._sampling(), SAMPLES),
            key=lambda each: any(each[k].height_bits() > 5 for k in self.variables),
        )

    def is_inhabited(self) -> bool:
        """False does not show that it is empty."""
        return next(self._sampling(), None) is not None

    def _sampling(self) -> Iterator[Sample]:
        found = set()
        for old in list(self.pool):
            sample = self.sample({k: old[k] for k in self.variables})
            if (
                sample
                and all(sample[k] for k in self.variables)
                and sample not in found
                and self.contains(sample)
            ):
                found.add(sample)
                yield sample
        for sample in chain(self._scattered(), self._walked(found)):
            if sample and sample not in found and self.contains(sample):
                found.add(sample)
                self.pool.append(sample)
                yield sample

    def _scattered(self) -> Iterator[Sample | None]:
        """Random points, sifted in floating point."""
        if not self.variables:
            yield self.sample({})
            return
        choices = _scatter(len(self.variables))
        columns = {k: _FLOATS[row] for k, row in zip(self.variables, choices, strict=True)}
        columns |= {k: np.full(SCATTERED, float(x)) for k, x in self.pins.items()}
        with np.errstate(all="ignore"):
            for index, radicand in self.context.roots.items():
                if all(k in columns for k in used(radicand)):
                    columns[index] = np.sqrt(_floating(radicand, columns))
            passed = np.ones(SCATTERED, dtype=bool)
            for test in self.tests:
                if not self.pins.keys() >= set(used(test)):
                    passed &= np.isin(np.sign(_floating(test, columns)), list(test.signs))
        hits = np.flatnonzero(passed)
        for hit in [*hits[: SAMPLES // 3], *hits[:: -1 - len(hits) // 400][: 2 * SAMPLES]]:
            yield self.sample({k: PALETTE[row[hit]] for k, row in zip(self.variables, choices, strict=True)})

    def _walked(self, found: set[Sample]) -> Iterator[Sample | None]:
        """For ranges too thin for random points to hit. A sample of a wider range is a few moves away."""
        for attempt in range(2 * SAMPLES if self.variables else 0):
            if attempt == 3 and not found:
                return
            spend(len(self.tests) / 2)
            wide, old = attempt % 3 == 2, self.random.choice(self.pool) if self.pool else None
            numbers = {k: old[k] if old and not found else self._draw(wide) for k in self.variables}
            yield self._walk(numbers, 3 if old and not found else 4 + 2 * len(numbers), wide)

    def nearby(self, centre: Sample, variables: Sequence[int]) -> Iterator[Sample]:
        """Samples that differ from `centre` a little, in some variables."""
        for attempt in range(2000):
            numbers = dict(enumerate(centre))
            for k in variables:
                step = fmpq(self.random.randint(-60, 60), 400 << attempt // 200)
                numbers[k] = near(centre[k] + step * (abs(centre[k]) or 1), abs(step * centre[k]) / 50)
            if (sample := self.sample(numbers)) is not None and self.contains(sample):
                yield sample

    def _draw(self, wide: bool) -> fmpq:
        number = fmpq(self.random.randint(1, 13), self.random.choice((3, 5, 7)))
        return number * fmpq(10) ** self.random.randint(-3, 3) if wide else number

    def _walk(self, numbers: dict[int, fmpq], moves: int, wide: bool) -> Sample | None:
        """Mend one broken constraint at a time by moving along an axis."""
        for _ in range(moves + 1):
            sample = self.sample(numbers)
            if sample is not None and self.contains(sample):
                return sample
            broken = self.violated(sample)
            target = self.random.choice(broken) if broken else None
            movable = self._sources(target) if target else self.variables
            if not movable:
                return None
            k = self.random.choice(movable)
            options = [(x, self.sample(numbers | {k: x})) for x in self._options(numbers, k, wide)]
            options = [(x, moved) for x, moved in options if moved and (not target or _holds(target, moved))]
            self.random.shuffle(options)
            if options:
                numbers[k] = min(options, key=lambda option: len(self.violated(option[1])))[0]
        return None

    def _sources(self, value: Value) -> list[int]:
        roots = self.context.roots
        return [
            k for index in used(value) for k in (self._sources(roots[index]) if index in roots else [index])
        ]

    def _options(self, numbers: dict[int, fmpq], k: int, wide: bool) -> list[fmpq]:
        """A number from each stretch of an axis on which no constraint changes sign."""
        sample, cuts, exact = self.sample(numbers), set(), []
        for constraint in self.tests if sample else ():
            for polynomial in (constraint.top, constraint.bottom):
                if sample and (degree := int(polynomial.degrees()[k])) > 0:
                    line = polynomial.subs(
                        {i: x for i, x in enumerate(sample) if i != k and polynomial.degrees()[i] > 0}
                    )
                    terms = {int(exponents[k]): coefficient for exponents, coefficient in line.terms()}
                    roots = _real_roots(fmpq_poly([terms.get(e, 0) for e in range(degree + 1)]))
                    cuts.update(roots)
                    exact += roots if constraint.signs == {0} else []
        ends, inside = sorted(cuts) or [fmpq(0)], []
        for low, high in pairwise(ends):
            share = self._draw(wide)
            point = low + (high - low) * share / (1 + share)
            inside.append(near(point, min(point - low, high - point) / 8))
        below, above = self._draw(wide), self._draw(wide)
        return [*exact, *inside, near(ends[0] - below, below / 8), near(ends[-1] + above, above / 8)]


@cache
def _scatter(count: int) -> NDArray[np.int64]:
    """Places in the palette, for some variables. The first few points are modest."""
    places = np.random.default_rng(0).integers(len(PALETTE), size=(count, SCATTERED))
    places[:, 1 : SCATTERED // 10] %= len(MODEST)
    return places


def _floating(value: Value, columns: dict[int, Floats]) -> Floats:
    indices, parts = used(value), []
    for polynomial in (value.top, value.bottom):
        total = np.zeros(SCATTERED)
        for exponents, coefficient in polynomial.terms():
            term = np.full(SCATTERED, float(arb(coefficient)))
            for k in indices:
                for _ in range(exponents[k]):
                    term = term * columns[k]
            total += term
        parts.append(total)
    return parts[0] / parts[1]


def _holds(constraint: Value, sample: Sample) -> bool:
    try:
        number = evaluate(constraint, sample)
    except ZeroDivisionError:
        return False
    return sign_of(number if abs(number) > TINY else 0) <= constraint.signs


def _real_roots(polynomial: fmpq_poly) -> list[fmpq]:
    """Exact where they are rational."""
    roots = []
    for factor, _ in polynomial.factor()[1] if polynomial.degree() > 0 else ():
        if factor.degree() == 1:
            roots.append(-factor[0] / factor[1])
            continue
        for root, _ in factor.complex_roots():
            if root.imag == 0 and abs(root.real) < 1e200:
                number = from_float(float(root.real))
                roots.append(simplest_between(number - abs(number) / 10**13, number + abs(number) / 10**13))
    return roots
