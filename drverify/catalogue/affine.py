"""Points, subspaces and affine sets."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from drverify.arithmetic.constants import AffineMap
from drverify.arithmetic.linear import is_zero, null_space, product, projector, solve
from drverify.arithmetic.numbers import Matrix, Vector, identity, is_rational, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, Set, call, indicator
from drverify.catalogue.data import as_matrix, as_rows, as_size, as_vector
from drverify.catalogue.polyhedron import Polyhedron
from drverify.catalogue.registry import entry
from drverify.errors import Undefined


class Affine(Polyhedron):
    """{x: Ex = e}, which contains `origin`."""

    native, is_empty = True, False

    def __init__(self, E: Matrix, origin: Vector, spelling: Callable[[], str]) -> None:
        super().__init__(zeros(0, len(origin)), zeros(0), E, product(E, origin), spelling)
        self.origin = origin
        self.packable = is_rational(E) and is_rational(origin)

    @cached_property
    def projection(self) -> AffineMap:
        normal = projector(self.E)
        return AffineMap(identity(self.dimension) - normal, product(normal, self.origin))

    @cached_property
    def is_cone(self) -> bool:
        return is_zero(self.e)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return self.projection(w)

    def conjugate_value(self, u: Vector) -> Scalar:
        return product(u, self.origin) + indicator(is_zero(product(self.projection.matrix.exact, u)))

    def coordinates(self) -> list[Function] | None:
        P = self.projection.matrix.exact
        if not is_rational(P) or not is_zero(P - np.diag(P.diagonal())):
            return super().coordinates()
        return [space(1) if P[i, i] else point([self.origin[i]]) for i in range(self.dimension)]


@entry("vector n -> set n", "point([1, -2])")
def point(p: object) -> Set:
    """{p}."""
    origin = as_vector(p, "p")
    return Affine(identity(len(origin)), origin, lambda: call("point", origin))


@entry("vector n ... -> set n", "span([1, 2])", "span([1, 0, 1], [2, 0, 2], [0, 1, 1])", "span([0, 0])")
def span(*vectors: object) -> Set:
    """The linear combinations of the vectors."""
    rows = as_rows(vectors)
    return Affine(null_space(rows), zeros(rows.shape[1]), lambda: call("span", *rows))


@entry("matrix m n, vector m -> set n", "affine([[1, 5]], [6])", "affine([[1, 1, 0], [2, 2, 0]], [1, 2])")
def affine(A: object, b: object) -> Set:
    """{x: Ax = b}."""
    rows = as_matrix(A, "A")
    target = as_vector(b, "b", len(rows))
    origin = solve(rows, target)
    if origin is None:
        raise Undefined("this set is empty: the equations contradict each other")
    return Affine(rows, origin, lambda: call("affine", rows, target))


@entry("size n -> set n", "space(2)")
def space(n: int) -> Set:
    """All of Rⁿ."""
    size = as_size(n)
    return Affine(zeros(0, size), zeros(size), lambda: call("space", size))


@entry("size n, size m -> set n*m", "diagonal(2, 3)")
def diagonal(n: int, copies: int) -> Set:
    """{(x, …, x): x ∈ Rⁿ}."""
    block, count = as_size(n), as_size(copies, "the number of copies")
    rows = identity(as_size(block * count))
    return Affine(rows[block:] - rows[:-block], zeros(len(rows)), lambda: call("diagonal", block, count))
