from pathlib import Path

import numpy as np
import sympy

import drverify
from drverify import properties

LINE, QUADRANT = drverify.affine([[1, 5]], [6]), drverify.orthant(2)


def shown(subject):
    page = subject._repr_html_()
    assert "Not all is shown" not in page and "Not drawn" not in page and "left out" not in page
    return page.partition("</style>")[2]


def test_a_result_has_its_counterexample_and_its_orbit():
    page = shown(drverify.check_claim("steps <= 17", let={"f": LINE, "g": QUADRANT, "start": [-40, 30]}))
    assert "badge refuted" in page and "<mn>18</mn>" in page and "The orbit" in page and "<svg" in page


def test_a_problem_has_its_closed_forms_and_plots():
    page = shown(drverify.Problem(LINE, QUADRANT, start=[-40, 30]))
    assert "<mn>18</mn>" in page and "The orbit" in page
    h = sympy.Symbol("h", positive=True)
    page = shown(drverify.Problem(drverify.quadratic([[3]], [0]), drverify.zero(1), gamma=h))
    assert "contraction" in page and "as h varies" in page
    page = shown(drverify.Problem(drverify.convex(strong=0.1, smooth=1), drverify.convex(), gamma=3))
    assert "<mn>13</mn>" in page


def test_a_worst_case_has_its_value():
    let, step = {"f": "convex(smooth=1)"}, "x[k+1] = x[k] - gradient(f, x[k])"
    assume = ["gradient(f, p) == 0", "norm(x[0] - p) <= 1"]
    found = drverify.worst("f(x[1]) - f(p)", let=let, vectors="p", sequences=step, assume=assume)
    assert "<mn>6</mn>" in shown(found)


def test_an_audit_an_analysis_and_a_property_have_plots():
    assert "<svg" in shown(drverify.audit_run(np.array([[1.0], [2.0], [4.0]])))
    assert "<svg" in shown(drverify.analyze(Path(__file__).parents[2] / "examples" / "dispatch.qps"))
    assert "<svg" in shown(properties.fejer(drverify.Problem(LINE, QUADRANT, start=[9, 9])))


def test_text_stays_text_and_the_style_stays_inside():
    def step(w):
        raise RuntimeError("<script>")

    page = properties.fejer(None, step=step, starts=[[1]])._repr_html_()
    assert "<script>" not in page and "&lt;script&gt;" in page
    style = page.partition("<style>")[2].partition("</style>")[0].strip()
    depths = np.cumsum([(letter == "{") - (letter == "}") for letter in style[style.index("{") :]])
    assert style.startswith(".drverify {") and depths[:-1].min() == 1 and depths[-1] == 0


def test_a_proved_result_has_its_proof():
    let = {"f": drverify.convex()}
    result = drverify.check_claim("norm(prox(f, x) - prox(f, y)) <= norm(x - y)", let=let, vectors=["x", "y"])
    assert "No term on the right is negative" in shown(result)
