"""Simple members of each class, on the line and in the plane, from which examples are made first."""

from dataclasses import dataclass
from itertools import product

from flint import fmpq

from drverify.kernel.classes import CONES, SETS, Member
from drverify.kernel.knowledge import Knowledge
from drverify.prove.sdp.linear_algebra import Matrix, Vector, inner, nullspace
from drverify.prove.sdp.numbers import Element, Entry, approximate, element, square_root
from drverify.prove.state import spelling

ZERO, ONE = fmpq(0), fmpq(1)


def listed(entries: Vector | Matrix) -> str:
    texts = (listed(x) if isinstance(x, list) else exact(x) for x in entries)
    return f"[{', '.join(texts)}]"


def exact(entry: Entry) -> str:
    return (
        spelling.spelt_out(entry.context, spelling.number(entry))
        if isinstance(entry, Element)
        else str(entry)
    )


@dataclass(frozen=True)
class Linear:
    """The operator x ↦ matrix x + shift, which is a quadratic's gradient if the matrix is symmetric."""

    matrix: Matrix
    shift: Vector
    is_map: bool = False

    def __str__(self) -> str:
        if self.is_map:
            return f"the map x ↦ {listed(self.matrix)} @ x + {listed(self.shift)}"
        if len(self.shift) == 2 and self.matrix[0][1] - self.matrix[1][0]:
            return f"the operator x ↦ {listed(self.matrix)} @ x"
        return f"quadratic({listed(self.matrix)}, {listed(self.shift)})"

    def point(self, a: Entry, b: Entry, w: Vector) -> tuple[Vector, Vector, Entry] | None:
        """x, u and the value there, with a x + b u = w."""
        equations = [
            [*(b * entry + a * (i == j) for j, entry in enumerate(row)), b * self.shift[i] - w[i]]
            for i, row in enumerate(self.matrix)
        ]
        if (solution := nullspace(equations, len(w) + 1).get(len(w))) is None:
            return None
        x = solution[:-1]
        u = [inner(row, x) + entry for row, entry in zip(self.matrix, self.shift, strict=True)]
        return x, u, (inner(x, u) + inner(x, self.shift)) / 2


@dataclass(frozen=True)
class Region:
    """The line along `direction` if there is one, and otherwise a box, with None for an open side."""

    text: str
    sides: tuple[tuple[int | None, int | None], ...] = ()
    direction: tuple[int, ...] = ()

    def __str__(self) -> str:
        return self.text

    def point(self, a: Entry, b: Entry, w: Vector) -> tuple[Vector, Vector, Entry] | None:
        if not a:
            x = self._project([ZERO] * len(w))
            return x, [entry / b for entry in w], ZERO  # The kernel tells whether this is a normal.
        x = self._project([entry / a for entry in w])
        rest = [entry - a * along for entry, along in zip(w, x, strict=True)]
        return None if not b and any(rest) else (x, [entry / b if entry else ZERO for entry in rest], ZERO)

    def _project(self, w: Vector) -> Vector:
        if self.direction:
            length = inner(w, self.direction) / inner(self.direction, self.direction)
            return [length * entry for entry in self.direction]
        return [
            fmpq(low)
            if low is not None and approximate(x) < low
            else fmpq(high)
            if high is not None and approximate(x) > high
            else x
            for x, (low, high) in zip(w, self.sides, strict=True)
        ]


Shape = Linear | Region


