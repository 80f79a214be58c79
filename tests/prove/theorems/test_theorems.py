"""Known theorems about whole runs, each beside a twin that is false."""

import pytest
from support.theorems import case, finding, is_proved

from drverify.evidence import Formula, Text
from drverify.kernel.formats import check
from drverify.prove.theorems.rates import best_rate

ANY = {"f": "monotone()", "g": "monotone()"}
RUN = {"vectors": "z", "sequences": ["w[k+1] = T(w[k])"], "assume": ["z in fix"], **ANY}
DESCENT = {
    "vectors": "p",
    "sequences": ["x[k+1] = x[k] - gradient(f, x[k])/4"],
    "assume": ["gradient(f, p) == 0"],
}
SMOOTH, STRONG = DESCENT | {"f": "convex(smooth=4)"}, DESCENT | {"f": "convex(strong=1, smooth=4)"}
PROXIMAL = {"vectors": "p", "sequences": ["x[k+1] = prox(f, x[k])"], "f": "convex()"}
PROXIMAL |= {"assume": ["0 in subgradient(f, p)", "k >= 1"]}
NOISY = RUN | {"vectors": "z e[]", "sequences": ["w[k+1] = T(w[k]) + e[k]"]}
# On x²/2 this is x'' = x' - x/4, with the double root 1/2.
MOMENTUM = {"vectors": "p", "f": "convex(strong=1, smooth=2)", "assume": ["gradient(f, p) == 0"]}
MOMENTUM |= {"sequences": ["x[k+2] = x[k+1] - gradient(f, x[k+1])/4 + (x[k+1] - x[k])/4"]}


@pytest.mark.parametrize(
    ("claim", "true", "false", "setting"),
    [
        ("norm(w[k+1] - w[k])^2 <= {}*norm(w[0] - z)^2/(k + 1)", "1", "99/100", RUN),
        ("norm(w[k] - z) <= {}*norm(w[0] - z)", "1", "99/100", RUN),
        ("norm(T(z, k) - z) {} 0", "==", ">", RUN),
        ("sum(norm(w[j+1] - w[j])^2 for j in naturals) <= {}*norm(w[0] - z)^2", "1", "99/100", RUN),
        ("sum(norm(w[j+1] - w[j])^{} for j in naturals) < inf", "2", "0", RUN),
        ("lim(w) {}", "in fix", "== z", RUN),
        ("eventually(norm(w[j+1] - w[j]) <= {} for j in naturals)", "1/1000", "0", RUN),
        ("f(x[k]) - f(p) <= {}*norm(x[0] - p)^2/(k + 1)", "2", "199/100", SMOOTH),
        (
            "min(norm(gradient(f, x[j]))^2 for j in range(k + 1)) <= {}*(f(x[0]) - f(p))/(k + 1)",
            "8",
            "7",
            SMOOTH,
        ),
        ("norm(x[k] - p) <= ({})^k*norm(x[0] - p)", "3/4", "749/1000", STRONG),
        ("rate(f(x[j]) - f(p) for j in naturals) <= {}", "9/16", "0.562", STRONG),
        ("rate(norm(x[j] - p) for j in naturals) < {}", "1", "3/4", STRONG),
        ("rate(norm(x[j] - p) for j in naturals) <= {}", "0.6", "0.499", MOMENTUM),
        ("f(sum(x[j] for j in range(1, k + 1))/k) - f(p) <= norm(x[0] - p)^2/({}*k)", "2", "5", PROXIMAL),
        ("sum(j^2 for j in range(k + 1)) == k*(k + 1)*(2*k + {})/6", "1", "2", {}),
        ("lim(c^j for j in naturals) == {}", "0", "c", {"parameters": "c", "assume": ["0 < c < 1"]}),
    ],
)
def test_a_theorem_is_proved_and_its_twin_is_not(claim, true, false, setting):
    assert is_proved(claim.format(true), integers="k", **setting)
    assert not is_proved(claim.format(false), integers="k", **setting)


