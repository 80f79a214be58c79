"""Rationals, vectors and matrices."""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeVar

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from drverify.arithmetic.linear import product
from drverify.arithmetic.numbers import Matrix, Vector, identity, objects

Item = TypeVar("Item")


def _signed(text: str) -> list[fmpq]:
    return [fmpq(word) * sign for word in text.split() for sign in (1, -1)]


# Simplest first, since hypothesis shrinks toward the front. Repeats make zeros and ties common.
SMALL = (fmpq(), *_signed("1 2 3 0 1 2 1/2 4 5"))
ORDINARY = (
    *SMALL,
    *_signed("0 3/2 1/3 2/3 1/4 3/4 5/2 6 7 10 1/10 7/5 9/10 13/7 11/3 17 23/19 8/13 29/4 37/41 50"),
)
POSITIVE = tuple(value for value in ORDINARY if value > 0)
FRACTIONS = tuple(value for value in POSITIVE if value < 1)
SCALES = (*[fmpq(1)] * 18, *(fmpq(10) ** k for k in (1, -1, 3, -3, 6, -6, 12, -12)))


@cache
def _indices(count: int) -> st.SearchStrategy[int]:
    return st.integers(0, count - 1)


def pick(draw: st.DrawFn, items: Sequence[Item]) -> Item:
    return items[draw(_indices(len(items)))] if len(items) > 1 else items[0]


def one_in(draw: st.DrawFn, times: int) -> bool:
    return draw(_indices(times)) == times - 1


def fraction(draw: st.DrawFn) -> fmpq:
    """A rational in (0, 1) from a fine grid, which no special value of a claim is likely to be on."""
    return fmpq(pick(draw, range(97)) * 97 + pick(draw, range(97)) + 1, 9413)


def ordinary(draw: st.DrawFn, table: Sequence[fmpq] = ORDINARY) -> fmpq:
    value = pick(draw, table)
    return value + fraction(draw) if one_in(draw, 3) else value


def small(draw: st.DrawFn, *shape: int) -> Vector:
    return objects([pick(draw, SMALL) for _ in range(int(np.prod(shape)))]).reshape(shape)


def nonzero(draw: st.DrawFn, n: int) -> Vector:
    vector = small(draw, n)
    return vector if any(vector) else identity(n)[0]


def dimension(draw: st.DrawFn, n: int | None) -> int:
    return pick(draw, (1, 2, 2, 2, 3, 3, 3, 4)) if n is None else n


@st.composite
def rationals(draw: st.DrawFn, positive: bool = False, extreme: bool = True) -> Any:
    """Mostly small ones; with `extreme`, also at scales from 10⁻¹² to 10¹²."""
    return ordinary(draw, POSITIVE if positive else ORDINARY) * (pick(draw, SCALES) if extreme else 1)


@st.composite
def vectors(draw: st.DrawFn, n: int | None = None, extreme: bool = True) -> Vector:
    """Vectors with zeros and ties among their entries; with `extreme`, also huge, tiny or unevenly scaled."""
    vector = objects([pick(draw, ORDINARY) for _ in range(dimension(draw, n))])
    if one_in(draw, 4):
        vector += objects([fmpq(pick(draw, range(97)), 97) for _ in vector])
    scale = pick(draw, SCALES) if extreme else 1
    if scale != 1:
        vector[pick(draw, range(len(vector))) if one_in(draw, 3) else slice(None)] *= scale
    return vector


@st.composite
def matrices(draw: st.DrawFn, m: int | None = None, n: int | None = None) -> Matrix:
    """m × n matrices with small entries, often with a row that depends on the others."""
    matrix = small(draw, dimension(draw, m), dimension(draw, n))
    if len(matrix) > 1 and one_in(draw, 4):
        matrix[-1] = small(draw, len(matrix) - 1) @ matrix[:-1]
    return matrix


def orthogonal(draw: st.DrawFn, n: int) -> Matrix:
    """The identity, or a Householder reflection, which keeps a chosen spectrum rational."""
    v = small(draw, n)
    return identity(n) - np.outer(v, v) * (2 / (v @ v)) if any(v) else identity(n)


@st.composite
def semidefinite_matrices(draw: st.DrawFn, n: int | None = None, definite: bool = False) -> Matrix:
    """Symmetric positive semidefinite matrices of every rank, or only the `definite` ones."""
    n = dimension(draw, n)
    factor = small(draw, pick(draw, range(n + 1)), n)
    ridge = [pick(draw, POSITIVE) if definite else fmpq() for _ in range(n)]
    return product(factor.T, factor) + identity(n) * objects(ridge)  # type: ignore[no-any-return]
