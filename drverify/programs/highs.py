"""HiGHS, silenced, and its reading of an MPS file as a check on the exact one."""

import tempfile
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from drverify.programs.program import Program, Vector

_SMALLEST = 1e-12
"""HiGHS drops coefficients below this."""


def silent_highs() -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", _SMALLEST)
    highs.setOptionValue("large_matrix_value", 1e20)
    return highs


def disagreement(text: str, program: Program) -> str | None:
    """What HiGHS reads differently in `text`, beyond rounding, if anything."""
    highs = silent_highs()
    with tempfile.TemporaryDirectory() as folder:
        # HiGHS goes by the ending, and knows only this one.
        copy = Path(folder) / "copy.mps"
        copy.write_text("\n".join(text.splitlines()) + "\n", encoding="utf-8")
        if highs.readModel(str(copy)) == highspy.HighsStatus.kError:
            return "it refuses the file"
    model = highs.getModel()
    lp, n = model.lp_, len(program.variables)
    if lp.num_col_ != n:
        return "the number of variables"
    if (lp.sense_ == highspy.ObjSense.kMaximize) != program.maximise:
        return "whether to minimise or maximise"
    costs = program.sign * np.append(program.q, float(program.constant))
    if not _close(np.append(lp.col_cost_, lp.offset_), costs):
        return "the objective"
    triangle = _matrix(model.hessian_, (n, n)) if model.hessian_.dim_ else sparse.csc_array((n, n))
    if not _same(sparse.tril(triangle), program.sign * sparse.tril(program.P)):
        return "the Hessian"
    A = sparse.vstack([_matrix(lp.a_matrix_, (lp.num_row_, n)), sparse.eye_array(n)], format="csr")
    lower, upper = np.append(lp.row_lower_, lp.col_lower_), np.append(lp.row_upper_, lp.col_upper_)
    # As in `limits`: a free row is no constraint, and one whose sides cross is two.
    copies = (np.isfinite(lower) | np.isfinite(upper)).astype(int) + (lower > upper)
    rows = np.repeat(np.arange(len(copies)), copies)
    if not _same(A[rows], program.A):
        return "the constraints' coefficients"
    single = copies[rows] == 1
    if not _close(lower[rows][single], program.l[single]) or not _close(
        upper[rows][single], program.u[single]
    ):
        return "the right-hand sides, ranges or bounds"
    return None


def _matrix(stored: Any, shape: tuple[int, int]) -> sparse.csc_array:
    return sparse.csc_array((np.array(stored.value_, dtype=float), stored.index_, stored.start_), shape=shape)


def _close(first: Vector, second: Vector) -> bool:
    return bool(np.allclose(first, second, rtol=1e-9, atol=1e-9))


def _same(first: sparse.sparray, second: sparse.sparray) -> bool:
    if first.shape != second.shape:
        return False
    return bool(((abs(first - second) - 1e-9 * abs(second)).tocoo().data <= _SMALLEST).all())
