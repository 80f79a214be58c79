"""Plots of a run."""

import numpy as np

from drverify.audit.findings import Fault
from drverify.audit.laws import Orbit
from drverify.audit.problem import Problem
from drverify.evidence import Plot, Series

_MOST_MARKS = 300


def plots(orbit: Orbit, problem: Problem, fault: Fault | None) -> list[Plot]:
    if len(orbit) < 2:
        return []
    failing = None if fault is None or fault.iteration is None else fault.iteration - orbit.first
    marked = [failing] if failing is not None and 0 <= failing < len(orbit) else []
    return [_residuals(orbit, problem, marked), _path(orbit, marked)]


def _residuals(orbit: Orbit, problem: Problem, marked: list[int]) -> Plot:
    steps, residuals = np.arange(1, len(orbit)) + orbit.first, orbit.residuals
    series = [Series("residual", steps.tolist(), residuals.tolist())]
    start = max(problem.burn_in - orbit.first, 0)
    if problem.rate is not None and start < len(residuals):
        claimed = residuals[start] * min(problem.rate, 1) ** np.arange(len(residuals) - start)
        claimed = claimed[claimed >= residuals[residuals > 0].min(initial=1) / 100]
        series.append(
            Series("claimed rate", steps[start:][: len(claimed)].tolist(), claimed.tolist(), "dashed")
        )
    for k in (max(k - 1, 0) for k in marked):
        series.append(Series("first failure", [float(steps[k])], [float(residuals[k])], "points"))
    return Plot("Residual", "step k", "‖w[k] - w[k-1]‖", series, log_y=bool(residuals.any()))


def _path(orbit: Orbit, marked: list[int]) -> Plot:
    """In the two coordinates that move most."""
    points = orbit.points
    if points.shape[1] == 1:
        x, y, labels = np.arange(len(points)) + orbit.first, points[:, 0], ("step k", "w")
    else:
        i, j = sorted(np.argsort(-np.ptp(points, axis=0), kind="stable")[:2])
        x, y, labels = points[:, i], points[:, j], (f"entry {i} of w", f"entry {j} of w")
    style = "orbit" if len(points) <= _MOST_MARKS else "line"
    series = [Series("governing points", x.tolist(), y.tolist(), style)]  # type: ignore[arg-type]
    series += [Series("first failure", [float(x[k])], [float(y[k])], "points") for k in marked]
    return Plot("Iterates", *labels, series)
