"""Certificates written by hand: a sound use of each rule, and the unsound ones nearest to it."""

import pytest
from support.certificates import DENIAL, certificate, total

from drverify.kernel.checker import check
from drverify.kernel.reading import Rejected, Unreadable

PROX = {"vectors": ["w", "z"], "let": {"d": "prox(f, w) - prox(f, z)"}}


def test_a_prox_is_firmly_nonexpansive_but_not_strictly():
    proof = total(DENIAL, {"law": "monotone", "from": 1, "to": 2, "weight": "1"})
    check(certificate("dot(d, w - z) >= norm(d)^2", proof, members={"f": "monotone()"}, **PROX))
    with pytest.raises(Rejected, match="evidently positive"):
        check(certificate("dot(d, w - z) > norm(d)^2", proof, members={"f": "monotone()"}, **PROX))


@pytest.mark.parametrize("law", ["convex", "smooth", "curvature", "lipschitz", "cocoercive", "orthogonal"])
def test_a_law_of_another_class_is_not_available(law):
    proof = total(DENIAL, {"law": law, "from": 1, "to": 2, "weight": "1"})
    with pytest.raises(Rejected, match="does not hold"):
        check(certificate("dot(d, w - z) >= norm(d)^2", proof, members={"f": "monotone()"}, **PROX))


def test_a_weight_needs_its_sign():
    proof = total(DENIAL, {"square": "w", "weight": "t"})
    check(certificate("t*norm(w)^2 >= 0", proof, parameters=["t"], vectors=["w"], assume=["t >= 0"]))
    with pytest.raises(Rejected, match="term 2 is nonnegative"):
        check(certificate("t*norm(w)^2 >= 0", proof, parameters=["t"], vectors=["w"]))


def test_a_denominator_must_not_vanish():
    check(certificate("t/t == 1", [], parameters=["t"], assume=["t != 0"]))
    with pytest.raises(Rejected, match="denominator"):
        check(certificate("t/t == 1", [], parameters=["t"]))


def test_a_root_of_a_square_is_an_absolute_value():
    check(certificate("sqrt(t^2) == t", [], parameters=["t"], assume=["t >= 0"]))
    with pytest.raises(Rejected):
        check(certificate("sqrt(t^2) == t", [], parameters=["t"]))


def test_roots_of_numbers_are_compared_exactly():
    check(certificate("sqrt(2) + sqrt(3) == sqrt(5 + 2*sqrt(6))", []))
    with pytest.raises(Rejected):
        check(certificate("sqrt(2) + sqrt(3) >= sqrt(5 + 2*sqrt(6)) + 1/10^60", []))


@pytest.mark.parametrize(
    "claim",
    [
        "dot(w, z)^2 == norm(w)^2*norm(z)^2",
        "(norm(w)*norm(z))^2 == dot(w, z)*dot(w, z)",
        "dot(w, z)*w == norm(w)^2*z",
    ],
)
def test_vectors_are_not_mistaken_for_numbers(claim):
    with pytest.raises(Rejected):
        check(certificate(claim, [], vectors=["w", "z"]))


@pytest.mark.parametrize(
    "claim", ["value(f, w) < value(f, w) + 1", "value(f, w) - value(f, w) == 0", "value(f, w) < inf"]
)
def test_a_value_is_finite_only_where_that_is_known(claim):
    check(certificate(claim, [], vectors=["w"], members={"f": "convex(smooth=1)"}))
    with pytest.raises(Rejected):
        check(certificate(claim, [], vectors=["w"], members={"f": "convex()"}))


def test_nothing_is_built_from_a_value_that_may_be_infinite():
    proof = [{"rule": "sign", "of": "norm(prox(f, v.1*w))"}]
    with pytest.raises(Rejected, match="infinite"):
        check(certificate("value(f, w) <= 0", proof, vectors=["w"], members={"f": "convex()"}))


