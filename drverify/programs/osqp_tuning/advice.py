"""`tune_osqp`: settings fitted on some members of a family, and kept only if they win on the others."""

import math
import statistics
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from drverify.display import Displayed
from drverify.errors import InputError
from drverify.evidence import Block, Code, Table, Text
from drverify.programs.causes import causes_of_slowness
from drverify.programs.osqp_tuning.family import Family, Member
from drverify.programs.osqp_tuning.penalties import Penalties
from drverify.programs.osqp_tuning.search import Search, Task
from drverify.programs.osqp_tuning.trials import MOST_ITERATIONS, Recipe, Solver, load_osqp
from drverify.programs.program import Vector
from drverify.text import counted

TOLERANCES = (1e-3, 1e-5)
"""OSQP's default, and a tight one."""
_FITTED = (16, 24)
"""The fewest and the most members that are fitted. Made-up ones fill a shortfall."""
_HELD_OUT = (6, 16)
"""How many are made up if few can be held out, and the most that are held out."""
_FEWEST_FOR_ACTIVITY = 4
_OVERFIT = 0.3
"""What each unit of weight on the active rows must save, since it flatters the fitted members."""
_LEAST_GAIN = 1.1
_DECADES = 1.5


@dataclass(frozen=True)
class Comparison:
    """The iterations of one held-out member. None is a run that did not reach the accuracy."""

    member: int | None
    """Its place in the list; None if it was made up."""
    tolerance: float
    default: int | None
    tuned: int | None

    @property
    def gain(self) -> float:
        return (self.default or MOST_ITERATIONS) / (self.tuned or MOST_ITERATIONS)


@dataclass(frozen=True, eq=False, repr=False)
class Advice(Displayed):
    """Solve with diag(row_scale)·A and the limits scaled alike, and pass `settings` to OSQP's `setup`."""

    row_scale: Vector
    settings: dict[str, Any]
    """Empty if OSQP's defaults were not beaten."""
    reason: str
    gain: float = 1.0
    """How many times fewer iterations the held-out members took, in geometric mean."""
    held_out: Sequence[Comparison] = ()
    notes: Sequence[str] = field(default_factory=list)
    file: str | None = None
    """A member's file, for the code to solve."""

    @property
    def code(self) -> str:
        """Python that defines `solve(P, q, A, l, u)`, and calls it if the problem is in a file."""
        numbers = textwrap.indent(textwrap.fill(", ".join(map(repr, self.row_scale.tolist())), 96), "    ")
        reader, call = ("import drverify\n", _CALL.format(file=self.file)) if self.file else ("", "")
        return reader + _CODE.format(numbers=numbers, settings=self.settings) + call

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Text(self.reason), *(Text(f"Note: {note}") for note in self.notes)]
        if not self.settings:
            return blocks
        rows = []
        for tolerance in dict.fromkeys(run.tolerance for run in self.held_out):
            runs = [run for run in self.held_out if run.tolerance == tolerance]
            columns = ([run.default for run in runs], [run.tuned for run in runs])
            means = [statistics.geometric_mean(n or MOST_ITERATIONS for n in column) for column in columns]
            faster = f"{sum(run.gain > 1 for run in runs)} of {len(runs)}"
            rows.append([f"{tolerance:g}", *(f"{mean:,.0f}" for mean in means), faster])
        title = "OSQP's iterations on held-out members, in geometric mean"
        return [*blocks, Table(title, ["tolerance", "defaults", "tuned", "faster on"], rows), Code(self.code)]

    def to_json(self) -> dict[str, Any]:
        return {
            "row_scale": self.row_scale.tolist(),
            "settings": dict(self.settings),
            "reason": self.reason,
            "gain": self.gain,
            "held_out": [vars(run) for run in self.held_out],
            "notes": list(self.notes),
            "code": self.code,
        }

    def __repr__(self) -> str:
        return "\n".join([self.reason, *self.notes, *[self.code] * bool(self.settings)])


