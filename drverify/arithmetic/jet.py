"""value + slope·ε for an infinitesimal ε > 0: evaluating a formula on it gives a one-sided derivative."""

from __future__ import annotations

from dataclasses import dataclass

from flint import fmpq

from drverify.arithmetic import elementary
from drverify.arithmetic.real import Scalar, sign
from drverify.errors import Unsupported


@dataclass(frozen=True, eq=False)
class Jet:
    value: Scalar
    slope: Scalar

    @staticmethod
    def of(number: Scalar) -> Jet:
        return number if isinstance(number, Jet) else Jet(number, fmpq())

    def __add__(self, other: Scalar) -> Jet:
        other = Jet.of(other)
        return Jet(self.value + other.value, self.slope + other.slope)

    def __mul__(self, other: Scalar) -> Jet:
        other = Jet.of(other)
        return Jet(self.value * other.value, self.value * other.slope + self.slope * other.value)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Jet:
        return Jet(-self.value, -self.slope)

    def __sub__(self, other: Scalar) -> Jet:
        return self + -Jet.of(other)

    def __rsub__(self, other: Scalar) -> Jet:
        return -self + Jet.of(other)

    def __truediv__(self, other: Scalar) -> Jet:
        return self * Jet.of(fmpq(1) / other)

    def __rtruediv__(self, other: Scalar) -> Jet:
        reciprocal = 1 / self.value
        return Jet(reciprocal, -self.slope * reciprocal * reciprocal) * Jet.of(other)

    def _sign(self) -> int:
        return sign(self.value) or sign(self.slope)

    def __abs__(self) -> Jet:
        return self * self._sign()

    def __lt__(self, other: Scalar) -> bool:
        return (self - Jet.of(other))._sign() < 0

    def __gt__(self, other: Scalar) -> bool:
        return (self - Jet.of(other))._sign() > 0

    def power(self, exponent: Scalar) -> Jet:
        if isinstance(exponent, Jet):
            return (exponent * self.log()).exp()
        if 0 < exponent < 1 and self.value == 0:
            raise Unsupported("a formula's derivative cannot be followed through a root of zero; write abs")
        slope = exponent * elementary.power(self.value, exponent - 1) if exponent != 0 else fmpq()
        return Jet(elementary.power(self.value, exponent), slope * self.slope)

    def sqrt(self) -> Jet:
        return self.power(fmpq(1, 2))

    def exp(self) -> Jet:
        value = elementary.exp(self.value)
        return Jet(value, value * self.slope)

    def log(self) -> Jet:
        return Jet(elementary.log(self.value), self.slope / self.value)

    def sin(self) -> Jet:
        return Jet(elementary.sin(self.value), elementary.cos(self.value) * self.slope)

    def cos(self) -> Jet:
        return Jet(elementary.cos(self.value), -elementary.sin(self.value) * self.slope)
