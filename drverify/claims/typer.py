"""Resolves the names of a case and gives every node its kind and lengths."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from flint import fmpq

from drverify.catalogue.data import as_size
from drverify.claims import tree, typed
from drverify.claims.capture import is_captured
from drverify.claims.case import is_membership
from drverify.claims.dimensions import Length, Relations
from drverify.claims.hints import foreign_name, respelling, usual_key
from drverify.claims.mistakes import located, mistake, suggestion
from drverify.claims.operators import arithmetic
from drverify.claims.signatures import builtins
from drverify.claims.tree import Kind, Node, Place
from drverify.claims.typed import CONVEX, NUMERIC, Typed, as_point
from drverify.claims.typed_calls import CallTyping, Spans, arranged
from drverify.errors import InputError

DEEPEST_DEFINITION = 1000


class Typer:
    """`pending` definitions are typed when first named. `later` ones may not be named yet."""

    def __init__(self, variables: Mapping[str, Typed], pending: Mapping[str, Node]) -> None:
        self.variables, self.pending = dict(variables), dict(pending)
        self.later: set[str] = set()
        self.definitions: dict[str, Typed] = {}
        self.members: list[tuple[Length | None, Place]] = []
        self.runs: dict[Node, typed.Shape] = {}
        self.maps: dict[int, typed.Shape] = {}
        """The two sides of each member of `linear_map`, by serial."""
        self.relations, self.spans = Relations(), Spans()
        self._bound: dict[str, Typed] = {}
        self._open: set[str] = set()
        self._dims: dict[int, Length] = {}
        self._depth = self._deepest = 0
        self._heights: dict[str, int] = {}

    def knows(self, name: str) -> bool:
        return name in self.variables or name in self.pending or name in self.definitions

    def define(self, name: str, place: Place) -> Typed:
        if name in self.variables:
            return self.variables[name]
        if name in self._open:
            raise mistake(f"{name} is defined in terms of itself", place)
        if name not in self.definitions:
            self._open.add(name)
            outer, self._bound, deepest, self._deepest = self._bound, {}, self._deepest, self._depth
            try:
                self.definitions[name] = self.type(self.pending[name])
            finally:
                self._heights[name] = self._deepest - self._depth
                self._bound, self._deepest = outer, deepest
                self._open.remove(name)
        self._reach(self._depth + self._heights.get(name, 0), place)
        return self.definitions[name]

    def _reach(self, depth: int, place: Place) -> None:
        self._deepest = max(self._deepest, depth)
        if depth > DEEPEST_DEFINITION:
            raise mistake(f"definitions are nested past the limit of {DEEPEST_DEFINITION} levels", place)

    def problem(self, names: tuple[str, ...], place: Place, needed: bool = True) -> Length:
        """Checks the names that define the operator, and gives the dimension that they share."""
        length = Length()
        for name in names:
            if not self.knows(name):
                if needed and name in ("f", "g", "start"):
                    raise mistake(f"this needs {name}, which the case does not define; add let.{name}", place)
                continue
            value = self.define(name, place)
            where = value.node.place if value.node.place.source else place
            if name == "start":
                as_point(value._replace(node=replace(value.node, place=where)), length, self.relations, name)
            elif name in ("f", "g") and value.kind in CONVEX:
                length.unify(value.shape[0], where, "the dimensions of f and g")
            elif needed:
                wanted = CONVEX if name in ("f", "g") else (Kind.SCALAR,)
                Typed(replace(value.node, place=where)).require(*wanted, role=name)
        return length

    def type(self, node: Node) -> Typed:
        self._depth += 1
        try:
            self._reach(self._depth, node.place)
            return getattr(self, f"_{type(node).__name__.lower()}")(node)  # type: ignore[no-any-return]
        finally:
            self._depth -= 1

    def _as(self, kind: Kind, node: Node, role: str = "this") -> Node:
        value = self.type(node)
        value.require(kind, role=role)
        return value.node

    def statement(self, node: Node) -> Node:
        return self._as(Kind.STATEMENT, node)

    def joins_lengths(self, node: Node) -> bool:
        """Takes the assumption `dim(u) == dim(v)`, between open lengths, as making them one."""
        match node:
            case tree.Compare("==", tree.Call("dim"), tree.Call("dim")):
                left, right = (self._dims.get(id(side)) for side in (node.left, node.right))
                if left and right and left.is_free and right.is_free:
                    left.unify(right, node.place)
                    return True
        return False

    def _number(self, node: tree.Number) -> Typed:
        return Typed(tree.Number(node.value, place=node.place, kind=Kind.SCALAR))

    def _name(self, node: tree.Name) -> Typed:
        name = node.name
        if name in self._bound:
            value = self._bound[name]
        elif name in builtins() and (not self.knows(name) or name in self.later or name in self._open):
            if builtins()[name].is_member or any(slot.required for slot in builtins()[name].slots):
                advice = respelling(node.place.source, node.place.start) if name == "T" else None
                raise mistake(advice or f"{name} needs its arguments: write {name}(...)", node.place)
            return self._call(tree.Call(name, place=node.place))
        elif name in self.later and self._open <= self.later and name not in self._open:
            raise mistake(f"{name} is used before its definition; move let.{name} up", node.place)
        elif self.knows(name):
            value = self.define(name, node.place)
        elif name in ("gamma", "alpha"):
            return Typed(
                tree.Number(fmpq(1, 1 if name == "gamma" else 2), place=node.place, kind=Kind.SCALAR)
            )
        else:
            raise self._unknown(name, node.place)
        return Typed(tree.Name(name, place=node.place, kind=value.kind), value.shape)

    def _unknown(self, name: str, place: Place) -> InputError:
        if hint := foreign_name(name, place.source, place.start):
            return mistake(hint, place)
        advice = suggestion(name, [*builtins(), *self.variables, *self.pending, *self._bound])
        if len(name) <= 6 and all(map(self.knows, name)):
            advice = f"; for a product write {'*'.join(name)}"
        elif len(name) == 1 or not advice:
            keys = "integers, parameters" if usual_key(name) == "integers" else "parameters"
            advice = f"; declare it in {keys} or vectors, or define it with let"
        return mistake(f"unknown name {name[:60]}{advice}", place)

    def _call(self, node: tree.Call) -> Typed:
        name, known = node.name, builtins().get(node.name)
        own = name in self._bound or (self.knows(name) and not (known and name in self.later | self._open))
        key, source, start = node.place.key, node.place.source, node.place.start
        callee = tree.Name(name, place=Place(key, source, start, start + len(name)))
        if own and (known is None or self.type(callee).kind in (*CONVEX, Kind.MAP)):
            if len(node.arguments) != 1 or node.keywords or node.arguments[0] is None:
                raise mistake(f"{name} takes one vector; write it in square brackets", node.place)
            return self._apply(tree.Apply(callee, node.arguments[0], place=node.place))
        if known is None:
            raise self._unknown(name, callee.place)
        given = arranged(node, known)
        if name == "function":
            return self._formula(node, given)
        arguments = [self.type(argument) if argument else None for argument in given]
        values = [argument for argument in arguments if argument]
        typing = CallTyping(node, known, self.relations)
        if "f" in known.uses:
            optional = ("start",) if name == "rate" and not self.knows("start") else ()
            typing.letters["n"] = self.problem(tuple(n for n in known.uses if n not in optional), node.place)
        elif known.uses and not (name in ("prox", "reflect") and arguments[2]):
            self.problem(known.uses, node.place)
        kind, shape = typing.result(arguments, self._size)
        self.spans.note(name, values, shape)
        if name in ("sum", "transpose"):
            kind, shape = typed.reshaped(name, values[0])
        elif name == "where":
            kind, shape = typed.either(values[1], values[2], node.place)
        nodes = tuple(argument.node if argument else None for argument in arguments)
        if not known.is_member:
            call = tree.Call(name, nodes, place=node.place, kind=kind)
            if kind is Kind.RUN:
                self.runs[call] = shape
            if name == "dim" and values[0].shape:
                self._dims[id(call)] = values[0].shape[0]
            return Typed(call, shape)
        if self._bound:
            raise mistake(
                f"{name}(...) cannot stand inside a formula or a `for`; define it with let", node.place
            )
        sized = any(slot.sort == "size" and n is not None for slot, n in zip(known.slots, nodes, strict=True))
        self.members.append((shape[-1] if shape and (not sized or shape[-1].value) else None, node.place))
        if name == "linear_map":
            self.maps[len(self.members) - 1] = shape
            self.relations.keep_apart(shape[0], shape[1], node.place)
        return Typed(tree.Member(name, nodes, len(self.members) - 1, place=node.place, kind=kind), shape)

    def _formula(self, node: tree.Call, given: list[Node | None]) -> Typed:
        variable, body, *ends = given
        if not isinstance(variable, tree.Name) or body is None:
            raise mistake("write the variable first, as in function(x, exp(x) - 2)", node.place)
        with self._binding(variable.name, Typed(Node(kind=Kind.SCALAR))):
            parts = [self._as(Kind.SCALAR, part, "the formula") for part in (variable, body)]
        arguments = (*parts, *(end and self._as(Kind.SCALAR, end) for end in ends))
        return Typed(tree.Call(node.name, arguments, place=node.place, kind=Kind.FUNCTION), (Length(1),))

    @contextmanager
    def _binding(self, name: str, value: Typed) -> Iterator[None]:
        outer, self._bound = self._bound, {**self._bound, name: value}
        try:
            yield
        finally:
            self._bound = outer

    def _constant(self, node: Node | None) -> fmpq | None:
        match node:
            case tree.Number(value):
                return value
            case tree.Name(name) if name in self.definitions and name not in self._bound:
                if (
                    not isinstance(inner := self.definitions[name].node, tree.Binary)
                    or self._heights[name] < 12
                ):
                    return self._constant(inner)
            case tree.Call("dim"):
                return None if (length := self._size(node).value) is None else fmpq(length)
            case tree.Binary(sign, left, right):
                a, b = self._constant(left), self._constant(right)
                value = None if a is None or b is None else arithmetic(sign, a, b)
                return value if isinstance(value, fmpq) else None
        return None

    def _size(self, node: Node) -> Length:
        """The length that a whole number names, as far as it can be told without evaluating."""
        match node:
            case tree.Name(name) if name in self.definitions and name not in self._bound:
                return self._size(self.definitions[name].node)
            case tree.Call("dim", (tree.Name() as inner,)) if shape := self.type(inner).shape:
                return shape[0]
            case tree.Call("dim"):
                return Length(derived=True)
        try:
            value = self._constant(node)
            return Length(derived=True) if value is None else Length(as_size(value))
        except InputError as error:
            raise located(error, node.place) from None

    def _apply(self, node: tree.Apply) -> Typed:
        function, argument = self.type(node.function), self.type(node.argument)
        if function.kind in NUMERIC:
            sign = "@" if function.kind is Kind.MATRIX else "*"
            raise mistake(
                f"this is {function.kind.value}; for a product write {sign} before `(`", function.node.place
            )
        function.require(*CONVEX, Kind.MAP, role="what is applied")
        as_point(argument, function.shape[0] if function.shape else Length(), self.relations)
        parts = function.node, argument.node
        if function.kind is Kind.OPERATOR:
            return Typed(tree.Call("gradient", parts, place=node.place, kind=Kind.VECTOR), function.shape)
        if function.kind is Kind.MAP:
            return Typed(tree.Apply(*parts, place=node.place, kind=Kind.VECTOR), function.shape)
        return Typed(tree.Apply(function.node, argument.node, place=node.place, kind=Kind.SCALAR))

    def _unary(self, node: tree.Unary) -> Typed:
        operand = self.type(node.operand)
        operand.require(*((Kind.STATEMENT,) if node.operator == "not" else (*NUMERIC, Kind.SET)))
        return Typed(replace(node, operand=operand.node, kind=operand.kind), operand.shape)

    def _binary(self, node: tree.Binary) -> Typed:
        left, right = self.type(node.left), self.type(node.right)
        between = node.place.source[node.left.place.end : node.right.place.start].strip("() ")
        if left.kind is right.kind is Kind.VECTOR and between in ("·", "⋅", "∙", "•"):
            left.shape[0].unify(right.shape[0], node.place)
            return Typed(tree.Call("dot", (left.node, right.node), place=node.place, kind=Kind.SCALAR))
        kind, shape = typed.binary(node, left, right)
        return Typed(tree.Binary(node.operator, left.node, right.node, place=node.place, kind=kind), shape)

    def _compare(self, node: tree.Compare) -> Typed:
        left, right = self.type(node.left), self.type(node.right)
        result = tree.Compare(node.operator, left.node, right.node, place=node.place, kind=Kind.STATEMENT)
        if is_membership(result):
            typed.membership(left, right, node.place)
        else:
            typed.compare(node, left, right, self.relations)
        return Typed(result)

    def _logic(self, node: tree.Logic) -> Typed:
        return Typed(replace(node, operands=tuple(map(self.statement, node.operands)), kind=Kind.STATEMENT))

    def _bracket(self, node: tree.Bracket) -> Typed:
        items = [self.type(item) for item in node.items]
        if not items:
            raise mistake("a vector needs at least one entry", node.place)
        if len({item.kind for item in items} - {Kind.ANY}) > 1:
            raise mistake("the entries must be all numbers or all vectors; concat joins the two", node.place)
        for item in items:
            item.require(Kind.SCALAR, Kind.VECTOR, role="an entry")
        kind, shape = typed.entrywise(items, node.place)
        return typed.stacked(
            replace(node, items=tuple(item.node for item in items)), Length(len(items)), kind, shape
        )

    def _brace(self, node: tree.Brace) -> Typed:
        items = tuple(self._as(Kind.SCALAR, item, "an index") for item in node.items)
        return Typed(replace(node, items=items, kind=Kind.INDICES))

    def _index(self, node: tree.Index) -> Typed:
        base, index = self.type(node.base), self._as(Kind.SCALAR, node.index, "an index")
        base.require(Kind.VECTOR, Kind.MATRIX, Kind.RUN, role="what is indexed")
        kind, shape = typed.element(base)
        length = base.shape[0].value if base.kind in NUMERIC else None
        if length and isinstance(index, tree.Number) and index.value >= length:
            raise mistake(f"the length is {length}, and indices start from 0", index.place)
        return Typed(tree.Index(base.node, index, place=node.place, kind=kind), shape)

    def _slice(self, node: tree.Slice) -> Typed:
        base = self.type(node.base)
        base.require(Kind.VECTOR, Kind.MATRIX, role="what is sliced")
        start, stop = (end and self._as(Kind.SCALAR, end, "an index") for end in (node.start, node.stop))
        shape = (Length(derived=True), *base.shape[1:]) if base.shape else ()
        is_head = start in (None, tree.Number(fmpq(0))) and base.kind is Kind.VECTOR
        if is_head and (length := self.relations.all_but_last(base.shape[0])):
            is_dim = isinstance(stop, tree.Call) and stop.name == "dim" and id(stop) in self._dims
            if is_dim or stop == tree.Unary("-", tree.Number(fmpq(1))):
                shape = (self._dims[id(stop)] if is_dim else length,)  # The x of an epigraph's point (x, t).
        return Typed(tree.Slice(base.node, start, stop, place=node.place, kind=base.kind), shape)

    def _field(self, node: tree.Field) -> Typed:
        base = self.type(node.base)
        if node.name == "T":
            kind, shape = typed.reshaped("transpose", base)
            return Typed(tree.Call("transpose", (base.node,), place=node.place, kind=kind), shape)
        if base.kind is not Kind.ANY:
            advice = "; choose a step first, as in run[3].shadow" if base.kind is Kind.RUN else ""
            raise mistake(f"{base.kind.value} has no part called {node.name}{advice}", node.place)
        return Typed(replace(node, base=base.node))

    def _each(self, node: tree.Each) -> Typed:
        over = self.type(node.over)
        over.require(Kind.VECTOR, Kind.MATRIX, Kind.INDICES, role="what `for` runs over")
        kind, shape = typed.element(over)
        body = self._body(node, Typed(Node(kind=kind), shape))
        body.require(Kind.SCALAR, Kind.VECTOR, Kind.STATEMENT, role="an entry")
        count = over.shape[0] if over.shape else Length(derived=True)
        return typed.stacked(replace(node, body=body.node, over=over.node), count, body.kind, body.shape)

    def _body(self, node: tree.Each, entry: Typed) -> Typed:
        with self._binding(name := node.variable, entry):
            body = self.type(node.body)
        if is_captured(name, body.node, self.definitions):
            raise mistake(
                f"`for` does not change the {name} that T, prox and definitions use; rename it, or make "
                f"{name} a parameter and assume `{name} == ... or {name} == ...`",
                node.place,
            )
        return body
