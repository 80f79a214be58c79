"""Send entries through the workers, and turn what comes back into results."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from drverify.casebook import deciding
from drverify.casebook.deciding import Answer, Job
from drverify.casebook.entries import Entry
from drverify.casebook.pool import Outcome, Runner
from drverify.casebook.reading import MAX_EXAMPLES
from drverify.casebook.results import Result, meets
from drverify.errors import InputError
from drverify.evidence import Effort, Finding, Text
from drverify.text import counted

DEFAULT_TIMEOUT = 60.0
MAX_JOBS = 1024
MAX_MISTAKES_SHOWN = 20


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    examples: int | None = None
    """Overrides each case's own count, and the default."""
    timeout: float = DEFAULT_TIMEOUT
    jobs: int | None = None
    illustrate: bool = False

    def __post_init__(self) -> None:
        if type(self.seed) is not int or not 0 <= self.seed < 2**64:
            raise InputError("`seed` must be a whole number from 0 to 2^64 - 1.")
        for name, count, most in (("examples", self.examples, MAX_EXAMPLES), ("jobs", self.jobs, MAX_JOBS)):
            if count is not None and (type(count) is not int or not 1 <= count <= most):
                raise InputError(f"`{name}` must be a whole number from 1 to {most:,}.")
        if not isinstance(self.timeout, int | float) or not 0 < self.timeout < math.inf:
            raise InputError("`timeout` must be a positive, finite number of seconds.")

    def effort(self, entry: Entry) -> Effort:
        return Effort(self.seed, self.examples or entry.examples or Effort.examples, self.illustrate)


def run(
    entries: Sequence[Entry],
    settings: Settings,
    runner: Runner,
    task: Callable[[Job], Answer] = deciding.decide,
) -> Iterator[tuple[int, Result]]:
    """Each entry's position and result, as it finishes.

    Every case is parsed and typed before any is decided, so that a slip in the last one shows at once.
    """
    batch = os.urandom(8).hex()
    jobs = [Job(f"{batch}/{n}", entry, settings.effort(entry)) for n, entry in enumerate(entries)]
    read = dict(runner.run(deciding.find_mistake, jobs, settings.timeout))
    if mistakes := [mistake for n in sorted(read) if (mistake := read[n].value)]:
        raise InputError(list_mistakes(mistakes))
    sound = []
    for position, outcome in sorted(read.items()):
        if outcome.failure:
            lost: Outcome[Answer] = Outcome(None, outcome.seconds, outcome.failure, outcome.fault)
            yield position, _result(entries[position], lost)
        else:
            sound.append(position)
    for n, answered in runner.run(task, [jobs[position] for position in sound], settings.timeout):
        yield sound[n], _result(entries[sound[n]], answered)


def list_mistakes(mistakes: Sequence[str]) -> str:
    rest = len(mistakes) - MAX_MISTAKES_SHOWN
    more = [f"... and {counted(rest, 'more mistake')}."] if rest > 0 else []
    return "\n".join([*mistakes[:MAX_MISTAKES_SHOWN], *more])


def _result(entry: Entry, outcome: Outcome[Answer]) -> Result:
    answer = _salvage(outcome)
    finding = answer.finding
    return Result(
        casebook=entry.casebook.name,
        id=entry.id,
        source=entry.source or None,
        verdict=finding.verdict,
        expected=entry.expect,
        as_expected=meets(finding.verdict, entry.expect) and not (answer.fault or answer.mistake),
        reason=finding.reason,
        seconds=outcome.seconds,
        examples=finding.examples,
        counterexample=finding.counterexample,
        tight=finding.tight,
        error=answer.mistake or None,
        certificates=finding.certificates,
        evidence=finding.evidence,
        entry=entry,
        faulted=answer.fault,
    )


def _salvage(outcome: Outcome[Answer]) -> Answer:
    answer = outcome.value
    if answer and not outcome.failure:
        return answer
    if answer and answer.settled:
        missing = "An illustration" if answer.finding.reason else "The rest"
        note = Text(f"{missing} is left out: {outcome.failure}")
        return Answer(replace(answer.finding, evidence=[*answer.finding.evidence, note]))
    so_far = f"; before that: {answer.finding.reason}" if answer else ""
    return Answer(Finding("unknown", outcome.failure + so_far), fault=outcome.fault)
