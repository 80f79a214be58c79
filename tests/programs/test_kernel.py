"""The checker, on certificates written out here and on nearly true ones."""

import copy

import pytest

from drverify.kernel import program
from drverify.kernel.checker import check
from drverify.kernel.reading import Rejected, Unreadable

TINY = f"1/{10**40}"
ALMOST_ONE = f"{10**40 - 1}/{10**40}"


def certificate(status, quadratic, linear, rows, **evidence):
    constraints = [
        {"name": f"row{i}", "terms": [[0, a], [1, b]], "lower": lower, "upper": upper}
        for i, (a, b, lower, upper) in enumerate(rows)
    ]
    problem = {"name": "p", "sense": "minimise", "variables": ["x", "y"], "constant": "5", "linear": linear}
    problem |= {"quadratic": quadratic, "constraints": constraints}
    return {"format": 1, "kind": "program", "status": status, "problem": problem, **evidence}


# ½(x + 2y)² + 5 with x + 2y ≥ 1 and x ≤ 3.
OPTIMAL = certificate(
    "optimal",
    [[0, 0, "1"], [0, 1, "2"], [1, 1, "4"]],
    ["0", "0"],
    [("1", "2", "1", None), ("1", "0", None, "3")],
    point=["1", "0"],
    multipliers=["-1", "0"],
    objective="11/2",
    squares=[{"weight": "1", "terms": [[0, "1"], [1, "2"]]}],
)
INFEASIBLE = certificate(
    "infeasible",
    [],
    ["0", "0"],
    [("1", "1", "1", None), ("1", "1", None, ALMOST_ONE)],
    multipliers=["-1", "1"],
)
UNBOUNDED = certificate(
    "unbounded", [[1, 1, "1"]], ["-1", "0"], [("1", "1", "1", None)], point=["1", "0"], ray=["1", "0"]
)


def changed(document, path, value):
    result = target = copy.deepcopy(document)
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        target = target[key]
    target[last] = value
    return result


def test_true_certificates_are_accepted():
    assert "has the minimum 11/2" in check(OPTIMAL)[0]
    assert "is infeasible" in check(INFEASIBLE)[0]
    assert "is unbounded" in check(UNBOUNDED)[0]


@pytest.mark.parametrize(
    ("document", "path", "value", "step"),
    [
        (OPTIMAL, "point.0", ALMOST_ONE, "feasibility"),
        (OPTIMAL, "point.1", TINY, "complementarity"),
        (OPTIMAL, "multipliers.1", TINY, "complementarity"),
        (OPTIMAL, "multipliers.1", f"-{TINY}", "sign"),
        (OPTIMAL, "problem.linear.1", TINY, "stationarity"),
        (OPTIMAL, "objective", "6", "objective"),
        (OPTIMAL, "problem.quadratic.2.2", f"{4 * 10**40 - 1}/{10**40}", "convexity"),
        (OPTIMAL, "problem.sense", "maximise", "convexity"),
        (OPTIMAL, "squares", [], "convexity"),
        (OPTIMAL, "squares", [*OPTIMAL["squares"], {"weight": "-1", "terms": [[0, "1"]]}], "convexity"),
        (INFEASIBLE, "problem.constraints.1.upper", "1", "contradiction"),
        (INFEASIBLE, "multipliers", ["0", "0"], "contradiction"),
        (INFEASIBLE, "multipliers", ["1", "-1"], "sign"),
        (INFEASIBLE, "problem.constraints.1.terms.1.1", ALMOST_ONE, "cancellation"),
        (UNBOUNDED, "point.0", ALMOST_ONE, "feasibility"),
        (UNBOUNDED, "problem.constraints.0.upper", str(10**40), "recession"),
        (UNBOUNDED, "ray.1", TINY, "flatness"),
        (UNBOUNDED, "ray.0", "0", "descent"),
        (UNBOUNDED, "problem.sense", "maximise", "descent"),
    ],
)
def test_a_nearly_true_certificate_is_rejected_at_its_step(document, path, value, step):
    with pytest.raises(Rejected, match=f"^{step}:"):
        check(changed(document, path, value))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("format", 2),
        ("status", "solved"),
        ("problem.sense", "max"),
        ("point", ["1"]),
        ("point.0", 1.0),
        ("multipliers.0", "1/0"),
        ("problem.quadratic.1", [1, 0, "2"]),
        ("problem.quadratic.1", [0, 0, "2"]),
        ("problem.constraints.0.terms.1.0", -1),
        ("problem.constraints.0.terms.1.0", 0),
        ("problem.constraints.0.terms.1.0", True),
        ("problem.constraints.0", {"name": "row", "terms": [], "lower": None}),
        ("squares.0", "x"),
    ],
)
def test_a_malformed_certificate_is_unreadable(path, value):
    with pytest.raises(Unreadable):
        check(changed(OPTIMAL, path, value))


def test_the_work_is_limited(monkeypatch):
    monkeypatch.setattr(program, "MAX_WORK", 5)
    with pytest.raises(Unreadable, match="limit"):
        check(OPTIMAL)
