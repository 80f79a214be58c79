"""The methods, rules and plots as a casebook names them."""

import math

import pytest

from drverify.claims.building import build_case
from drverify.claims.evaluator import Evaluator
from drverify.errors import InputError

LET = {
    "f": "quadratic([[2, 1], [1, 3]], [-4, 3])",
    "g": "l1(2)",
    "w": "[5, -3]",
    "A": "[[1, 2], [0, 1], [1, 1]]",
    "step_size": "[1, 2, 4]",
    "iterations_slow": "[9, 7, inf]",
    "iterations_very_fast": "[1/k for k in step_size]",
    "counts": "[[1, 2, 3], [4, inf, 6]]",
}


def value(text):
    case = build_case("case", let=LET, show=[text])
    return Evaluator(case).value(case.show[0])


@pytest.mark.parametrize(
    "claim",
    [
        "douglas_rachford(f, g, w)[3].governing == T(w, 3)",
        "peaceman_rachford(f, g, w, 2)[1].governing == reflect(g, reflect(f, w, 2), 2)",
        "dual_douglas_rachford(f, g, w)[0].shadow == w - prox(f, w)",
        "constrained_douglas_rachford(f, g, w)[2].x == prox(f, T(w, 2))",
        "admm(f, g, w)[0].y == [4, -2]",
        "admm(f, l1(3), w, A=A, b=0, multiplier=0, metric=[1, 2, 1/2])[0].y == [0, -5/2, 0]",
        "metric_douglas_rachford(f, g, w, [1/2, 1/2])[0].shadow == prox(f, w, 2)",
        "metric_prox(g, w, [1, 1/2]) == [4, -1]",
        "precondition(g, [2, 3])(w) == 19",
        "rate_bound(1, 4, step_rule(1, 4), 1) == 1/3 and relaxation_limit(1, 4, 1/2) == 3/2",
        "curvature(dual_hessian(eye(2), A), metric=[1, 1, 1]).smooth == 4 + sqrt(13)",
        "equilibrate([[4, 1], [1, 9]]) == diag([4, 9])",
        "best_diagonal_metric(diag([4, 9])) == diag([4, 9])",
    ],
)
def test_a_casebook_can_name_it(claim):
    assert value(claim) is True


def test_a_plot_takes_its_labels_from_the_names():
    plot = value("loglog(step_size, iterations_slow, iterations_very_fast)")
    assert (plot.x_label, plot.y_label, plot.log_x, plot.log_y) == ("step size", "iterations", True, True)
    assert [(curve.label, curve.y) for curve in plot.series] == [
        ("slow", [9, 7, math.inf]),
        ("very fast", [1, 0.5, 0.25]),
    ]


def test_a_number_is_drawn_as_a_level():
    level = value("plot([1, 2], [3, 4], 1/2)").series[1]
    assert (level.label, level.y, level.style) == ("y2", [0.5, 0.5], "dashed")


def test_a_table_and_a_heatmap():
    table = value("table(step_size, iterations_slow)")
    assert (table.header, table.rows[2]) == (["step size", "iterations slow"], ["4", "inf"])
    heatmap = value("heatmap(step_size, [0, 1], counts)")
    assert heatmap.title == "counts" and heatmap.values[1][2] == 6 and math.isnan(heatmap.values[1][1])


def test_a_count_that_was_given_up_is_not_written_as_infinite():
    programs = "closed_loop(linear_mpc([[1]], [[1]], [[1]], [[1]], 2, 1), [5], [[0]])"
    assert value(f"table(admm_iterations({programs}, [1], limit=1))").rows == [["1 or more"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("plot([1, 2], [1, 2, 3])", "lengths differ"),
        ("plot([1, 2], g)", "must be a vector"),
        ("heatmap([1, 2], [0, 1], counts)", "2 by 2"),
        ("admm(f, g, w, metric=g)", "expected a real number"),
        ("admm(f, g, w, A=A)", "Ax has 3 entries"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        value(text)
