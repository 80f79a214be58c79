from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.derived import derive, holds

from drverify.arithmetic.linear import is_zero
from drverify.derive.quantities import quantity
from drverify.errors import Undefined, Unsupported
from drverify.methods.douglas_rachford import Splitting
from drverify.strategies import plq_functions, vectors

LINE = "span([1, 0])"


@pytest.mark.parametrize(
    ("f", "g", "claim"),
    [
        (LINE, LINE, "fix == space(2) and dual_solutions == span([0, 1])"),
        ("box([0], [1])", "box([1], [2])", "fix == box([1], [inf]) and solutions == point([1])"),
        (
            "l1(2)",
            "affine([[1, 1]], [1])",
            "solutions == hull([1, 0], [0, 1]) and fix == hull([2, 1], [1, 2])",
        ),
        ("orthant(2)", "quadratic([[0, 0], [0, 0]], [1, 0])", "fix == point([-1, 0]) + cone([0, 1])"),
        ("box([0, 0], [1, 1])", "halfspace([1, 1], -1)", "fix == empty(2) and gap == [-1/2, -1/2]"),
        ("orthant(1)", "quadratic([[0]], [-3])", "solutions == empty(1) and gap == [3]"),
        # Infeasible in one coordinate and unbounded in the other.
        ("affine([[1, 0]], [0])", "halfspace([1, 0], -2) + quadratic(0*eye(2), [0, 5])", "gap == [-2, -5]"),
        # A rotation pairs each solution with one dual solution, so fix is not their sum.
        (
            "linear([[0, -1], [1, 0]], [0, 0])",
            "orthant(2)",
            "solutions == cone([1, 0]) and fix == cone([1, 1])",
        ),
    ],
)
def test_sets_and_gap(f, g, claim):
    assert holds(claim, f=f, g=g)


def test_the_step_scales_the_dual_part():
    let = {"f": "l1(1)", "g": "point([2])", "gamma": "3"}
    assert holds("fix == point([5]) and dual_solutions == point([1])", **let)
    assert not holds("fix == point([5 + 1e-30])", **let)


@settings(max_examples=25)
@given(st.data(), st.integers(1, 3))
def test_fix_is_what_does_not_move_and_no_step_is_shorter_than_the_gap(data, n):
    problem = Splitting.of(data.draw(plq_functions(n)), data.draw(plq_functions(n)))
    fix, gap, w = quantity("fix", problem), quantity("gap", problem), data.draw(vectors(n))
    assert fix.is_empty != is_zero(gap)
    for step in islice(problem.iterates(w), 5):
        move = step.partner - step.shadow
        assert (step.governing in fix) == is_zero(move)
        assert (move - gap) @ gap >= 0
    if not fix.is_empty:
        nearest = fix.project(w)
        assert is_zero(problem.T(nearest) - nearest)
        assert problem.f.prox(nearest) in quantity("solutions", problem)


def test_support():
    assert holds("support == {0, 1}", f="span([1, 2, 0], [0, 1, 0])", g="orthant(3)")
    assert derive("support", "span([1, -1e-30])", "orthant(2)") == frozenset()
    with pytest.raises(Undefined):
        derive("support", LINE, "box([0, 0], [1, 1])")


def test_nearest_pair():
    assert holds("nearest_pair == [[1, 1], [2, 2]]", f="box([0, 0], [1, 1])", g="halfspace([-1, -1], -4)")
    assert holds("nearest_pair == [[3/5, 4/5], [9/5, 12/5]]", f="ball([0, 0], 1)", g="ball([3, 4], 2)")


@pytest.mark.parametrize(
    ("f", "g", "claim"),
    [
        (LINE, "ball([0, 3], 5)", "fix == hull([-4, 0], [4, 0])"),
        ("ball([0, 1], 1)", LINE, "fix == cone([0, -1]) and solutions == point([0, 0])"),
        ("ball([0, 1 + 1e-30], 1)", LINE, "fix == empty(2) and gap == [0, -1e-30]"),
        ("ball([0, 0], 2)", "halfspace([1, 1], 1)", "[-1, 1] in fix and not [1, 1] in fix"),
        (LINE, "epigraph(quadratic([[2]], [0]) + 1)", "gap == [0, 1]"),
        (LINE, "epigraph(function(x, exp(x)))", "gap == [0, 0]"),
        ("ellipsoid([0, 0], diag([1, 4]))", "ellipsoid([0, 3], [[2, 1], [1, 3]])", "fix == empty(2)"),
        ("span([1, 0, 1])", "soc(3)", "fix == cone([1, 0, 1], [-1, 0, 1])"),
        ("span([0, 0, 1], [1, 0, 0])", "soc(3)", "fix == cone([1, 0, 1], [-1, 0, 1])"),
        ("l2(2)", "quadratic(eye(2), [-3, -4])", "solutions == point([12/5, 16/5]) and fix == point([3, 4])"),
        # Cylinders touch a plane along a line: the strip |y| ≤ 1, and the trough z ≥ (x - 1)².
        ("halfspace([0, 1], -1)", "ellipsoid([0, 0], diag([0, 1]))", "solutions == affine([[0, 1]], [-1])"),
        (
            "epigraph(quadratic(diag([2, 0]), [-2, 0]) + 1)",
            "span([1, 0, 0], [0, 1, 0])",
            "fix == point([1, 0, 0]) + span([0, 1, 0]) + cone([0, 0, -1])",
        ),
        # Huber's function has slope 1/2 only at (1/2, 1/8), and slope 1 all along (x, x - 1/2) for x ≥ 1.
        ("epigraph(huber(1, 1))", "affine([[-4, 8]], [-1])", "fix == point([1/2, 1/8]) + cone([1, -2])"),
        ("epigraph(huber(1, 1))", "affine([[-4, 8]], [-1 - 1e-30])", "fix == empty(2)"),
        ("epigraph(huber(1, 1))", "affine([[-2, 2]], [-1])", "solutions == point([1, 1/2]) + cone([1, 1])"),
        # The corner (1, 1/2) of y ≥ x²/2, x ≥ 1 has the normals (1, -1) and (-1, 0).
        (
            "epigraph(quadratic([[1]], [0]) + box([1], [inf]))",
            "point([1, 1/2])",
            "dual_solutions == cone([1, -1], [-1, 0])",
        ),
        (
            "epigraph(quadratic([[1]], [0]) + box([1], [inf]))",
            "point([1, 2])",
            "dual_solutions == cone([-1, 0])",
        ),
        # The one feasible point has no multiplier.
        (
            "ball([0, 1], 1)",
            f"{LINE} + quadratic(0*eye(2), [1, 0])",
            "solutions == point([0, 0]) and fix == empty(2)",
        ),
    ],
)
def test_curved_sets(f, g, claim):
    assert holds(claim, f=f, g=g)


def test_an_operator_beside_a_curved_set_is_not_taken_for_a_subdifferential():
    with pytest.raises(Unsupported):
        derive("solutions", "linear([[0, 0, -1], [0, 0, 0], [1, 0, 0]], [0, 0, 0])", "soc(3)")
