"""Eigenvalues. This is the only place where the roots of a polynomial are taken.

A polynomial is the array of its coefficients by increasing power. Rational ones are factored and solved by
flint. Others are factored by their scalars' `polynomial_factors`, and solved by formula up to degree 2.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_poly, fmpz, fmpz_poly

from drverify.arithmetic.elementary import power, sqrt
from drverify.arithmetic.linear import characteristic, echelon, is_zero, product, to_flint
from drverify.arithmetic.numbers import Matrix, Vector, identity, is_rational, objects, zeros
from drverify.arithmetic.pencil import horner, times
from drverify.arithmetic.real import Real, Scalar, atom
from drverify.arithmetic.roots import real_roots
from drverify.derive.algebra.matrices import is_plainly_zero
from drverify.errors import Unsupported

Polynomial = Vector
ZERO, ONE = fmpq(), fmpq(1)
_LARGEST_COMPOUND = 8


def linear_factor(root: Scalar) -> Polynomial:
    return objects([-root, ONE])


def divided(polynomial: Polynomial, root: Scalar) -> Polynomial:
    """The quotient by t - root."""
    quotient = polynomial[1:].copy()
    for i in reversed(range(len(quotient) - 1)):
        quotient[i] = quotient[i] + quotient[i + 1] * root
    return quotient


def factored(polynomial: Polynomial, likely: Sequence[Scalar] = ()) -> list[Polynomial]:
    """Monic factors with multiplicity: irreducible if rational, else with 0, 1 and `likely` split off."""
    if is_rational(polynomial):
        return [
            objects((factor / factor.leading_coefficient()).coeffs())
            for factor, count in fmpq_poly(list(polynomial)).factor()[1]
            for _ in range(count)
        ]
    while len(polynomial) and polynomial[-1] == 0:
        polynomial = polynomial[:-1]
    if len(polynomial) < 2:
        return []
    polynomial = objects([*(polynomial[:-1] * (ONE / polynomial[-1])), ONE])
    if is_rational(polynomial):
        return factored(polynomial)
    owner = next((c for c in polynomial if hasattr(c, "polynomial_factors")), None)
    if (
        owner is not None
        and len(polynomial) > 2
        and len(parts := owner.polynomial_factors(list(polynomial))) > 1
    ):
        return [factor for part in parts for factor in factored(objects(part), likely)]
    roots = (ZERO, ONE, *likely)
    values = objects([horner(polynomial, root) for root in roots])
    plain = [i for i in range(len(roots)) if is_plainly_zero(values[i : i + 1])]
    for i in plain or (i for i, value in enumerate(values) if len(polynomial) > 3 and value == 0):
        return [linear_factor(roots[i]), *factored(divided(polynomial, roots[i]), likely)]
    return [polynomial]


def first_dependence(vectors: Matrix) -> Polynomial:
    """The monic relation of least degree among the rows, of which there must be one."""
    rows, pivots = echelon(vectors.T)
    degree = next(k for k in range(len(vectors)) if k not in pivots)
    return objects([*-rows[:degree, degree], ONE])


def _blocks(matrix: Matrix) -> list[list[int]]:
    """The diagonal blocks of a triangular form that a permutation reaches."""
    n = len(matrix)
    reach = np.array([not (type(x) is fmpq and not x) for x in matrix.flat], dtype=bool).reshape(n, n)
    reach |= np.eye(n, dtype=bool)
    for _ in range(n.bit_length()):
        reach = reach @ reach
    return [list(block) for block in sorted({tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T})]


def eigen_factors(matrix: Matrix, likely: Sequence[Scalar] = ()) -> list[Polynomial]:
    """Polynomials whose roots are the eigenvalues, and whose product annihilates the matrix."""
    if is_rational(matrix):
        return factored(objects(to_flint(matrix).charpoly().coeffs())) if matrix.size else []
    if len(blocks := _blocks(matrix)) > 1:
        return [factor for block in blocks for factor in eigen_factors(matrix[np.ix_(block, block)], likely)]
    factors = factored(objects(characteristic(matrix)[0]), likely)
    if all(len(factor) <= 3 for factor in factors):
        return factors
    powers = [identity(len(matrix))]
    for _ in matrix:
        powers.append(product(powers[-1], matrix))
    return factored(first_dependence(objects([term.ravel() for term in powers])), likely)


def real_zeros(factor: Polynomial) -> list[Scalar]:
    """The distinct real roots of a monic polynomial."""
    if len(factor) == 2:
        return [-factor[0]]
    if is_rational(factor):
        return real_roots(fmpq_poly(list(factor)))
    if len(factor) == 3:
        middle = -factor[1] / 2
        spread = middle * middle - factor[0]
        return (
            [middle - sqrt(spread), middle + sqrt(spread)] if spread > 0 else [] if spread < 0 else [middle]
        )
    return [root for root in real_roots(_norm(factor)) if horner(factor, root) == 0]


def _norm(factor: Polynomial) -> fmpq_poly:
    """A rational multiple of a polynomial over square roots of integers: the product of its conjugates."""
    while not is_rational(factor):
        parts = [part for c in factor if isinstance(c, Real) for part in c.terms]
        if not parts or len(factor) > 64 or not all(part.is_surd for part in parts):
            raise Unsupported("this needs the roots of a polynomial of degree 3 or more, with no closed form")
        prime = parts[0].radicand
        for part in parts:
            prime = common if (common := prime.gcd(part.radicand)) > 1 else prime
        factor = times(factor, objects([_conjugate(c, prime) for c in factor]))
    return fmpq_poly(list(factor))


def _conjugate(value: Scalar, prime: fmpz) -> Scalar:
    if not isinstance(value, Real):
        return value
    return Real(value.constant, {a: c if a.radicand % prime else -c for a, c in value.terms.items()})


def root(value: Scalar, degree: int = 2) -> Scalar:
    """The nonnegative root, denested where √(a + b√m) is a sum of two square roots of rationals."""
    if degree != 2:
        return value if degree == 1 else power(value, fmpq(1, degree))
    if isinstance(value, Real) and len(value.terms) == 1 and next(iter(value.terms)).is_surd:
        rational, surd = value.constant, value - value.constant
        if rational > 0 and (norm := rational**2 - surd * surd) > 0 and isinstance(gap := sqrt(norm), fmpq):
            return sqrt((rational + gap) / 2) + sqrt((rational - gap) / 2) * (1 if surd > 0 else -1)
    return sqrt(value)


def radius(factors: Iterable[Polynomial]) -> Scalar:
    """The largest modulus of a root; 0 if there is none."""
    return max(map(_radius, factors), default=ZERO)


def _radius(factor: Polynomial) -> Scalar:
    """The largest modulus of a root of a monic polynomial: by formula, from real roots, or from their
    products.
    """
    degree = len(factor) - 1
    if degree == 2 and factor[1] * factor[1] <= factor[0] * 4:
        return root(factor[0])
    if degree == 2:
        return (abs(factor[1]) + sqrt(factor[1] * factor[1] - factor[0] * 4)) / 2
    reals = real_zeros(factor)
    largest = max(map(abs, reals), default=ZERO)
    if len(reals) == degree:
        return largest
    if degree > _LARGEST_COMPOUND and is_rational(factor):
        return _enclosed_radius(fmpq_poly(list(factor)).numer())
    # The squared modulus of a complex root is its product with its conjugate, and no product is larger.
    products = [x for part in eigen_factors(_pair_products(factor)) for x in real_zeros(part)]
    return max(largest, root(max(products, default=ZERO)) if any(x > 0 for x in products) else ZERO)


def companion(factor: Polynomial) -> Matrix:
    """Multiplication by t, modulo the polynomial."""
    matrix = zeros(len(factor) - 1, len(factor) - 1)
    matrix[1:, :-1], matrix[:, -1] = identity(len(factor) - 2), -factor[:-1]
    return matrix


def _pair_products(factor: Polynomial) -> Matrix:
    """The second compound matrix, whose eigenvalues are the products of two roots."""
    C, pairs = companion(factor), list(combinations(range(len(factor) - 1), 2))
    return objects([[C[i, k] * C[j, l] - C[i, l] * C[j, k] for k, l in pairs] for i, j in pairs])


def _enclosed_radius(polynomial: fmpz_poly) -> Scalar:
    def compute() -> arb:
        moduli = [abs(zero) for zero, _ in polynomial.complex_roots()]
        return max(m.lower() for m in moduli).union(max(m.upper() for m in moduli))

    return atom(("radius", tuple(map(int, polynomial.coeffs()))), (), compute)


def largest_eigenvalue(matrix: Matrix) -> Scalar:
    """Of a matrix whose eigenvalues are real and nonnegative."""
    try:
        return max((x for factor in eigen_factors(matrix) for x in real_zeros(factor)), default=ZERO)
    except Unsupported:
        if not all(isinstance(entry, fmpq | Real) for entry in matrix.flat):
            raise
    return atom("largest eigenvalue", tuple(matrix.flat), partial(_by_traces, len(matrix)))


def _by_traces(n: int, *entries: arb) -> arb:
    """λᵖ ≤ trace Mᵖ ≤ nλᵖ, which needs no two eigenvalues told apart."""
    power, squarings = arb_mat(n, n, entries), ctx.prec // (2 * n.bit_length() + 4)
    for _ in range(squarings):
        power *= power
    upper, lower = ((trace.log() / 2**squarings).exp() for trace in (power.trace(), power.trace() / n))
    return lower.union(upper)


def is_normal(matrix: Matrix) -> bool:
    return is_zero(product(matrix.T, matrix) - product(matrix, matrix.T))


def spectral_radius(matrix: Matrix, likely: Sequence[Scalar] = ()) -> Scalar:
    if len(matrix) > 2 and is_rational(matrix) and is_normal(matrix):
        return operator_norm(matrix)
    factors = eigen_factors(matrix, likely)
    if any(len(factor) > 3 for factor in factors) and is_normal(matrix):
        return operator_norm(matrix)
    return radius(factors)


def operator_norm(matrix: Matrix) -> Scalar:
    if is_plainly_zero(matrix - matrix.T):
        with suppress(Unsupported):
            return max((abs(x) for part in eigen_factors(matrix) for x in real_zeros(part)), default=ZERO)
    return root(largest_eigenvalue(product(matrix.T, matrix)))
