"""The meaning of statements, and the hypotheses that are in force at one place in a proof."""

import re
from typing import NamedTuple, Self

from flint import fmpq

from drverify.kernel.algebra import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    QUADRATIC,
    SCALAR,
    SIGNS,
    VECTOR,
    ZERO,
    Signs,
    Undecided,
    Unproved,
    Value,
)
from drverify.kernel.built import BuiltModel
from drverify.kernel.classes import SETS, View
from drverify.kernel.knowledge import used
from drverify.kernel.model import FIX, F, G
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import Statement, Tree

ONE, INFINITY = ("number", fmpq(1)), ("name", "inf")
CONDITION = "where"
"""Labels a comparison that is asked about, and not supposed."""


class Hypothesis(NamedTuple):
    """That `tree` has the value `truth`; or, unless it is `given`, perhaps no value at all."""

    label: str
    tree: Tree
    truth: bool
    given: bool = False
    obstacle: Rejected | None = None


class _Provisional(Value):
    """The difference of two values that may be infinite. Its hypothesis is read again until one is not."""


class Unordered(Unproved):
    """It is not evident which operand of a `min` or `max` is its value. One of the `orders` holds."""

    def __init__(self, gap: Unproved, orders: Tree) -> None:
        Rejected.__init__(self, str(gap))
        self.value, self.signs, self.orders = gap.value, gap.signs, orders


def _operands(tree: Tree, head: str) -> list[Tree]:
    """Those of a nest of `min`, or of `max`."""
    is_nested = tree[0] == head and len(tree) == 3
    return [*_operands(tree[1], head), *_operands(tree[2], head)] if is_nested else [tree]


def assumptions(statement: Statement) -> list[Hypothesis]:
    return [Hypothesis(f"assumption {k}", tree, True, True) for k, tree in enumerate(statement.assume, 1)]


