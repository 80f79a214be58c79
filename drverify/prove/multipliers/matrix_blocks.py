"""Rows with matrix inequalities among them, read as one pencil."""

from collections.abc import Sequence

from flint import fmpq

from drverify.kernel.algebra import ZERO
from drverify.kernel.knowledge import used
from drverify.kernel.records import TermRecord
from drverify.prove.multipliers.coefficients import Reading
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.sdp.floats import triangle
from drverify.prove.sdp.numbers import is_number
from drverify.prove.sdp.pencil import Pencil, Term
from drverify.prove.sdp.rounding import Decomposition
from drverify.prove.signs.positivity import Signer
from drverify.prove.state import spelling
from drverify.prove.state.domain import is_parameter, pinned


def read(signer: Signer, rows: Sequence[Row], scaling: bool = True) -> Reading:
    """Term k is row k. With free parameters, a matrix inequality stays the few rows that it is."""
    context = signer.context
    if not any(row.whole for row in rows):
        return Reading(signer, rows, scaling)
    parameters = {k for row in rows for k in used(row.value) if is_parameter(context, k)}
    if all(
        k in context.roots and is_number(context, context.roots[k])
        for k in parameters - pinned(context).keys()
    ):
        return WithBlocks(signer, rows)
    return Reading(signer, rows, scaling)


class WithBlocks(Reading):
    """Each entry of a multiplier is one more free weight. The multiplier is set along the diagonal below the
    Gram matrix, so that it too comes out as squares, and each of those is the law at one vector."""

    def __init__(self, signer: Signer, rows: Sequence[Row]) -> None:
        self.wholes = list(dict.fromkeys(row.whole for row in rows if row.whole))
        self.places = [(whole, vector) for whole in self.wholes for vector in whole.basis]
        entries, cells, start = [], [], 0
        for whole in self.wholes:
            for i, j in triangle(len(whole.basis)):
                entries.append(Row({}, whole.entries[i][j] * signer.context.one.constant(1 + (i != j)), ZERO))
                cells.append((start + i, start + j))
            start += len(whole.basis)
        super().__init__(signer, [*rows, *entries])
        self.entries = range(len(rows), len(rows) + len(entries))
        for k, (i, j) in zip(self.entries, cells, strict=True):
            self.terms[k].matrix[len(self.atoms) + i, len(self.atoms) + j] = fmpq(1)

    def pencil(self, terms: list[Term]) -> Pencil:
        return Pencil(len(self.atoms) + len(self.places), terms, self._ball, self._basis)

    def written(self, found: Decomposition) -> list[TermRecord]:
        size, laws = len(self.atoms), list[TermRecord]()
        for weight, vector in found.squares:
            for whole in self.wholes:
                summands = [
                    spelling.times(
                        self._text(entry, {}, signed=False),
                        spelling.grouped(spelling.combination(self.context, self.places[place - size][1])),
                    )
                    for place, entry in vector.items()
                    if place >= size and self.places[place - size][0] is whole
                ]
                if summands:
                    text = self._text(weight, {}, signed=True)
                    laws.append({**whole.term, "at": spelling.total(summands), "weight": text})
        squares = [
            (weight, {k: x for k, x in vector.items() if k < size}) for weight, vector in found.squares
        ]
        weights = {k: weight for k, weight in found.weights.items() if k not in self.entries}
        rest = found._replace(weights=weights, squares=[each for each in squares if each[1]])
        return [*super().written(rest), *laws]
