"""The search for a counterexample to a quantified claim."""

from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from drverify.arithmetic.real import Real
from drverify.arithmetic.spelling import spell
from drverify.claims.case import Case
from drverify.claims.evaluator import Derived, Evaluator
from drverify.claims.explanation import counterexample, member_name, shown
from drverify.claims.mistakes import cause_of
from drverify.errors import PastLimit, Undefined
from drverify.evidence import Effort, Finding
from drverify.falsify.sampler import Example, Sampler
from drverify.falsify.shrinking import rounded, size
from drverify.falsify.trial import Outcome, trial
from drverify.strategies._search import Enough, search
from drverify.text import counted

_ATTEMPTS_PER_EXAMPLE = 4
_EVALUATIONS_PER_EXAMPLE = 120
_SHRINKING_ATTEMPTS = 120
_FEWEST_EXAMPLES = 10
_PATIENCE = 25
_MOST_TOO_FAR = 4


class Hunt:
    def __init__(self, case: Case, effort: Effort, derived: Derived) -> None:
        self.case, self.effort, self.derived = case, effort, derived
        self.sampler = Sampler(case, derived)
        self.outcomes: dict[str, Outcome] = {}
        self.held = self.attempts = self.repeats = self.shrinks = self.doubts = self.too_far = 0
        self.skipped: Counter[str] = Counter()
        self.mistakes: Counter[str] = Counter()
        self.best: Example | None = None
        self.latest: Example | None = None
        self.pushed = False
        self.suspect: tuple[Example, str | None] | None = None

    def run(self) -> Finding:
        search(self.attempt, self.effort.seed, max(_ATTEMPTS_PER_EXAMPLE * self.effort.examples, 200))
        return self.unrefuted() if self.best is None else self.refuted(self.best)

    def attempt(self, draw: st.DrawFn) -> bool:
        self.shrinks += self.best is not None
        if self.shrinks > _SHRINKING_ATTEMPTS or self.is_done():
            raise Enough
        if self.latest is not None and not self.pushed and 3 * self.held >= self.effort.examples:
            self.pushed = True
            extremes = islice(self.sampler.extremes(self.latest), self.effort.examples // 3)
            if any(map(self.consider, extremes)):
                raise Enough
        example = self.sampler.example(draw)
        self.attempts += 1
        if example is None:
            return False
        return self.consider(example)

    def is_done(self) -> bool:
        allowed = _EVALUATIONS_PER_EXAMPLE * (max(self.effort.examples, 40) if self.outcomes else 40)
        if self.sampler.evaluations > allowed:
            return True
        hopeless = self.doubts >= (_PATIENCE // 3 if self.suspect else max(_PATIENCE, 2 * self.held + 1))
        barren = not self.outcomes and self.attempts >= 8 * _PATIENCE
        return self.best is None and (self.held >= self.effort.examples or hopeless or barren)

    def consider(self, example: Example) -> bool:
        """Whether it is a confirmed counterexample."""
        key = "; ".join(f"{variable}={spell(example[variable])}" for variable in sorted(example, key=str))
        if key in self.outcomes:
            self.repeats += 1
        else:
            self.outcomes[key] = self.judge(example)
        return self.outcomes[key] == Outcome("fails")

    def judge(self, example: Example) -> Outcome:
        # Each of these has used up a whole budget of steps, and so would the next.
        if self.too_far >= _MOST_TOO_FAR and _is_extreme(example):
            return Outcome("excluded")
        try:
            outcome = trial(self.sampler.scope(example), guessing=True)
        except (Undefined, PastLimit) as error:
            self.skipped[cause_of(error)] += 1
            self.mistakes[str(error)] += 1
            # What fails in the same way on every example is a mistake in the case.
            if self.mistakes[str(error)] == len(self.outcomes) + 1 == 2 * _PATIENCE:
                raise
            return Outcome("excluded")
        if outcome.result == "fails" and self.is_counterexample(example):
            self.best = min(filter(None, (self.best, example)), key=size)
            return Outcome("fails")
        if outcome.result == "holds":
            self.held += 1
            self.latest = example
        if outcome.result in ("fails", "undecided"):
            doubt = outcome.doubt or "the example could not be shown to meet the assumptions exactly"
            self.doubts += 1
            self.skipped[doubt] += 1
            # A run from very far away, or in a very thin wedge, may just be out of steps.
            if _is_extreme(example):
                self.too_far += 1
            elif outcome.result == "fails" and self.suspect is None:
                self.suspect = example, doubt
            return Outcome(outcome.result, doubt)
        return outcome

    def is_counterexample(self, example: Example) -> bool:
        """In a fresh evaluator, where nothing was or may be guessed."""
        try:
            return trial(Evaluator(self.case, example, self.derived), guessing=False) == Outcome("fails")
        except (Undefined, PastLimit):
            return False

    def refuted(self, example: Example) -> Finding:
        scope = Evaluator(
            self.case, rounded(example, self.sampler.movable, self.is_counterexample), self.derived
        )
        reason = "by a counterexample, confirmed in exact or interval arithmetic"
        return Finding("refuted", reason, counterexample=counterexample(scope, self.case.claim))

    def unrefuted(self) -> Finding:
        if self.suspect is not None:
            where, doubt = self.spelt(self.suspect[0]), self.suspect[1]
            return Finding("unknown", f"it seems false at {where}, but that is not confirmed: {doubt}")
        left_out, commonest = self.skipped.total(), next(iter(self.skipped.most_common(1)), ("",))[0]
        # A few examples are all there are when every attempt gives one of them again.
        complete = (
            self.held
            and not left_out
            and self.held + self.repeats >= min(self.attempts, _FEWEST_EXAMPLES * 3)
        )
        if (
            self.held >= min(_FEWEST_EXAMPLES, self.effort.examples) or complete
        ) and self.doubts <= 2 * self.held:
            reason = f"held on {counted(self.held, 'generated example')}, at 70 digits or more"
            aside = f"; {left_out} more could not be evaluated ({commonest})" if left_out else ""
            return Finding("tested", reason + aside, examples=self.held)
        if self.held:
            cause = f" ({commonest})" if left_out else f" in {self.attempts} attempts"
            return Finding("unknown", f"too few usable examples: {self.held}{cause}")
        if left_out:
            return Finding(
                "unknown", f"{'not supported' if self.doubts else 'no usable example'}: {commonest}"
            )
        reason = f"nothing that satisfies the assumptions was found in {self.attempts} attempts"
        obstacles = Counter(self.sampler.obstacles).most_common(1)
        return Finding("unknown", f"{reason} ({obstacles[0][0]})" if obstacles else reason)

    def spelt(self, example: Example) -> str:
        members = self.sampler.members
        names = {v: member_name(self.case, members[v]) if isinstance(v, int) else v for v in example}
        return ", ".join(f"{names[variable]} = {shown(value)}" for variable, value in example.items())


def _is_extreme(example: Example) -> bool:
    entries: list[Any] = [entry for value in example.values() for entry in np.array(value, dtype=object).flat]
    return any(isinstance(x, fmpq | Real) and x != 0 and not fmpq(1, 100) < abs(x) < 100 for x in entries)
