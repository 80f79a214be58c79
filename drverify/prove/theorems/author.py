"""A theorem's proof being written: the kernel's development, with citations and proofs searched for."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from itertools import count, islice
from typing import NamedTuple

from drverify.kernel.checker import with_room
from drverify.kernel.reading import Rejected, Unreadable, entry
from drverify.kernel.sorts import Sort
from drverify.kernel.syntax import Tree, read_statement
from drverify.kernel.theorems import rules
from drverify.kernel.theorems.analysis import assumed_limits
from drverify.kernel.theorems.development import Development, Step, start
from drverify.kernel.theorems.finite import Finite
from drverify.kernel.theorems.statement import Theorem
from drverify.kernel.theorems.trees import (
    BINDERS,
    affine,
    conjuncts,
    is_at_least,
    mapped,
    mentions,
    minus,
    number,
    operands,
    spell,
    subtrees,
    written,
)
from drverify.prove.proving import proof_steps
from drverify.prove.state.script import Doubt, Stuck
from drverify.prove.state.script import Step as ProofStep
from drverify.prove.witnesses.examples import admissible

BUDGET, SCREEN_BUDGET = 8000, 300
MAX_SEARCHES = 250
"""For one claim. A finite statement costs 1, 3 if it seems true, and 33 if the prover then gives up."""
Citation = dict[str, str]


class Weary(Exception):
    """The searches that a claim is allowed are used up."""

    def __init__(self) -> None:
        super().__init__("the search used up its budget")


class Failure(NamedTuple):
    """Why a step was not taken, in which `part` of an induction, and the finite statement at fault."""

    error: Exception
    part: str = ""
    table: dict[str, object] | None = None


class Author(Development):
    def __init__(self, table: dict[str, object]) -> None:
        super().__init__(Theorem(table), self._search)
        assumed_limits(self)
        self.steps: list[Step] = []
        self.basic = list(self.facts)
        """Facts that are cited wherever they bear: the assumptions, and signs."""
        self.helpful: list[str] = []
        """Facts that are cited where the basic ones do not suffice."""
        self.searches = 0
        self.failure = Failure(Rejected("no rule applies"))
        self._last: tuple[Step, dict[str, object]] | None = None
        self.tables: dict[int, dict[str, object]] = {}
        """The finite statement that each part of a step proves, by the identity of that part."""
        self.provided: dict[str, set[Tree]] = {}
        """The limits, series and rates to which each step gave a value."""
        self._answers: dict[str, list[ProofStep] | Stuck] = {}

    def take(self, rule: str, **fields: object) -> str | None:
        """The name of a new step, or None if its premises could not be shown. Trees among `fields` are spelt,
        a key may end in an underscore, and a field that is None is left out."""
        step: Step = {"rule": rule, "name": (name := f"step {len(self.steps) + 1}")}
        for key, value in fields.items():
            if value is not None:
                step[key.rstrip("_")] = spell(value) if isinstance(value, tuple) else value
        before, self._last = set(self.existing.numbers), None
        try:
            rules.take(self, step)
        except (Rejected, Stuck, Unreadable) as failure:
            part, table = self._last or (step, None)
            place = "" if rule != "induction" else "step" if part is step else "base"
            self.failure = Failure(failure, place, table)
            return None
        self.steps.append(step)
        self.provided[name] = self.existing.numbers.keys() - before
        return name

    def solve(self, table: dict[str, object]) -> list[ProofStep]:
        """The proof of a finite statement."""
        key = json.dumps(table)
        if key not in self._answers:
            self.tire(1)
            try:
                _screen(table)
                self.tire(2)
                self._answers[key] = proof_steps(table, BUDGET)
            except Stuck as stuck:
                self._answers[key] = stuck
                self.tire(0 if isinstance(stuck, Doubt) else 30)
        if isinstance(answer := self._answers[key], Stuck):
            raise answer
        return answer

    def tire(self, cost: int) -> None:
        self.searches += cost
        if self.searches > MAX_SEARCHES:
            raise Weary

    def _search(self, table: dict[str, object], step: Step) -> None:
        self._last = step, table
        step["proof"] = self.solve(table)
        self.tables[id(step)] = table

    def show(
        self, goals: Sequence[Tree], step: Step, given: Sequence[Tree] = (), making: Collection[str] = ()
    ) -> None:
        """Choose the citations, unless the step has its own: first few, then all that bear on the goals."""
        if "using" in step:
            return super().show(goals, step, given, making)
        goals = [part for goal in goals for part in conjuncts(self.theorem.later(goal, 0))]
        stated = {goal: citation for goal in goals if (citation := self.citation(goal))}
        rest = [goal for goal in goals if goal not in stated]
        # Having been cited, a fact is also an assumption of the finite statement, so it must be readable.
        trees = [*rest, *given] if rest else []
        choices = [self.bearing(trees, self.basic, making, thorough=False)]
        choices += [self.bearing(trees, labels, making) for labels in self._levels()]
        choices = [each for k, each in enumerate(choices) if each not in choices[:k]]
        for choice in choices:
            step["using"] = [*choice, *(each for each in stated.values() if each not in choice)]
            try:
                return super().show(goals, step, given, making)
            except Stuck:
                if choice is choices[-1]:
                    raise

    def _levels(self) -> list[list[str]]:
        return [self.basic, [*self.basic, *self.helpful[-1:]], [*self.basic, *self.helpful]]

    def citation(self, goal: Tree) -> Citation | None:
        """A fact that says just this."""
        for label, fact in self.facts.items():
            if goal in conjuncts(fact):
                return {"fact": label}
            if fact[0] == "all" and any(part[0] == goal[0] for part in conjuncts(fact[2])):
                for index in self._indices_for(fact, self.indices([goal], unfold=False)):
                    if goal in conjuncts(self.theorem.at(fact, index)):
                        return {"fact": label, "at": spell(index)}
        return None

    def bearing(
        self,
        trees: Sequence[Tree],
        labels: Iterable[str],
        making: Collection[str] = (),
        thorough: bool = True,
    ) -> list[Citation]:
        """The facts among `labels`; those about every j at each index where they name no new index.
        Unless `thorough`, facts about functions are left out for trees that have none."""
        if not trees:
            return []
        present, found = self.indices(trees, making=making), list[tuple[Tree, Citation]]()
        for label in labels:
            if (fact := self.facts[label])[0] != "all":
                found.append((fact, {"fact": label}))
                continue
            body = self.theorem.at(fact, self.here)
            own = [each for each in self.indices([body], unfold=False) if mentions(each, self.theorem.index)]
            for index in self._indices_for(fact, present):
                if all(self.theorem.normal(each, {self.theorem.index: index}) in present for each in own):
                    found.append((self.theorem.at(fact, index), {"fact": label, "at": spell(index)}))
        # Those that tie points together go first, so that values at these points are finite.
        found = [pair for pair in found if self.is_readable(pair[0], making)]
        if not thorough and not any(map(self._has_functions, trees)):
            found = [pair for pair in found if not self._has_functions(pair[0])]
        return [citation for _, citation in sorted(found, key=lambda pair: not self._locates(pair[0]))]

    def _has_functions(self, tree: Tree) -> bool:
        """Or terms with no rule, of which only the assumptions say anything."""
        heads = {part[0] for part in subtrees(self.opened(self.unfolded(tree)))}
        free = {name for name, each in self.theorem.sequences.items() if not each.rule}
        return bool(
            heads & {"in", "prox", "reflect", "T", "gradient", "value", "dist", "nearest", "sum", *free}
        )

    def _locates(self, fact: Tree) -> bool:
        return bool(fact[0] == "in" or (fact[0] == "==" and self.theorem.is_vector(fact[1])))

    def _indices_for(self, fact: Tree, present: Sequence[Tree]) -> Iterator[Tree]:
        """The indices at which a fact about every j has a term at one of the `present` indices."""
        theorem, found = self.theorem, list[Tree]()
        own = [
            each
            for each in self.indices([theorem.at(fact, self.here)], unfold=False)
            if mentions(each, theorem.index)
        ]
        for mine in own or [self.here]:
            for theirs in present or [self.here]:
                form = affine(("+", minus(theirs, mine), self.here), theorem.naturals)
                if form and is_at_least(form, start(fact)) and written(form) not in found:
                    found.append(written(form))
                    yield found[-1]

    def indices(self, trees: Iterable[Tree], unfold: bool = True, making: Collection[str] = ()) -> list[Tree]:
        """The indices of the terms, the lengths of the sums and the exponents in some trees."""
        theorem, found = self.theorem, dict[Tree, None]()

        def collect(tree: Tree) -> None:
            place = tree[1] if tree[0] in theorem.sequences else tree[-1]
            if tree[0] in (*theorem.sequences, "sum") or (tree[0] == "^" and place[0] != "number"):
                form = affine(place, theorem.naturals)
                if form and tree[0] == "^":
                    found.update(dict.fromkeys(("name", name) for name in form if name))
                elif form:
                    found[place] = None
            for part in operands(tree) if tree[0] not in BINDERS else ():
                collect(part)

        finite = Finite(theorem, self.existing, making=making)
        for tree in trees:
            collect(tree)
            with suppress(Rejected):
                finite.read(tree) if unfold else None
        for tree in finite.meanings:
            collect(tree)
        return list(found)

    def is_readable(self, tree: Tree, making: Collection[str] = ()) -> bool:
        try:
            Finite(self.theorem, self.existing, making=making).read(tree)
        except Rejected:
            return False
        return True

    def keeps_spaces(self, tree: Tree) -> bool:
        """Whether it is well typed. The kernel's own record of the spaces is left as it is."""
        theorem = copy(self.theorem)
        theorem.sorts = copy(theorem.sorts)
        vars(theorem.sorts).update({key: copy(held) for key, held in vars(theorem.sorts).items()})
        try:
            theorem.type(theorem.later(tree, 0))
        except Rejected:
            return False
        return True

    def label(self, statement: Tree) -> str | None:
        statement = self.theorem.normal(statement)
        return next((label for label, fact in self.facts.items() if fact == statement), None)

    def follows(self, statement: Tree, **fields: object) -> str | None:
        return self.label(statement) or self.take("follows", statement=statement, **fields)

    def always(self, body: Tree, first: int = 0, **fields: object) -> str | None:
        """A fact about every index from `first`, with no induction. `body` is written in the index."""
        return self.follows(self.theorem.bind("all", body, number(first)), **fields)

    def at(self, body: Tree, index: Tree | int) -> Tree:
        return self.theorem.normal(
            body, {self.theorem.index: number(index) if isinstance(index, int) else index}
        )

    def varies(self, tree: Tree) -> bool:
        return mentions(tree, self.theorem.index)

    def names_in(self, trees: Iterable[Tree]) -> set[str]:
        """Through definitions too."""
        names = {each[1] for tree in trees for each in subtrees(tree) if each[0] == "name"}
        inner = [self.theorem.let[name] for name in names if name in self.theorem.let]
        return names | self.names_in(inner) if inner else names

    def new_name(self, stem: str) -> str:
        return next(name for k in count() if (name := f"{stem}{k or ''}") not in self.theorem.names)

    def opened(self, tree: Tree) -> Tree:
        """With the definitions that depend on vectors written out."""
        let = self.theorem.let
        if tree[0] == "name" and tree[1] in let and not self.theorem.is_arithmetic(tree):
            is_value = self.theorem.type(tree).sort in (Sort.NUMBER, Sort.VECTOR)
            return self.opened(let[tree[1]]) if is_value else tree
        return mapped(tree, self.opened)

    def unfolded(self, tree: Tree) -> Tree:
        """With each term that a rule evidently gives replaced by that rule."""
        theorem = self.theorem
        if tree[0] in theorem.sequences:
            (_, first, rule), form = theorem.sequences[tree[0]], affine(tree[1], theorem.naturals)
            if rule and form and is_at_least(form, len(first)):
                return self.unfolded(theorem.normal(rule, {theorem.index: written(form, -len(first))}))
        return tree if tree[0] in BINDERS else mapped(tree, self.unfolded)


