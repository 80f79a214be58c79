"""Douglas-Rachford splitting, with a step and a relaxation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from drverify.arithmetic.formats import Held, kept_short, packed, scaling, unpacked
from drverify.arithmetic.numbers import Vector, arithmetic_named, arithmetic_of, is_rational, objects
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function
from drverify.catalogue.data import as_positive
from drverify.errors import InputError
from drverify.methods.registry import method

HALF = fmpq(1, 2)


class Iterate:
    """The `governing` point w, its `shadow` x = prox(f, w), and the `partner` y = prox(g, 2x - w)."""

    fields = ("governing", "shadow", "partner")

    def __init__(self, governing: Held, shadow: Held, partner: Held) -> None:
        self._points = [governing, shadow, partner]
        self._view: Callable[[Vector], Vector] | None = None

    def viewed(self, view: Callable[[Vector], Vector]) -> "Iterate":
        """The same iterate, whose points pass through `view` if they are ever read."""
        other = Iterate(*self._points)
        other._view = view
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        return Iterate, (self.governing, self.shadow, self.partner)

    def _point(self, index: int) -> Vector:
        point = self._points[index] = unpacked(self._points[index])
        return point if self._view is None else self._view(point)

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
    def of(f: Function, g: Function, gamma: object = 1, alpha: object = HALF) -> "Splitting":
        if f.dimension != g.dimension:
            raise InputError(f"f has dimension {f.dimension} and g has dimension {g.dimension}")
        return Splitting(
            f, g, as_positive(gamma, "the step gamma"), as_positive(alpha, "the relaxation alpha")
        )

    @property
    def dimension(self) -> int:
        return self.f.dimension

    def run(self, start: object, arithmetic: str | int | None) -> Iterator[Iterate]:
        """`iterates` from a start that is yet to be checked and converted."""
        return self.iterates(self.f.point(arithmetic_named(arithmetic, start).array(start)).ravel())

    def iterates(self, start: Vector) -> Iterator[Iterate]:
        f, g, gamma = self.f, self.g, self.gamma
        relaxed = scaling(self.alpha * 2, start)
        w: Any = packed(start) if self._is_packable else start
        while True:
            x = f.proximal(w, gamma)
            y = g.proximal(x + x - w, gamma)
            yield Iterate(w, x, y)
            w = kept_short(w + relaxed(y - x))

    @property
    def _is_packable(self) -> bool:
        return self.f.packable and self.g.packable and is_rational(objects([self.gamma, self.alpha]))

    def after(self, step: Iterate) -> Vector:
        """The next governing point, without the cost of its two proxes."""
        relaxation = arithmetic_of(step.governing).number(self.alpha) * 2
        return step.governing + (step.partner - step.shadow) * relaxation  # type: ignore[no-any-return]

    def T(self, w: Vector) -> Vector:
        return self.after(next(self.iterates(w)))


@method("operator n, operator n, vector n, scalar, scalar -> run n", "Douglas-Rachford")
def douglas_rachford(
    f: Function,
    g: Function,
    start: object,
    gamma: object = 1,
    alpha: object = HALF,
    *,
    arithmetic: str | int | None = None,
) -> Iterator[Iterate]:
    """The endless run of T(w) = w + 2α(y - x), from w₀ = `start`.

    `arithmetic` is "exact", "float" or a number of digits; by default it is that of `start`.
    """
    return Splitting.of(f, g, gamma, alpha).run(start, arithmetic)
