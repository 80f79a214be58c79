"""Trees with bound indices: their parts, their affine indices and their spelling."""

from collections.abc import Callable, Container, Iterator

from flint import fmpq

from drverify.kernel.syntax import Tree

BINDERS = {
    "all": 1,
    "sum": 1,
    **dict.fromkeys(("any", "eventually", "series", "lim", "converges", "decay"), 0),
}
"""Each is written head(j, body, ...). It maps to how many operands follow, outside the scope of j."""
INFINITY: Tree = ("name", "inf")
Affine = dict[str, int]
"""The whole coefficient of each integer, with the constant under ""."""

_BINDING = {"or": 2, "and": 3, "not": 4, "&": 6, "+": 7, "-": 7, "*": 8, "/": 8, "@": 8, "^": 10, "=": 1}
_BINDING |= dict.fromkeys(("==", "!=", "<=", ">=", "<", ">", "in"), 5)


def number(value: int | fmpq) -> Tree:
    return ("number", fmpq(value))


def minus(left: Tree, right: Tree) -> Tree:
    return ("+", left, ("-", right))


def square(vector: Tree) -> Tree:
    return ("^", ("norm", vector), number(2))


def is_decided(statement: Tree) -> Tree:
    """The statement that another has a value."""
    return ("or", statement, ("not", statement))


def operands(tree: Tree) -> tuple[Tree, ...]:
    return () if tree[0] in ("number", "name") else tree[1:]


def mapped(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    return tree if tree[0] in ("number", "name") else (tree[0], *map(change, tree[1:]))


def subtrees(tree: Tree) -> Iterator[Tree]:
    yield tree
    for operand in operands(tree):
        yield from subtrees(operand)


def mentions(tree: Tree, name: str) -> bool:
    return ("name", name) in subtrees(tree)


def conjuncts(tree: Tree) -> tuple[Tree, ...]:
    return tree[1:] if tree[0] == "and" else (tree,)


def affine(tree: Tree, integers: Container[str]) -> Affine | None:
    """None unless the tree is a whole combination of integers and 1."""
    match tree:
        case ("number", value) if value.q == 1:
            return {"": int(value.p)}
        case ("name", name) if name in integers:
            return {"": 0, name: 1}
        case ("-", operand):
            return affine(("*", number(-1), operand), integers)
        case ("*", ("number", factor), operand) | ("*", operand, ("number", factor)) if factor.q == 1:
            form = affine(operand, integers)
            return form and {name: int(factor.p) * c for name, c in form.items() if factor or not name}
        case ("+", *terms):
            total = {"": 0}
            for term in terms:
                if (form := affine(term, integers)) is None:
                    return None
                total |= {name: total.get(name, 0) + c for name, c in form.items()}
            return {name: c for name, c in total.items() if c or not name}
    return None


def written(form: Affine, shift: int = 0) -> Tree:
    """The one tree that stands for an affine form plus `shift`."""
    terms: list[Tree] = [
        ("name", name) if c == 1 else ("*", number(c), ("name", name))
        for name, c in sorted(form.items())
        if name
    ]
    terms += [number(form[""] + shift)] if form[""] + shift or not terms else []
    return terms[0] if len(terms) == 1 else ("+", *terms)


def is_at_least(form: Affine | None, least: int) -> bool:
    """Whether it is so for all natural values of its integers."""
    return form is not None and form[""] >= least and all(c >= 0 for name, c in form.items() if name)


def spell(tree: Tree, least: int = 0) -> str:
    """Text that parses to a tree of the same meaning, in parentheses unless it binds at least so tightly."""
    head, binding = tree[0], _BINDING.get(tree[0], 11)
    if head == "name":
        text: str = tree[1]
    elif head == "number":
        text, binding = str(tree[1]), 7 if tree[1] < 0 else 11 if tree[1].q == 1 else 8
    elif head in ("-", "not"):
        text = ("-" if head == "-" else "not ") + spell(tree[1], 9 if head == "-" else 5)
    elif head == "+":
        text = spell(tree[1], 7)
        for term in tree[2:]:
            term = ("-", number(-term[1])) if term[0] == "number" and term[1] < 0 else term
            text += f" - {spell(term[1], 8)}" if term[0] == "-" else f" + {spell(term, 8)}"
    elif head in _BINDING:
        parts = [spell(tree[1], binding + (binding != 8)), *(spell(part, binding + 1) for part in tree[2:])]
        text = (head if head in "*/^=" else f" {head} ").join(parts)
    else:
        text = f"{head}({', '.join(map(spell, tree[1:]))})"
    return text if binding >= least else f"({text})"
