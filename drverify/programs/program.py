"""A linear or quadratic program in exact rationals, with floating-point views of its data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray
from scipy import sparse

from drverify.errors import InputError
from drverify.kernel.program import long_sum

Vector: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Terms: TypeAlias = dict[int, fmpq]
"""The nonzero coefficients of a linear form, by the index of their variable."""

ZERO, ONE = fmpq(0), fmpq(1)
INFINITY = 10**20
"""File formats write this, or anything larger, for a missing bound."""
ASYMMETRY = 1e-10
"""A Hessian that is relatively this close to symmetric was meant to be."""


class SourceRow(NamedTuple):
    """A row as the source gives it. Its limits may be infinite, as INFINITY, or cross."""

    name: str
    terms: Terms
    lower: fmpq
    upper: fmpq
    is_bound: bool = False


@dataclass(frozen=True)
class Constraint:
    """lower ≤ terms·x ≤ upper, where None is no limit."""

    name: str
    terms: Terms
    lower: fmpq | None
    upper: fmpq | None
    is_bound: bool = False

    @property
    def is_fixed(self) -> bool:
        return self.lower is not None and self.lower == self.upper

    @property
    def is_equality(self) -> bool:
        """A fixed variable counts as a bound, and not as an equality."""
        return self.is_fixed and not self.is_bound

    def limit(self, side: int) -> fmpq | None:
        return self.upper if side > 0 else self.lower

    def project(self, value: fmpq) -> fmpq:
        if self.lower is not None and value < self.lower:
            return self.lower
        if self.upper is not None and value > self.upper:
            return self.upper
        return value


@dataclass(frozen=True)
class Program:
    """Minimise ½xᵀPx + qᵀx + r subject to l ≤ Ax ≤ u, where the bounds on x are rows of A."""

    variables: Sequence[str]
    hessian: Sequence[Terms]
    linear: Sequence[fmpq]
    constraints: Sequence[Constraint]
    constant: fmpq = ZERO
    name: str = ""
    maximise: bool = False
    """Whether the source maximises the negative of this objective."""
    from_floats: bool = False
    """Whether the source held binary floats, whose last digit may be rounding error."""
    notes: Sequence[str] = ()
    source_rows: Sequence[SourceRow] = ()
    dropped_limits: int = 0
    """How many limits the source wrote as numbers of 1e20 or more."""
    comment_maximises: bool = False
    """Whether the source asks for the maximum in a comment alone, as PuLP does."""
    doubt: str | None = None
    """Why this may not be the problem that the source states. Nothing is then certified."""

    @property
    def is_linear(self) -> bool:
        return not any(self.hessian)

    @property
    def sign(self) -> int:
        """The factor that turns this objective into the source's."""
        return -1 if self.maximise else 1

    @cached_property
    def columns(self) -> list[Terms]:
        """The rows of Aᵀ."""
        columns: list[Terms] = [{} for _ in self.variables]
        for i, row in enumerate(self.constraints):
            for j, value in row.terms.items():
                columns[j][i] = value
        return columns

    @cached_property
    def P(self) -> sparse.csr_array:
        return matrix(self.hessian, len(self.variables))

    @cached_property
    def q(self) -> Vector:
        return floats(self.linear)

    @cached_property
    def A(self) -> sparse.csr_array:
        return matrix([row.terms for row in self.constraints], len(self.variables))

    @cached_property
    def l(self) -> Vector:  # noqa: E743
        return floats(-np.inf if row.lower is None else row.lower for row in self.constraints)

    @cached_property
    def u(self) -> Vector:
        return floats(np.inf if row.upper is None else row.upper for row in self.constraints)

    def arrays(self) -> tuple[sparse.csr_array, Vector, sparse.csr_array, Vector, Vector]:
        """P, q, A, l and u in floats, with every row of the source in its place."""
        rows = self.source_rows
        l = floats(row.lower if row.lower > -INFINITY else -np.inf for row in rows)
        u = floats(row.upper if row.upper < INFINITY else np.inf for row in rows)
        return self.P, self.q, matrix([row.terms for row in rows], len(self.variables)), l, u

    def objective(self, x: Sequence[fmpq]) -> fmpq:
        slopes = (q + dot(row, x) / 2 for q, row in zip(self.linear, self.hessian, strict=True))
        return dot(dict(enumerate(slopes)), x) + self.constant

    def source_objective(self, x: Vector) -> float:
        """In floats, and with the source's sign."""
        return self.sign * float(x @ (self.P @ x / 2 + self.q) + float(self.constant))


def limits(name: str, terms: Terms, lower: fmpq, upper: fmpq, is_bound: bool = False) -> list[Constraint]:
    """lower ≤ terms·x ≤ upper as constraints: none if both are infinite, and two if they cross."""
    if lower >= INFINITY or upper <= -INFINITY:
        raise InputError(f"{name} has a lower limit of +inf or an upper limit of -inf")
    if lower > upper:
        return [
            Constraint(f"{name}:lower", terms, lower, None, is_bound),
            Constraint(f"{name}:upper", terms, None, upper, is_bound),
        ]
    low, high = (lower if lower > -INFINITY else None), (upper if upper < INFINITY else None)
    return [] if low is None and high is None else [Constraint(name, terms, low, high, is_bound)]


def dot(terms: Terms, x: Sequence[fmpq]) -> fmpq:
    return long_sum(value * x[j] for j, value in terms.items() if x[j])


def decimal(text: str) -> fmpq:
    """The rational that a decimal numeral spells."""
    digits, _, exponent = text.lower().partition("e")
    whole, _, fraction = digits.partition(".")
    return fmpq(int(whole + fraction)) * fmpq(10) ** (int(exponent or 0) - len(fraction))


def floats(values: Iterable[fmpq | float]) -> Vector:
    return np.array([float(value) for value in values], dtype=float)


def largest(values: Vector) -> float:
    return float(np.abs(values).max(initial=0))


def matrix(rows: Sequence[Terms], width: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.array([j for row in rows for j in row], dtype=int)
    values = floats(value for row in rows for value in row.values())
    return sparse.csr_array((values, columns, starts), shape=(len(rows), width)).sorted_indices()
