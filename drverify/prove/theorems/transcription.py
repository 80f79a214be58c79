"""A case with integers, sequences or limits, transcribed into the statement of a theorem."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count

from drverify.claims.explanation import conjuncts
from drverify.claims.sequences import NATURALS, RATE, is_endless, offset_of
from drverify.claims.tree import (
    Binary,
    Call,
    Compare,
    Each,
    Kind,
    Name,
    Node,
    Number,
    Term,
    Unary,
    children,
    walk,
)
from drverify.kernel.theorems.statement import is_name
from drverify.prove.expressions import CONVEX
from drverify.prove.maps.writer import PRIMARY
from drverify.prove.statement import Foreign, Transcript

ENDLESS = {"any": "any", "eventually": "eventually", "sum": "series", "lim": "lim", "converges": "converges"}
ENDLESS |= {RATE: "decay"}


@dataclass
class Theorem(Transcript):
    sequences: dict[str, dict[str, object]] = field(default_factory=dict)
    bound: dict[str, str] = field(default_factory=dict)
    """What each index letter in scope is written as."""
    made: dict[tuple[str, ...], str] = field(default_factory=dict)
    """The sequence that stands for each run of T, and for each least or greatest term so far."""
    shown: dict[str, str] = field(default_factory=dict)
    """How such a sequence reads in the case, with {} for its index."""

    def __post_init__(self) -> None:
        self.names["the index"] = self.index = self._unused("n")

    def table(self, assume: list[str], claims: list[str]) -> dict[str, object]:
        integers = [self.names[name] for name in self.case.integers if name in self.names]
        rest = {"integers": integers, "index": self.index, "sequences": self.sequences, "assume": assume}
        claim = claims[0] if len(claims) == 1 else " and ".join(f"({text})" for text in claims)
        return self.declarations() | {key: value for key, value in rest.items() if value} | {"claim": claim}

    def _unused(self, name: str) -> str:
        name = name if name.isascii() else f"u{ord(name[0])}"
        while not is_name(name := super()._unused(name)) or name in self.case.sequences:
            name += "_"
        return name

    def name(self, name: str) -> str:
        if name not in self.names and not is_name(name) and name not in self.case.let:
            self.names[name] = self._unused(name)
        with self._scope({}):
            return super().name(name)

    @contextmanager
    def _scope(self, bound: dict[str, str], guarded: bool = False) -> Iterator[None]:
        before = self.bound, self.guarded
        self.bound, self.guarded = bound, self.guarded or guarded
        yield
        self.bound, self.guarded = before

    def _varies(self, node: Node) -> bool:
        return any(isinstance(each, Name) and each.name in self.bound for each in walk(node))

    def _positive(self, node: Node) -> str:
        """A step that changes along the run has to be shown positive."""
        return self.text(node) if self._varies(node) else super()._positive(node)

    def _is_written_out(self, name: str) -> bool:
        """A definition that induction or a limit has to see into."""
        node = self.case.let.get(name)
        if node is None or name in ("gamma", "alpha") or node.kind in (*CONVEX, Kind.MATRIX, Kind.MAP):
            return False
        return (
            node.kind is Kind.STATEMENT
            or isinstance(node, Number)
            or any(
                isinstance(each, Each)
                or (isinstance(each, Name) and each.name in self.case.integers)
                or (isinstance(each, Call) and each.name in ("limit", "shadow_limit"))
                for each in self.case.reachable([node])
            )
        )

    def _spelt(self, node: Node) -> tuple[str, int]:
        match node:
            case Name(name) if name in self.bound:
                return self.bound[name], PRIMARY
            case Name(name) if self._is_written_out(name):
                with self._scope({}):
                    return self._spelt(self.case.let[name])
            case Call("in_interior") if (
                node not in conjuncts(self.case, self.case.assume) or self.guarded or self.bound
            ):
                raise Foreign("one radius serves only for interior points that are plainly assumed")
            case Term(name, index):
                return f"{self._sequence(name)}({self.text(index)})", PRIMARY
            case Call("T", (start, steps)) if start and steps and offset_of(steps) != ("", _whole(steps)):
                return f"{self._run(start)}({self.text(steps)})", PRIMARY
            case Call("limit" | "shadow_limit", ()) if self.case.defines("start"):
                term = f"{self._run(Name('start'))}({(letter := self._letter())})"
                return f"lim({letter}, {term if node.name == 'limit' else f'prox(f, {term})'})", PRIMARY
            case Call(name, (Each() as each, *others)) if not any(others):
                return self._quantified(name, each), PRIMARY
            case Compare(">" | ">=" as sign, left, right) if _is_series(right):
                return super()._spelt(Compare(sign.replace(">", "<"), right, left))
            case Unary("not", premise) if any(map(is_endless, self.case.reachable([premise]))):
                denials = [f"not ({self.text(part)})" for part in self._premises(premise)]
                return f"({' or '.join(denials)})", PRIMARY
        return super()._spelt(node)

    def _premises(self, premise: Node) -> Iterator[Node]:
        """The conjuncts of what is denied. An equation for a finite limit says first that there is one."""
        self.guarded, before = True, self.guarded
        for part in conjuncts(self.case, [premise]):
            is_equation = isinstance(part, Compare) and part.operator == "=="
            if is_equation and Call("inf") not in self.case.reachable([part]):
                for side in children(part):
                    if isinstance(side, Call) and side.name == "lim":
                        yield replace(side, name="converges", kind=Kind.STATEMENT)
            yield part
        self.guarded = before

    def _sequence(self, name: str) -> str:
        if name not in self.names:
            is_plain = is_name(name) and name not in ("f", "g", "gamma", "alpha")
            self.names[name] = own = name if is_plain else self._unused(name)
            sequence, rule = self.case.sequences[name], self.case.sequences[name].rule
            self._only(sequence.kind in (Kind.SCALAR, Kind.VECTOR))
            row: dict[str, object] = {"kind": "vector" if sequence.kind is Kind.VECTOR else "number"}
            with self._scope({}):
                length = rule.offset if rule else max(sequence.first, default=-1) + 1
                first = [self.text(sequence.first[k]) if k in sequence.first else None for k in range(length)]
            row |= {"first": first} if first else {}
            if rule:
                with self._scope({rule.letter: self.index}):
                    row["rule"] = self.text(rule.body)
            self.sequences[own] = row
        return self.names[name]

    def _made(self, key: tuple[str, ...], stem: str, kind: str, first: str, rule: str, shown: str) -> str:
        """A sequence of the transcript's own. In `rule`, {} is its term before."""
        if key not in self.made:
            self.made[key] = self.names[str(key)] = name = self._unused(stem)
            self.sequences[name] = {
                "kind": kind,
                "first": [first],
                "rule": rule.format(f"{name}({self.index})"),
            }
            self.shown[name] = shown
        return self.made[key]

    def _run(self, start: Node) -> str:
        self._only(not self._varies(start))
        first = self.text(start)
        self._call(Call("T", (start,)))  # For the names and the conditions that T brings.
        return self._made(("T", first), "run", "vector", first, "T({})", f"T({first}, {{}})")

    def _letter(self) -> str:
        """One that captures no index in scope, which may be written as (j + 1)."""
        letters = (f"j{k or ''}" for k in count())
        in_scope = re.findall(r"\w+", " ".join(self.bound.values()))
        return next(name for name in map(self._unused, letters) if name not in in_scope)

    def _body(self, each: Each, index: str, guarded: bool = True) -> str:
        with self._scope(self.bound | {each.variable: index}, guarded):
            return self.text(each.body)

    def _quantified(self, name: str, each: Each) -> str:
        letter = self._letter()
        if each.over == NATURALS:
            body = self._body(each, letter, name == "any")
            self._only(name in (*ENDLESS, "all"))
            return f"all({letter}, {body}, 0)" if name == "all" else f"{ENDLESS[name]}({letter}, {body})"
        if not (isinstance(each.over, Call) and each.over.name == "range"):
            raise Foreign("only a range or the naturals can be run over")
        *starts, stop = [part for part in each.over.arguments if part is not None]
        low = self.text(starts[0], PRIMARY) if starts else "0"
        self._only(len(starts) < 2 and all(offset_of(part) for part in starts) and self._is_whole(stop))
        length = self.text(Binary("-", stop, starts[0], kind=Kind.SCALAR) if starts else stop, PRIMARY)
        self._only(all(map(self._is_whole, starts)))
        body = self._body(each, f"({letter} + {low})" if starts else letter)
        if name == "sum" and self._is_recursive(each):
            self._only(not any(self._varies(part) for part in (*starts, *_free(each))))
            term = self._body(each, f"({self.index} + {low})")
            shown = f"sum({self._body(each, 'i')} for i in range({low}, {low} + {{}}))"
            kind = "vector" if each.body.kind is Kind.VECTOR else "number"
            return f"{self._made((name, term), 'total', kind, '0', f'{{}} + ({term})', shown)}({length})"
        if name == "sum":
            return f"sum({letter}, {body}, {length})"
        if name in ("all", "any"):
            forms = (
                f"all({letter}, {letter} >= {length} or ({body}), 0)",
                f"any({letter}, {letter} < {length} and ({body}))",
            )
            return forms[name == "any"]
        self._only(name in ("min", "max") and each.body.kind is Kind.SCALAR)
        self._only(not any(self._varies(part) for part in (*starts, *_free(each))))
        first, later = (self._body(each, f"({index} + {low})") for index in ("0", f"{self.index} + 1"))
        shown = f"{name}({self._body(each, 'i')} for i in range({low}, {low} + {{}} + 1))"
        extreme = self._made((name, later), f"{name}imum", "number", first, f"{name}({{}}, {later})", shown)
        return f"{extreme}({length} - 1)"

    def _is_recursive(self, each: Each) -> bool:
        """Whether it reads a sequence whose rule is being written. Such a sum is a sequence too."""
        names = {node.name for node in self.case.reachable([each.body]) if isinstance(node, Term)}
        begun = [name for name in names if name in self.names and self.names[name] not in self.sequences]
        return any((rule := self.case.sequences[name].rule) and rule.offset for name in begun)

    def _is_whole(self, node: Node) -> bool:
        match node:
            case Number(value):
                return bool(value.q == 1)
            case Name(name):
                return name in (*self.bound, *self.case.integers) or (
                    name in self.case.let and self._is_whole(self.case.let[name])
                )
        return (
            isinstance(node, Binary)
            and node.operator in "+-*"
            and all(map(self._is_whole, (node.left, node.right)))
        )


def _whole(node: Node) -> int | None:
    position = offset_of(node)
    return position[1] if position else None


def _free(each: Each) -> list[Node]:
    return [node for node in walk(each.body) if isinstance(node, Name) and node.name != each.variable]


def _is_series(node: Node) -> bool:
    first = node.arguments[0] if isinstance(node, Call) and node.name == "sum" else None
    return isinstance(first, Each) and first.over == NATURALS