def at_samples(table: dict[str, object], count: int) -> list[dict[str, object]]:
    """A finite statement at sample values of its parameters, if it has any."""
    statement = read_statement(table)
    samples = with_room(lambda size: list(islice(admissible(statement, size, small=False), count)))
    return [table | {"parameters": [], "let": each | entry(table, "let", dict)} for each in samples if each]


def _screen(table: dict[str, object]) -> None:
    """Raise `Doubt` at samples. Most attempts are false, and numbers show that many times sooner."""
    for sampled in at_samples(table, 2) if table["parameters"] else ():
        try:
            proof_steps(sampled, SCREEN_BUDGET)
        except Doubt:
            raise
        except Stuck:
            return


def replaced(tree: Tree, changes: dict[Tree, Tree]) -> Tree:
    return changes[tree] if tree in changes else mapped(tree, lambda part: replaced(part, changes))


def outermost(tree: Tree, heads: Collection[str]) -> list[Tree]:
    """The subtrees with one of these heads, not looking under a binder or inside one that is found."""
    if tree[0] in heads:
        return [tree]
    parts = operands(tree) if tree[0] not in BINDERS else ()
    return list(dict.fromkeys(each for part in parts for each in outermost(part, heads)))


def product(factors: Sequence[Tree]) -> Tree:
    factors = [each for each in factors if each != number(1)]
    return (
        number(1)
        if not factors
        else factors[0]
        if len(factors) == 1
        else ("*", product(factors[:-1]), factors[-1])
    )


def total(terms: Sequence[Tree]) -> Tree:
    return number(0) if not terms else terms[0] if len(terms) == 1 else ("+", *terms)


def sides(statement: Tree) -> tuple[Tree, Tree] | None:
    """The smaller side of an inequality, and the larger."""
    if statement[0] in ("<", "<=", ">", ">="):
        return (statement[1], statement[2]) if statement[0][0] == "<" else (statement[2], statement[1])
    return None
