"""A run's state, and the point at which it would rest.

An expression is kept with ("rest", s) in place of the resting value of the sequence s, so that it can be
taken about another resting point. `State.about` fills those in.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from itertools import product as choices

from drverify.kernel.classes import RECIPES
from drverify.kernel.logic import Context, Hypothesis
from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import mapped, minus, subtrees
from drverify.prove.theorems.author import Author
from drverify.prove.theorems.scenes import Scene
from drverify.prove.theorems.shapes import (
    ONE,
    ZERO,
    outermost,
    product,
    replaced,
    sides,
)

Rest = dict[str, Tree]


class State:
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
            *(x for x, _ in pairs),
            *self._aimed(pairs),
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

    def _aimed(self, pairs: list[tuple[Tree, Tree]]) -> Iterator[Tree]:
        """The argument at which a subproblem gives a point that the case names; or where the function has no
        named subgradient, its gradient there."""
        theorem = self.theorem
        for call in dict.fromkeys(each for move in self.moves for each in subtrees(move)):
            match call:
                case ("nearest", _, matrix, argument, weight) if theorem.is_arithmetic(weight):
                    for x, slope in pairs:
                        if slope[:2] == ("@", ("transpose", matrix)):
                            point: Tree = ("+", ("@", matrix, x), ("/", slope[2], weight))
                            yield ("*", argument[2], point) if argument[0] == "/" else point
                case ("prox", ("name", name) as h, *_) if theorem.members.get(name, ONE)[0] in RECIPES:
                    yield from (("gradient", h, x) for x, _ in pairs)

    def _is_typed(self, tree: Tree) -> bool:
        return self.author.keeps_spaces(tree) and self.author.is_readable(self.theorem.later(tree, 0))

    def _fits(self, point: Tree, name: str) -> bool:
        return self.author.keeps_spaces(minus(self.term(name, 0), point))
