from itertools import islice

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from support.derived import derive, holds, splitting

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.linear import is_zero, norm
from drverify.arithmetic.numbers import Arithmetic, exact_array, objects
from drverify.arithmetic.real import lenient
from drverify.derive.algebra.recurrences import stays_below
from drverify.derive.algebra.spectrum import factored
from drverify.derive.quantities import quantity
from drverify.errors import Undecided, Undefined
from drverify.methods.douglas_rachford import Splitting
from drverify.strategies import feasible_pairs, subspaces, vectors

LINE, PRECISE = "span([1, 0])", Arithmetic(digits=60)


def plain_stop(problem, start, most):
    run = enumerate(islice(problem.iterates(start), most))
    return next(((k, step.governing) for k, step in run if is_zero(step.partner - step.shadow)), None)


@pytest.mark.parametrize(
    ("f", "g", "start"),
    [
        ("affine([[2, 7]], [3])", "orthant(2)", [-300, 210]),
        ("l1(2)", "point([1, -2])", [401, 33]),
        # Along an edge the run drifts and turns at once.
        ("span([1, 2, 1])", "box([-1, -1, -1], [1, 2, 3])", [700, 2100, -1400]),
        (LINE, "epigraph(quadratic([[2]], [0]) - 1)", [3, 4]),
        (LINE, "epigraph(function(x, exp(x) - 2))", [2, 1]),
        ("affine([[0, 0, 1]], [1])", "soc(3)", [7, 1, -2]),
        ("affine([[1, 0, 0, 1], [0, 1, -1, 0]], [1, 0])", "psd(2)", [3, 1, 2, -5]),
    ],
)
def test_a_terminating_run_is_the_plain_one(f, g, start):
    problem, w = splitting(f, g), exact_array(start)
    count, limit = plain_stop(problem, w, 3000)
    assert quantity("steps", problem, w) == count
    assert norm(PRECISE.array(quantity("limit", problem, w)) - PRECISE.array(limit)) < 1e-50
    assert quantity("rate", problem, w) == 0


def test_a_long_drift_is_jumped_over():
    # Each step takes 1 off w, down to the fixed point 1.
    assert holds("steps == 1e15 and limit == [1]", f="zero(1)", g="shift(l1(1), [1])", start="[1e15 + 1]")
    let = {"f": "span([1, 2, 1])", "g": "box([-1, -1, -1], [1, 2, 3])", "start": "[1e9, 3e9, -2e9]"}
    assert holds("1e8 < steps < inf and limit in fix", **let)


def test_a_run_that_ends_on_a_curved_boundary():
    ellipses = "ellipsoid([0, 0], [[2, 1], [1, 3]])", "ellipsoid([1, 0], [[1, 0], [0, 4]])"
    problem, start = splitting(*ellipses), exact_array([4, 3])
    run = islice(problem.iterates(PRECISE.array(start)), 20)
    count = next(k for k, step in enumerate(run) if norm(step.partner - step.shadow) < 1e-50)
    assert quantity("steps", problem, start) == count


def test_only_excited_modes_count():
    let = {"f": "quadratic(diag([1, 9]) , [0, 0])", "g": "zero(2)"}
    assert holds("rate == 1/10", start="[0, 1]", **let)
    assert holds("rate == 1/2", start="[1e-40, 1]", **let)
    let["f"] = "quadratic([[5, 4], [4, 5]], [0, 0])"
    assert holds("rate == 1/10 and steps == inf", start="[1, 1]", **let)
    assert holds("rate == 1/2", start="[1, 1 + 1e-40]", **let)


def test_a_run_that_looks_settled_for_long_is_not():
    # It drifts for 10^12 steps at a constant speed, as if the sets were apart, and then stops.
    let = {"f": "point([0])", "g": "box([-1e-12], [1])", "start": "[1]"}
    assert holds("steps == 1e12 and limit == [0]", **let)


@pytest.mark.parametrize(
    ("terms", "polynomial", "expected"),
    [
        # -(1/2)^k - (1/3)^k
        ([-(fmpq(1, 2) ** k) - fmpq(1, 3) ** k for k in range(8)], [1, -5, 6], True),
        # The slower mode is tiny and positive, so it wins at last.
        ([fmpq(1, 2) ** k / 10**30 - fmpq(1, 3) ** k for k in range(8)], [1, -5, 6], False),
        # Jordan blocks: -(1 + k)/2^k, and (k - 1000)/2^k.
        ([-(1 + k) * fmpq(1, 2) ** k for k in range(8)], [1, -4, 4], True),
        ([(k - 1000) * fmpq(1, 2) ** k for k in range(8)], [1, -4, 4], False),
        # -3/2^k beside a faster rotation by a right angle, and beside a slower one.
        (
            [-3 * fmpq(1, 2) ** k + [1, 0, -1, 0][k % 4] * fmpq(1, 3) ** k for k in range(8)],
            [-1, 2, -9, 18],
            True,
        ),
        (
            [-(10**9) * fmpq(1, 3) ** k + [1, 0, -1, 0][k % 4] * fmpq(1, 2) ** k for k in range(8)],
            [-1, 3, -4, 12],
            False,
        ),
    ],
)
def test_the_sign_of_a_recurrence_for_ever(terms, polynomial, expected):
    assert stays_below(objects(terms), factored(exact_array(polynomial)), fmpq(), False) == expected


