"""Each kind of claim is proved, and the same claim made false by 1e-30 is not."""

import pytest
from support.proving import finding, verdict

CONVEX = {"f": "convex()", "g": "convex()"}
FIXED = {"f": "convex(strong=0.1, smooth=1)", "g": "convex()", "gamma": "3"}
SMOOTH = {"f": "convex(strong=sigma, smooth=beta)", "g": "convex()"}
DELTA = "max((gamma*beta - 1)/(gamma*beta + 1), (1 - gamma*sigma)/(1 + gamma*sigma))"
PAIR = {"vectors": "w z", "x": "prox(f, w)", "y": "prox(f, z)"}

TIGHT = {
    "firm": ("norm(T(w) - T(z))^2 <= (1 - {})*dot(T(w) - T(z), w - z)", {"vectors": "w z", **CONVEX}),
    "one step": ("contraction <= 10/13 - {}", FIXED),
    "attained": ("contraction == 10/13 - {}", FIXED),
    "from below": ("contraction >= 10/13 + {}", FIXED),
    "rate": ("rate <= 10/13 - {}", FIXED),
    "rate attained": ("rate == 10/13 + {}", FIXED),
    "ten steps": ("norm(T(w, 10) - T(z, 10)) <= ((10/13)^10 - {})*norm(w - z)", {"vectors": "w z", **FIXED}),
    "nearest": ("dist(T(w, 3), fix) <= ((10/13)^3 - {})*dist(w, fix)", {"vectors": "w", **FIXED}),
    "root": ("error_bound <= sqrt(5) - {}", {"f": "convex(strong=1)", "g": "convex(smooth=1)"}),
    "irrational step": (
        "contraction <= (sqrt(10) - 1)/(sqrt(10) + 1) - {}",
        {"f": "convex(strong=1, smooth=10)", "g": "convex()", "alpha": "1", "gamma": "1/sqrt(10)"},
    ),
    "plane": ("contraction^2 == 9/32 - {}", {"f": "monotone(cocoercive=1)", "g": "monotone(strong=2)"}),
    "values": ("f(x) - f(z) <= (1/4 - {})*norm(w - z)^2", {"assume": ["y == z"], "f": "convex()", **PAIR}),
    "infinite values": ("f(w) + conj(f)(z) >= dot(w, z) + {}", {"vectors": "w z", "f": "convex()"}),
    "triangle": ("norm(a + b) <= norm(a) + (1 - {})*norm(b)", {"vectors": "a b"}),
    "abs": ("abs(dist(w, f) - dist(z, f)) <= (1 - {})*norm(w - z)", {"vectors": "w z", "f": "convex_set()"}),
    "quotient": ("norm(x - y)/norm(w - z) <= 1 - {}", {"assume": ["w != z"], "f": "monotone()", **PAIR}),
    "identity": ("x + (1 + {})*prox(conj(f), w) == w", {"f": "convex()", **PAIR}),
    "cone": ("prox(f, 2*w) == (2 + {})*x", {"f": "convex_cone()", **PAIR}),
    "subspace": ("prox(f, w + z) == x + (1 + {})*y", {"f": "subspace()", **PAIR}),
    "membership": ("(1 + {})*x in f", {"f": "convex_set()", **PAIR}),
    "solutions": ("(1 + {})*y in solutions", {"assume": ["z in fix"], **FIXED, **PAIR}),
    "fejer": (
        "norm(T(w) - z)^2 <= norm(w - z)^2 - ((1 - alpha)/alpha + {})*norm(w - T(w))^2",
        {"parameters": "gamma alpha", "vectors": "w z", "assume": ["alpha < 1", "z in fix"], **CONVEX},
    ),
    "all parameters": (
        f"contraction <= abs(1 - alpha) + alpha*{DELTA} - {{}}",
        {"parameters": "sigma beta gamma alpha", "assume": ["0 < sigma <= beta"], **SMOOTH},
    ),
    "best step": (
        "contraction == (sqrt(beta/sigma) - 1)/(sqrt(beta/sigma) + 1) - {}",
        {
            "parameters": "sigma beta",
            "assume": ["0 < sigma < beta"],
            "alpha": "1",
            "gamma": "1/sqrt(sigma*beta)",
            **SMOOTH,
        },
    ),
    "interpolated": (
        "norm(2*x - w - 2*y + z)^2 <= (1 - 4*s/(1 + 2*s + b^2) - {})*norm(w - z)^2",
        {"parameters": "s b", "assume": ["0 < s < b"], "f": "monotone(strong=s, lipschitz=b)", **PAIR},
    ),
    "inexact": (
        "norm(z - x) <= (1 - {})*sqrt(e)",
        {
            "parameters": "e",
            "assume": ["e >= 0", "z in f", "dot(w - z, x - z) <= e"],
            "f": "convex_set()",
            **PAIR,
        },
    ),
}


