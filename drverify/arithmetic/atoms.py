"""The parts that an exact real number is made of, and its enclosure to any precision."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Iterator
from typing import Any
from weakref import WeakValueDictionary

from flint import arb, fmpq, fmpz

from drverify.arithmetic.precision import working_precision
from drverify.arithmetic.scalar import Scalar, rational
from drverify.errors import Undecided, Unsupported

FIRST_PRECISION = 256
LAST_PRECISION = 1 << 15
CLOSE = 400
"""Bits to which two numbers must agree before they may be guessed equal."""
_MOST_BITS = 8_000_000


class Combination:
    """`constant` + Σ coefficient × atom, with at least one term. `real.Real` gives it its arithmetic."""

    __slots__ = ("constant", "terms")

    def __init__(self, constant: fmpq, terms: dict[Atom, fmpq]) -> None:
        self.constant, self.terms = constant, terms


class Atom:
    """`compute` maps enclosures of the inputs to an enclosure of the value, at flint's working precision.

    An atom with a `degree` is algebraic of at most that degree over its inputs, and `height` bounds its
    absolute logarithmic Weil height, in bits, given the sum of theirs. Neither is a lambda, so that a
    number can be pickled.
    """

    __slots__ = ("__weakref__", "ball", "compute", "degree", "height", "inputs", "operation", "precision")

    def __init__(
        self,
        operation: Any,
        inputs: tuple[Scalar, ...],
        compute: Callable[..., arb],
        degree: int | None = None,
        height: Callable[[int], int] = operator.pos,
    ) -> None:
        self.operation, self.inputs, self.compute = operation, inputs, compute
        self.degree, self.height = degree, height
        self.ball, self.precision = arb(), 0

    def __reduce__(self) -> tuple[object, ...]:
        # As tuples, the inputs do not each list the atoms under them again.
        inputs = [(type(x), x.constant, x.terms) if isinstance(x, Combination) else x for x in self.inputs]
        return _restored_atom, (self.operation, inputs, self.compute, self.degree, self.height)

    def below(self) -> Iterator[Atom]:
        for value in self.inputs:
            if isinstance(value, Combination):
                yield from value.terms

    @property
    def is_surd(self) -> bool:
        return bool(self.operation == "sqrt") and isinstance(self.inputs[0], fmpq)

    @property
    def radicand(self) -> fmpz:
        """The whole number under the root of a surd."""
        return rational(self.inputs[0]).p


_SHARED: WeakValueDictionary[Hashable, Atom] = WeakValueDictionary()


def shared(new: Atom) -> Atom:
    """The one atom with this operation and these inputs, so that a difference of equal values cancels."""
    return _SHARED.setdefault((new.operation, *map(_structure, new.inputs)), new)


def _restored_atom(operation: Hashable, parts: list[Any], *rest: Any) -> Atom:
    new = Atom(operation, tuple(x[0](*x[1:]) if isinstance(x, tuple) else x for x in parts), *rest)
    # The root of a function is not determined by its inputs, and so is not shared.
    return new if operation == "zero" else shared(new)


def _structure(value: Scalar) -> Hashable:
    if isinstance(value, Combination):
        return _structure(value.constant), frozenset((id(a), c.p, c.q) for a, c in value.terms.items())
    return rational(value).p, rational(value).q


def atoms_in_order(value: Combination, wanted: Callable[[Atom], bool] = lambda _: True) -> Iterator[Atom]:
    """The `wanted` atoms under `value`, each after those it depends on. Runs are too deep for recursion."""
    stack, seen = [(a, False) for a in value.terms], set()
    while stack:
        top, ready = stack.pop()
        if ready:
            yield top
        elif top not in seen and wanted(top):
            seen.add(top)
            stack.append((top, True))
            stack.extend((a, False) for a in top.below())


def enclose(value: Scalar, precision: int) -> arb:
    """A ball that contains an exact number, computed with `precision` bits."""
    with working_precision(precision):
        if isinstance(value, Combination):
            for part in atoms_in_order(value, lambda a: a.precision < precision):
                part.ball, part.precision = part.compute(*map(_ball, part.inputs)), precision
        return _ball(value)


def _ball(value: Scalar) -> arb:
    if isinstance(value, Combination):
        return sum((a.ball * c for a, c in value.terms.items()), arb(value.constant))
    return arb(value)


def approximate(value: Scalar, bits: int) -> arb:
    """A point with `bits` correct bits; zero for a number that stays indistinguishable from it."""
    precision = max(FIRST_PRECISION, bits + 32)
    while (ball := enclose(value, precision)).rel_accuracy_bits() < bits:
        if ball.contains(0) and is_within(ball, 2 * bits + CLOSE):
            return arb()
        if precision > LAST_PRECISION + 8 * bits:
            raise Undecided(f"a number could not be computed to {bits} bits")
        precision *= 2
    return ball.mid()


def is_within(ball: arb, bits: int) -> bool:
    return bool(ball.abs_upper() < arb((1, -bits)))


def as_rational(point: arb) -> fmpq:
    """The value of a ball with no radius. One as large as exp(10¹²) would make GMP end the process."""
    if abs(point.man_exp()[1]) > _MOST_BITS:
        raise Unsupported("a number is too large or too small to be written as a fraction")
    return point.fmpq()
