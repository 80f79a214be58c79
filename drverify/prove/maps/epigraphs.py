"""Epigraphs of members, rewritten away: a point `concat(x, [t])` becomes a vector and a number.

The projection of (x, t) on the epigraph of h is (p, t + step). Either step = 0 and p = x, with h(x) ≤ t; or
step > 0, p = prox(h, x, step) and h(p) = t + step; or step = 0, h(p) ≤ t and x - p is normal to the domain of
h at p (Bauschke and Combettes, "Convex Analysis and Monotone Operator Theory in Hilbert Spaces", Chapter 29).
So p and the step become variables of the case, and that disjunction an assumption which some values meet.
In a rule they become arbitrary sequences.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from drverify.catalogue.affine import affine
from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.evaluator import Evaluator
from drverify.claims.explanation import conjuncts
from drverify.claims.operators import comparison
from drverify.claims.sequences import NATURALS, Sequence
from drverify.claims.shadowing import unshadowed
from drverify.claims.tree import Kind, Node
from drverify.claims.unrolling import number
from drverify.errors import InputError, Unsupported
from drverify.kernel.syntax import QUANTITIES
from drverify.prove.maps.editing import Editor, with_bodies
from drverify.prove.maps.formulas import HALF, ONE, ZERO, Formula
from drverify.prove.maps.writer import is_positive, is_total, resolved

LAST = tree.Unary("-", ONE)
MOST_STEPS = 5


class Pair(NamedTuple):
    x: Formula
    t: Formula


class Rewritten(NamedTuple):
    case: Case
    is_equivalent: bool
    """If not, it assumes less than is so, and only a proof carries over."""
    halves: dict[str, tuple[str, str]]
    """The vector and the number into which each variable has been split."""


def without_epigraphs(case: Case) -> Rewritten:
    nodes = case.reachable(case.assume + case.lemmas + case.claim)
    names = {node.name for node in nodes if isinstance(node, tree.Call)}
    # A worst case is taken at fixed parameters, and the steps are new ones.
    if "epigraph" not in names or names & {"worst", *QUANTITIES}:
        return Rewritten(case, True, {})
    return _Rewriter(unshadowed(case, integers=True)).run() or Rewritten(case, True, {})


def _all(*parts: Node) -> Node:
    return tree.Logic("and", parts, kind=Kind.STATEMENT)


def _compared(left: Formula, sign: str, right: Formula) -> Node:
    return tree.Compare(sign, left.node, right.node, kind=Kind.STATEMENT)


def _call(name: str, kind: Kind, *arguments: Formula) -> Formula:
    return Formula(tree.Call(name, tuple(each.node for each in arguments), kind=kind))


def _value(h: Node, x: Formula) -> Formula:
    return Formula(tree.Apply(h, x.node, kind=Kind.SCALAR))


def _dot(a: Pair, b: Pair) -> Formula:
    return _call("dot", Kind.SCALAR, a.x, b.x) + a.t * b.t


class _Rewriter:
    def __init__(self, case: Case) -> None:
        self.case, self.editor = case, Editor(case)
        self.projections: dict[tuple[Node, Pair], tuple[Formula, Formula]] = {}
        self.functions: set[Node] = set()  # Those whose domains matter.
        self.pairs: dict[Node, Pair | None] = {}
        self.let: dict[str, Node] = {}
        self.sequences: dict[str, Sequence] = {}
        self.unread: list[Node] = []  # What has to have a value, though the claim no longer asks for it.
        self.letters = {each.rule.letter for each in case.sequences.values() if each.rule}
        nodes = list(case.reachable(case.roots()))
        inside = case.reachable(filter(None, map(self._function, nodes)))
        sizes = {case.dimensions.get(each.serial) for each in inside if isinstance(each, tree.Member)}
        self.length = sizes.pop() if len(sizes) == 1 else None  # Of x, if the case fixes it.
        self.halves: dict[str, tuple[str, str]] = {}
        for name, shape in case.shapes.items():
            if self.length and isinstance(name, str) and shape == (self.length + 1,):
                self._split(name)
        while found := [name for name in case.sequences.keys() - self.halves if self._holds_pairs(name)]:
            self._split(min(found))

    def _split(self, name: str) -> None:
        editor = self.editor
        if name in self.case.sequences:
            self.halves[name] = editor.unused(f"{name}_x"), editor.unused(f"{name}_t")
        else:
            x = editor.variable(f"{name}_x", Kind.VECTOR, self.length)
            self.halves[name] = x.name, editor.variable(f"{name}_t", Kind.SCALAR).name

    def _holds_pairs(self, name: str) -> bool:
        def is_pair(node: Node) -> bool:
            match node := resolved(self.case, node):
                case tree.Term(other):
                    return other in self.halves
                case tree.Call("prox" | "reflect", (place, *_)):
                    return bool(self._function(place))
                case tree.Unary() | tree.Binary() if node.kind is Kind.VECTOR:
                    return any(map(is_pair, tree.children(node)))
            return isinstance(node, tree.Call) and node.name == "concat"

        return any(map(is_pair, self.case.sequences[name].bodies))

    def run(self) -> Rewritten | None:
        case = self.case
        assume = tuple(map(self._supposed, conjuncts(case, case.assume)))
        lemmas, claim = (tuple(map(self.node, each)) for each in (case.lemmas, case.claim))
        for name, sequence in case.sequences.items():
            if name not in self.halves:
                self.sequences[name] = with_bodies(sequence, self.node)
                continue
            if not all(map(self.pair, sequence.bodies)):
                return None
            for k, (half, kind) in enumerate(zip(self.halves[name], (Kind.VECTOR, Kind.SCALAR), strict=True)):
                self.sequences[half] = replace(with_bodies(sequence, partial(self._half, k)), kind=kind)
                self.unread += self.sequences[half].bodies
        meanings = tuple(self._always(self._meaning(h, z, assume)) for h, z in self.projections)
        let = {**case.let, **self.let}
        rewritten = replace(case, let=let, sequences=self.sequences, lemmas=lemmas, claim=claim)
        rewritten = self.editor.result(replace(rewritten, assume=assume + meanings))
        read = rewritten.reachable(rewritten.assume + lemmas + claim)
        if any(isinstance(each, tree.Name | tree.Term) and each.name in self.halves for each in read):
            return None
        if not all(is_total(rewritten, each) for each in self.unread):
            return None
        return Rewritten(rewritten, all(map(self._is_finite, self.functions)), self.halves)

    def _supposed(self, node: Node) -> Node:
        """An interior point lies above the graph. The converse needs h finite about it."""
        match node:
            case tree.Call("in_interior", (point, place)) if (h := self._function(place)) and (
                z := self.pair(point)
            ):
                self.functions.add(h)
                return _compared(_value(h, z.x), "<", z.t)
        return self.node(node)

    def _half(self, side: int, node: Node) -> Node:
        pair = self.pair(node)
        assert pair is not None
        return pair[side].node

    def _bound(self, *nodes: Node) -> set[str]:
        """The index letters that they read."""
        names = {each.name for node in nodes for each in tree.walk(node) if isinstance(each, tree.Name)}
        known = {*self.case.let, *self.case.integers, *self.editor.vectors, *self.editor.parameters}
        return names - known

    def _always(self, statement: Node) -> Node:
        for letter in self._bound(statement):
            every = tree.Each(statement, letter, NATURALS, kind=Kind.STATEMENT)
            return tree.Call("all", (every,), kind=Kind.STATEMENT)
        return statement

    def _meaning(self, h: Node, z: Pair, assume: tuple[Node, ...]) -> Node:
        (p, step), zero = self.projections[h, z], Formula(ZERO)
        stays, below = _compared(step, "==", zero), _compared(_value(h, p), "<=", z.t)
        prox = _call("prox", Kind.VECTOR, Formula(h), z.x, step)
        cases = [
            _all(stays, _compared(p, "==", z.x), below),
            _all(
                _compared(step, ">", zero),
                _compared(p, "==", prox),
                _compared(_value(h, p), "==", z.t + step),
            ),
        ]
        if not self._is_finite(h):
            # No statement can name the domain, so x - p is only said to be normal to the points known in it.
            known = [foot for (other, _), (foot, _) in self.projections.items() if other == h and foot != p]
            known = [foot for foot in known if not self._bound(foot.node)]
            known += [Formula(x) for node in conjuncts(self.case, assume) if (x := self._in_domain(h, node))]
            normal = [_compared(_call("dot", Kind.SCALAR, z.x - p, y - p), "<=", zero) for y in known]
            cases.append(_all(stays, _compared(p, "!=", z.x), below, *normal))
        return tree.Logic("or", tuple(cases), kind=Kind.STATEMENT)

    def _in_domain(self, h: Node, fact: Node) -> Node | None:
        match fact:
            case tree.Compare("in", _, tree.Call("subgradient", (function, x))) if function == h:
                return x
            case tree.Compare("<", tree.Apply(function, x), _) if function == h:
                return x
            case tree.Compare("<=" | "==", tree.Apply(function, x), bound) if function == h:
                return x if self._has_value(bound) else None
        return None

    def _is_finite(self, h: Node) -> bool:
        match resolved(self.case, h):
            case tree.Member("convex", (_, Node() as smooth)):
                return self._has_value(smooth)
            case tree.Call("quadratic"):
                return True
            case tree.Binary("+" | "-", left, Node(kind=Kind.SCALAR)):
                return self._is_finite(left)
        return False

    def _exists(self, part: Node) -> bool:
        """Whether a function, or what it is built from, plainly has a value. The meaning of a projection is
        an assumption, and would otherwise rule out the parameters at which it has none."""
        case = self.case
        match node := resolved(case, part):
            case _ if case.is_constant(node):
                return True
            case Node(kind=Kind.SCALAR | Kind.VECTOR):
                return is_positive(case, part) or is_total(case, node)
            case tree.Member("symmetric_map", (Node() as least, _)):
                return case.is_constant(least) or is_positive(case, least)
            case tree.Member():
                return True
            case tree.Binary("*", left, right):
                scale, inner = (left, right) if left.kind is Kind.SCALAR else (right, left)
                return is_positive(case, scale) and self._exists(inner)
            case tree.Binary("-" | "/") | tree.Unary() | tree.Call("inv") if node.kind is Kind.MATRIX:
                return False
        return all(map(self._exists, tree.children(node)))

    def _has_value(self, node: Node) -> bool:
        return is_total(replace(self.case, let={**self.case.let, **self.let}), node)

    def _function(self, place: Node | None) -> Node | None:
        match place and resolved(self.case, place):
            case tree.Call("epigraph", (h,)):
                return h
        return None

    def _fresh(self, hint: str, kind: Kind, letters: set[str]) -> Formula:
        hint = f"{hint}{len(self.projections) + 1}"
        for letter in letters:
            self.sequences[name := self.editor.unused(hint)] = Sequence(kind)
            return Formula(tree.Term(name, tree.Name(letter, kind=Kind.SCALAR), kind=kind))
        return Formula(self.editor.variable(hint, kind))

    def _projected(self, place: Node | None, point: Node | None) -> tuple[Pair, Pair] | None:
        """A point and its projection, if the set is an epigraph or a level hyperplane."""
        if not (place and (z := self.pair(point))):
            return None
        self.unread += [z.x.node, z.t.node]
        if not (h := self._function(place)):
            return (z, Pair(z.x, level)) if (level := self._level(place)) else None
        letters = self._bound(z.x.node, z.t.node)
        if self._bound(h) or len(letters) > 1 or not letters <= self.letters or not self._exists(h):
            return None
        if (h, z) not in self.projections:
            self.functions.add(h)
            foot = self._fresh("foot", Kind.VECTOR, letters)
            self.projections[h, z] = foot, self._fresh("step", Kind.SCALAR, letters)
        p, step = self.projections[h, z]
        return z, Pair(p, z.t + step)

    def _level(self, place: Node) -> Formula | None:
        """The c, if the set is that of all (x, c)."""
        match resolved(self.case, place):
            case tree.Call("product", (tree.Call("space"), tree.Call("point", (tree.Bracket((c,)),)))):
                self.unread.append(c)
                return Formula(self.node(c))
        if self.length and place.kind is Kind.SET and not self._bound(place) and self.case.is_constant(place):
            with suppress(InputError, Unsupported):
                plane, last = Evaluator(self.case).value(place), [*[0] * self.length, 1]
                if comparison("==", plane, affine([last], [0])):
                    return Formula(ZERO)
        return None

    def _step(self, w: Node) -> Node | None:
        """T(w), written out."""
        if not all(
            self.case.is_constant(self.case.let.get(name, tree.Name(name))) for name in ("gamma", "alpha")
        ):
            return None
        f, g = (Formula(tree.Name(name, kind=resolved(self.case, tree.Name(name)).kind)) for name in "fg")
        z, alpha = Formula(w), self.case.let.get("alpha", HALF)
        x = Formula(tree.Call("prox", (f.node, w, None), kind=Kind.VECTOR))
        y = Formula(tree.Call("prox", (g.node, (x + x - z).node, None), kind=Kind.VECTOR))
        return (
            z + Formula(ONE if alpha == HALF else (Formula(number(2)) * Formula(alpha)).node) * (y - x)
        ).node

    def pair(self, node: Node | None) -> Pair | None:
        if node is None or (node := resolved(self.case, node)).kind is not Kind.VECTOR:
            return None
        if node not in self.pairs:
            self.pairs[node] = self._pair(node)
        return self.pairs[node]

    def _pair(self, node: Node) -> Pair | None:
        match node:
            case tree.Name(name) | tree.Term(name) if name in self.halves:
                head, height = self.halves[name]
                node = tree.mapped(node, self.node)
                assert isinstance(node, tree.Name | tree.Term)
                return Pair(
                    Formula(replace(node, name=head)), Formula(replace(node, name=height, kind=Kind.SCALAR))
                )
            case tree.Call("T", (Node() as w, None)):
                return self.pair(self._step(w))
            case tree.Call("T", (Node() as w, tree.Number(count))) if count in range(1, MOST_STEPS):
                earlier = w if count == 1 else replace(node, arguments=(w, number(count - 1)))
                return self.pair(self._step(earlier))
            case tree.Call("concat", (Node(kind=Kind.VECTOR) as x, Node() as last)) if not self.pair(x):
                t = last.items[0] if isinstance(last, tree.Bracket) and len(last.items) == 1 else last
                return Pair(Formula(self.node(x)), Formula(self.node(t))) if t.kind is Kind.SCALAR else None
            case tree.Call("prox" | "reflect" as name, (place, point, None)) if found := self._projected(
                place, point
            ):
                z, p = found
                return p if name == "prox" else Pair(p.x + p.x - z.x, p.t + p.t - z.t)
            case tree.Unary("-", operand) if a := self.pair(operand):
                return Pair(-a.x, -a.t)
            case tree.Binary("+" | "-" as sign, left, right) if (a := self.pair(left)) and (
                b := self.pair(right)
            ):
                return Pair(a.x + b.x, a.t + b.t) if sign == "+" else Pair(a.x - b.x, a.t - b.t)
            case tree.Binary("*", Node(kind=Kind.SCALAR) as size, other) | tree.Binary(
                "*", other, Node(kind=Kind.SCALAR) as size
            ) if a := self.pair(other):
                return Pair(*(Formula(self.node(size)) * part for part in a))
            case tree.Binary("/", other, size) if a := self.pair(other):
                return Pair(*(part / Formula(self.node(size)) for part in a))
        return None

    def node(self, node: Node) -> Node:
        """The same number, vector or statement, with no pair in it as far as they can be taken apart."""
        match node:
            case tree.Name(name) if name in self.case.let and name not in self.let:
                self.let[name] = self.node(self.case.let[name])
            case tree.Index(base, index) if (z := self.pair(base)) and self._is_last(index, z.x.node):
                self.unread.append(z.x.node)
                return z.t.node
            case tree.Slice(base, start, Node() as stop) if (
                start in (None, ZERO) and (z := self.pair(base)) and self._is_last(stop, z.x.node)
            ):
                self.unread.append(z.t.node)
                return z.x.node
            case tree.Compare("in", point, tree.Call("fix")) if self.pair(point) and (
                after := self._step(point)
            ):
                return self.node(_compared(Formula(after), "==", Formula(point)))
            case tree.Compare("in", point, place) if (z := self.pair(point)) and (
                level := self._level(place)
            ):
                self.unread.append(z.x.node)
                return _compared(z.t, "==", level)
            case tree.Compare("in", point, place) if (h := self._function(place)) and (z := self.pair(point)):
                return _compared(_value(h, z.x), "<=", z.t)
            case tree.Call("in_interior", (point, place)) if (
                (h := self._function(place)) and self._is_finite(h) and (z := self.pair(point))
            ):
                return _compared(_value(h, z.x), "<", z.t)
            case tree.Compare("==" | "!=" as sign, left, right) if (a := self.pair(left)) and (
                b := self.pair(right)
            ):
                same = _all(_compared(a.x, "==", b.x), _compared(a.t, "==", b.t))
                return same if sign == "==" else tree.Unary("not", same, kind=Kind.STATEMENT)
            case tree.Call("dot", (left, right)) if (a := self.pair(left)) and (b := self.pair(right)):
                return _dot(a, b).node
            case tree.Binary("^", tree.Call() as base, two) if two == number(2) and (
                square := self._square(base)
            ):
                return square.node
            case tree.Call() if square := self._square(node):
                return _call("sqrt", Kind.SCALAR, square).node
        return tree.mapped(node, self.node)

    def _square(self, node: tree.Call) -> Formula | None:
        match node:
            case tree.Call("norm", (point,)) if z := self.pair(point):
                return _dot(z, z)
            case tree.Call("dist", (point, place)) if found := self._projected(place, point):
                gap = Pair(*(a - b for a, b in zip(*found, strict=True)))
                return _dot(gap, gap)
        return None

    def _is_last(self, index: Node, head: Node) -> bool:
        """Whether it is -1, or the length of the head. That is known only if the case has one length beside
        that of its pairs, and the head is made of nothing that brings another."""
        if index == LAST:
            return True
        for node in self.case.reachable([head]):
            is_sized = isinstance(node, tree.Call) and node.name not in ("prox", "reflect", "gradient")
            if is_sized or isinstance(node, tree.Bracket | tree.Slice | tree.Each):
                return False
        lengths = {n for key, shape in self.case.shapes.items() if key not in self.halves for n in shape}
        match index:
            case tree.Call("dim", (tree.Name(name),)):
                return len(lengths) == 1 and name in self.case.vectors and name not in self.halves
        return self.length is not None and lengths == {self.length} and index == number(self.length)
