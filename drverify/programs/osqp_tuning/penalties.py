"""A penalty for each row, from a few coefficients, and OSQP's way to say it.

With `scaling=0`, row i of diag(e)·A gets the penalty rho·eᵢ², and 1000 times that if it is an equality.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from drverify.errors import Unsupported
from drverify.programs.metrics import equilibrated, papers_rule
from drverify.programs.osqp_tuning.family import Family, Member
from drverify.programs.osqp_tuning.trials import Count, Recipe
from drverify.programs.program import INFINITY, Vector, largest
from drverify.programs.prox import Prox
from drverify.programs.spectrum import local_rates
from drverify.programs.splitting import Splitting

_EQUALITY_FACTOR = 1e3
_LARGEST_SPECTRUM = 150


@dataclass(frozen=True)
class Choice:
    """Coefficients of the penalties' decimal logarithms, and the other settings."""

    level: float = 0
    jacobi: float = 0
    """From 0 for Ruiz's metric to 1 for that of Giselsson and Boyd."""
    activity: float = 0
    """The weight of the log-odds that the row is active in a member."""
    equalities: float = 3
    bounds: float = 0
    """Added for rows with one entry."""
    alpha: float = 1.6
    adaptive: bool = False
    units: float = 0
    """The logarithm of a typical row's scale. It changes no iterate, only how strict OSQP's test is."""
    own_scaling: bool = False
    """Leave the rows to OSQP, and set only rho and alpha."""


class Penalties:
    def __init__(self, family: Family, members: Sequence[Member], solutions: Sequence[Count]) -> None:
        A, lower, upper = family.A, np.array([m.l for m in members]), np.array([m.u for m in members])
        self.equal = (lower == upper).all(axis=0)
        self.box = box = ~self.equal & ((lower > -INFINITY) | (upper < INFINITY)).any(axis=0)
        self.is_bound = box & (np.diff(A.indptr) == 1)
        first = members[0]
        self.splitting = Splitting(
            family.P, first.q, A[self.equal], first.l[self.equal], A[box], first.l[box], first.u[box],
            [""] * int(box.sum()), box,
        )  # fmt: skip
        everything = replace(self.splitting, B=sparse.csr_array((0, A.shape[1])), C=A)
        ruiz = equilibrated(everything)
        z, y = np.array([A @ s.x for s in solutions]), np.array([s.y for s in solutions])
        # At level 0, the multipliers and the rows' values are equally far from the start.
        primal, dual = np.linalg.norm((z * ruiz)[:, box]), np.linalg.norm((y / ruiz)[:, box])
        balance = dual / primal if primal and dual else largest(family.P.data) or largest(first.q) or 1.0
        self.ruiz = self.jacobi = 2 * np.log10(ruiz) + np.log10(balance)
        if box.any() and (rule := papers_rule(self.splitting)) and rule.metric is not None:
            # The equalities keep their place beside the others.
            logs = np.log10(rule.gamma * rule.metric**2)
            self.jacobi = self.ruiz + np.median(logs - self.ruiz[box])
            self.jacobi[box] = logs
        room = np.minimum(z - lower, upper - z)
        self.active = np.abs(y) > np.maximum(room, 1e-9) * 10**self.ruiz
        # Counts are shrunk toward the rate of all rows, so that a few members do not settle a row's fate.
        overall = (self.active[:, box].sum() + 1) / (self.active[:, box].size + 2)
        share = (self.active.sum(axis=0) + overall) / (len(members) + 1)
        self.odds = box * (np.log10(share / (1 - share)) - np.log10(overall / (1 - overall)))
        self._curvature = float(np.median(abs(family.P.diagonal()) + A.power(2).T @ (10**self.ruiz * box)))

    def logarithms(self, choice: Choice) -> Vector:
        metric = (1 - choice.jacobi) * self.ruiz + choice.jacobi * self.jacobi
        extras = choice.activity * self.odds + choice.equalities * self.equal + choice.bounds * self.is_bound
        logs: Vector = metric + choice.level + extras
        return logs

    def recipe(self, choice: Choice) -> Recipe:
        """Rounded to three digits, so that what is printed is what was run."""
        if choice.own_scaling:
            rho = _rounded(float(np.clip(0.1 * 10**choice.level, 1e-6, 1e6)))
            settings = {"rho": rho, "alpha": round(choice.alpha, 3), "adaptive_rho": choice.adaptive}
            return Recipe(np.ones(len(self.box)), settings)
        logs = self.logarithms(choice) - np.log10(_EQUALITY_FACTOR) * self.equal
        limited = self.box | self.equal
        matter = self.equal | (self.box & self.active.any(axis=0))
        typical = np.median(logs[matter]) if matter.any() else 0.0
        rho = _rounded(10 ** float(np.clip(typical - 2 * choice.units, -6, 6)))
        scale = np.where(limited, np.sqrt(10 ** np.clip(logs - np.log10(rho), -16, 16)), 1)
        settings = {
            "rho": rho,
            "alpha": round(choice.alpha, 3),
            "scaling": 0,
            "adaptive_rho": choice.adaptive,
        }
        if 0 < self._curvature < 1e-2:
            # Unscaled, the default sigma of 1e-6 would hold x back.
            settings["sigma"] = _rounded(1e-6 * self._curvature)
        return Recipe(np.array([_rounded(entry) for entry in scale]), settings)

    def by_local_rates(self, start: Choice) -> Choice:
        """The level and relaxation near `start` at which some members' last pieces take fewest steps."""
        if not 0 < self.splitting.size <= _LARGEST_SPECTRUM:
            return start
        alphas, costs = np.array([0.6, 0.7, 0.8, 0.9]), {start: np.inf}
        for shift in (-2, -1, 0, 1, 2):
            choice = replace(start, level=start.level + shift)
            try:
                prox = Prox(self.splitting, 10 ** (self.logarithms(choice)[self.box] / 2))
            except Unsupported:
                continue
            rates = np.array([local_rates(prox, active[self.box], alphas) for active in self.active[:3]])
            steps = -np.log(-np.log(np.clip(rates, 1e-3, 1 - 1e-12))).mean(axis=0)
            costs[replace(choice, alpha=2 * float(alphas[steps.argmin()]))] = steps.min()
        return min(costs, key=costs.__getitem__)


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
