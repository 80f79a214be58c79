"""Explanations of a failed ADMM run that lie in its penalty, or in how its duals were saved."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from drverify.audit.findings import Fault, Floats
from drverify.audit.iterates import Iterates
from drverify.audit.judging import Judgement, judged
from drverify.audit.problem import Problem
from drverify.audit.rigour import norm


def other_readings(
    run: Iterates, problem: Problem, result: Judgement
) -> Iterator[tuple[Iterates, Problem, str]]:
    """Other ways in which a right adaptive loop may have been saved, each with a note that says which."""
    if not problem.gammas or run.duals is None or result.fault is None:
        return
    rows, iteration = len(run.points), problem.from_row(len(run.points) - 2).iteration
    if result.fault.iteration == rows - 1 == len(problem.gammas):
        note = "The last dual is taken to be scaled for a step that is not in the list."
        if iteration is None:
            yield run.up_to(rows - 2), problem, note
        elif len(result.last) > 1 and (u := run.duals[-1]).any():
            wanted = iteration.T(result.last.points[-2]) - problem.image(run.points[-1])
            if (factor := float(wanted @ u / (u @ u))) > 0:
                yield _rescaled(run, np.append(np.ones(rows - 1), factor)), problem, note
    # Without the reference, a dual that is saved before its rescaling looks like one that never gets it.
    if iteration is None or not problem.changes:
        return
    shifted = [problem.gammas[1:]] if len(problem.gammas) == rows else []
    for gammas in (problem.gammas, *shifted):
        steps = _per_row(replace(problem, gammas=gammas), rows)
        note = (
            "Each dual was saved before its rescaling, and is read as scaled for the step that produced it."
        )
        yield _rescaled(run, steps / np.append(steps[0], steps[:-1])), replace(problem, gammas=gammas), note


def diagnosed(run: Iterates, problem: Problem, fault: Fault, relative: float) -> Fault:
    """The fault in plainer words, if a wrong scale of the dual explains it."""
    if run.duals is None or fault.iteration is None or fault.property.startswith(("claimed", "finite")):
        return fault
    if problem.iteration is not None:
        steps = _per_row(problem, len(run.points))
        if len(run.points) > 3 and not judged(_rescaled(run, steps), problem, relative).fault:
            hint = "The run is right if its duals are the multipliers y = ρu. Pass u = gamma·y."
            return replace(fault, message=f"{fault.message} {hint}")
        inverted = replace(problem, gammas=[1 / gamma for gamma in problem.gammas or ()])
        if (
            problem.changes
            and len(run.points) > 3
            and not judged(run.up_to(len(run.points) - 2), inverted, relative).fault
        ):
            hint = "The run is right if the list holds the penalties ρ. Pass gamma = 1/ρ."
            return replace(fault, message=f"{fault.message} {hint}")
    rows = [k for k in problem.changes if fault.iteration - 2 <= k <= fault.iteration]
    if problem.gammas is None or not rows:
        is_late = problem.gammas is None and problem.iteration is not None and fault.iteration > 2
        hint = " If the penalty changes here, give gamma as a list, with one for each step."
        return replace(fault, message=fault.message + hint * is_late)
    unless = " (or it was saved before its rescaling; f and g would tell)" * (problem.iteration is None)
    for row in rows:
        old, new, u = float(problem.gammas[row - 1]), float(problem.gammas[row]), run.duals[row]
        change = f"The step changes from {old:.6g} to {new:.6g} after iterate {row}"
        remedy = (
            f"The multiplier ρu must stay the same, so multiply u by {new / old:.6g}, the old ρ over the new."
        )
        if _holds_up_to(row, 1, run, problem, relative):
            continue
        slips = {new / old: f"was not rescaled{unless}", (new / old) ** 2: "was rescaled the wrong way round"}
        if fitting := [factor for factor in slips if _holds_up_to(row, factor, run, problem, relative)]:
            message = (
                f"{change}, and the scaled dual u {', or '.join(map(slips.__getitem__, fitting))}. {remedy}"
            )
            return Fault("rescaled dual", message, run.points[row], None, u, u * fitting[0], iteration=row)
    if problem.iteration is not None and not _is_along_dual(run, fault):
        return fault
    return replace(fault, message=f"{fault.message} {change}: check that u is rescaled there. {remedy}")


def _is_along_dual(run: Iterates, fault: Fault) -> bool:
    """Whether the step misses the reference by a multiple of u, as it does if only u's scale is wrong."""
    assert run.duals is not None and fault.iteration is not None
    if np.ndim(fault.wanted) == 0:
        return False
    miss, u = fault.got - fault.wanted, run.duals[fault.iteration]
    return bool(abs(miss @ u) > (1 - 1e-6) * norm(miss) * norm(u))


def _holds_up_to(row: int, factor: float, run: Iterates, problem: Problem, relative: float) -> bool:
    """Whether the run is right as far as `row`, once that row's dual is multiplied by `factor`."""
    result = judged(_rescaled(run.up_to(row), np.append(np.ones(row), factor)), problem, relative)
    if row > 1 or (iteration := problem.from_row(1).iteration) is None:
        return not result.fault
    # No step leads to the first w, but its z must already be its prox.
    shadow = iteration.first(result.whole.points[0], iteration.gamma)
    return bool(norm(shadow - problem.image(run.points[1])) <= 4 * result.whole.errors[0])


def may_be_adaptive(run: Iterates, problem: Problem, result: Judgement) -> bool:
    """Whether a penalty that the user did not state could have changed.

    That breaks the laws at few steps, or else in a run that settles all the same.
    """
    if not problem.admm or problem.gamma_is_known or problem.fix is not None:
        return False
    if any(fault.property == "finite" for fault in result.faults) or not result.fault:
        return False
    residuals = result.whole.residuals
    growing = np.diff(residuals) > 4 * result.whole.errors[2:]
    if result.fault.property.startswith("claimed"):
        return False
    if growing.sum() <= max(2, len(residuals) / 3):
        return True
    # Rescaling a dual that has settled moves w along u.
    assert run.duals is not None
    moves, duals = np.diff(result.whole.points, axis=0)[1:], run.duals[3 : len(residuals) + 2]
    along = abs((moves * duals).sum(axis=1)) > 0.9 * residuals[1:] * np.linalg.norm(duals, axis=1)
    return bool(growing.mean() <= 2 / 3 and 2 * (growing & along).sum() > growing.sum() and _settles(run))


def _settles(run: Iterates) -> bool:
    moves = np.linalg.norm(np.diff(run.points, axis=0), axis=1)
    return bool(moves[-len(moves) // 4 :].max() < moves.max() / 100)


def _per_row(problem: Problem, rows: int) -> Floats:
    assert problem.iteration is not None
    gammas = problem.gammas or [problem.iteration.gamma]
    return np.array([float(gammas[min(k, len(gammas) - 1)]) for k in range(rows)])


def _rescaled(run: Iterates, factors: Floats) -> Iterates:
    assert run.duals is not None
    return replace(run, duals=run.duals * factors[:, None], rounding=run.rounding * np.maximum(factors, 1))
