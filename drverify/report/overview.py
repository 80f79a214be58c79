"""The first page of a report: each paper's results, its corrections and its sharpened constants."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from drverify.casebook.results import Result
from drverify.evidence import Verdict

_LABEL = re.compile(r"[^\W\d_]+\.?\s+(?:\d+(?:\.\d+)*|[A-Z]\.?\d+(?:\.\d+)*|[IVX]+(?:-[A-Z])?\b)")


@dataclass(frozen=True)
class Statement:
    """A numbered result of a paper, with the cases that check it."""

    label: str
    cases: Sequence[Result]

    @property
    def verdict(self) -> Verdict:
        """One false part refutes a result, and it is proved only if every part is."""
        as_stated = [case for case in self.cases if not (case.entry.corrects or case.entry.sharpens)]
        verdicts = {case.verdict for case in as_stated or self.cases}
        if "refuted" in verdicts:
            return "refuted"
        return verdicts.pop() if len(verdicts) == 1 else "tested"

    @property
    def telling_case(self) -> Result:
        return next((case for case in self.cases if case.verdict == self.verdict), self.cases[0])


@dataclass(frozen=True)
class Paper:
    name: str
    statements: Sequence[Statement]
    corrections: Sequence[tuple[Result, Result]]
    """Each refuted case with one that corrects it."""
    sharpenings: Sequence[Result]

    def count(self, verdict: Verdict) -> int:
        return sum(statement.verdict == verdict for statement in self.statements)


def label(source: str) -> str:
    """`Theorem 5` for `Theorem 5(ii), second part`. With no such number, the words before any punctuation."""
    source = " ".join(source.split())
    numbered = _LABEL.match(source)
    return numbered[0] if numbered else re.split(r"(?<=.)[,:;(]", source)[0].strip()


def papers(results: Sequence[Result]) -> list[Paper]:
    """A folder is a paper, unless its casebooks cite several."""
    citations: dict[Path, dict[str, None]] = defaultdict(dict)
    for result in results:
        if result.entry.casebook.paper:
            citations[_folder(result)][result.entry.casebook.paper] = None
    groups: dict[tuple[Path, str], list[Result]] = defaultdict(list)
    for result in results:
        cited = list(citations[_folder(result)])
        groups[_folder(result), cited[0] if len(cited) == 1 else result.entry.casebook.paper].append(result)
    return [_paper(citation or _name(folder, cases), cases) for (folder, citation), cases in groups.items()]


def _folder(result: Result) -> Path:
    return Path(os.path.abspath(result.entry.casebook.path)).parent


def _name(folder: Path, cases: Sequence[Result]) -> str:
    first = cases[0].entry.casebook
    alone = all(case.entry.casebook is first for case in cases)
    return first.title or first.name if alone else folder.name


def _paper(name: str, cases: Sequence[Result]) -> Paper:
    labelled: dict[str, list[Result]] = defaultdict(list)
    for case in cases:
        if case.source and case.source.strip() and not case.source.startswith("On "):
            labelled[label(case.source)].append(case)
    statements = [Statement(key, labelled[key]) for key in sorted(labelled, key=_natural_order)]
    refuted = {(case.entry.casebook, case.id): case for case in cases if case.verdict == "refuted"}
    corrections = [
        (wrong, case)
        for case in cases
        if (wrong := refuted.get((case.entry.casebook, case.entry.corrects))) is not None
    ]
    sharpenings = [case for case in cases if case.entry.sharpens and case.verdict in ("proved", "tested")]
    return Paper(name, statements, corrections, sharpenings)


def _natural_order(text: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(8), text)
