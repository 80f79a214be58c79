"""Rational sequences u that satisfy a linear recurrence P(shift) u = 0, with P(0) ≠ 0."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

from flint import acb, acb_mat, arb, fmpq, fmpq_poly, fmpz_poly, nmod

from drverify.arithmetic.elementary import sqrt
from drverify.arithmetic.precision import working_precision
from drverify.arithmetic.real import FIRST_PRECISION, Scalar, atom
from drverify.arithmetic.roots import real_roots
from drverify.errors import Undecided, Unsupported

X = fmpq_poly([0, 1])
HIGHEST_ORDER = 64
LONGEST_PERIOD = 12
_MOST_BITS = 300_000
_PRIME = 2**62 - 57


class NoLastingSign(Undecided):
    """No index is known from which a sequence keeps one sign. Taken at every `period`-th index, it may."""

    def __init__(self, period: int) -> None:
        super().__init__("a sequence is not seen to keep its sign")
        self.period = period


class Oscillates(NoLastingSign):
    """The sequence is positive infinitely often, and negative infinitely often."""


def _berlekamp_massey(terms: Sequence[Any], one: Any) -> list[Any]:
    """The coefficients of the least recurrence of these terms, from the highest power down."""
    current, previous, length, gap, last = [one], [one], 0, 1, one
    for n in range(len(terms)):
        error = sum((c * terms[n - i] for i, c in enumerate(current[: length + 1])), one - one)
        if error != 0:
            factor, updated = error / last, current + [one - one] * (len(previous) + gap - len(current))
            for i, c in enumerate(previous):
                updated[i + gap] = updated[i + gap] - factor * c
            if 2 * length <= n:
                previous, length, gap, last = current, n + 1 - length, 0, error
            current = updated
        gap += 1
    return (current + [one - one] * length)[: length + 1]


class Recurrent:
    """`polynomial` is monic and minimal, so each root shows in the sequence, as often as it occurs."""

    def __init__(self, polynomial: fmpq_poly, terms: Sequence[fmpq], start: int = 0) -> None:
        """`terms` are those from the index `start` ≥ 0 on. The earlier ones follow, since P(0) ≠ 0."""
        self.polynomial, self.order = polynomial, int(polynomial.degree())
        self._weights = polynomial.coeffs()
        self._terms = list(terms[: self.order])
        for _ in range(start if self.order else 0):
            later = sum(c * t for c, t in zip(self._weights[1:], self._terms, strict=False))
            self._terms.insert(0, -later / self._weights[0])

    @staticmethod
    def of(term: Callable[[int], fmpq], order: int) -> Recurrent:
        """The sequence `term`, known to have a recurrence of at most this order, without a root 0."""
        if order > HIGHEST_ORDER:
            raise Unsupported(f"a recurrence has more than {HIGHEST_ORDER} terms")
        terms = [term(i) for i in range(2 * order)]
        if sum(value.height_bits() for value in terms) > _MOST_BITS:
            raise Unsupported("the numbers of a recurrence are too long")
        return Recurrent(fmpq_poly(_berlekamp_massey(terms, fmpq(1))[::-1]), terms)

    @staticmethod
    def of_polynomial(polynomial: fmpq_poly) -> Recurrent:
        order = polynomial.degree() + 1
        return Recurrent((X - 1) ** order, [polynomial(i) for i in range(order)])

    @staticmethod
    def guessed(terms: Sequence[fmpq], start: int) -> Recurrent | None:
        """A short recurrence that the terms from `start` on end in, if there is one."""
        if all(term.q % _PRIME for term in terms):
            # Modulo a prime the numbers stay small, also where there is no short recurrence.
            residues = [nmod(term.p, _PRIME) / nmod(term.q, _PRIME) for term in terms]
            if 2 * len(_berlekamp_massey(residues, nmod(1, _PRIME))) > len(terms) - 2:
                return None
        weights = _berlekamp_massey(terms, fmpq(1))[::-1]
        if 2 * len(weights) > len(terms) - 2:
            return None
        transient = next(i for i, weight in enumerate(weights) if weight)
        return Recurrent(fmpq_poly(weights[transient:]), terms[transient:], start + transient)

    def __call__(self, index: int) -> fmpq:
        if not self.order:
            return fmpq()
        if index > len(self._terms) + 200:
            return self.applied(self._power(index), 0)
        while len(self._terms) <= index:
            recent = self._terms[-self.order :]
            self._terms.append(-sum(c * t for c, t in zip(self._weights, recent, strict=False)))
        return self._terms[index]

    def _power(self, exponent: int) -> fmpq_poly:
        """Xⁿ modulo the polynomial, which acts on the sequence as n shifts do."""
        if exponent < 2:
            return X**exponent % self.polynomial
        return self._power(exponent // 2) ** 2 * X ** (exponent % 2) % self.polynomial

    def __add__(self, other: Recurrent) -> Recurrent:
        shared = self.polynomial.gcd(other.polynomial).degree()
        return Recurrent.of(lambda i: self(i) + other(i), self.order + other.order - shared)

    def __mul__(self, other: Recurrent) -> Recurrent:
        # The products span the tensor product of the two solution spaces, or the symmetric square of one.
        r, s = self.order, other.order
        order = r * (r + 1) // 2 if self.polynomial == other.polynomial else r * s
        return Recurrent.of(lambda i: self(i) * other(i), order)

    def scaled(self, factor: fmpq) -> Recurrent:
        return Recurrent(self.polynomial if factor else X**0, [t * factor for t in self._terms[: self.order]])

    def along(self, stride: int, first: int) -> Recurrent:
        """i ↦ u(stride·i + first), for stride ≥ 1."""
        source = self if first >= 0 else Recurrent(self.polynomial, self._terms, -first)
        return Recurrent.of(lambda i: source(stride * i + max(first, 0)), self.order)

    def applied(self, polynomial: fmpq_poly, index: int) -> fmpq:
        """(polynomial(shift) u)(index)."""
        return sum((c * self(index + k) for k, c in enumerate(polynomial.coeffs())), fmpq())

    def partial_sums(self) -> Recurrent:
        """n ↦ u(0) + … + u(n - 1)."""
        return Recurrent.of(lambda n: sum(map(self, range(n)), fmpq()), self.order + 1)

    @cached_property
    def growth(self) -> tuple[Scalar, int]:
        """(ρ, d): the largest of any `order` terms in a row lies between two multiples of jᵈρʲ."""
        factors = [(_largest_modulus(factor), count - 1) for factor, count in self.polynomial.factor()[1]]
        return max(factors, default=(fmpq(), 0))

    @cached_property
    def lasting_sign(self) -> tuple[int, int]:
        """A sign, and an index from which every term has it. Otherwise raises `NoLastingSign`.

        Among the terms c·jᵐλʲ of the closed form, that of the largest positive root has to outweigh all the
        others. If a larger modulus than that root occurs, the sequence oscillates (Bell and Gerhold, On the
        positivity set of a linear recurrence sequence).
        """
        if not self.order or (self.order == 1 and self._weights[0] < 0):
            return (self(0) > 0) - (self(0) < 0), 0
        with working_precision(FIRST_PRECISION + 32 * self.order):
            roots = self.polynomial.complex_roots()
            positive = [(root, count) for root, count in roots if root.imag.is_zero() and root.real > 0]
            if not positive:
                raise Oscillates(_period(roots))
            top, count = max(positive, key=lambda pair: pair[0].real.mid())
            close = [root for root, _ in roots if root is not top and not abs(root) < top.real]
            if any(abs(root) > top.real for root in close) or (
                close and self.growth[0] > real_roots(self.polynomial)[-1]
            ):
                raise Oscillates(_period(roots))
            modes = [(root, power) for root, times in roots for power in range(times)]
            table = acb_mat([[root**j * j**power for root, power in modes] for j in range(self.order)])
            try:
                weights = table.solve(acb_mat([[acb(arb(self(j)))] for j in range(self.order)])).entries()
            except ZeroDivisionError:
                raise NoLastingSign(1) from None
            leading, others = arb(), []
            for (root, power), weight in zip(modes, weights, strict=True):
                if root is top and power == count - 1:
                    leading = weight.real
                else:
                    others.append(
                        (abs(weight), power - count + 1, min((abs(root) / top.real).upper(), arb(1)))
                    )
            for since in (2**e for e in range(40)):
                falling = all(d <= 0 or (1 + 1 / arb(since)) ** d * ratio < 1 for _, d, ratio in others)
                rest = sum((size * arb(since) ** d * ratio**since for size, d, ratio in others), arb())
                if falling and rest < abs(leading):
                    return 1 if leading > 0 else -1, since
            raise NoLastingSign(_period([(root, 1) for root in close]))


def _period(roots: list[tuple[acb, int]]) -> int:
    """A power that seems to make the largest roots positive, or 1. Nothing rests on it."""
    largest = max((float(abs(root).mid().log()) for root, _ in roots), default=0.0)
    leading = [root for root, _ in roots if float(abs(root).mid().log()) > largest - 1e-9]
    turns = [math.atan2(float(u.imag), float(u.real)) / math.tau for u in (r / abs(r) for r in leading)]
    periods = range(1, LONGEST_PERIOD + 1)
    return next((p for p in periods if all(abs(p * t - round(p * t)) < 1e-9 for t in turns)), 1)


def _largest_modulus(factor: fmpq_poly) -> Scalar:
    """Among the roots of an irreducible polynomial."""
    coefficients = tuple(map(int, factor.numer().coeffs()))
    degree = len(coefficients) - 1
    if degree == 1:
        return abs(fmpq(coefficients[0], coefficients[1]))
    if degree == 2:
        reals = real_roots(factor)
        return max(map(abs, reals)) if reals else sqrt(fmpq(coefficients[0], coefficients[2]))
    # |λ|² is a product of two roots, so |λ| has at most the degree 2d² and the height of λ.
    height = sum(map(abs, coefficients)).bit_length() // degree + 1
    return atom(
        ("modulus", coefficients), (), partial(_enclosed, coefficients), 2 * degree**2, lambda _: height
    )


def _enclosed(coefficients: tuple[int, ...]) -> arb:
    moduli = [abs(root) for root, _ in fmpz_poly(list(coefficients)).complex_roots()]
    return max(modulus.lower() for modulus in moduli).union(max(modulus.upper() for modulus in moduli))
