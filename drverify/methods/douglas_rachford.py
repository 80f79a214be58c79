"""Douglas-Rachford splitting, with a step and a relaxation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from drverify.arithmetic.numbers import Vector, arithmetic_named, arithmetic_of, is_rational, objects
from drverify.arithmetic.packed import Packed
from drverify.arithmetic.packed_digits import PackedDigits
from drverify.arithmetic.real import Scalar, compact
from drverify.catalogue.base import Function
from drverify.catalogue.data import as_positive
from drverify.errors import InputError

HALF = fmpq(1, 2)
_MOST_TERMS = 100


def kept_short(w: Vector) -> Vector:
    """The same vector. An irrational entry would otherwise gain terms at every step."""
    return objects([compact(entry, _MOST_TERMS) for entry in w]) if arithmetic_of(w).is_exact else w


class Iterate:
    """The `governing` point w, its `shadow` x = prox(f, w), and the `partner` y = prox(g, 2x - w)."""

    fields = ("governing", "shadow", "partner")

    def __init__(self, governing: Any, shadow: Any, partner: Any) -> None:
        self._points = [governing, shadow, partner]

    def _point(self, index: int) -> Vector:
        if isinstance(self._points[index], Packed | PackedDigits):
            self._points[index] = self._points[index].unpack()
        return self._points[index]  # type: ignore[no-any-return]

    @property
    def governing(self) -> Vector:
        return self._point(0)

    @property
    def shadow(self) -> Vector:
        return self._point(1)

    @property
    def partner(self) -> Vector:
        return self._point(2)

    def __repr__(self) -> str:
        return f"Iterate(governing={self.governing}, shadow={self.shadow}, partner={self.partner})"


@dataclass(frozen=True, eq=False)
class Splitting:
    """The operator T of a problem, with an exact step and relaxation."""

    f: Function
    g: Function
    gamma: Scalar
    alpha: Scalar

    @staticmethod
    def of(f: Function, g: Function, gamma: Any = 1, alpha: Any = HALF) -> "Splitting":
        if f.dimension != g.dimension:
            raise InputError(f"f has dimension {f.dimension} and g has dimension {g.dimension}")
        return Splitting(
            f, g, as_positive(gamma, "the step gamma"), as_positive(alpha, "the relaxation alpha")
        )

    @property
    def dimension(self) -> int:
        return self.f.dimension

    def iterates(self, start: Vector) -> Iterator[Iterate]:
        f, g, gamma = self.f, self.g, self.gamma
        arithmetic = arithmetic_of(start)
        relaxation = arithmetic.number(self.alpha) * 2
        unrelaxed = isinstance(self.alpha, fmpq) and self.alpha == HALF
        w: Any = start
        if f.packable and g.packable and is_rational(objects([gamma, self.alpha])):
            if arithmetic.digits is not None:
                w = PackedDigits.of(arithmetic.array(start), arithmetic)
            elif is_rational(start):
                w = Packed.of(start)
        while True:
            x = f.proximal(w, gamma)
            y = g.proximal(x + x - w, gamma)
            yield Iterate(w, x, y)
            w = w + (y - x if unrelaxed else (y - x) * relaxation)
            if arithmetic.is_exact and not isinstance(w, Packed):
                w = kept_short(w)

    def after(self, step: Iterate) -> Vector:
        """The next governing point, without the cost of its two proxes."""
        relaxation = arithmetic_of(step.governing).number(self.alpha) * 2
        return step.governing + (step.partner - step.shadow) * relaxation  # type: ignore[no-any-return]

    def T(self, w: Vector) -> Vector:
        return self.after(next(self.iterates(w)))


def douglas_rachford(
    f: Function,
    g: Function,
    start: Any,
    gamma: Any = 1,
    alpha: Any = HALF,
    *,
    arithmetic: str | int | None = None,
) -> Iterator[Iterate]:
    """The endless run of T(w) = w + 2α(y - x), from w₀ = `start`.

    `arithmetic` is "exact", "float" or a number of digits; by default it is that of `start`.
    """
    splitting = Splitting.of(f, g, gamma, alpha)
    return splitting.iterates(f.point(arithmetic_named(arithmetic, start).array(start)).ravel())
