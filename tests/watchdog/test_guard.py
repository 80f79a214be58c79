"""The watchdog is given answers that were worked out by hand, and wrong ones beside them."""

import pytest
from support.language import value_of

from drverify.arithmetic.extended import Between
from drverify.errors import InternalError
from drverify.methods.douglas_rachford import Splitting
from drverify.watchdog.guard import Watchdog

MODES = {"f": "quadratic([[2, 1], [1, 1]], 0)", "g": "zero(2)"}
FAST, SLOW = "2/(5 + sqrt(5))", "2/(5 - sqrt(5))"
DRIFT = {"f": "l1(1)", "g": "zero(1)", "alpha": "3/4"}
LINES = {"f": "span([1, 0])", "g": "span([1, 1])"}
BOXES = {"f": "box([0, 0], [2, 2])", "g": "box([1, 1], [3, 3])"}
DIAGONAL = {"f": "span([1, 1])", "g": "orthant(2)"}


def watched(name, answer, problem, start=None, **others):
    parts = (value_of(problem.get(key, default)) for key, default in (("gamma", "1"), ("alpha", "1/2")))
    splitting = Splitting.of(value_of(problem["f"]), value_of(problem["g"]), *parts)
    answers = {key: value_of(text) for key, text in others.items()}
    answers[name] = value_of(answer) if isinstance(answer, str) else answer
    watchdog = Watchdog(lambda asked, *_: answers[asked])
    assert watchdog(name, splitting, *([value_of(start)] if start else [])) is answers[name]
    return watchdog


@pytest.mark.parametrize(
    ("name", "right", "wrong", "problem", "start"),
    [
        ("rate", FAST, SLOW, MODES, "[2, sqrt(5) - 1]"),
        ("rate", SLOW, FAST, MODES, "[2, sqrt(5) - 1 + 10^-3]"),
        ("rate", "0", "1/2", DRIFT, "[102]"),
        ("rate", "1/2", "0", DRIFT, "[103]"),
        ("rate", "0", "1/2", DRIFT | {"f": "l1(1) + quadratic([[1/2]], [0])"}, "[2^501 - 2]"),
        ("rate", SLOW, FAST, MODES, None),
        ("steps", "68", "67", DRIFT, "[102]"),
        ("steps", "68", "69", DRIFT, "[102]"),
        ("steps", "68", "inf", DRIFT, "[102]"),
        ("steps", "inf", "20", LINES, "[1, 0]"),
        ("limit", "[1, 1]", "[1, 3/2]", BOXES, "[0, 0]"),
        ("shadow_limit", "[0, 0]", "[0, 10^-3]", LINES, "[1, 0]"),
        ("fix", "box([1, 1], [2, 2])", "box([1, 1], [2, 5/2]) + point([0, 1/2])", BOXES, None),
        ("fix", "box([1, 1], [2, 2])", "point([3/2, 3/2])", BOXES, None),
        ("fix", "box([1, 1], [2, 2])", "empty(2)", BOXES, None),
        ("solutions", "point([0, 0])", "point([0, 1])", LINES, None),
        ("contraction", SLOW, "7/10", MODES, None),
    ],
)
def test_the_right_value_passes_and_a_wrong_one_is_a_fault(name, right, wrong, problem, start):
    assert watched(name, right, problem, start).agreed == {name: True}
    with pytest.raises(InternalError, match=f"{name}.* was derived as"):
        watched(name, wrong, problem, start)


def test_an_error_bound_that_is_too_small_is_a_fault():
    assert watched("error_bound", "sqrt(2)", LINES, fix="point([0, 0])").agreed["error_bound"]
    with pytest.raises(InternalError):
        watched("error_bound", "1.414", LINES, fix="point([0, 0])")


@pytest.mark.parametrize("answer", ["0", "1", "3", "inf"])
def test_the_signs_show_when_the_support_is_identified(answer):
    # 2x - w swaps the entries, and the run goes [1, -3], [2, -1], [3/2, 1/2].
    assert watched("identified_at", "2", DIAGONAL, "[1, -3]", support="{0, 1}").agreed["identified_at"]
    with pytest.raises(InternalError):
        watched("identified_at", answer, DIAGONAL, "[1, -3]", support="{0, 1}")


@pytest.mark.parametrize(
    ("name", "answer", "problem", "start"),
    [
        ("rate", SLOW, MODES, "[2, sqrt(5) - 1 + 10^-120]"),
        ("rate", "1/2", DRIFT, "[3 + 10^-500]"),
        ("steps", "inf", DRIFT, "[3 + 10^-500]"),
        ("steps", "1", DRIFT | {"alpha": "1/2"}, "[10^-2000]"),
        ("rate", "1/(1 + 10^50)", {"f": "quadratic([[10^50]], 0)", "g": "zero(1)"}, "[1]"),
        ("limit", "[0]", {"f": "quadratic([[10^-50]], 0)", "g": "zero(1)"}, "[1]"),
        ("rate", "2", {"f": "point([0])", "g": "zero(1)", "alpha": "3/2"}, "[1]"),
    ],
)
def test_a_fine_detail_of_the_data_raises_no_false_alarm(name, answer, problem, start):
    assert name in watched(name, answer, problem, start).agreed


def test_a_long_run_is_too_slow_to_tell():
    summary = watched("steps", "10^9", DRIFT, "[3/2*10^9]").summary()
    assert summary.endswith("is too slow to tell for steps.")


def test_only_the_ends_of_a_bracket_are_held_against_it():
    ends = [value_of(text) for text in ("0", "1/2", "1")]
    assert watched("rate", Between(ends[0], ends[1]), MODES, "[2, sqrt(5) - 1]").agreed["rate"]
    with pytest.raises(InternalError):
        watched("rate", Between(ends[1], ends[2]), MODES, "[2, sqrt(5) - 1]")
