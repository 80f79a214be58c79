"""The expressions and the statement of a certificate, from text to trees."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from drverify.kernel.reading import Rejected, Unreadable, entry, expect, rational
from drverify.kernel.records import StatementRecord

Tree = tuple[Any, ...]
"""("number", fmpq), ("name", str), or an operator or called name followed by its operands."""

MAX_LENGTH = 500_000
RELATIONS = ("==", "!=", "<=", ">=", "<", ">", "in")
QUANTITIES = ("contraction", "error_bound", "rate")
RESERVED = frozenset(
    {"and", "or", "not", "in", "inf", "fix", "solutions", "dual_solutions", *QUANTITIES, "number", "name"}
    | {"dot", "norm", "dist", "sqrt", "abs", "min", "max", "prox", "reflect", "T", "gradient"}
    | {"subgradient", "conj", "flip", "polar", "value"}
)
_TOKEN = re.compile(r"[0-9]+|[^\W\d]\w*(?:\.[0-9]+)?|\.T\b|[<>=!]=|[^ ]")
_BINDING = {"=": 1, "or": 2, "and": 3, **dict.fromkeys(RELATIONS, 5), "&": 6}
_BINDING |= {"+": 7, "-": 7, "*": 8, "/": 8, "@": 8, "^": 10}


def _joined(operator: str, left: Tree, right: Tree) -> Tree:
    if operator == "/" and left[0] == right[0] == "number" and right[1]:
        return ("number", left[1] / right[1])
    if operator == left[0] and operator in ("or", "and", "+"):
        return (*left, right)
    return (operator, left, right)


@lru_cache(maxsize=512)
def _parse(text: str) -> Tree:
    tokens = ["", *reversed(_TOKEN.findall(text))]

    def take(wanted: str) -> None:
        if tokens.pop() != wanted:
            raise Unreadable(f"expected {wanted or 'the end'} in {text[:60]!r}")

    def operand() -> Tree:
        token = tokens.pop()
        if token == "(":
            inside = expression(0)
            take(")")
            return inside
        if token in ("-", "not"):
            return (token, expression(9 if token == "-" else 4))
        if token.isdigit():
            return ("number", rational(token))
        if not token.partition(".")[0].isidentifier() or token in (*_BINDING, "number", "name"):
            raise Unreadable(f"unexpected {token[:20]!r} in {text[:60]!r}")
        if tokens[-1] != "(":
            return ("name", token)
        take("(")
        arguments: list[Tree] = []
        while tokens[-1] != ")":
            if arguments:
                take(",")
            arguments.append(expression(0))
        take(")")
        return (token, *arguments)

    def expression(least: int) -> Tree:
        left = operand()
        while tokens[-1] == ".T":
            take(".T")
            left = ("transpose", left)
        while _BINDING.get(tokens[-1], 0) > least:
            operator = tokens.pop()
            right = expression(8 if operator == "^" else _BINDING[operator])
            left = _joined("+", left, ("-", right)) if operator == "-" else _joined(operator, left, right)
        return left

    tree = expression(0)
    take("")
    return tree


def parse(text: Any) -> Tree:
    if len(expect(text, str, "an expression")) > MAX_LENGTH:
        raise Unreadable(f"an expression is over the limit of {MAX_LENGTH:,} characters")
    return _parse(text)


@dataclass(frozen=True, eq=False)
class Statement:
    """For all parameters, vectors and members that satisfy `assume`, `claim` holds."""

    parameters: list[str]
    vectors: list[str]
    members: dict[str, Tree]
    let: dict[str, Tree]
    assume: list[Tree]
    claim: Tree
    worst: dict[str, Tree] = field(default_factory=dict)
    """The number of which each of these names is the supremum."""

    def declares(self, name: str) -> bool:
        return any(
            name in names for names in (self.let, self.parameters, self.vectors, self.members, self.worst)
        )

    def is_parametric(self, tree: Tree, seen: set[str]) -> bool:
        """Whether `tree` is arithmetic on parameters, and on roots and parameters that a proof has met."""
        if tree[0] == "name" and tree[1] in self.let and tree[1] not in seen:
            seen.add(tree[1])
            return self.is_parametric(self.let[tree[1]], seen)
        if tree[0] in ("number", "name"):
            return (
                tree[0] == "number"
                or tree[1] in (*self.parameters, *seen)
                or tree[1].startswith(("r.", "t."))
            )
        plain = tree[0] in ("+", "-", "*", "/", "^", "sqrt", "abs", "min", "max")
        plain |= tree[0] in ("where", "and", "or", "not", *RELATIONS[:-1])
        return plain and all(self.is_parametric(operand, seen) for operand in tree[1:])


def read_statement(table: Any) -> Statement:
    parameters, vectors = entry(table, "parameters", list, []), entry(table, "vectors", list, [])
    members, let = entry(table, "members", dict, {}), entry(table, "let", dict, {})
    worst = entry(table, "worst", dict, {})
    names = [expect(name, str, "a name") for name in (*parameters, *vectors, *members, *let, *worst)]
    if len(set(names)) < len(names) or any(name in RESERVED or not name.isidentifier() for name in names):
        raise Unreadable("the statement's names must be distinct words that are not reserved")
    for key in table.keys() - StatementRecord.__annotations__.keys():
        raise Rejected(f"a statement has no key {key[:40]!r}")
    for name in names:
        if meant := _imitated(name):
            raise Rejected(f"the name {name!r} looks like `{meant}`, and is another")
    return Statement(
        parameters,
        vectors,
        {name: _stated(text) for name, text in members.items()},
        {name: _stated(text) for name, text in let.items()},
        [_stated(text) for text in entry(table, "assume", list, [])],
        _stated(table.get("claim")),
        {name: _stated(text) for name, text in worst.items()},
    )


@lru_cache(maxsize=512)
def _imitated(name: str) -> str | None:
    """The name with a fixed meaning for which a reader could take this one: γ, or gamma with a foreign a."""
    plain = unicodedata.normalize("NFKC", name)
    for meant, lookalikes in {"gamma": "γɣᵞ", "alpha": "αɑ⍺", "f": "ƒſẝꬵ", "g": "ɡցᶃ"}.items():
        pairs = [(a, b) for a, b in zip(plain, meant, strict=False) if a.isascii()]
        is_disguised = len(plain) == len(meant) and pairs and all(a == b for a, b in pairs)
        if name != meant and (is_disguised or plain in tuple(lookalikes)):
            return meant
    return None


def _stated(text: Any) -> Tree:
    if "." in expect(text, str, "an expression") and re.search(r"\.(?!T\b)", text):
        raise Unreadable("a statement has no decimal points, and none of the names that its proof makes")
    return parse(text)
