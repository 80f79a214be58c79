"""The leaves of an exploration partition the space, and each has the value that plain evaluation gives."""

from itertools import product
from random import Random

import numpy as np
import pytest
from flint import fmpq
from support.variables import case_of

from drverify.arithmetic.real import lenient, sign
from drverify.claims.building import typed_expression
from drverify.derive.parametric.budget import Budget, Exhausted
from drverify.derive.parametric.paths import explore
from drverify.derive.parametric.region import Region
from drverify.derive.parametric.scalar import Symbolic
from drverify.derive.parametric.space import Space
from drverify.errors import Undefined, Unsupported

# Small whole numbers lie on most of the boundaries and poles.
GRID = [fmpq(text) for text in ("-2", "-1", "0", "1/2", "1", "2")]
ALGEBRAIC = ["({} + {})", "({} - {})", "({} * {})", "({} * {})", "({} / {})", "max({}, {})", "abs({})"]
ALGEBRAIC += [
    "sqrt({})",
    "sqrt({0}^2 * {1})",
    "norm([{}, {}])",
    "sign({})",
    "({})^2",
    "where({} == {}, 1, s)",
]
TRANSCENDENTAL = [*ALGEBRAIC[:7], "exp({})", "log({})", "sin({})", "cos({})", "sign({})", "({})^(1/3)"]


def expression(random, shapes, depth):
    if not depth:
        return random.choice(["s", "t", "s", "t", "1", "2", "(s - t)", "(t - 1)", "sqrt(2)"])
    return random.choice(shapes).format(*(expression(random, shapes, random.randrange(depth)) for _ in "ab"))


def check_against_plain_evaluation(text):
    space = Space(case_of(parameters="s t"), ["s", "t"], Budget(60_000))
    node = typed_expression(space.case, text, "")
    leaves = list(space.explore(lambda scope: scope.value(node)))
    space.ring.budget.work = 10**9
    for values in product(GRID, repeat=2):
        point = dict(zip(space.ring.names, values, strict=True))
        with lenient():
            (leaf,) = [leaf for leaf in leaves if leaf.region.holds(leaf.region.facts, dict(point))]
            if isinstance(leaf.outcome, Unsupported):
                continue
            try:
                expected = space.at(point).value(node)
            except Undefined:
                assert isinstance(leaf.outcome, Undefined), (text, values)
                continue
            assert not isinstance(leaf.outcome, Undefined), (text, values)
            printed = typed_expression(space.case, str(leaf.outcome), "") if has_text(leaf.outcome) else None
            assert (space.at(point).value(printed) if printed else expected) == expected, (text, values)
            for polynomial, signs in leaf.region.known.items():
                assert sign(leaf.region.value(polynomial, point)) in signs, (text, values)


def has_text(value):
    return isinstance(value, Symbolic | fmpq) and "≈" not in str(value)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("shapes", [ALGEBRAIC, TRANSCENDENTAL], ids=["algebraic", "transcendental"])
def test_random_expressions(shapes, seed):
    random = Random(seed)
    check_against_plain_evaluation(f"max({expression(random, shapes, 3)}, {expression(random, shapes, 2)})")


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(s^2*t)",
        "sqrt(-s^2)",
        "sqrt(s^3/t)",
        "sqrt(s*t) * sqrt(s*t)",
        "sign(sqrt(s^2 + 1) - t)",
        "sign(s*t^2*(s - t))",
        "(s^2 - t^2)/(s - t)",
        "1/(sqrt(s^2 + t^2) + s)",
        "s^t",
        "sign(sin(2*s + pi/6) - cos(t))",
    ],
)
def test_awkward_expressions(text):
    check_against_plain_evaluation(text)


def leaves_of(compute, work=50_000):
    space = Space(case_of(parameters="t"), ["t"], Budget(work))
    return list(explore(Region.everywhere(space.ring), lambda path: compute(space.on(path).values["t"])))


def test_a_comparison_is_not_split_twice():
    assert sorted(leaf.outcome for leaf in leaves_of(lambda t: (t > 0, 2 * t > 0, t**3 <= 0))) == [
        (False, False, True),
        (True, True, False),
    ]


def test_a_value_fixed_by_an_equation_becomes_a_number():
    leaves = leaves_of(lambda t: t * t if 2 * t == 3 else None)
    assert [leaf.outcome for leaf in leaves if isinstance(leaf.outcome, fmpq)] == [fmpq(9, 4)]


def test_a_path_that_has_ended_cannot_be_split():
    (leaf,) = leaves_of(lambda t: t)
    assert leaf.outcome * leaf.outcome >= 0
    with pytest.raises(Unsupported):
        _ = leaf.outcome > 0


def test_an_endless_computation_runs_out():
    def count_down(t):
        while t > 0:
            t = t - 1

    with pytest.raises(Exhausted):
        leaves_of(count_down, work=2_000)


def test_a_formula_is_no_float():
    (leaf,) = leaves_of(float)
    assert isinstance(leaf.outcome, Unsupported)


def test_polynomial_factors():
    # (x - t)² (x² + 1/(1 + t²))
    def factors(t):
        c = 1 / (1 + t * t)
        found = t.polynomial_factors([c * t * t, -2 * c * t, c + t * t, -2 * t, fmpq(1)])
        return [list(map(str, factor)) for factor in found]

    (leaf,) = leaves_of(factors)
    assert leaf.outcome == [["-t", "1"], ["-t", "1"], ["1/(t^2 + 1)", "0", "1"]]


def test_a_product_that_is_too_large_fails_only_after_numpy_has_returned():
    def square(t):
        matrix = np.array([[fmpq(1), t**40], [t**40, t]], dtype=object)
        finished.append(entries := matrix @ matrix)
        return entries[0, 0] > 0

    finished = []
    (leaf,) = leaves_of(square)
    assert finished
    assert "too large" in str(leaf.outcome)
