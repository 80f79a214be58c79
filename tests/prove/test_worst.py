"""Worst cases of any expression. The values for gradient descent are those of Drori and Teboulle."""

import math
from fractions import Fraction

import pytest
import sympy
from support.proving import finding, verdict

import drverify
from drverify.kernel.checker import check

AT_REST = "gradient(f, p) == 0"
STEP = {"vectors": "x p", "f": "convex(smooth=1)", "y": "x - gradient(f, x)"}
NEAR = {"assume": [AT_REST, "norm(x - p) <= 1"], **STEP}
EXACT = {
    "attained": ("worst(f(y) - f(p)) == 1/6 + {}", NEAR),
    "a ratio": ("worst(2*((f(y) - f(p))/norm(x - p)^2)) == 1/3 + {}", {"assume": [AT_REST], **STEP}),
    "a root": ("worst(norm(gradient(f, y)))^2 == 1/4 + {}", NEAR),
    "negative": ("worst(-norm(a)) == -2 + {}", {"vectors": "a", "assume": ["norm(a) >= 2"]}),
    "not attained": ("worst(norm(a)) == 1/3 + {}", {"vectors": "a", "assume": ["norm(a) < 1/3"]}),
    "all parameters": (
        "worst(f(prox(f, x)) - f(p)) == 1/(4*gamma) + {}",
        {
            "parameters": "gamma",
            "vectors": "x p",
            "f": "convex()",
            "assume": ["0 in subgradient(f, p)", "norm(x - p) <= 1"],
        },
    ),
    "a factor with a root": (
        "contraction == (1 + sqrt(1 - 4*s/(5 + 2*s)))/2 + {}",
        {
            "parameters": "s",
            "assume": ["0 < s < 2"],
            "f": "monotone(strong=s, lipschitz=2)",
            "g": "monotone()",
        },
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_value_is_proved_and_no_neighbour_is(name):
    claim, keywords = EXACT[name]
    assert verdict(claim.format(0), illustrate=True, **keywords) == "proved"
    assert verdict(claim.format("10^-30"), **keywords) != "proved"
    assert "parameters" in keywords or verdict(claim.format("-10^-30"), **keywords) != "proved"


def test_an_infinite_worst_case():
    assert verdict("worst(dot(a, b)/norm(b)^2) == inf", vectors="a b", illustrate=True) == "proved"
    assert verdict("worst(norm(a)) <= 10^6", vectors="a") == "refuted"
    assert verdict("inf == worst(norm(a))", vectors="a", assume=["norm(a) <= 1000"]) == "refuted"


def test_room_to_spare_is_reported():
    assert finding("worst(f(y) - f(p)) <= 1", **NEAR).tight == "1/6"


def test_a_squared_contraction_is_refuted():
    found = finding("contraction^2 <= 1/10", f="monotone(strong=2)", g="monotone(cocoercive=1)")
    assert found.verdict == "refuted"


def test_an_example_of_the_class_says_nothing_of_a_particular_member_or_dimension():
    particular = NEAR | {"g": "l1(2)", "vectors": "x[2] p[2]"}
    assert verdict("worst(norm(prox(g, x) - prox(g, p))) >= 1/2", **particular) != "proved"
    turned = {"vectors": "a[1] b[1]", "assume": ["dot(a, b) == 0", "norm(a) == norm(b)", "norm(a) <= 1"]}
    assert verdict("worst(norm(a)) >= 1", f="convex()", **turned) != "proved"


def test_python_gives_an_irrational_value_between_rationals():
    let = {"f": "convex(strong=1)", "g": "convex(smooth=1)"}
    found = drverify.worst("norm(w - z)/norm(w - T(w) - z + T(z))", vectors=["w", "z"], let=let)
    assert found.exact == sympy.sqrt(5)
    assert found.lower**2 < 5 < found.upper**2 and found.upper - found.lower < Fraction(1, 10**9)
    assert float(found) == pytest.approx(math.sqrt(5))
    assert check(found.certificates[0]) and found.example["values"].keys() == {"w", "z"}


def test_python_brackets_a_cubic_irrational():
    # The largest eigenvalue of this form is the largest root of x³ - x² - 2x + 1, which is 2 cos(π/7).
    form = "(norm(a)^2 + 2*dot(a, b) + 2*dot(b, c))/(norm(a)^2 + norm(b)^2 + norm(c)^2)"
    found = drverify.worst(form, vectors=["a", "b", "c"])
    assert found.exact is None and found.upper - found.lower < Fraction(1, 10**9)
    assert found.lower < 2 * math.cos(math.pi / 7) < found.upper


def test_python_gives_a_formula_by_regions():
    t = sympy.Symbol("t", positive=True)
    step = "norm(x - t*gradient(f, x) - y + t*gradient(f, y))/norm(x - y)"
    let = {"f": "convex(strong=1, smooth=3)"}
    found = drverify.worst(step, parameters=[t], vectors=["x", "y"], let=let)
    assert [found.exact.subs(t, x) for x in (sympy.Rational(1, 4), 2)] == [sympy.Rational(3, 4), 5]
    with pytest.raises(TypeError, match="parameters"):
        float(found)


def test_python_says_where_the_inequalities_are_only_necessary():
    let = {"B": "monotone(lipschitz=1)", "y": "x - gradient(B, x - gradient(B, x)/2)/2"}
    let |= {"z": "y - gradient(B, y - gradient(B, y)/2)/2"}
    assume = ["gradient(B, p) == 0", "norm(x - p) <= 1"]
    found = drverify.worst("norm(gradient(B, z))^2", vectors=["x", "p"], let=let, assume=assume)
    assert found.lower >= Fraction(13, 16) ** 2 and "only necessary" in found.note  # A quarter turn.


def test_python_refuses_what_is_no_one_number():
    with pytest.raises(drverify.InputError):
        drverify.worst("norm(a)) + (1", vectors="a")
    with pytest.raises(drverify.Unsupported, match=r"no proof was tried: `a\[0\]`"):
        drverify.worst("a[0]", vectors="a")


def test_parameters_that_only_set_scales():
    keywords = {"parameters": "L R", "vectors": "x p", "f": "convex(smooth=L)"}
    assume = ["L > 0", "R > 0", AT_REST, "norm(x - p) <= R"]
    assert verdict("worst(f(x - gradient(f, x)/L) - f(p)) == L*R^2/6", assume=assume, **keywords) == "proved"