class Context(BuiltModel):
    def __init__(self, statement: Statement, size: int) -> None:
        super().__init__(statement, size)
        self.pending: list[Hypothesis] = []  # Disjunctions, and what cannot be evaluated yet.
        self.balls: dict[str, Tree] = {}  # Each `holds_ball` that is known, by its label.

    def with_other_members(self) -> Self:
        """A branch in which each member's name stands for another of its class, of which nothing is known."""
        branch = self.branch()
        branch.points, branch.products, branch.equations = {}, [], []
        branch.pending, branch.balls, branch.cache = [], {}, {}
        return branch

    def _apply(self, tree: Tree) -> Value:
        if tree[0] == "where" and len(tree) == 4:
            return self.evaluate(tree[2] if self._is_true(Hypothesis(CONDITION, tree[1], True)) else tree[3])
        if tree[0] in ("min", "max") and len(operands := _operands(tree, tree[0])) > 2:
            return self._among(tree, operands)
        return super()._apply(tree)

    def _among(self, tree: Tree, operands: list[Tree]) -> Value:
        """An operand that is evidently the least, or the greatest, however the others compare."""
        values = [self.scalar(operand, (SCALAR, QUADRATIC)) for operand in operands]
        relation = "<=" if tree[0] == "min" else ">="
        for value in values:
            if all(self.settle(value - other).signs <= SIGNS[relation] for other in values):
                return value

        def folded(nest: Tree) -> Value:
            if nest in operands:
                return values[operands.index(nest)]
            return self.extreme(tree[0], folded(nest[1]), folded(nest[2]))

        try:
            return folded(tree)
        except Unproved as gap:
            orders = (("and", *((relation, a, b) for b in operands if b is not a)) for a in operands)
            raise Unordered(gap, ("or", *orders)) from None

    def cases(self, hypothesis: Hypothesis) -> list[Hypothesis]:
        """The parts of a disjunction; or the orders of the `min` or `max` at which a comparison waits."""
        if isinstance(hypothesis.obstacle, Unordered):
            hypothesis = Hypothesis(f"order {len(self.facts)}", hypothesis.obstacle.orders, True)
        shape, parts = self.parts(hypothesis)
        if shape != "any":
            raise Rejected("the hypothesis is not a disjunction")
        return parts

    def _is_true(self, condition: Hypothesis) -> bool:
        """Read from the left, as far as is needed. Raises `Undecided` where the answer is not evident."""
        shape, parts = self.parts(condition)
        if shape != "one":
            return (all if shape == "all" else any)(map(self._is_true, parts))
        value, signs = self.comparison(parts[0]._replace(truth=True, given=self.given))
        value = self.settle(self.dot(value, value) if value.order == VECTOR else value)
        if value.signs & signs and value.signs - signs:
            raise Undecided("the condition of `where` holds, or that it fails", value, signs)
        return (value.signs <= signs) == parts[0].truth

    def parts(self, hypothesis: Hypothesis) -> tuple[str, list[Hypothesis]]:
        """A hypothesis as "all" or "any" of some others, or as "one" comparison."""
        label, tree, truth, given, _ = hypothesis
        self.spend(10)
        match tree:
            case ("name", name) if name in self.statement.let:
                return self.parts(Hypothesis(label, self.statement.let[name], truth, given))
            case ("not", operand):
                return self.parts(Hypothesis(label, operand, not truth, given))
            case ("in", item, ("name", name)) if name in self.statement.let:
                return self.parts(Hypothesis(label, ("in", item, self.statement.let[name]), truth, given))
            case ("in", item, ("&", left, right)):
                return self.parts(
                    Hypothesis(label, ("and", ("in", item, left), ("in", item, right)), truth, given)
                )
            case ("and" | "or", *operands):
                parts = [Hypothesis(f"{label}.{k}", part, truth, given) for k, part in enumerate(operands, 1)]
                return "all" if (tree[0] == "and") == truth else "any", parts
        return "one", [Hypothesis(label, tree, truth, given)]

    def comparison(self, hypothesis: Hypothesis) -> tuple[Value, Signs]:
        """A value and the signs that the hypothesis allows it. For a vector, ZERO or NONZERO."""
        before, self.given = self.given, hypothesis.given
        try:
            match hypothesis.tree:
                case ("in", item, place):
                    relation, value = "==", self._exclusion(item, place, hypothesis.truth)
                case ("==", ("dim", _), ("dim", _)):  # The type check has made the two spaces one.
                    relation, value = "==", self.one.constant(0)
                case (relation, left, right) if relation in SIGNS and right == INFINITY:
                    value = self._minus_infinity(left)
                case (relation, ("/", top, bottom), right) if relation in SIGNS and self._is_length(bottom):
                    value = self.evaluate(("+", top, ("-", ("*", right, bottom))))
                case (relation, left, right) if relation in SIGNS:
                    a, b = self.evaluate(left), self.evaluate(right)
                    allowed = SIGNS[relation] if hypothesis.truth else ANY - SIGNS[relation]
                    is_strict = allowed in (POSITIVE, NEGATIVE) and not hypothesis.label.startswith(CONDITION)
                    if is_strict and a.infinite == b.infinite != 0:
                        # Two equal infinities break a strict inequality, so one side of this one is finite.
                        value = self.settle(a - Value(b.top, b.bottom, order=b.order))
                        return _Provisional(value.top, value.bottom, value.signs, value.order), allowed
                    value = self.settle(a - b)
                case _:
                    raise Rejected("a statement is needed")
        finally:
            self.given = before
        if value.order == VECTOR and relation not in ("==", "!="):
            raise Rejected("vectors have no order")
        return value, SIGNS[relation] if hypothesis.truth else ANY - SIGNS[relation]

    def _minus_infinity(self, tree: Tree) -> Value:
        """A number with the sign of `tree` less infinity."""
        while tree[0] == "name" and tree[1] in self.statement.let:
            tree = self.statement.let[tree[1]]
        if tree[0] == "name" and tree[1] in self.unbounded:
            return self.one.constant(0)
        self.scalar(tree, (SCALAR, QUADRATIC))
        return -self.one

    def read_ball(self, tree: Tree) -> tuple[View, Value, Value]:
        if len(tree) != 4 or (view := self.view(tree[1])).dual or view.member.family not in SETS:
            raise Rejected("`holds_ball` needs a set that is not a polar, a centre and a radius")
        return view, self.vector(tree[2]), self.require(self.parametric(tree[3]), POSITIVE, "a radius > 0")

    def _suppose_ball(self, hypothesis: Hypothesis) -> tuple[Value, Signs]:
        """A set that holds a ball holds its centre, and the rule `inside` gives the other points. One that
        does not lacks some point of the ball."""
        view, centre, radius = self.read_ball(hypothesis.tree)
        if hypothesis.truth:
            self.balls[hypothesis.label] = hypothesis.tree
            return self.prox(view, centre, ONE) - centre, ZERO
        away = self.fresh(f"a.{len(self.unknowns)}", VECTOR)
        self.learn(radius * radius - self.dot(away, away), NONNEGATIVE, f"{hypothesis.label} radius")
        return self.prox(view, centre + away, ONE) - centre - away, NONZERO

    def _is_length(self, tree: Tree) -> bool:
        """Whether a denominator comes from vectors and is positive, so that it is best multiplied out."""
        if self.statement.is_parametric(tree, set()):
            return False
        return self.scalar(tree, (SCALAR, QUADRATIC)).signs == POSITIVE

    def _exclusion(self, item: Tree, place: Tree, truth: bool) -> Value:
        """A vector that is zero exactly when `item` is in `place`."""
        z = self.vector(item)
        match place:
            case ("subgradient", function, at):
                x = self.vector(at)
                return self.prox(self.view(function), x + z, ONE) - x
            case ("name", "solutions"):
                return self._unsolved(self.view(F), self.view(G), z, truth)
            case ("name", "dual_solutions"):
                return self._unsolved(self.view(F).conjugate(), self.view(G).conjugate().flipped(), z, truth)
        if place != FIX:
            return self.project(place, z) - z
        self.require(self.setting("alpha"), NONZERO, "alpha is not zero")
        x = self.prox(self.view(F), z)
        return self.prox(self.view(G), x + x - z) - x

    def _unsolved(self, f: View, g: View, z: Value, truth: bool) -> Value:
        """0 is in the sum of the subdifferentials at a minimiser if one of them is a gradient. In any case
        that is sufficient for a minimiser, so that it fails at a point that is none."""
        for first, second in ((f, g), (g, f)):
            if self.is_single_valued(first):
                return self.prox(second, z - self.gradient(first, z), ONE) - z
        for first, second in ((f, g), (g, f)) if not truth else ():
            for x, u, _ in self.graph(first):
                if x is not None and u is not None and self.vanishes(first.p * x - z):
                    return self.prox(second, z - first.q * u, ONE) - z
        raise Rejected("nothing follows from being a solution, or not one, where neither part is smooth")

    def suppose(self, *hypotheses: Hypothesis) -> None:
        """Add hypotheses, and turn into facts all those that can be, the earliest first."""
        self.pending += hypotheses
        position = 0
        self.eliminate()
        while position < len(self.pending) and not self.absurd:
            hypothesis = self.pending[position]
            shape, parts = self.parts(hypothesis)
            if shape == "all":
                self.pending[position : position + 1] = parts
                continue
            try:
                if shape == "one" and self._is_reached(hypothesis):
                    self._suppose_finite(parts[0])
                    read = self._suppose_ball if parts[0].tree[0] == "holds_ball" else self.comparison
                    value, signs = read(parts[0])
                    is_final = not isinstance(value, _Provisional)
                    if is_final or not any(label == hypothesis.label for label, _ in self.facts):
                        self._record(hypothesis.label, value, signs)
                        self.eliminate()
                        if is_final:
                            del self.pending[position]
                        position = -1
            except Rejected as obstacle:
                self.pending[position] = hypothesis._replace(obstacle=obstacle)
            position += 1

    def _suppose_finite(self, hypothesis: Hypothesis) -> None:
        """Read `e < inf` of an e that may be infinite."""
        match hypothesis.tree, hypothesis.truth:
            case (("<" | "!=", left, right), True) | ((">=" | "==", left, right), False) if right == INFINITY:
                if (value := self.evaluate(left)).infinite == 1:
                    self._make_finite(value)

    def _make_finite(self, value: Value) -> None:
        """Its infinite terms all have one sign, so if it is finite then so is each function value in it."""
        for name in (self.unknowns[index][0] for index in used(value)):
            if name.startswith("v.") and (own := self.values[name]).infinite:
                self.values[name] = Value(own.top, own.bottom, order=own.order)
                self.cache.clear()

    def _is_reached(self, hypothesis: Hypothesis) -> bool:
        """`and` and `or` are read from the left, so where one part of the claim has no value the claim has
        none, and that says nothing of the later parts. They wait until it evidently has one."""
        place = _place_in_claim(hypothesis.label)
        earlier = [each for each in self.pending if () < _place_in_claim(each.label) < place]
        try:
            for each in earlier:
                _Reading.of(self).read(each)
        except Rejected:
            return False
        return True

    def _record(self, label: str, value: Value, signs: Signs) -> None:
        if value.order != VECTOR:
            if value.infinite and value.infinite not in signs:
                self._make_finite(value)
            self.learn(value, signs, label)
        elif signs != ZERO:
            self.learn(self.dot(value, value), POSITIVE, label)
        elif (value := self.reduce(value)).top:
            self.solve(value, max(index for index in used(value) if self.unknowns[index][1] == VECTOR))


def _place_in_claim(label: str) -> tuple[int, ...]:
    return tuple(map(int, label.split(".")[1:])) if re.fullmatch(r"claim(\.[0-9]{1,9})+", label) else ()


class _Reading(Context):
    """A copy of a context that asks only whether expressions have values, and not which."""

    @classmethod
    def of(cls, context: Context) -> "_Reading":
        reading = cls.__new__(cls)
        vars(reading).update(vars(context.branch()))
        return reading

    def read(self, hypothesis: Hypothesis) -> None:
        shape, parts = self.parts(hypothesis)
        if shape == "one":
            self.comparison(parts[0])
        for part in parts if shape != "one" else ():
            self.read(part)

    def _apply(self, tree: Tree) -> Value:
        if tree[0] not in ("abs", "min", "max"):
            return super()._apply(tree)
        for operand in tree[1:]:
            self.scalar(operand, (SCALAR, QUADRATIC))
        return self.fresh("", SCALAR).having(NONNEGATIVE if tree[0] == "abs" else ANY)

    def _unsolved(self, f: View, g: View, z: Value, truth: bool) -> Value:
        return z