_CODE = """\
import numpy as np
import osqp
from scipy import sparse

row_scale = np.array([
{numbers}
])
settings = {settings!r}


def solve(P, q, A, l, u, **tolerances):
    e, solver = row_scale, osqp.OSQP()
    P, A = sparse.csc_matrix(P), sparse.csc_matrix(sparse.diags(e) @ sparse.csc_matrix(A))
    solver.setup(P, np.ravel(q), A, e * np.ravel(l), e * np.ravel(u), **settings, **tolerances)
    result = solver.solve(raise_error=False)
    return result.x, e * result.y, result.info  # the multipliers are those of the unscaled rows"""
_CALL = """


x, y, info = solve(*drverify.read_qp({file!r}), verbose=False)
print(info.status, info.iter)"""


def tune_osqp(
    P: object, A: object, members: Iterable[Any], *, tolerance: float | None = None, seed: int = 0
) -> Advice:
    """A row scaling and settings for OSQP on min ½xᵀPx + qᵀx subject to l ≤ Ax ≤ u, for members (q, l, u).

    Give one member or, better, a sample of a dozen or more. `tolerance` is the eps_abs and eps_rel that you
    will use; by default both 1e-3 and 1e-5 are tried. If nothing beats OSQP's defaults, they are returned.
    """
    if tolerance is not None and not (
        isinstance(tolerance, float | np.floating) and 1e-12 <= tolerance <= 0.1
    ):
        raise InputError(f"tolerance must be a number from 1e-12 to 0.1, not {tolerance!r}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number that is not negative, not {seed!r}")
    family = Family.of(P, A, members)
    advice = advise(family, TOLERANCES if tolerance is None else (float(tolerance),), seed)
    return replace(advice, notes=[*family.first.notes, *causes_of_slowness(family.first), *advice.notes])


def advise(family: Family, tolerances: Sequence[float] = TOLERANCES, seed: int = 0) -> Advice:
    load_osqp()
    defaults = Recipe(np.ones(family.A.shape[0]))
    if not family.A.nnz:
        return Advice(defaults.row_scale, {}, "Keep OSQP's defaults: there is no constraint to scale.")
    sample = _Sample(family, Solver(family, defaults), tolerances, np.random.default_rng(seed))
    if not sample.fitted:
        return Advice(defaults.row_scale, {}, "Keep OSQP's defaults: it finds no member with an optimum.")
    members, solutions = [task.member for task in sample.fitted], [task.default for task in sample.fitted]
    penalties = Penalties(family, members, solutions)
    search = Search(family, sample.fitted, penalties)
    # Which rows tend to be active cannot be learnt from a few members, and adaptation guards against others.
    cautious = search.best(cautious=True)
    choices = [(search.cost(cautious, math.inf), cautious)]
    if sample.given >= _FEWEST_FOR_ACTIVITY:
        bold = search.best(cautious=False)
        choices.append((search.cost(bold, math.inf) + _OVERFIT * bold.activity, bold))
    for _, choice in sorted(choices, key=lambda pair: pair[0]):
        if (advice := _confirmed(sample, penalties.recipe(choice))).settings:
            break
    return advice


def _confirmed(sample: "_Sample", recipe: Recipe) -> Advice:
    """The recipe if it wins on the held-out members, and otherwise the defaults."""
    solver, runs, notes = Solver(sample.family, recipe), [], list(sample.notes)
    for index, task in sample.held_out:
        counts = task.default, solver.accurate_run(task.member, task.tolerance)
        default, tuned = (count.iterations if count.is_solved else None for count in counts)
        runs.append(Comparison(index, task.tolerance, default, tuned))
    given = [run for run in runs if run.member is not None]
    shown = runs if sample.is_short else given
    gain = statistics.geometric_mean(run.gain for run in shown)
    if loss := _loss(shown) or _loss(given) or (sample.is_short and _risk(shown)):
        reason = f"Keep OSQP's defaults: nothing beat them clearly. On held-out members the best try {loss}."
        return Advice(np.ones(len(recipe.row_scale)), {}, reason, 1.0, shown, notes)
    excess = max(solver.run(task.member, task.tolerance).excess for _, task in sample.held_out)
    if 2 < excess < np.inf:
        notes.append(
            f"OSQP tests the scaled rows, so where it stopped the unscaled residual was up to {excess:.2g} "
            "times the tolerance. The counts include the tightening of eps that made up for it."
        )
    if statistics.median(run.tuned or 0 for run in runs) < 100:
        notes.append(
            "OSQP tests for convergence every 25 iterations. Lower check_termination to gain in full."
        )
    reason = (
        f"OSQP takes {gain:.2f} times fewer iterations with these settings than with its defaults, at equal "
        "accuracy, on members held out from the fitting."
    )
    return Advice(recipe.row_scale, recipe.settings, reason, gain, shown, notes)


