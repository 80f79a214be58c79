"""A prox as a piecewise affine map, built the way its function is. Pieces are made when first needed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, islice, pairwise
from typing import Any, TypeVar

import numpy as np
from flint import fmpq

from drverify.arithmetic.linear import product
from drverify.arithmetic.numbers import Matrix, Vector, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.affine import Affine
from drverify.catalogue.base import Function, Set
from drverify.catalogue.calculus import Conjugate, Moved, Scaled
from drverify.catalogue.cone import Polar
from drverify.catalogue.product import Separable
from drverify.catalogue.quadratic import AffineOperator
from drverify.catalogue.sums import Perturbed
from drverify.derive.algebra.cones import Cone, as_row
from drverify.derive.operator.faces import FaceSolver
from drverify.derive.operator.pieces import Piece
from drverify.errors import Unsupported

Item = TypeVar("Item")
MOST_PIECES = 20_000
_SMALL = 6
"""Up to this dimension a set given by generators is first turned into inequalities."""


def limited(items: Iterator[Item]) -> list[Item]:
    if len(found := list(islice(items, MOST_PIECES + 1))) > MOST_PIECES:
        raise Unsupported(f"there are more than {MOST_PIECES:,} pieces")
    return found


class Atlas(ABC):
    """Each piece has a key. Its matrix is firmly nonexpansive, even where its cell has no interior."""

    def __init__(self) -> None:
        self._pieces: dict[Hashable, Piece] = {}

    @abstractmethod
    def locate(self, w: Vector) -> Hashable:
        """The key of a piece whose cell contains w."""

    @abstractmethod
    def split(self, region: Cone, argument: Matrix) -> Iterator[tuple[Cone, Hashable]]:
        """Parts of full dimension that cover `region`, on each of which `argument` z stays in one cell."""

    @abstractmethod
    def _build(self, key: Any) -> Piece: ...

    def piece(self, key: Hashable) -> Piece:
        if key not in self._pieces:
            self._pieces[key] = self._build(key)
        return self._pieces[key]

    def over(self, region: Cone) -> Iterator[tuple[Cone, Piece]]:
        """The pieces on the polyhedron that `region` is the cone over."""
        return ((part, self.piece(key)) for part, key in self.split(region, identity(region.width)[:-1]))


class Single(Atlas):
    """An affine prox."""

    def __init__(self, matrix: Matrix, offset: Vector) -> None:
        super().__init__()
        self._only = Piece.everywhere(matrix, offset)

    def locate(self, w: Vector) -> Hashable:
        return None

    def split(self, region: Cone, argument: Matrix) -> Iterator[tuple[Cone, Hashable]]:
        yield region, None

    def _build(self, key: Hashable) -> Piece:
        return self._only


class Faces(Atlas):
    """The prox of a piecewise linear-quadratic program, with one piece for each face of its constraints."""

    def __init__(self, h: Function, step: Scalar) -> None:
        super().__init__()
        program = h.polyhedron().program() if isinstance(h, Set) and h.dimension <= _SMALL else h.program()
        self._h, self._step, self._solver = h, step, FaceSolver(program, step)

    @cached_property
    def _keys(self) -> list[Hashable]:
        keys: list[Hashable] = limited(self._solver.faces())
        if not self._solver.program.lifted:
            return keys
        space = Cone.over(zeros(0, self._h.dimension), zeros(0))
        return [key for key in keys if space.part(self.piece(key).rows) is not None]

    def locate(self, w: Vector) -> Hashable:
        if len(w) == 1:
            return next((key for key in self._keys[:-1] if w in self.piece(key)), self._keys[-1])
        if self._solver.program.lifted or not (self._h.native or len(w) > _SMALL):
            return self._solver.face_at(w)
        return self._solver.active_at(self._h.proximal(w, self._step))

    def split(self, region: Cone, argument: Matrix) -> Iterator[tuple[Cone, Hashable]]:
        for key in self._keys:
            piece = self.piece(key)
            rows = product(piece.A, argument)
            rows[:, -1] -= piece.b
            if (part := region.part(map(as_row, rows))) is not None:
                yield part, key
                if part is region:
                    return

    def _build(self, key: Any) -> Piece:
        return self._solver.piece(key)


class Stacked(Atlas):
    """One atlas for each block of coordinates."""

    def __init__(self, parts: Sequence[Function], step: Scalar) -> None:
        super().__init__()
        shared = {id(part): part for part in parts}
        atlases = {key: atlas_of(part, step) for key, part in shared.items()}
        ends = pairwise(accumulate((part.dimension for part in parts), initial=0))
        self._blocks = [(slice(*end), atlases[id(part)]) for end, part in zip(ends, parts, strict=True)]

    def locate(self, w: Vector) -> Hashable:
        return tuple(atlas.locate(w[block]) for block, atlas in self._blocks)

    def split(self, region: Cone, argument: Matrix) -> Iterator[tuple[Cone, Hashable]]:
        pending: list[tuple[Cone, tuple[Hashable, ...]]] = [(region, ())]
        while pending:
            region, keys = pending.pop()
            if len(keys) == len(self._blocks):
                yield region, keys
                continue
            block, atlas = self._blocks[len(keys)]
            pending.extend(
                reversed([(part, (*keys, key)) for part, key in atlas.split(region, argument[block])])
            )

    def _build(self, key: Any) -> Piece:
        return Piece.side_by_side([atlas.piece(k) for (_, atlas), k in zip(self._blocks, key, strict=True)])


class Wrapped(Atlas):
    """w ↦ own × w + weight × inner(`before`(w)) + shift."""

    def __init__(self, inner: Atlas, before: Piece, own: Scalar, weight: Scalar, shift: Vector) -> None:
        super().__init__()
        self._inner, self._before, self._own, self._weight, self._shift = inner, before, own, weight, shift

    def locate(self, w: Vector) -> Hashable:
        return self._inner.locate(self._before(w))

    def split(self, region: Cone, argument: Matrix) -> Iterator[tuple[Cone, Hashable]]:
        moved = product(self._before.matrix, argument)
        moved[:, -1] += self._before.offset
        return self._inner.split(region, moved)

    def _build(self, key: object) -> Piece:
        piece = self._inner.piece(key).after(self._before).mixed(self._own, self._weight)
        return Piece(piece.matrix, piece.offset + self._shift, piece.A, piece.b)


def parts_of(h: Function) -> list[Function]:
    """Functions of consecutive blocks of coordinates whose sum is h."""
    if isinstance(h, Separable):
        return [inner for part in h.parts for inner in parts_of(part)]
    return (h.dimension > 1 and h.coordinates()) or [h]


def atlas_of(h: Function, step: Scalar) -> Atlas:
    """`Unsupported` unless the prox is piecewise affine."""
    one, origin, unit = fmpq(1), zeros(h.dimension), identity(h.dimension)
    if isinstance(h, Affine | AffineOperator):
        whole = h.projection if isinstance(h, Affine) else h.resolvent(step)
        return Single(whole.matrix.exact, whole.offset.exact)
    if isinstance(h, Scaled):
        return atlas_of(h.h, step * h.weight)
    if isinstance(h, Moved):
        before = Piece.everywhere(unit / h.factor, -h.centre / h.factor)
        return Wrapped(atlas_of(h.h, step / (h.factor * h.factor)), before, fmpq(), h.factor, h.centre)
    if isinstance(h, Conjugate):
        return Wrapped(atlas_of(h.h, one / step), Piece.everywhere(unit / step, origin), one, -step, origin)
    if isinstance(h, Polar):
        return Wrapped(atlas_of(h.K, step), Piece.everywhere(unit, origin), one, -one, origin)
    if isinstance(h, Perturbed):
        shrink = one / (1 + step * h.k.curvature)
        before = Piece.everywhere(unit * shrink, h.k.c * (-step * shrink))
        return Wrapped(atlas_of(h.h, step * shrink), before, fmpq(), one, origin)
    parts = parts_of(h)
    return Faces(h, step) if len(parts) == 1 and parts[0] is h else Stacked(parts, step)


def residual_table(projection: Piece) -> Matrix:
    """w - projection(w), as a linear map of (w, 1)."""
    return np.column_stack([identity(len(projection.matrix)) - projection.matrix, -projection.offset])
