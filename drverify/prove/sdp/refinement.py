"""The worst cases of a tight bound, recovered exactly: they span the kernel that all its proofs share.

With V spanning the worst cases' Gram matrix V Vᵀ, F their function values and λ the active weights,
complementary slackness says that S(λ) V = 0, that λ solves the face's equations, and that every active
inequality is an equation at (V, F). Under strict complementarity the solutions form a manifold, on which the
Jacobian has constant rank. So Gauss-Newton steps converge, with residuals in high precision and one Jacobian
in floats.
"""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np
from flint import arb, arb_mat, fmpq
from numpy.typing import NDArray

from drverify.arithmetic.precision import working_precision
from drverify.prove.sdp.budget import spend
from drverify.prove.sdp.central_path import Floats
from drverify.prove.sdp.linear_algebra import Vector, inner
from drverify.prove.sdp.numbers import Entry, from_float, near, relation
from drverify.prove.sdp.pencil import Face, independent

Balls = NDArray[np.object_]
Kind = TypeVar("Kind", bound=np.generic)
DIGITS = (30, 60, 120, 240, 480, 960)
MAX_UNKNOWNS = 2500


def exact_span(face: Face, vectors: Floats, digits: int) -> dict[int, Vector] | None:
    """The echelon form of some scaled columns, if it has simple entries to so many digits."""
    pivots = independent(vectors)
    if len(pivots) < vectors.shape[1]:
        return None
    reduced = vectors @ np.linalg.inv(vectors[pivots])
    return recognised(face, [[from_float(x) for x in column] for column in reduced.T], pivots, digits)


def recognised(
    face: Face, columns: Sequence[Sequence[fmpq]], pivots: list[int], digits: int
) -> dict[int, Vector] | None:
    """Scaled vectors in echelon form, as exact ones whose entries agree with them better than chance
    would."""
    pencil, found = face.pencil, {}
    scales = [from_float(x) for x in pencil.scales[face.kept]]
    with working_precision(4 * digits + 60):
        basis = [pencil.ball(each).mid().fmpq() for each in pencil.basis]
    for pivot, column in zip(pivots, columns, strict=True):
        vector: Vector = []
        for number, scale in zip(column, scales, strict=True):
            entry: Entry = (guess := near(number, fmpq(1, 10**digits)))
            if guess.q**2 * (30 if digits < 12 else 10**5) > 10**digits:
                integers = relation([number, *basis], digits) if len(basis) > 1 else None
                if not integers or not integers[0]:
                    return None
                entry = inner([fmpq(-k, integers[0]) for k in integers[1:]], pencil.basis)
            vector.append(entry * (scale / scales[pivot]))
        found[pivot] = vector
    return found


