"""Where the largest of finitely many algebraic functions of p > 0 is least.

It is monotone between the points at which two of them cross, or one of them turns or branches.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations, combinations_with_replacement, pairwise

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_poly

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import exact, is_rational, objects, zeros
from drverify.arithmetic.pencil import horner, times, total
from drverify.arithmetic.real import FIRST_PRECISION, Scalar, enclose, sign
from drverify.arithmetic.roots import real_roots, simplest_between
from drverify.derive.algebra.brackets import Conjecture
from drverify.derive.algebra.spectrum import Polynomial, factored, real_zeros
from drverify.derive.constants.family import RING, Family, Mode
from drverify.derive.operator.piecewise import is_numeric
from drverify.errors import Undefined, Unsupported

_LARGEST, _MOST_CURVES, _MOST_MODES = 3, 24, 40
_TINY, _CLOSE = fmpq(1, 2**80), fmpq(1, 2**16)
_NO_MINIMUM = "there is no smallest best value: the objective is least at 0, or in the limit"


def minimiser(family: Family) -> Scalar:
    """The smallest one. Exact if the functions are rational, or the matrices small; otherwise an estimate."""
    modes = family.modes()
    if modes is not None and all(is_rational(part) for mode in modes for part in mode):
        modes = list({tuple(map(tuple, mode)): mode for mode in modes}.values())
    if modes is not None and len(modes) <= _MOST_MODES:
        return _of_modes(modes)
    if family.is_rational and all(len(pair.first) <= _LARGEST for pair in family.pairs):
        curves = _distinct(family.curves())
        if len(curves) <= _MOST_CURVES:
            return _of_curves(family, curves)
    if not is_numeric([family.alpha, *family.pairs]):
        raise Unsupported(
            "with parameters, the best setting is derived for problems that split by coordinates"
        )
    return _estimate(family)


def _slope(polynomial: Polynomial) -> Polynomial:
    return polynomial[1:] * objects(range(1, len(polynomial)), fmpq) if len(polynomial) > 1 else zeros(1)


def _end_value(mode: Mode, order: int) -> Scalar:
    """The limit of its modulus at 0 (order 1) or at infinity (order -1)."""
    size = max(map(len, mode))
    above, below = (total([part, zeros(size)])[::order] for part in mode)
    first = next(i for i, coefficient in enumerate(below) if coefficient != 0)
    return abs(above[first] / below[first]) if is_zero(above[:first]) else INF


def _of_modes(modes: list[Mode]) -> Scalar:
    """The smallest minimiser over p > 0 of the largest |mode|; `Undefined` if the infimum lies at 0 or
    infinity.

    A minimum is where a mode turns, vanishes or meets another in modulus, and all such points are compared.
    """

    def value(p: Scalar) -> Scalar:
        return max(abs(horner(above, p) / horner(below, p)) for above, below in modes)

    equations = [total([times(_slope(a), b), -times(a, _slope(b))]) for a, b in modes]
    for (a, b), (c, d) in combinations_with_replacement(modes, 2):
        equations += [total([times(a, d), times(c, b) * s]) for s in (-1, 1) if s > 0 or a is not c]
    points: list[Scalar] = []
    for equation in (equation for equation in equations if not is_zero(equation)):
        for p in (p for factor in factored(equation) for p in real_zeros(factor) if p > 0):
            points += [] if any(p == other for other in points) else [p]
    if not points:
        raise Undefined(_NO_MINIMUM)
    points.sort()
    values = [value(p) for p in points]
    index = min(range(len(points)), key=values.__getitem__)
    limits = (max(_end_value(mode, order) for mode in modes) for order in (1, -1))
    if value(points[0] / 2) <= values[index] or min(limits) < values[index]:
        raise Undefined(_NO_MINIMUM)
    return points[index]


def _distinct(polynomials: Iterable[fmpq_mpoly]) -> list[fmpq_mpoly]:
    return list({str(polynomial): polynomial for polynomial in polynomials}.values())


def _moduli(curve: fmpq_mpoly) -> Iterator[fmpq_mpoly]:
    """Polynomials in s and p that vanish at every product of two roots t, and so at each squared modulus."""
    degree = curve.degrees()[0]
    mirrored = RING.from_dict({(degree - i, i, k): c for (i, _, k), c in curve.to_dict().items()})
    return (factor for factor, _ in curve.resultant(mirrored, "t").factor()[1] if factor.degrees()[1])


def _positive_roots(polynomials: Iterable[fmpq_mpoly]) -> list[Scalar]:
    """Of polynomials in p alone."""
    factors = _distinct(factor for e in polynomials if not e.is_zero() for factor, _ in e.factor()[1])
    plain = (fmpq_poly([f[0, 0, k] for k in range(f.degrees()[2] + 1)]) for f in factors)
    return sorted(p for polynomial in plain for p in real_roots(polynomial) if p > 0)


def _inside(low: Scalar, high: Scalar) -> tuple[fmpq, fmpq]:
    """Two short rationals strictly between two numbers, in order."""
    precision = FIRST_PRECISION
    while not (balls := (enclose(low, precision), enclose(high, precision)))[0] < balls[1]:
        precision *= 2
    a, b = (ball.mid().fmpq() + ball.rad().fmpq() * s for ball, s in zip(balls, (1, -1), strict=True))
    fifth = (b - a) / 5
    return simplest_between(a + fifth, a + 2 * fifth), simplest_between(b - 2 * fifth, b - fifth)


def _of_curves(family: Family, curves: list[fmpq_mpoly]) -> Scalar:
    """The smallest minimiser over p > 0 of the largest modulus of a root t of the curves.

    Resultants give every p at which a branch turns or meets another. Between those the objective is monotone,
    so two exact values give its direction, and the minimiser is the lowest of the points where it stops
    falling.
    """
    name, branches = "t", curves
    if family.of_rate:
        name, branches = "s", _distinct(factor for curve in curves for factor in _moduli(curve))
    equations = [a.resultant(b, name) for a, b in combinations(branches, 2)]
    equations += [a.resultant(a.derivative(variable), name) for a in branches for variable in (name, "p")]
    breaks = [fmpq(), *_positive_roots(equations)]
    samples = [_inside(low, high) for low, high in pairwise([*breaks, breaks[-1] + 5])]
    slopes = [sign(family.value(b) - family.value(a)) for a, b in samples]
    turns = [k for k in range(1, len(slopes)) if slopes[k - 1] < 0 <= slopes[k]]
    if not turns:
        raise Undefined(_NO_MINIMUM)
    if slopes == sorted(slopes):
        return breaks[turns[0]]
    # Short intervals that hold the local minima, then the ends towards which the objective does not rise.
    spots = [_around(breaks[k], samples[k - 1][1], samples[k][0]) for k in turns]
    spots += [(fmpq(), min(samples[0][0], _TINY))] * (slopes[0] >= 0)
    spots += [(max(samples[-1][1], 1 / _TINY), INF)] * (slopes[-1] < 0)
    values = [family.value(low or high) for low, high in spots]
    level = _inside(min(values) + _CLOSE, min(values) + 2 * _CLOSE)[0]
    lowest = [k for k, value in enumerate(values) if value <= level]
    # The others stay above the level: they start above it, and no branch reaches it there.
    crossings = _positive_roots(b.subs({name: level**2 if family.of_rate else level}) for b in branches)
    others = [spot for k, spot in enumerate(spots) if k not in lowest]
    if lowest[-1] >= len(turns) or any(low <= p <= high for low, high in others for p in crossings):
        raise Unsupported("no best value was found: the objective seems to be least only in the limit")
    candidates = [breaks[turns[k]] for k in lowest]
    return min(candidates, key=family.value) if len(candidates) > 1 else candidates[0]


def _around(point: Scalar, low: fmpq, high: fmpq) -> tuple[fmpq, fmpq]:
    return _inside(max(low, point * (1 - _TINY)), point)[0], _inside(point, min(high, point * (1 + _TINY)))[1]


def _estimate(family: Family) -> Between:
    """By ever finer grids on a logarithmic scale."""
    grid = np.geomspace(1e-5, 1e5, 201) if family.of_step else np.geomspace(1e-2, 1e2, 101)
    for stage in range(12):
        values = [family.rough(p) for p in grid]
        index = min(range(len(grid)), key=values.__getitem__)
        if not stage and (index in (0, len(grid) - 1) or sum(v < values[index] + 1e-12 for v in values) > 2):
            raise Unsupported("no one best value was found")
        middle, grid = (
            grid[index],
            np.geomspace(grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)], 11),
        )
    likely = Between(exact(middle * (1 - 1e-5)), exact(middle * (1 + 1e-5)))
    return Conjecture(fmpq(), INF, "the best value is estimated by a search in floating point", likely)
