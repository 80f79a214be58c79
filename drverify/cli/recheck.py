"""`drverify recheck`, which trusts the kernel alone and loads no solver."""

from pathlib import Path
from typing import Annotated

import typer

from drverify.errors import InputError


def recheck(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH", help="Certificates, or folders such as a report's.")
    ],
) -> None:
    """Check saved certificates with the kernel alone."""
    from drverify.kernel.formats import check
    from drverify.kernel.reading import Rejected, Unreadable, load
    from drverify.report.terminal import say
    from drverify.text import counted

    files = list(dict.fromkeys(file for path in paths for file in _certificates(path)))
    rejected = unreadable = 0
    for file in files:
        try:
            if not file.exists():
                raise Rejected("the report lists this certificate, and it is missing")
            verified = check(load(file))
        except (Unreadable, OSError) as error:
            unreadable += 1
            say(f"error: {file}: {str(error).removeprefix(f'{file}: ')}", err=True)
        except Rejected as error:
            rejected += 1
            say(f"REJECTED  {file}\n    {error}")
        else:
            say("\n    ".join([f"accepted  {file}", *verified]))
    counts = {"accepted": len(files) - rejected - unreadable, "rejected": rejected, "unreadable": unreadable}
    tally = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
    say(f"\n{counted(len(files), 'certificate')}: {tally}." if files else "The report lists no certificates.")
    raise typer.Exit(2 if unreadable else 1 if rejected else 0)


def _certificates(path: Path) -> list[Path]:
    from drverify.casebook.collecting import files_below, require
    from drverify.report.record import RESULTS, listed_certificates

    require(path)
    if path.name == RESULTS and listed_certificates(path.parent) is not None:
        path = path.parent
    if not path.is_dir():
        return [path]
    listed = listed_certificates(path)
    if listed is not None:
        present = files_below(path / "certificates", ".json") if (path / "certificates").is_dir() else []
        return sorted({*present, *(path / name for name in listed)})
    if files := [file for file in files_below(path, ".json") if file.name != RESULTS]:
        return files
    raise InputError(f"{path}: the folder has no certificates. `drverify check --out DIR` writes them.")
