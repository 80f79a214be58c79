"""`analyze`: a program's status, ADMM's run on it beside the prediction, and better settings."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, overload

from drverify.errors import InputError, Unsupported
from drverify.programs.arrays import from_arrays
from drverify.programs.convexity import require_convex
from drverify.programs.family_analysis import FamilyAnalysis, osqp_advice
from drverify.programs.findings import Findings
from drverify.programs.osqp_tuning.trials import load_osqp
from drverify.programs.prediction import box_solution, outcome, without_limit, without_run
from drverify.programs.program import Program
from drverify.programs.reading import read_program
from drverify.programs.result import Analysis
from drverify.programs.run import MOST_STEPS, Run
from drverify.programs.splitting import Settings, split
from drverify.programs.status import decide, least_change
from drverify.programs.tuning import tune


@overload
def analyze(path: str | os.PathLike[str], /, *, steps: int = ..., osqp: bool = ...) -> Analysis: ...
@overload
def analyze(paths: list[str] | list[Path], /) -> FamilyAnalysis: ...
@overload
def analyze(
    P: Any,
    q: Any,
    A: Any = ...,
    l: Any = ...,
    u: Any = ...,
    r: Any = ...,
    *,
    steps: int = ...,
    osqp: bool = ...,
) -> Analysis: ...
def analyze(
    P: Any,
    q: object = None,
    A: object = None,
    l: object = None,
    u: object = None,
    r: object = 0,
    *,
    steps: int = MOST_STEPS,
    osqp: bool = False,
) -> Analysis | FamilyAnalysis:
    """Analyse an MPS, QPS, .mat or .npz file, or min ½xᵀPx + qᵀx + r subject to l ≤ Ax ≤ u.

    The arrays may be dense or sparse, and P may be None for an LP. A run stops after `steps` steps.
    `osqp` adds settings for OSQP. A list of files that share P and A gets those, and each file's status.
    """
    if not isinstance(steps, int) or steps < 1:
        raise InputError(f"steps must be a whole number of at least 1, not {steps!r}")
    is_family = isinstance(P, list | tuple) and P and all(isinstance(path, str | os.PathLike) for path in P)
    file = os.fspath(P) if isinstance(P, str | os.PathLike) else None
    if (is_family or file is not None) and any(array is not None for array in (q, A, l, u)):
        raise InputError("give a file or the arrays P, q, A, l and u, and not both")
    if is_family:
        return FamilyAnalysis(P)
    if osqp:
        load_osqp()
    if file is not None:
        program = read_program(Path(file))
    else:
        program = from_arrays(P, q, A, l, u, r)
        require_convex(program)
    findings = _examine(program, steps)
    if osqp and findings.decision.status == "optimal":
        findings = replace(findings, osqp=osqp_advice([program], file))
    return Analysis(findings)


def _other_sense(program: Program) -> str:
    note = "PuLP's comment *SENSE:Maximize asks for the maximum"
    if program.is_linear:
        negated = [-cost for cost in program.linear]
        other = decide(replace(program, linear=negated, constant=-program.constant, maximise=True))
        note += f" (status: {other.status})" if other.objective is None else f", {other.objective:.12g}"
    return (
        f"{note}. A comment is no part of the problem, so the minimum is analysed, as HiGHS would. "
        "To maximise, put the line OBJSENSE MAX before ROWS."
    )


def _examine(program: Program, steps: int) -> Findings:
    if program.comment_maximises:
        program = replace(program, notes=[*program.notes, _other_sense(program)])
    decision, splitting = decide(program), split(program)
    gap = least_change(program) if decision.status == "infeasible" else None
    found = partial(Findings, program, splitting, decision, gap)
    try:
        if gap and gap.moves_equalities:
            raise Unsupported("the equalities contradict one another, so f is nowhere finite")
        run = Run(splitting, Settings())
    except Unsupported as error:
        return found(without_run(splitting, Settings(), f"ADMM cannot run: {error}."))
    run.advance(steps)
    if decision.x is None or decision.y is None:
        return found(without_limit(run))
    solution = box_solution(program, splitting, decision.x, decision.y)
    default, tuning = outcome(run, solution), tune(run, solution, steps)
    tuned = default if tuning.best is run else outcome(tuning.best, solution)
    return found(default, tuned, tuning.stages, tuning.sweeps)
