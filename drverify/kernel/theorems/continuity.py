"""The limit of an expression, from the limits of its parts.

Arithmetic, norms and distances are continuous where they have a value. So are resolvents, in the point and in
a positive step; `nearest`, which is a resolvent in another metric; and single-valued members, which the
kernel knows only as Lipschitz maps. A closed function is lower semicontinuous, and continuous if it has a
gradient everywhere.
"""

from collections.abc import Mapping

from drverify.kernel.reading import Rejected, entry
from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.development import Development, Step
from drverify.kernel.theorems.trees import affine, is_at_least, mentions, number, spell, written

FIXED: Mapping[str, tuple[int, ...]] = {
    **dict.fromkeys(("+", "-", "*", "/", "dot", "norm", "abs", "min", "max", "sqrt"), ()),
    **dict.fromkeys(("prox", "reflect", "gradient", "value", "@"), (1,)),
    **dict.fromkeys(("^", "dist", "T"), (2,)),
    "nearest": (1, 2, 4),
}
"""The continuous operations, each with the operands that must not vary."""
BELOW, EXACT, ABOVE = -1, 0, 1


class Passage:
    """Takes expressions to the limit, from the limits that a step says are `known`."""

    def __init__(self, development: Development, step: Step) -> None:
        self.development, self.theorem = development, development.theorem
        self.known: dict[Tree, Tree] = {}
        self.conditions: list[Tree] = []
        """What must be shown for the results to be right."""
        subsequences = set()
        for citation in entry(step, "known", list, []):
            limit = development.limit(entry(citation, "limit", str))
            shift = self.theorem.natural(development.closed(citation, "shift", "0"))
            if limit.along and shift != number(0):
                raise Rejected("a limit along a subsequence says nothing of the terms after")
            self.known[self.theorem.later(limit.term, shift)] = limit.value
            subsequences.add(limit.along)
        self.along = development.finest(subsequences)

    def limit(self, tree: Tree, side: int = EXACT) -> Tree:
        """The limit; or a value BELOW the lower limit, or ABOVE the upper one."""
        theorem = self.theorem
        if not mentions(tree, theorem.index):
            return tree
        if tree in self.known:
            return self.known[tree]
        head, *parts = tree
        if head in theorem.sequences:
            _, first, rule = theorem.sequences[head]
            index = affine(parts[0], theorem.naturals)
            if (
                index
                and rule
                and is_at_least(index, len(first))
                and head in self.development.existing.sequences
            ):
                return self.limit(theorem.normal(rule, {theorem.index: written(index, -len(first))}), side)
        if head == "/" and (quotient := self._quotient(*parts)):
            return quotient
        if head not in FIXED or any(mentions(part, theorem.index) for part in self._fixed(tree)):
            raise Rejected(f"the limit of {spell(tree)[:80]} is not known")
        is_value = head == "value" and not theorem.is_vector(tree)  # Or else it is that of a map.
        factors = [part[1] for part in parts if part[0] == "number"]
        if head == "*" and factors:
            side *= -1 if factors[0] < 0 else 1 if factors[0] else EXACT
        elif head != "+" and not is_value:
            side *= -1 if head == "-" else EXACT
        result = (head, *(self.limit(part, EXACT if is_value else side) for part in parts))
        if is_value and side != BELOW:
            self._needs(("gradient", *result[1:]))
        elif head == "sqrt" or (head == "^" and not is_at_least(affine(parts[1], ()), 0)):
            self.conditions.append((">", result[1], number(0)))
        elif head not in ("+", "-", "*") and not is_value:
            self._needs(result)
        return result

    def _quotient(self, top: Tree, bottom: Tree) -> Tree | None:
        """Over a denominator that grows like the index or a power or root of it."""
        theorem = self.theorem
        is_power = bottom[0] == "sqrt" or (bottom[0] == "^" and is_at_least(affine(bottom[2], ()), 1))
        below = affine(bottom[1] if is_power else bottom, theorem.naturals) or {}
        if below.get(theorem.index, 0) <= 0:
            return None
        if not is_power and (above := affine(top, theorem.naturals)):
            return ("/", number(above.get(theorem.index, 0)), number(below[theorem.index]))
        self._needs(value := self.limit(top))
        return ("*", number(0), value)

    def _needs(self, value: Tree) -> None:
        self.conditions.append(self.development.has_value(value))

    @staticmethod
    def _fixed(tree: Tree) -> list[Tree]:
        return [tree[place] for place in FIXED[tree[0]] if place < len(tree)]

    def statement(self, tree: Tree) -> Tree:
        """What is left in the limit of a comparison that holds at every index. A strict one becomes weak.
        Sets and the graphs of members are closed, and membership of one is an equation between proxes."""
        match tree:
            case ("<" | "<=", left, right) | (">" | ">=", right, left):
                return ("<=", self.limit(left, BELOW), self.limit(right, ABOVE))
            case ("==", left, right):
                return ("==", self.limit(left), self.limit(right))
            case ("in", item, ("subgradient", function, point)) if not mentions(function, self.theorem.index):
                return ("in", self.limit(item), ("subgradient", function, self.limit(point)))
            case ("in", item, ("name", name)) if name == "fix" or name in self.theorem.members:
                return ("in", self.limit(item), tree[2])
        raise Rejected("such a statement need not hold in the limit")
