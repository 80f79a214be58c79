"""A table of numbers as programs and spreadsheets save it."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from drverify.audit.findings import Floats
from drverify.errors import InputError
from drverify.text import read_text, shorten, suggestion

_NUMBER = re.compile(r"[-+]?(?=[.,]?[0-9])([0-9]*)(?:([.,])([0-9]*))?(?:[eE]([-+]?[0-9]{1,4}))?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,' ’])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]*)?")
# A spreadsheet's #N/A or #DIV/0! is no comment.
_COMMENT = re.compile(r"\s*(```|#(?!N/A|[A-Z/0]+[!?]|#+[,;\t]))")
_COUNTERS = {"", "i", "k", "n", "t", "it", "iter", "iteration", "iterations", "step", "index", "unnamed: 0"}
_PENALTIES = {"gamma": "gamma", "γ": "gamma", "rho": "rho", "ρ": "rho"}
_DIAGNOSTICS = re.compile(r"(^|[^a-z])(res|resid|residual|obj|objective|cost|loss|error|time|seconds|norm)\b")

Row = tuple[int, list[str]]
"""A line number, and the cells."""


@dataclass
class Sheet:
    name: str
    header: list[str] | None
    rows: list[Row]
    notes: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len(self.rows[0][1])

    def label(self, column: int) -> str:
        return (self.header[column] if self.header else "") or str(column + 1)

    def listed(self, columns: Sequence[int]) -> str:
        return shorten(", ".join(map(self.label, columns)), 200)

    def variables(self, chosen: Sequence[str] | None) -> tuple[list[int], list[int]]:
        """The columns of the iterates, and those of ADMM's duals if there are any."""
        stems = [_stem(title) for title in self.header or [""] * self.width]
        columns = [c for name in chosen for c in self._named(name, stems)] if chosen else self._likely(stems)
        z, u = ([c for c in columns if stems[c] == stem] for stem in "zu")
        if z and u and (not chosen or len(z + u) == len(columns)):
            return z, u
        if (
            not chosen
            and len(numbered := [s for s, n in Counter(stems[c] for c in columns).items() if n > 1]) > 1
        ):
            raise InputError(
                f"{self.name}: there are several vectors ({', '.join(numbered)}). "
                "Name the governing point with `columns`."
            )
        return columns, []

    def penalties(self) -> dict[str, Floats]:
        """The columns `gamma` and `rho`, where there are any and they hold numbers throughout."""
        found = {}
        for column, title in enumerate(self.header or ()):
            if title.lower() in _PENALTIES:
                with suppress(InputError):
                    found[_PENALTIES[title.lower()]] = self.numbers([column])[0]
        return found

    def _named(self, name: str, stems: list[str]) -> list[int]:
        name = name.strip()
        found = [c for c in range(self.width) if self.label(c).lower() == name.lower()]
        alike = (c for c, stem in enumerate(stems) if stem and stem == name.lower())
        found = found or sorted(alike, key=lambda c: _index(self.label(c)))
        if not found and (span := re.fullmatch("([0-9]{1,9})(?:-([0-9]{1,9}))?", name)):
            first, last = int(span[1]), int(span[2] or span[1])
            found = list(range(first - 1, last)) if 1 <= first <= last <= self.width else []
        if not found:
            raise InputError(
                f"{self.name}: there is no column {name!r} among {self.listed(range(self.width))}."
                + suggestion(name, self.header or ())
            )
        return found

    def _likely(self, stems: list[str]) -> list[int]:
        titles = [title.lower().replace("_", " ") for title in self.header or [""] * self.width]
        columns = [c for c in range(self.width) if titles[c] or any(cells[c] for _, cells in self.rows)]
        if self.header is None:
            if len(columns) > 1 and len(self.rows) > 2 and self._counts(columns[0]):
                raise InputError(
                    f"{self.name}: the first column counts up, and may be an index or a coordinate. "
                    f"Add a header, or choose `columns`, such as 2-{self.width} or 1-{self.width}."
                )
            return columns
        counters = [c for c in columns if titles[c] in _COUNTERS and self._numbers_steps(c)]
        columns = [c for c in columns if titles[c] not in _PENALTIES]
        columns = [c for c in columns if c not in counters and not _DIAGNOSTICS.search(titles[c])]
        if "w" in stems and not {"x", "y", "z"} <= set(titles):
            columns = [c for c in columns if stems[c] == "w"]
        # Beside x1, x2, ..., a lone column under another name is no coordinate.
        numbered = [c for c in columns if _index(titles[c])]
        if not columns:
            raise InputError(f"{self.name}: no column looks like an iterate. Choose `columns`.")
        return sorted(numbered, key=lambda c: _index(titles[c])) if len(numbered) > 1 else columns

    def _counts(self, column: int) -> bool:
        start = self.rows[0][1][column]
        return start in ("0", "1") and all(
            cells[column] == str(k) for k, (_, cells) in enumerate(self.rows, int(start))
        )

    def _numbers_steps(self, column: int) -> bool:
        """Whether this is a column of step numbers. Those must be consecutive, or rows are missing."""
        cells = [cells[column].replace(",", ".") for _, cells in self.rows]
        if not all(_NUMBER.fullmatch(cell) and float(cell).is_integer() for cell in cells):
            return False
        strides = np.diff([float(cell) for cell in cells])
        if len(strides) and (uneven := np.flatnonzero(strides != 1)).size and self.label(column) != "t":
            raise InputError(
                f"{self.name}:{self.rows[uneven[0] + 1][0]}: `{self.label(column)}` goes from "
                f"{cells[uneven[0]]} to {cells[uneven[0] + 1]}, and every step is needed, in order. "
                "To read the rows as they are, choose `columns`."
            )
        return True

    def numbers(self, columns: Sequence[int]) -> tuple[Floats, Floats]:
        """The values, and for each row a bound on what was lost by saving few digits."""
        values = np.empty((len(self.rows), len(columns)))
        marks, decimals, digits = dict[str, str](), set[int](), 0
        for i, (line, cells) in enumerate(self.rows):
            for j, column in enumerate(columns):
                cell = _ungrouped(cells[column])
                if number := _NUMBER.fullmatch(cell):
                    whole, mark, fraction, exponent = number.groups("")
                    decimals.add(len(fraction) - int(exponent or 0))
                    digits = max(digits, len((whole + fraction).lstrip("0")))
                    if mark and mark not in marks:
                        marks[mark] = f"{cells[column]} on line {line}"
                elif not _NOT_FINITE.fullmatch(cell):
                    found = f"{shorten(cell, 40)!r} is not a number" if cell else "the cell is empty"
                    raise InputError(f"{self.name}:{line}: in column {self.label(column)}, {found}.")
                values[i, j] = float(cell.replace(",", "."))
        if len(marks) > 1:
            raise InputError(
                f"{self.name}: both decimal marks occur: {' and '.join(marks.values())}. "
                "Save the numbers with one mark, and without separators of thousands."
            )
        return values, self._rounding(values, decimals or {0}, digits)

    def _rounding(self, values: Floats, decimals: set[int], digits: int) -> Floats:
        """The file was written to so many decimals or so many digits, whichever loses more."""
        most = min(max(decimals), 300)
        if (most == 0 or (most == 1 and len(decimals) > 1)) and digits < 4:
            return np.zeros(len(values))
        sizes = np.abs(np.nan_to_num(values, posinf=0, neginf=0)) + 1e-300
        units = np.maximum(10.0 ** (np.floor(np.log10(sizes)) + 1 - digits), 10.0 ** -max(most, -100))
        if digits < 8 or most < 7:
            self.notes.append(f"The numbers have at most {digits} digits, and their rounding is allowed for.")
        return np.linalg.norm(units, axis=1) / 2  # type: ignore[no-any-return]


