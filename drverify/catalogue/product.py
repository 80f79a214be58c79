"""Products of sets, and sums of functions of separate blocks of variables."""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import cast

import numpy as np

from drverify.arithmetic.extended import INF, is_infinite
from drverify.arithmetic.numbers import Vector, identity
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, Set, call
from drverify.catalogue.data import as_size
from drverify.catalogue.program import Program
from drverify.catalogue.registry import entry
from drverify.errors import InputError


class Separable(Function):
    def __init__(self, parts: Sequence[Function]) -> None:
        super().__init__(as_size(sum(part.dimension for part in parts)), lambda: call("product", *parts))
        self.parts, self.native = list(parts), True
        self._cuts = np.cumsum([part.dimension for part in parts])[:-1]

    def blocks(self, x: Vector) -> list[tuple[Function, Vector]]:
        return list(zip(self.parts, np.split(x, self._cuts), strict=True))

    def value(self, x: Vector) -> Scalar:
        return sum(part.value(block) for part, block in self.blocks(x))

    def conjugate_value(self, u: Vector) -> Scalar:
        terms = [part.conjugate_value(block) for part, block in self.blocks(u)]
        # One part that is nowhere finite makes the whole so.
        return -INF if any(is_infinite(term) and term < 0 for term in terms) else sum(terms)

    @property
    def is_proper(self) -> bool:
        return all(part.is_proper for part in self.parts)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return np.concatenate([part.proximal(block, step) for part, block in self.blocks(w)])

    def program(self) -> Program:
        return reduce(add, (p.program().composed(rows) for p, rows in self.blocks(identity(self.dimension))))

    def domain(self) -> Set:
        return Product([part.domain() for part in self.parts])

    def coordinates(self) -> list[Function] | None:
        split = [part.coordinates() for part in self.parts]
        return [single for singles in split for single in singles or ()] if all(split) else None


class Product(Separable, Set):
    @property
    def factors(self) -> list[Set]:
        return cast(list[Set], self.parts)

    def _maximiser(self, u: Vector) -> Vector:
        return np.concatenate(list(map(Set.maximiser, self.factors, np.split(u, self._cuts))))

    @property
    def is_empty(self) -> bool:
        return not self.is_proper

    @property
    def is_cone(self) -> bool:
        return all(part.is_cone for part in self.factors)


@entry("function n ... -> same total", "product(ball([0, 1], 1), orthant(1))", "product(l1(1), simplex(2))")
def product(*parts: Function) -> Function:
    """The Cartesian product of sets; of functions, (x, y, …) ↦ h(x) + k(y) + …."""
    if not parts:
        raise InputError("product needs at least one set or function")
    return (Product if all(isinstance(part, Set) for part in parts) else Separable)(parts)
