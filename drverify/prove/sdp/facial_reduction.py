"""Exact points of a linear subspace within a product of semidefinite cones.

Where the subspace only touches the cone, as it does for every tight claim, rounding leaves the cone. The
solver's dual then spans the kernel that all feasible points share. That kernel is recognised exactly and
added to the equations, until what is left has an interior and can be rounded.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flint import fmpq

from drverify.arithmetic.elimination import eliminated
from drverify.prove.sdp import floats
from drverify.prove.sdp.budget import spend
from drverify.prove.sdp.floats import Program, Solution, triangle
from drverify.prove.sdp.linear_algebra import Matrix, Vector, combine, echelon, nullspace, squares
from drverify.prove.sdp.numbers import Entry, approximate, field_basis, near, relation

Face = dict[int, dict[int, Vector]]
"""Vectors that some blocks annihilate: each has a 1 in its key's place, and 0 in the others'."""

Rationals = list[list[fmpq]]

MAX_PRECISE_WORK = 120_000


@dataclass(frozen=True)
class Cone:
    """The points that solve `equations`. A point lists `free` numbers, then each block's upper triangle."""

    free: int
    sizes: Sequence[int]
    equations: Sequence[Vector]
    face: Face = field(default_factory=dict)

    @property
    def width(self) -> int:
        return self.free + sum(size * (size + 1) // 2 for size in self.sizes)

    def columns(self) -> list[list[list[int]]]:
        """For each block, the place in a point of each of its entries."""
        start, tables = self.free, []
        for size in self.sizes:
            indices = range(size)
            tables.append(
                [[start + max(i, j) * (max(i, j) + 1) // 2 + min(i, j) for j in indices] for i in indices]
            )
            start += size * (size + 1) // 2
        return tables

    def blocks(self, point: Vector) -> list[Matrix]:
        return [[[point[k] for k in row] for row in table] for table in self.columns()]

    def generators(self) -> list[Vector]:
        """A basis of the solutions that lie in the face, apart from those with no block."""
        equations, columns = list(self.equations), self.columns()
        for block, vectors in self.face.items():
            for vector in vectors.values():
                for row in columns[block]:
                    equations.append([fmpq(0)] * self.width)
                    for column, entry in zip(row, vector, strict=True):
                        equations[-1][column] = entry
        return [vector for column, vector in nullspace(equations, self.width).items() if column >= self.free]

    def kept(self) -> list[tuple[int, list[int]]]:
        """The rows of each block that determine it within the face."""
        rows = [
            [i for i in range(size) if i not in self.face.get(b, ())] for b, size in enumerate(self.sizes)
        ]
        return [(block, kept) for block, kept in enumerate(rows) if kept]

    def within(self, kernels: dict[int, list[Vector]]) -> "Cone":
        """The part of the cone whose blocks also annihilate these vectors."""
        merged = {
            b: echelon([*self.face.get(b, {}).values(), *vectors])
            for b, vectors in kernels.items()
            if vectors
        }
        return replace(self, face=self.face | merged)

    def contains(self, point: Vector) -> bool:
        """Whether the blocks of a point, which has no parameter in it, are semidefinite."""
        parts = map(squares, self.blocks(point))
        return all(part is not None and all(approximate(d) > 0 for d, _ in part) for part in parts)


class Solver(NamedTuple):
    """A numerical method, and how far its digits are to be believed."""

    maximise: Callable[[Program], Solution | None]
    margin: fmpq  # An optimum this close to zero is taken for zero.
    ranks: Sequence[fmpq]  # So is a pivot this small; or failing that, as small as the next.
    digits: Sequence[int]  # How many of a kernel's digits to believe, in turn.


def _maximise_precisely(program: Program) -> Solution | None:
    if len(program.generators) ** 2 * len(program.constant) > MAX_PRECISE_WORK:
        return None
    spend(
        30
        + len(program.generators) ** 2 * len(program.constant) / 50
        + sum(size**3 for size in program.sizes) * len(program.generators) / 10
    )
    from drverify.prove.sdp import multiprecision

    return multiprecision.maximise(program)


FLOATS = Solver(
    floats.maximise, fmpq(1, 10**8), [fmpq(1, 10**3), fmpq(1, 10**4), fmpq(1, 10**5), fmpq(1, 100)], (7, 4, 2)
)
PRECISE = Solver(_maximise_precisely, fmpq(1, 10**70), [fmpq(1, 10**14), fmpq(1, 10**25)], (79, 40))


class Interior(NamedTuple):
    """A point of the greatest rank that was found, and the cone narrowed to its face."""

    point: Vector
    cone: Cone
    certain: bool
    """Whether it took no guess at a kernel, so that more digits would find nothing more."""


def interior(cone: Cone, solver: Solver) -> Interior | None:
    """An exact point of the cone with the greatest rank that the solver can find; 0 if it seems to have no
    other.

    Each round maximises the least eigenvalue. If that is positive, the solution is rounded. If it is zero,
    the dual's range is added to the face. A wrong guess at that range can lose points but never adds one, for
    the result is checked exactly. None if the solver fails or the range is not recognised."""
    certain = True
    while generators := cone.generators():
        spend(1 + cone.width * (len(generators) + len(cone.equations)) / 600)
        if zeros := _evident_zeros(cone, generators):
            cone = cone.within(zeros)
            continue
        kept, columns = cone.kept(), cone.columns()
        sizes = [len(rows) for _, rows in kept]
        places = [columns[block][rows[i]][rows[j]] for block, rows in kept for i, j in triangle(len(rows))]
        identity = [fmpq(i == j) for size in sizes for i, j in triangle(size)]
        numeric = [[approximate(generator[k]) for k in places] for generator in generators]
        scales = [1 / _power_of_two(max(map(abs, each))) for each in numeric]
        numeric = [[entry * scale for entry in each] for each, scale in zip(numeric, scales, strict=True)]
        traces = [sum(entry for entry, on in zip(each, identity, strict=True) if on) for each in numeric]
        if not any(traces):
            break
        # The largest multiple of the identity that a point of trace 1 exceeds.
        objective = [*[fmpq(0)] * len(numeric), fmpq(1)]
        answer = optimise(sizes, [*numeric, [-x for x in identity]], [*traces, fmpq(0)], objective, solver)
        if answer is None:
            return None
        if (margin := answer.y[-1]) < -solver.margin:
            certain &= margin < -1000 * solver.margin
            break
        if margin > solver.margin:
            scaled = [
                [entry * scale for entry in each] for each, scale in zip(generators, scales, strict=True)
            ]
            point = _rounded(cone, scaled, answer.y[:-1], margin)
            return None if point is None else Interior(point, cone, certain)
        kernels, basis = {}, field_basis(entry for each in generators for entry in each)
        for (block, rows), dual in zip(kept, Cone(0, sizes, []).blocks(answer.dual), strict=True):
            exact = [dict(zip(rows, vector, strict=True)) for vector in _exact_range(dual, basis, solver)]
            kernels[block] = [[vector.get(i, fmpq(0)) for i in range(cone.sizes[block])] for vector in exact]
        if not any(kernels.values()):
            return None
        cone, certain = cone.within(kernels), False
    return Interior([fmpq(0)] * cone.width, cone, certain)


def search(
    cone: Cone, wanted: Callable[[Vector], bool], solvers: Sequence[Solver] = (FLOATS, PRECISE)
) -> Interior | None:
    """An interior point that is `wanted` if one is found, and otherwise the last that was."""
    best = None
    for solver in solvers:
        best = interior(cone, solver) or best
        if best is not None and (best.certain or wanted(best.point)):
            break
    return best


def optimise(
    sizes: Sequence[int], generators: Rationals, normal: list[fmpq], objective: list[fmpq], solver: Solver
) -> Solution | None:
    """Maximise objective · y over the semidefinite Σ yₖ generatorsₖ with normal · y = 1."""
    pivot = max(range(len(normal)), key=lambda k: abs(normal[k]))
    rows = [[n, gain, *each] for n, gain, each in zip(normal, objective, generators, strict=True)]
    start = [entry / normal[pivot] for entry in rows.pop(pivot)]
    rows = [eliminated(row, start, 0) for row in rows]
    answer = solver.maximise(Program(sizes, start[2:], [row[2:] for row in rows], [row[1] for row in rows]))
    if answer is not None:
        answer.y.insert(pivot, fmpq(0))
        answer.y[pivot] = (1 - sum(n * y for n, y in zip(normal, answer.y, strict=True))) / normal[pivot]
    return answer


def _evident_zeros(cone: Cone, generators: Matrix) -> dict[int, list[Vector]]:
    """A semidefinite matrix is zero along any row whose diagonal entry is."""
    columns, zeros = cone.columns(), {}
    for block, rows in cone.kept():
        empty = [i for i in rows if not any(generator[columns[block][i][i]] for generator in generators)]
        if empty:
            zeros[block] = [[fmpq(i == j) for j in range(cone.sizes[block])] for i in empty]
    return zeros


def _power_of_two(number: fmpq) -> fmpq:
    return fmpq(2) ** (number.p.bit_length() - number.q.bit_length()) if number else fmpq(1)


def _rounded(cone: Cone, generators: Matrix, weights: list[fmpq], margin: fmpq) -> Vector | None:
    """The coarsest rounding that keeps the rank."""
    largest, rank = max(map(abs, weights)), sum(len(rows) for _, rows in cone.kept())
    grid = 1
    while grid * margin < 10**4 * len(weights):
        point = combine(
            [fmpq((weight / largest * grid + fmpq(1, 2)).floor(), grid) for weight in weights], generators
        )
        parts = [squares(block) or [] for block in cone.blocks(point)]
        if sum(approximate(d) > 0 for part in parts for d, _ in part) == rank and cone.contains(point):
            return point
        grid = grid * 2 if grid < 8 else max(grid * 10, (1 / margin / 100).floor() if grid > 10**4 else 0)
    return None


def _exact_range(matrix: Matrix, basis: list[Entry], solver: Solver) -> Matrix:
    """The range at the first threshold that gives recognisable numbers, or nothing."""
    for threshold in solver.ranks:
        vectors = [
            [_recognise(entry, basis, solver) for entry in vector] for vector in _range(matrix, threshold)
        ]
        if all(entry is not None for vector in vectors for entry in vector):
            return vectors
    return []


def _range(matrix: Rationals, threshold: fmpq) -> Rationals:
    """An echelon basis of the range of a nearly singular semidefinite matrix."""
    basis: Rationals = []
    while matrix[k := max(range(len(matrix)), key=lambda i: matrix[i][i])][k] > threshold:
        vector = [entry / matrix[k][k] for entry in matrix[k]]
        basis = [*(eliminated(row, vector, k) for row in basis), vector]
        matrix = [eliminated(row, vector, k) for row in matrix]
    return basis


def _recognise(number: fmpq, basis: list[Entry], solver: Solver) -> Entry | None:
    """A rational combination of `basis` that agrees with the number to more digits than its size explains."""
    for digits in solver.digits:
        guess = near(number, fmpq(1, 10**digits))
        if guess.q**2 * 30 < 10**digits:
            return guess
        found = relation([number, *map(approximate, basis)], digits) if len(basis) > 1 else None
        if found and found[0]:
            return sum(
                (entry * fmpq(-k, found[0]) for entry, k in zip(basis, found[1:], strict=True)), fmpq(0)
            )
    return None
