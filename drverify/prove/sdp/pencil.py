"""The multipliers of a large case, as a sparse linear matrix inequality, and its faces.

Wanted are weights λ, nonnegative unless free and positive for some strict term, such that the terms' linear
parts add up to zero and their matrices to a semidefinite S(λ). A face says which weights may be other than
zero, and which vectors S(λ) annihilates. The data are exact, and each face has a scaled copy in floats.
"""

import copy
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from drverify.arithmetic.elimination import eliminated
from drverify.prove.sdp.budget import spend
from drverify.prove.sdp.central_path import End, Floats, Layout, follow
from drverify.prove.sdp.linear_algebra import Vector, nullspace
from drverify.prove.sdp.numbers import Entry

NEGLIGIBLE = 1e-11
"""A singular value that is this small, among scaled data, is taken for zero."""


class Term(NamedTuple):
    matrix: dict[tuple[int, int], Entry]
    """The entries of a symmetric matrix on and above the diagonal."""
    linear: dict[int, Entry]
    free: bool = False
    strict: bool = False


class Pencil:
    """`ball` encloses an irrational entry at the working precision, and `basis` spans the entries' field.

    In floats, term k is multiplied by `term_scales[k]` and coordinate i by `scales[i]`, all powers of two."""

    def __init__(
        self, size: int, terms: Sequence[Term], ball: Callable[[Entry], arb], basis: Sequence[Entry] = ()
    ) -> None:
        self.size, self.terms, self._ball, self.basis = size, terms, ball, basis
        matrices = np.zeros((len(terms), size, size))
        for k, term in enumerate(terms):
            if term.matrix:
                rows, columns = zip(*term.matrix, strict=True)
                numbers = [*map(self.rough, term.matrix.values())]
                matrices[k, rows, columns] = matrices[k, columns, rows] = numbers
        # Ruiz's equilibration, by congruence so that the cone is kept.
        self.scales, self.term_scales = np.ones(size), np.ones(len(terms))
        for _ in range(3):
            across = reciprocal_powers(np.abs(matrices).max(axis=(1, 2), initial=0))
            matrices *= across[:, None, None]
            along = reciprocal_powers(np.sqrt(np.abs(matrices).max(axis=(0, 2), initial=0)))
            matrices *= np.outer(along, along)
            self.scales, self.term_scales = self.scales * along, self.term_scales * across
        self.matrices = matrices

    def with_linear_parts(self, terms: Sequence[Term]) -> "Pencil":
        """`terms` have the same matrices as this pencil's."""
        twin = copy.copy(self)
        twin.terms = terms
        return twin

    def ball(self, entry: Entry) -> arb:
        return arb(entry) if isinstance(entry, fmpq) else self._ball(entry)

    def rough(self, entry: Entry) -> float:
        return float(entry if isinstance(entry, fmpq) else self._ball(entry))

    def whole(self) -> "Face":
        """All weights, less the directions on which no term depends, such as a shift of every point."""
        lines = self.matrices.reshape(len(self.terms) * self.size, self.size)
        present = np.flatnonzero(np.abs(lines).max(axis=1, initial=0))
        chosen = [divmod(int(present[k]), self.size) for k in independent(unit_rows(lines[present]))]
        exact = [
            [self.terms[k].matrix.get((min(i, j), max(i, j)), fmpq(0)) for j in range(self.size)]
            for k, i in (chosen if len(chosen) < self.size else ())
        ]
        kernel = nullspace(exact, self.size) if len(chosen) < self.size else {}
        return Face(self, list(range(len(self.terms))), kernel)


