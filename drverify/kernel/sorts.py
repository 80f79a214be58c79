"""The type check of a whole statement: what sort of thing each expression is, and in which space it lies.

It comes before any step, so that no part of a printed statement can be one that the kernel would read in
another way than a person does, or that it never reads at all.
"""

from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from drverify.kernel.classes import CONSTANTS, MATRICES, RECIPES, SETS
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import QUANTITIES, Statement, Tree


class Sort(Enum):
    NUMBER = "a number"
    VECTOR = "a vector"
    ZERO = "0"  # Which is a number and a vector.
    STATEMENT = "a statement"
    SET = "a set"
    FUNCTION = "a function"
    OPERATOR = "a monotone operator"
    MAP = "a map"
    MATRIX = "a matrix"


class Type(NamedTuple):
    """`space` is where a vector lies or a function is defined. A matrix takes `source` to `space`."""

    sort: Sort
    space: int = -1
    source: int = -1


_LETTERS = {
    "n": (Sort.NUMBER, Sort.ZERO),
    "v": (Sort.VECTOR, Sort.ZERO),
    "b": (Sort.STATEMENT,),
    "s": (Sort.SET,),
    "f": (Sort.FUNCTION, Sort.SET),  # A set stands for its indicator,
    "o": (Sort.OPERATOR, Sort.FUNCTION, Sort.SET),  # and a function for its subdifferential.
    "F": (Sort.FUNCTION,),
    "O": (Sort.OPERATOR,),
    "d": (Sort.VECTOR, Sort.MATRIX, Sort.SET, Sort.FUNCTION, Sort.OPERATOR, Sort.MAP),
    "N": (Sort.MAP,),
    "M": (Sort.MATRIX,),
    "m": (Sort.MATRIX, Sort.NUMBER),  # A number stands for that multiple of the identity.
}
SIGNATURES = {
    "+": "nn:n vv:v MM:M",
    "-": "n:n v:v M:M",
    "*": "nn:n nv:v vn:v nF:F nO:O nM:M Mn:M",
    "/": "nn:n vn:v Mn:M",
    "^": "nn:n",
    **dict.fromkeys(("sqrt", "abs"), "n:n"),
    **dict.fromkeys(("min", "max"), "nn:n"),
    "where": "bnn:n bvv:v",
    "dot": "vv:n",
    "norm": "v:n",
    "dist": "vs:n",
    "value": "fv:n Nv:v",
    **dict.fromkeys(("prox", "reflect"), "ov:v ovn:v"),
    "gradient": "ov:v",
    "T": "v:v vn:v",
    "conj": "f:F O:O",
    "flip": "s:s F:F O:O",
    "polar": "s:s",
    "subgradient": "ov:s",
    "&": "ss:s",
    "in": "vs:b",
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), "nn:b vv:b"),
    **dict.fromkeys(("and", "or"), "bb:b"),
    "not": "b:b",
    "holds_ball": "svn:b",
    "@": "Mv:v MM:M",
    **dict.fromkeys(("transpose", "inv"), "M:M"),
    "nearest": "omvm:v",
}
"""Each form is operands:result, by `_LETTERS`. Its operands share one space, but see `_spaces`.
There is no multiple of a set: that would be a dilation to a reader, and the same indicator to the kernel."""
RECIPE_SIGNATURES = {"quadratic": "Mv:F", "compose": "fM:F", "shift": "Fv:F Ov:O", "+": "Ff:F fF:F Oo:O oO:O"}


