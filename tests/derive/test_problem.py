"""`Problem`, and the closed forms that `drverify derive` prints."""

from itertools import islice, product

import numpy as np
import pytest
import sympy
from support.variables import case_of
from sympy import Matrix, Rational, sqrt

import drverify
from drverify import Problem
from drverify.derive.parametric import notation
from drverify.derive.summary import closed_forms
from drverify.errors import InputError, InternalError, Undefined, Unsupported
from drverify.evidence import Formula, Table

t = sympy.Symbol("t")


def test_quantities_without_parameters():
    problem = Problem(drverify.affine([[1, 2]], [2]), drverify.l1(2), start=[0, 0])
    assert problem.solutions == sympy.FiniteSet((0, 1))
    assert problem.limit == Matrix([Rational(-1, 2), 0])
    assert (problem.rate, problem.steps) == (1 / sqrt(5), sympy.oo)


def test_sets_know_their_points():
    fix = Problem("span([1, -1])", "orthant(2)").fix
    assert [point in fix for point in [(2, 2), (1, 2), (-1, -1)]] == [True, False, False]
    assert Problem("box([0], [2])", "box([1], [3])").solutions == sympy.Interval(1, 2)
    assert Problem("point([0])", "point([1])").fix == sympy.EmptySet


def test_quantities_split_at_a_degenerate_value():
    problem = Problem("span([1, 0])", "span([1, t])", parameters="t")
    assert problem.parameters == (t,)
    assert [problem.rate.subs(t, value) for value in (-1, 0, 2)] == [1 / sqrt(2), 0, 1 / sqrt(5)]
    assert problem.fix.subs(t, 1) == sympy.FiniteSet((0, 0))
    assert problem.fix.subs(t, 0) == sympy.Reals**2
    assert "cases" in problem.error_bound._repr_latex_()


def test_assumptions_may_be_text_relations_or_signs_of_symbols():
    positive = sympy.Symbol("t", positive=True)
    for symbol, assume in ((t, "t > 0"), (t, [t > 0]), (positive, ())):
        problem = Problem("span([1, 0])", "span([1, t])", parameters=[symbol], assume=assume)
        assert problem.error_bound == sqrt(symbol**2 + 1) / symbol


def test_a_symbol_in_the_data_is_a_parameter():
    step = sympy.Symbol("h", positive=True)
    problem = Problem(drverify.quadratic([[3]], [0]), drverify.zero(1), gamma=sqrt(step) / 2)
    assert sympy.simplify(problem.contraction - 1 / (1 + 3 * sqrt(step) / 2)) == 0


def test_a_parameter_named_gamma_is_the_step():
    problem = Problem("quadratic([[1]], [0])", "zero(1)", parameters=["gamma"], assume="gamma > 0")
    assert problem.rate == 1 / (1 + sympy.Symbol("gamma"))


def test_an_object_is_used_with_its_exact_data():
    root = sympy.CRootOf(t**3 - t - 1, 0)
    assert Problem(drverify.point([root]), drverify.space(1)).evaluate("prox(f, [0])") == Matrix([root])


def test_where_there_is_no_value():
    problem = Problem("point([t])", "point([0])", parameters="t")
    assert (problem.rate.subs(t, 0), problem.rate.subs(t, 1)) == (0, sympy.nan)
    with pytest.raises(Undefined, match="no fixed point"):
        _ = Problem("point([1])", "point([0])").rate
    with pytest.raises(Undefined, match="no values satisfy"):
        _ = Problem("point([t])", "point([0])", parameters="t", assume="t^2 < 0").gap
    with pytest.raises(Unsupported, match="root of an equation"):
        Problem("span([1, 0])", "epigraph(quadratic([[2]], [0]))").T()


def soft(w, step):
    return np.sign(w) * np.maximum(np.abs(w) - step, 0)


def onto_line(w, slope):
    direction = np.array([1, slope])
    return direction * (direction @ w) / (direction @ direction)


def onto_disc(w, radius):
    return w * min(1, radius / max(np.linalg.norm(w), 1e-300))


