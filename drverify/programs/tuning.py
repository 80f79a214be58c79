"""The search for a metric, γ and α. Rules and the local rate propose, and only runs decide.

On the last piece the rate falls as the active rows gain weight and the others lose it, but the run takes
longer to get there. So the search has two stages. The first sees the data alone. The second also sees the
solution: it takes γ and α from the local rate, and puts a contrast on top of the metric.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from drverify.errors import Unsupported
from drverify.programs.metrics import balanced_gamma, equilibrated, gamma_from_data, papers_rule
from drverify.programs.prediction import Solution
from drverify.programs.program import Vector
from drverify.programs.run import TOLERANCE, Run
from drverify.programs.spectrum import local_rates
from drverify.programs.splitting import Settings

_WORK = 25 * 10**8
"""The budget of the search, in the units of `Prox.step_cost`. A large problem gets up to ten times this."""
_MOST_CONTRAST = 100.0
"""How far knowing the active set may move a row's penalty. More would fit this right-hand side alone."""
_FEWEST_STEPS = 200
_ALPHAS = np.arange(10, 21) / 20
_LARGEST_SPECTRUM = 120
"""With more rows than this, eigenvalues cost more than the runs that they save."""


@dataclass(frozen=True)
class Trial:
    settings: Settings
    steps: int
    converged: bool


@dataclass(frozen=True)
class Tuning:
    best: Run
    stages: dict[str, Trial]
    """The fastest trial by the papers' rule, and among the metrics that ignore the active set."""
    sweeps: dict[str, list[Trial]]
    """The default and the tuned setting over a range of γ."""


@dataclass(frozen=True)
class _Choice:
    family: str
    base: Vector | None = field(compare=False)
    gamma: float
    alpha: float = 0.5
    contrast: float = 1


def tune(default: Run, solution: Solution, most_steps: int) -> Tuning:
    """The best run is `default` itself unless another was faster."""
    splitting = default.splitting
    if not splitting.size:
        return Tuning(default, {}, {})
    search = _Search(default, solution, most_steps)
    plain, scaled = search.leader, equilibrated(splitting)
    starts = [
        _Choice("equilibrated", scaled, gamma_from_data(splitting, scaled)),
        replace(plain, gamma=gamma_from_data(splitting, np.ones(splitting.size))),
    ]
    stages, sweeps = {}, {}
    if rule := papers_rule(splitting):
        starts.append(_Choice("jacobi", rule.metric, rule.gamma))
        search.allow(0.08)
        if trials := search.survey([starts[-1], replace(starts[-1], alpha=1)]):
            stages["papers_rule"] = min(trials, key=lambda trial: (not trial.converged, trial.steps))

    search.allow(0.25)
    search.race(replace(start, alpha=0.8) for start in starts)
    search.allow(0.3)
    search.race(replace(start, gamma=start.gamma * k, alpha=0.8) for k in (0.03, 30) for start in starts)
    search.allow(0.4 if search.budget > 100 * search.setup_cost else 0)
    sweeps["default"] = search.sweep(plain, default)
    search.allow(0.45)
    search.descend(contrast=False)
    stages["without_active_set"] = _trial(search.best)

    search.allow(0.62)
    for index, metric in enumerate((scaled, np.ones(splitting.size))):
        starts[index] = replace(starts[index], gamma=balanced_gamma(metric, solution))
    search.race([*(replace(start, alpha=0.8) for start in starts), *map(search.by_local_rate, starts)])
    if search.best is not default:
        starts = [search.leader, *(start for start in starts if start.family != search.leader.family)]
    # Where few runs are affordable, the likeliest come first.
    mild = math.sqrt(_MOST_CONTRAST)
    variants = ((mild, 1, 0.75), (_MOST_CONTRAST, 0.1, 0.5), (mild, 0.1, 0.75), (_MOST_CONTRAST, 1, 0.5))
    # A crowded race drops runs early, and an LP's residual may stall for long before it falls at once.
    for share, group in ((0.8, starts[:1]), (0.95, starts[1:])):
        search.allow(min(max(share, search.spent / search.budget + 0.1), 0.95))
        search.race(
            replace(start, contrast=contrast, gamma=factor * start.gamma, alpha=alpha)
            for contrast, factor, alpha in variants
            for start in group
        )
    search.descend(contrast=True)
    search.allow(1)
    if search.best is not default:
        sweeps["tuned"] = search.sweep(search.leader, search.best)
    return Tuning(search.best, stages, sweeps)


def _trial(run: Run) -> Trial:
    return Trial(run.settings, run.steps, run.converged)


