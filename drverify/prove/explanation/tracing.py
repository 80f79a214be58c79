"""The kernel's context, with a memory of how each of its unknowns arose."""

from collections.abc import Collection
from typing import NamedTuple

from drverify.kernel.algebra import SCALAR, VECTOR, Signs, Value
from drverify.kernel.classes import View
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context, Hypothesis
from drverify.kernel.syntax import Tree


class Origin(NamedTuple):
    """A point (x, u) was made by x = prox(member, x + step u), or by u = gradient(member, x) if there is no
    step. If it is `dual`, that holds of the conjugate, with x and u exchanged."""

    dual: bool
    step: Value | None


class Traced(Context):
    origins: dict[int, Origin]
    lengths: dict[int, Value]
    """The vector of which each of these roots is the norm."""
    moves: list[tuple[Value, Value]]
    """Each w that met the Douglas-Rachford operator, with T(w)."""
    stated: dict[str, Hypothesis]
    """The comparison behind each label."""
    inverses: dict[str, Tree]
    radicands: dict[int, Value]
    """Each root as it was when an equation made it an unknown like any other."""
    reserved: frozenset[str]
    """Names that mean something to the reader, though the statement may not have them."""

    @classmethod
    def of(cls, context: Context, reserved: Collection[str]) -> "Traced":
        traced = cls.__new__(cls)
        vars(traced).update(vars(context), origins={}, lengths={}, moves=[], stated={}, inverses={})
        traced.radicands = {}
        traced.reserved = frozenset(reserved)
        return traced

    def is_parametric(self, value: Value) -> bool:
        """Whether a number depends on no vector and no function value."""
        return all(
            self.is_parametric(self.roots[k])
            if k in self.roots
            else self.unknowns[k][1] == SCALAR and not self.unknowns[k][0].startswith("v.")
            for k in used(value)
        )

    def comparison(self, hypothesis: Hypothesis) -> tuple[Value, Signs]:
        self.stated[hypothesis.label] = hypothesis
        return super().comparison(hypothesis)

    def prox(self, view: View, w: Value, step: Tree | None = None) -> Value:
        count, x = self.count, super().prox(view, w, step)
        size = self.setting("gamma") if step is None else self.scalar(step)
        self._made(count, view, size * view.q / view.p)
        return x

    def gradient(self, view: View, at: Value) -> Value:
        count, u = self.count, super().gradient(view, at)
        self._made(count, view, None)
        return u

    def _made(self, count: int, view: View, step: Value | None) -> None:
        if (point := self.points.get(count + 1)) and point.member == view.member.name:
            self.origins.setdefault(count + 1, Origin(view.dual, step))

    def step(self, w: Value) -> Value:
        self.moves.append((w, image := super().step(w)))
        return image

    def preimage(self, matrix: Tree, image: Value, transposed: bool) -> Value:
        self.inverses[repr(matrix)] = matrix
        return super().preimage(matrix, image, transposed)

    def _norm(self, vector: Value) -> Value:
        index, length = len(self.unknowns), super()._norm(vector)
        if index in self.roots:
            self.lengths[index] = vector
        return length

    def substitute(self, index: int, by: Value) -> None:
        roots = self.roots
        super().substitute(index, by)
        self.radicands |= {k: radicand for k, radicand in roots.items() if k not in self.roots}

        def new(value: Value) -> Value:
            return self.replaced(value, index, by)

        self.origins = {k: Origin(dual, step and new(step)) for k, (dual, step) in self.origins.items()}
        self.lengths = {k: new(vector) for k, vector in self.lengths.items()}
        self.moves = [(new(w), new(image)) for w, image in self.moves]

    def unknown(self, index: int) -> Value:
        return Value(self.ring.gen(index), self.one.top, order=self.unknowns[index][1])

    def coordinates(self, vector: Value) -> dict[int, Value]:
        """The coefficient of each vector unknown."""
        indices = [k for k in used(vector) if self.unknowns[k][1] == VECTOR]
        return {k: Value(vector.top.derivative(k), vector.bottom) for k in indices}
