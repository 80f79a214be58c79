"""The evidence that a report has and a plain check leaves out, made when a notebook asks for it.

It is made in a worker, under a time limit, so that showing an object can neither hang nor fail.
"""

from contextlib import closing
from dataclasses import replace
from functools import partial

from drverify.casebook import deciding
from drverify.casebook.deciding import Answer, Job
from drverify.casebook.entries import Entry
from drverify.casebook.pool import Pool
from drverify.evidence import Block, Effort, Finding, Heatmap, Plot, Text

SECONDS = 30.0


def illustrations(entry: Entry, finding: Finding) -> list[Block]:
    """The evidence of `finding`, followed by the values and pictures of its case."""
    with closing(Pool(1)) as pool:
        if finding.verdict == "proved" and not finding.evidence:
            # A plain check does not put its proof into words.
            return _evidence(pool, entry, partial(deciding.decide))
        return _evidence(pool, entry, partial(deciding.illustrate, finding)) or finding.evidence


def portrait(entry: Entry) -> list[Block]:
    """The closed forms of a case's problem, as `drverify derive` prints them, and its pictures."""
    with closing(Pool(1)) as pool:
        forms = _evidence(pool, entry, partial(deciding.derive))
        about_rate = replace(entry, claim=("rate >= 0 and dim(f) == dim(g)",))
        extras = _evidence(pool, about_rate, partial(deciding.illustrate, Finding("unknown", "")))
    pictures = [block for block in extras if isinstance(block, Plot | Heatmap)]
    values = [block.text.partition("hown for ")[2] for block in extras if isinstance(block, Text)]
    captions = [Text(f"Plotted for {text}") for text in dict.fromkeys(values) if text and pictures]
    return [*forms, *captions, *pictures]


def _evidence(pool: Pool, entry: Entry, task: partial[Answer]) -> list[Block]:
    ((_, outcome),) = pool.run(task, [Job("shown", entry, Effort(illustrate=True))], SECONDS)
    evidence = outcome.value.finding.evidence if outcome.value else []
    failure = outcome.failure or (outcome.value.finding.reason if outcome.value and not evidence else "")
    return [*evidence, Text(f"Not all is shown: {failure}")] if failure else evidence
