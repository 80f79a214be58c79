"""Lyapunov functions: a run's state, the point at which it would rest, and quadratic functions of the gap.

A function is kept with ("rest", s) in place of the resting value of the sequence s, so that it can be taken
about another resting point. `Run.about` fills those in.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations, combinations_with_replacement, islice
from itertools import product as choices

from drverify.kernel.logic import Context, Hypothesis
from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.sorts import Sort
from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import affine, mapped, minus, number, square, subtrees
from drverify.prove.multipliers.system import monomials
from drverify.prove.sdp.linear_algebra import echelon
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.scenes import Scene, fitted, weights
from drverify.prove.theorems.shapes import (
    ONE,
    ZERO,
    cancelled,
    factors_of,
    outermost,
    product,
    quotient,
    replaced,
    sides,
    total,
)

Rest = dict[str, Tree]
Conditions = Callable[[Tree], list[Tree]]
"""Linear in a function: the expressions that must each be at least its floor."""
CALLS = ("prox", "reflect", "gradient", "T", "@", "value", "nearest")
MAX_HISTORY, MAX_BASIS = 3, 10


class Run:
    """The sequences of vectors on which some expression in the index depends."""

    def __init__(self, author: Author, subject: Tree) -> None:
        self.author, self.theorem = author, author.theorem
        theorem, names = self.theorem, self._names([subject])
        self.conditions: list[Tree] = []
        """What is assumed at every index of the sequences that have no rule."""
        bodies = [theorem.at(fact, author.here) for fact in theorem.assume if fact[0] == "all"]
        while True:
            self.conditions = [body for body in bodies if set(self._names([body])) & set(names)]
            successors = [
                author.unfolded(self._successor(name)) for name in names if theorem.sequences[name].rule
            ]
            if (
                grown := list(dict.fromkeys([*names, *self._names([*successors, *self.conditions])]))
            ) == names:
                break
            names = grown
        self.moves = [author.unfolded(each) for each in (*successors, *self.conditions)]
        read = self._names(self.moves)
        self.names = [name for name in names if name in read and theorem.sequences[name].is_vector]
        self.inputs = [name for name in read if not theorem.sequences[name].rule]
        self.state = [
            self.term(name, offset)
            for name in self.names
            for offset in range(len(theorem.sequences[name].first))
        ]

    def _names(self, trees: Sequence[Tree]) -> list[str]:
        terms = [each for tree in trees for each in subtrees(tree) if each[0] in self.theorem.sequences]
        return list(dict.fromkeys(term[0] for term in terms if term[1][0] != "number"))

    def term(self, name: str, offset: int) -> Tree:
        return self.theorem.later((name, self.author.here), offset)

    def _successor(self, name: str) -> Tree:
        return self.term(name, len(self.theorem.sequences[name].first))

    def resting(self, tree: Tree) -> Tree:
        """The expression on a run that is at rest."""

        def change(part: Tree) -> Tree:
            return ("rest", ("name", part[0])) if part[0] in self.names else mapped(part, change)

        return change(self.author.unfolded(tree))

    def about(self, tree: Tree, rest: Rest | None = None) -> Tree:
        changes = {("rest", ("name", name)): point for name, point in (rest or self.rest or {}).items()}
        return self.theorem.later(replaced(tree, changes), 0)

    @cached_property
    def rest(self) -> Rest | None:
        """Constant sequences that obey the rules and what is assumed, from the points that the case names."""
        author = self.author
        tests = [
            ("==", self._successor(name), self.term(name, 0))
            for name in self.names
            if name not in self.inputs
        ]
        free = [each for each in self.conditions if each[0] == "in"]
        free += [("==", error, ZERO) for error in self.criteria]
        tests += free
        with suppress(Rejected, Unreadable):
            points = self._points()
            scene = Scene(author, [*self.moves, *points])
            context = scene.context()
            options = [[point for point in points if self._fits(point, name)] for name in self.names]
            for k, name in enumerate(self.names):
                if name in self.inputs and name not in self._names(free):
                    options[k] = [ZERO]
            resting = [self.resting(test) for test in tests]
            rows = sorted(islice(choices(*options), 20000), key=lambda row: sum(map(points.index, row)))
            rests = [dict(zip(self.names, row, strict=True)) for row in rows[:1500]]
            for rest in rests:
                if all(self._holds(scene, context, self.about(test, rest)) for test in resting):
                    return rest
            for rest in rests[:3]:  # It may take a proof, as where a normal cone is scaled.
                before = author.basic
                for call in self._inner():
                    self._establish(self.about(self.resting(("==", call, self.state[0])), rest))
                if all(self._establish(self.about(test, rest)) for test in resting):
                    return rest
                author.basic = before
        return None

    def _establish(self, fact: Tree) -> bool:
        """It is cited from now on, unless it is evident."""
        author = self.author
        scene = Scene(author, [fact])
        if self._holds(scene, scene.context(), fact):
            return True
        label = author.always(fact) if author.varies(fact) else author.follows(fact)
        author.basic = [*author.basic, label] if label and label not in author.basic else author.basic
        return bool(label)

    def _inner(self) -> list[Tree]:
        """The proxes on which the step of a single sequence builds, the innermost first."""
        if len(self.state) != 1 or len(self.moves) != 1:
            return []
        return [each for each in dict.fromkeys(reversed([*subtrees(self.moves[0])][1:])) if each[0] == "prox"]

    @cached_property
    def still(self) -> list[tuple[Tree, str]]:
        """Those of them that rest where that sequence does, with its name. Knowing it shortens proofs."""
        facts = {call: self.about(self.resting(("==", call, self.state[0]))) for call in self._inner()}
        scene = Scene(self.author, list(facts.values()))
        return [
            (call, self.state[0][0]) for call, x in facts.items() if self._holds(scene, scene.context(), x)
        ]

    @cached_property
    def criteria(self) -> dict[Tree, Tree]:
        """Each error x' - F(x) of an inexact step that is assumed to be small, with its bound."""
        pairs = [pair for pair in map(sides, self.conditions) if pair and pair[0][0] == "norm"]
        return {
            small[1]: large
            for small, large in pairs
            if self.theorem.is_arithmetic(large)
            and any({self.term(x, 0), self.term(x, 1)} <= {*subtrees(small)} for x in self.inputs)
        }

    @staticmethod
    def _holds(scene: Scene, context: Context, test: Tree) -> bool:
        with suppress(Rejected):
            branch = context.branch()
            return branch.vanishes(branch.comparison(Hypothesis("", scene.finite.read(test), True))[0])
        return False

    def _points(self) -> list[Tree]:
        theorem = self.theorem
        named: list[Tree] = [("name", name) for name in (*theorem.vectors, *theorem.let)]
        named += [
            limit.value
            for limit in self.author.limits.values()
            if limit.term in self.state and not limit.along
        ]
        named = [point for point in named if theorem.is_vector(point) and self.author.is_readable(point)]
        plain = [fact for fact in theorem.assume if fact[0] in ("in", "==")]
        pairs = [(fact[2][2], fact[1]) for fact in plain if fact[2][0] == "subgradient"]
        pairs += [(each[2], each) for fact in plain for each in outermost(fact, ["gradient"])]
        step: Tree = ("name", "gamma") if "gamma" in theorem.constants else ONE
        slopes = [each for _, slope in pairs if slope != ZERO for each in (slope, ("-", slope))]
        points = [
            *named,
            *(("+", x, product([step, u])) for x, v in pairs if v != ZERO for u in (v, ("-", v))),
        ]
        points += [
            *slopes,
            *(product([step, each]) for each in slopes),
            *(("-", each) for each in named),
            ZERO,
        ]
        points += [("/", each, ("name", name)) for name in theorem.parameters for each in named[:4]]
        if {"f", "g"} <= theorem.constants:
            points += [
                ("prox", ("name", "fix"), ZERO),
                *(("prox", ("name", "f"), each) for each in named[:3]),
            ]
        return [each for each in dict.fromkeys(points) if self._is_typed(each)]

    def _is_typed(self, tree: Tree) -> bool:
        return self.author.keeps_spaces(tree) and self.author.is_readable(self.theorem.later(tree, 0))

    def _fits(self, point: Tree, name: str) -> bool:
        return self.author.keeps_spaces(minus(self.term(name, 0), point))

    def lags(self, tree: Tree) -> list[int]:
        """How many steps on an expression may have to be taken for the state to pay for it."""
        for lag in range(MAX_HISTORY):
            terms = outermost(self.author.unfolded(self.theorem.later(tree, lag)), self.theorem.sequences)
            if all(
                term[0] in self.names or term[0] in self.inputs or term[1][0] == "number" for term in terms
            ):
                break
        return [2, 1, 0] if any(each[0] == "in" for each in self.conditions) else [lag, lag + 1]

    def gap(self, tree: Tree) -> Tree:
        return minus(tree, ("rest", ("name", tree[0])) if tree[0] in self.names else self.resting(tree))

    def parts(self, history: int) -> tuple[list[Tree], list[Tree]]:
        """The vectors and the function values, each less its value at rest, in the state and in `history`
        steps from it. With no history, only calls that need no step are among them."""
        theorem, calls = self.theorem, list[Tree]()
        for shift in range(history or 1):
            for move in self.moves:
                for each in reversed(list(subtrees(self.author.unfolded(theorem.later(move, shift))))):
                    if (each[0] in CALLS or each[0] in self.names) and self.author.varies(each):
                        calls += [("prox", ("name", "f"), each[1]), each] if each[0] == "T" else [each]
        if not history:
            calls = [each for each in calls if not any(map(self._is_ahead, subtrees(each)))]
        calls = list(dict.fromkeys(calls))
        places = [
            (each[1], each[2] if each[0] == "gradient" else ("prox", *each[1:]))
            for each in calls
            if each[0] in ("gradient", "prox") and theorem.type(each[1]).sort is Sort.FUNCTION
        ]
        anchors = [each for move in self.moves for each in outermost(move, self.names) if each[1] == ZERO]
        vectors = [each for each in dict.fromkeys([*self.state, *anchors, *calls]) if theorem.is_vector(each)]
        return list(map(self.gap, vectors)), [self.gap(("value", *place)) for place in places]

    @cached_property
    def step(self) -> Tree:
        """The step of a prox or along a gradient, if it has parameters. A gradient or a value times the step
        is measured like a point or its square, so that the coefficients of a function can be numbers."""
        author, steps = self.author, list[Tree]()
        for each in (each for move in self.moves for each in subtrees(author.opened(move))):
            if each[0] in ("prox", "reflect", "T"):
                steps += each[3:] or ([("name", "gamma")] if "gamma" in self.theorem.constants else [])
            elif each[0] in ("*", "/") and outermost(each, ["gradient"]):
                steps.append(self.scale(each))
        steps = [each for each in steps if not author.varies(each)]
        return next((each for each in steps if author.names_in([each]) & {*self.theorem.parameters}), ONE)

    def scale(self, tree: Tree) -> Tree:
        """The factors of a product that are arithmetic on parameters."""
        author = self.author
        pairs = [pair for pair in factors_of(tree) if pair[0][0] != "number" and not author.varies(pair[0])]
        return quotient([pair for pair in pairs if self.theorem.is_arithmetic(pair[0])])

    def _is_ahead(self, tree: Tree) -> bool:
        if tree[0] in self.inputs:
            return bool((affine(tree[1], self.theorem.naturals) or {"": 0})[""])
        return tree[0] in ("prox", "reflect", "T", "nearest")

    def _independent(self, vectors: list[Tree]) -> list[Tree]:
        scene = Scene(self.author, filled := [self.about(vector) for vector in vectors])
        context = scene.context()
        tables = [monomials(context, scene.value(context, vector)) for vector in filled]
        keys = dict.fromkeys(key for table in tables for key in table)
        return [vectors[k] for k in echelon([[table.get(key, ZERO[1]) for table in tables] for key in keys])]

    def bases(self, most: int = MAX_HISTORY) -> Iterator[list[Tree]]:
        """Ever larger sets of functions whose combinations are the quadratic Lyapunov functions."""
        seen = []
        for history in range(most + 1) if self.rest else ():
            with suppress(Rejected, Unreadable):
                vectors, values = self.parts(history)
                if len(vectors := self._independent(vectors)) > MAX_BASIS:
                    return
                vectors = [product([self.step, x]) if x[1][0] == "gradient" else x for x in vectors]
                values = [product([self.step, each]) for each in dict.fromkeys(values)]
                products = [
                    square(a) if a == b else ("dot", a, b)
                    for a, b in combinations_with_replacement(vectors, 2)
                ]
                basis = [each for each in (*products, *values) if self.author.keeps_spaces(self.about(each))]
                if basis and basis not in seen:
                    seen.append(basis)
                    yield basis

    def squares(self) -> Iterator[list[Tree]]:
        """Small sets of nonnegative functions, for where the coefficients depend on parameters."""
        seen = []
        for history in (0, 1) if self.rest else ():
            vectors = self.parts(history)[0]
            state = [self.gap(each) for each in self.state]
            steps = [minus(a, b) for a, b in combinations(self.state, 2) if a[0] == b[0]]
            inputs = [self.term(name, history) for name in self.inputs]
            images = [each for each in vectors if each[1][0] == "@" and each[1][2] in (*self.state, *inputs)]
            later = [self.gap(self.theorem.later(each, history)) for each in self.state]
            for chosen in (state, [*state, *steps], [*later, *images], vectors):
                if 0 < len(chosen) <= 7 and chosen not in seen:
                    seen.append(chosen)
                    yield [square(each) for each in dict.fromkeys(chosen)]

    def offered(self) -> list[Tree]:
        """Functions that the case suggests: its sequences of numbers, the sides of its facts about every
        index, and the plain distance from rest."""
        theorem, author, found = self.theorem, self.author, list[Tree]()
        for label in reversed([*author.basic, *author.helpful]):
            if (fact := author.facts[label])[0] == "all" and (pair := sides(theorem.at(fact, author.here))):
                found.append(pair[1] if author.varies(pair[1]) else pair[0])
        found += [self.term(name, 0) for name, each in theorem.sequences.items() if not each.is_vector]
        found = [author.opened(each) for each in found if author.varies(each) and author.is_readable(each)]
        found = [each for each in found if set(self._names([each])) & set(self.names) or not self.names]
        if self.rest and self.state:
            marks = {
                point: ("rest", ("name", name)) for name, point in self.rest.items() if point[0] == "name"
            }
            found = [replaced(each, marks) for each in found]
            found.append(total([square(self.gap(each)) for each in self.state]))
        return list(dict.fromkeys(found))

    def fit(
        self,
        floors: Sequence[Tree],
        conditions: Conditions,
        bases: Iterable[list[Tree]] = (),
        tidy: bool = False,
    ) -> Iterator[Tree]:
        """Functions with rational coefficients whose `conditions` are each at least their floor."""
        if len(names := {*self.theorem.parameters} & self.author.names_in([*self.moves, *floors])) > 2:
            return
        for basis in bases or self.bases(1 if names else MAX_HISTORY):
            columns = [conditions(self.about(each)) for each in basis]
            inequalities = [
                [("-", floor), *(column[k] for column in columns)] for k, floor in enumerate(floors)
            ]
            if (found := fitted(self.author, inequalities, tidy or not bases)) is not None:
                yield total(
                    [cancelled(product([number(v), each])) for v, each in zip(found, basis, strict=True) if v]
                )

    def weigh(self, floor: Tree, condition: Callable[[Tree], Tree], signed: bool = False) -> Iterator[Tree]:
        """Sums of squares, with weights in the parameters, whose linear `condition` is at least `floor`. If
        `signed`, they are any quadratic functions."""
        for basis in self.bases(0) if signed else self.squares():
            terms = [("-", floor), *(condition(self.about(each)) for each in basis)]
            for found in weights(self.author, terms, signed):
                yield total([product([v, each]) for v, each in zip(found, basis, strict=True) if v != ZERO])
