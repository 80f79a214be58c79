"""The expressions of a case in the kernel's syntax, with the declarations and conditions that they need."""

from dataclasses import dataclass, field
from functools import cached_property

from flint import fmpq

from drverify.claims.case import CLASSES, Case, is_membership
from drverify.claims.evaluator import Evaluator
from drverify.claims.tree import (
    Apply,
    Binary,
    Call,
    Compare,
    Kind,
    Logic,
    Member,
    Name,
    Node,
    Number,
    Unary,
)
from drverify.errors import InputError, Unsupported
from drverify.kernel.classes import CONSTANTS, MATRICES
from drverify.kernel.syntax import QUANTITIES, RESERVED
from drverify.prove import enclosures
from drverify.prove.maps import matrices
from drverify.prove.maps.writer import BINDING, COMPARISON, NEGATION, PRIMARY, Foreign, resolved
from drverify.prove.quotients import as_one_quotient

CONVEX = (Kind.SET, Kind.FUNCTION, Kind.OPERATOR)
PLAIN_CALLS = frozenset({"dot", "norm", "dist", "gradient", "subgradient", "conj", "flip", "polar"})
OPERATOR_CALLS = frozenset({"T", "fix", "solutions", "dual_solutions", *QUANTITIES})
MIRRORED = {"<": ">", "<=": ">=", "==": "==", "!=": "!=", ">=": "<=", ">": "<"}
CLASS_OF = {
    **dict.fromkeys(("span", "diagonal", "any_subspace"), "subspace()"),
    **dict.fromkeys(("point", "affine"), "affine_set()"),
    **dict.fromkeys(("cone", "orthant", "soc", "psd"), "convex_cone()"),
    "zero": "convex(smooth=0)",
    "huber": "convex(smooth=1)",
}


