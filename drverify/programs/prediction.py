"""What the theory predicts for a run, what the run did, and how far the two can be compared."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from drverify.programs.global_rate import GlobalRate, corollary_2
from drverify.programs.program import Mask, Program, Vector, largest
from drverify.programs.run import Run
from drverify.programs.spectrum import Spectrum, spectrum
from drverify.programs.splitting import Settings, Splitting
from drverify.text import counted

_NEGLIGIBLE = 1e-9
_SHORTEST_TAIL = 8


@dataclass(frozen=True)
class Solution:
    """An optimum found without ADMM, as the box sees it: z = Cx and its multiplier y."""

    z: Vector
    y: Vector
    sides: NDArray[np.int8]
    """-1 or 1 where the lower or the upper limit has a multiplier, and so is active at every optimum."""
    slack: Mask
    """Where no limit is met, so that no optimum has a multiplier."""


def box_solution(program: Program, splitting: Splitting, x: Vector, multipliers: Vector) -> Solution:
    z, y = splitting.C @ x, multipliers[splitting.in_box]
    norms = abs(splitting.C).sum(axis=1)
    forces = max(largest(program.q), largest(program.P @ x), largest(norms * y))
    room = np.minimum(z - splitting.l, splitting.u - z)
    slack = room > _NEGLIGIBLE * norms * largest(x)
    pressed = (np.abs(y) * norms > _NEGLIGIBLE * forces) & (~slack | (np.abs(y) > room))
    sides = np.where(splitting.l == splitting.u, 1, np.sign(y) * pressed).astype(np.int8)
    return Solution(z, y, sides, slack & ~pressed)


@dataclass(frozen=True)
class Outcome:
    """One setting's run beside its prediction. A figure that does not apply is None."""

    gamma: float
    alpha: float
    metric: Vector | None = field(repr=False)
    corollary: GlobalRate = field(repr=False)
    converged: bool = False
    iterations: int = 0
    x: Vector | None = field(default=None, repr=False)
    residuals: Vector = field(default_factory=lambda: np.zeros(0), repr=False)
    displacements: dict[int, Vector] = field(default_factory=dict, repr=False)
    rate_predicted: float | None = None
    rate_observed: float | None = None
    error_bound: float | None = None
    identified_at: int | None = None
    active: list[str] | None = field(default=None, repr=False)
    slowest_mode: dict[str, float] | None = None
    caveats: list[str] = field(default_factory=list)


def without_run(splitting: Splitting, settings: Settings, *caveats: str) -> Outcome:
    corollary = corollary_2(splitting, settings)
    return Outcome(settings.gamma, settings.alpha, settings.metric, corollary, caveats=list(caveats))


def without_limit(run: Run) -> Outcome:
    """For a problem with no known optimum. It can meet the stopping rule if it very nearly has one."""
    caveat = "Without an optimum the iteration has no fixed point, so there is no rate and nothing to tune."
    return replace(_measured(run), displacements=run.displacements, caveats=[caveat])


def outcome(run: Run, solution: Solution) -> Outcome:
    names, last = run.splitting.names, run.piece(run.state)
    # Where the optimum is not unique, only the run can tell which one it tends to.
    limit = last if run.converged else np.where(solution.sides, solution.sides, last * ~solution.slack)
    local, observed = spectrum(run, limit != 0), _observed_rate(run)
    return replace(
        _measured(run),
        rate_predicted=local.rate if local else None,
        rate_observed=observed,
        error_bound=local.error_bound if local else None,
        identified_at=run.settled_at if (limit == last).all() else None,
        active=[names[i] for i in np.flatnonzero(limit).tolist()],
        slowest_mode={names[i]: float(local.mode[i]) for i in _heaviest(local.mode)} if local else None,
        caveats=_caveats(run, solution, limit, local, observed),
    )


def _measured(run: Run) -> Outcome:
    blank = without_run(run.splitting, run.settings)
    return replace(blank, converged=run.converged, iterations=run.steps, x=run.x, residuals=run.residuals)


def _observed_rate(run: Run) -> float | None:
    """The geometric rate that best fits the lengths of the later half of the steps on the last piece."""
    moves = run.moves
    if moves[-1] <= 1e-14 * np.linalg.norm(run.state):
        return 0.0
    settled = run.settled_at if run.steps - run.settled_at >= 3 else 1
    tail = moves[(settled + run.steps - 1) // 2 :]
    if len(tail) < 2 or not tail.all():
        return None
    return float(np.exp(np.polyfit(np.arange(len(tail)), np.log(tail), 1)[0]))


def _heaviest(shares: Vector) -> list[int]:
    """The rows that carry most of a mode: up to ten, and none with less than 1%, but for the first."""
    order = np.argsort(-shares, kind="stable")[:10]
    return [int(i) for i in order if shares[i] >= 0.01 or (i == order[0] and shares[i])]


def _caveats(
    run: Run, solution: Solution, limit: NDArray[np.int8], local: Spectrum | None, observed: float | None
) -> list[str]:
    def listed(rows: Mask) -> str:
        names = [run.splitting.names[i] for i in np.flatnonzero(rows).tolist()]
        return f"{counted(len(names), 'constraint')} ({', '.join(names[:4])}{', …' * (len(names) > 4)})"

    caveats = []
    wrong = limit != run.piece(run.state)
    if wrong.any():
        caveats.append(
            "The run has not reached its last piece: it differs from the optimum's active set in "
            f"{listed(wrong)}. The predicted rate is for that last piece, and not for the steps taken so far."
        )
    elif not run.converged:
        caveats.append("The run has not converged, so its active set may still change.")
    if run.stopped and not run.converged:
        caveats.append("Rounding errors in the x-step keep the residuals above the tolerance.")
    if run.converged:
        # The distance left to go, by the error bound.
        reach = 3 * np.linalg.norm(run.move) * ((local and local.error_bound) or 1) + 1e-12 * largest(
            run.state
        )
        near = np.minimum(np.abs(run.state - run.lower), np.abs(run.state - run.upper)) <= reach
        agrees = np.where(limit, limit == solution.sides, solution.slack)
        edge = (near & ~agrees) | np.where(limit, solution.slack, solution.sides != 0)
    else:
        edge = (solution.sides == 0) & ~solution.slack
    if edge.any():
        caveats.append(
            f"The limit may be degenerate: {listed(edge)} may be tight with a zero multiplier. "
            "The run can then stay between pieces, whose rates differ."
        )
    if local is None:
        return [*caveats, "The Krylov method found no eigenvalue accurately, so no rate is predicted."]
    if local.flat is None:
        caveats.append(
            "The problem is large, so the rate and the error bound are Krylov estimates, from below."
        )
    elif local.flat and not edge.any():
        caveats.append(
            "The problem is degenerate: its optimum or its multipliers are not unique. "
            "Another start or setting may end on another piece, with another rate."
        )
    if observed is not None and abs(observed - local.rate) > 0.1 * (1 - local.rate) and not wrong.any():
        if run.steps - run.settled_at < _SHORTEST_TAIL:
            caveats.append("The run spent too few steps on its last piece for the rate to show.")
        elif observed < local.rate:
            caveats.append(
                "The run is faster than predicted: the slowest mode does not yet dominate its steps."
            )
        else:
            caveats.append("The run is slower than predicted: its steps have not settled into one mode.")
    return caveats
