"""Numbers as text. What is exact reads back in the claim language; the rest is marked with ≈."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import Between
from drverify.arithmetic.numbers import to_float
from drverify.arithmetic.real import Atom, Real, Scalar, approximate, atoms_in_order

_LOSSLESS = ContextVar("lossless", default=False)
_LONGEST_FORMULA = 20_000
_CALLS = ("sqrt", "exp", "log", "sin", "cos")


@contextmanager
def losslessly() -> Iterator[None]:
    """Inside, text is for the parser and not for a reader: a number is rounded only if it has no formula."""
    token = _LOSSLESS.set(True)
    try:
        yield
    finally:
        _LOSSLESS.reset(token)


class Frozen:
    """Both texts of a spelling, which unlike the spelling itself can be pickled."""

    def __init__(self, spelling: Callable[[], str]) -> None:
        self._short = spelling()
        with losslessly():
            self._whole = spelling()

    def __call__(self) -> str:
        return self._whole if _LOSSLESS.get() else self._short


def spell(value: object, longest: int | None = None) -> str:
    """A number whose exact form has more than `longest` characters is given as a decimal."""
    if isinstance(value, np.ndarray | list | tuple):
        return f"[{', '.join(spell(entry, longest) for entry in value)}]"
    if isinstance(value, frozenset):
        return f"{{{', '.join(map(str, sorted(value)))}}}"
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Between):
        if value.likely is not None:
            low, high = (f"{to_float(end):.10g}" for end in (value.likely.low, value.likely.high))
            return f"about {low}" if low == high else f"estimated between {low} and {high}"
        return f"between {spell(value.low, longest)} and {spell(value.high, longest)}"
    if isinstance(value, fmpq | Real):
        text = str(value) if isinstance(value, fmpq) else _formula(value)
        return text if text and (longest is None or len(text) <= longest) else f"≈{decimal(value)}"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def decimal(value: Scalar, digits: int = 15) -> str:
    return str(approximate(value, 4 * digits + 10).str(digits, radius=False))


def _formula(value: Real) -> str | None:
    if not _LOSSLESS.get():
        return _short(value, 3)
    texts: dict[Atom, str] = {}
    for part in atoms_in_order(value):
        text = _atom(part, [_combination(number, texts) for number in part.inputs])
        if text is None or len(text) > _LONGEST_FORMULA:
            return None
        texts[part] = text
    return _combination(value, texts)


def _short(value: Scalar, depth: int) -> str | None:
    """A few terms of pi and elementary functions, nested a few deep."""
    if not isinstance(value, Real):
        return str(value)
    if not depth or len(value.terms) > 4:
        return None
    texts = {}
    for part in value.terms:
        if part.operation == "pi":
            texts[part] = "pi"
        elif part.operation in _CALLS and (inner := _short(part.inputs[0], depth - 1)):
            texts[part] = f"{part.operation}({inner})"
        else:
            return None
    return _combination(value, texts)


def _atom(part: Atom, inputs: list[str]) -> str | None:
    match part.operation:
        case "pi":
            return "pi"
        case "*" | "=":
            return "*".join(f"({text})" for text in inputs)
        case "1/":
            return f"(1/({inputs[0]}))"
        case ("radical", n):
            return f"({inputs[0]})^(1/{n})"
        case ("root", coefficients, index):
            return f"real_root({list(coefficients[::-1])}, {index})"
    return f"{part.operation}({inputs[0]})" if part.operation in _CALLS else None


def _combination(value: Scalar, texts: dict[Atom, str]) -> str:
    if not isinstance(value, Real):
        return str(value)
    text = str(value.constant) if value.constant else ""
    for part, coefficient in value.terms.items():
        size = abs(coefficient)
        term = (f"{size.p}*" if size.p != 1 else "") + texts[part] + (f"/{size.q}" if size.q != 1 else "")
        text += (" - " if text else "-") + term if coefficient < 0 else (" + " if text else "") + term
    return text
