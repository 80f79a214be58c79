"""The audit of a prox: which properties apply, in what precision, and what their failures suggest."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from drverify.audit import properties as laws
from drverify.audit.accuracy import SINGLE_EPSILON, Accuracy, uses_float32
from drverify.audit.clock import OutOfTime
from drverify.audit.findings import Audit, Fault, Floats, written
from drverify.audit.inputs import Sampler
from drverify.audit.optimality import InDomain, Optimal
from drverify.audit.reference import Reference, extent
from drverify.audit.search import Failure, Search
from drverify.audit.subject import Subject, name_of
from drverify.audit.value import Value
from drverify.errors import InputError
from drverify.text import counted

_BRIEF = 20
"""The examples with which an explanation of a fault is tried."""


@dataclass(frozen=True)
class Plan:
    prox: Subject
    like: Reference | None
    value: Callable[..., Any] | None
    conjugate: Subject | None
    projection: bool
    convex: bool
    integers: bool
    stated: float | None
    seed: int

    def audit(self, examples: int) -> Audit:
        """Double precision is assumed until a failure turns out to come from code in a lower one."""
        epsilon = self.prox.coarsest
        while True:
            notes, faults, late = list(self.prox.notes), list[Fault](), None
            search, shown_by_code = self._search(epsilon, notes), epsilon
            try:
                for failure in search.failures(examples):
                    if (shown_by_code := self._epsilon(failure, search)) > epsilon:
                        break
                    faults.append(search.simplest(failure))
            except OutOfTime as error:
                late = str(error)
            if (shown_by_code := max(shown_by_code, self._epsilon(None, search))) <= epsilon or late:
                return self._report(search, faults, notes, late)
            epsilon = shown_by_code

    def _epsilon(self, failure: Failure | None, search: Search) -> float:
        epsilon = max(subject.coarsest for subject in self._subjects)
        if failure is None or epsilon >= SINGLE_EPSILON or not search.accuracy.is_double:
            return epsilon
        near = [(x, failure.trial.step) for x in failure.trial.points[:2] for _ in range(8)]
        return SINGLE_EPSILON if self._uses_float32(search.sampler, near) else epsilon

    def _uses_float32(self, sampler: Sampler, near: Sequence[tuple[Floats, float]] = ()) -> bool:
        ordinary = [(sampler.direction() * sampler.magnitude(-1.5, 1), sampler.step()) for _ in range(60)]
        return any(uses_float32(subject, [*near, *ordinary], sampler) for subject in self._subjects)

    @property
    def _subjects(self) -> list[Subject]:
        return [self.prox, *filter(None, [self.conjugate])]

    def _search(self, epsilon: float, notes: list[str]) -> Search:
        prox, like, convex, projection = self.prox, self.like, self.convex, self.projection
        accuracy, sampler = Accuracy(self.stated, epsilon), Sampler(prox.space, self.seed)
        for subject in self._subjects:
            subject.may_overwrite = False
        properties: list[laws.Property] = [laws.Answers(prox, accuracy)]
        if like is not None:
            properties.append(laws.Agreement(prox, accuracy, like))
            accuracy.unit = like.unit(sampler)
            if like.is_set:
                accuracy.extent = extent(like, sampler, min(1e6, prox.space.largest / 10))
                properties.append(laws.InSet(prox, accuracy, like))
        if self.value is not None:
            value = Value(self.value, prox, sampler)
            if convex and not value.is_convex():
                convex = False
                notes.append("`value` is not convex, so the properties that need convexity were left out.")
            properties.append(Optimal(prox, accuracy, value, sampler, convex))
            properties += [InDomain(prox, accuracy, value)] if convex else []
            projection |= value.is_boolean or (value.is_indicator and not value.is_constant)
            accuracy.unit = min(accuracy.unit, value.unit)
        if projection and like is None:
            accuracy.extent = extent(prox, sampler, min(1e3, prox.space.largest / 10))
        kinds = {
            laws.FirmlyNonexpansive: convex,
            laws.CyclicallyMonotone: convex and like is None,
            laws.ResolventIdentity: convex and prox.takes_step and not projection and like is None,
            laws.Idempotent: projection,
            laws.ConstantOnNormals: convex and projection,
            laws.WholeNumbers: self.integers,
        }
        properties += [kind(prox, accuracy) for kind, wanted in kinds.items() if wanted]
        if self.conjugate is not None:
            properties.append(laws.MoreauIdentity(prox, accuracy, self.conjugate))
        sampler.unit = accuracy.unit
        return Search(prox, accuracy, properties, sampler)

    def _report(self, search: Search, faults: list[Fault], notes: list[str], late: str | None) -> Audit:
        accuracy = search.accuracy
        precision = "float64" if accuracy.is_double else "lower precision"
        basis = f"the default for {precision}" if accuracy.stated is None else "as stated"
        scale = f", at the problem's own scale of {accuracy.unit:.2g}" * (accuracy.unit < 1)
        notes.append(f"Seed {self.seed}; relative accuracy {accuracy.relative:.2g} ({basis}){scale}.")
        checks = {name: count for name, count in search.passed.items() if name not in search.failed}
        report = Audit(name_of(self.prox.function), "unknown", "", None, checks, notes)
        if faults:
            notes += filter(None, [late])
            # One wrong call is the plainest evidence, and a fault on integers alone the least serious.
            faults.sort(key=lambda fault: (fault.property == laws.WholeNumbers.name, bool(fault.calls)))
            return self._refutation(search, faults, report)
        if late:
            return replace(
                report, reason=f"{late} No fault in the {counted(search.passed.total(), 'check')} made."
            )
        notes += self._remarks(search)
        for property in search.properties:
            if not (gap := property.untested(search.passed[property.name])):
                continue
            reason = f"The {property.name} could not be tested: {gap}."
            # Answers in float32 may all miss a flat set by more than its test of membership allows.
            if not (isinstance(property, Optimal) and self._uses_float32(search.sampler)):
                return replace(report, reason=reason)
            notes.append(f"{reason} Its tolerance may be too tight for the precision of the prox.")
        return replace(
            report, verdict="tested", reason=f"No fault in {counted(search.passed.total(), 'check')}."
        )

    def _remarks(self, search: Search) -> Iterator[str]:
        yield from filter(None, (property.remark() for property in search.properties))
        if excused := search.excused:
            yield f"Beyond the reach of its precision, at x = {written(excused.x)}: {excused.message}"
        if not self.prox.takes_step:
            yield "The prox takes no step, so it was tested at step 1."

    def _refutation(self, search: Search, faults: list[Fault], report: Audit) -> Audit:
        first, hints = faults[0], list(_hints(search, faults[0]))
        reason = f"{first.property[0].upper()}{first.property[1:]} fails. {first.message}"
        by_value = [p for p in search.properties if isinstance(p, Optimal | InDomain)]
        with suppress(OutOfTime):
            if by_value and search.failed <= {p.name for p in by_value}:
                if by_value[0].value.is_constant:
                    why = (
                        "The prox and `value` disagree, and `value` is the likelier culprit: it is the "
                        "same at every point, and the prox passes every test that does not use it. For a "
                        "set, give a `value` that is infinite outside it, or none and projection=True."
                    )
                    return replace(report, reason=why)
                reason += f" The prox and `value` disagree{self._against_value()}"
            elif self._takes_step_first():
                order = "the prox passes with its two arguments exchanged, so it seems to take (step, x)"
                remedy = "Audit `lambda x, step: prox(step, x)`."
                if not self.prox.names_point_first:
                    raise InputError(f"the order of the arguments must be (x, step): {order}. {remedy}")
                hints.append(f"The order of the arguments is the likelier culprit: {order}. {remedy}")
        notes = [*hints, *report.notes]
        return replace(
            report, verdict="refuted", reason=reason, counterexample=first, notes=notes, faults=faults
        )

    def _against_value(self) -> str:
        if self.like is not None:
            return f", and `value` is the likelier culprit: the prox agrees with {self.like}."
        for factor, words in ((2.0, "twice"), (0.5, "half of"), (-1.0, "minus")):
            if replace(self, value=_multiple(self.value, factor))._passes():
                return f" by a factor: it is the prox of {words} `value`."
        return ". The prox passes every test that does not use `value`, so either may be the wrong one."

    def _takes_step_first(self) -> bool:
        prox = self.prox
        if not prox.takes_step or prox.keyword or prox.step_first:
            return False
        swapped = Subject(lambda x, step: prox.function(step, x), prox.space, prox.clock)
        return replace(self, prox=swapped, integers=False)._passes()

    def _passes(self) -> bool:
        search = self._search(self.prox.coarsest, [])
        return next(search.failures(_BRIEF), None) is None


def _multiple(value: Any, factor: float) -> Callable[[Floats], Any]:
    return lambda x: result if isinstance(result := value(x), bool) or result is None else factor * result


def _hints(search: Search, fault: Fault) -> Iterator[str]:
    if fault.property == "integer input":
        yield "If the code is meant for floats only, pass integers=False."
    if not search.accuracy.has_digits_for(fault.x, fault.step or 1):
        yield "The input is so large that rounding loses the step beside it. `largest` limits the inputs."
    elif (
        laws.Agreement.name in search.failed
        and search.accuracy.stated is None
        and 0 < search.worst_error < 1e-3
    ):
        yield (
            f"No relative error above {search.worst_error:.2g} was seen. If the code is iterative and "
            "meant to be this loose, state its `accuracy`."
        )
