"""A case, transcribed into the statement of a certificate. No kernel checks this step.

The statement must imply the case's claim. It is equivalent to it where nothing has been `widened`, and
only there does a counterexample carry over.
"""

from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

from drverify.claims.case import CLASSES, is_membership
from drverify.claims.explanation import conjuncts
from drverify.claims.signatures import builtins
from drverify.claims.tree import (
    Call,
    Compare,
    Kind,
    Logic,
    Member,
    Name,
    Node,
    Unary,
    children,
)
from drverify.kernel.reading import Rejected
from drverify.prove.expressions import ExpressionWriter
from drverify.prove.maps import interiors, matrices, membership
from drverify.prove.maps.writer import COMPARISON, is_upper_bound
from drverify.prove.maps.writer import Foreign as Foreign


@dataclass
class Transcript(ExpressionWriter):
    constrained: bool = False
    """Whether the assumptions say anything about members."""

    def statement(self, claim: Node) -> dict[str, Any]:
        """One conjunct of the claim, under the case's assumptions and the conditions that it makes tacitly.
        Raises `Foreign` if the kernel has no statement that implies it."""
        if any(
            isinstance(n, Call) and n.name == "in_interior" for n in self.case.reachable(self.case.roots())
        ):
            self._only(interiors.are_supposed(self.case, claim))
        supposed = [node for node in self.case.assume if not _is_about_lengths(node)]
        assume = [self.text(node) for node in sorted(supposed, key=lambda node: not _locates(node))]
        assume += [matrices.same_length(self, node) for node in self.case.assume if _is_about_lengths(node)]
        if self.quantities or any(node.kind is not Kind.SCALAR for node in self.widened):
            raise Foreign("an assumption is about a particular function, or about a worst case")
        self.constrained = bool(self.members)
        if len(list(conjuncts(self.case, self.case.claim))) > 1:
            self._share_conditions()
            self._share_steps(claim)
        written = (
            membership.spelt(self, claim, self._constants(claim.right))
            if isinstance(claim, Compare) and isinstance(claim.right, Member) and is_membership(claim)
            else self._inclusion(claim)
            if isinstance(claim, Compare) and claim.left.kind is Kind.SET
            else self.text(claim)
        )
        self._only(not (self.worst and self.radii))  # A worst case would range over the radius too.
        is_one_run = "rate" in self.quantities and self.case.defines("start")
        is_wider = any(node.kind is not Kind.SCALAR for node in self.widened)
        if self.quantities and (is_wider or is_one_run) and not is_upper_bound(self.case, claim):
            raise Foreign("only an upper bound carries over from the worst case")
        assume = [*(text for text in self.implied if text not in assume), *assume]
        self._add_duals()
        assume += self._ties(self.declarations() | {"assume": assume, "claim": written})
        return self.declarations() | ({"assume": assume} if assume else {}) | {"claim": written}

    def settle_shapes(self) -> None:
        """A step of a theorem may not show that a matrix is square, so its class gets both lower bounds."""
        for name, node in self.matrices.items():
            matrices.require_fitting(node, shape := self.case.shapes.get(node.serial, ()), self.case)
            norm, injective, surjective = node.arguments
            if len(shape) == 2 and shape[0] == shape[1] and bool(injective) != bool(surjective):
                floor = injective or surjective
                self.members[name] = self._class(replace(node, arguments=(norm, floor, floor)))
        self._add_duals()

    def _add_duals(self) -> None:
        declared = {own: self.case.let[name] for name, own in self.names.items() if name in self.case.let}
        for recipe in matrices.duals(self.case, declared):
            if not any(text.startswith("compose(conj(") for text in self.members.values()):
                self.members[self._unused("dual")] = recipe

    def _ties(self, table: dict[str, Any]) -> list[str]:
        shapes = {name: self.case.shapes.get(node.serial, ()) for name, node in self.matrices.items()}
        for name, node in self.matrices.items():
            matrices.require_fitting(node, shapes[name], self.case)
            if any(node.arguments[1:]) and int in map(type, shapes[name]):
                self.widened.add(node)  # An example of another shape may have no like of this one.
        try:
            return matrices.ties(table, shapes)
        except Rejected as mistake:
            raise Foreign(str(mistake)) from None

    def _share_conditions(self) -> None:
        """Each part of a claim is made only where the classes and the operator of the whole claim exist."""
        named = [
            node.right
            for node in self.case.reachable(self.case.claim)
            if isinstance(node, Compare) and is_membership(node)
        ]
        for node in self.case.reachable(self.case.claim):
            if isinstance(node, Member) and node.name in CLASSES and node not in named:
                self._class(node)
            elif isinstance(node, Call) and "alpha" in builtins()[node.name].uses:
                self._setting("gamma")
                self._setting("alpha")
            elif isinstance(node, Call) and node.name in ("prox", "reflect") and node.arguments[2] is None:
                self._setting("gamma")

    def _share_steps(self, claim: Node) -> None:
        """A part is reached only where the steps that earlier parts take without a condition are positive."""
        pending, seen = (
            list(takewhile(lambda part: part is not claim, conjuncts(self.case, self.case.claim))),
            set(),
        )
        while pending:
            match node := pending.pop():
                case Logic() | Unary("not", _) | Call("where"):
                    continue
                case Name(name) if name in self.case.let and name not in seen:
                    seen.add(name)
                    pending.append(self.case.let[name])
                case Call("prox" | "reflect", (_, _, step)) if step is not None:
                    self._positive(step)
            pending += children(node)

    def declarations(self) -> dict[str, Any]:
        table = {
            "parameters": [self.names[name] for name in self.case.parameters if name in self.names]
            + [*self.radii, *self.constants.values()],
            "vectors": [self.names[name] for name in self.case.vectors if name in self.names] + self.added,
            "members": self.members,
            "let": self.let,
            "worst": self.worst,
        }
        return {key: value for key, value in table.items() if value}

    def _inclusion(self, claim: Compare) -> str:
        point = self.variable("point", True)
        left, right = (f"{point} in {self.text(side, COMPARISON + 1)}" for side in (claim.left, claim.right))
        forward, backward = f"not {left} or {right}", f"not {right} or {left}"
        if claim.operator not in ("<=", ">=", "=="):
            raise Foreign("sets are compared strictly")
        return {"<=": forward, ">=": backward, "==": f"({forward}) and ({backward})"}[claim.operator]


def _is_about_lengths(node: Node) -> bool:
    """Whether it is like `dim(A) == dim(A.T)`, which the case's shapes already say."""
    match node:
        case Compare("==", Call("dim", (Node(kind=Kind.MATRIX),)), Call("dim", (Node(kind=Kind.MATRIX),))):
            return True
    return False


def _locates(node: Node) -> bool:
    """Whether an assumption ties points together. Those go first, so that values there are finite."""
    return isinstance(node, Compare) and (node.operator == "in" or node.left.kind is Kind.VECTOR)
