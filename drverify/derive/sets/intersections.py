"""Intersections with curved sets, as polyhedra where they are: points, chords and rays."""

import numpy as np
from flint import fmpq

from drverify.arithmetic.elementary import sqrt
from drverify.arithmetic.linear import is_semidefinite, is_zero, null_space, product, rank
from drverify.arithmetic.numbers import Matrix, Vector, identity, objects, zeros
from drverify.arithmetic.real import Scalar, sign
from drverify.catalogue.affine import Affine, point
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Set
from drverify.catalogue.calculus import MovedSet
from drverify.catalogue.cone import Polar, cone
from drverify.catalogue.ellipsoid import Ellipsoid
from drverify.catalogue.epigraph import Epigraph
from drverify.catalogue.polyhedron import Polyhedron, empty
from drverify.catalogue.quadratic import Quadratic
from drverify.catalogue.second_order import SecondOrderCone
from drverify.derive.algebra.polyhedra import feasible_set, is_void


def only_point(S: Set) -> Vector | None:
    return S.origin if isinstance(S, Affine) and rank(S.E) == S.dimension else None


def is_nothing(S: Set) -> bool:
    """Whether a set is written as the empty polyhedron. False shows that it has a point only for a derived
    set.
    """
    return isinstance(S, Polyhedron) and is_void(S)


def flattened(S: Set) -> Set:
    return S if S.as_program is None else feasible_set(S.as_program)


def _quadric(S: Set) -> tuple[Matrix, Vector, Scalar] | None:
    """Q, c and k with S = {xᵀQx + 2c·x + k ≤ 0}."""
    if isinstance(S, Ball | Ellipsoid):
        Q = S.matrix if isinstance(S, Ellipsoid) else identity(S.dimension) / (S.radius * S.radius)
        return Q, -product(Q, S.centre), S.centre @ Q @ S.centre - 1
    if isinstance(S, Epigraph) and isinstance(S.h, Quadratic):
        Q = zeros(S.dimension, S.dimension)
        Q[:-1, :-1] = S.h.Q
        return Q, np.append(S.h.c, fmpq(-1)), S.h.k * 2
    return None


def _chord(flat: Set, S: Set) -> Set | None:
    """The part of a line that lies in a quadric."""
    if (
        not isinstance(flat, Affine)
        or len(lines := null_space(flat.E)) != 1
        or (quadric := _quadric(S)) is None
    ):
        return None
    (Q, c, k), p, d = quadric, flat.origin, lines[0]
    square, linear, constant = d @ Q @ d, d @ (Q @ p + c), p @ Q @ p + c @ p * 2 + k
    along = d / (d @ d)
    if square == 0:
        A, b = objects([along * (linear * 2)]), objects([along @ p * linear * 2 - constant])
    elif (spread := linear * linear - square * constant) < 0:
        return empty(len(p))
    else:
        middle, half = along @ p - linear / square, sqrt(spread) / square
        A, b = objects([along, -along]), objects([middle + half, half - middle])
    return feasible_set(flat.program().below(A, b))


def _lorentz(S: Set) -> int:
    """1 for the second-order cone, -1 for its negative, and 0 for any other set."""
    if isinstance(S, Polar):
        return -_lorentz(S.K)
    if isinstance(S, MovedSet) and is_zero(S.centre):
        return _lorentz(S.h) * sign(S.factor)
    return int(isinstance(S, SecondOrderCone))


def _section(flat: Set, S: Set) -> Set | None:
    """The part of a subspace in a second-order cone, if it is a line, a plane, or misses the interior."""
    if not (isinstance(flat, Affine) and is_zero(flat.e) and (side := _lorentz(S))):
        return None
    basis = null_space(flat.E)
    gram = product(basis[:, :-1], basis[:, :-1].T) - np.outer(basis[:, -1], basis[:, -1])
    if is_semidefinite(gram):
        edges = product(null_space(gram), basis)
    elif len(basis) == 1:
        edges = basis
    elif len(basis) == 2:
        (a, b), (_, c) = gram
        roots = [-b + sqrt(b * b - a * c) * s for s in (-1, 1)]
        weights = [[fmpq(1), fmpq()], [-c, b * 2]] if a == 0 else [[root, a] for root in roots]
        edges = product(objects(weights), basis)
    else:
        return None
    rays = [edge * (side * sign(edge[-1])) for edge in edges]
    return flattened(cone(*rays) if rays else point(zeros(S.dimension)))


def meet(first: Set, second: Set, common: Vector | None) -> Set:
    """The intersection, as a polyhedron if it is seen to be one. `common` is a point known to be in it."""
    for one, other in ((flattened(first), second), (flattened(second), first)):
        if is_nothing(one):
            return one
        if (p := only_point(one)) is not None:
            return one if common is not None or p in other else empty(len(p))
        if isinstance(one, Affine) and is_zero(one.E):
            return flattened(other)
        for rule in (_chord, _section):
            if (part := rule(one, other)) is not None:
                return part
    return flattened(first & second)
