"""Members at the corners of each class. Worst cases are often among them, and their runs are linear."""

from collections.abc import Mapping
from random import Random
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from drverify.arithmetic.elementary import floor, sqrt
from drverify.arithmetic.extended import INF, is_infinite
from drverify.arithmetic.linear import product
from drverify.arithmetic.numbers import Matrix, Vector, identity, objects, zeros
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.spelling import spell
from drverify.catalogue.affine import point, space, span
from drverify.catalogue.base import Function, Set
from drverify.catalogue.calculus import shift
from drverify.catalogue.huber import huber
from drverify.catalogue.norms import l1
from drverify.catalogue.polyhedron import halfspace
from drverify.catalogue.quadratic import AffineOperator, Quadratic
from drverify.claims.membership import belongs
from drverify.claims.values import Map

Moduli = Mapping[str, Scalar]
_ENTRIES = tuple(map(fmpq, ("1", "-1", "2", "-2", "3", "1/2", "-1/2", "0", "1", "-3")))


class Variety(NamedTuple):
    """The free choices in a family of corners."""

    small: fmpq = fmpq(1, 20)
    """How far a slow member is from the lower end of its class."""
    slope: fmpq = fmpq(1, 7)
    turn: fmpq = fmpq(1)
    """The skew part of an operator that nothing bounds."""
    share: fmpq = fmpq(1, 2)
    """Where in its range a middling member lies."""


_SLOW = Variety(fmpq(1, 2000), fmpq(1, 45))


def any_variety(rng: Random) -> Variety:
    small, slope = rng.choice(((20, 7), (20, 7), (200, 15), (2000, 45)))
    return Variety(fmpq(1, small), fmpq(1, slope), fmpq(rng.randint(1, 12), 4), fmpq(rng.randint(1, 7), 8))


def small_vector(rng: Random, n: int) -> Vector:
    vector = objects([rng.choice(_ENTRIES) for _ in range(n)])
    return vector if any(vector) and (n == 1 or rng.random() < 0.8) else identity(n)[rng.randrange(n)]


def corners(name: str, moduli: Moduli, shape: tuple[int, ...], variety: Variety) -> list[Any]:
    """Members of a class that leave the origin fixed. A linear map has none in a shape that it rules out."""
    n = shape[-1]
    match name:
        case "convex":
            return _functions(variety, n, moduli.get("strong", fmpq()), moduli.get("smooth", INF))
        case "monotone":
            return _operators(variety, n, moduli)
        case "subspace" | "affine_set":
            return _flats(variety, n)
        case "convex_set" | "convex_cone":
            return [*_flats(variety, n), halfspace(identity(n)[0], 0)]
        case "symmetric_map":
            return _symmetric(variety, n, moduli.get("least", -INF), moduli.get("greatest", INF))
        case "linear_map":
            return _matrices(variety, shape[0], n, moduli)
    turns = [identity(n), -identity(n), identity(n) * (1 - variety.small), zeros(n, n)]
    slight = (1 - variety.slope**2) / (1 + variety.slope**2), 2 * variety.slope / (1 + variety.slope**2)
    turns += [_rotation(n, a, b) for a, b in ((0, 1), slight)] if n > 1 else []
    return [affine_map(turn * moduli.get("lipschitz", fmpq(1)), zeros(n)) for turn in turns]


def slow_corners(name: str, moduli: Moduli, shape: tuple[int, ...]) -> list[Any]:
    """The slow members of a class, and the few that they are nearly equal to."""
    usual, slow = (corners(name, moduli, shape, variety) for variety in (Variety(), _SLOW))
    differ = [spell(a) != spell(b) for a, b in zip(usual, slow, strict=True)]
    # In each list, the member that a slow one is close to stands two places before it.
    return [member for i, member in enumerate(slow) if i == 0 or any(differ[i : i + 3 : 2])]


def displaced(name: str, member: Any, rng: Random) -> Any:
    """Another member of the same class: moved off the origin, or for a matrix turned."""
    if isinstance(member, np.ndarray):
        left, right = (_mirror(small_vector(rng, side)) for side in member.shape)
        return product(product(left, member), left if name == "symmetric_map" else right)
    offset = small_vector(rng, member.dimension)
    if isinstance(member, Map):
        return affine_map(np.column_stack([member.apply(axis) for axis in identity(len(offset))]), offset)
    if isinstance(member, AffineOperator):
        return type(member)(member.Q, offset)
    return member if name in ("subspace", "convex_cone") else shift(member, offset)


def affine_map(matrix: Matrix, offset: Vector) -> Map:
    def formula() -> str:
        return f"{spell(matrix)} @ x" + (f" + {spell(offset)}" if any(offset) else "")

    return Map(len(offset), lambda x: product(matrix, x) + offset, formula)


