"""The conditional gradient method, and Douglas-Rachford with its inexact projections."""

from fractions import Fraction
from itertools import islice, pairwise

import numpy as np
import pytest
from flint import fmpq

from drverify.catalogue.ball import ball
from drverify.catalogue.box import box
from drverify.catalogue.cone import hull
from drverify.catalogue.ellipsoid import ellipsoid
from drverify.catalogue.polyhedron import halfspace
from drverify.catalogue.simplex import simplex
from drverify.errors import InputError, Unsupported
from drverify.methods import conditional_gradient as module
from drverify.methods.approximate import approximate_douglas_rachford, lyapunov_margin
from drverify.methods.conditional_gradient import conditional_gradient, inexact_projection
from drverify.methods.counting import iterations_to
from drverify.methods.douglas_rachford import douglas_rachford

CORNERS = [[0, 0], [4, 0], [1, 3]]
TRIANGLE, SQUARE = hull(*CORNERS), box([2, 1], [5, 4])
OVAL, DISC = ellipsoid([0, 0], [[2, 1], [1, 3]]), ball([1, 0], Fraction(1, 2))
FIFTH = Fraction(1, 5)


def test_a_step_goes_towards_the_best_vertex_as_far_as_the_line_search_says():
    first, second = islice(conditional_gradient(box([0, 0], [2, 2]), [3, Fraction(1, 2)], [0, 0]), 2)
    assert (list(first.vertex), first.gap) == ([2, 2], 7)
    assert list(second.point) == [fmpq(7, 4)] * 2


def test_an_inexact_projection_meets_its_tolerance_at_every_vertex_with_short_fractions():
    u = np.array([fmpq(3), fmpq(2)])
    y = inexact_projection(TRIANGLE, u, [0, 0], Fraction(1, 100))
    assert y in TRIANGLE
    assert max((u - y) @ (z - y) for z in CORNERS) <= fmpq(1, 100)
    slow = inexact_projection(
        simplex(3), [Fraction(2, 3), Fraction(1, 2), -FIFTH], [0, 0, 1], Fraction(1, 200)
    )
    assert slow in simplex(3) and max(entry.height_bits() for entry in slow) < 20_000


def test_the_tolerance_is_used_and_zero_means_the_projection():
    assert list(inexact_projection(SQUARE, [6, 2], [5, 1], 3)) == [5, 1]
    assert list(inexact_projection(SQUARE, [6, 2], [5, 1], Fraction(299, 100))) == [5, 2]
    assert list(inexact_projection(SQUARE, [6, 2], [2, 4], 0)) == [5, 2]
    assert list(inexact_projection(SQUARE, [3, 2], [2, 4], 100)) == [3, 2]


def test_a_set_with_an_oracle_and_no_projection_will_do():
    y = inexact_projection(OVAL + SQUARE, [20.0, 2.5], [3.0, 2.0], 1e-3)
    assert y[0] == pytest.approx(5 + np.sqrt(3 / 5), abs=1e-3)


def test_a_spent_budget_is_not_an_answer(monkeypatch):
    monkeypatch.setattr(module, "MOST_CALLS", 5)
    with pytest.raises(Unsupported, match="5 steps"):
        inexact_projection(simplex(3), [0.6, 0.5, -0.2], [0, 0, 1], 1e-9)


def test_without_forcing_the_run_is_douglas_rachford():
    runs = (
        approximate_douglas_rachford(TRIANGLE, SQUARE, [-7, 9], 0),
        douglas_rachford(TRIANGLE, SQUARE, [-7, 9]),
    )
    for mine, plain in islice(zip(*runs, strict=True), 10):
        assert list(mine.governing) == list(plain.governing) and mine.calls == 0


def test_each_pass_is_within_the_forcing_parameters_times_the_last_spread():
    run = list(islice(approximate_douglas_rachford(OVAL, SQUARE, [-7.0, 9.0], [0.3, 0.2, 0.1], 0.125), 6))
    inverse, gaps = np.linalg.inv([[2, 1], [1, 3]]), []
    for k, (last, step) in enumerate(pairwise(run), 1):
        spread, epsilon = sum((last.shadow - last.partner) ** 2), 0.2 if k == 1 else 0.1
        normal = step.governing - step.shadow
        gaps.append(np.sqrt(normal @ inverse @ normal) - normal @ step.shadow)
        assert gaps[-1] <= epsilon * spread
        assert step.tolerance == pytest.approx((epsilon + 0.125) * spread)
    assert max(gaps) > 0.01


def test_the_lyapunov_margin_is_the_slack_of_the_inequality_and_needs_a_fixed_point():
    z = np.array([fmpq(2), fmpq(3, 2)])
    run = list(islice(approximate_douglas_rachford(TRIANGLE, SQUARE, [-7, 9], FIFTH), 6))
    for step, after in pairwise(run):
        x, following = step.governing, after.governing
        slack = sum((x - z) ** 2) - sum((x - following) ** 2) + 2 * step.tolerance - sum((following - z) ** 2)
        assert lyapunov_margin(step, z) == slack >= 0
    assert lyapunov_margin(run[0], [-7, 9]) < 0


@pytest.mark.parametrize(("B", "delta"), [(DISC, FIFTH), (halfspace([-1, 0], Fraction(-7, 10)), 0)])
def test_curved_sets_take_as_many_passes_in_every_arithmetic(B, delta):
    counts = [
        iterations_to(approximate_douglas_rachford(OVAL, B, [-2, 3], FIFTH, delta, arithmetic=choice), 1e-3)
        for choice in ("exact", "float", 40)
    ]
    assert counts[0] is not None and counts == [counts[0]] * 3


def test_the_first_tolerance_spares_a_set_that_is_projected_exactly():
    wall = halfspace([-1, 0], -3)
    first, second = islice(
        approximate_douglas_rachford(TRIANGLE, wall, [-7, 9], FIFTH, 0, [0, 0], None, 100), 2
    )
    assert (first.tolerance, list(first.shadow), list(first.partner)) == (100, [0, 0], [7, -9])
    assert second.tolerance == 130 / fmpq(5)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: inexact_projection(SQUARE, [0, 0], [0, 0], 1), "start must be a point of"),
        (lambda: inexact_projection(SQUARE, [0, 0], [2, 1], -1), "at least 0"),
        (lambda: inexact_projection(halfspace([1, 0], 0), [1, 1], [0, 0], 1), "furthest"),
        (lambda: approximate_douglas_rachford(TRIANGLE, SQUARE, [0, 0], []), "at least one"),
        (lambda: approximate_douglas_rachford(TRIANGLE, SQUARE, [0, 0], 0, -1), "delta must be at least 0"),
        (
            lambda: approximate_douglas_rachford(TRIANGLE, SQUARE, [0, 0], 0, y_B=[0, 0]),
            "y_B must be a point",
        ),
        (lambda: lyapunov_margin([0, 0], [0, 0]), "one iterate"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
