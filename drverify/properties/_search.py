"""From a test of one start to a result: the starts, their shrinking, and the evidence."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from hypothesis import strategies as st

from drverify.arithmetic.numbers import FLOAT, Vector
from drverify.arithmetic.spelling import spell
from drverify.audit.laws import Orbit
from drverify.audit.options import as_count, shown
from drverify.audit.pictures import plots
from drverify.audit.problem import Problem
from drverify.audit.subject import name_of
from drverify.casebook.entries import Casebook, Entry
from drverify.casebook.results import Result
from drverify.catalogue.data import as_vector
from drverify.errors import InputError, Unsupported
from drverify.evidence import Block, Counterexample, Verdict
from drverify.properties._runs import StepFailed, Subject
from drverify.strategies._search import search
from drverify.text import counted

_NO_CLAIMS = Problem(False, None, None, None, None, False, 0.5, None, None, None, 0)


@dataclass(frozen=True)
class Breach:
    """Why the property fails on a run."""

    message: str
    values: dict[str, str] = field(default_factory=dict)
    left: str | None = None
    right: str | None = None


@dataclass(frozen=True)
class Property:
    name: str
    statement: str
    """In the claim language."""
    test: Callable[[Vector], Breach | None]
    """Of one start. It raises `Unsupported` if that run settles nothing."""
    starts: Callable[[int], st.SearchStrategy[Any]]
    steps: int
    """How much of a run is drawn."""


@dataclass
class _Tally:
    passed: int = 0
    start: Vector | None = None
    breach: Breach | None = None
    doubt: str = ""
    seen: dict[str, Breach | None] = field(default_factory=dict)

    def fails(self, claim: Property, start: Vector) -> bool:
        """Hypothesis ends on its simplest failure, so the last one is kept."""
        if (key := spell(start)) not in self.seen:
            self.seen[key] = None
            try:
                self.seen[key] = claim.test(start)
                self.passed += self.seen[key] is None
            except StepFailed as failure:
                self.seen[key] = Breach(str(failure))
            except Unsupported as error:
                self.doubt = self.doubt or f"from {key}, {error}"
        if self.seen[key] or not self.breach:
            self.start, self.breach = start, self.seen[key]
        return self.seen[key] is not None


def checked(subject: Subject, claim: Property, starts: object, examples: int, seed: int) -> Result:
    began, tally = time.monotonic(), _Tally()
    examples, seed = as_count(examples, "examples", 1), as_count(seed, "seed", 0)
    if starts is None and subject.start is not None:
        tally.fails(claim, subject.start)
    else:
        if starts is None and subject.dimension is None:
            raise InputError("give a problem, fix or starts, so that the length of an iterate is known")
        strategy = claim.starts(subject.dimension or 0) if starts is None else _strategy(starts)

        def attempt(draw: st.DrawFn) -> bool:
            return tally.fails(claim, as_vector(draw(strategy), "a start", subject.dimension))

        search(attempt, seed, max(examples, len(starts)) if isinstance(starts, list | tuple) else examples)
    return _result(subject, claim, tally, time.monotonic() - began)


def _strategy(starts: object) -> st.SearchStrategy[Any]:
    if isinstance(starts, st.SearchStrategy):
        return starts
    if not isinstance(starts, list | tuple | np.ndarray) or not len(starts) or np.isscalar(starts[0]):
        raise InputError(f"starts must be a strategy or a list of points, not {shown(starts)}")
    return st.sampled_from(list(starts))


def _result(subject: Subject, claim: Property, tally: _Tally, seconds: float) -> Result:
    precision = "in floats, as the step answers" if subject.float_accuracy else f"at {subject.digits} digits"
    verdict: Verdict = "tested"
    reason, example = f"no fault in {counted(tally.passed, 'run')}, {precision}", None
    if (breach := tally.breach) and tally.start is not None:
        verdict, reason = "refuted", breach.message
        values = {"start": spell(tally.start), **breach.values}
        example = Counterexample(values, claim.statement, breach.left, breach.right)
    elif tally.doubt or not tally.passed:
        verdict, reason = "unknown", tally.doubt or "no start was drawn"
    names = ("f", "g", "gamma", "alpha") if subject.splitting else ()
    let = {name: spell(getattr(subject.splitting, name)) for name in names}
    title = f"{claim.name} of {name_of(subject.step)}" if subject.step else ""
    return Result(
        casebook="",
        id=claim.name,
        source=None,
        verdict=verdict,
        expected="tested",
        as_expected=verdict == "tested",
        reason=reason,
        seconds=seconds,
        examples=tally.passed if verdict == "tested" else None,
        counterexample=example,
        tight=None,
        error=None,
        certificates=[],
        evidence=_pictures(subject, claim, tally.start),
        entry=Entry(Casebook(""), claim.name, "tested", title=title, let=let, claim=(claim.statement,)),
        illustrated=True,
    )


def _pictures(subject: Subject, claim: Property, start: Vector | None) -> list[Block]:
    try:
        run = None if start is None else subject.run(start, claim.steps)
    except (StepFailed, Unsupported):
        return []
    return [*plots(Orbit(FLOAT.array(run.points), run.errors), _NO_CLAIMS, None)] if run else []
