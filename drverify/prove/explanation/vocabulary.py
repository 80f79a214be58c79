"""Names for the kernel's unknowns: the case's own where it has them, and otherwise x, y, u and v."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations, count

from flint import fmpq

from drverify.kernel.algebra import VECTOR, Value
from drverify.kernel.knowledge import used
from drverify.kernel.reading import Rejected
from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import mapped, spell, subtrees
from drverify.prove.explanation.scalars import Scalars
from drverify.prove.explanation.tracing import Traced
from drverify.prove.state.spelling import grouped, times, total

MAX_PAIRED = 30
"""Differences are looked for among so many names, of which the case's own come first."""
LETTERS = {"f": "xu", "g": "yv", "fix": "zs"}
DIFFERENCE = re.compile(r"«([^«»|]+)\|([^«»|]+)»")
"""A difference of two names, until it is known whether it deserves a name of its own."""

Combination = dict[str, Value]


class Vocabulary:
    """Writes the values of one context, which it leaves as it is. Signs may also come from `others`."""

    def __init__(self, context: Traced, others: Sequence[Traced] = ()) -> None:
        self.context = context = context.branch()
        statement = context.statement
        self.number = Scalars([context, *others], self._scalar)
        self.taken = {*statement.parameters, *statement.vectors, *statement.members, *statement.let}
        self.taken |= context.reserved
        self.named: dict[str, Value] = {}
        self.points: dict[tuple[int, str], str] = {}
        """The name of the half "x" or "u" of each point."""
        self._names: dict[str, str] = {}
        self._basis: list[tuple[int, Value, Combination]] = []
        for name, order in context.unknowns:
            if order == VECTOR and (name in statement.vectors or name.startswith("w.")):
                self._admit(name if name in statement.vectors else self.fresh("w", "z"), context.values[name])
        for name in statement.let:
            self._define(name)
        self._name_steps()
        self._name_points()
        self._complete_basis()

    def fresh(self, *stems: str, numbered: bool = False) -> str:
        choices = (f"{stem}{k or ''}" for k in count(int(numbered)) for stem in stems)
        self.taken.add(name := next(name for name in choices if name not in self.taken))
        return name

    def _admit(self, name: str, vector: Value) -> str:
        """The first name of a vector is the one that is used."""
        self.named[name] = vector
        return self._names.setdefault(_key(vector), name)

    def _define(self, name: str) -> None:
        """A definition that the proof has not read would make points of its own, and is of no use."""
        trial = self.context.branch()
        with suppress(Rejected):
            value = trial.evaluate(("name", name))
            if value.order == VECTOR and len(trial.unknowns) == len(self.context.unknowns):
                self._admit(name, value)

    def name_of(self, vector: Value) -> str | None:
        return self._names.get(_key(vector))

    def _name_steps(self) -> None:
        counts: dict[str, tuple[str, int]] = {}
        for w, image in self.context.moves:
            if (name := self._names.get(_key(w))) and _key(image) not in self._names:
                start, done = counts.get(name, (name, 0))
                text = f"T({start}, {done + 1})" if done else f"T({start})"
                counts[self._admit(text, image)] = start, done + 1

    def _name_points(self) -> None:
        points = self.context.points
        for number, point in points.items():
            several = sum(other.member == point.member for other in points.values()) > 1
            letters = LETTERS.get(point.member, "ps")
            for half, letter, vector in zip("xu", letters, (point.x, point.u), strict=True):
                if vector is not None:
                    known = self._names.get(_key(vector)) if vector.top else "0"
                    name = known or self._admit(self.fresh(letter, numbered=several), vector)
                    self.points[number, half] = name

    def _complete_basis(self) -> None:
        """Every vector is written in one basis: the case's vectors, then what proxes and products give."""
        context = self.context
        derived = {
            self.points[number, "x" if origin.dual else "u"]
            for number, origin in context.origins.items()
            if origin.step and number in context.points
        } - {*context.statement.vectors, *context.statement.let}
        for name, vector in list(self.named.items()):
            if name not in derived and vector.bottom.is_one() and len(vector.top) == len(used(vector)) == 1:
                self._extend(self._names[_key(vector)])
        self._add_products()
        for name in list(self.named):
            if self._extend(name):
                self._add_products()
        for name, order in context.unknowns:
            if order == VECTOR and self._split(vector := context.values[name])[0].top:
                self._extend(self._admit(self.fresh("a", numbered=True), vector))
                self._add_products()

    def _add_products(self) -> None:
        """The products of single names where the proof knows them, and then its other products."""
        context, size = self.context, -1
        while context.products and size < (size := len(self._basis)):
            names = dict.fromkeys(name for _, _, parts in self._basis for name in parts)
            sides = dict.fromkeys(product.side for product in context.products)
            factors = [(side, self.named[name]) for name in names for side in sides]
            for side, vector in factors + [(each.side, each.vector) for each in context.products]:
                rest, image = context.split(side, vector)
                if not (rest.top or self._split(vector)[0].top) and self._split(image)[0].top:
                    text = self.product(side.name, side.transposed, self.expanded(vector))
                    self._admit(text, image)
                    self._extend(text)

    def _extend(self, name: str) -> bool:
        """Only a rational coefficient is a pivot, so that nothing is divided by what may be zero."""
        rest, known = self._split(self.named[name])
        slopes = self.context.coordinates(rest)
        if pivots := [k for k, slope in slopes.items() if not used(slope)]:
            slope = slopes[pivots[-1]]
            parts = {other: -c / slope for other, c in known.items()} | {name: self.context.one / slope}
            self._basis.append((pivots[-1], rest / slope, parts))
        return bool(pivots)

    def _split(self, vector: Value) -> tuple[Value, Combination]:
        """What the basis leaves of a vector, and the combination of names that gives the remainder."""
        found: Combination = {}
        for pivot, element, parts in self._basis:
            if slope := vector.top.derivative(pivot):
                share = Value(slope, vector.bottom)
                vector = vector - share * element
                found |= {n: found[n] + share * c if n in found else share * c for n, c in parts.items()}
        return vector, {name: c for name, c in found.items() if c.top}

    def product(self, matrix: str, transposed: bool, vector: str) -> str:
        if inverted := self.context.inverses.get(matrix):
            matrix = f"inv({self.text(inverted)})"
        return f"{matrix}{'.T' * transposed} @ {atom(vector)}"

    @cached_property
    def _directions(self) -> dict[str, tuple[str, Value]]:
        """Each name and each difference of two, under a key that its multiples share."""
        vectors = {name: self.named[name] for name in self._names.values()}
        pairs = combinations(list(vectors)[:MAX_PAIRED], 2)
        differences = {f"«{a}|{b}»": vectors[a] - vectors[b] for a, b in pairs if "@" not in a + b}
        found: dict[str, tuple[str, Value]] = {}
        for name, vector in (vectors | differences).items():
            if vector.top:
                key, lead = self._direction(vector)
                if key not in found or (name in vectors and used(found[key][1]) and not used(lead)):
                    found[key] = name, lead
        return found

    def _direction(self, vector: Value) -> tuple[str, Value]:
        lead = next(iter(self.context.coordinates(vector).values()))
        return _key(vector / lead), lead

    def combination(self, vector: Value) -> Combination:
        """A multiple of one name or of one difference if it is that, and otherwise a sum over the basis."""
        if not vector.top:
            return {}
        if name := self._names.get(_key(vector)):
            return {name: self.context.one}
        key, lead = self._direction(vector)
        if (found := self._directions.get(key)) and (share := lead / found[1]).bottom.is_one():
            return {found[0]: share}
        return self._paired(self._split(vector)[1])

    def _paired(self, parts: Combination) -> Combination:
        """Like vectors with opposite coefficients make a difference."""
        kinds = {name: (self.context.points[k].member, half) for (k, half), name in self.points.items()}
        names, found = [name for name in self.named if name in parts], Combination()

        def kind(name: str) -> object:
            matrix, sign, factor = name.rpartition(" @ ")
            return (matrix, sign) if sign and factor.isidentifier() else name if sign else kinds.get(name)

        while names:
            a = names.pop(0)
            if b := next((b for b in names if kind(a) == kind(b) and not (parts[a] + parts[b]).top), None):
                names.remove(b)
                matrix, sign, first = a.rpartition(" @ ")
                found[f"{matrix}{sign}«{first}|{b.removeprefix(matrix + sign)}»"] = parts[a]
            else:
                found[a] = parts[a]
        return found

    def difference(self, a: str, b: str) -> Combination:
        one, order = self.context.one, list(self.named)
        if a == b or "0" in (a, b):
            return {name: c for name, c in ((a, one), (b, -one)) if name != "0" and a != b}
        return {f"«{a}|{b}»": one} if order.index(a) < order.index(b) else {f"«{b}|{a}»": -one}

    def written(self, parts: Combination) -> str:
        terms = [times(self.number(c), name) for name, c in parts.items()]
        return total(sorted(terms, key=lambda term: term.startswith("-")))

    def vector(self, vector: Value) -> str:
        return self.written(self.combination(vector))

    def expanded(self, vector: Value) -> str:
        return self.written(self._split(vector)[1])

    def value_at(self, number: int, conjugate: bool = False) -> str:
        member = self.context.points[number].member
        if conjugate:
            return f"conj({member})({self.points[number, 'u']})"
        return f"{member}({self.points[number, 'x']})"

    def _scalar(self, index: int) -> str:
        context = self.context
        name = context.unknowns[index][0]
        if index in context.lengths:
            return f"norm({self.vector(context.lengths[index])})"
        if radicand := context.roots.get(index, context.radicands.get(index)):
            return f"sqrt({self.real(radicand)})"
        if name.startswith("v.") and (number := int(name[2:])) in context.points:
            point = context.points[number]
            return self.value_at(
                number, point.value is None or _key(point.value) != _key(context.values[name])
            )
        return (
            f"worst({self.text(worst)})"
            if (worst := context.statement.worst.get(name))
            else name.replace(".", "_")
        )

    def real(self, value: Value) -> str:
        """Any real number, with its inner products multiplied out."""
        context = self.context
        if not (rows := context.coordinates(value)):
            return self.number.alone(value)
        terms, rest = [], value
        for i in rows:
            row = Value(rest.top.derivative(i), rest.bottom)
            own = Value(row.top.derivative(i), row.bottom * 2)
            partner = Value(row.top, row.bottom, order=VECTOR) - own * context.unknown(i)
            rest = rest - context.unknown(i).dot(partner)
            a = self.vector(context.unknown(i))
            if list(context.coordinates(partner)) == [i]:
                terms.append(times(self.number(own), f"norm({a})^2"))
            elif partner.top:
                terms.append(f"dot({a}, {self.vector(partner)})")
        return total(terms + [self.number(rest)] * bool(rest.top))

    def text(self, tree: Tree) -> str:
        """An expression of the kernel in the claim language, as it stands unless it has the proof's names."""
        return spell(self._plain(tree))

    def _plain(self, tree: Tree) -> Tree:
        made = any(part[0] == "name" and "." in part[1] for part in subtrees(tree))
        if (
            made
            and not any(part[0] == "T" for part in subtrees(tree))
            and tree[0] not in ("norm", "dot", "^", "value")
        ):
            with suppress(Rejected):
                if (value := self.context.evaluate(tree)).order == VECTOR:
                    text = self.vector(value)
                    return ("name", text) if atom(text) == text else ("+", ("name", text))
                if tree[0] == "name":
                    return ("name", atom(self.real(value)))
        if tree[0] == "name" and tree[1] in self.context.statement.worst:
            return ("name", f"worst({self.text(self.context.statement.worst[tree[1]])})")
        return tidied(mapped(tree, self._plain))


def tidied(tree: Tree) -> Tree:
    """A node whose operands are tidy, as the claim language has it, and without idle ones and signs."""
    match tree:
        case ("value", function, point):
            return ("name", f"{spell(function, 11)}({spell(point)})")
        case ("transpose", matrix):
            return ("name", f"{spell(matrix, 11)}.T")
        case ("^", _, ("number", exponent)) if exponent in (0, 1):
            tree = tree[1] if exponent else ("number", fmpq(1))
        case ("*", ("number", one), other) | ("*" | "/", other, ("number", one)) if one in (1, -1):
            tree = other if one == 1 else ("-", other)
        case ("+", ("-", first), second, *rest) if second[0] != "-":
            return ("+", second, ("-", first), *rest)
    return tree


def atom(text: str) -> str:
    """`text` as an operand of any operation."""
    return text if DIFFERENCE.fullmatch(text) or re.fullmatch(r"\w+\([^()]*\)", text) else grouped(text)


def _key(value: Value) -> str:
    return f"{value.top}/{value.bottom}"
