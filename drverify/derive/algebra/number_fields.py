"""Exact arithmetic in Q(θ) for a real algebraic θ, where zero is recognised at once."""

from __future__ import annotations

from flint import arb, fmpq, fmpq_mat, fmpq_poly, fmpz

from drverify.arithmetic.precision import working_precision
from drverify.arithmetic.real import FIRST_PRECISION, Real, Scalar, enclose
from drverify.arithmetic.roots import real_roots

_RATIONAL = (int, fmpz, fmpq)


class Algebraic:
    """`polynomial` at `root`, an irrational zero of the irreducible `modulus`. Rationals stay `fmpq`."""

    def __init__(self, polynomial: fmpq_poly, modulus: fmpq_poly, root: Real) -> None:
        self.polynomial, self.modulus, self.root = polynomial, modulus, root

    def _with(self, polynomial: fmpq_poly) -> Scalar:
        reduced = polynomial % self.modulus
        return Algebraic(reduced, self.modulus, self.root) if reduced.degree() > 0 else reduced[0]

    def _mixes(self, other: object) -> bool:
        """Only numbers of one field combine."""
        if isinstance(other, Algebraic):
            return other.root is self.root or (other.modulus == self.modulus and other.root == self.root)
        return isinstance(other, _RATIONAL)

    def __add__(self, other: Scalar) -> Scalar:
        return self._with(self.polynomial + _polynomial(other)) if self._mixes(other) else NotImplemented

    def __mul__(self, other: Scalar) -> Scalar:
        return self._with(self.polynomial * _polynomial(other)) if self._mixes(other) else NotImplemented

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Scalar:
        return self._with(-self.polynomial)

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other

    def __rsub__(self, other: Scalar) -> Scalar:
        return -self + other

    def __truediv__(self, other: Scalar) -> Scalar:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Scalar) -> Scalar:
        common, inverse, _ = self.polynomial.xgcd(self.modulus)
        return self._with(inverse / common[0]) * other

    def __abs__(self) -> Scalar:
        return self if self > 0 else -self

    def _ball(self, precision: int) -> arb:
        with working_precision(precision):
            total, root = arb(), enclose(self.root, precision)
            for coefficient in reversed(self.polynomial.coeffs()):
                total = total * root + coefficient
            return total

    def _side(self, other: Scalar) -> Scalar | arb:
        """Something with the sign of self - other."""
        difference, precision = self - other, FIRST_PRECISION
        if not isinstance(difference, Algebraic):
            return difference
        while (ball := difference._ball(precision)).contains(0):
            precision *= 2
        return ball

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Algebraic)
            and not isinstance(difference := self - other, Algebraic)
            and not difference
        )

    def __lt__(self, other: Scalar) -> bool:
        return bool(self._side(other) < 0)

    def __gt__(self, other: Scalar) -> bool:
        return bool(self._side(other) > 0)

    def __le__(self, other: Scalar) -> bool:
        return not self > other

    def __ge__(self, other: Scalar) -> bool:
        return not self < other

    def as_real(self) -> Scalar:
        """The same number as a root of its own minimal polynomial, so that equal numbers look alike."""
        degree, power, rows = self.modulus.degree(), self.polynomial, []
        for _ in range(degree):
            rows.append([power[i] for i in range(degree)])
            power = power.left_shift(1) % self.modulus
        candidates, precision = real_roots(fmpq_mat(rows).charpoly()), FIRST_PRECISION
        while len(candidates) > 1:
            ball = self._ball(precision)
            candidates = [root for root in candidates if enclose(root, precision).overlaps(ball)]
            precision *= 2
        return candidates[0]


def _polynomial(value: Scalar) -> fmpq_poly:
    return value.polynomial if isinstance(value, Algebraic) else value


def in_own_field(root: Scalar) -> Scalar:
    """A root of degree 3 or more from `real_roots` as an `Algebraic`, which mixes only with rationals."""
    if isinstance(root, Real) and not root.constant and list(root.terms.values()) == [1]:
        (part,) = root.terms
        if isinstance(part.operation, tuple) and part.operation[0] == "root":
            return Algebraic(fmpq_poly([0, 1]), fmpq_poly(list(part.operation[1])), root)
    return root


def as_real(value: Scalar) -> Scalar:
    return value.as_real() if isinstance(value, Algebraic) else value
