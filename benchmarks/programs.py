"""`drverify analyze` on a folder of public LPs and QPs, beside OSQP, and on a generated large QP.

    python -m benchmarks.programs [FOLDER]

FOLDER, or the variable DRVERIFY_PROBLEMS, holds an index.csv with the columns file, status and highs_optimum.
Each file is analysed by the command in a process of its own, so its time includes start-up.
"""

import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import savemat

from benchmarks.measuring import Figure
from drverify.programs.reading import read_program
from drverify.programs.run import MOST_STEPS, TOLERANCE


@dataclass(frozen=True)
class Measured:
    result: dict[str, Any]
    seconds: float
    cpu_seconds: float
    gigabytes: float


def analysed(path: Path) -> Measured:
    began = time.perf_counter()
    command = [sys.executable, "-m", "drverify", "analyze", str(path), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measured(
        json.loads(output), time.perf_counter() - began, usage.ru_utime + usage.ru_stime, peak / 1e9
    )


def osqp_iterations(path: Path) -> str:
    """With its own scaling, adaptive penalty and stopping rule, at the same tolerance."""
    try:
        import osqp
    except ImportError:
        return "-"
    program = read_program(path)
    P, A = sparse.csc_matrix(sparse.triu(program.P)), sparse.csc_matrix(program.A)
    accuracy = {"eps_abs": TOLERANCE, "eps_rel": TOLERANCE, "max_iter": MOST_STEPS, "check_termination": 1}
    solver = osqp.OSQP()
    solver.setup(P, program.q, A, program.l, program.u, verbose=False, adaptive_rho_interval=50, **accuracy)
    count = solver.solve(raise_error=False).info.iter
    return f"{count}{'+' * (count == MOST_STEPS)}"


def agrees(entry: dict[str, str], result: dict[str, Any]) -> bool:
    if result["status"] != entry["status"] or not entry["highs_optimum"]:
        return bool(result["status"] == entry["status"])
    expected = float(entry["highs_optimum"])
    return bool(abs(result["objective"] - expected) <= 1e-6 * max(1, abs(expected)))


def rate_is_predicted(run: dict[str, Any]) -> bool:
    predicted, observed = run["rate_predicted"], run["rate_observed"]
    return None not in (predicted, observed) and abs(observed - predicted) <= 0.1 * (1 - predicted)


def table_row(name: str, measured: Measured, osqp: str) -> str:
    result = measured.result
    runs = [result[key] for key in ("default", "papers_rule", "without_active_set", "tuned")]
    counts = [f"{run['iterations']}{'+' * (not run['converged'])}" if run else "-" for run in runs]
    rates = [result["default"][key] for key in ("rate_predicted", "rate_observed")]
    cells = [name, result["status"], "yes" if result["certified"] else "no"]
    cells += ["-" if rate is None else f"{rate:.7f}" for rate in rates]
    return (
        f"| {' | '.join([*cells, *counts, osqp, f'{measured.seconds:.1f}', f'{measured.cpu_seconds:.1f}'])} |"
    )


def public_files(folder: Path) -> list[Figure]:
    with (folder / "index.csv").open() as file:
        entries = list(csv.DictReader(file))
    header = "file,status,certified,predicted,observed,default,papers' rule,no active set,tuned,OSQP,s,CPU s"
    print(f"| {header.replace(',', ' | ')} |\n|{'---|' * (header.count(',') + 1)}")
    measured = {}
    for entry in entries:
        name = entry["file"]
        measured[name] = analysed(folder / name)
        print(table_row(name, measured[name], osqp_iterations(folder / name)), flush=True)
    print("\nA count with + had not converged.\n")

    results = {name: one.result for name, one in measured.items()}
    qps = [result for name, result in results.items() if name.lower().endswith(".qps") and result["tuned"]]
    right = sum(agrees(entry, results[entry["file"]]) for entry in entries)
    certified = sum(result["certified"] for result in results.values())
    slowest = max(measured, key=lambda name: measured[name].seconds)
    longest, total = measured[slowest].seconds, len(entries)
    figures = [
        Figure("statuses and optima that agree", right, "files", f"all {total}", right == total),
        Figure("certified", certified, "files", "46 in 50", certified >= 46 / 50 * total, f"of {total}"),
        Figure("slowest file", longest, "s", "under 10", longest < 10, slowest),
    ]
    if qps:
        predicted = sum(rate_is_predicted(result["default"]) for result in qps)
        gain, general = (
            statistics.geometric_mean(
                result["default"]["iterations"] / (result[key] or result["default"])["iterations"]
                for result in qps
            )
            for key in ("tuned", "without_active_set")
        )
        enough, detail = (
            predicted >= 13 / 17 * len(qps),
            f"geometric mean; {general:.1f} without the active set",
        )
        figures += [
            Figure(
                "QPs whose rate is as predicted", predicted, "files", "13 in 17", enough, f"of {len(qps)}"
            ),
            Figure("fewer iterations by tuning, QPs", gain, "times", "6", gain >= 6, detail),
        ]
    return figures


def large_qp(n: int = 5000) -> dict[str, Any]:
    """Strongly convex and feasible: n/10 equalities, n/2 inequalities in a random pattern, and bounds."""
    rng = np.random.default_rng(0)

    def scattered(rows: int, per_row: int) -> sparse.sparray:
        places = np.repeat(np.arange(rows), per_row), rng.integers(n, size=rows * per_row)
        return sparse.csr_array((rng.standard_normal(rows * per_row), places), shape=(rows, n))

    factor, rows = scattered(n, 2), scattered(n // 10 + n // 2, 4)
    A = sparse.vstack([rows, sparse.eye_array(n)], format="csc")
    inside = rows @ rng.uniform(-0.5, 0.5, n)
    room = np.concatenate([np.zeros(n // 10), rng.uniform(0.1, 1, n // 2)])
    P = sparse.csc_array(factor.T @ factor + 0.1 * sparse.eye_array(n))
    l, u = np.append(inside - room, -np.ones(n)), np.append(inside + room, np.ones(n))
    return {"P": P, "q": rng.standard_normal(n), "A": A, "l": l, "u": u}


def large_problem() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        savemat(path := Path(folder) / "large.mat", large_qp())
        measured = analysed(path)
    default, tuned = (measured.result[key]["iterations"] for key in ("default", "tuned"))
    detail = f"{measured.cpu_seconds:.0f} s of CPU; {default} iterations, tuned {tuned}"
    return [
        Figure(
            "QP with 5,000 variables, time",
            measured.seconds,
            "s",
            "under 120",
            measured.seconds < 120,
            detail,
        ),
        Figure(
            "QP with 5,000 variables, memory", measured.gigabytes, "GB", "under 2", measured.gigabytes < 2
        ),
    ]


def measure(folder: str | None = None) -> list[Figure]:
    folder = folder or os.environ.get("DRVERIFY_PROBLEMS")
    if not folder:
        print("The public files are skipped: set DRVERIFY_PROBLEMS to their folder.")
    return (public_files(Path(folder)) if folder else []) + large_problem()


if __name__ == "__main__":
    for figure in measure(*sys.argv[1:2]):
        verdict = "met" if figure.met else "MISSED"
        value = f"{figure.value:.4g} {figure.unit}"
        print(f"{figure.name}: {value} (target {figure.target}, {verdict}) {figure.detail}")
