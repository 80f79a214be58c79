"""The reference iteration: Douglas-Rachford, of which ADMM is a case.

ADMM on f(x) + g(z) with Ax + Bz = b, in scaled form, is Douglas-Rachford on w = u - Bz. Its first prox takes
w to -Bz, where z minimises g(z) + ‖Bz + w‖²/(2γ). Its second takes v to Ax - b, where x minimises
f(x) + ‖Ax - b - v‖²/(2γ). With A = I, B = -I and b = 0 these are the proxes of g and f.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from drverify.arithmetic.numbers import FLOAT, Matrix, Vector, arithmetic_of, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.audit.findings import Floats
from drverify.audit.options import as_array
from drverify.catalogue.base import Function
from drverify.catalogue.data import as_matrix, as_vector
from drverify.errors import InputError
from drverify.methods.subproblem import Map, linear_map, nearest

Prox = Callable[[Vector, Scalar], Vector]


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

    def __init__(self, A: Any, B: Any, b: Any) -> None:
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
        return _through(g, -self._B, zeros(len(self.b))), _through(f, self._A, self._b)


def _through(h: Function, M: Matrix, offset: Vector) -> Prox:
    """w ↦ Mx - offset, for an x that minimises h(x) + ‖Mx - offset - w‖²/(2γ)."""
    image, minimisers = linear_map(M), list[tuple[Scalar, Map]]()

    def prox(w: Vector, gamma: Scalar) -> Vector:
        minimiser = next((known for step, known in minimisers if step == gamma), None)
        if minimiser is None:
            minimisers.append((gamma, minimiser := nearest(h, M, identity(len(M)) / gamma)))
        shift = arithmetic_of(w).array(offset)
        answer: Vector = image(minimiser(w + shift)) - shift
        return answer

    return prox
