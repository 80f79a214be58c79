"""A case in which all that moves with an index is a term of a sequence.

T(w, k), cᵏ and a sum over range(k) are each the solution of a recurrence, and are replaced by it. The two
methods of proof then need to know only about sequences.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from drverify.claims import tree
from drverify.claims.case import Case, implicit_names
from drverify.claims.sequences import NATURALS, Rule, Sequence, affine, is_endless
from drverify.claims.spelling import unparse
from drverify.claims.tree import Kind, Node
from drverify.claims.unrolling import number

_LETTER = tree.Name("·", kind=Kind.SCALAR)
"""The index of the new sequences. No casebook can spell it."""


@dataclass(frozen=True)
class Rewritten:
    case: Case
    """Its assumptions, lemmas and claims stand in the same order as the original ones."""
    bases: Mapping[str, Node]
    """For each sequence of the powers of a number, that number."""


def free_names(case: Case, node: Node, bound: Collection[str] = ()) -> set[str]:
    """The variables, and the letters of enclosing `for`s, that the value of `node` depends on."""
    return set(_free(case, node, frozenset(bound), set()))


def _free(case: Case, node: Node, bound: frozenset[str], seen: set[str]) -> Iterator[str]:
    match node:
        case tree.Name(name) if name not in bound and name not in case.let:
            yield name
        case tree.Name(name) if name not in bound and name not in seen:
            seen.add(name)
            yield from _free(case, case.let[name], frozenset(), seen)
        case tree.Term(name) if name not in seen:
            seen.add(name)
            sequence = case.sequences[name]
            for body in sequence.first.values():
                yield from _free(case, body, frozenset(), seen)
            if sequence.rule:
                yield from _free(case, sequence.rule.body, frozenset({sequence.rule.letter}), seen)
        case tree.Call():
            for name in filter(case.defines, implicit_names(node)):
                yield from _free(case, tree.Name(name), frozenset(), seen)
        case tree.Each(body, variable, over):
            yield from _free(case, over, bound, seen)
            yield from _free(case, body, bound | {variable}, seen)
            return
    for child in tree.children(node):
        yield from _free(case, child, bound, seen)


def substituted(case: Case, node: Node, letter: str, value: Node) -> Node:
    """`node` with `value` for the letter, and with the definitions that read the letter written out."""
    if node == tree.Name(letter):
        return value
    if isinstance(node, tree.Name) and node.name in case.let and letter in case.integers:
        is_read = letter in free_names(case, node)
        return substituted(case, case.let[node.name], letter, value) if is_read else node
    if isinstance(node, tree.Each) and node.variable == letter:
        return replace(node, over=substituted(case, node.over, letter, value))
    if tree.binds(node, letter):
        return node
    return tree.mapped(node, lambda part: substituted(case, part, letter, value))


def binary(sign: str, left: Node, right: Node, kind: Kind = Kind.SCALAR) -> Node:
    return tree.Binary(sign, left, right, place=left.place, kind=kind)


def _without_division(node: Node) -> Node:
    match node:
        case tree.Binary("/", left, tree.Number(value)) if value:
            return binary("*", _without_division(left), number(1 / value))
    return tree.mapped(node, _without_division)


def rewritten(case: Case) -> Rewritten:
    return _Rewriter(case).run()


class _Rewriter:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.added: dict[str, Sequence] = {}
        self.names: dict[tuple[str, Node], str] = {}
        self.bases: dict[str, Node] = {}

    def run(self) -> Rewritten:
        case, top = self.case, dict.fromkeys(self.case.integers, True)
        let = {name: self.node(node, top) for name, node in case.let.items()}
        sequences = {
            name: replace(
                sequence,
                first={index: self.node(node, top) for index, node in sequence.first.items()},
                rule=rule and replace(rule, body=self.node(rule.body, top | {rule.letter: True})),
            )
            for name, sequence in case.sequences.items()
            for rule in [sequence.rule]
        }
        assume, lemmas, claim = (
            tuple(self.node(node, top) for node in nodes) for nodes in (case.assume, case.lemmas, case.claim)
        )
        new = replace(
            case,
            let=let,
            sequences=sequences | self.added,
            assume=assume,
            lemmas=lemmas,
            claim=claim,
            show=(),
        )
        return Rewritten(new, self.bases)

    def node(self, node: Node, letters: Mapping[str, bool]) -> Node:
        """`letters` has the names that are bound here, and whether each is an index from 0."""

        def reads(part: Node, bound: Collection[str] = ()) -> set[str]:
            return free_names(self.case, part, bound) & letters.keys()

        def moves(part: Node) -> bool:
            return any(letters[name] for name in reads(part))

        match node:
            case tree.Call("T", (Node() as w, Node() as count)) if moves(count):
                origin = replace(node, arguments=(w, number(0)))
                if not reads(origin) and node.kind is Kind.VECTOR:
                    return self.iterate(self.node(origin, letters), self.node(count, letters))
            case tree.Binary("^", base, exponent) if moves(exponent) and not reads(base):
                if (power := self.power(node, self.node(base, letters), exponent, letters)) is not None:
                    return power
            case tree.Call("sum", (tree.Each(body, j, tree.Call("range", (Node() as first, last))),)):
                low, high = (number(0), first) if last is None else (first, last)
                is_whole = isinstance(low, tree.Number) and low.value.q == 1 and low.value >= 0
                if moves(high) and is_whole and not reads(body, [j]):
                    return self.partial_sum(node, j, self.node(body, {**letters, j: True}), low, high)
            case tree.Each(body, j, over):
                inner = self.node(body, {**letters, j: is_endless(node)})
                return replace(node, body=inner, over=over if over == NATURALS else self.node(over, letters))
            case tree.Call("function"):
                return node
        return tree.mapped(node, lambda part: self.node(part, letters))

    def _name(self, sort: str, node: Node, text: str) -> str:
        if (sort, node) not in self.names:
            self.names[sort, node] = text + "′" * sum(n.startswith(text) for n in self.names.values())
        return self.names[sort, node]

    def iterate(self, origin: Node, count: Node) -> Node:
        assert isinstance(origin, tree.Call) and origin.arguments[0] is not None
        name = self._name("T", origin, f"T({unparse(origin.arguments[0])}, ·)")
        step = replace(origin, arguments=(tree.Term(name, _LETTER, kind=Kind.VECTOR), None))
        self.added[name] = Sequence(Kind.VECTOR, {0: origin}, Rule(_LETTER.name, 1, step))
        return tree.Term(name, count, place=origin.place, kind=Kind.VECTOR)

    def power(self, node: Node, base: Node, exponent: Node, letters: Mapping[str, bool]) -> Node | None:
        """c^(ak + b) is c^b (cᵃ)ᵏ, wherever that has a value."""
        form = affine(_without_division(exponent)) or {}
        names = [name for name in form if name]
        if len(names) != 1 or not letters.get(names[0]) or node.kind not in (Kind.SCALAR, Kind.MATRIX):
            return None
        sign = "*" if node.kind is Kind.SCALAR else "@"
        ratio = base if form[names[0]] == 1 else binary("^", base, number(form[names[0]]), node.kind)
        name = self._name("^", ratio, f"({unparse(ratio)})^·")
        step = binary(sign, ratio, tree.Term(name, _LETTER, kind=node.kind), node.kind)
        first = binary("^", base, number(0), node.kind)
        self.added[name] = Sequence(node.kind, {0: first}, Rule(_LETTER.name, 1, step))
        if node.kind is Kind.SCALAR:
            self.bases[name] = ratio
        term = tree.Term(name, tree.Name(names[0], kind=Kind.SCALAR), place=node.place, kind=node.kind)
        return (
            binary(sign, binary("^", base, number(form[""]), node.kind), term, node.kind)
            if form[""]
            else term
        )

    def partial_sum(self, node: Node, letter: str, body: Node, low: Node, high: Node) -> Node:
        name = self._name("sum", tree.Each(body, letter, low), f"sum({unparse(body)}, ·)")
        last, index = tree.Term(name, tree.Name(letter, kind=Kind.SCALAR), kind=node.kind), tree.Name(letter)
        step = binary("+", last, body, node.kind)
        if low != number(0):
            is_early = tree.Compare("<", replace(index, kind=Kind.SCALAR), low, kind=Kind.STATEMENT)
            step = tree.Call("where", (is_early, last, step), kind=node.kind)
        zero: Node = number(0)
        if node.kind is Kind.VECTOR:
            zero = binary(
                "*", zero, substituted(replace(self.case, integers=()), body, letter, low), node.kind
            )
        self.added[name] = Sequence(node.kind, {0: zero}, Rule(letter, 1, step))
        return tree.Term(name, high, place=node.place, kind=node.kind)