def read_sheet(name: str, limit: int) -> Sheet:
    lines = list(enumerate(read_text(name, limit).split("\n"), start=1))
    stated = re.fullmatch(r'"?sep=(.)"?\s*', lines[0][1])
    comments = [line for line in lines if _COMMENT.match(line[1])]
    lines = [line for line in lines[bool(stated) :] if line[1].strip() and not _COMMENT.match(line[1])]
    separator = stated[1] if stated else _separator(name, lines)
    rows = [row for row in (_split(name, line, separator) for line in lines) if any(row[1])]
    start = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if start is None:
        raise InputError(f"{name}: there is no row of numbers. Each iterate goes in a row of its own.")
    # numpy writes its header as a comment.
    remarks = [_split(name, (n, text.lstrip("# ")), separator) for n, text in comments if n < rows[start][0]]
    above, data = rows[:start] or remarks, rows[start:]
    width = Counter(len(_trimmed(cells)) for _, cells in data).most_common(1)[0][0]
    header = _header([_trimmed(cells) for _, cells in above], width)
    if not data[0][1][0] and data[0][1][1:width] == [str(i) for i in range(width - 1)] and len(data) > 1:
        header, data = (
            data[0][1][:width],
            data[1:],
        )  # pandas numbers its columns, and leaves the corner empty.
    if header is not None and len(header) < width:
        header = ["", *header] if len(header) == width - 1 and width > 2 else None  # R names no index.
    if header is not None and len(header) > width and not rows[:start]:
        header = None
    width = len(header) if header else width
    for line, cells in data:
        if len(_trimmed(cells)) > width or len(cells) < width:
            raise InputError(
                f"{name}:{line}: this row has {len(cells)} cells, and the table has {width} columns."
            )
    return Sheet(name, header, [(line, cells[:width]) for line, cells in data])