def test_a_proof_may_not_assume_that_its_own_terms_exist():
    for text in ("norm(prox(f, w, -1))", "sqrt(-1)", "1/(1 - 1)"):
        with pytest.raises(Rejected, match="step 1"):
            check(
                certificate(
                    "w == 0", [{"rule": "sign", "of": text}], vectors=["w"], members={"f": "convex()"}
                )
            )


def test_a_statement_may_not_use_the_names_of_its_proof():
    with pytest.raises(Unreadable, match="names"):
        check(certificate("prox(f, w) == x.1", [], vectors=["w"], members={"f": "convex()"}))


def test_assumptions_that_nothing_satisfies_prove_nothing():
    with pytest.raises(Rejected, match="example"):
        check(certificate("t == 5", [], parameters=["t"], assume=["t > 1", "t < 0"]))
    with pytest.raises(Rejected, match="has a member"):
        check(certificate("1 == 1", [], members={"f": "convex(strong=2, smooth=1)"}))


def test_there_need_be_no_fixed_point():
    statement = {"vectors": ["w"], "members": {"f": "convex_set()", "g": "convex_set()"}}
    with pytest.raises(Rejected, match="fixed point"):
        check(certificate("dist(w, fix) >= 0", [], **statement))


def operator_example(family, rows):
    points = [{"x": [*map(str, x)], "u": [*map(str, u)]} for x, u in rows]
    example = {"dimension": 2, "points": {"f": points}}
    return certificate("1 == 0", None, "counterexample", example, members={"f": family})


def test_three_points_under_two_constraints_may_not_extend():
    # The example of Ryu, Taylor, Bergeling and Giselsson, "Operator Splitting Performance Estimation".
    rows = [((0, 0), (0, 0)), ((1, 0), (0, 0)), (("1/2", 0), (0, "1/2"))]
    check(operator_example("monotone()", rows))
    check(operator_example("monotone(lipschitz=1)", rows[1:]))
    with pytest.raises(Rejected, match="extend"):
        check(operator_example("monotone(lipschitz=1)", rows))


def test_a_rotation_is_monotone_but_no_gradient():
    rows = [((1, 0), (0, 1)), ((0, 1), (-1, 0)), ((-1, 0), (0, -1))]
    check(operator_example("monotone(lipschitz=1)", rows))
    with pytest.raises(Rejected, match="convex"):
        check(operator_example("convex()", rows))


def test_an_error_bound_is_not_attained_by_points_that_leave_the_fixed_set_open():
    origin = {"x": ["0"], "u": ["0"]}
    points = {"f": [origin, {"x": ["9"], "u": ["0"]}], "g": [origin, {"x": ["8"], "u": ["1"]}]}
    proof = [
        {
            "rule": "attain",
            "of": "error_bound",
            "by": "9",
            "dimension": 1,
            "w": ["9"],
            "z": ["0"],
            "points": points,
        }
    ]
    check(certificate("error_bound >= 9", proof, members={"f": "convex()", "g": "convex()"}))
    with pytest.raises(Rejected, match="does not bound"):
        check(certificate("error_bound >= 9", proof, members={"f": "convex_set()", "g": "convex_set()"}))


def test_a_lemma_may_not_name_an_unknown_before_it_is_made():
    lemma = {"rule": "lemma", "name": "large", "statement": "r.0 > 2"}
    proof = [lemma | {"proofs": [[{"rule": "sign", "of": "sqrt(5)"}]]}, {"rule": "sign", "of": "sqrt(2)"}]
    with pytest.raises(Rejected, match="does not exist yet"):
        check(certificate("1 < 0", proof))


def test_an_assumption_beside_the_statement_is_not_passed_over():
    example = {"dimension": 1, "values": {"t": "-1"}}
    document = certificate("t > 0", None, "counterexample", example, parameters=["t"])
    check(document)
    with pytest.raises(Rejected, match="no key 'assume'"):
        check(document | {"assume": ["t > 0"]})
