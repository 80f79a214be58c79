"""The laws of the matrices, on all the vectors whose products are known.

A bound on singular values or eigenvalues holds for every combination of those vectors, and so is a matrix
inequality (Bousselmi, Hendrickx and Glineur, "Interpolation conditions for linear operators and applications
to performance estimation problems"). Its multiplier is a semidefinite matrix, which a certificate gives as
squares: each is the law at one combination.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

from flint import fmpq

from drverify.kernel.algebra import NONNEGATIVE, VECTOR, ZERO, Signs, Value
from drverify.kernel.logic import Context
from drverify.kernel.matrices import Side
from drverify.kernel.records import TermRecord
from drverify.prove.sdp.linear_algebra import Matrix, Vector, nullspace
from drverify.prove.sdp.numbers import as_value, element
from drverify.prove.state import spelling


@dataclass(frozen=True, eq=False)
class MatrixInequality:
    """That `entries`, the bilinear form of a law on the vectors of `basis`, is positive semidefinite."""

    context: Context
    term: TermRecord
    basis: list[Value]
    entries: list[list[Value]]

    def at(self, coordinates: Vector) -> tuple[TermRecord, Value, Value]:
        """The law at a combination of the basis, times the d that clears its denominators: the kernel's
        term, its value, and d."""
        context = self.context
        shares = [(k, as_value(context, entry)) for k, entry in enumerate(coordinates) if entry]
        vector = sum((share * self.basis[k] for k, share in shares), context.one.constant(0))
        scale = Value(vector.bottom, context.one.top)
        shares = [(k, share * scale) for k, share in shares]
        products = (a * b * self.entries[i][j] for (i, a), (j, b) in product(shares, repeat=2))
        value = context.reduce(sum(products, context.one.constant(0)))
        return {**self.term, "at": spelling.combination(context, vector * scale)}, value, scale


def instances(context: Context) -> Iterator[tuple[TermRecord, Value, Signs, MatrixInequality | None]]:
    """The adjoint equations; and each inequality at its basis and at their differences, with the whole."""
    sides = [
        side for side in dict.fromkeys(each.side for each in context.products) if side.name.isidentifier()
    ]
    for side in sides:
        name, vectors = side.name + ".T" * side.transposed, _vectors(context, side)
        other = context.side(side.name, not side.transposed)
        pairs = combinations(vectors, 2) if other == side else product(vectors, _vectors(context, other))
        for a, b in pairs if not side.transposed else ():
            at, against = spelling.combination(context, a), spelling.combination(context, b)
            value = context.reduce(context.matrix_form("adjoint", side, a, b))
            yield {"law": "adjoint", "of": name, "at": at, "with": against}, value, ZERO, None
        for law in _needed(context.matrix_laws(side)):
            basis = _returning(context, side, other) if law in ("range", "singular") else vectors
            entries = [[_symmetric(context, law, side, a, b) for a in basis] for b in basis]
            whole = MatrixInequality(context, {"law": law, "of": name}, basis, entries)
            places = range(len(basis))
            for i, j in [*((k, None) for k in places), *combinations(places, 2)]:
                term, value, _ = whole.at([fmpq((k == i) - (k == j)) for k in places])
                yield term, value, NONNEGATIVE, whole if len(basis) > 1 else None


def _needed(laws: list[str]) -> list[str]:
    """The law with two bounds on the eigenvalues implies those with one."""
    return ["between"] if "between" in laws else [law for law in laws if law != "adjoint"]


def _vectors(context: Context, side: Side) -> list[Value]:
    vectors = [each.vector for each in context.products if each.side == side]
    return [Value(vector.top, context.one.top, order=VECTOR) for vector in vectors]


def slopes(context: Context, vectors: list[Value]) -> Matrix:
    """With a column for each vector, and a row for each unknown."""
    unknowns = sorted({index for vector in vectors for index in context.vector_unknowns(vector)})
    return [[element(context, Value(x.top.derivative(k), x.bottom)) for x in vectors] for k in unknowns]


def preimage(context: Context, side: Side, image: Value) -> Value | None:
    """A vector that is known to have this product."""
    products = [each for each in context.products if each.side == side]
    lines = slopes(context, [*(each.image for each in products), -image])
    if not (shares := nullspace(lines, len(products) + 1).get(len(products))):
        return None
    terms = (as_value(context, share) * each.vector for share, each in zip(shares, products, strict=False))
    return sum(terms, image - image)


def _returning(context: Context, side: Side, other: Side) -> list[Value]:
    """A basis of the vectors x for which MᵀMx is known."""
    vectors, found = _vectors(context, side), []
    rests = [context.split(other, context.product(side, vector))[0] for vector in vectors]
    for shares in nullspace(slopes(context, rests), len(vectors)).values():
        terms = [as_value(context, share) * vector for share, vector in zip(shares, vectors, strict=True)]
        found.append(Value(sum(terms[1:], terms[0]).top, context.one.top, order=VECTOR))
    return found


def _symmetric(context: Context, law: str, side: Side, a: Value, b: Value) -> Value:
    both = context.matrix_form(law, side, a, b) + context.matrix_form(law, side, b, a)
    return context.reduce(Value(both.top / 2, both.bottom, order=both.order))
