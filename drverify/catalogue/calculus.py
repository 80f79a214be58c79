"""New functions from one old one: multiples, changes of variable and the conjugate."""

from contextlib import suppress
from typing import TypeVar

from flint import fmpq

from drverify.arithmetic.constants import Constant
from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import is_zero, product
from drverify.arithmetic.numbers import Vector, arithmetic_of, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.spelling import spell
from drverify.catalogue.affine import point, space
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Function, Set, call
from drverify.catalogue.data import as_matrix, as_vector
from drverify.catalogue.lifted import Lifted, LiftedSet
from drverify.catalogue.norms import L2
from drverify.catalogue.program import Program
from drverify.catalogue.quadratic import AffineOperator, Quadratic
from drverify.catalogue.registry import entry
from drverify.catalogue.univariate import Univariate
from drverify.errors import InputError, Undefined, Unsupported

Convex = TypeVar("Convex", Set, Function)


class Scaled(Function):
    """weight × h, for a positive weight."""

    def __init__(self, h: Function, weight: Scalar) -> None:
        super().__init__(h.dimension, lambda: f"(({spell(weight)})*{h})")
        self.h, self.weight, self.native = h, weight, h.native
        self.packable = h.packable and isinstance(weight, fmpq)

    def value(self, x: Vector) -> Scalar:
        return self.h.value(x) * self.weight

    def conjugate_value(self, u: Vector) -> Scalar:
        return self.h.conjugate_value(u / self.weight) * self.weight

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return self.h.proximal(w, self.for_step(step, lambda: step * self.weight))

    def program(self) -> Program:
        return self.h.program().scaled(self.weight)

    def domain(self) -> Set:
        return self.h.domain()

    @property
    def is_proper(self) -> bool:
        return self.h.is_proper

    def coordinates(self) -> list[Function] | None:
        parts = self.h.coordinates()
        return parts and [Scaled(part, self.weight) for part in parts]


class Moved(Function):
    """x ↦ h((x - centre)/factor), for a factor that is not zero."""

    def __init__(self, h: Function, factor: Scalar, centre: Vector) -> None:
        super().__init__(h.dimension, self._spell)
        self.h, self.factor, self.centre, self.native = h, factor, centre, h.native
        self._factor, self._centre = Constant(factor), Constant(centre)

    def _spell(self) -> str:
        text = {"1": f"{self.h}", "-1": f"flip({self.h})"}.get(spell(self.factor))
        text = text or f"(({spell(self.factor)})*{self.h})"
        return text if set(map(spell, self.centre)) == {"0"} else call("shift", text, self.centre)

    def value(self, x: Vector) -> Scalar:
        return self.h.value((x - self.centre) / self.factor)

    def conjugate_value(self, u: Vector) -> Scalar:
        return self.h.conjugate_value(u * self.factor) + self.centre @ u

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        factor, centre = self._factor.like(w), self._centre.like(w)
        inner = self.for_step(step, lambda: step / (self.factor * self.factor))
        image: Vector = centre + self.h.proximal((w - centre) / factor, inner) * factor
        return image

    def program(self) -> Program:
        return self.h.program().composed(identity(self.dimension) / self.factor, -self.centre / self.factor)

    def domain(self) -> Set:
        return MovedSet(self.h.domain(), self.factor, self.centre)

    @property
    def is_proper(self) -> bool:
        return self.h.is_proper

    def coordinates(self) -> list[Function] | None:
        parts = self.h.coordinates()
        return parts and [move(part, self.factor, self.centre[i : i + 1]) for i, part in enumerate(parts)]


class MovedSet(Moved, Set):
    h: Set

    def _maximiser(self, u: Vector) -> Vector:
        return self.centre + self.h.maximiser(u * self.factor) * self.factor  # type: ignore[no-any-return]

    @property
    def is_empty(self) -> bool:
        return self.h.is_empty

    @property
    def is_cone(self) -> bool:
        return self.h.is_cone if is_zero(self.centre) else super().is_cone


class Conjugate(Function):
    """h*, or for an operator its inverse. The prox is Moreau's identity."""

    def __init__(self, h: Function) -> None:
        super().__init__(h.dimension, lambda: call("conj", h))
        self.h, self.native = h, h.native

    def value(self, x: Vector) -> Scalar:
        return self.h.conjugate_value(x)

    def conjugate_value(self, u: Vector) -> Scalar:
        return self.h.value(u)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        factor = arithmetic_of(w).number(step)
        dual: Vector = self.h.proximal(w / factor, self.for_step(step, lambda: 1 / step)) * factor
        return w - dual

    def program(self) -> Program:
        """h** = h, and the duality of quadratic programs. Both need a proper h."""
        program = self.h.h.program() if isinstance(self.h, Conjugate) else self.h.program().conjugate()
        _require_proper(self.h)
        return program

    @property
    def is_proper(self) -> bool:
        return self.h.is_proper

    def domain(self) -> Set:
        match self.h:
            case L2():
                return Ball(zeros(self.dimension), fmpq(1))
            case Scaled(h=inner, weight=weight):
                return move(inner.conjugate().domain(), weight, zeros(self.dimension))
        # A polyhedron's conjugate has a program; any other set's is finite everywhere if the set is bounded.
        if self.as_program is None and isinstance(self.h, Set):
            directions = (*identity(self.dimension), *-identity(self.dimension))
            if not self.h.is_empty and all(self.value(u) < INF for u in directions):
                return space(self.dimension)
        return super().domain()

    def coordinates(self) -> list[Function] | None:
        parts = self.h.coordinates()
        return parts and [part.conjugate() for part in parts]


