"""The worst rate among the runs that converge to one fixed point.

Near the point T is linear on cones, and such a run lies in the normal cone of `fix`. Those cones are pushed
forward and cut again, which gives a finite graph that every run walks. If each strong component of the graph
spells one word, every run ends by repeating a word, and the rate of a word is an eigenvalue.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import INF
from drverify.arithmetic.linear import echelon, is_zero, null_space, product, projector
from drverify.arithmetic.numbers import Matrix, Vector, identity, is_rational
from drverify.arithmetic.real import Scalar
from drverify.derive.algebra.brackets import ends
from drverify.derive.algebra.cones import Cone, Row, as_matrix, as_row, dot, negated
from drverify.derive.algebra.number_fields import in_own_field
from drverify.derive.algebra.polyhedra import cone_over
from drverify.derive.algebra.rayleigh import Region, supremum
from drverify.derive.algebra.spectrum import eigen_factors, real_zeros, root, spectral_radius
from drverify.derive.operator.piecewise import Operator
from drverify.derive.sets.polyhedral import fixed_part, optimal
from drverify.errors import InternalError

_MOST_ROUNDS, _MOST_STATES = 24, 150


class Sector(NamedTuple):
    matrix: Matrix
    rows: Matrix


class State(NamedTuple):
    sector: int
    cone: Cone


class LocalCone:
    """T near one fixed point, which is taken as the origin: linear on each of the `sectors` that meet there.

    T must be nonexpansive. A run that converges to the point then lies in the `normal` cone of `fix` once it
    is near, since its distance to every fixed point decreases.
    """

    def __init__(self, operator: Operator, point: Vector) -> None:
        if not is_zero(operator.splitting.T(point) - point):
            raise InternalError("a local cone was asked for at a point that is not fixed")
        self.n, self._likely = operator.dimension, (1 - operator.splitting.alpha * 2,)
        fix = cone_over(optimal(operator).fix)
        generators = as_matrix(fix.generators, self.n + 1)
        directions = generators[:, :-1] - np.outer(generators[:, -1], point)
        self.normal = Cone.whole(self.n).cut(map(as_row, directions))
        self.sectors = [
            Sector(piece.matrix, piece.A[[i for i, value in enumerate(piece.excess(point)) if value == 0]])
            for piece, _ in operator.cells
            if point in piece
        ]
        self._rows = [list(map(as_row, sector.rows)) for sector in self.sectors]
        self._rates: dict[tuple[int, ...], Scalar] = {}

    def _divided(self, cones: Sequence[Cone]) -> list[State]:
        """States that cover the cones, none of them zero or inside another."""
        states: list[State] = []
        for cone in cones:
            for index, rows in enumerate(self._rows):
                part = cone.part(rows)
                if part is not None and part.generators and not any(part <= old.cone for old in states):
                    states = [*(old for old in states if not old.cone <= part), State(index, part)]
        return states

    def _image(self, state: State) -> Cone:
        def mapped(vectors: Sequence[Row]) -> Iterator[Row]:
            return map(as_row, product(as_matrix(vectors, self.n), self.sectors[state.sector].matrix.T))

        return Cone.generated_by(self.n, mapped(state.cone.rays), mapped(state.cone.lines)).cut(
            self.normal.rows
        )

    def word_rate(self, word: tuple[int, ...]) -> Scalar:
        """The worst rate of the runs that repeat the word for ever, which one of them attains.

        On what the rows never see, any mode can be excited. Modulo that, the runs fill a pointed invariant
        cone, where by Krein and Rutman the slowest mode is real and nonnegative with its eigenvector inside.
        """
        word = min(word[k:] + word[:k] for k in range(len(word)))
        if word in self._rates:
            return self._rates[word]
        M, seen = identity(self.n), []
        for index in word:
            seen.append(
                product(np.vstack([self.sectors[index].rows, as_matrix(self.normal.rows, self.n)]), M)
            )
            M = product(self.sectors[index].matrix, M)
        rows = np.vstack(seen)
        basis, pivots = echelon(rows)
        while len((wider := echelon(np.vstack([basis, product(basis, M)])))[1]) > len(pivots):
            basis, pivots = wider
        hidden = spectral_radius(product(M, projector(null_space(basis))), self._likely)
        quotient, rows = product(basis, M)[:, pivots], rows[:, pivots]
        modes = [
            x for factor in eigen_factors(quotient, self._likely) for x in real_zeros(factor) if x > hidden
        ]

        def is_excited(mode: Scalar) -> bool:
            mode = in_own_field(mode) if is_rational(quotient) and is_rational(rows) else mode
            span = null_space(quotient - identity(len(quotient)) * mode)
            return bool(Cone.whole(len(span)).cut(map(as_row, product(rows, span.T))).generators)

        self._rates[word] = root(next(filter(is_excited, sorted(modes, reverse=True)), hidden), len(word))
        return self._rates[word]

    def _stretch(self, states: Sequence[State]) -> Scalar:
        regions = [Region(cone, self.sectors[index].matrix, identity(self.n)) for index, cone in states]
        return ends(supremum(regions).value)[1]

    def worst_rate(self, known: Scalar = 0) -> tuple[Scalar, Scalar]:
        """A lower and an upper bound on the larger of `known` and the worst rate of a run towards the point.

        The rate of any word is attained, and is a lower bound. A run that repeats no word ends in a component
        that spells none, where the largest stretch of one step bounds its rate. If the rounds run out, the
        bounds differ.
        """
        high: Scalar = INF
        states, low = self._divided([self.normal]), fmpq() + known
        for _ in range(_MOST_ROUNDS):
            images = [self._image(state) for state in states]
            edges = [_successors(image, states) for image in images]
            tangled: list[State] = []
            for component in _components(edges):
                word = _word(component, edges, states)
                if word is None:
                    tangled.extend(states[i] for i in component)
                words = [word] if word else _short_cycles(component, edges, states)
                low = max([low, *map(self.word_rate, words)])
            high = min(high, self._stretch(tangled))
            if high <= low or len(states := self._divided(images)) > _MOST_STATES:
                break
        # A normal cone that is a subspace keeps every run that starts in it.
        if low < high and not self.normal.rays:
            low = max(low, self.least_rate())
        return low, max(low, high)

    def least_rate(self) -> Scalar:
        """No step of a run shrinks its distance to the point by more than this."""
        states = self._divided([self.normal])
        regions = [Region(cone, identity(self.n), self.sectors[index].matrix) for index, cone in states]
        return fmpq(1) / ends(supremum(regions).value)[1] if regions else fmpq()


def _successors(image: Cone, states: Sequence[State]) -> list[int]:
    """States that cover the image."""
    if not image.generators:
        return []
    whole = next((j for j, state in enumerate(states) if image <= state.cone), None)
    return (
        [j for j, s in enumerate(states) if image.part(s.cone.rows) is not None] if whole is None else [whole]
    )


def _components(edges: list[list[int]]) -> list[list[int]]:
    """The strong components that hold a cycle."""
    reach = np.zeros((len(edges), len(edges)), dtype=bool)
    for i, targets in enumerate(edges):
        reach[i, targets] = True
    for k in range(len(edges)):
        reach |= np.outer(reach[:, k], reach[k])
    found = {tuple(map(int, np.flatnonzero(row))) for row in reach & reach.T}
    return [list(component) for component in sorted(found) if component]


def _word(component: list[int], edges: list[list[int]], states: Sequence[State]) -> tuple[int, ...] | None:
    """The word that every endless walk in the component repeats, if there is one."""
    depth, order, period = {component[0]: 0}, [component[0]], 0
    for i in order:
        for j in (j for j in edges[i] if j in component):
            if j not in depth:
                depth[j] = depth[i] + 1
                order.append(j)
            period = math.gcd(period, depth[i] + 1 - depth[j])
    letters = [{states[i].sector for i in component if depth[i] % period == k} for k in range(period)]
    return tuple(min(letter) for letter in letters) if all(len(letter) == 1 for letter in letters) else None


def _short_cycles(
    component: list[int], edges: list[list[int]], states: Sequence[State]
) -> list[tuple[int, ...]]:
    pairs = {(states[i].sector, states[j].sector) for i in component for j in edges[i] if i in edges[j]}
    return [(a,) if a == b else (a, b) for a, b in sorted(pairs) if a <= b]


def strata(operator: Operator) -> Iterator[Vector]:
    """Fixed points around which T looks in every way that it can.

    It looks the same all over the relative interior of a polyhedron if the cells that hold one point there
    hold the whole. Any other polyhedron is cut in two.
    """
    cells = [cell for cell in operator.cells if fixed_part(*cell).has_point]
    pending, seen = [fixed_part(*cell) for cell in cells], set[tuple[object, ...]]()
    while pending:
        part = pending.pop()
        for rays in part.faces():
            inner = tuple(map(sum, zip(*rays, strict=True)))
            around = [cone for _, cone in cells if all(dot(row, inner) <= 0 for row in cone.rows)]
            walls = [row for cone in around for row in cone.rows]
            spanning = (*rays, *part.lines, *map(negated, part.lines))
            crossed = next((row for row in walls if any(dot(row, z) > 0 for z in spanning)), None)
            if crossed is not None:
                face = Cone.generated_by(part.width, rays, part.lines)
                pending += [face.cut([crossed]), face.cut([negated(crossed)])]
            elif (key := (*around, *(dot(row, inner) == 0 for row in walls))) not in seen:
                seen.add(key)
                point = as_matrix([inner], part.width)[0]
                yield point[:-1] / point[-1]
