"""Formulas, conditions and sets as sympy objects."""

from collections.abc import Mapping, Sequence

import numpy as np
import sympy
from flint import fmpq, fmpq_mpoly

from drverify.arithmetic.linear import inverse, product, rank
from drverify.arithmetic.numbers import Vector, is_rational
from drverify.arithmetic.real import Atom
from drverify.arithmetic.symbolic import to_sympy
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Function, Set
from drverify.catalogue.sums import Intersection
from drverify.derive.parametric.cases import Row
from drverify.derive.parametric.polynomials import RELATIONS, Polynomial
from drverify.derive.parametric.region import Region
from drverify.derive.parametric.scalar import Symbolic
from drverify.errors import Undefined, Unsupported


class Translator:
    """`symbols` has a sympy symbol for each variable, by its name in the claim language."""

    def __init__(self, symbols: Mapping[str, sympy.Symbol]) -> None:
        self._symbols = symbols

    def piecewise(self, rows: Sequence[Row]) -> sympy.Basic:
        """NaN where there is no value. If there is none anywhere, or one is not known, that is raised."""
        errors = [row.entry.leaf.outcome for row in rows if not row.entry.values]
        for error in errors:
            assert isinstance(error, Exception)
            if not isinstance(error, Undefined) or len(errors) == len(rows):
                raise error
        pairs = self.pairs(rows)
        return pairs[0][0] if len(rows) == 1 else sympy.Piecewise(*pairs, evaluate=False)

    def pairs(self, rows: Sequence[Row]) -> list[tuple[sympy.Basic, sympy.Basic]]:
        """The value and the condition of each row that has a value."""
        return [(self.value(value), self.where(row)) for row in rows for value in row.entry.values.values()]

    def where(self, row: Row) -> sympy.Basic:
        def relation(region: Region, polynomial: Polynomial, signs: frozenset[int]) -> sympy.Basic:
            constant, rest = self._polynomial(region, polynomial).as_coeff_Add()
            return sympy.Rel(rest, -constant, RELATIONS[signs])

        return sympy.Or(*(sympy.And(*(relation(r, *c) for c in parts)) for r, parts in row.alternatives))

    def value(self, value: object) -> sympy.Basic:
        if isinstance(value, Symbolic):
            region = value.path.region
            return sympy.Mul(
                *self._factors(region, value.numerator, 1), *self._factors(region, value.denominator, -1)
            )
        if isinstance(value, np.ndarray):
            shape = value.shape if value.ndim == 2 else (len(value), 1)
            return sympy.ImmutableMatrix(*shape, [self.value(entry) for entry in value.flat])
        if isinstance(value, frozenset):
            indices = sympy.FiniteSet(*value)
            if value:
                indices.holds_indices = True  # So that {2} is not handed back as a point of the line.
            return indices
        if isinstance(value, bool | np.bool_):
            return sympy.true if value else sympy.false
        if isinstance(value, Set):
            return self._set(value)
        if isinstance(value, Function):
            raise Unsupported(f"{value} is a function, and has no form in sympy; take its value at a point")
        return to_sympy(value)

    def _factors(self, region: Region, flint: fmpq_mpoly, power: int) -> list[sympy.Expr]:
        constant, factors = region.ring.polynomial(region.reduced(flint)).factors
        return [
            to_sympy(constant) ** power,
            *(self._polynomial(region, p) ** (e * power) for p, e in factors),
        ]

    def _polynomial(self, region: Region, polynomial: Polynomial) -> sympy.Basic:
        return sympy.Add(
            *(
                sympy.Mul(to_sympy(coefficient), *(self._symbol(region, s) ** e for s, e in monomial))
                for monomial, coefficient in polynomial.terms
            )
        )

    def _symbol(self, region: Region, index: int) -> sympy.Basic:
        if index in region.ring.names:
            return self._symbols[region.ring.names[index]]
        generator = region.generators[index]
        if isinstance(generator.operation, Atom):
            return to_sympy(generator.function(fmpq()))
        argument = self._polynomial(region, generator.numerator) / self._polynomial(
            region, generator.denominator
        )
        if isinstance(generator.operation, tuple):
            return sympy.root(argument, generator.operation[1])
        return getattr(sympy, generator.operation)(argument)

    def _set(self, S: Set) -> sympy.Basic:
        """Its points are tuples, or plain numbers on the line."""
        n = S.dimension
        if (point := _only_point(S)) is not None:
            entries = self.value(point)
            return sympy.FiniteSet(entries[0] if n == 1 else sympy.Tuple(*entries))
        taken = {str(symbol) for symbol in self._symbols.values()}
        letter = next(c for c in ("x", "v", "x_", "xi") if not any(f"{c}{i}" in taken for i in range(n)))
        x = sympy.ImmutableMatrix(sympy.symbols(f"{letter}0:{n}"))
        condition = self._membership(S, x)
        space = sympy.Reals if n == 1 else sympy.Reals**n
        if n == 1 and condition.free_symbols == {x[0]}:
            return condition.as_set()
        return sympy.ConditionSet(x[0] if n == 1 else tuple(x), condition, space)

    def _membership(self, S: Set, x: sympy.ImmutableMatrix) -> sympy.Basic:
        if isinstance(S, Ball):
            offset = x - self.value(S.centre)
            return offset.dot(offset) <= self.value(S.radius) ** 2
        if isinstance(S, Intersection) and S.as_program is None:
            return self._membership(S.h, x) & self._membership(S.k, x)
        P = S.polyhedron()
        rows = [(P.A, P.b, sympy.Le), (P.E, P.e, sympy.Eq)]
        return sympy.And(
            *(
                relation(self.value(row).dot(x), self.value(level)).canonical
                for matrix, levels, relation in rows
                for row, level in zip(matrix, levels, strict=True)
            )
        )


def _only_point(S: Set) -> Vector | None:
    """The solution of n rational, independent equations alone. Finding it compares no parameters."""
    if S.as_program is None or len((P := S.polyhedron()).A) or not is_rational(P.E):
        return None
    return product(inverse(P.E), P.e) if len(P.E) == rank(P.E) == S.dimension else None
