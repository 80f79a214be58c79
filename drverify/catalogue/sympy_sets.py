"""A sympy set, such as `Problem.fix`, as calls of the catalogue's constructors."""

from functools import reduce
from typing import Any

import sympy

from drverify.errors import InputError

Recipe = tuple[Any, ...]
"""The name of a constructor or "&", then its arguments, of which each tuple is a recipe too."""


def recipe(S: object) -> Recipe:
    if sympy.Reals == S:
        return "space", 1
    if isinstance(S, sympy.FiniteSet) and len(S) == 1:
        (point,) = S.args
        return "point", list(point) if isinstance(point, sympy.Tuple) else [point]
    if isinstance(S, sympy.Interval):
        if not ((S.left_open and S.start.is_finite) or (S.right_open and S.end.is_finite)):
            return "box", [S.start], [S.end]
    elif isinstance(S, sympy.ProductSet):
        if all(factor == sympy.Reals for factor in S.sets):
            return "space", len(S.sets)
        return "product", *map(recipe, S.sets)
    elif isinstance(S, sympy.Intersection):
        return _common([recipe(part) for part in S.args])
    elif isinstance(S, sympy.ConditionSet):
        x = list(S.sym) if isinstance(S.sym, sympy.Tuple) else [S.sym]
        parts = [_constraint(relation, x) for relation in sympy.And.make_args(S.condition)]
        return _common(parts if (base := recipe(S.base_set))[0] == "space" else [*parts, base])
    elif sympy.EmptySet == S:
        raise InputError("sympy's EmptySet has no dimension; write drverify.empty(n)")
    raise InputError(f"{S} is not a closed convex set that drverify can read")


def _common(parts: list[Recipe]) -> Recipe:
    return reduce(lambda first, second: ("&", first, second), parts)


def _constraint(relation: object, x: list[Any]) -> Recipe:
    """A linear equation or inequality in x, or a bound on the distance from a point."""
    if isinstance(relation, sympy.Eq | sympy.Le | sympy.Ge):
        excess = (relation.lhs - relation.rhs) * (-1 if isinstance(relation, sympy.Ge) else 1)
        origin = dict.fromkeys(x, 0)
        slope, level = [excess.diff(entry).subs(origin) for entry in x], -excess.subs(origin)
        rest = sympy.expand(excess + level - sum(a * entry for a, entry in zip(slope, x, strict=True)))
        if rest == 0 or (not rest.has(*x) and sympy.simplify(rest) == 0):
            return ("affine", [slope], [level]) if relation.rel_op == "==" else ("halfspace", slope, level)
        if relation.rel_op != "==" and rest == sum(entry**2 for entry in x):
            square = sympy.expand(level + sum(a**2 for a in slope) / 4)
            return "ball", [-a / 2 for a in slope], sympy.sqrt(square)
    raise InputError(f"{relation} is not a linear equation, a closed halfspace or a ball")
