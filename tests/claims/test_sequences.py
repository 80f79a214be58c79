"""Reading, typing, unrolling and evaluating sequences, and the open lengths beside a linear map."""

import json
from fractions import Fraction

import pytest
from flint import fmpq

import drverify
from drverify.claims.building import build_case
from drverify.claims.evaluator import Evaluator
from drverify.claims.spelling import unparse
from drverify.claims.tree import Kind
from drverify.claims.unrolling import unroll
from drverify.errors import InputError, Unsupported

CLASSES = {"f": "convex()", "g": "convex()"}


def case_of(sequences, claim="0 == 0", **keys):
    return build_case("", sequences=sequences, claim=claim, shared_let=CLASSES, **keys)


def test_a_rule_starts_where_it_reads_no_negative_index():
    rule = case_of(["x[k+1] = x[k] + k*x[k-1]"]).sequences["x"].rule
    assert (rule.offset, unparse(rule.body)) == (2, "x[k + 1] + (k + 1)*x[k]")
    rule = case_of(["t[0] = 1", "t[k] = 1/k"]).sequences["t"].rule
    assert (rule.offset, unparse(rule.body)) == (1, "1/(k + 1)")


@pytest.mark.parametrize(
    ("sequences", "claim", "kinds"),
    [
        (["x[k+1] = x[k]/2"], "norm(x[1]) <= norm(x[0])", "V"),
        (["x[k+1] = x[k]/2"], "x[1] <= x[0]", "S"),
        (["x[k+1] = (1 - t[k])*x[k]", "t[k+1] = t[k]/2"], "dot(x[1], x[0]) >= t[0]", "VS"),
        (["u[0] = 0", "u[k+1] = u[k] + prox(f, u[k])", "V[k] = f(u[k])"], "V[0] >= 0", "VS"),
        (["a[k+1] = b[k]", "b[k+1] = a[k] + 1"], "a[2] > 0", "SS"),
    ],
)
def test_use_decides_between_numbers_and_vectors(sequences, claim, kinds):
    found = case_of(sequences, claim).sequences.values()
    assert "".join("V" if sequence.kind is Kind.VECTOR else "S" for sequence in found) == kinds


@pytest.mark.parametrize(
    ("sequences", "keys"),
    [
        (["x[k] = x[k] + 1"], {}),
        (["x[k] = x[k+1]"], {}),
        (["x[k+1] = y[k+1]", "y[k] = x[k]"], {}),
        (["x[k+1] = y[k+2]", "y[k+1] = z[k]", "z[k] = x[k]"], {}),
        (["x[0] = x[1]", "x[k+1] = x[k]"], {}),
        (["x[k+1] = x[k] + x[5]"], {}),
        (["x[k+1] = x[2*k]"], {}),
        (["x[k+1] = x[k] + a"], {"let": {"a": "x[3]"}}),
        (["x[k+1] = sum(x[j] for j in range(k + 2))"], {}),
        (["x[0] = y[3]", "x[k+1] = 1", "y[k] = sum(x[j] for j in range(k))"], {}),
        (["x[k+1] = lim(x)"], {}),
        (["x[k+1] = x[N]"], {"integers": ["N"]}),
        (["x[k+1] = T(x[k])"], {"let": {"gamma": "norm(x[2])"}}),
    ],
)
def test_a_circular_definition_is_a_mistake(sequences, keys):
    with pytest.raises(InputError, match=r"(sequences|let).*circular"):
        case_of(sequences, **keys)


@pytest.mark.parametrize(
    ("sequences", "keys", "message"),
    [
        (["x[k+1] == x[k]"], {}, "one ="),
        (["x = 1"], {}, "defines one term"),
        (["x[2*k] = 1"], {}, "a letter plus one"),
        (["x[k] = 1", "x[j+1] = 2"], {}, r"sequences\[1\].*twice"),
        (["x[k] = 1", "x[5] = 2"], {}, "twice"),
        (["x[k+101] = 1"], {}, "limit of 100"),
        (["x[k+1] = x[k] > 0"], {}, "a term must be"),
        (["x[0] = [1, 2]", "x[k+1] = [1, 2, 3]"], {}, "lengths differ"),
        (["x[k+1] = x[k]"], {"vectors": ["x"]}, "also be in vectors"),
        (["e[0] = 1"], {"parameters": ["e[]"]}, "arbitrary"),
        (["x[k+1] = x[k]"], {"claim": "x == 0"}, "choose a term"),
        (["x[k+1] = x[k]"], {"claim": "x[-1] == 0"}, "from 0"),
        (["x[k+1] = x[k]"], {"claim": "x[t] == 0", "parameters": ["t"]}, "declare t in integers"),
        (["x[k+1] = x[k]"], {"claim": "max(x[j] for j in naturals) > 0"}, "only inside"),
        (["x[k+1] = x[k]"], {"claim": "lim(x[j] for j in range(3)) > 0"}, "runs over naturals"),
        (["x[k+1] = x[k] + c"], {"integers": ["k"], "let": {"c": "1/(k + 1)"}}, "local to this line"),
        (["gamma[k] = 1/(k + 1)", "x[k+1] = prox(f, x[k])"], {}, "give the step"),
    ],
)
def test_an_ill_formed_line_or_term_is_named(sequences, keys, message):
    with pytest.raises(InputError, match=message):
        case_of(sequences, **keys)


