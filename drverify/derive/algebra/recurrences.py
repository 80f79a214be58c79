"""Sequences C Mᵏ z: which eigenvalues show in them, and whether they keep their sign for ever."""

from collections import Counter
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
    ZERO,
    Polynomial,
    divided,
    eigen_factors,
    factored,
    first_dependence,
    linear_factor,
    radius,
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
    """The factors of a recurrence of a sequence of rows, which has one of the given order.

    It takes 2 × order terms, or order + 1 if each row determines the next. Without `candidates` it is the
    least recurrence. With irreducible rational `candidates`, whose product is a recurrence, it is the least
    rational one, and every test is linear in the terms. Irrational terms may then show only some of the roots
    of a factor: see `growth`.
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


def excited(matrix: Matrix, start: Vector) -> Scalar:
    """limsup ‖Mᵏz‖^(1/k), for a z with no part along the eigenvalue 1, where M has no Jordan block.

    If the rank of a rational orbit modulo a prime, which is at most its true rank, is the number of all the
    eigenvalues but 0 and 1, then z excites them all. That spares the long numbers of an exact orbit.
    """
    n, candidates = len(start), eigen_factors(matrix) if is_rational(matrix) else None
    is_symmetric = candidates is not None and is_zero(matrix - matrix.T)
    if candidates is not None and is_rational(start):
        moving = [factor for factor in candidates if len(factor) > 2 or factor[0] not in (0, -1)]
        if is_symmetric:
            moving = [objects(factor) for factor in _multiplicities(moving)]
        if _lasting_order(matrix, product(matrix, start) - start) == sum(len(p) - 1 for p in moving):
            return _largest_modulus(moving, is_symmetric)
    return growth(orbit(matrix, start, n + 1), n, candidates, is_symmetric)


def growth(
    terms: Matrix, order: int, candidates: Sequence[Polynomial] | None, is_real: bool = False
) -> Scalar:
    """limsup ‖sₖ‖^(1/k): the largest modulus of a root of the least recurrence. See `present` for the rest.

    The least recurrence of a rational sequence is rational, so it has all the conjugates of a root or none.
    Other sequences can have one and not another, and there each root is tested, the largest first.
    `is_real` says that all the roots are known to be real.
    """
    factors = present(terms, order, candidates)
    if candidates is None or is_rational(terms):
        return _largest_modulus(factors, is_real)
    counts, best = _multiplicities(factors), ZERO
    for key in sorted(counts, key=lambda key: radius([objects(key)]), reverse=True):
        factor, count = objects(key), counts[key]
        if (ceiling := radius([factor])) <= best:
            break
        roots = real_zeros(factor)
        if len(factor) == 2 or (len(factor) == 3 and not roots):
            # One root, or a complex pair, which a real sequence has together.
            return ceiling
        others = [other for other in factors if tuple(other) != key]
        if len(roots) == len(factor) - 1:
            for x in sorted((x for x in roots if abs(x) > best), key=abs, reverse=True):
                if not is_zero(_filtered(terms, [*others, *[divided(factor, x)] * count])):
                    best = abs(x)
                    break
        else:
            own = _filtered(terms, others)
            least = first_dependence(_windows(own, count * (len(factor) - 1) + 1))
            is_whole = len(least) - 1 == count * (len(factor) - 1)
            best = max(best, ceiling if is_whole else radius(factored(least)))
    return best


def _multiplicities(factors: Sequence[Polynomial]) -> Counter[tuple[Scalar, ...]]:
    return Counter(map(tuple, factors))


def _largest_modulus(factors: Sequence[Polynomial], is_real: bool) -> Scalar:
    if is_real:
        return max((abs(x) for factor in factors for x in real_zeros(factor)), default=ZERO)
    return radius(factors)


def _filtered(terms: Matrix, factors: Sequence[Polynomial]) -> Matrix:
    """The sequence p(shift) s for the product p of the factors: what is left of s without their roots."""
    weights = expanded(factors)
    count = len(terms) - len(weights) + 1
    rows = terms.reshape(len(terms), -1)
    return objects([product(weights, rows[k : k + len(weights)]) for k in range(count)])


def stays_below(terms: Vector, factors: list[Polynomial], level: Scalar, strictly: bool) -> bool:
    """Whether the whole sequence with these first terms and this recurrence is shown to stay below `level`.

    Any recurrence will do, not only the least. There must be more terms than its order. False only means that
    no proof was found from this term on.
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
    """Whether sₖ = Σ cᵢλᵢᵏ is shown to be negative for every k by its largest root.

    That holds if the roots are simple, a positive one has the largest modulus, and its -c exceeds all the
    other |cᵢ| together. That is checked in ball arithmetic.
    """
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

        *others, top = sorted((z for z, _ in roots), key=lambda z: (z.imag.is_zero(), z.real.mid()))
        if not (top.imag.is_zero() and top.real > 0) or any(abs(root) > top.real for root in others):
            return False
        if not all(abs(root) < top.real for root in others) and radius(factors) > max(
            x for factor in factors for x in real_zeros(factor)
        ):
            return False
        return bool(sum((abs(weight(root)) for root in others), arb()) < -weight(top).real)


def _real_modes(terms: Vector, factors: list[Polynomial], strictly: bool) -> bool:
    """Whether sₖ ≤ 0 for every k is shown when all the roots are real. The even and the odd terms each have
    the squares of the roots, which are nonnegative.
    """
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
    """Whether sₖ ≤ 0 for every k is shown, for nonnegative `roots`, counted with multiplicity.

    For λ ≥ 0 it follows by induction from s₀ ≤ 0 and sₖ₊₁ - λsₖ ≤ 0, and that sequence has one root fewer.
    With λ > 0 a negative s₀, which the caller has checked, makes it strict.
    """
    if len(terms) < len(roots) or (strictly and not (roots and roots[0] > 0)):
        return False
    for root in roots:
        if terms[0] > 0:
            return False
        terms = terms[1:] - terms[:-1] * root
    return True
