"""The values that expressions have, and the check of each against the slot of a signature."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from flint import arb, fmpq

from drverify.arithmetic.extended import is_infinite
from drverify.arithmetic.real import FIRST_PRECISION, Real, atom, compact, enclose
from drverify.arithmetic.spelling import spell
from drverify.catalogue.base import Function, Set
from drverify.catalogue.data import as_size, finite
from drverify.claims.signatures import Builtin, Slot
from drverify.claims.tree import Kind
from drverify.claims.typed_calls import ACCEPTED
from drverify.errors import InputError, PastLimit, Undefined, Unsupported

MOST_STEPS = 100_000


class Run:
    """A method's iterates, computed as they are asked for. Each has its parts as named `fields`."""

    def __init__(self, iterates: Iterator[Any]) -> None:
        self._iterates, self._seen = iterates, list[Any]()
        self._failure: Exception | None = None

    def __getitem__(self, step: int) -> Any:
        if step > MOST_STEPS:
            raise PastLimit(f"step {step:,} is past the limit of {MOST_STEPS:,} steps")
        while len(self._seen) <= step:
            if self._failure is not None:
                raise self._failure
            try:
                self._seen.append(next(self._iterates))
            except StopIteration:
                self._failure = Undefined(f"the run stops after {len(self._seen)} iterates")
            except (InputError, Unsupported) as error:
                self._failure = error
        return self._seen[step]


class Map:
    """A member of `nonexpansive`. `formula` spells its value at x."""

    def __init__(self, dimension: int, apply: Callable[[Any], Any], formula: Callable[[], str]) -> None:
        self.dimension, self.apply, self._formula = dimension, apply, formula

    def __repr__(self) -> str:
        return f"x ↦ {self._formula()}"


def parts_of(record: object) -> tuple[str, ...]:
    return tuple(getattr(record, "fields", None) or getattr(record, "_fields", ()))


def kind_of(value: object) -> Kind:
    if isinstance(value, np.ndarray):
        return Kind.VECTOR if value.ndim == 1 else Kind.MATRIX
    for kind, classes in _CLASSES:
        if isinstance(value, classes):
            return kind
    return Kind.SCALAR if hasattr(value, "__rtruediv__") else Kind.ANY


_CLASSES: tuple[tuple[Kind, Any], ...] = (
    (Kind.SCALAR, fmpq),
    (Kind.STATEMENT, bool | np.bool_),
    (Kind.SET, Set),
    (Kind.FUNCTION, Function),
    (Kind.INDICES, frozenset),
    (Kind.RUN, Run),
    (Kind.MAP, Map),
)


def require(value: object, *kinds: Kind, role: str = "this") -> Any:
    if kind_of(value) not in kinds:
        raise InputError(f"{role} must be {kinds[0].value}, and is {kind_of(value).value}")
    return value


def whole(value: Any, role: str, least: int | None = 0) -> int:
    require(value, Kind.SCALAR, role=role)
    if not isinstance(value, fmpq) and not is_infinite(value):
        raise Unsupported(f"{role} is not known as a whole number")
    if is_infinite(value) or value.q != 1 or (least is not None and value < least):
        floor = "" if least is None else f" of at least {least}"
        raise Undefined(f"{role} must be a whole number{floor}, not {spell(value, 30)}")
    if abs(value) > 10**9:
        raise PastLimit(f"{role} is {spell(value, 30)}, which is past every limit")
    return int(value)


def manageable(entry: object, index: int) -> Any:
    """The same entry of a term. One whose digits double at each step is enclosed, and not written out."""
    bits = 4000 + 120 * index
    if isinstance(entry, fmpq) and entry.height_bits() > bits:
        entry = atom("=", (entry,), lambda ball: ball, 1)
    if isinstance(entry, Real) and enclose(entry, FIRST_PRECISION).abs_lower() > arb((1, 4 * bits)):
        raise Unsupported("the terms of a sequence grow too fast to be followed")
    return compact(entry, 16)


def as_point(value: Any, length: int) -> Any:
    """A vector or matrix with `length` finite entries. 0 fills any length, and any number fills length 1."""
    if kind_of(value) is Kind.SCALAR and (length == 1 or (isinstance(value, fmpq) and not value)):
        value = np.full(length, value, dtype=object)
    if require(value, Kind.VECTOR, Kind.MATRIX).size != length:
        raise InputError(f"the lengths differ: {length} and {value.size}")
    return finite(value)


def checked(known: Builtin, arguments: list[Any], letters: dict[str, int]) -> list[Any]:
    """The arguments as the Python function takes them. Typing cannot see every kind and length."""
    result, numbers = list(arguments), []
    for index, value in enumerate(arguments):
        slot = known.slot(index)
        if value is None or slot.sort == "any":
            continue
        if slot.sort in ("vector", "filled") and kind_of(value) is Kind.SCALAR:
            numbers.append(index)
            continue
        result[index], shape = _fitted(slot, value)
        for letter, length in zip(slot.dimensions, shape, strict=False):
            if known.result.dimensions != ("total",) and letters.setdefault(letter, length) != length:
                raise InputError(f"the lengths differ: {letters[letter]} and {length}")
    for index in numbers:
        slot = known.slot(index)
        length = letters.get(slot.dimensions[0], 1)
        filled = slot.sort == "filled"
        result[index] = (
            np.full(length, result[index], dtype=object) if filled else as_point(result[index], length)
        )
    return result


def _fitted(slot: Slot, value: object) -> tuple[Any, tuple[int, ...]]:
    role = f"the argument {slot.name}"
    if slot.sort in ("vector", "filled"):
        size = require(value, Kind.VECTOR, Kind.MATRIX, role=role).size
        if not size:
            raise Undefined(f"{role} has no entries")
        return (as_point(value, size) if slot.sort == "vector" else value), (size,)
    if slot.sort == "matrix":
        matrix = np.atleast_2d(
            np.array(require(value, Kind.MATRIX, Kind.VECTOR, Kind.SCALAR, role=role), dtype=object)
        )
        return matrix, matrix.shape
    require(value, *ACCEPTED[slot.sort], role=role)
    if slot.sort == "size":
        return (size := as_size(value)), (size,)
    if slot.sort == "count":
        return whole(value, role), ()
    return value, (value.dimension,) if isinstance(value, Function) else ()
