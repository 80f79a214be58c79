"""What became of a case."""

from dataclasses import asdict, dataclass, field
from typing import Any

from drverify.casebook.entries import Entry
from drverify.evidence import Block, Counterexample, Verdict


@dataclass(frozen=True)
class Result:
    """One case's verdict. The fields down to `error` are those of `drverify check --json`."""

    casebook: str
    id: str
    source: str | None = field(repr=False)
    verdict: Verdict
    expected: Verdict
    as_expected: bool = field(repr=False)
    reason: str
    seconds: float = field(repr=False, compare=False)
    examples: int | None = field(repr=False)
    counterexample: Counterexample | None
    tight: str | None = field(repr=False)
    error: str | None = field(repr=False)
    """The mistake in the input, if one came to light while the case was being decided."""
    certificates: list[dict[str, Any]] = field(repr=False)
    evidence: list[Block] = field(repr=False)
    entry: Entry = field(repr=False, compare=False)
    faulted: bool = field(default=False, repr=False)
    """Whether drverify itself failed, as opposed to running out of methods, time or memory."""

    @property
    def scope(self) -> str | None:
        """How much of `source` the author says that the case states."""
        return self.entry.scope or None

    def __bool__(self) -> bool:
        """Whether the claim is proved or tested, so that `assert check_claim(...)` can fail."""
        return self.verdict in ("proved", "tested")

    def to_json(self) -> dict[str, Any]:
        return {
            "casebook": self.casebook,
            "id": self.id,
            "source": self.source,
            "scope": self.scope,
            "verdict": self.verdict,
            "expected": self.expected,
            "as_expected": self.as_expected,
            "reason": self.reason,
            "seconds": round(self.seconds, 4),
            "examples": self.examples,
            "counterexample": self.counterexample and asdict(self.counterexample),
            "tight": self.tight,
            "error": self.error,
        }


def meets(verdict: Verdict, expected: Verdict) -> bool:
    return verdict == expected or (verdict, expected) == ("proved", "tested")
