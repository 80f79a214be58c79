"""A linear recurrence that the first terms of a sequence obey. It is only a guess, until it is checked."""

from collections.abc import Callable, Iterator

from flint import fmpq

from drverify.arithmetic.numbers import Matrix, Vector, is_rational, objects
from drverify.arithmetic.real import Real, Scalar
from drverify.derive.algebra.spectrum import ONE, Polynomial, factored
from drverify.derive.parametric.region import Empty
from drverify.derive.parametric.scalar import Symbolic

_SKIPS = (0, 2, 8, 40, 300, 2000)
_HIGHEST_ORDER, _HIGHEST_SYMBOLIC_ORDER = 14, 7
_FEW_SKIPS, _FEW_SURDS, _SMALL = 3, 8, 12


def guesses(state: Callable[[int], Vector], least: int) -> Iterator[tuple[int, list[Polynomial]]]:
    """Indices from `least` on, each with the factors of a recurrence that the states there seem to obey."""
    for attempt, skip in enumerate(_SKIPS):
        start, rows = least + skip, [state(least + skip)]
        for order in range(1, _HIGHEST_ORDER + 1):
            # There are more equations than unknowns, so that a wrong guess is rare.
            shifts = 2 + (order + 1) // len(rows[0])
            while len(rows) < order + shifts:
                rows.append(state(start + len(rows)))
                if len(rows) > 2 and _size(rows[-1]) > max(_SMALL, 1.8 * _size(rows[-2])):
                    return
            terms = objects(rows)
            is_symbolic = any(isinstance(x, Symbolic) for x in terms.flat)
            if (order > 1 and not all(map(_is_plain, terms.flat))) or (
                is_symbolic and order > _HIGHEST_SYMBOLIC_ORDER
            ):
                break
            relation = _relation(objects([terms[k : k + shifts].ravel() for k in range(order + 1)]))
            if relation is not None:
                factors = factored(relation)
                # A root 0 only says that the recurrence begins later.
                lasting = [p for p in factors if not (len(p) == 2 and _is_absent(p[0]))]
                yield start + len(factors) - len(lasting), lasting
                break
        if attempt + 1 >= _FEW_SKIPS and not is_rational(terms):
            return


def _is_plain(x: Scalar) -> bool:
    """Nested roots, as a curved prox makes them, grow too fast to be worth the search."""
    return not isinstance(x, Real) or (len(x.terms) <= _FEW_SURDS and all(part.is_surd for part in x.terms))


def _size(state: Vector) -> int:
    """In degrees, or hundreds of bits. Along a linear recurrence it grows steadily, and does not double."""
    sizes = [
        x.numerator.total_degree() + x.denominator.total_degree() for x in state if isinstance(x, Symbolic)
    ]
    return int(max([0, *sizes, *(x.height_bits() // 100 for x in state if isinstance(x, fmpq))]))


def _is_absent(x: Scalar) -> bool:
    return not isinstance(x, Symbolic) and x == 0


def _reciprocal(x: Scalar) -> Scalar:
    return x.like(x.denominator, x.numerator) if isinstance(x, Symbolic) else ONE / x


def _relation(rows: Matrix) -> Polynomial | None:
    """The monic linear relation among the rows, for generic values of the variables.

    A pivot is not asked whether it can vanish, since most cancel in the end. Only the denominators of the
    result split the case.
    """
    table, order = rows.T.copy(), len(rows) - 1
    try:
        for column in range(order):
            pivot = next((i for i in range(column, len(table)) if not _is_absent(table[i, column])), None)
            if pivot is None:
                return objects([*_checked(-table[:column, column]), ONE])
            table[[column, pivot]] = table[[pivot, column]]
            scale = _reciprocal(table[column, column])
            table[column] = [x * scale for x in table[column]]
            for i in (i for i in range(len(table)) if i != column):
                table[i] = [x - y * table[i, column] for x, y in zip(table[i], table[column], strict=True)]
        if not all(map(_is_absent, table[order:, order])):
            return None
        return objects([*_checked(-table[:order, order]), ONE])
    except (Empty, ZeroDivisionError):
        # A pivot that vanishes all over the region says nothing about the region.
        return None


def _checked(values: Vector) -> list[Scalar]:
    return [
        x.like(x.numerator) / x.like(x.denominator) if isinstance(x, Symbolic) else x * fmpq(1)
        for x in values
    ]
