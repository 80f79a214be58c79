"""Claims about whole runs. Each true one has a false twin, and the formulas were worked out by hand."""

import pytest

from drverify.claims.building import build_case
from drverify.derive.engine import decide
from drverify.derive.theorems import model
from drverify.evidence import Effort

LINES = {"f": "span([1, 0])", "g": "span([1, 1])"}
"""T is a rotation by 45 degrees, scaled by 1/√2."""
SHRINK = {"f": "l1(1)", "g": "zero(1)"}
"""T moves w by 1 towards 0."""
DIAGONAL = {"f": "quadratic(diag([1, 2]), 0)", "g": "zero(2)"}
"""T = diag(1/2, 1/3)."""
APART = {"f": "affine([[0, 1]], [0])", "g": "box([0, 1], [1, 2])"}
RUN = ["w[k+1] = T(w[k])"]


def finding(claim, let=None, parameters="", vectors="", integers="k", **lists):
    names = {"parameters": parameters.split(), "vectors": vectors.split(), "integers": integers.split()}
    return decide(build_case("case", claim=[claim], let=let or {}, **names, **lists), Effort())


CLOSED = [
    ("norm(T([1, 0], k))^2 == 2^-k", "norm(T([1, 0], k))^2 == 2^-k + 1e-40*k", {"let": LINES}),
    (
        "norm(T(v, k)) == sqrt(2)^-k*norm(v)",
        "norm(T(v, k)) < sqrt(2)^-k*norm(v)",
        {"let": LINES, "vectors": "v"},
    ),
    ("w[k+8] == w[k]/16", "w[k+4] == w[k]/4", {"let": LINES, "sequences": RUN}),
    ("abs(T([1, 0], k)[0]) <= 2^(-k/2)", "abs(T([1, 0], k)[0]) < 2^(-k/2)", {"let": LINES}),
    (
        "norm(T([1, 0], k))^2 == (1 + m^2)^-k",
        "norm(T([1, 0], k))^2 <= 2^-k",
        {"let": {**LINES, "g": "span([1, m])"}, "parameters": "m"},
    ),
    (
        "T([1], k) == [(1 + gamma)^-k]",
        "T([1], k) <= [2^-k]",
        {"let": {"f": "quadratic([[1]], 0)", "g": "zero(1)"}, "parameters": "gamma", "assume": ["gamma > 0"]},
    ),
    (
        "norm(w[k]) <= 2^-k*norm(w[0])",
        "norm(w[k]) <= (49/100)^k*norm(w[0])",
        {"let": DIAGONAL, "sequences": RUN},
    ),
    ("T([1, 1], 2*k + 1) == [4^-k/2, 9^-k/3]", "T([1, 1], 2*k) == [4^-k, 8^-k]", {"let": DIAGONAL}),
    (
        "T([1, 1], k) == diag([1/2, 1/3])^k @ [1, 1]",
        "T([1, 1], k) == diag([1/2, 1/2])^k @ [1, 1]",
        {"let": DIAGONAL},
    ),
    ("T([20], k) == [max(20 - k, 0)]", "T([20], k) == [20 - k]", {"let": SHRINK}),
    (
        "T([t], k) == [0]",
        "T([t], k - 1) == [0]",
        {"let": SHRINK, "parameters": "t", "assume": ["abs(t) <= 3", "k >= 3"]},
    ),
    ("T([3, 0], k)[1] == k", "T([3, 0], k)[1] <= 1000", {"let": APART}),
    ("T([1, 0], k)[0]^2 <= 1/(k + 1)", "T([1, 1], k)[0]^2 <= 1/(k + 1)^2/2", {"let": LINES}),
    (
        "sum(norm(w[j])^2 for j in range(k)) == (2 - 2^(1 - k))*norm(w[0])^2",
        "sum(norm(w[j])^2 for j in range(k)) <= 1.999*norm(w[0])^2",
        {"let": LINES, "sequences": RUN},
    ),
    (
        "x[k+1]^2 - x[k]*x[k+2] == (-1)^k",
        "x[k+1]^2 - x[k]*x[k+2] == 1",
        {"sequences": ["x[0] = 0", "x[1] = 1", "x[k+2] = x[k+1] + x[k]"]},
    ),
    (
        "norm(T([3, 1], k + 9) - T([3, 1], 9)) == 0",
        "T([3, 1], k + 1) == T([3, 1], k)",
        {"let": {"f": "span([1, 0])", "g": "ball([0, 0], 5)"}},
    ),
    (
        "T([1, 0], k)[0] <= 1/(k + 1)",
        "T([1, 0], k)[1] <= 1/(k + 1)^2",
        {"let": {**LINES, "g": "span([1, 2])"}},
    ),
    ("(1 + x)^k >= 1 + k*x", "(1 + x)^k > 1 + k*x", {"parameters": "x", "assume": ["x >= -1", "k >= 2"]}),
]
LIMITS = [
    (
        "lim(x) == [1, 0]",
        "lim(x) == [1, -4]",
        {
            "let": {"f": "orthant(2)", "g": "quadratic([[2, 1], [1, 3]], [-2, 3])"},
            "sequences": ["x[k] = prox(f, w[k])", "w[k+1] = w[k] + prox(g, 2*x[k] - w[k]) - x[k]"],
        },
    ),
    ("lim(w) == [0, 0]", "lim(w) == w[0]", {"let": LINES, "sequences": RUN}),
    ("lim(w) in fix", "lim(w) == [1]", {"let": SHRINK, "sequences": RUN}),
    (
        "lim(w[j+1] - w[j] for j in naturals) == gap and not converges(w)",
        "lim(w) == [1, 0]",
        {"let": APART, "sequences": [*RUN, "w[0] = [3, -4]"]},
    ),
    (
        "rate(norm(w[j]) for j in naturals) <= 1/2",
        "rate(norm(w[j]) for j in naturals) == 1/2",
        {"let": DIAGONAL, "sequences": RUN},
    ),
    (
        "sum(norm(w[j+1] - w[j])^2 for j in naturals) == norm(w[0])^2",
        "sum(norm(w[j])^2 for j in naturals) == norm(w[0])^2",
        {"let": LINES, "sequences": RUN},
    ),
    (
        "sum(norm(T([1, 1], j)) for j in naturals) < inf",
        "sum(norm(T([1, 1], j)) + 0 for j in naturals) < 1",
        {"let": DIAGONAL},
    ),
    (
        "eventually(norm(w[j]) < 1e-9 for j in naturals)",
        "eventually(w[j] == [0, 0] for j in naturals)",
        {"let": DIAGONAL, "sequences": RUN},
    ),
    (
        "any(T([1, 0], j)[0] < 0 for j in naturals)",
        "eventually(T([1, 0], j)[0] >= 0 for j in naturals)",
        {"let": LINES},
    ),
    (
        "lim(x[j+1]/x[j] for j in naturals) == (1 + sqrt(5))/2",
        "lim(x[j+1]/x[j] for j in naturals) == 1.618033988749895",
        {"sequences": ["x[0] = 1", "x[1] = 1", "x[k+2] = x[k+1] + x[k]"]},
    ),
    (
        "converges(x) == (-1 < a <= 1)",
        "converges(x) == (-1 <= a <= 1)",
        {"parameters": "a", "sequences": ["x[0] = 1", "x[k+1] = a*x[k]"]},
    ),
]


