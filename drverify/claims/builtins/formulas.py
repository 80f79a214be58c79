"""`function(x, formula)`: a convex function of one variable."""

from __future__ import annotations

from typing import TYPE_CHECKING

from drverify.catalogue.base import Function
from drverify.claims.signatures import builtin
from drverify.claims.tree import Name, Node

if TYPE_CHECKING:
    from drverify.claims.evaluator import Evaluator


@builtin("any, any, scalar, scalar -> function 1")
def function(
    scope: Evaluator, x: Name, formula: Node, lo: Node | None = None, hi: Node | None = None
) -> Function:
    from drverify.claims.formulas import univariate

    return univariate(scope, x.name, formula, lo, hi)
