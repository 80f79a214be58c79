"""Each shortcut, just inside and just outside its hypotheses."""

import pytest
from flint import fmpq
from support.language import value_of

import drverify
from drverify.arithmetic.extended import INF, Between
from drverify.catalogue.base import Set
from drverify.errors import Undecided, Undefined, Unsupported

APART = "function(x, x^2, 0, 1) + box([2], [3])"
BARRIER = "function(x, -log(x), 0)"
TRUE = [
    f"epigraph({APART}) == empty(2)",
    f"epigraph({APART}) <= ball([0, 0], 1) and dist([0, 0], epigraph({APART})) == inf",
    f"product(shift(epigraph({APART}), [1, 1]), orthant(1)) == empty(3)",
    "epigraph(function(x, x^2, 0, 2) + box([2], [3])) != empty(2)",
    "epigraph(l2(2) + (ball([0, 0], 1) & ball([3, 0], 1))) == empty(3)",
    f"domain({BARRIER} + box([-1], [0])) == empty(1)",
    f"epigraph({BARRIER} + flip({BARRIER})) == empty(2)",
    f"domain({BARRIER} + box([-1], [10^-30])) == box([0], [10^-30])",
    "domain(function(x, x*log(x), 0) + box([-1], [0])) == point([0])",
    f"domain(product({BARRIER}, l1(1)) + halfspace([1, 0], 0)) == empty(2)",
    "soc(3) & box([-1, -1, -2], [1, 1, -1]) == empty(3)",
    "subgradient(ball([0, 0], 1), [2, 0]) == empty(2)",
    "polar(soc(3)) == -soc(3) and polar(-2*soc(4)) == soc(4) and polar(polar(psd(2))) == 3*psd(2)",
    "polar(psd(2)) != -psd(2)",
    "polar(product(soc(3), orthant(1))) == -product(soc(3), orthant(1))",
    "shift(soc(3), [3, 4, 5]) <= soc(3) and not shift(soc(3), [3, 4, 5 - 10^-40]) <= soc(3)",
    "ellipsoid([1, 2], eye(2)) == ball([1, 2], 1) and ellipsoid([1, 2], 4*eye(2)) == ball([1, 2], 1/2)",
    "ellipsoid([0, 0], diag([1, 1 + 10^-40])) < ball([0, 0], 1)",
    "2*ellipsoid([1, 0], diag([4, 8])) == ellipsoid([2, 0], diag([1, 2]))",
    "ellipsoid([0, 0], diag([1, 0])) == ellipsoid([0, 5], diag([1, 0]))",
    "ellipsoid([0, 0], diag([1, 2])) != ellipsoid([0, 10^-40], diag([1, 2]))",
    "epigraph(quadratic([[2]], [0])) < epigraph(quadratic([[1]], [1]) - 1/2)",
    "not epigraph(quadratic([[2]], [0])) <= epigraph(quadratic([[1]], [1]) - 1/2 + 10^-40)",
    "epigraph(function(x, exp(x) - 2)) == epigraph(function(t, exp(t) - 2))",
    "shift(epigraph(2*l2(2)), [0, 0, 2^(1/3)]) == shift(epigraph(2*l2(2)), [0, 0, 2^(1/3)])",
    "epigraph(function(x, exp(x))) != epigraph(function(x, exp(x)) + 1)",
    "function(x, sqrt(x)^4, 0)([3]) == 9 and function(x, -log(1 - x^2), -1, 1)([0]) == 0",
    "function(x, log(1 + exp(x)))([0]) == log(2) and function(x, 1/x^2, -inf, 0)([-2]) == 1/4",
    "subgradient(l2(2), [0, 0]) == ball([0, 0], 1) and subgradient(2*l2(2), [0, 0]) != ball([0, 0], 1)",
    "subgradient(ball([0, 0], 5), [3, 4]) == cone([3, 4]) and subgradient(soc(3), [0, 0, 0]) == -soc(3)",
    "subgradient(l2(2) + l1(2), [3, 0]) == box([2, -1], [2, 1])",
    "subgradient(function(x, -sqrt(x), 0) + l1(1), [0]) == empty(1)",
    "0 in subgradient(function(x, -sqrt(x), 0) + box([-1], [0]), [0])",
    "subgradient(ball([0, 0], 1) & halfspace([0, 1], 0), [1/2, 0]) == cone([0, 1])",
    "subgradient(ball([0, 0], 1) & halfspace([0, 1], 0), [0, -1]) == cone([0, -1])",
    "gradient(shift(3*l2(2), [1, 1]), [4, 5]) == [9/5, 12/5]",
    "domain(conj(3*l2(2))) == ball([0, 0], 3)",
    "soc(3) + soc(3) == soc(3) and soc(3) + hull([0, 0, 0], [3, 4, 5]) == soc(3)",
    "soc(3) + hull([0, 0, 1], [0, 0, 2]) != soc(3) and soc(3) + hull([0, 0, 0], [0, 0, -1]) != soc(3)",
    "ball([0, 0], 1) & ball([2, 0], 1) == point([1, 0])",
    "ball([0, 0], 1) & halfspace([-1, 0], 10^-40 - 1) != point([1, 0])",
    "ellipsoid([1, 0], [[1, -2], [-2, 4]]) == polyhedron([[1, -2], [-1, 2]], [2, 0])",
    "floor(sqrt(10^60 - 1)) == 10^30 - 1 and ceil(sqrt(10^600 + 1)) == 10^300 + 1",
    "floor(10^200*(2^(1/3))^3) == 2*10^200 and floor(-sqrt(10^60 + 1)) == -10^30 - 1",
    "log(6) == log(2) + log(3) and log(6 + 10^-200) > log(2) + log(3)",
    "log(1 + sqrt(2)) == -log(sqrt(2) - 1) and log(8)/3 == 2*log(sqrt(2))",
    "exp(1)*exp(2) == exp(3) and 1/exp(2) == exp(-2) and exp(2*log(3) - log(2)) == 9/2",
]


