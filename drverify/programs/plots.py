"""The findings as plots."""

import numpy as np

from drverify.evidence import Plot, Series
from drverify.programs.prediction import Outcome
from drverify.programs.tuning import Trial

_MOST_POINTS = 1500


def residuals(name: str, run: Outcome) -> Plot:
    """The history, and the predicted rate from the step at which the active set was identified."""
    steps = np.unique(np.linspace(1, run.iterations, _MOST_POINTS).round().astype(int))
    series = [Series("observed", steps.tolist(), run.residuals[steps - 1].tolist())]
    if run.identified_at and run.identified_at < run.iterations and run.rate_predicted:
        tail = np.arange(run.identified_at, run.iterations + 1)
        # Only the slope is predicted. The height is fitted.
        line = (tail - tail[0]) * np.log(run.rate_predicted)
        line += np.median(np.log(np.maximum(run.residuals[tail - 1], 1e-300)) - line)
        ends = np.exp(np.clip(line[[0, -1]], -690, 690))
        series.append(Series("predicted rate", tail[[0, -1]].tolist(), ends.tolist(), "dashed"))
    return Plot(f"Residual of the {name} run", "step", "relative residual", series, log_y=True)


def sweeps(trials_by_name: dict[str, list[Trial]]) -> Plot:
    series = []
    for name, trials in trials_by_name.items():
        for converged in (True, False):
            if points := [trial for trial in trials if trial.converged == converged]:
                label = f"{name} metric and α" if converged else f"{name}, stopped unconverged"
                gammas, steps = [trial.settings.gamma for trial in points], [trial.steps for trial in points]
                series.append(
                    Series(label, gammas, steps, "line" if converged and len(points) > 1 else "points")
                )
    return Plot("Iterations against γ", "γ", "iterations", series, log_x=True, log_y=True)


def displacement(distances: dict[int, float]) -> Plot:
    series = [Series("‖z − Cx − gap‖", list(distances), list(distances.values()))]
    return Plot(
        "The displacement's distance from the gap vector", "step", "distance", series, log_x=True, log_y=True
    )
