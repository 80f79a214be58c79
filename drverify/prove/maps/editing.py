"""Making another case out of one: with its trees changed, and with new members and variables."""

from collections.abc import Callable
from dataclasses import replace

from drverify.claims.case import Case, Extent
from drverify.claims.sequences import Sequence
from drverify.claims.tree import Call, Each, Kind, Logic, Member, Name, Node, Unary, mapped, walk


class Editor:
    """`case` is the one that was given. What is declared here is in the one that `result` makes."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.vectors, self.parameters = dict(case.vectors), list(case.parameters)
        self.shapes, self.dimensions = dict(case.shapes), dict(case.dimensions)
        self.taken = {*case.let, *case.parameters, *case.vectors, *case.integers, *case.sequences}
        self.taken |= {each.rule.letter for each in case.sequences.values() if each.rule}
        self.taken |= {n.variable for root in case.roots() for n in walk(root) if isinstance(n, Each)}

    def unused(self, name: str) -> str:
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def variable(self, hint: str, kind: Kind, length: int | None = None) -> Name:
        name = self.unused(hint)
        if kind is Kind.VECTOR:
            self.vectors[name] = length
        else:
            self.parameters.append(name)
        return Name(name, kind=kind)

    def member(
        self, like: Node, family: str, *constants: Node | None, shape: tuple[Extent, ...] = ()
    ) -> Member:
        serial = max(self.dimensions, default=-1) + 1
        self.dimensions[serial], self.shapes[serial] = None, shape
        return Member(family, constants, serial, kind=like.kind, place=like.place)

    def replacing(self, change: Callable[[Node], Node | None]) -> Case:
        """With each outermost node for which `change` has another replaced by that."""

        def changed(node: Node) -> Node:
            return change(node) or mapped(node, changed)

        case = self.case
        assume, lemmas, claim = (tuple(map(changed, each)) for each in (case.assume, case.lemmas, case.claim))
        let = {name: changed(node) for name, node in case.let.items()}
        sequences = {name: with_bodies(each, changed) for name, each in case.sequences.items()}
        return self.result(
            replace(case, let=let, sequences=sequences, assume=assume, lemmas=lemmas, claim=claim)
        )

    def denying(self, change: Callable[[Node], Node | None]) -> Case:
        """Likewise, but only for statements that are false wherever the case fails. A "for every" in such a
        one moves to the front through `and`, `or` and `all`, so its replacement may read new variables."""
        case = self.case

        def changed(node: Node, truth: bool) -> Node:
            match node:
                case Name(name) if name in case.let:
                    return new if (new := changed(case.let[name], truth)) != case.let[name] else node
                case Unary("not", operand):
                    return replace(node, operand=changed(operand, not truth))
                case Logic(_, operands):
                    return replace(node, operands=tuple(changed(each, truth) for each in operands))
                case Call("all", (Each() as each,)) if not truth:
                    return replace(node, arguments=(replace(each, body=changed(each.body, truth)),))
            return node if truth else change(node) or node

        assume = tuple(changed(node, True) for node in case.assume)
        claim = tuple(changed(node, False) for node in case.claim)
        is_same = (assume, claim) == (case.assume, case.claim)
        return case if is_same else self.result(replace(case, assume=assume, claim=claim))

    def result(self, case: Case) -> Case:
        return replace(
            case,
            vectors=self.vectors,
            parameters=tuple(self.parameters),
            shapes=self.shapes,
            dimensions=self.dimensions,
        )


def with_bodies(sequence: Sequence, change: Callable[[Node], Node]) -> Sequence:
    rule = sequence.rule and replace(sequence.rule, body=change(sequence.rule.body))
    return replace(sequence, first={k: change(body) for k, body in sequence.first.items()}, rule=rule)
