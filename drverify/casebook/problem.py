"""`Problem` as Python has it: concrete ones go to `derive`, and those over classes to `prove`."""

import operator
from collections.abc import Mapping
from typing import Any

import sympy

from drverify.arithmetic.symbolic import to_sympy
from drverify.casebook.entries import Casebook, Entry
from drverify.casebook.illustrating import portrait
from drverify.claims import tree
from drverify.claims.parser import parse
from drverify.derive import problem as concrete
from drverify.display import Displayed
from drverify.errors import Unsupported
from drverify.evidence import Block, Formula, Table, Text
from drverify.stack import deep_recursion

_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
_OF_CLASSES = ("contraction", "rate", "error_bound")
_CALLS = {"sqrt": sympy.sqrt, "abs": sympy.Abs, "max": sympy.Max, "min": sympy.Min}


class Problem(concrete.Problem, Displayed):
    """Douglas-Rachford splitting of `f` and `g`: catalogue objects, classes, sympy sets, or text.

    Any datum may hold sympy symbols. `parameters` declares those that text names, and `assume` has
    statements about them. A quantity is a sympy object, valid under the assumptions. One that does not
    exist raises `Undefined`, and one that cannot be derived `Unsupported`. Over classes there are
    `contraction`, `rate` and `error_bound`, each the worst over all members.
    """

    @deep_recursion()
    def evaluate(self, expression: str) -> Any:
        """Any expression of the claim language about this problem, such as "error_bound(1/2)"."""
        if not self._is_over_classes:
            return super().evaluate(expression)
        nodes = list(tree.walk(root := parse(expression)))
        names = {node.name for node in nodes if isinstance(node, tree.Name)} - self._symbols.keys()
        if names - {*_OF_CLASSES, "inf"} or any(
            isinstance(n, tree.Call) and n.name not in _CALLS for n in nodes
        ):
            return super().evaluate(expression)
        for name in sorted(names.intersection(_OF_CLASSES) - self._known.keys()):
            self._known[name] = self._tight(name)
        return formula(root, self._symbols | self._known)

    def blocks(self) -> list[Block]:
        """The data, the closed forms and the plots, as far as they are found in the time allowed."""
        order = ("f", "g", "gamma", "alpha", "start")
        let = {name: self._texts[name] for name in order if name in self._texts and name not in self._symbols}
        keys: dict[str, Any] = {"parameters": tuple(self._symbols), "assume": tuple(self._statements)}
        rows = [(Formula(name), Formula(text)) for name, text in let.items()]
        entry = Entry(Casebook(""), "problem", "unknown", let=let, **keys)
        return [Table("Douglas-Rachford splitting", ("", ""), rows), *map(Text, self.notes), *portrait(entry)]

    def _tight(self, name: str) -> Any:
        from drverify.prove.constants import tight_pieces

        if (found := tight_pieces(self._derivation.case, name)) is None:
            raise Unsupported(f"{name} is not found over a class together with this particular f or g")
        pieces = []
        for conditions, ends in found:
            low, high = (formula(parse(text), self._symbols) for text in ends)
            if low != high and (low.free_symbols or high.free_symbols):
                raise Unsupported(f"{name} is only known to lie between {low} and {high}")
            condition = sympy.And(*(formula(parse(text), self._symbols) for text in conditions))
            pieces.append(concrete.Piece(low if low == high else sympy.AccumBounds(low, high), condition))
        return concrete.piecewise(pieces)


def formula(node: tree.Node, symbols: Mapping[str, Any]) -> Any:
    """Arithmetic on parameters, or a condition on them, in sympy."""
    parts = [formula(child, symbols) for child in tree.children(node)]
    match node:
        case tree.Number(value):
            return to_sympy(value)
        case tree.Name(name) if name in symbols or name == "inf":
            return symbols.get(name, sympy.oo)
        case tree.Unary(sign):
            return -parts[0] if sign == "-" else sympy.Not(parts[0])
        case tree.Binary(sign) if sign in _OPERATORS:
            return _OPERATORS[sign](*parts)
        case tree.Compare(sign):
            return sympy.Rel(*parts, sign)
        case tree.Logic(word):
            return (sympy.And if word == "and" else sympy.Or)(*parts)
        case tree.Call(name) if name in _CALLS:
            return _CALLS[name](*parts)
    raise Unsupported(f"{node.place.text} has no form in sympy")
