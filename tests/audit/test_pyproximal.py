import numpy as np
import pyproximal
import pytest

from drverify.audit.prox import audit_prox


@pytest.mark.parametrize("options", [{"like": "huber(1, 1)"}, {"value": pyproximal.Huber(1)}, {}])
def test_huber_branches_in_the_wrong_place(options):
    fault = audit_prox(pyproximal.Huber(1).prox, dim=1, **options).counterexample
    assert 1 < abs(fault.x[0]) < 1 + fault.step


def test_l21_plus_l1_gives_nan():
    assert audit_prox(pyproximal.L21_plus_L1(1, 1).prox, dim=1).counterexample.property == "finite"


def test_intersection_overwrites_its_input():
    fault = audit_prox(pyproximal.Intersection(2, 1, 1.0).prox, dim=2).counterexample
    assert fault.property == "input unchanged"


@pytest.mark.parametrize(
    ("operator", "like"),
    [
        (pyproximal.L1(), "l1(3)"),
        (pyproximal.Box(-1, 2), "box([-1, -1, -1], [2, 2, 2])"),
        (pyproximal.EuclideanBall(np.array([1.0, 0, -1]), 2), "ball([1, 0, -1], 2)"),
    ],
)
def test_right_operators_pass(operator, like):
    assert audit_prox(operator.prox, like=like, value=operator, examples=60).verdict == "tested"
