import numpy as np
import pytest
import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import linprog, nnls

from drverify.arithmetic.complementarity import QuadraticSolver
from drverify.arithmetic.double_description import cone_generators
from drverify.arithmetic.elementary import sqrt
from drverify.arithmetic.linear import inverse, is_semidefinite, null_space
from drverify.arithmetic.numbers import exact_array, identity, zeros
from drverify.arithmetic.simplex import maximise


def integers(*shape):
    return arrays(int, shape, elements=st.integers(-2, 2), fill=st.nothing())


@given(integers(3), integers(6, 3), integers(6), integers(1, 3))
def test_the_simplex_method_agrees_with_highs(c, A, b, E):
    found = maximise(*map(exact_array, (c, A, b, E, [0])))
    free = {"A_ub": A, "b_ub": b, "A_eq": E, "b_eq": [0], "bounds": (None, None)}
    reference = linprog(-c, **free)
    if linprog(0 * c, **free).status == 2:
        assert found.status == "infeasible"
    elif reference.status == 0:
        assert float(found.value) == pytest.approx(-reference.fun)
        assert all(exact_array(A) @ found.point <= exact_array(b))
    else:
        assert found.status == "unbounded"


def test_beales_cycling_example_ends():
    A = [[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0], *-np.eye(4)]
    found = maximise(*map(exact_array, ([0.75, -20, 0.5, -6], A, [0, 0, 1, 0, 0, 0, 0])))
    assert found.value == fmpq(5, 4)


@given(integers(2, 3), integers(3), integers(5, 3), integers(5))
def test_a_singular_degenerate_qp_meets_its_optimality_conditions(F, c, A, b):
    A, b = np.vstack([A, np.eye(3, dtype=int), -np.eye(3, dtype=int)]), np.concatenate([abs(b), [2] * 6])
    solver = QuadraticSolver(*map(exact_array, (F.T @ F, A, b)), zeros(0, 3), zeros(0))
    v = solver.minimiser(exact_array(c))
    slack = exact_array(b) - exact_array(A) @ v
    assert all(slack >= 0)
    active = np.vstack([A[slack == 0], np.zeros(3)])
    assert nnls(active.T, -(F.T @ F @ v.astype(float) + c))[1] < 1e-9


@given(integers(5, 3), integers(3))
def test_generators_give_the_cone_of_the_inequalities(A, x):
    rays, lines = cone_generators(exact_array(A), zeros(0, 3))
    spanning = np.vstack([rays, lines, -lines, zeros(1, 3)]).astype(float)
    assert (A @ spanning.T <= 1e-12).all()
    assert (nnls(spanning.T, x)[1] < 1e-9) == (A @ x <= 0).all()


@given(integers(3, 3))
def test_semidefiniteness_and_null_spaces_agree_with_sympy(M):
    S = M @ M.T - np.diag([0, 0, M[0, 0] > 0])
    assert is_semidefinite(exact_array(S)) == sympy.Matrix(S).is_positive_semidefinite
    assert len(null_space(exact_array(M))) == len(sympy.Matrix(M).nullspace())


def test_elimination_works_on_irrational_entries():
    M = exact_array([[sqrt(fmpq(2)), 1], [1, sqrt(fmpq(3))]])
    assert (inverse(M) @ M == identity(2)).all()
    assert len(null_space(exact_array([[sqrt(fmpq(2)), 2], [1, sqrt(fmpq(2))]]))) == 1
