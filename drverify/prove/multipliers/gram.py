"""Examples from Gram matrices: the other side of the semidefinite program that yields proofs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from flint import arb, fmpq

from drverify.kernel.algebra import POSITIVE, Value, sign_of
from drverify.prove.multipliers.coefficients import pencil_terms
from drverify.prove.multipliers.linear_members import corners
from drverify.prove.multipliers.system import NOTHING, Monomial, System, monomials
from drverify.prove.sdp import blocks
from drverify.prove.sdp.decomposing import BREAKDOWNS, Failure
from drverify.prove.sdp.facial_reduction import Cone
from drverify.prove.sdp.floats import triangle
from drverify.prove.sdp.linear_algebra import Vector, combine, form, inner, nullspace, squares
from drverify.prove.sdp.numbers import Entry, approximate, near, square_root
from drverify.prove.sdp.pencil import Face, Pencil
from drverify.prove.state import spelling

MAX_SMALL = 60


@dataclass(frozen=True)
class Configuration:
    """Along axis k, the system's pivots have the coordinates √dₖ vₖ; its other vector unknowns are zero."""

    system: System
    axes: Sequence[tuple[Entry, Vector]]
    numbers: dict[Monomial, Entry]

    def coordinates(self, vector: Value, spell: Callable[[Entry], str] = spelling.number) -> list[str]:
        along = self.system.coordinates(vector)
        texts = []
        for square, axis in self.axes:
            entry = inner(along, axis)
            root = "1" if not entry or not square - 1 else f"sqrt({spell(square)})"
            texts.append(spelling.times(spell(entry), root))
        return texts or ["0"]

    def dot(self, left: Value, right: Value) -> Entry:
        a, b = self.system.coordinates(left), self.system.coordinates(right)
        return sum((square * inner(a, axis) * inner(b, axis) for square, axis in self.axes), NOTHING)

    def number(self, value: Value) -> Entry:
        pivots, total = self.system.pivots, NOTHING
        for key, coefficient in monomials(self.system.context, value).items():
            if not self.system.is_inner(key):
                total += coefficient * self.numbers.get(key, fmpq(not key))
            elif key[0] in pivots and key[1] in pivots:
                i, j = map(pivots.index, key)
                total += coefficient * sum(
                    (square * axis[i] * axis[j] for square, axis in self.axes), NOTHING
                )
        return total

    def is_feasible(self) -> bool:
        """Whether the system's rows hold, as far as their first few hundred bits show."""
        system, columns = self.system, list(zip(*(axis for _, axis in self.axes), strict=True))
        weighted = [[square * x for (square, _), x in zip(self.axes, each, strict=True)] for each in columns]
        numbers = {(): fmpq(1)} | self.numbers
        for i, j in triangle(len(columns)):
            numbers[system.pivots[i], system.pivots[j]] = inner(weighted[i], columns[j])
        totals = (
            inner(list(table.values()), [numbers.get(key, NOTHING) for key in table])
            for table in system.tables
        )
        return all(sign_of(approximate(x)) <= row.signs for x, row in zip(totals, system.rows, strict=True))

    def rounded(self, dimension: int, tolerance: fmpq) -> "Configuration":
        """Nearby simple rationals, on the first few axes."""
        axes = [
            (fmpq(1), [near(square_root(approximate(square)) * approximate(x), tolerance) for x in axis])
            for square, axis in self.axes[:dimension]
        ]
        numbers = {key: near(approximate(x), tolerance**2) for key, x in self.numbers.items()}
        return Configuration(self.system, axes, numbers)


class Primal:
    """The inner products and values at which a system's rows hold, as a cone. A point of it lists the
    values, the Gram matrix of the pivots, and the slack of each inequality."""

    def __init__(self, system: System) -> None:
        keys = list(
            dict.fromkeys(key for table in system.tables for key in table if not system.is_inner(key))
        )
        own = [(whole, place) for whole in system.wholes for place in triangle(len(whole.basis))]
        pairs = [(system.pivots[i], system.pivots[j]) for i, j in triangle(len(system.pivots))]
        slacks = range(system.free, len(system.rows))
        # Each row equals its slack, and each entry of a matrix inequality that of a semidefinite block.
        tables = [*system.tables, *(monomials(system.context, whole.entries[i][j]) for whole, (i, j) in own)]
        columns = [*range(len(system.tables), len(tables)), *slacks]
        equations = [
            [
                *(table.get(key, NOTHING) for key in (*keys, *pairs)),
                *(fmpq(-(k == position)) for k in columns),
            ]
            for position, table in enumerate(tables)
        ]
        sizes = [len(system.pivots), *(len(whole.basis) for whole in system.wholes), *[1] * len(slacks)]
        self.system, self.keys, self.cone = system, keys, Cone(len(keys), sizes, equations)
        start = self.cone.width - len(system.rows)
        self.strict = [start + k for k in slacks if system.rows[k].signs == POSITIVE]

    def is_strict(self, point: Vector) -> bool:
        return all(point[k] for k in self.strict)

    def configuration(self, point: Vector) -> Configuration:
        """Scaled so that the constant is 1, if the rows have one."""
        keys, gram = self.keys, self.cone.blocks(point)[0]
        unit = (
            point[keys.index(())] if () in keys else next((row[k] for k, row in enumerate(gram) if row[k]), 1)
        )
        numbers = {key: point[k] / unit for k, key in enumerate(keys)}
        axes = [(square / unit, axis) for square, axis in squares(gram) or ()]
        return Configuration(self.system, axes, numbers)


