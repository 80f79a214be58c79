"""Examples that satisfy the assumptions, and counterexamples. Each is put to the kernel first."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import NamedTuple

from flint import fmpq

from drverify.kernel.algebra import VECTOR, Value
from drverify.kernel.checker import assumptions, exhibit, generic, particular
from drverify.kernel.classes import MATRICES, RECIPES, Point, View
from drverify.kernel.example import Example
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context, Hypothesis
from drverify.kernel.reading import Rejected
from drverify.kernel.suprema import NOUGHT, quotient
from drverify.kernel.syntax import Statement, Tree
from drverify.prove.sdp.budget import spend
from drverify.prove.sdp.linear_algebra import Vector
from drverify.prove.sdp.numbers import Entry, Sample, as_value, element, evaluate
from drverify.prove.state.domain import Domain
from drverify.prove.state.script import Split, Stuck
from drverify.prove.tactics.search import leaves
from drverify.prove.witnesses import matrices, tables, with_matrices
from drverify.prove.witnesses.members import Shape, exact, shapes, turns
from drverify.prove.witnesses.tables import MAX_SIMPLE, Table
from drverify.prove.witnesses.tables import Parameters as Parameters

MAX_TURNS = 400
ENTRIES = (0, 1, 0, -1, 2, 1, -2, 3, fmpq(1, 2), -3, 5)


class Found(NamedTuple):
    table: Table
    """The `example` of a certificate."""
    members: dict[str, str]
    """Formulas for the members, where they are simple."""


def parameters_at(context: Context, sample: Sample) -> Parameters:
    """The statement's parameters, including those that equations have eliminated."""
    names = context.statement.parameters
    if not any(index in context.roots for name in names for index in used(context.values[name])):
        return {name: str(evaluate(context.values[name], sample)) for name in names}
    context = context.branch()
    for index in (*(domain := Domain(context)).variables, *domain.pins):
        context.substitute(index, context.one.constant(sample[index]))
    return {name: exact(element(context, context.values[name])) for name in names}


def admissible(statement: Statement, size: int, small: bool = True) -> Iterator[Parameters]:
    """Values of the parameters that meet the assumptions on them."""
    if not statement.parameters:
        yield {}
        return
    context = generic(statement, size)
    context.suppose(*assumptions(statement))
    for leaf in leaves(context):
        domain = Domain(leaf)
        for sample in islice(domain.small(), 40) if small else domain.samples:
            with suppress(ZeroDivisionError, Rejected):
                yield parameters_at(leaf, sample)


