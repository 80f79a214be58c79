"""T as a piecewise affine map: the piece at a point, all the cells, and the blocks that T splits into."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property, wraps
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from flint import fmpq

from drverify.arithmetic.numbers import Vector, identity, zeros
from drverify.arithmetic.real import Real
from drverify.catalogue.base import Function, Set
from drverify.catalogue.product import Product, Separable
from drverify.catalogue.program import Program
from drverify.derive.algebra.cones import Cone
from drverify.derive.operator import checks
from drverify.derive.operator.atlas import Atlas, Single, atlas_of, limited, parts_of
from drverify.derive.operator.pieces import Piece
from drverify.errors import Undecided, Unsupported
from drverify.methods.douglas_rachford import Splitting

Result = TypeVar("Result")
NO_PROX = "a set is empty, or a function is nowhere finite, so there is no operator T"


@dataclass(frozen=True, eq=False)
class Branch(Piece):
    """A piece of T, with the pieces of the two proxes that it is made of."""

    shadow: Piece
    partner: Piece


class Cell(NamedTuple):
    piece: Branch
    cone: Cone
    """The cone over its cell, which has full dimension."""


class Operator:
    """T of one problem, with all that has been derived about it so far.

    It `is_piecewise` if both proxes are piecewise affine, and only then has `cells`. `locate` needs none of
    them.
    """

    def __init__(self, splitting: Splitting) -> None:
        self.splitting, self.dimension = splitting, splitting.dimension
        self.memo: dict[Hashable, Any] = {}
        self._branches: dict[tuple[Hashable, Hashable], Branch] = {}

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the data are numbers, and not parameters."""
        return is_numeric(list(vars(self.splitting).values()))

    @property
    def is_feasibility(self) -> bool:
        return isinstance(self.splitting.f, Set) and isinstance(self.splitting.g, Set)

    @cached_property
    def _atlases(self) -> tuple[Atlas, Atlas] | Unsupported:
        problem = self.splitting
        try:
            return atlas_of(problem.f, problem.gamma), atlas_of(problem.g, problem.gamma)
        except Unsupported as error:
            if type(error) not in (Unsupported, Undecided):
                raise
            return error

    @property
    def is_piecewise(self) -> bool:
        return not isinstance(self._atlases, Unsupported)

    @property
    def atlases(self) -> tuple[Atlas, Atlas]:
        if isinstance(self._atlases, Unsupported):
            raise self._atlases
        return self._atlases

    @cached_property
    def affine(self) -> Branch | None:
        """All of T, if both proxes are affine by their form."""
        if self.is_piecewise and all(isinstance(atlas, Single) for atlas in self.atlases):
            return self.branch(None, None)
        return None

    def branch(self, first: Hashable, second: Hashable) -> Branch:
        if (first, second) not in self._branches:
            shadow, partner = self.atlases[0].piece(first), self.atlases[1].piece(second)
            y, relaxation = partner.after(shadow.mixed(-1, 2)), self.splitting.alpha * 2
            matrix = identity(self.dimension) + (y.matrix - shadow.matrix) * relaxation
            offset = (y.offset - shadow.offset) * relaxation
            self._branches[first, second] = Branch(matrix, offset, y.A, y.b, shadow, partner)
        return self._branches[first, second]

    def locate(self, w: Vector) -> Branch:
        """A piece whose cell contains w, found without looking at the others."""
        first, second = self.atlases
        key = first.locate(w)
        return self.branch(key, second.locate(first.piece(key)(w) * 2 - w))

    @property
    def space(self) -> Cone:
        return Cone.over(zeros(0, self.dimension), zeros(0))

    def _split(self) -> Iterator[tuple[Cone, Hashable, Hashable]]:
        first, second = self.atlases
        for region, key in first.split(self.space, identity(self.dimension + 1)[:-1]):
            for cone, other in second.split(region, first.piece(key).mixed(-1, 2).table):
                yield cone, key, other

    @cached_property
    def cells(self) -> list[Cell]:
        """They cover the space. Neighbours may have the same map, and then they may overlap."""
        cells = [Cell(self.branch(key, other), cone) for cone, key, other in limited(self._split())]
        if not cells:
            raise Unsupported(NO_PROX)
        if self.is_numeric:
            checks.check_pieces(self.splitting, cells)
        return cells

    @cached_property
    def blocks(self) -> list[tuple[slice, Operator]]:
        """The independent problems that this one is the product of; none if it is all of one piece."""
        problem = self.splitting
        parts = parts_of(problem.f), parts_of(problem.g)
        ends = [list(accumulate((part.dimension for part in side), initial=0)) for side in parts]
        cuts = sorted(set(ends[0]) & set(ends[1]))
        if len(cuts) == 2:
            return []

        def between(side: int, start: int, stop: int) -> Function:
            chosen = parts[side][ends[side].index(start) : ends[side].index(stop)]
            kind = Product if all(isinstance(part, Set) for part in chosen) else Separable
            return chosen[0] if len(chosen) == 1 else kind(chosen)

        return [
            (
                slice(a, b),
                Operator(Splitting(between(0, a, b), between(1, a, b), problem.gamma, problem.alpha)),
            )
            for a, b in pairwise(cuts)
        ]


def remembered(function: Callable[[Operator], Result]) -> Callable[[Operator], Result]:
    """Computes a property of an operator once."""

    @wraps(function)
    def recall(operator: Operator) -> Result:
        if function not in operator.memo:
            operator.memo[function] = function(operator)
        return operator.memo[function]  # type: ignore[no-any-return]

    return recall


def is_numeric(data: object) -> bool:
    """Whether every scalar in an array, a list or a function is a number."""
    if isinstance(data, Function | Program):
        return all(is_numeric(value) for name, value in vars(data).items() if name != "_last_step")
    if isinstance(data, np.ndarray | list | tuple):
        return all(map(is_numeric, data.flat if isinstance(data, np.ndarray) else data))
    return isinstance(data, fmpq | Real) or not hasattr(data, "sqrt")
