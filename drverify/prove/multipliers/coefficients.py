"""Rows read as a pencil of numbers: with roots in a tower, and with parameters scaled away or pinned."""

from collections import defaultdict
from collections.abc import Sequence
from math import prod

import numpy as np
from flint import arb, fmpq, fmpq_mpoly

from drverify.kernel.algebra import ANY, NONNEGATIVE, POSITIVE, VECTOR, ZERO, Value
from drverify.kernel.knowledge import used
from drverify.kernel.records import TermRecord
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.system import Monomial, monomials
from drverify.prove.sdp.linear_algebra import echelon
from drverify.prove.sdp.numbers import Element, Entry, at, is_number, sparse_terms, with_roots
from drverify.prove.sdp.pencil import Pencil, Term
from drverify.prove.sdp.rounding import Decomposition
from drverify.prove.sdp.surds import Surd, Tower
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.domain import is_parameter, pinned
from drverify.prove.state.script import Stuck

MAX_RECOGNISED_ROOTS = 6
Table = dict[Monomial, Entry]


class Unsuited(Exception):
    """The rows depend on a parameter in earnest, or on norms that are not squared."""


class Reading:
    """Rows as the `terms` of a pencil, and the way back from its decomposition to the terms of a sum.

    A parameter p that only sets a scale is put to 1 or -1, after a `Split` on its sign if need be: there are
    integers such that row k is p^rₖ times a row without p, in the unknowns p^aᵢ xᵢ. A parameter that is
    confined to a narrow interval stays in the entries, whose floats are those at its middle; the signs of the
    weights are then shown for the whole interval."""

    def __init__(self, signer: Signer, rows: Sequence[Row], scaling: bool = True) -> None:
        self.signer, self.context, self.rows = signer, signer.context, list(rows)
        context = self.context
        present = {index for row in rows for index in used(row.value)}
        parameters = {index for index in present if is_parameter(context, index)}
        roots = present & set(context.roots)
        if not all(is_number(context, context.roots[index]) for index in roots):
            raise Unsuited
        self.atoms = sorted(index for index in present if context.unknowns[index][1] == VECTOR)
        self._row_powers: dict[int, list[int]] = {}
        self._unknown_powers: dict[int, dict[int, int]] = {}
        self._units: dict[int, str] = {}
        self._roots: dict[int, Entry] = {}
        pins = {index: x for index, x in pinned(context).items() if index in parameters}
        self._scales = sorted(parameters - roots - pins.keys())
        numbers = [pins.get(k, fmpq(0)) for k in range(len(context.unknowns))]
        self._sample = with_roots(context, numbers) if pins else ()
        basis: Sequence[Entry] = ()
        if self._scales and not scaling:
            raise Unsuited
        if roots and not pins:
            tower = self._tower(roots)
            basis = tower.basis() if len(tower.roots) <= MAX_RECOGNISED_ROOTS else ()
        tables = self._tables(self._scales)
        if any(() in table for table in tables) and {(): 1} not in tables:
            self.rows.append(Row({"square": "1"}, context.one, POSITIVE))
            tables.append({(): fmpq(1)})
        self.terms, self._basis = pencil_terms(self.rows, tables, self.atoms)[0], basis

    def pencil(self, terms: list[Term]) -> Pencil:
        return Pencil(len(self.atoms), terms, self._ball, self._basis)

    def _tower(self, roots: set[int]) -> Tower:
        context = self.context
        for index in reversed(context.roots):
            roots = roots | set(used(context.roots[index])) if index in roots else roots
        tower = Tower([context.unknowns[index][0] for index in sorted(roots)])
        for index in sorted(roots):
            radicand = context.roots[index]
            self._roots[index] = tower.adjoin(
                self._split(radicand.top)[()] / self._split(radicand.bottom)[()]
            )
        return tower

    def _split(self, polynomial: fmpq_mpoly) -> Table:
        """The coefficient, in the tower, of each monomial in the other unknowns."""
        if self._sample:
            return monomials(self.context, Value(polynomial, self.context.one.top), self._scales)
        if not (roots := self._roots):
            return dict(sparse_terms(polynomial))
        table: Table = defaultdict(fmpq)
        for key, number in sparse_terms(polynomial):
            table[tuple(k for k in key if k not in roots)] += prod(
                (roots[k] for k in key if k in roots), start=number
            )
        return {key: entry for key, entry in table.items() if entry}

    def _tables(self, parameters: list[int]) -> list[Table]:
        tables, degrees = [], {index: list[dict[Monomial, int]]() for index in parameters}
        for row in self.rows:
            table, below = self._split(row.value.top), Monomial()
            if not row.value.bottom.is_one():
                (below, divisor), *others = self._split(row.value.bottom).items()
                if others:
                    raise Unsuited
                inverse = 1 / divisor
                table = {key: entry * inverse for key, entry in table.items()}
            if parameters:
                bare = {tuple(k for k in key if k not in degrees): key for key in table}
                if len(bare) < len(table):
                    raise Unsuited
                for index, found in degrees.items():
                    found.append(
                        {key: whole.count(index) - below.count(index) for key, whole in bare.items()}
                    )
                table = {key: table[whole] for key, whole in bare.items()}
            tables.append(table)
        for index, found in degrees.items():
            self._scale_away(index, found)
        for index, found in degrees.items():
            value = Value(self.context.ring.gen(index), self.context.one.top)
            try:
                sign = self.signer.sign(value)
                self._units[index] = spelling.grouped(
                    self.signer.ensure(value if sign > 0 else -value, POSITIVE)
                )
            except Stuck:
                raise Unsuited from None
            for table, powers in zip(tables, found, strict=True) if sign < 0 else ():
                table |= {key: -entry for key, entry in table.items() if powers[key] % 2}
        return tables

    def _scale_away(self, parameter: int, degrees: list[dict[Monomial, int]]) -> None:
        """Solve rₖ + Σ aᵢ = the parameter's degree, for each monomial Π xᵢ of each row k."""
        others = {k for table in degrees for key in table for k in key} - set(self.atoms)
        places = {index: place for place, index in enumerate([*sorted(others), *self.atoms])}
        equations = set()
        for table in filter(None, degrees):
            (first, start), *rest = table.items()
            for key, degree in rest:
                line = [0] * len(places) + [degree - start]
                for index, sign in (*((k, 1) for k in key), *((k, -1) for k in first)):
                    line[places[index]] += sign
                equations.add(tuple(line))
        # The normal equations have the same solutions, if the right side joins them, and far fewer rows.
        lines = np.array(sorted(equations), dtype=np.int64).reshape(-1, len(places) + 1)
        reduced = echelon([[fmpq(x) for x in line] for line in (lines.T @ lines).tolist()])
        if len(places) in reduced or any(fmpq(line[-1]).q != 1 for line in reduced.values()):
            raise Unsuited
        powers = {k: int(fmpq(reduced[place][-1])) if place in reduced else 0 for k, place in places.items()}
        self._unknown_powers[parameter] = powers
        self._row_powers[parameter] = [
            next((degree - sum(powers[k] for k in key) for key, degree in table.items()), 0)
            for table in degrees
        ] + [0]

    def _ball(self, entry: Entry) -> arb:
        return entry.ball() if isinstance(entry, Surd) else arb(at(entry, self._sample))

    def written(self, found: Decomposition) -> list[TermRecord]:
        """Raises `Split` or `Stuck` unless each weight that has a parameter in it is shown to have its
        sign."""
        terms: list[TermRecord] = []
        for k, weight in found.weights.items():
            row, powers = self.rows[k], {index: -each[k] for index, each in self._row_powers.items()}
            text = self._text(weight, powers, signed=row.signs != ZERO)
            terms.append({**row.term, "weight": spelling.times(row.factor, text)})
        terms.sort(key=lambda term: not term.get("fact", "").startswith(("claim", "excess")))
        for weight, vector in found.squares:
            summands = []
            for place, entry in vector.items():
                powers = {index: each[self.atoms[place]] for index, each in self._unknown_powers.items()}
                name = self.context.unknowns[self.atoms[place]][0]
                summands.append(spelling.times(self._text(entry, powers, signed=False), name))
            terms.append({"square": spelling.total(summands), "weight": self._text(weight, {}, signed=True)})
        return terms

    def _text(self, entry: Entry, powers: dict[int, int], signed: bool) -> str:
        signs = NONNEGATIVE if signed else ANY
        text = self.signer.ensure(entry.value, signs) if isinstance(entry, Element) else str(entry)
        for index, count in powers.items():
            factor = spelling.power(self._units[index], abs(count))
            text = spelling.times(text, factor) if count >= 0 else spelling.over(text, factor)
        return text


def pencil_terms(
    rows: Sequence[Row], tables: Sequence[Table], atoms: Sequence[int]
) -> tuple[list[Term], list[Monomial]]:
    """Each row as minus its form in the vectors `atoms`, and a linear part; and what the keys of those stand
    for."""
    places, half = {index: place for place, index in enumerate(atoms)}, fmpq(-1, 2)
    terms, keys = [], dict[Monomial, int]()
    for row, table in zip(rows, tables, strict=True):
        matrix, linear = {}, {}
        for key, entry in table.items():
            if len(key) == 2 and key[0] in places and key[1] in places:
                matrix[places[key[0]], places[key[1]]] = -entry if key[0] == key[1] else entry * half
            else:
                linear[keys.setdefault(key, len(keys))] = entry
        terms.append(Term(matrix, linear, row.signs == ZERO, row.signs == POSITIVE))
    return terms, list(keys)
