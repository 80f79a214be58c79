"""The sets and the gap of problems that are not piecewise linear-quadratic, where they can be had exactly."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from flint import fmpq

from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import is_zero, rank
from drverify.arithmetic.numbers import Matrix, Vector, exact, identity, objects, zeros
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.roots import simplest_between
from drverify.catalogue.affine import point
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Function, Set, indicator
from drverify.catalogue.calculus import move
from drverify.catalogue.polyhedron import Polyhedron, empty
from drverify.catalogue.product import Product
from drverify.catalogue.quadratic import AffineOperator, Quadratic
from drverify.catalogue.slopes import is_round, places, slopes
from drverify.derive.algebra.polyhedra import is_void
from drverify.derive.operator import estimates
from drverify.derive.operator.piecewise import Operator, remembered
from drverify.derive.sets.intersections import flattened, is_nothing, meet, only_point
from drverify.derive.sets.polyhedral import Optimal, optimal
from drverify.errors import Undefined, Unsupported

_SHORT_RUN = 12


class OrthogonalSum(Set):
    """X + V, for sets with orthogonal directions, of which `x` and `v` are points."""

    is_empty = False

    def __init__(self, operator: Operator, X: Set, V: Set, x: Vector, v: Vector) -> None:
        super().__init__(len(x), lambda: f"({X} + {V})")
        self._splitting, self._terms = operator.splitting, ((X, v), (V, x))

    def value(self, x: Vector) -> Scalar:
        return indicator(is_zero(self._splitting.T(x) - x))

    def conjugate_value(self, u: Vector) -> Scalar:
        return sum(S.conjugate_value(u) for S, _ in self._terms)

    def _prox(self, w: Vector, step: Scalar) -> Vector:
        return sum(S.proximal(w - other, step) for S, other in self._terms)  # type: ignore[return-value]


def _sides(operator: Operator) -> Iterator[tuple[Set, Set, int]]:
    f, g = operator.splitting.f, operator.splitting.g
    if isinstance(f, Set) and isinstance(g, Set):
        yield from ((f, g, 1), (g, f, -1))


def _plane(S: Set, other: Set) -> tuple[Vector, Scalar] | None:
    """For a halfspace or hyperplane: its normal a towards `other`, and how far a·x there clears it."""
    if S.as_program is None or len((P := S.polyhedron()).A) + rank(P.E) != 1:
        return None
    rows = (
        [(P.A[0], P.b[0])]
        if len(P.A)
        else [(a * s, b * s) for a, b in zip(P.E, P.e, strict=True) for s in (1, -1)]
    )
    heights = [(a, -other.conjugate_value(-a) - b) for a, b in rows if not is_zero(a)]
    return max(heights, key=lambda found: found[1], default=None)


@remembered
def exact_pair(operator: Operator) -> Matrix | None:
    """The only nearest pair of two sets that do not meet, or a common point twice; None if it is not found.

    The point of a set that is nearest to a ball is the projection of the centre. Against a plane that the set
    does not cross, it is where the set's normal is the plane's, if that is one point.
    """
    for one, other, order in _sides(operator):
        if (p := only_point(one)) is not None:
            return objects([p, other.project(p)][::order])
        if isinstance(one, Ball):
            q = other.project(one.centre)
            return objects([one.project(q), q][::order])
    for one, other, order in _sides(operator):
        with suppress(Unsupported):
            plane = _plane(one, other)
            touch = only_point(flattened(places(other, -plane[0]))) if plane and plane[1] >= 0 else None
            if touch is not None:
                return objects([one.project(touch), touch][::order])
    return None


@remembered
def exact_gap(operator: Operator) -> Vector | None:
    if (pair := exact_pair(operator)) is not None:
        return pair[1] - pair[0]  # type: ignore[no-any-return]
    for one, other, order in _sides(operator):
        with suppress(Unsupported):
            if (plane := _plane(one, other)) is not None:
                return plane[0] * (max(plane[1], fmpq()) * order / (plane[0] @ plane[0]))  # type: ignore[no-any-return]
    return None


def _simplest(approximation: Vector, digits: int) -> Vector:
    error = fmpq(1, 10**digits)
    return objects([simplest_between(exact(x) - error, exact(x) + error) for x in approximation])


def _is_apart(operator: Operator) -> bool:
    """Whether two sets are shown to lie a positive distance apart: by their gap, or by a direction that
    separates them.

    False only means that it is not shown. Sets that merely fail to meet would still have the dual solution 0.
    """
    if (gap := exact_gap(operator)) is not None:
        return not is_zero(gap)
    f, g = operator.splitting.f, operator.splitting.g
    with suppress(Unsupported):
        x, y = map(estimates.centre, estimates.nearest_pair(operator))
        direction = _simplest(y - x, 12)
        return bool(f.conjugate_value(direction) + g.conjugate_value(-direction) < 0)
    return False


def _fixed_points(operator: Operator) -> Iterator[tuple[Vector, Vector]]:
    """Exact solutions x with dual solutions u, from runs that stop or whose limit is a simple number."""
    problem, n = operator.splitting, operator.dimension
    if (pair := exact_pair(operator)) is not None:
        yield pair[0], zeros(n)
        return
    starts = [problem.g.proximal(objects(range(1, n + 1), fmpq), problem.gamma) + 1, zeros(n), zeros(n) - 1]
    starts += [identity(side).ravel() * s for side in range(2, n) if side * side == n for s in (1, -1)]
    averaged = Operator(type(problem)(problem.f, problem.g, problem.gamma, fmpq(1, 2)))

    def stop(start: Vector, steps: int) -> Iterator[tuple[Vector, Vector]]:
        with suppress(Unsupported):
            for step in islice(averaged.splitting.iterates(start), steps):
                if is_zero(step.partner - step.shadow):
                    yield step.shadow, (step.governing - step.shadow) / problem.gamma
                    return

    for start in starts:
        yield from stop(
            _simplest(estimates.PRECISE.array(start), 2) if operator.is_numeric else start, _SHORT_RUN
        )
    last = estimates.Observation(averaged, zeros(n)).steps[-1]
    for digits in (14, 3):
        yield from stop(_simplest(last.governing, digits), 3)
        yield from stop(_simplest(last.shadow, digits), 3)


def _around(operator: Operator, x: Vector, u: Vector) -> Optimal[Set]:
    """All the sets, from one solution x and a dual solution u with u ∈ ∂f(x) and -u ∈ ∂g(x).

    For subdifferentials, which the caller has checked, every solution pairs with every dual solution. So U =
    ∂f(x) ∩ -∂g(x), X = ∂f*(u) ∩ ∂g*(-u) and fix = X + γU (Bauschke, Boţ, Hare and Moursi, Attouch-Théra
    duality revisited).
    """
    f, g, gamma = operator.splitting.f, operator.splitting.g, operator.splitting.gamma
    U = meet(slopes(f, x), move(slopes(g, x), fmpq(-1), zeros(len(x))), u)
    if isinstance(U, Polyhedron):
        points, rays, _ = U.generators
        u = points.sum(axis=0) / len(points) + rays.sum(axis=0)
    X = meet(places(f, u), places(g, -u), x)
    V: Set = move(U, gamma, zeros(len(x)))
    if (p := only_point(X)) is not None:
        return Optimal(flattened(move(V, fmpq(1), p)), X, U)
    if only_point(U) is not None:
        return Optimal(X if is_zero(u) else flattened(move(X, fmpq(1), u * gamma)), X, U)
    both = X + V
    return Optimal(flattened(both) if both.as_program else OrthogonalSum(operator, X, V, x, u * gamma), X, U)  # type: ignore[arg-type]


def _without_multiplier(operator: Operator) -> Optimal[Set] | None:
    """The sets if the closed domains share one point or lie apart; None if that is not seen.

    One common point where f + g is finite is the solution, whether or not there is a dual solution.
    """
    f, g, n = operator.splitting.f, operator.splitting.g, operator.dimension
    domains = Operator(type(operator.splitting)(f.domain(), g.domain(), fmpq(1), fmpq(1, 2)))
    common = sets_of(domains).solutions
    if (x := only_point(common)) is None or f.value(x) + g.value(x) == INF:
        return Optimal(common, common, common) if is_nothing(common) else None
    U = meet(slopes(f, x), move(slopes(g, x), fmpq(-1), zeros(n)), None)
    if not isinstance(U, Polyhedron):
        return None
    # The dual value is that of the primal when a domain is bounded, so no multiplier means no dual solution.
    if is_void(U):
        return Optimal(U, point(x), U) if any(map(is_round, (f.domain(), g.domain()))) else None
    return _around(operator, x, U.project(zeros(n)))


def _has_operator(data: object) -> bool:
    """With an operator that is no subdifferential, solutions and dual solutions do not pair up freely."""
    if isinstance(data, AffineOperator):
        return not isinstance(data, Quadratic)
    parts = (
        vars(data).values() if isinstance(data, Function) else data if isinstance(data, list | tuple) else ()
    )
    return any(map(_has_operator, parts))


@remembered
def _attempt(operator: Operator) -> Optimal[Set] | None:
    """The sets of a curved problem, or None. They are empty only if the sets or the domains are shown to lie
    apart.
    """
    n = operator.dimension
    if operator.blocks:
        parts = zip(*(sets_of(block) for _, block in operator.blocks), strict=True)
        return Optimal(*(empty(n) if any(map(is_nothing, S)) else flattened(Product(S)) for S in parts))
    if _has_operator([operator.splitting.f, operator.splitting.g]):
        return None
    if operator.is_feasibility and exact_gap(operator) is not None and _is_apart(operator):
        return Optimal(empty(n), empty(n), empty(n))
    with suppress(Unsupported):
        if not operator.is_feasibility and (found := _without_multiplier(operator)) is not None:
            return found
    best = None
    with suppress(Unsupported):
        for x, u in _fixed_points(operator):
            with suppress(Unsupported):
                best = _around(operator, x, u)
                if not isinstance(best.fix, OrthogonalSum):
                    break
    if best is None and operator.is_feasibility and _is_apart(operator):
        return Optimal(empty(n), empty(n), empty(n))
    return best


def sets_of(operator: Operator) -> Optimal[Set]:
    """For any problem, piecewise linear-quadratic or not."""
    if operator.is_piecewise:
        return optimal(operator)
    if (found := _attempt(operator)) is None:
        raise Unsupported("no exact fixed point was found for this curved problem, so its sets are not known")
    return found


def known_sets(operator: Operator) -> Optimal[Set] | None:
    try:
        return sets_of(operator)
    except Unsupported:
        return None


def has_fixed_point(operator: Operator) -> bool | None:
    """None if that is not known. A derived `fix` is built around a point, or else seen to be empty."""
    return None if (sets := known_sets(operator)) is None else not is_nothing(sets.fix)


def require_fixed_point(operator: Operator, name: str) -> None:
    """`Undefined` if there is none, and `Unsupported` if that is not known."""
    if is_nothing(sets_of(operator).fix):
        raise Undefined(f"T has no fixed point, so there is no {name}")


def fixed_point_or_doubt(operator: Operator, name: str) -> bool:
    """True if there is a fixed point, False if that is not known, and `Undefined` if there is none."""
    if is_known := has_fixed_point(operator) is not None:
        require_fixed_point(operator, name)
    return is_known


def has_bounded_steps(operator: Operator) -> bool:
    """Between two round sets y - x is bounded, while points lie at any distance from `fix`."""
    return is_round(operator.splitting.f) and is_round(operator.splitting.g)
