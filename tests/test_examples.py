"""The scripts in examples/ run, and print what an independent calculation gives."""

import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"


def output(folder, *arguments):
    done = subprocess.run([sys.executable, *map(str, arguments)], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_tuning(tmp_path):
    # The step 1/3 makes the ridge's reflection zero, so T halves every vector.
    text = output(tmp_path, EXAMPLES / "tune_a_problem.py")
    assert "1/(weight + 1)" in text and "proved" in text


def test_proving(tmp_path):
    # The gradient step multiplies by 1 - 1/2 or 1 - 3/2 at worst, and the prox is nonexpansive.
    text = output(tmp_path, EXAMPLES / "prove_a_rate.py")
    assert "at most 1/4" in text and "proved" in text and "refuted" in text


def test_testing(tmp_path):
    assert "3 passed" in output(
        tmp_path, "-m", "pytest", "-p", "no:cacheprovider", EXAMPLES / "test_a_solver.py"
    )
