"""A case whose indices are all fixed, rewritten without sequences so that every engine can read it."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from drverify.claims import tree
from drverify.claims.case import Case, implicit_names
from drverify.claims.mistakes import located
from drverify.claims.operators import arithmetic, comparison
from drverify.claims.sequences import is_endless
from drverify.claims.signatures import builtins
from drverify.claims.tree import Kind, Node
from drverify.claims.values import whole
from drverify.errors import InputError, Unsupported
from drverify.evidence import Counterexample

MOST_TERMS = 300
MOST_INSTANCES = 5000
"""Of the bodies of `for`s, in all."""

Bound = Mapping[str, Node]


def unroll(case: Case, integers: Mapping[str, int] | None = None) -> Case:
    """The same case at these values of its integers, with no sequence left.

    Each term that is read becomes a `let`, or a vector or parameter if it is arbitrary; `origins` has their
    names. A `for` over constant values is written out. Raises `Unsupported` if an index is not fixed, a
    `for` runs over naturals, or there are too many terms.
    """
    return _Unroller(case, integers or {}).run()


def plainest(case: Case) -> Case:
    """The case unrolled, if it has no lemmas, its indices are fixed, and an engine gains by that."""
    loops = case.has_classes() and any(isinstance(n, tree.Each) for n in case.reachable(case.roots()))
    if (case.sequences or case.integers or loops) and not case.lemmas:
        with suppress(Unsupported):
            return unroll(case)
    return case


def as_written(case: Case, example: Counterexample) -> Counterexample:
    """A counterexample to the unrolled `case`, with x[0] for x_0."""

    def restored(text: str) -> str:
        return re.sub(r"\w+", lambda word: case.origins.get(word[0], word[0]), text)

    values = {restored(name): value for name, value in example.values.items()}
    return replace(example, values=values, statement=restored(example.statement))


def number(value: int | fmpq, place: tree.Place | None = None) -> tree.Number:
    return tree.Number(fmpq(value), place=place or tree.Place(), kind=Kind.SCALAR)


def truth(holds: bool) -> Node:
    return tree.Compare("==" if holds else "!=", number(0), number(0), kind=Kind.STATEMENT)


class _Unroller:
    def __init__(self, case: Case, integers: Mapping[str, int]) -> None:
        self.case, self.integers = case, integers
        self.let: dict[str, Node] = {}
        self.names: dict[tuple[str, int], str] = {}
        self.arbitrary: list[tuple[str, int]] = []
        self.instances = 0
        self.taken = {*case.let, *case.parameters, *case.vectors, *case.integers, *builtins()}
        self.taken |= {
            n.variable for root in case.roots() for n in tree.walk(root) if isinstance(n, tree.Each)
        }

    def run(self) -> Case:
        case = self.case
        assume, lemmas, claim = (
            tuple(self.node(node, {}) for node in nodes) for nodes in (case.assume, case.lemmas, case.claim)
        )
        shown = [self.optional(node) for node in case.show]
        # What is only shown, such as a limit, keeps the sequences that it reads.
        sequences = {} if all(shown) else case.sequences
        for name in case.let:
            self.optional(tree.Name(name))
        parameters, vectors, shapes = list(case.parameters), dict(case.vectors), dict(case.shapes)
        for sequence, index in sorted(self.arbitrary):
            name = self.names[sequence, index]
            if shape := case.shapes.get(sequence):
                vectors[name], shapes[name] = shape[0] if isinstance(shape[0], int) else None, shape
            else:
                parameters.append(name)
        return replace(
            case,
            parameters=tuple(parameters),
            vectors=vectors,
            let=self.let,
            assume=tuple(node for node in assume if self.settled(node) is not True),
            lemmas=lemmas,
            claim=claim,
            show=tuple(plain or node for plain, node in zip(shown, case.show, strict=True)),
            integers=(),
            sequences=sequences,
            shapes={
                key: shape for key, shape in shapes.items() if key in sequences or key not in case.sequences
            },
            origins={
                name: f"{sequence}[{index}]" for (sequence, index), name in self.names.items() if index >= 0
            },
        )

    def optional(self, node: Node) -> Node | None:
        """For what the verdict does not depend on. A failure leaves nothing behind."""
        before = dict(self.let), dict(self.names), list(self.arbitrary)
        try:
            return self.node(node, {})
        except Unsupported:
            self.let, self.names, self.arbitrary = before
            return None

    def define(self, name: str) -> None:
        if name in self.case.let and name not in self.let:
            self.let[name] = self.node(self.case.let[name], {})
        elif name in self.case.integers:
            if name not in self.integers:
                raise Unsupported(f"{name} is any whole number")
            self.let[name] = number(self.integers[name])

    def resolved(self, node: Node, bound: Bound) -> Node:
        while isinstance(node, tree.Name) and node.name in self.let and node.name not in bound:
            node, bound = self.let[node.name], {}
        return node

    def constant(self, node: Node | None, bound: Bound) -> fmpq | None:
        """The value of a node that is already unrolled, if it is plain arithmetic."""
        match node and self.resolved(node, bound):
            case tree.Number(value):
                return value
            case tree.Unary("-", operand) if (a := self.constant(operand, bound)) is not None:
                return -a
            case tree.Binary(sign, left, right) as part if part.kind is Kind.SCALAR:
                # Beyond a name, `_folded` has already done what is cheap.
                a, b = (
                    self.constant(side, bound) if part is node else _literal(side) for side in (left, right)
                )
                with suppress(InputError, Unsupported):
                    value = None if a is None or b is None else arithmetic(sign, a, b)
                    return value if isinstance(value, fmpq) else None
        return None

    def settled(self, node: Node, bound: Bound | None = None) -> bool | None:
        match node:
            case tree.Compare(sign, left, right) if sign != "in":
                a, b = self.constant(left, bound or {}), self.constant(right, bound or {})
                return None if a is None or b is None else comparison(sign, a, b)
            case tree.Unary("not", operand):
                return None if (inner := self.settled(operand, bound)) is None else not inner
            case tree.Logic(sign, operands):
                parts = [self.settled(operand, bound) for operand in operands]
                return None if None in parts else any(parts) if sign == "or" else all(parts)
        return None

    def node(self, node: Node, bound: Bound) -> Node:
        match node:
            case tree.Name(name) if name in bound:
                return replace(bound[name], place=node.place)
            case tree.Name(name):
                self.define(name)
                return number(self.integers[name], node.place) if name in self.case.integers else node
            case tree.Term(name, index):
                return self.term(node, self.node(index, bound), bound)
            case tree.Each() if is_endless(node):
                raise Unsupported("a `for` runs over naturals")
            case tree.Each():
                entries = self.entries(node, bound)
                if entries and node.kind in (Kind.VECTOR, Kind.MATRIX):
                    return tree.Bracket(tuple(entries), place=node.place, kind=node.kind)
                inner = {**bound, node.variable: tree.Name(node.variable, kind=_entry_kind(node.over))}
                return replace(node, over=self.node(node.over, bound), body=self.node(node.body, inner))
            case tree.Logic():
                return self.logic(node, bound)
            case tree.Call():
                return self.call(node, bound)
        return self.folded(tree.mapped(node, lambda part: self.node(part, bound)), bound)

    def folded(self, node: Node, bound: Bound) -> Node:
        if isinstance(node, tree.Binary | tree.Unary) and (value := self.constant(node, bound)) is not None:
            # Whole numbers only: a fraction stays as it was written, and so does a very large power.
            if value.q == 1 and 0 <= value < 10**9:
                return number(value, node.place)
        elif isinstance(node, tree.Index) and isinstance(
            row := self.resolved(node.base, bound), tree.Bracket
        ):
            index = self.constant(node.index, bound)
            if index is not None and index.q == 1 and 0 <= index < len(row.items):
                return row.items[int(index)]
        return node

    def logic(self, node: tree.Logic, bound: Bound) -> Node:
        """As in evaluation, `k == 0 or x[k - 1] > 0` does not read what follows a part that settles it."""
        operands = []
        for operand in node.operands:
            operands.append(self.node(operand, bound))
            outcome = self.settled(operands[-1], bound)
            if outcome is (node.operator == "or"):
                break
            if outcome is not None:
                operands.pop()
        return _joined(node, node.operator, operands)

    def call(self, node: tree.Call, bound: Bound) -> Node:
        for name in implicit_names(node):
            self.define(name)
        first = node.arguments[0] if node.arguments else None
        if node.name == "function" and isinstance(first, tree.Name):
            inner = {**bound, first.name: first}
            parts = (
                part and self.node(part, inner if i < 2 else bound) for i, part in enumerate(node.arguments)
            )
            return replace(node, arguments=tuple(parts))
        if node.name == "where" and first:
            outcome = self.settled(self.node(first, bound), bound)
            if outcome is not None:
                return self.node(node.arguments[1 if outcome else 2] or first, bound)
        if isinstance(first, tree.Each) and len(node.arguments) == 1 and not is_endless(first):
            reduction = _REDUCTIONS.get(node.name)
            entries = self.entries(first, bound) if reduction else None
            if reduction and entries is not None and (written := reduction(node, entries)):
                return written
        return tree.mapped(node, lambda part: self.node(part, bound))

    def entries(self, each: tree.Each, bound: Bound) -> list[Node] | None:
        """The body at each value of the variable. None unless those values are constant numbers."""
        over = self.resolved(self.node(each.over, bound), bound)
        is_range = isinstance(over, tree.Call) and over.name == "range"
        if not (is_range or isinstance(over, tree.Bracket)):
            return None
        found = [self.constant(part, bound) for part in tree.children(over)]
        values = [value for value in found if value is not None]
        if len(values) < len(found) or (is_range and any(v.q != 1 or not 0 <= v < 10**9 for v in values)):
            return None
        items: range | list[fmpq] = range(*map(int, values)) if is_range else values
        self.instances += len(items)
        if self.instances > MOST_INSTANCES:
            raise Unsupported(f"its `for`s have more than {MOST_INSTANCES:,} instances")
        return [self.node(each.body, {**bound, each.variable: number(item)}) for item in items]

    def term(self, node: tree.Term, position: Node, bound: Bound) -> Node:
        if (value := self.constant(position, bound)) is None:
            raise Unsupported(f"the index of {node.place.text or node.name} is not fixed")
        try:
            key = node.name, whole(value, "an index")
        except InputError as error:
            raise located(error, node.place) from None
        if key not in self.names:
            if len(self.names) >= MOST_TERMS:
                raise Unsupported(f"it reads more than {MOST_TERMS} terms")
            name = f"{key[0]}_{key[1]}"
            while name in self.taken:
                name += "_"
            self.taken.add(name)
            self.names[key] = name
            self.add_term(name, *key)
        return tree.Name(self.names[key], place=node.place, kind=node.kind)

    def add_term(self, name: str, of: str, index: int) -> None:
        sequence = self.case.sequences[of]
        if index in sequence.first:
            body = self.node(sequence.first[index], {})
        elif sequence.rule and index >= sequence.rule.offset:
            body = self.node(sequence.rule.body, {sequence.rule.letter: number(index - sequence.rule.offset)})
        else:
            self.arbitrary.append((of, index))
            return
        self.let[name] = self.zero(of) if body.kind is Kind.SCALAR and sequence.kind is Kind.VECTOR else body

    def zero(self, of: str) -> Node:
        """The zero vector of a sequence's length: 0 times a vector of that length, if the length is open."""
        (length,) = self.case.shapes[of]
        if isinstance(length, int):
            return tree.Call("zeros", (number(length),), kind=Kind.VECTOR)
        name = next((name for name in self.case.vectors if self.case.shapes[name] == (length,)), None)
        if name is None:
            name = self.names[of, -1] = self.names.get((of, -1), f"{of}_any")
            if name in self.taken:
                raise Unsupported(f"the name {name} is taken")
            self.arbitrary += {(of, -1)} - {*self.arbitrary}
        return tree.Binary("*", number(0), tree.Name(name, kind=Kind.VECTOR), kind=Kind.VECTOR)


