"""Pattern search for the choice with which OSQP needs fewest iterations on the members given for fitting."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from drverify.programs.osqp_tuning.family import Family, Member
from drverify.programs.osqp_tuning.penalties import Choice, Penalties
from drverify.programs.osqp_tuning.trials import MOST_ITERATIONS, Count, Solver

_WORK = 3 * 10**9
"""The budget, in iterations times entries of the data. It is a count, so the machine makes no difference."""
_FEWEST_TRIALS = 30
_MOVES = {
    "level": (0.6, -12, 12),
    "activity": (0.5, 0, 2),
    "alpha": (0.16, 1, 1.9),
    "equalities": (1.2, 0, 5),
    "bounds": (0.6, -3, 3),
    "jacobi": (0.5, 0, 1),
    "units": (0.8, -4, 4),
}
"""For each coefficient, its first move and its range."""


class Task(NamedTuple):
    member: Member
    tolerance: float
    default: Count


class Search:
    def __init__(self, family: Family, tasks: Sequence[Task], penalties: Penalties) -> None:
        self.family, self.tasks, self.penalties = family, tasks, penalties
        self.costs: dict[Choice, float] = {}
        self.spent = 0

    def best(self, cautious: bool) -> Choice:
        """A `cautious` choice lets OSQP adapt rho, and makes no use of which rows were active."""
        self.costs, self.spent = {}, 0
        starts = [Choice(jacobi=1, adaptive=cautious), Choice(adaptive=cautious)]
        starts += [self.penalties.by_local_rates(start) for start in starts]
        starts += [replace(start, level=level) for level in (-1, 1) for start in starts[:2]]
        starts += [] if cautious else [replace(start, activity=1) for start in starts[:2]]
        names = [name for name in _MOVES if not (cautious and name == "activity")]
        leader = self._descend(min(starts, key=self.cost), names)
        if self.cost(leader) > -0.3:
            own = Choice(own_scaling=True, adaptive=True)
            leader = min(leader, self._descend(own, ["level", "alpha"]), key=self.cost)
        # Adaptation guards against members unlike these, so it is on unless it costs something.
        adaptive = replace(leader, adaptive=True)
        return self._strict(adaptive if self.cost(adaptive, 0.1) <= self.cost(leader) + 0.08 else leader)

    def _strict(self, choice: Choice) -> Choice:
        """With the rows enlarged, where that cheaply makes OSQP's own test as strict as the unscaled one."""

        def excess(choice: Choice) -> float:
            solver = Solver(self.family, self.penalties.recipe(choice))
            counts = (solver.run(task.member, task.tolerance, _limit(task)) for task in self.tasks)
            return max((count.excess for count in counts if count.is_solved), default=0.0)

        worst, affordable = excess(choice), self.cost(choice, math.inf) + 0.2
        for shift in (0.4, 0.4, 0.4, 0.8, 0.8):
            larger = replace(choice, units=choice.units + shift)
            if worst <= 1.5 or (new := excess(larger)) > 1.1 * worst:
                break
            if self.cost(larger, math.inf) > affordable:
                break
            choice, worst = larger, new
        return choice

    def cost(self, choice: Choice, margin: float = 0) -> float:
        """The logarithm of the mean of the iterations over the default's, which a slow member raises much.

        A choice is dropped as soon as it lags well behind the best so far.
        """
        if choice not in self.costs:
            solver, total = Solver(self.family, self.penalties.recipe(choice)), 0.0
            bar = math.exp(min(self.costs.values(), default=math.inf) + margin)
            for done, task in enumerate(self.tasks, 1):
                total += _iterations(solver, task) / task.default.iterations
                if total > bar * min(len(self.tasks), 1.5 * done + 3):
                    break
            self.costs[choice] = math.log(total / done)
            size = 200 + self.family.P.nnz + self.family.A.nnz + 4 * sum(self.family.A.shape)
            self.spent += (solver.iterations + 50 * solver.setups) * size * 10
        return self.costs[choice]

    def _descend(self, leader: Choice, names: list[str]) -> Choice:
        for shrink in (1, 0.5, 0.25):
            before = None
            while leader != before:
                before = leader
                for name in names:
                    leader = self._along(leader, name, shrink)
        return leader

    def _along(self, leader: Choice, name: str, shrink: float) -> Choice:
        stride, least, most = _MOVES[name]
        for sign in (1, -1):
            start = leader
            while self.spent < _WORK or len(self.costs) < _FEWEST_TRIALS:
                value = round(min(most, max(least, getattr(leader, name) + sign * stride * shrink)), 3)
                change: dict[str, Any] = {name: value}
                if self.cost(moved := replace(leader, **change)) > self.cost(leader) - 0.005:
                    break
                leader = moved
            if leader != start:
                break
        return leader


def _limit(task: Task) -> int:
    return min(MOST_ITERATIONS, 4 * task.default.iterations + 25)


def _iterations(solver: Solver, task: Task) -> float:
    """A run that stops short of the accuracy is charged twice the steps that it would need at its pace."""
    limit = _limit(task)
    count = solver.run(task.member, task.tolerance, limit)
    if not count.is_solved:
        return 3.0 * limit
    return count.iterations * (1 + 2 * math.log(max(count.excess, 1)) / -math.log(task.tolerance))
