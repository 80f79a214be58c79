"""The optimal value of a performance estimation problem, to many digits. Nothing here is trusted."""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from drverify.prove.sdp.central_path import STAYS, End
from drverify.prove.sdp.decomposing import active, worst_cases
from drverify.prove.sdp.numbers import from_float
from drverify.prove.sdp.pencil import Face, Pencil
from drverify.prove.sdp.refinement import Slackness

MAX_SOLVES = 60
HUGE = 1e10
FLOAT_DIGITS = 10


class Optimum(NamedTuple):
    value: fmpq
    digits: int
    """How many seem right."""


class Unsettled(Exception):
    """The floats show neither a value nor that there is none."""


def least_ratio(pencil: Pencil, large: int, small: int, digits: int) -> Optimum | None:
    """The least weight of the free term `small` when `large` has the weight 1; None where no weights seem to
    exist.

    With the ratio fixed at c, the central path ends at some t(c), which is negative below the least ratio.
    Newton's method finds where it reaches zero, and complementary slackness there gives the other digits."""
    whole = pencil.whole()
    low, high, ratio = -np.inf, np.inf, 0.0
    for _ in range(MAX_SOLVES):
        face = _fixed(whole, large, small, ratio)
        end = face.follow(closely=True)[0]
        if end.is_outside:
            low, step = ratio, _step(face, end, large)
            if ratio > HUGE:
                return None
            if step > ratio / 10 > 100 and -end.margin < 1e-10:  # As where t only tends to zero.
                return None
            if step < 1e-7 * (abs(ratio) + 1e-4):
                return _refined(whole, large, small, ratio + step, digits)
            # The step is cut by about its own error, so as to stay below.
            step = min(step, 10 * abs(ratio) + 10)
            step *= 1 - min(max(3 * step / (abs(ratio) + step), 1e-3), 0.3)
            ratio = ratio + step if ratio + step < high else (low + high) / 2
        elif low > -np.inf:
            high, ratio = ratio, low + (ratio - low) / (2 if ratio - low < abs(low) else 6)
            if high - low < 1e-12 * (abs(high) + 1e-2):
                return _refined(whole, large, small, high, digits)
        elif (ratio := 10 * (high := ratio) - 1) < -HUGE:
            break
    raise Unsettled


def is_least(pencil: Pencil, large: int, small: int, ratio: float) -> bool:
    """Whether no weights seem to exist just below a ratio."""
    return _fixed(pencil.whole(), large, small, ratio - 1e-7 * (abs(ratio) + 1e-4)).follow()[0].is_outside


def _fixed(whole: Face, large: int, small: int, ratio: float) -> Face:
    """With one more equation, for the ratio of the two weights."""
    terms = list(whole.pencil.terms)
    for k, entry in ((large, -from_float(ratio)), (small, fmpq(1))):
        terms[k] = terms[k]._replace(linear=terms[k].linear | ({-1: entry} if entry else {}))
    return Face(whole.pencil.with_linear_parts(terms), whole.support, whole.kernel)


def _step(face: Face, end: End, large: int) -> float:
    """-t over its derivative, which is the weight of `large` times the multiplier of the ratio's equation."""
    chosen, multipliers = face.scaled_equations[0], face.strict_dual(end)[1]
    place = next((k for k, row in enumerate(chosen) if face.labels[row] == (-1, -1)), None)
    weight = max(end.point[face.layout.split + int(face.signed[:large].sum())], -end.margin)
    slope = 0 if place is None else multipliers[place] * weight * face.pencil.term_scales[large]
    return float(-end.margin / slope) if slope > 0 else np.inf


def _refined(whole: Face, large: int, small: int, ratio: float, wanted: int) -> Optimum:
    face, best = _fixed(whole, large, small, ratio), Optimum(from_float(ratio), FLOAT_DIGITS)
    end, weights = face.follow()
    if not end.history:
        return best
    smaller, weights = active(face, end, weights)
    support, corank = smaller.support, int((end.orders()[: len(face.kept)] >= STAYS).sum())
    if large not in support or not corank:
        return best
    places, scales = [support.index(large), support.index(small)], whole.pencil.term_scales
    slackness = Slackness(
        Face(whole.pencil, support, whole.kernel), weights, worst_cases(face, end, corank), places
    )
    for _, refined, digits in slackness.solutions():
        below, above = (refined[k].mid().fmpq() * from_float(scales[support[k]]) for k in places)
        if abs(float(above / below) - ratio) > 1e-7 * (abs(ratio) + 1e-4):
            break
        if (best := Optimum(above / below, digits)).digits >= wanted:
            break
    return best
