"""What every convex function and set offers, and the polyhedron, in which their defaults are written.

A family writes `value`, `conjugate_value` and `_prox` for exact vectors, or only `program`, from which
the three follow. The checked, any-arithmetic methods are built on those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self, TypeVar, cast

import numpy as np
from flint import fmpq

from drverify.arithmetic.complementarity import QuadraticSolver
from drverify.arithmetic.double_description import Generators, constraints_of, generators_of
from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import norm, product
from drverify.arithmetic.mixing import like
from drverify.arithmetic.numbers import Matrix, Vector, arithmetic_of, exact_array, identity, objects, zeros
from drverify.arithmetic.real import Scalar, lenient
from drverify.arithmetic.spelling import Frozen, spell
from drverify.catalogue.data import as_positive
from drverify.catalogue.phrases import is_symbolic, phrase
from drverify.catalogue.program import Program
from drverify.catalogue.registry import as_catalogue
from drverify.errors import InputError, Undefined, Unsupported

Built = TypeVar("Built")


def indicator(inside: object) -> Scalar:
    return fmpq() if inside else INF


def call(name: str, *arguments: object) -> str:
    return f"{name}({', '.join(map(spell, arguments))})"


class Operations(NamedTuple):
    """What the operators do. They need the families, so the package's `__init__` supplies them."""

    add: Callable[[Function, Any], Function]
    scale: Callable[[Function, Any], Function]
    conjugate: Callable[[Function], Function]
    intersect: Callable[[Set, Set], Set]
    is_subset: Callable[[Set, Set], bool]
    lifted_set: Callable[[Program, Callable[[], str]], Set]