def _loss(runs: Sequence[Comparison]) -> str | None:
    """Why these runs do not show a gain, if they do not."""
    if any(run.default and not run.tuned for run in runs):
        return "failed where the defaults did not"
    if runs and (gain := statistics.geometric_mean(run.gain for run in runs)) < _LEAST_GAIN:
        return f"took {1 / gain:.2f} times the defaults' iterations"
    return "was slower more often than not" if 2 * sum(run.gain < 1 for run in runs) > len(runs) else None


def _risk(runs: Sequence[Comparison]) -> str | None:
    """A family that is known from a few members may lie wholly where the advice is slow."""
    is_risky = 5 * sum(run.gain < 1 / 1.5 for run in runs) > len(runs)
    return "was much slower on some of them" if is_risky else None


class _Sample:
    """The members with an optimum, split at random: a third is held out, and never seen by the search."""

    def __init__(
        self, family: Family, default: Solver, tolerances: Sequence[float], random: np.random.Generator
    ) -> None:
        self.family, self.default, self.tolerances, self.random = family, default, tolerances, random
        order = random.permutation(len(family.members))[: _FITTED[1] + _HELD_OUT[1]].tolist()
        tasks = [(index, self._task(family.members[index], turn)) for turn, index in enumerate(order)]
        usable = [(index, task) for index, task in tasks if task.default.has_optimum]
        held = max((len(usable) + 1) // 3, len(usable) - _FITTED[1])
        fitted, kept = [task for _, task in usable[held:]], usable[:held]
        self.given = len(fitted)
        self.fitted = fitted + self._made_up(fitted, _FITTED[0] - len(fitted))
        # With one member, the test is on new neighbours of it, and on itself.
        kept = kept or usable
        self.is_short = held < 3
        """Whether too few real members are held out to be judged alone."""
        extra = self._made_up([task for _, task in kept], _HELD_OUT[0] * self.is_short)
        others: list[tuple[int | None, Task]] = [*kept, *((None, task) for task in extra)]
        self.held_out = [
            (index, self._task(task.member, turn))
            for index, task in others
            for turn in range(len(tolerances))
        ]
        self.notes = []
        if skipped := len(tasks) - len(usable):
            self.notes.append(
                f"Left out: {counted(skipped, 'member')} that OSQP finds infeasible or unbounded."
            )
        if self.is_short:
            self.notes.append(
                f"With only {counted(len(usable), 'member')}, others were made up by perturbing q, l and u. "
                "A dozen or more real ones give advice that is likelier to suit the family."
            )

    def _task(self, member: Member, turn: int, limit: int = MOST_ITERATIONS) -> Task:
        tolerance = self.tolerances[-1 - turn % len(self.tolerances)]
        return Task(member, tolerance, self.default.run(member, tolerance, limit))

    def _made_up(self, sources: Sequence[Task], count: int) -> list[Task]:
        made = []
        for turn in range(count if sources else 0):
            source, spread = sources[turn % len(sources)], self.random.choice((0.3, 0.6, 1.0))
            limit = min(MOST_ITERATIONS, 1000 + 5 * source.default.iterations)
            for shrink, signed in ((1, True), (1, False), (0.1, False)):
                member = source.member.neighbour(spread * shrink, signed, self.random)
                if self.given < _FEWEST_FOR_ACTIVITY:
                    # So few members do not show how the costs may vary against the limits.
                    weight = 10 ** (shrink * self.random.uniform(-_DECADES, _DECADES))
                    member = member._replace(q=member.q * weight)
                task = self._task(member, turn, limit)
                if task.default.is_solved:
                    made.append(task)
                    break
        return made
