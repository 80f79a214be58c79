"""The splitting methods against their definitions, and against each other iterate for iterate."""

from itertools import islice, pairwise

import numpy as np
import pytest
from flint import fmpq

from drverify.arithmetic.linear import inverse
from drverify.arithmetic.numbers import exact_array, identity
from drverify.catalogue.affine import affine, span
from drverify.catalogue.ball import ball
from drverify.catalogue.box import box, orthant
from drverify.catalogue.calculus import compose, flip, image, shift
from drverify.catalogue.huber import huber
from drverify.catalogue.norms import l1, l2, linf
from drverify.catalogue.product import product
from drverify.catalogue.quadratic import linear, quadratic, zero
from drverify.catalogue.second_order import soc
from drverify.errors import InputError, Undefined, Unsupported
from drverify.methods.admm import admm
from drverify.methods.constrained import constrained_douglas_rachford
from drverify.methods.douglas_rachford import douglas_rachford
from drverify.methods.dual import dual_douglas_rachford
from drverify.methods.metric import metric_douglas_rachford, metric_prox, precondition
from drverify.methods.peaceman_rachford import peaceman_rachford

BOWL = quadratic([[2, 1], [1, 3]], [-4, 3])
PAIRS = [
    (BOWL, l1(2)),
    (box([0, -1], [1, 2]), shift(huber(2, 1), [3, -4])),
    (quadratic([[1, 1], [1, 1]], [1, 0]) + affine([[1, -2]], [1]), shift(linf(2), [1, 1])),
    (shift(l1(2), [1, 2]), orthant(2)),
]
SETTINGS = [(fmpq(1), fmpq(1, 2)), (fmpq(3, 2), fmpq(4, 5)), (fmpq(1, 3), fmpq(6, 5))]
COUPLINGS = [
    ([[1, 2], [0, 1], [-1, 1]], [[1, 0], [2, -1], [0, 3]], [1, -2, 3]),
    ([[1, -1]], [[2, 1]], [3]),
]
START = exact_array([5, -3, 2])

pairs = pytest.mark.parametrize(("f", "g"), PAIRS, ids=repr)
settings = pytest.mark.parametrize(("gamma", "alpha"), SETTINGS, ids=str)
couplings = pytest.mark.parametrize(("A", "B", "b"), [tuple(map(exact_array, c)) for c in COUPLINGS])


def first(run, count=6):
    return list(islice(run, count))


def same(left, right):
    return list(left) == list(right)


@pairs
def test_peaceman_rachford_reflects_twice(f, g):
    for now, then in pairwise(first(peaceman_rachford(f, g, [5, -3], 2))):
        assert same(then.governing, g.reflect(f.reflect(now.governing, 2), 2))


def test_peaceman_rachford_circles_two_lines_for_ever():
    run = first(peaceman_rachford(span([1, 0]), span([1, 1]), [1, 0]), 5)
    assert [list(step.governing) for step in run] == [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 0]]


@pairs
@settings
@couplings
def test_the_constrained_run_splits_the_two_images(f, g, gamma, alpha, A, B, b):
    start = START[: len(b)]
    plain = douglas_rachford(image(f, A), shift(image(g, -B), b), start, gamma, alpha)
    run = constrained_douglas_rachford(f, g, start, gamma, alpha, A, B, b)
    for step, expected in zip(first(run, 4), plain, strict=False):
        assert same(step.governing, expected.governing)
        assert same(step.shadow, expected.shadow) and same(A @ step.x, expected.shadow)
        assert same(step.partner, expected.partner) and same(b - B @ step.y, expected.partner)


@pairs
@settings
@couplings
def test_the_dual_run_splits_the_two_conjugates(f, g, gamma, alpha, A, B, b):
    start = START[: len(b)]
    second = compose(g.conjugate(), B.T) + quadratic(0 * identity(len(b)), -b)
    plain = douglas_rachford(compose(f.conjugate(), A.T), second, start, gamma, alpha)
    run = dual_douglas_rachford(f, g, start, gamma, alpha, A, B, b)
    for step, expected in zip(first(run, 4), plain, strict=False):
        assert same(step.governing, expected.governing) and same(step.shadow, expected.shadow)


