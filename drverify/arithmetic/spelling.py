"""Numbers as text. What is exact reads back in the claim language; the rest is marked with ≈."""

from typing import Any

import numpy as np
from flint import fmpq

from drverify.arithmetic.elementary import PI
from drverify.arithmetic.extended import Between
from drverify.arithmetic.numbers import to_float
from drverify.arithmetic.real import Real, Scalar, approximate


def spell(value: Any, longest: int | None = None) -> str:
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
        text = str(value) if isinstance(value, fmpq) else _formula(value, 3)
        return text if text and (longest is None or len(text) <= longest) else f"≈{decimal(value)}"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def decimal(value: Scalar, digits: int = 15) -> str:
    return str(approximate(value, 4 * digits + 10).str(digits, radius=False))


def _formula(value: Scalar, depth: int) -> str | None:
    if not isinstance(value, Real):
        return str(value)
    if not depth or len(value.terms) > 4:
        return None
    text = str(value.constant) if value.constant else ""
    for part, coefficient in value.terms.items():
        if part in PI.terms:
            factor = "pi"
        elif part.operation in ("sqrt", "exp", "log", "sin", "cos") and (
            inner := _formula(part.inputs[0], depth - 1)
        ):
            factor = f"{part.operation}({inner})"
        else:
            return None
        size = abs(coefficient)
        term = (f"{size.p}*" if size.p != 1 else "") + factor + (f"/{size.q}" if size.q != 1 else "")
        text += (" - " if text else "-") + term if coefficient < 0 else (" + " if text else "") + term
    return text