def satisfying(system: System) -> Configuration | None:
    """Inner products and values at which all rows hold, the strict ones strictly."""
    if system.width > MAX_SMALL and not isinstance(found := _with_room(system), Failure):
        return found
    if system.width > blocks.MAX_WIDTH:
        return None
    primal = Primal(system)
    point = blocks.search(primal.cone, primal.strict, primal.is_strict)
    return None if point is None else primal.configuration(point)


def _with_room(system: System) -> Configuration | Failure | None:
    """Rational coordinates, by one solve and one rounding, where every inequality can hold strictly. None
    where the rows seem to contradict one another."""
    if system.free or system.scalars or system.wholes:
        return Failure.BORDERLINE
    terms, keys = pencil_terms(system.rows, system.on_pivots(approximate), system.pivots)
    try:
        face = Face(pencil := Pencil(len(system.pivots), terms, arb), list(range(len(terms))), {})
        if not (end := face.follow()[0]).is_outside:
            return None if end.is_inside else Failure.BORDERLINE
        matrix, multipliers = face.strict_dual(end)
        values, vectors = np.linalg.eigh(matrix)
    except BREAKDOWNS:
        return Failure.BORDERLINE
    chosen = [keys[face.labels[row][1]] for row in face.scaled_equations[0]]
    numbers = dict.fromkeys(keys, 0.0) | dict(zip(chosen, multipliers.tolist(), strict=True))
    axes = (vectors * np.sqrt(np.abs(values)) * pencil.scales[:, None]).T[::-1]
    if (unit := numbers.get((), np.abs(axes).max(initial=1e-9) ** 2)) <= 0:
        return Failure.BORDERLINE
    grid = 10 ** int(np.log10(30 * len(terms) / -(end.margin + end.gap)))
    for digits in (grid // 10**5 + 1, grid // 1000 + 1, grid // 30 + 1, grid, grid * 1000):
        configuration = Configuration(
            system,
            [(fmpq(1), [fmpq(round(x * digits), digits) for x in axis]) for axis in axes / np.sqrt(unit)],
            {key: fmpq(round(x / unit * digits), digits) for key, x in numbers.items()},
        )
        if configuration.is_feasible():
            return replace(configuration, axes=[axis for axis in configuration.axes if any(axis[1])])
    return Failure.BORDERLINE


def on_the_line(system: System) -> Configuration | None:
    """Nearly extreme members on the line, at which all rows hold."""
    matrices = [system.matrix(table, system.pivots) for table in system.tables]
    vectors = [vector for basis in corners(system) for vector in basis]
    for digits, vector, other, side in product((1, 2, 4, 8, 16, 32), vectors, vectors, (1, -1)):
        moved = combine([fmpq(1), fmpq(side, 10**digits)], [vector, other])
        numbers = [approximate(form(matrix, moved, moved)) for matrix in matrices]
        if all(sign_of(x) <= row.signs for x, row in zip(numbers, system.rows, strict=True)):
            return Configuration(system, [(fmpq(1), moved)], {})
    return None


def complementary(system: System, cone: Cone) -> Iterator[Configuration]:
    """Inner products that make every row which a proof may use an equation. Where that leaves a choice, one
    member is made linear with an extreme slope."""
    kernel = list(cone.face.get(0, {}).values())
    tables = [
        table for k, table in enumerate(system.tables) if k < system.free or system.block(k) not in cone.face
    ]
    matrices = [system.matrix(table, system.pivots) for table in tables]
    lines = [system.coordinates(line) for row in system.rows for line in row.lines]
    narrower = (
        nullspace([[inner(line, vector) for vector in kernel]], len(kernel)).values() for line in lines
    )
    for basis in (kernel, *([combine(mixture, kernel) for mixture in each] for each in narrower)):
        places = triangle(len(basis))
        equations = [
            [form(matrix, basis[i], basis[j]) * (1 + (i != j)) for i, j in places] for matrix in matrices
        ]
        solutions = list(nullspace(equations, len(places)).values())
        if len(solutions) == 1 and (parts := squares(Cone(0, [len(basis)], []).blocks(solutions[0])[0])):
            yield Configuration(
                system, [(square / parts[0][0], combine(axis, basis)) for square, axis in parts], {}
            )