@pytest.mark.parametrize(("f", "g"), [*PAIRS, (linear([[1, -2], [2, 0]], [1, 0]), l1(2))], ids=repr)
@settings
def test_the_dual_run_is_the_primal_one_rescaled(f, g, gamma, alpha):
    w = START[:2]
    dual = first(dual_douglas_rachford(f, g, w / gamma, 1 / gamma, alpha))
    conjugates = douglas_rachford(f.conjugate(), flip(g.conjugate()), w / gamma, 1 / gamma, alpha)
    for step, other, primal in zip(dual, conjugates, douglas_rachford(f, g, w, gamma, alpha), strict=False):
        assert same(step.governing * gamma, primal.governing)
        assert same(step.shadow * gamma, primal.governing - primal.shadow)
        assert same(step.partner, other.partner)


@pairs
@settings
@couplings
def test_admm_is_the_primal_run_and_the_dual_run(f, g, gamma, alpha, A, B, b):
    run = first(admm(f, g, [1, 2], gamma, alpha, A, B, b, START[: len(b)]))[1:]
    w = A @ run[0].x + run[0].multiplier / gamma
    primal = constrained_douglas_rachford(f, g, w, 1 / gamma, alpha, A, B, b)
    dual = dual_douglas_rachford(f, g, w * gamma, gamma, alpha, A, B, b)
    for step, mine, theirs in zip(run, primal, dual, strict=False):
        assert same(A @ step.x, mine.shadow) and same(b - B @ step.y, mine.partner)
        assert same(step.multiplier, theirs.shadow)


def test_admm_takes_the_textbook_step():
    # y = soft(5 - 1/2, 1/2) = 4; x solves (x - 3) - 1 + 2(x - 4) = 0; u = 1 - 2(x - y).
    run = first(admm(quadratic([[1]], [-3]), l1(1), [5], 2, multiplier=[1]), 2)
    assert (run[0].y[0], run[1].x[0], run[1].multiplier[0]) == (4, 4, 1)


@pairs
@settings
def test_admm_in_a_metric_is_admm_on_scaled_rows(f, g, gamma, alpha):
    A, E = exact_array([[1, 2], [3, -1]]), exact_array([[2, 1], [0, 3]])
    scaled = admm(f, g, [1, 2], gamma, alpha, E @ A, -E)
    for step, other in zip(first(admm(f, g, [1, 2], gamma, alpha, A, metric=E.T @ E)), scaled, strict=False):
        assert same(step.x, other.x) and same(step.y, other.y)
        assert same(step.multiplier, E.T @ other.multiplier)


@pairs
@settings
@pytest.mark.parametrize("D", [[[2, 0], [0, fmpq(1, 3)]], [[2, 1], [-1, 3]]])
def test_a_metric_is_a_change_of_variable(f, g, gamma, alpha, D):
    D, w = exact_array(D), START[:2]
    run = first(metric_douglas_rachford(f, g, D.T @ w, inverse(D.T @ D), gamma, alpha), 4)
    composed = douglas_rachford(compose(f, D.T), compose(g, D.T), w, gamma, alpha)
    changed = douglas_rachford(precondition(f, D), precondition(g, D), w, gamma, alpha)
    for step, expected, other in zip(run, composed, changed, strict=False):
        assert same(step.governing, D.T @ expected.governing) and same(step.shadow, D.T @ expected.shadow)
        assert same(other.partner, expected.partner)


def test_a_preconditioned_function_has_the_values_of_the_composition():
    D = exact_array([[2, 1], [-1, 3]])
    h, expected = precondition(BOWL, D), compose(BOWL, D.T)
    assert h([1, 2]) == expected([1, 2]) and h.conjugate()([1, 2]) == expected.conjugate()([1, 2])
    assert same((h + l1(2)).prox([7, 1]), (expected + l1(2)).prox([7, 1]))


