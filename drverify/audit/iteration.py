"""The reference iteration: Douglas-Rachford, of which ADMM is a case.

ADMM on f(x) + g(z) with Ax + Bz = b, in scaled form, is Douglas-Rachford on w = u - Bz. Its first prox takes
w to -Bz, where z minimises g(z) + ‖Bz + w‖²/(2γ). Its second takes v to Ax - b, where x minimises
f(x) + ‖Ax - b - v‖²/(2γ). With A = I, B = -I and b = 0 these are the proxes of g and f.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drverify.arithmetic.numbers import FLOAT, Matrix, Vector, arithmetic_of, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.audit.findings import Floats
from drverify.audit.options import as_array
from drverify.audit.rigour import binary
from drverify.catalogue.base import Function
from drverify.catalogue.data import as_matrix, as_vector
from drverify.catalogue.quadratic import AffineOperator
from drverify.errors import InputError
from drverify.methods.subproblem import Map, linear_map, nearest

Prox = Callable[[Vector, Scalar], Vector]
_MOST_CONDITION = 1e7
"""Beyond this, a solve in floats is not accurate enough for a reference."""


@dataclass(frozen=True, eq=False)
class Iteration:
    """T, in the arithmetic of its argument."""

    first: Prox
    second: Prox
    gamma: Scalar
    alpha: Scalar

    def proxes(self, w: Vector) -> tuple[Vector, Vector]:
        shadow = self.first(w, self.gamma)
        return shadow, self.second(shadow + shadow - w, self.gamma)

    def T(self, w: Vector) -> Vector:
        shadow, partner = self.proxes(w)
        after: Vector = w + (partner - shadow) * (arithmetic_of(w).number(self.alpha) * 2)
        return after


class Coupling:
    """The constraint Ax + Bz = b, exactly and in floats."""

    def __init__(self, A: object, B: object, b: object) -> None:
        A, B, b = (as_array(value, name) for value, name in ((A, "A"), (B, "B"), (b, "b")))
        A, B = (None if M is None else as_matrix(M, name) for M, name in ((A, "A"), (B, "B")))
        rows = len(A) if A is not None else len(B) if B is not None else np.size(b)
        self._A, self._B = identity(rows) if A is None else A, -identity(rows) if B is None else B
        if len(self._B) != rows:
            raise InputError(f"A has {rows} rows, and B has {len(self._B)}")
        self._b = zeros(rows) if b is None else as_vector(b, "b", rows)
        self.A: Floats = FLOAT.array(self._A)
        self.B: Floats = FLOAT.array(self._B)
        self.b: Floats = FLOAT.array(self._b)

    def proxes(self, f: Function, g: Function) -> tuple[Prox, Prox]:
        for name, h, letter, matrix in (("f", f, "A", self.A), ("g", g, "B", self.B)):
            if h.dimension != matrix.shape[1]:
                raise InputError(
                    f"{name} has dimension {h.dimension}, and {letter} has {matrix.shape[1]} columns"
                )
        return _Through(g, -self._B, zeros(len(self.b))), _Through(f, self._A, self._b)


class _Through:
    """w ↦ Mx - offset, for an x that minimises h(x) + ‖Mx - offset - w‖²/(2γ).

    An exact factorisation for each of many step sizes is slow, so floats take a shorter way where there is
    one. A fault that they show is still confirmed exactly.
    """

    def __init__(self, h: Function, M: Matrix, offset: Vector) -> None:
        self.h, self.M, self.offset, self.image = h, M, offset, linear_map(M)
        self.minimisers = list[tuple[Scalar, Map]]()
        self.rounded = FLOAT.array(M)
        self.gram = self.rounded.T @ self.rounded
        self.quadratic = (FLOAT.array(h.Q), FLOAT.array(h.c)) if isinstance(h, AffineOperator) else None

    def __call__(self, w: Vector, gamma: Scalar) -> Vector:
        shift = arithmetic_of(w).array(self.offset)
        x = self._in_floats(w + shift, float(gamma)) if w.dtype != object else None
        answer: Vector = self.image(self._minimiser(gamma)(w + shift) if x is None else x) - shift
        return answer

    def _minimiser(self, gamma: Scalar) -> Map:
        minimiser = next((known for step, known in self.minimisers if step == gamma), None)
        if minimiser is None:
            self.minimisers.append(
                (gamma, minimiser := nearest(self.h, self.M, identity(len(self.M)) / gamma))
            )
        return minimiser

    def _in_floats(self, v: Floats, gamma: float) -> Floats | None:
        pull, square = self.rounded.T @ v, self.gram[0, 0]
        if self.quadratic is not None:
            Q, c = self.quadratic
            x, _, _, singular = np.linalg.lstsq(gamma * Q + self.gram, pull - gamma * c)
            return x if singular[-1] * _MOST_CONDITION > singular[0] else None
        if square and np.array_equal(self.gram, square * np.eye(len(pull))):
            nearest_point: Floats = self.h.proximal(pull / square, binary(gamma / square))
            return nearest_point
        return None
