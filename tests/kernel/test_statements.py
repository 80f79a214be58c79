"""A statement is read whole, and as a person reads it."""

import pytest
from support.certificates import DENIAL, certificate, total

from drverify.kernel.checker import assumptions, check, generic
from drverify.kernel.knowledge import used
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import read_statement

MEMBERS = {"C": "convex_set()", "K": "convex_cone()", "f": "convex()", "M": "monotone()"}


@pytest.mark.parametrize(
    "part",
    [
        "x in 2*C",
        "prox(2*C, x) == x",
        "dist(x, flip(3*C)) == 0",
        "x in conj(K)",
        "x in f",
        "x in polar(f)",
        "x + 1 == x",
        "x*x == x",
        "0 < 1 < 2",
        "exp(1) > 0",
        "norm(x, 1) > 0",
        "y == x",
        "T(x) == x",
        "norm(x)",
        "prox(f, x, step=2) == x",
    ],
)
def test_an_ill_typed_part_is_rejected_even_where_no_step_reads_it(part):
    check(certificate("x == x or x in C", [], vectors=["x"], members=MEMBERS))
    with pytest.raises(Rejected, match="statement"):
        check(certificate(f"x == x or {part}", [], vectors=["x"], members=MEMBERS))


def test_an_unused_definition_is_checked():
    with pytest.raises(Rejected, match="a number and a set"):
        check(certificate("1 == 1", [], members=MEMBERS, let={"D": "2*C"}))


@pytest.mark.parametrize("key", ["assumptions", "Assume", "where"])
def test_an_unknown_key_is_rejected(key):
    with pytest.raises(Rejected, match=key):
        check(certificate("t < 0", None, "counterexample", parameters=["t"], **{key: ["t < 0"]}))


@pytest.mark.parametrize("name", ["γ", "𝛾", "α", "g\u0430mma", "ɡamma", "ａlpha"])
def test_a_name_may_not_imitate_a_setting(name):
    check(certificate("β == β", [], parameters=["β"]))
    with pytest.raises(Rejected, match="looks like"):
        check(certificate(f"{name} == {name}", [], parameters=[name]))


def test_the_step_and_the_relaxation_in_force_are_printed():
    statement = {"vectors": ["w"], "members": {"f": "convex()", "g": "convex()"}}
    lines = check(certificate("T(w) == T(w)", [], let={"gamma": "2"}, **statement))
    assert "  with the step gamma" in lines
    assert "  with the relaxation alpha = 1/2, the default" in lines
    assert not any("with the" in line for line in check(certificate("w == w", [], **statement)))


def test_a_ratio_of_values_needs_a_finite_denominator():
    statement = {"vectors": ["x"], "assume": ["value(f, x) > 0"]}
    example = {
        "dimension": 1,
        "values": {"x": ["0"]},
        "points": {"f": [{"x": ["0"], "u": ["0"], "value": "1"}]},
    }
    claim = "value(f, x)/value(f, x) >= -1"
    check(certificate(claim, [], example=example, members={"f": "convex(smooth=1)"}, **statement))
    with pytest.raises(Rejected, match="finite"):
        check(certificate(claim, [], example=example, members={"f": "convex()"}, **statement))


@pytest.mark.parametrize("first", ["1/(t - t) > 1", "1/t > 1", "(t > 1 and sqrt(-t) > 0)", "abs(1/t) > 1"])
def test_an_alternative_does_not_rescue_an_earlier_one_that_has_no_value(first):
    statement = {"parameters": ["t"], "vectors": ["w"]}
    check(certificate(f"norm(w) >= 0 or {first}", [], **statement))
    check(certificate("abs(t) > 1 or norm(w) >= 0", [], **statement))
    with pytest.raises(Rejected):
        check(certificate(f"{first} or norm(w) >= 0", [], **statement))


def test_an_alternative_cannot_give_an_earlier_one_its_value():
    proof = total(DENIAL | {"fact": "claim.1"})
    with pytest.raises(Rejected):
        check(certificate("t/t == 1 or t == 0", proof, parameters=["t"]))
    check(certificate("t == 0 or t/t == 1", [], parameters=["t"]))


def test_solving_leaves_no_vector_below_the_line():
    assume = ["w != 0", "norm(w)*(norm(w)*z) == y"]
    statement = read_statement({"vectors": ["w", "y", "z"], "assume": assume, "claim": "y == y"})
    context = generic(statement, 16)
    context.suppose(*assumptions(statement))
    z = context.values["z"]
    assert 1 in used(z)
    assert not any(z.bottom.degrees()[:3])
