"""From a file to a program."""

import gzip
import io
import os
import zlib
from dataclasses import replace
from pathlib import Path

from scipy import sparse

from drverify.errors import InputError
from drverify.programs.arrays import parse_mat, parse_npz
from drverify.programs.convexity import require_convex
from drverify.programs.highs import disagreement
from drverify.programs.mps import parse_mps
from drverify.programs.program import Program, Vector
from drverify.text import decode

LARGEST_FILE = 256 * 2**20


def read_program(path: Path) -> Program:
    try:
        program = _parse(_content(path), Path(path.name.lower().removesuffix(".gz")).suffix)
        require_convex(program)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return replace(program, name=program.name or path.name.partition(".")[0])


def read_qp(
    path: str | os.PathLike[str],
) -> tuple[sparse.csc_matrix, Vector, sparse.csc_matrix, Vector, Vector]:
    """P, q, A, l and u of a file that `analyze` takes, in floats, for min ½xᵀPx + qᵀx with l ≤ Ax ≤ u.

    From MPS, A has the rows in their order and then one for each variable, and a maximum is negated.
    """
    P, q, A, l, u = read_program(Path(path)).arrays()
    return sparse.csc_matrix(P), q, sparse.csc_matrix(A), l, u


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read the file ({error.strerror})") from None
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(LARGEST_FILE + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is truncated or damaged ({error})") from None
    if len(data) > LARGEST_FILE:
        raise InputError(f"the file holds more than {LARGEST_FILE // 2**20} MiB")
    if not data.strip():
        raise InputError("the file is empty")
    return data


def _parse(data: bytes, ending: str) -> Program:
    if ending == ".mat":
        return parse_mat(data)
    if ending == ".npz":
        return parse_npz(data)
    try:
        return _parse_text(data)
    except InputError as error:
        if ending in (".mps", ".qps"):
            raise
        raise InputError(
            f"the ending is not .mps, .qps, .mat or .npz, and as MPS it fails: {error}"
        ) from None


def _parse_text(data: bytes) -> Program:
    text = decode(data, "its content")
    reading = parse_mps(text)
    program = reading.program
    if not (as_written := disagreement(text, program)):
        return program
    if unexplained := disagreement(reading.plain_text, program):
        return replace(program, doubt=f"HiGHS reads the file differently, for no known reason: {unexplained}")
    note = f"HiGHS reads this file differently ({as_written}). The analysis follows the format's rules."
    return replace(program, notes=[*program.notes, note])
