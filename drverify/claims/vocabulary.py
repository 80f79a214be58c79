"""For Python, the names of the language that are not constructors of the catalogue."""

from typing import cast

from drverify.arithmetic.extended import INF
from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Function, Set
from drverify.catalogue.calculus import Convex
from drverify.catalogue.phrases import Phrase, Writer, is_symbolic, phrase
from drverify.catalogue.registry import as_catalogue
from drverify.claims.building import build_case
from drverify.claims.evaluator import Evaluator
from drverify.claims.parser import parse
from drverify.claims.spelling import unparse

inf = INF


def _concrete(h: Convex) -> Convex:
    """A set with parameters becomes its phrase, which says why it has no prox."""
    return cast(Convex, phrase("{}", h) if is_symbolic(h) else as_catalogue(h))


def prox(h: Function, w: object, step: object = 1) -> Vector:
    """The prox of a function, the projection onto a set, or the resolvent of an operator."""
    return _concrete(h).prox(w, step)


def reflect(h: Function, w: object, step: object = 1) -> Vector:
    """2 prox(h, w, step) - w."""
    return _concrete(h).reflect(w, step)


def dist(w: object, S: Set) -> Scalar:
    """The distance from w to the set."""
    return _concrete(S).distance(w)


def function(variable: object, formula: object, lo: object = -INF, hi: object = INF) -> Function:
    """A convex function of one variable on [lo, hi], as in `function("x", "exp(x) - 2")`, or in sympy."""
    text = _phrase("function({}, {}, {}, {})", variable, formula, lo, hi)
    name = str(_phrase("{}", variable))
    text.symbols = tuple(symbol for symbol in text.symbols if Writer().declare(symbol) != name)
    if text.symbols:
        return cast(Function, text)
    return Evaluator(build_case("", let={"h": str(text)})).named("h")  # type: ignore[no-any-return]


def _phrase(template: str, *values: object) -> Phrase:
    """Plain text is parsed first, so that it stays one argument."""
    return phrase(template, *(unparse(parse(value)) if type(value) is str else value for value in values))


# A class has no value to compute with, so in Python it is its own text, for `check_claim` and `Problem`.
def convex(strong: object = 0, smooth: object = INF) -> Phrase:
    """Any closed convex function with these moduli. Each is a number, a sympy expression or text."""
    return _phrase("convex(strong={}, smooth={})", strong, smooth)


def monotone(strong: object = 0, lipschitz: object = INF, cocoercive: object = 0) -> Phrase:
    """Any maximally monotone operator with these moduli."""
    return _phrase("monotone(strong={}, lipschitz={}, cocoercive={})", strong, lipschitz, cocoercive)


def linear_map(norm: object = INF, injective: object = 0, surjective: object = 0) -> Phrase:
    """Any matrix, of any shape, with injective·‖x‖ ≤ ‖Ax‖ ≤ norm·‖x‖ and ‖Aᵀu‖ ≥ surjective·‖u‖."""
    return _phrase("linear_map(norm={}, injective={}, surjective={})", norm, injective, surjective)


def symmetric_map(least: object = -INF, greatest: object = INF) -> Phrase:
    """Any symmetric matrix with its eigenvalues in this range."""
    return _phrase("symmetric_map(least={}, greatest={})", least, greatest)


def nonexpansive(lipschitz: object = 1) -> Phrase:
    """Any map with this Lipschitz constant."""
    return _phrase("nonexpansive(lipschitz={})", lipschitz)


def convex_set() -> Phrase:
    """Any nonempty closed convex set."""
    return _phrase("convex_set()")


def convex_cone() -> Phrase:
    """Any closed convex cone."""
    return _phrase("convex_cone()")


def subspace() -> Phrase:
    """Any linear subspace."""
    return _phrase("subspace()")


def affine_set() -> Phrase:
    """Any affine set."""
    return _phrase("affine_set()")