def _literal(node: Node) -> fmpq | None:
    return node.value if isinstance(node, tree.Number) else None


def _entry_kind(over: Node) -> Kind:
    return {Kind.MATRIX: Kind.VECTOR, Kind.ANY: Kind.ANY}.get(over.kind, Kind.SCALAR)


def _joined(node: Node, sign: str, operands: list[Node]) -> Node:
    if len(operands) < 2:
        return operands[0] if operands else truth(sign == "and")
    return tree.Logic(sign, tuple(operands), place=node.place, kind=Kind.STATEMENT)


def _sum(call: tree.Call, entries: list[Node]) -> Node:
    if len(entries) < 2:
        return entries[0] if entries else number(0, call.place)
    # A long sum is halved, so that the tree stays shallow.
    cut = len(entries) - 1 if len(entries) <= 16 else len(entries) // 2
    return tree.Binary(
        "+", _sum(call, entries[:cut]), _sum(call, entries[cut:]), place=call.place, kind=call.kind
    )


def _extreme(call: tree.Call, entries: list[Node]) -> Node | None:
    if not entries or any(entry.kind is not Kind.SCALAR for entry in entries):
        return None
    return replace(call, arguments=tuple(entries)) if len(entries) > 1 else entries[0]


_REDUCTIONS: dict[str, Callable[[tree.Call, list[Node]], Node | None]] = {
    "sum": _sum,
    "all": lambda call, entries: _joined(call, "and", entries),
    "any": lambda call, entries: _joined(call, "or", entries),
    "min": _extreme,
    "max": _extreme,
}
