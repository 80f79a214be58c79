"""Pieces, proxes and exact numbers, spelt in the claim language."""

import numpy as np
from flint import fmpq

from drverify.arithmetic.extended import Between
from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.real import Real, Scalar
from drverify.arithmetic.spelling import spell
from drverify.catalogue.ball import Ball
from drverify.catalogue.base import Function
from drverify.catalogue.calculus import Scaled
from drverify.catalogue.norms import L2
from drverify.catalogue.second_order import SecondOrderCone
from drverify.derive.algebra.brackets import ends, is_conjecture
from drverify.derive.operator.pieces import Piece
from drverify.evidence import Block, Formula, Text

LONGEST = 80


def operand(value: Scalar) -> str:
    text = spell(value, LONGEST)
    return text if text.isalnum() else f"({text})"


def linear_form(coefficients: Vector, constant: Scalar, names: list[str]) -> str:
    text = ""
    for coefficient, name in (*zip(coefficients, names, strict=True), (constant, "")):
        if type(coefficient) is fmpq and not coefficient:
            continue
        is_negative = type(coefficient) is fmpq and coefficient < 0
        size = spell(-coefficient if is_negative else coefficient, LONGEST)
        size = size if type(coefficient) is fmpq else f"({size})"
        term = name if name and size == "1" else f"{size}*{name}" if name else size
        text += (" - " if text else "-") + term if is_negative else (" + " if text else "") + term
    return text or "0"


def piece_row(piece: Piece, variable: str = "w", first: int = 0) -> list[str | Formula]:
    """The cell and the value, in coordinates that are numbered from `first`."""
    names = [f"{variable}[{first + i}]" for i in range(piece.A.shape[1])]
    conditions = []
    for a, b in zip(piece.A, piece.b, strict=True):
        leading = next((x for x in a if type(x) is not fmpq or x), fmpq(1))
        sign, relation = (-1, ">=") if type(leading) is fmpq and leading < 0 else (1, "<=")
        conditions.append(f"{linear_form(a * sign, fmpq(), names)} {relation} {spell(b * sign, LONGEST)}")
    values = [linear_form(row, c, names) for row, c in zip(piece.matrix, piece.offset, strict=True)]
    value = Formula(values[0] if len(values) == 1 else f"[{', '.join(values)}]")
    return [Formula(" and ".join(conditions)) if conditions else "everywhere", value]


def curved_prox(h: Function, step: Scalar, v: str) -> list[tuple[str, str]] | None:
    """Conditions on the vector `v`, each with the prox there."""
    if isinstance(h, Scaled):
        return curved_prox(h.h, step * h.weight, v)
    if isinstance(h, Ball):
        c, r = spell(h.centre), operand(h.radius)
        distance = f"norm({v} - {c})"
        return [(f"{distance} <= {r}", v), (f"{distance} > {r}", f"{c} + {r}*({v} - {c})/{distance}")]
    if isinstance(h, L2):
        t = operand(step)
        return [
            (f"norm({v}) <= {t}", f"zeros({h.dimension})"),
            (f"norm({v}) > {t}", f"(1 - {t}/norm({v}))*{v}"),
        ]
    if isinstance(h, SecondOrderCone):
        rest, top = f"{v}[:{h.dimension - 1}]", f"{v}[{h.dimension - 1}]"
        return [
            (f"norm({rest}) <= {top}", v),
            (f"norm({rest}) <= -{top}", f"zeros({h.dimension})"),
            (f"norm({rest}) > abs({top})", f"(norm({rest}) + {top})/2*concat({rest}/norm({rest}), [1])"),
        ]
    return None


def _equation(value: Scalar) -> str | None:
    """A polynomial in t with this root, if it is a root of one, its negative, or the square root of one."""
    if not isinstance(value, Real) or value.constant or len(value.terms) > 1:
        return None
    ((part, coefficient),) = value.terms.items()
    power, sign = 1, int(coefficient) if abs(coefficient) == 1 else 0
    if part.operation == "sqrt" and isinstance(inner := part.inputs[0], Real) and sign > 0:
        if inner.constant or list(inner.terms.values()) != [1]:
            return None
        power, part = 2, next(iter(inner.terms))
    if not (sign and isinstance(part.operation, tuple) and part.operation[0] == "root"):
        return None
    constant, *rest = (fmpq(c * sign**k) for k, c in enumerate(part.operation[1]))
    names = [f"t^{k * power}" if k * power > 1 else "t" for k in range(len(rest), 0, -1)]
    text = linear_form(rest[::-1], constant, names)  # type: ignore[arg-type]
    return text if len(text) <= 4 * LONGEST else None


def _estimate(value: Scalar) -> str:
    low, high = ends(value.likely if isinstance(value, Between) else value)
    if low == high:
        return spell(low, LONGEST)
    middle, error = float((low + high) / 2), float((high - low) / 2)
    return f"{round(middle, 12) + 0.0:.10g}" + (
        f" ± {error:.1g}" if error > 1e-10 * (1 + abs(middle)) else ""
    )


def stated(name: str, value: object) -> list[Block]:
    """`name == value`, as exactly as it can be written."""
    if is_conjecture(value):
        name = f"{name}, if it exists,"
    if isinstance(value, Between):
        if value.likely is not None:
            return [Text(f"{name} is estimated as {_estimate(value)}: {value.why}.")]
        if is_conjecture(value):
            return [Text(f"{name} is not derived: {value.why}.")]
        bounds = (spell(end, LONGEST) for end in (value.low, value.high))
        return [Formula(f" <= {name} <= ".join(bounds)), Text(f"Only a bracket: {value.why}.")]
    text = spell(value, LONGEST)
    if "estimated" in text:
        return [Text(f"{name} is estimated as [{', '.join(map(_estimate, np.ravel(value)))}].")]  # type: ignore[call-overload]
    if "≈" not in text:
        return [Formula(f"{name} == {text}")]
    equation = _equation(value)
    shown = Text(f"{name} {text}" if text.startswith("≈") else f"{name} = {text}")
    return [shown] if equation is None else [shown, Formula(f"{equation} == 0", f"{name} is a root t of")]
