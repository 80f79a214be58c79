"""The facts in force at one place in the proof of a theorem, and how a step's premises are met from them."""

from collections.abc import Callable, Collection, Sequence
from copy import copy
from typing import NamedTuple

from drverify.kernel.reading import Rejected, entry, expect
from drverify.kernel.syntax import Tree, parse
from drverify.kernel.theorems.finite import Existing, Finite
from drverify.kernel.theorems.statement import Theorem
from drverify.kernel.theorems.trees import INFINITY, conjuncts, mentions, number

Step = dict[str, object]
Discharge = Callable[[dict[str, object], Step], None]
"""Raises unless a finite statement is true. It is given the part of the step that holds its `proof`."""


class Limit(NamedTuple):
    """`term`, which is written in the theorem's index, tends to `value`: along a subsequence, or ""."""

    term: Tree
    value: Tree
    along: str = ""


class _Supposition(NamedTuple):
    """A statement, with the names and the records of the development from before it was supposed."""

    statement: Tree
    names: set[str]
    records: tuple[dict[str, Tree], dict[str, Limit], dict[str, str], dict[str, Tree], Existing]


class Development:
    """Under the open suppositions every fact has a value and is true. None mentions the theorem's index."""

    def __init__(self, theorem: Theorem, discharge: Discharge) -> None:
        self.theorem, self.discharge, self.existing = theorem, discharge, Existing()
        self.here: Tree = ("name", theorem.index)
        self.facts = {f"assumption {k}": self.assumed(tree) for k, tree in enumerate(theorem.assume, 1)}
        self.limits: dict[str, Limit] = {}
        self.parents: dict[str, str] = {}
        """The subsequence from which each subsequence was taken."""
        self.centres: dict[str, Tree] = {}
        """The centre of each subsequence that was chosen from the whole sequence."""
        self.meanings: dict[int, dict[Tree, Tree]] = {}
        """For a report, by a step's identity: what stands for each term in its finite statement."""
        self.suppositions: list[_Supposition] = []

    def assumed(self, tree: Tree) -> Tree:
        """The rules that take a bound on a series check the signs of its terms."""
        return tree if tree[0] == "<" and tree[1][0] == "series" else self.theorem.cautious(tree)

    def open(self, statement: Tree) -> None:
        records = self.facts, self.limits, self.parents, self.centres, self.existing
        self.suppositions.append(_Supposition(statement, set(self.theorem.constants), records))
        self.facts, self.limits = dict(self.facts), dict(self.limits)
        self.parents, self.centres = dict(self.parents), dict(self.centres)
        self.existing = Existing(*map(copy, vars(self.existing).values()))

    def close(self, kept: Tree) -> Tree:
        """Go back to before the last supposition, and give it. What is `kept` may name nothing made since."""
        if not self.suppositions:
            raise Rejected("nothing is supposed")
        statement, names, records = self.suppositions[-1]
        if any(mentions(kept, name) for name in self.theorem.constants - names):
            raise Rejected("the statement names what exists only under the supposition")
        self.facts, self.limits, self.parents, self.centres, self.existing = records
        self.suppositions.pop()
        return statement

    def closed(self, step: object, key: str, default: str | None = None) -> Tree:
        self.theorem.type(tree := self.theorem.normal(parse(entry(step, key, str, default))))
        return tree

    def term(self, step: object, key: str, default: str | None = None) -> Tree:
        """An expression that may mention the index."""
        self.theorem.type(tree := self.theorem.later(parse(entry(step, key, str, default)), 0))
        return tree

    def fact(self, label: object, *heads: str) -> Tree:
        tree = self.facts.get(expect(label, str, "the label of a fact"))
        if tree is None or (heads and tree[0] not in heads):
            raise Rejected(f"there is no fact {str(label)[:40]!r} of the kind that is needed")
        return tree

    def limit(self, label: object) -> Limit:
        if expect(label, str, "the label of a limit") not in self.limits:
            raise Rejected(f"there is no limit {str(label)[:40]!r}")
        return self.limits[str(label)]

    def add(self, label: str, tree: Tree) -> None:
        self._require_new(label)
        self.facts[label] = self.theorem.normal(tree)

    def add_limit(self, label: str, term: Tree, value: Tree, along: str = "") -> None:
        self._require_new(label)
        self.limits[label] = Limit(self.theorem.later(term, 0), self.theorem.normal(value), along)
        if not along:
            self.existing.numbers.setdefault(self.theorem.bind("lim", term), self.limits[label].value)

    def _require_new(self, label: str) -> None:
        if label in self.facts or label in self.limits:
            raise Rejected(f"the label {label[:40]!r} is taken")

    def finest(self, subsequences: Collection[str]) -> str:
        """The one that is a subsequence of all the others."""
        for candidate in ("", *subsequences):
            ancestors = [candidate]
            while ancestors[-1]:
                ancestors.append(self.parents[ancestors[-1]])
            if set(subsequences) <= set(ancestors):
                return candidate
        raise Rejected("the limits are taken along unrelated subsequences")

    def cited(self, citation: object) -> Tree:
        """A fact, or a fact about every j at an index that is evidently in its range."""
        tree = self.fact(entry(citation, "fact", str))
        if "at" not in expect(citation, dict, "a citation"):
            return self.theorem.cautious(tree) if tree in self.theorem.assume else tree
        if tree[0] != "all":
            raise Rejected("only a fact about every index can be cited at one")
        return self.theorem.at(tree, self.theorem.natural(self.term(citation, "at"), start(tree)))

    def show(
        self, goals: Sequence[Tree], step: Step, given: Sequence[Tree] = (), making: Collection[str] = ()
    ) -> None:
        """The goals follow from the facts that the step is `using`, whatever natural number the index is."""
        known = [*map(self.cited, entry(step, "using", list, [])), *given]
        known = [part for tree in known for part in conjuncts(tree)]
        goals = [part for goal in goals for part in conjuncts(self.theorem.later(goal, 0))]
        if not (goals := [goal for goal in dict.fromkeys(goals) if goal not in known]):
            return
        for goal in goals:
            self.theorem.type(goal)
        numbers = [self.theorem.later(parse(text), 0) for text in entry(step, "numbers", list, [])]
        for tree in numbers:
            if ("<", tree, INFINITY) not in known:
                raise Rejected("a number is read as a parameter, and is not known to be finite")
        finite = Finite(self.theorem, self.existing, numbers, making)
        self.meanings[id(step)] = finite.meanings
        self.discharge(finite.table(known, goals[0] if len(goals) == 1 else ("and", *goals)), step)

    def has_value(self, tree: Tree, is_vector: bool | None = None) -> Tree:
        """The statement that it is a vector, or a finite number."""
        if self.theorem.is_vector(tree) if is_vector is None else is_vector:
            return ("==", ("dot", tree, number(0)), number(0))
        return ("<", tree, INFINITY)


def start(fact: Tree) -> int:
    """The first index of `all(j, body, start)`."""
    if fact[3][0] != "number" or fact[3][1].q != 1 or fact[3][1] < 0:
        raise Rejected("a statement about every index starts at a natural number")
    return int(fact[3][1].p)


def delay(step: Step) -> int:
    """The index `from` which a step's premises hold."""
    if (first := entry(step, "from", int, 0)) < 0:
        raise Rejected("`from` is negative")
    return first
