"""Results and evidence as plain lines. Whatever came from a user passes through `printable`."""

import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import typer

from drverify.evidence import Block, Code, Formula, Table, Text, Verdict
from drverify.text import counted, printable, shorten

if TYPE_CHECKING:
    from drverify.casebook.entries import Casebook, Entry
    from drverify.casebook.results import Result
    from drverify.report.record import Record

_COLOURS = {"proved": "green", "refuted": "red", "tested": "blue", "unknown": "yellow"}
_MAX_COLUMN = 44
_REDRAW_SECONDS = 0.1


def say(text: str, *, err: bool = False) -> None:
    typer.echo(printable(text), err=err)


def print_blocks(blocks: Iterable[Block], indent: str = "") -> None:
    """Print all but the pictures."""
    for block in blocks:
        for line in _lines(block):
            say((indent + line).rstrip())


def _lines(block: Block) -> Iterator[str]:
    match block:
        case Text(text):
            yield from text.split("\n")
        case Code(text):
            yield from (f"    {line}" for line in text.split("\n"))
        case Formula(source, label):
            yield f"{label}: {source}" if label else source
        case Table(title, header, rows):
            if title:
                yield title
            cells = [[cell.source if isinstance(cell, Formula) else cell for cell in row] for row in rows]
            yield from _columns([header, *cells] if any(header) else cells)


def _columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Cells are never cut or wrapped, so that a formula can be copied whole."""
    lines = [[_one_line(cell) for cell in row] for row in rows]
    widths: dict[int, int] = {}
    for row in lines:
        for column, cell in enumerate(row):
            widths[column] = max(widths.get(column, 0), min(len(cell), _MAX_COLUMN))
    for row in lines:
        yield "  " + "  ".join(cell.ljust(widths[column]) for column, cell in enumerate(row))


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _coloured(verdict: Verdict, text: str) -> str:
    return typer.style(text, fg=_COLOURS[verdict], bold=True)


class Listing:
    """A line a case, in the order of the files however they finish, above a count of the progress."""

    def __init__(self, entries: Sequence["Entry"], quiet: bool) -> None:
        self._total, self._quiet = len(entries), quiet
        self._width = min(_MAX_COLUMN, max(len(entry.id) for entry in entries))
        self._held: dict[int, Result] = {}
        self._printed = 0
        self._casebook: Casebook | None = None
        self._live = sys.stderr.isatty()
        self._drawn_at: float | None = None
        self.status(f"Reading {counted(self._total, 'case')}")

    def add(self, position: int, result: "Result") -> None:
        self._held[position] = result
        while self._printed in self._held:
            self._print(self._held.pop(self._printed))
            self._printed += 1
        if self._drawn_at is None or time.monotonic() - self._drawn_at > _REDRAW_SECONDS:
            self.status(f"Checked {self._printed + len(self._held):,} of {counted(self._total, 'case')}")

    def flush(self) -> None:
        """Print what an unfinished case still holds back, and take the progress line away."""
        for position in sorted(self._held):
            self._print(self._held.pop(position))
        self.status("")

    def status(self, text: str) -> None:
        if self._live and (text or self._drawn_at is not None):
            sys.stderr.write(f"\r\x1b[K{text[: shutil.get_terminal_size().columns - 1]}")
            sys.stderr.flush()
            self._drawn_at = time.monotonic() if text else None

    def _print(self, result: "Result") -> None:
        if self._quiet:
            return
        self.status("")
        lines = []
        if result.entry.casebook is not self._casebook:
            gap = "\n" if self._casebook else ""
            self._casebook = book = result.entry.casebook
            lines.append(gap + typer.style(_one_line(book.name), bold=True) + _title(book))
        verdict = _coloured(result.verdict, result.verdict.ljust(7))
        surprise = "" if result.as_expected else typer.style(f"{_surprise(result)}: ", fg="red", bold=True)
        # A note is wrapped as its author typed it; the further lines of a fault are its traceback.
        first, *rest = result.reason.split("\n") if result.entry.claim else [result.reason]
        reason = _one_line(first)
        lines.append(f"  {verdict}  {_one_line(result.id).ljust(self._width)}  {surprise}{reason}".rstrip())
        details = [] if result.error else rest
        if result.counterexample:
            details += result.counterexample.lines()
        if result.tight and result.tight not in result.reason:
            details.append(f"tight value: {result.tight}")
        lines += [" " * 11 + shorten(printable(line).replace("\n", " "), 2000) for line in details]
        typer.echo("\n".join(lines))


def _title(casebook: "Casebook") -> str:
    return f": {_one_line(casebook.title)}" if casebook.title else ""


def _surprise(result: "Result") -> str:
    return "FAILED" if result.error or result.faulted else f"EXPECTED {result.expected}"


def print_summary(record: "Record", seconds: float) -> None:
    counts = [_coloured(verdict, f"{n:,} {verdict}") for verdict, n in record.counts().items() if n]
    total = counted(len(record.results), "case")
    typer.echo(f"\n{total} in {seconds:.1f} s" + (f": {', '.join(counts)}." if counts else "."))
    if unexpected := record.unexpected():
        say(f"{len(unexpected):,} not as expected:")
        for result in unexpected:
            name = _one_line(f"{result.casebook}/{result.id}")
            say(f"  {name} {_complaint(result)}")
    elif not record.unfinished:
        say("All as expected.")


def _complaint(result: "Result") -> str:
    if result.error:
        return "is unusable"
    return "met an internal error" if result.faulted else f"is {result.verdict}, expected {result.expected}"
