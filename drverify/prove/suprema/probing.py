"""A worst case as performance estimation problems: the largest ratio of two forms that some rows allow."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq

from drverify.kernel.algebra import NONNEGATIVE, POSITIVE, SCALAR, Value
from drverify.kernel.knowledge import used
from drverify.kernel.logic import Context
from drverify.kernel.suprema import exceeding
from drverify.prove.multipliers import estimation, inequalities
from drverify.prove.multipliers.inequalities import Row
from drverify.prove.multipliers.system import System
from drverify.prove.sdp.facial_reduction import FLOATS, PRECISE, Solver
from drverify.prove.sdp.numbers import Sample
from drverify.prove.signs.charts import coefficients
from drverify.prove.signs.positivity import Signer
from drverify.prove.state.domain import Domain, is_parameter, is_parametric
from drverify.prove.state.script import Script, Split, Stuck
from drverify.prove.tactics.bounds import forget_vectors
from drverify.prove.tactics.search import leaves
from drverify.prove.tactics.worst_case import least_weight
from drverify.prove.witnesses.examples import Complete

MAX_SMALL = 8
FLOAT_DIGITS = 8
NOT_A_RATIO = "it is not linear in inner products and values, nor a ratio or a root of such"


@dataclass(frozen=True)
class Piece:
    """One case of the expression, in which its absolute value to the `power`, with its sign, is large/small.
    `side` is the sign that the expression was supposed to have."""

    context: Context
    rows: list[Row]
    large: Value
    small: Value
    power: int
    side: int

    def reaching(self, ratio: Value) -> list[Row]:
        """The rows of an example in which large/small is at least `ratio`."""
        gap = self.context.reduce(self.large - ratio * self.small)
        return [*self.rows, Row({}, gap, NONNEGATIVE), Row({}, self.small, POSITIVE)]

    @cached_property
    def _ends(self) -> list[Row]:
        small = -self.small if self.side > 0 else self.small
        return [Row({}, self.large, NONNEGATIVE), Row({}, small, NONNEGATIVE)]

    @cached_property
    def system(self) -> System:
        """The rows, and the two forms. With weight 1 on `large`, the other's weight bounds the ratio."""
        return System(self.context, [*self.rows, *self._ends])

    def covers(self, sample: Sample) -> bool:
        """Whether this case arises at a sample of the parameters."""
        domain, level = Domain(self.context), self._level()
        return all(level in used(fact) for fact in domain.violated(sample))

    def _level(self) -> int:
        return max(k for k, (name, _) in enumerate(self.context.unknowns) if name.startswith("t."))

    def optimum(self, sample: Sample | None, digits: int, insisting: bool = True) -> tuple[fmpq, int] | None:
        """A guess at the largest ratio, and how many of its digits to believe; None where it seems infinite.
        Raises `Stuck` if there is no guess, and ZeroDivisionError at a pole."""
        context, is_small = self.context, len(self.context.points) <= MAX_SMALL
        if (
            is_small
            and digits <= FLOAT_DIGITS
            and (rough := self._by_cone(sample, FLOATS))
            and abs(rough) < 10**4
        ):
            return rough, FLOAT_DIGITS
        if not any(row.whole or inequalities.norms(context, row.value) for row in self.reaching(context.one)):
            try:
                return self._by_pencil(sample, digits)
            except Stuck:
                if not (is_small and insisting):
                    raise
        for solver, believed in ((PRECISE, 38), (FLOATS, FLOAT_DIGITS)):
            if (found := self._by_cone(sample, solver)) is not None:
                return found, believed
        return None

    def _by_pencil(self, sample: Sample | None, digits: int) -> tuple[fmpq, int] | None:
        context = self.context
        numbers = (
            {k: x for k, x in enumerate(sample[: self._level()]) if is_parameter(context, k)}
            if sample
            else {}
        )

        def fixed(value: Value) -> Value:
            if not (bottom := value.bottom.subs(numbers)):
                raise ZeroDivisionError
            return Value(value.top.subs(numbers), bottom, order=value.order)

        rows = [replace(row, value=fixed(row.value)) for row in self.rows]
        found = estimation.optimum(context, rows, fixed(self.large), fixed(self.small), digits)
        return found and (found.value, found.digits)

    def _by_cone(self, sample: Sample | None, solver: Solver) -> fmpq | None:
        system = self.system
        unit, place = (next(k for k, row in enumerate(system.rows) if row is end) for end in self._ends)
        cone = system.at(system.cone, sample) if sample else system.cone
        return least_weight(cone, unit - len(system.rows), place - len(system.rows), solver, self.side)


def pieces(context: Context, name: str, side: int) -> list[Piece]:
    """The cases in which the expression exceeds a level of one sign. Raises `Stuck` if one is no ratio."""
    start = Complete.__new__(Complete)
    vars(start).update(vars(context.branch()))
    level = len(start.unknowns)
    start.learn(start.fresh(text := f"t.{level}", SCALAR), POSITIVE)
    probe = exceeding(start, name, ("name", text) if side > 0 else ("-", ("name", text)))
    forget_vectors(probe, level)
    variables, found = {*Domain(context).variables, level}, []
    for leaf in leaves(probe):
        if obstacles := [str(each.obstacle) for each in leaf.pending if each.obstacle]:
            raise Stuck(f"the expression is beyond the prover: {obstacles[0]}")
        if variables <= set(Domain(leaf).variables):  # Otherwise it is a boundary of the parameters' range.
            found += _piece(leaf, level, side)
    return found


def _piece(leaf: Context, level: int, side: int) -> list[Piece]:
    signer, known = Signer(Script(leaf)), inequalities.hypotheses(leaf)
    known += [
        Row({}, fact if fact.signs <= NONNEGATIVE else -fact, POSITIVE)
        for label, fact in leaf.facts
        if label.startswith("excess") and level in used(fact) and is_parametric(leaf, fact)
    ]
    rows = known
    with suppress(Split):
        rows = [inequalities.squared(signer, row) or row for row in known]
    goals = [row.value for row in rows if level in used(row.value)]
    if len(goals) != 1 or goals[0].bottom.degrees()[level] > 0:
        raise Stuck(NOT_A_RATIO)
    large, *middle, small = coefficients(goals[0].top, level)
    if any(middle):  # As for norm(a) - 1, which is left as it is.
        rows = [old if level in used(old.value) else new for old, new in zip(known, rows, strict=True)]
        goals = [row.value for row in rows if level in used(row.value)]
        large, *middle, small = coefficients(goals[0].top, level)
    if len(middle) > 1 or any(middle):
        raise Stuck(NOT_A_RATIO)
    if any(inequalities.norms(leaf, row.value) for row in rows):
        rows += inequalities.lifted(signer, known)
    rows = [*inequalities.all_laws(leaf), *(row for row in rows if level not in used(row.value))]
    ends = [Value(top, goals[0].bottom, order=goals[0].order) for top in (large, -side * small)]
    return [Piece(leaf, rows, ends[0], ends[1], len(middle) + 1, side)]
