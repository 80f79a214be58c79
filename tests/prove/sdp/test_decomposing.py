"""Small pencils whose answers are known by hand."""

import random

import numpy as np
import pytest
from flint import arb, fmpq, fmpq_mat

from drverify.prove.sdp.central_path import Layout, follow
from drverify.prove.sdp.decomposing import Failure, decompose
from drverify.prove.sdp.pencil import Pencil, Term
from drverify.prove.sdp.surds import Tower


def as_term(matrix, **keys):
    size = matrix.nrows()
    return Term({(i, j): matrix[i, j] for j in range(size) for i in range(j + 1) if matrix[i, j]}, {}, **keys)


@pytest.mark.parametrize("diagonal, margin", [((3, 1), 1 / 4), ((1, 0), 0), ((3, -1), -1 / 2)])
def test_the_path_ends_at_the_least_eigenvalue_of_a_line(diagonal, margin):
    layout = Layout([2], 0)
    point = layout.pack(np.diag(diagonal).astype(float), np.zeros(0))
    end = follow(layout, point[None] / np.linalg.norm(point), closely=True)
    assert end.margin == pytest.approx(margin, abs=1e-6)
    assert (end.is_inside, end.is_outside) == (margin > 0, margin < 0)


@pytest.mark.parametrize("seed", range(6))
def test_a_hidden_singular_matrix_is_found_and_nothing_just_below_it(seed):
    """Every form vanishes at v, so no combination is definite, and the least shift downwards is fatal."""
    chance, size = random.Random(seed), 5
    v = fmpq_mat([[1], *([fmpq(chance.randint(-999, 999), 1009)] for _ in range(size - 1))])
    corner = fmpq_mat([[int(i == j == 0) for j in range(size)] for i in range(size)])

    def vanishing(matrix):
        return matrix - corner * (v.transpose() * matrix * v)[0, 0]

    def drawn():
        return fmpq_mat([[chance.randint(-3, 3) for _ in range(size)] for _ in range(size)])

    others = [vanishing(each + each.transpose()) for each in (drawn() for _ in range(8))]
    across = fmpq_mat([[-v[i, 0], *(int(i == j) for j in range(1, size))] for i in range(1, size)])
    goal = across.transpose() * across - sum(others[1:], others[0])
    found = decompose(Pencil(size, [as_term(goal, strict=True), *map(as_term, others)], arb))
    total = sum((each * found.weights.get(k, 0) for k, each in enumerate([goal, *others])), corner * 0)
    for weight, entries in found.squares:
        vector = fmpq_mat([[entries.get(i, 0)] for i in range(size)])
        total -= vector * vector.transpose() * weight
    assert total == corner * 0 and found.weights[0] > 0
    assert min(*found.weights.values(), *(weight for weight, _ in found.squares)) > 0
    lowered = as_term(goal - corner / 10**20, strict=True)
    assert isinstance(decompose(Pencil(size, [lowered, *map(as_term, others)], arb)), Failure)


def test_a_tower_divides_exactly():
    tower = Tower(["a", "b"])
    a = tower.adjoin(fmpq(5))
    b = tower.adjoin(a + 2)
    number = a * b + 3 * a - 1
    assert number / number == 1 and b * b - a == 2
    assert float((1 / number).ball()) == pytest.approx(1 / (5**0.5 * (2 + 5**0.5) ** 0.5 + 3 * 5**0.5 - 1))