class Search:
    """For values that satisfy the assumptions and, if `breaking`, make the claim false."""

    def __init__(self, statement: Statement, size: int, breaking: bool, dimension: int | None = None) -> None:
        self.statement, self.size, self.most = statement, size, dimension or size
        self._work = 0
        self.wanted = [each._replace(given=False) for each in assumptions(statement)]
        for name, tree in statement.worst.items():
            top, bottom = quotient(statement, tree)
            self.wanted.append(Hypothesis(name, ("==", top, top), True))
            self.wanted += [Hypothesis(name, ("!=", bottom, NOUGHT), True)] if bottom else []
        self.wanted += [Hypothesis("claim", statement.claim, False)] if breaking else []

    def accepts(self, table: Table) -> bool:
        try:
            example = exhibit(self.statement, self.size, table)
            for hypothesis in self.wanted[len(self.statement.assume) :]:
                example.confirm(hypothesis)
        except Rejected:
            return False
        return int(table["dimension"]) <= self.most

    def trivial(self, parameters: Parameters) -> Found | None:
        points = {
            name: [{"x": ["0"], "u": ["0"]}] for name in self.statement.members if self.statement.assume
        }
        table = {
            "dimension": 1,
            "values": parameters | {name: ["0"] for name in self.statement.vectors},
            "points": points,
        }
        return Found(table, {}) if not self.wanted or self.accepts(table) else None

    def explicit(self, parameters: Parameters, dimension: int, tries: int) -> Found | None:
        """Simple members and small vectors."""
        statement, chance = self.statement, random.Random(0)
        if any(tree[0] in (*MATRICES, *RECIPES) for tree in statement.members.values()):
            return None
        try:
            base = particular(statement, self.size, parameters)
            options = {name: shapes(base, base.member(name), dimension) for name in statement.members}
        except Rejected:
            return None
        choices = list(islice(product(*options.values()), 400))
        self._work = 0
        for attempt in range(tries if dimension <= self.most else 0):
            if self._work > 2 * MAX_SIMPLE * tries:  # A long run is slow, and seldom hit by chance.
                break
            members = dict(
                zip(
                    options,
                    choices[attempt] if attempt < min(len(choices), tries // 3) else chance.choice(choices),
                    strict=True,
                )
            )
            pool = ENTRIES[: 4 + 8 * attempt // tries]
            vectors = {
                name: [fmpq(chance.choice(pool)) for _ in range(dimension)] for name in statement.vectors
            }
            if attempt < tries // 3 and statement.vectors:
                vectors[statement.vectors[0]][0] = fmpq(2 if attempt % 2 else 1)
                vectors |= {name: [fmpq(0)] * dimension for name in statement.vectors[1:] if attempt % 4 < 3}
            if (table := self.attempt(base, parameters, members, vectors, dimension)) is not None:
                for name, k, entry in product(vectors, range(dimension), (fmpq(1), fmpq(0))):
                    simpler = vectors | {name: [entry if i == k else x for i, x in enumerate(vectors[name])]}
                    if vectors[name][k] and (
                        better := self.attempt(base, parameters, members, simpler, dimension)
                    ):
                        table, vectors = better, simpler
                return Found(table, {name: str(shape) for name, shape in members.items()})
        return None

    def turning(self, parameters: Parameters) -> Iterator[Found]:
        """Examples in the plane with extreme rotations, one vector of length 1, and the others at 0."""
        statement = self.statement
        if self.most < 2 or any(tree[0] in (*MATRICES, *RECIPES) for tree in statement.members.values()):
            return
        base = particular(statement, self.size, parameters)
        options = [
            [*turns(base, each), *shapes(base, each, 2)] for each in map(base.member, statement.members)
        ]
        choices = sorted(product(*(range(len(each)) for each in options)), key=sum)
        starts = [
            {key: [fmpq(key == one), fmpq(0)] for key in statement.vectors} for one in statement.vectors
        ]
        for choice, vectors in islice(product(choices, starts), MAX_TURNS):
            members = {key: each[k] for key, each, k in zip(statement.members, options, choice, strict=True)}
            if (table := self.attempt(base, parameters, members, vectors, 2)) is not None:
                yield Found(table, {name: str(shape) for name, shape in members.items()})

    def attempt(
        self,
        base: Context,
        parameters: Parameters,
        members: dict[str, Shape],
        vectors: dict[str, Vector],
        dimension: int,
    ) -> Table | None:
        spend(1)
        example = _Explicit(base, members, dimension)
        example.values.update({name: example.placed(entries) for name, entries in vectors.items()})
        try:
            for hypothesis in self.wanted:
                example.confirm(hypothesis)
        except Rejected:
            self._work += max(len(example.points) ** 2 // (2 * MAX_SIMPLE), 1) << len(example.roots)
            return None
        values = {name: [exact(entry) for entry in entries] for name, entries in vectors.items()}
        table = {"dimension": dimension, "values": parameters | values, "points": example.listed}
        return table if self.accepts(table) else None

    def interpolated(self, parameters: Parameters) -> Found | None:
        """Points from a semidefinite program, as simple and in as few dimensions as rounding allows."""
        context = Complete(self.statement, self.size)
        try:
            vars(context).update(vars(particular(self.statement, self.size, parameters)))
        except Rejected:
            return None
        for name in self.statement.vectors:
            context.fresh(name, VECTOR)
        context.suppose(*self.wanted)
        cases = leaves(context)  # Of a long `min` along a run, the last term is the likeliest.
        for leaf in cases if len(cases) <= 8 else [cases[-1], *cases[:7]]:
            with suppress(Stuck, Split):
                if matrices.names(self.statement):
                    table = with_matrices.example(leaf, parameters, self.accepts, self.most)
                else:
                    table = next(filter(self.accepts, tables.from_gram(leaf, parameters)), None)
                if table:
                    return Found(table, {})
        return None


class Complete(Context):
    """A context in which every point has a subgradient, as the points of an example must."""

    def add_point(self, view: View, x: Value | None, u: Value | None) -> None:
        super().add_point(view, x, u or self.fresh_vector("x" if view.dual else "u"))


class _Explicit(Example):
    """An example that lists the points of known members as it comes to need them."""

    def __init__(self, base: Context, members: dict[str, Shape], dimension: int) -> None:
        super().__init__(base, {"dimension": dimension})
        self.shapes, self.listed = members, dict[str, list[Table]]()

    def placed(self, entries: Sequence[Entry]) -> Value:
        terms = [as_value(self, entry) * axis for entry, axis in zip(entries, self.basis, strict=True)]
        return sum(terms[1:], terms[0])

    def _list(self, view: View, a: Value, b: Value, w: Value) -> None:
        """The point of the view's graph with a x + b u = w."""
        a, b = (b * view.q, a * view.p) if view.dual else (a * view.p, b * view.q)
        entries = [element(self, Value(w.top.derivative(axis), w.bottom)) for axis in self.axes]
        name = view.member.name
        if (
            name == "fix"
            or (found := self.shapes[name].point(element(self, a), element(self, b), entries)) is None
        ):
            raise Rejected("the member has no such point")
        row = {"x": [*map(exact, found[0])], "u": [*map(exact, found[1])], "value": exact(found[2])}
        if row not in self.listed.setdefault(name, []):
            self.listed[name].append(row)
            x, u, value = self.placed(found[0]), self.placed(found[1]), as_value(self, found[2])
            self.points[len(self.points) + 1] = Point(name, x, u, value, self.dot(x, u) - value)

    def prox(self, view: View, w: Value, step: Tree | None = None) -> Value:
        self._list(view, self.one, self.setting("gamma") if step is None else self.scalar(step), w)
        return super().prox(view, w, step)

    def gradient(self, view: View, at: Value) -> Value:
        self._list(view, self.one, self.one.constant(0), at)
        return super().gradient(view, at)

    def _value(self, view: View, at: Value) -> Value:
        self._list(view, self.one, self.one.constant(0), at)
        return super()._value(view, at)

    def fixed_points(self) -> list[Value]:
        self.step(
            self.placed([fmpq(0)] * len(self.basis))
        )  # The origin is one for most of the simple members.
        return super().fixed_points()
