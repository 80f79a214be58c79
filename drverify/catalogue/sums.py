"""Sums of functions and intersections of sets, with a prox wherever one can be computed exactly."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import Vector, exact_array, zeros
from drverify.arithmetic.real import Scalar, sign
from drverify.arithmetic.roots import increasing_root
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Function, Set
from drverify.catalogue.box import Box
from drverify.catalogue.calculus import Scaled, shift
from drverify.catalogue.data import as_vector
from drverify.catalogue.minkowski import minkowski_sum
from drverify.catalogue.norms import L2
from drverify.catalogue.polyhedron import Polyhedron, empty, inner_point
from drverify.catalogue.product import Separable
from drverify.catalogue.program import Program
from drverify.catalogue.quadratic import AffineOperator, Quadratic
from drverify.catalogue.univariate import Univariate
from drverify.errors import InputError, Unsupported


class Sum(Function):
    def __init__(self, h: Function, k: Function) -> None:
        symbol = "&" if isinstance(self, Set) else "+"
        super().__init__(h.dimension, lambda: f"({h} {symbol} {k})")
        self.h, self.k = h, k

    def value(self, x: Vector) -> Scalar:
        return self.h.value(x) + self.k.value(x)

    def program(self) -> Program:
        return self.h.program() + self.k.program()

    def domain(self) -> Set:
        """The closures of the two domains can meet where the domains do not, as for -log x on x ≤ 0.

        A domain here is its closure less some whole faces, such as an interval's open end. So the common
        part C of the closures is the answer if the sum is finite at one point of C, and the answer is empty
        if the sum is infinite at a relatively interior point of C.
        """
        first, second = self.h.domain(), self.k.domain()
        if _is_everything(first) or _is_everything(second):
            return second if _is_everything(first) else first
        common = intersect(first, second)
        if all(isinstance(h, Set) or h.as_program is not None for h in (self.h, self.k)) or common.is_empty:
            return common
        if common.as_program is not None:
            return common if self.value(inner_point(common)) < INF else empty(self.dimension)
        if any(self.value(common.project(zeros(self.dimension) + t)) < INF for t in (0, 1, -1)):
            return common
        raise Unsupported(f"no method is known to find the domain of {self}")

    def coordinates(self) -> list[Function] | None:
        mine, theirs = self.h.coordinates(), self.k.coordinates()
        if mine is None or theirs is None:
            return None
        return [type(self)(a, b) for a, b in zip(mine, theirs, strict=True)]

    @cached_property
    def _split(self) -> Function | None:
        parts = self.coordinates() if self.dimension > 1 else None
        return Separable(parts) if parts else None

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        if self._split is not None:
            return self._split.proximal(w, step)
        for h, k in ((self.h, self.k), (self.k, self.h)):
            # On the line, the least point of an interval is the one nearest the least of all.
            if self.dimension == 1 and isinstance(k, Box):
                x = k.proximal(h.proximal(w, step), step)
                if h.value(x) < INF:
                    return x
        if self.as_program is None:
            for rule in (_radial, _linear_constraint, _ball_constraint):
                for h, k in ((self.h, self.k), (self.k, self.h)):
                    if (found := rule(h, k, w, step)) is not None:
                        return found
        return super()._prox(w, step)


class Intersection(Sum, Set):
    h: Set
    k: Set

    @property
    def is_empty(self) -> bool:
        """A ball or a halfspace is compared with the other set. Failing that, a projection is a member."""
        if self.as_program is not None:
            return super().is_empty
        for first, second in ((self.h, self.k), (self.k, self.h)):
            if isinstance(second, Ball):
                return bool(first.distance(second.centre) > second.radius)
        if self.h.is_empty or self.k.is_empty or _is_cut_off(self.h, self.k) or _is_cut_off(self.k, self.h):
            return True
        self.project(zeros(self.dimension))
        return False

    @property
    def is_cone(self) -> bool:
        return (self.h.is_cone and self.k.is_cone) or super().is_cone


class Perturbed(Sum):
    """h + ½κ‖x‖² + c·x + constant, whose prox is h's at another point and step."""

    k: Quadratic

    def conjugate_value(self, u: Vector) -> Scalar:
        curvature, tilt = self.k.curvature, u - self.k.c
        if curvature == 0:
            return self.h.conjugate_value(tilt) - self.k.k
        x = self.h.proximal(tilt / curvature, 1 / curvature)
        return u @ x - self.value(x)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        inner = self.for_step(step, lambda: step / (1 + step * self.k.curvature))
        return self.h.proximal(self.k.proximal(w, step), inner)


def _radial(h: Function, k: Function, w: Vector, step: Scalar) -> Vector | None:
    """For a positively homogeneous h and a function k of ‖x‖, the prox is k's after h's.

    k's prox only shortens its argument, and that keeps every subgradient of h.
    """
    inner = k.h if isinstance(k, Scaled) else k
    if not (isinstance(inner, L2) or (isinstance(inner, Ball) and is_zero(inner.centre))):
        return None
    program = h.as_program
    if program is not None:
        homogeneous = is_zero(program.Q) and is_zero(program.b) and is_zero(program.e)
    else:
        homogeneous = isinstance(h.h if isinstance(h, Scaled) else h, L2)
        with suppress(Unsupported):
            homogeneous = homogeneous or (isinstance(h, Set) and h.is_cone)
    return k.proximal(h.proximal(w, step), step) if homogeneous else None


