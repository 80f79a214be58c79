"""The hypothesis strategies that drverify tests claims with.

All values are exact: numbers are `flint.fmpq`s that also mix with `Fraction`, float, mpf and sympy, and
vectors are numpy arrays of them, which `.astype(float)` converts. Degenerate cases are common on purpose, and
everything shrinks to small integers.
"""

from drverify.strategies._functions import convex_functions, monotone_operators, plq_functions
from drverify.strategies._mixing import matrices, points_in, rationals, semidefinite_matrices, vectors
from drverify.strategies._pairs import feasible_pairs, infeasible_pairs, slater_pairs
from drverify.strategies._problems import problems
from drverify.strategies._sets import affine_sets, cones, convex_sets, polyhedra, subspaces

__all__ = [
    "affine_sets",
    "cones",
    "convex_functions",
    "convex_sets",
    "feasible_pairs",
    "infeasible_pairs",
    "matrices",
    "monotone_operators",
    "plq_functions",
    "points_in",
    "polyhedra",
    "problems",
    "rationals",
    "semidefinite_matrices",
    "slater_pairs",
    "subspaces",
    "vectors",
]
