"""Exact proofs beside the floating-point values that PEPit computes for the same problems with Clarabel."""

import random
import subprocess
import sys
import tempfile
import warnings
from fractions import Fraction
from pathlib import Path

from benchmarks.measuring import Figure, seconds
from drverify.claims.building import build_case
from drverify.evidence import Effort
from drverify.prove.engine import decide

CASES = 400


def measure() -> list[Figure]:
    _pepit(0.1, 1, 3, 1)  # Its imports are not counted against it.
    return [_casebook(), _ten_steps()]


def _pepit(sigma: float, beta: float, gamma: float, steps: int) -> float:
    from PEPit import PEP
    from PEPit.functions import ConvexFunction, SmoothStronglyConvexFunction
    from PEPit.primitive_steps import proximal_step

    problem = PEP()
    f = problem.declare_function(SmoothStronglyConvexFunction, mu=sigma, L=beta)
    g = problem.declare_function(ConvexFunction)
    points = [problem.set_initial_point() for _ in range(2)]
    problem.set_initial_condition((points[0] - points[1]) ** 2 <= 1)
    for _ in range(steps):
        shadows = [proximal_step(w, f, gamma)[0] for w in points]
        points = [w + proximal_step(2 * x - w, g, gamma)[0] - x for w, x in zip(points, shadows, strict=True)]
    problem.set_performance_metric((points[0] - points[1]) ** 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return float(problem.solve(solver="CLARABEL", verbose=0))


def _casebook() -> Figure:
    chance, problems, text = random.Random(0), [], "format = 1\n"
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
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "steps.toml").write_text(text)
        command = [sys.executable, "-m", "drverify", "check", str(path), "--jobs", "1"]
        ours = seconds(lambda: subprocess.run(command, check=True, capture_output=True))
    theirs = seconds(lambda: [_pepit(*problem, 1) for problem in problems], repeat=2)
    detail = f"{ours:.2f} s for the whole process, and {theirs:.2f} s without PEPit's imports"
    return Figure(
        f"{CASES} one-step proofs against PEPit",
        theirs / ours,
        "times faster",
        "at least 3",
        theirs >= 3 * ours,
        detail,
    )


def _ten_steps() -> Figure:
    def prove() -> None:
        let = {"f": "convex(strong=0.1, smooth=1)", "g": "convex()", "gamma": "3"}
        claim = "norm(T(w, 10) - T(z, 10)) <= (10/13)^10*norm(w - z)"
        finding = decide(build_case("ten-steps", vectors=["w", "z"], let=let, claim=[claim]), Effort())
        if finding is None or finding.verdict != "proved":
            raise RuntimeError("the ten-step claim was not proved")

    ours, theirs = seconds(prove), seconds(lambda: _pepit(0.1, 1, 3, 10), repeat=1)
    detail = f"{ours:.3f} s and {theirs:.2f} s, neither with its imports"
    return Figure(
        "The ten-step proof against PEPit",
        theirs / ours,
        "times faster",
        "at least 20",
        theirs >= 20 * ours,
        detail,
    )
