"""Jensen's inequality, for a point at which a function need have no subgradient."""

from drverify.kernel.algebra import NONNEGATIVE, Value
from drverify.kernel.logic import Context
from drverify.kernel.reading import Rejected


def jensen(context: Context, mean: int, shares: list[tuple[int, Value]]) -> Value:
    """Σ sᵢ (f(xᵢ) - f(x) - strong ‖xᵢ - x‖²/2) ≥ 0, where the point x is the mean of the xᵢ with shares
    sᵢ ≥ 0. It is about the conjugate, with no use of `strong`, if the point has no x.

    Infinite values may still be taken for large numbers: let h be the greatest convex function below the
    finite values of f - strong ‖·‖²/2, and M large. Then min over y of h(y) + M ‖· - y‖ is convex, keeps
    those values, and is large at the other points, which lie outside the hull of the finite ones.
    """
    if (centre := context.points.get(mean)) is None:
        raise Rejected("there is no such point")
    zero, is_primal = context.one.constant(0), centre.x is not None
    strong = context.member(centre.member).constants.get("strong", zero) if is_primal else zero

    def half(number: int) -> tuple[Value, Value]:
        if (point := context.points.get(number)) and point.member == centre.member:
            place, value = (point.x, point.value) if is_primal else (point.u, point.conjugate)
            if place is not None and value is not None:
                return place, value
        raise Rejected("Jensen's inequality needs values of one function")

    (x, value), balance, gap = half(mean), zero, zero
    for number, share in shares:
        context.require(share, NONNEGATIVE, "a share is not negative")
        y, other = half(number)
        bend = strong * context.dot(y - x, y - x) / context.one.constant(2)
        balance, gap = balance + share * (y - x), context.settle(gap + share * (other - value - bend))
    if not context.vanishes(balance):
        raise Rejected("the point is not the mean of the others")
    return Value(gap.top, gap.bottom, NONNEGATIVE, gap.order)
