"""`drverify analyze`: an LP or QP file's status, ADMM's rate on it, and better settings."""

import json
import os
from pathlib import Path
from typing import Annotated

import typer


def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="MPS or QPS, gzipped or not; .mat or .npz with P, q, A, l, u. Several must share P and A.",
        ),
    ],
    osqp: Annotated[
        bool, typer.Option("--osqp", help="Tune OSQP too, as is done for several files.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Write index.html, results.json and certificates/."),
    ] = None,
    steps: Annotated[
        int, typer.Option("--steps", metavar="N", min=1, max=10**7, help="The most steps of one run.")
    ] = 100_000,
) -> None:
    """Certify an LP's or QP's status, predict ADMM's rate on it, and find better settings."""
    # Each step is one small product, which threads only slow down. This must precede numpy's import.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    from drverify.programs import analysis
    from drverify.programs.family_analysis import FamilyAnalysis
    from drverify.programs.result import Analysis
    from drverify.report.saving import prepare_folder
    from drverify.report.terminal import print_blocks, say

    if out is not None:
        prepare_folder(out)
    result: Analysis | FamilyAnalysis
    if len(files) > 1:
        result = family = analysis.analyze(files)
        statuses, certificates = [member["status"] for member in family.members], family.certificates
    else:
        result = one = analysis.analyze(files[0], steps=steps, osqp=osqp)
        statuses, certificates = [one.status], [one.certificate] if one.certificate else []
    if as_json:
        typer.echo(json.dumps(result.to_json(), indent=1))
    else:
        print_blocks(result.blocks())
    if out is not None:
        from drverify.report.page import write_page
        from drverify.report.record import save_analysis

        save_analysis(out, result.name, result.to_json(), certificates)
        say(f"Report: {write_page(out, f'Analysis of {result.name}', result.blocks())}", err=as_json)
    if "unknown" in statuses:
        raise typer.Exit(1)