MAP = {"vectors": "p", "N": "nonexpansive()", "assume": ["N(p) == p"]}
MANN = MAP | {"parameters": "t[]", "sequences": ["x[k+1] = (1 - t[k])*x[k] + t[k]*N(x[k])"]}
SHARES = ["N(p) == p", "all(0 <= t[j] <= 1 for j in naturals)"]
FISTA = {"vectors": "p", "f": "convex(smooth=1)", "assume": ["gradient(f, p) == 0"]}
FISTA["sequences"] = [
    "t[0] = 1",
    "t[k+1] = (1 + sqrt(1 + 4*t[k]^2))/2",
    "y[0] = x[0]",
    "x[k+1] = y[k] - gradient(f, y[k])",
    "y[k+1] = x[k+1] + (t[k] - 1)/t[k+1]*(x[k+1] - x[k])",
]


@pytest.mark.parametrize(
    ("claim", "setting"),
    [
        ("f(x[k]) - f(p) <= 4*norm(x[0] - p)^2/(4*k + 2)", SMOOTH),
        (
            "f(x[k]) - f(p) <= 2*R^2/(k + 1)",
            SMOOTH | {"parameters": "R", "assume": [*DESCENT["assume"], "norm(x[0] - p) <= R"]},
        ),
        ("sum(norm(x[j] - p) for j in naturals) < inf", MOMENTUM),
        ("norm(lim(w) - z) <= norm(w[0] - z)", RUN),
        (
            "2*t[k]^2*(f(x[k+1]) - f(p)) + norm(t[k]*x[k+1] - (t[k] - 1)*x[k] - p)^2 <= norm(x[0] - p)^2",
            FISTA,
        ),
        (
            "norm(x[k+1] - p) <= norm(x[k] - p)",
            SMOOTH | {"sequences": ["x[k+1] = x[0] - sum(gradient(f, x[j]) for j in range(k + 1))/4"]},
        ),
    ],
)
def test_a_textbook_theorem_needs_no_hint(claim, setting):
    assert is_proved(claim, integers="k", **setting)


@pytest.mark.parametrize(("total", "rests"), [("== inf", True), ("< inf", False)])
def test_relaxations_must_add_up_to_infinity(total, rests):
    assume = [*SHARES, f"sum(t[j]*(1 - t[j]) for j in naturals) {total}"]
    assert is_proved("lim(x[j] - N(x[j]) for j in naturals) == 0", **MANN | {"assume": assume}) is rests


def test_a_supposed_limit_is_the_one_that_is_known():
    claim = "lim(w) == z implies lim(prox(f, w[j]) for j in naturals) == prox(f, z)"
    found = finding(claim, lemmas=["converges(w)"], **RUN)
    assert [step["rule"] for step in found.certificates[0]["proof"]].count("descent") == 2


def test_a_function_with_cross_terms_is_found_for_all_parameters():
    setting = {
        "parameters": "a",
        "vectors": "p",
        "sequences": ["x[k+2] = prox(f, x[k+1] + a*(x[k+1] - x[k]))"],
    }
    assert is_proved(
        "converges(x)", assume=["0 in subgradient(f, p)", "0 <= a < 1/3"], f="monotone()", **setting
    )


@pytest.mark.parametrize(("premise", "holds"), [("x[j+1] - x[j]", True), ("x[j+2] - x[j]", False)])
def test_one_statement_about_limits_implies_another(premise, holds):
    claim = f"lim({premise} for j in naturals) == 0 implies converges(x)"
    assert is_proved(claim, sequences=["x[k+1] = N(x[k])"], **MAP) is holds


@pytest.mark.parametrize(("drift", "diverges"), [("norm(v) > 0", True), ("norm(v) >= 0", False)])
def test_a_run_whose_steps_do_not_vanish_diverges(drift, diverges):
    assume = ["lim(x[j+1] - x[j] for j in naturals) == v", drift]
    assert is_proved("not converges(x)", vectors="v x[]", assume=assume) is diverges


