"""Alternating projections, reflection-projection, the product space, partial inverses and homogenisation."""

from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from flint import fmpq

from drverify.catalogue.affine import affine, diagonal, point, space, span
from drverify.catalogue.ball import ball
from drverify.catalogue.box import box, orthant
from drverify.catalogue.cone import cone
from drverify.catalogue.norms import l1
from drverify.catalogue.polyhedron import halfspace, polyhedron
from drverify.catalogue.product import product
from drverify.errors import InputError, Unsupported
from drverify.methods.douglas_rachford import douglas_rachford
from drverify.methods.homogenisation import homogenisation, homogenised_douglas_rachford
from drverify.methods.partial_inverses import partial_inverses
from drverify.methods.product_space import least_squares, product_space
from drverify.methods.projections import alternating_projections, reflection_projection

LINE, QUADRANT = affine([[1, 5]], [6]), orthant(2)
APART = halfspace([1, 0], 0), halfspace([0, 1], 0), halfspace([-1, -1], -4)


def nth(run, k):
    return next(islice(run, k, None))


def test_alternating_projections_between_two_lines_shrink_by_the_squared_cosine():
    step = nth(alternating_projections(span([1, 0]), span([3, 4]), [1, 0]), 5)
    assert list(step.governing) == [fmpq(9, 25) ** 5, 0]
    assert list(step.partner) == [fmpq(9, 25) ** 6, fmpq(12, 25) * fmpq(9, 25) ** 5]


def test_reflection_projection_reflects_in_the_second_set_and_projects_on_the_first():
    # (11, -1) reflects to (11, 1), which is 10/26 normals above the line.
    step = nth(reflection_projection(LINE, QUADRANT, [11, -1]), 1)
    assert list(step.governing) == [11 - fmpq(5, 13), 1 - fmpq(25, 13)]


@pytest.mark.parametrize(
    "method",
    [
        lambda **how: alternating_projections(LINE, ball([9, 0], 1), [30, -7], **how),
        lambda **how: reflection_projection(LINE, QUADRANT, [30, -7], **how),
        lambda **how: product_space([3, -7], *APART, ball([1, 1], 1), **how),
        lambda **how: partial_inverses(span([1, 2]), l1(2), [30, -7], **how),
        lambda **how: homogenised_douglas_rachford(LINE, [1, 30, -7], **how),
    ],
)
def test_the_three_arithmetics_agree(method):
    exact, floats, digits = (nth(method(arithmetic=choice), 6).governing for choice in (None, "float", 40))
    assert floats.dtype == float
    assert all(entry.context.dps == 40 for entry in digits)
    assert np.allclose(floats, exact.astype(float)) and np.allclose(floats, digits.astype(float))


def test_the_product_space_run_is_douglas_rachford_on_the_diagonal_and_the_product():
    start = [5, -1, 0, 2, 7, 7]
    plain = douglas_rachford(diagonal(2, 3), product(*APART), start)
    for mine, theirs in islice(zip(product_space(start, *APART), plain, strict=True), 8):
        for part in ("governing", "shadow", "partner"):
            assert list(getattr(mine, part)) == list(getattr(theirs, part))
        assert list(mine.point) == list(theirs.shadow[:2])


def test_one_start_serves_every_set():
    assert list(next(product_space([1, 2], *APART)).governing) == [1, 2] * 3


def test_sets_that_do_not_meet_have_a_least_squares_solution():
    # On the diagonal the sum is 2t² + (4 - 2t)²/2, which is least at t = 1.
    assert least_squares(*APART) == point([1, 1])
    assert np.allclose(nth(product_space([9.0, -5.0], *APART), 200).point, [1, 1])


def test_least_squares_solutions_may_be_many_and_are_the_intersection_if_there_is_one():
    strip = box([-np.inf, 0], [np.inf, 1])
    assert least_squares(halfspace([1, 0], 0), halfspace([-1, 0], -2), strip) == box([1, 0], [1, 1])
    assert least_squares(LINE, QUADRANT) == LINE & QUADRANT


def test_the_run_finds_the_least_squares_solution_of_curved_sets():
    discs = ball([-3, 1], 1), ball([4, 1], 2)
    assert np.allclose(nth(product_space([0.0, 1.0], *discs), 20).point, [0, 1])
    with pytest.raises(Unsupported, match="product_space"):
        least_squares(*discs)


@pytest.mark.parametrize("g", [polyhedron([[1, 2, 0], [0, -1, 1]], [-3, 1]), l1(3)])
def test_partial_inverses_follow_douglas_rachford(g):
    A, start = span([1, 1, 0], [0, 1, 2]), [4, -9, Fraction(1, 3)]
    runs = zip(partial_inverses(A, g, start), douglas_rachford(A, g, start), strict=True)
    for pair, plain in islice(runs, 8):
        assert list(pair.governing) == list(plain.governing)
        assert pair.shadow in A and pair.dual in span([2, -2, 1])


def test_a_subspace_may_be_written_in_any_way():
    assert list(next(partial_inverses(cone([1, 1], [-1, -1]), QUADRANT, [2, 0])).dual) == [-1, 1]


@pytest.mark.parametrize(
    ("L", "lifted"),
    [
        (LINE, span([1, 6, 0], [1, 1, 1])),
        (point([2, -3]), span([1, 2, -3])),
        (space(2), space(3)),
        (box([2, -np.inf], [2, np.inf]), span([1, 2, 0], [0, 0, 1])),
        (polyhedron([[1, 5], [-1, -5], [1, 5]], [6, -6, 9]), span([1, 6, 0], [1, 1, 1])),
    ],
)
def test_homogenisation_is_the_span_of_the_raised_set(L, lifted):
    assert homogenisation(L) == lifted


def test_the_homogenised_run_ends_at_a_nonnegative_point_of_the_set():
    L = affine([[1, -2, 3], [0, 1, -1]], [-1, 2])
    found = nth(homogenised_douglas_rachford(L), 60).point
    assert found in L and found in orthant(3)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: alternating_projections(LINE, orthant(3), [0, 0]), "dimensions 2 and 3"),
        (lambda: alternating_projections(LINE, l1(2), [0, 0]), "takes sets"),
        (lambda: reflection_projection(LINE, QUADRANT, [0, 0, 0]), "start has length 3"),
        (lambda: reflection_projection(LINE, QUADRANT, [0, np.nan]), "NaN"),
        (lambda: product_space([0, 0, 0], *APART), "needs length 2 or 6"),
        (lambda: product_space([0, 0]), "at least one set"),
        (lambda: least_squares(LINE, point([0, 0]) & LINE), "is empty"),
        (lambda: partial_inverses(LINE, QUADRANT, [0, 0]), "linear subspace"),
        (lambda: partial_inverses(QUADRANT, LINE, [0, 0]), "linear subspace"),
        (lambda: homogenisation(ball([0, 0], 1)), "affine subspace"),
    ],
)
def test_bad_input_is_refused_before_the_first_step(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
