"""A concrete member of each class and generator."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from flint import fmpq
from hypothesis import strategies as st

from drverify.catalogue.affine import affine
from drverify.catalogue.base import Set
from drverify.catalogue.polyhedron import halfspace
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
_FLAT = ("affine_set", "any_affine_set")
_SOLID = {
    "convex_set": False,
    "any_set": False,
    "any_polyhedron": False,
    "any_compact_set": True,
    "any_polytope": True,
}
"""Those that may be any polyhedron, and whether it must be bounded."""


def members(name: str, arguments: dict[str, Any], n: int, piecewise: bool) -> st.SearchStrategy[Any]:
    """`n` is the dimension, unless the arguments give it. `piecewise` leaves out a class's curved members."""
    sized = "n" in builtins()[name].result.dimensions and name != "any_point"
    return (_PIECEWISE if piecewise else _STRATEGIES)[name](**({"n": n} if sized else {}) | arguments)


def touching(draw: st.DrawFn, name: str, arguments: dict[str, Any], others: Sequence[Set]) -> Set | None:
    """Now and then, a member that meets one of the `others`, but only within a hyperplane that parts them.

    Two sets that are drawn apart nearly always overlap or miss each other, and theorems fail in between.
    """
    flat, polyhedral = name in _FLAT, [S for S in others if S.as_program is not None]
    if not (
        polyhedral and (flat or name in _SOLID) and "around" not in arguments and _numbers.one_in(draw, 3)
    ):
        return None
    contact = _sets.supporting(draw, _numbers.pick(draw, polyhedral), arguments.get("through"))
    if contact is None:
        return None
    point, normal = contact
    if flat:
        return draw(_sets.affine_sets(through=point)) & affine([normal], [normal @ point])
    around = point if _numbers.one_in(draw, 2) else None
    whole = _sets.polyhedra(through=point, around=around, bounded=_SOLID[name])
    return draw(whole) & halfspace(-normal, -normal @ point)
