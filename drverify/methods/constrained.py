"""Douglas-Rachford splitting for the least f(x) + g(y) with Ax + By = b."""

from collections.abc import Iterator
from typing import NamedTuple

from drverify.arithmetic.formats import kept_short
from drverify.arithmetic.numbers import Matrix, Vector, arithmetic_named, arithmetic_of, identity
from drverify.catalogue.base import Function
from drverify.catalogue.data import as_matrix, as_positive, as_vector
from drverify.errors import InputError
from drverify.methods.douglas_rachford import HALF
from drverify.methods.registry import method
from drverify.methods.subproblem import linear_map, nearest


class ConstrainedIterate(NamedTuple):
    """The `governing` point w, the two minimisers x and y, the `shadow` Ax and the `partner` b - By."""

    governing: Vector
    shadow: Vector
    partner: Vector
    x: Vector
    y: Vector


def coupling(f: Function, g: Function, A: object, B: object, b: object) -> tuple[Matrix, Matrix, Vector]:
    """The constraint's data, exact and checked. Left out, they make it x - y = 0."""
    first = identity(f.dimension) if A is None else as_matrix(A, "A")
    second = -identity(g.dimension) if B is None else as_matrix(B, "B")
    for name, matrix, term, h in (("A", first, "f", f), ("B", second, "g", g)):
        if matrix.shape[1] != h.dimension:
            raise InputError(f"{name} has {matrix.shape[1]} columns, and {term} has dimension {h.dimension}")
    if len(first) != len(second):
        raise InputError(f"in Ax + By = b, Ax has {len(first)} entries and By has {len(second)}")
    return first, second, as_vector(0 if b is None else b, "b", len(first))


def starting(start: object, length: int, arithmetic: str | int | None) -> Vector:
    return arithmetic_named(arithmetic, start).array(as_vector(start, "the start", length))


@method(
    "operator n, operator m, vector k, scalar, scalar, matrix k n, matrix k m, any -> run k",
    "Douglas-Rachford",
)
def constrained_douglas_rachford(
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
) -> Iterator[ConstrainedIterate]:
    """The endless run of w ↦ w + 2α(b - By - Ax), where x minimises f(x) + ‖Ax - w‖²/(2γ) and y minimises
    g(y) + ‖b - By - (2Ax - w)‖²/(2γ)."""
    A, B, b = coupling(f, g, A, B, b)
    weight = identity(len(b)) / as_positive(gamma, "the step gamma")
    x_step, y_step = nearest(f, A, weight), nearest(g, B, weight)
    times_A, times_B, first = linear_map(A), linear_map(B), starting(start, len(b), arithmetic)
    target = arithmetic_of(first).array(b)
    relaxation = arithmetic_of(first).number(as_positive(alpha, "the relaxation alpha") * 2)

    def iterates(w: Vector) -> Iterator[ConstrainedIterate]:
        while True:
            shadow = times_A(x := x_step(w))
            partner = target - times_B(y := y_step(target + w - shadow * 2))
            yield ConstrainedIterate(w, shadow, partner, x, y)
            w = kept_short(w + (partner - shadow) * relaxation)

    return iterates(first)
