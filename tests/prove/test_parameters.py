"""Claims for all parameters, each with a neighbour that is false by 1e-30."""

import pytest
from support.proving import finding, verdict

PAIR = {"vectors": "w z"}
CLAIMS = {
    "jensen": (
        "f((k*w + z)/(k + 1)) <= (k*f(w) + f(z))/(k + 1) - {}",
        {"parameters": "k", "assume": ["k > 0"], "f": "convex()", **PAIR},
    ),
    "strong jensen": (
        "f((w + z)/2) <= (f(w) + f(z))/2 - (1/4 + {})*norm(w - z)^2",
        {"f": "convex(strong=2)", **PAIR},
    ),
    "jensen for a conjugate": (
        "conj(f)((w + 2*z)/3) <= (conj(f)(w) + 2*conj(f)(z))/3 - {}",
        {"f": "convex()", **PAIR},
    ),
    "a tolerance that may be 0": (
        "norm(z)^2 <= ((1 + e)^2 - {})*norm(w)^2",
        {"parameters": "e", "assume": ["e >= 0", "norm(z - w) <= e*norm(w)"], **PAIR},
    ),
    "a modulus that only the assumptions make positive": (
        "conj(f)(w) <= conj(f)(z) + dot(p, w - z) + (1 - {})*norm(w - z)^2/(2*t)",
        {
            "parameters": "t c",
            "vectors": "w z p",
            "assume": ["0 < t <= c", "z in subgradient(f, p)"],
            "f": "convex(strong=c)",
        },
    ),
    "the least of many": (
        "min(" + ", ".join(f"norm(w - {k}*z)^2" for k in range(10)) + ") <= (1 - {})*norm(w)^2",
        {"f": "convex()", **PAIR},
    ),
    "the greatest of many": (
        "max(" + ", ".join(f"dot(w, z)*{k}/9" for k in range(10)) + ") <= (1/2 - {})*(norm(w)^2 + norm(z)^2)",
        {"f": "convex()", **PAIR},
    ),
    "where": (
        "norm(w - z - t*gradient(f, w) + t*gradient(f, z))"
        " <= (where(t < 1/2, 1 - t, 3*t - 1) - {})*norm(w - z)",
        {"parameters": "t", "assume": ["t > 0"], "f": "convex(strong=1, smooth=3)", **PAIR},
    ),
}


@pytest.mark.parametrize("name", CLAIMS)
def test_a_claim_is_proved_and_nothing_beyond_it(name):
    claim, keywords = CLAIMS[name]
    assert verdict(claim.format(0), **keywords) == "proved"
    assert verdict(claim.format("10^-30"), **keywords) != "proved"


def test_several_relaxed_steps_for_every_relaxation():
    steps = {f"x{k + 1}": f"(1 - t)*x{k} + t*N(x{k})" for k in range(3)}
    keywords = {
        "parameters": "t",
        "vectors": "x0 p",
        "assume": ["0 < t < 1", "N(p) == p"],
        "N": "nonexpansive()",
    }
    claim = "norm(x3 - N(x3))^2 <= norm(x0 - p)^2/({}*t*(1 - t))"
    assert verdict(claim.format(4), **keywords, **steps) == "proved"
    assert verdict(claim.format(10), **keywords, **steps) == "refuted"  # At t = 1/2 the constant is 256/27.


def test_extragradient_steps_are_refuted_by_a_rotation():
    # For F = i, a step multiplies by 3/4 - i/2, whose square has the modulus 13/16.
    steps = {f"x{k + 1}": f"x{k} - F(x{k} - F(x{k})/2)/2" for k in range(3)}
    keywords = {"vectors": "x0 p", "assume": ["F(p) == 0"], "F": "monotone(lipschitz=1)"}
    assert verdict("norm(F(x3))^2 < (13/16)^3*norm(x0 - p)^2", **keywords, **steps) == "refuted"


@pytest.mark.parametrize(
    ("f", "g", "expected"),
    [
        ("convex(smooth=c)", "monotone(cocoercive=1)", "proved"),
        ("convex(strong=c)", "monotone()", "proved"),
        ("convex(strong=c)", "convex(smooth=10^30)", "refuted"),
    ],
)
def test_an_infinite_error_bound(f, g, expected):
    assert verdict("error_bound == inf", "c gamma", assume=["c > 0"], f=f, g=g, illustrate=True) == expected


def test_a_loose_rate_whose_weights_are_no_polynomials():
    keywords = {"parameters": "s m", "assume": ["0 < s <= m"], "g": "monotone()", **PAIR}
    claim = "norm(T(w) - T(z))^2 <= (1 - 2*s/(1 + m)^2)*norm(w - z)^2"
    assert verdict(claim, f="monotone(strong=s, lipschitz=m)", **keywords) == "proved"


def test_a_factor_with_a_root_is_split_by_the_triangle_inequality():
    # T = 1/(2 + 2m) R_f + (I - J_f) + a nonexpansive map over 2 + 2m, and J_f is firmly nonexpansive.
    keywords = {"parameters": "m", "assume": ["m > 0"], "f": "monotone()", "g": "monotone(strong=m)"}
    assert verdict("contraction <= (1 + sqrt(4*m^2 + 5*m + 1))/(2 + 2*m)", **keywords) == "proved"


def test_a_strict_contraction_whose_factor_has_no_simple_formula():
    keywords = {"parameters": "m b", "f": "monotone(lipschitz=b)", "g": "monotone(strong=m)"}
    assert verdict("contraction < 1", assume=["m > 0", "b > 0"], **keywords) == "proved"


def test_a_product_of_norms_is_bounded_through_vectors_that_the_claim_does_not_name():
    # With y the prox of x, the gap is at most <x - y, y - p>, and |y - p| <= |x - p|.
    keywords = {"vectors": "x p", "assume": ["0 in subgradient(f, p)"], "f": "convex()", "y": "prox(f, x)"}
    claim = "f(y) - f(p) <= {}*norm(x - y)*norm(x - p)"
    assert verdict(claim.format(1), **keywords) == "proved"
    assert verdict(claim.format("1/2"), **keywords) == "refuted"
    # A small multiple of |x| comes as near to the factor 1 as one likes.
    assert verdict(claim.format("999/1000"), **keywords) != "proved"


def test_a_claim_with_an_enclosed_constant_is_refuted_for_its_whole_interval():
    # The gap after one step reaches 1/6, and 2*pi is more than 6.
    keywords = {"vectors": "x p", "assume": ["gradient(f, p) == 0"], "f": "convex(smooth=1)"}
    claim = "f(x - gradient(f, x)) - f(p) <= norm(x - p)^2/({})"
    found = finding(claim.format("2*pi"), **keywords)
    assert (found.verdict, [each["kind"] for each in found.certificates]) == (
        "refuted",
        ["counterexample", "proof"],
    )
    assert verdict(claim.format("6 - (pi - 3)/10^30"), **keywords) != "refuted"


def test_a_worst_case_beside_the_contraction():
    keywords = {"f": "convex(strong=1, smooth=3)", "g": "monotone()", **PAIR}
    claim = "worst(norm(T(w) - T(z))^2/norm(w - z)^2) == contraction^2"
    assert verdict(claim, **keywords) == "proved"
