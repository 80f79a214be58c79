"""A casebook as it was written: checked for shape, with its expressions still text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, TypeAlias

from drverify.evidence import Verdict

Definition: TypeAlias = "str | int | Decimal | list[Definition]"


@dataclass(frozen=True, eq=False)
class Casebook:
    """What the cases of one file share."""

    name: str
    """The path below the folder that was given, without `.toml`."""
    path: str = ""
    title: str = ""
    note: str = ""
    paper: str = ""
    let: Mapping[str, Definition] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Entry:
    """One `[[case]]`."""

    casebook: Casebook
    id: str
    expect: Verdict
    line: int | None = None
    source: str = ""
    title: str = ""
    note: str = ""
    parameters: tuple[str, ...] = ()
    vectors: tuple[str, ...] = ()
    let: Mapping[str, Definition] = field(default_factory=dict)
    assume: tuple[str, ...] = ()
    claim: tuple[str, ...] = ()
    show: tuple[str, ...] = ()
    proof: tuple[Mapping[str, Any], ...] = ()
    examples: int | None = None
    corrects: str = ""
    sharpens: str = ""
    integers: tuple[str, ...] = ()
    sequences: tuple[str, ...] = ()
    lemmas: tuple[str, ...] = ()
    scope: str = ""
    """How much of `source` the author says that the case states: "whole", "part" or "instance"."""
    typo: bool = False
    """Whether what this case `corrects` is a slip of the pen, and not a false theorem."""

    def locate(self, message: str) -> str:
        """`message`, led by the file, line and case that it is about."""
        return f"{place(self.casebook.path, self.line, self.id)}{message}"


def place(path: str, line: int | None, case: str) -> str:
    if not path:
        return ""
    return f"{path}{f':{line}' if line else ''}: case `{case}`: "
