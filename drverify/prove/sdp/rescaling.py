"""Following the central path beyond the reach of floats, by changing coordinates exactly.

A congruence and a scaling of the weights map the cone onto itself. Those that take the end of the path to the
identity are applied to an exact basis of the face's solutions. In floats the new problem is as well scaled as
the first was, and its path goes some twelve digits further. This tells a tiny margin from none, and small
eigenvalues from zero, and it needs no strict complementarity.
"""

import numpy as np
from flint import fmpq, fmpq_mat

from drverify.prove.sdp.budget import spend
from drverify.prove.sdp.central_path import STAYS, End, Floats, follow
from drverify.prove.sdp.linear_algebra import Vector, nullspace
from drverify.prove.sdp.numbers import from_float
from drverify.prove.sdp.pencil import Face, independent, reciprocal_powers
from drverify.prove.sdp.refinement import recognised
from drverify.prove.sdp.rounding import Decomposition, completed

MAX_ROUNDS = 6
MAX_WORK = 40_000_000


def magnified(face: Face) -> Decomposition | Face | None:
    """A decomposition from the face's interior, or a smaller face that seems to hold them all, or neither."""
    size, count = len(face.kept), len(face.terms)
    entries = (x for term in face.terms for x in (*term.matrix.values(), *term.linear.values()))
    if (work := count * size**2 * (count + size)) > MAX_WORK or not all(isinstance(x, fmpq) for x in entries):
        return None
    view = _View(face)
    for depth in range(MAX_ROUNDS if view.solutions.nrows() else 0):
        spend(5 + work * (1 + depth) / 1e5)
        end = follow(face.layout, view.orthonormal())
        if end.is_inside:
            return completed(face, view.weights(end, 20 + 15 * depth), exactly=True)
        if end.is_outside:
            return None
        # Where the margin is still out of sight, the guess is a face on which no strict weight is left.
        if depth and (smaller := view.exposed(end, depth)) and _has_strict_weight(smaller):
            return smaller
        view.recentre(end)
    return None


def _solutions(face: Face) -> list[Vector]:
    places = range(len(face.terms))
    lines = [[equation.get(k, fmpq(0)) for k in places] for equation in face.equations]
    return list(nullspace(lines, len(places)).values())


def _has_strict_weight(face: Face) -> bool:
    return any(weights[k] for weights in _solutions(face) for k in np.flatnonzero(face.strict))


def _exact(matrix: Floats) -> fmpq_mat:
    return fmpq_mat(*matrix.shape, [from_float(x) for x in matrix.ravel().tolist()])


def _floats(matrix: fmpq_mat) -> Floats:
    return np.array([float(x) for x in matrix.entries()]).reshape(matrix.nrows(), matrix.ncols())


class _View:
    """The weights are `mixture` × `solutions`. Their matrix is seen as Pᵀ S P, with P the `congruence`, and
    each signed weight times its `factor`."""

    def __init__(self, face: Face) -> None:
        self.face, self.solutions = face, fmpq_mat(_solutions(face))
        self.matrices = [
            fmpq_mat([[term.matrix.get((min(i, j), max(i, j)), 0) for j in face.kept] for i in face.kept])
            for term in face.terms
        ]
        self.congruence = _exact(np.diag(face.pencil.scales[face.kept]))
        self.factors = 1 / face.pencil.term_scales[face.support]
        self.mixture = _exact(np.eye(self.solutions.nrows()))
        self.points = np.zeros((0, 0))

    def orthonormal(self) -> Floats:
        """A basis of the solutions as they are now seen. Each pass mends some digits of the mixture."""
        face, size, left = self.face, len(self.face.kept), self.congruence.transpose()
        scalings = _exact(np.diag(self.factors)[:, face.signed]).tolist()
        upper = np.ravel_multi_index(np.triu_indices(size), (size, size)).tolist()
        seen = ((left * matrix * self.congruence).entries() for matrix in self.matrices)
        images = fmpq_mat(
            [[each[k] for k in upper] + rest for each, rest in zip(seen, scalings, strict=True)]
        )
        points = self.mixture * self.solutions * images
        stretch = face.layout.pack(np.ones((size, size)), np.ones(face.layout.count))
        for _ in range(4):
            self.points = _floats(points) * stretch
            turn, values, basis = np.linalg.svd(self.points, full_matrices=False)
            if (live := values > 0).all() and values[-1] > values[0] / 100:
                break
            change = _exact((turn * reciprocal_powers(np.maximum(values, values[0] / 1e14))).T[live])
            points, self.mixture = change * points, change * self.mixture
        return np.asarray(basis)

    def recentre(self, end: End) -> None:
        matrix, numbers = self.face.layout.unpack(end.point - end.margin * self.face.layout.identity)
        values, vectors = np.linalg.eigh(matrix)
        self.congruence *= _exact(vectors * reciprocal_powers(np.sqrt(np.maximum(values, 1e-14))))
        self.factors[self.face.signed] *= reciprocal_powers(np.maximum(numbers, 1e-14))

    def weights(self, end: End, digits: int) -> list[fmpq]:
        """Those of the path's end, with a strict one of 1 and the free choices rounded to so many digits."""
        shares = (
            _exact(np.asarray(np.linalg.lstsq(self.points.T, end.point)[0][None], dtype=float)) * self.mixture
        )
        whole = (shares * self.solutions).entries()
        unit = max((x for x, strict in zip(whole, self.face.strict, strict=True) if strict), default=fmpq(1))
        rounded = [fmpq((x / unit * 10**digits).round(), 10**digits) for x in shares.entries()]
        return list((fmpq_mat([rounded]) * self.solutions).entries())

    def exposed(self, end: End, depth: int) -> Face | None:
        """Without the weights and the directions that are still falling, if the latter can be recognised."""
        face, size = self.face, len(self.face.kept)
        falling, stays = end.orders() >= STAYS, ~face.signed
        stays[face.signed] = ~falling[size:]
        smaller = Face(face.pencil, [face.support[k] for k in np.flatnonzero(stays)], face.kernel)
        if not (corank := int(falling[:size].sum())):
            return None if stays.all() else smaller
        small = np.linalg.eigh(face.layout.unpack(end.point)[0]).eigenvectors[:, :corank]
        kernel = _exact(np.diag(1 / face.pencil.scales[face.kept])) * self.congruence * _exact(small)
        pivots = independent(np.linalg.qr(_floats(kernel)).Q)
        rows = kernel.tolist()
        columns = (kernel * fmpq_mat([rows[i] for i in pivots]).inv()).transpose().tolist()
        for digits in (11 * depth + 6, 6 * depth + 5, 3 * depth + 3):
            if vectors := recognised(face, columns, pivots, digits):
                return smaller.within(vectors)
        return None
