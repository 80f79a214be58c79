"""An expression of the claim language as mathematics, term for term as it was written."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from enum import IntEnum
from functools import lru_cache
from itertools import pairwise

from drverify.claims import tree
from drverify.claims.parser import parse, parse_definition
from drverify.claims.tree import Binary, Bracket, Call, Compare, Logic, Name, Node, Number, Unary
from drverify.errors import InputError
from drverify.report.notation import THIN, TIMES, Notation

MAX_LENGTH = 6000
"""A longer expression is a table of data, and is left as text."""
MAX_COLUMN = 12
"""The longest vector of formulas that is set as a column."""

_SYMBOLS = {
    unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA").lower(): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_SYMBOLS |= {name.title(): letter.upper() for name, letter in _SYMBOLS.items() if letter in "γδθλξπσφψω"}
_SYMBOLS |= {"eps": "ε", "inf": "∞", "naturals": "ℕ"}
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "in": "∈"}


class _Binding(IntEnum):
    """How tightly a piece holds together. One that binds less than its place needs is put in parentheses."""

    OR = 1
    AND = 2
    RELATION = 3
    MEET = 4
    SUM = 5
    SIGNED = 6
    PRODUCT = 7
    POWER = 8
    ATOM = 9


_Piece = tuple[str, _Binding]


@lru_cache(maxsize=4096)
def parsed(source: str) -> Node | None:
    """The tree of `source`, or of a line of `sequences`. None if it is neither, or too long to typeset."""
    if len(source) > MAX_LENGTH:
        return None
    with suppress(InputError, RecursionError):
        return parse(source)
    with suppress(InputError, RecursionError):
        term, value = parse_definition(source, "")
        return Compare("==", term, value) if isinstance(term, tree.Index) else None
    return None


def condition_in(label: str) -> str | None:
    """The condition of a label such as "where t > 0", if it can be typeset."""
    return (
        label[6:] if label.startswith("where ") and isinstance(parsed(label[6:]), Compare | Logic) else None
    )


def typeset(source: str, notation: Notation) -> str | None:
    node = parsed(source)
    try:
        return None if node is None else _Setter(notation).set(node)
    except RecursionError:
        return None


class _Setter:
    def __init__(self, notation: Notation) -> None:
        self.out = notation

    def set(self, node: Node, least: _Binding = _Binding.OR) -> str:
        text, binding = self._piece(node)
        return text if binding >= least else self.out.fenced("(", text, ")")

    def _piece(self, node: Node) -> _Piece:
        out = self.out
        match node:
            case Number():
                return self._number(node)
            case Name(name):
                return self._name(name), _Binding.ATOM
            case Call():
                return self._call(node)
            case Binary():
                return self._binary(node)
            case Unary("not", Compare("in", left, right)):
                return self._joined("∉", (left, right), _Binding.SUM), _Binding.RELATION
            case Unary("not", operand):
                return out.prefix("¬") + self.set(operand, _Binding.ATOM), _Binding.RELATION
            case Unary(_, operand):
                return out.prefix("−") + self.set(operand, _Binding.PRODUCT), _Binding.SIGNED
            case Compare(_, left, _):
                return self.set(left, _Binding.MEET) + self._relation(node), _Binding.RELATION
            case Logic("or", (Unary("not", premise) as denial, conclusion)) if denial.place == premise.place:
                # The parser reads `a implies b` as `not a or b`, with a `not` that takes up no text.
                return self._joined("⇒", (premise, conclusion), _Binding.AND), _Binding.OR
            case tree.Field(matrix, "T"):
                return out.superscript(self.set(matrix, _Binding.ATOM), out.prefix("⊤")), _Binding.POWER
            case Logic():
                return self._logic(node)
        return self._compound(node), _Binding.ATOM

    def _compound(self, node: Node) -> str:
        out = self.out
        match node:
            case Bracket(items):
                rows = [item.items for item in items if isinstance(item, Bracket)]
                if len(rows) == len(items) > 1 and len({len(row) for row in rows}) == 1 and rows[0]:
                    return out.matrix([[self.set(entry) for entry in row] for row in rows])
                if 1 < len(items) <= MAX_COLUMN and any(map(_is_long_sum, items)):
                    return out.matrix([[self.set(item)] for item in items])
                return out.fenced("[", self._joined(",", items), "]")
            case tree.Brace(items):
                return out.fenced("{", self._joined(",", items), "}")
            case tree.Apply(function, argument):
                return self.set(function, _Binding.ATOM) + self._arguments(argument)
            case tree.Index(base, index):
                return self._indexed(base, self.set(index))
            case tree.Slice(base, start, stop):
                ends = ["" if end is None else self.set(end) for end in (start, stop)]
                return self._indexed(base, out.prefix(":").join(ends))
            case tree.Field(base, name):
                return self.set(base, _Binding.ATOM) + out.prefix(".") + out.word(name)
            case tree.Each():
                return out.fenced("[", self._each(node), "]")
        raise TypeError(f"{type(node).__name__} is not a node of an untyped tree")

    def _indexed(self, base: Node, index: str) -> str:
        # The entry x[1] must not look like the name x1, which is set with a subscript.
        return self.set(base, _Binding.ATOM) + self.out.fenced("[", index, "]")

    def _each(self, each: tree.Each) -> str:
        over = self._name(each.variable) + self.out.infix("∈") + self.set(each.over, _Binding.MEET)
        return self.set(each.body) + self.out.infix("for") + over

    def _number(self, number: Number) -> _Piece:
        """A literal keeps its spelling: 0.1 is not turned into a fraction."""
        out = self.out
        spelling = number.place.text
        if not spelling.isascii() and number.value.q == 1:
            spelling = str(number.value)
        written = re.fullmatch(r"([0-9.]+)(?:[eE]\+?([-−]?)0*([0-9]+))?", spelling.replace("_", ""))
        if not written:
            return out.fraction(
                out.number(str(number.value.p)), out.number(str(number.value.q))
            ), _Binding.POWER
        digits, minus, exponent = written.groups()
        if not exponent:
            return out.number(digits), _Binding.ATOM
        power = out.superscript(out.number("10"), (out.prefix("−") if minus else "") + out.number(exponent))
        if digits == "1":
            return power, _Binding.POWER
        return out.number(digits) + out.infix("·") + power, _Binding.PRODUCT

    def _name(self, name: str) -> str:
        if (barred := re.fullmatch(r"(\w+?)_?bar", name)) and (len(barred[1]) == 1 or barred[1] in _SYMBOLS):
            return self.out.barred(self._name(barred[1]))
        parts = re.fullmatch(r"([^\W\d_]+?)(?:_([^\W_]+)|([0-9]+))?", name)
        if not parts or not (len(parts[1]) == 1 or parts[1] in _SYMBOLS):
            return self.out.word(name)
        if parts[1] == "Delta" and parts[2] and not parts[2].isdigit():
            return self.out.word("Δ") + self._name(parts[2])
        letter = self.out.letter(_SYMBOLS.get(parts[1], parts[1]))
        script = parts[2] or parts[3]
        if script is None:
            return letter
        if script == "star":
            return self.out.subscript(letter, self.out.prefix("∗"))
        return self.out.subscript(letter, self.out.number(script) if script.isdigit() else self._name(script))

    def _binary(self, node: Binary) -> _Piece:
        out, left, right = self.out, node.left, node.right
        match node.operator:
            case "/":
                while isinstance(left, Binary) and left.operator == "/":
                    right = Binary("*", left.right, right)
                    left = left.left
                if isinstance(left, Unary) and left.operator == "-":
                    quotient = out.fraction(self.set(left.operand), self.set(right))
                    return out.prefix("−") + quotient, _Binding.SIGNED
                return out.fraction(self.set(left), self.set(right)), _Binding.POWER
            case "^":
                return out.superscript(self.set(left, _Binding.ATOM), self.set(right)), _Binding.POWER
            case "&":
                return self._joined("∩", (left, right), _Binding.PRODUCT), _Binding.MEET
            case "+" | "-":
                sign = out.infix(node.operator.replace("-", "−"))
                return self.set(left, _Binding.SUM) + sign + self.set(right, _Binding.PRODUCT), _Binding.SUM
        first, binding = self._piece(left)
        if binding < _Binding.SIGNED:
            first, binding = out.fenced("(", first, ")"), _Binding.ATOM
        product = first + out.infix(_product_sign(node)) + self.set(right, _Binding.PRODUCT)
        return product, min(binding, _Binding.PRODUCT)

    def _relation(self, comparison: Compare) -> str:
        sign = _RELATIONS.get(comparison.operator, comparison.operator)
        return self.out.infix(sign) + self.set(comparison.right, _Binding.MEET)

    def _logic(self, node: Logic) -> _Piece:
        links = [operand for operand in node.operands if isinstance(operand, Compare)]
        if node.operator == "and" and len(links) == len(node.operands):  # noqa: SIM102
            if all(earlier.right == later.left for earlier, later in pairwise(links)):
                chain = self.set(links[0].left, _Binding.MEET) + "".join(map(self._relation, links))
                return chain, _Binding.RELATION
        binding = _Binding.AND if node.operator == "and" else _Binding.OR
        return self._joined(node.operator, node.operands, _Binding.RELATION), binding

    def _call(self, call: Call) -> _Piece:
        given = [argument for argument in call.arguments if argument is not None]
        if not call.keywords and (special := self._special(call.name, given)):
            return special
        out = self.out
        texts = [
            self._each(a) if isinstance(a, tree.Each) and len(given) == 1 else self.set(a) for a in given
        ]
        texts += [out.word(key) + out.infix("=") + self.set(value) for key, value in call.keywords]
        name = out.word(call.name) if call.name in ("l1", "l2") else self._name(call.name)
        return name + out.fenced("(", out.infix(",").join(texts), ")"), _Binding.ATOM

    def _special(self, name: str, arguments: list[Node]) -> _Piece | None:
        """The calls that mathematics has a sign for."""
        out, atom = self.out, _Binding.ATOM
        match name, arguments:
            case "norm", [vector]:
                return out.fenced("‖", self.set(vector), "‖"), atom
            case "abs", [number]:
                return out.fenced("|", self.set(number), "|"), atom
            case "dot", [_, _]:
                return out.fenced("⟨", self._joined(",", arguments), "⟩"), atom
            case "sqrt", [number]:
                return out.root(self.set(number)), _Binding.POWER
            case "gradient" | "subgradient", [Name() as function, point]:
                sign = out.prefix("∇" if name == "gradient" else "∂")
                return sign + self.set(function) + self._arguments(point), _Binding.PRODUCT
            case "conj", [function]:
                return out.superscript(self.set(function, atom), out.prefix("∗")), _Binding.POWER
            case "inv", [matrix]:
                inverse = out.prefix("−") + out.number("1")
                return out.superscript(self.set(matrix, atom), inverse), _Binding.POWER
            case "lim" | "sum", [tree.Each(body, variable, Name("naturals"))]:
                sign, relation, end = ("lim", "→", "inf") if name == "lim" else ("sum", "∈", "naturals")
                script = self._name(variable) + out.infix(relation) + self._name(end)
                operator = out.subscript(out.word(sign) if name == "lim" else out.prefix("∑"), script)
                return operator + out.infix(THIN) + self.set(body, _Binding.PRODUCT), _Binding.SIGNED
            case "sum", [tree.Each(body, variable, Call("range", (Node() as end,), ()))]:
                operator = out.subscript(
                    out.prefix("∑"), self._name(variable) + out.infix("<") + self.set(end)
                )
                return operator + out.infix(THIN) + self.set(body, _Binding.PRODUCT), _Binding.SIGNED
            case "T", [point, count]:
                return out.superscript(out.letter("T"), self.set(count)) + self._arguments(point), atom
            case "prox" | "reflect", [function, point, *step] if len(step) <= 1 and _is_small(function):
                scaled = Binary("*", step[0], function) if step else function
                return out.subscript(out.word(name), self.set(scaled)) + self._arguments(point), atom
        return None

    def _arguments(self, argument: Node) -> str:
        return self.out.fenced("(", self.set(argument), ")")

    def _joined(self, sign: str, nodes: Iterable[Node], least: _Binding = _Binding.OR) -> str:
        return self.out.infix(sign).join(self.set(node, least) for node in nodes)


def _is_small(node: Node) -> bool:
    """Whether it stays legible as a subscript."""
    nodes = list(tree.walk(node))
    return len(nodes) <= 4 and not any(isinstance(inner, Bracket) for inner in nodes)


def _is_long_sum(node: Node) -> bool:
    return isinstance(node, Binary) and node.operator in "+-" and len(list(tree.walk(node))) > 8


def _product_sign(product: Binary) -> str:
    """Factors stand side by side unless they would then read as one number, a word or an index."""
    last, first = product.left, product.right
    while isinstance(last, Unary) or (isinstance(last, Binary) and last.operator in "*@"):
        last = last.operand if isinstance(last, Unary) else last.right
    while isinstance(first, Binary) and first.operator in "*@^":
        first = first.left
    if isinstance(first, Number | Bracket) or (isinstance(first, Binary) and first.operator == "/"):
        return "·"
    if isinstance(last, Bracket):
        return "·"
    while isinstance(first, tree.Index | tree.Slice | tree.Field):
        first = first.base
    words = [node.name for node in (last, first) if isinstance(node, Name | Call)]
    return THIN if any(len(word) > 1 and word not in _SYMBOLS for word in words) else TIMES