def _require_proper(h: Function) -> None:
    if not h.is_proper:
        raise Undefined(f"{h} is empty, or nowhere finite, so its conjugate is -inf and not proper")


def move(h: Convex, factor: Scalar, centre: Vector) -> Convex:
    if isinstance(h, Ball):
        return Ball(centre + h.centre * factor, h.radius * abs(factor))
    return MovedSet(h, factor, centre) if isinstance(h, Set) else Moved(h, factor, centre)


def scale(h: Function, weight: object) -> Function:
    """A multiple of a function, or the dilation of a set."""
    (weight,) = as_vector(weight, "the factor", 1)
    if isinstance(h, Set):
        if weight == 0:
            return h if h.is_empty else point(zeros(h.dimension))
        return move(h, weight, zeros(h.dimension))
    if weight < 0:
        raise Undefined("a negative multiple of a convex function is not convex")
    if isinstance(h, Quadratic):
        return Quadratic(h.Q * weight, h.c * weight, h.k * weight)
    if isinstance(h, AffineOperator):
        return AffineOperator(h.Q * weight, h.c * weight)
    if weight == 0:
        return Scaled(h.domain(), fmpq(1))
    scaled = Scaled(h, weight)
    return h.affine_of(weight, 0, scaled.__repr__) if isinstance(h, Univariate) else scaled


@entry(
    "operator n -> conjugate n", "conj(l1(2))", "conj(ball([1, 0], 2))", "conj(huber(2, 1))", "conj(hinge(2))"
)
def conj(h: Function) -> Function:
    """u ↦ sup u·x - h(x); of an operator, its inverse."""
    with suppress(Unsupported):  # Then whatever needs a proper h is unsupported too.
        _require_proper(h)
    return h.conjugate()


@entry("operator n -> same n", "flip(hinge(2))", "flip(halfspace([1, 1], -1))")
def flip(h: Function) -> Function:
    """x ↦ h(-x); of an operator A, x ↦ -A(-x)."""
    if isinstance(h, Quadratic):
        return Quadratic(h.Q, -h.c, h.k)
    return move(h, fmpq(-1), zeros(h.dimension))


@entry("operator n, vector n -> same n", "shift(l2(2), [1, -1])", "shift(soc(3), [0, 1, 2])")
def shift(h: Convex, c: object) -> Convex:
    """x ↦ h(x - c); of a set, its translate by c."""
    return move(h, fmpq(1), as_vector(c, "c", h.dimension))


@entry("function m, matrix m n -> same n", "compose(l1(3), [[1, 0], [1, -1], [0, 2]])")
def compose(h: Function, A: object) -> Function:
    """x ↦ h(Ax), for a piecewise linear-quadratic h; of a polyhedron, its preimage."""
    matrix = as_matrix(A, "A")
    if len(matrix) != h.dimension:
        raise InputError(f"A has {len(matrix)} rows, and needs {h.dimension}")
    if isinstance(h, Quadratic):
        return Quadratic(product(matrix.T, product(h.Q, matrix)), product(h.c, matrix), h.k)
    kind = LiftedSet if isinstance(h, Set) else Lifted
    return kind(h.program().composed(matrix), lambda: call("compose", h, matrix))


@entry("function n, matrix m n -> same m", "image(box([0, 0, 0], [1, 1, 1]), [[1, 1, 0], [0, 1, -1]])")
def image(h: Function, A: object) -> Function:
    """y ↦ min {h(x): Ax = y}, for a piecewise linear-quadratic h; of a polyhedron, its image."""
    matrix = as_matrix(A, "A")
    if matrix.shape[1] != h.dimension:
        raise InputError(f"A has {matrix.shape[1]} columns, and needs {h.dimension}")
    program = h.program().image(matrix)
    if not isinstance(h, Set) and program.conjugate().domain().minimiser() is None:
        raise Undefined("this image is not a proper function: its minimum is -inf")
    return (LiftedSet if isinstance(h, Set) else Lifted)(program, lambda: call("image", h, matrix))


@entry("function n -> set n", "domain(conj(hinge(2)))")
def domain(h: Function) -> Set:
    """The closure of the set where h is finite."""
    return h.domain()
