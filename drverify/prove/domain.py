"""The parameters' range at one place in a proof, and rational samples from it."""

import random
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice, pairwise, product

from flint import fmpq, fmpq_poly

from drverify.kernel.algebra import SCALAR, Value, sign_of
from drverify.kernel.knowledge import Knowledge, used
from drverify.prove.numbers import Sample, evaluate, from_float, near, simplest, with_roots

SMALL = [fmpq(1), fmpq(2), fmpq(1, 2), fmpq(0), fmpq(3), fmpq(-1), fmpq(1, 4), fmpq(4), fmpq(3, 2), fmpq(10)]
SAMPLES = 24
TINY = fmpq(1, 10**100)


def is_parameter(context: Knowledge, index: int) -> bool:
    """Whether an unknown is a number that owes nothing to vectors or to function values."""
    if index in context.roots:
        return is_parametric(context, context.roots[index])
    name, order = context.unknowns[index]
    return order == SCALAR and not name.startswith("v.")


def is_parametric(context: Knowledge, value: Value) -> bool:
    return all(is_parameter(context, index) for index in used(value))


class Domain:
    def __init__(self, context: Knowledge, constraints: Sequence[Value] | None = None) -> None:
        if constraints is None:
            constraints = [
                fact for _, fact in context.facts if fact.order == SCALAR and is_parametric(context, fact)
            ]
        self.context, self.constraints = context, constraints
        free = {index for value in context.values.values() if value.order == SCALAR for index in used(value)}
        self.variables = sorted(k for k in free if is_parameter(context, k) and k not in context.roots)
        self.random = random.Random(0)

    def also(self, constraint: Value) -> "Domain":
        return Domain(self.context, [*self.constraints, constraint])

    def sample(self, numbers: dict[int, fmpq]) -> Sample | None:
        try:
            return with_roots(
                self.context, [numbers.get(k, fmpq(0)) for k in range(len(self.context.unknowns))]
            )
        except ZeroDivisionError:
            return None

    def violated(self, sample: Sample | None) -> list[Value]:
        return [each for each in self.constraints if sample is None or not _holds(each, sample)]

    def contains(self, sample: Sample | None) -> bool:
        return sample is not None and all(_holds(each, sample) for each in self.constraints)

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
        """Samples in general position: the first few of modest size, and the rest of all sizes."""
        found: dict[Sample, None] = {}
        for attempt in range(4 * SAMPLES if self.variables else 1):
            if len(found) == SAMPLES or (attempt == SAMPLES and not found):
                break
            if (sample := self._walk(wide=len(found) >= 6 or attempt % 3 == 2)) is not None:
                found[sample] = None
        return list(found)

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

    def _walk(self, wide: bool) -> Sample | None:
        """From a random point, mend one broken constraint at a time by moving along an axis."""
        numbers = {k: self._draw(wide) * self.random.choice((1, 1, -1)) for k in self.variables}
        for _ in range(6 + 3 * len(numbers)):
            sample = self.sample(numbers)
            if sample is not None and self.contains(sample):
                return sample
            broken = self.violated(sample)
            movable = self._sources(self.random.choice(broken)) if broken else self.variables
            if not movable:
                return None
            k = self.random.choice(movable)
            options = self._options(numbers, k, wide)
            self.random.shuffle(options)
            numbers[k] = min(options, key=lambda x: len(self.violated(self.sample(numbers | {k: x}))))
        return None

    def _sources(self, value: Value) -> list[int]:
        roots = self.context.roots
        return [
            k for index in used(value) for k in (self._sources(roots[index]) if index in roots else [index])
        ]

    def _options(self, numbers: dict[int, fmpq], k: int, wide: bool) -> list[fmpq]:
        """A number from each stretch of an axis on which no constraint changes sign."""
        sample, cuts, exact = self.sample(numbers), set(), []
        for constraint in self.constraints if sample else ():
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

    def first(self) -> Sample | None:
        return next(islice(self.small(), 1), None)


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
                roots.append(simplest(number - abs(number) / 10**13, number + abs(number) / 10**13))
    return roots