def test_convergence_needs_averaging_and_a_fixed_point():
    assert is_proved("converges(w)", alpha="99/100", **RUN)
    assert not is_proved("converges(w)", alpha="1", **RUN)
    assert not is_proved("converges(w)", **RUN | {"assume": []})


@pytest.mark.parametrize(("power", "converges"), [(1, True), (2, False)])
def test_errors_must_be_summable_and_not_just_their_squares(power, converges):
    assume = ["z in fix", f"sum(norm(e[j])^{power} for j in naturals) < inf"]
    assert is_proved("lim(w) in fix", **NOISY | {"assume": assume}) is converges


@pytest.mark.parametrize(("lipschitz", "converges"), [("9/10", True), ("1", False)])
def test_a_contraction_converges_to_a_fixed_point(lipschitz, converges):
    setting = {"sequences": ["x[k+1] = N(x[k])"], "N": f"nonexpansive(lipschitz={lipschitz})"}
    assert is_proved("N(lim(x)) == lim(x)", **setting) is converges


@pytest.mark.parametrize(("least", "holds"), [(24, True), (2, False)])
def test_a_claim_may_start_late(least, holds):
    setting = RUN | {"assume": ["z in fix", f"k >= {least}"], "integers": "k"}
    lemma = "norm(w[k+1] - w[k])^2 <= norm(w[0] - z)^2/(k + 1)"
    assert is_proved("norm(w[k+1] - w[k]) <= norm(w[0] - z)/5", lemmas=[lemma], **setting) is holds


def test_an_assumed_limit_is_at_rest():
    setting = RUN | {"assume": ["lim(w) == z"]}
    assert is_proved("z in fix", **setting)
    assert not is_proved("prox(f, z) == z", **setting)


def test_steps_that_vanish_do_not_make_a_run_converge():
    assume = ["lim(x[j+1] - x[j] for j in naturals) == 0", "all(norm(x[j]) <= 1 for j in naturals)"]
    assert not is_proved("converges(x)", vectors="x[]", assume=assume)


@pytest.mark.parametrize(("step", "converges"), [("2/5", True), ("1", False)])
def test_a_method_with_memory_converges_for_short_steps(step, converges, monkeypatch):
    monkeypatch.setattr("drverify.prove.theorems.lyapunov.MAX_BASIS", 5)  # The false one fails sooner.
    rule = f"x[k+2] = prox(g, x[k+1] - {step}*(2*B(x[k+1]) - B(x[k])), {step})"
    setting = {"B": "monotone(lipschitz=1)", "g": "monotone()", "assume": ["-B(p) in subgradient(g, p)"]}
    assert is_proved("converges(x)", vectors="p", sequences=[rule], **setting) is converges


@pytest.mark.parametrize(("share", "converges"), [("1/4", True), ("1", False)])
def test_inexact_projections_converge_if_their_error_is_a_small_share(share, converges):
    # With the share 1, a run may jump between the ends of an interval for ever.
    error = "conj(C)(x[j] - a[j]) - dot(x[j] - a[j], a[j])"
    each = f"all(a[j] in C and {error} <= {share}*norm(x[j] - a[j])^2 for j in naturals)"
    setting = {"vectors": "z a[]", "sequences": ["x[k+1] = a[k]"], "C": "convex_set()"}
    assert is_proved("lim(x) in C", assume=["z in C", each], **setting) is converges


@pytest.mark.parametrize(("relation", "holds"), [("<=", True), ("<", False)])
def test_a_bound_on_every_term_passes_to_the_limit_weakly(relation, holds):
    setting = {"vectors": "x[]", "assume": ["converges(x)", "all(norm(x[j])^2 < 1 for j in naturals)"]}
    lemmas = ["all(norm(x[j])^2 < 1 for j in naturals)"]
    assert is_proved(f"norm(lim(x))^2 {relation} 1", lemmas=lemmas, **setting) is holds


@pytest.mark.parametrize(("guard", "holds"), [("m >= k", True), ("m + 1 >= k", False)])
def test_one_integer_is_counted_from_another(guard, holds):
    setting = RUN | {"assume": ["z in fix", guard]}
    assert is_proved("norm(w[m] - z) <= norm(w[k] - z)", integers="k m", **setting) is holds


