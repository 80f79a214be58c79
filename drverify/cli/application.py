"""The commands under one name, and the one place where an error becomes an exit status."""

import io
import os
import sys
from typing import Annotated, NoReturn

import typer

from drverify.cli.analyze import analyze
from drverify.cli.audit import audit
from drverify.cli.check import check
from drverify.cli.derive import derive
from drverify.cli.recheck import recheck
from drverify.errors import InputError, Unsupported

# Plain help: rich would take longer to import than all the rest of `--help`.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (check, derive, recheck, audit, analyze):
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from drverify.report.about import version

        typer.echo(f"drverify {version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Proofs, counterexamples and honest tests for claims about Douglas-Rachford splitting and ADMM.

    Exit status: 0 if all is as expected, 1 if a verdict or certificate is not, 2 for unusable input.
    """


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="drverify")
    except InputError as error:
        _fail(f"error: {error}", 2)
    except Unsupported as error:
        _fail(f"not supported: {error}", 1)
    except MemoryError:
        _fail("error: out of memory.", 1)
    except Exception as error:
        if os.environ.get("DRVERIFY_TRACEBACK"):
            raise
        _fail(f"internal error: {type(error).__name__}: {error}\nDRVERIFY_TRACEBACK=1 shows where.", 1)


def _fail(message: str, status: int) -> NoReturn:
    from drverify.text import printable

    typer.echo(printable(message), err=True)
    sys.exit(status)
