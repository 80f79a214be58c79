"""The fewest and plainest pieces: cells with one map are joined wherever their union is convex."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import combinations
from math import prod

from drverify.derive.algebra.cones import Cone, as_matrix
from drverify.derive.operator.piecewise import Cell, Operator, remembered


def _union(cones: list[Cone]) -> Cone | None:
    """It is convex just if it fills the polyhedron of those rows that hold on all of it."""
    rows = [row for cone in cones for row in cone.rows if all(other.satisfies(row) for other in cones)]
    envelope = Cone.whole(cones[0].width).cut(rows)
    return envelope if envelope.is_covered_by(cones) else None


def _joined(cones: list[Cone]) -> list[Cone]:
    if len(cones) > 2 and (whole := _union(cones)) is not None:
        return [whole]
    cones, apart = list(cones), set[tuple[Cone, Cone]]()
    while pair := next((pair for pair in combinations(cones, 2) if pair not in apart), None):
        if (both := _union(list(pair))) is None:
            apart.add(pair)
        else:
            cones = [both, *(cone for cone in cones if cone not in pair)]
    return cones


@remembered
def _groups(operator: Operator) -> list[list[Cell]]:
    buckets: dict[Hashable, list[list[Cell]]] = {}
    is_rational = all(cell.piece.is_rational for cell in operator.cells)
    for cell in operator.cells:
        bucket = buckets.setdefault(tuple(map(str, cell.piece.table.flat)) if is_rational else None, [])
        group = next((group for group in bucket if group[0].piece.has_map_of(cell.piece)), None)
        if group is None:
            bucket.append([cell])
        else:
            group.append(cell)
    return [group for bucket in buckets.values() for group in bucket]


@remembered
def merged_cells(operator: Operator) -> list[Cell]:
    """Each cell has one row for each facet."""
    cells = []
    for group in _groups(operator):
        for cone in _joined([cell.cone for cell in group]):
            rows = as_matrix(cone.facet_rows(), cone.width)
            cells.append(Cell(replace(group[0].piece, A=rows[:, :-1], b=-rows[:, -1]), cone))
    return [Cell(replace(piece, A=(kept := piece.trimmed()).A, b=kept.b), cone) for piece, cone in cells]


def piece_count(operator: Operator) -> int:
    """The number of different affine maps that T is on some open set."""
    if operator.affine is not None:
        return 1
    return (
        prod(piece_count(block) for _, block in operator.blocks)
        if operator.blocks
        else len(_groups(operator))
    )
