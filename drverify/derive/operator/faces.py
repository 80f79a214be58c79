"""The prox of a piecewise linear-quadratic program is affine for each face of its constraints."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from drverify.arithmetic.complementarity import QuadraticSolver
from drverify.arithmetic.linear import echelon, inverse, is_zero, null_space, product, solution_set
from drverify.arithmetic.numbers import Matrix, Vector, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.program import Program
from drverify.derive.algebra.cones import Cone, as_matrix, as_row, dot, homogeneous
from drverify.derive.operator.pieces import Piece
from drverify.errors import Undefined

Active = tuple[int, ...]
"""A face, by the inequalities that hold with equality on all of it."""


class FaceSolver:
    """prox(w) is the x of the v = (x, z) that minimises ½vᵀHv + (step c - (w, 0))·v over the constraints."""

    def __init__(self, program: Program, step: Scalar) -> None:
        self.program, self.linear = program, program.c * step
        self.hessian = program.Q * step
        self.hessian[: program.n, : program.n] += identity(program.n)

    @cached_property
    def _solver(self) -> QuadraticSolver:
        return QuadraticSolver(self.hessian, self.program.A, self.program.b, self.program.E, self.program.e)

    def faces(self) -> Iterator[Active]:
        """Those on which the minimiser is unique. Every w has a minimiser on one of them."""
        program = self.program
        cone, rows = Cone.over(program.A, program.b, program.E, program.e), homogeneous(program.A, program.b)
        for rays in cone.faces():
            active = tuple(i for i, row in enumerate(rows) if all(dot(row, ray) == 0 for ray in rays))
            if self._slide(active) is None:
                yield active

    def face_at(self, w: Vector) -> Active:
        program = self.program
        v = self._solver.minimiser(self.linear - np.concatenate([w, zeros(program.lifted)]))
        if v is None:
            raise Undefined("a set is empty, or a function is nowhere finite, so it has no prox")
        while (direction := self._slide(active := self.active_at(v))) is not None:
            slack, speed = program.b - product(program.A, v), product(program.A, direction)
            v = v + direction * min((s / r for s, r in zip(slack, speed, strict=True) if r != 0), key=abs)
        return active

    def active_at(self, v: Vector) -> Active:
        return tuple(i for i, slack in enumerate(self.program.b - product(self.program.A, v)) if slack == 0)

    def _slide(self, active: Active) -> Vector | None:
        """A direction in the face without curvature, along which some other inequality becomes active."""
        program = self.program
        if not program.lifted:
            return None
        flat = null_space(np.vstack([self.hessian, program.E, program.A[list(active)]]))
        return next((direction for direction in flat if not is_zero(product(program.A, direction))), None)

    def _stationary(self, active: list[int]) -> tuple[Matrix, Vector]:
        """The minimiser v over the affine hull of the face, as an affine map of w."""
        program = self.program
        hull = solution_set(
            np.vstack([program.E, program.A[active]]), np.concatenate([program.e, program.b[active]])
        )
        assert hull is not None
        origin, basis = hull
        if program.lifted:
            basis = basis[echelon(product(self.hessian, basis.T))[1]]
        green = product(basis.T, product(inverse(product(basis, product(self.hessian, basis.T))), basis))
        return green[:, : program.n], origin - product(green, self.linear + product(self.hessian, origin))

    def piece(self, face: Active) -> Piece:
        """On its cell, v meets the other inequalities and no edge that leaves the face leads downhill."""
        program, n, active = self.program, self.program.n, list(face)
        slope, origin = self._stationary(active)
        others = [i for i in range(len(program.A)) if i not in face]
        tangent = Cone.whole(program.size).within(map(as_row, program.E)).cut(map(as_row, program.A[active]))
        edges = as_matrix(tangent.rays, program.size)
        gradient = product(self.hessian, slope) - identity(program.size)[:, :n]
        A = np.vstack([product(program.A[others], slope), -product(edges, gradient)])
        b = np.concatenate(
            [
                program.b[others] - product(program.A[others], origin),
                product(edges, product(self.hessian, origin) + self.linear),
            ]
        )
        return Piece(slope[:n], origin[:n], A, b).trimmed()
