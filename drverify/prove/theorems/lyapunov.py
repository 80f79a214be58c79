"""Lyapunov functions: quadratic functions of a run's distance from rest."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations, combinations_with_replacement

from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.sorts import Sort
from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import affine, minus, number, square, subtrees
from drverify.prove.multipliers.system import monomials
from drverify.prove.sdp.linear_algebra import echelon
from drverify.prove.theorems.rest import Rest as Rest
from drverify.prove.theorems.rest import State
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

Conditions = Callable[[Tree], list[Tree]]
"""Linear in a function: the expressions that must each be at least its floor."""
CALLS = ("prox", "reflect", "gradient", "T", "@", "value", "nearest")
MAX_HISTORY, MAX_BASIS = 3, 10


class Run(State):
    """With the families of functions that are tried on it."""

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

    def _visible(self, vectors: list[Tree]) -> list[list[Tree]]:
        """The vectors; but first, where subproblems have matrices, without those on which the matrices act.
        The run then sees such a vector only through its product."""
        theorem, sorts = self.theorem, self.theorem.sorts
        if not (self.conditions or any(outermost(move, ["nearest"]) for move in self.moves)):
            return [vectors]
        maps = [sorts.of(("name", name)) for name, tree in theorem.members.items() if tree[0] == "linear_map"]
        hidden = {sorts.space(each.source) for each in maps} - {sorts.space(each.space) for each in maps}
        seen = [each for each in vectors if sorts.space(theorem.type(self.about(each)).space) not in hidden]
        return [seen, vectors] if 0 < len(seen) < len(vectors) else [vectors]

    def _in_metrics(self, vectors: list[Tree]) -> list[Tree]:
        """Their squared lengths in the weight of a subproblem, and in its inverse."""
        calls = [each for move in self.moves for each in subtrees(move) if each[0] == "nearest"]
        weights = dict.fromkeys(call[4] for call in calls if not self.theorem.is_arithmetic(call[4]))
        plain = [each for each in vectors if each[1][0] != "@" or each[1][1][0] != "inv"]
        forms = [("dot", x, ("@", M, x)) for W in weights for x in plain for M in (W, ("inv", W))]
        return [each for each in forms if self.author.keeps_spaces(self.about(each))]

    def bases(self, most: int = MAX_HISTORY) -> Iterator[list[Tree]]:
        """Ever larger sets of functions whose combinations are the quadratic Lyapunov functions."""
        seen = []
        for history in range(most + 1) if self.rest else ():
            with suppress(Rejected, Unreadable):
                every, values = self.parts(history)
                for vectors in map(self._independent, self._visible(every)):
                    if len(vectors) > MAX_BASIS:
                        return
                    if (basis := self._products(vectors, values)) and basis not in seen:
                        seen.append(basis)
                        yield basis

    def _products(self, vectors: list[Tree], values: list[Tree]) -> list[Tree]:
        vectors = [product([self.step, x]) if x[1][0] == "gradient" else x for x in vectors]
        values = [product([self.step, each]) for each in dict.fromkeys(values)]
        pairs = combinations_with_replacement(vectors, 2)
        products = [square(a) if a == b else ("dot", a, b) for a, b in pairs]
        return [each for each in (*products, *values) if self.author.keeps_spaces(self.about(each))]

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
            groups = [
                self._visible([*later, *images])[0],
                state,
                [*state, *steps],
                [*later, *images],
                vectors,
            ]
            is_hiding = len(groups[0]) < len(groups[3])
            if not history and (forms := self._in_metrics(groups[0])):
                yield forms
            for chosen in groups[0 if is_hiding else 1 :]:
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
