import ast
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.language import value_of

from drverify.claims.building import build_case
from drverify.claims.checking import check_definitions
from drverify.claims.parser import parse
from drverify.claims.spelling import unparse
from drverify.errors import InputError, Undefined

ARITHMETIC = st.recursive(
    st.sampled_from(["1", "2", "7", "0.5", "3"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from([" + ", " - ", "*", "/"]), inner).map("".join),
        inner.map("({})".format),
        inner.map("-{}".format),
        inner.map("({})**2".format),
    ),
    max_leaves=8,
)
PIECES = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    ":",
    ".",
    "+",
    "-",
    "*",
    "/",
    "^",
    "@",
    "&",
    "==",
    "<",
    "in",
    "not",
    "and",
    "or",
    "for",
    "implies",
    "=",
    "0",
    "1",
    "2",
    "0.5",
    "1e3",
    "²",
    "‖",
    "γ",
    "w",
    "t",
    "f",
    "T",
    "fix",
    "inf",
]
PIECES += [
    "l1(",
    "box(",
    "span(",
    "prox(",
    "norm(",
    "max(",
    "range(",
    "all(",
    "convex(",
    "psd(",
    "dim(",
    "function(",
    "conj(",
    "[1,2]",
    "[[1,0],[0,1]]",
]


def in_fractions(node):
    match node:
        case ast.Constant(value):
            return Fraction(str(value))
        case ast.UnaryOp(_, operand):
            return -in_fractions(operand)
    name = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.Pow: "pow"}[
        type(node.op)
    ]
    return getattr(in_fractions(node.left), f"__{name}__")(in_fractions(node.right))


@given(ARITHMETIC)
def test_precedence_is_pythons(text):
    try:
        expected = in_fractions(ast.parse(text, mode="eval").body)
    except ZeroDivisionError:
        with pytest.raises(Undefined):
            value_of(text)
    else:
        assert str(value_of(text)) == str(value_of(unparse(parse(text)))) == str(expected)


@settings(max_examples=200)
@given(st.one_of(st.lists(st.sampled_from(PIECES), max_size=12).map(" ".join), st.text(max_size=20)))
def test_any_text_is_a_case_or_an_input_error(text):
    with suppress(InputError):
        case = build_case("any", parameters=["t"], vectors=["w"], let={"f": "l1(2)", "g": "l1(2)", "x": text})
        check_definitions(case)
        assert parse(unparse(case.let["x"])) is not None


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("γ·β² ≤ 1 − α", "gamma*beta^2 <= 1 - alpha"),
        ("‖w₀ − z‖² ≠ ⟨u, v⟩", "norm(w0 - z)^2 != dot(u, v)"),
        ("λ⁻¹ ≥ √2 × π", "lambda^-1 >= sqrt(2)*pi"),
        ("x ∉ A ∩ B", "not x in A & B"),
        ("µ + ϵ < ∞", "mu + epsilon < inf"),
        ("a\u00a0<\tb < c", "a < b and b < c"),
        ("2**-x**2", "2^(-(x^2))"),
        ("a implies b", "not a or b"),
    ],
)
def test_other_spellings_give_the_same_tree(pasted, plain):
    assert parse(pasted) == parse(plain)


def test_literals_are_exact():
    assert value_of("0.1 + 0.2 == 0.3 and 1e-30 == 1/10^30 and 1_000 == 1000 and ½ == .5")
    assert value_of("[1, 2]·[3, 4] == 11")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("2x", r"column 2: .*write 2\*x"),
        ("2(a + b)", r"write 2\*\("),
        ("0,5 + a", "write 0.5"),
        ("γβ", r"write γ\*β"),
        ("a = b", "write =="),
        ("|a|", "abs"),
        ("(a + b", "expected `\\)`"),
        ("__import__('os')", "column 12"),
        ("(" * 5000 + "1" + ")" * 5000, "limit of 100 levels"),
        ("-" * 5000 + "1", "limit of 100 levels"),
        ("1" + "+1" * 5000, "limit of 400 operations"),
        ("a" + "[0]" * 5000, "limit of 400 operations"),
        ("1e999999999", "limit of 10,000 digits"),
        ("9" * 20_000, "limit of 10,000 digits"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named_with_what_to_write(text, advice):
    with pytest.raises(InputError, match=advice) as caught:
        parse(text, "claim")
    assert str(caught.value).startswith("claim, column") and len(str(caught.value)) < 500
