"""Gradients, and the subdifferentials of curved functions and their conjugates: polyhedra where they are."""

from contextlib import suppress

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import is_semidefinite, is_zero, product
from drverify.arithmetic.numbers import Vector, identity, zeros
from drverify.arithmetic.spelling import spell
from drverify.catalogue.affine import affine, point, space, span
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Function, Set
from drverify.catalogue.calculus import Conjugate, Moved, Scaled, scale, shift
from drverify.catalogue.cone import Polar, cone, polar
from drverify.catalogue.data import as_vector
from drverify.catalogue.ellipsoid import Ellipsoid
from drverify.catalogue.epigraph import Epigraph
from drverify.catalogue.interior import is_inside
from drverify.catalogue.minkowski import minkowski_sum
from drverify.catalogue.norms import L2
from drverify.catalogue.polyhedron import empty
from drverify.catalogue.product import Product, Separable
from drverify.catalogue.quadratic import Quadratic
from drverify.catalogue.registry import entry
from drverify.catalogue.second_order import SecondOrderCone
from drverify.catalogue.semidefinite import SemidefiniteCone
from drverify.catalogue.subdifferential import Subdifferential, subgradient
from drverify.catalogue.sums import Perturbed, Sum
from drverify.catalogue.univariate import Univariate
from drverify.errors import Undefined, Unsupported


@entry("operator n, vector n -> vector n")
def gradient(h: Function, x: object) -> Vector:
    """The only subgradient of h at x."""
    found = resolved(subgradient(h, x))
    if found.as_program is None:
        raise Unsupported(f"no formula is known for the gradient of {h}")
    if not found.is_empty and found <= point(least := found.project(zeros(h.dimension))):
        return least
    raise Undefined(f"{h} is not differentiable at {spell(as_vector(x, 'x'), 30)}")


def resolved(S: Set) -> Set:
    """A subdifferential of a curved function as a set of a plainer family, where one is known."""
    if isinstance(S, Subdifferential) and S.as_program is None:
        with suppress(Unsupported):
            return slopes(S.h, S.x) if S.h.value(S.x) < INF else empty(S.dimension)
    return S


def slopes(h: Function, x: Vector) -> Set:
    """∂h(x), for an x where h is finite."""
    if h.as_program is not None:
        return subgradient(h, x)
    if isinstance(h, Scaled):
        return scale(slopes(h.h, x), h.weight)  # type: ignore[return-value]
    if isinstance(h, Moved):
        return scale(slopes(h.h, (x - h.centre) / h.factor), fmpq(1) / h.factor)  # type: ignore[return-value]
    if isinstance(h, Perturbed):
        return shift(slopes(h.h, x), product(h.k.Q, x) + h.k.c)
    if isinstance(h, Sum) and (_is_continuous(h.h, x) or _is_continuous(h.k, x)):
        # The sum rule of Moreau and Rockafellar.
        return minkowski_sum(slopes(h.h, x), slopes(h.k, x))
    if isinstance(h, Separable):
        return Product([slopes(part, block) for part, block in h.blocks(x)])
    if isinstance(h, Conjugate | Polar):
        return places(h.K if isinstance(h, Polar) else h.h, x)
    if isinstance(h, L2) and is_zero(x):
        return Ball(zeros(len(x)), fmpq(1))
    return (isinstance(h, Set) and _normal_cone(h, x)) or subgradient(h, x)


def _is_continuous(h: Function, x: Vector) -> bool:
    """Whether x is shown to be interior to the domain, whose interior is that of its closure."""
    with suppress(Unsupported):
        return is_inside(x, h.domain())
    return False


