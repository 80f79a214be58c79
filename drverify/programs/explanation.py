"""The findings in words and tables."""

from collections.abc import Callable, Iterator

import numpy as np

from drverify.evidence import Block, Code, Table, Text
from drverify.programs import plots
from drverify.programs.findings import Findings
from drverify.programs.prediction import Outcome
from drverify.programs.program import Vector
from drverify.programs.splitting import Settings
from drverify.text import counted

_MOST_ROWS = 40
_LONGEST_METRIC = 500
_STAGES = {"papers_rule": "papers' rule", "without_active_set": "tuned without the active set"}


def headline(findings: Findings) -> str:
    decision = findings.decision
    value = "" if decision.objective is None else f", objective {decision.objective:.12g}"
    return f"{decision.status}, {'certified' if decision.certificate else 'not certified'}{value}"


def explain(findings: Findings) -> list[Block]:
    program, splitting = findings.program, findings.splitting
    kind = ("LP" if program.is_linear else "QP") + ", maximised," * program.maximise
    blocks: list[Block] = [
        Text(
            f"{program.name or 'Problem'}: {kind} with {counted(len(program.variables), 'variable')}, "
            f"{counted(len(splitting.b), 'equality row')} in f, "
            f"and {counted(splitting.size, 'row')} in g's box."
        ),
        Text(f"Status: {headline(findings)} ({findings.decision.reason})."),
        *(Text(f"Note: {note}") for note in findings.notes),
    ]
    if findings.tuned:
        blocks += findings.osqp.blocks() if findings.osqp else []
        blocks += _rates(findings, "default", findings.default)
        return [*blocks, *_diagnosis(findings), *_settings(findings, findings.tuned)]
    if findings.decision.status == "infeasible":
        blocks += _gap(findings)
    if (ray := findings.decision.ray) is not None:
        rows = [[program.variables[j], f"{ray[j]:.10g}"] for j in _largest_first(ray)]
        blocks.append(
            _shortened("The objective improves without limit along this ray", ["variable", "entry"], rows)
        )
    if findings.default.iterations:
        blocks.append(
            Text(f"Default run: {_steps(findings.default.iterations, findings.default.converged)}.")
        )
    return [*blocks, *map(Text, findings.default.caveats)]


def _gap(findings: Findings) -> Iterator[Block]:
    if findings.gap is None:
        yield Text("The solvers did not find the gap vector.")
        return
    gap, program, distances = findings.gap.vector, findings.program, findings.distances_to_gap()
    length, steps = float(np.linalg.norm(gap)), findings.default.iterations
    last = dict(zip(findings.splitting.names, findings.default.displacements.get(steps, ()), strict=False))
    rows = []
    for i in _largest_first(gap):
        name = program.constraints[i].name
        side, limit = ("lower", program.l[i]) if gap[i] > 0 else ("upper", program.u[i])
        side = "value" if program.l[i] == program.u[i] else f"{side} limit"
        change = f"{side} {limit:.10g} → {limit - gap[i]:.10g}"
        rows.append([name, f"{gap[i]:.8g}", change, *([f"{last[name]:.8g}"] if last else [])])
    held = "to all the constraints" if findings.gap.moves_equalities else "with the equalities held"
    title = f"Gap vector: the least change that makes the problem feasible, {held} (length {length:.8g})"
    yield _shortened(title, ["constraint", "gap", "change", *["run's displacement"] * bool(last)], rows)
    if distances:
        arrived = "has reached" if distances[steps] <= 1e-6 * length else "has not yet reached"
        yield Text(
            f"The displacement z - Cx {arrived} the gap vector, its limit: "
            f"they are {distances[min(distances)]:.3g} apart at step {min(distances)}, "
            f"and {distances[steps]:.3g} at step {steps:,}."
        )
        yield plots.displacement(distances)


def _rates(findings: Findings, name: str, outcome: Outcome) -> Iterator[Block]:
    figures: dict[str, Callable[[Outcome], str]] = {
        "gamma": lambda run: f"{run.gamma:g}",
        "alpha": lambda run: f"{run.alpha:g}",
        "metric": lambda run: "none" if run.metric is None else "diagonal",
        "iterations": lambda run: f"{run.iterations:,}" + ", not converged" * (not run.converged),
        "objective at the last step": lambda run: f"{findings.objective_of(run):.10g}",
        "local rate, predicted": lambda run: _rate(run.rate_predicted),
        "local rate, observed": lambda run: _rate(run.rate_observed),
        "error-bound constant": lambda run: "-" if run.error_bound is None else f"{run.error_bound:.4g}",
        "active constraints": lambda run: f"{len(run.active or ()):,}",
        "identified at step": lambda run: f"{run.identified_at:,}" if run.identified_at else "not yet",
        "global rate (Corollary 2)": lambda run: _rate(run.corollary.rate),
    }
    rows = [[label, figure(outcome)] for label, figure in figures.items()]
    yield Table("ADMM, to a relative residual of 1e-7", ["", name], rows)
    yield from (
        Text(f"Caution: {caveat}")
        for caveat in outcome.caveats
        if name == "default" or caveat not in findings.default.caveats
    )
    if findings.splitting.size:
        yield plots.residuals(name, outcome)


