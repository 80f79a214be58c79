"""Claims for all parameters, each with a neighbour that is false by 1e-30."""

import pytest
from support.proving import verdict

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
