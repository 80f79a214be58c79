import mpmath
import numpy as np
import pytest
from support.language import value_of

import drverify
from drverify.arithmetic.numbers import Arithmetic
from drverify.catalogue.outline import outline
from drverify.errors import InputError, Undefined, Unsupported


@pytest.mark.parametrize(
    "statement",
    [
        "cone([1, 0], [0, 1], [1, 1]) == orthant(2)",
        "polar(orthant(2)) == -orthant(2)",
        "polar(polar(cone([1, 2, 0], [0, 1, 1]))) == cone([1, 2, 0], [0, 1, 1])",
        "span([1, 1]) + cone([0, 1]) == halfspace([1, -1], 0)",
        "box([0, 0], [1, 1]) - box([0, 0], [1, 1]) == 2*box([0, 0], [1, 1]) - [1, 1]",
        "epigraph(l1(1)) == soc(2)",
        "simplex(3) == hull([1, 0, 0], [0, 1, 0], [0, 0, 1])",
        "point([0]) & box([1], [2]) == empty(1)",
        "ball([0, 0], 1) <= halfspace([3, 4], 5)",
        "not ball([0, 0], 1) <= halfspace([3, 4], 5 - 10^-40)",
        "box([-1, -1], [1, 1]) <= ball([0, 0], sqrt(2))",
        "not box([-1, -1], [1, 1 + 10^-40]) <= ball([0, 0], sqrt(2))",
        "ball([1, 0], 1) <= ball([0, 0], 2) and not ball([1, 0], 1) <= ball([0, 0], 2 - 10^-40)",
        "cone([3, 4, 5]) <= soc(3) and not cone([3, 4, 5 - 10^-40]) <= soc(3)",
        "shift(soc(3), [0, 0, 2^(1/3)]) != shift(soc(3), [0, 0, 2^(1/3) + 10^-30])",
        "soc(3) != polar(soc(3)) and soc(3) == soc(3)",
        "ball([0, 0], 1) & halfspace([1, 0], -2) == empty(2)",
        "dist([3, 4], ball([0, 0], 1)) == 4 and dist([0], empty(1)) == inf",
        "prox(psd(2), [[1, 2], [2, 1]]) == [[3/2, 3/2], [3/2, 3/2]]",
        "[[2, 1], [1, 2]] in psd(2) and [2, 1, 0, 2] not in psd(2)",
        "prox(epigraph(quadratic([[2]], [0])), [3, 0]) == [1, 1]",
        "prox(epigraph(function(x, exp(x) - 2)), [1, -2]) == [0, -1]",
        "conj(function(x, exp(x)))([1]) == -1 and conj(function(x, exp(x)))([0]) == 0",
        "conj(function(x, exp(x)))([-1]) == inf",
        "prox(function(x, max(x^2, x), 0, 1), [5]) == [1]",
        "prox(function(x, max(0, x), -1, 0), [-3]) == [-1]",
        "ball([0, 0], 2) & ball([1, 0], 1/2) == ball([1, 0], 1/2)",
        "gradient(huber(2, 1), [1/2, -3]) == [1/2, -1]",
        "subgradient(orthant(2), [0, 1]) == cone([-1, 0])",
        "prox(linear([[0, -1], [1, 0]]), [2, 0]) == [1, -1]",
    ],
)
def test_facts_worked_by_hand(statement):
    assert value_of(statement) is True


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("quadratic([[1, 2], [2, 1]], [0, 0])", "not positive semidefinite"),
        ("quadratic([[1, 1], [0, 1]], [0, 0])", "not symmetric"),
        ("polyhedron([[1], [-1]], [0, -1])", "empty"),
        ("affine([[1, 1], [2, 2]], [1, 3])", "empty"),
        ("box([1], [0])", "empty"),
        ("ball([0], -1)", "empty"),
        ("halfspace([0, 0], -1)", "empty"),
        ("polar(box([0], [1]))", "cone"),
        ("-2*l1(1)", "not convex"),
        ("prox(l1(1), [1], 0)", "positive"),
        ("function(x, x^3)", "not convex"),
        ("function(x, 1/x^2)", "division by zero"),
        ("gradient(l1(1), [0])", "not differentiable"),
    ],
)
def test_what_is_not_a_convex_set_or_function_is_refused(text, cause):
    with pytest.raises(Undefined, match=cause):
        value_of(text)


def test_a_formula_that_is_nearly_convex_is_not_taken_for_convex():
    with pytest.raises(Unsupported, match="convex"):
        value_of("function(x, x^4 - x^2/10^30)")


def test_a_combination_without_a_prox_says_so():
    with pytest.raises(Unsupported, match="no prox is known"):
        value_of("prox(soc(3) & ellipsoid([0, 0, 0], diag([1, 2, 3])), [1, 2, 3])")


def test_a_projection_onto_an_ellipse_to_200_digits():
    with mpmath.workdps(220):
        t = mpmath.findroot(lambda t: (3 / (1 + t)) ** 2 + 4 * (2 / (1 + 4 * t)) ** 2 - 1, 2)
        found = drverify.ellipsoid([0, 0], [[1, 0], [0, 4]]).project(Arithmetic(digits=200).array([3, 2]))
        assert abs(found[0] - 3 / (1 + t)) + abs(found[1] - 2 / (1 + 4 * t)) < mpmath.mpf(10) ** -195


def test_a_large_semidefinite_projection_is_enclosed_rigorously():
    M = np.random.default_rng(0).integers(-5, 6, (6, 6))
    values, vectors = np.linalg.eigh((M + M.T) / 2)
    found = drverify.psd(6).project(M.tolist())
    assert found.astype(float) == pytest.approx(vectors * values.clip(0) @ vectors.T)


def test_python_callers_get_plain_errors():
    with pytest.raises(InputError, match="3 entries, and the dimension is 2"):
        drverify.l1(2).prox([1, 2, 3])
    with pytest.raises(InputError, match="limit"):
        drverify.l1(10**12)


def test_outlines_have_the_area_of_their_sets():
    def area(corners):
        x, y = corners.T
        return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2

    assert area(outline(drverify.halfspace([1, 1], 0), (-2, 2, -2, 2))) == pytest.approx(8)
    assert area(outline(drverify.ball([0, 0], 1), (-2, 2, -2, 2))) == pytest.approx(np.pi, rel=1e-2)
