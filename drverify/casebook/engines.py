"""The engines, as the casebook layer sees them.

Each is imported when a case first needs it, so that a command starts at once and a case about classes never
loads sympy. The case's clock stands still meanwhile.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from drverify.casebook.worker import untimed
from drverify.evidence import Block, Effort, Finding, Text

if TYPE_CHECKING:
    from drverify.claims.case import Case
    from drverify.claims.evaluator import Derived
    from drverify.claims.tree import Node

Loaded = TypeVar("Loaded")


class Engine(Protocol):
    """A module or an object that gives verdicts."""

    def decide(self, case: Case, effort: Effort) -> Finding | None:
        """None if the case is not of this engine's kind. `Unsupported` if it is, but is out of reach."""


def _once(load: Callable[[], Loaded]) -> Callable[[], Loaded]:
    return cache(untimed()(load))


@_once
def prover() -> Engine:
    """For classes, and for vectors of any length."""
    from drverify.prove import engine

    return engine


@_once
def theorem_prover() -> Engine:
    """For every k and for limits, over classes."""
    from drverify.prove.theorems import engine

    return engine


@_once
def deriver() -> Engine:
    """For a concrete problem with parameters or vectors. Its proofs are then tried at special values."""
    from drverify.derive import engine
    from drverify.falsify.engine import cross_examine

    def decide(case: Case, effort: Effort, guarded: Derived) -> Finding | None:
        finding = engine.decide(case, effort)
        if finding and finding.verdict == "proved":
            cross_examine(case, effort, guarded)
        return finding

    return _Watched(decide)


@_once
def falsifier() -> Engine:
    """For every case: exact evaluation if nothing is quantified, and otherwise examples."""
    from drverify.falsify.engine import decide

    return _Watched(lambda case, effort, guarded: decide(case, effort, quantities(), guarded))


@dataclass(frozen=True)
class _Watched:
    """An engine that is given the derived quantities behind a watchdog, whose word joins the evidence."""

    engine: Callable[[Case, Effort, Derived], Finding | None]

    def decide(self, case: Case, effort: Effort) -> Finding | None:
        from drverify.watchdog.guard import Watchdog

        watchdog = Watchdog(quantities())
        finding = self.engine(case, effort, watchdog)
        if finding and effort.illustrate and (summary := watchdog.summary()):
            finding.evidence = [*finding.evidence, Text(summary)]
        return finding


@_once
def quantities() -> Derived:
    """`fix`, `rate` and the other derived quantities, for an evaluator."""
    from drverify.derive.quantities import quantity

    return quantity


def tight_constants(case: Case) -> list[Block]:
    with untimed():
        from drverify.prove.constants import tight_constants
    return tight_constants(case)


def holds_worst_case(case: Case, roots: Sequence[Node]) -> bool:
    from drverify.claims.tree import Call

    return any(isinstance(node, Call) and node.name == "worst" for node in case.reachable(roots))


def worst_cases(
    case: Case, roots: Sequence[Node], illustrate: bool
) -> tuple[list[Block], list[dict[str, Any]]]:
    """The value of each `worst(e)` in some expressions, and the certificates for them."""
    if not holds_worst_case(case, roots):
        return [], []
    with untimed():
        from drverify.prove.worst_values import worst_blocks
    return worst_blocks(case, roots, illustrate)


def why_no_proof(case: Case) -> str:
    """Why the prover did not take a case about classes."""
    if not case.has_classes():
        return ""
    with untimed():
        from drverify.prove.engine import why_not_tried
    return why_not_tried(case)


def linear_rates(case: Case) -> list[Block]:
    with untimed():
        from drverify.casebook.rates import linear_rates
    return linear_rates(case, quantities())


def closed_forms(case: Case, progress: Callable[[list[Block]], None]) -> list[Block]:
    with untimed():
        from drverify.derive.summary import closed_forms
    return closed_forms(case, progress)


def illustrate_examples(case: Case, finding: Finding) -> list[Block]:
    with untimed():
        from drverify.falsify.illustration import illustrate
    return illustrate(case, finding, quantities())


def illustrate_problem(case: Case) -> list[Block]:
    with untimed():
        from drverify.derive.illustration import illustrate
    return illustrate(case)