def test_sets_apart():
    let = {"f": "box([0, 0], [2, 1])", "g": "affine([[0, 1]], [3])", "start": "[1/3, -5]"}
    assert holds("steps == inf and shadow_limit == [1/3, 1] and gap == [0, 2]", **let)
    for name in ("limit", "rate"):
        with pytest.raises(Undefined):
            derive(name, let["f"], let["g"], [1, 1])
    assert holds(
        "shadow_limit == [3/5, 4/5] and steps == inf", f="ball([0, 0], 1)", g="point([3, 4])", start="[1, 0]"
    )


def test_without_averaging_a_run_need_not_converge():
    turning = {"f": LINE, "g": "span([1, 2])", "start": "[1, 0]"}
    assert holds("rate == 1 and steps == inf", alpha="1", **turning)
    # |1 - α + αe^(iθ)|² with cos θ = -3/5
    assert holds("rate^2 == 1/4 + 9/4 + 9/10", alpha="3/2", **turning)
    with pytest.raises(Undefined):
        derive("limit", LINE, "span([1, 2])", [1, 0], alpha="1")
    # w changes sign for ever, and its shadow stands still.
    assert holds("shadow_limit == [0] and rate == 1", f="point([0])", g="zero(1)", alpha="1", start="[1]")


def test_a_run_that_alternates_between_two_pieces():
    # The slopes are -1/3 for w > 0 and -1/2 for w < 0.
    f = "conj(quadratic([[1/2]], [0]) + orthant(1)) + conj(quadratic([[1/3]], [0]) + flip(orthant(1)))"
    let = {"f": f, "g": "zero(1)", "alpha": "1"}
    assert holds("rate == sqrt(1/6) and limit == [0] and steps == inf", start="[1]", **let)
    assert holds("rate == sqrt(1/6) and contraction == 1/2", **let)


def test_a_run_that_spirals_through_the_pieces_has_a_bracketed_rate():
    f = "linear([[0, -1/7, 0], [1/7, 0, 0], [0, 0, 0]], [0, 0, 0])"
    problem = splitting(f, "product(conj(quadratic([[50]], [0]) + orthant(1)), zero(2))")
    start = exact_array([3, 1, 2])
    assert quantity("steps", problem, start) == INF
    assert list(quantity("limit", problem, start)) == [0, 0, 2]
    run = [norm(step.governing[:2]) for step in islice(problem.iterates(PRECISE.array(start)), 600)]
    observed = float((run[-1] / run[0]) ** (1 / 599))
    for rate in (quantity("rate", problem, start), quantity("rate", problem, None)):
        assert 0.9 < float(rate.low) < observed < float(rate.high) < 1


@settings(max_examples=25)
@given(st.data(), st.integers(2, 4))
def test_runs_of_random_polyhedra_match_the_plain_iteration(data, n):
    f, g = data.draw(feasible_pairs(n))
    problem, start = Splitting.of(f, g), data.draw(vectors(n, extreme=False))
    if f.as_program is None or g.as_program is None:
        return
    steps, limit = quantity("steps", problem, start), quantity("limit", problem, start)
    stop = plain_stop(problem, start, 30)
    assert steps == stop[0] if stop else steps >= 30
    assert is_zero(problem.T(limit) - limit)


@settings(max_examples=20)
@given(st.data(), st.integers(2, 5))
def test_identified_at_is_the_step_after_the_last_wrong_sign(data, n):
    g = splitting(f"orthant({n})", f"orthant({n})").g
    problem, start = Splitting.of(data.draw(subspaces(n)), g), exact_array([1] * n)
    support, found = quantity("support", problem), quantity("identified_at", problem, start)
    signs = [1 if i in support else -1 for i in range(n)]
    run = islice(problem.iterates(start), int(found) + 40)
    wrong = [k for k, step in enumerate(run) if not all((step.shadow * 2 - step.governing) * signs > 0)]
    assert found == max(wrong, default=-1) + 1


def test_the_signs_of_an_expansive_run_are_not_followed_for_long():
    f = "affine([[2, -2, 1, -2], [-2, -1, 1, 2], [2, 0, -1, -1]], zeros(3))"
    found = derive("identified_at", f, "orthant(4)", [-1, 0, -3, 2], alpha="5/4")
    assert isinstance(found, Between) and found.low < 500 and found.high == INF


def test_signs_that_are_never_strict_are_never_identified():
    assert derive("identified_at", "span([1, 1])", "orthant(2)", [0, 0]) == INF


def test_a_curved_run_is_only_estimated():
    # On the unit circle against a linear function of slope 5, the tangential error shrinks by 1/(1 + 5).
    rate = derive("rate", "ball([0, 0], 1)", "quadratic(0*eye(2), [3, 4])", [3, 1])
    assert isinstance(rate, Between)
    with pytest.raises(Undecided):
        _ = rate == fmpq(1, 6)
    with lenient() as record:
        assert rate == fmpq(1, 6)
        assert rate != fmpq(1, 6) + fmpq(1, 10**8)
    assert record.guess


def test_a_rate_is_estimated_where_the_derivative_has_repeated_eigenvalues():
    found = derive("rate", "simplex(3)", "epigraph(huber(2, 1))", [7, 7, -7], gamma="2", alpha="1/4")
    # In the plain iteration each step is half of the one before.
    assert fmpq(49, 100) < found.likely.low < fmpq(1, 2) < found.likely.high < fmpq(51, 100)
