"""Programs given as P, q, A, l, u: in memory, or in a .mat or .npz file."""

import io
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from flint import fmpq
from scipy import sparse

from drverify.errors import InputError
from drverify.programs.program import ASYMMETRY, INFINITY, ZERO, Program, SourceRow, Terms, decimal, limits
from drverify.text import shorten

_NAMES = tuple("PqAlur")
_SPARSE_PARTS = ("data", "indices", "indptr", "row", "col", "shape", "format")


def from_arrays(P: object, q: object, A: object, l: object, u: object, r: object = 0) -> Program:
    """Each float stands for the shortest decimal that rounds to it, so 0.1 is 1/10."""
    if q is None:
        raise InputError("q is missing: give a file, or the arrays P, q, A, l and u")
    linear = _vector("q", q)
    n = len(linear)
    if not n:
        raise InputError("q is empty, so the problem has no variables")
    rows = _rows("A", A, n)
    lower = [fmpq(-INFINITY)] * len(rows) if l is None else _vector("l", l, infinite=True)
    upper = [fmpq(INFINITY)] * len(rows) if u is None else _vector("u", u, infinite=True)
    for name, side in (("l", lower), ("u", upper)):
        if len(side) != len(rows):
            raise InputError(f"{name} has {len(side)} entries, and A has {len(rows)} rows")
    constant = _vector("r", r)
    if len(constant) > 1:
        raise InputError(f"r is the objective's constant, and has {len(constant)} entries")
    hessian, notes = _symmetric(_rows("P", P, n) or [{} for _ in range(n)], n)
    source = [SourceRow(f"A[{i}]", terms, lower[i], upper[i]) for i, terms in enumerate(rows)]
    return Program(
        variables=[f"x[{j}]" for j in range(n)],
        hessian=hessian,
        linear=linear,
        constraints=[constraint for row in source for constraint in limits(*row)],
        source_rows=source,
        constant=sum(constant, ZERO),
        from_floats=True,
        notes=notes,
        dropped_limits=sum(map(_count_huge, (l, u))),
    )


def parse_mat(data: bytes) -> Program:
    script = Path(__file__).with_name("matlab.py")
    child = subprocess.run([sys.executable, "-P", script], input=data, capture_output=True, check=False)
    if child.returncode == 1:
        raise InputError(child.stderr.decode(errors="replace").strip().rpartition("\n")[2])
    if child.returncode:
        raise InputError("the file is damaged: SciPy's reader crashed on it")
    return parse_npz(child.stdout)


def parse_npz(data: bytes) -> Program:
    if not data.startswith(b"PK"):
        raise InputError("the file is damaged, or not a .npz archive")
    stored: dict[str, Any] = {}
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            known = {*_NAMES, *(f"{name}_{part}" for name in _NAMES for part in _SPARSE_PARTS)}
            stored = {key: archive[key] for key in archive if key in known}
            unread = [key.strip() for key in archive if key not in known]
        stored |= {name: _sparse(name, stored) for name in _NAMES if f"{name}_data" in stored}
    except InputError:
        raise
    except Exception as error:  # Damaged bytes cause errors of every type.
        if "allow_pickle" in str(error):
            raise InputError(
                "it holds a pickled object, and loading one could run code; save a sparse P "
                "as its CSC arrays P_data, P_indices, P_indptr and P_shape, and A likewise"
            ) from None
        raise InputError(f"the .npz archive is damaged or incomplete ({error})") from None
    if missing := [name for name in "PqAlu" if name not in stored]:
        raise InputError(f"the file must hold P, q, A, l and u, and lacks {', '.join(missing)}")
    program = from_arrays(stored["P"], stored["q"], stored["A"], stored["l"], stored["u"], stored.get("r", 0))
    note = f"Only P, q, A, l, u and r are read. The file also holds {shorten(', '.join(unread), 100)}."
    return replace(program, notes=[*program.notes, note]) if unread else program


