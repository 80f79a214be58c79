"""The classes of functions, sets and operators, and the laws that hold between two points of a member."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from drverify.kernel.algebra import NONNEGATIVE, POSITIVE, ZERO, Signs, Value
from drverify.kernel.syntax import Tree

SETS = ("convex_set", "convex_cone", "affine_set", "subspace")
CONES = ("convex_cone", "subspace")
CONSTANTS: dict[str, tuple[str, ...]] = {
    "convex": ("strong", "smooth"),
    "monotone": ("strong", "lipschitz", "cocoercive"),
    **dict.fromkeys(SETS, ()),
    "nonexpansive": ("lipschitz",),
    "linear_map": ("norm", "injective", "surjective"),
    "symmetric_map": ("least", "greatest"),
}
OPERATORS = ("monotone", "nonexpansive")
"""The classes whose points have no function value."""
MATRICES = ("linear_map", "symmetric_map")
RECIPES = ("quadratic", "compose", "shift", "+")


@dataclass(frozen=True)
class Member:
    """A closed proper convex function, a nonempty closed convex set, a maximal monotone operator, a
    Lipschitz map or a matrix. One that is built from others has a `recipe`, and may be known to be
    `smooth` though no constant says how smooth."""

    name: str
    family: str
    constants: dict[str, Value]
    recipe: Tree | None = None
    smooth: bool = False


class View(NamedTuple):
    """A member after `conj`, `flip` and scaling. Its graph holds (p x, q u) for each point (x, u) of the
    member, or (p u, q x) if it is `dual`; its value there is p q times the member's, or its conjugate's."""

    member: Member
    dual: bool
    p: Value
    q: Value

    def conjugate(self) -> "View":
        return View(self.member, not self.dual, self.q, self.p)

    def flipped(self) -> "View":
        return View(self.member, self.dual, -self.p, -self.q)

    def is_set(self) -> bool:
        return self.member.family in (CONES if self.dual else SETS)


class Point(NamedTuple):
    """u is in the member's subdifferential, normal cone or image at x. `value` is the function's at x, and
    `conjugate` its conjugate's at u. A point at which only one of the two was asked has only that half."""

    member: str
    x: Value | None
    u: Value | None
    value: Value | None
    conjugate: Value | None


def law_names(member: Member, a: Point, b: Point) -> list[str]:
    """The laws between two points. They make finite data interpolable, but see `Example._extends`."""
    whole = None not in (a.x, a.u, b.x, b.u)
    if a is b:
        return ["orthogonal"] if whole and member.family in CONES else []
    if member.family == "nonexpansive":
        return ["lipschitz"]
    if member.family == "monotone":
        return ["monotone", *(name for name in ("lipschitz", "cocoercive") if name in member.constants)]
    if not whole:
        # The missing half's value may be infinite, and must not be multiplied by zero.
        is_curved = "smooth" in member.constants and member.constants["smooth"].signs <= POSITIVE
        names = ["convex", "smooth"] if is_curved and a.u is not None else ["convex"]
        return names if a.x is not None and b.u is not None else []
    return ["monotone", "convex", *(["curvature", "smooth"] if "smooth" in member.constants else [])]


def law(name: str, member: Member, a: Point, b: Point, dot: Callable[[Value, Value], Value]) -> Value:
    """The value that one of `law_names` asserts to be nonnegative, or zero."""
    assert a.x is not None and b.u is not None
    if name == "orthogonal":
        return _asserted(dot(a.x, b.u), ZERO)
    half, zero = a.x.constant(1) / a.x.constant(2), a.x.constant(0)
    strong, smooth = member.constants.get("strong", zero), member.constants.get("smooth", zero)
    strong, dx = (zero, zero) if b.x is None else (strong, a.x - b.x)
    du = zero if a.u is None else a.u - b.u
    if name in ("convex", "smooth"):
        assert a.value is not None and b.conjugate is not None
        value = a.value + b.conjugate - dot(a.x, b.u) - half * strong * dot(dx, dx)
        if name == "smooth":
            value = (smooth - strong) * value - half * dot(du - strong * dx, du - strong * dx)
    elif name == "monotone":
        value = dot(du - strong * dx, dx)
    elif name == "curvature":
        value = dot(du - strong * dx, smooth * dx - du)
    elif name == "cocoercive":
        value = dot(du, dx - member.constants["cocoercive"] * du)
    else:
        value = dot(member.constants["lipschitz"] * dx - du, member.constants["lipschitz"] * dx + du)
    flat = member.family in ("affine_set", "subspace") and a.u is not None and b.x is not None
    return _asserted(value, ZERO if flat else NONNEGATIVE)


def _asserted(value: Value, signs: Signs) -> Value:
    return Value(value.top, value.bottom, signs, value.order)
