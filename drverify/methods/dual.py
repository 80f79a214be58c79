"""Douglas-Rachford splitting on the Fenchel dual."""

from collections.abc import Iterator
from typing import Any

from drverify.arithmetic.constants import AffineMap
from drverify.arithmetic.linear import product
from drverify.arithmetic.numbers import Matrix, Vector, arithmetic_of, identity, zeros
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, call
from drverify.methods.constrained import coupling, starting
from drverify.methods.douglas_rachford import HALF, Iterate, Splitting
from drverify.methods.registry import method
from drverify.methods.subproblem import Map, nearest


class _DualTerm(Function):
    """u ↦ h*(Aᵀu) - b·u. Its prox at z is z - γ(Ax - b), where x minimises h(x) + γ‖Ax - b - z/γ‖²/2."""

    native = True

    def __init__(self, h: Function, A: Matrix, b: Vector) -> None:
        super().__init__(len(b), lambda: call("compose", h.conjugate(), A.T))
        self.h, self.A, self.b = h, A, b

    def value(self, x: Vector) -> Scalar:
        return self.h.conjugate_value(product(x, self.A)) - product(self.b, x)

    def _prox(self, w: Vector, step: Scalar) -> Any:
        def build() -> Map:
            minimiser = nearest(self.h, self.A, identity(self.dimension) * step)
            target = AffineMap(identity(self.dimension) / step, self.b)
            residual = AffineMap(self.A, -self.b)
            return lambda z: residual(minimiser(target(z)))

        return w - self.for_step(step, build)(w) * arithmetic_of(w).number(step)


@method(
    "operator n, operator m, vector k, scalar, scalar, matrix k n, matrix k m, any -> run k",
    "The dual iteration",
)
def dual_douglas_rachford(
    f: Function,
    g: Function,
    start: object,
    gamma: object = 1,
    alpha: object = HALF,
    A: object = None,
    B: object = None,
    b: object = None,
    *,
    arithmetic: str | int | None = None,
) -> Iterator[Iterate]:
    """The endless run on f*(u) + g*(-u); with the constraint Ax + By = b, on f*(Aᵀu) + (g*(Bᵀu) - b·u)."""
    A, B, b = coupling(f, g, A, B, b)
    terms = _DualTerm(f, A, zeros(len(b))), _DualTerm(g, B, b)
    return Splitting.of(*terms, gamma, alpha).iterates(starting(start, len(b), arithmetic))
