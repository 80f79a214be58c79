"""Convex functions and monotone operators, with given moduli."""

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from drverify.arithmetic.extended import INF, is_infinite
from drverify.arithmetic.numbers import exact, identity, objects, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function
from drverify.catalogue.calculus import shift
from drverify.catalogue.hinge import hinge
from drverify.catalogue.huber import huber
from drverify.catalogue.norms import l1, l2, linf
from drverify.catalogue.quadratic import AffineOperator, Quadratic
from drverify.claims.building import build_case
from drverify.claims.evaluator import Evaluator
from drverify.strategies._numbers import (
    FRACTIONS,
    POSITIVE,
    dimension,
    one_in,
    orthogonal,
    pick,
    semidefinite_matrices,
    small,
)
from drverify.strategies._sets import affine_sets, cones, convex_sets, polyhedra

_WEIGHTS = POSITIVE[:9]


def _placed(draw: st.DrawFn, h: Function) -> Function:
    weight, centre = pick(draw, _WEIGHTS), small(draw, h.dimension)
    h = h if weight == 1 else h * weight
    return shift(h, centre) if any(centre) else h


@st.composite
def plq_functions(draw: st.DrawFn, n: int | None = None) -> Function:
    """Piecewise linear-quadratic functions: quadratics, polyhedral sets, ℓ₁, ℓ∞, Huber, hinge, and sums."""
    n = dimension(draw, n)
    form = pick(draw, ("quadratic", "set", "loss", "loss", "set", "quadratic", "constrained", "regularised"))
    if form == "set":
        return draw(pick(draw, (polyhedra, affine_sets, cones))(n))
    if form in ("quadratic", "constrained"):
        h = Quadratic(draw(semidefinite_matrices(n)), small(draw, n))
        return h if form == "quadratic" else h + draw(polyhedra(n))
    loss = _placed(draw, pick(draw, (l1(n), hinge(n), linf(n), huber(n, 1), huber(n, fmpq(1, 2)))))
    return loss if form == "loss" else loss + Quadratic(identity(n) * pick(draw, _WEIGHTS), zeros(n))


def _between(draw: st.DrawFn, low: Scalar, high: Scalar) -> Scalar:
    if is_infinite(high):
        return low + pick(draw, (0, *POSITIVE, 1000))
    return low + (high - low) * pick(draw, (0, 1, 0, 1, *FRACTIONS[:4]))


@st.composite
def convex_functions(
    draw: st.DrawFn, n: int | None = None, strong: object = 0, smooth: object = INF, plq: bool = False
) -> Function:
    """`strong`-strongly convex and `smooth`-smooth functions, often attaining both moduli."""
    n, strong, smooth = dimension(draw, n), exact(strong), exact(smooth)
    form = pick(draw, ("quadratic", "plq", "plq", "curved", "plq"))
    if form == "quadratic" or strong == smooth or (form == "curved" and not is_infinite(smooth)):
        U = orthogonal(draw, n)
        return Quadratic(
            U * objects([_between(draw, strong, smooth) for _ in range(n)]) @ U.T, small(draw, n)
        )
    if not is_infinite(smooth):
        h: Function = shift(huber(n, pick(draw, _WEIGHTS)) * (smooth - strong), small(draw, n))
    elif form == "plq" or plq:
        h = draw(plq_functions(n))
    else:
        h = _placed(draw, l2(n)) if not one_in(draw, 2) else draw(convex_sets(n))
    return h + Quadratic(identity(n) * strong, zeros(n)) if strong != 0 else h


@st.composite
def monotone_operators(
    draw: st.DrawFn,
    n: int | None = None,
    strong: object = 0,
    lipschitz: object = INF,
    cocoercive: object = 0,
    plq: bool = False,
) -> Function:
    """Maximally monotone operators with those moduli: subdifferentials, and rotations, which are not."""
    n, strong, lipschitz, cocoercive = dimension(draw, n), exact(strong), exact(lipschitz), exact(cocoercive)
    largest = min(lipschitz, 1 / cocoercive if cocoercive != 0 else INF)
    if n == 1 or one_in(draw, 2):
        return draw(convex_functions(n, strong, largest, plq))
    a, b = _between(draw, strong, largest), _between(draw, fmpq(), largest)
    for share in (1, fmpq(4, 5), fmpq(1, 2), fmpq(1, 8), 0):
        square = a * a + (b * share) ** 2
        if square <= lipschitz * lipschitz and cocoercive * square <= a:
            break
    M = identity(n) * a
    M[np.ix_((0, 1), (0, 1))] += objects([[fmpq(), -b], [b, fmpq()]]) * share
    return AffineOperator(M, small(draw, n))


@st.composite
def univariate_functions(draw: st.DrawFn) -> Function:
    """Finite convex functions on the line, kinked or curved."""
    form = pick(draw, ("quadratic", "kinked", "exp(x)", "kinked", "sqrt(1 + x^2)", "x^4", "exp(-x) + x"))
    if form == "quadratic":
        h: Function = Quadratic(objects([[pick(draw, _WEIGHTS)]]), small(draw, 1))
    elif form == "kinked":
        h = _placed(draw, l1(1)) + _placed(draw, pick(draw, (hinge, l1))(1))
    else:
        h = Evaluator(build_case("", let={"h": f"function(x, {form})"})).named("h") * pick(draw, _WEIGHTS)
    return h + small(draw, 1)[0]  # type: ignore[no-any-return]