def _header(above: list[list[str]], width: int) -> list[str] | None:
    """Of the rows above the numbers, the one that names the columns, and no title or row of units.

    Names differ from one another, and are words or numbered words. Units repeat, or are signs or in brackets.
    """

    def merit(cells: list[str]) -> tuple[int, int, int]:
        names = {cell.lower() for cell in cells if re.fullmatch(r"[^\W\d][\w .\[\]()]*", cell)}
        known = sum(bool(_index(name) or name in _COUNTERS or _DIAGNOSTICS.search(name)) for name in names)
        return min(len(cells), width - 1), len(names), known

    # Of two rows that fill the width equally well the upper one names; of two short ones, it is a title.
    return max(above if width > 1 else above[::-1], key=merit, default=None)


def _separator(name: str, lines: list[tuple[int, str]]) -> str:
    """The one that yields most rows of numbers. A comma is tried late, because it may be a decimal mark."""
    sample = lines[:40] + lines[40:][-10:]

    def score(separator: str) -> int:
        rows = (_split(name, line, separator)[1] for line in sample)
        return sum(len(cells) > 1 and _is_data(cells) for cells in rows)

    best = max(";\t|, ", key=score)
    if best == ",":
        # One column of decimal commas, under a header of one word, also splits at commas.
        header, *body = (text.strip() for _, text in sample)
        if re.fullmatch(r"[^\W\d]\w*", header) and all(map(_NUMBER.fullmatch, body)):
            return ";"
    return best if score(best) else ";"


def _split(name: str, line: tuple[int, str], separator: str) -> Row:
    number, text = line
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
        text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    try:
        cells = (
            text.split()
            if separator == " "
            else next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
        )
    except csv.Error as error:
        raise InputError(f"{name}:{number}: {error}.") from None
    return number, [cell.strip().strip("\"'") for cell in cells]


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_ungrouped(cell)) or _NOT_FINITE.fullmatch(cell))


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numbers = list(filter(_is_number, filled))
    # In a row of units, 1 marks a column without a dimension.
    return bool(filled) and 2 * len(numbers) >= len(filled) + (set(numbers) == {"1"} and len(filled) > 2)


def _ungrouped(cell: str) -> str:
    """1,234.5 and 1 234,5 without their separators. 1,234 stays, and has a decimal comma."""
    grouped = None if _NUMBER.fullmatch(cell) else _GROUPED.fullmatch(cell)
    return cell.replace(grouped[1], "") if grouped else cell


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def _stem(title: str) -> str:
    """w for w1, w_1 and W[1]."""
    return re.sub(r"[\W_0-9]+$", "", title.lower())


def _index(title: str) -> list[int]:
    return [int(digits) for digits in re.findall("[0-9]{1,9}", title)]
