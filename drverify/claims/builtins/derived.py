"""The derived quantities. The language knows their types; an engine above it supplies their values."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from drverify.arithmetic.real import Scalar
from drverify.claims.signatures import OPERATOR, RUN, builtin

if TYPE_CHECKING:
    from drverify.arithmetic.numbers import Matrix, Vector
    from drverify.catalogue.base import Set
    from drverify.claims.evaluator import Evaluator


def _quantity(name: str, result: str, uses: tuple[str, ...]) -> None:
    @builtin(f"-> {result}", name=name, uses=uses)
    def quantity(scope: Evaluator) -> Any:
        return scope.derived(name, scope.start) if "start" in uses else scope.derived(name)


for _name in ("fix", "solutions", "dual_solutions"):
    _quantity(_name, "set n", OPERATOR)
_quantity("gap", "vector n", OPERATOR)
_quantity("nearest_pair", "matrix 2 n", OPERATOR)
for _name in ("contraction", "friedrichs", "piece_count"):
    _quantity(_name, "scalar", OPERATOR)
for _name in ("best_step", "best_relaxation", "best_contraction_step", "best_contraction_relaxation"):
    _quantity(_name, "scalar", OPERATOR)
_quantity("support", "indices", OPERATOR)
for _name in ("limit", "shadow_limit"):
    _quantity(_name, "vector n", RUN)
for _name in ("rate", "steps", "identified_at"):
    _quantity(_name, "scalar", RUN)


@builtin("scalar -> scalar", uses=OPERATOR)
def error_bound(scope: Evaluator, R: Scalar = None) -> Scalar:
    return scope.derived("error_bound", R)


@builtin("scalar -> scalar", uses=OPERATOR)
def hoffman(scope: Evaluator, R: Scalar = None) -> Scalar:
    return scope.derived("hoffman", R)


@builtin("matrix m n, vector m, set n, scalar -> scalar")
def relative_hoffman(scope: Evaluator, M: Matrix, c: Vector, P: Set, R: Scalar = None) -> Scalar:
    return scope.derived("relative_hoffman", M, c, P, R)


@builtin("set n, set n -> scalar")
def subtransversality(scope: Evaluator, B: Set, A: Set) -> Scalar:
    return scope.derived("subtransversality", B, A)


@builtin("set n, set n -> scalar")
def friedrichs_cosine(scope: Evaluator, U: Set, V: Set) -> Scalar:
    return scope.derived("friedrichs_cosine", U, V)
