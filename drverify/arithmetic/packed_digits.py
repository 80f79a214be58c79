"""High-precision vectors held by flint. A run otherwise spends its time making mpmath's objects."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass

from flint import arb, arb_mat, fmpq

from drverify.arithmetic.numbers import Arithmetic, Vector, objects, to_ball
from drverify.arithmetic.precision import working_precision

GUARD_BITS = 32


@dataclass(frozen=True, eq=False)
class PackedDigits:
    """Only the midpoints are kept, so this rounds as mpmath does and encloses nothing."""

    column: arb_mat
    arithmetic: Arithmetic

    @staticmethod
    def of(vector: Vector, arithmetic: Arithmetic) -> PackedDigits:
        return PackedDigits(arb_mat(len(vector), 1, list(map(to_ball, vector))), arithmetic)

    @property
    def precision(self) -> int:
        return int(self.arithmetic.context.prec) + GUARD_BITS

    def unpack(self) -> Vector:
        return objects(self.column.entries(), self.arithmetic.from_ball)

    def mapped(self, function: Callable[[arb_mat], arb_mat]) -> PackedDigits:
        with working_precision(self.precision):
            return PackedDigits(function(self.column).mid(), self.arithmetic)

    def __add__(self, other: PackedDigits) -> PackedDigits:
        return self.mapped(lambda column: column + other.column)

    def __sub__(self, other: PackedDigits) -> PackedDigits:
        return self.mapped(lambda column: column - other.column)

    def __mul__(self, factor: object) -> PackedDigits:
        return self.mapped(lambda column: column * to_ball(factor))

    def clip(self, lower: Vector, upper: Vector) -> PackedDigits:
        """Bounds that are not rational are infinite."""

        def clipped(column: arb_mat) -> arb_mat:
            entries = column.entries()
            for bounds, outside in ((lower, operator.lt), (upper, operator.gt)):
                for i, bound in enumerate(bounds):
                    if type(bound) is fmpq and outside(entries[i], level := arb(bound).mid()):
                        entries[i] = level
            return arb_mat(len(entries), 1, entries)

        return self.mapped(clipped)
