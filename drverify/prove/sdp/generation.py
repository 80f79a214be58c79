"""Constraint generation: of thousands of interpolation inequalities, a proof needs a few hundred.

Where some terms admit no weights, the dual is an example that satisfies them all strictly. The terms that it
violates the most are added. If it violates none, no weights exist for all the terms either.
"""

from collections.abc import Callable, Sequence

import numpy as np

from drverify.prove.sdp.central_path import End
from drverify.prove.sdp.decomposing import Failure, onward
from drverify.prove.sdp.pencil import Face, Pencil, Term
from drverify.prove.sdp.rounding import Decomposition

FEW = 160
"""So many terms cost less in one solve than in several."""
MAX_ENTRIES = 12_000_000
"""Of the matrices of the terms in use, which are held densely."""


def decompose_sparsely(
    terms: Sequence[Term], start: Sequence[int], pencil_of: Callable[[list[Term]], Pencil]
) -> Decomposition | Failure:
    """As `decompose` for the pencil of all `terms`, beginning with those in `start`."""
    chosen = list(start) if len(terms) > FEW else list(range(len(terms)))
    while True:
        pencil = pencil_of([terms[k] for k in chosen])
        face = pencil.whole()
        end, weights = face.follow()
        rest = sorted(set(range(len(terms))) - set(chosen))
        if end.is_outside:
            slacks = _slacks(face, end, [terms[k] for k in rest])
            added = [rest[k] for k in np.argsort(slacks)[: 20 + len(chosen) // 4] if slacks[k] <= 0]
            if not added:
                return Failure.INFEASIBLE
        else:
            found = onward(face, end, weights)
            if not isinstance(found, Failure):
                return found._replace(weights={chosen[k]: weight for k, weight in found.weights.items()})
            if not (added := rest):
                return found
        if len(chosen := chosen + added) * pencil.size**2 > MAX_ENTRIES:
            return Failure.BORDERLINE


def _slacks(face: Face, end: End, terms: list[Term]) -> list[float]:
    """Of other terms at the dual, each relative to the size of what it is a sum of."""
    pencil, (scaled, multipliers) = face.pencil, face.strict_dual(end)
    matrix = np.zeros((pencil.size, pencil.size))
    matrix[np.ix_(face.kept, face.kept)] = scaled
    gram = (matrix * np.outer(pencil.scales, pencil.scales) * (2 - np.eye(pencil.size))).tolist()
    values = {
        face.labels[row]: x for row, x in zip(face.scaled_equations[0], multipliers.tolist(), strict=True)
    }
    slacks = []
    for term in terms:
        parts = [-pencil.rough(entry) * gram[i][j] for (i, j), entry in term.matrix.items()]
        parts += [pencil.rough(entry) * values.get((-1, key), 0) for key, entry in term.linear.items()]
        total = sum(parts) / (sum(map(abs, parts)) or 1)
        slacks.append(-abs(total) if term.free else total)
    return slacks
