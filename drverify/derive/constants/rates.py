"""`contraction`, the worst `rate` over all starts, and the Friedrichs angle."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, islice

from flint import fmpq

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.linear import is_zero, norm, null_space, product
from drverify.arithmetic.numbers import Matrix, Vector, objects
from drverify.arithmetic.real import Scalar
from drverify.catalogue.affine import Affine
from drverify.catalogue.base import Function, Set
from drverify.catalogue.slopes import is_round
from drverify.derive.algebra.brackets import Conjecture, bracket, greatest
from drverify.derive.algebra.matrices import moving_part
from drverify.derive.algebra.polyhedra import feasible_set, point_of
from drverify.derive.algebra.spectrum import largest_eigenvalue, operator_norm, root, spectral_radius
from drverify.derive.operator import estimates
from drverify.derive.operator.pieces import Piece
from drverify.derive.operator.piecewise import Operator, remembered
from drverify.derive.runs.local_cone import LocalCone, strata
from drverify.derive.runs.long_run import Run, stretch_bounds
from drverify.derive.sets import curved
from drverify.derive.sets.intersections import is_nothing, only_point
from drverify.derive.sets.polyhedral import optimal
from drverify.errors import Undefined, Unsupported

_RUNS, _SCALES = 5, [fmpq(4) ** k for k in range(24)]
_MANY_CELLS = 6
"""Above this dimension, cheap arguments are tried before the cells are enumerated."""


def _ceiling(operator: Operator) -> Scalar:
    return stretch_bounds(operator)[1]


def _probes(n: int) -> list[Vector]:
    directions = [objects([fmpq((i * k * k + k) % 7 - 3, 2) for i in range(1, n + 1)]) for k in range(1, 6)]
    return [direction * scale for direction in directions for scale in (fmpq(1, 8), fmpq(3), fmpq(40))]


@remembered
def contraction(operator: Operator) -> Scalar:
    """A continuous piecewise affine map is as steep as its steepest piece of full dimension."""
    if operator.affine is not None and not operator.blocks:
        return operator_norm(operator.affine.matrix)
    if operator.blocks:
        return greatest(contraction(block) for _, block in operator.blocks)
    ceiling, best = _ceiling(operator), fmpq()
    if not operator.is_piecewise or (operator.dimension > _MANY_CELLS and operator.is_numeric):
        if (best := _steepest_seen(operator)) >= ceiling:
            return ceiling
        if not operator.is_piecewise:
            return bracket(best, ceiling, "the contraction factor of a curved problem is only bracketed")
    for piece, _ in operator.cells:
        best = max(best, operator_norm(piece.matrix))
        if operator.is_numeric and best == ceiling:
            break
    return best


def _steepest_seen(operator: Operator) -> Scalar:
    """A lower bound on the Lipschitz constant: the norms of pieces of full dimension, or exact difference
    quotients.

    It is at least 1 if T - I is bounded, as between two bounded sets; and, by Banach's theorem, if T has no
    fixed point or more than one.
    """
    problem, probes = operator.splitting, _probes(operator.dimension)
    if operator.is_piecewise:
        pieces = [(operator.locate(w), w) for w in probes]
        return max(
            (operator_norm(p.matrix) for p, w in pieces if all(x < 0 for x in p.excess(w))), default=fmpq()
        )
    best = fmpq(1) if all(is_round(h) for h in (problem.f, problem.g)) else fmpq()
    found = curved.known_sets(operator)
    if found is not None and is_nothing(found.fix):
        best = fmpq(1)
    elif found is not None and only_point(found.fix) is None:
        with suppress(Unsupported):
            first, *others = (found.fix.project(w) for w in probes[:6])
            best = fmpq(1) if any(not is_zero(other - first) for other in others) else best
    if best >= _ceiling(operator) or not operator.is_numeric:
        return best
    images = [problem.T(w) for w in probes]
    for i, j in combinations(range(len(probes)), 2):
        with suppress(Unsupported, ZeroDivisionError):
            best = max(best, norm(images[i] - images[j]) / norm(probes[i] - probes[j]))
    return best


def final_piece(operator: Operator) -> Piece | None:
    """The piece in whose interior all of `fix` lies, if `fix` is a flat and there is one."""
    if operator.affine is not None or not isinstance(fix := optimal(operator).fix, Affine):
        return operator.affine
    piece = operator.locate(w := point_of(fix))
    is_inside = all(x < 0 for x in piece.excess(w)) and is_zero(product(piece.A, null_space(fix.E).T))
    return piece if is_inside else None


@remembered
def worst_rate(operator: Operator) -> Scalar:
    """The supremum of the rate over all starts.

    Under a nonexpansive T a run that is drawn in near `fix` is drawn in from everywhere, so only the pieces
    around the fixed points matter. An affine T is the same everywhere.
    """
    if operator.blocks:
        return greatest(worst_rate(block) for _, block in operator.blocks)
    if not operator.is_piecewise:
        return _curved_rate(operator)
    curved.require_fixed_point(operator, "rate")
    likely = (1 - operator.splitting.alpha * 2,)
    if operator.affine is None and operator.splitting.alpha > 1 and contraction(operator) > 1:
        return _expansive_rate(operator)
    if (piece := final_piece(operator)) is not None:
        return spectral_radius(moving_part(piece.matrix), likely)
    low = high = fmpq()
    for point in strata(operator):
        low, bound = LocalCone(operator, point).worst_rate(low)
        high = max(high, bound)
    return bracket(low, high, "runs near a fixed point visit the pieces in no fixed order")


def _expansive_rate(operator: Operator) -> Scalar:
    """Far runs matter too, and only those that are tried give a lower bound."""
    low, centre = fmpq(), point_of(optimal(operator).fix)
    for offset in _probes(operator.dimension)[:6] if operator.is_numeric else ():
        with suppress(Unsupported):
            low = max(low, Run(operator, centre + offset).quick_rate() or low)
        if low >= contraction(operator):
            break
    return bracket(low, contraction(operator), "T is expansive, and its worst run is not known")


def _curved_rate(operator: Operator) -> Scalar:
    """A run from outside `fix` keeps at least the least stretch of its distance at each step."""
    exists = curved.fixed_point_or_doubt(operator, "rate")
    why = "the worst rate of a curved problem can only be estimated, from a few runs"
    starts = list(islice(_moving_starts(operator), _RUNS))
    likely = _common_rate(operator, starts)
    if not exists:
        return Conjecture(fmpq(), INF, why, likely)
    low, high = stretch_bounds(operator)
    if low > 0 and not any(_is_moved(operator, w) for w in starts):
        low = fmpq()
    return Between(low, high, why, likely)


def _moving_starts(operator: Operator) -> Iterator[Vector]:
    """The probes, each pushed out until it seems to lie outside `fix`: a run at rest shows no rate."""
    for w in _probes(operator.dimension):
        yield from islice((w * scale for scale in _SCALES if estimates.seems_to_move(operator, w * scale)), 1)


def _is_moved(operator: Operator, w: Vector) -> bool:
    with suppress(Unsupported):
        return not is_zero(operator.splitting.T(w) - w)
    return False


def _common_rate(operator: Operator, starts: list[Vector]) -> Between | None:
    """Runs that agree suggest the worst rate. If they differ, a worse one is only to be expected."""
    likely = None
    for w in starts:
        seen = estimates.Observation(operator, w).rate
        if seen is None or (likely is not None and (seen.low > likely.high or seen.high < likely.low)):
            return None
        likely = seen
    return likely


def friedrichs_cosine(first: Function, second: Function) -> Scalar:
    """The largest cosine below 1 of a principal angle between the directions of two affine sets."""
    P, Q = map(_directions, (first, second))
    return root(largest_eigenvalue(moving_part(product(P, product(Q, P)))))


def _directions(S: Function) -> Matrix:
    if isinstance(S, Set) and not (isinstance(S, Affine) or is_round(S)) and S.as_program is None:
        raise Unsupported(f"the Friedrichs angle is between affine sets, and {S} is not known to be one")
    flat = S if isinstance(S, Affine) or S.as_program is None else feasible_set(S.as_program)
    if not (isinstance(S, Set) and isinstance(flat, Affine)):
        raise Undefined(f"the Friedrichs angle is between affine sets, and {S} is not one")
    return flat.projection.matrix.exact  # type: ignore[no-any-return]
