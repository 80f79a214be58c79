"""Matrices for examples: multiples of the identity, and small ones of every shape with extreme bounds."""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice, product

import numpy as np
from flint import fmpq

from drverify.kernel.classes import MATRICES, Member
from drverify.kernel.logic import Context
from drverify.kernel.matrices import Side
from drverify.kernel.reading import Rejected
from drverify.kernel.sorts import sorts_of
from drverify.kernel.syntax import Statement
from drverify.prove.multipliers.gram import Configuration
from drverify.prove.sdp.linear_algebra import Matrix, inner
from drverify.prove.sdp.numbers import Entry, approximate, as_value, element, from_float, near
from drverify.prove.witnesses.tables import Table

MOST_SCALAR_CASES = 16
ZERO, ONE = fmpq(0), fmpq(1)
TURNS = [(ONE, ZERO), (fmpq(3, 5), fmpq(4, 5)), (ZERO, ONE), (-ONE, ZERO), (fmpq(-4, 5), fmpq(3, 5))]
Sizes = dict[str, list[Entry]]
"""For each matrix, singular values or eigenvalues that its class allows, the likeliest first."""


def names(statement: Statement) -> list[str]:
    return [name for name, tree in statement.members.items() if tree[0] in MATRICES]


def extremes(context: Context) -> Sizes:
    return {name: _extremes(context, context.member(name)) for name in names(context.statement)}


def _extremes(context: Context, member: Member) -> list[Entry]:
    bounds = {key: element(context, value) for key, value in member.constants.items()}
    low, high = bounds.get("least"), bounds.get("norm", bounds.get("greatest"))
    if member.family == "linear_map":
        low = max(bounds.get("injective", ZERO), bounds.get("surjective", ZERO), key=approximate)
    if low is not None and high is not None:
        found = [high, low, (low + high) / 2]
    elif low is not None:
        size = abs(approximate(low)).ceil()
        found = [low + 1, low, 3 * size + fmpq(4), 99 * size + fmpq(1)]
    else:
        found = (
            [ONE, -ONE, ZERO, fmpq(4)]
            if high is None
            else [high, high - 1, -3 * abs(approximate(high)).ceil() - fmpq(4)]
        )
    if member.family == "linear_map" and sorts_of(context.statement).is_square(member.name):
        found.insert(2, -found[0])
    return found


def ritz_values(context: Context, configuration: Configuration) -> Sizes:
    """What the inner products of a solution say about each matrix, rounded in two degrees. A claim that is
    nearly true fails only near these."""
    found: Sizes = {}
    for name in names(context.statement):
        found[name] = []
        for side in dict.fromkeys(context.side(name, transposed) for transposed in (False, True)):
            for value, tolerance in product(_ritz(context, configuration, side), (20, 2000)):
                found[name].append(near(from_float(value), fmpq(1, tolerance)))
    return found


def _ritz(context: Context, configuration: Configuration, side: Side) -> list[float]:
    pairs = [(each.vector, each.image) for each in context.products if each.side == side]
    is_symmetric = context.member(side.name).family == "symmetric_map"

    def gram(left: int, right: int) -> np.ndarray:
        return np.array(
            [[float(approximate(configuration.dot(a[left], b[right]))) for a in pairs] for b in pairs]
        )

    if not pairs:
        return []
    weights, axes = np.linalg.eigh(gram(0, 0))
    kept = weights > 1e-9 * max(weights[-1], 1e-30)
    basis = axes[:, kept] / np.sqrt(weights[kept])
    values = np.linalg.eigvalsh(basis.T @ gram(int(not is_symmetric), 1) @ basis)
    return [float(x) for x in (values if is_symmetric else np.sqrt(np.abs(values)))]


def scalar_cases(context: Context, sizes: Sizes | None = None) -> Iterator[tuple[Context, dict[str, Entry]]]:
    """Copies of a context, in each of which every matrix is a multiple of the identity;
    and those multiples. No law of a matrix is left in them."""
    sizes = sizes or extremes(context)
    choices = sorted(
        islice(product(*(enumerate(dict.fromkeys(each)) for each in sizes.values())), 1000),
        key=lambda choice: sum(k for k, _ in choice),
    )
    for choice in choices[:MOST_SCALAR_CASES]:
        case, factors = context.branch(), {name: size for name, (_, size) in zip(sizes, choice, strict=True)}
        for side, _, vector, image in context.products:
            if side.name in factors:
                case.equations.append(image - as_value(context, factors[side.name]) * vector)
        case.products = []
        with suppress(Rejected):
            case.eliminate()
            if not case.absurd:
                yield case, factors


def diagonal(entries: list[Entry], rows: int, columns: int) -> Matrix:
    return [[entries[i] if i == j else ZERO for j in range(columns)] for i in range(rows)]


def listed(matrices: dict[str, Matrix], spell: Callable[[Entry], str]) -> Table:
    """The `matrices` of an example, if it has any."""
    texts = {name: [[*map(spell, row)] for row in rows] for name, rows in matrices.items()}
    return {"matrices": texts} if texts else {}


def listed_scalars(factors: dict[str, Entry], dimension: int, spell: Callable[[Entry], str]) -> Table:
    return listed(
        {name: diagonal([x] * dimension, dimension, dimension) for name, x in factors.items()}, spell
    )


def small(context: Context, sizes: Sizes, most: int) -> Iterator[tuple[dict[int, int], dict[str, Matrix]]]:
    """Without end: a length for each space, and matrices of those shapes. Each is a diagonal one, turned in
    the plane of the first two axes. The lengths grow slowly."""
    sorts, chance = sorts_of(context.statement), random.Random(0)
    sides = {name: [sorts.space(space) for space in sorts.of(("name", name))[1:]] for name in sizes}
    spaces = sorted({space for pair in sides.values() for space in pair})
    for attempt in range(2000):
        lengths = {space: chance.randint(1, min(most, 2 + attempt // 60, 4)) for space in spaces}
        matrices: dict[str, list[list[Entry]]] = {}
        for name, (first, second) in sides.items():
            rows, columns, member = lengths[first], lengths[second], context.member(name)
            floors = [member.constants.get(key) for key in ("injective", "surjective")]
            if (rows < columns and floors[0] and floors[0].top) or (
                columns < rows and floors[1] and floors[1].top
            ):
                break
            matrix = diagonal([chance.choice(sizes[name]) for _ in range(4)], rows, columns)
            if rows > 1 and (matrices or (first == second and member.family == "linear_map")):
                turn = _turn(rows, *chance.choice(TURNS))
                matrix = _times(turn, matrix)
                if member.family == "symmetric_map":
                    matrix = _times(matrix, [list(line) for line in zip(*turn, strict=True)])
            matrices[name] = matrix
        else:
            yield lengths, matrices


def _turn(size: int, cosine: fmpq, sine: fmpq) -> Matrix:
    matrix = diagonal([cosine, cosine, ONE, ONE], size, size)
    matrix[0][1], matrix[1][0] = -sine, sine
    return matrix


def _times(left: Matrix, right: Matrix) -> Matrix:
    return [[inner(row, column) for column in zip(*right, strict=True)] for row in left]
