"""Proofs, counterexamples and honest tests for claims about Douglas-Rachford splitting and ADMM.

The public interface is `drverify.strategies` and the names that `__init__.pyi` lists. Each loads when it
is first used, so that the command line and the kernel start without numpy or sympy.
"""

from functools import cache
from importlib import import_module


@cache
def _homes() -> dict[str, str]:
    import ast
    from pathlib import Path

    stub = ast.parse(Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    return {alias.name: str(node.module) for node in imports for alias in node.names}


def __getattr__(name: str) -> object:
    if name == "__all__":
        return sorted(_homes())
    if name == "strategies":
        return import_module("drverify.strategies")
    if name not in _homes():
        raise AttributeError(f"module 'drverify' has no attribute {name!r}")
    return getattr(import_module(_homes()[name]), name)


def __dir__() -> list[str]:
    return sorted(_homes())
