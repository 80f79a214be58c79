"""Arithmetic in a tower of square roots of numbers, in a small ring of its own."""

from collections.abc import Sequence

from flint import arb, ctx, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from drverify.arithmetic.precision import working_precision
from drverify.prove.sdp.numbers import Entry, Symbolic


class Tower:
    """The rationals with roots adjoined in turn. A later root is a greater variable, so that the remainder by
    the defining equations has degree at most 1 in each."""

    def __init__(self, names: Sequence[str]) -> None:
        self.ring = fmpq_mpoly_ctx.get(tuple(reversed(names)), "lex")
        self.roots: list[Surd] = []
        self._equations: list[fmpq_mpoly] = []
        self._squares: list[Entry] = []
        self._balls: dict[int, dict[tuple[int, ...], arb]] = {}

    def adjoin(self, square: Entry) -> "Surd":
        root = self.ring.gen(self.ring.nvars() - 1 - len(self.roots))
        self._equations.insert(0, root * root - _polynomial(square))
        self._squares.append(square)
        self.roots.append(Surd(self, root))
        return self.roots[-1]

    def basis(self) -> list[Entry]:
        """The products of distinct roots, which span the field."""
        basis: list[Entry] = [fmpq(1)]
        for root in self.roots:
            basis += [each * root for each in basis]
        return basis

    def reduced(self, polynomial: fmpq_mpoly) -> Entry:
        for equation in self._equations:
            polynomial %= equation
        return self.number(polynomial)

    def number(self, polynomial: fmpq_mpoly) -> Entry:
        if polynomial.is_constant():
            return polynomial.leading_coefficient() if polynomial else fmpq(0)
        return Surd(self, polynomial)

    def product(self, exponents: tuple[int, ...]) -> arb:
        """A product of roots, at the working precision."""
        known = self._balls.setdefault(ctx.prec, {})
        if exponents not in known:
            total = arb(1)
            for square, exponent in zip(self._squares, reversed(exponents), strict=False):
                if exponent:
                    total *= (square.enclosure() if isinstance(square, Surd) else arb(square)).sqrt()
            known[exponents] = total
        return known[exponents]


class Surd(Symbolic):
    """A number of a tower that is not written as a rational."""

    __slots__ = ("polynomial", "tower")

    def __init__(self, tower: Tower, polynomial: fmpq_mpoly) -> None:
        self.tower, self.polynomial = tower, polynomial

    def __add__(self, other: Entry | int) -> Entry:
        return self.tower.number(self.polynomial + _polynomial(other))

    def __mul__(self, other: Entry | int) -> Entry:
        product = self.polynomial * _polynomial(other)
        return self.tower.reduced(product) if isinstance(other, Surd) else self.tower.number(product)

    def __neg__(self) -> "Surd":
        return Surd(self.tower, -self.polynomial)

    def __truediv__(self, other: Entry | int) -> Entry:
        return self * (1 / other)

    def __rtruediv__(self, other: Entry | int) -> Entry:
        """The conjugate in the last root clears it. Raises ZeroDivisionError if the roots are dependent."""
        last = self.tower.ring.gen(next(k for k, degree in enumerate(self.polynomial.degrees()) if degree))
        slope, rest = divmod(self.polynomial, last)
        conjugate = Surd(self.tower, rest - slope * last)
        return conjugate * (other / (self * conjugate))

    def __str__(self) -> str:
        return f"({self.polynomial})"

    def enclosure(self) -> arb:
        pairs = zip(self.polynomial.monoms(), self.polynomial.coeffs(), strict=True)
        return sum((self.tower.product(exponents) * number for exponents, number in pairs), arb(0))

    def ball(self) -> arb:
        """To the working precision, however much the terms cancel."""
        wanted = precision = ctx.prec
        while True:
            with working_precision(precision := 2 * precision + 100):
                ball = self.enclosure()
            if ball.rel_accuracy_bits() >= wanted or precision > 100_000:
                return ball


def _polynomial(number: Entry | int) -> fmpq | fmpq_mpoly:
    return number.polynomial if isinstance(number, Surd) else number
