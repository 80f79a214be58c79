"""For Python, the names of the language that are not constructors of the catalogue."""

from typing import Any

from drverify.arithmetic.extended import INF
from drverify.arithmetic.numbers import Vector, exact
from drverify.arithmetic.real import Scalar
from drverify.arithmetic.spelling import spell
from drverify.catalogue.base import Function, Set
from drverify.claims.building import build_case
from drverify.claims.evaluator import Evaluator
from drverify.claims.parser import parse
from drverify.claims.spelling import unparse

inf = INF


def prox(h: Function, w: Any, step: Any = 1) -> Vector:
    """The prox of a function, the projection onto a set, or the resolvent of an operator."""
    return h.prox(w, step)


def reflect(h: Function, w: Any, step: Any = 1) -> Vector:
    """2 prox(h, w, step) - w."""
    return h.reflect(w, step)


def dist(w: Any, S: Set) -> Scalar:
    """The distance from w to the set."""
    return S.distance(w)


def function(variable: str, formula: str, lo: Any = -INF, hi: Any = INF) -> Function:
    """A convex function of one variable on [lo, hi], as in `function("x", "exp(x) - 2")`."""
    text = f"function({', '.join(map(_text, (variable, formula, lo, hi)))})"
    return Evaluator(build_case("", let={"h": text})).named("h")  # type: ignore[no-any-return]


def _text(value: Any) -> str:
    return unparse(parse(value)) if isinstance(value, str) else spell(exact(value))


# A class has no value to compute with, so in Python it is its own text, for `let` in `check_claim`.
def convex(strong: Any = 0, smooth: Any = INF) -> str:
    """Any closed convex function with these moduli. Each is a number, or text such as "1/nu"."""
    return f"convex(strong={_text(strong)}, smooth={_text(smooth)})"


def monotone(strong: Any = 0, lipschitz: Any = INF, cocoercive: Any = 0) -> str:
    """Any maximally monotone operator with these moduli."""
    return f"monotone(strong={_text(strong)}, lipschitz={_text(lipschitz)}, cocoercive={_text(cocoercive)})"


def linear_map(norm: Any = INF, injective: Any = 0, surjective: Any = 0) -> str:
    """Any matrix, of any shape, with injective·‖x‖ ≤ ‖Ax‖ ≤ norm·‖x‖ and ‖Aᵀu‖ ≥ surjective·‖u‖."""
    return f"linear_map(norm={_text(norm)}, injective={_text(injective)}, surjective={_text(surjective)})"


def symmetric_map(least: Any = -INF, greatest: Any = INF) -> str:
    """Any symmetric matrix with its eigenvalues in this range."""
    return f"symmetric_map(least={_text(least)}, greatest={_text(greatest)})"


def nonexpansive(lipschitz: Any = 1) -> str:
    """Any map with this Lipschitz constant."""
    return f"nonexpansive(lipschitz={_text(lipschitz)})"


def convex_set() -> str:
    """Any nonempty closed convex set."""
    return "convex_set()"


def convex_cone() -> str:
    """Any closed convex cone."""
    return "convex_cone()"


def subspace() -> str:
    """Any linear subspace."""
    return "subspace()"


def affine_set() -> str:
    """Any affine set."""
    return "affine_set()"