def _sparse(name: str, stored: dict[str, Any]) -> sparse.sparray:
    """From its parts, named as `scipy.sparse.save_npz` names them. Without a format they are CSC, or COO."""
    if name in stored:
        raise InputError(f"the file holds both {name} and {name}_data, and only one can be meant")
    part = {key: stored[f"{name}_{key}"] for key in _SPARSE_PARTS if f"{name}_{key}" in stored}
    stated = part.get("format", np.array("coo" if "row" in part else "csc"))
    form, shape = str(stated.astype(str).item()).lower(), tuple(part["shape"])
    if form == "coo":
        return sparse.coo_array((part["data"], (part["row"], part["col"])), shape=shape)
    if form not in ("csc", "csr"):
        raise InputError(f"{name}_format is {form[:20]!r}, and must be csc, csr or coo")
    build = sparse.csc_array if form == "csc" else sparse.csr_array
    return build((part["data"], part["indices"], part["indptr"]), shape=shape)


def _count_huge(side: Any) -> int:
    values = np.asarray([] if side is None else side.data if sparse.issparse(side) else side, dtype=float)
    return int((np.isfinite(values) & (np.abs(values) >= INFINITY)).sum())


def real_array(name: str, given: Any) -> Any:
    """A numpy array or a sparse matrix of real numbers."""
    try:
        if hasattr(given, "check_format"):
            given = given.copy()
            given.check_format(full_check=True)
        array = given if sparse.issparse(given) else np.asarray(given)
    except ValueError as error:
        raise InputError(f"{name} is not a well-formed array ({error})") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, and has type {array.dtype}")
    return array.astype(float) if array.dtype.kind == "b" or array.dtype == np.float16 else array


def _exact(name: str, values: Any, *, infinite: bool = False) -> list[fmpq]:
    approximate = values.astype(float)
    if np.isnan(approximate).any():
        raise InputError(f"{name} holds a NaN")
    if not infinite and (np.abs(approximate) >= INFINITY).any():
        raise InputError(f"{name} holds an infinite entry (1e20 or more)")
    return [
        decimal(str(value)) if abs(size) < INFINITY else fmpq(INFINITY if size > 0 else -INFINITY)
        for value, size in zip(values, approximate.tolist(), strict=True)
    ]


def _vector(name: str, given: object, *, infinite: bool = False) -> list[fmpq]:
    array = real_array(name, given)
    if sum(length > 1 for length in array.shape) > 1:
        raise InputError(f"{name} must be a vector, and has shape {array.shape}")
    return _exact(name, (array.toarray() if sparse.issparse(array) else array).ravel(), infinite=infinite)


def _rows(name: str, given: object, n: int) -> list[Terms]:
    if given is None or 0 in (array := real_array(name, given)).shape:
        return []
    if array.ndim < 2:
        array = array.reshape(1, -1)
    if array.ndim > 2 or array.shape[1] != n:
        raise InputError(f"{name} has shape {array.shape}, and q has {n} entries")
    entries = sparse.coo_array(array.astype(array.dtype.newbyteorder("=")))
    entries.sum_duplicates()
    rows: list[Terms] = [{} for _ in range(array.shape[0])]
    for i, j, value in zip(
        entries.row.tolist(), entries.col.tolist(), _exact(name, entries.data), strict=True
    ):
        if value:
            rows[i][j] = value
    return rows


def _symmetric(rows: list[Terms], n: int) -> tuple[list[Terms], list[str]]:
    if len(rows) != n:
        raise InputError(f"P has shape ({len(rows)}, {n}), and must be square")
    entries = [(i, j, value) for i, row in enumerate(rows) for j, value in row.items()]
    tolerance = ASYMMETRY * float(max((abs(value) for _, _, value in entries), default=0))
    triangular = all(i <= j for i, j, _ in entries) and any(i < j for i, j, _ in entries)
    hessian: list[Terms] = [{} for _ in rows]
    for i, j, value in entries:
        opposite = value if triangular else rows[j].get(i, ZERO)
        if float(abs(value - opposite)) > tolerance:
            raise InputError(
                f"P is not symmetric: P[{i}, {j}] is {float(value)}, and P[{j}, {i}] is {float(opposite)}"
            )
        if value + opposite:
            hessian[i][j] = hessian[j][i] = (value + opposite) / 2
    return hessian, [
        "P is upper triangular, and is read as half of a symmetric matrix, as in OSQP."
    ] * triangular
