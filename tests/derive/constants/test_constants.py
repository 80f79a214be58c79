import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import subspace_angles
from scipy.optimize import minimize
from support.derived import derive, holds, splitting

from drverify.arithmetic.extended import Between
from drverify.arithmetic.linear import norm
from drverify.arithmetic.numbers import FLOAT, exact_array
from drverify.arithmetic.real import lenient
from drverify.derive.algebra import rayleigh
from drverify.derive.algebra.brackets import ends
from drverify.derive.algebra.spectrum import factored, radius
from drverify.derive.quantities import quantity
from drverify.errors import Undefined
from drverify.methods.douglas_rachford import Splitting
from drverify.strategies import plq_functions, vectors

LINE = "span([1, 0])"
QP = "orthant(2)", "quadratic([[2, 1], [1, 3]], [-2, 3])"


def test_the_rate_of_subspaces_is_their_friedrichs_cosine():
    U, V = np.random.default_rng(0).integers(-4, 5, (2, 4, 8))
    V[0] = U[0]
    f, g = (f"span({str(rows.tolist())[1:-1]})" for rows in (U, V))
    expected = np.cos(np.sort(subspace_angles(U.T, V.T))[1])
    assert float(derive("friedrichs", f, g)) == pytest.approx(expected, abs=1e-12)
    assert holds("rate == friedrichs and error_bound == 1/sqrt(1 - rate^2) and contraction == 1", f=f, g=g)


@pytest.mark.parametrize("degree", [3, 5, 10])
def test_the_radius_of_a_polynomial_with_complex_roots(degree):
    coefficients = [7, *range(1, degree), 3]
    expected = np.abs(np.roots(coefficients[::-1])).max()
    assert float(radius(factored(exact_array(coefficients)))) == pytest.approx(expected, abs=1e-12)


def test_irrational_data():
    assert holds("rate == 1/2 and error_bound == 2/sqrt(3)", f=LINE, g="span([1, sqrt(3)])")
    assert holds("-1e-30 < contraction - cos(1) < 1e-30", f=LINE, g="span([cos(1), sin(1)])")
    Q = "[[2, sqrt(2), 0], [sqrt(2), 3, 1], [0, 1, 4]]"
    least = np.linalg.eigvalsh([[2, 2**0.5, 0], [2**0.5, 3, 1], [0, 1, 4]])[0]
    assert float(derive("rate", f"quadratic({Q}, 0)", "zero(3)", None)) == pytest.approx(1 / (1 + least))


def test_the_worst_rate_is_not_the_largest_spectral_radius():
    # Pieces that touch fix rotate, and so every run leaves them and stops.
    assert holds("rate == 0 and contraction == 1", f="affine([[1, 5]], [6])", g="orthant(2)")
    # Both sides of the kink keep their runs, at the rates 1/(1 + 3) and 3/(1 + 3).
    assert holds("rate == 3/4", f="orthant(1)", g="quadratic([[3]], [0])")
    # With the fixed point just off the kink, only its own side counts.
    assert holds("rate == 1/4 and contraction == 3/4", f="orthant(1)", g="quadratic([[3]], [-1e-30])")


def test_contraction_counts_only_cells_with_interior():
    assert holds("contraction == 1/2", f="box([0], [0])", g="quadratic([[1]], [0])")
    assert holds("contraction == 0", f="point([0, 0])", g="zero(2)")


@pytest.mark.parametrize(
    ("f", "g", "claim"),
    [
        ("zero(1)", "l1(1)", "error_bound == inf and error_bound(1) == 1 and error_bound(7) == 7"),
        ("zero(1)", "huber(1, 1)", "error_bound(2) == 2 and error_bound(2 + 1e-30) > 2"),
        (LINE, LINE, "error_bound == 0"),
        ("point([0])", "point([1])", "error_bound == inf"),
        ("ball([0, 0], 1)", "ball([1, 0], 1)", "error_bound == inf"),
        # For w > 0 the ratio is (w + 1)/(w/3 + 2/3), which rises to 3 and never reaches it.
        ("orthant(1)", "quadratic([[1/2]], [1])", "error_bound == 3 and error_bound(1e9) == 3e9/(1e9 + 1)"),
    ],
)
def test_error_bounds(f, g, claim):
    assert holds(claim, f=f, g=g)


@pytest.mark.parametrize("R", [2, 6, 15])
def test_an_error_bound_on_a_sphere_matches_a_search(R):
    problem, centre = splitting(*QP), np.array([1.0, -4.0])

    def ratio(polar):
        offset = min(abs(polar[0]), R) * np.array([np.cos(polar[1]), np.sin(polar[1])])
        return np.linalg.norm(offset) / np.linalg.norm(centre + offset - problem.T(centre + offset))

    seeds = sorted(([r, t] for r in np.linspace(R / 8, R, 8) for t in np.arange(0, 6.3, 0.1)), key=ratio)
    options = {"xatol": 1e-10, "fatol": 1e-13}
    best = max(
        -minimize(lambda p: -ratio(p), s, method="Nelder-Mead", options=options).fun for s in seeds[-3:]
    )
    assert float(quantity("error_bound", problem, fmpq(R))) == pytest.approx(best, rel=1e-7)


