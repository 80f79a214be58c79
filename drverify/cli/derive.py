"""`drverify derive`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drverify.cli.interrupts import interruptible
from drverify.cli.options import Jobs, Only, Timeout
from drverify.errors import InputError

if TYPE_CHECKING:
    from drverify.casebook.results import Result


def derive(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help="Casebooks or folders of them.")],
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX, for amsmath and amssymb.")] = False,
    only: Only = None,
    timeout: Timeout = None,
    jobs: Jobs = None,
) -> None:
    """Print the closed forms of each case's problem."""
    from drverify.casebook import deciding
    from drverify.casebook.collecting import collect
    from drverify.casebook.pool import Pool
    from drverify.casebook.running import DEFAULT_TIMEOUT, Settings, list_mistakes, run

    settings = Settings(timeout=DEFAULT_TIMEOUT if timeout is None else timeout, jobs=jobs)
    entries = collect(paths, only or ())
    finished: dict[int, Result] = {}
    printed = 0
    with interruptible(), closing(Pool(jobs)) as pool:
        for position, result in run(entries, settings, pool, deciding.derive):
            finished[position] = result
            while printed in finished:
                _print(finished[printed], latex)
                printed += 1
    if mistakes := [error for position in sorted(finished) if (error := finished[position].error)]:
        raise InputError(list_mistakes(mistakes))
    raise typer.Exit(1 if any(result.faulted for result in finished.values()) else 0)


def _print(result: "Result", latex: bool) -> None:
    from drverify.evidence import Text
    from drverify.report.terminal import print_blocks, say

    heading = f"{result.casebook}/{result.id}"
    blocks = result.evidence or [Text(f"No closed forms were found: {result.reason}".rstrip(": "))]
    if latex:
        from drverify.report.latex import section

        say(section(heading, blocks))
    else:
        say(heading)
        print_blocks(blocks, indent="  ")
        say("")
