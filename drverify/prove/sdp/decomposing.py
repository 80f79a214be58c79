"""Exact weights and squares for a pencil: one solve where there is room, and facial reduction where not."""

from enum import Enum

import numpy as np

from drverify.prove.sdp.central_path import FALLS, STAYS, End, Floats
from drverify.prove.sdp.pencil import Face, Pencil
from drverify.prove.sdp.refinement import Slackness, exact_span
from drverify.prove.sdp.rescaling import magnified
from drverify.prove.sdp.rounding import Decomposition, rounded

BREAKDOWNS = (ArithmeticError, np.linalg.LinAlgError)
"""What data beyond the range of floats, or roots that depend on one another, may raise."""
MAX_REDUCTIONS = 12


class Failure(Enum):
    """What the floats suggest where nothing exact was found."""

    INFEASIBLE = "no weights exist"
    BORDERLINE = "weights may exist"


def decompose(pencil: Pencil) -> Decomposition | Failure:
    """Exact weights with as many positive as can be, and the squares that they leave."""
    face = pencil.whole()
    return onward(face, *face.follow())


def onward(face: Face, end: End, weights: Floats) -> Decomposition | Failure:
    """Go on from the end of a face's central path: in floats, and where those fail by exact rescaling."""
    if (found := _in_floats(face, end, weights)) is not Failure.BORDERLINE:
        return found
    fewer = active(face, end, weights)[0] if end.history else face
    for start in (fewer, face) if fewer.strict.any() and 2 * len(fewer.terms) < len(face.terms) else (face,):
        outcome = magnified(start)
        while isinstance(outcome, Face):
            outcome = magnified(outcome)
        if outcome:
            return outcome
    return Failure.BORDERLINE


def _in_floats(face: Face, end: End, weights: Floats) -> Decomposition | Failure:
    for reductions in range(MAX_REDUCTIONS):
        if end.is_inside:
            found = rounded(face, weights)
            return found._replace(is_definite=not reductions) if found else Failure.BORDERLINE
        if end.is_outside:
            return Failure.BORDERLINE if reductions else Failure.INFEASIBLE
        if not isinstance(outcome := _reduced(face, end, weights), Face):
            return outcome
        face, (end, weights) = outcome, outcome.follow()
    return Failure.BORDERLINE


def worst_cases(face: Face, end: End, rank: int) -> Floats:
    """V of that rank, with V Vᵀ the matrix of the dual."""
    values, vectors = np.linalg.eigh(face.layout.unpack(end.dual)[0])
    first = len(values) - rank
    return np.asarray(vectors[:, first:] * np.sqrt(np.abs(values[first:]) / values.max(initial=1e-300)))


def active(face: Face, end: End, weights: Floats) -> tuple[Face, Floats]:
    """The face without the weights that vanish at the end of the path, and the others."""
    stays = ~face.signed
    stays[face.signed] = end.orders()[len(face.kept) :] < STAYS
    return Face(face.pencil, [face.support[k] for k in np.flatnonzero(stays)], face.kernel), weights[stays]


def _reduced(face: Face, end: End, weights: Floats) -> Face | Decomposition | Failure:
    """Where the path ends on the cone's boundary: the decomposition, or else a smaller face that holds it."""
    orders = end.orders()[: len(face.kept)]
    corank, exposed = int((orders >= STAYS).sum()), int((orders > FALLS).sum())
    smaller, weights = active(face, end, weights)
    if not smaller.strict.any():
        return Failure.INFEASIBLE if corank == len(face.kept) else Failure.BORDERLINE
    if not corank:
        return rounded(smaller, weights) or smaller
    kernel = np.linalg.eigh(smaller.matrix(weights)).eigenvectors[:, :corank]
    simple = exact_span(smaller, kernel, 8) or exact_span(smaller, kernel, 5)
    if simple and (found := rounded(smaller.within(simple), weights)):
        return found
    if exposed == corank:
        for vectors, refined in Slackness(smaller, weights, worst_cases(face, end, corank)).kernels():
            return rounded(narrow := smaller.within(vectors), refined) or narrow
    sizes = weights[smaller.signed]
    if len(smaller.support) < len(face.support) or sizes.max() > 100 * sizes.min():
        return smaller.balanced(weights)
    factor = np.linalg.qr(worst_cases(face, end, exposed)).Q
    for digits in (8, 5, 3):
        if partial := exact_span(smaller, factor, digits):
            return smaller.within(partial)
    return Failure.BORDERLINE
