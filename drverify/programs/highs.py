"""HiGHS, silenced, and its reading of an MPS file as a check on the exact one."""

import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from drverify.programs.mps_fields import lines_of
from drverify.programs.program import Program, Vector

SMALLEST = 1e-12
"""HiGHS drops coefficients below this."""


def silent_highs() -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", SMALLEST)
    highs.setOptionValue("large_matrix_value", 1e20)
    return highs


def disagreement(text: str, program: Program) -> str | None:
    """The first thing that HiGHS reads differently in `text`, beyond rounding, and where it is."""
    highs = silent_highs()
    with tempfile.TemporaryDirectory() as folder:
        # HiGHS goes by the ending, and knows only this one.
        copy = Path(folder) / "copy.mps"
        copy.write_text("\n".join(lines_of(text)) + "\n", encoding="utf-8")
        if highs.readModel(str(copy)) == highspy.HighsStatus.kError:
            return "it refuses the file"
    model = highs.getModel()
    lp, names, n = model.lp_, program.variables, len(program.variables)
    if lp.num_col_ != n:
        counts = Counter(lp.col_names_)
        counts.subtract(names)
        odd = next((f", first at {name}" for name, count in counts.items() if count), "")
        return f"the number of variables, {lp.num_col_} against {n}{odd}"
    if (lp.sense_ == highspy.ObjSense.kMaximize) != program.maximise:
        return "whether to minimise or maximise"
    costs = program.sign * np.append(program.q, float(program.constant))
    for j in _apart(np.append(lp.col_cost_, lp.offset_), costs, 0):
        return f"the objective, at {[*names, 'its constant'][j]}"
    triangle = _matrix(model.hessian_, (n, n)) if model.hessian_.dim_ else sparse.csc_array((n, n))
    for i, j in _entries_apart(sparse.tril(triangle), program.sign * sparse.tril(program.P)):
        return f"the Hessian, at ({names[i]}, {names[j]})"
    A = sparse.vstack([_matrix(lp.a_matrix_, (lp.num_row_, n)), sparse.eye_array(n)], format="csr")
    lower, upper = np.append(lp.row_lower_, lp.col_lower_), np.append(lp.row_upper_, lp.col_upper_)
    # As in `limits`: a free row is no constraint, and one whose sides cross is two.
    copies = (np.isfinite(lower) | np.isfinite(upper)).astype(int) + (lower > upper)
    rows = np.repeat(np.arange(len(copies)), copies)
    if len(rows) != len(program.constraints):
        return f"the number of rows and bounds that have a limit, {len(rows)} against {len(program.l)}"
    for i, j in _entries_apart(A[rows], program.A):
        return f"the constraints' coefficients, of {names[j]} in {program.constraints[i].name}"
    lower, upper, crossed = lower[rows], upper[rows], np.flatnonzero(copies[rows] == 2)
    upper[crossed[::2]], lower[crossed[1::2]] = np.inf, -np.inf
    # A range is added to its right-hand side in floats.
    rounding = 1e-15 * np.abs(np.nan_to_num([lower, upper], posinf=0, neginf=0)).max(axis=0, initial=0)
    for i in (*_apart(lower, program.l, rounding), *_apart(upper, program.u, rounding)):
        theirs, ours = (f"[{l[i]:.10g}, {u[i]:.10g}]" for l, u in ((lower, upper), (program.l, program.u)))
        return f"the right-hand side or limits of {program.constraints[i].name}, {theirs} against {ours}"
    return None


def _matrix(stored: Any, shape: tuple[int, int]) -> sparse.csc_array:
    return sparse.csc_array((np.array(stored.value_, dtype=float), stored.index_, stored.start_), shape=shape)


def _apart(first: Vector, second: Vector, rounding: Vector | float) -> list[int]:
    return [int(i) for i in np.flatnonzero(~np.isclose(first, second, rtol=1e-9, atol=rounding))]


def _entries_apart(first: sparse.sparray, second: sparse.sparray) -> list[tuple[int, int]]:
    excess = (abs(first - second) - 1e-9 * abs(second)).tocoo()
    apart = excess.data > SMALLEST
    return list(zip(excess.row[apart].tolist(), excess.col[apart].tolist(), strict=True))
