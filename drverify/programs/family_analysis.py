"""Several files that share P and A: each one's status, and advice for OSQP on their family."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from drverify.display import Displayed
from drverify.errors import InputError
from drverify.evidence import Block, Table, Text
from drverify.programs.causes import causes_of_slowness
from drverify.programs.osqp_tuning.advice import Advice, advise
from drverify.programs.osqp_tuning.family import Family, Member
from drverify.programs.osqp_tuning.trials import load_osqp
from drverify.programs.program import Program
from drverify.programs.reading import read_program
from drverify.programs.status import decide
from drverify.text import counted


class FamilyAnalysis(Displayed):
    """`members` has each file's `status`, `certified`, `reason` and `objective`; `osqp` has the advice."""

    def __init__(self, paths: Sequence[str | os.PathLike[str]]) -> None:
        load_osqp()
        files = [os.fspath(path) for path in paths]
        programs = [read_program(Path(file)) for file in files]
        for file, program in zip(files, programs, strict=True):
            if difference := _difference(programs[0], program):
                raise InputError(
                    f"{file}: a family shares P and A, and this differs from {files[0]} in {difference}"
                )
        decisions = [decide(program) for program in programs]
        self.name = f"a family of {counted(len(files), 'file')}"
        self.certificates = [decision.certificate for decision in decisions if decision.certificate]
        self.members: list[dict[str, Any]] = [
            {
                "file": file,
                "status": decision.status,
                "certified": decision.certificate is not None,
                "reason": decision.reason,
                "objective": decision.objective,
                "notes": [*program.notes, *decision.notes],
            }
            for file, program, decision in zip(files, programs, decisions, strict=True)
        ]
        self.notes = causes_of_slowness(programs[0])
        solvable = [i for i, decision in enumerate(decisions) if decision.status == "optimal"]
        self.osqp = osqp_advice([programs[i] for i in solvable], files[solvable[0]]) if solvable else None

    def __repr__(self) -> str:
        return f"<FamilyAnalysis of {counted(len(self.members), 'file')}>"

    def blocks(self) -> list[Block]:
        rows = [
            [
                member["file"],
                member["status"] + (", certified" if member["certified"] else f" ({member['reason']})"),
                "-" if member["objective"] is None else f"{member['objective']:.12g}",
            ]
            for member in self.members
        ]
        notes = dict.fromkeys([*(note for member in self.members for note in member["notes"]), *self.notes])
        advice = (
            self.osqp.blocks()
            if self.osqp
            else [Text("No member has an optimum, so there is nothing to tune.")]
        )
        table = Table("", ["file", "status", "objective"], rows)
        return [table, *(Text(f"Note: {note}") for note in notes), *advice]

    def to_json(self) -> dict[str, Any]:
        advice = self.osqp and self.osqp.to_json()
        return {"format": 1, "name": self.name, "members": self.members, "notes": self.notes, "osqp": advice}


def osqp_advice(programs: Sequence[Program], file: str | None) -> Advice:
    """For programs that share P and A and have an optimum. Its code solves `file`, if there is one."""
    P, _, A, _, _ = programs[0].arrays()
    members = [Member(q, l, u) for _, q, _, l, u in (program.arrays() for program in programs)]
    return replace(advise(Family(P, A, members, programs[0])), file=file)


def _difference(first: Program, other: Program) -> str | None:
    """The first place at which P or A differ by more than rounding."""
    (P, _, A, _, _), (other_P, _, other_A, _, _) = first.arrays(), other.arrays()
    if A.shape != other_A.shape:
        return f"the shape of A, {other_A.shape} against {A.shape}"
    row_names = [row.name for row in first.source_rows]
    for name, ours, theirs, rows in (("P", P, other_P, first.variables), ("A", A, other_A, row_names)):
        excess = (abs(ours - theirs) - 1e-9 * abs(ours)).tocoo()
        for k in np.flatnonzero(excess.data > 0):
            return f"{name}, at ({rows[excess.row[k]]}, {first.variables[excess.col[k]]})"
    return None
