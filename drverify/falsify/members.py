"""A concrete member of each class and generator."""

from collections.abc import Callable
from functools import partial
from typing import Any

from flint import fmpq
from hypothesis import strategies as st

from drverify.claims.signatures import builtins
from drverify.strategies import _functions, _numbers, _sets

_STRATEGIES: dict[str, Callable[..., st.SearchStrategy[Any]]] = {
    "convex": _functions.convex_functions,
    "monotone": _functions.monotone_operators,
    "convex_set": _sets.convex_sets,
    "convex_cone": _sets.convex_cones,
    "subspace": _sets.subspaces,
    "affine_set": _sets.affine_sets,
    "any_set": _sets.convex_sets,
    "any_compact_set": partial(_sets.convex_sets, bounded=True),
    "any_polyhedron": _sets.polyhedra,
    "any_polytope": partial(_sets.polyhedra, bounded=True),
    "any_cone": _sets.cones,
    "any_halfspace": _sets.halfspaces,
    "any_subspace": _sets.subspaces,
    "any_affine_set": _sets.affine_sets,
    "any_hyperplane": _sets.hyperplanes,
    "any_plq": _functions.plq_functions,
    "any_function": _functions.convex_functions,
    "any_univariate": _functions.univariate_functions,
    "any_vector": _numbers.vectors,
    "any_matrix": _numbers.matrices,
    "any_semidefinite": _numbers.semidefinite_matrices,
    "any_definite": partial(_numbers.semidefinite_matrices, definite=True),
    "any_point": _sets.points_in,
    "any_integer": lambda least, greatest: st.integers(least, greatest).map(fmpq),
}
_PIECEWISE: dict[str, Callable[..., st.SearchStrategy[Any]]] = {
    **_STRATEGIES,
    "convex": partial(_functions.convex_functions, plq=True),
    "monotone": partial(_functions.monotone_operators, plq=True),
    "convex_set": lambda n: _sets.polyhedra(n) | _sets.affine_sets(n),
    "convex_cone": lambda n: _sets.cones(n) | _sets.subspaces(n),
}


def members(name: str, arguments: dict[str, Any], n: int, piecewise: bool) -> st.SearchStrategy[Any]:
    """`n` is the dimension, unless the arguments give it. `piecewise` leaves out a class's curved members."""
    sized = "n" in builtins()[name].result.dimensions and name != "any_point"
    return (_PIECEWISE if piecewise else _STRATEGIES)[name](**({"n": n} if sized else {}) | arguments)
