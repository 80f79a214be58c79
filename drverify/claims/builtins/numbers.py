"""Constants, elementary functions, and sums and tests over a `for`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic import elementary
from drverify.arithmetic.extended import INF
from drverify.arithmetic.numbers import Vector, objects
from drverify.arithmetic.real import Scalar, sign
from drverify.claims.signatures import builtin
from drverify.claims.tree import Kind
from drverify.claims.typed import NUMERIC
from drverify.claims.values import MOST_STEPS, require
from drverify.errors import InputError, PastLimit, Undefined


def _entrywise(name: str, function: Callable[[Scalar], Scalar]) -> None:
    @builtin("any -> entrywise", name=name)
    def apply(x: object) -> Any:
        return objects(require(x, *NUMERIC), function)[()]


for _name in ("sqrt", "exp", "log", "sin", "cos", "floor"):
    _entrywise(_name, getattr(elementary, _name))
_entrywise("abs", abs)
_entrywise("sign", lambda x: fmpq(sign(x)))
_entrywise("ceil", lambda x: -elementary.floor(-x))
_entrywise("tan", lambda x: elementary.sin(x) / elementary.cos(x))


@builtin("-> scalar")
def pi() -> Scalar:
    return elementary.PI


@builtin("-> scalar")
def inf() -> Scalar:
    return INF


def _extreme(choose: Callable[[Any], Scalar], values: tuple[Any, ...]) -> Any:
    arrays = [np.array(require(value, *NUMERIC), dtype=object) for value in values]
    if len(arrays) == 1:
        if not arrays[0].size:
            raise Undefined("there is nothing to take the least or greatest of")
        return choose(arrays[0].flat)
    if len({array.shape for array in arrays} - {()}) > 1:
        raise InputError("the lengths differ")
    shape = max(array.shape for array in arrays)
    columns = zip(*(np.broadcast_to(array, shape).flat for array in arrays), strict=True)
    return objects([choose(column) for column in columns]).reshape(shape)[()]


@builtin("any ... -> entrywise")
def min_(*values: object) -> Any:
    return _extreme(min, values)


@builtin("any ... -> entrywise")
def max_(*values: object) -> Any:
    return _extreme(max, values)


@builtin("any -> any")
def sum_(entries: object) -> Any:
    return sum(require(entries, Kind.VECTOR, Kind.MATRIX), fmpq())


@builtin("count, count -> vector k")
def range_(start: int, stop: int | None = None) -> Vector:
    numbers = range(start) if stop is None else range(start, stop)
    if len(numbers) > MOST_STEPS:
        raise PastLimit(f"this range is past the limit of {MOST_STEPS:,} entries")
    return objects([fmpq(k) for k in numbers])


def _statements(values: object) -> Iterable[Any]:
    if not isinstance(values, Iterable) or (isinstance(values, np.ndarray) and values.size):
        raise InputError("this takes statements with a `for`, as in all(w[i] > 0 for i in range(3))")
    return (require(value, Kind.STATEMENT) for value in values)


@builtin("any -> statement")
def all_(statements: object) -> bool:
    return all(_statements(statements))


@builtin("any -> statement")
def any_(statements: object) -> bool:
    return any(_statements(statements))


@builtin("statement, any, any -> any")
def where(condition: bool, then: object, otherwise: object) -> Any:
    """The evaluator takes only the branch that applies, since the other may have no value."""
    return then if condition else otherwise
