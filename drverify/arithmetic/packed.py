"""Rational vectors over one denominator. A long exact run otherwise spends its time on gcds."""

from __future__ import annotations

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
        ratio = fmpq(factor)
        return self if ratio == 1 else Packed(self.numerators * ratio.p, self.denominator * ratio.q)

    def clip(self, lower: Vector, upper: Vector) -> Packed:
        """Bounds that are not rational are infinite."""
        scale = fmpz(1)
        for bound in (*lower, *upper):
            if type(bound) is fmpq:
                scale = scale.lcm(bound.q)
        scale //= scale.gcd(self.denominator)
        common = self.denominator * scale
        entries = (self.numerators if scale == 1 else self.numerators * scale).entries()
        for bounds, keep in ((lower, max), (upper, min)):
            for i, bound in enumerate(bounds):
                if type(bound) is fmpq:
                    entries[i] = keep(entries[i], bound.p * (common // bound.q) if bound else 0)
        return Packed(fmpz_mat(len(entries), 1, entries), common)
