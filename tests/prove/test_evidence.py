"""Counterexamples, tight constants, written proofs and what the report shows."""

import tomllib
from fractions import Fraction

import numpy as np
import pytest
from support.proving import case, finding

from drverify.claims.parser import parse
from drverify.errors import InputError
from drverify.evidence import Formula, Table
from drverify.prove.constants import tight_constants
from drverify.prove.multipliers.parametric import Family
from drverify.prove.state.script import Stuck

FIXED = {"f": "convex(strong=0.1, smooth=1)", "g": "convex()", "gamma": "3"}
PAIR = {"vectors": "w z", "x": "prox(f, w)", "y": "prox(f, z)", "u": "w - x", "v": "z - y"}


def test_a_counterexample_is_small_and_explicit():
    found = finding("norm(x - y) <= norm(w - z)/3", f="convex(strong=1)", **PAIR).counterexample
    assert found.values == {"w": "[1]", "z": "[0]", "f": "quadratic([[1]], [0])"}
    assert (found.left, found.right) == ("1/2", "1/3")


def test_a_counterexample_that_needs_the_plane_is_one_there():
    claim = "dot(x - y, u - v) >= norm(u - v)^2"
    found = finding(claim, f="monotone(lipschitz=1)", **PAIR).counterexample
    matrix = np.array(tomllib.loads("m = " + found.values["f"].split("↦")[1].split("@")[0])["m"], dtype=float)
    w, z = (np.array(tomllib.loads("v = " + found.values[name])["v"]) for name in "wz")
    step = np.linalg.solve(np.eye(2) + matrix, w - z)
    assert np.linalg.norm(matrix, 2) <= 1 and min(np.linalg.eigvalsh(matrix + matrix.T)) >= 0
    assert step @ matrix @ step < (matrix @ step) @ (matrix @ step) - 0.1
    assert finding(claim, f="monotone(lipschitz=1)", **PAIR | {"vectors": "w[1] z[1]"}).verdict == "unknown"


def test_a_bound_with_room_to_spare_comes_with_the_tight_one():
    assert finding("contraction <= 0.8", **FIXED).tight == "10/13"
    assert finding("contraction <= 10/13", **FIXED).tight is None
    assert finding("error_bound <= 8", f="convex(strong=1)", g="convex(smooth=1)").tight == "sqrt(5)"


def test_tight_constants_are_exact_or_bracketed():
    exact = tight_constants(case([], **FIXED))
    assert [block.source for block in exact] == ["contraction == 10/13", "error_bound == 13/3"]
    setting = {
        "f": "monotone(strong=1/2, cocoercive=1/3)",
        "g": "monotone(strong=1/7, lipschitz=2)",
        "alpha": "2/3",
    }
    low, name, high = tight_constants(case([], **setting))[0].source.split(" <= ")
    assert name == "contraction" and 0 < Fraction(high) - Fraction(low) < 1e-9


def test_tight_constants_come_by_region():
    blocks = tight_constants(case([], "gamma", f="convex(strong=1, smooth=4)", g="convex()"))
    sources = {block.source for block in blocks}
    assert {"contraction == 1/(gamma + 1)", "contraction == 4*gamma/(4*gamma + 1)"} <= sources


def test_without_multipliers_for_all_parameters_a_claim_is_only_tested(monkeypatch):
    def close(family, thorough):
        raise Stuck("too hard")

    monkeypatch.setattr(Family, "close", close)
    found = finding("norm(x - y) <= norm(w - z)/(1 + t)", "t", assume=["t > 0"], f="convex(strong=t)", **PAIR)
    assert (found.verdict, found.examples, found.certificates) == ("tested", 5, [])


def written(
    *weights,
    inequality="dot(x - y, u - v) >= t*norm(x - y)^2",
    claim="(1 + 2*t)*norm(x - y)^2 <= norm(w - z)^2",
):
    proof = [
        {"name": "strong monotonicity", "inequality": inequality, "weight": weight} for weight in weights
    ]
    return finding(claim, "t", assume=["t > 0"], proof=proof, f="monotone(strong=t)", illustrate=True, **PAIR)


def test_a_written_proof_is_checked_with_its_own_weights():
    found = written(2)
    rows = [row for block in found.evidence if isinstance(block, Table) for row in block.rows]
    assert found.verdict == "proved"
    assert ["strong monotonicity", Formula("dot(x - y, u - v) >= t*norm(x - y)^2"), Formula("2")] in rows


@pytest.mark.parametrize(
    ("arguments", "keywords", "reason"),
    [
        (["t - 1"], {}, "the weight of “strong monotonicity” is negative at t = 1/2"),
        ([1], {}, "left over"),
        ([2], {"inequality": "dot(x - y, u - v) >= 2*t*norm(x - y)^2"}, "not found to follow"),
    ],
)
def test_a_wrong_written_proof_of_a_true_claim_is_unknown(arguments, keywords, reason):
    found = written(*arguments, **keywords)
    assert found.verdict == "unknown" and reason in found.reason


def test_a_written_proof_of_a_false_claim_is_refuted():
    assert written(2, claim="(2 + 2*t)*norm(x - y)^2 <= norm(w - z)^2").verdict == "refuted"


@pytest.mark.parametrize(
    "entry",
    [
        {"weight": "1"},
        {"inequality": "w == z"},
        {"inequality": "1 > 0", "wait": 1},
        {"inequality": "1 > 0", "weight": "w"},
    ],
)
def test_a_malformed_written_proof_is_an_input_error(entry):
    with pytest.raises(InputError, match=r"proof\[0\]"):
        finding("norm(x - y) <= norm(w - z)", proof=[entry], f="convex()", **PAIR)


@pytest.mark.parametrize(
    ("claim", "setting"),
    [
        (
            "contraction == (sqrt(k) - 1)/(sqrt(k) + 1)",
            {
                "parameters": "k",
                "f": "convex(strong=1, smooth=k)",
                "g": "convex()",
                "alpha": "1",
                "gamma": "1/sqrt(k)",
            },
        ),
        ("f(x) <= f(z) + norm(w - z)^2/2", {"f": "convex(smooth=1)", **PAIR}),
        ("dist(w, f) <= dist(z, f) + norm(w - z)", {"f": "convex_cone()", **PAIR}),
        ("norm(T(w, 3) - T(z, 3)) <= norm(w - z)/2", {"vectors": "w z", **FIXED}),
    ],
)
def test_a_proof_is_shown_in_the_claim_language(claim, setting):
    blocks = finding(claim, illustrate=True, **setting).evidence
    cells = [
        *blocks,
        *(cell for block in blocks if isinstance(block, Table) for row in block.rows for cell in row),
    ]
    formulas = [cell.source for cell in cells if isinstance(cell, Formula)]
    assert len(formulas) > 5
    for source in formulas:
        parse(source)
