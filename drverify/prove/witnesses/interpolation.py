"""Matrices through the products in a Gram matrix, where no simple ones serve: as at a worst case that needs
an irrational singular value, or two matrices at a certain angle.

Each space has orthogonal axes of its own. Entries stay in the Gram matrix's field until they are spelt.
"""

from collections.abc import Iterable

from flint import fmpq

from drverify.kernel.algebra import Value
from drverify.kernel.sorts import sorts_of
from drverify.prove.multipliers.gram import Configuration
from drverify.prove.sdp.linear_algebra import Matrix, Vector, inner
from drverify.prove.sdp.numbers import Entry, as_value, element
from drverify.prove.state.spelling import grouped
from drverify.prove.witnesses import matrices
from drverify.prove.witnesses.members import exact
from drverify.prove.witnesses.tables import Parameters, Table

MOST_AXES = 6
ANY_BOUND = fmpq(-7)


class _Space:
    """A vector with the coordinates cₖ has the entries √dₖ cₖ, where the dₖ are `squares`."""

    def __init__(self, configuration: Configuration, vectors: Iterable[Value]) -> None:
        self.configuration, self.axes, self.squares = configuration, list[Value](), list[Entry]()
        context = configuration.system.context
        for vector in vectors:
            for share, axis in zip(self.coordinates(vector), self.axes, strict=True):
                vector = context.reduce(vector - as_value(context, share) * axis)
            if square := configuration.dot(vector, vector):
                self.axes.append(vector)
                self.squares.append(square)
        if not self.axes:
            self.axes, self.squares = [context.one.constant(0)], [fmpq(1)]

    def coordinates(self, vector: Value) -> Vector:
        pairs = zip(self.axes, self.squares, strict=True)
        return [self.configuration.dot(vector, axis) / square for axis, square in pairs]

    def entries(self, vector: Value, length: int) -> list[str]:
        texts = [_spelt(*pair) for pair in zip(self.coordinates(vector), self.squares, strict=True)]
        return texts + ["0"] * (length - len(texts))


def _spelt(entry: Entry, square: Entry, below: Entry = matrices.ONE) -> str:
    roots = [f"{sign}sqrt({exact(x)})" for sign, x in (("*", square), ("/", below)) if x - 1]
    return grouped(exact(entry)) + "".join(roots) if entry and square - below else exact(entry)


def table(configuration: Configuration, parameters: Parameters) -> Table | None:
    context = configuration.system.context
    statement, sorts = context.statement, sorts_of(context.statement)

    def sides(name: str, transposed: bool = False) -> list[int]:
        """The spaces of its values and of its arguments."""
        return [sorts.space(each) for each in sorts.of(("name", name))[1:] if each >= 0][
            :: 1 - 2 * transposed
        ]

    names, points = matrices.names(statement), [p for p in context.points.values() if p.member != "fix"]
    products = [each for each in context.products if each.side.name in names]
    placed = [(sides(name)[0], context.values[name]) for name in statement.vectors]
    placed += [(sides(p.member)[0], x) for p in points for x in (p.x, p.u) if x]
    placed += [pair for p in products for pair in zip(sides(*p.side), (p.image, p.vector), strict=True)]
    own = {key for name in names for key in sides(name)}
    spaces = {
        key: _Space(configuration, (x for place, x in placed if place == key))
        for key in own | dict(placed).keys()
    }
    if (dimension := max(len(each.axes) for each in spaces.values())) > MOST_AXES:
        return None

    def entries(name: str, vector: Value) -> list[str]:
        return spaces[key := sides(name)[0]].entries(vector, 0 if key in own else dimension)

    found: Table = {"dimension": dimension, "points": {}, "matrices": {}}
    found["values"] = parameters | {name: entries(name, context.values[name]) for name in statement.vectors}
    for member, x, u, value, _ in points:
        if x and u:
            row: Table = {"x": entries(member, x), "u": entries(member, u)}
            row |= {"value": exact(configuration.number(value))} if value else {}
            found["points"].setdefault(member, []).append(row)
    for name in names:
        rows, columns = (spaces[key] for key in sides(name))
        found["matrices"][name] = [
            [_spelt(x, square, below) for x, below in zip(line, columns.squares, strict=True)]
            for line, square in zip(_matrix(configuration, name, rows, columns), rows.squares, strict=True)
        ]
    return found


def _matrix(configuration: Configuration, name: str, rows: _Space, columns: _Space) -> Matrix:
    """A linear map A is a block of the symmetric map (x, u) ↦ (Aᵀu, Ax), which has the same norm."""
    context = configuration.system.context
    member, products = context.member(name), [p for p in context.products if p.side.name == name]
    bounds = {key: element(context, value) for key, value in member.constants.items()}
    if member.family == "symmetric_map":
        pairs = [(rows.coordinates(p.vector), rows.coordinates(p.image)) for p in products]
        return _symmetric(pairs, rows.squares, bounds.get("least", bounds.get("greatest", ANY_BOUND)))
    left, right, pairs = [matrices.ZERO] * len(columns.axes), [matrices.ZERO] * len(rows.axes), []
    for side, _, vector, image in products:
        x, u = (image, vector) if side.transposed else (vector, image)
        pair = [*columns.coordinates(x), *right], [*left, *rows.coordinates(u)]
        pairs.append(pair[::-1] if side.transposed else pair)
    whole = _symmetric(pairs, [*columns.squares, *rows.squares], bounds.get("norm", ANY_BOUND))
    return [line[: len(left)] for line in whole[len(left) :]]


def _symmetric(pairs: list[tuple[Vector, Vector]], squares: Vector, bound: Entry) -> Matrix:
    """The symmetric map through these pairs that is nearest to one end of its range, by updates of rank one.
    It keeps within the other end if any does (Krein)."""
    matrix = matrices.diagonal([bound] * len(squares), len(squares), len(squares))
    for x, image in pairs:
        miss = [y - inner(line, x) for y, line in zip(image, matrix, strict=True)]
        dual = [entry * square for entry, square in zip(miss, squares, strict=True)]
        if size := inner(dual, x):
            matrix = [
                [entry + a * b / size for entry, b in zip(line, dual, strict=True)]
                for line, a in zip(matrix, miss, strict=True)
            ]
    return matrix
