"""The ℓ₁ ball, group norms, total variation and the nuclear norm."""

from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.constants import clip
from drverify.arithmetic.linear import is_semidefinite
from drverify.arithmetic.numbers import Matrix, Vector, arithmetic_of, identity, objects, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.affine import space
from drverify.catalogue.base import Function, Set, call, indicator
from drverify.catalogue.data import as_positive, as_size
from drverify.catalogue.norms import l1, l2, within
from drverify.catalogue.product import Separable
from drverify.catalogue.program import Program
from drverify.catalogue.quadratic import zero
from drverify.catalogue.registry import entry
from drverify.catalogue.semidefinite import psd
from drverify.catalogue.simplex import water_level


class L1Ball(Set):
    is_empty = is_cone = False

    def __init__(self, n: int, radius: Scalar) -> None:
        super().__init__(n, lambda: call("l1_ball", n, radius))
        self.radius = radius

    def value(self, x: Vector) -> Scalar:
        return indicator(sum(map(abs, x)) <= self.radius)

    def conjugate_value(self, u: Vector) -> Scalar:
        return max(map(abs, u)) * self.radius

    def _prox(self, w: Vector, step: Scalar) -> Any:
        level = water_level(map(abs, w), self.radius)
        return w - clip(w, *within(self.dimension, level)) if level > 0 else w

    def program(self) -> Program:
        """|x| ≤ z and Σz ≤ radius."""
        n, one = self.dimension, identity(self.dimension)
        rows = np.block([[one, -one], [-one, -one], [zeros(1, n), zeros(1, n) + 1]])
        return Program.free(n, n).below(rows, np.concatenate([zeros(2 * n), [self.radius]]))


class GroupNorm(Separable):
    def __init__(self, groups: int, length: int) -> None:
        super().__init__([l2(length)] * groups)
        self.shape, self._spelling = (groups, length), lambda: call("group_l2", groups, length)


class TotalVariation(Function):
    """The prox is the slope of the taut string: the shortest path within `step` of the partial sums of w."""

    def __init__(self, n: int) -> None:
        super().__init__(n, lambda: call("total_variation", n))

    def value(self, x: Vector) -> Scalar:
        return sum(map(abs, np.diff(x)), fmpq())

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        sums, slopes = np.cumsum(w), list[Scalar]()
        while (start := len(slopes)) < self.dimension:
            height = sum(slopes, fmpq())
            slope, length = _straight_stretch(sums[start:] - height, step)
            slopes += [slope] * length
        return objects(slopes)

    def program(self) -> Program:
        one = identity(self.dimension)
        return l1(self.dimension - 1).program().composed(one[1:] - one[:-1])

    def domain(self) -> Set:
        return space(self.dimension)


def _straight_stretch(sums: Vector, width: Scalar) -> tuple[Scalar, int]:
    """The slope and length of the string from the origin to its first bend. It is tied to the last sum."""
    rooms = [*[width] * (len(sums) - 1), fmpq()]
    least, most = (sums[0] - rooms[0], 1), (sums[0] + rooms[0], 1)
    for k, (total, room) in enumerate(zip(sums[1:], rooms[1:], strict=True), 2):
        low, high = (total - room) / k, (total + room) / k
        if low > most[0]:
            return most
        if high < least[0]:
            return least
        least, most = (low, k) if low >= least[0] else least, (high, k) if high <= most[0] else most
    return least


class NuclearNorm(Function):
    """The matrix [[0, X], [Xᵀ, 0]] has the eigenvalues ±σ for each singular value σ of X, and otherwise 0.

    So its positive part has the trace Σσ. Less t on the diagonal, its positive part has half of the prox of
    X in its corner.
    """

    native = True

    def __init__(self, rows: int, columns: int) -> None:
        super().__init__(as_size(rows * columns), lambda: call("nuclear", rows, columns))
        self.shape = rows, columns

    def _positive_part(self, x: Vector, shift: Scalar) -> Matrix:
        (m, n), X = self.shape, x.reshape(self.shape)
        dilation = arithmetic_of(x).array(identity(m + n) * -shift)
        dilation[:m, m:], dilation[m:, :m] = X, X.T
        return np.reshape(psd(m + n).proximal(dilation.ravel(), fmpq(1)), dilation.shape)

    def value(self, x: Vector) -> Scalar:
        return sum(self._positive_part(x, fmpq()).diagonal())

    def conjugate_value(self, u: Vector) -> Scalar:
        U = u.reshape(self.shape)
        return indicator(is_semidefinite(identity(self.shape[1]) - U.T @ U))

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        m = self.shape[0]
        return self._positive_part(w, step)[:m, m:].ravel() * 2

    def domain(self) -> Set:
        return space(self.dimension)


@entry("size n, scalar -> set n", "l1_ball(3, 2)")
def l1_ball(n: int, radius: object = 1) -> Set:
    """{x: Σ |xᵢ| ≤ radius}."""
    return L1Ball(as_size(n), as_positive(radius, "the radius"))


@entry("size m, size n -> function m*n", "group_l2(2, 2)")
def group_l2(groups: int, length: int) -> Function:
    """The sum of the Euclidean norms of consecutive groups of entries: of the rows, for a matrix."""
    return GroupNorm(as_size(groups, "the number of groups"), as_size(length, "the length of a group"))


@entry("size n -> function n", "total_variation(3)")
def total_variation(n: int) -> Function:
    """Σ |xᵢ₊₁ - xᵢ|."""
    return TotalVariation(size) if (size := as_size(n)) > 1 else zero(1)


@entry("size m, size n -> function m*n", "nuclear(2, 2)")
def nuclear(rows: int, columns: int) -> Function:
    """The sum of the singular values of a matrix. A point is the matrix, or its rows in one vector."""
    m, n = as_size(rows, "the number of rows"), as_size(columns, "the number of columns")
    return l2(m * n) if min(m, n) == 1 else NuclearNorm(m, n)
