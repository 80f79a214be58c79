"""One harness for the whole catalogue. A new constructor joins it through the examples in its `@entry`."""

from contextlib import suppress

import numpy as np
import pytest
from flint import fmpq
from support import cvxpy_twin
from support.language import value_of

from drverify.arithmetic.numbers import FLOAT, Arithmetic, exact_array
from drverify.arithmetic.real import lenient
from drverify.catalogue.lifted import Lifted
from drverify.catalogue.registry import entries
from drverify.errors import Unsupported

COMBINATIONS = [
    "3*l1(2) + 1",
    "l1(2) + quadratic([[2, 1], [1, 2]], [0, 1])",
    "l1(3) + box([-1, 0, 1], [2, 2, 2])",
    "l2(2) + quadratic([[3, 0], [0, 3]], [1, -1])",
    "l1(2) + 2*l2(2)",
    "linf(2) + hinge(2)",
    "simplex(3) & halfspace([1, 2, 0], 1)",
    "ball([0, 0], 2) & halfspace([1, 1], -1)",
    "ball([0, 0, 1], 2) & affine([[1, 1, 1]], [0])",
    "soc(3) & ball([0, 0, 0], 1)",
    "ball([1, 0], 2) & ball([-1, 1], 2)",
    "cone([1, 1]) + box([0, 0], [1, 2])",
    "simplex(2) + ball([1, 0], 1/2)",
    "function(x, exp(x) - 2)",
    "function(x, x*log(x), 0)",
    "function(x, -log(x), 0)",
    "function(x, sqrt(1 + x^2) + max(x, 0))",
]
EVERYTHING = [example for entry in entries().values() for example in entry.examples] + COMBINATIONS
FUNCTIONS = [text for text in EVERYTHING if not text.startswith("linear")]
STEPS = (fmpq(1), fmpq(1, 3), fmpq(5, 2))


def points(h):
    """Zero, a tie, and scattered points, each with its step."""
    random = np.random.default_rng(h.dimension)
    rows = [np.zeros(h.dimension), np.full(h.dimension, 1.5), *random.integers(-16, 17, (3, h.dimension)) / 4]
    return [(exact_array(row), STEPS[i % 3]) for i, row in enumerate(rows)]


def test_every_set_and_function_has_examples():
    bare = {name for name, entry in entries().items() if not entry.examples}
    assert bare == {"empty", "gradient"}


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("text", FUNCTIONS)
def test_prox_and_value_agree_with_cvxpy(text):
    h = value_of(text)
    for w, step in points(h)[1:4]:
        expected, value = cvxpy_twin.prox(text, FLOAT.array(w), float(step))
        with lenient():
            p = h.prox(w, step)
            assert FLOAT.array(p) == pytest.approx(expected, abs=2e-3)
            assert float(h(p)) == pytest.approx(value, abs=1e-2)


@pytest.mark.parametrize("text", FUNCTIONS)
def test_moreaus_parts_meet_fenchel_young_with_equality(text):
    """The conjugate's value has a formula of its own, so this checks the prox exactly."""
    h = value_of(text)
    for w, step in points(h):
        with lenient():
            p, u = h.prox(w, step), h.conjugate().prox(w / step, 1 / step)
            assert all(p + u * step == w)
            with suppress(Unsupported):
                assert h(p) + h.conjugate()(u) == p @ u


@pytest.mark.parametrize("text", EVERYTHING)
def test_the_prox_is_firmly_nonexpansive(text):
    h = value_of(text)
    with lenient():
        images = [(w, h.prox(w, fmpq(2, 3))) for w, _ in points(h)]
        assert all((p - q) @ (p - q) <= (p - q) @ (w - z) for w, p in images for z, q in images)


@pytest.mark.parametrize("text", EVERYTHING)
def test_the_arithmetics_agree(text):
    h, precise = value_of(text), Arithmetic(digits=90)
    for w, step in points(h)[1:]:
        with lenient():
            p = h.prox(w, step)
        assert h.prox(FLOAT.array(w), float(step)) == pytest.approx(FLOAT.array(p), abs=1e-12)
        assert max(abs(h.prox(precise.array(w), step) - precise.array(p))) < 1e-85


@pytest.mark.parametrize("text", [text for text in FUNCTIONS if value_of(text).as_program is not None])
def test_the_program_is_the_same_function(text):
    h = value_of(text)
    general = Lifted(h.program(), lambda: text)
    for w, step in points(h):
        assert all(general.prox(w, step) == h.prox(w, step))
        assert general(w) == h(w)
        assert general.conjugate_value(w / 8) == h.conjugate_value(w / 8)
        assert Lifted(h.program().conjugate(), lambda: text)(w / 8) == h.conjugate_value(w / 8)


@pytest.mark.parametrize("text", EVERYTHING)
def test_the_spelling_and_the_coordinates_give_the_same_prox(text):
    h = value_of(text)
    w = FLOAT.array(points(h)[3][0])
    assert value_of(repr(h)).prox(w) == pytest.approx(h.prox(w))
    if parts := h.coordinates():
        assert [part.prox([t])[0] for part, t in zip(parts, w, strict=True)] == pytest.approx(h.prox(w))
