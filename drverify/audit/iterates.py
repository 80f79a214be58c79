"""A run's iterates: from arrays, or from a .npy, .npz or CSV file."""

import os
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from drverify.audit.findings import Floats
from drverify.audit.spreadsheet import read_sheet
from drverify.errors import InputError

LARGEST_FILE = 200_000_000
_LARGEST_ENTRY = 1e100


@dataclass(frozen=True)
class Iterates:
    """One row for each step. With `duals`, the rows of `points` are ADMM's z."""

    name: str
    points: Floats
    duals: Floats | None = None
    rounding: Floats | float = 0.0
    """For each row, how far the digits that were not saved may have moved it."""
    answer: Floats | None = None
    notes: list[str] = field(default_factory=list)
    problem: dict[str, Any] = field(default_factory=dict)
    """What the file says of gamma, A, B and b."""
    sets_scale: bool = True
    """Whether a run that is small throughout shows a small problem, and not just a start near a solution."""

    def up_to(self, row: int) -> "Iterates":
        duals = None if self.duals is None else self.duals[: row + 1]
        rounding = self.rounding[: row + 1] if isinstance(self.rounding, np.ndarray) else self.rounding
        return replace(self, points=self.points[: row + 1], duals=duals, rounding=rounding)


def as_rows(entries: Any, name: str) -> Floats:
    """Floats keep their type. A matrix-shaped iterate is read row by row."""
    try:
        array = np.asarray(entries if hasattr(entries, "__len__") else list(entries))
        if array.dtype.kind not in "fiuO" or not array.ndim:
            raise TypeError
        array = array if array.dtype.kind == "f" else array.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real vectors of one length, one for each step") from None
    if len(array) < 2 or not array.size:
        raise InputError(f"{name}: a run needs at least 2 iterates, each in a row of its own")
    return array.reshape(len(array), -1)


def usable(points: Floats) -> int:
    """How many rows come before the first that is not finite, or that would overflow when squared."""
    bad = np.flatnonzero(~(np.abs(points) < _LARGEST_ENTRY).all(axis=1))
    return int(bad[0]) if len(bad) else len(points)


def read_iterates(path: str | os.PathLike[str], columns: Sequence[str] | None) -> Iterates:
    name = os.fspath(path)
    try:
        with open(path, "rb") as file:
            magic = file.read(6)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}.") from None
    if magic.startswith((b"\x93NUMPY", b"PK\x03\x04")) or Path(name).suffix.lower() in (".npy", ".npz"):
        return _from_numpy(name, columns)
    sheet = read_sheet(name, LARGEST_FILE)
    first, second = sheet.variables(columns)
    points, rounding = sheet.numbers([*first, *second])
    points = as_rows(points, name)
    duals = points[:, len(first) :] if second else None
    notes = [f"Columns read: {sheet.listed([*first, *second])}.", *sheet.notes]
    return Iterates(
        name, points[:, : len(first)], duals, rounding, None, notes, _step_sizes(sheet.penalties())
    )


def _step_sizes(saved: dict[str, Any]) -> dict[str, Any]:
    """`gamma` as it was saved, or as the reciprocal of `rho`."""
    if "gamma" in saved:
        return {"gamma": np.squeeze(saved["gamma"])[()]}
    is_real = "rho" in saved and saved["rho"].dtype.kind in "fiu"
    return {"gamma": 1 / np.squeeze(saved["rho"])} if is_real else {}


def _from_numpy(name: str, chosen: Sequence[str] | None) -> Iterates:
    try:
        with open(name, "rb") as file:
            if file.read(2) == b"PK":
                file.seek(0)
                return _from_archive(name, np.load(file, allow_pickle=False), chosen)
        if chosen:
            raise InputError(f"{name}: a .npy file has no named columns to choose from.")
        # Mapped, so that a header cannot ask for more memory than the file has bytes.
        return Iterates(name, as_rows(np.array(np.load(name, mmap_mode="r", allow_pickle=False)), name))
    except InputError:
        raise
    except (ValueError, OSError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error):
        raise InputError(
            f"{name}: this is not a whole numpy file of numbers. Pickles are never loaded."
        ) from None


def _from_archive(name: str, archive: Any, chosen: Sequence[str] | None) -> Iterates:
    if sum(member.file_size for member in archive.zip.infolist()) > 5 * LARGEST_FILE:
        raise InputError(f"{name}: the arrays are larger than the limit of {5 * LARGEST_FILE:,} bytes.")
    keys = _keys(name, archive.files, chosen)
    points, *duals = (as_rows(archive[key], f"{name}: {key}") for key in keys)
    answer = archive["answer"] if "answer" in archive.files else None
    others = [key for key in archive.files if key not in keys]
    problem = _step_sizes({key: archive[key] for key in others if key in ("gamma", "rho")})
    problem |= {key: archive[key] for key in others if duals and key in ("A", "B", "b")}
    notes = [f"Arrays read: {', '.join(keys)}."]
    return Iterates(name, points, next(iter(duals), None), 0.0, answer, notes, problem)


def _keys(name: str, present: list[str], chosen: Sequence[str] | None) -> Sequence[str]:
    if "[Content_Types].xml" in present or "mimetype" in present:
        raise InputError(f"{name}: this is a workbook. Save the sheet as CSV.")
    others = [key for key in present if key not in ("answer", "gamma", "rho")]
    usual = [["w"], ["iterates"], ["z", "u"], others if len(others) == 1 else []]
    for keys in [chosen] if chosen else usual:
        if 1 <= len(keys) <= 2 and set(keys) <= set(present):
            return keys
    raise InputError(
        f"{name}: the arrays are {', '.join(present[:20]) or 'none'}. "
        "With `columns`, name the one that holds the governing points, or the two that hold ADMM's z and u."
    )
