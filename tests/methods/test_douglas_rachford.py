from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from support.language import fractions

import drverify


def by_hand(w, gamma, alpha, steps):
    """The line x + 5y = 6 and 2‖·‖₁, in the standard library's fractions."""
    for _ in range(steps):
        excess = (w[0] + 5 * w[1] - 6) / 26
        x = [w[0] - excess, w[1] - 5 * excess]
        reflected = [2 * a - b for a, b in zip(x, w, strict=True)]
        y = [max(abs(r) - 2 * gamma, 0) * (1 if r > 0 else -1) for r in reflected]
        yield w, x, y
        w = [c + 2 * alpha * (b - a) for a, b, c in zip(x, y, w, strict=True)]


@pytest.mark.parametrize("g", [2 * drverify.l1(2), drverify.product(2 * drverify.l1(1), 2 * drverify.l1(1))])
@pytest.mark.parametrize(("gamma", "alpha"), [(1, Fraction(1, 2)), (Fraction(2, 7), Fraction(9, 10)), (3, 1)])
def test_exact_runs_match_a_loop_in_fractions(g, gamma, alpha):
    start = [Fraction(-40), Fraction(61, 2)]
    run = drverify.douglas_rachford(drverify.affine([[1, 5]], [6]), g, start, gamma, alpha)
    for step, expected in zip(run, by_hand(start, gamma, alpha, 40), strict=False):
        assert tuple(map(fractions, (step.governing, step.shadow, step.partner))) == expected


@pytest.mark.parametrize(("arithmetic", "error"), [("float", 1e-12), (100, 1e-95)])
def test_the_other_arithmetics_follow_the_exact_run(arithmetic, error):
    f, g = drverify.affine([[1, 5]], [6]), 2 * drverify.l1(2)
    step = next(islice(drverify.douglas_rachford(f, g, [-40, 30], 0.5, arithmetic=arithmetic), 39, None))
    *_, (w, _, _) = by_hand([Fraction(-40), Fraction(30)], Fraction(1, 2), Fraction(1, 2), 40)
    assert all(
        abs(a * b.denominator - b.numerator) / b.denominator < error
        for a, b in zip(step.governing, w, strict=True)
    )


def test_a_relaxed_run_at_100_digits_follows_the_exact_one():
    f, g, alpha = drverify.affine([[1, 5]], [6]), 2 * drverify.l1(2), Fraction(9, 10)
    run = drverify.douglas_rachford(f, g, [-40, 30], Fraction(1, 3), alpha, arithmetic=100)
    for step, (_, x, _) in zip(
        run, by_hand([Fraction(-40), Fraction(30)], Fraction(1, 3), alpha, 60), strict=False
    ):
        assert all(
            abs(a * b.denominator - b.numerator) / b.denominator < 1e-95
            for a, b in zip(step.shadow, x, strict=True)
        )


def test_earlier_iterates_are_not_overwritten():
    run = drverify.douglas_rachford(drverify.box([1], [2]), drverify.point([0]), np.array([4.0]))
    assert [step.governing[0] for step in list(islice(run, 5))] == [4, 2, 0, -1, -2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"gamma": 0}, "gamma must be positive"),
        ({"alpha": -1}, "alpha"),
        ({"arithmetic": "double"}, "arithmetic"),
    ],
)
def test_bad_settings_are_refused_before_the_first_step(arguments, cause):
    with pytest.raises(drverify.InputError, match=cause):
        drverify.douglas_rachford(drverify.l1(1), drverify.l1(1), [1], **arguments)
