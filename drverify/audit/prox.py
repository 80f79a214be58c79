"""The audit of a proximal operator or a projection."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drverify.audit import properties as laws
from drverify.audit.accuracy import SINGLE_EPSILON, Accuracy, is_rough
from drverify.audit.findings import Audit, Fault, Floats, written
from drverify.audit.inputs import Sampler, Space
from drverify.audit.optimality import InDomain, Optimal, Value
from drverify.audit.options import as_callable, as_count, as_function, as_number, as_shape, shown
from drverify.audit.search import Failure, Search
from drverify.audit.subject import Broken, Subject, name_of, quietly
from drverify.catalogue.base import Function
from drverify.catalogue.semidefinite import SemidefiniteCone
from drverify.errors import InputError
from drverify.text import counted


def audit_prox(
    prox: Callable[..., Any],
    *,
    like: Function | str | None = None,
    dim: int | Sequence[int] | None = None,
    value: Callable[..., Any] | None = None,
    conjugate: Callable[..., Any] | None = None,
    projection: bool = False,
    convex: bool = True,
    symmetric: bool | None = None,
    takes_step: bool | None = None,
    integers: bool = True,
    dtype: Any = float,
    accuracy: float | None = None,
    largest: float = 1e12,
    examples: int = 400,
    seed: int = 0,
) -> Audit:
    """Search for an input at which `prox(x, step)`, or `prox(x)`, is not the prox that it should be.

    like        the function or set of drverify whose prox it should be
    dim         the length of x, or its shape
    value       the function whose prox it should be; for a set, it may return whether x is a member
    conjugate   the prox of the conjugate, for the Moreau identity
    projection  whether to test idempotence, and that the step makes no difference
    convex      False leaves out the properties that need convexity
    symmetric   whether to pass symmetric matrices only; by default, when `like` is psd(n)
    takes_step  whether to pass a step; by default the signature decides
    integers    whether to pass arrays of integers too
    dtype       the type of the arrays passed: float64 or float32
    accuracy    the error allowed, relative to the largest of 1, the step, ‖x‖ and ‖answer‖
    largest     the largest entry to try
    """
    reference, stated = as_function(like, "like"), as_number(accuracy, "accuracy")
    examples, seed = as_count(examples, "examples", 1), as_count(seed, "seed", 0)
    if stated == 0:
        raise InputError("accuracy must be positive, because floats are rounded")
    with quietly():
        space = _space(reference, dim, symmetric, dtype, largest)
        subject = Subject(as_callable(prox, "the prox"), space, "prox", takes_step)
        if dim is None and len(space.shape) == 2 and not _answers(subject):
            # Code for psd(n) may take the rows in one vector.
            flat = Subject(prox, replace(space, flattened=True), "prox", takes_step)
            subject = flat if _answers(flat) else subject
        plan = _Plan(
            subject,
            reference,
            None if value is None else as_callable(value, "value"),
            None if conjugate is None else Subject(as_callable(conjugate, "conjugate"), space, "conjugate"),
            projection,
            convex,
            integers,
        )
        return plan.audit(stated, examples, seed)


def assert_prox(prox: Callable[..., Any], **options: Any) -> Audit:
    """`audit_prox` for a test: it raises AssertionError, with the report, unless the verdict is `tested`."""
    __tracebackhide__ = True
    return audit_prox(prox, **options).require()


def _space(like: Function | None, dim: Any, symmetric: bool | None, dtype: Any, largest: float) -> Space:
    if dim is None:
        if like is None:
            raise InputError("give dim, the length of the argument, or like, a function to compare with")
        dim = (like.order, like.order) if isinstance(like, SemidefiniteCone) else like.dimension
    shape = as_shape(dim)
    if like is not None and math.prod(shape) != like.dimension:
        raise InputError(f"dim has {math.prod(shape)} entries, and {like} has dimension {like.dimension}")
    order = math.isqrt(math.prod(shape))
    if symmetric is None:
        symmetric = isinstance(like, SemidefiniteCone)
    if symmetric and shape not in ((order, order), (order * order,)):
        raise InputError(f"symmetric needs square matrices, and dim is {dim}")
    if dtype not in (float, np.float64, np.float32, "float64", "float32"):
        raise InputError(f"dtype must be float64 or float32, not {shown(dtype)}")
    bound = as_number(largest, "largest") or 0
    if not 1 <= bound <= 1e100:
        raise InputError(f"largest must be between 1 and 1e100, not {largest}")
    flattened = symmetric and len(shape) == 1
    return Space((order, order) if symmetric else shape, np.dtype(dtype), symmetric, bound, flattened)


def _answers(prox: Subject) -> bool:
    try:
        prox(np.ones(prox.space.size), 1.0)
    except Broken:
        return False
    return True


@dataclass(frozen=True)
class _Plan:
    prox: Subject
    like: Function | None
    value: Callable[..., Any] | None
    conjugate: Subject | None
    projection: bool
    convex: bool
    integers: bool

    def audit(self, stated: float | None, examples: int, seed: int) -> Audit:
        """Double precision is assumed until a failure turns out to come from code in a lower one."""
        epsilon = self.prox.coarsest
        while True:
            notes = list(self.prox.notes)
            search = self._search(Accuracy(stated, epsilon), Sampler(self.prox.space, seed), notes)
            failure = search.first_failure(examples)
            shown_by_code = self._epsilon(failure, search)
            if shown_by_code <= epsilon:
                return self._report(search, search.simplest(failure) if failure else None, notes, seed)
            epsilon = shown_by_code

    def _epsilon(self, failure: Failure | None, search: Search) -> float:
        epsilon = max(subject.coarsest for subject in self._subjects)
        if failure is None or epsilon >= SINGLE_EPSILON or not search.accuracy.is_double:
            return epsilon
        near = [(x, failure.trial.step) for x in failure.trial.points[:2] for _ in range(8)]
        return SINGLE_EPSILON if self._is_rough(search.sampler, near) else epsilon

    def _is_rough(self, sampler: Sampler, near: Sequence[tuple[Floats, float]] = ()) -> bool:
        anywhere = [(sampler.direction() * sampler.magnitude(-1.5, 3), sampler.step()) for _ in range(60)]
        return any(is_rough(subject, [*near, *anywhere], sampler) for subject in self._subjects)

    @property
    def _subjects(self) -> list[Subject]:
        return [self.prox, *filter(None, [self.conjugate])]

    def _search(self, accuracy: Accuracy, sampler: Sampler, notes: list[str]) -> Search:
        prox, convex, projection = self.prox, self.convex, self.projection
        properties: list[laws.Property] = [laws.Answers(prox, accuracy)]
        if self.like is not None:
            properties.append(laws.Agreement(prox, accuracy, self.like))
        if self.value is not None:
            value = Value(self.value, prox, sampler)
            if convex and not value.is_convex():
                convex = False
                notes.append("`value` is not convex, so the properties that need convexity were left out.")
            properties.append(Optimal(prox, accuracy, value, sampler))
            properties += [InDomain(prox, accuracy, value)] if convex else []
            projection |= value.is_boolean
        kinds = {
            laws.FirmlyNonexpansive: convex,
            laws.CyclicallyMonotone: convex and self.like is None,
            laws.ResolventIdentity: convex and prox.takes_step and not projection and self.like is None,
            laws.Idempotent: projection,
            laws.ConstantOnNormals: convex and projection,
            laws.WholeNumbers: self.integers,
        }
        properties += [kind(prox, accuracy) for kind, wanted in kinds.items() if wanted]
        if self.conjugate is not None:
            properties.append(laws.MoreauIdentity(prox, accuracy, self.conjugate))
        return Search(prox, accuracy, properties, sampler)

    def _report(self, search: Search, fault: Fault | None, notes: list[str], seed: int) -> Audit:
        name, accuracy = name_of(self.prox.function), search.accuracy
        precision = "float64" if accuracy.is_double else "lower precision"
        basis = f"the default for {precision}" if accuracy.stated is None else "as stated"
        notes.append(f"Seed {seed}; relative accuracy {accuracy.relative:.2g} ({basis}).")
        if fault is not None:
            if fault.property == "integer input":
                notes.append("If the code is meant for floats only, pass integers=False.")
            reason = f"{fault.property[0].upper()}{fault.property[1:]} fails. {fault.message}"
            return Audit(name, "refuted", reason, fault, dict(search.passed), notes)
        for property in search.properties:
            if isinstance(property, Optimal):
                property.value.require_answers()
            if isinstance(property, laws.WholeNumbers) and property.refusal:
                notes.append(f"Arrays of integers are refused, with {property.refusal}")
        if excused := search.excused:
            notes.append(f"Beyond the reach of its precision, at x = {written(excused.x)}: {excused.message}")
        if not self.prox.takes_step:
            notes.append("The prox takes no step, so it was tested at step 1.")
        for property in search.properties:
            if isinstance(property, laws.Agreement | Optimal) and not search.passed[property.name]:
                lack = "`value` was infinite at every answer"
                why = lack if isinstance(property, Optimal) else f"no prox is known for {self.like}"
                reason = f"The {property.name} could not be tested: {why}."
                # Answers in float32 may all miss a flat set by more than its test of membership allows.
                if isinstance(property, Optimal) and self._is_rough(search.sampler):
                    notes.append(f"{reason} Its tolerance may be too tight for the precision of the prox.")
                else:
                    return Audit(name, "unknown", reason, None, dict(search.passed), notes)
        reason = f"No fault in {counted(search.passed.total(), 'check')}."
        return Audit(name, "tested", reason, None, dict(search.passed), notes)