def shapes(context: Knowledge, member: Member, dimension: int) -> list[Shape]:
    constants = {key: element(context, value) for key, value in member.constants.items()}
    strong, regions = constants.get("strong", ZERO), _regions(member.family, dimension)
    if member.family in SETS:
        return [*regions]
    if member.family == "nonexpansive":
        size, shifts = constants["lipschitz"], [[ZERO] * dimension, [ONE] * dimension]
        plane = [[[ZERO, -size], [size, ZERO]], [[size, ZERO], [ZERO, -size]], [[size, ZERO], [ZERO, ZERO]]]
        matrices = [[[-size]], [[size]], [[ZERO]]] if dimension == 1 else plane
        return [Linear(matrix, shift, True) for shift in shifts for matrix in matrices]
    tops = [constants[key] for key in ("smooth", "lipschitz") if key in constants]
    tops += [1 / constants["cocoercive"]] if constants.get("cocoercive") else []
    top = min(tops, key=approximate) if tops else None
    slopes = [strong, top, (strong + top) / 2] if top is not None else [strong, strong + 1, strong + 10]
    if dimension == 1:
        found: list[Shape] = [Linear([[slope]], [shift]) for shift in (ZERO, ONE) for slope in slopes]
    else:
        found = [Linear([[a, ZERO], [ZERO, b]], [ZERO, ZERO]) for a, b in product(slopes, repeat=2)]
        mean, half = (slopes[0] + slopes[1]) / 2, (slopes[1] - slopes[0]) / 2
        found.append(Linear([[mean, half], [half, mean]], [ZERO, ZERO]))
        for a, b in product(slopes, (ONE, fmpq(1, 2), fmpq(2), *tops)) if member.family == "monotone" else ():
            size, lipschitz = a * a + b * b, constants.get("lipschitz")
            short = lipschitz is None or approximate(lipschitz * lipschitz - size) >= 0
            if short and approximate(a - constants.get("cocoercive", ZERO) * size) >= 0:
                found.insert(0, Linear([[a, -b], [b, a]], [ZERO, ZERO]))
    return found if top is not None else [*found, *(regions[:1] if strong else regions)]


def turns(context: Knowledge, member: Member) -> list[Shape]:
    """Rotations and scalings a + ib on the edge of an operator's class."""
    bounds = {key: approximate(element(context, value)) for key, value in member.constants.items()}
    lipschitz, cocoercive = bounds.get("lipschitz"), bounds.get("cocoercive")
    tops = [top for top in (lipschitz, cocoercive and 1 / cocoercive) if top]
    if member.family != "monotone":
        return []
    low, found = bounds.get("strong", ZERO), list[Linear]()
    if not tops:
        sizes = (side * fmpq(k, 4) for k in (4, 2, 8, 1, 16, 3, 6, 12, 32) for side in (-1, 1))
        return [Linear([[low, -b], [b, low]], [ZERO, ZERO]) for b in sizes]
    for share in (ZERO, *(fmpq(k, 16) for k in (1, 2, 3, 4, 6, 8, 12))):
        a = low + (min(tops) - low) * share
        squares = [lipschitz**2 if lipschitz else None, a / cocoercive if cocoercive else None]
        b = square_root(max(min(each for each in squares if each is not None) - a * a, ZERO))
        b = b if b.q < 1000 else fmpq((b * 1000).floor(), 1000)
        found.append(Linear([[a, -b], [b, a]], [ZERO, ZERO]))
    (a, _), (b, _) = found[0].matrix
    return [*found, *(Linear([[a, -b * k / 8], [b * k / 8, a]], [ZERO, ZERO]) for k in range(1, 8) if b)]


def _regions(family: str, dimension: int) -> list[Region]:
    found = [Region(f"point({[0] * dimension})", ((0, 0),) * dimension)]
    for direction in [(1,)] if dimension == 1 else [(1, 0), (1, 1), (0, 1), (1, 2)]:
        found.append(Region(f"span({list(direction)})", direction=direction))
    if family not in ("subspace", "affine_set"):
        found.append(Region(f"orthant({dimension})", ((0, None),) * dimension))
        found.append(Region(f"halfspace({[1, 0][:dimension]}, 0)", ((None, 0), (None, None))[:dimension]))
    if family not in CONES:
        found.append(Region(f"point({[1] * dimension})", ((1, 1),) * dimension))
    if family not in (*CONES, "affine_set"):
        found.append(Region(f"box({[0] * dimension}, {[1] * dimension})", ((0, 1),) * dimension))
    return found
