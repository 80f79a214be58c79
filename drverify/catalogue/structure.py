"""Curved sets in a normal form, and whether two objects are built alike. Printed text is never compared."""

from contextlib import suppress
from dataclasses import fields

import numpy as np
from flint import fmpq

from drverify.arithmetic.elementary import sqrt
from drverify.arithmetic.linear import is_zero, product, rank
from drverify.arithmetic.numbers import Vector, identity, objects, zeros
from drverify.arithmetic.real import Scalar, sign
from drverify.catalogue.affine import point
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Function, Polyhedron, Set
from drverify.catalogue.calculus import Conjugate, Moved, MovedSet, Scaled, move
from drverify.catalogue.cone import Polar
from drverify.catalogue.ellipsoid import Ellipsoid
from drverify.catalogue.epigraph import Epigraph
from drverify.catalogue.minkowski import MinkowskiSum, Rounded, minkowski_sum
from drverify.catalogue.norms import L2
from drverify.catalogue.product import Product, Separable
from drverify.catalogue.program import Program
from drverify.catalogue.quadratic import AffineOperator
from drverify.catalogue.second_order import SecondOrderCone
from drverify.catalogue.semidefinite import SemidefiniteCone
from drverify.catalogue.slopes import resolved
from drverify.catalogue.subdifferential import Subdifferential
from drverify.catalogue.sums import Intersection, Perturbed, Sum
from drverify.catalogue.univariate import Univariate
from drverify.errors import Undecided, Unsupported

_DATA: dict[type[Function], tuple[str, ...]] = {
    **dict.fromkeys((L2, SecondOrderCone, SemidefiniteCone), ()),
    **dict.fromkeys((Conjugate, Epigraph), ("h",)),
    **dict.fromkeys((Moved, MovedSet), ("h", "factor", "centre")),
    **dict.fromkeys((Separable, Product), ("parts",)),
    **dict.fromkeys((Sum, Perturbed, Intersection), ("h", "k")),
    **dict.fromkeys((MinkowskiSum, Rounded), ("first", "second")),
    AffineOperator: ("Q", "c"),
    Ball: ("centre", "radius"),
    Ellipsoid: ("centre", "matrix"),
    Polar: ("K",),
    Scaled: ("h", "weight"),
    Subdifferential: ("h", "x"),
    Univariate: ("unscaled", "weight", "constant"),
}
"""With the dimension, what determines an object of exactly this class. Any other equals only itself."""


def built_alike(h: Function, k: Function) -> bool:
    """Whether the two have equal data, and so are equal. False shows nothing."""
    try:
        return _alike(h, k)
    except Undecided:
        return False


def _alike(a: object, b: object) -> bool:
    if a is b:
        return True
    if isinstance(a, Function) and isinstance(b, Function):
        if a.dimension != b.dimension:
            return False
        if a.as_program is not None and b.as_program is not None:
            return all(_alike(getattr(a.as_program, f.name), getattr(b.as_program, f.name)) for f in _PROGRAM)
        if type(a) is not type(b) or type(a) not in _DATA:
            return False
        mine, theirs = ([getattr(h, name) for name in _DATA[type(a)]] for h in (a, b))
        return _alike(mine, theirs) or (isinstance(a, Sum | MinkowskiSum) and _alike(mine, theirs[::-1]))
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_alike, a, b))
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return a.shape == b.shape and all(map(_alike, a.flat, b.flat))
    return bool(a == b)


_PROGRAM = fields(Program)


def normal_form(S: Set) -> Set:
    """The same set, with dilations, translations and polars pushed inwards as far as they go."""
    if S.as_program is not None:
        return S
    match S:
        case MovedSet():
            return _moved(normal_form(S.h), S.factor, S.centre)
        case Polar():
            return _polar(normal_form(S.K))
        case Product():
            return Product([normal_form(part) for part in S.factors])
        case Intersection():
            return _common(normal_form(S.h), normal_form(S.k))
        case MinkowskiSum():
            return _total(normal_form(S.first), normal_form(S.second))
        case Subdifferential() if not isinstance(plainer := resolved(S), Subdifferential):
            return normal_form(plainer)
        case Ellipsoid() if rank(S.matrix) == 1:
            # For M = aaᵀ it is the slab |a·(x - c)| ≤ 1, and row i of M is aᵢa.
            rows, widths = S.matrix, objects(S.matrix.diagonal(), sqrt)
            middle = product(rows, S.centre)
            return Polyhedron(np.vstack([rows, -rows]), np.concatenate([widths + middle, widths - middle]))
        case Ellipsoid() if is_zero(S.matrix - identity(S.dimension) * S.matrix[0, 0]):
            return Ball(S.centre, 1 / sqrt(S.matrix[0, 0]))
    return S


def _common(first: Set, second: Set) -> Set:
    """A set that only touches a ball does so at the projection of the centre."""
    for S, other in ((first, second), (second, first)):
        with suppress(Unsupported):
            if isinstance(other, Ball) and S.distance(other.centre) == other.radius:
                return point(S.project(other.centre))
    return Intersection(first, second)


def _total(first: Set, second: Set) -> Set:
    """A convex cone absorbs a part of itself that holds 0."""
    for K, other in ((first, second), (second, first)):
        with suppress(Unsupported):
            if K.is_cone and zeros(K.dimension) in other and other <= K:
                return K
    return minkowski_sum(first, second)


def _moved(S: Set, factor: Scalar, centre: Vector) -> Set:
    """centre + factor × S, for a factor that is not zero."""
    match S:
        case MovedSet():
            return _moved(S.h, S.factor * factor, centre + S.centre * factor)
        case Ellipsoid():
            return Ellipsoid(centre + S.centre * factor, S.matrix / (factor * factor))
        case Product():
            blocks = zip(S.factors, S.blocks(centre), strict=True)
            return Product([_moved(part, factor, block) for part, (_, block) in blocks])
        case Intersection():
            return Intersection(_moved(S.h, factor, centre), _moved(S.k, factor, centre))
        case SecondOrderCone() | SemidefiniteCone() | Polar():
            factor = fmpq(sign(factor))
    return S if factor == 1 and is_zero(centre) else move(S, factor, centre)


def _polar(K: Set) -> Set:
    """The polar of a closed convex cone. That of psd(n) is not -psd(n): it holds every skew matrix."""
    match K:
        case Polar():
            return K.K
        case SecondOrderCone():
            return MovedSet(K, fmpq(-1), zeros(K.dimension))
        case MovedSet() if is_zero(K.centre):
            return _moved(_polar(K.h), K.factor, K.centre)
        case Product():
            return Product([_polar(part) for part in K.factors])
    return Polar(K)
