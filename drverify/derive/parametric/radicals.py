"""Roots and powers of a formula."""

from __future__ import annotations

from flint import fmpq

from drverify.arithmetic import elementary
from drverify.arithmetic.real import Scalar, rational, sign
from drverify.derive.parametric.generators import lift, root_of
from drverify.derive.parametric.polynomials import NONNEGATIVE, NONZERO, POSITIVE, ZERO, Condition
from drverify.derive.parametric.quotient import Quotient
from drverify.errors import Undefined, Unsupported

_LARGEST_INDEX = 6


def square_root(x: Quotient) -> Scalar:
    """Squares come out, and each factor of one sign gets its own root, so that equal values look equal."""
    if x < 0:
        raise Undefined("the square root of a negative number")
    direction = x.path.sign_of_nonzero(x.denominator)
    return _polynomial_root(x, x.numerator * direction) / _polynomial_root(x, x.denominator * direction)


def _polynomial_root(host: Quotient, radicand: Scalar) -> Scalar:
    """The square root of a polynomial that is nowhere negative in the region."""
    path, region = host.path, host.path.region
    constant, factors = path.ring.polynomial(region.reduced(radicand)).factors
    if not constant:
        return constant
    root: Scalar = fmpq(1)
    rest = path.ring.one * sign(constant)
    for factor, exponent in factors:
        value = host.like(factor.flint)
        if exponent > 1:
            # Where a square vanishes, the other factors may have any sign.
            if len(factors) > 1 and value == 0:
                return fmpq()
            root = root * (value ** (exponent // 2) if exponent % 4 == 0 else abs(value) ** (exponent // 2))
        if exponent % 2 == 0:
            continue
        if (signs := region.signs(factor)) < NONZERO:
            root = root * root_of(host, value * min(signs), 2, POSITIVE)
            rest *= min(signs)
        else:
            rest *= factor.flint
    if not (rest := region.reduced(rest)).is_constant():
        unit, parts = path.ring.polynomial(rest).factors
        if len(parts) == 1 and parts[0][1] == 1:
            region.learn(Condition(parts[0][0], frozenset({0, sign(unit)})))
        root = root * root_of(host, host.like(rest), 2, NONNEGATIVE)
    else:
        constant = abs(constant) * max(host.like(rest), fmpq())
    return root * lift(host, elementary.sqrt(abs(constant)))


def power(base: Quotient, exponent: Scalar) -> Scalar:
    ratio = rational(exponent) if isinstance(exponent, fmpq) else None
    if ratio is not None and ratio.q == 1:
        return base ** int(ratio)
    if base < 0:
        if ratio is None:
            raise Unsupported("a power of a negative number has a value only where the exponent is whole")
        raise Undefined("a fractional power of a negative number")
    if ratio is not None and ratio.q == 2:
        return elementary.power(base.sqrt(), fmpq(ratio.p))
    if base.path.has_sign(ZERO, base.numerator):
        return elementary.power(fmpq(), exponent)
    if ratio is not None and ratio.q <= _LARGEST_INDEX:
        return elementary.power(root_of(base, base, int(ratio.q), POSITIVE), fmpq(ratio.p))
    return elementary.exp(exponent * base.log())
