"""Exact proofs beside the floating-point values that PEPit computes for the same problems with Clarabel.

Times are CPU times, of whole processes unless a figure says otherwise.
"""

import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from benchmarks import pepit_problems
from benchmarks.measuring import Figure
from drverify.claims.building import build_case
from drverify.evidence import Effort
from drverify.prove.engine import decide

CASES = 400
METHODS = ("gradient descent", "Halpern's iteration", "the proximal point method")
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"}
_CACHE = tempfile.TemporaryDirectory()


def measure() -> list[Figure]:
    pepit_problems.douglas_rachford(0.1, 1, 3, 1)  # Where PEPit runs in this process, its imports are free.
    bounds = [_tight_bound(method, steps) for method in METHODS for steps in (5, 10, 20)]
    return [*bounds, _casebook(), _ten_steps()]


def _cpu_seconds(work: Callable[[], object], repeat: int = 3) -> float:
    """The least of some runs, in this process and those that it starts."""

    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    times = []
    for _ in range(repeat):
        before = used()
        work()
        times.append(used() - before)
    return min(times)


def _python(*arguments: str) -> str:
    """Bytecode is cached, as it is in an installed package, so that only a first run compiles it."""
    command = [sys.executable, *arguments]
    cache = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": _CACHE.name}
    return subprocess.run(
        command, check=True, capture_output=True, text=True, env=os.environ | ONE_THREAD | cache
    ).stdout


def _checking(cases: str) -> float:
    """The time of `drverify check`, which fails unless every case is proved."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "cases.toml").write_text(f"format = 1\n{cases}")
        return _cpu_seconds(lambda: _python("-m", "drverify", "check", str(path), "--jobs", "1"))


def _ratio(name: str, ours: float, theirs: float, target: int, remark: str = "") -> Figure:
    detail = f"{ours:.2f} s and {theirs:.2f} s{remark}"
    return Figure(
        f"{name} against PEPit",
        theirs / ours,
        "times faster",
        f"at least {target}",
        theirs >= target * ours,
        detail,
    )


def _tight_bound(method: str, n: int) -> Figure:
    member, step, optimal, measured, bound = {
        METHODS[0]: (
            "convex(smooth=1)",
            "x{k} - gradient(f, x{k})",
            "gradient(f, p) == 0",
            f"f(x{n}) - f(p)",
            Fraction(1, 4 * n + 2),
        ),
        METHODS[1]: (
            "monotone()",
            "(x0 + ({k} + 1)*reflect(f, x{k}))/({k} + 2)",
            "reflect(f, p) == p",
            f"norm(x{n} - reflect(f, x{n}))^2",
            Fraction(2, n + 1) ** 2,
        ),
        METHODS[2]: (
            "monotone()",
            "prox(f, x{k})",
            "0 in subgradient(f, p)",
            f"norm(x{n} - x{n - 1})^2",
            Fraction((n - 1) ** (n - 1), n**n),
        ),
    }[method]
    steps = "".join(f'let.x{k + 1} = "{step.format(k=k)}"\n' for k in range(n))
    ours = _checking(
        f'[[case]]\nid = "bound"\nvectors = ["x0", "p"]\nlet.f = "{member}"\n{steps}assume = ["{optimal}"]\n'
        f'claim = "{measured} <= {bound}*norm(x0 - p)^2"\nexpect = "proved"\n'
    )

    def compute() -> None:
        if abs(float(_python(pepit_problems.__file__, method, str(n))) / bound - 1) > 1e-3:
            raise RuntimeError(f"PEPit has another value for {method}")

    return _ratio(f"The tight bound of {method} at {n} steps", ours, _cpu_seconds(compute, repeat=2), 1)


def _casebook() -> Figure:
    chance, problems, text = random.Random(0), [], ""
    for number in range(CASES):
        sigma, excess, gamma = (Fraction(chance.randint(1, most), 10) for most in (9, 30, 30))
        beta = sigma + excess
        delta = max((gamma * beta - 1) / (gamma * beta + 1), (1 - gamma * sigma) / (1 + gamma * sigma))
        problems.append((float(sigma), float(beta), float(gamma)))
        text += (
            f'[[case]]\nid = "{number}"\nlet.g = "convex()"\n'
            f'let.f = "convex(strong={sigma}, smooth={beta})"\n'
            f'let.gamma = "{gamma}"\nclaim = "contraction <= {(1 + delta) / 2}"\nexpect = "proved"\n'
        )
    theirs = _cpu_seconds(lambda: [pepit_problems.douglas_rachford(*each, 1) for each in problems], repeat=2)
    return _ratio(f"{CASES} one-step proofs", _checking(text), theirs, 5, ", without PEPit's imports")


def _ten_steps() -> Figure:
    def prove() -> None:
        let = {"f": "convex(strong=0.1, smooth=1)", "g": "convex()", "gamma": "3"}
        claim = "norm(T(w, 10) - T(z, 10)) <= (10/13)^10*norm(w - z)"
        finding = decide(build_case("ten-steps", vectors=["w", "z"], let=let, claim=[claim]), Effort())
        if finding is None or finding.verdict != "proved":
            raise RuntimeError("the ten-step claim was not proved")

    theirs = _cpu_seconds(lambda: pepit_problems.douglas_rachford(0.1, 1, 3, 10), repeat=1)
    return _ratio("The ten-step proof", _cpu_seconds(prove), theirs, 20, ", neither with its imports")
