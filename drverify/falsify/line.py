"""Draws a number where some statements about it hold, by finding where they can change."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import pairwise

from flint import fmpq, fmpq_poly
from hypothesis import strategies as st

from drverify.arithmetic.atoms import as_rational
from drverify.arithmetic.elementary import power, sqrt
from drverify.arithmetic.extended import is_infinite
from drverify.arithmetic.linear import inverse, is_zero
from drverify.arithmetic.numbers import Vector, is_rational, objects
from drverify.arithmetic.real import FIRST_PRECISION, Real, Scalar, enclose
from drverify.arithmetic.roots import real_roots, simplest_between
from drverify.errors import PastLimit, Undefined, Unsupported
from drverify.strategies._numbers import FRACTIONS, POSITIVE, SCALES, fraction, one_in, ordinary, pick

UNUSABLE = (Undefined, Unsupported, PastLimit)
_NODES = [fmpq(k) for k in range(1, 7)]
_INTERPOLATE = inverse(objects([[t**k for k in range(len(_NODES))] for t in _NODES]))
_MARKS = (*(fmpq(1, q) for q in (10**6, 100, 4, 2)), fmpq(9, 10), *map(fmpq, (2, 5, 20, 1000, 10**6)))
_GRID = sorted(mark * sign for mark in _MARKS for sign in (1, -1))
_NEAR_ENDS = (
    *FRACTIONS,
    *FRACTIONS,
    *(fmpq(1, 10**k) for k in (3, 9)),
    *(1 - fmpq(1, 10**k) for k in (3, 9)),
)


def zeros_of(difference: Callable[[Scalar], Vector]) -> list[Scalar]:
    """Where an entry may change sign: exactly for a polynomial of low degree, and otherwise nearly."""
    with suppress(*UNUSABLE):
        table = objects([difference(t) for t in _NODES])
        if all(isinstance(entry, fmpq | Real) for entry in table.flat):
            polynomials = (_INTERPOLATE @ table).T
            found = [root for polynomial in polynomials for root in _roots(polynomial)]
            # The nodes are all positive, and a norm or an abs looks like a polynomial on one side.
            beyond = objects([fmpq(-7, 3) ** k for k in range(len(_NODES))])
            if is_zero(polynomials @ beyond - difference(beyond[1])):
                return found
            return found + [-root for root in found] or _crossings(difference)
    return _crossings(difference)


def local_roots(function: Callable[[Scalar], Vector], near: Scalar) -> list[Scalar]:
    """The roots of those entries that are polynomials of low degree just beyond `near`.

    For a piecewise polynomial these are the roots of its present piece, wherever they lie.
    """
    if not isinstance(near, fmpq):
        return []
    nodes = [near + (abs(near) or 1) * node / 2**20 for node in _NODES]
    rows: list[Vector] = []
    for count, node in enumerate(nodes, 1):
        rows.append(function(node))
        if len(rows[-1]) != len(rows[0]) or not all(isinstance(entry, fmpq | Real) for entry in rows[-1]):
            return []
        if count > 2 and len(rows[0]):
            polynomials = inverse(objects([[t**k for k in range(count)] for t in nodes[:count]])) @ objects(
                rows
            )
            if count == len(nodes) or is_zero(polynomials[-1]):
                return [root for polynomial in polynomials.T for root in _roots(polynomial)]
    return []


def _roots(coefficients: Vector) -> list[Scalar]:
    if coefficients[-1] != 0 or is_zero(coefficients[1:]):
        return []
    if is_rational(coefficients):
        return real_roots(fmpq_poly(list(coefficients)))
    c, b, a = [*coefficients, fmpq()][:3]
    if (n := max(k for k, entry in enumerate(coefficients) if entry != 0)) > 2:
        # Of the higher degrees, only tⁿ = c has a formula.
        size = power(abs(c / coefficients[n]), fmpq(1, n))
        return [size, -size] if is_zero(coefficients[1:n]) else []
    if (discriminant := b * b - 4 * a * c) < 0:
        return []
    return [-c / b] if a == 0 else [(sqrt(discriminant) * side - b) / (2 * a) for side in (1, -1)]


def _crossings(difference: Callable[[Scalar], Vector]) -> list[Scalar]:
    def signs(t: Scalar) -> object:
        try:
            return [entry > 0 for entry in difference(t)]
        except UNUSABLE:
            return None

    found = []
    for (low, before), (high, after) in pairwise((t, signs(t)) for t in _GRID):
        if before != after:
            for _ in range(10):
                middle = simplest_between((2 * low + high) / 3, (low + 2 * high) / 3)
                low, high = (middle, high) if signs(middle) == before else (low, middle)
            found += [low, high]
    return found


def draw_where(draw: st.DrawFn, holds: Callable[[Scalar], bool], breaks: Iterable[Scalar]) -> Scalar | None:
    """One of the `breaks`, or a rational between or beyond them, for which `holds` is true."""
    points = sorted(point for point in breaks if not is_infinite(point))
    points = [point for i, point in enumerate(points) if not i or point != points[i - 1]]
    if not points:
        return None
    share = fraction(draw) if one_in(draw, 2) else pick(draw, _NEAR_ENDS)
    reach = ordinary(draw, POSITIVE) * pick(draw, SCALES)
    cells = [_near(a + (b - a) * share, b - a) for a, b in pairwise(points)]
    cells += [_near(points[-1] + reach, reach), _near(points[0] - reach, reach)]
    inside = list(filter(holds, cells))
    if inside and not one_in(draw, 5):
        return pick(draw, inside)
    allowed = [point for point in points if holds(point)] or inside
    return pick(draw, allowed) if allowed else None


def _near(value: Scalar, scale: Scalar) -> Scalar:
    """A rational much nearer to `value` than `scale`."""
    if isinstance(value, fmpq):
        return value
    centre, room = (as_rational(enclose(x, FIRST_PRECISION).mid()) for x in (value, scale / 1000))
    return simplest_between(centre - abs(room), centre + abs(room))
