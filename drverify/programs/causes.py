"""The plain causes of slowness that show in a program's data, each with its remedy."""

from statistics import median_low

import numpy as np

from drverify.programs.program import Program, largest
from drverify.text import counted

_WIDE = 1e3
_HUGE_LIMIT = 1e9


def causes_of_slowness(program: Program) -> list[str]:
    found = (_objective(program), _rows(program), _dropped(program), _huge(program))
    return [cause for cause in found if cause]


def _objective(program: Program) -> str | None:
    size, coefficient = max(largest(program.P.data), largest(program.q)), _typical_row(program)
    if not size or 1 / _WIDE <= size / coefficient <= _WIDE * 10:
        return None
    return (
        f"The objective is badly scaled: its largest coefficient is {size:.2g}, and a typical row's is "
        f"{coefficient:.2g}. A penalty near 1 does not suit it. Multiply the objective by "
        f"{10.0 ** round(np.log10(coefficient / size)):g}, or divide the penalty by as much."
    )


def _typical_row(program: Program) -> float:
    peaks = [float(max(map(abs, row.terms.values()))) for row in program.constraints if row.terms]
    return median_low(peaks or [1.0]) or 1.0


def _rows(program: Program) -> str | None:
    norms = np.sqrt(program.A.power(2).sum(axis=1))
    if not len(used := np.flatnonzero(norms)):
        return None
    short, long = used[norms[used].argmin()], used[norms[used].argmax()]
    if norms[long] < _WIDE * norms[short]:
        return None
    return (
        f"The rows have very different norms, from {norms[short]:.2g} ({program.constraints[short].name}) to "
        f"{norms[long]:.2g} ({program.constraints[long].name}), so no one penalty suits them all. "
        "Divide each row and its limits by its norm."
    )


def _dropped(program: Program) -> str | None:
    if not program.dropped_limits:
        return None
    return (
        f"Dropped as infinite: {counted(program.dropped_limits, 'limit')} of 1e20 or more. A solver that "
        "takes such a limit as a number, as OSQP does with 1e20, may be slower for it. Write inf instead."
    )


def _huge(program: Program) -> str | None:
    sizes = np.abs(np.concatenate([program.l, program.u]))
    huge = sizes[(sizes >= _HUGE_LIMIT) & np.isfinite(sizes)]
    if not len(huge) or not ((sizes > 0) & (sizes < huge.min() / _WIDE**2)).any():
        return None
    return (
        f"Kept as finite: {counted(len(huge), 'limit')} of {huge.min():.2g} or more, far beyond the others. "
        "If no limit is meant, write inf."
    )
