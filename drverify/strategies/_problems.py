"""Whole problems."""

from typing import Any

from flint import fmpq
from hypothesis import strategies as st

from drverify.catalogue.base import Function
from drverify.catalogue.calculus import shift
from drverify.catalogue.norms import l1
from drverify.catalogue.quadratic import quadratic
from drverify.strategies._functions import plq_functions
from drverify.strategies._numbers import dimension, pick, semidefinite_matrices, small, vectors
from drverify.strategies._pairs import feasible_pairs

_STEPS = tuple(map(fmpq, ("1", "2", "1/2", "3", "1/10", "10")))
_RELAXATIONS = tuple(map(fmpq, ("1/2", "1/2", "3/4", "1/4", "9/10")))


@st.composite
def problems(draw: st.DrawFn, n: int | None = None, start: bool = False) -> Any:
    """`Problem`s that are piecewise linear-quadratic and have a fixed point; with `start`, each has one.

    They are pairs of polyhedra that meet, or a function beside one that is finite and grows. The step
    varies, and the relaxation is below 1.
    """
    from drverify.casebook.problem import Problem  # It lies above the strategies, and loads sympy.

    n = dimension(draw, n)
    f: Function
    g: Function
    kind = pick(draw, ("sets", "strongly convex", "lasso"))
    if kind == "sets":
        f, g = draw(feasible_pairs(n))
    elif kind == "lasso":
        f = shift(quadratic(draw(semidefinite_matrices(n))), small(draw, n))
        g = l1(n) * pick(draw, _STEPS)
    else:
        f, g = (
            quadratic(draw(semidefinite_matrices(n, definite=True)), small(draw, n)),
            draw(plq_functions(n)),
        )
    if pick(draw, (False, True)):
        f, g = g, f
    point = draw(vectors(n, extreme=False)) if start else None
    return Problem(f, g, pick(draw, _STEPS), pick(draw, _RELAXATIONS), point)
