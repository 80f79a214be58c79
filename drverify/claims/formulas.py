"""From a formula to a function of the catalogue, once it is shown to have a value and to be convex."""

from __future__ import annotations

import operator
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import sympy
from flint import fmpq
from sympy.calculus.util import continuous_domain

from drverify.arithmetic import elementary
from drverify.arithmetic.extended import INF, is_infinite
from drverify.arithmetic.jet import Jet
from drverify.arithmetic.real import Real, Scalar
from drverify.arithmetic.spelling import spell
from drverify.arithmetic.symbolic import from_sympy, to_sympy
from drverify.catalogue.univariate import Univariate
from drverify.claims import tree
from drverify.claims.evaluator import Evaluator
from drverify.errors import InputError, Undefined, Unsupported

X = sympy.Symbol("x", real=True)
_FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "abs", "max", "min")
_MEANINGS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "+": (operator.add, operator.add),
    "-": (operator.sub, operator.sub),
    "*": (operator.mul, operator.mul),
    "/": (operator.truediv, operator.truediv),
    "^": (elementary.power, operator.pow),
    **{name: (getattr(elementary, name), getattr(sympy, name)) for name in _FUNCTIONS[:5]},
    "abs": (abs, sympy.Abs),
    "max": (lambda *values: max(values), sympy.Max),
    "min": (lambda *values: min(values), sympy.Min),
}
"""Each operation on numbers, and on sympy's expressions."""
_NO_VALUE = (Undefined, Unsupported)
_SYMPY_GIVES_UP = (NotImplementedError, TypeError, ValueError)


class _Term(NamedTuple):
    """A part of a formula as it was written, beside the `expression` that sympy makes of it."""

    expression: Any
    operation: str = "x"
    parts: tuple[Any, ...] = ()
    """Terms, or for the operation "number" the exact number."""

    def at(self, x: object) -> Any:
        if self.operation in _MEANINGS:
            return _MEANINGS[self.operation][0](*(part.at(x) for part in self.parts))
        return self.parts[0] if self.parts else x


@dataclass(frozen=True)
class _Formula:
    """What `catalogue.univariate.Formula` asks for. Values are exact, and limits are sympy's."""

    expression: Any
    ends: tuple[Scalar, Scalar]
    written: _Term = field(compare=False)

    def __call__(self, x: object) -> Any:
        try:
            return self.written.at(x)
        except ZeroDivisionError:
            raise Undefined("division by zero") from None

    def height(self, side: int, u: Scalar) -> Scalar:
        if not is_infinite(end := self.ends[side > 0]):
            with suppress(*_NO_VALUE):
                return self(end) - u * end
        return _limit(self.expression - _number(u) * X, to_sympy(end), side)

    def slope(self, side: int) -> Scalar:
        end = to_sympy(self.ends[side > 0])
        if end.is_infinite:
            return _limit(self.expression / X, end, side)
        with suppress(*_NO_VALUE):
            return Jet.of(self(Jet(self.ends[side > 0], fmpq(-side)))).slope * -side
        if (height := _limit(self.expression, end, side)) == INF:
            return INF * side
        return _limit((self.expression - to_sympy(height)) / (X - end), end, side)

    def __str__(self) -> str:
        text = str(self.expression)
        for theirs, ours in (("**", "^"), ("Abs", "abs"), ("Max", "max"), ("Min", "min"), ("E", "exp(1)")):
            text = text.replace(theirs, ours)
        ends = "" if all(map(is_infinite, self.ends)) else "".join(f", {spell(end)}" for end in self.ends)
        return f"function(x, {text}{ends})"


def univariate(
    scope: Evaluator, variable: str, body: tree.Node, lo: tree.Node | None, hi: tree.Node | None
) -> Univariate:
    ends = (scope.value(lo) if lo else -INF, scope.value(hi) if hi else INF)
    if not all(isinstance(end, fmpq) or is_infinite(end) for end in ends):
        raise Unsupported("the ends of a formula's interval must be rational")
    if not ends[0] < ends[1]:
        raise Undefined("this interval has no interior: lo must be less than hi")
    written, low, high = _term(scope, variable, body), to_sympy(ends[0]), to_sympy(ends[1])
    formula = _Formula(written.expression, ends, written)
    if not _is_convex(formula.expression, low, high):
        _look_for_a_dent(formula, *ends)
        raise Unsupported(f"{formula.expression} could not be shown to be finite and convex on its interval")
    _require_a_value(written, low, high)
    return Univariate(formula, formula.__str__)


def _number(value: object) -> Any:
    number = to_sympy(value) if isinstance(value, fmpq | Real) else None
    if number is None or number.has(sympy.Float):
        raise Unsupported("the constants of a formula must be numbers in closed form")
    return number


def _term(scope: Evaluator, variable: str, node: tree.Node) -> _Term:
    if not any(isinstance(part, tree.Name) and part.name == variable for part in tree.walk(node)):
        value = scope.value(node)
        return _Term(_number(value), "number", (value,))
    parts = tuple(_term(scope, variable, child) for child in tree.children(node))
    match node:
        case tree.Name():
            return _Term(X)
        case tree.Unary("-"):
            operation, parts = "*", (_Term(sympy.Integer(-1), "number", (fmpq(-1),)), *parts)
        case tree.Binary(operation) | tree.Call(operation) if operation in _MEANINGS:
            if operation == "^" and parts[1].expression.is_number and abs(parts[1].expression) > 1000:
                raise InputError("a power in a formula is past the limit of 1000")
        case _:
            raise InputError(f"a formula may apply + - * / ^ and {', '.join(_FUNCTIONS)} to {variable}")
    return _Term(_MEANINGS[operation][1](*(part.expression for part in parts)), operation, parts)


