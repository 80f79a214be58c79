"""The least ‖Gz‖² on a face where ‖Dz‖² is given: a trust-region problem, by its stationary points."""

from collections.abc import Iterator

import numpy as np
from flint import fmpq

from drverify.arithmetic.complementarity import QuadraticSolver
from drverify.arithmetic.elementary import sqrt
from drverify.arithmetic.linear import characteristic, echelon, inverse, is_zero, product, solution_set
from drverify.arithmetic.numbers import Matrix, Vector, is_rational, objects, zeros
from drverify.arithmetic.pencil import times, total
from drverify.arithmetic.real import Scalar
from drverify.derive.algebra.cones import Cone, as_matrix
from drverify.derive.algebra.number_fields import in_own_field
from drverify.derive.algebra.spectrum import factored, real_zeros

Candidate = tuple[Scalar, Vector | None]


def _form(table: Matrix, y: Vector) -> Scalar:
    image = product(table, np.append(y, fmpq(1)))
    return product(image, image)


def _least(table: Matrix, rows: Matrix) -> Vector | None:
    M = table[:, :-1]
    solver = QuadraticSolver(product(M.T, M), rows[:, :-1], -rows[:, -1], zeros(0, M.shape[1]), zeros(0))
    return solver.minimiser(product(table[:, -1], M))


def _frame(point: Vector, directions: Matrix) -> Matrix:
    """The matrix of (y, 1) ↦ (point + y directions, 1)."""
    return np.vstack([np.column_stack([directions.T, point]), np.append(zeros(len(directions)), fmpq(1))])


def _stationary(gram: Matrix) -> Matrix | None:
    """A frame of the points where the gradient of the quadratic with this matrix vanishes."""
    found = solution_set(gram[:-1, :-1], -gram[:-1, -1])
    return None if found is None else _frame(*found)


def least_on_sphere(
    span: Matrix, rows: Matrix, top: Matrix, bottom: Matrix, square: Scalar, ceiling: Scalar
) -> tuple[bool, list[Candidate]]:
    """Whether the face may hold a point of the ball with ‖Gz‖² < `ceiling`, and its stationary points.

    The face is {z in the span of `span`: `rows` z ≤ 0, z[-1] = 1}, and the ball is ‖Dz‖² ≤ `square`.
    """
    hull = solution_set(span[:, -1:].T, objects([fmpq(1)]))
    assert hull is not None
    frame = np.column_stack([product(hull[1], span).T, product(hull[0], span)])
    rows, top, bottom = (product(table, frame) for table in (rows, top, bottom))
    nearest, lowest = _least(top, rows), _least(bottom, rows)
    assert nearest is not None and lowest is not None
    if _form(top, nearest) > square or _form(bottom, lowest) >= ceiling:
        return False, []
    P, Q = product(top.T, top), product(bottom.T, bottom)
    # About a point where both vanish the ratio is homogeneous, and the sphere is no constraint.
    apex = _stationary(P + Q)
    assert apex is not None
    if is_zero(product(P + Q, apex[:, -1])):
        return True, []
    found = []
    for flat, multiplier in _flats(P, Q, square):
        if flat is None or (met := _on_sphere(product(top, flat), product(rows, flat), square)) is None:
            continue
        # On the flat, ‖Gz‖² - μ‖Dz‖² is constant.
        origin = flat[:-1, -1]
        value = _form(bottom, origin) + (square - _form(top, origin)) * multiplier
        found.append((value, product(frame, product(flat, np.append(met[0], fmpq(1)))) if met else None))
    return True, found


def _flats(P: Matrix, Q: Matrix, square: Scalar) -> Iterator[tuple[Matrix | None, Scalar]]:
    """The flats on which ∇q = μ∇p that can meet the sphere p = `square`, each with its μ."""
    centre = _stationary(P)
    assert centre is not None
    if (least := centre[:, -1] @ P @ centre[:, -1]) >= square:
        # The sphere only touches the hull, and there is no multiplier.
        inner = _stationary(product(centre.T, product(Q, centre)))
        if least == square and inner is not None:
            yield product(centre, inner), fmpq()
        return
    is_plain = is_rational(P) and is_rational(Q) and type(square) is fmpq
    for multiplier in _multipliers(P, Q, square):
        multiplier = in_own_field(multiplier) if is_plain else multiplier
        yield _stationary(Q - P * multiplier), multiplier


def _multipliers(P: Matrix, Q: Matrix, square: Scalar) -> list[Scalar]:
    """The roots of the secular equation, and the eigenvalues, where it has its poles."""
    curved = echelon(P[:-1, :-1])[1]
    if not curved:
        return []
    # Along the directions where p is constant, q is minimised first.
    flat = solution_set(P[:-1, :-1], zeros(len(P) - 1))
    assert flat is not None
    free = np.column_stack([flat[1], zeros(len(flat[1]))])
    free = free[echelon(product(Q, free.T))[1]]
    pull = product(free, Q)
    Q = Q - product(pull.T, product(inverse(product(pull, free.T)), pull))
    A, a, B, b = P[curved][:, curved], P[curved, -1], Q[curved][:, curved], Q[curved, -1]
    # About the centre of p, p = least + yᵀAy, and stationarity is (μ - A⁻¹B)y = A⁻¹(gradient of q there).
    reciprocal = inverse(A)
    centre = -product(reciprocal, a)
    room, target = square - P[-1, -1] - product(a, centre), product(reciprocal, product(B, centre) + b)
    determinant, adjugate = characteristic(product(reciprocal, B))
    poles, y = objects(determinant), objects([product(term, target) for term in adjugate])
    form = total([times(p, q) for p, q in zip(y.T, product(A, y.T), strict=True)])
    secular = total([times(poles, poles) * room, -form])
    return [zero for factor in (*factored(secular), *factored(poles)) for zero in real_zeros(factor)]


def _on_sphere(top: Matrix, rows: Matrix, square: Scalar) -> list[Vector] | None:
    """None if the polyhedron misses the sphere; otherwise a common point, if one is easy to write down."""
    if top.shape[1] == 1:
        return [zeros(0)] if all(rows[:, 0] <= 0) and _form(top, zeros(0)) == square else None
    if (inner := _least(top, rows)) is None or (depth := square - _form(top, inner)) < 0:
        return None
    if depth == 0:
        return [inner]
    cone = Cone.over(rows[:, :-1], -rows[:, -1])
    for z in as_matrix(cone.generators, cone.width):
        direction = z[:-1] - inner * z[-1]
        speed = product(top[:, :-1], direction)
        if is_zero(speed) or (z[-1] > 0 and _form(top, z[:-1] / z[-1]) < square):
            continue
        a, b = product(speed, speed), product(speed, product(top, np.append(inner, fmpq(1))))
        if not all(map(is_rational, (top, rows, objects([square])))):
            return []
        return [inner + direction * ((sqrt(b * b + a * depth) - b) / a)]
    return None
