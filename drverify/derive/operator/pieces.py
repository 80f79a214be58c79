"""An affine map on a polyhedron, and what can be built from such."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np
from flint import fmpq

from drverify.arithmetic.constants import AffineMap
from drverify.arithmetic.linear import is_zero, product
from drverify.arithmetic.numbers import Matrix, Vector, identity, is_rational, zeros
from drverify.arithmetic.packed import Packed
from drverify.arithmetic.real import Scalar
from drverify.derive.algebra.cones import Row, as_matrix, as_row, homogeneous
from drverify.derive.algebra.matrices import diagonal_blocks, is_plainly_zero


@dataclass(frozen=True, eq=False)
class Piece:
    """w ↦ `matrix` w + `offset` on the cell {Aw ≤ b}."""

    matrix: Matrix
    offset: Vector
    A: Matrix
    b: Vector

    @staticmethod
    def everywhere(matrix: Matrix, offset: Vector) -> Piece:
        return Piece(matrix, offset, zeros(0, matrix.shape[1]), zeros(0))

    @staticmethod
    def side_by_side(parts: Sequence[Piece]) -> Piece:
        return Piece(
            diagonal_blocks([part.matrix for part in parts]),
            np.concatenate([part.offset for part in parts]),
            diagonal_blocks([part.A for part in parts]),
            np.concatenate([part.b for part in parts]),
        )

    @cached_property
    def is_rational(self) -> bool:
        return all(map(is_rational, (self.matrix, self.offset, self.A, self.b)))

    @cached_property
    def _map(self) -> AffineMap:
        return AffineMap(self.matrix, self.offset)

    @cached_property
    def _excess(self) -> AffineMap:
        return AffineMap(self.A, -self.b)

    @overload
    def __call__(self, w: Vector) -> Vector: ...
    @overload
    def __call__(self, w: Packed) -> Packed: ...
    def __call__(self, w: Vector | Packed) -> Vector | Packed:
        """The image of an exact vector, or of a `Packed` one if the piece is rational."""
        image: Vector | Packed = (
            self._map(w) if isinstance(w, Packed) else product(self.matrix, w) + self.offset
        )
        return image

    def excess(self, w: Vector | Packed) -> Sequence[Scalar] | Vector:
        """Numbers with the signs of Aw - b."""
        if not len(self.A):
            return ()
        if isinstance(w, Packed):
            return list(self._excess(w).numerators.entries())
        excess: Vector = product(self.A, w) - self.b
        return excess

    def __contains__(self, w: Vector | Packed) -> bool:
        return all(value <= 0 for value in self.excess(w))

    @cached_property
    def rows(self) -> list[Row]:
        return homogeneous(self.A, self.b)

    @property
    def table(self) -> Matrix:
        """The map as a linear one of (w, 1)."""
        return np.column_stack([self.matrix, self.offset])

    def pulled(self, row: Row) -> Row:
        """A linear form of (image, 1) as one of (w, 1)."""
        form = as_matrix([row], len(row))[0]
        pulled = product(form[:-1], self.table)
        return as_row([*pulled[:-1], pulled[-1] + form[-1]])

    def after(self, inner: Piece) -> Piece:
        """The composition, on the part of the inner cell that is mapped into this one."""
        A = np.vstack([inner.A, product(self.A, inner.matrix)])
        b = np.concatenate([inner.b, self.b - product(self.A, inner.offset)])
        return Piece(product(self.matrix, inner.matrix), self(inner.offset), A, b).trimmed()

    def trimmed(self) -> Piece:
        """Without the rows 0 ≤ b that always hold."""
        keep = [i for i, row in enumerate(self.A) if not (is_plainly_zero(row) and self.b[i] >= 0)]
        return Piece(self.matrix, self.offset, self.A[keep], self.b[keep])

    def mixed(self, own: Scalar, weight: Scalar) -> Piece:
        """w ↦ own × w + weight × (this map), on the same cell."""
        matrix = self.matrix * weight + identity(len(self.matrix)) * own
        return Piece(matrix, self.offset * weight, self.A, self.b)

    def has_map_of(self, other: Piece) -> bool:
        difference = (self.table - other.table).ravel()
        # A difference that is a number settles it without a case split.
        return not any(type(entry) is fmpq and entry for entry in difference) and is_zero(difference)