def _normal_cone(S: Set, x: Vector) -> Set | None:
    n = len(x)

    def smooth(is_inside: bool, normal: Vector) -> Set:
        return point(zeros(n)) if is_inside else cone(normal)

    if isinstance(S, Ball):
        return smooth((x - S.centre) @ (x - S.centre) < S.radius * S.radius, x - S.centre)
    if isinstance(S, Ellipsoid):
        normal = product(S.matrix, x - S.centre)
        return smooth(normal @ (x - S.centre) < 1, normal)
    if isinstance(S, SecondOrderCone | SemidefiniteCone) and is_zero(x):
        return polar(S)
    if isinstance(S, SecondOrderCone):
        return smooth(x[:-1] @ x[:-1] < x[-1] * x[-1], np.append(x[:-1], -x[-1]))
    if isinstance(S, SemidefiniteCone) and is_semidefinite(x.reshape(S.order, S.order), strictly=True):
        units = identity(n).reshape(n, S.order, S.order)
        return span(*(units - units.transpose(0, 2, 1)).reshape(n, n))
    if isinstance(S, Epigraph) and isinstance(S.h, Quadratic):
        return smooth(S.h.value(x[:-1]) < x[-1], np.append(product(S.h.Q, x[:-1]) + S.h.c, fmpq(-1)))
    if isinstance(S, Epigraph) and S.h.as_program is not None:
        # Level normals are those of the domain, along which the subdifferential recedes.
        points, rays, lines = subgradient(S.h, x[:-1]).polyhedron().generators
        tilted = [np.append(slope, fmpq(-1)) for slope in points] if S.h.value(x[:-1]) == x[-1] else []
        return cone(zeros(n), *tilted, *(np.append(ray, fmpq()) for ray in (*rays, *lines, *-lines)))
    if isinstance(S, Epigraph) and isinstance(S.h, Univariate) and S.h.ends[-1] < x[0] < S.h.ends[1]:
        if S.h.value(x[:-1]) < x[-1]:
            return point(zeros(n))
        return cone(*([slope, fmpq(-1)] for slope in S.h.subgradients(x[0])))
    return None


def places(h: Function, u: Vector) -> Set:
    """∂h*(u), the points where u is a subgradient of h, for a u where h* is finite."""
    n = len(u)
    if isinstance(h, Set) and is_zero(u):
        return h
    if h.as_program is not None:
        return Subdifferential(h.conjugate(), u)
    if isinstance(h, Scaled):
        return places(h.h, u / h.weight)
    if isinstance(h, Moved):
        return shift(scale(places(h.h, u * h.factor), h.factor), h.centre)  # type: ignore[return-value]
    if isinstance(h, Separable):
        return Product([places(part, block) for part, block in h.blocks(u)])
    if isinstance(h, Conjugate | Polar):
        return slopes(h.K if isinstance(h, Polar) else h.h, u)
    if isinstance(h, Perturbed):
        if (curvature := h.k.curvature) == 0:
            return places(h.h, u - h.k.c)
        return point(h.h.proximal((u - h.k.c) / curvature, 1 / curvature))
    if is_round(h):
        return point(h.maximiser(u))  # type: ignore[attr-defined]
    if isinstance(h, Ellipsoid):
        return affine(h.matrix, product(h.matrix, h.maximiser(u)))
    if isinstance(h, L2):
        return point(zeros(n)) if u @ u < 1 else cone(u)
    if isinstance(h, SecondOrderCone):
        return point(zeros(n)) if u[:-1] @ u[:-1] < u[-1] * u[-1] else cone(np.append(u[:-1], -u[-1]))
    if isinstance(h, SemidefiniteCone):
        square = u.reshape(h.order, h.order)
        if is_semidefinite(-square - square.T, strictly=True):
            return point(zeros(n))
    if isinstance(h, Epigraph) and h.h.as_program is not None and u[-1] < 0:
        # The points of the supporting plane above those where the function has that slope.
        return Product([places(h.h, u[:-1] / -u[-1]), space(1)]) & affine([u], [h.conjugate_value(u)])
    return Subdifferential(h.conjugate(), u)


def is_round(h: Function) -> bool:
    """Whether it is a bounded and strictly convex set."""
    return isinstance(h, Ball) or (isinstance(h, Ellipsoid) and is_semidefinite(h.matrix, strictly=True))
