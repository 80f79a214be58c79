"""Epigraphs of members, rewritten away: a point `concat(x, [t])` becomes a vector and a number.

The projection of (x, t) on the epigraph of h is (p, t + step). Either step = 0 and p = x, with h(x) ≤ t; or
step > 0, p = prox(h, x, step) and h(p) = t + step; or step = 0, h(p) ≤ t and x - p is normal to the domain of
h at p (Bauschke and Combettes, "Convex Analysis and Monotone Operator Theory in Hilbert Spaces", Chapter 29).
So p and the step become variables of the case, and that disjunction an assumption which some values meet.
"""

from dataclasses import replace
from typing import NamedTuple

from drverify.claims import tree
from drverify.claims.case import Case
from drverify.claims.explanation import conjuncts
from drverify.claims.tree import Kind, Node
from drverify.claims.unrolling import number
from drverify.kernel.syntax import QUANTITIES
from drverify.prove.maps.formulas import ONE, ZERO, Formula
from drverify.prove.maps.writer import resolved

LAST = tree.Unary("-", ONE)


class Pair(NamedTuple):
    x: Formula
    t: Formula


class Rewritten(NamedTuple):
    case: Case
    is_equivalent: bool
    """If not, it assumes less than is so, and only a proof carries over."""


def without_epigraphs(case: Case) -> Rewritten:
    names = {node.name for node in case.reachable(case.assume + case.claim) if isinstance(node, tree.Call)}
    # A worst case is taken at fixed parameters, and the steps are new ones.
    if "epigraph" not in names or names & {"worst", *QUANTITIES} or case.has_sequences():
        return Rewritten(case, True)
    return _Rewriter(case).run()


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
        self.case = case
        self.projections: dict[tuple[Node, Pair], tuple[Formula, Formula]] = {}
        self.vectors, self.parameters = dict(case.vectors), list(case.parameters)
        self.pairs: dict[Node, Pair | None] = {}
        self.let: dict[str, Node] = {}

    def run(self) -> Rewritten:
        case = self.case
        assume, claim = tuple(map(self.node, case.assume)), tuple(map(self.node, case.claim))
        meanings = tuple(self._meaning(h, z, assume) for h, z in self.projections)
        rewritten = replace(
            case,
            parameters=tuple(self.parameters),
            vectors=self.vectors,
            let={**case.let, **self.let},
            assume=assume + meanings,
            claim=claim,
        )
        return Rewritten(rewritten, all(self._is_finite(h) for h, _ in self.projections))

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
        return False

    def _has_value(self, node: Node) -> bool:
        """Whether it plainly has a finite value always, so that an assumption about it hides no case."""
        for part in replace(self.case, let={**self.case.let, **self.let}).reachable([node]):
            match part:
                case tree.Binary("/" | "^", _, right) if not (
                    isinstance(right, tree.Number) and right.value.q == 1 and right.value > 0
                ):
                    return False
                case tree.Call("prox" | "reflect", (_, _, None)):
                    pass
                case tree.Call(name) if name not in ("dot", "norm", "abs", "min", "max", "transpose"):
                    return False
                case tree.Apply():
                    return False
        return True

    def _function(self, place: Node | None) -> Node | None:
        match place and resolved(self.case, place):
            case tree.Call("epigraph", (h,)):
                return h
        return None

    def _fresh(self, hint: str, kind: Kind) -> Formula:
        name = f"{hint}{len(self.projections) + 1}"
        while self.case.defines(name):
            name += "_"
        if kind is Kind.VECTOR:
            self.vectors[name] = None
        else:
            self.parameters.append(name)
        return Formula(tree.Name(name, kind=kind))

    def _projected(self, place: Node | None, point: Node | None) -> tuple[Pair, Pair] | None:
        """A point and its projection, if the set is an epigraph."""
        if not (
            (h := self._function(place))
            and (z := self.pair(point))
            and all(self._has_value(each.node) for each in z)
        ):
            return None
        if (h, z) not in self.projections:
            self.projections[h, z] = self._fresh("foot", Kind.VECTOR), self._fresh("step", Kind.SCALAR)
        p, step = self.projections[h, z]
        return z, Pair(p, z.t + step)

    def pair(self, node: Node | None) -> Pair | None:
        if node is None or (node := resolved(self.case, node)).kind is not Kind.VECTOR:
            return None
        if node not in self.pairs:
            self.pairs[node] = self._pair(node)
        return self.pairs[node]

    def _pair(self, node: Node) -> Pair | None:
        match node:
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
            case tree.Index(base, index) if (
                (z := self.pair(base)) and self._is_last(index) and self._has_value(z.x.node)
            ):
                return z.t.node
            case tree.Slice(base, start, Node() as stop) if (
                start in (None, ZERO)
                and (z := self.pair(base))
                and self._is_last(stop)
                and self._has_value(z.t.node)
            ):
                return z.x.node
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

    def _is_last(self, index: Node) -> bool:
        """Whether it is -1, or the one open length of the case."""
        match index:
            case tree.Call("dim", (tree.Name(name),)) if name in self.case.vectors:
                nodes = self.case.reachable(self.case.roots())
                has_maps = any(isinstance(node, tree.Member) and node.name == "linear_map" for node in nodes)
                return not has_maps and not any(self.case.vectors.values())
        return index == LAST