def test_a_far_term_needs_no_deep_stack():
    case = case_of(["a[0] = 0", "a[k+1] = a[k] + b[k]", "b[k] = 2*k + 1"], "a[20000] == 20000^2")
    assert Evaluator(case).holds(case.claim[0])


def test_unrolling_keeps_the_values():
    lines = [
        "a[k+2] = h[k]*a[k+1] - sum(a[j] for j in range(k + 1))/(k + 1)",
        "b[k] = max(a[j] for j in range(k + 1))",
    ]
    case = case_of(lines, "b[n] + a[n + 1] > 0", integers=["n"], let={"h": [3, 1, 4, 1]})
    plain = unroll(case, {"n": 3})
    assert (plain.parameters, plain.has_sequences()) == (("a_0", "a_1"), False)
    a = [Fraction(2), Fraction(5)]
    for k, h in enumerate([3, 1, 4]):
        a.append(h * a[k + 1] - sum(a[: k + 1]) / (k + 1))
    expected = fmpq(*(max(a[:4]) + a[4]).as_integer_ratio())
    assert Evaluator(plain, {"a_0": fmpq(2), "a_1": fmpq(5)}).value(plain.claim[0].left) == expected
    values = {"a[0]": fmpq(2), "a[1]": fmpq(5), "n": fmpq(3)}
    assert Evaluator(case, values).value(case.claim[0].left) == expected
    with pytest.raises(Unsupported):
        unroll(case)


def test_fixed_indices_go_to_the_prover_and_come_back_as_terms():
    keys = {"let": CLASSES, "vectors": "z", "sequences": "w[k+1] = T(w[k])", "assume": "z in fix"}
    assert drverify.check_claim("norm(w[2] - w[1])^2 <= norm(w[0] - z)^2/4", **keys).certificates
    result = drverify.check_claim("norm(w[2] - w[1])^2 <= norm(w[0] - z)^2/5", **keys)
    assert result.verdict == "refuted"
    assert "w[0]" in result.counterexample.values
    assert "w[2]" in result.counterexample.statement


def test_a_claim_for_every_k_is_refuted_at_a_small_one_with_a_certificate():
    keys = {"let": CLASSES, "vectors": "z", "integers": "k", "sequences": "w[k+1] = T(w[k])"}
    # The tight constants are 1/4, 4/27 and 27/256 at k = 1, 2 and 3.
    result = drverify.check_claim(
        "norm(w[k+1] - w[k])^2 <= norm(w[0] - z)^2/(4*k^2)", assume=["z in fix", "k >= 1"], **keys
    )
    assert (result.verdict, result.counterexample.values["k"]) == ("refuted", "2")
    assert result.certificates


def test_scope_reaches_the_json(tmp_path):
    path = tmp_path / "book.toml"
    path.write_text('format = 1\n[[case]]\nid = "a"\nscope = "part"\nclaim = "1 < 2"\n')
    assert json.dumps(drverify.check(path, jobs=1)[0].to_json()["scope"]) == '"part"'
    path.write_text(path.read_text().replace("part", "parts"))
    with pytest.raises(InputError, match="whole, part, instance"):
        drverify.check(path, jobs=1)


def map_case(claim, **keys):
    return build_case("", vectors=["x", "u"], let=CLASSES | {"A": "linear_map()"}, claim=claim, **keys)


def test_the_sides_of_a_map_are_two_lengths():
    case = map_case("f(x) + g(u) >= dot(A @ x, u)")
    assert (case.shapes["x"], case.shapes["u"], case.shapes[2]) == (("n",), ("m",), ("m", "n"))
    with pytest.raises(InputError, match="two sides"):
        map_case("norm(x + A @ x) >= 0")
    with pytest.raises(InputError, match="two sides"):
        map_case("f(x - A @ u) + g(u + A @ x) >= 0")


@pytest.mark.parametrize("assumption", ["dim(A) == dim(A.T)", "A @ (A @ x) == 0", "f(x) == f(A @ x)"])
def test_a_case_can_make_them_one(assumption):
    assert map_case("norm(x + A @ x) >= 0", assume=assumption).shapes[2] == ("n", "n")