def _linear_constraint(h: Function, k: Function, w: Vector, step: Scalar) -> Vector | None:
    """With one constraint a·x ≤ b or a·x = b, the prox is h's at w - λa."""
    program = k.as_program if isinstance(k, Set) else None
    if program is None or program.lifted or len(program.A) + len(program.E) != 1:
        return None
    (a,), (b,) = (program.A, program.b) if len(program.A) else (program.E, program.e)
    free = h.proximal(w, step)
    side = sign(a @ free - b)
    if side == 0 or (side < 0 and len(program.A)):
        return free
    return _on_boundary(partial(_tilted, h, w, step, a * side), partial(_below, a * side, b * side), w)


def _ball_constraint(h: Function, k: Function, w: Vector, step: Scalar) -> Vector | None:
    """With the constraint ‖x - c‖ ≤ r, the prox is that of h + λ‖x - c‖²/(2 step)."""
    if not isinstance(k, Ball):
        return None
    if k.value(free := h.proximal(w, step)) == 0:
        return free
    return _on_boundary(partial(_pulled, h, w, step, k.centre), partial(_within, k), w)


# The paths and slacks are named, and not lambdas, so that a number that holds one can be pickled.
def _tilted(h: Function, w: Vector, step: Scalar, a: Vector, t: Scalar) -> Vector:
    return h.proximal(w - a * t, step)


def _below(a: Vector, b: Scalar, x: Vector) -> Scalar:
    return b - a @ x


def _pulled(h: Function, w: Vector, step: Scalar, centre: Vector, t: Scalar) -> Vector:
    return h.proximal((w + centre * t) / (1 + t), step / (1 + t))


def _within(ball: Ball, x: Vector) -> Scalar:
    return ball.radius * ball.radius - (x - ball.centre) @ (x - ball.centre)


def _along(path: Callable[[Scalar], Vector], slack: Callable[[Vector], Scalar], t: Scalar) -> Scalar:
    return slack(path(t))


def _on_boundary(path: Callable[[Scalar], Vector], slack: Callable[[Vector], Scalar], w: Vector) -> Vector:
    """The point of the path at the multiplier where the slack, which grows along it, reaches zero.

    That point and multiplier meet the optimality conditions. If the parts only touch, there may be none.
    """
    high = fmpq(1)
    while (room := slack(path(high))) < 0:
        if high.height_bits() > 200:
            raise Unsupported("no prox is known for this sum: its two parts only touch, or do not meet")
        high *= 16
    return path(high if room == 0 else increasing_root(partial(_along, path, slack), fmpq(), high, list(w)))


def _is_cut_off(S: Set, other: Set) -> bool:
    """Whether `other` is a polyhedron with an inequality that is shown to fail on all of S."""
    with suppress(Unsupported):
        return any(-S.conjugate_value(-a) > b for a, b in other.polyhedron().halfspaces())
    return False


def _is_everything(S: Set) -> bool:
    return S.as_program is not None and not len(S.as_program.A) and not len(S.as_program.E)


def _match(h: Function, k: Function) -> None:
    if h.dimension != k.dimension:
        raise InputError(f"the dimensions differ: {h.dimension} and {k.dimension}")


def add(h: Function, k: object) -> Function:
    """h plus a function or a number. Two sets give their Minkowski sum, a set and a vector a translate."""
    n = h.dimension
    if not isinstance(k, Function):
        if exact_array(k).ndim and isinstance(h, Set):
            return shift(h, k)
        k = Quadratic(zeros(n, n), zeros(n), *as_vector(k, "the constant", 1))
        if isinstance(h, Univariate):
            return h.affine_of(1, k.k, Sum(h, k).__repr__)
    _match(h, k)
    if isinstance(h, Set) and isinstance(k, Set):
        return minkowski_sum(h, k)
    if isinstance(h, Quadratic) and isinstance(k, Quadratic):
        return Quadratic(h.Q + k.Q, h.c + k.c, h.k + k.k)
    if isinstance(h, AffineOperator) and isinstance(k, AffineOperator):
        return AffineOperator(h.Q + k.Q, h.c + k.c)
    for first, second in ((h, k), (k, h)):
        if isinstance(second, Quadratic) and second.curvature is not None:
            return Perturbed(first, second)
    return Sum(h, k)


def intersect(S: Set, other: Set) -> Set:
    if not isinstance(other, Set):
        raise InputError("`&` takes two sets")
    _match(S, other)
    if not (isinstance(S, Polyhedron) and isinstance(other, Polyhedron)):
        return Intersection(S, other)
    rows, targets = np.vstack, np.concatenate
    return Polyhedron(
        rows([S.A, other.A]), targets([S.b, other.b]), rows([S.E, other.E]), targets([S.e, other.e])
    )
