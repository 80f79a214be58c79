"""Counts of iterations and their maps, in Python and under the same names in the claim language."""

import math
from functools import partial

import pytest

from drverify.catalogue.affine import span
from drverify.catalogue.box import orthant
from drverify.claims.building import build_case
from drverify.claims.evaluator import Evaluator
from drverify.errors import InputError, Undecided
from drverify.experiments.maps import distance_map, iteration_map
from drverify.methods.counting import iterations_to
from drverify.methods.douglas_rachford import douglas_rachford
from drverify.methods.projections import alternating_projections

AXIS, SLOPE = span([1, 0]), span([1, 1])
HALVING = partial(alternating_projections, AXIS, SLOPE)
"""(a, b) goes to ((a + b)/2, 0)."""


def value(text):
    case = build_case("case", let={"A": "span([1, 0])", "B": "span([1, 1])"}, show=[text])
    return Evaluator(case).value(case.show[0])


def test_the_count_is_the_first_iterate_that_passes():
    assert iterations_to(HALVING([16, 0]), 1) == 3
    assert iterations_to(HALVING([16, 0]), 0.99) == 4
    assert iterations_to(HALVING([16, 0]), 1, SLOPE) == 4
    assert iterations_to(HALVING([8, 8]), 1, SLOPE) == 0
    assert iterations_to(HALVING([8, 8]), 1, AXIS, SLOPE) == 4
    assert iterations_to(HALVING([16, 0]), 1, limit=3) == 3
    assert iterations_to(HALVING([16, 0]), 1, limit=2) is None


def test_a_method_with_a_shadow_is_judged_by_it():
    assert iterations_to(douglas_rachford(AXIS, orthant(2), [1, -5]), 0, orthant(2)) == 0


def test_a_map_has_a_row_for_each_height():
    picture = iteration_map(HALVING, [0, -8], [16, 0], 1.01, AXIS, SLOPE, points=3, limit=3)
    assert (picture.x, picture.y) == ([0, 8, 16], [-8, -4, 0])
    assert picture.values[:2] == [[3, 1, 3], [2, 2, pytest.approx(math.nan, nan_ok=True)]]
    assert picture.values[2][:2] == [0, 3]


def test_a_distance_map_looks_at_one_step():
    picture = distance_map(HALVING, 0, 8, 2, SLOPE, points=2)
    assert picture.values == [pytest.approx(row) for row in ([0, 2**0.5], [2**0.5, 8**0.5])]


@pytest.mark.parametrize(
    "claim",
    [
        "alternating_projections(A, B, [16, 0])[3].governing == [2, 0]",
        "reflection_projection(A, B, [3, 5])[1].governing == [5, 0]",
        "product_space([3], point([0]), point([1]))[1].point == [1/2]",
        "least_squares(point([0]), point([1]), point([5])) == point([2])",
        "partial_inverses(A, B, [3, 5])[0].dual == [0, -5]",
        "homogenisation(point([2])) == span([1, 2])",
        "homogenised_douglas_rachford(point([2]))[9].point == [2]",
        "maximiser(ball([1, 0], 5), [6, 8]) == [4, 4]",
        "conditional_gradient(box([0, 0], [2, 2]), [3, 1/2], [0, 0])[0].gap == 7",
        "inexact_projection(box([2, 1], [5, 4]), [6, 2], [5, 1], 3) == [5, 1]",
        "approximate_douglas_rachford(box([0], [1]), point([1]), [3], [1/5, 0], 0)[0].calls > 0",
        "lyapunov_margin(approximate_douglas_rachford(A, B, [2, 0], 0)[0], [0, 0]) == 0",
        "iterations_to(alternating_projections(A, B, [16, 0]), 1) == 3",
    ],
)
def test_a_casebook_can_name_each_method(claim):
    assert value(claim)


def test_a_run_that_has_not_arrived_gives_a_bound_and_no_count():
    count = "iterations_to(alternating_projections(A, B, [16, 0]), limit=20)"
    assert value(f"{count} > 20")
    for claim in (f"{count} == inf", f"{count} == 21"):
        with pytest.raises(Undecided):
            value(claim)


def test_a_casebook_restarts_a_run_to_draw_its_map():
    picture = value("iteration_map(alternating_projections(A, B, [1, 1]), 0, 16, 1.01, points=2)")
    assert picture.values[0] == [0, 3] and picture.title.startswith("Alternating projections")


def test_an_orbit_is_drawn_among_its_sets():
    picture = value("orbit(alternating_projections(A, B, [16, 0]), 2, B, ball([8, 0], 1))")
    series = {curve.label: curve for curve in picture.series}
    assert list(series) == ["B", "set", "governing", "partner"]
    assert (series["governing"].x, series["partner"].y) == ([16, 8, 4], [8, 4, 2])
    assert series["B"].x == pytest.approx(series["B"].y)
    left, right, bottom, top = picture.window
    assert left < 2 and right > 16 and bottom < 0 and top > 8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("iteration_map(alternating_projections(A, B, [1, 1]), 1, 1)", "less than hi"),
        ("iteration_map(alternating_projections(A, B, [1, 1]), A, 1)", "lo must be"),
        ("iteration_map(alternating_projections(A, B, [1, 1]), 0, 1, points=1)", "points must be"),
        ("iteration_map(alternating_projections(space(3), space(3), [1, 1, 1]), 0, 1)", "length 2"),
        ("iteration_map(conditional_gradient(simplex(2), [1, 1], [1, 0]), 0, 1)", "starts from one point"),
        ("orbit(alternating_projections(space(3), space(3), [1, 1, 1]), 2)", "in the plane"),
        ("iterations_to(alternating_projections(A, B, [1, 1]), 0, orthant(3))", "dimension 3"),
    ],
)
def test_bad_input_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        value(text)
