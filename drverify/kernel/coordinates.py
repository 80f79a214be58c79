"""Vectors and matrices with given entries, on which expressions are evaluated exactly."""

from typing import Any

from drverify.kernel.algebra import ANY, NONNEGATIVE, NONZERO, POSITIVE, SCALAR, VECTOR, Value
from drverify.kernel.classes import MATRICES
from drverify.kernel.logic import Context
from drverify.kernel.matrices import Side
from drverify.kernel.reading import Rejected, entry, expect
from drverify.kernel.sorts import sorts_of
from drverify.kernel.syntax import Tree, parse

MAX_DIMENSION = 200
Entries = list[list[Value]]


class Coordinates(Context):
    """Vectors are combinations of an orthonormal basis. A smaller space is spanned by its first axes."""

    def __init__(self, context: Context, table: Any) -> None:
        vars(self).update(vars(context.with_other_members()))
        dimension = entry(table, "dimension", int)
        if not 1 <= dimension <= MAX_DIMENSION:
            raise Rejected(f"an example's dimension must be from 1 to {MAX_DIMENSION}")
        self.axes = range(len(self.unknowns), len(self.unknowns) + dimension)
        self.basis = [self.fresh(f"e.{index}", VECTOR) for index in self.axes]
        self.matrices: dict[Side, Entries] = {}
        self.lengths: dict[int, int] = {}  # Of each space that is a side of a matrix.
        if listed := entry(table, "matrices", dict, {}):
            for name, (family, *_) in self.statement.members.items():
                if family in MATRICES:
                    self._read_matrix(name, entry(listed, name, list))

    def number(self, text: Any) -> Value:
        return self.parametric(parse(text))

    def length(self, name: str) -> int:
        """The dimension of the space of a vector or a member."""
        if not self.lengths:
            return len(self.basis)
        sorts = sorts_of(self.statement)
        return self.lengths.get(sorts.space(sorts.of(("name", name)).space), len(self.basis))

    def coordinates(self, texts: Any, name: str) -> Value:
        """A vector in the space of `name`."""
        if len(expect(texts, list, "a vector")) != self.length(name):
            raise Rejected(f"a vector's length is not the example's dimension for {name}")
        return self.combination([self.number(text) for text in texts])

    def combination(self, entries: list[Value]) -> Value:
        terms = [number * axis for number, axis in zip(entries, self.basis, strict=False)]
        return sum(terms[1:], terms[0])

    def dot(self, left: Value, right: Value) -> Value:
        top = sum(left.top.derivative(axis) * right.top.derivative(axis) for axis in self.axes)
        signs = NONNEGATIVE if left.top == right.top and left.bottom == right.bottom else ANY
        return self.settle(Value(top, left.bottom * right.bottom, signs, SCALAR))

    def product(self, side: Side, vector: Value) -> Value:
        """Where no matrix is listed, each is a multiple of the identity in its class, and meets only 0."""
        if not vector.top:
            return vector
        if side not in self.matrices or any(k not in self.axes for k in self.vector_unknowns(vector)):
            raise Rejected(f"the example lacks the matrix {side.name}")
        return self.combination([self.dot(self.combination(row), vector) for row in self.matrices[side]])

    def preimage(self, matrix: Tree, image: Value, transposed: bool) -> Value:
        """By orthogonalising the columns. Those beyond the matrix's own space are zero."""
        x, columns = image - image, list[tuple[Value, Value]]()
        for source in self.basis if image.top else ():
            column = self.multiply(matrix, source, transposed)
            for earlier, origin in columns:
                share = self.dot(column, earlier) / self.dot(earlier, earlier)
                column, source = self.reduce(column - share * earlier), source - share * origin
            if (size := self.dot(column, column)).top:
                columns.append((column, source))
                x += self.dot(image, column) / self.require(size, NONZERO, "a matrix is regular") * source
        if not self.vanishes(self.multiply(matrix, x, transposed) - image):
            raise Rejected("the inverse is not settled in the example")
        return x

    def _read_matrix(self, name: str, texts: list[Any]) -> None:
        rows = [[self.number(text) for text in expect(row, list, "a row")] for row in texts]
        shape, member = (len(rows), len(rows[0]) if rows else 0), self.member(name)
        sorts = sorts_of(self.statement)
        for space, length in zip(sorts.of(("name", name))[1:], shape, strict=True):
            if self.lengths.setdefault(sorts.space(space), length) != length:
                raise Rejected(f"the shape of {name} does not fit the statement")
        if not 1 <= min(shape) <= max(shape) <= len(self.basis) or any(len(row) != shape[1] for row in rows):
            raise Rejected(f"{name} is not a matrix within the example's dimension")
        columns = [list(column) for column in zip(*rows, strict=True)]
        self.matrices |= {Side(name, False): rows, Side(name, True): columns}
        if member.family == "symmetric_map":
            pairs = (pair for lines in zip(rows, columns, strict=True) for pair in zip(*lines, strict=True))
            if not all(self.vanishes(a - b) for a, b in pairs):
                raise Rejected(f"{name} is not symmetric")
        for key, bound in member.constants.items():
            # Each bound is on the eigenvalues of a symmetric matrix: the member, AᵀA or AAᵀ.
            table = rows
            if member.family == "linear_map":
                lines = [self.combination(line) for line in (rows if key == "surjective" else columns)]
                table, bound = [[self.dot(a, b) for a in lines] for b in lines], bound * bound
            sign = self.one.constant(-1 if key in ("norm", "greatest") else 1)
            slack = [
                [sign * (x - bound if i == j else x) for j, x in enumerate(row)]
                for i, row in enumerate(table)
            ]
            self._require_semidefinite(slack, f"{name} obeys its bound `{key}`")

    def _require_semidefinite(self, table: Entries, what: str) -> None:
        """A symmetric matrix is semidefinite if its first pivot and the Schur complement of that are."""
        while table:
            (pivot, *row), *rest = table
            is_alone = all(map(self.vanishes, row))
            pivot = self.require(pivot, NONNEGATIVE if is_alone else POSITIVE, what)
            table = [
                tail
                if is_alone
                else [self.settle(x - first * y / pivot) for x, y in zip(tail, row, strict=True)]
                for first, *tail in rest
            ]
