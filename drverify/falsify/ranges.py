"""How far a parameter can go under the linear assumptions, so that later ones are left some room."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from drverify.arithmetic.extended import INF
from drverify.arithmetic.numbers import Vector, identity, is_rational, objects, zeros
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.simplex import maximise
from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.falsify.conditions import Variable, variables_in
from drverify.falsify.line import UNUSABLE

_DIRECTIONS = {"<": (1,), "<=": (1,), ">": (-1,), ">=": (-1,), "==": (1, -1)}


class Ranges:
    def __init__(self, case: Case, assumptions: Sequence[tree.Node]) -> None:
        self.case, self.names = case, list(case.parameters)
        rows = []
        for node in assumptions:
            if isinstance(node, tree.Compare) and all(map(self._is_linear, (node.left, node.right))):
                with suppress(*UNUSABLE):
                    row = self._row(node)
                    rows += [row * s for s in _DIRECTIONS.get(node.operator, ()) if is_rational(row)]
        self._rows = objects(rows).reshape(len(rows), len(self.names) + 1)
        self._coupled = any(sum(map(bool, row[:-1])) > 1 for row in rows)

    def _is_linear(self, node: tree.Node) -> bool:
        match node:
            case _ if node.kind is not tree.Kind.SCALAR:
                return False
            case tree.Name(name):
                return name in self.names or self._is_linear(self.case.let[name])
            case tree.Unary("-", operand):
                return self._is_linear(operand)
            case tree.Binary(sign, left, right) if sign in "+-*/":
                fixed = [not variables_in(self.case, side) for side in (left, right)]
                scaled = {"*": any(fixed), "/": fixed[1]}.get(sign, True)
                return scaled and self._is_linear(left) and self._is_linear(right)
        return not variables_in(self.case, node)

    def _row(self, node: tree.Compare) -> Vector:
        """(a, b) with left - right = a·p - b."""
        values = []
        for point in (zeros(len(self.names)), *identity(len(self.names))):
            scope = Evaluator(self.case, dict(zip(self.names, point, strict=True)))
            values.append(scope.value(node.left) - scope.value(node.right))
        return objects([value - values[0] for value in values[1:]] + [-values[0]])

    def of(self, name: str, chosen: Mapping[Variable, Any]) -> tuple[Scalar, Scalar]:
        if not self._coupled:
            return -INF, INF
        fixed = np.array([other in chosen for other in self.names])
        A, b = self._rows[:, :-1], self._rows[:, -1]
        if fixed.any():
            b = b - A[:, fixed] @ objects([chosen[other] for other in self.names if other in chosen])
        axis = identity(len(self.names))[self.names.index(name)][~fixed]
        least, most = (maximise(axis * s, A[:, ~fixed], b).value for s in (-1, 1))
        return -INF if least is None else -least, INF if most is None else most
