"""Sequences C Mᵏ z: which eigenvalues show in them, and whether they keep their sign for ever."""

from collections.abc import Sequence
from functools import reduce

from flint import acb, arb, fmpq, fmpq_poly, nmod_mat

from drverify.arithmetic.linear import is_zero, product, to_flint
from drverify.arithmetic.numbers import Matrix, Vector, is_rational, objects
from drverify.arithmetic.pencil import times
from drverify.arithmetic.precision import working_precision
from drverify.arithmetic.real import FIRST_PRECISION, Real, Scalar, enclose
from drverify.derive.algebra.spectrum import (
    ONE,
    Polynomial,
    divided,
    eigen_factors,
    factored,
    first_dependence,
    linear_factor,
    real_zeros,
)
from drverify.errors import Undecided

_PRIME = 2**61 - 1


def orbit(matrix: Matrix, start: Vector, count: int) -> Matrix:
    """The rows z, Mz, M²z, …."""
    rows = [start]
    for _ in range(count - 1):
        rows.append(product(matrix, rows[-1].reshape(-1, 1)).ravel())
    return objects(rows)


def expanded(factors: Sequence[Polynomial]) -> Polynomial:
    return reduce(times, factors, objects([ONE]))


def _windows(terms: Matrix, length: int) -> Matrix:
    return objects([terms[k : len(terms) - length + k + 1].ravel() for k in range(length)])


def present(terms: Matrix, order: int, candidates: Sequence[Polynomial] | None) -> list[Polynomial]:
    """The factors of the least recurrence of a sequence of rows, which has one of the given order.

    It takes 2 × order terms, or order + 1 if each row determines the next. Irreducible `candidates`, whose
    product is a recurrence, keep every test linear in the terms.
    """
    if candidates is None:
        return factored(first_dependence(_windows(terms, order + 1)))
    windows, needed = _windows(terms, order + 1), list(candidates)
    for index in reversed(range(len(needed))):
        rest = expanded(needed[:index] + needed[index + 1 :])
        if is_zero(product(rest, windows[: len(rest)])):
            del needed[index]
    return needed


def _lasting_order(matrix: Matrix, start: Vector) -> int:
    """A lower bound on the number of nonzero eigenvalues that z excites: a rank modulo a prime."""
    if not (is_rational(matrix) and is_rational(start)):
        return 0
    M, z = (nmod_mat(to_flint(part).numer_denom()[0], _PRIME) for part in (matrix, start[:, None]))
    rows = []
    for _ in range(2 * len(start)):
        rows.append((z := M * z).entries())
    return int(nmod_mat(rows[len(start) :], _PRIME).rank())


def is_nilpotent(matrix: Matrix, start: Vector) -> bool:
    """Whether Mᵏz is zero in the end."""
    return not _lasting_order(matrix, start) and is_zero(orbit(matrix, start, len(start) + 1)[-1])


def excited(matrix: Matrix, start: Vector) -> list[Polynomial]:
    """Factors whose roots are the eigenvalues that z excites, but for 0 and 1, which may be left out."""
    n, candidates = len(start), eigen_factors(matrix) if is_rational(matrix) else None
    if candidates is not None:
        # Usually all are, which shows without the long numbers of an exact orbit.
        moving = [factor for factor in candidates if len(factor) > 2 or factor[0] not in (0, -1)]
        if is_zero(matrix - matrix.T):
            moving = list({tuple(factor): factor for factor in moving}.values())
        # A step M - I takes any fixed component away, so that only `moving` can make up the order.
        if _lasting_order(matrix, product(matrix, start) - start) == sum(
            len(factor) - 1 for factor in moving
        ):
            return moving
    return present(orbit(matrix, start, n + 1), n, candidates)


def stays_below(terms: Vector, factors: list[Polynomial], level: Scalar, strictly: bool) -> bool:
    """Whether the whole sequence with these first terms and this recurrence is shown to stay below `level`.

    False only means that no proof was found from this term on.
    """
    terms = terms - level
    if not all(term < 0 if strictly else term <= 0 for term in terms):
        return False
    # A root 0 touches only the first terms, which have just been looked at.
    lasting = [factor for factor in factors if len(factor) > 2 or factor[0] != 0]
    terms = terms[len(factors) - len(lasting) :]
    if level != 0:
        lasting.append(linear_factor(ONE))
    try:
        return _dominated(terms, lasting) or _real_modes(terms, lasting, strictly)
    except Undecided:
        return False


def _dominated(terms: Vector, factors: list[Polynomial]) -> bool:
    """Σ cᵢλᵢᵏ is negative if the largest root is positive, and its -c exceeds all other |cᵢ| together."""
    polynomial = expanded(factors)
    if (
        len(polynomial) < 4
        or not is_rational(polynomial)
        or not all(isinstance(t, fmpq | Real) for t in terms)
    ):
        return False
    precision = FIRST_PRECISION + 16 * len(polynomial)
    with working_precision(precision):
        roots = fmpq_poly(list(polynomial)).complex_roots()
        if any(count > 1 for _, count in roots):
            return False
        balls, coefficients = [enclose(t, precision) for t in terms], objects([acb(c) for c in polynomial])

        def weight(root: acb) -> acb:
            quotient = divided(coefficients, root)
            return sum(quotient * balls[: len(quotient)]) / reduce(lambda s, c: s * root + c, quotient[::-1])

        *others, top = sorted((root for root, _ in roots), key=lambda root: abs(root).mid())
        if not (top.imag.is_zero() and all(abs(root) < top.real for root in others)):
            return False
        return bool(sum((abs(weight(root)) for root in others), arb()) < -weight(top).real)


def _real_modes(terms: Vector, factors: list[Polynomial], strictly: bool) -> bool:
    if any(len(factor) > 5 for factor in factors):
        return False
    roots: list[Scalar] = []
    for factor in factors:
        zeros = real_zeros(factor)
        zeros *= 2 if len(factor) == 3 and len(zeros) == 1 else 1
        if len(zeros) < len(factor) - 1:
            return False
        roots.extend(zeros)
    if all(root >= 0 for root in roots):
        return _peeled(terms, sorted(roots), strictly)
    squares = sorted(root * root for root in roots)
    return _peeled(terms[::2], squares, strictly) and _peeled(terms[1::2], squares, strictly)


def _peeled(terms: Vector, roots: list[Scalar], strictly: bool) -> bool:
    """sₖ ≤ 0 for all k if s₀ ≤ 0 and sₖ₊₁ - λsₖ ≤ 0, which has one root fewer. Jordan blocks are welcome."""
    if len(terms) < len(roots) or (strictly and not (roots and roots[0] > 0)):
        return False
    for root in roots:
        if terms[0] > 0:
            return False
        terms = terms[1:] - terms[:-1] * root
    return True
