"""Values that may be exact, bracketed or only estimated."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from drverify.arithmetic.extended import Between
from drverify.arithmetic.real import Scalar


@dataclass(frozen=True, eq=False)
class Conjecture(Between):
    """A bracket for a quantity that is not known to exist. Even to read it is a guess."""

    exists: bool = False


def is_conjecture(value: object) -> bool:
    """Whether it is a `Conjecture`, or an array with one in it."""
    entries = value.flat if isinstance(value, np.ndarray) else [value]
    return any(isinstance(entry, Conjecture) for entry in entries)


def ends(value: Scalar) -> tuple[Scalar, Scalar]:
    return (value.low, value.high) if isinstance(value, Between) else (value, value)


def bracket(low: Scalar, high: Scalar, why: str, likely: Between | None = None) -> Scalar:
    """The number itself if the two bounds meet."""
    return low if low >= high else Between(low, high, why, likely)


def greatest(values: Iterable[Scalar]) -> Scalar:
    values = list(values)
    loose = [value for value in values if isinstance(value, Between)]
    if not loose:
        return max(values)
    low, high = map(max, zip(*map(ends, values), strict=True))
    likely = None
    if all(value.likely is not None for value in loose):
        guesses = (ends(value.likely if isinstance(value, Between) else value) for value in values)
        likely = Between(*map(max, zip(*guesses, strict=True)))
    if doubtful := [value for value in loose if isinstance(value, Conjecture)]:
        return Conjecture(low, high, doubtful[0].why, likely)
    return bracket(low, high, loose[0].why, likely)
