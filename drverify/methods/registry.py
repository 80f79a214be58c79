"""The methods and their rules, declared once for Python and for the claim language."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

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
    def register(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        _METHODS[function.__name__] = Method(function, signature, title)
        return function

    return register


@cache
def methods() -> dict[str, Method]:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"{__package__}.{module.name}")
    return _METHODS