def _diagnosis(findings: Findings) -> Iterator[Block]:
    yield from _phases(findings.default)
    if mode := findings.default.slowest_mode:
        active = set(findings.default.active or ())
        rows = [
            [name, f"{share:.1%}", "active" if name in active else "inactive"] for name, share in mode.items()
        ]
        yield Table("The default's slowest mode lives on", ["constraint", "share", "at the limit"], rows)
    corollary = findings.default.corollary
    if corollary.failures:
        yield Text(
            f"Corollary 2 of Giselsson and Boyd gives no global rate: {'; '.join(corollary.failures)}."
        )
    else:
        yield Text(
            f"Corollary 2 of Giselsson and Boyd applies. Without a metric its bound is least, "
            f"{_rate(corollary.best_rate)}, at gamma = {corollary.best_gamma:.4g} and alpha = 1."
        )


def _phases(run: Outcome) -> Iterator[Block]:
    """Whether the steps go on finding the active set, or on converging once it is found."""
    if run.converged and run.identified_at and run.rate_predicted and run.rate_predicted < 1:
        per_digit = -1 / np.log10(run.rate_predicted)
        yield Text(
            f"The default spends {counted(run.identified_at, 'step')} finding the active set, and "
            f"{run.iterations - run.identified_at:,} converging on it, "
            f"where a digit costs {per_digit:,.1f} steps."
        )


def _settings(findings: Findings, tuned: Outcome) -> Iterator[Block]:
    default = findings.default
    if not findings.splitting.size:
        yield Text(
            "With no inequality or bound, one x-step solves the problem, and there is nothing to tune."
        )
        return
    yield plots.sweeps(findings.sweeps)
    rows = [
        [
            _STAGES[name],
            f"{trial.settings.gamma:g}",
            f"{trial.settings.alpha:g}",
            _steps(trial.steps, trial.converged),
        ]
        for name, trial in findings.stages.items()
    ]
    yield Table("Settings that need no solution", ["", "gamma", "alpha", "result"], rows)
    general = findings.stages["without_active_set"]
    if not general.converged:
        yield Text("None of these converged within the search's budget. The default is:")
    elif default.converged and general.steps >= default.iterations:
        yield Text("None of these is faster than the default, so keep it:")
    else:
        yield Text(f"Tuned from the data alone, this ADMM takes {_gain(default, general.steps)}:")
    yield _code(findings, general.settings, "without_active_set")
    if not findings.osqp:
        yield Text("These are not settings for OSQP. For those, pass --osqp, or several files of one family.")
    if tuned.converged and (tuned.iterations < general.steps or not general.converged):
        yield Text(
            f"With the solution known, it takes {_gain(default, tuned.iterations)}. These settings are "
            "fitted to this optimum and its active set, and seldom suit other data:"
        )
        yield _code(findings, Settings(tuned.gamma, tuned.alpha, tuned.metric), "tuned")
        yield from _rates(findings, "tuned", tuned)


def _gain(default: Outcome, steps: int) -> str:
    factor = f"{'' if default.converged else 'more than '}{default.iterations / steps:,.1f}"
    return f"{counted(steps, 'step')}, {factor} times fewer than by default"


def _code(findings: Findings, settings: Settings, key: str) -> Code:
    lines = [
        f"gamma = {settings.gamma!r}  # the penalty",
        f"alpha = {settings.alpha!r}  # the relaxation; 1/2 is none",
    ]
    if settings.metric is None:
        lines.append("metric = None")
    elif len(settings.metric) > _LONGEST_METRIC:
        lines.append(
            f"# The metric has {len(settings.metric):,} entries: see {key}.metric in the JSON document."
        )
    else:
        lines += ["metric = {  # each row's penalty is gamma * metric[row]**2", "   "]
        for name, entry in zip(findings.splitting.names, settings.metric.tolist(), strict=True):
            item = f" {name!r}: {entry!r},"
            if len(lines[-1] + item) > 96:
                lines.append("   ")
            lines[-1] += item
        lines.append("}")
    return Code("\n".join(lines))


def _steps(count: int, converged: bool) -> str:
    return counted(count, "step") if converged else f"not converged in {counted(count, 'step')}"


def _rate(rate: float | None) -> str:
    """With enough digits to show how far it is from 1."""
    if rate is None:
        return "-"
    return f"{rate:.{min(12, 4 + max(0, -int(np.log10(abs(1 - rate) or 1))))}f}"


def _largest_first(vector: Vector) -> list[int]:
    return [int(i) for i in np.argsort(-np.abs(vector), kind="stable") if vector[i]]


def _shortened(title: str, header: list[str], rows: list[list[str]]) -> Table:
    if len(rows) > _MOST_ROWS:
        title += f"; the largest {_MOST_ROWS} of {len(rows):,} entries, all of which are in the JSON document"
    return Table(title, header, rows[:_MOST_ROWS])
