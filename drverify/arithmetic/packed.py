"""Rational vectors over one denominator. A long exact run otherwise spends its time on gcds."""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpz, fmpz_mat

from drverify.arithmetic.linear import to_flint
from drverify.arithmetic.numbers import Vector


@dataclass(frozen=True, eq=False)
class Packed:
    numerators: fmpz_mat
    denominator: fmpz

    @staticmethod
    def of(vector: Vector) -> Packed:
        return Packed(*to_flint(vector.reshape(-1, 1)).numer_denom())

    def unpack(self) -> Vector:
        return np.array([fmpq(entry, self.denominator) for entry in self.numerators.entries()], dtype=object)

    def _aligned(self, other: Packed) -> tuple[fmpz_mat, fmpz_mat, fmpz]:
        if self.denominator == other.denominator:
            return self.numerators, other.numerators, self.denominator
        common = self.denominator.lcm(other.denominator)
        mine, theirs = common // self.denominator, common // other.denominator
        return (
            self.numerators if mine == 1 else self.numerators * mine,
            other.numerators if theirs == 1 else other.numerators * theirs,
            common,
        )

    def __add__(self, other: Packed) -> Packed:
        mine, theirs, common = self._aligned(other)
        return Packed(mine + theirs, common)

    def __sub__(self, other: Packed) -> Packed:
        mine, theirs, common = self._aligned(other)
        return Packed(mine - theirs, common)

    def __mul__(self, factor: fmpq | int) -> Packed:
        p, q = factor.numerator, factor.denominator
        return self if p == q else Packed(self.numerators * p, self.denominator * q)

    def clip(self, lower: Vector, upper: Vector) -> Packed:
        """Bounds that are not rational are infinite."""
        floors, ceilings = (
            [(i, b) for i, b in enumerate(ends) if type(b) is fmpq] for ends in (lower, upper)
        )
        scale = fmpz(math.lcm(*{int(bound.q) for _, bound in floors + ceilings if bound}))
        scale //= scale.gcd(self.denominator)
        numerators, common = self.numerators * scale, self.denominator * scale
        for bounds, outside in ((floors, operator.lt), (ceilings, operator.gt)):
            for i, bound in bounds:
                level = bound.p * (common // bound.q) if bound else 0
                if outside(numerators[i, 0], level):
                    numerators[i, 0] = level
        return Packed(numerators, common)
