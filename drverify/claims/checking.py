"""Finds the mistakes that only evaluation shows, in the parts of a case that have no variable."""

from collections import deque
from contextlib import suppress
from dataclasses import replace

from drverify.catalogue.base import Function, Set
from drverify.catalogue.data import as_positive
from drverify.claims import tree
from drverify.claims.case import CLASSES, Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.mistakes import located, mistake
from drverify.claims.signatures import builtins
from drverify.claims.tree import Kind, Node
from drverify.claims.typed import CONVEX
from drverify.claims.values import whole
from drverify.errors import InputError, Undefined, Unsupported
from drverify.stack import deep_recursion

_QUICK_CALLS = frozenset(
    {"inf", "pi", "sqrt", "exp", "log", "sin", "cos", "abs", "min", "max", "eye", "diag", "inv"}
)
_QUICK_NODES = (tree.Number, tree.Unary, tree.Binary, tree.Bracket)
_GUARDED = ("function", "where")
_SETTINGS = {"gamma": "the step gamma", "alpha": "the relaxation alpha"}


@deep_recursion()
def check_definitions(case: Case) -> None:
    """Raises `InputError` for an empty set, a matrix that is not PSD, a number past the limit and so on."""
    _Checker(case).run()


class _Checker:
    def __init__(self, case: Case) -> None:
        self.case, self.scope = case, Evaluator(case)
        self._letters = {sequence.rule.letter for sequence in case.sequences.values() if sequence.rule}
        self._quick: dict[int, bool] = {}

    def is_quick(self, node: Node) -> bool:
        """Whether it is plain data: no variable, no member and no iteration."""
        if id(node) not in self._quick:
            if isinstance(node, tree.Name):
                quick = (
                    node.name in self.case.let
                    and node.name not in self._letters
                    and self.is_quick(self.case.let[node.name])
                )
            elif isinstance(node, tree.Call):
                known = node.name in _QUICK_CALLS or (node.kind in CONVEX and not builtins()[node.name].uses)
                # A formula's own variable is no variable of the case.
                quick = (
                    self.case.is_constant(node)
                    if node.name == "function"
                    else known and self._all_quick(node)
                )
            else:
                quick = isinstance(node, _QUICK_NODES) and self._all_quick(node)
            self._quick[id(node)] = quick
        return self._quick[id(node)]

    def _all_quick(self, node: Node) -> bool:
        return all(map(self.is_quick, tree.children(node)))

    def run(self) -> None:
        used = {name: node for name, node in self.case.let.items() if name not in self.case.idle}
        for name, node in used.items():
            if self.is_quick(node):
                with suppress(Unsupported):
                    self._definition(name, node)
        pending = deque(node for node in used.values() if not self.is_quick(node))
        pending += [*self.case.assume, *self.case.lemmas, *self.case.claim]
        pending += [body for sequence in self.case.sequences.values() for body in sequence.bodies]
        self._conjugates()
        while pending:
            node = pending.popleft()
            with suppress(Unsupported):
                if self.is_quick(node):
                    self.scope.value(node)
                elif not isinstance(node, tree.Each) and getattr(node, "name", "") not in _GUARDED:
                    pending.extend(tree.children(node))
                    self._arguments(node)

    def _conjugates(self) -> None:
        """The conjugate of a function that is nowhere finite is -inf everywhere, and in no class."""
        case = self.case
        for node in case.reachable([*case.assume, *case.claim, *(tree.Name(name) for name in ("f", "g"))]):
            if isinstance(node, tree.Call) and node.name == "conj" and (h := node.arguments[0]):
                is_empty = False
                with suppress(Unsupported, InputError):
                    is_empty = case.is_constant(h) and self.scope.value(h).domain().is_empty
                if is_empty:
                    raise mistake("this conjugate is not proper: what it is taken of is empty", node.place)

    def _definition(self, name: str, node: Node) -> None:
        value = self.scope.named(name)
        try:
            if name in _SETTINGS and node.kind is Kind.SCALAR and (name == "gamma" or self.case.defines("g")):
                as_positive(value, _SETTINGS[name])
            elif name in ("f", "g") and isinstance(value, Function) and value.domain().is_empty:
                raise Undefined(
                    "this set is empty" if isinstance(value, Set) else "this function's domain is empty"
                )
        except InputError as error:
            raise located(error, node.place) from None

    def _arguments(self, node: Node) -> None:
        """A class's moduli, and a step or a count beside an argument that varies."""
        if isinstance(node, tree.Member) and any(node.arguments):
            # A class's defaults are its weakest, so constants that leave it empty do so beside any others.
            fixed = tuple(part if part and self.is_quick(part) else None for part in node.arguments)
            if node.name in CLASSES or self._all_quick(node):
                self.scope.member_arguments(replace(node, arguments=fixed))
        if not isinstance(node, tree.Call):
            return
        for slot, argument in zip(builtins()[node.name].slots, node.arguments, strict=False):
            if argument is not None and self.is_quick(argument):
                try:
                    if slot.sort == "count":
                        whole(self.scope.value(argument), f"the argument {slot.name}")
                    elif slot.sort == "scalar" and slot.name == "step":
                        as_positive(self.scope.value(argument), "the step")
                except InputError as error:
                    raise located(error, argument.place) from None
