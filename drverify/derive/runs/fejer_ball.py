"""What can be said of a run that repeats no word.

If T is nonexpansive and has a fixed point, the run stays in the ball about its nearest one, and meets only
the cells that meet this ball.
"""

from drverify.arithmetic.linear import product
from drverify.arithmetic.numbers import Vector, is_rational
from drverify.arithmetic.real import Scalar
from drverify.derive.algebra.polyhedra import cone_over, is_void
from drverify.derive.operator.pieces import Piece
from drverify.derive.operator.piecewise import Cell, Operator
from drverify.derive.runs.local_cone import LocalCone
from drverify.derive.sets.polyhedral import fixed_part, optimal
from drverify.errors import Unsupported

_LARGEST = 6


def _nearby(operator: Operator, w: Vector) -> tuple[Vector, list[Cell]] | None:
    """The nearest fixed point, and cells among which are all that meet the ball; None if there is no such
    ball.
    """
    if operator.dimension > _LARGEST or not (operator.is_numeric and is_rational(w)):
        return None
    if operator.splitting.alpha > 1 or is_void(fix := optimal(operator).fix):
        return None
    centre = fix.project(w)
    square = product(w - centre, w - centre)

    def may_meet(piece: Piece) -> bool:
        beyond = zip(piece.excess(centre), piece.A, strict=True)
        return not any(excess > 0 and excess * excess > square * product(a, a) for excess, a in beyond)

    return centre, [cell for cell in operator.cells if may_meet(cell.piece)]


def never_lands(operator: Operator, w: Vector) -> bool:
    """Whether w is not fixed, and nothing in the ball is mapped into `fix` from outside it."""
    if (found := _nearby(operator, w)) is None or w in (fix := optimal(operator).fix):
        return False
    target = cone_over(fix)
    for piece, cone in found[1]:
        landing = cone.cut(piece.pulled(row) for row in target.rows)
        if landing.has_point and not landing <= fixed_part(piece, cone):
            return False
    return True


def landing_point(operator: Operator, w: Vector) -> Vector | None:
    """The nearest fixed point, if T is conic about it in the ball and its fixed points there form a flat.

    The distance to every point of that flat decreases, so the projection onto it never moves.
    """
    if (found := _nearby(operator, w)) is None:
        return None
    (centre, cells), fix = found, optimal(operator).fix
    is_inner = all(slack > 0 for slack in fix.b - product(fix.A, centre))
    return centre if is_inner and all(centre in cell.piece for cell in cells) else None


def rate_bounds(operator: Operator, limit: Vector) -> tuple[Scalar, Scalar]:
    """Bounds on the rate of a nonexpansive run that converges to `limit`.

    The upper one always holds. The lower one bounds each step near the limit, and so holds only if the run
    never lands on it.
    """
    if operator.dimension > _LARGEST:
        raise Unsupported("the cells around the limit are too many to list")
    local = LocalCone(operator, limit)
    return local.least_rate(), local.worst_rate()[1]