@pytest.mark.parametrize(("true", "false", "case"), CLOSED + LIMITS)
def test_closed_forms_decide(true, false, case):
    assert (found := finding(true, **case)).verdict == "proved", found.reason
    assert (found := finding(false, **case)).verdict == "refuted", found.reason


INDUCTIVE = [
    (
        "abs(w[k][0]) <= abs(w[0][0])",
        "abs(w[k][0]) >= abs(w[0][0]) - 1000",
        {"let": SHRINK, "sequences": RUN},
    ),
    (
        "T([t], k) == [max(t - k, 0)]",
        "T([t], k) == [t - k]",
        {"let": SHRINK, "parameters": "t", "assume": ["t >= 0"]},
    ),
    (
        "norm(w[k+2] - w[k+1]) <= norm(w[k+1] - w[k])",
        "norm(w[k+2] - w[k+1]) < norm(w[k+1] - w[k])",
        {"let": SHRINK, "sequences": RUN},
    ),
    (
        "abs(T(v, k)[0]) <= 2^-k*abs(v[0])",
        "abs(T(v, k)[0]) <= (499/1000)^k*abs(v[0])",
        {"let": {"f": "l1(1) + quadratic([[1]], [0])", "g": "zero(1)"}, "vectors": "v"},
    ),
    (
        "0 < x[k] <= 1/(k + 2)",
        "0 < x[k] <= 1/(k + 2)^2*2",
        {"sequences": ["x[0] = 1/2", "x[k+1] = x[k]/(1 + x[k])"]},
    ),
    (
        "abs(x[k]) <= 2",
        "abs(x[k]) <= 1.999",
        {
            "parameters": "e[]",
            "sequences": ["x[0] = 0", "x[k+1] = x[k]/2 + e[k]"],
            "assume": ["all(abs(e[j]) <= 1 for j in naturals)"],
        },
    ),
    (
        "w[k] <= w[k-1]",
        "w[k] < w[k-1]",
        {
            "let": SHRINK,
            "sequences": RUN,
            "assume": ["k >= 1", "w[0][0] >= 0"],
            "lemmas": ["all(w[j] >= 0 for j in naturals)"],
        },
    ),
]


@pytest.mark.parametrize(("true", "false", "case"), INDUCTIVE)
def test_induction_proves(true, false, case):
    assert (found := finding(true, **case)).verdict == "proved", found.reason
    assert finding(false, **case).verdict != "proved"