def _on_course(run: Run, last_step: int) -> bool:
    """Whether the run would converge by `last_step`, at the pace of its later half."""
    middle, last = np.log(run.residuals[[run.steps // 2 - 1, -1]] + 1e-300)
    return bool(last + (last - middle) * 2 * (last_step / run.steps - 1) <= np.log(TOLERANCE))


def _rounded(value: float) -> float:
    """Three digits, so that the settings that are printed are the ones that were run."""
    return float(f"{value:.3g}")


class _Search:
    def __init__(self, default: Run, solution: Solution, most_steps: int) -> None:
        self.splitting, self.solution, self.most_steps = default.splitting, solution, most_steps
        self.best, self.leader = default, _Choice("plain", None, 1)
        self.setup_cost, self.step_cost = default.prox.setup_cost, default.prox.step_cost
        self.budget = min(max(_WORK, 50 * (self.setup_cost + 300 * self.step_cost)), 10 * _WORK)
        self.spent, self.allowed = 0, 0.0
        self.tried = {self.leader}

    def allow(self, share: float) -> None:
        """Let the work so far reach this share of the budget."""
        self.allowed = share * self.budget

    def race(self, choices: Iterable[_Choice]) -> None:
        """Advance new runs together, until one has converged and the others cannot be faster.

        Choices are taken in order while half of the work is left, and the laggards drop out as it runs short.
        """
        runs: dict[_Choice, Run] = {}
        halfway = (self.spent + self.allowed) / 2
        for choice in choices:
            if runs and self.spent + self.setup_cost + len(runs) * _FEWEST_STEPS * self.step_cost > halfway:
                break
            if choice not in self.tried and (run := self._start(choice)):
                runs[choice] = run
                self.tried.add(choice)
        horizon = 0
        while runs and horizon < self._to_beat() and (room := self._steps_left() // len(runs)) > 0:
            horizon += min(room, 10 + horizon // 2)
            for choice, run in runs.items():
                self._advance(choice, run, min(horizon, self._to_beat()))
            if len(runs) > 1 and self._steps_left() < 3 * horizon * len(runs) and horizon < self._to_beat():
                ranked = sorted(runs.items(), key=lambda item: item[1].residuals[-10:].max())
                runs = dict(ranked[: (len(runs) + 1) // 2])
        # A run that is on course to win may borrow from the later stages.
        for choice, run in runs.items():
            reach = min(self._to_beat(), run.steps + int(self.budget - self.spent) // self.step_cost // 2)
            if run.steps and _on_course(run, reach):
                self._advance(choice, run, reach)

    def survey(self, choices: list[_Choice]) -> list[Trial]:
        """Run each choice to its end, or until it has used its share of the work that is left."""
        trials = []
        for index, choice in enumerate(choices):
            if run := self._start(choice):
                share = max(_FEWEST_STEPS, self._steps_left() // (len(choices) - index))
                self._advance(choice, run, min(self.most_steps, share))
                trials.append(_trial(run))
        return trials

    def sweep(self, centre: _Choice, run: Run) -> list[Trial]:
        exponents = [sign * size for size in (1, 2, 0.5, 3, 1.5) for sign in (1, -1)]
        others = self.survey([replace(centre, gamma=centre.gamma * 10**exponent) for exponent in exponents])
        return sorted([_trial(run), *others], key=lambda trial: trial.settings.gamma)

    def by_local_rate(self, start: _Choice) -> _Choice:
        """The γ near `start`, and the α, with the least local rate for its metric."""
        if self.splitting.size > _LARGEST_SPECTRUM:
            return start
        rates = {start: 1.0}
        for factor in (1, 0.1, 10, 0.01, 100):
            choice = replace(start, gamma=start.gamma * factor)
            if self.spent < 0.9 * self.allowed and (run := self._start(choice)):
                self.spent += 5 * self.splitting.size**3
                found = local_rates(run.prox, self.solution.sides != 0, _ALPHAS)
                rates[replace(choice, alpha=float(_ALPHAS[found.argmin()]))] = float(found.min())
        return min(rates, key=rates.__getitem__)

    def descend(self, *, contrast: bool) -> None:
        """Pattern search from the leader, with ever shorter moves."""
        for factor, shift in ((10, 0.25), (3, 0.1), (1.5, 0.05)):
            before = None
            while self.best is not before and self.best.converged and self._to_beat():
                before, at = self.best, self.leader
                moves = [replace(at, gamma=_rounded(at.gamma * factor**sign)) for sign in (1, -1)]
                moves += [
                    replace(at, alpha=round(min(1, max(0.5, at.alpha + sign * shift)), 2)) for sign in (1, -1)
                ]
                # These change the weight of only the active rows, or of only the others.
                for sign in (1, -1) if contrast else ():
                    wider = min(_MOST_CONTRAST, max(1, at.contrast * factor ** (sign / 2)))
                    ratio = wider / at.contrast
                    moves += [replace(at, contrast=wider, gamma=at.gamma * ratio**side) for side in (1, -1)]
                self.race(moves)

    def _to_beat(self) -> int:
        """The most steps that a new best run may take."""
        return self.best.steps - 1 if self.best.converged else self.most_steps

    def _steps_left(self) -> int:
        return int(self.allowed - self.spent) // self.step_cost

    def _start(self, choice: _Choice) -> Run | None:
        """None unless enough work would be left for the run to get somewhere."""
        if self._steps_left() - self.setup_cost // self.step_cost < min(_FEWEST_STEPS, self._to_beat()):
            return None
        self.spent += self.setup_cost
        metric = None
        if choice.base is not None or choice.contrast != 1:
            powers = np.abs(self.solution.sides) - self.solution.slack.astype(float)
            unrounded = choice.contrast ** (powers / 2) * (1 if choice.base is None else choice.base)
            metric = np.array([_rounded(entry) for entry in unrounded])
        try:
            return Run(self.splitting, Settings(_rounded(choice.gamma), choice.alpha, metric))
        except Unsupported:
            return None

    def _advance(self, choice: _Choice, run: Run, last_step: int) -> None:
        before = run.steps
        run.advance(last_step)
        self.spent += (run.steps - before) * run.prox.step_cost
        if run.converged and run.steps <= self._to_beat():
            self.best, self.leader = run, choice
