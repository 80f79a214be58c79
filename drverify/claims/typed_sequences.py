"""Types for sequences, their terms, and `for j in naturals`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from drverify.claims import tree
from drverify.claims.capture import is_captured
from drverify.claims.dimensions import Length
from drverify.claims.mistakes import mistake
from drverify.claims.sequences import NATURALS, RATE, Sequence, affine
from drverify.claims.signatures import builtins
from drverify.claims.tree import Kind, Node, Place
from drverify.claims.typed import Typed, as_point
from drverify.claims.typer import Typer

_NUMBER_OR_VECTOR = (Kind.SCALAR, Kind.VECTOR)
_OVER_NATURALS: dict[str, tuple[tuple[Kind, ...], Kind | None]] = {
    **dict.fromkeys(("all", "any", "eventually"), ((Kind.STATEMENT,), Kind.STATEMENT)),
    **dict.fromkeys(("sum", "lim"), (_NUMBER_OR_VECTOR, None)),
    "converges": (_NUMBER_OR_VECTOR, Kind.STATEMENT),
    "rate": ((Kind.SCALAR,), Kind.SCALAR),
}
"""The kinds that each takes, and the kind of its result if that is not the same."""
_EXAMPLES = {"eventually": "x[j] == p", "rate": "norm(x[j] - p)"}


class SequenceTyper(Typer):
    """`kinds` says whether each sequence holds numbers or vectors, or is `ANY` while that is being found."""

    def __init__(
        self,
        variables: Mapping[str, Typed],
        pending: Mapping[str, Node],
        kinds: Mapping[str, Kind],
        reals: Iterable[str] = (),
    ) -> None:
        super().__init__(variables, {name: node for name, node in pending.items() if name not in kinds})
        self.terms = {
            name: Typed(Node(kind=kind), (Length(),) * (kind is Kind.VECTOR)) for name, kind in kinds.items()
        }
        self._reals = set(reals)

    def sequence(self, name: str, written: Sequence) -> Sequence:
        """Where its kind was `ANY`, the result has the kind that its lines force, if they do."""
        first = {index: self._line(name, body, True) for index, body in written.first.items()}
        rule = written.rule
        if rule:
            with self._binding(rule.letter, Typed(Node(kind=Kind.SCALAR))):
                rule = replace(rule, body=self._line(name, rule.body, False))
            if is_captured(rule.letter, rule.body, self.definitions):
                raise mistake(
                    f"the index {rule.letter} is local to this line, and a definition that it reads has "
                    f"another {rule.letter}; make that definition a sequence, or rename the index",
                    rule.place,
                )
        kind = self.terms[name].kind
        if kind is Kind.ANY and any(body.kind is Kind.VECTOR for body in first.values()):
            kind = Kind.VECTOR
        elif kind is Kind.ANY and rule:
            kind = rule.body.kind
        return Sequence(kind, first, rule)

    def _line(self, name: str, body: Node, is_first: bool) -> Node:
        value, term = self.type(body), self.terms[name]
        value.require(*_NUMBER_OR_VECTOR, role="a term")
        if term.kind is Kind.VECTOR and (is_first or value.kind is not Kind.SCALAR):
            as_point(value, term.shape[0], self.relations)
            if value.kind is Kind.SCALAR and not value.is_zero:
                return tree.Bracket((value.node,), place=body.place, kind=Kind.VECTOR)
        elif term.kind is not Kind.ANY:
            value.require(term.kind, role=f"like the other terms of {name}, this")
        return value.node

    def _is_sequence(self, node: Node | None) -> bool:
        return isinstance(node, tree.Name) and node.name in self.terms and node.name not in self._bound

    def _is_naturals(self, node: Node) -> bool:
        name = NATURALS.name
        return node == tree.Name(name) and not (self.knows(name) or name in self._bound or name in self.terms)

    def problem(self, names: tuple[str, ...], place: Place, needed: bool = True) -> Length:
        if needed and (hidden := [name for name in names if name in self.terms]):
            advice = "give the step, as in prox(f, x[k], gamma[k])" if names == ("gamma",) else "rename it"
            raise mistake(f"this reads {hidden[0]}, which is a sequence here; {advice}", place)
        return super().problem(names, place, needed)

    def _name(self, node: tree.Name) -> Typed:
        if self._is_sequence(node):
            raise mistake(f"{node.name} is a sequence; choose a term, as in {node.name}[0]", node.place)
        if self._is_naturals(node):
            raise mistake(f"`for j in naturals` stands only inside {', '.join(_OVER_NATURALS)}", node.place)
        return super()._name(node)

    def _index(self, node: tree.Index) -> Typed:
        if not (isinstance(node.base, tree.Name) and self._is_sequence(node.base)):
            return super()._index(node)
        index = self._as(Kind.SCALAR, node.index, "an index")
        form = affine(index) or {}
        if reals := [name for name in form if name in self._reals and name not in self._bound]:
            raise mistake(f"an index is a whole number; declare {reals[0]} in integers", index.place)
        if len(form) == 1 and (form[""] < 0 or form[""].q != 1):
            raise mistake("the index of a term is a whole number from 0", index.place)
        term = self.terms[node.base.name]
        return Typed(tree.Term(node.base.name, index, place=node.place, kind=term.kind), term.shape)

    def _call(self, node: tree.Call) -> Typed:
        name = node.name
        if self._is_sequence(tree.Name(name)) and name not in builtins():
            raise mistake(
                f"{name} is a sequence; write its index in square brackets, as in {name}[k]", node.place
            )
        if name not in _OVER_NATURALS or (self.knows(name) and name not in self.later | self._open):
            return super()._call(node)
        each = node.arguments[0] if len(node.arguments) == 1 and not node.keywords else None
        if isinstance(each, tree.Name) and self._is_sequence(each):
            letter = "j"
            while self.knows(letter) or letter in self._bound or letter in self.terms:
                letter += "_"
            term = tree.Index(each, tree.Name(letter, place=each.place), place=each.place)
            return self._endless(node, tree.Each(term, letter, NATURALS, place=each.place))
        if isinstance(each, tree.Each) and self._is_naturals(each.over):
            return self._endless(node, each)
        if name in ("all", "any", "sum") or (name == "rate" and not node.arguments):
            return super()._call(node)
        body = _EXAMPLES.get(name, "x[j]")
        raise mistake(f"{name} runs over naturals, as in {name}({body} for j in naturals)", node.place)

    def _endless(self, call: tree.Call, each: tree.Each) -> Typed:
        takes, gives = _OVER_NATURALS[call.name]
        body = self._body(each, Typed(Node(kind=Kind.SCALAR)))
        body.require(*takes, role=f"what {call.name} runs over")
        argument = replace(each, body=body.node, over=replace(NATURALS, place=each.over.place))
        name = RATE if call.name == "rate" else call.name
        typed = tree.Call(name, (argument,), place=call.place, kind=gives or body.kind)
        return Typed(typed, () if gives else body.shape)


def numbers_as_vectors(nodes: Iterable[Node]) -> int:
    """How often a number other than 0 meets a vector entry by entry, or stands in the place of one."""
    count = 0
    for node in (part for root in nodes for part in tree.walk(root)):
        slots: list[Node | None] = []
        match node:
            case tree.Binary("+" | "-", left, right) | tree.Compare(_, left, right):
                slots = [left, right] if {left.kind, right.kind} & {Kind.VECTOR, Kind.SET} else []
            case tree.Apply(_, argument):
                slots = [argument]
            case tree.Call(name, arguments):
                slots = [a for i, a in enumerate(arguments) if builtins()[name].slot(i).sort == "vector"]
        count += sum(1 for slot in slots if slot and slot.kind is Kind.SCALAR and not Typed(slot).is_zero)
    return count