def _require_a_value(term: _Term, low: object, high: object) -> None:
    """Each operation as written must have a value on the open interval: sympy makes x² of sqrt(x)^4.

    The parts come first, since what sympy makes of a part is right only where that has a value. They are
    then continuous, so one that is nowhere zero keeps its sign.
    """
    if term.operation not in _MEANINGS:
        return
    for part in term.parts:
        _require_a_value(part, low, high)
    operation, first, last = term.operation, term.parts[0].expression, term.parts[-1].expression
    if operation == "/" or (operation == "^" and last.is_Integer and last < 0):
        operand, need = last if operation == "/" else first, "nonzero"
        shown = any(_is_positive(operand * sign, low, high, True) for sign in (1, -1))
    elif operation in ("sqrt", "log") or (operation == "^" and not last.is_Integer):
        strictly = operation == "log" or (operation == "^" and not (last.is_number and last.is_positive))
        operand, need = first, "positive" if strictly else "nonnegative"
        shown = _is_positive(operand, low, high, strictly)
    else:
        return
    if not shown:
        raise Unsupported(
            f"this formula has a value only where {operand} is {need}, which could not be shown on all of "
            "its interval; give lo and hi"
        )


@lru_cache(maxsize=1024)
def _is_positive(formula: Any, low: Any, high: Any, strictly: bool) -> bool:
    """Whether a formula that is continuous on the open interval is shown to be > 0 there, or ≥ 0."""
    if _has_plain_sign(formula, low, high, strictly):
        return True
    root = sympy.log(formula, evaluate=False) if strictly else sympy.sqrt(formula, evaluate=False)
    return formula.has(X) and _is_continuous(root, low, high)


def _has_plain_sign(formula: Any, low: Any, high: Any, strictly: bool) -> bool:
    """By its factors, with x written through a t > 0; for a rational function, by its roots."""
    t = sympy.Symbol("t", positive=True)
    inside = {(False, False): X, (True, False): low + t, (False, True): high - t}
    position = inside.get((bool(low.is_finite), bool(high.is_finite)), (low + high * t) / (1 + t))
    for form in (formula, sympy.factor(formula.subs(X, position))):
        if form.is_positive if strictly else form.is_nonnegative:
            return True
    if not formula.is_rational_function(X) or formula.atoms(sympy.Function, sympy.NumberSymbol):
        return False
    failing = formula <= 0 if strictly else formula < 0
    return bool(sympy.solveset(failing, X, sympy.Interval.open(low, high)) == sympy.EmptySet)


def _is_continuous(formula: object, low: object, high: object) -> bool:
    interval = sympy.Interval.open(low, high)
    try:
        return bool(interval.is_subset(continuous_domain(formula, X, interval)))
    except _SYMPY_GIVES_UP:
        return False


@lru_cache(maxsize=1024)
def _is_convex(formula: Any, low: Any, high: Any) -> bool:
    """By the rules of composition, and for a smooth part by the sign of its second derivative."""
    if formula.has(sympy.zoo, sympy.nan, sympy.I):
        return False
    if formula.is_polynomial(X) and sympy.degree(formula, X) <= 1:
        return True
    parts: list[Any] = []
    factor, rest = formula.as_independent(X, as_Add=False)
    if formula.is_Add or isinstance(formula, sympy.Max | sympy.exp):
        parts = list(formula.args)
    elif factor != 1 and factor.is_positive:
        parts = [rest]
    elif isinstance(formula, sympy.Abs):
        parts = [formula.args[0], -formula.args[0]]
    elif formula.is_Pow and formula.exp.is_number and formula.exp >= 1 and formula.base.is_nonnegative:
        parts = [formula.base]
    if parts and all(_is_convex(part, low, high) for part in parts):
        return True
    return not formula.has(sympy.Abs, sympy.Max, sympy.Min) and _curves_upward(formula, low, high)


def _curves_upward(formula: Any, low: object, high: object) -> bool:
    """A function with a continuous derivative is convex if its second is nonnegative."""
    slope = formula.diff(X)
    if not (_is_continuous(formula, low, high) and _is_continuous(slope, low, high)):
        return False
    return _has_plain_sign(sympy.factor(sympy.simplify(slope.diff(X))), low, high, False)


def _look_for_a_dent(evaluate: _Formula, low: Scalar, high: Scalar) -> None:
    grid = [fmpq(k, 4) for k in range(-40, 41)]
    if not is_infinite(low) and not is_infinite(high):
        grid = [low + (high - low) * fmpq(k, 40) for k in range(40)]
    points = [(x, evaluate(x)) for x in grid if low < x < high]
    slopes = [(b[0], (b[1] - a[1]) / (b[0] - a[0])) for a, b in pairwise(points)]
    for (x, before), (_, after) in pairwise(slopes):
        if before > after:
            raise Undefined(f"this formula is not convex near {x}")


@lru_cache(maxsize=1024)
def _limit(formula: object, end: object, side: int) -> Scalar:
    try:
        return from_sympy(sympy.limit(formula, X, end, "-" if side > 0 else "+"))
    except _SYMPY_GIVES_UP:
        raise Unsupported(f"the limit of {formula} at {end} could not be found") from None
