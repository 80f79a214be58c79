"""What a user of sympy, numpy or mpmath holds can be given, and what comes back can be given again."""

import pickle
import subprocess
import sys
from fractions import Fraction
from itertools import islice

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational, sqrt

import drverify
from drverify import InputError, Problem, Unsupported, check_claim

a, b = sympy.symbols("a b", positive=True)
t = sympy.Symbol("t", real=True)


def verdict(claim, **keys):
    return check_claim(claim, timeout=200, **keys).verdict


def test_a_constructor_takes_symbols():
    problem = Problem(drverify.quadratic(sympy.diag(a, b), [0, 0]), drverify.zero(2))
    assert problem.parameters == (a, b)
    assert problem.contraction.subs({a: 3, b: 1}) == Rational(1, 2)
    assert problem.fix == sympy.FiniteSet((0, 0))


def test_operators_take_symbols():
    f = a * drverify.l1(1) + drverify.shift(drverify.quadratic([[1]]), [3]) / 1
    solutions = Problem(f, drverify.zero(1), assume=a < 3).solutions
    assert solutions == sympy.FiniteSet(3 - a)
    with pytest.raises(InputError, match="has parameters"):
        f.prox([1])


def test_one_parametric_fixed_point_is_a_finite_set():
    f = drverify.quadratic(sympy.Matrix([[a + 1, 1], [1, 1]]), sympy.Matrix([-1, 0]))
    assert Problem(f, drverify.zero(2)).fix == sympy.FiniteSet((1 / a, -1 / a))


def test_a_problem_over_classes():
    mu = sympy.Symbol("μ", positive=True)
    assert Problem(drverify.convex(0.1, 1), drverify.convex(), gamma=3).contraction == Rational(10, 13)
    problem = Problem(drverify.convex(strong=mu, smooth=4), drverify.convex(), alpha=1, assume=mu < 4)
    # max((γβ - 1)/(γβ + 1), (1 - γσ)/(1 + γσ)), by Giselsson and Boyd.
    assert [problem.contraction.subs(mu, Rational(1, k)) for k in (1, 9)] == [Rational(3, 5), Rational(4, 5)]
    with pytest.raises(Unsupported, match="over classes"):
        problem.fix  # noqa: B018


def test_relations_are_claims_and_signs_are_assumed():
    assert verdict(a**2 + b**2 >= 2 * a * b) == "proved"
    assert verdict(a + 1 / a >= 2) == "proved"
    assert verdict(t + 1 / t >= 2) == "refuted"
    assert verdict(sympy.Implies(t > 2, t**2 > 2 * t), assume=[t < 9]) == "proved"
    x = sympy.MatrixSymbol("x", 2, 1)
    assert verdict(x[0] ** 2 + x[1] ** 2 >= 3 * x[0] * x[1]) == "refuted"


def test_a_whole_symbol_is_not_refuted_by_a_fraction():
    for n in (sympy.Symbol("n", integer=True), sympy.Symbol("n", integer=True, nonnegative=True)):
        assert verdict(n**2 >= n) != "refuted"
    with pytest.raises(InputError, match="Only a sign"):
        check_claim(sympy.Symbol("p", prime=True) ** 2 >= 2 * t)
    with pytest.raises(InputError, match=r"sympy\.Eq"):
        check_claim(a == b)


def test_a_piecewise_rate_is_handed_back():
    lines = drverify.span([1, 0]), drverify.span([1, t])
    rate = Problem(*lines).rate
    assert isinstance(rate, sympy.Piecewise)
    let = {"f": lines[0], "g": lines[1], "r": rate}
    assert verdict("rate == r", let=let) == "proved"
    assert verdict("rate == 1/sqrt(1 + t^2)", let=let) == "refuted"


def test_a_piecewise_has_no_value_outside_its_pieces():
    assert verdict("r > 0", let={"r": sympy.Piecewise((t, t > 1))}) in ("tested", "unknown")


