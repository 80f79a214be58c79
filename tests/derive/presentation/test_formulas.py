import pytest
from support.derived import holds, splitting

from drverify.arithmetic.numbers import exact_array
from drverify.claims.building import build_case
from drverify.derive.illustration import illustrate
from drverify.derive.presentation.formulas import closed_forms
from drverify.evidence import Formula, Plot, Table, Text

QP = {"f": "orthant(2)", "g": "quadratic([[2, 1], [1, 3]], [-2, 3])"}
POINTS = ["[3, 1, 5]", "[3, 4, 1]", "[1, 0, -2]", "[1/9, 0, 0]", "[-1, 2, -1/2]"]


@pytest.mark.parametrize(
    "let", [QP, {"f": "span([1, 2])", "g": "l1(2)"}, {"f": "span([1, 0])", "g": "ball([0, 3], 2)"}]
)
def test_what_is_printed_reads_back_as_true_claims(let):
    formulas = [b.source for b in closed_forms(splitting(**let)) if isinstance(b, Formula) and not b.label]
    assert len(formulas) >= 5
    assert all(holds(formula, **let) for formula in formulas)


@pytest.mark.parametrize("f", ["soc(3)", "ball([1, 0, 0], 3/2)", "2*l2(3)"])
def test_the_closed_form_of_a_curved_prox(f):
    table = next(block for block in closed_forms(splitting(f, "zero(3)")) if isinstance(block, Table))
    for w in POINTS:
        (value,) = [value for where, value in table.rows if holds(where.source, w=w)]
        assert holds(f"prox(f, w) == {value.source}", f=f, w=w)


def test_the_table_of_pieces_is_the_operator():
    table = closed_forms(splitting(**QP))[0]
    for w in ("[1, 2]", "[-1, 2]", "[1, -2]", "[-1, -2]"):
        (value,) = [value for where, value in table.rows if holds(where.source, w=w)]
        assert holds(f"T(w) == {value.source}", w=w, **QP)


def test_what_does_not_exist_is_said_so():
    blocks = closed_forms(splitting("span([1, 0])", "span([1, 2])", alpha="1"), exact_array([1, 0]))
    assert any(isinstance(block, Text) and block.text.startswith("limit does not exist") for block in blocks)


def plots(**case):
    return [block for block in illustrate(build_case("case", **case)) if isinstance(block, Plot)]


def test_the_observed_decay_stays_below_the_bound():
    cells, decay = plots(let={**QP, "start": "[5, 5]"}, claim=["rate < 1"])
    assert [series.label for series in cells.series] == ["cell 1", "cell 2", "cell 3", "cell 4", "fix"]
    observed, predicted, bound = decay.series
    assert all(a <= b * (1 + 1e-9) for a, b in zip(observed.y, bound.y, strict=True))
    assert predicted.y[-5] == pytest.approx(observed.y[-5], rel=1e-3)


def test_the_rate_against_a_parameter_keeps_to_the_assumptions():
    let = {"f": "span([1, 0])", "g": "span([1, t])"}
    (plot,) = plots(parameters=["t"], let=let, assume=["t > 0"], claim=["rate < 1"])
    (series,) = plot.series
    assert min(series.x) > 0
    assert series.y == pytest.approx([(1 + t * t) ** -0.5 for t in series.x])


def test_a_claim_without_a_derived_quantity_is_not_illustrated():
    assert illustrate(build_case("case", let=QP, claim=["T([0, 0]) == [1, -1]"])) == []
