"""`drverify check`."""

import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drverify.cli.interrupts import INTERRUPTED, interruptible, uninterrupted
from drverify.cli.options import Jobs, Only, Timeout
from drverify.errors import InputError

if TYPE_CHECKING:
    from drverify.casebook.entries import Entry
    from drverify.casebook.pool import Runner
    from drverify.casebook.running import Settings
    from drverify.report.record import Record
    from drverify.report.terminal import Listing


def check(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="PATH", help="Casebooks or folders; the shipped ones by default."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write index.html, results.json and certificates/.")
    ] = None,
    only: Only = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the generated examples.")] = 0,
    examples: Annotated[
        int | None,
        typer.Option(metavar="N", help="Examples for each case; its own count, or 100, by default."),
    ] = None,
    timeout: Timeout = None,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Decide the cases on this Dask cluster.")
    ] = None,
    latex: Annotated[bool, typer.Option("--latex", help="With --out, also write report.tex.")] = False,
) -> None:
    """Prove, refute or test the claims in casebooks."""
    from drverify.casebook.collecting import collect
    from drverify.casebook.running import DEFAULT_TIMEOUT, Settings, list_mistakes
    from drverify.cli.workers import pool_of
    from drverify.report.saving import prepare_folder
    from drverify.report.terminal import Listing, print_summary, say

    if latex and out is None:
        raise InputError("--latex writes report.tex into a folder. Name one with --out DIR.")
    began = time.monotonic()
    settings = Settings(
        seed, examples, DEFAULT_TIMEOUT if timeout is None else timeout, jobs, out is not None
    )
    entries = collect(paths or (), only or ())
    if out is not None:
        prepare_folder(out)
    listing = Listing(entries, quiet=as_json)
    with interruptible(), closing(pool_of(jobs)) as pool:
        try:
            if scheduler is None:
                record = _decide(entries, settings, pool, listing)
            else:
                from drverify.casebook.cluster import Cluster

                with closing(Cluster(scheduler)) as cluster:
                    record = _decide(entries, settings, cluster, listing)
            # A run that decided nothing leaves an earlier report as it is.
            if all(result.error for result in record.results):
                out = None
            certificates = _save(out, record, pool, listing, latex) if out else []
        finally:
            listing.status("")
    if as_json:
        typer.echo(record.to_json(certificates), nl=False)
    else:
        print_summary(record, time.monotonic() - began)
        if out:
            say(f"Report: {out / 'index.html'}" + (f" and {out / 'report.tex'}" if latex else ""))
    if record.unfinished:
        say(f"Interrupted, with {record.unfinished:,} of {len(entries):,} cases unfinished.", err=True)
        raise typer.Exit(INTERRUPTED)
    if mistakes := [result.error for result in record.results if result.error]:
        raise InputError(list_mistakes(mistakes))
    raise typer.Exit(1 if record.unexpected() else 0)


def _decide(entries: list["Entry"], settings: "Settings", runner: "Runner", listing: "Listing") -> "Record":
    from drverify.casebook.running import run
    from drverify.report.record import Record

    finished = {}
    try:
        for position, result in run(entries, settings, runner):
            finished[position] = result
            listing.add(position, result)
    except KeyboardInterrupt:
        runner.close()
    listing.flush()
    results = [finished[position] for position in sorted(finished)]
    return Record(results, settings.seed, unfinished=len(entries) - len(results))


def _save(out: Path, record: "Record", pool: "Runner", listing: "Listing", latex: bool) -> list[list[str]]:
    """Write the record and the page together. An interruption costs only the plots not yet drawn."""
    from drverify.report.gallery import Gallery
    from drverify.report.latex.document import write_latex
    from drverify.report.page import write_report
    from drverify.report.record import save_record

    gallery = Gallery()
    try:
        if not record.unfinished:
            blocks = [block for result in record.results for block in result.evidence]
            for done, total in gallery.draw(blocks, pool):
                listing.status(f"Drew {done:,} of {total:,} plots")
    finally:
        with uninterrupted():
            certificates = save_record(out, record)
            write_report(out, record, certificates, gallery)
            if latex:
                write_latex(out, record)
    return certificates
