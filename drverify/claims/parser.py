"""Tokens into a tree, by precedence climbing. Nothing here runs the user's text."""

from __future__ import annotations

import re
from collections.abc import Callable

from drverify.claims import tree
from drverify.claims.hints import respelling
from drverify.claims.mistakes import located, mistake
from drverify.claims.tokens import Token, exact_literal, tokens
from drverify.claims.tree import Node, Place
from drverify.errors import InputError

DEEPEST_NESTING = 100
LONGEST_CHAIN = 400

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=", "in")
PRECEDENCE = {"implies": 1, "or": 2, "and": 3, "not": 4, **dict.fromkeys(COMPARISONS, 5), "&": 6}
PRECEDENCE |= {"+": 7, "-": 7, "*": 8, "/": 8, "@": 8, "negate": 9, "^": 10}
_ADVICE = {
    "=": "write == to compare",
    "|": "write abs(x) for |x|, and `or` between statements",
    "!": "write `not`, or != to compare",
    ";": "write a matrix by rows, as [[1, 0], [0, 1]], and separate arguments with commas",
    "'": "write M.T for a transpose",
    "\\": "write names without a backslash, as in gamma",
    "%": "write a fraction, as in 5/100",
    "&": "write `and` between statements",
}


def parse(text: str, key: str = "") -> Node:
    """The untyped tree of an expression. `key` names its entry in messages."""
    parser = _Parser(text, key)
    node = parser.expression()
    parser.expect("")
    return node


def parse_definition(text: str, key: str) -> tuple[Node, Node]:
    """The two sides of a line such as `x[k+1] = T(x[k])`."""
    parser = _Parser(text, key)
    left = parser.expression(PRECEDENCE["=="])
    parser.take(":")
    if not parser.take("="):
        place = Place(key, text, parser.next.start, parser.next.end)
        advice = "a line of sequences has one = after its term, as in x[k+1] = T(x[k])"
        raise mistake(respelling(text, place.start) or advice, place)
    right = parser.expression()
    parser.expect("")
    return left, right


