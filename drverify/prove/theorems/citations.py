"""Which facts a step should cite, and at which indices."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from drverify.kernel.reading import Rejected
from drverify.kernel.sorts import Sort
from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.analysis import assumed_limits
from drverify.kernel.theorems.development import Development, Discharge, start
from drverify.kernel.theorems.finite import Finite
from drverify.kernel.theorems.statement import Theorem
from drverify.kernel.theorems.trees import (
    BINDERS,
    INFINITY,
    affine,
    conjuncts,
    is_at_least,
    mapped,
    mentions,
    minus,
    operands,
    spell,
    subtrees,
    written,
)
from drverify.prove.theorems.shapes import outermost

Citation = dict[str, str]
LEAN, USUAL, BACK, WIDE = range(4)
"""An instance of a fact about every index may name no new term, no new index, only earlier ones, or any."""


class Reading(Finite):
    """Notes the roots of terms that it meets."""

    roots: list[Tree]

    def read(self, tree: Tree) -> Tree:
        if tree[0] == "sqrt" and tree not in self.roots and self.theorem.is_arithmetic(tree):
            self.roots += [tree] if outermost(tree, self.theorem.sequences) else []
        return super().read(tree)


class Library(Development):
    def __init__(self, theorem: Theorem, discharge: Discharge) -> None:
        super().__init__(theorem, discharge)
        assumed_limits(self)
        self.basic = list(self.facts)
        """Facts that are cited wherever they bear: the assumptions, and signs."""
        self.helpful: list[str] = []
        """Facts that are cited where the basic ones do not suffice."""
        self._reach = USUAL
        bodies = [each for row in theorem.sequences.values() for each in (*row.first, row.rule) if each]
        mixed = [each for each in theorem.assume if not self.names_in([each]) <= theorem.naturals]
        self._idle = set(theorem.integers) - self.names_in([*bodies, *mixed, *theorem.members.values()])
        """Integers that matter only to a goal that names them."""

    @contextmanager
    def reaching(self, reach: int) -> Iterator[None]:
        """For steps that are worth facts at the neighbouring indices too."""
        before, self._reach = self._reach, reach
        try:
            yield
        finally:
            self._reach = before

    def choices(self, trees: Sequence[Tree], making: Collection[str]) -> Iterator[list[Citation]]:
        """Ever more facts. A goal about numbers alone first gets only facts about numbers alone."""
        everything = [*self.basic, *self.helpful]
        yield self.bearing(trees, self.basic, making, LEAN, thorough=False)
        if all(map(self.theorem.is_arithmetic, trees)):
            numeric = [label for label in everything if self.theorem.is_arithmetic(self.facts[label])]
            for labels in (self._plain(numeric), numeric):
                yield self.bearing(trees, labels, making)
                yield self.bearing(trees, labels, making, self._reach)
        yield self.bearing(trees, self._plain(self.basic), making, thorough=False)
        for labels in (self.basic, [*self.basic, *self.helpful[-1:]], everything):
            yield self.bearing(trees, labels, making)
        if self._reach >= BACK:
            late = self.helpful if self._reach == WIDE else self.helpful[-1:]
            usual = self.bearing(trees, everything, making)
            extra = [each for each in self.bearing(trees, late, making, BACK) if each not in usual]
            signs = [x for x in everything if self.theorem.is_arithmetic(self.facts[x])] if extra else []
            more = self.bearing([*trees, *map(self.cited, extra)], signs, making)
            yield [*usual, *extra, *(each for each in more if each not in (*usual, *extra))]
        if self._reach == WIDE:
            yield self.bearing(trees, self.basic, making, WIDE)

    def _plain(self, labels: Iterable[str]) -> list[str]:
        """Each disjunction doubles the cases."""
        return [label for label in labels if "or" not in {x[0] for x in subtrees(self.facts[label])}]

    def bearing(
        self,
        trees: Sequence[Tree],
        labels: Iterable[str],
        making: Collection[str] = (),
        reach: int = USUAL,
        thorough: bool = True,
    ) -> list[Citation]:
        """The facts among `labels`; those about every j at each index within `reach`. Unless `thorough`,
        facts about functions are left out for trees that have none."""
        if not trees:
            return []
        theorem, found = self.theorem, list[tuple[Tree, Citation]]()
        read, idle = self.reading(trees, making).meanings, self._idle - self.names_in(trees)
        present, signs = self.indices([*trees, *read]), list[str]()
        for label in labels:
            if (fact := self.facts[label])[0] != "all":
                found += [] if idle & self.names_in([fact]) else [(fact, {"fact": label})]
            elif theorem.is_arithmetic(fact) and len(self._terms(theorem.at(fact, self.here))) == 1:
                signs.append(label)
            else:
                found += self._instances(label, present, read, reach)
        if signs:  # What is known of one number matters just where that number is read.
            read = self.reading([*trees, *(fact for fact, _ in found)], making).meanings
            found += [
                pair for label in signs for pair in self._instances(label, self.indices(read), read, LEAN)
            ]
        # Having been cited, a fact is an assumption of the finite statement, so it must be readable.
        found = [pair for pair in found if self.is_readable(pair[0], making)]
        found = [pair for pair in found if "at" in pair[1] or self.cited(pair[1])[1:2] != (INFINITY,)]
        if not thorough and not any(map(self._has_functions, trees)):
            found = [pair for pair in found if not self._has_functions(pair[0])]
        # Those that tie points together go first, so that values at these points are finite.
        return [citation for _, citation in sorted(found, key=lambda pair: not self._locates(pair[0]))]

    def _terms(self, tree: Tree) -> list[Tree]:
        return [each for each in outermost(tree, [*self.theorem.sequences, "sum"]) if self.varies(each)]

    def _instances(
        self, label: str, present: Sequence[Tree], read: Collection[Tree], reach: int
    ) -> Iterator[tuple[Tree, Citation]]:
        theorem, fact = self.theorem, self.facts[label]
        body = theorem.at(fact, self.here)
        own, among = (self._terms(body), read) if reach == LEAN else ([], present)
        own = own or [each for each in self.indices([body]) if self.varies(each)]
        if reach == BACK:
            own = sorted(own, key=lambda each: (affine(each, theorem.naturals) or {"": 0})[""])[-1:]
        for index in self._indices_for(fact, present):
            moved = (theorem.normal(each, {theorem.index: index}) for each in own)
            if reach == WIDE or all(each in among or each in present for each in moved):
                yield theorem.at(fact, index), {"fact": label, "at": spell(index)}

    def citation(self, goal: Tree) -> Citation | None:
        """A fact that says just this."""
        for label, fact in self.facts.items():
            if goal in conjuncts(fact):
                return {"fact": label}
            if fact[0] == "all" and any(part[0] == goal[0] for part in conjuncts(fact[2])):
                for index in self._indices_for(fact, self.indices([goal])):
                    if goal in conjuncts(self.theorem.at(fact, index)):
                        return {"fact": label, "at": spell(index)}
        return None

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
        own = [each for each in self.indices([theorem.at(fact, self.here)]) if mentions(each, theorem.index)]
        for mine in own or [self.here]:
            for theirs in present or [self.here]:
                form = affine(("+", minus(theirs, mine), self.here), theorem.naturals)
                if form and is_at_least(form, start(fact)) and written(form) not in found:
                    found.append(written(form))
                    yield found[-1]

    def indices(self, trees: Iterable[Tree]) -> list[Tree]:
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

        for tree in trees:
            collect(tree)
        return list(found)

    def reading(self, trees: Iterable[Tree], making: Collection[str] = ()) -> Reading:
        reading = Reading(self.theorem, self.existing, making=making)
        reading.roots = []
        for tree in trees:
            with suppress(Rejected):
                reading.read(tree)
        return reading

    def is_readable(self, tree: Tree, making: Collection[str] = ()) -> bool:
        try:
            Finite(self.theorem, self.existing, making=making).read(tree)
        except Rejected:
            return False
        return True

    def varies(self, tree: Tree) -> bool:
        return mentions(tree, self.theorem.index)

    def names_in(self, trees: Iterable[Tree]) -> set[str]:
        """Through definitions too."""
        names = {each[1] for tree in trees for each in subtrees(tree) if each[0] == "name"}
        inner = [self.theorem.let[name] for name in names if name in self.theorem.let]
        return names | self.names_in(inner) if inner else names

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