def test_an_exact_root_is_handed_back():
    root = sympy.CRootOf(t**3 - t - 1, 0)
    assert verdict("r^3 == r + 1 and r > 1", let={"r": root}) == "proved"
    assert Problem(drverify.quadratic([[1]]), drverify.zero(1), gamma=root).T([1 + root]).evalf()[0] == 1.0
    nearest = drverify.ellipsoid([0, 0], [[1, 0], [0, 4]]).project([3, 2])
    let = {"p": nearest, "B": drverify.ball(nearest, 1)}
    assert verdict("p[0]^2 + 4*p[1]^2 == 1 and p + [1, 0] in B", let=let) == "proved"


@pytest.mark.parametrize(
    ("f", "g"),
    [
        (drverify.span([1, 1]), drverify.orthant(2)),
        (drverify.affine([[1, 2]], [2]), drverify.l1(2)),
        (drverify.box([0], [2]), drverify.box([1], [3])),
        (drverify.ball([1, 0], 2), drverify.space(2)),
        (drverify.point([0]), drverify.point([1])),
        (drverify.span([1, 0]), drverify.span([1, t])),
    ],
    ids=str,
)
def test_fix_is_handed_back(f, g):
    assert verdict("fix == S", let={"f": f, "g": g, "S": Problem(f, g).fix}) == "proved"


def test_a_sympy_set_serves_wherever_a_set_does():
    ray = Problem(drverify.span([1, 1]), drverify.orthant(2)).solutions
    assert drverify.cone([1, 1]) == ray and drverify.dist([-3, -4], ray) == 5
    assert drverify.shift(ray, [1, 0]) & sympy.Reals**2 <= drverify.orthant(2)
    assert Problem(ray, drverify.point([2, 2])).solutions == sympy.FiniteSet((2, 2))
    assert list(next(drverify.douglas_rachford(ray, drverify.zero(2), [2, 0])).shadow) == [1, 1]
    with pytest.raises(InputError, match="closed"):
        drverify.dist([0], sympy.Interval.open(0, 1))


def test_a_limit_and_a_support_are_handed_back():
    f, g = drverify.span([1, 0]), drverify.orthant(2)
    problem = Problem(f, g, start=[3, 1])
    let = {"f": f, "g": g, "start": [3, 1], "z": problem.limit, "I": problem.support}
    assert verdict("norm(limit - z) == 0 and support == I", let=let) == "proved"


def test_a_formula_in_sympy():
    assert drverify.function(t, sympy.exp(t) - t)([0]) == 1


