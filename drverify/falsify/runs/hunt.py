"""The search over examples of a claim about sequences or maps, and what may be concluded from it."""

from collections import Counter
from contextlib import suppress
from itertools import islice, product

from flint import fmpq

from drverify.arithmetic.real import lenient
from drverify.arithmetic.spelling import spell
from drverify.claims.asymptotics.orbits import behaviour
from drverify.claims.asymptotics.scope import SequenceEvaluator
from drverify.claims.case import MAPS, Case, is_membership
from drverify.claims.evaluator import Derived
from drverify.claims.explanation import counterexample, member_name, shown
from drverify.claims.mistakes import cause_of
from drverify.claims.sequences import NATURALS
from drverify.claims.small_indices import with_limits_asserted
from drverify.claims.tree import Member
from drverify.errors import PastLimit, Undefined, Unsupported
from drverify.evidence import Effort, Finding
from drverify.falsify.runs.examples import Examples
from drverify.falsify.runs.trial import Trial
from drverify.falsify.sampler import Example
from drverify.falsify.trial import Outcome
from drverify.falsify.vacuity import INDICES, Sides
from drverify.text import counted

_HORIZON_ALONE = 1000
_HORIZON_SIMPLE = 200
_HORIZON = 30
_ATTEMPTS_PER_EXAMPLE = 6
_OPERATIONS_PER_EXAMPLE = 6000
_FEWEST_EXAMPLES = 10


def is_needed(case: Case) -> bool:
    """Whether the case has sequences, maps or a membership of a class, which only this search can draw."""
    nodes = case.reachable(case.assume + case.claim)
    return case.has_sequences() or any(
        is_membership(node) or (isinstance(node, Member) and node.name in MAPS) for node in nodes
    )


