from fractions import Fraction

import pytest
from flint import fmpq

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.numbers import objects
from drverify.claims.building import build_case
from drverify.errors import Undefined, Unsupported
from drverify.evidence import Effort, Plot
from drverify.falsify.engine import decide
from drverify.falsify.illustration import illustrate

LINES = {"f": "span([1, 0])", "g": "span([1, 1])"}


def unavailable(name, *_):
    raise Unsupported(f"no {name} here")


def finding(claim, derived=unavailable, seed=0, **entries):
    return decide(build_case("case", claim=[claim], **entries), Effort(seed, examples=40), derived)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("T([1, 0], 2) == [0, 1/2]", "proved"),
        ("T([1, 0], 2) == [0, 1/2 + 10^-200]", "refuted"),
        ("norm(T([1, 0])) == sqrt(2)/2", "proved"),
        ("norm(T([1, 0])) <= sqrt(2)/2 - 10^-200", "refuted"),
        ("exp(pi) > pi^exp(1)", "proved"),
        ("sin(2) == 2*sin(1)*cos(1)", "tested"),
        ("sin(2) < 2*sin(1)*cos(1)", "unknown"),
        ("sin(1)^2 + cos(1)^2 == 1 + 10^-200", "refuted"),
        ("rate < 1", "unknown"),
        ("rate < 1 and 1 > 2", "refuted"),
    ],
)
def test_a_closed_claim_is_decided_exactly_or_not_at_all(claim, verdict):
    assert finding(claim, let=LINES).verdict == verdict


def test_a_false_assumption_proves_nothing():
    assert finding("1 == 1", assume=["1 > 2"]).verdict == "unknown"
    assert finding("t == 5", parameters=["t"], assume=["t > 1", "t < 0"]).verdict == "unknown"


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("steps > 99", "proved"),
        ("steps <= 99", "refuted"),
        ("steps == inf", "tested"),
        ("steps < inf", "unknown"),
    ],
)
def test_running_out_of_steps_refutes_nothing(claim, verdict):
    def watched(*_):
        return Between(fmpq(100), INF, "out of steps", Between(INF, INF))

    assert finding(claim, watched, let={**LINES, "start": "[1, 0]"}).verdict == verdict
    quantified = finding(claim, watched, let=LINES, vectors=["start"]).verdict
    assert quantified == {"proved": "tested"}.get(verdict, verdict)


@pytest.mark.parametrize("centre", [fmpq(2), fmpq(4, 3)])
def test_sets_whose_estimates_print_alike_are_not_proved_equal(centre):
    def limit(*_):
        likely = Between(centre - fmpq(1, 10**25), centre + fmpq(1, 10**25))
        return objects([Between(-INF, INF, "estimated", likely)] * 2)

    claim = "shift(soc(3), concat(limit, 0)) == shift(soc(3), concat(limit + 10^-14, 0))"
    assert finding(claim, limit, let={**LINES, "start": "[1, 0]"}).verdict == "unknown"


def test_examples_without_a_limit_are_not_passed_over():
    def limit(_, __, start):
        if start[0] > 1:
            raise Undefined("the run diverges")
        return start * 0

    result = finding("limit == 0", limit, let=LINES, vectors=["start"])
    assert result.verdict == "unknown" and "diverges" in result.reason


@pytest.mark.parametrize(
    ("entries", "claim"),
    [
        ({"parameters": list("abc"), "assume": ["0 < a < b < c", "a + b + c == 1/1000"]}, "a < 1/3000"),
        ({"parameters": list("cs"), "assume": ["c^2 + s^2 == 1"]}, "abs(c*s) <= 1/2"),
        ({"parameters": ["t"], "assume": ["10^9 < t < 10^9 + 1/10^9"]}, "t > 0"),
        ({"parameters": ["t"], "assume": ["exp(t) < 2", "1/t > 3"]}, "2^t <= 1 + t"),
        ({"vectors": list("wz"), "assume": ["norm(w) == 1", "dot(w, z) == 0"]}, "norm(z - w) >= 1"),
        ({"vectors": ["w"], "assume": ["norm(w - [1000, 1000]) <= 1/100", "w[0] > 1000"]}, "w[1] > 999"),
        ({"vectors": ["w"], "assume": ["w in simplex(3)", "w > 0"]}, "max(w) < 1"),
        ({"vectors": ["w"], "assume": ["w - [5, 5] in span([1, 2])"]}, "2*w[0] - w[1] == 5"),
        ({"vectors": list("wz"), "let": {"f": "any_plq()"}, "assume": ["prox(f, z) == z"]}, "f(z) <= f(w)"),
        (
            {"vectors": list("wy"), "let": {"S": "any_set()"}, "assume": ["y in S"]},
            "dist(w, S) <= norm(w - y)",
        ),
    ],
)
def test_examples_are_built_to_meet_narrow_assumptions(entries, claim):
    result = finding(claim, **entries)
    assert result.verdict == "tested" and result.examples >= 15


