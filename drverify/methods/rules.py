"""The step and the relaxation for a σ-strongly convex, β-smooth f and any g.

From Giselsson and Boyd, Metric Selection in Douglas-Rachford Splitting and ADMM. With the dual function's
σ and β they are the rules for ADMM, whose penalty is then γ.
"""

from drverify.arithmetic.elementary import sqrt
from drverify.arithmetic.extended import is_infinite
from drverify.arithmetic.numbers import arithmetic_of, exact
from drverify.arithmetic.real import Scalar
from drverify.catalogue.data import as_positive
from drverify.errors import Undefined
from drverify.methods.douglas_rachford import HALF
from drverify.methods.registry import method


def _moduli(strong: object, smooth: object) -> tuple[Scalar, Scalar]:
    sigma, beta = exact(strong), exact(smooth)
    if is_infinite(sigma) or not 0 <= sigma <= beta:
        raise Undefined("no function has this curvature: it needs 0 <= strong <= smooth, with strong finite")
    return sigma, beta


def _reflection(strong: object, smooth: object, gamma: object) -> Scalar:
    """The Lipschitz constant δ of reflect(f, ·)."""
    (sigma, beta), step = _moduli(strong, smooth), as_positive(gamma, "the step gamma")
    return max(1 - 2 / (1 + step * beta), 2 / (1 + step * sigma) - 1)


@method("scalar, scalar, scalar, scalar -> scalar")
def rate_bound(strong: object, smooth: object, gamma: object = 1, alpha: object = HALF) -> Scalar:
    """|1 - α| + αδ, a Lipschitz constant of T, where δ = max((γβ - 1)/(γβ + 1), (1 - γσ)/(1 + γσ))."""
    relaxation = as_positive(alpha, "the relaxation alpha")
    bound = abs(1 - relaxation) + relaxation * _reflection(strong, smooth, gamma)
    return arithmetic_of([strong, smooth, gamma, alpha]).number(bound)


@method("scalar, scalar, scalar -> scalar")
def relaxation_limit(strong: object, smooth: object, gamma: object = 1) -> Scalar:
    """2/(1 + δ). If δ < 1, T is a contraction for every α below it."""
    return arithmetic_of([strong, smooth, gamma]).number(2 / (1 + _reflection(strong, smooth, gamma)))


@method("scalar, scalar -> scalar")
def step_rule(strong: object, smooth: object) -> Scalar:
    """1/√(σβ), which with α = 1 minimises `rate_bound`."""
    sigma, beta = _moduli(as_positive(strong, "strong"), as_positive(smooth, "smooth"))
    return 1 / sqrt(arithmetic_of([strong, smooth]).number(sigma * beta))
