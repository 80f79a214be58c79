"""The first page of a report: each paper's results, its corrections and its sharpened constants."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from drverify.casebook.results import Result
from drverify.evidence import Verdict

_LABEL = re.compile(r"[^\W\d_]+\.?\s+(?:\d+(?:\.\d+)*|[A-Z]\.?\d+(?:\.\d+)*|[IVX]+(?:-[A-Z])?\b)")
_EQUATION = re.compile(r"[(\[]|(?:eqn?s?|equation|inequality|formula)\b", re.IGNORECASE)
_CLAUSE = re.compile(r"\(([ivx]+|[a-z])\)")

Standing = Literal["proved", "refuted", "in part", "on instances", "tested", "unknown"]
"""How far a paper's result is settled. Only a result whose cases give a `scope` can have the middle two."""


@dataclass(frozen=True)
class Statement:
    """A numbered result of a paper, with the cases that check it."""

    label: str
    cases: Sequence[Result]

    @property
    def as_stated(self) -> Sequence[Result]:
        """The cases that count: those that stay within the paper, if there are any."""
        return [case for case in self.cases if not (case.entry.corrects or case.entry.sharpens)] or self.cases

    @property
    def scoped(self) -> bool:
        return any(case.entry.scope for case in self.as_stated)

    @property
    def verdict(self) -> Standing:
        """One false case refutes a result. With no `scope` it is proved only if every case is."""
        verdicts = {case.verdict for case in self.as_stated}
        if "refuted" in verdicts:
            return "refuted"
        if not self.scoped or "proved" not in verdicts:
            return verdicts.pop() if len(verdicts) == 1 else "tested"
        if self._proved_whole():
            return "proved"
        scopes = {case.entry.scope for case in self.as_stated if case.verdict == "proved"}
        return "on instances" if scopes == {"instance"} else "in part"

    def _proved_whole(self) -> bool:
        """A scope is relative to the case's `source`, so all of "Lemma 1(i)" is not all of Lemma 1.

        Cases that each state one piece whole must all be proved, and leave out no clause that a case names.
        """
        whole = [case for case in self.as_stated if case.entry.scope == "whole"]
        proved = {self._piece(case) for case in whole if case.verdict == "proved"}
        if "" in proved:
            return True
        covered = {clause for piece in proved for clause in _CLAUSE.findall(piece)}
        named = {clause for case in self.as_stated for clause in _CLAUSE.findall(self._piece(case))}
        complete = proved == set(map(self._piece, whole)) and covered == named
        return bool(proved) and complete and len(covered) != 1

    def _piece(self, case: Result) -> str:
        return " ".join(case.entry.source.split()).removeprefix(self.label).strip(" .,:;")

    @property
    def telling_case(self) -> Result:
        """The case that a reader should see first: the widest of those that give the verdict."""
        verdict = "proved" if self.verdict in ("in part", "on instances") else self.verdict
        width = {"whole": 0, "instance": 2}
        return min(self.as_stated, key=lambda c: (c.verdict != verdict, width.get(c.entry.scope, 1)))


@dataclass(frozen=True)
class Paper:
    name: str
    statements: Sequence[Statement]
    corrections: Sequence[tuple[Result, Result]]
    """Each refuted case with one that corrects it."""
    sharpenings: Sequence[Result]

    @property
    def scoped(self) -> bool:
        return any(statement.scoped for statement in self.statements)

    def count(self, verdict: Standing) -> int:
        return sum(statement.verdict == verdict for statement in self.statements)

    def counts(self) -> dict[Standing, int]:
        """How many results have each standing that this paper's results can have."""
        return {kind: self.count(kind) for kind in get_args(Standing if self.scoped else Verdict)}

    def listed_corrections(self, typos: bool) -> list[tuple[Result, Result]]:
        """The corrections of typos, or those of false statements."""
        return [(wrong, right) for wrong, right in self.corrections if right.entry.typo == typos]

    def misprinted(self) -> list[Statement]:
        """The results that only typos refute."""
        typos = {wrong.entry for wrong, _ in self.listed_corrections(typos=True)}
        typos -= {wrong.entry for wrong, _ in self.listed_corrections(typos=False)}
        return [
            statement
            for statement in self.statements
            if statement.verdict == "refuted"
            and all(case.entry in typos for case in statement.as_stated if case.verdict == "refuted")
        ]

    def to_json(self) -> dict[str, object]:
        results = {statement.label: statement.verdict for statement in self.statements}
        typos = [statement.label for statement in self.misprinted()]
        return {"paper": self.name, "counts": self.counts(), "results": results, "typos": typos}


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


def counting_rule(found: Sequence[Paper]) -> str:
    """How the results of these papers were counted, for the reader."""
    scoped = {statement.scoped for paper in found for statement in paper.statements}
    rules = ["A result is refuted if one of its cases is."]
    if True in scoped:
        rules.append(
            "It is proved only if it is stated whole and that is proved; otherwise what is proved counts as"
            " in part, or on instances. How much a case states is the casebook's word, and is not checked."
        )
    if False in scoped:
        lead = "Where no case says how much it states, a result" if True in scoped else "It"
        rules.append(f"{lead} is proved if all of its cases are.")
    rules.append("Any other is unknown if all of its cases are, and else counted as tested.")
    return " ".join([*rules, "Corrections and sharpenings are not counted."])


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
    if any(case.entry.scope for case in cases):
        statements = [statement for statement in statements if not _EQUATION.match(statement.label)]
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
