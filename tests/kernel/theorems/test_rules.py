"""Each rule of a theorem's proof, on premises that justify it and on a twin that nearly does."""

import pytest
from support.theorems import author

from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.syntax import parse

HALVING = {"a": {"kind": "number", "first": ["1"], "rule": "a(n)/2"}}
ASSUMED = {"known": [{"limit": "assumption 1.1"}]}


def says(development, label, text):
    return development.facts[label] == development.theorem.normal(parse(text))


def test_induction_needs_its_base():
    development = author(sequences=HALVING)
    assert development.take("induction", statement="all(j, a(j) <= 1, 0)", base={})
    assert not development.take("induction", statement="all(j, a(j) <= 1/2, 0)", base={})
    assert development.failure.part == "base"
    assert development.take("induction", statement="all(j, a(j) <= 1/2, 1)", base={})


def test_a_step_cannot_use_what_is_assumed_of_an_integer():
    development = author("k >= 5", integers=["k"])
    assert development.take("follows", statement="k^2 >= 25")
    assert not development.take("follows", statement="all(j, j^2 >= 25, 0)")
    assert not development.take("induction", statement="all(j, j*(j - 5) >= 0, 0)", base={})


def test_a_fact_is_used_only_in_its_range():
    development = author("all(j, a(j) > 0, 3)", "k > 2", numbers="a", integers=["k", "m"])
    assert development.take("instance", of="assumption 1", at="k")
    for index in ("m", "k - 1", "2", "k + 1/2"):
        assert not development.take("instance", of="assumption 1", at=index)
    early = [{"fact": "assumption 1", "at": "n + 2"}]
    assert not development.take("follows", statement="all(j, a(j) > 0, 2)", using=early)


def test_a_term_before_the_first_has_no_value():
    development = author(integers=["k"], sequences={"s": {"kind": "number", "rule": "n^2"}})
    assert development.take("follows", statement="s(k) >= 0")
    assert not development.take("follows", statement="s(k - 1) >= 0")


@pytest.mark.parametrize(
    ("rule", "exists"), [("a(n)/(n + 3)", True), ("a(n)/(n - 3)", False), ("1/a(n)", False)]
)
def test_a_sequence_whose_rule_may_fail_says_nothing(rule, exists):
    development = author(sequences={"a": {"kind": "number", "first": [None], "rule": rule}})
    assert bool(development.take("follows", statement="all(j, a(j)^2 >= 0, 0)")) is exists


@pytest.mark.parametrize("rule", ["a(n + 1) + 1", "a(2*n + 1) + 1", "a(n + 2)"])
def test_a_circular_sequence_does_not_exist(rule):
    try:
        existing = author(
            sequences={"a": {"kind": "number", "first": ["0"], "rule": rule}}
        ).existing.sequences
    except (RecursionError, Unreadable):
        existing = set()
    assert existing == set()


@pytest.mark.parametrize(
    ("first", "rule", "exists"),
    [("1", "a(n)/(1 + a(n))", True), ("-1/2", "a(n)/(1 + a(n))", False), ("1", "1/a(n) - 1/2", False)],
)
def test_a_rule_may_rest_on_the_sign_of_the_earlier_terms(first, rule, exists):
    development = author(sequences={"a": {"kind": "number", "first": [first], "rule": rule}})
    assert bool(development.existing.sequences) is exists


def test_zero_times_a_value_that_may_be_infinite_is_no_base():
    development = author(vectors="x", members={"h": "convex()"})
    assert not development.take("induction", statement="all(j, 0*value(h, x(j)) <= 0, 0)", base={})
    assert not development.take("exist", summand="value(h, x(n))")
    assert development.take("exist", summand="value(h, prox(h, x(n)))")


def test_a_power_needs_a_base_other_than_zero_to_step_back():
    development = author(parameters=["c"], integers=["k"])
    assert development.take("follows", statement="c^(k + 1) == c*c^k")
    assert not development.take("follows", statement="c*c^(k - 1) == c^k")
    assert not development.take("follows", statement="c^k >= 0")
    assert not development.take("follows", statement="(1/c)^k == (1/c)^k")


def test_only_a_finite_number_is_read_as_a_parameter():
    development = author(members={"h": "convex()"}, points=["x"])
    assert not development.take("follows", statement="value(h, x) < inf", using=[], numbers=["value(h, x)"])


def test_the_step_of_a_prox_is_not_read_as_another_parameter():
    development = author(members={"h": "convex()"}, points=["x"], let={"gamma": "2"})
    using = [{"fact": development.take("follows", statement="gamma < inf")}]
    assert development.take("follows", statement="prox(h, x) == prox(h, x, 2)", using=using)
    false = "prox(h, x) == prox(h, x, 1)"
    assert not development.take("follows", statement=false, using=using, numbers=["gamma"])