NONLINEAR = ["x[0] = 1/2", "x[k+1] = x[k]/(1 + x[k])"]


def test_a_limit_is_squeezed_only_from_both_sides():
    assert finding("lim(x) == 0", sequences=NONLINEAR, lemmas=["0 < x[k] <= 1/(k + 2)"]).verdict == "proved"
    assert finding("lim(x) == 1/2", sequences=NONLINEAR, lemmas=["0 < x[k] <= 1/2"]).verdict != "proved"
    early = {"sequences": NONLINEAR, "assume": ["k <= 0"], "lemmas": ["x[k] == 1/2"]}
    assert finding("lim(x) == 1/2", **early).verdict != "proved"


def test_a_lemma_bounds_a_rate_and_gives_a_limit():
    case = {"sequences": ["x[k+1] = x[k]/(2 + x[k]^2)"], "lemmas": ["abs(x[k]) <= 2^-k*abs(x[0])"]}
    rate = "rate(abs(x[j]) for j in naturals)"
    assert finding(f"{rate} <= 1/2 and lim(x) == 0", **case).verdict == "proved"
    assert finding(f"{rate} < 1/2", **case).verdict != "proved"


def test_a_step_does_not_make_up_for_a_base():
    found = finding("x[k] == 1/(k + 3)", sequences=NONLINEAR)
    assert found.verdict == "unknown" and "base" in found.reason


def test_the_step_cannot_use_a_bound_on_k_that_the_base_does_not_meet():
    assert finding("x[k] == 1/(k + 3)", sequences=NONLINEAR, assume=["k >= 5"]).verdict != "proved"
    assert finding("0 < x[k] <= 1/7", sequences=NONLINEAR, assume=["k >= 5"]).verdict == "proved"
    assert finding("0 < x[k] <= 1/7", sequences=NONLINEAR, assume=["k >= 4"]).verdict != "proved"


def test_a_lemma_is_not_taken_on_trust():
    found = finding("x[k] > 0", sequences=NONLINEAR, lemmas=["x[k] >= 1/1000"])
    assert found.verdict == "unknown" and "lemma 1" in found.reason and "step" in found.reason


def test_a_sequence_that_ceases_to_exist_proves_nothing():
    lines = ["y[0] = 70", "y[k+1] = y[k] - y[k]/y[k]", "x[0] = 1", "x[k+1] = x[k] + 0*y[k]"]
    assert finding("x[k] == 1", sequences=lines).verdict != "proved"


def test_a_recurrence_that_only_the_first_terms_obey_is_not_believed():
    assert finding("T([1e6], k) == [1e6 - k]", let=SHRINK).verdict != "proved"
    lines = ["x[0] = 1", "x[k+1] = where(k == 90, 7, x[k])"]
    assert finding("x[k] == 1", sequences=lines).counterexample.values == {"k": "91"}


def test_a_late_failure_is_found_at_its_index():
    # 1000·2⁻ᵏ ≥ (3/5)ᵏ just for (6/5)ᵏ ≤ 1000, and 1.2³⁷ < 1000 < 1.2³⁸.
    found = finding("T([1000, 0], k)[0] >= (3/5)^k", let=DIAGONAL)
    assert found.counterexample.values == {"k": "38"}


def test_nothing_is_proved_of_no_index():
    assert finding("T([1], k) == [5]", let=SHRINK, assume=["k^2 < 0"]).verdict == "unknown"


def test_a_step_that_changes_with_k_is_not_taken_for_a_constant():
    let = {"f": "quadratic([[1]], 0)", "g": "zero(1)", "gamma": "k + 1"}
    assert finding("T([1], k) == [2^-k]", let=let).verdict != "proved"


def test_a_closed_form_that_was_not_checked_is_an_internal_error(monkeypatch):
    monkeypatch.setattr(model.Model, "_satisfy_their_rules", lambda *_: True)
    with pytest.raises(Exception, match="contradicted"):
        finding("T([20], k) == [20 - k]", let=SHRINK)


def test_classes_and_open_lengths_are_left_alone():
    assert finding("norm(T(v, k)) >= 0", let={"f": "convex()", "g": "convex()"}, vectors="v") is None
    assert finding("norm(2^-k*v) <= norm(v)", vectors="v") is None


def test_a_lemma_with_a_loop_in_the_letter_of_a_limit_keeps_its_meaning():
    # The limit is (3 - √5)/2. With j for k, the bound would read 0.
    found = finding(
        "lim(x[j] for j in naturals) == 0",
        sequences=["x[0] = 1", "x[k+1] = (1 + x[k]^2)/3"],
        lemmas=["x[k] >= 0 and x[k] <= 1", "abs(x[k]) <= sum(5*(k - j)^2 for j in [1, 2])"],
    )
    assert found.verdict == "unknown" and not found.reason.startswith("lemma")
