"""The methods and their rules, declared once for Python and for the claim language."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np

from drverify.arithmetic.mixing import mixing
from drverify.arithmetic.numbers import arithmetic_named, objects
from drverify.catalogue.base import Function
from drverify.catalogue.own import OwnProjection, OwnProx, is_own
from drverify.catalogue.phrases import is_symbolic
from drverify.catalogue.registry import as_catalogue, slots_of
from drverify.errors import InputError

_CONVEX = ("set", "function", "operator")
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Method:
    function: Callable[..., Any]
    signature: str
    """As `claims.signatures` reads it. Keyword-only parameters are for Python alone, and have no slot."""
    title: str | None
    """What a picture calls the run. One that has a title can be restarted from another `start`."""


_METHODS: dict[str, Method] = {}


def method(
    signature: str, title: str | None = None
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Adds a function to the language. In Python it then also takes a user's own prox, or a sympy set, for
    each set or function, and its exact results mix with Python's numbers."""

    def register(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        _METHODS[function.__name__] = Method(function, signature, title)
        parameters = inspect.signature(function)
        slots = dict(zip(parameters.parameters, slots_of(signature), strict=False))

        @wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Any:
            given = parameters.bind(*arguments, **keywords)
            _adopt(given.arguments, slots)
            result = function(*given.args, **given.kwargs)
            if not isinstance(result, Iterator):
                return mixing(result)
            first = given.arguments.get("u", given.arguments.get("start"))
            is_exact = arithmetic_named(given.arguments.get("arithmetic"), first).is_exact
            return (mixing(step) for step in result) if is_exact else result

        return call

    return register


def _adopt(arguments: dict[str, Any], slots: dict[str, list[str]]) -> None:
    """Makes each set or function among the arguments one of the catalogue."""
    convex = [name for name in arguments if name in slots and slots[name][0] in _CONVEX]

    def replace(change: Callable[[str, Any], Any]) -> None:
        for name in convex:
            value = arguments[name]
            many = isinstance(value, tuple)
            arguments[name] = tuple(change(name, part) for part in value) if many else change(name, value)

    def adopted(name: str, value: object) -> Any:
        if is_own(value):
            kind = OwnProjection if slots[name][0] == "set" else OwnProx
            return kind(value, _dimension(slots[name][1], arguments, slots))
        if isinstance(value, str) or is_symbolic(value):
            raise InputError(f"{name} is text, a class or has parameters; a run needs numbers. See Problem")
        if not isinstance(value, Function):
            raise InputError(f"{name} must be a set, a function or a prox, not {type(value).__name__}")
        return value

    replace(lambda _, value: as_catalogue(value))
    replace(adopted)


def _dimension(letter: str, arguments: dict[str, Any], slots: dict[str, list[str]]) -> int:
    """What the other arguments make of a dimension. A matrix left out is square, so then any other serves."""
    sizes: dict[str, int] = {}
    for name, value in sorted(arguments.items(), key=lambda item: item[0] == "start"):
        sort, *letters = slots.get(name, [""])
        for part in value if sort in _CONVEX and isinstance(value, tuple) else [value]:
            if isinstance(part, Function):
                sizes.setdefault(letters[0], part.dimension)
            elif part is not None and sort in ("vector", "matrix"):
                shape = np.atleast_2d(objects(part)).shape if sort == "matrix" else (objects(part).size,)
                sizes = dict(zip(letters, shape, strict=False)) | sizes
    if not sizes:
        raise InputError("the dimension of your prox cannot be told from the other arguments")
    return sizes.get(letter) or sizes.get("k") or next(iter(sizes.values()))


@cache
def methods() -> dict[str, Method]:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"{__package__}.{module.name}")
    return _METHODS
