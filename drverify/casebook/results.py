"""What became of a case."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, get_args

from drverify.casebook.entries import Entry
from drverify.display import Displayed
from drverify.errors import InputError
from drverify.evidence import Block, Counterexample, Finding, Verdict
from drverify.text import printable, shorten


@dataclass(frozen=True)
class Result(Displayed):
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
    illustrated: bool = field(default=False, repr=False, compare=False)
    """Whether `evidence` has the plots that a report shows."""

    @property
    def scope(self) -> str | None:
        """How much of `source` the author says that the case states."""
        return self.entry.scope or None

    def __bool__(self) -> bool:
        """Whether the claim is proved or tested, so that `assert check_claim(...)` can fail."""
        return self.verdict in ("proved", "tested")

    def require(self, verdict: Verdict | None = None) -> "Result":
        """Raise AssertionError, with the reason and any counterexample, unless the verdict is as expected.

        A claim is expected to be proved or tested, unless its case has an `expect`, or `verdict` is given.
        """
        __tracebackhide__ = True
        result = self
        if verdict is not None:
            if verdict not in get_args(Verdict):
                raise InputError(f"a verdict is one of {', '.join(get_args(Verdict))}, not {verdict!r}")
            is_met = meets(self.verdict, verdict) and not (self.error or self.faulted)
            result = replace(self, expected=verdict, as_expected=is_met)
        if not result.as_expected:
            raise AssertionError(str(result))
        return self

    def __str__(self) -> str:
        is_plain = self.as_expected or (self.expected == "tested" and not self.casebook)
        surprise = "" if is_plain else f", expected {self.expected}"
        headline = f"{self.verdict}{surprise}: {self.reason}"
        lines = [self.error or self.entry.locate(headline)]
        if self.counterexample:
            lines += [f"  {shorten(line, 2000)}" for line in self.counterexample.lines()]
        if self.tight and self.tight not in self.reason:
            lines.append(f"  tight value: {self.tight}")
        return printable("\n".join(lines))

    def blocks(self) -> list[Block]:
        """The evidence, with the plots and the values of `show`, which are computed now."""
        from drverify.casebook.illustrating import illustrations

        finding = Finding(self.verdict, self.reason, self.evidence, self.counterexample)
        return self.evidence if self.illustrated or self.error else illustrations(self.entry, finding)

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