@pytest.mark.parametrize(
    ("f", "g", "prox_f", "prox_g"),
    [
        ("span([1, 2])", "l1(2)", lambda w: onto_line(w, 2), lambda w: soft(w, 1)),
        ("span([1, t])", "orthant(2)", lambda w: onto_line(w, 2), lambda w: np.maximum(w, 0)),
        ("t*l1(2)", "orthant(2)", lambda w: soft(w, 2), lambda w: np.maximum(w, 0)),
        ("ball([0, 0], t)", "span([1, 3])", lambda w: onto_disc(w, 2), lambda w: onto_line(w, 3)),
    ],
)
def test_the_formula_of_the_operator_agrees_with_numpy(f, g, prox_f, prox_g):
    problem = Problem(f, g, **({"parameters": "t", "assume": "t > 0"} if "t" in f else {}))
    for w in map(np.array, product((-3, 0, 1, 4), repeat=2)):
        expected = w + prox_g(2 * prox_f(w) - w) - prox_f(w)
        values = {t: 2, **dict(zip(problem.w, map(int, w), strict=True))}
        formulas = [piece.formula for piece in problem.pieces if piece.condition.subs(values)]
        assert formulas
        for formula in [problem.T(), *formulas]:
            assert np.allclose(np.array(formula.subs(values), dtype=float).ravel(), expected)


def test_a_separable_operator_is_given_entry_by_entry():
    problem = Problem("orthant(20)", "quadratic(t*eye(20), ones(20))", parameters="t", assume="t > 0")
    entry = problem.T()[7]
    assert entry.free_symbols == {t, problem.w[7]}
    assert entry.subs({t: 3, problem.w[7]: 2}) == Rational(1, 4)
    with pytest.raises(Unsupported, match="entry by entry"):
        _ = problem.pieces


def test_runs():
    problem = Problem("box([1], [2])", "point([0])", start=[4])
    assert [step.governing[0] for step in islice(problem.iterates(), 5)] == [4, 2, 0, -1, -2]
    assert problem.T([4], 4) == Matrix([-2])
    _, second = islice(Problem("span([1, 0])", "span([1, t])", start=[1, 0], parameters="t").iterates(), 2)
    assert second.shadow == Matrix([1 / (t**2 + 1), 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"f": "span([1, s])"}, "s"),
        ({"f": "orthant(3)"}, "differ|dimension"),
        ({"f": "__import__('os')"}, "let.f"),
        ({"gamma": 0}, "must be positive"),
        ({"gamma": sympy.erf(t)}, "no erf"),
        ({"start": [1, None]}, "start"),
        ({"parameters": [3]}, "name or a sympy symbol"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(**{"f": "orthant(2)", "g": "l1(2)", **arguments})


def test_a_run_needs_a_start():
    with pytest.raises(InputError, match="start"):
        Problem("orthant(2)", "l1(2)").iterates()


def test_a_wrong_formula_is_an_internal_error(monkeypatch):
    quotient = notation.quotient
    monkeypatch.setattr(notation, "quotient", lambda *parts: f"1/1000 + {quotient(*parts)}")
    with pytest.raises(InternalError, match="rate is"):
        _ = Problem("span([1, 0])", "span([1, t])", parameters="t", assume="t > 0").rate


def test_closed_forms_by_cases():
    blocks = closed_forms(case_of(parameters="t", f="span([1, 0])", g="span([1, t^2 - 2])"))
    tables = {
        b.title: [[cell.source for cell in row] for row in b.rows]
        for b in blocks
        if isinstance(b, Table) and "best" not in b.title
    }
    assert tables["fix, by cases"] == [["t^2 != 2", "point([0, 0])"], ["t^2 == 2", "space(2)"]]
    assert Formula("gap == [0, 0]") in blocks


def test_closed_forms_ignore_what_is_assumed_of_other_vectors():
    case = case_of("T(w) != w", "t", "w", ["t > 0", "norm(w) > t"], f="span([1, 0])", g="span([1, t])")
    blocks = closed_forms(case)
    assert blocks[0] == Formula("t > 0", "Assuming")
    assert Formula("rate == 1/sqrt(t^2 + 1)") in blocks


def test_closed_forms_without_parameters_or_without_a_problem():
    blocks = closed_forms(case_of(f="span([1, -1])", g="orthant(2)"))
    assert Formula("fix == cone([1, 1])") in blocks
    assert closed_forms(case_of("t > 0", "t")) == []


def test_a_condition_that_other_rows_cover_is_left_out():
    case = case_of((), "a b", assume=["a >= 0"], f="box([0], [a])", g="quadratic([[1]], [b])")
    table = next(b for b in closed_forms(case) if isinstance(b, Table) and b.title.startswith("solutions"))
    # The solution is -b, clipped to [0, a].
    assert {row[0].source for row in table.rows} == {"b <= 0 and a + b >= 0", "a + b <= 0", "b >= 0"}


def test_endless_cases_are_not_tabulated():
    with pytest.raises(Unsupported, match="do not cover"):
        _ = Problem("l1(1)", "zero(1)", start="[t]", parameters="t").steps
