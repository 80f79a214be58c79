"""Elementary functions of a number of any arithmetic. Exact arguments give exact results."""

import math
from functools import partial

from flint import arb, fmpq, fmpz, fmpz_poly

from drverify.arithmetic.extended import INF, Between, Infinity
from drverify.arithmetic.real import FIRST_PRECISION, Real, Scalar, atom, enclose, sign, surd
from drverify.arithmetic.roots import real_roots
from drverify.errors import PastLimit, Undefined, Unsupported

LARGEST_POWER_BITS = 1_000_000
PI = atom("pi", (), arb.pi)
_EXACT = (fmpq, Real)


def _elsewhere(name: str, x: Scalar) -> Scalar:
    """The function as floats, mpmath or another field have it."""
    if isinstance(x, float):
        return getattr(math, name)(x)
    if hasattr(x, "_mpf_") and hasattr(x, "context"):
        return getattr(x.context, name)(x)
    if isinstance(x, Infinity):
        raise Undefined(f"{name}({x}) has no value")
    if not hasattr(x, name):
        raise Unsupported(f"{name} of a value that is not known as a number")
    return getattr(x, name)()


def sqrt(x: Scalar) -> Scalar:
    if isinstance(x, Between):
        return x.map(lambda end: sqrt(max(end, fmpq()))) if x >= 0 else sqrt(fmpq(-1))
    if not isinstance(x, _EXACT):
        return x if isinstance(x, Infinity) and x > 0 else _elsewhere("sqrt", x)
    if (direction := sign(x)) < 0:
        raise Undefined("the square root of a negative number")
    if isinstance(x, fmpq):
        return surd(x)
    return _radical(x, 2) if direction else fmpq()


def _radical(x: Scalar, n: int) -> Scalar:
    return atom("sqrt" if n == 2 else ("radical", n), (x,), partial(_root, n), n, partial(_root_height, n))


def _root(n: int, ball: arb) -> arb:
    return ball.root(n) if ball > 0 else arb().union(ball.abs_upper().root(n))


def _root_height(n: int, height: int) -> int:
    return height // n + 1


def exp(x: Scalar) -> Scalar:
    if isinstance(x, Between):
        return x.map(exp)
    if isinstance(x, Infinity):
        return x if x > 0 else fmpq()
    if not isinstance(x, _EXACT):
        return _elsewhere("exp", x)
    if isinstance(x, fmpq) and not x:
        return fmpq(1)
    # exp(c + q log a) = exp(c) aᵠ, which is algebraic if c = 0 and a is.
    for part, q in x.terms.items() if isinstance(x, Real) else ():
        if part.operation == "log" and q.height_bits() <= 8:
            return power(part.inputs[0], q) * exp(x - Real(fmpq(), {part: q}))
    return atom("exp", (x,), arb.exp)


def log(x: Scalar) -> Scalar:
    if isinstance(x, Between):
        return x.map(lambda end: log(end) if end > 0 else -INF) if x > 0 else log(fmpq())
    if not isinstance(x, _EXACT):
        return x if isinstance(x, Infinity) and x > 0 else _elsewhere("log", x)
    if x <= 0:
        raise Undefined("the logarithm of a number that is not positive")
    if isinstance(x, fmpq) and x == 1:
        return fmpq()
    inner = _argument_of("exp", x)
    return atom("log", (x,), arb.log) if inner is None else inner


def _argument_of(operation: str, x: Scalar) -> Scalar | None:
    if isinstance(x, Real) and not x.constant and len(x.terms) == 1:
        ((part, coefficient),) = x.terms.items()
        if part.operation == operation and coefficient == 1:
            return part.inputs[0]
    return None


def half_turns(x: Scalar) -> fmpq | None:
    """x/π, where x is written as a rational multiple of π."""
    if not isinstance(x, Real):
        return None if x else x
    return next(iter(x.terms.values())) if not x.constant and x.terms.keys() == PI.terms.keys() else None