class Function:
    """A closed proper convex function on Rⁿ. Results come in the arithmetic of the argument."""

    operations: ClassVar[Operations]
    native = False
    """Whether `_prox` also works in floats and mpmath. If not, its exact result is rounded."""
    packable = False
    """Whether `_prox` also takes a `Packed` or `PackedDigits` vector."""
    notes: tuple[str, ...] = ()
    """What was done to float data that held only up to rounding."""
    __array_ufunc__ = None  # so that `array + h` reaches `__radd__`

    def __init__(self, dimension: int, spelling: Callable[[], str]) -> None:
        self.dimension = dimension
        self._spelling = spelling
        self._last_step: tuple[Scalar, Any] | None = None

    def __repr__(self) -> str:
        return self._spelling()

    def __getstate__(self) -> dict[str, Any]:
        """For pickle: the spelling as text, and nothing that is kept for a step."""
        return vars(self) | {"_spelling": Frozen(self._spelling), "_last_step": None}

    def noting(self, *notes: str) -> Self:
        if notes:
            self.notes = tuple(dict.fromkeys((*self.notes, *notes)))
        return self

    def __call__(self, x: object) -> Scalar:
        point = self.point(x)
        return like(x, arithmetic_of(point).number(self.value(exact_array(point.ravel()))))

    def prox(self, w: object, step: object = 1) -> Vector:
        """The minimiser of h(x) + ‖x - w‖²/(2 step)."""
        point = self.point(w)
        return like(w, np.reshape(self.proximal(point.ravel(), as_positive(step, "the step")), point.shape))

    def reflect(self, w: object, step: object = 1) -> Vector:
        point = self.point(w)
        image: Vector = self.prox(point, step) * 2 - point
        return like(w, image)

    def conjugate(self) -> Function:
        return self.operations.conjugate(self).noting(*self.notes)

    def point(self, x: object) -> Vector:
        """`x` as an array of one arithmetic, with as many entries as the dimension."""
        point = np.atleast_1d(arithmetic_of(x).array(x))
        if point.size != self.dimension:
            raise InputError(f"the point has {point.size} entries, and the dimension is {self.dimension}")
        return point

    def proximal(self, w: Vector, step: Scalar) -> Vector:
        """`prox` without its checks, for a flat vector and an exact step."""
        if self.native or (arithmetic := arithmetic_of(w)).is_exact:
            return self._prox(w, step)
        with lenient():
            return arithmetic.array(self._prox(exact_array(w), step))

    def program(self) -> Program:
        """The piecewise linear-quadratic form. `Unsupported` if there is none."""
        raise Unsupported(f"{self} is not piecewise linear-quadratic")

    @cached_property
    def as_program(self) -> Program | None:
        try:
            return self.program()
        except Unsupported as error:
            if type(error) is not Unsupported:
                raise
            return None

    def coordinates(self) -> list[Function] | None:
        """Functions of one variable whose sum over the coordinates is this one, if it is known to split."""
        return [self] if self.dimension == 1 else None

    def domain(self) -> Set:
        """The closure of the set where the function is finite."""
        return self.operations.lifted_set(self.program().domain(), lambda: call("domain", self))

    @property
    def is_proper(self) -> bool:
        """Whether it is finite somewhere, which a sum need not be. `Unsupported` if that is not known."""
        with suppress(Unsupported):
            if self.value(zeros(self.dimension)) < INF:
                return True
        return not self.domain().is_empty

    def value(self, x: Vector) -> Scalar:
        program = self.as_program or self.program()
        v = program.lift(x)
        return INF if v is None else program.objective(v)

    def conjugate_value(self, u: Vector) -> Scalar:
        if (program := self.as_program) is None:
            raise Unsupported(f"no formula is known for the conjugate of {self}")
        v = program.minimiser(u)
        if v is None:
            return -INF if program.domain().minimiser() is None else INF
        return product(u, v[: self.dimension]) - program.objective(v)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        if (program := self.as_program) is None:
            raise Unsupported(f"no prox is known for {self}")

        def solver() -> QuadraticSolver:
            Q = program.Q * step
            Q[: program.n, : program.n] += identity(program.n)
            return QuadraticSolver(Q, program.A, program.b, program.E, program.e)

        v = self.for_step(step, solver).minimiser(
            program.c * step - np.concatenate([w, zeros(program.lifted)])
        )
        if v is None:
            raise Undefined(f"{self} is empty, or nowhere finite, so it has no prox")
        return v[: self.dimension]

    def for_step(self, step: Scalar, build: Callable[[], Built]) -> Built:
        """`build()`, kept for as long as the step stays the same."""
        last = self._last_step
        if last is None or not (last[0] is step or (type(last[0]) is type(step) is fmpq and last[0] == step)):
            last = self._last_step = step, build()
        return last[1]

    def _with(self, other: object, operation: Callable[[Any, Any], Built], template: str) -> Built:
        """The operation; with a class or a symbol for the other operand, its `Phrase`."""
        result: Any = (
            phrase(template, self, other) if is_symbolic(other) else operation(self, as_catalogue(other))
        )
        if isinstance(result, Function):
            result.noting(*self.notes, *getattr(other, "notes", ()))
        return cast(Built, result)

    def __add__(self, other: object) -> Function:
        return self._with(other, self.operations.add, "({} + {})")

    def __radd__(self, other: object) -> Function:
        return self.__add__(other)

    def __sub__(self, other: object) -> Function:
        def subtract(h: Function, k: object) -> Function:
            return h + (-k if isinstance(k, Function) else -exact_array(k)[()])

        return self._with(other, subtract, "({} - ({}))")

    def __mul__(self, weight: object) -> Function:
        return self._with(weight, self.operations.scale, "({}*({}))")

    def __rmul__(self, weight: object) -> Function:
        return self.__mul__(weight)

    def __truediv__(self, divisor: Any) -> Function:
        return self * (1 / (divisor if is_symbolic(divisor) else exact_array(divisor)[()]))

    def __neg__(self) -> Function:
        return self * -1


