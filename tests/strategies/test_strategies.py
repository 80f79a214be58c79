from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from hypothesis import find, given, settings
from hypothesis import strategies as st
from mpmath import mpf
from scipy.optimize import linprog

from drverify import strategies
from drverify.arithmetic.numbers import identity
from drverify.arithmetic.real import lenient


def room(first, second):
    """By HiGHS: the most slack that a point of `first` has in the inequalities of `second`; None if apart."""
    P, Q = first.polyhedron(), second.polyhedron()
    A = np.block([[P.A, np.zeros((len(P.A), 1))], [Q.A, np.ones((len(Q.A), 1))]]).astype(float)
    E = np.vstack([P.E, Q.E]).astype(float)
    b, e = (np.concatenate(parts).astype(float) for parts in ([P.b, Q.b], [P.e, Q.e]))
    cost, bounds = -np.eye(P.dimension + 1)[-1], [(None, None)] * P.dimension + [(0, 1)]
    found = linprog(cost, A, b, np.column_stack([E, np.zeros(len(E))]), e, bounds)
    return -found.fun if found.status == 0 else None


@given(strategies.feasible_pairs(), strategies.slater_pairs(), strategies.infeasible_pairs())
def test_pairs_meet_as_their_names_say(feasible, slater, infeasible):
    assert room(*feasible) is not None
    assert room(*slater) > 1e-9
    assert room(*infeasible) is None


@given(st.data(), strategies.vectors(3, extreme=False))
def test_sets_pass_through_or_lie_around_their_point(data, p):
    for family in (strategies.convex_sets, strategies.polyhedra, strategies.cones):
        assert p in data.draw(family(through=p))
        S = data.draw(family(around=p))
        assert all(p + axis * fmpq(sign, 10**9) in S for axis in identity(3) for sign in (1, -1))
    for family in (strategies.subspaces, strategies.affine_sets):
        assert p in data.draw(family(through=p))


@given(st.data(), strategies.convex_sets(2))
def test_points_lie_in_their_sets(data, S):
    with lenient():
        assert data.draw(strategies.points_in(S)) in S


@pytest.mark.parametrize(
    ("family", "cocoercive"),
    [
        (strategies.convex_functions(2, strong=0.5, smooth=3), 1 / 3),
        (strategies.monotone_operators(2, strong=0.5, lipschitz=3, cocoercive=0.25), 0.25),
    ],
)
@given(data=st.data())
def test_members_have_their_moduli(family, cocoercive, data):
    h = data.draw(family)
    w, z = (data.draw(strategies.vectors(2, extreme=False)).astype(float) for _ in range(2))
    x = h.prox(w) - h.prox(z)
    u = w - z - x
    assert min(x @ u - 0.5 * x @ x, 9 * x @ x - u @ u, x @ u - cocoercive * u @ u) >= -1e-9


@given(strategies.plq_functions(), strategies.semidefinite_matrices(definite=True))
def test_plq_functions_are_proper_and_definite_matrices_definite(h, M):
    assert np.isfinite(float(h(h.prox([0] * h.dimension))))
    assert np.linalg.eigvalsh(M.astype(float)).min() > 0


@pytest.mark.parametrize(
    "wanted",
    [lambda v: v[0] == v[1] != 0, lambda v: abs(v[0]) > 10**5, lambda v: 0 < abs(v[0]) < fmpq(1, 10**5)],
)
def test_vectors_have_ties_and_extreme_scales(wanted):
    assert wanted(find(strategies.vectors(2), wanted, settings=settings(max_examples=500)))


@settings(max_examples=15)
@given(strategies.rationals(extreme=False), strategies.vectors(2), strategies.semidefinite_matrices(2))
def test_drawn_numbers_mix_and_are_still_flints(t, v, M):
    assert isinstance(t, fmpq) and fmpq_mat(M.tolist()).det() >= 0
    assert t + Fraction(1, 3) == Fraction(str(t)) + Fraction(1, 3)
    assert mpf(1) * t == pytest.approx(float(t))
    assert np.linalg.norm(0.5 * M @ v) == pytest.approx(np.linalg.norm((M @ v).astype(float)) / 2, abs=1e-2)