class _Parser:
    def __init__(self, source: str, key: str) -> None:
        self.source, self.key = source, key
        self._tokens = tokens(source, key)
        self.last = self.next = Token("end", "", 0, 0)
        self.nesting = 0
        self._heights: dict[int, int] = {}
        self.advance()

    def advance(self) -> Token:
        self.last, self.next = self.next, next(self._tokens, self.next)
        return self.last

    def take(self, sign: str) -> bool:
        found = self.next.text == sign and self.next.kind in ("sign", "end")
        if found:
            self.advance()
        return found

    def since(self, start: int) -> Place:
        return Place(self.key, self.source, start, self.last.end)

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            raise self.unexpected(f"`{sign}`" if sign else "the end")

    def unexpected(self, wanted: str) -> InputError:
        token, last = self.next, self.last
        place = Place(self.key, self.source, token.start, token.end)
        if advice := respelling(self.source, token.start):
            return mistake(advice, place)
        found = f"`{place.text[:30]}`" if place.text.isprintable() else ascii(place.text)
        message = f"expected {wanted}, and found {found if token.kind != 'end' else 'the end'}"
        ended = last.kind in ("number", "word") or last.text in (")", "]")
        if ended and (token.kind in ("number", "word") or token.text in ("(", "√")):
            left = self.source[last.start : last.end][-20:]
            return mistake(f"an operator is missing; for a product write {left}*{place.text[:20]}", place)
        if (
            token.text == ","
            and last.kind == "number"
            and (rest := re.match(r"\d+", self.source[token.end :]))
        ):
            decimal = f"{last.text[-20:]}.{rest.group()[:20]}"
            return mistake(f"write {decimal} with a decimal point, or a vector in square brackets", place)
        advice = "write a vector in square brackets" if token.text == "," else _ADVICE.get(token.text)
        return mistake(f"{message}; {advice}" if advice else message, place)

    def expression(self, floor: int = 0) -> Node:
        self.nesting += 1
        if self.nesting > DEEPEST_NESTING:
            raise mistake(f"nested past the limit of {DEEPEST_NESTING} levels", self.since(self.last.start))
        start = self.next.start
        left = self.prefixed()
        while self.next.kind == "sign":
            sign = "in" if self.next.text == "not" else self.next.text
            if (level := PRECEDENCE.get(sign, 0)) <= floor:
                break
            left = self.chain(left, start) if sign in COMPARISONS else self.infix(left, level, start)
            self.measure(left)
        self.nesting -= 1
        return left

    def measure(self, node: Node) -> int:
        """The height of the tree, which bounds the recursion of everything that reads it."""
        if len(self.source) <= LONGEST_CHAIN:
            return 0
        if id(node) not in self._heights:
            self._heights[id(node)] = 1 + max(map(self.measure, tree.children(node)), default=0)
        if self._heights[id(node)] > LONGEST_CHAIN:
            raise mistake(f"past the limit of {LONGEST_CHAIN} operations in a row; use sum(...)", node.place)
        return self._heights[id(node)]

    def infix(self, left: Node, level: int, start: int) -> Node:
        sign = self.advance().text
        if sign in ("and", "or"):
            operands = [left, self.expression(level)]
            while self.take(sign):
                operands.append(self.expression(level))
            return tree.Logic(sign, tuple(operands), place=self.since(start))
        right = self.expression(level - 1 if sign in ("^", "implies") else level)
        if sign == "implies":
            return tree.Logic(
                "or", (tree.Unary("not", left, place=left.place), right), place=self.since(start)
            )
        return tree.Binary(sign, left, right, place=self.since(start))

    def chain(self, left: Node, start: int) -> Node:
        links: list[Node] = []
        begun = start
        while self.next.kind == "sign" and self.next.text in (*COMPARISONS, "not"):
            negated = self.take("not")
            if negated and self.next.text != "in":
                raise self.unexpected("`in`")
            sign, following = self.advance().text, self.next.start
            right = self.expression(PRECEDENCE["in"])
            link = tree.Compare(sign, left, right, place=self.since(begun))
            links.append(tree.Unary("not", link, place=link.place) if negated else link)
            left, begun = right, following
        return links[0] if len(links) == 1 else tree.Logic("and", tuple(links), place=self.since(start))

    def prefixed(self) -> Node:
        start = self.next.start
        if self.take("not"):
            return tree.Unary("not", self.expression(PRECEDENCE["not"]), place=self.since(start))
        if self.take("-"):
            return tree.Unary("-", self.expression(PRECEDENCE["negate"]), place=self.since(start))
        if self.take("+"):
            return self.expression(PRECEDENCE["negate"])
        if self.take("√"):
            return tree.Call("sqrt", (self.expression(PRECEDENCE["^"]),), place=self.since(start))
        node = self.primary()
        while self.last.kind != "number" and (longer := self.suffixed(node, start)):
            self.measure(node := longer)
        return node

    def suffixed(self, node: Node, start: int) -> Node | None:
        if self.take("("):
            return self.call(node, start)
        if self.take("."):
            if self.next.kind != "word":
                raise self.unexpected("a name")
            return tree.Field(node, self.advance().text, place=self.since(start))
        if not self.take("["):
            return None
        first = None if self.next.text == ":" else self.expression()
        if first is None or self.next.text == ":":
            self.advance()
            stop = None if self.next.text == "]" else self.expression()
            self.expect("]")
            return tree.Slice(node, first, stop, place=self.since(start))
        if self.take(","):
            node, first = tree.Index(node, first, place=self.since(start)), self.expression()
        self.expect("]")
        return tree.Index(node, first, place=self.since(start))

    def call(self, callee: Node, start: int) -> Node:
        keywords: list[tuple[str, Node]] = []

        def argument() -> Node | None:
            node = self.item()
            if isinstance(node, tree.Name) and self.take("="):
                keywords.append((node.name, self.expression()))
                return None
            if keywords:
                raise mistake("an argument without a name comes after a named one", node.place)
            return node

        arguments = self.listed(")", argument)
        if isinstance(callee, tree.Name):
            return tree.Call(callee.name, arguments, tuple(keywords), place=self.since(start))
        if len(arguments) != 1 or keywords:
            raise mistake("a function takes one vector; write it in square brackets", self.since(start))
        return tree.Apply(callee, arguments[0], place=self.since(start))

    def item(self) -> Node:
        start = self.next.start
        body = self.expression()
        if not self.take("for"):
            return body
        if self.next.kind != "word":
            raise self.unexpected("a name")
        variable = self.advance().text
        self.expect("in")
        return tree.Each(body, variable, self.expression(PRECEDENCE["in"]), place=self.since(start))

    def listed(self, closing: str, read: Callable[[], Node | None]) -> tuple[Node, ...]:
        items = []
        while not self.take(closing):
            items.append(read())
            if not self.take(","):
                self.expect(closing)
                break
        return tuple(item for item in items if item is not None)

    def primary(self) -> Node:
        start = self.next.start
        if self.next.kind == "word":
            return tree.Name(self.advance().text, place=self.since(start))
        if self.next.kind == "number":
            text = self.advance().text
            try:
                return tree.Number(exact_literal(text), place=self.since(start))
            except InputError as error:
                raise located(error, self.since(start)) from None
        if self.take("("):
            inner = self.expression()
            self.expect(")")
            return inner
        if self.take("["):
            items = self.listed("]", self.item)
            if len(items) == 1 and isinstance(items[0], tree.Each):
                return items[0]
            return tree.Bracket(items, place=self.since(start))
        if self.take("{"):
            return tree.Brace(self.listed("}", self.expression), place=self.since(start))
        if self.take("‖"):
            inner = self.expression()
            self.expect("‖")
            return tree.Call("norm", (inner,), place=self.since(start))
        if self.take("⟨"):
            return tree.Call("dot", self.listed("⟩", self.expression), place=self.since(start))
        raise self.unexpected("a value")
