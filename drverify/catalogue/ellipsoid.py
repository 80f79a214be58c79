"""Ellipsoids, and the cylinders that a singular matrix gives."""

from functools import cached_property

from flint import fmpq

from drverify.arithmetic.elementary import sqrt
from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import is_zero, solve
from drverify.arithmetic.numbers import Matrix, Vector
from drverify.arithmetic.pencil import Pencil, times, total
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.roots import polynomial_root, rational_above
from drverify.catalogue.affine import space
from drverify.catalogue.base import Set, call, indicator
from drverify.catalogue.data import as_semidefinite, as_vector
from drverify.catalogue.registry import entry
from drverify.catalogue.rounding import nearly_semidefinite


class Ellipsoid(Set):
    """The matrix is semidefinite and not zero."""

    is_cone, is_empty = False, False

    def __init__(self, centre: Vector, matrix: Matrix) -> None:
        super().__init__(len(centre), lambda: call("ellipsoid", centre, matrix))
        self.centre, self.matrix = centre, matrix

    @cached_property
    def _pencil(self) -> Pencil:
        return Pencil(self.matrix)

    def value(self, x: Vector) -> Scalar:
        offset = x - self.centre
        return indicator(offset @ self.matrix @ offset <= 1)

    def conjugate_value(self, u: Vector) -> Scalar:
        direction = solve(self.matrix, u)
        return INF if direction is None else self.centre @ u + sqrt(u @ direction)

    def _maximiser(self, u: Vector) -> Vector:
        direction = solve(self.matrix, u)
        if direction is None:
            return super()._maximiser(u)
        return self.centre if is_zero(u) else self.centre + direction * (1 / sqrt(u @ direction))

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        """c + (I + λM)⁻¹(w - c), with the λ ≤ ‖w - c‖²/4 that puts it on the boundary."""
        if self.value(w) == 0:
            return w
        pencil, offset = self._pencil, w - self.centre
        numerator = pencil.numerator(offset)
        secular = total([times(pencil.determinant, pencil.determinant), -pencil.form(numerator)])
        multiplier = polynomial_root(list(secular), fmpq(), rational_above(offset @ offset / 4))
        return self.centre + pencil.at(numerator, multiplier)


@entry(
    "vector n, matrix n n -> set n",
    "ellipsoid([1, 0], [[2, 1], [1, 3]])",
    "ellipsoid([0, 1], [[1, 1], [1, 1]])",
    repairs={"M": nearly_semidefinite},
)
def ellipsoid(c: object, M: object) -> Set:
    """{x: (x - c)ᵀM(x - c) ≤ 1}."""
    matrix = as_semidefinite(M, "M")
    centre = as_vector(c, "c", len(matrix))
    return space(len(matrix)) if is_zero(matrix) else Ellipsoid(centre, matrix)
