"""What an audit returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drverify.display import Displayed
from drverify.evidence import Block, Code, Plot, Table, Text, Verdict
from drverify.text import printable, shorten

Floats = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Call:
    """One call of the audited code, and the answer that the other calls of a fault imply for it, if any."""

    function: str
    x: Floats
    step: float | None
    got: Floats
    wanted: Floats | None = None

    def __str__(self) -> str:
        step = "" if self.step is None else f", {self.step!r}"
        return f"{self.function}({shorten(written(self.x), 200)}{step}) = {shorten(written(self.got), 200)}"


@dataclass(frozen=True, eq=False, repr=False)
class Fault:
    """An input at which the audited code breaks a property."""

    property: str
    message: str
    x: Floats
    step: float | None = None
    """The step of the prox, if it takes one."""
    got: Any = None
    wanted: Any = None
    reproduction: str = ""
    """Lines of Python that show the fault. For a prox, they fail for as long as it is there."""
    iteration: int | None = None
    """In a run, the index of the first iterate that is wrong."""
    calls: Sequence[Call] = ()
    """Where several calls cannot all be right, all of them. `x`, `step` and `got` are the likeliest wrong."""

    def blaming(self, call: Call) -> "Fault":
        return replace(self, x=call.x, step=call.step, got=call.got, wanted=call.wanted)

    def rows(self) -> list[tuple[str, str]]:
        named = {"iteration": self.iteration, "x": self.x, "step": self.step}
        named |= {"got": self.got, "wanted": self.wanted}
        return [(name, shorten(written(value), 400)) for name, value in named.items() if value is not None]

    def __repr__(self) -> str:
        return f"Fault({self.property!r}, {', '.join(f'{name}={text}' for name, text in self.rows())})"

    def to_json(self) -> dict[str, Any]:
        return {name: _plain(value) for name, value in vars(self).items()}


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Displayed):
    """A verdict on somebody's code. It is never `proved`, because the code was only run."""

    subject: str
    verdict: Verdict
    reason: str
    counterexample: Fault | None = None
    checks: Mapping[str, int] = field(default_factory=dict)
    """How often each property held."""
    notes: Sequence[str] = ()
    gap: Floats | None = None
    """For a run that looks infeasible, its last step divided by 2α."""
    plots: Sequence[Plot] = ()
    faults: Sequence[Fault] = ()
    """One for each property that fails. The first is the `counterexample`."""

    def __bool__(self) -> bool:
        """True only if the verdict is `tested`, so that `assert audit_prox(...)` can fail."""
        return self.verdict == "tested"

    def require(self) -> "Audit":
        """Raise AssertionError, with the whole report, unless the verdict is `tested`."""
        __tracebackhide__ = True
        if self.verdict != "tested":
            raise AssertionError(str(self))
        return self

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Text(self._headline())]
        if fault := self.counterexample:
            blocks.append(Table("Counterexample", ("", ""), fault.rows()))
            if fault.reproduction:
                blocks += [Text("To reproduce it:"), Code(fault.reproduction)]
        blocks += map(Text, [*self._other_faults(), *self.notes])
        if self.checks and not fault:
            counts = [(name, f"{count:,}") for name, count in self.checks.items()]
            blocks.append(Table("", ("Property", "Checks passed"), counts))
        return [*blocks, *self.plots]

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "subject": self.subject,
            "verdict": self.verdict,
            "reason": self.reason,
            "counterexample": self.counterexample and self.counterexample.to_json(),
            "faults": [fault.to_json() for fault in self.faults],
            "checks": dict(self.checks),
            "notes": list(self.notes),
            "gap": _plain(self.gap),
        }

    def _other_faults(self) -> list[str]:
        return [
            f"Also fails: {fault.property} ({', '.join(f'{name} {text}' for name, text in fault.rows())}). "
            + fault.message
            for fault in self.faults[1:]
        ]

    def _headline(self) -> str:
        return f"{self.subject}: {self.verdict}. {self.reason}"

    def __repr__(self) -> str:
        lines = [self._headline()]
        if fault := self.counterexample:
            lines += [f"  {name:<10}{text}" for name, text in fault.rows()]
            if fault.reproduction:
                lines += ["To reproduce it:", *(f"    {line}" for line in fault.reproduction.split("\n"))]
        return printable("\n".join([*lines, *self._other_faults(), *self.notes]))


def written(value: object) -> str:
    """Floats with all their digits, so that they read back the same."""
    return str(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)


def brief(vector: Floats) -> str:
    """Six digits of the first twenty entries."""
    return f"[{', '.join(f'{entry + 0:.6g}' for entry in vector[:20])}{', ...' * (len(vector) > 20)}]"


def literal(array: Floats) -> str:
    dtype = f", dtype=np.{array.dtype}" if array.dtype in (np.float16, np.float32, np.complex64) else ""
    return f"np.array({written(array)}{dtype})"


def _plain(value: object) -> Any:
    """JSON has no NaN, infinity or complex number, so those become text."""
    if isinstance(value, Call):
        return {name: _plain(entry) for name, entry in vars(value).items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, complex):
        return str(value)
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