class Set(Function):
    """A closed convex set. As a function it is its indicator, and its conjugate is its support function."""

    def project(self, w: object) -> Vector:
        return self.prox(w)

    def __contains__(self, x: object) -> bool:
        return bool(self.value(exact_array(self.point(x).ravel())) == 0)

    def distance(self, w: object) -> Scalar:
        point = self.point(w)
        return like(w, arithmetic_of(point).number(INF) if self.is_empty else norm(point - self.prox(point)))

    def maximiser(self, u: object) -> Vector:
        """A point of the set where u·x is greatest: the linear oracle."""
        direction = self.point(u).ravel()
        return like(u, arithmetic_of(direction).array(self._maximiser(exact_array(direction))))

    def _maximiser(self, u: Vector) -> Vector:
        if self.as_program is None:
            raise Unsupported(f"no linear oracle is known for {self}")
        v = self.as_program.minimiser(u)
        if v is None:
            raise Undefined(f"no point of {self} is furthest in the direction {spell(u, 30)}")
        return objects(v[: self.dimension])

    def domain(self) -> Set:
        return self

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return super()._prox(w, step) if self._flat is None else self._flat.proximal(w, step)

    @cached_property
    def _flat(self) -> Polyhedron | None:
        """In low dimension, eliminating the lifted variables makes every projection a smaller problem."""
        program = self.as_program
        small = program is not None and program.lifted and program.n <= 3 and len(program.A) <= 12
        return self.polyhedron() if small and not self.is_empty else None

    def polyhedron(self) -> Polyhedron:
        """The set by inequalities and equations alone. `Unsupported` if it is not a polyhedron."""
        program = self.program()
        whole = Polyhedron(program.A, program.b, program.E, program.e)
        if not program.lifted:
            return whole
        return Polyhedron.generated_by(*(rows[:, : program.n] for rows in whole.generators))

    @property
    def is_proper(self) -> bool:
        return not self.is_empty

    @cached_property
    def is_empty(self) -> bool:
        """By an LP for a polyhedron. A curved family says so itself; otherwise this is `Unsupported`."""
        if self.as_program is None:
            raise Unsupported(f"it is not known whether {self} is empty")
        return self.as_program.minimiser() is None

    @cached_property
    def is_cone(self) -> bool:
        """A polyhedron with 0 in it is a cone exactly when its inequalities all hold with a bound of 0."""
        if self.as_program is None:
            raise Unsupported(f"{self} is not known to be a cone")
        return zeros(self.dimension) in self and all(
            self.conjugate_value(a) <= 0 for a in self.polyhedron().A
        )

    def __and__(self, other: Set) -> Set:
        return self._with(other, self.operations.intersect, "({} & {})")

    def __le__(self, other: Set) -> bool:
        return self.operations.is_subset(self, as_catalogue(other))

    def __ge__(self, other: Set) -> bool:
        return self.operations.is_subset(as_catalogue(other), self)

    def __lt__(self, other: Set) -> bool:
        return self <= other and not other <= self

    def __eq__(self, other: object) -> bool:
        if type(other).__name__ == "EmptySet":
            return self.is_empty
        if not isinstance(other := as_catalogue(other), Set):
            return False
        try:
            return self <= other and other <= self
        except Unsupported:
            if other <= self:
                raise
            return False


class Polyhedron(Set):
    """{x: Ax ≤ b, Ex = e}, which may be empty."""

    def __init__(
        self,
        A: Matrix,
        b: Vector,
        E: Matrix | None = None,
        e: Vector | None = None,
        spelling: Callable[[], str] | None = None,
    ) -> None:
        super().__init__(A.shape[1], spelling or self._spell)
        self.A, self.b = A, b
        self.E = zeros(0, self.dimension) if E is None else E
        self.e = zeros(0) if e is None else e

    def _spell(self) -> str:
        parts = [call("affine", self.E, self.e)] if len(self.E) else []
        parts += [call("polyhedron", self.A, self.b)] if len(self.A) else []
        return (
            f"({' & '.join(parts)})" if len(parts) > 1 else parts[0] if parts else f"space({self.dimension})"
        )

    def program(self) -> Program:
        return Program.free(self.dimension).below(self.A, self.b).equal(self.E, self.e)

    def polyhedron(self) -> Polyhedron:
        return self

    def halfspaces(self) -> Iterator[tuple[Vector, Scalar]]:
        """The pairs (a, β) of inequalities a·x ≤ β that define it; an equation gives two."""
        rows, bounds = np.vstack([self.A, self.E, -self.E]), np.concatenate([self.b, self.e, -self.e])
        return zip(rows, bounds, strict=True)

    @cached_property
    def generators(self) -> Generators:
        return generators_of(self.A, self.b, self.E, self.e)

    @staticmethod
    def generated_by(points: Matrix, rays: Matrix, lines: Matrix) -> Polyhedron:
        """With no redundant row."""
        if not len(points):
            n = points.shape[1]
            return Polyhedron(zeros(1, n), zeros(1) - 1, spelling=lambda: call("empty", n))
        return Polyhedron(*constraints_of(Generators(points, rays, lines)))
