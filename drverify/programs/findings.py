"""Everything that was found out about one program, for the result and its report to draw on."""

from dataclasses import dataclass, field

import numpy as np

from drverify.programs.causes import causes_of_slowness
from drverify.programs.osqp_tuning.advice import Advice
from drverify.programs.prediction import Outcome
from drverify.programs.program import Program
from drverify.programs.splitting import Splitting
from drverify.programs.status import Decision, Gap
from drverify.programs.tuning import Trial


@dataclass(frozen=True)
class Findings:
    program: Program
    splitting: Splitting
    decision: Decision
    gap: Gap | None
    default: Outcome
    tuned: Outcome | None = None
    stages: dict[str, Trial] = field(default_factory=dict)
    sweeps: dict[str, list[Trial]] = field(default_factory=dict)
    osqp: Advice | None = None

    @property
    def notes(self) -> list[str]:
        return [*self.program.notes, *self.decision.notes, *causes_of_slowness(self.program)]

    def objective_of(self, run: Outcome) -> float | None:
        """At the run's last x, which shows how much accuracy the stopping rule buys."""
        return None if run.x is None else self.program.source_objective(run.x)

    def distances_to_gap(self) -> dict[int, float]:
        """How far the default run's displacement is from the gap vector, by step."""
        if self.gap is None:
            return {}
        target = self.gap.vector[self.splitting.in_box]
        return {step: float(np.linalg.norm(v - target)) for step, v in self.default.displacements.items()}
