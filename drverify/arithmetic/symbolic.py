"""Exact numbers as sympy objects, and back."""

from collections.abc import Callable
from functools import reduce
from operator import add, mul
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpq_poly

from drverify.arithmetic import elementary
from drverify.arithmetic.extended import INF, Between, Infinity
from drverify.arithmetic.real import Atom, Real, Scalar, approximate, atoms_in_order
from drverify.arithmetic.roots import real_roots
from drverify.errors import InputError

_LARGEST_FORMULA = 200
_FUNCTIONS = ("exp", "log", "sin", "cos")
_OTHERS: dict[str, Callable[..., Scalar]] = {
    "Abs": abs,
    "Max": max,
    "Min": min,
    "floor": elementary.floor,
    "ceiling": lambda x: -elementary.floor(-x),
    "tan": lambda x: elementary.sin(x) / elementary.cos(x),
    "GoldenRatio": lambda: (elementary.sqrt(fmpq(5)) + 1) / 2,
}


def to_sympy(value: object) -> Any:
    """An estimate, or a number with no short closed form, becomes a `Float`; a bracket `AccumBounds`."""
    if isinstance(value, np.ndarray):
        entries = [to_sympy(entry) for entry in value.flat]
        return sympy.ImmutableMatrix(*(value.shape if value.ndim == 2 else (len(value), 1)), entries)
    if isinstance(value, fmpq):
        return sympy.Rational(int(value.p), int(value.q))
    if isinstance(value, Infinity):
        return value.sign * sympy.oo
    if isinstance(value, Between):
        if value.likely is not None:
            return to_sympy((value.likely.low + value.likely.high) / 2).evalf(15)
        return sympy.AccumBounds(to_sympy(value.low), to_sympy(value.high))
    if isinstance(value, Real):
        parts = list(atoms_in_order(value))
        if len(parts) > _LARGEST_FORMULA or not all(map(has_formula, parts)):
            return sympy.Float(approximate(value, 180).str(55, radius=False), 50)
        return to_sympy(value.constant) + sum(to_sympy(c) * _formula(a) for a, c in value.terms.items())
    return value.to_sympy() if hasattr(value, "to_sympy") else sympy.Number(value)


def has_formula(part: Atom) -> bool:
    name = part.operation[0] if isinstance(part.operation, tuple) else part.operation
    return name in ("sqrt", "radical", "root", "*", "1/", "=", "pi", *_FUNCTIONS)


def _formula(part: Atom) -> Any:
    inputs = [to_sympy(value) for value in part.inputs]
    match part.operation:
        case ("root", coefficients, index):
            return sympy.CRootOf(sympy.Poly(coefficients[::-1], sympy.Symbol("x")), index)
        case ("radical", n):
            return sympy.root(inputs[0], n)
        case "*" | "=":
            return sympy.Mul(*inputs)
        case "1/":
            return 1 / inputs[0]
        case "pi":
            return sympy.pi
    return getattr(sympy, part.operation)(inputs[0])


def from_sympy(value: Any) -> Scalar:
    if value.is_Rational:
        return fmpq(int(value.p), int(value.q))
    if value.is_Float:
        return from_sympy(sympy.Rational(str(value)))
    constants = {sympy.oo: INF, -sympy.oo: -INF, sympy.pi: elementary.PI, sympy.E: elementary.exp(fmpq(1))}
    if value in constants:
        return constants[value]
    if isinstance(value, sympy.CRootOf) and value.is_real:
        polynomial = fmpq_poly([from_sympy(c) for c in reversed(value.poly.all_coeffs())])
        return real_roots(polynomial)[value.index]
    name = type(value).__name__
    if name in ("Add", "Mul"):
        return reduce(add if name == "Add" else mul, map(from_sympy, value.args))
    if name in ("Pow", *_FUNCTIONS):
        return getattr(elementary, "power" if name == "Pow" else name)(*map(from_sympy, value.args))
    if name in _OTHERS:
        return _OTHERS[name](*map(from_sympy, value.args))
    if getattr(value, "free_symbols", None):
        raise InputError(f"{value} has a symbol where a number is needed; for formulas, use Problem")
    raise InputError(f"{value} is not a real number that drverify can read")
