"""`drverify audit`: somebody's prox, step or saved run."""

import json
import os
import re
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from drverify.audit.findings import Audit


def _option(flag: str, metavar: str | None, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, show_default=False)


def audit(
    target: Annotated[
        str,
        typer.Argument(metavar="TARGET", help="module:name, file.py:name, or a run in .npy, .npz or CSV."),
    ],
    like: Annotated[str | None, _option("--like", "EXPR", "Prox: the function, such as 'l1(3)'.")] = None,
    dim: Annotated[str | None, _option("--dim", "N", "The length of a point, or its shape, as 3x2.")] = None,
    value: Annotated[str | None, _option("--value", "TARGET", "Prox: the function, in Python.")] = None,
    conjugate: Annotated[str | None, _option("--conjugate", "TARGET", "Prox: that of the conjugate.")] = None,
    projection: Annotated[bool, _option("--projection", None, "Prox: it is a projection.")] = False,
    symmetric: Annotated[bool, _option("--symmetric", None, "Prox: pass symmetric matrices only.")] = False,
    nonconvex: Annotated[bool, _option("--nonconvex", None, "Prox: assume no convexity.")] = False,
    takes_step: Annotated[bool, _option("--takes-step", None, "Prox: pass the step second.")] = False,
    no_integers: Annotated[bool, _option("--no-integers", None, "Prox: pass no integer arrays.")] = False,
    dtype: Annotated[str | None, _option("--dtype", "TYPE", "Prox: float64, float32 or complex128.")] = None,
    largest: Annotated[float | None, _option("--largest", "X", "Prox: the largest entry to try.")] = None,
    step: Annotated[bool, _option("--step", None, "TARGET is a Douglas-Rachford step, w to w.")] = False,
    admm: Annotated[bool, _option("--admm", None, "TARGET is an ADMM step, (z, u) to (z, u).")] = False,
    start: Annotated[str | None, _option("--start", "EXPR", "Step: the only start.")] = None,
    steps: Annotated[int | None, _option("--steps", "N", "Step: the length of each run.")] = None,
    f: Annotated[str | None, _option("--f", "EXPR", "Run or step: the first function.")] = None,
    g: Annotated[str | None, _option("--g", "EXPR", "Run or step: the second function.")] = None,
    A: Annotated[str | None, _option("--A", "DATA", "ADMM: the A of Ax + Bz = b; I by default.")] = None,
    B: Annotated[str | None, _option("--B", "DATA", "ADMM: the B; -I by default.")] = None,
    b: Annotated[str | None, _option("--b", "DATA", "ADMM: the b; 0 by default.")] = None,
    gamma: Annotated[
        str | None, _option("--gamma", "DATA", "Run or step: the step, 1 by default; or one for each step.")
    ] = None,
    alpha: Annotated[str | None, _option("--alpha", "EXPR", "Run or step: the relaxation; 1/2.")] = None,
    fix: Annotated[str | None, _option("--fix", "EXPR", "Run or step: the fixed points.")] = None,
    rate: Annotated[str | None, _option("--rate", "EXPR", "Claim: each residual shrinks by this.")] = None,
    error_bound: Annotated[
        str | None, _option("--error-bound", "EXPR", "Claim: dist(w, fix) is at most this many residuals.")
    ] = None,
    burn_in: Annotated[int | None, _option("--burn-in", "N", "The step from which claims hold.")] = None,
    answer: Annotated[str | None, _option("--answer", "EXPR", "Run: what the solver reported.")] = None,
    columns: Annotated[str | None, _option("--columns", "A,B", "Run: the columns or arrays to read.")] = None,
    accuracy: Annotated[float | None, _option("--accuracy", "X", "The relative error allowed.")] = None,
    examples: Annotated[int | None, _option("--examples", "N", "How many inputs or starts to draw.")] = None,
    seed: Annotated[int | None, _option("--seed", "N", "The seed of the search; 0 by default.")] = None,
    timeout: Annotated[float | None, _option("--timeout", "SECONDS", "Prox or step: the time limit.")] = None,
    as_json: Annotated[bool, _option("--json", None, "Print one JSON document.")] = False,
    out: Annotated[Path | None, _option("--out", "DIR", "Write index.html and results.json.")] = None,
) -> None:
    """Test somebody's prox, their Douglas-Rachford or ADMM step, or a saved run.

    EXPR is in the language of casebooks, and DATA is that or a .npy, .csv or .txt file of numbers.
    A function is imported and run, so audit only code that you trust.
    """
    flags = {name: given for name, given in locals().items() if given is not None and given is not False}
    from drverify.report.saving import prepare_folder
    from drverify.report.terminal import print_blocks, say

    if out is not None:
        prepare_folder(out)
    # What the audited code prints must not get into the JSON.
    with redirect_stdout(sys.stderr):
        report = _audit(target, {k: v for k, v in flags.items() if k not in ("target", "as_json", "out")})
    if as_json:
        typer.echo(json.dumps(report.to_json(), indent=1))
    else:
        print_blocks(report.blocks())
    if out is not None:
        from drverify.report.page import write_page
        from drverify.report.record import save_analysis

        save_analysis(out, report.subject, report.to_json(), [])
        say(f"Report: {write_page(out, f'Audit of {report.subject}', report.blocks())}", err=as_json)
    if report.verdict != "tested":
        raise typer.Exit(1)


def _audit(target: str, flags: dict[str, Any]) -> "Audit":
    import inspect

    from drverify.audit.prox import audit_prox
    from drverify.audit.run import audit_run
    from drverify.audit.step import audit_step
    from drverify.audit.targets import load, load_numbers
    from drverify.errors import InputError

    run: Callable[..., Audit]
    if os.path.isfile(target) and target.endswith(".py"):
        raise InputError(f"{target}: name the function too, as in {target}:prox.")
    if os.path.exists(target) or ":" not in target or target.lower().endswith((".csv", ".npy", ".npz")):
        kind, run = "a saved run", audit_run
        flags.pop("seed", None)
    elif flags.pop("step", False) or flags.keys() & {"admm", "f", "g", "start", "A", "B", "b"}:
        kind, run = "a step", audit_step
    else:
        kind, run = "a prox", audit_prox
    negations = {"nonconvex": "convex", "no_integers": "integers"}
    for flag in flags:
        if negations.get(flag, flag) not in inspect.signature(run).parameters:
            raise InputError(
                f"--{flag.replace('_', '-')} does not apply to {kind}, which {target} is taken for."
            )
    options = {flag: given for flag, given in flags.items() if flag not in negations}
    options |= {option: False for flag, option in negations.items() if flag in flags}
    if "dim" in options:
        if not re.fullmatch("[0-9]{1,9}([x,][0-9]{1,9})*", options["dim"]):
            raise InputError(
                f"--dim must be a length such as 3, or a shape such as 3x2, not {options['dim']!r}."
            )
        options["dim"] = tuple(map(int, re.split("[x,]", options["dim"])))
    options |= {name: load(options[name]) for name in ("value", "conjugate") if name in options}
    for name in options.keys() & {"A", "B", "b", "gamma"}:
        if options[name].lower().endswith((".npy", ".csv", ".txt")):
            numbers = load_numbers(options[name])
            options[name] = numbers if name in ("A", "B") else numbers.squeeze()[()]
    subject: Any = target if run is audit_run else load(target)
    return run(subject, **options)