@pytest.mark.parametrize("statement", TRUE)
def test_facts_worked_by_hand(statement):
    assert value_of(statement) is True


@pytest.mark.parametrize(
    "formula",
    ["sqrt(x)^4", "exp(log(x))", "x^3/x", "x^2 + 0*log(x)", "(x^(1/3))^6", "x + 1/(x - 50) - 1/(x - 50)"],
)
def test_a_formula_has_a_value_as_it_is_written(formula):
    with pytest.raises(Unsupported, match="has a value only where"):
        value_of(f"function(x, {formula})")


@pytest.mark.parametrize(
    "text", ["conj(empty(1))", f"conj({APART})", "conj(l1(1) + (point([0]) & point([1])))"]
)
def test_only_a_proper_function_has_a_conjugate(text):
    with pytest.raises(Undefined, match="not proper"):
        value_of(text)


def test_emptiness_that_is_not_known_is_not_denied():
    with pytest.raises(Unsupported, match="not known"):
        Set(2, lambda: "S").is_empty  # noqa: B018


def test_sets_that_print_alike_are_not_thereby_equal():
    with pytest.raises(Unsupported):
        assert Set(2, lambda: "S") == Set(2, lambda: "S")


def test_a_sum_of_curved_sets_is_not_taken_for_closed():
    with pytest.raises(Unsupported, match="closed"):
        drverify.domain(drverify.soc(3) + drverify.span([1, 0, 1]))


@pytest.mark.parametrize(
    "spoil",
    [lambda x: x - INF, lambda x: x * 0, lambda x: x - x, lambda x: x * Between(fmpq(-1), fmpq(1))],
)
def test_a_bracket_of_what_may_have_no_value_settles_nothing(spoil):
    steps = Between(fmpq(5), INF)
    assert abs(steps * 2 - 1) >= 9
    with pytest.raises(Undecided):
        assert abs(spoil(steps)) >= 0
