"""Exact points of a cone with thousands of entries and sparse equations, as a polynomial identity gives.

The central path is followed in the span of the equations, which are far fewer than their solutions. Either it
ends outside the cone, and its dual is then an interior solution; or it ends at semidefinite matrices on whose
range every solution vanishes. Only those ranges and the last rounding are exact.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from flint import fmpq, fmpq_mat

from drverify.prove.sdp.budget import spend
from drverify.prove.sdp.central_path import FALLS, STAYS, End, Floats, Layout, follow
from drverify.prove.sdp.floats import triangle
from drverify.prove.sdp.linear_algebra import Vector
from drverify.prove.sdp.numbers import from_float, near
from drverify.prove.sdp.pencil import independent, reciprocal_powers

MAX_WORK = 1e9
"""The width times the square of the number of equations."""
MAX_REDUCTIONS = 12
Span = list[dict[int, fmpq]]
"""Sparse vectors. The first entry of each is 1, in a place where the others have 0."""


def interior(
    free: int,
    sizes: Sequence[int],
    columns: Sequence[Mapping[tuple[int, ...], fmpq]],
    strict: Collection[int],
) -> Vector | None:
    """A point, listed as for a `Cone`, at which the columns add up to zero and one of the blocks `strict`,
    each of size 1, is positive."""
    rows = {key: k for k, key in enumerate(dict.fromkeys(key for column in columns for key in column))}
    if len(rows) ** 2 * len(columns) > MAX_WORK:
        return None
    face = _Face(free, sizes, [{rows[key]: x for key, x in column.items()} for column in columns], len(rows))
    for _ in range(MAX_REDUCTIONS):
        if not any(face.spans[block] for block in strict):
            break
        end = face.follow()
        if end.is_outside:
            return face.rounded(end)
        if end.is_inside or not face.narrow(end):
            break
    return None


class _Face:
    """Each block is W Y Wᵀ with Y semidefinite, where the columns of W are its `spans`."""

    def __init__(self, free: int, sizes: Sequence[int], columns: list[dict[int, fmpq]], height: int) -> None:
        self.free, self.sizes, self.columns = free, sizes, columns
        self.starts = np.cumsum([free, *(size * (size + 1) // 2 for size in sizes)]).tolist()
        self.spans: list[Span] = [[{i: fmpq(1)} for i in range(size)] for size in sizes]
        self.numbers = np.zeros((height, len(columns)))
        for k, column in enumerate(columns):
            self.numbers[list(column), k] = [*map(float, column.values())]
        self.numbers *= reciprocal_powers(np.linalg.norm(self.numbers, axis=1))[:, None]
        self.scales = reciprocal_powers(np.linalg.norm(self.numbers, axis=0))

    def _place(self, block: int, i: int, j: int) -> int:
        return int(self.starts[block] + max(i, j) * (max(i, j) + 1) // 2 + min(i, j))

    def _frame(self, block: int) -> Floats:
        return np.array([[float(v.get(i, 0)) for v in self.spans[block]] for i in range(self.sizes[block])])

    def _forms(self, block: int, frame: Floats) -> Floats:
        """The block's part of each equation, as a symmetric matrix in the frame."""
        axis = range(self.sizes[block])
        forms = self.numbers[:, [[self._place(block, i, j) for j in axis] for i in axis]]
        return np.asarray(frame.T @ (forms * (1 + np.eye(len(axis))) / 2) @ frame)

    def follow(self) -> End:
        live = [block for block, span in enumerate(self.spans) if span]
        self.large, self.single = ([b for b in live if (self.sizes[b] > 1) == side] for side in (True, False))
        self.frames = [np.linalg.qr(self._frame(block)).Q for block in self.large]
        self.layout = Layout([frame.shape[1] for frame in self.frames], len(self.single))
        places = [self.starts[block] for block in self.single]
        forms = map(self._forms, self.large, self.frames)
        lines = self.layout.pack(*forms, self.numbers[:, places] * self.scales[places])
        left, values, _ = np.linalg.svd(self.numbers[:, : self.free], full_matrices=False)
        left = left[:, values > 1e-10]
        _, values, basis = np.linalg.svd(lines - left @ (left.T @ lines), full_matrices=False)
        basis = basis[values > 1e-10]
        end = follow(self.layout, basis)
        spend(5 + (5 + len(end.history)) * basis.size * (100 + len(basis)) / 2e7)
        return end

    def narrow(self, end: End) -> bool:
        """Leave out what the end of the path exposes, as far as it is recognised. Whether there is any."""
        *matrices, _ = self.layout.unpack(end.point)
        *orders, singles = self.layout.by_block(end.orders())
        before = sum(map(len, self.spans))
        for block, order in zip(self.single, singles, strict=True):
            self.spans[block] = self.spans[block] if order > FALLS else []
        for block, frame, matrix, order in zip(self.large, self.frames, matrices, orders, strict=True):
            vectors = frame @ np.linalg.eigh(matrix).eigenvectors
            if (kept := int((order >= STAYS).sum())) < len(order):
                span = _recognised(vectors[:, :kept])
                self.spans[block] = self.spans[block] if span is None else span
        return sum(map(len, self.spans)) < before

    def rounded(self, end: End) -> Vector | None:
        """Most entries are rounded, and the equations are solved exactly for the others."""
        from scipy.linalg import qr

        *matrices, singles = self.layout.unpack(end.dual - (end.margin + end.gap) * self.layout.identity)
        places = [self.starts[block] for block in self.single]
        entries = [(block, 0, 0) for block in self.single]
        lines, values, cells = [self.numbers[:, places]], [singles * self.scales[places]], []
        for block, frame, matrix in zip(self.large, self.frames, matrices, strict=True):
            leading = frame[[next(iter(vector)) for vector in self.spans[block]]]
            a, b = np.array(pairs := triangle(len(leading))).T
            cells.append(np.zeros((len(leading),) * 2, dtype=int))
            cells[-1][a, b] = cells[-1][b, a] = len(entries) + np.arange(len(pairs))
            entries += [(block, i, j) for i, j in pairs]
            lines.append(self._forms(block, self._frame(block))[:, a, b] * (1 + (a != b)))
            values.append((leading @ matrix @ leading.T)[a, b])
        equations = np.hstack([*lines, self.numbers[:, : self.free]])
        point = np.concatenate([*values, np.zeros(self.free)])
        point[len(entries) :] = np.linalg.lstsq(equations[:, len(entries) :], -equations @ point)[0]
        point /= np.abs(point).max()
        factor, order = qr(equations, mode="r", pivoting=True)
        solved = order[: int((np.abs(factor.diagonal()) > 1e-10).sum())]
        inverse = np.linalg.pinv(equations[:, solved])
        for bits in range(4, 53, 3):
            given = np.round(point * 2.0**bits) / 2.0**bits
            given[solved] = 0
            trial = given - point / 2
            trial[solved] -= inverse @ (equations @ given)
            if (trial[: len(places)] > 0).all() and all(np.linalg.eigvalsh(trial[c])[0] > 0 for c in cells):
                moves = [self._move(*entry) for entry in entries] + [{k: fmpq(1)} for k in range(self.free)]
                return self._completed(moves, [*map(from_float, given.tolist())], solved.tolist())
        return None

    def _move(self, block: int, a: int, b: int) -> dict[int, fmpq]:
        """What one entry of Y adds to the point."""
        move: dict[int, fmpq] = defaultdict(fmpq)
        for first, second in {(a, b), (b, a)}:
            for i, x in self.spans[block][first].items():
                for j, y in self.spans[block][second].items():
                    if i <= j:
                        move[self._place(block, i, j)] += x * y
        return move

    def _completed(
        self, moves: list[dict[int, fmpq]], shares: list[fmpq], solved: list[int]
    ) -> Vector | None:
        def total() -> list[fmpq]:
            point = [fmpq(0)] * len(self.columns)
            for share, move in zip(shares, moves, strict=True):
                for place, x in move.items():
                    point[place] += share * x
            return point

        system = fmpq_mat(len(self.numbers), len(solved) + 1)
        for k, move in enumerate([*(moves[k] for k in solved), dict(enumerate(total()))]):
            for place, x in move.items():
                for row, entry in self.columns[place].items():
                    system[row, k] += x * entry
        reduced, rank = system.rref()
        if rank != len(solved) or not reduced[rank - 1, rank - 1]:
            return None
        for row, k in enumerate(solved):
            shares[k] = -reduced[row, rank]
        return total()


def _recognised(vectors: Floats) -> Span | None:
    """The span of some orthonormal columns, if it has a basis of simple rationals."""
    pivots = independent(vectors)
    reduced = (vectors @ np.linalg.inv(vectors[pivots])).T.tolist()
    for small in (1e-8, 1e-6, 1e-4, 1e-3, 5e-3, 0.03):
        span = Span()
        for pivot, vector in zip(pivots, reduced, strict=True):
            large = {i: x for i, x in enumerate(vector) if abs(x) > small}
            span.append(
                {pivot: fmpq(1)} | {i: near(from_float(x), from_float(small)) for i, x in large.items()}
            )
            if any(30 * small * int(x.q) ** 2 > 1 for x in span[-1].values()):
                break
        else:
            return span
    return None
