"""The constructors that the language, the Python API and the shared tests all draw on."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from drverify.arithmetic.mixing import like
from drverify.catalogue.phrases import Writer, is_symbolic, is_sympy

Constructor = TypeVar("Constructor", bound=Callable[..., Any])
Repair = Callable[[Any, str], tuple[Any, tuple[str, ...]]]
"""From an argument and its name to what is used in its place, with a note if that differs."""


@dataclass(frozen=True)
class Entry:
    build: Callable[..., Any]
    signature: str
    """As `claims.signatures` reads it, such as "vector n, scalar -> set n"."""
    examples: tuple[str, ...]
    """Calls in the claim language, on which the shared tests run."""


_ENTRIES: dict[str, Entry] = {}


def entry(
    signature: str, *examples: str, repairs: Mapping[str, Repair] | None = None
) -> Callable[[Constructor], Constructor]:
    """Adds a constructor to the language. In Python it then also takes sympy's sets, and for symbols or a
    class gives a `Phrase`. `repairs` has what to do about rounding in a float argument, by its name."""

    def register(build: Constructor) -> Constructor:
        _ENTRIES[build.__name__] = Entry(build, signature, examples)
        return cast(Constructor, _for_python(build, signature, repairs or {}))

    return register


def slots_of(signature: str) -> list[list[str]]:
    """Each slot of a signature, as its sort and the letters of its dimensions."""
    return [slot.split() for slot in signature.split("->")[0].replace("...", "").split(",")]


def _for_python(
    build: Callable[..., Any], signature: str, repairs: Mapping[str, Repair]
) -> Callable[..., Any]:
    sorts, parameters = [slot[0] for slot in slots_of(signature)], inspect.signature(build)

    @wraps(build)
    def call(*given: object, **keywords: object) -> Any:
        if keywords:
            (bound := parameters.bind(*given, **keywords)).apply_defaults()
            given = bound.args
        arguments, notes = list(given), list[str]()
        for name, repair in repairs.items():
            if (index := list(parameters.parameters).index(name)) < len(arguments):
                arguments[index], found = repair(arguments[index], name)
                notes += found
        if is_symbolic(arguments):
            writer = Writer()
            writer.notes = dict.fromkeys(notes)
            texts = [writer.text(value, sorts[min(i, len(sorts) - 1)]) for i, value in enumerate(arguments)]
            return writer.phrase(f"{build.__name__}({', '.join(texts)})")
        built = build(*map(as_catalogue, arguments))
        if isinstance(built, np.ndarray):
            return like(arguments[-1], built)
        return built.noting(*notes, *(note for value in arguments for note in getattr(value, "notes", ())))

    return call


def as_catalogue(value: object) -> Any:
    """A sympy set without symbols as one of the catalogue; anything else as it is."""
    if not is_sympy(value, "Set") or is_symbolic(value):
        return value
    from drverify.catalogue.sympy_sets import recipe

    return _built(recipe(value))


def _built(recipe: tuple[Any, ...]) -> Any:
    name, *arguments = recipe
    parts = [_built(part) if isinstance(part, tuple) else part for part in arguments]
    return parts[0] & parts[1] if name == "&" else entries()[name].build(*parts)


@cache
def entries() -> dict[str, Entry]:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if module.name != "sympy_sets":  # It has no entry, and loads sympy.
            importlib.import_module(f"{__package__}.{module.name}")
    return _ENTRIES