class RunHunt:
    """`guarded` gives the derived quantities behind `proved` and `refuted`."""

    def __init__(self, case: Case, effort: Effort, derived: Derived, guarded: Derived) -> None:
        self.case, self.effort, self.guarded = with_limits_asserted(case), effort, guarded
        self._is_brief = effort.examples < _FEWEST_EXAMPLES
        self.examples = Examples(self.case, derived, effort.seed, only_simple=self._is_brief)
        self.sides = Sides(self.case)
        self.seen: set[str] = set()
        self.held = self.attempts = self.operations = 0
        self.reached: list[int] = []
        """For each example that held only as far as it was run, how far that was."""
        self.skipped: Counter[str] = Counter()
        self.obstacles: Counter[str] = Counter()
        """Why attempts gave no example."""
        self.refutation: Finding | None = None
        self.suspect: str | None = None

    def run(self) -> Finding:
        if not self.examples.names and not self.examples.members:
            return self._alone()
        while not self._is_done():
            self.attempts += 1
            example = None
            try:
                if (example := self.examples.example()) is not None:
                    self._consider(example)
            except (Undefined, PastLimit, Unsupported) as error:
                (self.obstacles if example is None else self.skipped)[cause_of(error)] += 1
        return self.refutation or self._unrefuted()

    def _alone(self) -> Finding:
        """Nothing varies but the integers."""
        trial = Trial(SequenceEvaluator(self.case, {}, self.guarded, _HORIZON_ALONE))
        outcome = trial.run(guessing=True)
        if outcome.result == "fails":
            return self._confirmed({}, _HORIZON_ALONE) or Finding(
                "unknown", f"it seems false, but that is not confirmed: {outcome.doubt}"
            )
        if outcome == Outcome("holds"):
            forms = trial.scope.memo.get("forms")
            run = f": the run is shown by induction to {behaviour(forms.values())}" if forms else ""
            return Finding("proved", f"by exact computation{run}")
        if outcome.result == "holds":
            last = trial.scope.progress.reached
            extent = "numerically" if last is None else f"up to {self._letter()} = {last}"
            return Finding("tested", f"holds {extent}, unproved: {outcome.doubt}", examples=1)
        if outcome.result == "excluded":
            return Finding("unknown", "nothing was found that satisfies the assumptions")
        return Finding("unknown", outcome.doubt or "")

    def _is_done(self) -> bool:
        wanted = self.effort.examples
        patience = 1 / 4 if self._is_brief else 1 if self.held >= _FEWEST_EXAMPLES else 4
        return (
            self.refutation is not None
            or self.held >= wanted
            or self.attempts >= _ATTEMPTS_PER_EXAMPLE * max(wanted, 8) * patience
            or self.operations > _OPERATIONS_PER_EXAMPLE * wanted * patience
            or self.skipped.total() > max(60, 4 * self.held)
        )

    def _consider(self, example: Example) -> None:
        key = "; ".join(map(spell, example.values()))
        if key in self.seen:
            return
        self.seen.add(key)
        horizon = _HORIZON_SIMPLE if self.examples.is_simple and not self._is_brief else _HORIZON
        scope = self.examples.scope(example, horizon)
        try:
            outcome = Trial(scope).run(guessing=True)
        finally:
            self.operations += scope.operations
        if outcome.result == "holds":
            self.held += 1
            self.reached += [] if scope.progress.reached is None else [scope.progress.reached]
            self._observe(scope)
        elif outcome.result == "undecided":
            self.skipped[outcome.doubt or ""] += 1
        elif outcome.result == "fails":
            self.refutation = self._confirmed(example, horizon)
            doubt = outcome.doubt or "it could not be evaluated exactly"
            self.suspect = (
                self.suspect
                or f"it seems false at {self._spelt(example)}, but that is not confirmed: {doubt}"
            )

    def _observe(self, scope: SequenceEvaluator) -> None:
        integers = self.case.integers
        for values in islice(product(range(INDICES), repeat=len(integers)), INDICES**2):
            if not self.sides.are_open:
                return
            inner = scope
            for name, value in zip(integers, values, strict=True):
                inner = inner.with_integer(name, fmpq(value))
            with lenient(), suppress(Undefined, PastLimit, Unsupported):
                if all(map(inner.holds, self.case.assume)):
                    self.sides.observe(inner)

    def _confirmed(self, example: Example, horizon: int) -> Finding | None:
        """In a fresh evaluator, where nothing was or may be guessed."""
        trial = Trial(SequenceEvaluator(self.case, example, self.guarded, horizon))
        if trial.run(guessing=False) != Outcome("fails") or (scope := trial.failure) is None:
            return None
        witness = counterexample(scope, self.case.claim, [*trial.integers, *self.examples.names])
        reason = "by a counterexample, confirmed in exact or interval arithmetic"
        is_endless = NATURALS.name in witness.statement
        if is_endless and (forms := scope.memo.get("forms")):
            reason += f": its run is shown by induction to {behaviour(forms.values())}"
        return Finding("refuted", reason, counterexample=witness)

    def _letter(self) -> str:
        return ", ".join(self.case.integers) or "k"

    def _unrefuted(self) -> Finding:
        if self.suspect:
            return Finding("unknown", self.suspect)
        left_out, commonest = self.skipped.total(), next(iter(self.skipped.most_common(1)), ("",))[0]
        if self.held >= min(_FEWEST_EXAMPLES, self.effort.examples) and left_out <= 2 * self.held:
            reason = f"held on {counted(self.held, 'generated example')}"
            if self.case.has_sequences():
                whole = self.held - len(self.reached)
                extents = [f"{whole} for their whole run"] if whole else []
                if self.reached:
                    least, most = min(self.reached), max(self.reached)
                    extent = f"{least}" if least == most else f"{least} or more (at most {most})"
                    extents.append(f"{len(self.reached)} up to {self._letter()} = {extent}")
                reason += f": {', and '.join(extents)}"
            aside = f"; {left_out} more could not be evaluated ({commonest})" if left_out else ""
            return Finding("tested", "; ".join([reason + aside, *self.sides.remarks()]), examples=self.held)
        if self.held:
            cause = f" ({commonest})" if left_out else f" in {self.attempts} attempts"
            return Finding("unknown", f"too few usable examples: {self.held}{cause}")
        if left_out:
            return Finding("unknown", f"no usable example: {commonest}")
        cause = "".join(f" ({obstacle})" for obstacle, _ in self.obstacles.most_common(1))
        return Finding(
            "unknown", f"nothing that satisfies the assumptions was found in {self.attempts} attempts{cause}"
        )

    def _spelt(self, example: Example) -> str:
        names = {member.serial: member_name(self.case, member) for member in self.examples.members}
        return ", ".join(f"{names[v] if isinstance(v, int) else v} = {shown(x)}" for v, x in example.items())
