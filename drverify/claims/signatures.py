"""The built-in names of the language, each with the signature that typing and evaluation both read.

A signature is written "slot, slot -> result". A slot is a sort and its dimensions, as in "matrix m n",
and "..." after the last slot repeats it. Names and defaults are those of the Python function.

    scalar, statement, indices, any    as they say
    size n, count                      a whole number that is a dimension, or one that is at least 0
    vector n, filled n                 a vector; for `filled`, also one number for every entry
    set n, function n, operator n      each also takes those before it
    map n                              a map of Rⁿ to itself, applied as N(x)
    run n                              a method's iterates

A result's dimension may also be a number, n+1, n*m or `total`. The result `same` is of the sort of the
first argument, `conjugate` likewise but never a set, and `point` is a matrix if a vector slot was given one.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from drverify.catalogue.registry import entries

Implementation = TypeVar("Implementation", bound=Callable[..., Any])
OPERATOR = ("f", "g", "gamma", "alpha")
RUN = (*OPERATOR, "start")


class Slot(NamedTuple):
    name: str
    sort: str
    dimensions: tuple[str, ...]
    required: bool = True


@dataclass(frozen=True)
class Builtin:
    function: Callable[..., Any]
    """If its first parameter is called `scope`, that receives the evaluator."""
    signature: str
    uses: tuple[str, ...] = ()
    """The names of the problem that it reads without being given them. Its dimension is then n."""
    is_member: bool = False
    """Whether it stands for any member of a class or generator, and so has no value of its own."""

    @cached_property
    def takes_scope(self) -> bool:
        return self.function.__code__.co_argcount > 0 and self.function.__code__.co_varnames[0] == "scope"

    @cached_property
    def is_variadic(self) -> bool:
        return "..." in self.signature

    @cached_property
    def slots(self) -> tuple[Slot, ...]:
        written = [part.split() for part in self.signature.split("->")[0].replace("...", "").split(",")]
        parameters = list(inspect.signature(self.function).parameters.values())[self.takes_scope :]
        return tuple(
            Slot(parameter.name, sort, tuple(dimensions), parameter.default is parameter.empty)
            for parameter, (sort, *dimensions) in zip(parameters, filter(None, written), strict=True)
        )

    @cached_property
    def result(self) -> Slot:
        sort, *dimensions = self.signature.split("->")[1].split()
        return Slot("", sort, tuple(dimensions))

    def slot(self, index: int) -> Slot:
        return self.slots[min(index, len(self.slots) - 1)]


_BUILTINS: dict[str, Builtin] = {}


def builtin(
    signature: str, *, name: str | None = None, uses: tuple[str, ...] = (), is_member: bool = False
) -> Callable[[Implementation], Implementation]:
    """Adds a function in `claims/builtins/` to the language, by its own name less a trailing underscore."""

    def register(function: Implementation) -> Implementation:
        _BUILTINS[name or function.__name__.rstrip("_")] = Builtin(function, signature, uses, is_member)
        return function

    return register


@cache
def builtins() -> dict[str, Builtin]:
    _BUILTINS.update({name: Builtin(entry.build, entry.signature) for name, entry in entries().items()})
    for module in pkgutil.iter_modules([str(Path(__file__).parent / "builtins")]):
        importlib.import_module(f"{__package__}.builtins.{module.name}")
    return _BUILTINS