def test_a_search_that_is_cut_short_gives_a_bracket(monkeypatch):
    problem = "quadratic([[2, 1, 0], [1, 3, 1], [0, 1, 4]], [-5, 1, 3])", "l1(3)"
    exact = derive("error_bound", *problem, None)
    monkeypatch.setattr(rayleigh, "MOST_FACES", 1)
    found = derive("error_bound", *problem, None)
    assert isinstance(found, Between)
    assert found.low <= exact <= found.high


@settings(max_examples=15)
@given(st.data(), st.integers(1, 2))
def test_no_point_or_run_beats_the_constants(data, n):
    problem = Splitting.of(data.draw(plq_functions(n)), data.draw(plq_functions(n)))
    w, z = data.draw(vectors(n, extreme=False)), data.draw(vectors(n, extreme=False))
    assert norm(problem.T(w) - problem.T(z)) <= quantity("contraction", problem) * norm(w - z)
    fix = quantity("fix", problem)
    if not fix.is_empty and w not in fix:
        R = fmpq(int(float(fix.distance(w))) + 1)
        H = quantity("error_bound", problem, R)
        assert fix.distance(w) <= H * norm(w - problem.T(w))
        assert min(quantity("hoffman", problem, R), quantity("error_bound", problem, None)) >= H
        assert ends(quantity("rate", problem, w))[0] <= ends(quantity("rate", problem, None))[1]


def test_hoffman_constants():
    # G(w) = (w + 1)/(1 + d) for w ≤ 0, and (dw + 1)/(1 + d) for w ≥ 0.
    assert holds("hoffman == 3/2 and hoffman(4) == 6", f="orthant(1)", g="quadratic([[1/2]], [1])")
    assert holds("relative_hoffman([[1, 2]], [0], orthant(2)) == 1")
    assert holds("relative_hoffman([[1, 2]], [0], space(2)) == 1/sqrt(5)")
    assert holds("relative_hoffman([[1, 2]], [3], orthant(2), 6) == 2")
    with pytest.raises(Undefined):
        holds("relative_hoffman([[1, 2]], [3], orthant(2)) > 0")


def test_subtransversality():
    assert holds(f"subtransversality({LINE}, span([3, 4])) == 5/4")
    assert holds(f"subtransversality(space(2), {LINE}) == 0")
    assert holds("subtransversality(orthant(2), span([3, -4])) == 5/3")
    assert holds(f"friedrichs_cosine({LINE}, affine([[4, -3]], [1])) == 3/5")


def test_the_best_settings_of_a_diagonal_quadratic():
    let = {"f": "quadratic(diag([2, 5, 9]), 0)", "g": "zero(3)"}
    assert holds(
        "best_step == 1/sqrt(18) and best_contraction_step == best_step", alpha="1", gamma="7", **let
    )
    # The eigenvalues 1 - 2α·2/3 and 1 - 2α·9/10 balance.
    assert holds("best_relaxation == 1/(2/3 + 9/10)", **let)
    assert holds("best_relaxation == 1/2", f=LINE, g="span([1, 3])")
    with pytest.raises(Undefined):
        derive("best_step", let["f"], let["g"])


@pytest.mark.parametrize(
    ("name", "setting", "objective"),
    [
        ("best_step", "gamma", "rate"),
        ("best_relaxation", "alpha", "rate"),
        ("best_contraction_step", "gamma", "contraction"),
        ("best_contraction_relaxation", "alpha", "contraction"),
    ],
)
def test_no_other_setting_beats_the_best(name, setting, objective):
    def value(p):
        return float(derive(objective, *QP, **{setting: f"{p:.9f}"}))

    best = derive(name, *QP)
    assert not isinstance(best, Between)
    others = [float(best) * factor for factor in (0.1, 0.5, 0.99, 0.9999, 1.0001, 1.01, 1.1)]
    assert value(float(best)) < min(map(value, others))


def test_a_large_problem_has_its_best_step_estimated():
    Q = np.diag([1, 2, 3, 4, 9]) + 1
    low, *_, high = np.linalg.eigvalsh(Q)
    with lenient():
        found = derive("best_step", f"quadratic({Q.tolist()}, 0)", "zero(5)", alpha="1")
    assert FLOAT.number(found.likely.low) < (low * high) ** -0.5 < FLOAT.number(found.likely.high)
