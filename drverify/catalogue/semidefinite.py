"""The cone of positive semidefinite matrices, inside the n² entries of all square ones."""

from functools import partial

import numpy as np
from flint import arb, arb_mat, ctx

from drverify.arithmetic.elementary import sqrt
from drverify.arithmetic.linear import is_semidefinite, is_symmetric, to_flint
from drverify.arithmetic.numbers import (
    Arithmetic,
    Matrix,
    Vector,
    arithmetic_of,
    identity,
    is_rational,
    objects,
    to_ball,
)
from drverify.arithmetic.real import Real, Scalar, atom, lenient
from drverify.arithmetic.roots import real_roots, require_numbers
from drverify.catalogue.base import Set, call, indicator
from drverify.catalogue.box import orthant
from drverify.catalogue.data import as_size
from drverify.catalogue.registry import entry
from drverify.errors import Undecided


class SemidefiniteCone(Set):
    native, is_cone, is_empty = True, True, False

    def __init__(self, order: int) -> None:
        super().__init__(as_size(order * order, "the number of entries"), lambda: call("psd", order))
        self.order = order

    def _symmetric_part(self, x: Vector) -> Matrix:
        square = x.reshape(self.order, self.order)
        return (square + square.T) / 2  # type: ignore[no-any-return]

    def value(self, x: Vector) -> Scalar:
        square = x.reshape(self.order, self.order)
        return indicator(is_symmetric(square) and is_semidefinite(square))

    def conjugate_value(self, u: Vector) -> Scalar:
        return indicator(is_semidefinite(-self._symmetric_part(u)))

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        S, arithmetic = self._symmetric_part(w), arithmetic_of(w)
        if arithmetic.is_exact:
            return _positive_part(S).ravel()
        values, vectors = np.linalg.eigh(S) if arithmetic.floats else _eigenpairs(S, arithmetic)
        return ((vectors * np.maximum(values, 0)) @ vectors.T).ravel()  # type: ignore[no-any-return]


def _eigenpairs(S: Matrix, arithmetic: Arithmetic) -> tuple[Vector, Matrix]:
    values, vectors = arithmetic.context.eigsy(arithmetic.context.matrix(S.tolist()))
    return objects(values).ravel(), objects(vectors)


def _positive_part(S: Matrix) -> Matrix:
    n = len(S)
    try:
        with lenient(False):
            if is_semidefinite(S):
                return S
            if is_semidefinite(-S):
                return S * 0
    except Undecided:
        return _enclosed(S)
    if n == 2:
        middle, half = (S[0, 0] + S[1, 1]) / 2, (S[0, 0] - S[1, 1]) / 2
        spread = sqrt(half * half + S[0, 1] * S[0, 1])
        spectrum = [middle - spread, middle + spread]
    elif n <= 4 and is_rational(S):
        spectrum = real_roots(to_flint(S).minpoly())
    else:
        return _enclosed(S)
    # Sylvester's formula keeps the entries algebraic, so that identities among them can be proved.
    total = S * 0
    for value in (value for value in spectrum if value > 0):
        term = identity(n) * value
        for other in (other for other in spectrum if other is not value):
            term = term @ (S - identity(n) * other) * (1 / (value - other))
        total = total + term
    return total


def _enclosed(S: Matrix) -> Matrix:
    require_numbers(S.ravel())
    n, whole = len(S), _Enclosure(len(S))

    def entry_at(i: int, j: int) -> Real:
        return atom(("positive part", i, j), tuple(S.flat), partial(whole.entry, i, j))

    return objects([[entry_at(min(i, j), max(i, j)) for j in range(n)] for i in range(n)])


class _Enclosure:
    """One matrix's projection, to any precision. It is nonexpansive, so a nearby one bounds the error."""

    def __init__(self, order: int) -> None:
        self._order, self._by_precision = order, dict[int, arb_mat]()

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return _Enclosure, (self._order,)

    def entry(self, i: int, j: int, *balls: arb) -> arb:
        if not all(ball.is_finite() for ball in balls):
            return arb("nan")
        if ctx.prec not in self._by_precision:
            self._by_precision[ctx.prec] = self._whole(balls)
        return self._by_precision[ctx.prec][i, j]

    def _whole(self, balls: tuple[arb, ...]) -> arb_mat:
        n, arithmetic = self._order, Arithmetic(digits=ctx.prec * 31 // 100)
        values, vectors = _eigenpairs(objects(balls, arithmetic.from_ball).reshape(n, n), arithmetic)
        Q = arb_mat(n, n, [to_ball(entry) for entry in vectors.flat])
        # Some exactly orthogonal matrix lies within ‖QᵀQ - I‖ of Q.
        Q += _noise(Q.transpose() * Q - _diagonal([1] * n))
        nearby, projected = (
            Q * _diagonal([to_ball(v) if keep or v > 0 else 0 for v in values]) * Q.transpose()
            for keep in (True, False)
        )
        return projected + _noise(nearby - arb_mat(n, n, balls))


def _diagonal(values: list[arb]) -> arb_mat:
    return arb_mat([[value if i == j else 0 for j in range(len(values))] for i, value in enumerate(values)])


def _noise(error: arb_mat) -> arb_mat:
    """Balls about zero, each as wide as the Frobenius norm of `error` can be."""
    radius = sum((entry.abs_upper() for entry in error.entries()), arb()).upper()
    return arb_mat(error.nrows(), error.ncols(), [radius.union(-radius)] * len(error.entries()))


@entry("size n -> set n*n", "psd(2)", "psd(3)", "psd(1)")
def psd(n: int) -> Set:
    """The symmetric positive semidefinite n × n matrices. A point is a matrix, or its rows in one vector."""
    return orthant(1) if as_size(n) == 1 else SemidefiniteCone(as_size(n))