@pytest.mark.parametrize(
    ("assume", "claim"),
    [
        ([], "t^2 > 0"),
        (["t >= 2"], "t > 2"),
        (["t > 0"], "t < 10^5"),
        (["t > 0"], "t > 10^-5"),
        (["t^2 <= 2"], "t^2 < 2"),
    ],
)
def test_zeros_boundaries_and_extreme_scales_are_tried(assume, claim):
    assert finding(claim, parameters=["t"], assume=assume).verdict == "refuted"


def test_a_counterexample_is_small_and_true_by_another_calculation():
    found = finding("a*b <= a + b", parameters=["a", "b"], assume=["a > 0", "b > a"]).counterexample
    a, b = (Fraction(found.values[name]) for name in "ab")
    assert 0 < a < b and a * b > a + b
    assert (Fraction(found.left), Fraction(found.right)) == (a * b, a + b)
    assert len(found.values["a"] + found.values["b"]) <= 6


def test_a_vector_of_free_length_is_tried_in_several_dimensions():
    assert finding("norm(w) <= max(abs(w))", vectors=["w"]).verdict == "refuted"


def test_the_failing_step_of_a_for_is_named():
    found = finding("all(norm(T([1, 0], k)) > 1/3 for k in range(9))", let=LINES).counterexample
    assert found.values == {"k": "4"} and found.left == "1/4"


def test_a_seed_gives_one_result():
    entries = {"vectors": list("wz"), "let": {"f": "any_function()", "g": "any_plq()"}}
    first, second = (finding("norm(T(w) - T(z)) <= 0.9*norm(w - z)", seed=7, **entries) for _ in range(2))
    assert first.verdict == "refuted" and first == second


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("contraction <= 1", "tested"),
        ("contraction <= 1/4", "refuted"),
        ("contraction == 1", "unknown"),
        ("contraction >= 1", "unknown"),
        ("not contraction < 1", "unknown"),
    ],
)
def test_one_member_does_not_refute_a_lower_bound_on_a_worst_case(claim, verdict):
    result = finding(claim, lambda *_: fmpq(1, 2), let={"f": "convex()", "g": "convex()"})
    assert result.verdict == verdict


def test_a_search_leaves_nothing_in_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert finding("t^2 >= 0", parameters=["t"]).verdict == "tested"
    assert not list(tmp_path.iterdir())


def test_a_run_in_the_plane_is_drawn_with_its_sets():
    case = build_case("case", let={**LINES, "start": "[1, 0]"}, claim=["1 > 0"], show=["T(start)"])
    shown, plane, residual = illustrate(case, decide(case, Effort(), unavailable), unavailable)
    assert shown.source == "T(start) == [1/2, 1/2]"
    assert isinstance(plane, Plot) and [s.style for s in plane.series] == [
        "region",
        "region",
        "orbit",
        "orbit",
    ]
    assert residual.log_y and residual.series[0].y[:3] == pytest.approx([2**-0.5, 0.5, 2**-1.5])


def test_what_has_no_value_on_any_example_is_a_mistake():
    with pytest.raises(Undefined, match=r"let\.f, column 1: Q is not positive semidefinite"):
        finding("f(0) == 0", parameters=["t"], let={"f": "quadratic([[1, 2], [2, 1]], [t, 0])"})


def test_a_generated_indicator_adds_and_scales_as_a_function():
    let = {"h": "any_plq(1)", "k": "any_plq(1)"}
    assert finding("(2*h + k)(w) == 2*h(w) + k(w)", vectors=["w"], let=let).verdict == "tested"
