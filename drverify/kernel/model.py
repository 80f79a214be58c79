"""The meaning of expressions. Each prox, gradient or function value names a point of a member."""

from flint import fmpq

from drverify.kernel.algebra import (
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    QUADRATIC,
    SCALAR,
    VECTOR,
    Signs,
    Value,
)
from drverify.kernel.classes import CONES, CONSTANTS, MATRICES, OPERATORS, SETS, Member, Point, View
from drverify.kernel.knowledge import Knowledge
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import QUANTITIES, Statement, Tree

MAX_REPEATS = 1000
F, G, FIX = ("name", "f"), ("name", "g"), ("name", "fix")


class Model(Knowledge):
    def __init__(self, statement: Statement, size: int) -> None:
        super().__init__(size)
        self.statement = statement
        self.points: dict[int, Point] = {}
        self.members: dict[str, Member] = {}
        self.settings: dict[Tree, Value] = {}
        self.count = 0  # Of all points ever made, since their numbers are never reused.
        self.bounds: dict[str, Value] = {}  # An upper bound on each quantity that has one.
        self.unbounded: list[str] = []  # The worst cases that are known to be infinite.
        self.given = False  # Whether the expression in hand is part of an assumption, and so has a value.

    def defined(self, value: Value, signs: Signs, what: str) -> Value:
        if self.given and not value.signs <= signs:
            return self.learn(value, signs)
        return self.require(value, signs, what)

    def scalar(self, tree: Tree, orders: tuple[int, ...] = (SCALAR,)) -> Value:
        value = self.evaluate(tree)
        if value.infinite or (value.order not in orders and value.top):
            raise Rejected("a finite number is needed")
        return value

    def vector(self, tree: Tree) -> Value:
        value = self.evaluate(tree)
        if value.infinite or (value.order != VECTOR and value.top):
            raise Rejected("a vector is needed")
        return Value(value.top, value.bottom, order=VECTOR)

    def dot(self, left: Value, right: Value) -> Value:
        return left.dot(right)

    def evaluate(self, tree: Tree) -> Value:
        if tree[0] == "number":
            return self.one.constant(tree[1])
        if tree[0] != "name":
            return self.settle(self._apply(tree))
        if (value := self.values.get(tree[1])) and value.order == VECTOR:
            return value
        if tree not in self.cache:
            self.cache[tree] = self.settle(self._named(tree[1]))
        found: Value = self.cache[tree]
        return found

    def _named(self, name: str) -> Value:
        if name in self.statement.let:
            return self.evaluate(self.statement.let[name])
        if name in QUANTITIES or name in self.statement.worst:
            return self.quantity(name)
        if name not in self.values:
            raise Rejected(f"{name} is neither a number nor a vector here")
        return self.values[name]

    def _apply(self, tree: Tree) -> Value:
        match tree:
            case ("+", first, *rest):
                total = self.evaluate(first)
                for term in rest:
                    total = self.settle(total + self.evaluate(term))
                return total
            case ("-", operand):
                return -self.evaluate(operand)
            case ("*", left, right):
                return self.evaluate(left) * self.evaluate(right)
            case ("/", left, right):
                return self._divide(self.evaluate(left), self.scalar(right))
            case ("^", ("norm", operand), ("number", two)) if two == 2:
                return self.dot(vector := self.vector(operand), vector)
            case ("^", base, exponent):
                return self._power(self.scalar(base, (SCALAR, QUADRATIC)), exponent)
            case ("sqrt", operand):
                return self._power(self.scalar(operand, (SCALAR, QUADRATIC)), ("number", fmpq(1, 2)))
            case ("abs", operand):
                return self.absolute(self.scalar(operand, (SCALAR, QUADRATIC)))
            case ("min" | "max", first, second):
                a, b = self.scalar(first, (SCALAR, QUADRATIC)), self.scalar(second, (SCALAR, QUADRATIC))
                return self.extreme(tree[0], a, b)
            case ("dot", left, right):
                return self.dot(self.vector(left), self.vector(right))
            case ("norm", operand):
                return self._norm(self.vector(operand))
            case ("dist", operand, place):
                w = self.vector(operand)
                return self._norm(w - self.project(place, w))
            case ("prox" | "reflect", function, operand, *step) if len(step) < 2:
                w = self.vector(operand)
                x = self.project(FIX, w) if function == FIX else self.prox(self.view(function), w, *step)
                return x if tree[0] == "prox" else x + x - w
            case ("T", operand, *count) if len(count) < 2:
                w = self.vector(operand)
                for _ in range(self._integer(count[0], 0, fmpq(1)) if count else 1):
                    w = self.step(w)
                return w
            case ("gradient", function, operand):
                return self.gradient(self.view(function), self.vector(operand))
            case ("value", function, operand):
                return self._value(self.view(function), self.vector(operand))
        raise Rejected(f"{tree[0]} with {len(tree) - 1} operands is neither a number nor a vector")

    def extreme(self, head: str, a: Value, b: Value) -> Value:
        self.absolute(difference := self.settle(a - b))
        return b if (difference.signs <= NONPOSITIVE) == (head == "max") else a

    def _integer(self, tree: Tree, least: int, scale: fmpq) -> int:
        value = self.scalar(tree)
        number = scale * value.top.leading_coefficient() if value.top else fmpq(0)
        if not (value.top.is_constant() and value.bottom.is_one()) or number.q != 1:
            raise Rejected("a count must be a constant integer, and an exponent half of one")
        if not least <= number <= MAX_REPEATS:
            raise Rejected("a count or an exponent is out of range")
        return int(number.p)

    def _divide(self, top: Value, bottom: Value) -> Value:
        return top / self.defined(bottom, NONZERO, "a denominator is not zero")

    def _power(self, base: Value, exponent: Tree) -> Value:
        halves = self._integer(exponent, -MAX_REPEATS, fmpq(2))
        if halves % 2:
            base = self.root(self.defined(base, NONNEGATIVE, "a radicand is not negative"))
        count, power = abs(halves) if halves % 2 else abs(halves) // 2, self.one
        for _ in range(count):
            power = self.settle(power * base)
        power = power if count % 2 else power.having(NONNEGATIVE)
        return self._divide(self.one, power) if halves < 0 else power

    def _norm(self, vector: Value) -> Value:
        return self.root(self.settle(self.dot(vector, vector)))

    def parametric(self, tree: Tree) -> Value:
        if tree[0] != "number" and not self.statement.is_parametric(tree, set()):
            raise Rejected("a step, a scale or a class's constant must depend on parameters alone")
        return self.scalar(tree)

    def setting(self, name: str) -> Value:
        """`gamma` or `alpha`, which have defaults."""
        known = self.cache if self.statement.parameters else self.settings  # Numbers never change.
        if (key := ("setting", name)) not in known:
            default = ("number", fmpq(1) if name == "gamma" else fmpq(1, 2))
            known[key] = self.parametric(("name", name) if self.statement.declares(name) else default)
        found: Value = known[key]
        return found

    def member(self, name: str) -> Member:
        if name == "fix":
            return Member(name, "convex_set", {})
        members = self.cache if self.statement.parameters else self.members  # Numbers never change.
        if name not in members:
            members[name] = self._member(name)
        found: Member = members[name]
        return found

    def _member(self, name: str) -> Member:
        family, *arguments = self.statement.members[name]
        constants = {}
        for argument in arguments if family in CONSTANTS else [None]:
            match argument:
                case ("=", ("name", key), text) if key in CONSTANTS[family] and key not in constants:
                    constants[key] = self.require(self.parametric(text), NONNEGATIVE, f"{name}'s {key} >= 0")
                case _:
                    raise Rejected(f"{name} has no known class")
        strong = constants.get("strong", self.one.constant(0))
        for key in constants.keys() - {"strong"}:
            room = self.one - strong * constants[key] if key == "cocoercive" else constants[key] - strong
            self.require(room, NONNEGATIVE, f"the class of {name} has a member")
        default = {"lipschitz": self.one} if family == "nonexpansive" else {}
        return Member(name, family, default | constants)

    def view(self, tree: Tree) -> View:
        match tree:
            case ("name", name) if name in self.statement.members:
                if (member := self.member(name)).family not in (*MATRICES, "nonexpansive"):
                    return View(member, False, self.one, self.one)
            case ("name", name) if name in self.statement.let:
                return self.view(self.statement.let[name])
            case ("conj" | "polar", operand):
                view = self.view(operand)
                if tree[0] == "conj" or view.member.family in CONES:
                    return view.conjugate()
            case ("flip", operand):
                return self.view(operand).flipped()
            case ("*", scale, operand):
                view = self.view(operand)
                return view._replace(q=view.q * self.require(self.parametric(scale), POSITIVE, "a scale > 0"))
        raise Rejected("a function, a set or an operator is needed")

    def graph(self, view: View) -> list[tuple[Value | None, Value | None, Value | None]]:
        """The points of the view's member as (x, u, value), or as (u, x, conjugate) for a dual view."""
        points = [point for point in self.points.values() if point.member == view.member.name]
        return [(p.u, p.x, p.conjugate) if view.dual else (p.x, p.u, p.value) for p in points]

    def add_point(self, view: View, x: Value | None, u: Value | None) -> None:
        """Record a point of `graph(view)`, with a fresh unknown for its value where it has one."""
        self.count += 1
        value = conjugate = None
        if view.member.family in SETS and x is not None and u is not None:
            value, conjugate = self.one.constant(0), self.dot(x, u)
            value, conjugate = (conjugate, value) if view.dual else (value, conjugate)
        elif view.member.family not in OPERATORS:
            value = self.fresh(f"v.{self.count}", SCALAR)
            conjugate = None if x is None or u is None else self.dot(x, u) - value
            if u is None:  # Nothing may be built from a value that could be infinite.
                self.values[f"v.{self.count}"] = Value(value.top, value.bottom, infinite=1)
        x, u, value, conjugate = (u, x, conjugate, value) if view.dual else (x, u, value, conjugate)
        self.points[self.count] = Point(view.member.name, x, u, value, conjugate)

    def fresh_vector(self, letter: str) -> Value:
        return self.fresh(f"{letter}.{self.count + 1}", VECTOR)

    def prox(self, view: View, w: Value, step: Tree | None = None) -> Value:
        size = self.setting("gamma") if step is None else self.scalar(step)
        ratio = self.require(size, POSITIVE, "a step is positive") * view.q / view.p
        opposite = -w / view.p
        for x, u, _ in self.graph(view):
            if x is not None and u is not None and self.vanishes(x + u * ratio + opposite):
                return view.p * x
        x = self.fresh_vector("u" if view.dual else "x")
        self.add_point(view, x, (x + opposite) / -ratio)
        return view.p * x

    def step(self, w: Value) -> Value:
        """The Douglas-Rachford operator."""
        x = self.prox(self.view(F), w)
        move = self.setting("alpha") * (self.prox(self.view(G), x + x - w) - x)
        return self.settle(w + move + move)

    def vanishes(self, value: Value) -> bool:
        self.spend(10 + len(value.top))
        return not self.reduce(value).top

    def is_single_valued(self, view: View) -> bool:
        """Whether the view evidently has one gradient, or one image, at every point."""
        constants = view.member.constants
        if not view.dual and (view.member.smooth or "smooth" in constants or "lipschitz" in constants):
            return True
        modulus = constants.get("strong" if view.dual else "cocoercive")
        return modulus is not None and modulus.signs <= POSITIVE

    def gradient(self, view: View, at: Value) -> Value:
        if not self.is_single_valued(view):
            raise Rejected(f"it is not evident that {view.member.name} has a gradient")
        for x, u, _ in self.graph(view):
            if x is not None and u is not None and self.vanishes(view.p * x - at):
                return view.q * u
        u = self.fresh_vector("x" if view.dual else "u")
        self.add_point(view, at / view.p, u)
        return view.q * u

    def _value(self, view: View, at: Value) -> Value:
        """Off the domain the value is infinite. A large enough real number obeys the same laws, and the
        same comparisons as long as no two such terms pull opposite ways, which `infinite` tracks."""
        if view.member.family == "monotone":
            raise Rejected("an operator has no value")
        if self.is_single_valued(view):
            self.gradient(view, at)
        numbers = [number for number, point in self.points.items() if point.member == view.member.name]
        numbered = sorted(zip(numbers, self.graph(view), strict=True), key=lambda pair: pair[1][1] is None)
        for number, (x, u, value) in numbered:
            if x is not None and value is not None and self.vanishes(view.p * x - at):
                value, infinite = view.p * view.q * value, u is None and self.values[f"v.{number}"].infinite
                return Value(value.top, value.bottom, order=value.order, infinite=int(infinite))
        self.add_point(view, at / view.p, None)
        return self._value(view, at)

    def is_well_posed(self) -> bool:
        """With one operator strongly monotone and one single-valued, there is exactly one fixed point."""
        views = [self.view(F), self.view(G)]
        return any(map(self.is_single_valued, views)) and any(map(self._is_strongly_monotone, views))

    def _is_strongly_monotone(self, view: View) -> bool:
        """Only the inverse of a merely Lipschitz operator, such as a rotation, is an exception to duality."""
        constants, is_operator = view.member.constants, view.member.family in OPERATORS
        signs = [constants[key].signs for key in ("strong", "cocoercive") if key in constants]
        if view.dual and is_operator and not any(each <= POSITIVE for each in signs):
            return False
        return self.is_single_valued(view.conjugate())

    def fixed_points(self) -> list[Value]:
        """The points x + gamma u with (x, u) known to be in the graph of f, and (x, -u) in that of g."""
        f, g, gamma = self.view(F), self.view(G), self.require(self.setting("gamma"), POSITIVE, "gamma > 0")
        self.require(self.setting("alpha"), NONZERO, "alpha is not zero")
        return [
            f.p * x + gamma * f.q * u
            for x, u, _ in self.graph(f)
            for y, v, _ in self.graph(g)
            if x is not None and u is not None and y is not None and v is not None
            if self.vanishes(f.p * x - g.p * y) and self.vanishes(f.q * u + g.q * v)
        ]

    def project(self, place: Tree, w: Value) -> Value:
        if place != FIX:
            if not (view := self.view(place)).is_set():
                raise Rejected("a set is needed")
            return self.prox(view, w, ("number", fmpq(1)))
        known = self.fixed_points()
        if not known and not self.is_well_posed():
            raise Rejected("it is not evident that there is a fixed point")
        if known and self.is_well_posed():
            return known[0]
        # The fixed points form a closed convex set, and each is x + gamma u as above.
        fix = View(self.member("fix"), False, self.one, self.one)
        for z in known:
            if not any(x is not None and self.vanishes(x - z) for x, _, _ in self.graph(fix)):
                self.add_point(fix, z, z - z)
        count, z = self.count, self.prox(fix, w, ("number", fmpq(1)))
        if self.count > count:
            f, g, x = self.view(F), self.view(G), self.fresh_vector("x")
            u = (z - x) / self.setting("gamma")
            self.add_point(f, x / f.p, u / f.q)
            self.add_point(g, x / g.p, -u / g.q)
        return z

    def quantity(self, name: str) -> Value:
        """A worst case over all members. Only `contraction` is finite before it has been bounded."""
        if name in QUANTITIES:
            self.view(F), self.view(G), self.setting("alpha")
            self.require(self.setting("gamma"), POSITIVE, "gamma > 0")
        if name not in self.values:
            unknown = self.fresh(name, SCALAR)
            if name in QUANTITIES:
                self.learn(unknown, NONNEGATIVE)
        value, finite = self.values[name], name == "contraction" or name in self.bounds
        return Value(value.top, value.bottom, order=value.order, infinite=int(not finite))

    def substitute(self, index: int, by: Value) -> None:
        super().substitute(index, by)
        self.bounds = {name: self.replaced(bound, index, by) for name, bound in self.bounds.items()}
        for number, (member, *parts) in self.points.items():
            self.points[number] = Point(member, *(part and self.replaced(part, index, by) for part in parts))
