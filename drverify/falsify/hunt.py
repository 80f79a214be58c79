"""The search for a counterexample to a quantified claim."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np
from flint import fmpq
from hypothesis import strategies as st

from drverify.arithmetic.real import Real
from drverify.arithmetic.spelling import spell
from drverify.claims.case import Case
from drverify.claims.evaluator import Derived, Evaluator
from drverify.claims.explanation import counterexample, member_name, shown
from drverify.claims.mistakes import cause_of
from drverify.claims.tree import Kind, Member, Name
from drverify.errors import PastLimit, Undefined
from drverify.evidence import Effort, Finding
from drverify.falsify.sampler import Example, Sampler
from drverify.falsify.shrinking import rounded, size
from drverify.falsify.special import level, singular, small_integers, stretched
from drverify.falsify.trial import Outcome, trial
from drverify.falsify.vacuity import Sides, premises
from drverify.strategies._search import Enough, search
from drverify.text import counted

_ATTEMPTS_PER_EXAMPLE = 4
_EVALUATIONS_PER_EXAMPLE = 120
_SHRINKING_ATTEMPTS = 120
_FEWEST_EXAMPLES = 10
_PATIENCE = 25
_MOST_TOO_FAR = 4
_WATCHED = 2
_BASES = 3
_MOST_PREMISES = 3
_LONGEST, _LONGEST_DEAR = 8, 4
_ATTEMPTS_PER_LENGTH = 6
_SPECIAL, _SPECIAL_DEAR = 24, 6


class Hunt:
    """`guarded` is `derived` with a watchdog. It serves for the first examples, and for a counterexample."""

    def __init__(self, case: Case, effort: Effort, derived: Derived, guarded: Derived) -> None:
        self.case, self.effort, self.derived, self.guarded = case, effort, derived, guarded
        self.sampler = Sampler(case, self.quantity)
        self.sides = Sides(case)
        self.watched: float = _WATCHED
        self.by_length: dict[int, Example] = {}
        """The latest example that held, at each value of the free length."""
        self.outcomes: dict[str, Outcome] = {}
        self.held = self.attempts = self.repeats = self.shrinks = self.doubts = self.too_far = 0
        self.skipped: Counter[str] = Counter()
        self.mistakes: Counter[str] = Counter()
        self.best: Example | None = None
        self.latest: Example | None = None
        self.typical: list[Example] = []
        """Those that held and have no huge or tiny entry."""
        self.extreme: list[Example] = []
        self.pushed, self.is_early = False, self.sampler.derives and not self.sampler.members
        self.suspect: tuple[Example, str | None] | None = None

    def quantity(self, *arguments: object) -> object:
        return (self.guarded if self.held < self.watched else self.derived)(*arguments)

    def run(self) -> Finding:
        search(self.attempt, self.effort.seed, max(_ATTEMPTS_PER_EXAMPLE * self.effort.examples, 200))
        if self.best is not None:
            return self.refuted(self.best)
        finding, drawn = self.unrefuted(), self.held
        self.try_special()
        if finding.verdict == "tested":
            self.try_premises()
        if self.best is not None:
            return self.refuted(self.best)
        if finding.verdict != "tested" or self.suspect is not None:
            return finding if self.suspect is None else self.unrefuted()
        more = [f"also on {counted(self.held - drawn, 'special one')}"] * (self.held > drawn)
        if self.sampler.has_free_length:
            more.append(f"lengths tried: {', '.join(map(str, sorted(self.by_length)))}")
        return replace(finding, reason="; ".join([finding.reason, *more, *self.sides.remarks()]))

    def cross_examine(self) -> Example | None:
        """A counterexample among the special values, every one of which is watched."""
        self.watched = math.inf
        self.draw(self.sampler, 1, _ATTEMPTS_PER_LENGTH * 2, wanted=_BASES + 1)
        self.try_special()
        return self.best

    def try_special(self) -> None:
        """The longer lengths, vectors of equal entries, and the zeros of the claim's own expressions."""
        if self.latest is None or self.best is not None:
            return
        if self.sampler.has_free_length:
            for n in range(1, (_LONGEST_DEAR if self.is_dear() else _LONGEST) + 1):
                if n not in self.by_length and self.best is None:
                    self.draw(self.sampler, n, _ATTEMPTS_PER_LENGTH, wanted=2)
                for example in stretched(self.sampler, self.latest, n):
                    if n not in self.by_length and self.best is None:
                        self.consider(example)
        bases = [self.by_length[n] for n in sorted(self.by_length)]
        is_slow = self.is_dear() or (self.sampler.derives and self.effort.examples < Effort.examples)
        most = _SPECIAL_DEAR if is_slow else _SPECIAL
        for base in bases:
            self.try_some(level(self.sampler, base), max(most // len(bases), 1))
        self.try_some(small_integers(self.sampler, self.latest), most)
        moved = (
            singular(self.sampler, base) for base in self.typical[: -_BASES - 1 : -1] or self.far_bases()
        )
        self.try_some(chain.from_iterable(moved), most)

    def far_bases(self) -> list[Example]:
        """The mildest example lies at a bound, and the zeros next to it may lie beyond. So it is scaled."""
        mildest = min(self.extreme, key=_largest)
        return [
            mildest | {name: mildest[name] * factor for name in self.sampler.movable}
            for factor in (1, fmpq(17, 16), 3)
        ]

    def try_some(self, examples: Iterator[Example], most: int) -> None:
        """Until `most` of them have met the assumptions."""
        goal = self.held + self.doubts + most
        for example in islice(examples, 4 * most if self.best is None else 0):
            if not (self.sampler.prefers_rationals and any(isinstance(x, Real) for x in _entries(example))):
                self.consider(example)
            if self.best is not None or self.held + self.doubts >= goal:
                break

    def try_premises(self) -> None:
        """Examples that are built to meet the premise of an implication, which others may seldom do."""
        for premise in islice(premises(self.case), _MOST_PREMISES):
            if self.best is None:
                sampler = Sampler(replace(self.case, assume=(*self.case.assume, premise)), self.quantity)
                wanted = self.effort.examples // 4
                self.draw(sampler, None, 2 * wanted + 1, wanted)

    def is_dear(self) -> bool:
        """Whether it computes with generated sets, whose faces multiply, or was given fewer examples."""
        nodes = self.case.reachable(self.case.assume + self.case.claim)
        built = any(node.kind is Kind.SET and not isinstance(node, Name | Member) for node in nodes)
        return bool(self.sampler.members) and (
            built or self.sampler.derives or self.effort.examples < Effort.examples
        )

    def draw(self, sampler: Sampler, n: int | None, attempts: int, wanted: int) -> None:
        """At the free length n, if that is given."""
        goal = self.held + wanted

        def attempt(draw: st.DrawFn) -> bool:
            example = sampler.example(draw, n)
            if (example is not None and self.consider(example)) or self.held >= goal:
                raise Enough
            return False

        search(attempt, self.effort.seed + (n or _LONGEST + 1), attempts)

    def attempt(self, draw: st.DrawFn) -> bool:
        self.shrinks += self.best is not None
        if self.shrinks > _SHRINKING_ATTEMPTS or self.is_done():
            raise Enough
        if self.latest is not None and not self.pushed and 3 * self.held >= self.effort.examples:
            self.pushed = True
            extremes = islice(self.sampler.extremes(self.latest), self.effort.examples // 3)
            if any(map(self.consider, extremes)):
                raise Enough
        if self.typical and self.is_early and self.best is None:
            # A whole search can take a minute on a curved problem, so the likeliest zeros do not wait for it.
            self.is_early = False
            self.try_some(singular(self.sampler, self.typical[0]), _BASES)
            if self.best is not None:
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
            outcome = trial(scope := self.sampler.scope(example), guessing=True)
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
            self.latest = self.by_length[self.sampler.free_length(example)] = example
            (self.extreme if _is_extreme(example) else self.typical).append(example)
            self.sides.observe(scope)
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
            self.case, rounded(example, self.sampler.movable, self.is_counterexample), self.guarded
        )
        trial(scope, guessing=False)  # So that the quantities in the assumptions are watched too.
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


def _entries(example: Example) -> Iterator[object]:
    return (entry for value in example.values() for entry in np.array(value, dtype=object).flat)


def _largest(example: Example) -> fmpq:
    return max((abs(x) for x in _entries(example) if isinstance(x, fmpq)), default=fmpq())


def _is_extreme(example: Example) -> bool:
    numbers = (x for x in _entries(example) if isinstance(x, fmpq | Real))
    return any(x != 0 and not fmpq(1, 100) < abs(x) < 100 for x in numbers)
