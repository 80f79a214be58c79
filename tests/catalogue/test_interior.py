import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drverify import strategies
from drverify.arithmetic.numbers import identity
from drverify.catalogue.interior import inner_point, is_inside
from drverify.errors import Undefined, Unsupported
from tests.support.language import value_of


@pytest.mark.parametrize(
    ("S", "x", "interior", "relative"),
    [
        ("orthant(2)", "[1, 10^-30]", True, True),
        ("orthant(2)", "[1, 0]", False, False),
        ("orthant(2)", "[1, -1]", False, False),
        ("span([1, 1])", "[0, 0]", False, True),
        ("point([1, 2])", "[1, 2]", False, True),
        ("space(2)", "[1, 2]", True, True),
        ("empty(2)", "[0, 0]", False, False),
        ("halfspace([0, 0], 0)", "[1, 2]", True, True),
        ("cone([1, 0])", "[1, 0]", False, True),
        ("cone([1, 0])", "[0, 0]", False, False),
        ("polyhedron([[1, 1], [-1, -1], [1, 0]], [0, 0, 1])", "[0, 0]", False, True),
        ("polyhedron([[1, 1], [-1, -1], [1, 0]], [0, 0, 1])", "[1, -1]", False, False),
        ("ball([0, 0], 5)", "[3, 4 - 10^-30]", True, True),
        ("ball([0, 0], 5)", "[3, 4]", False, False),
        ("ball([1, 1], 0)", "[1, 1]", False, True),
        ("ellipsoid([0, 0], [[1, 0], [0, 0]])", "[1/2, 100]", True, True),
        ("ellipsoid([0, 0], [[1, 0], [0, 0]])", "[1, 100]", False, False),
        ("soc(3)", "[3, 4, 6]", True, True),
        ("soc(3)", "[3, 4, 5]", False, False),
        ("soc(3)", "[3, 4, -6]", False, False),
        ("-soc(3) + [0, 0, 1]", "[3, 4, -5]", True, True),
        ("-soc(3) + [0, 0, 1]", "[3, 4, -4]", False, False),
        ("psd(2)", "[[2, 1], [1, 1]]", False, True),
        ("psd(2)", "[[1, 1], [1, 1]]", False, False),
        ("epigraph(function(x, exp(x)))", "[0, 2]", True, True),
        ("epigraph(function(x, exp(x)))", "[0, 1]", False, False),
        ("epigraph(function(x, exp(x), 0, 1))", "[0, 2]", False, False),
        ("product(soc(3), point([1]))", "[0, 0, 1, 1]", False, True),
        ("ball([0, 0], 1) & span([1, 0])", "[0, 0]", False, True),
    ],
)
def test_interiors(S, x, interior, relative):
    assert value_of(f"in_interior({x}, {S})") is interior
    assert value_of(f"in_relative_interior({x}, {S})") is relative


def test_a_tangent_intersection_is_not_guessed():
    with pytest.raises(Unsupported):
        value_of("in_relative_interior([0, 0], ball([0, 1], 1) & span([1, 0]))")


@pytest.mark.parametrize(
    ("A", "B", "slater", "relative"),
    [
        ("span([1, 10^-30])", "orthant(2)", True, True),
        ("span([1, 0])", "orthant(2)", False, False),
        ("span([1, 0])", "cone([1, 0])", False, True),
        ("affine([[1, 1]], [-1])", "orthant(2)", False, False),
        ("orthant(2)", "span([1, 1])", False, True),
        ("hull([0, 0], [1, 1])", "hull([1, 1], [2, 0])", False, False),
    ],
)
def test_constraint_qualifications(A, B, slater, relative):
    assert value_of(f"meets_interior({A}, {B})") is slater
    assert value_of(f"relative_interiors_meet({A}, {B})") is relative


def test_the_empty_set_has_no_inner_point():
    with pytest.raises(Undefined):
        value_of("inner_point(empty(2))")


@settings(max_examples=40)
@given(st.data())
def test_every_segment_to_an_inner_point_can_be_extended(data):
    S = data.draw(strategies.polyhedra())
    x, y = inner_point(S), data.draw(strategies.points_in(S))
    assert is_inside(x, S, relative=True)
    assert x + (x - y) / 10**40 in S
    steps = identity(S.dimension) / 10**40
    assert is_inside(x, S) == all(x + step in S and x - step in S for step in steps)