@pytest.mark.parametrize("name", TIGHT)
def test_a_tight_claim_is_proved_and_nothing_beyond_it(name):
    claim, setting = TIGHT[name]
    assert verdict(claim.format("0"), illustrate=True, **setting) == "proved"
    assert verdict(claim.format("10^-30"), **setting) == "refuted"


LOOSE = {
    "polynomial weights": (
        "error_bound <= {}*(1 + max(1/mu, 1/nu))",
        ("4", "1"),
        {
            "parameters": "mu nu",
            "assume": ["mu > 0", "nu > 0"],
            "f": "convex(strong=mu)",
            "g": "convex(smooth=1/nu)",
        },
    ),
    "averaging": (
        "contraction <= abs(1 - alpha) + alpha*sqrt({} - 4*s/(1 + b)^2)",
        ("1", "0.99"),
        {
            "parameters": "s b alpha",
            "assume": ["0 < s < b/2"],
            "f": "monotone(strong=s, lipschitz=b)",
            "g": "monotone()",
        },
    ),
    "strict for all parameters": (
        "contraction < {}",
        ("1", "0.99"),
        {"parameters": "mu", "assume": ["mu > 0"], "f": "convex(strong=mu)", "g": "convex(smooth=1)"},
    ),
    "bracket": (
        "abs(contraction - 0.86) < {}",
        ("0.001", "0.0001"),
        {"f": "monotone(strong=1/2)", "g": "monotone(lipschitz=1)"},
    ),
    "barely": ("contraction < 10/13 + {}", ("10^-30", "0"), FIXED),
    "strict": (
        "norm(T(w) - z) < norm(w - z) or {}",
        ("T(w) == w", "w == z"),
        {"vectors": "w z", "assume": ["z in fix"], **CONVEX},
    ),
    "inclusion": ("{}", ("f & g <= fix", "fix <= f & g"), {"f": "convex_set()", "g": "convex_set()"}),
    "a lemma first": (
        "prox(g, prox(f, w + z)) == prox(g, x + {})",
        ("y", "z"),
        {"f": "subspace()", "g": "convex()", **PAIR},
    ),
    "unbounded": ("error_bound {}", (">= 1", "<= 1000"), CONVEX),
}


@pytest.mark.parametrize("name", LOOSE)
def test_a_true_claim_is_proved_and_its_false_neighbour_is_not(name):
    claim, (true, false), setting = LOOSE[name]
    assert verdict(claim.format(true), illustrate=True, **setting) == "proved"
    assert verdict(claim.format(false), **setting) == "refuted"


def test_a_particular_function_stands_in_for_its_class_only_in_a_proof():
    setting = FIXED | {"g": "l1(3)"}
    assert verdict("contraction <= 10/13", **setting) == "proved"
    assert verdict("contraction <= 1/2", **setting) == "unknown"
    assert verdict("contraction == 10/13", **setting) is None


def test_a_run_from_a_given_start_is_not_refuted_by_the_worst_start():
    assert verdict("rate <= 1/2", vectors="start", assume=["start in fix"], **FIXED) == "unknown"


