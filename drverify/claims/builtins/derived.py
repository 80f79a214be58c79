"""The derived quantities. The language knows their types; an engine above it supplies their values."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from drverify.arithmetic.real import Scalar
from drverify.claims.signatures import OPERATOR, RUN, builtin

if TYPE_CHECKING:
    from drverify.claims.evaluator import Evaluator


def _quantity(name: str, result: str, uses: tuple[str, ...]) -> None:
    @builtin(f"-> {result}", name=name, uses=uses)
    def quantity(scope: Evaluator) -> Any:
        return scope.derived(name, scope.start) if "start" in uses else scope.derived(name)


for _name in ("fix", "solutions", "dual_solutions"):
    _quantity(_name, "set n", OPERATOR)
_quantity("gap", "vector n", OPERATOR)
_quantity("contraction", "scalar", OPERATOR)
_quantity("support", "indices", OPERATOR)
for _name in ("limit", "shadow_limit"):
    _quantity(_name, "vector n", RUN)
for _name in ("rate", "steps", "identified_at"):
    _quantity(_name, "scalar", RUN)


@builtin("scalar -> scalar", uses=OPERATOR)
def error_bound(scope: Evaluator, R: Scalar = None) -> Scalar:
    return scope.derived("error_bound", R)
