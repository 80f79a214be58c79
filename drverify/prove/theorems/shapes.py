"""Taking the kernel's trees apart, and putting them together."""

from collections.abc import Collection, Sequence

from drverify.kernel.syntax import Tree
from drverify.kernel.theorems.trees import BINDERS, mapped, number, operands

ZERO, ONE, TWO = number(0), number(1), number(2)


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


def whole(tree: Tree) -> Tree:
    """A sum that stays in one piece within another, so that a limit of it is seen there."""
    return ("*", ONE, tree) if tree[0] == "+" else tree


def total(terms: Sequence[Tree]) -> Tree:
    return number(0) if not terms else terms[0] if len(terms) == 1 else ("+", *terms)


def sides(statement: Tree) -> tuple[Tree, Tree] | None:
    """The smaller side of an inequality, and the larger."""
    if statement[0] in ("<", "<=", ">", ">="):
        return (statement[1], statement[2]) if statement[0][0] == "<" else (statement[2], statement[1])
    return None


def factors_of(tree: Tree, power: int = 1) -> list[tuple[Tree, int]]:
    """Each with the power 1 or -1."""
    if tree[0] in ("*", "/"):
        return [*factors_of(tree[1], power), *factors_of(tree[2], power if tree[0] == "*" else -power)]
    return [(tree, power)]


def quotient(factors: Sequence[tuple[Tree, int]]) -> Tree:
    top, bottom = (product([tree for tree, power in factors if power == side]) for side in (1, -1))
    return top if bottom == ONE else ("/", top, bottom)


def _is_negative(term: Tree) -> bool:
    return bool(term[0] == "-" or (term[0] == "number" and term[1] < 0))


def cancelled(tree: Tree) -> Tree:
    """A product with its numbers and signs gathered in front, and like factors cancelled."""
    constant, kept, waiting = ONE[1], list[tuple[Tree, int]](), factors_of(tree)
    while waiting:
        factor, power = waiting.pop(0)
        if factor[0] == "-":
            constant, waiting = -constant, [*factors_of(factor[1], power), *waiting]
        elif factor[0] == "number":
            constant *= factor[1] ** power
        elif (factor, -power) in kept:
            kept.remove((factor, -power))
        else:
            kept.append((factor, power))
    for k, (factor, power) in enumerate(kept):
        if constant < 0 and factor[0] == "+" and _is_negative(factor[-1]):
            terms = [
                x[1] if x[0] == "-" else number(-x[1]) if x[0] == "number" else ("-", x) for x in factor[1:]
            ]
            constant, kept[k] = -constant, (("+", *reversed(terms)), power)
    return quotient([(number(constant), 1), *kept]) if constant else ZERO
