"""Halfspaces, and polyhedra by their inequalities."""

from flint import fmpq

from drverify.arithmetic.constants import Constant
from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import Vector, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Polyhedron as Polyhedron
from drverify.catalogue.base import Set, call
from drverify.catalogue.data import as_matrix, as_size, as_vector
from drverify.catalogue.registry import entry
from drverify.errors import Undefined


class Halfspace(Polyhedron):
    native = True

    def __init__(self, a: Vector, b: Vector) -> None:
        super().__init__(a[None, :], b, spelling=lambda: call("halfspace", a, b[0]))
        self._normal, self._level, self._pull = Constant(a), Constant(b[0]), Constant(a / (a @ a))

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        excess = self._normal.like(w) @ w - self._level.like(w)
        return w - self._pull.like(w) * excess if excess > 0 else w.copy()


def inner_point(S: Set) -> Vector:
    """A point in the relative interior of a polyhedron: a combination that weights every generator."""
    points, rays, _ = S.polyhedron().generators
    if not len(points):
        raise Undefined("this set is empty")
    centre: Vector = sum(points) / fmpq(len(points))
    return sum(rays, centre)


def nonempty(candidate: Polyhedron) -> Polyhedron:
    if candidate.is_empty:
        raise Undefined("this set is empty: no point meets all its constraints")
    return candidate


@entry(
    "matrix m n, vector m -> set n",
    "polyhedron([[-1, -1], [1, 0]], [0, 2])",
    "polyhedron([[1, 0], [1, 0], [0, 1], [1, 1], [2, 2], [0, 0], [-1, -1]], [1, 1, 1, 2, 4, 0, -2])",
    "polyhedron([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [-1, -1, 1]], [1, 1, 1, 1])",
)
def polyhedron(A: object, b: object) -> Set:
    """{x: Ax ≤ b}."""
    rows = as_matrix(A, "A")
    return nonempty(Polyhedron(rows, as_vector(b, "b", len(rows))))


@entry("vector n, scalar -> set n", "halfspace([1, -2, 2], 1/2)", "halfspace([0, 0], 1)")
def halfspace(a: object, b: object) -> Set:
    """{x: a·x ≤ b}."""
    normal, level = as_vector(a, "a"), as_vector(b, "b", 1)
    return nonempty(Polyhedron(normal[None, :], level)) if is_zero(normal) else Halfspace(normal, level)


@entry("size n -> set n")
def empty(n: int) -> Polyhedron:
    """The empty subset of Rⁿ, to compare `fix` or an intersection with."""
    size = as_size(n)
    return Polyhedron(zeros(1, size), zeros(1) - 1, spelling=lambda: call("empty", size))
