"""Polyhedra by inequalities and equations, and the passage to and from their generators."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from drverify.arithmetic.constants import Constant
from drverify.arithmetic.double_description import cone_generators
from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import Matrix, Vector, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Set, call
from drverify.catalogue.data import as_matrix, as_size, as_vector
from drverify.catalogue.program import Program
from drverify.catalogue.registry import entry
from drverify.errors import Undefined


class Generators(NamedTuple):
    """The convex hull of `points`, plus the cone of `rays`, plus the span of `lines`; each by rows."""

    points: Matrix
    rays: Matrix
    lines: Matrix


class Polyhedron(Set):
    """{x: Ax ≤ b, Ex = e}, which may be empty."""

    def __init__(
        self,
        A: Matrix,
        b: Vector,
        E: Matrix | None = None,
        e: Vector | None = None,
        spelling: Callable[[], str] | None = None,
    ) -> None:
        super().__init__(A.shape[1], spelling or self._spell)
        self.A, self.b = A, b
        self.E = zeros(0, self.dimension) if E is None else E
        self.e = zeros(0) if e is None else e

    def _spell(self) -> str:
        parts = [call("affine", self.E, self.e)] if len(self.E) else []
        parts += [call("polyhedron", self.A, self.b)] if len(self.A) else []
        return (
            f"({' & '.join(parts)})" if len(parts) > 1 else parts[0] if parts else f"space({self.dimension})"
        )

    def program(self) -> Program:
        return Program.free(self.dimension).below(self.A, self.b).equal(self.E, self.e)

    def polyhedron(self) -> Polyhedron:
        return self

    @cached_property
    def generators(self) -> Generators:
        """A least set of them, from the cone over the polyhedron."""
        height = np.concatenate([zeros(self.dimension), [fmpq(-1)]])
        cone = np.vstack([height, np.column_stack([self.A, -self.b])])
        rays, lines = cone_generators(cone, np.column_stack([self.E, -self.e]))
        raised = np.array([ray[-1] > 0 for ray in rays], dtype=bool)
        return Generators(rays[raised, :-1] / rays[raised, -1:], rays[~raised, :-1], lines[:, :-1])

    @staticmethod
    def generated_by(points: Matrix, rays: Matrix, lines: Matrix) -> Polyhedron:
        """With no redundant row: the inequalities (a, β) that hold on the generators form a cone."""
        if not len(points):
            return empty(points.shape[1])
        holds = np.vstack(
            [np.column_stack([points, zeros(len(points)) - 1]), np.column_stack([rays, zeros(len(rays))])]
        )
        facets, equations = cone_generators(holds, np.column_stack([lines, zeros(len(lines))]))
        touching = np.array([any(points @ row[:-1] == row[-1]) for row in facets], dtype=bool)
        facets = facets[touching]
        return Polyhedron(facets[:, :-1], facets[:, -1], equations[:, :-1], equations[:, -1])


def shadow_of(program: Program) -> Polyhedron:
    """The domain of a program, with its lifted variables eliminated."""
    whole = Polyhedron(program.A, program.b, program.E, program.e)
    if not program.lifted:
        return whole
    return Polyhedron.generated_by(*(rows[:, : program.n] for rows in whole.generators))


class Halfspace(Polyhedron):
    native = True

    def __init__(self, a: Vector, b: Vector) -> None:
        super().__init__(a[None, :], b, spelling=lambda: call("halfspace", a, b[0]))
        self._normal, self._level, self._pull = Constant(a), Constant(b[0]), Constant(a / (a @ a))

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        excess = self._normal.like(w) @ w - self._level.like(w)
        return w - self._pull.like(w) * excess if excess > 0 else w.copy()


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
def polyhedron(A: Any, b: Any) -> Set:
    """{x: Ax ≤ b}."""
    rows = as_matrix(A, "A")
    return nonempty(Polyhedron(rows, as_vector(b, "b", len(rows))))


@entry("vector n, scalar -> set n", "halfspace([1, -2, 2], 1/2)", "halfspace([0, 0], 1)")
def halfspace(a: Any, b: Any) -> Set:
    """{x: a·x ≤ b}."""
    normal, level = as_vector(a, "a"), as_vector(b, "b", 1)
    return nonempty(Polyhedron(normal[None, :], level)) if is_zero(normal) else Halfspace(normal, level)


@entry("size n -> set n")
def empty(n: int) -> Polyhedron:
    """The empty subset of Rⁿ, to compare `fix` or an intersection with."""
    size = as_size(n)
    return Polyhedron(zeros(1, size), zeros(1) - 1, spelling=lambda: call("empty", size))