def _cos_pi(turns: fmpq) -> Scalar:
    """cos(2πk/n) falls as k runs up to n/2 over the residues prime to n, and those are its conjugates."""
    angle = turns / 2
    n = int(angle.q)
    k = min(int(angle.p) % n, -int(angle.p) % n)
    place = sum(math.gcd(j, n) == 1 for j in range(k))
    return real_roots(fmpz_poly.cos_minpoly(n))[-1 - place] / 2


def cos(x: Scalar) -> Scalar:
    if not isinstance(x, _EXACT):
        return _elsewhere("cos", x)
    turns = half_turns(x)
    return _cos_pi(turns) if turns is not None and turns.q <= 60 else atom("cos", (x,), arb.cos)


def sin(x: Scalar) -> Scalar:
    if not isinstance(x, _EXACT):
        return _elsewhere("sin", x)
    turns = half_turns(x)
    return _cos_pi(fmpq(1, 2) - turns) if turns is not None and turns.q <= 60 else atom("sin", (x,), arb.sin)


def floor(x: Scalar) -> Scalar:
    if isinstance(x, Between):
        return x.map(floor)
    if not isinstance(x, _EXACT):
        return x if isinstance(x, Infinity) else _elsewhere("floor", x)
    if isinstance(x, fmpq):
        return fmpq(x.floor())
    precision = FIRST_PRECISION
    while not ((ball := enclose(x, precision)).is_finite() and ball.rad() < 0.25):
        precision *= 2
        if precision > 4 * LARGEST_POWER_BITS or ball.abs_lower() > arb((1, 2 * LARGEST_POWER_BITS)):
            raise Unsupported("the floor of a number too large to enclose")
    # x is within 3/4 of this integer, so one exact comparison settles it.
    nearest = fmpq() if abs(ball) < 0.25 else fmpq((ball.mid().fmpq() + fmpq(1, 2)).floor())
    return nearest if nearest <= x else nearest - 1


def power(base: Scalar, exponent: Scalar) -> Scalar:
    if hasattr(base, "power"):
        return base.power(exponent)
    if isinstance(exponent, fmpq) and exponent.q == 1:
        return _whole_power(base, exponent.p)
    if isinstance(base, Infinity) and base > 0 and exponent != 0:
        return INF if exponent > 0 else fmpq()
    if base < 0:
        raise Undefined("a fractional power of a negative number")
    if base == 0:
        return _whole_power(base, fmpz(sign(exponent)))
    if isinstance(exponent, fmpq) and exponent.q == 2:
        return _whole_power(sqrt(base), exponent.p)
    if isinstance(exponent, fmpq) and exponent.q <= 1000 and isinstance(base, _EXACT):
        n = int(exponent.q)
        guess = fmpq(base.p.root(n), base.q.root(n)) if isinstance(base, fmpq) else None
        return _whole_power(guess if guess and guess**n == base else _radical(base, n), exponent.p)
    return exp(exponent * log(base))


def _whole_power(base: Scalar, exponent: fmpz) -> Scalar:
    if isinstance(base, fmpq) and abs(base) in (0, 1) and abs(exponent) > 2:
        exponent = sign(exponent) * (2 - exponent % 2)
    if abs(exponent) * _size(base) > LARGEST_POWER_BITS:
        raise PastLimit(f"this power has more than {LARGEST_POWER_BITS:,} bits, the limit on a number")
    n = int(exponent)
    if n < 0:
        return fmpq(1) / _whole_power(base, -exponent)
    if n == 0:
        return fmpq(1)
    if isinstance(base, Between):
        return (base if n % 2 else abs(base)).map(lambda end: _whole_power(end, exponent))
    return Infinity(base.sign**n) if isinstance(base, Infinity) else base**n


def _size(x: Scalar) -> int:
    if isinstance(x, Real):
        surds = (fmpq(part.radicand) for part in x.terms if part.is_surd)
        return int(max(c.height_bits() for c in (x.constant, *x.terms.values(), *surds)))
    return int(x.height_bits()) if isinstance(x, fmpq) else 1
