"""What an engine or an audit hands to a report: plain data, with no markup in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

Verdict = Literal["proved", "refuted", "tested", "unknown"]


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Code:
    """Lines to copy, shown as they are."""

    text: str


@dataclass(frozen=True)
class Formula:
    """Mathematics spelt in the claim language. A report typesets it, or shows it as text if it cannot."""

    source: str
    label: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Formula]]


@dataclass(frozen=True)
class Series:
    """Points of a plot. An `orbit` is marked and joined in order; a `region` is a filled polygon."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "dashed", "points", "orbit", "region"] = "line"


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log_x: bool = False
    log_y: bool = False
    window: tuple[float, float, float, float] | None = None
    """Left, right, bottom and top of a picture of the plane, whose axes then have one scale."""


@dataclass(frozen=True)
class Heatmap:
    """`values[i][j]` is the value at (x[j], y[i])."""

    title: str
    x: Sequence[float]
    y: Sequence[float]
    values: Sequence[Sequence[float]]
    value_label: str


Block = Text | Code | Formula | Table | Plot | Heatmap


@dataclass(frozen=True)
class Counterexample:
    """Exact values, spelt in the claim language, that meet the assumptions and break `statement`."""

    values: dict[str, str]
    statement: str
    left: str | None = None
    right: str | None = None

    def lines(self) -> list[str]:
        sides = (("left side: ", self.left), ("right side:", self.right))
        return [
            f"fails: {self.statement}",
            *(f"  {name} = {value}" for name, value in self.values.items()),
            *(f"  {side} {shown}" for side, shown in sides if shown is not None),
        ]


@dataclass
class Finding:
    """One engine's answer to one case."""

    verdict: Verdict
    reason: str
    evidence: list[Block] = field(default_factory=list)
    counterexample: Counterexample | None = None
    certificates: list[dict[str, Any]] = field(default_factory=list)
    examples: int | None = None
    """For `tested`: how many examples met the assumptions."""
    tight: str | None = None
    """The best constant, where the claim's bound holds with room to spare."""


@dataclass(frozen=True)
class Effort:
    """How hard an engine tries. No field is a time, so that a verdict depends on the seed alone."""

    seed: int = 0
    examples: int = 100
    illustrate: bool = False
    """Whether a report will be written, so that plots and other extras are worth their cost."""