class Sorts:
    def __init__(self, statement: Statement) -> None:
        """Raises `Rejected` unless every part of the statement is well typed."""
        self.statement = statement
        self.settings: set[str] = set()  # Which of `gamma` and `alpha` are in force.
        self.built: list[str] = []  # The members that have a recipe, each after its parts.
        self._parents: list[int] = []
        self._names = {name: Type(Sort.NUMBER) for name in ("inf", *statement.parameters)}
        self._names |= {name: Type(Sort.VECTOR, self._new_space()) for name in statement.vectors}
        for name in statement.members:
            self.of(("name", name))
        for tree in statement.assume:
            match tree:
                case ("==", ("dim", left), ("dim", right)):
                    self._join(*(self._expect(each, "d", "what has a `dim`").space for each in (left, right)))
                case _:
                    self._expect(tree, "b", "an assumption")
        for name, tree in statement.worst.items():
            self._expect(tree, "n", name)
        # Only now, since a worst case is defined by all of the above, and so cannot be a part of it.
        self._names |= {name: Type(Sort.NUMBER) for name in statement.worst}
        for name in statement.let:
            self.of(("name", name))
        self._expect(statement.claim, "b", "the claim")

    def is_square(self, name: str) -> bool:
        _, rows, columns = self.of(("name", name))
        return self.space(rows) == self.space(columns)

    def space(self, space: int) -> int:
        """The one number of all the spaces that the statement makes the same as this."""
        while self._parents[space] != space:
            self._parents[space] = self._parents[self._parents[space]]
            space = self._parents[space]
        return space

    def of(self, tree: Tree) -> Type:
        head, *operands = tree
        if head == "number":
            return Type(Sort.NUMBER) if operands[0] else Type(Sort.ZERO)
        if head == "name":
            if operands[0] not in self._names:
                self._names[operands[0]] = self._named(operands[0])
            return self._names[operands[0]]
        if head not in SIGNATURES:
            raise Rejected(f"the statement uses {head[:40]!r}, which the kernel does not know")
        types = [self.of(operand) for operand in operands]
        if head == "T" and types:
            self._join(types[0].space, self._operator())
        if head in ("prox", "reflect") and len(types) == 2:
            self._setting("gamma")
        while head in ("+", "and", "or") and len(types) > 2:
            types[-2:] = [self._applied(head, types[-2:])]
        return self._applied(head, types)

    def _applied(self, head: str, types: list[Type], signatures: dict[str, str] = SIGNATURES) -> Type:
        for form in signatures[head].split():
            letters, result = form.split(":")
            if len(letters) == len(types) and all(
                each.sort in _LETTERS[letter] for each, letter in zip(types, letters, strict=True)
            ):
                break
        else:
            operands = " and ".join(each.sort.value for each in types) or "nothing"
            raise Rejected(f"in the statement, `{head}` does not apply to {operands}")
        zeros = [each.sort is Sort.ZERO for each in types]
        if result == "n" and {"+": all(zeros), "-": all(zeros), "*": any(zeros), "/": zeros[0]}.get(head):
            return Type(Sort.ZERO)
        return Type(_LETTERS[result][0], *self._spaces(head, types, result))

    def _spaces(self, head: str, types: list[Type], result: str) -> tuple[int, ...]:
        """Make the operands' spaces fit, and give those of the result."""
        first, last = types[0], types[-1]
        match head:
            case "transpose" | "inv":
                if head == "inv":
                    self._join(first.space, first.source)
                return first.source, first.space
            case "@":
                self._join(first.source, last.space)
                return first.space, last.source
            case "compose":
                self._join(first.space, last.space)
                return (last.source,)
            case "nearest":
                rows, columns = types[1][1:] if types[1].sort is Sort.MATRIX else (first.space, first.space)
                self._join(first.space, columns)
                for space in (types[2].space, last.space, last.source):
                    self._join(rows, space)
                return (columns,)
        space = self._new_space()
        source = self._new_space() if result == "M" else space
        for each in types:
            self._join(space, each.space)
            self._join(source, each.source)
        return () if result in "nb" else (space, source) if result == "M" else (space,)

    def _named(self, name: str) -> Type:
        if name in self.statement.let:
            return self.of(self.statement.let[name])
        if name in self.statement.members:
            return self._member(name, *self.statement.members[name])
        if name in ("fix", "solutions", "dual_solutions"):
            return Type(Sort.SET, self._operator(name == "fix"))
        if name in QUANTITIES:
            self._operator()
            return Type(Sort.NUMBER)
        raise Rejected(f"the statement uses {name[:40]!r} and does not declare it")

    def _member(self, name: str, family: str, *arguments: Tree) -> Type:
        if family in RECIPES:
            found = self._applied(family, [self.of(each) for each in arguments], RECIPE_SIGNATURES)
            self.built.append(name)
            return found
        if family not in CONSTANTS:
            raise Rejected(f"{name} has no known class")
        keys = list(CONSTANTS[family])
        for argument in arguments:
            match argument:
                case ("=", ("name", key), constant) if key in keys:
                    keys.remove(key)
                    self._expect(constant, "n", f"{name}'s {key}")
                case _:
                    raise Rejected(f"{name} has no known class")
        space = self._new_space()
        if family in MATRICES:
            return Type(Sort.MATRIX, space, self._new_space() if family == "linear_map" else space)
        sorts = {"convex": Sort.FUNCTION, "monotone": Sort.OPERATOR, "nonexpansive": Sort.MAP}
        return Type(Sort.SET if family in SETS else sorts[family], space)

    def _operator(self, with_settings: bool = True) -> int:
        """The space of f and g, which T and all that comes from it read."""
        f, g = (self._expect(("name", name), "o", name) for name in "fg")
        self._join(f.space, g.space)
        for name in ("gamma", "alpha") if with_settings else ():
            self._setting(name)
        return f.space

    def _setting(self, name: str) -> None:
        self.settings.add(name)
        if self.statement.declares(name):
            self._expect(("name", name), "n", name)

    def _expect(self, tree: Tree, letter: str, what: str) -> Type:
        if (found := self.of(tree)).sort not in _LETTERS[letter]:
            raise Rejected(f"{what} must be {_LETTERS[letter][0].value}, and is {found.sort.value}")
        return found

    def _new_space(self) -> int:
        self._parents.append(len(self._parents))
        return self._parents[-1]

    def _join(self, one: int, other: int) -> None:
        if min(one, other) >= 0:
            self._parents[self.space(one)] = self.space(other)


sorts_of = lru_cache(maxsize=32)(Sorts)