class Slackness:
    """The equations of complementary slackness on a face, whose support is the active terms. The terms
    `loose` need not be equations at the worst case."""

    def __init__(self, face: Face, weights: Floats, factor: Floats, loose: Sequence[int] = ()) -> None:
        self.face, self.shape = face, factor.shape
        self.equations = face.scaled_equations[1]
        self.tight = np.ones(len(weights), dtype=bool)
        self.tight[list(loose)] = False
        gram = np.einsum("kia,ia->k", face.matrices @ factor, factor)
        values = np.linalg.lstsq(self.equations.T[self.tight], -gram[self.tight])[0]
        self.start = np.concatenate([factor.ravel(), values, weights])

    def _parts(self, point: NDArray[Kind]) -> tuple[NDArray[Kind], NDArray[Kind], NDArray[Kind]]:
        factor, values, weights = np.split(point, np.cumsum([np.prod(self.shape), len(self.equations)]))
        return factor.reshape(self.shape), values, weights

    def _inverse(self) -> Floats:
        """The Jacobian's pseudo-inverse, at the rank where its singular values fall the most."""
        factor, _, weights = self._parts(self.start)
        images = (self.face.matrices @ factor).reshape(len(weights), -1)
        count, first = len(self.equations), factor.size
        jacobian = np.zeros((len(self.start),) * 2)
        jacobian[:first, :first] = np.kron(self.face.matrix(weights), np.eye(self.shape[1]))
        jacobian[: first + count, first + count :] = border = np.vstack([images.T, self.equations / 2])
        jacobian[first + count :, : first + count] = border.T * self.tight[:, None]
        spend(len(jacobian) ** 3 / 2e6)
        left, values, right = np.linalg.svd(jacobian)
        floored = np.maximum(np.append(values, 0), 1e-13)
        rank = 1 + int(np.argmax(floored[:-1] / floored[1:] * (floored[1:] < 1e-5)))
        return np.asarray((right[:rank].T / values[:rank]) @ left[:, :rank].T)

    def solutions(self) -> Iterator[tuple[Balls, Balls, int]]:
        """V and λ, both scaled, to more and more digits. It ends where the steps cease to converge."""
        if len(self.start) > MAX_UNKNOWNS:
            return
        inverse, point = self._inverse(), np.array([arb(x) for x in self.start], dtype=object)
        last, renewals = arb(1), 0
        for digits in DIGITS:
            with working_precision(int(3.33 * digits) + 100):
                data = _Data(self.face)
                while True:
                    residual = data.residual(*self._parts(point), self.tight)
                    size = max(abs(x).mid() for x in residual)
                    if size < arb(10) ** -(digits + 8):
                        break
                    if not size < last / 300:
                        if (renewals := renewals + 1) > 3:
                            return
                        self.start = point.astype(float)
                        inverse = self._inverse()
                    step, last = inverse @ (residual / size).astype(float), size
                    point = np.array(
                        [(x - size * dx).mid() for x, dx in zip(point, step.tolist(), strict=True)]
                    )
                    last = size
            factor, _, weights = self._parts(point)
            yield factor, weights, digits
            last = arb(1)

    def kernels(self) -> Iterator[tuple[dict[int, Vector], Floats]]:
        """Guesses at the exact span of V, each with weights in floats that annihilate it."""
        for factor, weights, digits in self.solutions():
            pivots = independent(np.linalg.qr(factor.astype(float)).Q)
            with working_precision(int(3.33 * digits) + 100):
                square = arb_mat(factor[pivots].T.tolist())
                reduced = square.solve(arb_mat(factor.T.tolist()), algorithm="approx").tolist()
            columns = [[x.mid().fmpq() for x in column] for column in reduced]
            if (found := recognised(self.face, columns, pivots, digits)) is not None:
                yield found, weights.astype(float)


class _Data:
    """A face's scaled entries at the working precision, as sparse lists."""

    def __init__(self, face: Face) -> None:
        pencil, places = face.pencil, {i: place for place, i in enumerate(face.kept)}
        scales, term_scales = pencil.scales.tolist(), pencil.term_scales[face.support].tolist()
        self.matrices = [
            [
                (places[i], places[j], pencil.ball(entry) * (scale * scales[i] * scales[j]))
                for (i, j), entry in term.matrix.items()
                if i in places and j in places
            ]
            for term, scale in zip(face.terms, term_scales, strict=True)
        ]
        chosen, _, factors = face.scaled_equations
        self.equations = [
            [(k, pencil.ball(entry) * (factor * term_scales[k])) for k, entry in face.equations[row].items()]
            for row, factor in zip(chosen, factors.tolist(), strict=True)
        ]

    def residual(self, factor: Balls, values: Balls, weights: Balls, tight: NDArray[np.bool_]) -> Balls:
        """The gradient of (tr Vᵀ S(λ) V + Fᵀ E λ)/2."""
        size, vectors, zero = len(factor), arb_mat(factor.tolist()), arb(0)
        spend(sum(map(len, self.matrices)) / 2000)
        gram = (vectors * vectors.transpose()).tolist()
        for i in range(size):
            gram[i][i] /= 2
        total, slacks = [[zero] * size for _ in range(size)], []
        for weight, entries in zip(weights, self.matrices, strict=True):
            slack = zero
            for i, j, entry in entries:
                total[j][i] = total[i][j] = total[i][j] + weight * entry
                slack += entry * gram[i][j]
            slacks.append(slack)
        sums = []
        for value, equation in zip(values, self.equations, strict=True):
            sums.append(sum((entry * weights[k] for k, entry in equation), zero) / 2)
            for k, entry in equation:
                slacks[k] += entry * value / 2
        slacks = [slack if is_tight else zero for slack, is_tight in zip(slacks, tight, strict=True)]
        return np.array([*(arb_mat(total) * vectors).entries(), *sums, *slacks], dtype=object)
