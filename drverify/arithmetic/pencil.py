"""(I + λM)⁻¹ as a ratio of polynomials in λ, so that a secular equation becomes a polynomial one."""

from collections.abc import Sequence

import numpy as np

from drverify.arithmetic.linear import characteristic
from drverify.arithmetic.numbers import Matrix, Vector, objects, zeros
from drverify.arithmetic.real import Scalar


class Pencil:
    """Polynomials are arrays of coefficients by increasing power; a vector of them has one in each column."""

    def __init__(self, matrix: Matrix) -> None:
        determinant, adjugate = characteristic(-matrix)
        self.matrix = matrix
        self.determinant = objects(determinant[::-1])
        self._adjugate = adjugate[::-1]

    def numerator(self, *target: Vector) -> Matrix:
        """det(I + λM) (I + λM)⁻¹ (target[0] + λ target[1] + …)."""
        rows = zeros(len(self._adjugate) + len(target) - 1, len(self.matrix))
        for i, term in enumerate(self._adjugate):
            for j, vector in enumerate(target):
                rows[i + j] += term @ vector
        return rows

    def form(self, numerator: Matrix) -> Vector:
        """The polynomial pᵀMp."""
        return total([times(p, q) for p, q in zip(numerator.T, self.matrix @ numerator.T, strict=True)])

    def at(self, numerator: Matrix, point: Scalar) -> Vector:
        return horner(numerator, point) * (1 / horner(self.determinant, point))  # type: ignore[no-any-return]


def times(p: Vector, q: Vector) -> Vector:
    return np.convolve(p, q)


def total(polynomials: Sequence[Vector]) -> Vector:
    result = zeros(max(map(len, polynomials)))
    for polynomial in polynomials:
        result[: len(polynomial)] += polynomial
    return result


def horner(coefficients: Vector, point: Scalar) -> Scalar:
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * point + coefficient
    return value
