"""Douglas-Rachford with inexact projections (Díaz Millán, Ferreira and Ugon)."""

from collections.abc import Iterator
from itertools import chain, repeat
from typing import NamedTuple

from drverify.arithmetic.numbers import Vector, arithmetic_of, objects
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, Set
from drverify.errors import InputError
from drverify.methods.conditional_gradient import flattened, point_of, project_within
from drverify.methods.feasibility import as_tolerance, shared_dimension, starting_point
from drverify.methods.registry import method


class Approximation(NamedTuple):
    """The `governing` point x, with the inexact projections `shadow` ∈ A and `partner` ∈ B.

    `tolerance` is the sum of the two that they met, and `calls` counts their calls of a linear oracle.
    """

    governing: Vector
    shadow: Vector
    partner: Vector
    tolerance: Scalar
    calls: int


@method(
    "set n, set n, vector n, any, any, vector n, vector n, scalar -> run n", "Approximate Douglas-Rachford"
)
def approximate_douglas_rachford(
    A: Set,
    B: Set,
    start: object,
    epsilon: object,
    delta: object = None,
    y_A: object = None,
    y_B: object = None,
    first_tolerance: object = None,
    *,
    arithmetic: str | int | None = None,
) -> Iterator[Approximation]:
    """The endless run of x ↦ x + y_B - y_A, with tolerances of ε and δ times the last ‖y_A - y_B‖².

    A forcing parameter is a number, or a list whose last entry repeats; δ is ε unless given. Where it is 0
    the projection is exact, and otherwise the set must be compact. `y_A` and `y_B` are the points before the
    first pass, whose tolerances `first_tolerance` replaces.
    """
    x = starting_point(start, shared_dimension(A, B), arithmetic)
    epsilons, deltas = (
        _forcing(epsilon, "epsilon", x),
        _forcing(epsilon if delta is None else delta, "delta", x),
    )
    a = _some_point(A, x, epsilons) if y_A is None else point_of(A, y_A, x, "y_A")
    b = _some_point(B, x, deltas) if y_B is None else point_of(B, y_B, x, "y_B")
    first = None if first_tolerance is None else _forcing(first_tolerance, "first_tolerance", x)[0]
    forcing = zip(chain(epsilons, repeat(epsilons[-1])), chain(deltas, repeat(deltas[-1])), strict=True)

    def iterates(x: Vector, a: Vector, b: Vector, fixed: Scalar | None) -> Iterator[Approximation]:
        for factors in forcing:
            spread = (a - b) @ (a - b)
            for_A, for_B = (c * spread if fixed is None or c == 0 else fixed for c in factors)
            a, calls = project_within(A, x, a, for_A)
            b, more = project_within(B, a * 2 - x, b, for_B)
            yield Approximation(x, a, b, for_A + for_B, calls + more)
            x, fixed = flattened(x + b - a), None

    return iterates(x, a, b, first)


@method("any, vector n -> scalar")
def lyapunov_margin(step: Approximation, z: object) -> Scalar:
    """‖x - z‖² - ‖x - x⁺‖² + 2 tolerance - ‖x⁺ - z‖², which is at least 0 at each fixed point z of T."""
    if not isinstance(step, Approximation):
        raise InputError("lyapunov_margin takes one iterate of approximate_douglas_rachford, such as run[3]")
    fixed = arithmetic_of(step.governing).array(starting_point(z, len(step.governing), None, "z"))
    move = step.shadow - step.partner
    return (move @ (step.governing - move - fixed) + step.tolerance) * 2


def _forcing(values: object, name: str, like: Vector) -> list[Scalar]:
    given = objects(values)
    if given.ndim > 1 or any(isinstance(value, bool | Function) for value in given.flat):
        raise InputError(f"the argument {name} must be a number, or a list of numbers")
    if not given.size:
        raise InputError(f"{name} needs at least one number")
    return [arithmetic_of(like).number(as_tolerance(value, name)) for value in given.flat]


def _some_point(C: Set, x: Vector, forcing: list[Scalar]) -> Vector:
    """Through the oracle if the method uses it, since the set may have no projection."""
    return C.maximiser(x * 0) if any(forcing) else C.project(x)
