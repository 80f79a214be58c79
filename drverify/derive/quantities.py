"""The entry point of the engine. Importing it costs nothing until a quantity is asked for."""

from typing import Any

from drverify.methods.douglas_rachford import Splitting


def quantity(name: str, splitting: Splitting | None, *arguments: Any) -> Any:
    """A derived quantity: exact, INF, or a `Between`. Those of a run take the start first.

    `Undefined` if it does not exist, and `Unsupported` if that cannot be told.
    """
    from drverify.derive.dispatch import value_of

    return value_of(name, splitting, *arguments)