@dataclass
class ExpressionWriter:
    """`text` spells one expression, or raises `Foreign`. The fields gather what the texts so far rely on."""

    case: Case
    members: dict[str, str] = field(default_factory=dict)
    let: dict[str, str] = field(default_factory=dict)
    implied: dict[str, None] = field(default_factory=dict)
    """What must hold for the members, the steps and the operator to exist."""
    names: dict[str, str] = field(default_factory=dict)
    added: list[str] = field(default_factory=list)
    radii: list[str] = field(default_factory=list)
    """The parameter, if any, that is the radius of the balls about interior points."""
    constants: dict[tuple[fmpq, fmpq, Node], str] = field(default_factory=dict)
    """The parameters that stand for constants, by the ends of the interval in which each lies."""
    quantities: set[str] = field(default_factory=set)
    widened: set[Node] = field(default_factory=set)
    """Particular functions and sets for which any member of their class stands, and enclosed constants."""
    matrices: dict[str, Member] = field(default_factory=dict)
    worst: dict[str, str] = field(default_factory=dict)
    """The expression of each `worst(e)`, by the name that it has in the statement."""
    guarded: bool = False
    """Whether the expression in hand stands under a condition, so that its steps need not be positive."""

    def variable(self, hint: str, is_vector: bool) -> str:
        (self.added if is_vector else self.radii).append(name := self._unused(hint))
        return name

    def _unused(self, name: str) -> str:
        while self.case.defines(name) or name in (
            *self.names.values(),
            *self.members,
            *self.added,
            *self.radii,
        ):
            name += "_"
        return name

    def name(self, name: str) -> str:
        if name not in self.names:
            self.names[name] = own = self._unused(name) if name in RESERVED else name
            node = self.case.let.get(name)
            if node is not None and (isinstance(node, Member) or self._is_particular(node)):
                self._declare(own, node)
            elif node is not None and (recipe := matrices.recipe(self, node)):
                self.members[own] = recipe
            elif node is not None:
                self.let[own] = self.text(node)
        return self.names[name]

    def _declare(self, name: str, node: Node) -> None:
        self.members[name] = self._class(node)
        if isinstance(node, Member) and node.name == "linear_map":
            self.matrices[name] = node

    def _is_particular(self, node: Node) -> bool:
        if node.kind not in CONVEX or isinstance(node, Name):
            return False
        return not any(
            isinstance(each, Member) and each.name in CLASSES for each in self.case.reachable([node])
        )

    def _class(self, node: Node) -> str:
        if not (isinstance(node, Member) and node.name in CLASSES):
            if (
                node.kind not in CONVEX
                or not self.case.is_constant(node)
                or not (isinstance(node, Call) and node.arguments)
            ):
                raise Foreign("a function or set is neither a class nor a constant")
            self._only(self._is_closed_and_proper(node))
            self.widened.add(node)
            return CLASS_OF.get(
                node.name, {Kind.SET: "convex_set()", Kind.FUNCTION: "convex()"}.get(node.kind, "monotone()")
            )
        texts = self._constants(node)
        if not all(map(self.case.is_constant, filter(None, node.arguments))) and node.name in MATRICES:
            self.implied |= dict.fromkeys(matrices.inhabited(node.name, texts))
        elif not all(map(self.case.is_constant, filter(None, node.arguments))):
            strong = texts.get("strong", "0")
            for key, text in texts.items():
                self.implied[f"{text} >= {strong if key in ('smooth', 'lipschitz') else 0}"] = None
            if "strong" in texts and "cocoercive" in texts:
                self.implied[f"{strong}*({texts['cocoercive']}) <= 1"] = None
        return f"{node.name}({', '.join(f'{key}={text}' for key, text in texts.items())})"

    def _constants(self, node: Member) -> dict[str, str]:
        """The texts of the finite ones. Only a bound that then says nothing may be infinite."""
        texts = {}
        for key, value in zip(CONSTANTS[node.name], node.arguments, strict=True):
            size = resolved(self.case, value) if value else None
            size = size.operand if key == "least" and isinstance(size, Unary) else size
            if value and size and self._is_infinity(size):
                is_open = key in ("smooth", "norm", "greatest") or (key, node.name) == (
                    "lipschitz",
                    "monotone",
                )
                self._only(is_open or (key == "least" and not self._is_infinity(value)))
            elif value:
                texts[key] = self.text(value, BINDING["*"])
        return texts

    def _is_closed_and_proper(self, node: Node) -> bool:
        for part in self.case.reachable([node]):
            is_sum = isinstance(part, Binary) and part.kind is Kind.SET and part.operator != "&"
            if is_sum or (isinstance(part, Call) and part.name == "function"):
                return False
        try:
            value = Evaluator(self.case).value(node)
            return not (value if node.kind is Kind.SET else value.domain()).is_empty
        except (InputError, Unsupported):
            return False

    def _is_infinity(self, node: Node) -> bool:
        if isinstance(node, Name) and node.name in self.case.let:
            return self._is_infinity(self.case.let[node.name])
        return isinstance(node, Call) and node.name == "inf"

    def _setting(self, name: str) -> None:
        if self.case.defines(name):
            self._positive(Name(name))

    def _positive(self, node: Node) -> str:
        text = self.text(node)
        if not self.case.is_constant(node):
            self.implied[f"{text} > 0"] = None
        return text

    def text(self, node: Node, least: int = 0) -> str:
        """In parentheses unless it binds at least so tightly."""
        try:
            text, binding = self._spelt(node)
        except Foreign as foreign:
            foreign.part = foreign.part or node.place.text
            raise
        return text if binding >= least else f"({text})"

    @cached_property
    def _has_many_roots(self) -> bool:
        return enclosures.has_many_roots(self.case)

    def _enclosed(self, node: Node, low: fmpq, high: fmpq) -> str:
        if (key := (low, high, node)) not in self.constants:
            self.constants[key] = name = self._unused(f"constant{len(self.constants) + 1}")
            self.implied |= {f"{name} >= {low}": None, f"{name} <= {high}": None}
            self.widened.add(node)
        return self.constants[key]

    def _spelt(self, node: Node) -> tuple[str, int]:
        if node.kind is Kind.SCALAR and (ends := enclosures.interval(self.case, node, self._has_many_roots)):
            return (f"({ends[0]})" if ends[0] == ends[1] else self._enclosed(node, *ends)), PRIMARY
        if not self._is_particular(node):
            if product := matrices.spelt(self, node := matrices.as_conjugate(node)):
                return product
            if recipe := matrices.recipe(self, node):
                if recipe not in self.names:
                    self.names[recipe] = name = self._unused(f"h{len(self.members) + 1}")
                    self.members[name] = recipe
                return self.names[recipe], PRIMARY
        match node:
            case Compare() if is_membership(node):
                raise Foreign("membership of a class is a claim of its own")
            case Call("in_interior", (Node() as point, Node() as place)):
                if not self.radii:
                    self.implied[f"{self.variable('radius', False)} > 0"] = None
                return f"holds_ball({self.text(place)}, {self.text(point)}, {self.radii[0]})", PRIMARY
            case Number(value):
                return str(value), (NEGATION if value < 0 else PRIMARY) if value.q == 1 else BINDING["/"]
            case Name(name):
                return self.name(name), PRIMARY
            case Call("worst", (Node() as number,)):
                return self._worst(number), PRIMARY
            case Compare(sign, Call("inf") as left, right) if sign in MIRRORED and not self._is_infinity(
                right
            ):
                return self._spelt(Compare(MIRRORED[sign], right, left))
            case Member() | Call() if isinstance(node, Member) or (
                self._is_particular(node) and node.name not in OPERATOR_CALLS
            ):
                key = f"member {node.serial}" if isinstance(node, Member) else repr(node)
                if key not in self.names:
                    self.names[key] = name = self._unused(f"h{len(self.members) + 1}")
                    self._declare(name, node)
                return self.names[key], PRIMARY
            case Call():
                return self._call(node), PRIMARY
            case Apply(function, argument):
                return f"value({self.text(function)}, {self.text(argument)})", PRIMARY
            case Unary("-", operand) if node.kind in CONVEX:
                self._only(node.kind is Kind.SET)
                return f"flip({self.text(operand)})", PRIMARY
            case Unary("-", operand):
                return f"-{self.text(operand, BINDING['^'])}", NEGATION
            case Binary("*", left, right) if node.kind in CONVEX:
                scale, function = (right, left) if left.kind in CONVEX else (left, right)
                self._only(function.kind is not Kind.SET)
                return f"{self.text(scale, BINDING['*'])}*{self.text(function, PRIMARY)}", BINDING["*"]
            case Binary(sign, left, right) if sign in BINDING and (node.kind not in CONVEX or sign == "&"):
                self._only(sign not in "+-" or self._alike(left, right))
                binding, gap = BINDING[sign], " " if sign in "+-&" else ""
                sides = self.text(left, binding + (sign == "^")), self.text(right, binding + 1)
                return f"{gap}{sign}{gap}".join(sides), binding
            case Compare(sign, left, right) if sign == "in" or left.kind in (Kind.SCALAR, Kind.VECTOR):
                self._only(sign == "in" or self._alike(left, right))
                return (
                    f"{self.text(left, COMPARISON + 1)} {sign} {self.text(right, COMPARISON + 1)}",
                    COMPARISON,
                )
            case Unary("not", _) | Logic():
                before, self.guarded = self.guarded, True
                binding = BINDING[node.operator]
                parts = [
                    self.text(each, binding + 1)
                    for each in (node.operands if isinstance(node, Logic) else [node.operand])
                ]
                self.guarded = before
                return f"not {parts[0]}" if node.operator == "not" else f" {node.operator} ".join(
                    parts
                ), binding
        raise Foreign("this kind of expression has no meaning for a class")

    @staticmethod
    def _only(condition: bool) -> None:
        if not condition:
            raise Foreign("this has no meaning for a class")

    @staticmethod
    def _alike(left: Node, right: Node) -> bool:
        return left.kind is right.kind or any(
            isinstance(side, Number) and not side.value for side in (left, right)
        )

    def _worst(self, number: Node) -> str:
        inner = [each for each in self.case.reachable([number]) if isinstance(each, Call)]
        self._only(not any(each.name in ("worst", *QUANTITIES) for each in inner))
        text = self.text(as_one_quotient(self.case, number))
        if text not in self.worst.values():
            name = self._unused(f"worst_{len(self.worst) + 1}")
            self.worst[name] = text
            self.quantities.add(name)
        return next(name for name, each in self.worst.items() if each == text)

    def _call(self, call: Call) -> str:
        name, arguments = call.name, [each for each in call.arguments if each is not None]
        if name in OPERATOR_CALLS:
            self.name("f"), self.name("g")
            self._setting("gamma")
            self._setting("alpha")
            self.quantities |= {name} & set(QUANTITIES)
            if name == "error_bound" and arguments:
                # Classes are closed under rescaling, so the radius does not matter.
                self._only(isinstance(radius := arguments.pop(), Number) and radius.value > 0)
        elif name in ("prox", "reflect"):
            if len(arguments) == 2:
                self._setting("gamma")
            elif not self.guarded:
                self._positive(arguments[2])
        elif name in ("sqrt", "abs", "min", "max"):
            self._only(all(each.kind is Kind.SCALAR for each in arguments))
            if len(arguments) > 2:
                return f"{name}({self.text(arguments[0])}, {self._call(Call(name, tuple(arguments[1:])))})"
        elif name == "where":
            self._only(call.kind in (Kind.SCALAR, Kind.VECTOR))
            before, self.guarded = self.guarded, True
            text = f"where({', '.join(map(self.text, arguments))})"
            self.guarded = before
            return text
        elif name != "inf":
            self._only(name in PLAIN_CALLS)
        return f"{name}({', '.join(map(self.text, arguments))})" if arguments else name