def test_a_ball_is_projected_on_in_a_metric():
    # At x = (3/5, 4/5), M(w - x) = (6/5, 8/5) is normal to the circle.
    assert same(metric_prox(ball([0, 0], 1), [fmpq(9, 5), fmpq(6, 5)], [1, 4]), [fmpq(3, 5), fmpq(4, 5)])


def test_a_product_takes_a_step_for_each_block():
    found = metric_prox(product(l2(2), l1(1)), [3, 4, 5], [1, 1, fmpq(1, 2)])
    assert same(found, [fmpq(12, 5), fmpq(16, 5), 3])


@pytest.mark.parametrize(("arithmetic", "tolerance"), [("float", 1e-11), (50, 1e-45)])
@pairs
def test_every_arithmetic_follows_the_exact_run(f, g, arithmetic, tolerance):
    A, B, b = COUPLINGS[0]
    for method, arguments in [
        (admm, ([1, 2], 2, 0.8, A, B, b, 1, [1, 2, 3])),
        (constrained_douglas_rachford, ([1, 2, 3], 2, 0.8, A, B, b)),
        (dual_douglas_rachford, ([1, 2, 3], 2, 0.8, A, B, b)),
        (metric_douglas_rachford, ([1, 2], [3, 7], 2, 0.8)),
    ]:
        part = "multiplier" if method is admm else "governing"
        exact = getattr(first(method(f, g, *arguments))[-1], part)
        rounded = getattr(first(method(f, g, *arguments, arithmetic=arithmetic))[-1], part)
        assert {type(entry).__name__ for entry in rounded} == {"float64" if arithmetic == "float" else "mpf"}
        assert max(abs(exact_array(rounded) - exact)) < exact_array(tolerance)[()]


def test_admm_solves_a_lasso_in_floats():
    rng = np.random.default_rng(0)
    data, target = rng.integers(-5, 6, (12, 5)), rng.integers(-5, 6, 12)
    run = admm(quadratic(data.T @ data, -data.T @ target), 9 * l1(5), np.zeros(5), 50, 0.8)
    y = first(run, 300)[-1].y
    slope = data.T @ (target - data @ y)
    assert 0 < np.count_nonzero(y) < 5
    assert np.allclose(slope[y != 0], 9 * np.sign(y[y != 0])) and max(abs(slope[y == 0])) <= 9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: admm(BOWL, l1(3), [0, 0]), "Ax has 2 entries and By has 3"),
        (lambda: admm(BOWL, l1(1), [0, 0], A=[[1, 2, 3]]), "A has 3 columns"),
        (lambda: admm(BOWL, l1(2), [0, 0, 0]), "the start has length 3"),
        (lambda: admm(BOWL, l1(2), [0, 0], 0), "gamma must be positive"),
        (lambda: admm(BOWL, l1(2), [0, 0], metric=[1, 0]), "not positive definite"),
        (lambda: metric_prox(BOWL, [0, 0], [[1, 1], [0, 1]]), "not symmetric"),
        (lambda: metric_prox(BOWL, [0, 0], [[1]]), "must be 2 by 2"),
        (lambda: dual_douglas_rachford(BOWL, l1(2), [0, 0], b=[1, 2, 3]), "b has length 3"),
        (lambda: precondition(BOWL, [[1, 1], [1, 1]]), "singular"),
    ],
)
def test_bad_input_is_named_before_the_first_step(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_step_that_is_unbounded_below_has_no_value():
    run = constrained_douglas_rachford(quadratic([[0, 0], [0, 0]], [0, 1]), zero(1), [0], A=[[1, 0]])
    with pytest.raises(Undefined, match="no minimiser"):
        next(run)


def test_a_step_with_no_formula_is_unsupported():
    with pytest.raises(Unsupported):
        metric_prox(soc(3), [3, 1, 0], [1, 2, 3])
