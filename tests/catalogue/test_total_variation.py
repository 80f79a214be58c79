import numpy as np
from hypothesis import given, settings

from drverify import compose, l1, strategies, total_variation


@settings(max_examples=40)
@given(strategies.vectors(6), strategies.rationals(positive=True, extreme=False))
def test_the_taut_string_is_the_solution_of_the_quadratic_program(w, step):
    general = compose(l1(5), np.diff(np.eye(6), axis=0))
    assert list(total_variation(6).prox(w, step)) == list(general.prox(w, step))
