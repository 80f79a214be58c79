"""`tune_osqp` against OSQP's defaults, on members that the tuning never saw.

The counts are taken here, by code that shares nothing with the tuner's.
"""

import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import osqp
from scipy import sparse

from benchmarks.families import FAMILIES, Family, Member
from benchmarks.measuring import Figure
from drverify import tune_osqp

SAMPLE, UNSEEN, TOLERANCES, LIMIT = 20, 30, (1e-3, 1e-5), 50_000


def iterations(
    P: Any, A: Any, member: Member, e: Any, settings: dict[str, Any], tolerance: float, every: int
) -> int:
    """Until OSQP stops at a point whose residuals, in the problem's own units, pass its test."""
    q, l, u = member
    for eps in tolerance / 2.0 ** np.arange(15):
        solver = osqp.OSQP()
        stop = {
            "eps_abs": eps,
            "eps_rel": eps,
            "max_iter": LIMIT,
            "check_termination": every,
            "verbose": False,
        }
        solver.setup(P, q, sparse.csc_matrix(sparse.diags(e) @ A), e * l, e * u, **settings, **stop)
        result = solver.solve(raise_error=False)
        if result.info.status != "solved":
            break
        Ax, terms = A @ result.x, np.array([P @ result.x, q, A.T @ (e * result.y)])
        feasible = np.abs(Ax - np.clip(Ax, l, u)).max() <= tolerance * (1 + np.abs(Ax).max())
        if feasible and np.abs(terms.sum(axis=0)).max() <= tolerance * (1 + np.abs(terms).max()):
            return int(result.info.iter)
    return LIMIT


def compared(family: Family, sample: int) -> tuple[float, str]:
    P, A, draw = family
    unseen, began = [draw() for _ in range(UNSEEN)], time.process_time()
    advice = tune_osqp(P, A, [draw() for _ in range(sample)])
    seconds, ratios, details = time.process_time() - began, [], []

    def counts(tolerance: float, every: int) -> Iterator[Any]:
        for e, settings in ((np.ones(A.shape[0]), {}), (advice.row_scale, advice.settings)):
            yield np.array([iterations(P, A, member, e, settings, tolerance, every) for member in unseen])

    for tolerance in TOLERANCES:
        default, tuned = counts(tolerance, 1)
        ratios += (default / tuned).tolist()
        means = [statistics.geometric_mean(column.tolist()) for column in (default, tuned)]
        details.append(f"{means[0]:.0f} to {means[1]:.0f} at {tolerance:g}")
    coarse = statistics.geometric_mean(
        r for tolerance in TOLERANCES for r in np.divide(*counts(tolerance, 25))
    )
    details.append(
        f"faster in {sum(ratio > 1 for ratio in ratios)} of {len(ratios)}, worst {min(ratios):.2f}"
    )
    details += [f"{coarse:.2f} when tested every 25 iterations", f"tuned in {seconds:.1f} s of CPU"]
    return statistics.geometric_mean(ratios), "; ".join(details)


def measure() -> Iterator[Figure]:
    for sample, target in ((SAMPLE, 1.5), (1, 1.0)):
        gains = []
        for name, build in FAMILIES.items():
            gain, detail = compared(build(np.random.default_rng(0)), sample)
            gains.append(gain)
            yield Figure(f"{name}, tuned on {sample}", gain, "times fewer", "1", gain >= 1, detail)
        mean = statistics.geometric_mean(gains)
        yield Figure(f"all families, tuned on {sample}", mean, "times fewer", f"{target:g}", mean >= target)
