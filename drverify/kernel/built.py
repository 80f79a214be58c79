"""Functions built from members: `quadratic`, `compose`, `shift` and sums; and ADMM's subproblem.

Each is a member in its own right, whose moduli follow from those of its parts. A point of it makes the
points of its parts that the sum rule or the chain rule gives, and so is made only where that rule holds.
"""

from collections.abc import Callable

from drverify.kernel.algebra import NONNEGATIVE, POSITIVE, Value
from drverify.kernel.classes import OPERATORS, RECIPES, Member, Point, View
from drverify.kernel.matrices import MatrixModel
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import Tree


class BuiltModel(MatrixModel):
    def _member(self, name: str) -> Member:
        recipe = self.statement.members[name]
        if recipe[0] not in RECIPES:
            return super()._member(name)
        family = "convex"
        match recipe:
            case ("quadratic", matrix, _):
                least, top = self.spectrum(matrix)
                if least is None:
                    raise Rejected(f"it is not evident that the matrix of {name} is positive semidefinite")
                strong, smooth = self.require(least, NONNEGATIVE, f"{name} is convex"), True
            case ("compose", function, matrix):
                view, stretch = self.view(function), self.stretch(matrix)
                if not (smooth := self.is_single_valued(view)):
                    self.require(stretch.surjective, POSITIVE, f"the chain rule holds for {name}")
                least, top = self.moduli(view)
                strong = least * stretch.injective * stretch.injective
                top = top and stretch.norm and top * stretch.norm * stretch.norm
            case ("shift", function, _):
                view = self.view(function)
                (strong, top), smooth = self.moduli(view), self.is_single_valued(view)
                family = "monotone" if view.member.family in OPERATORS else family
            case ("+", first, second):
                views = self.view(first), self.view(second)
                if not any(map(self.is_single_valued, views)):
                    raise Rejected(f"it is not evident that one term of {name} is smooth")
                (a, b), (c, d) = map(self.moduli, views)
                strong, top, smooth = a + c, b and d and b + d, all(map(self.is_single_valued, views))
                family = "monotone" if any(view.member.family in OPERATORS for view in views) else family
            case _:
                raise Rejected(f"{name} has no known class")
        constants = {"strong": self.settle(strong).having(NONNEGATIVE)} if strong.top else {}
        if top is not None:
            constants["smooth" if family == "convex" else "lipschitz"] = self.settle(top).having(NONNEGATIVE)
        return Member(name, family, constants, recipe, smooth)

    def moduli(self, view: View) -> tuple[Value, Value | None]:
        """How strongly monotone the view is, and its Lipschitz constant if one is known. A conjugate is
        1/L-strongly convex if the function is L-smooth, and the other way round."""
        constants, zero = view.member.constants, self.one.constant(0)
        inverse = {key: self.one / value for key, value in constants.items() if value.signs == POSITIVE}
        if view.dual:
            strong, top = inverse.get("smooth", constants.get("cocoercive", zero)), inverse.get("strong")
        else:
            strong = constants.get("strong", zero)
            top = constants.get("smooth", constants.get("lipschitz", inverse.get("cocoercive")))
        scale = (view.q / view.p).having(POSITIVE)
        return scale * strong, top and scale * top

    def add_point(self, view: View, x: Value | None, u: Value | None) -> None:
        member = view.member
        if member.recipe is None or x is None or u is None:
            return super().add_point(view, x, u)
        self.count += 1
        number, (x, u) = self.count, (u, x) if view.dual else (x, u)
        value = self.link(member, x, u)
        self.points[number] = Point(member.name, x, u, value, value and self.dot(x, u) - value)

    def link(self, member: Member, x: Value, u: Value) -> Value | None:
        """Make u a subgradient of a built member at x, and give its value there."""
        match member.recipe:
            case ("quadratic", matrix, shift):
                self.tie(u - self.multiply(matrix, x) - self.vector(shift))
                return self.dot(x, u + self.vector(shift)) / self.one.constant(2)
            case ("compose", function, matrix):
                view, y = self.view(function), self.multiply(matrix, x)
                self.tie_subgradient(view, y, lambda s: u - self.multiply(matrix, s, True))
                return self._value(view, y)
            case ("shift", function, centre):
                view, y = self.view(function), x - self.vector(centre)
                self.tie_subgradient(view, y, lambda s: u - s)
                return None if member.family in OPERATORS else self._value(view, y)
            case ("+", first, second):
                rough, smooth = sorted((self.view(first), self.view(second)), key=self.is_single_valued)
                rest = u - self.gradient(smooth, x)
                self.tie_subgradient(rough, x, lambda s: rest - s)
                return None if member.family in OPERATORS else self._value(rough, x) + self._value(smooth, x)
        raise Rejected(f"{member.name} has no known class")

    def tie(self, zero: Value) -> None:
        self.equations.append(zero)

    def tie_subgradient(self, view: View, x: Value, residual: Callable[[Value], Value]) -> None:
        """Some subgradient of the view at x has a residual of zero."""
        if self.is_single_valued(view):
            return self.tie(residual(self.gradient(view, x)))
        s = self.fresh_vector("x" if view.dual else "u")
        self.add_point(view, x / view.p, s)
        self.tie(residual(view.q * s))

    def _tied(self, make: Callable[[], Value]) -> Value:
        """A vector, less those unknowns made for it that the new equations determine."""
        since, vector = len(self.unknowns), make()
        return (self.equations and self.eliminate(since, vector)) or vector

    def prox(self, view: View, w: Value, step: Tree | None = None) -> Value:
        return self._tied(lambda: MatrixModel.prox(self, view, w, step))

    def gradient(self, view: View, at: Value) -> Value:
        return self._tied(lambda: MatrixModel.gradient(self, view, at))

    def _apply(self, tree: Tree) -> Value:
        match tree:
            case ("@", _, _):
                return self._tied(lambda: MatrixModel._apply(self, tree))
            case ("nearest", function, matrix, operand, weight):
                view, w = self.view(function), self.vector(operand)
                return self._tied(lambda: self.nearest(view, matrix, w, weight))
            case ("value", function, operand):
                return self._value_of(function, self.vector(operand))
        return super()._apply(tree)

    def _value_of(self, function: Tree, x: Value) -> Value:
        """A sum or a composition has the value that its parts give it, with no qualification."""
        if function[0] == "name" and function[1] in self.statement.let:
            return self._value_of(self.statement.let[function[1]], x)
        match self.statement.members.get(function[1]) if function[0] == "name" else None:
            case ("nonexpansive", *_):
                return self.gradient(View(self.member(function[1]), False, self.one, self.one), x)
            case ("compose", outer, matrix):
                return self._value_of(outer, self._tied(lambda: self.multiply(matrix, x)))
            case ("shift", outer, centre):
                return self._value_of(outer, x - self.vector(centre))
            case ("+", first, second):
                return self._value_of(first, x) + self._value_of(second, x)
        return self._value(self.view(function), x)

    def nearest(self, view: View, matrix: Tree, w: Value, weight: Tree) -> Value:
        """The minimiser of h(x) + ⟨Ax - w, W(Ax - w)⟩/2: the x at which AᵀW(w - Ax) is a subgradient. With
        W positive definite there is exactly one, if A is injective or h is strongly convex."""
        least, _ = self.spectrum(weight)
        self.require(least or self.one.constant(0), POSITIVE, "the weight is positive definite")
        if not self._is_strongly_monotone(view):
            self.require(self.stretch(matrix).injective, POSITIVE, "the subproblem has one minimiser")

        def pull(model: BuiltModel, x: Value) -> Value:
            return model.multiply(matrix, model.multiply(weight, w - model.multiply(matrix, x)), True)

        for x, u, _ in self.graph(view):
            # On a copy, so that asking makes no products.
            if (
                x is not None
                and u is not None
                and self.vanishes(view.q * u - pull(self.branch(), view.p * x))
            ):
                return view.p * x
        x = self.fresh_vector("u" if view.dual else "x")
        self.add_point(view, x, pull(self, view.p * x) / view.q)
        return view.p * x
