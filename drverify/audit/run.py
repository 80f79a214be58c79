"""The audit of a saved run of Douglas-Rachford or ADMM."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from drverify.audit.accuracy import DOUBLE, SINGLE_EPSILON, ULPS
from drverify.audit.answers import unfinished, wrong_answer
from drverify.audit.findings import Audit, Floats, brief
from drverify.audit.iterates import Iterates, as_rows, read_iterates
from drverify.audit.judging import judged
from drverify.audit.laws import Orbit
from drverify.audit.options import as_number, as_point
from drverify.audit.penalty import diagnosed, may_be_adaptive, other_readings
from drverify.audit.pictures import plots
from drverify.audit.precision import FLOAT_DATA, LongRun
from drverify.audit.problem import Problem
from drverify.audit.rigour import norm
from drverify.audit.subject import quietly
from drverify.errors import InputError, Unsupported
from drverify.text import counted


def audit_run(
    iterates: object,
    *,
    duals: object = None,
    f: object = None,
    g: object = None,
    A: object = None,
    B: object = None,
    b: object = None,
    gamma: object = None,
    alpha: object = 0.5,
    fix: object = None,
    rate: object = None,
    error_bound: object = None,
    burn_in: int = 0,
    answer: object = None,
    accuracy: float | None = None,
    columns: Sequence[str] | str | None = None,
) -> Audit:
    """Find the first step at which a run is not one of Douglas-Rachford or ADMM, or breaks a claim.

    iterates     the governing points in rows, items of `douglas_rachford`, or a .npy, .npz or CSV file
    duals        for ADMM, the scaled duals u, while `iterates` are z
    f, g, alpha  the problem, for a comparison with the reference iteration
    A, B, b      for ADMM, the constraint Ax + Bz = b; by default A = I, B = -I and b = 0
    gamma        the step 1/ρ, 1 by default; or one for each step, with each dual scaled for the next step
    fix          the set of fixed points, or the only one
    rate         the claim that each residual is at most this factor times the one before
    error_bound  the claim that dist(w, fix) is at most this factor times the residual
    burn_in      the step from which the two claims hold
    answer       what the solver reported, which should be the shadow
    accuracy     the error of one step, relative to the larger of 1 and ‖w‖
    columns      which columns of a CSV file, or arrays of a .npz file, to read
    """
    with quietly():
        if isinstance(iterates, str | os.PathLike):
            run = read_iterates(iterates, columns.split(",") if isinstance(columns, str) else columns)
        else:
            iterates = list(iterates) if isinstance(iterates, Iterator) else iterates
            if isinstance(iterates, list | tuple):
                iterates = [getattr(item, "governing", item) for item in iterates]
            run = Iterates("run", as_rows(iterates, "the iterates"))
        if duals is not None:
            duals = list(duals) if isinstance(duals, Iterator) else duals
            run = replace(run, duals=as_rows(duals, "duals"))
        given = {"A": A, "B": B, "b": b, "gamma": gamma}
        if saved := {name: value for name, value in run.problem.items() if given[name] is None}:
            run = replace(run, notes=[*run.notes, f"Taken from the file: {', '.join(saved)}."])
        claims = {"fix": fix, "rate": rate, "error_bound": error_bound, "burn_in": burn_in}
        problem = Problem.of(run.duals is not None, f=f, g=g, alpha=alpha, **given | saved, **claims)
        rows, n = run.points.shape
        problem = problem.in_dimension(n)
        if run.duals is not None and run.duals.shape != (rows, problem.dual_length(n)):
            raise InputError(
                f"z has the shape {run.points.shape}, and the duals u have {run.duals.shape} "
                f"in place of {(rows, problem.dual_length(n))}"
            )
        if problem.gammas is not None and len(problem.gammas) not in (rows - 1, rows):
            raise InputError(f"gamma has {len(problem.gammas)} entries, and the run has {rows - 1} steps")
        if answer is not None and problem.iteration is None:
            raise InputError("the answer can only be checked if f and g are given")
        answer = run.answer if answer is None and problem.iteration else answer
        length = None if problem.coupling else n
        run = replace(run, answer=None if answer is None else as_point(answer, "answer", length).ravel())
        stated = as_number(accuracy, "accuracy")
        long = None if isinstance(iterates, str | os.PathLike) else LongRun.of(iterates, duals)
        relative = default_accuracy(run) if stated is None else max(stated, FLOAT_DATA if long else 0)
        report = report_on(run, problem, relative, stated is not None)
        if long and report and not (problem.coupling or problem.changes):
            return long.judged(report, problem, {"rate": rate, "error_bound": error_bound}, stated)
        return report


def report_on(run: Iterates, problem: Problem, relative: float, is_stated: bool) -> Audit:
    try:
        report = _report(run, problem, relative)
    except Unsupported as error:
        reason = f"The agreement with the reference could not be tested: {error}."
        return Audit(run.name, "unknown", reason, notes=run.notes)
    notes = list(report.notes)
    if problem.admm:
        governing = "u - Bz" if problem.coupling else "z + u"
        notes.append(f"ADMM is audited as Douglas-Rachford on w = {governing}, from the second row on.")
    if problem.changes:
        changes = counted(len(problem.changes), "time")
        notes.append(f"The step changes {changes}. Each stretch between changes is audited on its own.")
    notes.append(f"Relative accuracy {relative:.2g} ({'as stated' if is_stated else 'the default'}).")
    return replace(report, notes=notes)


def _report(run: Iterates, problem: Problem, relative: float) -> Audit:
    result, notes = judged(run, problem, relative), list(run.notes)
    for other_run, other_problem, note in other_readings(run, problem, result):
        if not (other := judged(other_run, other_problem, relative)).fault:
            run, problem, result, notes = other_run, other_problem, other, [*notes, note]
            break
    faults, checks, last = list(result.faults), dict(result.checks), result.last
    at_end = problem.from_row(min(last.first, len(run.points) - 2))
    if not faults and run.answer is not None:
        allowed = relative * norm(run.answer) + _decimal_rounding(run.answer)
        faults += filter(None, [wrong_answer(last, at_end, run.answer, allowed)])
        checks["reported answer"] = 1
    gap = None
    if all(fault.property.startswith(("claimed", "reported")) for fault in faults):
        if (gap := _gap(last, problem)) is not None:
            notes.append(
                f"The run looks infeasible: its steps have settled at a gap of length {norm(gap):.6g}, "
                f"{brief(gap)}. An unbounded problem, or a long straight stretch of a run that converges "
                "later, looks the same."
            )
        elif run.sets_scale:
            notes += filter(None, [unfinished(last, at_end, run.answer is not None)])
    if result.fault:
        faults[0] = diagnosed(run, problem, result.fault, relative)
    pictures = plots(result.whole, problem, next(iter(faults), None))
    report = Audit(run.name, "unknown", "", None, {}, notes, gap, pictures)
    if may_be_adaptive(run, problem, result):
        reason = (
            f"At step {faults[0].iteration} this is not ADMM with one penalty. {faults[0].message} A right "
            "loop that changes its penalty does the same, so give gamma: a number, or one for each step."
        )
        return replace(report, reason=reason)
    if faults:
        fault = faults[0]
        reason = f"Step {fault.iteration} is the first that fails ({fault.property}). {fault.message}"
        return replace(report, verdict="refuted", reason=reason, counterexample=fault, faults=faults)
    if missing := [name for name, count in checks.items() if not count and name.startswith("claimed")]:
        return replace(report, reason=f"The run is too short to test the {missing[0]}.")
    if not any(checks.values()):
        lack = "changes its step too often to test anything without f and g"
        return replace(
            report, reason=f"The run {lack if problem.changes else 'is too short to test anything'}."
        )
    reason = f"No fault in {counted(len(result.whole) - 1, 'step')}."
    return replace(report, verdict="tested", reason=reason, checks=checks)


def default_accuracy(run: Iterates) -> float:
    """Numbers that all fit in float32, or in its nine digits, may well have been computed in it."""
    parts = [run.points] if run.duals is None else [run.points, run.duals]
    epsilon = max(float(np.finfo(part.dtype).eps) for part in parts)
    sample = np.concatenate([part[1:50].ravel()[:2000] for part in parts]).astype(float).tolist()
    if all(v != v or v == float(np.float32(v)) or v == float(f"{v:.9g}") for v in sample):
        epsilon = max(epsilon, SINGLE_EPSILON)
    return DOUBLE if epsilon < SINGLE_EPSILON else ULPS * epsilon


def _decimal_rounding(answer: Floats) -> float:
    """An answer copied from a printout has lost what lay beyond its last decimal."""
    decimals = next((d for d in range(12) if (np.round(answer, d) == answer).all()), 12)
    return 0.0 if not 2 <= decimals < 12 else float(10.0**-decimals * np.sqrt(answer.size) / 2)


def _gap(orbit: Orbit, problem: Problem) -> Floats | None:
    """The common step of the last half of the run, over 2α, if it is not zero."""
    if len(orbit) < 10:
        return None
    steps = np.diff(orbit.points[len(orbit) // 2 :], axis=0)
    length, noise = norm(steps[-1]), 2 * orbit.errors[-1]
    if length <= 5 * noise or np.linalg.norm(steps - steps[-1], axis=1).max() > 0.02 * length + 2 * noise:
        return None
    return steps[-1] / (2 * problem.alpha) * (-1 if problem.admm else 1)  # type: ignore[no-any-return]
