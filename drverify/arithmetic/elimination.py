"""Gauss-Jordan elimination on lists, over any exact field. Rational matrices go to flint."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

from flint import fmpq, fmpq_mat


class Field(Protocol):
    """The other operand may be of the same field, or rational."""

    def __sub__(self, other: Any, /) -> Any: ...
    def __mul__(self, other: Any, /) -> Any: ...
    def __rtruediv__(self, other: Any, /) -> Any: ...


Entry = TypeVar("Entry", bound=Field)


def reduced_rows(
    rows: Sequence[list[Entry]], cost: Callable[[list[Entry], int], tuple[int, ...]]
) -> dict[int, list[Entry]]:
    """The nonzero rows of the reduced echelon form, by the column of their leading 1.

    Rows are tried as pivots for a column in the order of their `cost`, since a test for zero may be dear or
    split a case. The result does not depend on that order."""
    if not rows or not rows[0]:
        return {}
    try:
        reduced, rank = fmpq_mat(list(rows)).rref()
    except TypeError:
        return _by_hand(list(rows), cost)
    return {next(k for k, entry in enumerate(row) if entry): row for row in reduced.tolist()[:rank]}


def _by_hand(
    rows: list[list[Entry]], cost: Callable[[list[Entry], int], tuple[int, ...]]
) -> dict[int, list[Entry]]:
    pivots: list[int] = []
    for column in range(len(rows[0])):
        top = len(pivots)
        order = [k for k in range(top, len(rows)) if not _is_plain_zero(rows[k][column])]
        order.sort(key=lambda k: cost(rows[k], column))
        if (chosen := next((k for k in order if rows[k][column] != 0), None)) is None:
            for k in order:
                rows[k] = [*rows[k][:column], fmpq(0), *rows[k][column + 1 :]]
            continue
        rows[top], rows[chosen] = rows[chosen], rows[top]
        inverse = fmpq(1) / rows[top][column]
        pivot = [
            fmpq(1) if k == column else entry if _is_plain_zero(entry) else entry * inverse
            for k, entry in enumerate(rows[top])
        ]
        rows = [pivot if k == top else eliminated(row, pivot, column) for k, row in enumerate(rows)]
        pivots.append(column)
    return dict(zip(pivots, rows, strict=False))


def eliminated(row: list[Entry], pivot: list[Entry], column: int) -> list[Entry]:
    """`row` less the multiple of `pivot`, which has a 1 in that column, that leaves a zero there."""
    if _is_plain_zero(factor := row[column]):
        return row
    return [
        fmpq(0) if k == column else a if type(b) is fmpq and not b else a - factor * b
        for k, (a, b) in enumerate(zip(row, pivot, strict=True))
    ]


def _is_plain_zero(entry: object) -> bool:
    return type(entry) is fmpq and not entry