@pytest.mark.parametrize(
    ("number", "is_finite"),
    [
        ("value(h, x)", True),
        ("series(j, a(j)^2)", True),
        ("-value(h, x)", False),
        ("loss", False),
        ("series(j, a(j))", False),
    ],
)
def test_what_is_assumed_below_infinity_may_be_minus_infinity(number, is_finite):
    given = {"members": {"h": "convex()"}, "points": ["x"], "let": {"loss": "1 - value(h, x)"}}
    development = author(f"{number} < inf", numbers="a", **given)
    using = [{"fact": "assumption 1"}]
    taken = development.take("follows", statement=f"-({number}) < inf", using=using, numbers=[number])
    assert bool(taken) is is_finite


def test_a_strict_inequality_is_weak_in_the_limit():
    development = author("lim(j, a(j)) == c", "all(j, a(j) > 0, 0)", numbers="a", parameters=["c"])
    assert says(development, development.take("passage", of="assumption 2", **ASSUMED), "0 <= lim(j, a(j))")


@pytest.mark.parametrize(
    ("fact", "passes"),
    [
        ("value(h, x(j)) <= 1", True),
        ("2*value(h, x(j)) <= 1", True),
        ("value(h, x(j)) >= 1", False),
        ("(-2)*value(h, x(j)) <= 1", False),
        ("value(h, x(j)) == 1", False),
        ("value(s, x(j)) >= 1", True),
        ("x(j) != 0", False),
        ("x(j) in C", True),
        ("not x(j) in C", False),
        ("x(j) in subgradient(h, x(j))", True),
        ("1/norm(x(j))^2 >= 0", False),
        ("gradient(h, x(j)) == 0", False),
        ("prox(h, x(j), norm(x(j))^2) == 0", False),
    ],
)
def test_only_closed_conditions_pass_to_the_limit(fact, passes):
    members = {"h": "convex()", "s": "convex(smooth=1)", "C": "convex_set()"}
    development = author("converges(j, x(j))", f"all(j, {fact}, 0)", vectors="x", members=members)
    assert bool(development.take("passage", of="assumption 2", **ASSUMED)) is passes


def test_a_limit_is_assumed_only_where_the_assumption_needs_it():
    assert author("lim(j, a(j)) > 0", numbers="a").limits
    assert not author("0 == 0 or lim(j, a(j)) > 0", numbers="a").limits
    assert not author("not converges(j, a(j))", numbers="a").limits


@pytest.mark.parametrize(
    ("error", "floor", "converges"),
    [("e(j)", "a(j) >= 0", True), ("e(j)^2", "a(j) >= 0", False), ("e(j)", "a(j) <= 0", False)],
)
def test_descent_needs_a_floor_and_summable_errors(error, floor, converges):
    facts = [f"series(j, {error}) < inf", f"all(j, {floor}, 0)", "all(j, e(j) >= 0, 0)"]
    development = author(*facts, "all(j, a(j + 1) <= a(j) + e(j), 0)", numbers="a e")
    assert bool(development.take("descent", of="a(n)", errors=["assumption 1"])) is converges


def test_a_series_at_most_infinity_is_no_bound():
    development = author("series(j, 1) <= inf")
    assert not development.take("descent", of="0", by="1", errors=["assumption 1"])


def test_a_descent_of_weight_zero_sums_nothing():
    assert not author().take("descent", of="0", by="1", weight="0")
    assert not author().take("descent", of="0", by="-1", weight="1")


def test_squeezing_needs_a_bound_that_vanishes_on_both_sides():
    development = author("all(j, a(j) <= 1/(j + 1), 0)", "all(j, b(j) == 1/(j + 1), 0)", numbers="a b")
    size = development.take("continuity", of="1/(n + 1)", to="0")
    assert development.take("squeeze", of="b(n)", to="0", bound=size)
    assert not development.take("squeeze", of="a(n)", to="0", bound=size)
    assert not development.take("continuity", of="n/(n + 1)", to="0")
    assert not development.take("squeeze", of="b(n)", to="0", bound=development.take("continuity", of="1"))


def test_a_cluster_point_is_not_a_limit():
    development = author("all(j, norm(x(j))^2 <= 1, 0)", vectors="x y")
    one = development.take("continuity", of="1")
    assert not development.take("cluster", of="y(n)", bound=one, point="d")
    first = development.take("cluster", of="x(n)", bound=one, point="c")
    other = development.take("cluster", of="x(n)", bound=one, point="d")
    assert first and other
    assert not development.take("cluster", of="x(n)", bound=one, point="c")
    assert not development.take("follows", statement="converges(j, x(j))")
    assert not development.take("unique", of=first, and_=other)
    assert not development.take("continuity", of="x(n + 1)", known=[{"limit": first, "shift": "1"}])
    assert not development.take("near", of=first, radius="1")


