"""Premises about finitely many terms, as an ordinary statement of the kernel.

A term is unfolded by its rule while that is evidently the rule that gives it. What is left (a term, a sum, a
power cᵏ, a limit) becomes a new variable, provided that it is known to have a finite value. Whatever holds
for all values of the variables holds for those.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count

from drverify.kernel.reading import Rejected, Unreadable
from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.statement import Theorem, is_name
from drverify.kernel.theorems.trees import (
    BINDERS,
    Affine,
    affine,
    is_at_least,
    mapped,
    number,
    spell,
    written,
)

MAX_UNFOLDED = 400
TRUE: Tree = ("==", number(0), number(0))


@dataclass
class Existing:
    """What is known to have finite values."""

    sequences: set[str] = field(default_factory=set)
    summands: set[Tree] = field(default_factory=set)
    """The body of each sum that exists over every range."""
    numbers: dict[Tree, Tree] = field(default_factory=dict)
    """Each limit, series or rate, with its value; or with itself, if no other is known."""


class Finite:
    def __init__(
        self,
        theorem: Theorem,
        existing: Existing,
        numbers: Collection[Tree] = (),
        making: Collection[str] = (),
        pinned: Mapping[str, Tree] | None = None,
    ) -> None:
        """`numbers` are finite, and are read as parameters. Of the sequences in `making`, only the terms
        before the present step exist. `pinned` gives values to some integers."""
        self.theorem, self.existing, self.numbers, self.making = theorem, existing, numbers, making
        self.pinned = {theorem.index: ("name", theorem.index), **(pinned or {})}
        self.parameters, self.vectors = list(theorem.parameters), list(theorem.vectors)
        self.naturals: list[str] = []
        self.members: dict[str, Tree] = {}
        self.let: dict[str, Tree] = {}
        self.meanings: dict[Tree, Tree] = {}
        """What stands for each term, sum, power and limit that has been read."""
        self._taken = {*theorem.names, "f", "g", "gamma", "alpha"}
        self._unfolded = count()

    def table(self, assume: Iterable[Tree], claim: Tree) -> dict[str, object]:
        for name in ("f", "g", "gamma", "alpha"):  # T and prox read these without naming them.
            if self.read(("name", name)) != ("name", name):
                raise Rejected(f"{name} cannot be read as another parameter")
        self.members |= {name: self._closed(tree) for name, tree in self.theorem.members.items()}
        texts, conclusion = [spell(self.read(tree)) for tree in assume], spell(self.read(claim))
        return {
            "parameters": [*self.parameters, *self.naturals],
            "vectors": self.vectors,
            "members": {name: spell(tree) for name, tree in self.members.items()},
            "let": {name: spell(tree) for name, tree in self.let.items()},
            "assume": [*(f"{name} >= 0" for name in self.naturals), *texts],
            "claim": conclusion,
        }

    def read(self, tree: Tree) -> Tree:
        theorem = self.theorem
        if tree in self.meanings:
            return self.meanings[tree]
        if tree in self.numbers:
            return self._variable(tree, "c", self.parameters)
        match tree:
            case ("name", name) if name in theorem.let and name not in self.let:
                self.let[name] = self._closed(theorem.let[name])
            case ("name", name) if name in theorem.naturals and name not in self.naturals:
                self.naturals.append(name)
            case ("at", index, body):
                theorem.natural(index)
                return self.read(body)
            case ("^", base, exponent) if len(form := affine(exponent, theorem.naturals) or {}) > 1:
                return self._power(base, form)
            case ("sum", _, _, length):
                return self._sum(tree, self._index(length))
            case ("converges", *rest) if ("lim", *rest) in self.existing.numbers:
                return TRUE
            case _ if tree in self.existing.numbers:
                value = self.existing.numbers[tree]
                return self._opaque(tree, f"{tree[0]}_0") if value == tree else self.read(value)
            case _ if tree[0] in BINDERS:
                raise Rejected(f"it is not known what {spell(tree)[:80]} comes to")
            case (name, index) if name in theorem.sequences:
                return self._term(tree, self._index(index))
        return mapped(tree, self.read)

    def _closed(self, tree: Tree) -> Tree:
        return self.read(self.theorem.normal(tree, self.pinned))

    def _index(self, tree: Tree) -> Affine:
        form = affine(self.theorem.natural(tree), self.theorem.naturals)
        assert form is not None
        return form

    def _term(self, tree: Tree, index: Affine) -> Tree:
        theorem, name = self.theorem, tree[0]
        (_, first, rule), stem = theorem.sequences[name], _stem(name, index)
        if rule is not None and is_at_least(index, len(first)):
            values = {**self.pinned, theorem.index: written(index, -len(first))}
            return self._defined(tree, stem, theorem.normal(rule, values))
        if len(index) == 1 and index[""] < len(first) and (given := first[index[""]]) is not None:
            return self._defined(tree, stem, theorem.normal(given, self.pinned))
        is_arbitrary = len(index) == 1 or (rule is None and is_at_least(index, len(first)))
        is_earlier = name in self.making and index == {"": index[""], theorem.index: 1}
        if not (is_arbitrary or is_earlier or name in self.existing.sequences):
            raise Rejected(f"it is not known that {spell(tree)} has a value")
        return self._opaque(tree, stem)

    def _sum(self, tree: Tree, length: Affine) -> Tree:
        if length == {"": 0}:
            return number(0)
        if length[""]:
            shorter = (*tree[:3], written(length, -1))
            return self._defined(
                tree, _stem("S", length), ("+", shorter, self.theorem.at(tree, written(length, -1)))
            )
        if tree[2] not in self.existing.summands:
            raise Rejected(f"it is not known that the terms of {spell(tree)[:80]} are finite")
        return self._opaque(tree, _stem("S", length))

    def _power(self, base: Tree, exponent: Affine) -> Tree:
        """c^(ak + b) = (c^k)^a c^b. If a and b differ in sign, that needs c to be other than 0."""
        if min(exponent.values()) < 0 < max(exponent.values()) and not (base[0] == "number" and base[1]):
            raise Rejected("an exponent may change its sign")
        product: Tree = ("^", self.read(base), number(exponent[""]))  # Even c^0 needs c to have a value.
        for name, times in exponent.items():
            if name:
                power = self._variable(("power", base, ("name", name)), "power", self.parameters)
                product = ("*", ("^", power, number(times)), product)
        return product

    def _defined(self, tree: Tree, stem: str, body: Tree) -> Tree:
        if next(self._unfolded) > MAX_UNFOLDED:
            raise Unreadable(f"a step unfolds more than the limit of {MAX_UNFOLDED} terms")
        value = self.read(body)
        self.let[name := self._new(stem)] = value
        return self.meanings.setdefault(tree, ("name", name))

    def _opaque(self, tree: Tree, stem: str) -> Tree:
        if self.theorem.is_vector(tree):
            return self._variable(tree, stem, self.vectors)
        if self.theorem.is_arithmetic(tree):
            return self._variable(tree, stem, self.parameters)
        # The value of an affine function at 0 is any real number, and one that no weight will depend on.
        self.members[name := self._new(stem)] = ("convex", ("=", ("name", "smooth"), number(0)))
        return self.meanings.setdefault(tree, ("value", ("name", name), number(0)))

    def _variable(self, tree: Tree, stem: str, among: list[str]) -> Tree:
        if tree not in self.meanings:
            among.append(self._new(stem))
            self.meanings[tree] = ("name", among[-1])
        return self.meanings[tree]

    def _new(self, stem: str) -> str:
        names = (f"{stem}_{k}" if k else stem for k in count())
        self._taken.add(name := next(name for name in names if name not in self._taken and is_name(name)))
        return name


def _stem(name: str, index: Affine) -> str:
    """x_n1 for x(n + 1)."""
    return f"{name}_" + "".join(filter(str.isalnum, spell(written(index))))
