"""Input that could be taken for something else is refused, or gets a warning or the right spelling."""

import numpy as np
import pytest
import sympy
from support.language import value_of

import drverify
from drverify.claims.building import build_case
from drverify.claims.checking import check_definitions
from drverify.errors import InputError


@pytest.mark.parametrize(("name", "weights"), [("span", "space"), ("cone", "orthant"), ("hull", "simplex")])
def test_a_matrix_is_not_taken_as_one_vector(name, weights):
    with pytest.raises(InputError, match=rf"M\[0\].*rows.*image\({weights}\(3\), M\).*columns"):
        build_case("", let={"M": [[1, 0, 2], [0, 1, 3]], "S": f"{name}(M)"})
    for matrix in ([[1, 0], [0, 1]], np.eye(2), sympy.eye(2)):
        with pytest.raises(InputError, match=r"rows.*columns"):
            getattr(drverify, name)(matrix)


def test_diag_does_not_flatten_a_matrix():
    with pytest.raises(InputError, match=r"M\[i, i\]"):
        value_of("diag([[1, 2], [3, 4]])")


def test_a_column_and_a_point_of_the_semidefinite_cone_are_vectors():
    assert drverify.span(sympy.Matrix([1, 2])).dimension == 2
    assert value_of("[[2, 0], [0, 2]] in span(eye(2)) and eye(2) in psd(2)")
    with pytest.raises(InputError, match="takes vectors"):
        value_of("0 in span(eye(2)) and eye(3) in psd(3)")


def warnings(**keys):
    problem = {"f": "l1(1)", "g": "l1(1)"}
    return build_case("", shared_let=problem | keys.pop("shared", {}), **keys).warnings


def test_a_misspelt_setting_is_warned_of():
    (warning,) = warnings(let={"gama": 3}, claim="T(1) == 0")
    assert "let.gama" in warning
    assert "gamma?" in warning
    assert "alpha?" in warnings(shared={"alhpa": 1}, claim="T(1) == 0")[0]
    assert "gamma?" in warnings(parameters=["Gamma"], assume="Gamma > 0", claim="prox(f, 1) == 0")[0]
    assert "gamma?" in drverify.check_claim("prox(l1(1), 1) == 0", let={"gama": 3}).reason
    assert "alpha?" in warnings(let={"alfa": 1}, claim="T(1) == 0")[0]
    assert "start?" in warnings(let={"w0": 1}, claim="rate == 0")[0]


def test_a_name_in_use_is_no_slip():
    assert not warnings(let={"rho": 3}, parameters=["t"], assume="t > rho", claim="T(t) == 0")
    assert not warnings(shared={"rho": 3}, claim="T(1) == 0")
    assert not warnings(let={"gama": 3}, claim="T(gama) == 0")
    assert not warnings(let={"gama": 3, "gamma": 1}, claim="T(1) == 0")
    assert not warnings(let={"gama": 3}, claim="prox(f, 1, 2) == 0")
    assert not warnings(shared={"gamma2": 3}, claim="T(1) == 0")


@pytest.mark.parametrize(
    "member",
    [
        "monotone(lipschitz=L, cocoercive=inf)",
        "convex(strong=inf, smooth=L)",
        "convex(strong=L, smooth=-1)",
        "monotone(strong=2, lipschitz=L, cocoercive=1)",
        "conj(empty(1))",
        "flip(conj(l1(1) + (box([0], [1]) & box([2], [3]))))",
    ],
)
def test_what_is_in_no_class_is_refused_beside_a_parameter(member):
    let = {"f": member, "g": "convex()"}
    case = build_case("", parameters=["L"], vectors=["w"], let=let, claim="norm(T(w)) >= 0")
    with pytest.raises(InputError, match=r"empty"):
        check_definitions(case)


@pytest.mark.parametrize("vector", ["w", "w[2]"])
def test_the_kernel_and_the_evaluator_agree_on_a_part_without_a_value(vector):
    with pytest.raises(InputError, match="division by zero"):
        drverify.check_claim("1/(t - t) > 1 or norm(w) >= 0", parameters="t", vectors=vector)


def test_a_result_is_true_only_if_its_claim_held():
    assert drverify.check_claim("2 > 1")
    assert not drverify.check_claim("1 > 2")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("T^2(w) == w", r"T\(w, 2\)"),
        ("T²(w) == w", r"T\(w, 2\)"),
        ("T^k(w) == w", r"T\(w, k\)"),
        ("T^(k+1)(w) == w", r"T\(w, k\+1\)"),
        ("det([1 5; 2 3]) == 0", r"\[\[1, 5\], \[2, 3\]\]"),
        ("w == [1 5]", r"\[1, 5\]"),
        ("forall w: norm(w) >= 0", r'vectors = \["w"\]'),
        ("∀ w: norm(w) >= 0", r'vectors = \["w"\]'),
        ("for all w, norm(w) >= 0", r'vectors = \["w"\]'),
        ("w_{k+1} == w", r"w\[k\+1\]"),
        ("w == [2 k]", r"2\*k"),
    ],
)
def test_foreign_notation_gets_the_right_spelling(text, advice):
    with pytest.raises(InputError, match=advice):
        build_case("", vectors=["w"], integers=["k"], let={"f": "convex()", "g": "convex()"}, claim=text)
