"""What `analyze` returns."""

from typing import Any

import numpy as np

from drverify.display import Displayed
from drverify.evidence import Block
from drverify.programs.explanation import explain, headline
from drverify.programs.findings import Findings
from drverify.programs.osqp_tuning.advice import Advice
from drverify.programs.prediction import Outcome
from drverify.programs.program import Vector
from drverify.programs.solvers import Status
from drverify.programs.splitting import Settings


class Analysis(Displayed):
    """A program's status, with the default and the tuned run. A figure that does not apply is None."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        program, decision = findings.program, findings.decision
        self.name: str = program.name
        self.status: Status = decision.status
        self.certified: bool = decision.certificate is not None
        self.reason: str = decision.reason
        self.certificate: dict[str, Any] | None = decision.certificate
        self.objective: float | None = decision.objective
        self.x: Vector | None = decision.x
        self.ray: Vector | None = decision.ray
        self.gap: dict[str, float] | None = None
        if findings.gap:
            entries = zip(program.constraints, findings.gap.vector.tolist(), strict=True)
            self.gap = {row.name: entry for row, entry in entries if entry}
        self.box_rows: list[str] = list(findings.splitting.names)
        self.default: Outcome = findings.default
        self.tuned: Outcome | None = findings.tuned
        self.osqp: Advice | None = findings.osqp
        self.notes: list[str] = findings.notes

    def __repr__(self) -> str:
        return f"<Analysis: {headline(self._findings)}>"

    def blocks(self) -> list[Block]:
        """The report, as text, tables and plots."""
        return explain(self._findings)

    def to_json(self) -> dict[str, Any]:
        """The document that `drverify analyze --json` prints."""
        findings, variables = self._findings, self._findings.program.variables
        stages = {
            name: self._settings(trial.settings) | {"converged": trial.converged, "iterations": trial.steps}
            for name, trial in findings.stages.items()
        }
        displacement = None
        if distances := findings.distances_to_gap():
            last = findings.default.displacements[self.default.iterations].tolist()
            displacement = {
                "last": dict(zip(self.box_rows, last, strict=True)),
                "distance_to_gap": distances[self.default.iterations],
            }
        return {
            "format": 1,
            "name": self.name,
            "status": self.status,
            "certified": self.certified,
            "reason": self.reason,
            "objective": self.objective,
            "x": None if self.x is None else dict(zip(variables, self.x.tolist(), strict=True)),
            "ray": None if self.ray is None else dict(zip(variables, self.ray.tolist(), strict=True)),
            "gap": self.gap,
            "displacement": displacement,
            "box_rows": self.box_rows,
            "default": self._outcome(self.default) | {"metric": None},
            "tuned": self.tuned and self._outcome(self.tuned),
            "papers_rule": stages.get("papers_rule"),
            "without_active_set": stages.get("without_active_set"),
            "osqp": self.osqp and self.osqp.to_json(),
            "notes": self.notes,
        }

    def _settings(self, settings: Settings | Outcome) -> dict[str, Any]:
        metric = np.ones(len(self.box_rows)) if settings.metric is None else settings.metric
        return {"gamma": settings.gamma, "alpha": settings.alpha, "metric": metric.tolist()}

    def _outcome(self, outcome: Outcome) -> dict[str, Any]:
        return self._settings(outcome) | {
            "converged": outcome.converged,
            "iterations": outcome.iterations,
            "objective": self._findings.objective_of(outcome),
            "rate_predicted": outcome.rate_predicted,
            "rate_observed": outcome.rate_observed,
            "error_bound": outcome.error_bound,
            "identified_at": outcome.identified_at,
            "active": outcome.active,
            "slowest_mode": outcome.slowest_mode,
            "caveats": outcome.caveats,
            "rate_global": outcome.corollary.rate,
            "rate_global_failures": outcome.corollary.failures,
        }