class Face:
    """`kernel` has vectors with a 1 in their key's place and 0 in the others'. On the face, S(λ) is
    determined by its rows and columns `kept`, and is semidefinite if those are."""

    def __init__(self, pencil: Pencil, support: list[int], kernel: dict[int, Vector]) -> None:
        self.pencil, self.support, self.kernel = pencil, support, kernel
        self.terms = [pencil.terms[k] for k in support]
        self.kept = [i for i in range(pencil.size) if i not in kernel]
        self.signed = np.array([not term.free for term in self.terms], dtype=bool)
        self.strict = np.array([term.strict for term in self.terms], dtype=bool)
        self.matrices = pencil.matrices[np.ix_(support, self.kept, self.kept)]
        self.layout = Layout([len(self.kept)], int(self.signed.sum()))

    def within(self, vectors: dict[int, Vector]) -> "Face":
        """With more kernel vectors, given in the same form on the coordinates `kept`."""
        kernel = dict(self.kernel)
        for place, short in vectors.items():
            entries, key = dict(zip(self.kept, short, strict=True)), self.kept[place]
            vector = [entries.get(i, fmpq(0)) for i in range(self.pencil.size)]
            kernel = {k: eliminated(old, vector, key) for k, old in kernel.items()} | {key: vector}
        return Face(self.pencil, self.support, kernel)

    def balanced(self, weights: Floats) -> "Face":
        """Scaled anew so that these weights become about 1. Those of a linear rate span many orders."""
        pencil, across = copy.copy(self.pencil), np.ones(len(self.pencil.terms))
        across[self.support] = 1 / reciprocal_powers(
            np.maximum(np.abs(weights), ~self.signed * np.abs(weights).max() / 1e9)
        )
        matrices = pencil.matrices * across[:, None, None]
        sizes, along = np.abs(matrices[self.support]).max(axis=0, initial=0), np.ones(pencil.size)
        for _ in range(8):
            along *= reciprocal_powers(np.sqrt((sizes * np.outer(along, along)).max(axis=0, initial=0)))
        pencil.matrices = matrices * np.outer(along, along)
        pencil.scales, pencil.term_scales = pencil.scales * along, pencil.term_scales * across
        return Face(pencil, self.support, self.kernel)

    @cached_property
    def equations(self) -> list[dict[int, Entry]]:
        """The linear equations on the weights, by place in the support."""
        return list(self._labelled.values())

    @cached_property
    def labels(self) -> list[tuple[int, int]]:
        """Of each equation: a kernel vector and a coordinate, or -1 and a key of the linear parts."""
        return list(self._labelled)

    @cached_property
    def _labelled(self) -> dict[tuple[int, int], dict[int, Entry]]:
        reach: list[list[tuple[int, Entry]]] = [
            [(key, vector[i]) for key, vector in self.kernel.items() if vector[i]]
            for i in range(self.pencil.size)
        ]
        rows: dict[tuple[int, int], dict[int, Entry]] = defaultdict(dict)
        for place, term in enumerate(self.terms):
            column: dict[tuple[int, int], Entry] = defaultdict(fmpq)
            for (i, j), entry in term.matrix.items():
                for key, factor in reach[j]:
                    column[key, i] += entry * factor
                for key, factor in reach[i] if i != j else ():
                    column[key, j] += entry * factor
            for label, entry in (*(((-1, key), x) for key, x in term.linear.items()), *column.items()):
                if entry:
                    rows[label][place] = entry
        return rows

    @cached_property
    def scaled_equations(self) -> tuple[list[int], Floats, Floats]:
        """Which equations are independent; those in floats, on scaled weights; and the factor of each."""
        rows = np.zeros((len(self.equations), len(self.support)))
        for row, equation in zip(rows, self.equations, strict=True):
            row[list(equation)] = [*map(self.pencil.rough, equation.values())]
        rows *= self.pencil.term_scales[self.support]
        factors = reciprocal_powers(np.linalg.norm(rows, axis=1))
        chosen = independent(rows := rows * factors[:, None])
        return chosen, rows[chosen], factors[chosen]

    def follow(self, closely: bool = False) -> tuple[End, Floats]:
        """The end of the central path, and the scaled weights there."""
        equations = self.scaled_equations[1]
        solutions = np.linalg.qr(equations.T, mode="complete").Q.T[len(equations) :]
        points = solutions @ self.layout.pack(self.matrices, np.eye(len(self.support))[:, self.signed])
        spend(2 + points.size * (len(points) + len(self.kept)) / 1e6)
        if self.signed.all():
            basis, triangle = np.linalg.qr(points.T)
            basis, back = basis.T, np.linalg.inv(triangle).T
        else:  # Some combinations of equations are zero.
            left, values, basis = np.linalg.svd(points, full_matrices=False)
            rank = int((values > NEGLIGIBLE).sum())
            basis, back = basis[:rank], (left[:, :rank] / values[:rank]).T
        end = follow(self.layout, basis, closely)
        weights = basis @ end.point @ back @ solutions
        weights[self.signed] = end.point[self.layout.split :]
        return end, weights

    def strict_dual(self, end: End) -> tuple[Floats, Floats]:
        """Where the path ends outside: a definite matrix X, scaled, and a multiplier for each independent
        equation, unscaled. For each term, its column of those equations gives ⟨matrix, X⟩ plus a positive
        slack, or no slack if it is free."""
        matrix, slacks = self.layout.unpack(end.dual - (end.margin + end.gap) * self.layout.identity)
        products = np.tensordot(self.matrices, matrix, 2)
        products[self.signed] += slacks
        _, equations, factors = self.scaled_equations
        return matrix, np.linalg.lstsq(equations.T, products)[0] * factors

    def matrix(self, weights: Floats) -> Floats:
        return np.tensordot(weights, self.matrices, 1)


def reciprocal_powers(sizes: Floats) -> Floats:
    """Powers of two that bring sizes near to 1."""
    return np.exp2(-np.round(np.log2(np.where(sizes > 0, sizes, 1))))


def unit_rows(rows: Floats) -> Floats:
    return rows * reciprocal_powers(np.linalg.norm(rows, axis=1))[:, None]


def independent(rows: Floats, preference: Floats | None = None) -> list[int]:
    """Rows that span all, each the farthest from the span of those before, in proportion to `preference`."""
    rest, chosen = rows.copy(), list[int]()
    for _ in range(min(rows.shape)):
        lengths = np.sqrt(np.einsum("ij,ij->i", rest, rest))
        lengths[lengths < NEGLIGIBLE] = 0
        if not lengths.any():
            break
        chosen.append(best := int(np.argmax(lengths if preference is None else lengths * preference)))
        direction = rest[best] / lengths[best]
        rest -= np.outer(rest @ direction, direction)
    return chosen
