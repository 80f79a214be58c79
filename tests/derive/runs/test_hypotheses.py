"""Inputs just outside the hypotheses of a shortcut. Each true claim stands beside a false one."""

from fractions import Fraction

import pytest
from support.derived import derive, holds
from support.variables import finding_of

from drverify.arithmetic.real import lenient
from drverify.derive.runs import long_run
from drverify.errors import Undecided, Unsupported

# Q has the eigenvalues 2 ± √2, with eigenvectors (1, -1 ± √2), and T = (I + Q)⁻¹.
SURDS = {"f": "quadratic([[3, 1], [1, 1]], 0)", "g": "zero(2)"}
FAST, SLOW = "1/(3 + sqrt(2))", "1/(3 - sqrt(2))"


@pytest.mark.parametrize(
    ("start", "rate"),
    [("[1, sqrt(2) - 1]", FAST), ("[1, -sqrt(2) - 1]", SLOW), ("[1, sqrt(2) - 1 + 1e-30]", SLOW)],
)
def test_an_irrational_start_may_excite_one_conjugate(start, rate):
    assert holds(f"rate == {rate} and rate != {FAST} + {SLOW} - {rate}", start=start, **SURDS)


def test_one_conjugate_of_a_normal_matrix():
    # The path on three vertices has the eigenvector (1, √2, 1), so Q has it with the eigenvalue 2 + √2.
    let = {"f": "quadratic([[2, 1, 0], [1, 2, 1], [0, 1, 2]], 0)", "g": "zero(3)"}
    assert holds(f"rate == {FAST}", start="[1, sqrt(2), 1]", **let)
    assert holds("rate == 1/3", start="[2, sqrt(2), 0]", **let)
    assert holds(f"rate == {SLOW}", start="[1, sqrt(3), 1]", **let)


def test_one_root_of_a_cubic_with_complex_roots():
    # M = 2I + C with C³ = 2I. The real eigenvalue 2 + c is the largest, and so the fastest in T = (I + M)⁻¹.
    let = {"f": "linear([[2, 1, 0], [0, 2, 1], [2, 0, 2]], zeros(3))", "g": "zero(3)", "c": "2^(1/3)"}
    assert holds("rate == 1/(3 + c)", **let, start="[1, c, c^2]")
    assert holds("rate > 1/(3 + c) + 1/10", **let, start="[1, c, c]")


def test_a_symbolic_start_passes_through_the_eigenvector():
    let = {"start": "[1, t]", **SURDS}
    assert finding_of(f"rate == {SLOW}", "t", **let).verdict == "refuted"
    assert finding_of(f"rate == {SLOW}", "t", assume=["t != sqrt(2) - 1"], **let).verdict == "proved"


def test_a_shadow_converges_if_only_the_other_conjugate_grows():
    # T has the eigenvalues 1 - 3λ/(1 + λ), of modulus above 1 just for λ > 2.
    let = {"alpha": "3/2", **SURDS}
    assert holds("limit == [0, 0] and shadow_limit == [0, 0]", start="[1, -sqrt(2) - 1]", **let)
    assert holds("rate > 1", start="[1, -sqrt(2)]", **let)


# T(w) = w/2 - 1 for w > 1, and -w/2 on [-1, 1].
LANDING = {"f": "l1(1) + quadratic([[1/2]], [0])", "g": "zero(1)", "alpha": "3/4"}


def test_a_long_geometric_approach_is_jumped_over():
    assert holds("steps == 20000 and rate == 0", start="[2^20001 - 2]", **LANDING)
    assert holds("steps == inf and rate == 1/2", start="[2^20001 - 3]", **LANDING)


def test_a_jump_counts_the_steps_of_the_plain_run():
    # T(w) = (w - 1)·20/21 for w > 1, and 0 on [-1, 1].
    w, count = Fraction(10**12), 0
    while w:
        w, count = max(w - 1, 0) * Fraction(20, 21), count + 1
    assert holds(f"steps == {count}", f="l1(1) + quadratic([[1/20]], [0])", g="zero(1)", start="[1e12]")


def test_a_run_that_is_out_of_steps_may_still_land(monkeypatch):
    monkeypatch.setattr(long_run, "_LONG", 20)
    monkeypatch.setattr(long_run, "_SHORT", 20)
    assert holds("rate <= 1/2", start="[2^61 - 2]", **LANDING)
    with pytest.raises(Undecided):
        holds("rate > 0", start="[2^61 - 2]", **LANDING)


def test_a_symbolic_run_that_is_out_of_steps_proves_no_rate():
    let = {"f": "l1(1)", "g": "zero(1)", "alpha": "3/4", "start": "[t]"}
    assert finding_of("rate > 0", "t", assume=["t > 1000"], **let).verdict != "proved"
    assert finding_of("rate <= 1/2 and steps > 9", "t", assume=["t > 1000"], **let).verdict == "proved"


def test_a_start_that_is_fixed_at_one_value_is_found():
    assert finding_of("steps > 0", "t", f="l1(1)", g="zero(1)", start="[t^2 - 3]").verdict == "refuted"


@pytest.mark.parametrize("claim", ["limit[0] <= inf", "norm(shadow_limit) >= 0", "rate >= 0"])
@pytest.mark.parametrize("start", ["[-300]", "[0]"])
def test_nothing_is_proved_of_a_limit_that_does_not_exist(claim, start):
    with pytest.raises(Unsupported):
        holds(claim, f="function(x, exp(x))", g="zero(1)", start=start)


@pytest.mark.parametrize("claim", ["abs(limit[0] + 300) < 1", "rate == 0"])
def test_a_step_too_short_to_see_is_no_stop(claim):
    with lenient(), pytest.raises(Unsupported):
        holds(claim, f="function(x, exp(x))", g="zero(1)", start="[-300]")


def test_the_worst_rate_is_not_read_from_runs_at_rest():
    let = {"f": "ball([0, 0], 1000)", "g": "ball([0, 2], 1000)"}
    assert holds("rate >= 3/5", alpha="1/5", **let)
    with pytest.raises(Undecided):
        holds("rate > 3/5", alpha="1/5", **let)
    likely = derive("rate", let["f"], let["g"], alpha="3/5").likely
    assert likely is None or likely.high < 1


@pytest.mark.parametrize("claim", ["contraction <= 1", "steps == inf", "piece_count == 0"])
def test_an_empty_set_gives_no_operator(claim):
    with pytest.raises((Unsupported, ValueError)):
        holds(claim, f="polyhedron([[1, 1], [-1, -1]], [0, -1])", g="l1(2)", start="[1, 1]")