def reflection(h: Function, factor: Scalar) -> Map:
    """A map that is not affine: the reflection in a convex function is nonexpansive."""
    return Map(h.dimension, lambda x: h.reflect(x) * factor, lambda: f"{spell(factor)}*reflect({h}, x, 1)")


def _mirror(v: Vector) -> Matrix:
    return identity(len(v)) - np.outer(v, v) * (2 / product(v, v))  # type: ignore[no-any-return]


def _rotation(n: int, a: Scalar, b: Scalar) -> Matrix:
    """Multiplication by a + bi in the first two coordinates, and by a in the others."""
    matrix = identity(n) * a
    matrix[0, 1], matrix[1, 0] = fmpq() - b, fmpq() + b
    return matrix  # type: ignore[no-any-return]


def _lines(variety: Variety, n: int) -> list[Set]:
    directions = [identity(n)[0] + identity(n)[1] * slope for slope in (0, 1, variety.slope)] if n > 1 else []
    return [span(direction) for direction in (*directions, *identity(n)[1:2])]


def _flats(variety: Variety, n: int) -> list[Set]:
    return [*_lines(variety, n), point(zeros(n)), space(n)]


def _levels(variety: Variety, least: Scalar, greatest: Scalar) -> list[Scalar]:
    """The ends of a range, and values within it. One is near the lower end, where runs are slow."""
    if is_infinite(least):
        return (
            [fmpq(k) for k in (0, 1, -1, 10, -10)]
            if is_infinite(greatest)
            else [greatest - k for k in (0, 1, 10)]
        )
    if is_infinite(greatest):
        return [least + step for step in (fmpq(), fmpq(1), variety.small, fmpq(10))]
    shares = (fmpq(), fmpq(1), variety.small, variety.share) if least < greatest else (fmpq(),)
    return [least + (greatest - least) * share for share in shares]


def _symmetric(variety: Variety, n: int, least: Scalar, greatest: Scalar) -> list[Matrix]:
    levels = _levels(variety, least, greatest)
    matrices = [identity(n) * level for level in levels]
    if n > 1 and len(levels) > 1:
        mixed = identity(n) * objects([levels[i % 2] for i in range(n)])
        turn = _mirror(identity(n)[0] + identity(n)[1] * 2)
        matrices += [mixed, product(product(turn, mixed), turn)]
    return matrices


def _functions(variety: Variety, n: int, strong: Scalar, smooth: Scalar) -> list[Function]:
    found: list[Function] = [Quadratic(Q, zeros(n)) for Q in _symmetric(variety, n, strong, smooth)]
    if is_infinite(smooth):
        ridge = Quadratic(identity(n) * strong, zeros(n))
        lines = [line + ridge if strong != 0 else line for line in _lines(variety, n)[:3]]
        found = [*found[:3], point(zeros(n)), *lines]
    if n == 1 and strong == 0 and smooth != 0:  # These attain the sublinear bounds on values.
        found.append(l1(1) if is_infinite(smooth) else huber(1, variety.slope) * smooth)
    return found


def _operators(variety: Variety, n: int, moduli: Moduli) -> list[Function]:
    strong, lipschitz = moduli.get("strong", fmpq()), moduli.get("lipschitz", INF)
    largest = 1 / cocoercive if (cocoercive := moduli.get("cocoercive", 0)) != 0 else INF
    found = _functions(variety, n, strong, min(lipschitz, largest))
    for a in (
        (strong, *([] if is_infinite(largest) else [max(strong, largest * variety.share)])) if n > 1 else ()
    ):
        room = min(lipschitz * lipschitz, INF if is_infinite(largest) else a * largest) - a * a
        if room > 0:
            b = variety.turn if is_infinite(room) else sqrt(room)
            b = b if isinstance(b, fmpq) else floor(b * 10**5) / 10**5
            found += [AffineOperator(_rotation(n, a, turn), zeros(n)) for turn in (b, -b)]
            found += [AffineOperator(_rotation(n, a, b * variety.slope), zeros(n))] if a == 0 else []
    return found


def _matrices(variety: Variety, m: int, n: int, moduli: Moduli) -> list[Matrix]:
    least = max(moduli.get("injective", fmpq()), moduli.get("surjective", fmpq()))
    rank, found = min(m, n), []
    for square in _symmetric(variety, rank, least, moduli.get("norm", INF)):
        found.append(zeros(m, n))
        found[-1][:rank, :rank] = square
    if m == n:
        found += [-matrix for matrix in found[1:2]]
        found += [product(_rotation(n, 0, 1), matrix) for matrix in found[1:2] if n == 2]
    return [matrix for matrix in found if belongs(matrix, "linear_map", moduli)]
