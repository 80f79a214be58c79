import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from support.commands import FORMAT_1, casebook

import drverify
from drverify.casebook.checking import check, check_claim
from drverify.errors import InputError


def test_format_1_is_read_to_the_same_findings_by_any_number_of_workers():
    alone = check(FORMAT_1, jobs=1, seed=5)
    assert [result.id for result in alone if not result.as_expected] == []
    assert (alone[0].casebook, alone[0].source, alone[0].verdict) == ("format-1", "Example 1(i)", "proved")
    assert check(FORMAT_1, jobs=2, seed=5) == alone
    assert check(FORMAT_1, only="halves", seed=5) == [alone[2]]


def test_python_numbers_are_read_exactly():
    let = {"a": 0.1, "b": Fraction(1, 3), "M": np.array([[1, 2], [3, 4]]), "v": (0.5, "1/4")}
    assert check_claim(["a*b == 1/30", "M @ v == [1, 5/2]"], let=let).verdict == "proved"


def test_a_function_of_the_catalogue_may_be_given_as_an_object():
    assert check_claim("prox(f, [3, -1/2]) == [2, 0]", let={"f": drverify.l1(2)}).verdict == "proved"


def test_a_claim_about_vectors_of_any_length_reaches_the_prover():
    assert check_claim("2*dot(x, y) <= norm(x)^2 + norm(y)^2", vectors=["x", "y"]).verdict == "proved"


def test_a_counterexample_meets_the_assumptions():
    result = check_claim("t^2 >= t", parameters="t", assume="t > 0")
    assert result.verdict == "refuted"
    assert 0 < Fraction(result.counterexample.values["t"]) < 1


def test_a_late_mistake_is_raised_with_the_other_results(tmp_path):
    bad = 'id = "bad"\nlet.f = "quadratic([[-1]], [0])"\nclaim = "prox(f, [1]) == [0]"'
    with pytest.raises(InputError, match="case `bad`") as caught:
        check(casebook(tmp_path / "book.toml", bad, 'id = "good"\nclaim = "1 < 2"'), jobs=1)
    assert [result.verdict for result in caught.value.results] == ["unknown", "proved"]


@pytest.mark.parametrize(
    "keywords",
    [{"timeout": 0}, {"timeout": float("nan")}, {"seed": -1}, {"examples": 0}, {"let": {"f": len}}],
)
def test_unusable_arguments_are_refused_by_name(keywords):
    with pytest.raises(InputError, match=f"`{next(iter(keywords))}"):
        check_claim("1 < 2", **keywords)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from drverify.casebook.checking import check_claim\nprint(check_claim('1 < 2').verdict)"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=200)
    assert (done.stdout, done.stderr) == ("proved\n", "")
