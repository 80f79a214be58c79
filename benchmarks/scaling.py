"""Start-up, growth with the number of cases, and the whole of the shipped casebooks, as whole processes."""

import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

from benchmarks.measuring import Figure

DRVERIFY = (sys.executable, "-m", "drverify")
FEW = 400


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        return [_start_up(), *_growth(Path(folder)), _shipped(Path(folder))]


def _start_up() -> Figure:
    ours = min(_run(*DRVERIFY, "--help")[0] for _ in range(7))
    sympy = min(_run(sys.executable, "-c", "import sympy")[0] for _ in range(7))
    name, detail = "`drverify --help` over `import sympy`", f"{ours:.3f} s and {sympy:.3f} s"
    return Figure(name, ours / sympy, "times", "under 0.5", ours < sympy / 2, detail)


def _growth(folder: Path) -> list[Figure]:
    few, many = (_check_cases(folder / f"{count}.toml", count) for count in (FEW, 10 * FEW))
    return [
        Figure(
            f"{what} of {10 * FEW:,} cases over {FEW}",
            large / small,
            "times",
            "at most 12",
            large <= 12 * small,
            f"{large:.3g} {unit} and {small:.3g} {unit}",
        )
        for what, unit, small, large in zip(("Time", "Peak memory"), ("s", "MiB"), few, many, strict=True)
    ]


def _check_cases(path: Path, count: int) -> tuple[float, float]:
    """Each case is the tight rate 1/(1 + σ) of one step, with σ spread over [0.1, 0.9] at either count."""
    sigmas = (Fraction(count + 8 * n, 10 * count) for n in range(count))
    cases = (
        f'[[case]]\nid = "{sigma}"\nlet.f = "convex(strong={sigma}, smooth=1)"\nlet.g = "convex()"\n'
        f'claim = "contraction <= {1 / (1 + sigma)}"\nexpect = "proved"\n'
        for sigma in sigmas
    )
    path.write_text("format = 1\n" + "".join(cases))
    return _run(*DRVERIFY, "check", str(path), "--jobs", "1")


def _shipped(folder: Path) -> Figure:
    took, _ = _run(*DRVERIFY, "check", "--jobs", "2")
    with_report, _ = _run(*DRVERIFY, "check", "--jobs", "2", "--out", str(folder / "report"))
    size = (folder / "report" / "index.html").stat().st_size / 2**20
    detail = f"{with_report:.0f} s with `--out`, for a page of {size:.1f} MiB"
    return Figure("All shipped casebooks on 2 cores", took, "s", "under 180", took < 180, detail)


def _run(*command: str) -> tuple[float, float]:
    """The seconds that a command takes, and the peak MiB of its largest process.

    A small process in between starts it, because on Linux a child inherits its parent's peak.
    """
    watcher = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    took, peak = map(float, subprocess.check_output([sys.executable, "-c", watcher, *command]).split())
    return took, peak / (2**20 if sys.platform == "darwin" else 2**10)
