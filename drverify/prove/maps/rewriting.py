"""A case with runs or epigraphs, as one that the transcription can read; and its finding, put back."""

import re
from collections.abc import Callable
from dataclasses import replace

from drverify.claims.case import Case
from drverify.claims.unrolling import as_written, plainest
from drverify.evidence import Finding
from drverify.prove.maps.epigraphs import without_epigraphs
from drverify.prove.maps.runs import as_sequences


def decided(case: Case, decide: Callable[[Case], Finding | None]) -> Finding | None:
    written = as_sequences(case)
    unrolled = case if written is case else plainest(written)
    plain, is_equivalent = without_epigraphs(unrolled)
    finding = decide(plain)
    if finding and finding.verdict == "tested" and plain is not unrolled:
        return Finding("unknown", "found no proof for every step that a projection on the epigraph may take")
    if finding is None or finding.verdict != "refuted":
        return finding
    if not is_equivalent:
        return Finding("unknown", "found no proof that needs nothing more of the domain of the function")
    if finding.counterexample and written is not case:
        example = as_written(plain, finding.counterexample)
        for name in written.sequences.keys() - case.sequences.keys():
            run, _, part = name.rpartition("_")
            text = re.sub(rf"\b{name}(\[\d+\])", rf"{run}\1.{part}", example.statement)
            example = replace(example, statement=text)
        finding.counterexample = example
    return finding
