"""Meets assumed equations and inclusions exactly. Where the members are piecewise affine, so is what is left
over, and Newton's method ends. Nothing rests on it: every example is checked against the assumptions."""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.linear import is_zero, solve
from drverify.arithmetic.numbers import Vector, identity, is_rational, objects
from drverify.arithmetic.spelling import spell
from drverify.claims import tree
from drverify.claims.asymptotics.orbits import ClosedForm, guess
from drverify.claims.case import is_membership
from drverify.claims.evaluator import Evaluator
from drverify.claims.tree import Kind, Node
from drverify.claims.values import as_point
from drverify.errors import Unsupported

_NEWTON_STEPS = 4
_NUDGE = fmpq(1, 2**20)
_WINDOW = range(2, 22)

Values = dict[str, Any]


def is_equation(node: Node) -> bool:
    if not isinstance(node, tree.Compare) or is_membership(node):
        return False
    numeric = {node.left.kind, node.right.kind} <= {Kind.SCALAR, Kind.VECTOR}
    return (node.operator == "==" and numeric) or (node.operator == "in" and node.right.kind is Kind.SET)


def residual(scope: Evaluator, equations: Iterable[Node]) -> Vector:
    """A vector that is 0 exactly where the equations hold."""
    return np.concatenate([objects(_residual(scope, node)).ravel() for node in equations])


def _residual(scope: Evaluator, node: Node) -> Any:
    assert isinstance(node, tree.Compare)
    left = scope.value(node.left)
    match node.right:
        case _ if node.operator == "==":
            return left - scope.value(node.right)
        case tree.Call("fix"):
            return scope.splitting.T(as_point(left, scope.splitting.dimension)) - left
        case tree.Call("subgradient", (tree.Node() as h, tree.Node() as at)):
            return scope.value(h).prox((x := scope.value(at)) + left) - x
    S = scope.value(node.right)
    return S.project(as_point(left, S.dimension)) - left


def solved(leftover: Callable[[Values], Vector], start: Values) -> Values | None:
    """Values near `start` at which nothing is left over. The first ones are the likeliest to move."""

    def unpacked(flat: Vector) -> Values:
        parts = np.split(flat, np.cumsum([np.size(value) for value in start.values()])[:-1])
        return {key: part.reshape(np.shape(start[key]))[()] for key, part in zip(start, parts, strict=True)}

    if not start:
        return start if is_zero(leftover(start)) else None
    flat = np.concatenate([objects(value).ravel() for value in start.values()])
    for _ in range(_NEWTON_STEPS):
        if is_zero(here := leftover(unpacked(flat))):
            return unpacked(flat)
        if not is_rational(here):
            return None
        slopes = np.column_stack(
            [leftover(unpacked(flat + axis * _NUDGE)) - here for axis in identity(len(flat))]
        )
        step = solve(slopes / _NUDGE, -here) if is_rational(slopes) else None
        if step is None or any(entry.height_bits() > 200 for entry in step):
            return None
        flat = flat + step
    return None


def following(
    scope: Evaluator, equations: list[tuple[str, Node]], draw: Mapping[str, Callable[[], Any]]
) -> dict[str, ClosedForm] | None:
    """Arbitrary sequences that seem to meet each equation at every value of its letter.

    They are solved for one index at a time, and continued by the recurrence that they then show.
    """
    terms: dict[str, dict[int, Any]] = {name: {} for name in draw}
    fresh: dict[str, tuple[str, int]] = {}

    def term(name: str, index: int) -> Any:
        if index not in terms[name]:
            terms[name][index], fresh[f"{name}[{index}]"] = draw[name](), (name, index)
        return terms[name][index]

    def at(inner: Evaluator, j: int) -> Vector:
        return np.concatenate(
            [residual(inner.binding({letter: fmpq(j)}), [node]) for letter, node in equations]
        )

    def leftover(j: int, values: Values) -> Vector:
        trial = copy(scope)
        trial.values, trial.memo = scope.values | values, dict(scope.memo)
        return at(trial, j)

    scope.values |= {name: partial(term, name) for name in draw}
    for j in range(_WINDOW.stop):
        fresh.clear()
        leftover(j, {})
        latest = sorted(fresh, key=lambda key: -fresh[key][1])
        found = solved(partial(leftover, j), {key: term(*fresh[key]) for key in latest})
        if found is None:
            return None
        for key, value in found.items():
            terms[fresh[key][0]][fresh[key][1]] = value
        at(scope, j)
    forms = {}
    for name in draw:
        if (form := guess(partial(term, name), _WINDOW)) is None:
            raise Unsupported("the sequences that meet the assumptions follow no linear recurrence")
        head = {i: term(name, i) for i in range(form.first)}
        shown = ", ".join(spell(term(name, i)) for i in range(form.first + 2 * form.order))
        forms[name] = ClosedForm(form.terms, form.first, head, f"{shown}, … by their shortest recurrence")
    return forms