@pytest.mark.parametrize(
    "setting",
    [
        {"assume": ["norm(prox(f, w)) < 0"], "f": "convex()"},
        {"assume": ["w in f", "prox(f, w) != w"], "f": "convex_set()"},
        {"parameters": "t", "assume": ["t < 0"], "f": "convex(strong=t)"},
        {"parameters": "gamma", "assume": ["gamma < 0"], "f": "convex()"},
    ],
)
def test_assumptions_that_nothing_satisfies_are_unknown(setting):
    found = finding("prox(f, w) == 0", vectors="w", **setting)
    assert (found.verdict, found.reason) == ("unknown", "found no values that satisfy the assumptions")


def test_a_denominator_that_may_vanish_blocks_a_proof():
    claim = "norm(T(w) - T(z)) <= (1 + 1/t^2)*norm(w - z)"
    assert verdict(claim, "t", "w z", ["t != 0"], **CONVEX) == "proved"
    assert verdict(claim, "t", "w z", **CONVEX) == "unknown"


def test_a_step_under_a_condition_does_not_narrow_the_rest():
    assert verdict("(t > 0 implies prox(f, w, t) in f) and t > 0", "t", "w", f="convex_set()") == "refuted"


def test_a_step_is_positive_in_every_part_of_a_claim():
    claims = ["norm(prox(f, w) - prox(f, z)) <= d*norm(w - z)", "d < 1"]
    assert verdict(claims, "gamma", "w z", f="monotone(strong=1)", d="1/(1 + gamma)") == "proved"


def test_a_given_step_is_positive_in_the_parts_that_follow_it():
    claims = ["norm(x - prox(f, z, t)) <= norm(w - z)/(1 + t)", "1/(1 + t) < 1"]
    problem = {"f": "monotone(strong=1)", "x": "prox(f, w, t)"}
    assert verdict(claims, "t", "w z", **problem) == "proved"
    assert verdict(claims[::-1], "t", "w z", **problem) == "refuted"


def test_the_worst_rate_is_no_lower_bound_for_one_run():
    assert verdict("rate >= 1/2", vectors="start", **FIXED) is None


def test_names_that_the_kernel_reserves_are_free_to_use():
    assert (
        verdict(
            "norm(prox(f, value) - prox(f, name)) <= lambda*norm(value - name)",
            "lambda",
            "value name",
            ["lambda >= 1"],
            f="convex()",
        )
        == "proved"
    )


@pytest.mark.parametrize(
    "claim", ["prox(f, w)[0] <= 1", "prox(f, w) + 1 != w", "max(prox(f, w), 0) == w", "prox(f, w) <= w"]
)
def test_claims_about_coordinates_are_left_to_other_engines(claim):
    assert verdict(claim, vectors="w[2]", f="convex()") in (None, "unknown")


ROTATIONS = {"f": "conj(monotone(lipschitz=1))", "g": "monotone(lipschitz=1)"}


@pytest.mark.parametrize(
    ("claim", "setting"),
    [
        ("max(1/sqrt(2), -sqrt(2))*norm(prox(f, w))^2 <= 0", {"f": "convex()"}),
        ("gradient(f, w) == z", {"assume": ["conj(f)(z) >= 0"], "f": "convex(smooth=0)"}),
        ("dist(w, fix) == norm(w - z)", {"assume": ["z in fix"], **ROTATIONS}),
        ("dist(prox(f, w), subgradient(orthant(2), [-1, -1])) < inf", {"f": "convex()"}),
        ("ok", {"parameters": "t", "f": "convex_set()", "ok": "t > 0 and prox(f, w, t) in f"}),
    ],
    ids=["unreduced root", "zero times infinity", "many fixed points", "empty set", "step in a definition"],
)
def test_claims_that_fail_only_in_a_degenerate_case_are_not_proved(claim, setting):
    assert verdict(claim, vectors="w z", **setting) != "proved"
