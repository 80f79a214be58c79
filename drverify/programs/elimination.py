"""Sparse linear systems over the rationals, which may be singular."""

import math
from collections import defaultdict
from collections.abc import Sequence

from flint import fmpq, fmpq_mat, nmod_mat
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from drverify.errors import Unsupported
from drverify.programs.program import ZERO, Terms, dot, matrix

_PRIME = 2**61 - 1
LARGEST_BLOCK = 1000
"""The most equations that are solved together, after the triangular part is taken out."""
MOST_BITS = 32_000
"""The largest determinant of a block, by Hadamard's estimate. The solution's numbers are about this long."""


class TooLarge(Unsupported):
    """The system is beyond the budget of exact arithmetic."""


def solve(equations: Sequence[Terms], sides: Sequence[fmpq], unknowns: int) -> list[fmpq]:
    """A solution of a largest independent set of the equations, with zero for each unknown they leave free.

    Where there is a choice, the earlier equations and unknowns are preferred.
    """
    solution = [ZERO] * unknowns
    rows = {i: dict(row) for i, row in enumerate(equations) if row}
    first, last = _triangular_part(rows)

    def substitute(pivots: Sequence[tuple[int, int]]) -> None:
        for i, j in pivots:
            solution[j] = (sides[i] - dot(equations[i], solution)) / equations[i][j]

    substitute(first)
    blocks = _blocks(rows, unknowns)
    if (size := max(map(len, blocks), default=0)) > LARGEST_BLOCK:
        raise TooLarge(
            f"{size} equations would have to be solved together exactly, and the limit is {LARGEST_BLOCK}"
        )
    for block in blocks:
        remainders = [sides[i] - dot(equations[i], solution) for i in block]
        for j, value in _solve_dense([rows[i] for i in block], remainders).items():
            solution[j] = value
    substitute(last[::-1])
    return solution


def _triangular_part(rows: dict[int, Terms]) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """Take out the pivots that cause no fill: rows with one unknown, then unknowns with one row."""
    columns: defaultdict[int, set[int]] = defaultdict(set)
    for i, row in rows.items():
        for j in row:
            columns[j].add(i)
    first, last = [], []
    waiting = list(rows)
    for i in waiting:
        if len(rows[i]) == 1:
            (j,) = rows[i]
            first.append((i, j))
            for k in sorted(columns.pop(j)):
                del rows[k][j]
                waiting.append(k)
    waiting = sorted(columns)
    for j in waiting:
        if len(columns[j]) == 1:
            (i,) = columns[j]
            last.append((i, j))
            for k in rows.pop(i):
                columns[k].remove(i)
                waiting.append(k)
    return first, last


def _blocks(rows: dict[int, Terms], unknowns: int) -> list[list[int]]:
    """The groups of rows that share no unknown with one another."""
    kept = [i for i, row in rows.items() if row]
    pattern = matrix([rows[i] for i in kept], unknowns)
    graph = sparse.block_array([[None, pattern], [pattern.T, None]])
    groups = defaultdict(list)
    for i, label in zip(kept, connected_components(graph, directed=False)[1], strict=False):
        groups[label].append(i)
    return list(groups.values())


def _solve_dense(rows: list[Terms], sides: list[fmpq]) -> Terms:
    columns = sorted({j for row in rows for j in row})
    place = {j: k for k, j in enumerate(columns)}
    residues = nmod_mat(len(rows), len(columns), _PRIME)
    bits = []
    for i, row in enumerate(rows):
        scale = math.lcm(*(int(value.q) for value in row.values()))
        integers = {j: int((value * scale).p) for j, value in row.items()}
        bits.append(sum(entry**2 for entry in integers.values()).bit_length() / 2)
        for j, entry in integers.items():
            residues[i, place[j]] = entry % _PRIME
    # A minor that is not zero modulo a prime is not zero.
    independent_rows = _pivots(residues.transpose())
    place = {columns[k]: position for position, k in enumerate(_pivots(residues))}
    if (length := sum(bits[i] for i in independent_rows)) > MOST_BITS:
        raise TooLarge(f"the exact solution could have numbers of {length * math.log10(2):,.0f} digits")
    square = fmpq_mat(len(place), len(place))
    for position, i in enumerate(independent_rows):
        for j in rows[i].keys() & place.keys():
            square[position, place[j]] = rows[i][j]
    solution = square.solve(fmpq_mat(len(place), 1, [sides[i] for i in independent_rows]))
    return dict(zip(place, solution.entries(), strict=True))


def _pivots(residues: nmod_mat) -> list[int]:
    echelon, rank = residues.rref()
    pivots, j = [], 0
    for i in range(rank):
        while not int(echelon[i, j]):
            j += 1
        pivots.append(j)
    return pivots
