"""From a formula to a function of the catalogue, once sympy has shown that it is convex."""

import operator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy
from flint import fmpq
from sympy.calculus.util import continuous_domain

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
_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
_FUNCTIONS = {name: getattr(sympy, name) for name in ("sqrt", "exp", "log", "sin", "cos")}
_FUNCTIONS |= {"abs": sympy.Abs, "max": sympy.Max, "min": sympy.Min}
_NO_VALUE = (Undefined, Unsupported)


def univariate(
    scope: Evaluator, variable: str, body: tree.Node, lo: tree.Node | None, hi: tree.Node | None
) -> Univariate:
    ends = (scope.value(lo) if lo else -INF, scope.value(hi) if hi else INF)
    if not all(isinstance(end, fmpq) or is_infinite(end) for end in ends):
        raise Unsupported("the ends of a formula's interval must be rational")
    if not ends[0] < ends[1]:
        raise Undefined("this interval has no interior: lo must be less than hi")
    formula, low, high = _symbolic(scope, variable, body), to_sympy(ends[0]), to_sympy(ends[1])

    def evaluate(x: Scalar) -> Scalar:
        return scope.binding({variable: x}).value(body)

    if not _is_convex(formula, low, high):
        _look_for_a_dent(evaluate, *ends)
        raise Unsupported(f"{formula} could not be shown to be finite and convex on its interval")

    def spelling() -> str:
        text = (
            str(formula).replace("**", "^").replace("Abs", "abs").replace("Max", "max").replace("E", "exp(1)")
        )
        return f"function(x, {text}{f', {spell(ends[0])}, {spell(ends[1])}' if lo or hi else ''})"

    def slope(side: int) -> Scalar:
        end = high if side > 0 else low
        if end.is_infinite:
            return _limit(formula / X, end, side)
        with suppress(*_NO_VALUE):
            return Jet.of(evaluate(Jet(ends[side > 0], fmpq(-side)))).slope * -side
        height = _limit(formula, end, side)
        return INF * side if height == INF else _limit((formula - to_sympy(height)) / (X - end), end, side)

    def height(side: int, u: Scalar) -> Scalar:
        if not is_infinite(end := ends[side > 0]):
            with suppress(*_NO_VALUE):
                return evaluate(end) - u * end
        return _limit(formula - _number(u) * X, high if side > 0 else low, side)

    return Univariate(evaluate, ends, height, slope, spelling)


def _number(value: Any) -> Any:
    number = to_sympy(value) if isinstance(value, fmpq | Real) else None
    if number is None or number.has(sympy.Float):
        raise Unsupported("the constants of a formula must be numbers in closed form")
    return number


def _symbolic(scope: Evaluator, variable: str, node: tree.Node) -> Any:
    if not any(isinstance(part, tree.Name) and part.name == variable for part in tree.walk(node)):
        return _number(scope.value(node))
    parts = [_symbolic(scope, variable, child) for child in tree.children(node)]
    match node:
        case tree.Name():
            return X
        case tree.Unary("-"):
            return -parts[0]
        case tree.Binary(sign) if sign in _OPERATORS:
            if sign == "^" and parts[1].is_number and abs(parts[1]) > 1000:
                raise InputError("a power in a formula is past the limit of 1000")
            return _OPERATORS[sign](*parts)
        case tree.Call(name) if name in _FUNCTIONS:
            return _FUNCTIONS[name](*parts)
    raise InputError(f"a formula may apply + - * / ^ and {', '.join(_FUNCTIONS)} to {variable}")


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


def _curves_upward(formula: Any, low: Any, high: Any) -> bool:
    interval = sympy.Interval.open(low, high)
    try:
        slope = formula.diff(X)
        if not all(interval.is_subset(continuous_domain(part, X, interval)) for part in (formula, slope)):
            return False
    except (NotImplementedError, TypeError, ValueError):
        return False
    t = sympy.Symbol("t", positive=True)
    inside = {(False, False): X, (True, False): low + t, (False, True): high - t}
    position = inside.get((bool(low.is_finite), bool(high.is_finite)), (low + high * t) / (1 + t))
    curvature = sympy.factor(sympy.simplify(slope.diff(X)))
    if sympy.factor(curvature.subs(X, position)).is_nonnegative:
        return True
    if not curvature.is_rational_function(X) or curvature.atoms(sympy.Function, sympy.NumberSymbol):
        return False
    return bool(sympy.solveset(curvature < 0, X, interval) == sympy.EmptySet)


def _look_for_a_dent(evaluate: Any, low: Scalar, high: Scalar) -> None:
    grid = [fmpq(k, 4) for k in range(-40, 41)]
    if not is_infinite(low) and not is_infinite(high):
        grid = [low + (high - low) * fmpq(k, 40) for k in range(40)]
    points = [(x, evaluate(x)) for x in grid if low < x < high]
    slopes = [(b[0], (b[1] - a[1]) / (b[0] - a[0])) for a, b in pairwise(points)]
    for (x, before), (_, after) in pairwise(slopes):
        if before > after:
            raise Undefined(f"this formula is not convex near {x}")


@lru_cache(maxsize=1024)
def _limit(formula: Any, end: Any, side: int) -> Scalar:
    try:
        return from_sympy(sympy.limit(formula, X, end, "-" if side > 0 else "+"))
    except (InputError, NotImplementedError, TypeError, ValueError):
        raise Unsupported(f"the limit of {formula} at {end} could not be found") from None
