"""Everything that `methods` declares, under the same names. None reads the case's own `gamma` or `alpha`."""

import inspect
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from flint import fmpq

from drverify.arithmetic.extended import INF, Between
from drverify.arithmetic.numbers import Matrix, Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, Set
from drverify.claims.signatures import builtin
from drverify.claims.values import Run
from drverify.methods import counting, subproblem
from drverify.methods.registry import Method, methods


class Restartable(Run):
    """A run that keeps its `method`, a function from a start to the iterates."""

    def __init__(self, name: str, method: Callable[[Any], Iterator[Any]], start: object) -> None:
        super().__init__(method(start))
        self.name, self.method = name, method


def _for_the_language(declared: Method) -> Callable[..., Any]:
    """The function without its keyword-only parameters, and with its iterates as a `Run`."""
    parameters = inspect.signature(declared.function).parameters.values()
    signature = inspect.Signature([p for p in parameters if p.kind is not p.KEYWORD_ONLY])

    def call(*arguments: object, **keywords: object) -> Any:
        if declared.title is None:
            value = declared.function(*arguments, **keywords)
            return Run(value) if "-> run" in declared.signature else value
        given = signature.bind(*arguments, **keywords)

        def run_from(start: object) -> Any:
            given.arguments["start"] = start
            return declared.function(*given.args, **given.kwargs)

        return Restartable(declared.title, run_from, given.arguments.get("start"))

    call.__signature__ = signature  # type: ignore[attr-defined]
    return call


for _name, _declared in methods().items():
    builtin(_declared.signature, name=_name)(_for_the_language(_declared))


@builtin("set n, vector n -> vector n")
def maximiser(S: Set, u: Vector) -> Vector:
    return S.maximiser(u)


@builtin("operator n, matrix m n, vector m, any -> vector n")
def nearest(h: Function, A: Matrix, w: Vector, weight: object = 1) -> Vector:
    return subproblem.nearest(h, A, subproblem.as_metric(weight, len(w)))(w)


@builtin("run n, scalar, set m, set m, count -> scalar")
def iterations_to(
    run: Run, tolerance: Scalar = 0, A: Set | None = None, B: Set | None = None, limit: int = counting.LIMIT
) -> Scalar:
    """Where Python answers None, this is a lower bound."""
    found = counting.iterations_to((run[k] for k in count()), tolerance, A, B, limit)
    if found is None:
        return Between(fmpq(limit + 1), INF, f"the run had not arrived after {limit:,} iterations")
    return fmpq(found)
