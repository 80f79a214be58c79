"""Sequences of numbers that obey a linear recurrence with constant coefficients from some index on.

They are closed under sums and products, and finitely many terms say whether one vanishes, how fast it grows
and what its limit is (Kauers and Paule, The Concrete Tetrahedron, chapter 4).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from math import factorial
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly

from drverify.arithmetic.linear import is_zero, product
from drverify.arithmetic.numbers import Matrix, Vector, identity, is_rational, objects
from drverify.arithmetic.real import FIRST_PRECISION, Scalar, enclose
from drverify.arithmetic.roots import simplest_between
from drverify.derive.algebra.matrices import is_plainly_zero
from drverify.derive.algebra.recurrences import expanded, growth, orbit, stays_below
from drverify.derive.algebra.spectrum import (
    ONE,
    ZERO,
    Polynomial,
    companion,
    factored,
    first_dependence,
    linear_factor,
    radius,
    real_zeros,
)
from drverify.errors import Unsupported

MOST_ORDER = 40
_LONGEST_CONTRACTION = 200


class Leading(NamedTuple):
    """sₖ is asymptotic to `weight` × k^`degree` × `root`ᵏ, with root > 0 and weight ≠ 0."""

    root: Scalar
    degree: int
    weight: Scalar


class Recurrent:
    """`term(k)`, which the product of the monic `factors` annihilates. Rational factors are irreducible.

    Each method that takes a `start` needs the recurrence to hold from there on.
    """

    def __init__(self, factors: Sequence[Polynomial], term: Callable[[int], Scalar]) -> None:
        self.factors, self.term = list(factors), cache(term)
        self.order = sum(len(factor) - 1 for factor in factors)
        if self.order > MOST_ORDER:
            raise Unsupported(f"a recurrence has an order above {MOST_ORDER}")

    @staticmethod
    def geometric(first: Scalar, ratio: Scalar = ONE, start: int = 0) -> Recurrent:
        """With the term `first` at `start`."""
        if is_plainly_zero(objects([first])):
            return Recurrent([], lambda _: ZERO)
        return Recurrent([linear_factor(ratio)], lambda k: first * ratio ** (k - start))

    @staticmethod
    def continuing(factors: Sequence[Polynomial], first: Sequence[Scalar], start: int) -> Recurrent:
        """The solution whose terms from `start` on begin with `first`, as many as the order."""
        weights, terms = -expanded(factors)[:-1], list(first)

        def term(k: int) -> Scalar:
            assert k >= start
            while len(terms) <= k - start:
                terms.append(sum(weights * objects(terms[len(terms) - len(weights) :]), ZERO))
            return terms[k - start]

        return Recurrent(factors, term)

    def terms(self, start: int, count: int) -> Vector:
        return objects([self.term(k) for k in range(start, start + count)])

    def __add__(self, other: Recurrent) -> Recurrent:
        return Recurrent(_union([self.factors, other.factors]), lambda k: self.term(k) + other.term(k))

    def __neg__(self) -> Recurrent:
        return Recurrent(self.factors, lambda k: -self.term(k))

    def __mul__(self, other: Recurrent) -> Recurrent:
        """The roots multiply, and so do the polynomials in k that stand before their powers."""
        parts = [
            _products(p, q) * (m + n - 1)
            for p, m in _counted(self.factors)
            for q, n in _counted(other.factors)
        ]
        return Recurrent(_union(parts), lambda k: self.term(k) * other.term(k))

    def along(self, stride: int, offset: int) -> Recurrent:
        """The terms at stride × k + offset, whose roots are the powers of these."""
        parts = [_powers(p, stride) * count for p, count in _counted(self.factors)]
        return Recurrent(_union(parts), lambda k: self.term(stride * k + offset))

    def filtered(self, weights: Polynomial) -> Recurrent:
        """Σ weights[j] sₖ₊ⱼ, from which the roots of that polynomial are gone."""
        return Recurrent(self.factors, lambda k: product(weights, self.terms(k, len(weights))))

    def trimmed(self, start: int, vanishes: Callable[[Vector], bool] = is_plainly_zero) -> Recurrent:
        """Without the factors that it is seen not to need. The default test splits no case."""
        needed = list(self.factors)
        for index in reversed(range(len(needed))):
            rest = needed[:index] + needed[index + 1 :]
            if vanishes(self.filtered(expanded(rest)).terms(start, len(needed[index]) - 1)):
                needed = rest
        return self if len(needed) == len(self.factors) else Recurrent(needed, self.term)

    def is_zero(self, start: int) -> bool:
        return is_zero(self.terms(start, self.order))

    def is_negative(self, start: int, strictly: bool) -> bool:
        """Whether every term from `start` on is shown to be below 0, or at most 0."""
        terms = self.terms(start, 2 * self.order + 2)
        if stays_below(terms, self.factors, ZERO, strictly):
            return True
        is_plain = all(map(is_rational, (terms, *self.factors))) and all(terms < 0)
        if not is_plain or (bound := self._majorant(start)) is None:
            return False
        return stays_below(bound.terms(start, 2 * bound.order + 2), bound.factors, ZERO, strictly)

    def _majorant(self, start: int) -> Recurrent | None:
        """For rational data: the part with the largest roots, plus Bμᵏ, which bounds the rest r.

        If tᴺ = Σ cᵢtⁱ modulo the recurrence of r, and Σ |cᵢ|μⁱ ≤ μᴺ, then by induction |rₖ|/μᵏ never exceeds
        the largest B of its first N values.
        """
        top = radius(self.factors)
        large, small = ([p for p in self.factors if (radius([p]) == top) == side] for side in (True, False))
        if not small:
            return None
        low, high = (enclose(x, FIRST_PRECISION) for x in (radius(small), top))
        ratio = simplest_between(*((low * w + high * (3 - w)).mid().fmpq() / 3 for w in (2, 1)))
        p, q = (fmpq_poly(list(expanded(part))) for part in (large, small))
        common, u, _ = q.xgcd(p)
        main = Recurrent(large, self.filtered(objects((u * q / common[0]).coeffs())).term)
        power = fmpq_poly([1])
        for count in range(1, _LONGEST_CONTRACTION):
            power = power.left_shift(1) % q
            weight = sum(abs(c) * ratio**i for i, c in enumerate(power.coeffs()))
            if count >= q.degree() and weight <= ratio**count:
                sizes = (abs(self.term(start + k) - main.term(start + k)) / ratio**k for k in range(count))
                return main + Recurrent.geometric(max(sizes), ratio, start)
        return None

    def _least(self, start: int) -> Recurrent:
        """With no factor that it can do without. Irrational quadratics are first split over the reals."""
        factors = self.factors
        if not all(map(is_rational, factors)):
            factors = [part for factor in factors for part in _over_the_reals(factor)]
        return Recurrent(factors, self.term).trimmed(start, is_zero)

    def growth(self, start: int) -> Scalar:
        """limsup |sₖ|^(1/k)."""
        least = self._least(start)
        is_plain = all(map(is_rational, least.factors))
        if not least.order or (not is_plain and all(len(factor) <= 3 for factor in least.factors)):
            return radius(least.factors)
        terms = least.terms(start, 2 * least.order + 1)
        return growth(terms, least.order, least.factors if is_plain else None)

    def limit(self, start: int) -> Scalar | None:
        """None if there is no finite one. There is one just if the differences have no root of modulus ≥ 1.

        If p annihilates the differences then p(shift) s is constant, and tends to p(1) times the limit.
        """
        differences = self.filtered(linear_factor(ONE))
        if differences.growth(start) >= 1:
            return None
        weights = expanded(differences._least(start).factors)
        if (total := sum(weights)) == 0:
            raise Unsupported("a limit could not be read from its recurrence")
        return self.filtered(weights).term(start) / total

    def series(self, start: int) -> Scalar | None:
        """The sum of the terms from `start` on; None if it diverges."""
        sums = [ZERO]
        for term in self.terms(start, self.order):
            sums.append(sums[-1] + term)
        return Recurrent.continuing([*self.factors, linear_factor(ONE)], sums, 0).limit(0)

    def leading(self, start: int) -> Leading | None:
        """None if the sequence ends in zeros, or has another root as large as its largest positive one.

        Each application of shift - ρ lowers the degree at ρ by one, and changes nothing at other roots.
        """
        if (top := self.growth(start)) == 0:
            return None
        current = self
        for degree in range(self.order):
            if (lower := current.filtered(linear_factor(top))).growth(start) < top:
                weight = (current * Recurrent.geometric(ONE, ONE / top)).limit(start)
                return Leading(top, degree, weight / (factorial(degree) * top**degree))
            current = lower
        return None


def _is_same(first: Polynomial, second: Polynomial) -> bool:
    return len(first) == len(second) and is_plainly_zero(first - second)


def _counted(factors: Sequence[Polynomial]) -> list[tuple[Polynomial, int]]:
    return [
        (factor, sum(_is_same(factor, other) for other in factors))
        for i, factor in enumerate(factors)
        if not any(_is_same(factor, other) for other in factors[:i])
    ]


def _union(products: Sequence[Sequence[Polynomial]]) -> list[Polynomial]:
    """A common multiple. Factors that are equal only for some parameters are both kept, which is safe."""
    found: list[Polynomial] = []
    for factors in products:
        for factor, count in _counted(factors):
            found += [factor] * (count - sum(_is_same(factor, other) for other in found))
    return found


def _recurrence_of(matrix: Matrix) -> list[Polynomial]:
    """That of the orbit of the first unit vector."""
    if len(matrix) == 1:
        return [linear_factor(matrix[0, 0])]
    return factored(first_dependence(orbit(matrix, identity(len(matrix))[0], len(matrix) + 1)))


def _products(first: Polynomial, second: Polynomial) -> list[Polynomial]:
    """A solution of p is a linear form of tᵏ mod p, so a product of two is one of the tensor product."""
    for one, other in ((first, second), (second, first)):
        if len(one) == 2:
            degree = len(other) - 1
            scaled = objects([c * (-one[0]) ** (degree - i) for i, c in enumerate(other)])
            return factored(scaled) if is_rational(scaled) else [scaled]
    return _recurrence_of(np.kron(companion(first), companion(second)))


def _powers(factor: Polynomial, exponent: int) -> list[Polynomial]:
    if exponent == 1:
        return [factor]
    power = step = companion(factor)
    for _ in range(exponent - 1):
        power = product(power, step)
    return _recurrence_of(power)


def _over_the_reals(factor: Polynomial) -> list[Polynomial]:
    if len(factor) != 3 or not (roots := real_zeros(factor)):
        return [factor]
    return [linear_factor(root) for root in (roots[0], roots[-1])]


def as_index(sequence: Recurrent, start: int) -> tuple[int, int] | None:
    """The whole numbers a ≥ 0 and b with sₖ = ak + b, if there are such."""
    first, second = sequence.terms(start, 2)
    is_affine = sequence.filtered(objects([ONE, fmpq(-2), ONE])).is_zero(start)
    if not (is_affine and all(type(x) is fmpq and x.q == 1 for x in (first, second)) and second >= first):
        return None
    return int(second - first), int(first - (second - first) * start)
