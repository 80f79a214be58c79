"""The statement of a theorem, and the normal form in which its trees are compared."""

import re
from collections.abc import Mapping
from itertools import count, islice
from typing import NamedTuple

from drverify.kernel.reading import Rejected, Unreadable, entry, expect
from drverify.kernel.sorts import Sort, Sorts, Type
from drverify.kernel.syntax import QUANTITIES, RESERVED, Statement, Tree, parse
from drverify.kernel.theorems.trees import (
    BINDERS,
    INFINITY,
    affine,
    is_at_least,
    mapped,
    number,
    operands,
    spell,
    written,
)

KEYS = ("parameters", "integers", "vectors", "members", "let", "index", "sequences", "assume", "claim")
WORDS = frozenset({*RESERVED, *BINDERS, "at"})
MAX_DEPTH, MAX_NODES = 8, 5_000_000


class Sequence(NamedTuple):
    """Terms `first`, None for an arbitrary one, and then `rule` at index 0, 1, …; or arbitrary ones."""

    is_vector: bool
    first: list[Tree | None]
    rule: Tree | None


class Theorem:
    """For all parameters, naturals, vectors, members and arbitrary terms that meet `assume`, `claim` holds.

    Trees are kept in normal form. There a sequence with no first terms is replaced by its rule, affine
    indices have one spelling, and a bound index is named by its depth. `index` is never bound: it is the
    letter of the rules, and stands for any natural number in a step.
    """

    def __init__(self, table: object) -> None:
        whole = expect(table, dict, "a statement")
        if unknown := whole.keys() - set(KEYS):
            raise Unreadable(f"a statement has no key called {min(unknown)[:40]!r}")
        self.parameters, self.integers, self.vectors = (
            [expect(name, str, "a name") for name in entry(table, key, list, [])]
            for key in ("parameters", "integers", "vectors")
        )
        members, let, sequences = (entry(table, key, dict, {}) for key in ("members", "let", "sequences"))
        self.index = entry(table, "index", str)
        names = [*self.parameters, *self.integers, *self.vectors, *members, *let, *sequences, self.index]
        if len(set(names)) < len(names) or not all(map(is_name, names)):
            raise Unreadable("the statement's names must be distinct words that are not reserved")
        if {"f", "g", "gamma", "alpha"} & {*sequences, self.index}:
            raise Unreadable("a sequence or an index may not have one of the names that define T")
        letters = (f"{letter}{k or ''}" for k in count() for letter in "jil")
        self.letters = list(islice((letter for letter in letters if letter not in names), MAX_DEPTH))
        self.names = {*names, *self.letters}
        self.constants = set(names) - {*sequences, self.index}
        self.naturals = {*self.integers, *self.letters, self.index}
        self.nodes = 0
        self.sequences = {name: _sequence(row) for name, row in sequences.items()}
        self.members = {name: self.normal(_stated(text)) for name, text in members.items()}
        self.let = {name: self.normal(_stated(text)) for name, text in let.items()}
        self.assume = [self.normal(_stated(text)) for text in entry(table, "assume", list, [])]
        self.claim = self.normal(_stated(whole.get("claim")))
        self._alike: dict[str, Tree] = {}  # For each name that a step has made, something of its type.
        self.sorts = Sorts(self._skeleton())
        self._spaces = self._count_spaces()

    def declare(self, name: str, like: Tree | None = None) -> Tree:
        """A new name for what a step shows to exist: something of the type of `like`, or else a natural."""
        if name in self.names or not is_name(name) or name in ("f", "g", "gamma", "alpha"):
            raise Rejected(f"{name[:40]!r} is not a new name")
        among = self.integers if like is None else self.vectors if self.is_vector(like) else self.parameters
        self._alike[name] = self._erased(like or number(1))
        among.append(name)
        self.names.add(name)
        self.constants.add(name)
        self.naturals.update(self.integers)
        return ("name", name)

    def normal(self, tree: Tree, values: Mapping[str, Tree] | None = None, depth: int = 0) -> Tree:
        """With `values` in place of some names. They may hold only the first `depth` letters."""
        values = values or {}
        self.nodes += 1
        if self.nodes > MAX_NODES:
            raise Unreadable(f"its definitions unfold to more than the limit of {MAX_NODES:,} operations")
        head = tree[0]
        if head == "name" and tree[1] in values:
            return values[tree[1]]
        if head == "name" and (
            tree[1] in QUANTITIES or not (tree[1] in self.constants or tree[1] in RESERVED)
        ):
            raise Rejected(f"{tree[1][:40]} has no meaning here")
        if head in ("name", "number"):
            return tree
        if head == "=":
            return (head, tree[1], self.normal(tree[2], values, depth))
        if head in BINDERS:
            if len(tree) != 3 + BINDERS[head] or tree[1][0] != "name" or depth == MAX_DEPTH:
                raise Unreadable(f"{head} is not written as it should be, or is nested too deeply")
            if tree[1][1] in (*self.constants, "f", "g", "gamma", "alpha"):
                raise Rejected(f"the index {tree[1][1]} hides a name of the statement")
            letter: Tree = ("name", self.letters[depth])
            body = self.normal(tree[2], {**values, tree[1][1]: letter}, depth + 1)
            return (head, letter, body, *(self.normal(part, values, depth) for part in tree[3:]))
        parts = [self.normal(part, values, depth) for part in tree[1:]]
        if head in self.sequences:
            _, first, rule = self.sequences[head]
            if len(parts) != 1:
                raise Unreadable(f"a term of {head} has one index")
            if rule is not None and not first:
                return self._simplified("at", [parts[0], self.normal(rule, {self.index: parts[0]}, depth)])
        return self._simplified(head, parts)

    def _simplified(self, head: str, parts: list[Tree]) -> Tree:
        if head in ("+", "and", "or"):
            parts = [each for part in parts for each in (part[1:] if part[0] == head else [part])]
        tree: Tree = (head, *parts)
        match tree:
            case ("at", index, _) if is_at_least(affine(index, self.naturals), 0):
                return parts[1]  # at(i, e) is e, and has a value only if i is a natural number.
            case ("-", ("number", value)):
                return number(-value)
            case ("/", ("number", top), ("number", bottom)) if bottom:
                return number(top / bottom)
        if (form := affine(tree, self.naturals)) is not None:
            return written(form)
        whole = [part for part in parts if head == "+" and affine(part, self.naturals) is not None]
        if whole and (form := affine(("+", *whole), self.naturals)):
            rest = [part for part in parts if part not in whole]
            last = written(form)
            rest += last[1:] if last[0] == "+" else [last] if last != number(0) else []
            return rest[0] if len(rest) == 1 else ("+", *rest)
        return tree

    def at(self, bound: Tree, index: Tree) -> Tree:
        """The body of a binder at an index. Its only other free letter may be `self.index`."""
        return self.normal(bound[2], {self.index: ("name", self.index), bound[1][1]: index})

    def bind(self, head: str, body: Tree, *rest: Tree) -> Tree:
        """A binder over a body that is written in `self.index`."""
        return self.normal((head, ("name", self.index), body, *rest))

    def later(self, body: Tree, shift: int | Tree) -> Tree:
        """A body that is written in `self.index`, some steps on."""
        here: Tree = ("name", self.index)
        index = self.normal(
            ("+", here, number(shift) if isinstance(shift, int) else shift), {self.index: here}
        )
        return self.normal(body, {self.index: index})

    def natural(self, tree: Tree, least: int = 0) -> Tree:
        if not is_at_least(affine(tree, self.naturals), least):
            raise Rejected(f"it is not evident that {spell(tree)[:60]} is a whole number from {least}")
        return tree

    def type(self, tree: Tree) -> Type:
        """Raises `Rejected` for a tree that is ill typed, or that takes two spaces of a matrix for one."""
        found = self.sorts.of(self._erased(tree))
        if self._count_spaces() != self._spaces:
            raise Rejected("the step joins spaces that the statement keeps apart")
        return found

    def is_vector(self, tree: Tree) -> bool:
        return self.type(tree).sort is Sort.VECTOR

    def _count_spaces(self) -> int:
        types = [self.sorts.of(("name", name)) for name in self.members]
        sides = [side for each in types if each.sort is Sort.MATRIX for side in (each.space, each.source)]
        return len(set(map(self.sorts.space, sides)))

    def _skeleton(self) -> Statement:
        """The statement with each sequence as one variable and with no binders, which has the same types."""
        erased, lines = self._erased, list[Tree]()
        for name, (_, first, rule) in self.sequences.items():
            bodies = [self.normal(each) for each in first if each] + ([self.later(rule, 0)] if rule else [])
            lines += [("==", ("name", name), body) for body in bodies]
        kinds = [
            [name for name, each in self.sequences.items() if each.is_vector is kind]
            for kind in (False, True)
        ]
        return Statement(
            [*self.parameters, *self.naturals, *kinds[0]],
            [*self.vectors, *kinds[1]],
            {name: erased(tree) for name, tree in self.members.items()},
            {name: erased(tree) for name, tree in self.let.items()},
            [erased(tree) for tree in (*lines, *self.assume)],
            erased(self.claim),
        )

    def _erased(self, tree: Tree) -> Tree:
        if tree[0] == "name":
            return self._alike.get(tree[1], tree)
        if tree[0] in self.sequences:
            return ("name", tree[0])
        if tree[0] not in (*BINDERS, "at"):
            return mapped(tree, self._erased)
        if len(tree) < 3:
            raise Unreadable("`at` takes an index and an expression")
        body = self._erased(tree[2])
        if tree[0] in ("all", "any", "eventually"):
            return ("not", body)
        if tree[0] == "decay":
            return ("abs", body)
        return (
            body if tree[0] == "at" else ("==", ("-", body), body) if tree[0] == "converges" else ("-", body)
        )

    def cautious(self, assumption: Tree) -> Tree:
        """A step takes `e < inf` to say that e is finite. Where e may be -inf, that becomes `inf > e`."""
        match assumption:
            case ("<", below, top) if top == INFINITY and -1 in self._infinities(below):
                return (">", top, below)
        return mapped(assumption, self.cautious)

    def _infinities(self, tree: Tree, seen: frozenset[str] = frozenset()) -> set[int]:
        """The signs with which a number may be infinite."""
        name = tree[1] if tree[0] == "name" else tree[0]
        if name in ("value", "decay", "inf"):
            return {1}
        if name == "series":
            is_signed = tree[2][0] in ("norm", "abs", "dist") or tree[2][::2] == ("^", number(2))
            return {1} if is_signed else {1, -1}
        if name in seen or name in ("norm", "dot", "dist", "lim"):
            return set()
        parts = [self.let[name]] if name in self.let else list(operands(tree))
        if name in self.sequences:
            parts = [each for each in (*self.sequences[name].first, self.sequences[name].rule) if each]
        is_defined = name in self.let or name in self.sequences
        signs = {
            sign for part in parts for sign in self._infinities(part, seen | {name} if is_defined else seen)
        }
        return signs if not signs or name in ("+", "sum", "at") or name in self.let else {1, -1}

    def is_arithmetic(self, tree: Tree, seen: frozenset[str] = frozenset()) -> bool:
        """Whether it depends on no vector and on no member."""
        name = tree[1] if tree[0] == "name" else tree[0]
        if name in (*self.vectors, *self.members, "T", "fix"):
            return False
        inner = [self.let[name]] if name in self.let else []
        if name in self.sequences:
            is_vector, first, rule = self.sequences[name]
            if is_vector:
                return False
            inner = [each for each in (*first, rule) if each is not None and name not in seen]
        return all(self.is_arithmetic(each, seen | {name}) for each in inner) and all(
            self.is_arithmetic(each, seen) for each in operands(tree)
        )


def is_name(name: str) -> bool:
    return name not in WORDS and re.fullmatch(r"[A-Za-z_][A-Za-z_0-9]*", name) is not None


def _stated(text: object) -> Tree:
    if re.search(r"\.[0-9]", expect(text, str, "an expression")):
        raise Unreadable("a statement has no decimal points, and none of the names that its proof makes")
    return parse(text)


def _sequence(row: object) -> Sequence:
    table, kind = expect(row, dict, "a sequence"), entry(row, "kind", str)
    if table.keys() - {"kind", "first", "rule"} or kind not in ("vector", "number"):
        raise Unreadable("a sequence has a `kind`, vector or number, and may have `first` and `rule`")
    first = [None if text is None else _stated(text) for text in entry(row, "first", list, [])]
    return Sequence(kind == "vector", first, _stated(table["rule"]) if "rule" in table else None)