def test_only_the_farthest_cluster_point_gives_a_limit():
    development = author("all(j, norm(x(j))^2 <= 1, 0)", vectors="x")
    one = development.take("continuity", of="1")
    first = development.take("cluster", of="x(n)", bound=one, point="c")
    assert not development.take("sole", of=first)
    assert not development.take("sole", of=one)
    # Within the first subsequence x tends to c, though it may well alternate.
    size = development.take("continuity", of="norm(x(n) - c)^2", known=[{"limit": first}])
    inner = development.take("cluster", of="x(n)", centre="c", bound=size, point="d")
    same = development.take("unique", of=first, and_=inner)
    assert same
    assert not development.take("sole", of=inner, using=[{"fact": same}])


@pytest.mark.parametrize(
    ("bound", "converges"),
    [
        ("norm(x(j + 1) - x(j))) < inf", True),
        ("norm(x(j + 1) - x(j))^2) < inf", False),
        ("norm(x(j + 2) - x(j))) < inf", False),
        ("norm(x(j + 1) - x(j))) <= inf", False),
    ],
)
def test_the_lengths_of_the_steps_must_be_summable(bound, converges):
    development = author(f"series(j, {bound}", vectors="x")
    assert bool(development.take("cauchy", of="x(n)", lengths="assumption 1")) is converges


def test_the_terms_are_near_a_limit_only_from_some_index():
    development = author("converges(j, a(j))", numbers="a")
    assert not development.take("near", of="assumption 1.1", radius="0")
    tail = development.take(
        "witness", of=development.take("near", of="assumption 1.1", radius="1"), index="N"
    )
    development.basic.append(tail)
    goal = "eventually(j, a(j) < lim(i, a(i)) + 1)"
    assert development.take("exhibit", statement=goal, at="N")
    assert not development.take("exhibit", statement=goal, at="0")


def test_some_index_is_not_every_later_one():
    development = author("any(j, a(j) > 0)", numbers="a")
    development.basic.append(development.take("witness", of="assumption 1", index="N"))
    assert development.take("exhibit", statement="any(j, a(j) >= 0)", at="N", earlier={})
    assert not development.take("exhibit", statement="eventually(j, a(j) >= 0)", at="N")


def test_some_index_is_reached_only_past_earlier_ones_with_values():
    assert author().take("exhibit", statement="any(j, 1/(j + 1) < 1)", at="1", earlier={})
    assert not author().take("exhibit", statement="any(j, 1/j > 0)", at="1", earlier={})
    assert author().take("exhibit", statement="eventually(j, 1/j > 0)", at="1")


def test_what_rests_on_a_supposition_is_forgotten():
    development = author("all(j, a(j) > 0, 0)", numbers="a")
    label = development.take("suppose", statement="converges(j, a(j))")
    passed = development.take("passage", of="assumption 1", known=[{"limit": f"{label}.1"}])
    assert not development.take("conclude", statement="lim(j, a(j)) > 0", using=[{"fact": passed}])
    assert not development.take("conclude", using=[{"fact": passed}])
    concluded = development.take("conclude", statement="0 <= lim(j, a(j))")
    assert says(development, concluded, "not converges(j, a(j)) or 0 <= lim(j, a(j))")
    assert not development.take("follows", statement="0 <= lim(j, a(j))", using=[{"fact": passed}])
    assert not development.take("follows", statement="converges(j, a(j))")
    assert not development.take("near", of=f"{label}.1", radius="1")
    assert not development.take("conclude", statement="0 == 0")


def test_a_conclusion_does_not_name_a_witness_of_its_supposition():
    development = author(numbers="a")
    label = development.take("suppose", statement="converges(j, a(j))")
    development.take("witness", of=development.take("near", of=f"{label}.1", radius="1"), index="N")
    assert not development.take("conclude", statement="N >= 0")


@pytest.mark.parametrize(
    ("statement", "is_decided"),
    [
        ("a(0) > 0", True),
        ("1/a(0) > 0", False),
        ("lim(j, a(j)) > 0", False),
        ("converges(j, 1/a(j))", False),
        ("series(j, a(j)^2) < inf", True),
        ("series(j, a(j)) < inf", False),
    ],
)
def test_only_what_is_true_or_false_is_supposed(statement, is_decided):
    assert bool(author(numbers="a").take("suppose", statement=statement)) is is_decided