def test_exact_numbers_mix():
    x, half = drverify.ball([0, 0], 1).project([1, 1])[0], drverify.l1(1).prox([1], Fraction(1, 2))[0]
    assert sympy.sympify(x) == sqrt(2) / 2 and (a * half, x * a) == (a / 2, a / sqrt(2))
    assert x**2 == half == Fraction(1, 2) == x * x == 0.5 and Fraction(half) == Fraction(1, 2)
    assert Fraction(1, 3) + half == Fraction(5, 6) == half + Fraction(1, 3) and half != Fraction(1, 3)
    assert Fraction(7, 10) < x < 0.71 and x / Fraction(1, 2) == sqrt(2) and half * 0.5 == 0.25
    assert len({half, Fraction(1, 2)}) == 1 and sympy.sympify(drverify.inf) == sympy.oo
    assert (7 * half // 1, 7 * half % 1, 10 * x // 1) == (3, half, 7)
    with mpmath.workdps(80):
        assert abs(x - 1 / mpmath.sqrt(2)) < 1e-79 and abs(mpmath.mpf(1) / 3 * half * 6 - 1) < 1e-79
    step = next(drverify.admm(drverify.l1(1), drverify.zero(1), [Fraction(1, 3)]))
    assert step.x[0] == Fraction(1, 3) and drverify.rate_bound(1, 1) == Fraction(1, 2)


CURVE = drverify.epigraph(drverify.function("x", "exp(x) - 2"))


@pytest.mark.parametrize(
    "h",
    [
        2 * drverify.l1(2) + drverify.box([-1, -1], [3, 3]),
        drverify.ellipsoid([sympy.cbrt(2), 0], [[1, 0], [0, 4]]),
        drverify.conj(drverify.quadratic([[2, 1], [1, 1]], [1, 0])),
        drverify.ball([0, 0], 2) & drverify.halfspace([1, 2], -1),
        drverify.hull([0, 0], [2, 0], [0, 1]),
        CURVE,
    ],
    ids=str,
)
@pytest.mark.parametrize("arithmetic", ["exact", "float", 30])
def test_functions_and_iterates_are_pickled(h, arithmetic):
    step = next(drverify.douglas_rachford(h, drverify.zero(2), [3, -2], arithmetic=arithmetic))
    copy, again = pickle.loads(pickle.dumps((h, step)))
    assert repr(copy) == repr(h)
    assert again.shadow.astype(float) == pytest.approx(copy.prox([3.0, -2.0]))
    assert list(again.governing) == [3, -2]


def test_a_pickle_opens_in_another_process():
    problem = Problem(drverify.quadratic([[a]]), drverify.zero(1))
    data = pickle.dumps(
        (drverify.psd(5).project(np.eye(5, k=1, dtype=int).tolist()), CURVE.project([3, 0]), problem)
    )
    code = (
        "import pickle, sys; M, p, P = pickle.load(sys.stdin.buffer); print(float(M.trace()), P.contraction)"
    )
    done = subprocess.run([sys.executable, "-c", code], input=data, capture_output=True, check=True)
    trace, contraction = done.stdout.decode().split(maxsplit=1)
    assert float(trace) == pytest.approx(np.cos(np.pi / 6) + np.cos(np.pi / 3))
    assert contraction.strip() == "1/(a + 1)"


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_gram_matrix_of_floats_is_accepted_and_the_change_is_told(dtype):
    rng, notes = np.random.default_rng(0), []
    for _ in range(20):
        A = (rng.normal(size=(2, 5)) * 10.0 ** rng.integers(-3, 4, 5)).astype(dtype)
        h = drverify.quadratic(Q := A.T @ np.diag([0.3, 0.7]).astype(dtype) @ A)
        assert h.Q.astype(float) == pytest.approx(Q, rel=1000 * float(np.finfo(dtype).eps))
        notes += (2 * h + drverify.l1(5)).notes
    assert len(notes) > 15


def test_a_verdict_says_which_matrix_it_is_about():
    f = drverify.quadratic([[1.0, 1.0], [1.0, 0.9999999999999999]])
    assert f.notes == ("Q, read as decimals, had its diagonal multiplied by 1 + 10^-16 to undo rounding",)
    result = check_claim("f([1, 0]) == (1 + 10^-16)/2", let={"f": f}, timeout=200)
    assert result.verdict == "proved" and "1 + 10^-16" in result.reason
    assert "10^-16" in Problem(f, drverify.zero(2)).notes[0]


@pytest.mark.parametrize(
    "Q",
    [
        [[1.0, 1.0], [1.0, 1 - 1e-9]],
        [[1e20, 0.0], [0.0, -1.0]],
        [[1.0, 0.5], [0.5 + 1e-9, 1.0]],
        [[1, 1], [1, 1 - Fraction(1, 10**17)]],
    ],
)
def test_what_is_more_than_rounding_is_refused(Q):
    with pytest.raises(drverify.Undefined, match="semidefinite"):
        drverify.quadratic(Q)


def soft(x, step):
    return np.sign(x) * np.maximum(np.abs(x) - step, 0)


class Clipping:
    def prox(self, x, tau):
        return np.clip(x, 0, None)


@pytest.mark.parametrize("arithmetic", ["exact", "float", 40])
@pytest.mark.parametrize(
    "name",
    [
        "douglas_rachford",
        "peaceman_rachford",
        "admm",
        "dual_douglas_rachford",
        "constrained_douglas_rachford",
    ],
)
def test_an_own_prox_runs_as_the_catalogue_s_does(name, arithmetic):
    def fifth(f, g):
        step = next(islice(getattr(drverify, name)(f, g, [7, -5], 0.5, arithmetic=arithmetic), 5, None))
        return list(step.x if name == "admm" else step.governing)

    wanted = fifth(drverify.l1(2), drverify.orthant(2))
    assert fifth(soft, Clipping()) == fifth(drverify.l1(2), lambda x: np.maximum(x, 0)) == wanted


def test_an_own_projection_serves_as_a_set():
    def disc(x):
        return x / max(1, np.linalg.norm(x))

    line = drverify.affine([[0, 1]], [0.6])
    assert next(drverify.alternating_projections(line, disc, [3, 4])).partner == pytest.approx([0.6, 0.8])
    run = drverify.product_space([3.0, 4.0], disc, line)
    assert next(islice(run, 200, None)).point[1] == pytest.approx(0.6)


def test_a_wrong_prox_is_named():
    with pytest.raises(InputError, match="returned 1 numbers"):
        next(drverify.douglas_rachford(lambda x, step: x[:1], drverify.zero(2), [1.0, 2.0]))
    with pytest.raises(InputError, match=r"must take \(x, step\)"):
        drverify.douglas_rachford(lambda x, a, b: x, drverify.zero(2), [1.0, 2.0])
    with pytest.raises(InputError, match="from code"):
        Problem(soft, drverify.zero(2))


@pytest.mark.parametrize(
    "claim",
    ["Q @ Q.T == [[1, 2], [2, 4]]", "Q[1, 0] == 2", "dot(Q, c) == 10", "[2] in polyhedron(Q, c)"],
)
def test_a_column_is_a_matrix_where_it_is_used_as_one(claim):
    assert verdict(claim, let={"Q": sympy.Matrix([1, 2]), "c": sympy.Matrix([2, 4])}) == "proved"


def test_a_worst_case_keeps_the_symbols_of_its_class_and_can_be_handed_back():
    ratio = "norm(prox(f, x) - prox(f, y))/norm(x - y)"
    found = drverify.worst(ratio, let={"f": drverify.convex(strong=a)}, vectors=["x", "y"])
    assert found.exact.subs(a, 3) == Rational(1, 4) and str(found) == "1/(a + 1)"
    assert verdict("c < 1", let={"c": found}) == "proved"


def test_the_rate_over_classes():
    problem = Problem(drverify.convex(strong=1, smooth=4), drverify.convex())
    assert problem.rate == Rational(4, 5) and problem.evaluate("1/(1 - rate)") == 5


def test_a_formula_with_a_symbol():
    result = check_claim("h(2) <= 4", let={"h": drverify.function(t, a * t**2)})
    assert result.verdict == "refuted" and list(result.counterexample.values) == ["a"]


def test_a_parameter_does_not_pass_for_the_quantity_of_its_name():
    problem = Problem(drverify.quadratic([[sympy.Symbol("rate", positive=True)]], [0]), drverify.zero(1))
    with pytest.raises(InputError, match="hides the quantity"):
        _ = problem.rate


@pytest.mark.parametrize("value", [Fraction(5, 2), Fraction(-7, 2), Fraction(-7, 3), Fraction(1, 8)])
def test_exact_results_round_and_divide_as_fractions_do(value):
    (x,) = drverify.zero(1).prox([value])
    for operation in (int, round, lambda v: round(v, 2), lambda v: divmod(v, 2), lambda v: 5 % v):
        assert operation(x) == operation(value)
    assert f"{x:.3f} {x}" == f"{float(value):.3f} {value}"
    root = drverify.ball([0, 0], 1).project([-1, 1])[0]
    assert (int(3 * root), round(root, 3), f"{root:.2f}") == (-2, Fraction(-707, 1000), "-0.71")


def test_an_audit_takes_a_derived_set_and_the_items_of_a_run():
    problem = Problem(drverify.affine([[1, 1]], [1]), drverify.orthant(2))
    run = list(islice(drverify.douglas_rachford(problem.f, problem.g, [5, -7]), 20))
    assert drverify.audit_run(run, fix=problem.fix)
    assert not drverify.audit_run(run, fix=sympy.FiniteSet((50, 50)))
