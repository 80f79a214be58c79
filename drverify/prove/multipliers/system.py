"""Rows as a cone of multipliers: weights and squares whose sum is identically zero."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq

from drverify.kernel.algebra import ANY, NONNEGATIVE, POSITIVE, VECTOR, ZERO, Value
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.kernel.records import TermRecord
from drverify.prove.multipliers.inequalities import Row, norms
from drverify.prove.sdp.facial_reduction import Cone
from drverify.prove.sdp.floats import triangle
from drverify.prove.sdp.linear_algebra import Matrix, Vector, combine, echelon, squares
from drverify.prove.sdp.numbers import (
    Element,
    Entry,
    Sample,
    approximate,
    as_value,
    at,
    element,
    is_number,
    sparse_terms,
)
from drverify.prove.sdp.pencil import independent, unit_rows
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.domain import is_parameter
from drverify.prove.state.script import Stuck

Monomial = tuple[int, ...]
"""The unknowns in it that are not parameters, each as often as its power."""
NOTHING = fmpq(0)
MAX_ATOMS, MAX_PARAMETRIC_ATOMS = 100, 30
MAX_EXACT_LINES = 500


class Combination(NamedTuple):
    """Weighted rows and weighted squares that add up to zero. The first row is strict and has weight 1."""

    weights: list[tuple[Entry, Row]]
    squares: list[tuple[Entry, Value]]

    def holds_at(self, sample: Sample) -> bool:
        weights = [weight for weight, row in self.weights if row.signs != ZERO] + [d for d, _ in self.squares]
        try:
            return all(at(weight, sample) >= 0 for weight in weights)
        except ZeroDivisionError:
            return False

    def terms(self, signer: Signer) -> list[TermRecord]:
        """Raises `Split` or `Stuck` unless every weight is shown to have its sign."""
        context, terms = signer.context, list[TermRecord]()
        for weight, row in self.weights:
            text = signer.ensure(as_value(context, weight), ANY if row.signs == ZERO else NONNEGATIVE)
            terms.append({**row.term, "weight": spelling.times(row.factor, text)})
        for weight, base in self.squares:
            content = _content(context, base)
            scale = context.reduce(as_value(context, weight) * content * content)
            base = base / content
            text = spelling.combination(context, base) if base.order else spelling.expanded(context, base.top)
            terms.append({"square": text, "weight": signer.ensure(scale, NONNEGATIVE)})
        return terms


def _content(context: Context, base: Value) -> Value:
    """What to take out of a square so that its coefficients are polynomials with no common factor."""
    if base.bottom.is_one() and not context.statement.parameters:
        return context.one
    common = base.top * 0
    for index in used(base) if base.order else ():
        if context.unknowns[index][1] == VECTOR:
            common = common.gcd(base.top.derivative(index))
    return Value(common or context.one.top, base.bottom)


def monomials(context: Context, value: Value, also: Collection[int] = ()) -> dict[Monomial, Entry]:
    """A value's coefficients, which may depend on the parameters, by monomial in the other unknowns,
    and in the parameters `also`."""
    present = used(value)
    own = [index for index in present if index in also or not is_parameter(context, index)]
    if len(own) == len(present):
        return dict(sparse_terms(value.top))
    grouped: dict[Monomial, dict[tuple[int, ...], fmpq]] = defaultdict(dict)
    for exponents, number in value.top.terms():
        key = tuple(k for k in own for _ in range(exponents[k]))
        grouped[key][tuple(0 if k in own else e for k, e in enumerate(exponents))] = number
    return {
        key: element(context, Value(context.ring.from_dict(table), value.bottom))
        for key, table in grouped.items()
    }


class System:
    """The identity Σ weight × row + squares = 0, as linear equations on a cone of weights and Gram matrices.

    No row is negative. So a solution in which a strict row has positive weight contradicts them: it `closes`
    the case. The squares are written in the coordinates `pivots`, the vector unknowns that suffice once the
    `directions` on which the rows depend are known."""

    def __init__(self, context: Context, rows: list[Row]) -> None:
        self.context = context
        indices = sorted({index for row in rows for index in norms(context, row.value)})
        self.scalars = [Value(context.ring.gen(k), context.one.top) for k in indices] + [context.one] * bool(
            indices
        )
        self.wholes = list(dict.fromkeys(row.whole for row in rows if row.whole))
        self.first_weight = 2 + len(self.wholes)
        tables = [(row, monomials(context, row.value)) for row in rows if not row.whole]
        if any(() in table for _, table in tables):
            tables.append((Row({"square": "1"}, context.one, POSITIVE), {(): fmpq(1)}))
        tables.sort(key=lambda pair: pair[0].signs != ZERO)
        self.rows: list[Row] = [row for row, _ in tables]
        self.tables: list[dict[Monomial, Entry]] = [table for _, table in tables]
        self.free = sum(row.signs == ZERO for row in self.rows)
        self.products: list[dict[Monomial, Entry]] = [
            monomials(
                context,
                context.reduce(self.scalars[i] * self.scalars[j] * context.one.constant(1 + (i != j))),
            )
            for i, j in triangle(len(self.scalars))
        ]
        self.products += [
            monomials(context, whole.entries[i][j] * context.one.constant(1 + (i != j)))
            for whole in self.wholes
            for i, j in triangle(len(whole.basis))
        ]
        self.atoms = sorted(
            {
                k
                for table in (*self.tables, *self.products)
                for key in table
                if self.is_inner(key)
                for k in key
            }
        )
        if len(self.atoms) > (MAX_PARAMETRIC_ATOMS if self.parameters else MAX_ATOMS):
            raise Stuck("the claim involves too many points")
        # The rows depend on the vector unknowns only through a few combinations, often differences.
        reduced = echelon(self._lines())
        self.pivots, self.directions = [self.atoms[column] for column in reduced], list(reduced.values())

    def _lines(self) -> Matrix:
        """The rows of all the matrices of inner products; or of a great many, some that span them."""
        lines: list[dict[int, Entry]] = []
        for table in (*self.tables, *self.products):
            by_atom: dict[int, dict[int, Entry]] = defaultdict(dict)
            for key, entry in table.items():
                if self.is_inner(key):
                    a, b = key
                    by_atom[a][b] = by_atom[b][a] = entry * 2 if a == b else entry
            lines += by_atom.values()
        if len(lines) > MAX_EXACT_LINES and not self.parameters:
            numbers = np.zeros((len(lines), len(self.context.unknowns)))
            for row, line in zip(numbers, lines, strict=True):
                row[list(line)] = [float(approximate(entry)) for entry in line.values()]
            lines = [lines[k] for k in independent(unit_rows(numbers[:, self.atoms]))]
        return [[line.get(atom, NOTHING) for atom in self.atoms] for line in lines]

    @property
    def width(self) -> int:
        """About that of the `cone`, which it may be too costly to build."""
        return len(self.rows) + len(self.products) + len(self.pivots) * (len(self.pivots) + 1) // 2

    def on_pivots(self, number: Callable[[Entry], fmpq]) -> list[dict[Monomial, Entry]]:
        """The rows' coefficients as numbers, with zero for the vector unknowns that are no pivots."""
        pivots = set(self.pivots)
        return [
            {key: number(x) for key, x in table.items() if not self.is_inner(key) or pivots.issuperset(key)}
            for table in self.tables
        ]

    def is_inner(self, key: Monomial) -> bool:
        return (
            len(key) == 2 and self.context.unknowns[key[0]][1] == self.context.unknowns[key[1]][1] == VECTOR
        )

    @staticmethod
    def matrix(table: dict[Monomial, Entry], atoms: list[int]) -> Matrix:
        """Twice the symmetric matrix of a row's inner products."""
        matrix = [[NOTHING] * len(atoms) for _ in atoms]
        for j, b in enumerate(atoms):
            for i, a in enumerate(atoms[: j + 1]):
                if (a, b) in table:
                    matrix[i][j] = matrix[j][i] = table[a, b] * 2 if i == j else table[a, b]
        return matrix

    def vector(self, coordinates: Vector) -> Value:
        """The vector with these coordinates along the `directions`."""
        context, entries = self.context, combine(coordinates, self.directions)
        pairs = [(entry, context.ring.gen(k)) for entry, k in zip(entries, self.atoms, strict=True) if entry]
        rational = [entry * atom for entry, atom in pairs if not isinstance(entry, Element)]
        total = Value(sum(rational, context.ring.constant(0)), context.one.top, order=VECTOR)
        for entry, atom in pairs:
            if isinstance(entry, Element):
                total += entry.value * Value(atom, context.one.top, order=VECTOR)
        return total

    def coordinates(self, vector: Value) -> Vector:
        return [element(self.context, Value(vector.top.derivative(k), vector.bottom)) for k in self.pivots]

    @cached_property
    def cone(self) -> Cone:
        """Block 0 is the squares of vectors, block 1 those of norms, the next are the multipliers of the
        matrix inequalities, and each from `first_weight` on is the weight of a row."""
        inner: list[dict[Monomial, Entry]] = [
            {(self.pivots[i], self.pivots[j]): fmpq(1 + (i != j))} for i, j in triangle(len(self.pivots))
        ]
        columns = [*self.tables[: self.free], *inner, *self.products, *self.tables[self.free :]]
        keys = dict.fromkeys(key for column in columns for key in column)
        needed = [
            key for key in keys if not self.is_inner(key) or (key[0] in self.pivots and key[1] in self.pivots)
        ]
        sizes = [len(self.pivots), len(self.scalars), *(len(whole.basis) for whole in self.wholes)]
        sizes += [1] * (len(self.rows) - self.free)
        return Cone(self.free, sizes, [[column.get(key, NOTHING) for column in columns] for key in needed])

    def block(self, position: int) -> int:
        """The block that is the weight of a row."""
        return position - self.free + self.first_weight

    @cached_property
    def parameters(self) -> list[int]:
        """The unknowns, roots of numbers aside, on which the rows' coefficients depend."""
        values = [
            x.value
            for table in (*self.tables, *self.products)
            for x in table.values()
            if isinstance(x, Element)
        ]
        indices = {index for value in values for index in used(value)}
        roots = self.context.roots
        return sorted(k for k in indices if k not in roots or not is_number(self.context, roots[k]))

    def at(self, cone: Cone, sample: Sample) -> Cone:
        """A cone with numbers for the parameters. Raises ZeroDivisionError at a pole."""
        face = {
            b: {k: [at(x, sample) for x in v] for k, v in vectors.items()} for b, vectors in cone.face.items()
        }
        return replace(cone, equations=[[at(x, sample) for x in line] for line in cone.equations], face=face)

    def weights(self, point: Vector) -> Vector:
        return [*point[: self.free], *point[len(point) - len(self.rows) + self.free :]]

    @property
    def strict(self) -> list[int]:
        """The places in a point of the weights of the strict rows."""
        start = self.cone.width - len(self.rows)
        return [start + k for k, row in enumerate(self.rows) if row.signs == POSITIVE]

    def closes(self, point: Vector) -> bool:
        return any(
            weight and row.signs == POSITIVE
            for weight, row in zip(self.weights(point), self.rows, strict=True)
        )

    def combination(self, point: Vector) -> Combination | None:
        """A point of the cone as weights and squares. None if no strict row has weight or a block is plainly
        indefinite. The signs are left to the caller."""
        weights = [
            (weight, row) for weight, row in zip(self.weights(point), self.rows, strict=True) if weight
        ]
        strict = [pair for pair in weights if pair[1].signs == POSITIVE]
        if not strict:
            return None
        unit, first = max(
            strict, key=lambda pair: pair[1].term.get("fact", "").startswith(("claim", "excess"))
        )
        weights = [(fmpq(1), first)] + [(weight / unit, row) for weight, row in weights if row is not first]
        found = self.squares(point := [entry / unit if entry else entry for entry in point])
        for whole, block in zip(self.wholes, self.cone.blocks(point)[2:], strict=False):
            if (parts := squares(block)) is None:
                return None
            for weight, coordinates in parts:
                table, value, scale = whole.at(coordinates)
                weights.append(
                    (weight / element(self.context, scale * scale), Row(table, value, NONNEGATIVE))
                )
        return None if found is None else Combination(weights, found)

    def squares(self, point: Vector) -> list[tuple[Entry, Value]] | None:
        inner, outer = (squares(block) for block in self.cone.blocks(point)[:2])
        if inner is None or outer is None:
            return None
        found = [(weight, self.vector(coordinates)) for weight, coordinates in inner]
        for weight, coordinates in outer:
            summands = [
                as_value(self.context, x) * base for x, base in zip(coordinates, self.scalars, strict=True)
            ]
            found.append((weight, sum(summands[1:], summands[0])))
        return found
