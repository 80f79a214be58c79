"""A point of a cone that depends on parameters, in closed form, where only a few coordinates are free.

The cone's conditions are that the pivots of its blocks are nonnegative. Each is a polynomial in a free
coordinate, mostly with factors of degree 1 or 2. The ends of the coordinate's range are then roots of the
former, and its middle is the vertex of the latter. Both are rational in the parameters, so these values are
tried for one coordinate after another, and the results are sifted at samples. Nothing here is trusted.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import NamedTuple

from flint import fmpq

from drverify.kernel.algebra import Value
from drverify.kernel.knowledge import Crowded, Knowledge, used
from drverify.kernel.reading import Rejected, Unreadable
from drverify.prove.sdp.budget import spend
from drverify.prove.sdp.facial_reduction import Cone
from drverify.prove.sdp.linear_algebra import Vector, combine, complexity, echelon, squares
from drverify.prove.sdp.numbers import Element, Entry, Sample, at, element
from drverify.prove.signs.charts import coefficients

MAX_FREE = 3
MAX_VISITS = 120
MAX_TERMS = 50
MAX_FACTOR = 60


class Choice(NamedTuple):
    point: Vector
    served: frozenset[Sample]
    """The samples at which the point is in the cone."""
    size: int
    """How many terms the factors of its pivots have, whose signs are yet to be proved."""


def is_inside(cone: Cone, point: Vector, sample: Sample) -> bool:
    """A test in numbers, which is far cheaper than the pivots in symbols."""
    with suppress(ZeroDivisionError):
        return cone.contains([at(entry, sample) for entry in point])
    return False


class Elimination:
    def __init__(
        self,
        context: Knowledge,
        cone: Cone,
        strict: Sequence[int],
        samples: Sequence[Sample],
        is_unique: bool = False,
    ):
        """A point must be 1 in the first of the places `strict`, and positive in the others. Where it
        `is_unique`, the way to it may be longer, since all but a few factors cancel in the end."""
        self.longest = MAX_TERMS * (5 if is_unique else 1)
        self.wanted = 1 if is_unique else 3
        self.context, self.cone, self.strict, self.samples = context, cone, strict, frozenset(samples)
        values = [x.value for line in cone.equations for x in line if isinstance(x, Element)]
        present = {index for value in values for index in used(value)}
        self.first, self.is_rational = samples[:8], context.roots.keys().isdisjoint(present)
        self.visited: set[tuple[str, ...]] = set()

    def choices(self) -> list[Choice]:
        """Points that serve some samples. Those that serve the most come first, and then the shortest."""
        generators, ring = self.cone.generators(), self.context.ring
        if not generators or len(generators) > MAX_FREE + 1 or not any(g[self.strict[0]] for g in generators):
            return []
        if len(self.context.unknowns) + len(generators) - 1 > ring.nvars():
            raise Crowded
        # The last places are single weights, and make the simplest coordinates.
        order = [self.strict[0], *(k for k in reversed(range(self.cone.width)) if k != self.strict[0])]
        rows = echelon([[each[k] for k in order] for each in generators]).values()
        basis = [[entry for _, entry in sorted(zip(order, row, strict=True))] for row in rows]
        free = range(ring.nvars() - len(basis) + 1, ring.nvars())
        unknowns = [Element(self.context, Value(ring.gen(k), self.context.one.top)) for k in free]
        found: list[Choice] = []
        for choice in self._descend(combine([fmpq(1), *unknowns], basis), frozenset(free)):
            found.append(choice)
            if sum(each.served == self.samples for each in found) == self.wanted:
                break
        return sorted(found, key=lambda choice: (-len(choice.served), choice.size))

    def _descend(self, point: Vector, free: frozenset[int]) -> Iterator[Choice]:
        key = tuple(f"{x.value.top}/{x.value.bottom}" if isinstance(x, Element) else str(x) for x in point)
        if (
            key in self.visited
            or len(self.visited) > MAX_VISITS
            or max(map(complexity, point)) > self.longest
        ):
            return
        self.visited.add(key)
        spend(1 + sum(map(complexity, point)) / 40)
        if (
            not free
            and self.is_rational
            and 4 * sum(map(partial(is_inside, self.cone, point), self.first)) < len(self.first)
        ):
            return
        blocks = self.cone.blocks(point)
        diagonal = [row[k] for block in blocks for k, row in enumerate(block)]
        served = self._served(diagonal, [point[k] for k in self.strict], free, self.samples)
        if 4 * len(served) < len(self.samples) or None in (parts := [squares(each) for each in blocks]):
            return
        pivots = [pivot for part in parts for pivot, _ in part or ()]
        if not (served := self._served(pivots, [], free, served)):
            return
        if not free:
            values = [pivot.value for pivot in pivots if isinstance(pivot, Element)]
            sizes = [len(part) for value in values for part, _ in (value.top * value.bottom).factor()[1]]
            if max(sizes, default=0) <= MAX_FACTOR:
                yield Choice(point, served, sum(sizes))
        for index, value in self._values([*diagonal, *pivots], free):
            if len(value.top) + len(value.bottom) > self.longest:
                continue
            with suppress(Rejected, Unreadable):  # The value is a pole, or the pivots grow too long.
                yield from self._descend([self._put(x, index, value) for x in point], free - {index})

    def _put(self, entry: Entry, index: int, value: Value) -> Entry:
        if not isinstance(entry, Element) or index not in used(entry.value):
            return entry
        return element(self.context, entry.value.replace(self.context.ring.gen(index), value))

    def _served(
        self, weak: Vector, strict: Vector, free: frozenset[int], samples: frozenset[Sample]
    ) -> frozenset[Sample]:
        """The samples at which those of the conditions hold that have no free coordinate left."""
        weak, strict = (
            [x for x in side if not isinstance(x, Element) or free.isdisjoint(used(x.value))]
            for side in (weak, strict)
        )
        kept = []
        for sample in samples:
            with suppress(ZeroDivisionError):
                if all(at(x, sample) > 0 for x in strict) and all(at(x, sample) >= 0 for x in weak):
                    kept.append(sample)
        return frozenset(kept)

    def _values(self, conditions: Vector, free: frozenset[int]) -> list[tuple[int, Value]]:
        """Roots and vertices of the conditions' factors, each with its coordinate, the shortest first."""
        found: dict[tuple[int, str, str], Value] = {}
        for condition in conditions:
            if not isinstance(condition, Element) or free.isdisjoint(used(condition.value)):
                continue
            spend(len(condition.value.top) / 20)
            for part, _ in condition.value.top.factor()[1]:
                for index in sorted(free):
                    if len(terms := coefficients(part, index)) in (2, 3):
                        value = Value(-terms[-2], terms[-1] * (len(terms) - 1))
                        found[index, str(value.top), str(value.bottom)] = value
        values = sorted(found.items(), key=lambda pair: len(pair[1].top) + len(pair[1].bottom))
        pairs = [(index, value) for (index, _, _), value in values]
        if len(free) == 1 and len(self.strict) > 1:  # A strict condition fails at its own root.
            half = self.context.one.constant(fmpq(1, 2))
            pairs += [(k, (a + b) * half) for (k, a), (_, b) in combinations(pairs, 2)]
            pairs += [(k, a + self.context.one) for k, a in pairs[:2]]
        return pairs
