"""A proof being written: the steps so far, and the kernel's context after them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from drverify.kernel.algebra import ANY, Signs
from drverify.kernel.logic import Context
from drverify.kernel.reading import Rejected
from drverify.kernel.records import StepRecord, TermRecord
from drverify.kernel.rules import conclude, suppositions
from drverify.kernel.syntax import parse
from drverify.prove.sdp.numbers import Sample
from drverify.prove.state.domain import Domain, Implied

Step = StepRecord


class Stuck(Exception):
    """The search has no way to go on from here. Nothing follows about the claim."""


class Doubt(Stuck):
    """No proof seems to exist at some values of the parameters, so look there for a counterexample."""

    def __init__(self, context: Context, sample: Sample | None = None) -> None:
        super().__init__("numerically the classes' inequalities do not imply it")
        self.context, self.sample = context, sample


class Split(Exception):
    """The search can go on once `statement` is known to be true, or known to be false."""

    def __init__(self, statement: str) -> None:
        super().__init__(statement)
        self.statement = statement

    def is_named_in(self, context: Context) -> bool:
        """Whether a context has all the unknowns of the statement, some of which a trial may have made."""
        return context.values.keys() >= set(re.findall(r"\w+\.[0-9]+", self.statement))


@dataclass
class Script:
    """The `steps` of one case so far, and the `context` that the kernel would have after them."""

    context: Context
    tried: frozenset[str] = frozenset()
    """Tactics that have had their turn, here or on the way here."""
    aim: str | None = None
    """The bound on the contraction that is being proved, if one is."""
    pool: list[Sample] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)

    @property
    def done(self) -> bool:
        return self.context.absurd

    def branch(self) -> "Script":
        return replace(self, context=self.context.branch(), steps=[])

    def domain(self, whole: bool = False) -> Domain:
        return Domain(self.context, self.pool, whole)

    def adopt(self, branch: "Script") -> None:
        """Go on from where a branch of this script has got to."""
        vars(self.context).update(vars(branch.context))
        self.steps += branch.steps

    def take(self, step: Step, close: Callable[["Script"], object] | None = None) -> None:
        """Take a step. `close` must bring each of its cases to a contradiction."""
        if self.done:
            return
        if close is not None:
            cases = [
                replace(self, context=context, aim=None, steps=[])
                for context in suppositions(self.context, step)
            ]
            for case in cases:
                if not case.done:
                    close(case)
            step["proofs"] = [case.steps for case in cases]
        count = len(self.context.facts)
        conclude(self.context, step)
        if step["rule"] == "sign" and len(self.context.facts) > count and not self.context.facts[count][0]:
            self.context.facts[count] = (Implied(), self.context.facts[count][1])
        self.steps.append(step)

    def lemma(self, statement: str, close: Callable[["Script"], object]) -> str:
        labels = {label for label, _ in self.context.facts} | {each.label for each in self.context.pending}
        name = next(name for k in range(1, len(labels) + 2) if (name := f"lemma {k}") not in labels)
        self.take({"rule": "lemma", "name": name, "statement": statement}, close)
        return name

    def lemma_by_sum(self, statement: str, terms: list[TermRecord]) -> None:
        self.lemma(statement, lambda case: case.finish(terms))

    def finish(self, terms: list[TermRecord]) -> None:
        """Close with a sum. The kernel will add it up when it checks the whole certificate."""
        if not self.done:
            self.steps.append({"rule": "sum", "terms": terms})
            self.context.absurd = True

    def evident(self, text: str) -> Signs:
        """The signs that the kernel sees in an expression as it is written."""
        try:
            return self.context.evaluate(parse(text)).signs
        except Rejected:
            return ANY