@pytest.mark.parametrize(("place", "stops"), [("in_interior(c, g)", True), ("c in g", False)])
def test_a_limit_in_the_interior_is_reached(place, stops):
    setting = {"vectors": "c", "sequences": ["w[k+1] = prox(f, prox(g, w[k]))"], "g": "convex_set()"}
    assume = ["lim(w) == c", place]
    assert (
        is_proved("eventually(w[j] == c for j in naturals)", f="convex_set()", assume=assume, **setting)
        is stops
    )


@pytest.mark.parametrize(
    ("lemma", "words"),
    [
        ("norm(w[k] - z)^2 <= norm(w[0] - z)^2/2", "its base case is false, as at"),
        ("norm(w[k] - z)^2 >= norm(w[0] - z)^2", "its induction step is false, as at"),
    ],
)
def test_a_failed_lemma_is_named_with_its_place(lemma, words):
    found = finding("w[k] == w[k]", integers="k", lemmas=["norm(w[k])^2 >= 0", lemma], **RUN)
    assert found.verdict == "unknown"
    assert found.reason.startswith("lemma 2, ") and words in found.reason


def test_a_lemma_or_a_later_claim_makes_no_step_positive():
    setting = {"parameters": "t", "integers": "k", "vectors": "x", "f": "convex()"}
    step = "norm(prox(f, x, t))^2 + k >= 0"
    assert is_proved([step, "t + k > 0"], **setting)
    assert not is_proved(["t + k > 0", step], **setting)
    assert not is_proved("t + k > 0", lemmas=[step], **setting)


def test_absurd_assumptions_prove_nothing():
    assert "no values" in finding("k < 0", integers="k", assume=["0 < k < 1"]).reason


@pytest.mark.parametrize(("floor", "verdict"), [("0", "proved"), ("1/2", "unknown")])
def test_assumptions_that_conflict_in_the_limit_prove_nothing(floor, verdict):
    assume = [f"all(t[j] >= {floor} for j in naturals)", "sum(t[j] for j in naturals) < inf"]
    assert finding("lim(t) == 0", parameters="t[]", assume=assume).verdict == verdict


def test_a_convergence_proof_leaves_out_routine_steps():
    found = finding("lim(w) in fix", illustrate=True, **RUN)
    marked = [b.text for b in found.evidence if isinstance(b, Text) and b.text.startswith("(")]
    assert len(marked) <= 8 and "Conclusion" in marked[-1]


def test_the_proof_reads_as_invariant_base_and_step():
    found = finding("norm(w[k] - z)^2 <= norm(w[0] - z)^2", integers="k", illustrate=True, **RUN)
    words = " ".join(block.text for block in found.evidence if isinstance(block, Text)).lower()
    assert words.index("invariant") < words.index("base") < words.rindex("step")
    assert "norm(w[n] - z)^2 <= norm(w[0] - z)^2" in [
        b.source for b in found.evidence if isinstance(b, Formula)
    ]


def test_the_best_rate_is_just_above_that_of_the_slowest_quadratic():
    problem = case("rate(norm(x[j] - p) for j in naturals) <= 1", **STRONG)
    found = best_rate(problem, problem.claim[0].left)
    assert 0.75 <= float(found.rate) <= 0.7501
    assert check(found.certificate)


def test_an_inner_index_does_not_capture_one_whose_range_starts_late():
    def nested(term):
        return f"sum(sum({term} for i in range(m)) for m in range(1, k + 1))"

    # At k = 2 the sides are -4 and -3. With i taken for m - 1, they would be the same.
    assert not is_proved(f"{nested('i - m')} == {nested('-1')}", integers="k")


def test_a_bound_letter_is_not_the_definition_that_it_hides():
    assert not is_proved("all(sign(c) == 1 for c in naturals)", c="5")
    assert is_proved("all(c + 1 > 0 for c in naturals) and c < 0", c="-5")
