"""exp, log, sin and cos of a formula: new symbols, with true polynomial facts about them.

The facts do not determine the functions, so a true claim may stay unproved.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from math import prod

from flint import fmpq

from drverify.arithmetic import elementary
from drverify.arithmetic.real import Scalar
from drverify.derive.parametric.generators import Axiom, adjoin, earlier, lift
from drverify.derive.parametric.polynomials import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
)
from drverify.derive.parametric.quotient import Quotient
from drverify.errors import Undefined

_LARGEST_MULTIPLE = 6


def exponential(x: Quotient) -> Scalar:
    if (inner := _argument(x, "log")) is not None:
        return inner
    pairs = _graph(x)
    return adjoin(x, "exp", x, elementary.exp, lambda y: _on_graph(x, y, pairs))


def logarithm(y: Quotient) -> Scalar:
    if y <= 0:
        raise Undefined("the logarithm of a number that is not positive")
    if (inner := _argument(y, "exp")) is not None:
        return inner
    pairs = _graph(y)
    return adjoin(y, "log", y, elementary.log, lambda x: _on_graph(x, y, pairs))


def _argument(x: Quotient, operation: str) -> Scalar | None:
    """The u with x = operation(u), if x is written so."""
    return next((u for u, value in earlier(x, operation) if x.parts(value) == x.parts(x)), None)


def _graph(host: Quotient) -> list[tuple[Scalar, Scalar]]:
    """Known points (x, eˣ)."""
    return [(fmpq(), fmpq(1)), *earlier(host, "exp"), *(pair[::-1] for pair in earlier(host, "log"))]


def _on_graph(x: Scalar, y: Scalar, others: list[tuple[Scalar, Scalar]]) -> Iterator[Axiom]:
    """y = eˣ is positive, and of two different points of the graph each lies above the other's tangent."""
    yield [(y, POSITIVE)]
    for u, v in others:
        yield [(x - u, NONZERO), (y - v, ZERO)]
        yield [(x - u, ZERO), (y - v * (1 + x - u), POSITIVE)]
        yield [(x - u, ZERO), (v - y * (1 + u - x), POSITIVE)]


def on_circle(angle: Quotient) -> tuple[Scalar, Scalar]:
    """The cosine and the sine. Sums and small multiples are expanded, so that identities are seen."""
    if not angle.denominator.is_one():
        return _basic(angle, angle)
    ring, region = angle.path.ring, angle.path.region
    cosine, sine = fmpq(1), fmpq()
    for monomial, coefficient in ring.polynomial(angle.numerator).terms:
        flint = prod((ring.symbols[s] ** e for s, e in monomial), start=ring.one)
        multiple = int(coefficient.p) if abs(coefficient.p) <= _LARGEST_MULTIPLE else 1
        part = ring.polynomial(flint * coefficient / multiple)
        if not part.is_constant:
            c, s = _basic(angle, angle.like(part.flint))
        else:
            constant = region.value(part, {})
            c, s = lift(angle, elementary.cos(constant)), lift(angle, elementary.sin(constant))
        s = s if multiple > 0 else -s
        for _ in range(abs(multiple)):
            cosine, sine = cosine * c - sine * s, sine * c + cosine * s
    return cosine, sine


def _basic(host: Quotient, angle: Scalar) -> tuple[Scalar, Scalar]:
    if isinstance(angle, fmpq):
        return lift(host, elementary.cos(angle)), lift(host, elementary.sin(angle))
    pi = lift(host, elementary.PI)
    cosine = adjoin(host, "cos", angle, elementary.cos, partial(_cosine_axioms, angle, pi))
    return cosine, adjoin(host, "sin", angle, elementary.sin, partial(_sine_axioms, angle, pi, cosine))


def _cosine_axioms(x: Scalar, pi: Scalar, cosine: Scalar) -> Iterator[Axiom]:
    yield from ([(cosine - 1, NONPOSITIVE)], [(cosine + 1, NONNEGATIVE)])
    yield [(x, NONZERO), (cosine - 1, ZERO)]
    yield from _between(x, pi * 0, pi * 2, 1 - cosine, ends=False)
    yield from _between(x, pi * -2, pi * 0, 1 - cosine, ends=False)
    yield from _between(x, -pi, pi, 1 + cosine)
    yield from _between(x, -pi / 2, pi / 2, cosine)
    yield from _between(x, pi / 2, pi * 3 / 2, -cosine)
    yield from _between(x, -pi / 3, pi / 3, cosine * 2 - 1)
    yield from _between(x, pi / 3, pi * 5 / 3, 1 - cosine * 2)
    yield from _between(x, -pi / 4, pi / 4, cosine * cosine * 2 - 1)
    yield from _between(x, pi / 4, pi * 3 / 4, 1 - cosine * cosine * 2)


def _sine_axioms(x: Scalar, pi: Scalar, cosine: Scalar, sine: Scalar) -> Iterator[Axiom]:
    yield from _between(x, pi * 0, pi, sine)
    yield from _between(x, -pi, pi * 0, -sine)
    yield from _between(x, pi, pi * 2, -sine, ends=False)
    for side in (POSITIVE, NEGATIVE):
        yield [(x, ANY - side), (x - sine, side)]
    yield [(sine * sine + cosine * cosine - 1, ZERO)]


def _between(x: Scalar, low: Scalar, high: Scalar, value: Scalar, ends: bool = True) -> Iterator[Axiom]:
    """`value` is positive for x between `low` and `high`, and zero at the ends."""
    yield [(x - low, NONPOSITIVE), (x - high, NONNEGATIVE), (value, POSITIVE)]
    for end in (low, high) if ends else ():
        yield [(x - end, NONZERO), (value, ZERO)]
