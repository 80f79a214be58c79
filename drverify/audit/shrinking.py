"""The simplest input at which a property still fails."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from drverify.audit.properties import Trial


def shrink(trial: Trial, fails: Callable[[Trial], bool], most_attempts: int) -> Trial:
    attempts, improved = 0, True
    while improved:
        improved = False
        for move in _moves(trial):
            for candidate in move(trial):
                points = tuple(map(trial.property.space.nearest, candidate.points))
                candidate = replace(candidate, points=points)
                if _complexity(candidate) >= _complexity(trial):
                    continue
                if (attempts := attempts + 1) > most_attempts:
                    return trial
                if fails(candidate):
                    trial, improved = candidate, True
                    break
    return trial


def rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")


def _weight(number: float) -> float:
    """Zero is simplest; then few digits, a size near 1 and a plus sign."""
    if number == 0:
        return 0
    digits = len(repr(abs(number)).partition("e")[0].replace(".", "").strip("0"))
    return 4 * digits + abs(math.log10(abs(number))) + (number < 0) / 100


def _complexity(trial: Trial) -> tuple[int, float, float]:
    entries = np.concatenate(trial.points)
    return len(trial.points), _weight(trial.step), sum(map(_weight, entries[entries != 0].tolist()))


def _simpler(number: float) -> Iterator[float]:
    yield from (0.0, 1.0, -1.0, 2.0, 0.5, -number)
    yield from (rounded(number * factor, 1) for factor in (1e-3, 0.1, 0.5))
    for digits in (1, 2, 3, 4, 5, 6, 8, 10, 13) if number else ():
        unit = 10.0 ** (math.floor(math.log10(abs(number))) + 1 - digits)
        yield from (rounded(number + shift, digits) for shift in (0, unit, -unit))


def _moves(trial: Trial) -> Iterator[Callable[[Trial], Iterator[Trial]]]:
    yield _fewer_points
    yield _plainer_step
    yield _all_entries
    if len(trial.points) <= 3:
        for index in range(trial.points[0].size):
            yield lambda current, index=index: _one_entry(current, index)  # type: ignore[misc]


def _fewer_points(trial: Trial) -> Iterator[Trial]:
    if len(trial.points) >= 6:
        yield replace(trial, points=trial.points[::2])
    for index in range(len(trial.points)) if 3 < len(trial.points) <= 16 else ():
        yield replace(trial, points=trial.points[:index] + trial.points[index + 1 :])


def _plainer_step(trial: Trial) -> Iterator[Trial]:
    for step in (step for step in _simpler(trial.step) if 1e-4 <= step <= 1e4):
        # Branch points move with the step in a few usual ways.
        for factor in (1, step / trial.step, (1 + step) / (1 + trial.step)):
            yield replace(trial, step=step, points=tuple(x * factor for x in trial.points))


def _all_entries(trial: Trial) -> Iterator[Trial]:
    """Moves that keep ties, and clear many entries at once."""
    points = np.array(trial.points)
    for part in (2, 4, 8) if points.shape[1] > 8 else ():
        for chunk in np.array_split(np.flatnonzero(points.any(axis=0)), part):
            cleared = points.copy()
            cleared[:, chunk] = 0
            yield replace(trial, points=tuple(cleared))
    for digits in (1, 2, 3, 4, 6):
        for factor in (1 / (np.abs(points).max() or 1), 1e-3, 0.1, 1):
            yield replace(trial, points=tuple(np.vectorize(rounded)(points * factor, digits)))


def _one_entry(trial: Trial, index: int) -> Iterator[Trial]:
    points, space = np.array(trial.points), trial.property.space
    places = np.arange(space.size).reshape(*space.shape, -1)
    mirror = places.swapaxes(0, 1).ravel()[index] if space.symmetric else index
    for rows in [slice(None), *range(len(points))] if len(points) > 1 else [slice(None)]:
        for number in dict.fromkeys(_simpler(float(np.ravel(points[rows, index])[0]))):
            changed = points.copy()
            changed[rows, index] = changed[rows, mirror] = number
            yield replace(trial, points=tuple(changed))
