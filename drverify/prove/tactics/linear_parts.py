"""Members that attain a worst case where f or g is built from others: every part linear, and extreme."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

from drverify.kernel.algebra import Value
from drverify.kernel.classes import MATRICES, RECIPES, SETS, View
from drverify.kernel.logic import Context
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import Tree
from drverify.prove.multipliers.gram import Configuration
from drverify.prove.sdp.numbers import Entry, element
from drverify.prove.state.script import Stuck

MOST_CHOICES = 300
Move = tuple[str, Value, Value]
"""A member, and the x and u of its point other than the origin."""


class LinearParts:
    """Each member that is not built multiplies by the number in `slopes`."""

    def __init__(self, context: Context, slopes: dict[str, Value]) -> None:
        self.context, self.slopes = context, slopes

    def slope(self, name: str) -> Value:
        context = self.context
        match context.statement.members[name]:
            case ("quadratic", matrix, _):
                return self._factor(matrix)
            case ("compose", function, matrix):
                return self._factor(matrix) * self._factor(matrix) * self._seen(context.view(function))
            case ("shift", function, _):
                return self._seen(context.view(function))
            case ("+", first, second):
                return self._seen(context.view(first)) + self._seen(context.view(second))
        if name not in self.slopes:
            raise Rejected(f"{name} has no slope")
        return self.slopes[name]

    def _seen(self, view: View) -> Value:
        slope = self.slope(view.member.name)
        return view.q / view.p * (self.context.one / slope if view.dual else slope)

    def _factor(self, matrix: Tree) -> Value:
        context = self.context
        if context.is_number(matrix):
            return context.scalar(matrix)
        head, *operands = context.plain(matrix)
        if head == "name":
            return self.slopes[operands[0]]
        first, *rest = map(self._factor, operands)
        if head == "+":
            return sum(rest, first)
        return context.one / first if head == "inv" else first * rest[0] if rest else first

    def points(self, name: str, x: Value) -> Iterator[Move]:
        """The points of the parts of a member that bear out its own at x."""
        context, parts = self.context, []
        match context.statement.members[name]:
            case ("compose", function, matrix):
                parts = [(context.view(function), self._factor(matrix) * x)]
            case ("shift", function, _):
                parts = [(context.view(function), x)]
            case ("+", first, second):
                parts = [(context.view(first), x), (context.view(second), x)]
        for view, at in parts:
            slope = self.slope(view.member.name)
            own = at / view.p / slope if view.dual else at / view.p
            yield view.member.name, own, slope * own
            yield from self.points(view.member.name, own)


def with_parts(
    context: Context, configuration: Configuration, moves: list[Move]
) -> tuple[list[Move], dict[str, Entry]]:
    """The points of f and g, with those of their parts; and each matrix, as a multiple of the identity."""
    built = [move for move in moves if context.member(move[0]).recipe]
    if not built:
        return moves, {}
    for parts in _extreme(context):
        with suppress(Rejected):
            bends = [u - parts.slope(name) * x for name, x, u in built]
            if not any(configuration.dot(bend, bend) for bend in bends):
                inner = [point for name, x, _ in built for point in parts.points(name, x)]
                sizes = {
                    name: size
                    for name, size in parts.slopes.items()
                    if context.member(name).family in MATRICES
                }
                return [*moves, *inner], {name: element(context, size) for name, size in sizes.items()}
    raise Stuck("found no parts from which members that attain the worst case are built")


def _extreme(context: Context) -> Iterator[LinearParts]:
    members = [
        context.member(name) for name, tree in context.statement.members.items() if tree[0] not in RECIPES
    ]
    options = {}
    for member in members:
        low = [] if member.family in MATRICES or "strong" in member.constants else [context.one.constant(0)]
        bounds = [value for key, value in member.constants.items() if key != "cocoercive"]
        if member.family == "linear_map" and not member.constants.keys() - {"norm"}:
            low = [context.one.constant(0)]
        if member.family not in SETS:
            options[member.name] = [*bounds, *low] or [context.one]
    for choice in islice(product(*options.values()), MOST_CHOICES):
        yield LinearParts(context, dict(zip(options, choice, strict=True)))
