"""A run in closed form, for as long as it repeats one word of pieces."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat

from drverify.arithmetic.atoms import as_rational
from drverify.arithmetic.linear import from_flint, inverse, is_zero, null_space, product, projector, to_flint
from drverify.arithmetic.numbers import Matrix, Vector, identity, is_rational, objects, zeros
from drverify.arithmetic.precision import working_precision
from drverify.arithmetic.real import FIRST_PRECISION, Real, Scalar, atom, enclose
from drverify.derive.algebra.recurrences import (
    excited,
    expanded,
    growth,
    is_nilpotent,
    orbit,
    present,
    stays_below,
)
from drverify.derive.algebra.spectrum import (
    Polynomial,
    companion,
    eigen_factors,
    is_normal,
    root,
)
from drverify.derive.operator.pieces import Piece
from drverify.derive.operator.piecewise import Branch
from drverify.errors import Undefined

_SMALL = 6
_MOST_EXACT_BITS = 4000


class Cycle:
    """The pieces of a word, applied in turn: w ↦ Mw + c on the cell from which a run follows the word."""

    def __init__(self, word: Sequence[Branch], is_nonexpansive: bool) -> None:
        self.word, self.is_nonexpansive = word, is_nonexpansive
        n = len(word[0].matrix)
        self.phases = [Piece.everywhere(identity(n), zeros(n)), word[0]]
        """The maps of the first 0, 1, 2, … steps."""
        for piece in word[1:]:
            self.phases.append(piece.after(self.phases[-1]))
        self.whole = self.phases.pop()
        self.matrix = self.whole.matrix

    @cached_property
    def still(self) -> Matrix:
        """The projector onto the vectors that M fixes."""
        return projector(null_space(self.matrix - identity(len(self.matrix))))

    @cached_property
    def _solver(self) -> Callable[[Vector], Vector] | None:
        """The inverse of M - I off those vectors; None if their complement is not invariant, or 1 has a
        Jordan block.

        Neither happens if M is nonexpansive, since M and Mᵀ then fix the same vectors.
        """
        if not self.is_nonexpansive and not is_zero(product(self.still, self.matrix) - self.still):
            return None
        shifted = self.matrix - identity(len(self.matrix)) + self.still
        if len(shifted) > _SMALL and self.is_nonexpansive and is_rational(shifted):
            return partial(_solved, shifted)
        try:
            return partial(product, inverse(shifted))
        except Undefined:
            return None

    @cached_property
    def factors(self) -> list[Polynomial] | None:
        return eigen_factors(self.matrix) if is_rational(self.matrix) else None

    def regime(self, w: Vector) -> Regime | None:
        if self._solver is None:
            return None
        step = self.whole(w) - w
        drift = product(self.still, step)
        transient = self._solver(step - drift)
        return Regime(self, w - transient, drift, transient)


@dataclass(frozen=True, eq=False)
class Regime:
    """After k more words the run is at `centre` + k `drift` + Mᵏ `transient`, unless it has left the cell."""

    cycle: Cycle
    centre: Vector
    drift: Vector
    transient: Vector

    @cached_property
    def _orbit(self) -> Matrix:
        return orbit(self.cycle.matrix, self.transient, 2 * len(self.centre) + 2)

    @cached_property
    def _size(self) -> Scalar:
        return product(self.transient, self.transient)

    def _reach(self, a: Vector) -> Scalar:
        """The square of a bound on a·Mᵏz, for a nonexpansive M."""
        return (product(a, a) - product(a, product(self.cycle.still, a))) * self._size

    def keeps(self, A: Matrix, b: Vector, strictly: bool = False) -> bool:
        """Whether Aw ≤ b, or Aw < b, is shown for every k. False only means that it is not shown.

        The drift must not raise a row. The row then holds if the transient is too short to reach its level,
        for a nonexpansive M, or if its recurrence keeps its sign.
        """
        room, n = b - product(A, self.centre), len(self.centre)
        if any(speed > 0 for speed in product(A, self.drift)):
            return False
        if self.cycle.is_nonexpansive and any(level < 0 for level in room):
            return False

        def is_out_of_reach(i: int) -> bool:
            return self.cycle.is_nonexpansive and room[i] > 0 and self._reach(A[i]) < room[i] * room[i]

        def keeps_sign(i: int) -> bool:
            # The bound will come to hold by itself, and in many dimensions waiting is cheaper than factoring.
            if n > _SMALL and self.cycle.is_nonexpansive and room[i] > 0:
                return False
            terms = product(self._orbit, A[i])
            if any(term > room[i] for term in terms):
                return False
            return stays_below(terms, present(terms, n, self.cycle.factors), room[i], strictly)

        return all(
            is_out_of_reach(i) or keeps_sign(i) for i in sorted(range(len(A)), key=lambda i: room[i] == 0)
        )

    def lasts(self) -> bool:
        """Whether the run is shown to repeat the word for ever."""
        return self.keeps(self.cycle.whole.A, self.cycle.whole.b)

    @cached_property
    def dies_out(self) -> bool:
        return is_nilpotent(self.cycle.matrix, self.transient)

    @cached_property
    def has_fixed_centre(self) -> bool:
        return is_zero(self.drift) and all(is_zero(p(self.centre) - self.centre) for p in self.cycle.phases)

    @cached_property
    def decay(self) -> Scalar:
        """limsup ‖Mᵏz‖^(1/k) for each step of the word: only the modes that z excites count.

        For a normal M, ‖Mᵏz‖² = z·(MᵀM)ᵏz, and MᵀM has real eigenvalues, which are cheaper.
        """
        matrix, n, length = self.cycle.matrix, len(self.centre), len(self.cycle.word)
        if n > 2 and is_rational(matrix) and is_normal(matrix):
            square = product(matrix.T, matrix)
            # Here the eigenvalue 1 of the square may stand for a rotation, which the run can excite.
            turning = product(projector(null_space(square - identity(n))), self.transient)
            low = fmpq(int(not is_zero(turning)))
            return root(max(low, excited(square, self.transient - turning)), 2 * length)
        return root(excited(matrix, self.transient), length)

    def limit_of(self, view: Piece, is_averaged: bool) -> Vector | None:
        """The limit of an affine function of the run, taken once a word; None if it has none.

        Mᵏz tends to 0 if M is averaged. Otherwise the function must see no mode of modulus 1 or more.
        """
        if not is_zero(product(view.matrix, self.drift)):
            return None
        if not is_averaged and self.decay >= 1:
            seen = product(self._orbit, view.matrix.T)
            if growth(seen, len(self.centre), self.cycle.factors) >= 1:
                return None
        return view(self.centre)

    def horizon(self) -> int:
        """A number of words that a drifting run of numbers is sure to complete before it leaves the cell.

        For a nonexpansive M the transient never grows, so a row holds while the drift leaves room for all of
        it.
        """
        cell, is_steady = self.cycle.whole, is_zero(self.transient)
        if is_zero(self.drift) or not (is_steady or self.cycle.is_nonexpansive):
            return 0
        counts = []
        for i, speed in enumerate(product(cell.A, self.drift)):
            if speed <= 0 and self.keeps(cell.A[i : i + 1], cell.b[i : i + 1]):
                continue
            room = cell.b[i] - product(cell.A[i], self.centre)
            room = room if is_steady else room - _root_above(self._reach(cell.A[i]))
            if speed <= 0 or room < 0:
                return 0
            counts.append(_whole_below(room / speed) + 1)
        return min(counts, default=0)

    def exit(self, most_bits: int) -> tuple[int, Vector] | None:
        """After how many words a rational run is in the cell for the last time, and its point then.

        Each row of the cell must be kept for ever, or never fall along the run. The words that start in the
        cell are then the first ones, and repeated squaring finds the last of them. None if the numbers
        outgrow `most_bits` first.
        """
        cell, n = self.cycle.whole, len(self.centre)
        if not (cell.is_rational and is_rational(w := self.centre + self.transient) and w in cell):
            return None
        for i in range(len(cell.A)):
            falls = -np.diff(product(self._orbit, cell.A[i]))
            speed = product(cell.A[i], self.drift)
            recurrence = present(falls, n, self.cycle.factors)
            if not (stays_below(falls, recurrence, speed, False) or self.keeps(cell.A[[i]], cell.b[[i]])):
                return None
        powers = [Piece.everywhere(cell.matrix, cell.offset)]
        while powers[-1](w) in cell:
            bits = max(entry.height_bits() for entry in powers[-1].table.flat)
            if 2 * max(bits, 2 ** len(powers)) > most_bits:
                return None
            powers.append(powers[-1].after(powers[-1]))
        count = 0
        for j in reversed(range(len(powers) - 1)):
            if (later := powers[j](w)) in cell:
                count, w = count + 2**j, later
        return count, w

    def after(self, count: int) -> Vector | None:
        """The run after `count` words; None if that cannot be had cheaply."""
        moved: Vector = self.centre + self.drift * count
        n = len(moved)
        if count <= 2 * n:
            return moved + orbit(self.cycle.matrix, self.transient, count + 1)[-1]  # type: ignore[no-any-return]
        if self.dies_out:
            return moved
        if self.cycle.factors is None:
            return None
        terms = self._orbit[n : 2 * n + 1]
        recurrence = expanded(present(terms, n, self.cycle.factors))
        for weight, term in zip(_power_modulo(count - n, recurrence), terms, strict=False):
            moved = moved + objects([_spread(weight, entry) for entry in term])
        return moved


def _solved(matrix: Matrix, target: Vector) -> Vector:
    """One system costs a small part of an inverse."""
    if not is_rational(target):
        return product(inverse(matrix), target)  # type: ignore[no-any-return]
    return from_flint(to_flint(matrix).solve(to_flint(target[:, None]))).ravel()


def _root_above(square: Scalar) -> fmpq:
    with working_precision(FIRST_PRECISION):
        bound = (enclose(square, FIRST_PRECISION).abs_upper().sqrt() + arb((1, -100))).upper()
    return as_rational(bound) if square != 0 else fmpq()


def _whole_below(value: Scalar) -> int:
    if isinstance(value, fmpq):
        return int(value.floor())
    with working_precision(FIRST_PRECISION):
        lower = enclose(value, FIRST_PRECISION).lower()
    return int(as_rational(lower).floor()) if lower > 1 else 0


def _power_modulo(exponent: int, polynomial: Polynomial) -> list[Scalar]:
    """The coefficients of t^exponent modulo a rational polynomial. Long ones are left unevaluated."""
    step, indices = to_flint(companion(polynomial)), range(len(polynomial) - 1)
    if exponent * max(c.height_bits() for c in polynomial) <= _MOST_EXACT_BITS:
        return [(step**exponent)[i, 0] for i in indices]
    key = ("power", exponent, tuple(map(str, polynomial)))
    return [atom((*key, i), (), partial(_entry_of_power, step, exponent, i)) for i in indices]


def _entry_of_power(step: fmpq_mat, exponent: int, row: int) -> arb:
    power = base = arb_mat(step)
    for bit in bin(exponent)[3:]:
        power = power * power * base if bit == "1" else power * power
    return power[row, 0]


def _spread(weight: Scalar, entry: Scalar) -> Scalar:
    """The product, term by term, so that linear relations among entries still cancel as written."""
    if not isinstance(entry, Real):
        return weight * entry
    terms = (weight * Real(fmpq(), {part: fmpq(1)}) * c for part, c in entry.terms.items())
    return sum(terms, weight * entry.constant)
