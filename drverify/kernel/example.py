"""Examples: coordinates for the vectors, and finitely many points that extend to a member of each class."""

from collections.abc import Callable
from itertools import product
from typing import Any

from drverify.kernel.algebra import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    VECTOR,
    ZERO,
    Signs,
    Unconfirmed,
    Unproved,
    Value,
)
from drverify.kernel.classes import MATRICES, RECIPES, SETS, Member, Point, View, law, law_names
from drverify.kernel.coordinates import Coordinates
from drverify.kernel.logic import ONE, Context, Hypothesis
from drverify.kernel.reading import Rejected, entry
from drverify.kernel.sorts import sorts_of
from drverify.kernel.syntax import Tree


class Example(Coordinates):
    """No point may be added to those listed."""

    def add_point(self, view: View, x: Value | None, u: Value | None) -> None:
        raise Rejected(f"the example lacks a point of {view.member.name}")

    def quantity(self, name: str) -> Value:
        raise Rejected(f"an example does not settle {name}")

    def project(self, place: Tree, w: Value) -> Value:
        if place == ("name", "fix") and not self.is_well_posed():
            if any(self.vanishes(z - w) for z in self.fixed_points()):
                return w
            raise Rejected("an example settles the nearest fixed point only where there is just one")
        return super().project(place, w)

    def populate(self, table: Any) -> None:
        """Read the statement's vectors and the members' points."""
        for name in self.statement.vectors:
            self.values[name] = self.coordinates(entry(entry(table, "values", dict, {}), name, list), name)
        self.interpolate(entry(table, "points", dict, {}))

    def interpolate(self, table: Any) -> None:
        for name, (family, *_) in self.statement.members.items():
            if family in RECIPES:
                continue
            member, points = self.member(name), []
            for row in entry(table, name, list, []) if family not in MATRICES else ():
                x, u = (self.coordinates(entry(row, key, list), name) for key in "xu")
                value = self.number("0" if member.family in SETS else entry(row, "value", str, "0"))
                points.append(Point(name, x, u, value, self.dot(x, u) - value))
                self.points[len(self.points) + 1] = points[-1]
            for a, b in product(points, repeat=2):
                for rule in law_names(member, a, b):
                    asserted = law(rule, member, a, b, self.dot)
                    self.require(
                        Value(asserted.top, asserted.bottom), asserted.signs, f"{name} obeys `{rule}`"
                    )
            if member.family == "monotone" and not self._extends(member, points):
                raise Rejected(f"the points of {name} obey the laws, but may extend to no member")
        if any(tree[0] in RECIPES for tree in self.statement.members.values()):
            for name in sorts_of(self.statement).built:
                for row in entry(table, name, list, []):
                    self.add_built(name, *(self.coordinates(entry(row, key, list), name) for key in "xu"))

    def add_built(self, name: str, x: Value, u: Value) -> None:
        """A point of a built member, which the listed points of its parts must bear out."""
        value = self.link(self.member(name), x, u)
        self.points[len(self.points) + 1] = Point(name, x, u, value, value and self.dot(x, u) - value)

    def tie(self, zero: Value) -> None:
        if not self.vanishes(zero):
            raise Rejected("a point of a built member is not one that its parts give")

    def tie_subgradient(self, view: View, x: Value, residual: Callable[[Value], Value]) -> None:
        for at, u, _ in self.graph(view):
            if at and u and self.vanishes(view.p * at - x) and self.vanishes(residual(view.q * u)):
                return
        raise Rejected(f"the example lacks a point of {view.member.name}")

    def comparison(self, hypothesis: Hypothesis) -> tuple[Value, Signs]:
        if hypothesis.tree[0] != "holds_ball":
            return super().comparison(hypothesis)
        # The set is taken as all that its listed normals allow, which is a member of its class or, if it is
        # flat, agrees with one here. It holds a ball about one of its points unless a normal cuts that off.
        view, centre, radius = self.read_ball(hypothesis.tree)
        holds = self.vanishes(self.prox(view, centre, ONE) - centre)
        for x, u, _ in self.graph(view):
            assert x is not None and u is not None
            room = self.settle(self.dot(view.q * u, view.p * x - centre) - radius * self._norm(view.q * u))
            holds &= room.signs != NEGATIVE and bool(self.require(room, NONNEGATIVE, "the ball is not cut"))
        return self.one.constant(int(not holds)), ZERO if hypothesis.truth else NONZERO

    def _extends(self, member: Member, points: list[Point]) -> bool:
        """Under two constraints, pairwise laws suffice only on the line, or for an affine operator that turns
        and scales a plane, as one through any two points does."""
        alone = member.constants.keys() in (set(), {"strong"}, {"cocoercive"})
        if alone or len(points) <= 2 or len(self.axes) == 1:
            return True
        steps = [(a.x - b.x, a.u - b.u) for a, b in product(points, repeat=2) if a.x and a.u and b.x and b.u]
        shapes = [(self.dot(dx, dx), self.dot(dx, du), self.dot(du, du)) for dx, du in steps]
        base = next((shape for shape in shapes if shape[0].signs == POSITIVE), None)
        return (
            len(self.axes) == 2
            and base is not None
            and all(
                self.vanishes(shape[k] * base[0] - base[k] * shape[0]) for shape in shapes for k in (1, 2)
            )
        )

    def confirm(self, hypothesis: Hypothesis) -> None:
        """Show that a statement has the stated truth value, by showing the opposite to be impossible."""
        shape, parts = self.parts(hypothesis)
        if shape == "one":
            value, signs = self.comparison(parts[0]._replace(truth=not parts[0].truth))
            if (value := self.dot(value, value) if value.order == VECTOR else value).signs & signs:
                message = f"{hypothesis.label} is not {str(hypothesis.truth).lower()} in the example"
                raise Unconfirmed(message, value, ANY - signs)
            return
        failures = []
        for part in parts:
            try:
                self.confirm(part)
                if shape == "any":
                    return
            except Unproved:  # This part has no value, so the later ones are never reached.
                raise
            except Rejected as failure:
                failures.append(failure)
        if failures:
            raise failures[0]

    def attain(self, name: str, bound: Value, w: Value, z: Value) -> None:
        """Show that the members through the listed points have a quantity of at least `bound`."""
        distance, image = w - z, self.step(w) - self.step(z)
        self.require(self.dot(distance, distance), POSITIVE, "the two points differ")
        if name != "contraction":
            # On the line, two points of each member extend to affine ones, whose T then has one fixed point.
            members = [point.member for point in self.points.values()]
            affine = len(self.axes) == 1 and all(members.count(member) <= 2 for member in members)
            affine &= all(self.member(member).family not in SETS for member in members)
            if not (affine or (name == "error_bound" and self.is_well_posed())):
                raise Rejected(f"such an example does not bound {name}")
            self.require(self.dot(self.step(z) - z, self.step(z) - z), ZERO, "the second point is fixed")
            self.require(self.dot(distance - image, distance - image), POSITIVE, "the first point moves")
        self.require(growth(self, name, bound, w, z), POSITIVE | ZERO, f"{name} reaches the bound")


def growth(context: Context, name: str, bound: Value, w: Value, z: Value) -> Value:
    """A quantity is at most `bound` >= 0 if this is never positive."""
    distance, image = w - z, context.step(w) - context.step(z)
    large, small = (distance, distance - image) if name == "error_bound" else (image, distance)
    return context.settle(context.dot(large, large) - bound * bound * context.dot(small, small))
