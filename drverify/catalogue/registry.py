"""The constructors that the language, the Python API and the shared tests all draw on."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

Constructor = TypeVar("Constructor", bound=Callable[..., Any])


@dataclass(frozen=True)
class Entry:
    build: Callable[..., Any]
    signature: str
    """As `claims.signatures` reads it, such as "vector n, scalar -> set n"."""
    examples: tuple[str, ...]
    """Calls in the claim language, on which the shared tests run."""


_ENTRIES: dict[str, Entry] = {}


def entry(signature: str, *examples: str) -> Callable[[Constructor], Constructor]:
    def register(build: Constructor) -> Constructor:
        _ENTRIES[build.__name__] = Entry(build, signature, examples)
        return build

    return register


@cache
def entries() -> dict[str, Entry]:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"{__package__}.{module.name}")
    return _ENTRIES
