"""Derived quantities for all values of the parameters. The formulas are worked out by hand."""

import pytest
from support.variables import finding_of

LINES = {"f": "span([1, 0])", "g": "span([1, t])"}
TURNED = {"f": "span([1, 0])", "g": "span([cos(t), sin(t)])"}
HALF_LINE = {"f": "orthant(1)", "g": "quadratic([[q]], [c])"}
DIAGONAL = {"f": "quadratic(diag([sigma, beta]), [0, 0])", "g": "zero(2)", "alpha": 1}
DELTA = "max((gamma*beta - 1)/(gamma*beta + 1), (1 - gamma*sigma)/(1 + gamma*sigma))"

# The claim and its variables, then assumptions under which it is true, and slightly weaker ones.
EDGES = [
    ("fix == point([0, 0])", "t", "", ["t != 0"], [], LINES),
    ("rate == 1/sqrt(1 + t^2)", "t", "", ["t > 0"], ["t >= 0"], LINES),
    ("error_bound == sqrt(1 + t^2)/t", "t", "", ["t > 0"], ["t != 0"], LINES),
    (
        "rate^2 == 1 - 4*alpha*(1 - alpha)*t^2/(1 + t^2)",
        "t alpha",
        "",
        ["t > 0", "0 < alpha < 1"],
        ["0 < alpha < 1"],
        LINES,
    ),
    ("rate == cos(t)", "t", "", ["0 < t <= pi/2"], ["0 <= t <= pi/2"], TURNED),
    ("steps == inf", "t", "start", ["t > 0", "start != [0, 0]"], ["t > 0"], LINES),
    ("limit == [0, 0]", "t", "start", ["t > 0"], ["t >= 0"], LINES),
    ("fix == point([-c])", "q c", "", ["q > 0", "c >= 0"], ["q >= 0", "c >= 0"], HALF_LINE),
    ("error_bound == 1 + 1/q", "q c", "", ["0 < q <= 1"], ["0 < q <= 1.000001"], HALF_LINE),
    ("support == {0, 1}", "t", "", ["t > 0"], ["t >= 0"], {"f": "span([1, t])", "g": "orthant(2)"}),
    (
        "solutions == point([0, 1/t])",
        "t",
        "",
        ["t > 1"],
        ["t >= 1"],
        {"f": "affine([[1, t]], [1])", "g": "l1(2)"},
    ),
    (
        "gap == [0, 1 - t]",
        "t",
        "",
        ["t >= 1"],
        ["t >= 0.999"],
        {"f": "affine([[0, 1]], [t])", "g": "box([0, 0], [1, 1])"},
    ),
    (
        f"contraction == {DELTA}",
        "sigma beta gamma",
        "",
        ["0 < sigma <= beta", "gamma > 0"],
        ["0 < sigma <= beta + 1/1000", "beta > 0", "gamma > 0"],
        DIAGONAL,
    ),
    (
        "contraction < 1",
        "a b c",
        "",
        ["a > 0", "a*c > b^2"],
        ["a > 0", "a*c >= b^2"],
        {"f": "quadratic([[a, b], [b, c]], [0, 0])", "g": "zero(2)"},
    ),
    (
        "rate^2*(a^2 + b^2)*(c^2 + d^2) == (a*c + b*d)^2",
        "a b c d",
        "",
        ["a*d != b*c"],
        ["a > 0", "d > 0"],
        {"f": "span([a, b])", "g": "span([c, d])"},
    ),
    (
        "steps <= 2",
        "",
        "start",
        ["0 <= start[0] <= 2"],
        ["0 <= start[0] <= 2.001"],
        {"f": "box([-1], [1])", "g": "point([0])"},
    ),
]


@pytest.mark.parametrize(("claim", "parameters", "vectors", "enough", "too_weak", "let"), EDGES)
def test_a_formula_holds_up_to_the_edge_of_its_range(claim, parameters, vectors, enough, too_weak, let):
    assert finding_of(claim, parameters, vectors, enough, **let).verdict == "proved"
    assert finding_of(claim, parameters, vectors, too_weak, **let).verdict == "refuted"


@pytest.mark.parametrize(("slope", "where"), [("t^2 - 2", "t = sqrt(2)"), ("t^3 - t - 1", "t^3 == t + 1")])
def test_lines_that_coincide_only_at_an_irrational_value(slope, where):
    finding = finding_of(
        "fix == point([0, 0])", "t", assume=["t > 0"], f="span([1, 0])", g=f"span([1, {slope}])"
    )
    assert finding.verdict == "refuted"
    assert where in finding.reason


def test_a_formula_with_a_pole_in_the_range_is_not_proved():
    finding = finding_of("error_bound == sqrt(1 + t^2)/abs(t)", "t", **LINES)
    assert finding.verdict == "unknown"
    assert "no value at t = 0" in finding.reason


def test_eigenvalues_come_from_factors_over_the_parameters():
    # Two planes in R^4, turned so that no block structure shows. The cosines of their angles are known.
    let = {
        "f": "span([1, 1, 0, 0], [0, 0, 1, 1])",
        "g": "span([1 + s, 1 - s, 1 + s, 1 - s], [1 + t, 1 - t, -1 - t, t - 1])",
    }
    assume = ["0 < s <= t"]
    assert finding_of("rate == 1/sqrt(1 + s^2)", "s t", assume=assume, **let).verdict == "proved"
    assert finding_of("rate == 1/sqrt(1 + t^2)", "s t", assume=assume, **let).verdict == "refuted"


def test_the_evidence_has_the_degenerate_case():
    (table,) = finding_of("rate < 1", "t", **LINES).evidence
    assert [[cell.source for cell in row] for row in table.rows] == [
        ["t != 0", "1/sqrt(t^2 + 1)"],
        ["t == 0", "0"],
    ]
