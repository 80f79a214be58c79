"""Rounds a counterexample to smaller rationals, one entry at a time."""

from collections.abc import Callable, Iterator

import numpy as np
from flint import fmpq

from drverify.arithmetic.atoms import as_rational
from drverify.arithmetic.real import FIRST_PRECISION, Scalar, enclose
from drverify.arithmetic.roots import simplest_between
from drverify.arithmetic.spelling import spell
from drverify.falsify.sampler import Example

_MOST_TRIALS = 120


def size(example: Example) -> tuple[int, int]:
    """Exact spellings come first, then short ones."""
    text = "".join(map(spell, example.values()))
    return text.count("≈"), len(text)


def rounded(example: Example, names: list[str], fails: Callable[[Example], bool]) -> Example:
    """`fails` says whether a candidate is still a counterexample."""
    trials = 0
    for name in names * 2:
        for index in np.ndindex(np.shape(example[name])):
            entries = np.array(example[name], dtype=object)
            for simpler in _simpler(entries[index]):
                entries[index] = simpler
                trials += 1
                if trials > _MOST_TRIALS:
                    return example
                if fails(candidate := {**example, name: entries.copy()[()]}):
                    example = candidate
                    break
    return example


def _simpler(value: Scalar) -> Iterator[fmpq]:
    near = value if isinstance(value, fmpq) else as_rational(enclose(value, FIRST_PRECISION).mid())
    guesses = [fmpq(k) for k in (0, 1, -1, 2, -2)]
    guesses += [fmpq((near * 10**k).round(), 10**k) for k in (0, 1, 2, 3, 6)]
    guesses += [
        simplest_between(near - abs(near) / k, near + abs(near) / k) for k in (2, 10, 10**3, 10**6, 10**12)
    ]
    for guess in dict.fromkeys(guesses):
        if not isinstance(value, fmpq) or (guess.height_bits(), guess != 0) < (
            value.height_bits(),
            value != 0,
        ):
            yield guess
