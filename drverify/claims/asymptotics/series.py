"""The limit, the sum and the rate of terms that are known in closed form."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from drverify.arithmetic.elementary import power
from drverify.arithmetic.extended import INF, Between, is_infinite
from drverify.arithmetic.real import Real, Scalar, sign
from drverify.claims.asymptotics.tails import Harmonic, Root, Tail
from drverify.errors import Nonexistent, Unsupported


class NoLimit(Nonexistent):
    """A sequence has no finite limit."""


@dataclass(frozen=True, eq=False)
class Finite(Between):
    """The sum of a series that is known to converge, though its bracket may be unbounded."""

    def _has_sign(self, other: Scalar, wanted: set[int]) -> bool:
        return -sign(other) in wanted if is_infinite(other) else super()._has_sign(other, wanted)


def limit(parts: Sequence[Scalar]) -> Scalar:
    """Of a sequence whose terms at the indices p·i + r are `parts[r]`. None if there is no finite one."""
    limits = []
    for part in parts:
        if not (isinstance(part, Tail | Root | Harmonic | fmpq | Real) or is_infinite(part)):
            raise Unsupported("the terms are not known exactly")
        value = part.limit() if isinstance(part, Tail | Root | Harmonic) else part
        if value is None or is_infinite(value):
            return None
        limits.append(value)
    return limits[0] if all(value == limits[0] for value in limits[1:]) else None


def _growth(part: Scalar) -> tuple[Scalar, Scalar]:
    if isinstance(part, Tail | Root):
        return part.growth
    if isinstance(part, fmpq | Real):
        return fmpq(part != 0), fmpq()
    raise Unsupported("the growth of these terms is not known")


def rate(parts: Sequence[Scalar]) -> Scalar:
    return power(max(_growth(part)[0] for part in parts), fmpq(1, len(parts)))


def is_summable(part: Scalar) -> bool:
    """Absolutely. Terms that grow like jᵈρʲ are so if ρ < 1, or ρ = 1 and d < -1, and not otherwise."""
    return not is_infinite(part) and _growth(part) < (1, -1)


def direction(part: Scalar) -> int:
    """The sign that the late terms have, where they are not 0. For use inside `for_late_indices`."""
    return part.direction if isinstance(part, Root) else part.sign() if isinstance(part, Tail) else sign(part)


def divergent_sum(directions: set[int]) -> Scalar:
    """The sum, if the parts that are not summable have these signs."""
    if len(directions) > 1:
        raise Unsupported("a series has terms of both signs, and does not converge absolutely")
    return INF * directions.pop()
