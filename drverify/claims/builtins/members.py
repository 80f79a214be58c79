"""Classes, which the prover reasons about, and generators, from which examples are drawn.

Neither has a value. Each function here only refuses the arguments for which there is no member.
"""

from drverify.arithmetic.extended import INF, is_infinite
from drverify.arithmetic.numbers import Vector
from drverify.arithmetic.real import Scalar
from drverify.catalogue.base import Set
from drverify.claims.signatures import builtin
from drverify.errors import Undefined


def _ordered(strong: Scalar, largest: Scalar, name: str) -> None:
    if is_infinite(strong) or not 0 <= strong <= largest:
        raise Undefined(f"this class is empty: it needs 0 <= strong <= {name}, with strong finite")


@builtin("scalar, scalar -> function n", is_member=True)
def convex(strong: Scalar = 0, smooth: Scalar = INF) -> None:
    _ordered(strong, smooth, "smooth")


@builtin("scalar, scalar, scalar -> operator n", is_member=True)
def monotone(strong: Scalar = 0, lipschitz: Scalar = INF, cocoercive: Scalar = 0) -> None:
    _ordered(strong, lipschitz, "lipschitz")
    if is_infinite(cocoercive) or cocoercive < 0 or strong * cocoercive > 1:
        raise Undefined("this class is empty: it needs 0 <= cocoercive <= 1/strong, with cocoercive finite")


@builtin("scalar, scalar, scalar -> matrix m n", is_member=True)
def linear_map(norm: Scalar = INF, injective: Scalar = 0, surjective: Scalar = 0) -> None:
    if any(is_infinite(least) or not 0 <= least <= norm for least in (injective, surjective)):
        raise Undefined("this class is empty: it needs injective and surjective finite, and from 0 to norm")


@builtin("scalar, scalar -> matrix n n", is_member=True)
def symmetric_map(least: Scalar = -INF, greatest: Scalar = INF) -> None:
    if not least <= greatest or least == INF or greatest == -INF:
        raise Undefined("this class is empty: it needs a real number from least to greatest")


@builtin("scalar -> map n", is_member=True)
def nonexpansive(lipschitz: Scalar = 1) -> None:
    if is_infinite(lipschitz) or lipschitz < 0:
        raise Undefined("this class needs a finite lipschitz of at least 0")


def _set_class() -> None:
    pass


def _any_set(n: int | None = None, through: Vector | None = None, around: Vector | None = None) -> None:
    if through is not None and around is not None:
        raise Undefined("give either through or around")


def _any_flat(n: int | None = None, through: Vector | None = None) -> None:
    pass


def _any_sized(n: int | None = None) -> None:
    pass


for _name in ("convex_set", "convex_cone", "subspace", "affine_set"):
    builtin("-> set n", name=_name, is_member=True)(_set_class)
for _name in ("set", "compact_set", "polyhedron", "polytope", "cone", "halfspace"):
    builtin("size n, vector n, vector n -> set n", name=f"any_{_name}", is_member=True)(_any_set)
for _name in ("subspace", "affine_set", "hyperplane"):
    builtin("size n, vector n -> set n", name=f"any_{_name}", is_member=True)(_any_flat)
for _name, _result in {
    "plq": "function n",
    "function": "function n",
    "vector": "vector n",
    "semidefinite": "matrix n n",
    "definite": "matrix n n",
}.items():
    builtin(f"size n -> {_result}", name=f"any_{_name}", is_member=True)(_any_sized)


@builtin("-> function 1", is_member=True)
def any_univariate() -> None:
    """A finite convex function on the line."""


@builtin("size m, size n -> matrix m n", is_member=True)
def any_matrix(m: int, n: int) -> None:
    pass


@builtin("set n -> vector n", is_member=True)
def any_point(S: Set) -> None:
    if S.is_empty:
        raise Undefined("this set is empty")


@builtin("count, count -> scalar", is_member=True)
def any_integer(least: int, greatest: int) -> None:
    if least > greatest:
        raise Undefined("there is no integer in this range")