@pytest.mark.parametrize(
    ("fact", "is_finite"),
    [("a(j)^2) <= 99/100", True), ("a(j)^2) <= 1", False), ("a(j)) <= 1/2", False)],
)
def test_the_root_test_needs_a_rate_below_one_and_a_sign(fact, is_finite):
    assert bool(author(f"decay(j, {fact}", numbers="a").take("root", of="assumption 1")) is is_finite


@pytest.mark.parametrize(
    ("weights", "sums", "vanishes"),
    [
        ("t(j)^2) == inf", "t(j)^2*a(j)^2) < inf", True),
        ("t(j)^2) == 1", "t(j)^2*a(j)^2) < inf", False),
        ("t(j)) == inf", "t(j)*a(j)^2) < inf", False),
        ("t(j)^2) == inf", "t(j)^4*a(j)^2) < inf", False),
        ("t(j)^2) == inf", "t(j)^2*a(j)^2) <= inf", False),
    ],
)
def test_a_subsequence_vanishes_only_against_weights_with_no_sum(weights, sums, vanishes):
    development = author(f"series(j, {weights}", f"series(j, {sums}", numbers="a t")
    label = development.take("thin", of="a(n)^2", diverges="assumption 1", converges="assumption 2")
    assert bool(label) is vanishes
    assert not development.take("follows", statement="converges(j, a(j)^2)")


@pytest.mark.parametrize(("power", "vanishes"), [(1, True), (2, False)])
def test_the_weights_are_harmonic_by_default(power, vanishes):
    development = author(f"series(j, a(j)^2/(j + 1)^{power}) < inf", numbers="a")
    assert bool(development.take("thin", of="a(n)^2", converges="assumption 1")) is vanishes
    assert not development.take("thin", of="a(n)^2", converges="assumption 1", scale="0")


@pytest.mark.parametrize(
    ("share", "target", "vanishes"),
    [
        ("1/(n + 1)", "1/(n + 1)", True),
        ("1/(n + 1)^2", "1/(n + 1)", False),
        ("2", "1/(n + 1)", False),
        ("1/(n + 1)", "1", False),
    ],
)
def test_a_mean_follows_a_vanishing_sequence_if_its_shares_have_no_sum(share, target, vanishes):
    rule = f"a(n + 1) <= (1 - {share})*a(n) + {share}*({target})".replace("n", "j")
    development = author("all(j, a(j) >= 0, 0)", f"all(j, {rule}, 0)", numbers="a")
    bound = development.take("continuity", of=target, to="1" if target == "1" else "0")
    assert bool(development.take("average", of="a(n)", weight=share, bound=bound)) is vanishes


def test_a_root_of_the_index_must_grow():
    assert author().take("continuity", of="1/sqrt(n + 1)", to="0")
    assert not author().take("continuity", of="1/sqrt(5 - n)", to="0")


@pytest.mark.parametrize(
    ("term", "factor", "holds"), [("a(n)", "1/2", True), ("a(n)", "49/100", False), ("-1", "1/2", False)]
)
def test_a_rate_is_that_of_a_function_above_a_nonnegative_term(term, factor, holds):
    taken = author(sequences=HALVING).take("geometric", of=term, energy="a(n)", factor=factor)
    assert bool(taken) is holds


def test_jensen_needs_positive_weights_and_finite_values():
    development = author(vectors="x", members={"s": "convex(smooth=1)"})
    assert not development.take("jensen", function="s", of="x(n)")
    for weight in ("(n + 1)", "(n - 1)"):
        for term in (weight, f"{weight}*x(n)", f"{weight}*value(s, x(n))"):
            assert development.take("exist", summand=term)
    assert development.take("jensen", function="s", of="x(n)", weight="n + 1")
    assert not development.take("jensen", function="s", of="x(n)", weight="n - 1")


def test_a_step_may_not_make_a_matrix_square():
    development = author("norm(A @ x)^2 >= 1", members={"A": "linear_map()"}, points=["x"])
    assert development.take("follows", statement="norm(A @ x)^2 >= 0")
    assert not development.take("follows", statement="norm(A @ x + x)^2 >= 0")


@pytest.mark.parametrize(
    "claim",
    [
        "n >= 0",
        "undeclared == 0",
        "lim(j, x(j)) + 1 == 0",
        "all(j, x(j), 0)",
        "all(gamma, gamma >= 0, 0)",
        "worst(1) == 1",
    ],
)
def test_a_statement_is_checked_whole(claim):
    with pytest.raises(Rejected):
        author(vectors="x", claim=claim)
