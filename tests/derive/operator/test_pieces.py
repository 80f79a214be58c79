from itertools import product

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from support.derived import derive, holds, splitting

from drverify.arithmetic.linear import is_zero
from drverify.arithmetic.numbers import exact_array
from drverify.catalogue.norms import L1
from drverify.derive.algebra.cones import Cone
from drverify.derive.operator.piecewise import Operator
from drverify.derive.presentation.formulas import pieces
from drverify.derive.quantities import quantity
from drverify.errors import InternalError, Unsupported
from drverify.methods.douglas_rachford import Splitting
from drverify.strategies import plq_functions, vectors

GRID = [exact_array(w) / 2 for w in product(range(-7, 8, 2), range(-6, 7, 2))]


@pytest.mark.parametrize(
    "h",
    [
        "polyhedron([[1, 0], [1, 0], [0, 1], [1, 1], [0, 0]], [1, 1, 1, 2, 0])",
        "hull([0, 0], [2, 0], [1, 0], [0, 1])",
        "polar(cone([1, 1], [1, -2]))",
        "2*linf(2)",
        "conj(huber(2, 1))",
        "shift(flip(hinge(2)), [1, -1])",
        "compose(l1(3), [[1, 0], [1, -1], [2, -2]])",
        "l1(2) + quadratic(eye(2), [1, 0])",
        "simplex(2) + quadratic([[1, 1], [1, 1]], [0, 1])",
        "conj(linear([[1, -2], [2, 0]], [1, 0]))",
    ],
)
def test_pieces_cover_the_plane_and_agree_with_the_operator(h):
    for problem in (splitting(h, "l1(2)", gamma="1/2"), splitting("span([1, 2])", h, alpha="3/4")):
        found = pieces(problem)
        for w in GRID:
            around = [piece for piece in found if w in piece]
            assert around
            assert all(is_zero(piece(w) - problem.T(w)) for piece in around)


@settings(max_examples=25)
@given(st.data(), st.integers(1, 4))
def test_the_piece_at_a_point_holds_it(data, n):
    problem = Splitting.of(data.draw(plq_functions(n)), data.draw(plq_functions(n)))
    w = data.draw(vectors(n))
    piece = Operator(problem).locate(w)
    assert w in piece
    assert is_zero(piece(w) - problem.T(w))


def test_empty_cells_are_dropped_and_equal_neighbours_merged():
    # With g = ‖x‖²/2 the second reflection is 0, so T(w) = w/2 whatever f is.
    (only,) = pieces(splitting("simplex(3)", "quadratic(eye(3), [0, 0, 0])"))
    assert not len(only.A)
    # |w| is never negative: of the four pairs of pieces, two have no interior.
    assert len(pieces(splitting("orthant(1)", "orthant(1)"))) == 2


def test_cells_whose_union_is_not_convex_stay_apart():
    quadrants = [Cone.whole(2).cut([(a, 0), (0, b)]) for a, b in ((1, 1), (1, -1), (-1, 1), (-1, -1))]
    assert Cone.whole(2).is_covered_by(quadrants)
    assert not Cone.whole(2).is_covered_by(quadrants[:3])


def test_a_separable_problem_is_never_enumerated():
    let = {"f": "orthant(60)", "g": "quadratic(diag([k + 2 for k in range(60)]), ones(60))"}
    assert holds("piece_count == 2^60", **let)
    assert holds("contraction == 61/62 and error_bound == 62 and rate == 61/62", **let)


def test_a_curved_problem_has_no_pieces():
    with pytest.raises(Unsupported):
        derive("piece_count", "ball([0, 0], 1)", "orthant(2)")


def test_a_prox_that_disagrees_with_its_pieces_is_an_internal_error():
    class Skewed(L1):
        def _prox(self, w, step):
            return super()._prox(w, step * fmpq(1001, 1000))

    problem = Splitting.of(Skewed(1, lambda: "skewed"), splitting("zero(1)", "zero(1)").g)
    with pytest.raises(InternalError):
        quantity("contraction", problem)
