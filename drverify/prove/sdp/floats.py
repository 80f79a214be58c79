"""Semidefinite programs in floating point, by Clarabel. Nothing that comes from here is trusted."""

from collections.abc import Sequence
from math import isfinite, sqrt
from types import SimpleNamespace
from typing import NamedTuple

from flint import fmpq

from drverify.prove.sdp.numbers import from_float


class Program(NamedTuple):
    """Maximise objective · y, with constant + Σ yₖ generatorsₖ semidefinite in every block. A point lists the
    upper triangle of each block, column by column."""

    sizes: Sequence[int]
    constant: Sequence[fmpq]
    generators: Sequence[Sequence[fmpq]]
    objective: Sequence[fmpq]


class Solution(NamedTuple):
    y: list[fmpq]
    dual: list[fmpq]


def triangle(size: int) -> list[tuple[int, int]]:
    return [(i, j) for j in range(size) for i in range(j + 1)]


def maximise(program: Program) -> Solution | None:
    import clarabel

    scales = [1.0 if i == j else sqrt(2) for size in program.sizes for i, j in triangle(size)]
    try:
        columns = [
            [(k, -float(x) * scales[k]) for k, x in enumerate(each) if x] for each in program.generators
        ]
        constant = [float(x) * scale for x, scale in zip(program.constant, scales, strict=True)]
        objective = [-float(x) for x in program.objective]
    except OverflowError:
        return None
    cones = [clarabel.PSDTriangleConeT(n) if n > 1 else clarabel.NonnegativeConeT(1) for n in program.sizes]
    settings = clarabel.DefaultSettings()
    settings.verbose = settings.chordal_decomposition_enable = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    settings.max_threads = 1
    quadratic = _sparse([[] for _ in columns], len(columns))
    try:
        solver = clarabel.DefaultSolver(
            quadratic, objective, _sparse(columns, len(scales)), constant, cones, settings
        )
        answer = solver.solve()
    except BaseException as error:  # A breakdown in its linear algebra comes as a Rust panic.
        if type(error).__name__ != "PanicException":
            raise
        return None
    if "Infeasible" in str(answer.status) or not all(map(isfinite, [*answer.x, *answer.z])):
        return None
    dual = [from_float(z / scale) for z, scale in zip(answer.z, scales, strict=True)]
    return Solution([from_float(x) for x in answer.x], dual)


def _sparse(columns: list[list[tuple[int, float]]], height: int) -> SimpleNamespace:
    """What Clarabel reads of a scipy.sparse matrix, without the time to import and build one."""
    starts = [0]
    for column in columns:
        starts.append(starts[-1] + len(column))
    return SimpleNamespace(
        shape=(height, len(columns)),
        indptr=starts,
        indices=[k for column in columns for k, _ in column],
        data=[x for column in columns for _, x in column],
        has_canonical_format=True,
    )
