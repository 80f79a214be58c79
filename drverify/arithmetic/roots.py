"""Exact roots of polynomials and of increasing functions."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial, reduce
from operator import add

from flint import arb, ctx, fmpq, fmpq_poly, fmpz_poly

from drverify.arithmetic.atoms import as_rational
from drverify.arithmetic.precision import working_precision
from drverify.arithmetic.real import FIRST_PRECISION, Atom, Real, Scalar, atom, enclose, lenient, surd
from drverify.errors import Undecided, Unsupported


def real_roots(polynomial: fmpq_poly | fmpz_poly) -> list[Scalar]:
    """The distinct real roots of a nonzero rational polynomial, in increasing order."""
    roots: list[Scalar] = []
    for factor, _ in fmpq_poly(polynomial).numer().factor()[1]:
        roots.extend(_irreducible_roots(tuple(map(int, factor.coeffs()))))
    return sorted(roots)


def _irreducible_roots(coefficients: tuple[int, ...]) -> list[Scalar]:
    if len(coefficients) == 2:
        return [fmpq(-coefficients[0], coefficients[1])]
    if len(coefficients) == 3:
        c, b, a = coefficients
        discriminant = fmpq(b * b - 4 * a * c)
        return [(s * surd(discriminant) - b) / (2 * a) for s in (-1, 1)] if discriminant > 0 else []
    degree = len(coefficients) - 1
    height = sum(map(abs, coefficients)).bit_length() // degree + 1
    return [
        atom(("root", coefficients, k), (), partial(_isolated, coefficients, k), degree, partial(add, height))
        for k in range(len(_isolate(coefficients, FIRST_PRECISION)))
    ]


def _isolated(coefficients: tuple[int, ...], index: int) -> arb:
    return _isolate(coefficients, ctx.prec)[index]


@lru_cache(maxsize=64)
def _isolate(coefficients: tuple[int, ...], precision: int) -> list[arb]:
    with working_precision(precision):
        roots = fmpz_poly(list(coefficients)).complex_roots()
    # flint gives a real root an imaginary part of exactly zero, and the balls are disjoint.
    return sorted((root.real for root, _ in roots if root.imag.is_zero()), key=arb.mid)


def polynomial_root(coefficients: Sequence[Scalar], low: fmpq, high: fmpq) -> Scalar:
    """The only root in [low, high] of Σ cᵢtⁱ, which is negative before it and positive after it."""
    if all(isinstance(c, fmpq) for c in coefficients):
        return next(root for root in real_roots(fmpq_poly(list(coefficients))) if low <= root <= high)
    require_numbers(coefficients)
    compute = partial(_root_of_polynomial, low, high)
    # Cauchy's bound, at every place, gives h(root) ≤ h(coefficients) + 1.
    return atom(
        ("zero", str(low), str(high)), tuple(coefficients), compute, len(coefficients) - 1, partial(add, 1)
    )


def _root_of_polynomial(low: fmpq, high: fmpq, *coefficients: arb) -> arb:
    return _narrow(lambda t: reduce(lambda total, c: total * t + c, reversed(coefficients), arb()), low, high)


def _root_of_function(function: Callable[[fmpq], Scalar], low: fmpq, high: fmpq, *_: arb) -> arb:
    def enclosed(t: arb) -> arb:
        require_numbers([value := function(t.fmpq())])
        return enclose(value, ctx.prec)

    return _narrow(enclosed, low, high)


def increasing_root(
    function: Callable[[fmpq], Scalar],
    low: fmpq,
    high: fmpq,
    inputs: Sequence[Scalar],
    is_root: Callable[[fmpq], bool] | None = None,
) -> Scalar:
    """Where an increasing exact function changes sign in [low, high]. It is never called at the ends.

    `inputs` are the numbers that it depends on. `is_root` recognises a rational root at a jump.
    """
    require_numbers(inputs)
    compute = partial(_root_of_function, function, low, high)
    root = Real(fmpq(), {Atom("zero", tuple(inputs), compute): fmpq(1)})
    ball = enclose(root, FIRST_PRECISION)
    with working_precision(FIRST_PRECISION):
        guess = simplest_between(ball.lower().fmpq(), ball.upper().fmpq())
    if guess.height_bits() < FIRST_PRECISION // 3 and low < guess < high:
        try:
            with lenient(False):
                if is_root(guess) if is_root else function(guess) == 0:
                    return guess
        except Undecided:
            pass
    return root


def require_numbers(values: Iterable[Scalar]) -> None:
    if not all(isinstance(value, fmpq | Real) for value in values):
        raise Unsupported("this needs the root of an equation, which has no closed form in the parameters")


def _narrow(function: Callable[[arb], arb], low: fmpq, high: fmpq) -> arb:
    """Secant steps guarded by bisection. The bracket moves only on a certain sign, so it holds the root."""
    left, right = arb(low).lower(), arb(high).upper()
    trail: list[tuple[arb, arb]] = []
    width, unit = right - left, arb((1, 12 - ctx.prec))

    def probe(t: arb) -> arb:
        nonlocal left, right
        value = function(t)
        if value < 0:
            left = t
        elif value > 0:
            right = t
        return value

    finest = (width * unit).mid()
    for step in range(3 * ctx.prec):
        t = middle = ((left + right) / 2).mid()
        if right - left < finest or not arb(low) < middle < arb(high) or not left < middle < right:
            break
        if len(trail) > 1:
            (a, fa), (b, fb) = trail[-2:]
            t = (b - fb * (b - a) / (fb - fa)).mid()
            stalled = len(trail) > 3 and not abs(b - a) < abs(trail[-3][0] - trail[-4][0]) / 2
            if (stalled and step % 2) or not (left < t < right and arb(low) < t < arb(high)):
                t = middle
        value = probe(t)
        if value.contains(0) or not value.is_finite():
            offset = finest
            while right - left > 4 * offset:
                for side in ((t - offset).mid(), (t + offset).mid()):
                    if left < side < right and arb(low) < side < arb(high):
                        probe(side)
                offset = (offset * 65536).mid()
            break
        trail.append((t, value.mid()))
    return left.union(right)


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The rational of least denominator in [low, high], by continued fractions."""
    if low <= 0 <= high:
        return fmpq()
    if high < 0:
        return -simplest_between(-high, -low)
    p, q, r, s = 1, 0, 0, 1
    while low.ceil() > high:
        whole = low.floor()
        p, q, r, s = p * whole + r, q * whole + s, p, q
        low, high = 1 / (high - whole), 1 / (low - whole)
    return fmpq(p * low.ceil() + r, q * low.ceil() + s)


def rational_above(value: Scalar) -> fmpq:
    """An integer greater than an exact number."""
    require_numbers([value])
    precision = FIRST_PRECISION
    while not (ball := enclose(value, precision)).is_finite():
        precision *= 2
    return fmpq(1) if abs(ball) < 1 else fmpq(as_rational(ball.upper()).floor() + 1)
