"""The entry point of the engine. Importing it costs nothing until a quantity is asked for."""

from typing import Any

from drverify.arithmetic.real import may_guess
from drverify.errors import Undecided
from drverify.methods.douglas_rachford import Splitting


def quantity(name: str, splitting: Splitting | None, *arguments: object) -> Any:
    """A derived quantity: exact, INF, or a `Between`. Those of a run take the start first.

    `Undefined` if it does not exist, and `Unsupported` if that cannot be told. To read an estimate of
    something that may not exist is a guess, and is `Undecided` where no guess is allowed.
    """
    from drverify.derive.algebra.brackets import is_conjecture
    from drverify.derive.dispatch import value_of

    value = value_of(name, splitting, *arguments)
    if is_conjecture(value) and not may_guess(why := f"{name} is only estimated, and not known to exist"):
        raise Undecided(why)
    return value
