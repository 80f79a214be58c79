"""The matrices of T's pieces as one setting p varies: the relaxation, or a multiple of the step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from drverify.arithmetic.linear import inverse, product
from drverify.arithmetic.numbers import FLOAT, Matrix, identity, is_rational, objects
from drverify.arithmetic.pencil import times
from drverify.arithmetic.real import Scalar
from drverify.derive.algebra.matrices import moving_part
from drverify.derive.algebra.spectrum import (
    ONE,
    Polynomial,
    eigen_factors,
    operator_norm,
    real_zeros,
    spectral_radius,
)

RING = fmpq_mpoly_ctx.get(("t", "s", "p"))


class Pair(NamedTuple):
    """The matrices of one piece of each prox."""

    first: Matrix
    second: Matrix

    def reflections(self, multiple: Scalar = None) -> Matrix:
        """N, at a multiple of the step."""
        unit = identity(len(self.first))
        if multiple is None:
            return product(self.second * 2 - unit, self.first * 2 - unit)  # type: ignore[no-any-return]
        return Pair(*(product(J, inverse(J + (unit - J) * multiple)) for J in self)).reflections()


class Mode(NamedTuple):
    """A ratio of polynomials in p, whose denominator is positive for p > 0."""

    numerator: Polynomial
    denominator: Polynomial


@dataclass(frozen=True)
class Family:
    pairs: list[Pair]
    alpha: Scalar
    of_step: bool
    of_rate: bool

    @property
    def is_rational(self) -> bool:
        return (type(self.alpha) is fmpq or not self.of_step) and all(
            is_rational(J) for p in self.pairs for J in p
        )

    def value(self, p: Scalar) -> Scalar:
        alpha, multiple = (self.alpha, p) if self.of_step else (p, None)
        matrices = (
            pair.reflections(multiple) * alpha + identity(len(pair.first)) * (1 - alpha)
            for pair in self.pairs
        )
        return max(spectral_radius(moving_part(M)) if self.of_rate else operator_norm(M) for M in matrices)

    def rough(self, p: float) -> float:
        """`value` in floats."""
        alpha, multiple = (float(self.alpha), p) if self.of_step else (p, 1.0)
        sizes = []
        for pair in self.pairs:
            unit = np.eye(len(pair.first))
            f, g = (2 * np.linalg.solve(J + (unit - J) * multiple, J) - unit for J in map(FLOAT.array, pair))
            M = (1 - alpha) * unit + alpha * g @ f
            modes = np.linalg.eigvals(M)
            sizes.append(
                np.abs(modes[np.abs(modes - 1) > 1e-10]).max(initial=0)
                if self.of_rate
                else np.linalg.norm(M, 2)
            )
        return float(max(sizes))

    def modes(self) -> list[Mode] | None:
        """Rational functions whose largest modulus is the objective or its square, if there are such."""
        if all(len(pair.first) == 1 for pair in self.pairs):
            found = [self._scalar_mode(pair.first[0, 0], pair.second[0, 0]) for pair in self.pairs]
            return [mode for mode in found if mode is not None]
        if self.of_step or not self.of_rate:
            return None
        squares = []
        # |1 - α(1 - μ)|² for each eigenvalue μ of N, from its real part and its squared modulus.
        for factor in (
            factor for pair in self.pairs for factor in eigen_factors(pair.reflections(), (-ONE,))
        ):
            if len(factor) > 3:
                return None
            roots = [(x, x * x) for x in real_zeros(factor)] or [(-factor[1] / 2, factor[0])]
            squares += [objects([ONE, (x - 1) * 2, 1 - x * 2 + size]) for x, size in roots if x != 1]
        return [Mode(square, objects([ONE])) for square in squares]

    def _scalar_mode(self, j: Scalar, k: Scalar) -> Mode | None:
        reflected = (j * 2 - 1) * (k * 2 - 1)
        if self.of_rate and reflected == 1:
            return None
        if not self.of_step:
            return Mode(objects([ONE, reflected - 1]), objects([ONE]))
        above, below = (times(objects([j, (1 - j) * s]), objects([k, (1 - k) * s])) for s in (-1, 1))
        return Mode(below * (1 - self.alpha) + above * self.alpha, below)

    def curves(self) -> Iterator[fmpq_mpoly]:
        """Polynomials in t and p. The largest modulus of a root t is the objective."""
        t, _, p = RING.gens()
        alpha, multiple = (self.alpha, p) if self.of_step else (p, RING.constant(1))
        for pair in self.pairs:
            n = len(pair.first)
            (Af, Bf), (Ag, Bg) = (
                [
                    [[J[i, j] + (int(i == j) - J[i, j]) * multiple * s for j in range(n)] for i in range(n)]
                    for s in (-1, 1)
                ]
                for J in pair
            )
            # M = Bg⁻¹ K Bf⁻¹.
            B = _times(Bg, Bf)
            K = _combined(B, 1 - alpha, _times(Ag, Af), alpha)
            if self.of_rate:
                table = _combined(B, t, K, -1)
            else:
                left, right = _times(_turned(Bf), Bf), _times(Bg, _turned(Bg))
                table = [[x * t for x in a] + b for a, b in zip(left, _turned(K), strict=True)]
                table += [a + [x * t for x in b] for a, b in zip(K, right, strict=True)]
            for factor, _ in _determinant(table).factor()[1]:
                if factor.degrees()[0] and not (self.of_rate and factor == t - 1):
                    yield factor


Table = list[list[fmpq_mpoly]]


def _turned(table: Table) -> Table:
    return [list(column) for column in zip(*table, strict=True)]


def _times(left: Table, right: Table) -> Table:
    return [[sum(x * y for x, y in zip(a, b, strict=True)) for b in _turned(right)] for a in left]


def _combined(left: Table, weight: fmpq_mpoly, right: Table, other: fmpq_mpoly) -> Table:
    return [
        [x * weight + y * other for x, y in zip(a, b, strict=True)] for a, b in zip(left, right, strict=True)
    ]


def _determinant(table: Table) -> fmpq_mpoly:
    """Up to its sign, by Bareiss's elimination, whose divisions are exact."""
    previous = RING.constant(1)
    while table:
        pivot, *top = table.pop(next(i for i, row in enumerate(table) if not row[0].is_zero()))
        table = [
            [(x * pivot - row[0] * y) / previous for x, y in zip(row[1:], top, strict=True)] for row in table
        ]
        previous = pivot
    return previous
