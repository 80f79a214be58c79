"""The audit of a saved run of Douglas-Rachford or ADMM."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from drverify.audit.accuracy import DOUBLE, SINGLE_EPSILON, ULPS
from drverify.audit.findings import Audit, Fault, Floats
from drverify.audit.iterates import Iterates, as_rows, read_iterates, usable
from drverify.audit.laws import Orbit
from drverify.audit.options import as_number, as_point
from drverify.audit.pictures import plots
from drverify.audit.problem import Problem
from drverify.audit.rigour import norm
from drverify.audit.subject import quietly
from drverify.errors import InputError, Unsupported
from drverify.text import counted


def audit_run(
    iterates: Any,
    *,
    duals: Any = None,
    f: Any = None,
    g: Any = None,
    gamma: Any = 1,
    alpha: Any = 0.5,
    fix: Any = None,
    rate: Any = None,
    error_bound: Any = None,
    burn_in: int = 0,
    answer: Any = None,
    accuracy: float | None = None,
    columns: Sequence[str] | str | None = None,
) -> Audit:
    """Find the first step at which a run is not one of Douglas-Rachford or ADMM, or breaks a claim.

    iterates     the governing points, one in each row; or the path of a .npy, .npz or CSV file
    duals        for ADMM, the scaled duals u, while `iterates` are z
    f, g, gamma, alpha   the problem, for a comparison with the reference iteration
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
            run = Iterates("run", as_rows(iterates, "the iterates"))
        if duals is not None:
            run = replace(run, duals=as_rows(duals, "duals"))
        if run.duals is not None and run.duals.shape != run.points.shape:
            raise InputError(f"z has the shape {run.points.shape}, and the duals u have {run.duals.shape}")
        n = run.points.shape[1]
        problem = Problem.of(f, g, gamma, alpha, run.duals is not None, fix, rate, error_bound, burn_in)
        if answer is not None and problem.splitting is None:
            raise InputError("the answer can only be checked if f and g are given")
        answer = run.answer if answer is None and problem.splitting else answer
        run = replace(run, answer=None if answer is None else as_point(answer, "answer", n).ravel())
        return judge(run, problem.in_dimension(n), as_number(accuracy, "accuracy"))


def judge(run: Iterates, problem: Problem, accuracy: float | None) -> Audit:
    relative = _default_accuracy(run) if accuracy is None else accuracy
    orbit, fault = _orbit(run, problem, relative)
    checks, notes = {}, list(run.notes)
    for law in problem.requirements(orbit):
        before = len(orbit) if fault is None else (fault.iteration or 0) - orbit.first
        # The end of a run is no guide to its earlier steps once something has gone wrong on the way.
        if fault is not None and problem.fix is None and law.name == "Fejér monotonicity":
            continue
        try:
            fault = law.first_fault(orbit, before) or fault
        except Unsupported as error:
            reason = f"The {law.name} could not be tested: {error}."
            return Audit(run.name, "unknown", reason, notes=notes)
        checks[law.name] = len(law.steps)
    if fault is None and run.answer is not None:
        allowed = relative * max(1, norm(run.answer)) + _decimal_rounding(run.answer)
        fault, checks["reported answer"] = problem.wrong_answer(orbit, run.answer, allowed), 1
    gap = None if fault and not fault.property.startswith(("claimed", "reported")) else _gap(orbit, problem)
    if gap is not None:
        notes.append(
            f"The run looks infeasible: its steps have settled at a gap of length {norm(gap):.6g}, "
            f"[{', '.join(f'{entry + 0:.6g}' for entry in gap[:20])}{', ...' * (len(gap) > 20)}]. "
            "An unbounded problem, or a long straight stretch of a run that converges later, looks the same."
        )
    if problem.admm:
        notes.append("ADMM is audited as Douglas-Rachford on w = z + u, from the second row on.")
    notes.append(f"Relative accuracy {relative:.2g} ({'the default' if accuracy is None else 'as stated'}).")
    report = Audit(run.name, "tested", "", fault, {}, notes, gap, plots(orbit, problem, fault))
    if fault is not None:
        reason = f"Step {fault.iteration} is the first that fails ({fault.property}). {fault.message}"
        return replace(report, verdict="refuted", reason=reason)
    if missing := [name for name, count in checks.items() if not count and name.startswith("claimed")]:
        return replace(report, verdict="unknown", reason=f"The run is too short to test the {missing[0]}.")
    if not any(checks.values()):
        return replace(report, verdict="unknown", reason="The run is too short to test anything.")
    return replace(report, reason=f"No fault in {counted(len(orbit) - 1, 'step')}.", checks=checks)


def _default_accuracy(run: Iterates) -> float:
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
    return 0.0 if decimals < 2 else float(10.0**-decimals * np.sqrt(answer.size) / 2)


def _orbit(run: Iterates, problem: Problem, relative: float) -> tuple[Orbit, Fault | None]:
    """The finite part of the run. ADMM may start from any z and u, so its first row obeys no law."""
    points, first = run.points.astype(float), 0
    sizes = np.maximum(np.linalg.norm(points, axis=1), 1)
    if run.duals is not None:
        points, first = points + run.duals, 1
        sizes = sizes + np.linalg.norm(run.duals, axis=1)
    if problem.splitting is not None:
        # A step is computed from the problem's data, which may be larger than the iterates.
        step = next(problem.splitting.iterates(np.zeros(points.shape[1])))
        sizes = np.maximum(sizes, max(norm(step.shadow), norm(step.partner)))
    sizes[1:] = np.maximum(sizes[1:], sizes[:-1])
    errors = relative * sizes + (1 + first) * run.rounding
    end, fault = usable(points), None
    if end < len(points) and not np.isfinite(points[end]).all():
        fault = Fault("finite", "The iterate has NaN or infinity in it.", points[end], iteration=end)
    orbit = Orbit(points[first:end], errors[first:end], first)
    if end < len(points) and fault is None and (end < 3 + first or orbit.residuals[-1] <= orbit.residuals[0]):
        raise InputError(f"{run.name}: iterate {end} has an entry beyond the limit of 1e100")
    return orbit, fault


def _gap(orbit: Orbit, problem: Problem) -> Floats | None:
    """The common step of the last half of the run, over 2α, if it is not zero."""
    if len(orbit) < 10:
        return None
    steps = np.diff(orbit.points[len(orbit) // 2 :], axis=0)
    length, noise = norm(steps[-1]), 2 * orbit.errors[-1]
    if length <= 5 * noise or np.linalg.norm(steps - steps[-1], axis=1).max() > 0.02 * length + 2 * noise:
        return None
    return steps[-1] / (2 * problem.alpha) * (-1 if problem.admm else 1)  # type: ignore[no-any-return]
